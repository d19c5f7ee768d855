"""The logarithm of a count, by floats where they can be trusted and exactly where they cannot."""

from __future__ import annotations

import math
from contextlib import nullcontext, suppress
from decimal import Context, Decimal
from fractions import Fraction

from chromatree.errors import LimitReached
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers import counting, search
from chromatree.solvers.estimating.routes import ExactRoute, untrusted

#: The relative error aimed at.
TOLERANCE = 1e-8


def estimate(
    problem: Problem, control: Control, method: str = "auto", scale_log10: Fraction = Fraction(0)
) -> tuple[float, float, str]:
    """log10 of the total over the quota's trees, a bound on the total's relative error, and the method.

    Weights must be positive. A total of 0 is proved, and its logarithm is -inf. `scale_log10`, which
    undoes any scaling of the weights, is added before the one rounding to a float.
    """
    return _rounded(*_unrounded(problem, control, method), scale_log10)


def estimate_of(total: int, method: str, scale_log10: Fraction) -> tuple[float, float, str]:
    """As `estimate`, for a total that is known."""
    return _rounded(precise_log10(total) if total else None, 0.0, method, scale_log10)


def _rounded(
    log10: Fraction | None, error: float, method: str, scale_log10: Fraction
) -> tuple[float, float, str]:
    if log10 is None:
        return -math.inf, 0.0, "exact"
    log10 += scale_log10
    rounding = math.expm1(math.log(10) * math.ulp(float(log10)) / 2) + 1e-30 if log10 else 0.0
    return float(log10), error + rounding + error * rounding, method


def precise_log10(number: float) -> Fraction:
    """The logarithm, to 40 places or better, of a positive float or of an integer of any size."""
    digits = Context(prec=60)
    if isinstance(number, int) and (dropped := number.bit_length() - 160) > 0:
        return precise_log10(number >> dropped) + dropped * precise_log10(2)
    return Fraction(digits.log10(Decimal(number)))


def _unrounded(problem: Problem, control: Control, method: str) -> tuple[Fraction | None, float, str]:
    """As `estimate`, with None for the logarithm of 0."""
    exact = ExactRoute(problem, control, method, lambda: _count_seconds(problem, control))
    found = exact.try_floats(False, TOLERANCE)
    if found is None:
        return _counted(exact)
    positive = math.isfinite(found.relative_error)
    if not found.within(TOLERANCE):
        if not positive and not search.exists(problem, control):
            return None, 0.0, "exact"
        if exact.affordable(last_resort=not positive):
            # An exact count that runs out of time or memory leaves the looser figure, if there is one.
            with suppress(LimitReached) if positive else nullcontext():
                return _counted(exact)
    if not positive:
        raise untrusted(exact)
    return precise_log10(found.share) + found.bits * precise_log10(2), found.relative_error, "fourier"


def _count_seconds(problem: Problem, control: Control) -> float:
    cost = counting.forecast(problem, (), control)
    return cost.seconds if control.fits(0, cost.memory) else math.inf


def _counted(exact: ExactRoute) -> tuple[Fraction | None, float, str]:
    if exact.by_factors:
        if (found := exact.by_factors.total()) is None:
            return None, 0.0, "exact"
        return precise_log10(found[0]) + found[1] * precise_log10(2), found[2], "factors"
    total = counting.count(exact.problem, exact.control)
    return precise_log10(total) if total else None, 0.0, "exact"
