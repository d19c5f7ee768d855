"""Exact counts: the coefficients of the determinant of the Laplacian with a variable for each class.

`schedule` takes a problem apart and `chooser` picks a method for each part. Most methods restrict the
determinant to lines modulo primes; `layout` says which lines, and `jobs` runs and interpolates them.
"""

from __future__ import annotations

from collections.abc import Sequence

from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.runtime.forecast import Forecast
from chromatree.solvers.counting.chooser import METHODS
from chromatree.solvers.counting.costs import factorisation_cost
from chromatree.solvers.counting.parts import usable
from chromatree.solvers.counting.schedule import Schedule
from chromatree.solvers.counting.screening import refuse_hopeless

__all__ = ["METHODS", "count", "factorisation_cost", "forecast", "refuse_hopeless", "spectrum", "usable"]


def count(problem: Problem, control: Control, method: str = "auto") -> int:
    """The sum, over the trees that meet the quota, of the product of their weights."""
    return spectrum(problem, (), control, method).get((), 0)


def spectrum(
    problem: Problem, shown: Sequence[int], control: Control, method: str = "auto"
) -> dict[tuple[int, ...], int]:
    """That sum for each combination of counts of the `shown` classes, ascending. Zeros are left out."""
    refuse_hopeless(problem, shown, control)
    return Schedule(problem, shown, control, method).run()


def forecast(problem: Problem, shown: Sequence[int], control: Control, method: str = "auto") -> Forecast:
    """What `spectrum` would cost."""
    return Schedule(problem, shown, control, method).forecast()
