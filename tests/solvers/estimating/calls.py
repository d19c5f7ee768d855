"""The solver's one question, in the forms that its tests compare."""

from dataclasses import replace
from fractions import Fraction

from chromatree.solvers import estimating, marginals


def estimate(problem, control, method="auto", scale=0, tolerance=None):
    """log10 of the total with `scale` added, its error and the method."""
    found = estimating.figure(problem, False, control, method, tolerance)
    scaled = found if found.log10 is None else replace(found, log10=found.log10 + scale)
    return *scaled.rounded(), found.method


def shares(problem, control, method="auto"):
    """Empty where there is no tree."""
    return list(estimating.figure(problem, True, control, method).shares)


def fractions(problem, control):
    total, using = marginals.marginal_counts(problem, control)
    return [Fraction(part, total) for part in using]
