"""Statistical answers, for many classes: totals and shares to a tolerance, and nearly uniform trees.

`importance` samples the Fourier integral. `annealing` and `thinning` run the Markov chain of `chain`. Both
families start from the tilts of `box`, and `trials` turns their values into an interval.
Only `under_rows` takes rows.
"""

from chromatree.solvers.montecarlo.costs import Outlook
from chromatree.solvers.montecarlo.figures import METHODS, figure, listed_figure
from chromatree.solvers.montecarlo.samples import CHAIN, sample
from chromatree.solvers.montecarlo.seeds import Seed
from chromatree.solvers.montecarlo.trials import CONFIDENCE, Aim
from chromatree.solvers.montecarlo.under_rows import RowTrials

__all__ = [
    "CHAIN",
    "CONFIDENCE",
    "METHODS",
    "Aim",
    "Outlook",
    "RowTrials",
    "Seed",
    "figure",
    "listed_figure",
    "sample",
]
