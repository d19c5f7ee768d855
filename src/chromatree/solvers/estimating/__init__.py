"""Counts and marginals in floating point, for graphs too large for exact arithmetic."""

from chromatree.solvers.estimating.convolution import Convolution, least_seconds
from chromatree.solvers.estimating.estimates import estimate, estimate_of, precise_log10
from chromatree.solvers.estimating.fourier import rough_cost
from chromatree.solvers.estimating.routes import METHODS
from chromatree.solvers.estimating.shares import marginals, shares_of
from chromatree.solvers.estimating.tilt import normal_share

__all__ = [
    "METHODS",
    "Convolution",
    "estimate",
    "estimate_of",
    "least_seconds",
    "marginals",
    "normal_share",
    "precise_log10",
    "rough_cost",
    "shares_of",
]
