"""Gives an exact or proved route the first refusal of a job, in the time that statistics would take."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Generic, TypeVar

from chromatree.errors import LimitReached
from chromatree.runtime.control import Control

T = TypeVar("T")

#: The rival is preferred if it takes less than this, and with so few arcs beyond a tree's it is asked first.
MOST_QUICK_SECONDS, MOST_SPARE_ARCS = 0.25, 80
#: It is asked again only when so many times as long is on offer.
RAISE = 3
#: A job that it accepts for longer than this starts again on all the threads.
MOST_ALONE_SECONDS = 2.0


class _Declined(LimitReached):
    """Unwinds a solver whose forecast is too long."""


class _Accepted(Exception):
    """Unwinds one whose forecast will do, but calls for threads."""


class Rival(Generic[T]):
    """`solve` takes a control, and the seconds on offer. A rival that is not `wanted` declines them all."""

    def __init__(self, solve: Callable[[Control, float], T], control: Control, wanted: bool) -> None:
        self._solve, self._control = solve, control
        self._offered = 0.0 if wanted else math.inf
        self._refusal: LimitReached | None = None

    def attempt(self, seconds: float) -> T | None:
        """The answer, unless it is forecast to take longer, or is refused."""
        if not seconds > RAISE * self._offered:
            return None
        self._offered = seconds
        try:
            # On one thread the forecasts, and so the choice of route, are the same for any number of them.
            with suppress(_Accepted):
                return self._within(seconds, self._control.threads if seconds == math.inf else 1)
            return self._within(seconds, self._control.threads)
        except LimitReached as error:
            self._control.check()
            if not isinstance(error, _Declined):
                self._refusal = error
            return None

    def _within(self, seconds: float, threads: int) -> T:
        def judge(forecast: float) -> None:
            if forecast > seconds:
                raise _Declined("Another route is quicker.")
            if forecast > MOST_ALONE_SECONDS and threads < self._control.threads:
                raise _Accepted

        return self._solve(replace(self._control, threads=threads, rival=judge), seconds)

    def refusal(self, reason: str) -> LimitReached:
        """The rival's own refusal if it made one, and why the statistical routes fail too."""
        if self._refusal is None:
            return LimitReached(f"{reason} Use method='auto' (--method auto), or widen the quota to ranges.")
        return LimitReached(f"{self._refusal.args[0]} {reason}")
