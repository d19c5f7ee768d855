"""Exact totals under rows, which the counting solver and the marginals know nothing of.

`restating` makes rows of the quota too. `monomials` then gives each row a variable, `diagram` goes through
a narrow graph with the open rows' sums in its states, and `refinement` splits the arcs into classes on which
every row is constant. `chooser` takes the quickest. In `shown`, the number q + r stands for row r.
"""

from chromatree.solvers.constrained.chooser import (
    METHODS,
    allowance,
    forecast,
    marginal_counts,
    marginal_seconds,
    slow_seconds,
    spectrum,
)
from chromatree.solvers.constrained.diagram import Diagram
from chromatree.solvers.constrained.restating import Restated, restate

__all__ = [
    "METHODS",
    "Diagram",
    "Restated",
    "allowance",
    "forecast",
    "marginal_counts",
    "marginal_seconds",
    "restate",
    "slow_seconds",
    "spectrum",
]
