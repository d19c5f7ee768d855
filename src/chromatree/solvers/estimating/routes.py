"""Chooses between the Fourier sum and exact counts, of the whole or of each factor, from their forecasts."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

from chromatree.errors import InputError, LimitReached
from chromatree.problem.factors import factorize
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.runtime.units import duration
from chromatree.solvers.estimating import costs
from chromatree.solvers.estimating.convolution import Convolution, least_seconds
from chromatree.solvers.estimating.fourier import Sum, fourier_sum

METHODS = ("fourier", "factors", "exact")


class ExactRoute:
    """Exact arithmetic as the rival of floats and as their fallback. Its forecast is made when needed."""

    def __init__(
        self, problem: Problem, control: Control, method: str, forecast: Callable[[], float]
    ) -> None:
        self.problem, self.control, self.method = problem, control, method
        self._forecast = forecast

    @property
    def seconds(self) -> float:
        return self.by_factors.seconds if self.by_factors else self._whole_seconds

    @cached_property
    def by_factors(self) -> Convolution | None:
        """The factors' exact spectra multiplied in floats, where that was asked for or is the quicker."""
        named = self.method == "factors"
        if not named and (self.method != "auto" or self._whole_seconds < costs.MOST_QUICK_SECONDS):
            return None
        factors = factorize(self.problem, self.control)
        if not named and least_seconds(factors) >= min(self._whole_seconds, self.control.remaining):
            return None
        product = Convolution(factors, self.control)
        if named and product.seconds == math.inf:
            raise InputError(
                'The method "factors" cannot tabulate so many combinations of counts. Use "auto".'
            )
        return product if named or product.seconds < self._whole_seconds else None

    @cached_property
    def _whole_seconds(self) -> float:
        return self._forecast()

    def affordable(self, last_resort: bool) -> bool:
        if self.method != "auto" or self.seconds == math.inf:
            return False
        if last_resort:
            return self.control.fits(self.seconds, 0)
        patience = min(self.control.remaining, costs.MOST_IMPROVING_SECONDS)
        return self.seconds <= max(patience, costs.MOST_QUICK_SECONDS)

    def try_floats(self, by_arc: bool, tolerance: float) -> Sum | None:
        """The Fourier sum, or None where exact arithmetic was asked for or is the better buy."""
        small = self.method == "auto" and self.problem.m <= costs.MOST_SMALL_ARCS
        if self.method in ("exact", "factors") or self.problem.n == 1:
            return None
        if small and self._whole_seconds < costs.MOST_QUICK_SECONDS:
            return None
        try:
            return fourier_sum(self.problem, by_arc, tolerance, self.control, self._outbids)
        except LimitReached:  # The sum may be the quicker, and yet not fit in memory.
            if self.control.remaining > 0 and self.affordable(last_resort=True):
                return None
            raise

    def _outbids(self, seconds: float) -> bool:
        long = seconds > costs.LEAST_COMPARED_SECONDS
        return long and self.affordable(last_resort=True) and self.seconds < seconds


def untrusted(exact: ExactRoute) -> LimitReached:
    """The error for trees that exist, but that floats cannot resolve."""
    if exact.method != "auto":
        way_out = "Use method='auto' (--method auto), or widen the quota to a range."
    elif exact.seconds == math.inf:
        way_out = "Exact arithmetic does not fit in memory. Widen the quota to a range."
    else:
        way_out = (
            f"Exact arithmetic is forecast to take {duration(exact.seconds)}: raise "
            "time_limit (--time-limit) to allow it, or widen the quota to a range."
        )
    return LimitReached(
        "There are such trees, but they are too rare beside those with nearby counts for floating point "
        f"to be trusted. {way_out}"
    )
