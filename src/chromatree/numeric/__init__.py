"""Counts and marginals in floating point, for graphs too large for exact arithmetic."""

from chromatree.numeric.estimates import estimate, estimate_of, precise_log10
from chromatree.numeric.routes import METHODS
from chromatree.numeric.shares import marginals, shares_of

ESTIMATE_METHODS = MARGINAL_METHODS = METHODS

__all__ = [
    "ESTIMATE_METHODS",
    "MARGINAL_METHODS",
    "estimate",
    "estimate_of",
    "marginals",
    "precise_log10",
    "shares_of",
]
