"""Counts and marginals in floating point, for graphs too large for exact arithmetic."""

from chromatree.solvers.estimating.convolution import Convolution, least_seconds
from chromatree.solvers.estimating.figures import (
    NO_TREES,
    SHARE_TOLERANCE,
    Figure,
    exact_figure,
    figure,
    log10_of,
    precise_log10,
)
from chromatree.solvers.estimating.fourier import rough_cost
from chromatree.solvers.estimating.passes import Check, Complex, ComplexPoints, Total, binary
from chromatree.solvers.estimating.polynomial import TreePolynomial
from chromatree.solvers.estimating.routes import METHODS
from chromatree.solvers.estimating.tilt import moments, normal_share
from chromatree.solvers.estimating.unconstrained import unconstrained_shares
from chromatree.solvers.estimating.values import Values, point_seconds

__all__ = [
    "METHODS",
    "NO_TREES",
    "SHARE_TOLERANCE",
    "Check",
    "Complex",
    "ComplexPoints",
    "Convolution",
    "Figure",
    "Total",
    "TreePolynomial",
    "Values",
    "binary",
    "exact_figure",
    "figure",
    "least_seconds",
    "log10_of",
    "moments",
    "normal_share",
    "point_seconds",
    "precise_log10",
    "rough_cost",
    "unconstrained_shares",
]
