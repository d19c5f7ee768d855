"""A quota's total, or each arc's share of it: by floats where they can be trusted, and else exactly."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction

from chromatree.errors import LimitReached
from chromatree.problem.constraints import refuse_rows
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers import counting, marginals, search
from chromatree.solvers.estimating.routes import ExactRoute, untrusted

#: Where no tolerance is given: the relative error of a total, and the absolute error of a share.
TOTAL_TOLERANCE, SHARE_TOLERANCE = 1e-8, 1e-9
_LARGEST = Fraction(sys.float_info.max)


@dataclass(frozen=True, eq=False)
class Figure:
    """A total and its relative error; or, if they were asked for, the shares of the arcs and theirs."""

    #: None for a total that is proved to be 0.
    log10: Fraction | None
    error: float
    method: str
    shares: Sequence[float] = ()
    #: Whether the error is that of a statistical interval, and not a bound.
    statistical: bool = False

    def rounded(self) -> tuple[float, float]:
        """The logarithm as a float, and the error that the total then has."""
        if self.log10 is None:
            return -math.inf, 0.0
        if abs(self.log10) > 1e18:  # The last place of such a float is worth more than any factor.
            return float(max(-_LARGEST, min(self.log10, _LARGEST))), math.inf
        rounding = math.expm1(math.log(10) * math.ulp(float(self.log10)) / 2) + 1e-30 if self.log10 else 0.0
        return float(self.log10), self.error + rounding + self.error * rounding


NO_TREES = Figure(None, 0.0, "exact")


def figure(
    problem: Problem, by_arc: bool, control: Control, method: str = "auto", tolerance: float | None = None
) -> Figure:
    """Weights must be positive. A total may miss the tolerance where nothing better is in reach."""
    refuse_rows(problem, method)
    # A share is a ratio of two sums, each with the error.
    aim = (tolerance or (SHARE_TOLERANCE if by_arc else TOTAL_TOLERANCE)) / (1 + by_arc)
    exact = ExactRoute(problem, control, method, lambda: _exact_seconds(problem, by_arc, control))
    found = exact.try_floats(by_arc, aim)
    if found is None:
        return _counted(exact, by_arc)
    if not (found.relative_error <= aim if tolerance else found.within(aim)):
        positive = math.isfinite(found.relative_error)
        if not positive and not search.exists(problem, control):
            return NO_TREES
        usable = positive and bool(tolerance or not by_arc)
        if exact.affordable(last_resort=not usable):
            # An exact count that runs out of time or memory leaves the looser figure, if there is one.
            with suppress(LimitReached) if usable else nullcontext():
                return _counted(exact, by_arc)
        if not usable:
            raise untrusted(exact)
    shares = (found.by_arc / found.share).clip(0, 1).tolist()
    return Figure(log10_of(found.share, found.bits), found.relative_error * (1 + by_arc), "fourier", shares)


def exact_figure(total: int, using: Sequence[int], method: str) -> Figure:
    """From the total, and the part of it that uses each arc if that is wanted."""
    if not total:
        return NO_TREES
    return Figure(precise_log10(total), 2.0**-53 if using else 0.0, method, [part / total for part in using])


def precise_log10(number: float) -> Fraction:
    """The logarithm, to 40 places or better, of a positive float or of an integer of any size."""
    digits = Context(prec=60)
    if isinstance(number, int) and (dropped := number.bit_length() - 160) > 0:
        return precise_log10(number >> dropped) + dropped * precise_log10(2)
    return Fraction(digits.log10(Decimal(number)))


def log10_of(mantissa: float, bits: Fraction | int) -> Fraction:
    """Of mantissa × 2^bits."""
    return precise_log10(mantissa) + bits * precise_log10(2)


def _exact_seconds(problem: Problem, by_arc: bool, control: Control) -> float:
    if by_arc:
        return marginals.forecast_seconds(problem, control)
    cost = counting.forecast(problem, (), control)
    return cost.seconds if control.fits(0, cost.memory) else math.inf


def _counted(exact: ExactRoute, by_arc: bool) -> Figure:
    problem, control = exact.problem, exact.control
    if exact.by_factors:
        if (found := exact.by_factors.total()) is None:
            return NO_TREES
        shares = exact.by_factors.shares().tolist() if by_arc else ()
        error = max(SHARE_TOLERANCE, 4 * found[2]) if by_arc else found[2]
        return Figure(log10_of(*found[:2]), error, "factors", shares)
    if by_arc:
        return exact_figure(*marginals.marginal_counts(problem, control), "exact")
    return exact_figure(counting.count(problem, control), (), "exact")
