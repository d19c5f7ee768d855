"""Decides whether to tally by listing. Nothing cheap tells how many trees a quota leaves, so it tries."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from chromatree.arrays import Ints
from chromatree.errors import LimitReached
from chromatree.problem.factors import Factors, factorize
from chromatree.problem.problem import Problem
from chromatree.problem.quota import usable
from chromatree.runtime.control import FEWER_COLORS, Control
from chromatree.runtime.forecast import Forecast
from chromatree.solvers.tallying import costs
from chromatree.solvers.tallying.sizes import fewest_trees, likely_trees, quota_chance
from chromatree.solvers.tallying.totals import Tally

T = TypeVar("T")

#: With no sign of its end, listing gets this share of its rival's forecast, and so many seconds at most.
SHARE, PATIENCE = 1 / 8, 4.0
#: A rival forecast below the first is left alone. So is one below the second if it has few classes, or if
#: listing would have to load Numba.
LEAST_RIVAL_SECONDS, LEAST_SLOW_SECONDS, FEW_CLASSES = 0.03, 1.0, 3
#: A forecast so many times too long ends the trial early.
_HOPELESS = 30
#: With random colors the trees would be so many times too many. That is no proof, but it cuts the patience.
_UNLIKELY, _SHORT_PATIENCE = 1000, 0.4
#: Those trees are not reckoned in a graph of more arcs.
_MOST_RECKONED_ARCS = 20_000
#: A forecast does not wait for the end of a listing that has run this long and looks set to finish.
_MOST_FORECAST_SECONDS = 0.2
#: A longer wait between two checks was spent on compiling.
_MOST_GAP_SECONDS = 0.2
_TICKS = 10_000


@dataclass
class _Watched(Control):
    """Ends a trial that takes far longer than its nominal time, as an exact search within it can.

    It goes by processor time, so that a busy machine ends none.
    """

    allowed: float = math.inf
    worked: float = 0.0
    seen: float = 0.0

    def check(self) -> None:
        super().check()
        now = time.thread_time()
        self.worked, self.seen = self.worked + min(now - self.seen, _MOST_GAP_SECONDS), now
        if self.worked > self.allowed:
            raise LimitReached("Listing has stalled.")


class Trial:
    """Lists factor by factor, and failing that the whole. It goes on where it stopped when asked again.

    Time is nominal, so with `steady` the clock has no say in what `beats` answers.
    """

    def __init__(
        self, problem: Problem, shown: Sequence[int], control: Control, steady: bool = False
    ) -> None:
        self._problem, self._shown, self._steady, self._caller = problem, shown, steady, control
        fields: dict[str, Any] = vars(control) | {"rival": None, "progress": None, "checkpoint": None}
        self._control = _Watched(**fields)
        self._broken: list[Tally] = []
        self._worked: dict[Tally, float] = {}
        self._fewest, self._ticks, self._hurried = 0.0, 0, True
        #: Set once a tally is complete.
        self.tally: Tally | None = None

    def hint(self, tree: Ints) -> None:
        """A tree that meets the quota can show at once that a graph of one factor has too many."""
        if not self._fewest and len(self._factors) - len(self._factors.forced) == 1:
            self._fewest = fewest_trees(self._problem, self._control, tree)

    def beats(self, seconds: float, finish: bool = True) -> Forecast | None:
        """The forecast of listing if that is below a rival's `seconds`. `finish` runs it to the end."""
        problem = self._problem
        many = problem.q - problem.any_root > FEW_CLASSES or bool(problem.rows)
        eager = self._steady or (many and "numba" in sys.modules)
        if seconds < (LEAST_RIVAL_SECONDS if eager else LEAST_SLOW_SECONDS) + 2e-5 * problem.m:
            return None
        if not self._caller.fits(seconds, 0):  # The rival is about to be refused, and `fits` comes next.
            return None
        if not self._steady and seconds < PATIENCE / SHARE and self._unlikely(seconds, fewest_trees):
            return None
        return self._within(seconds, min(SHARE * seconds, PATIENCE), finish, not self._steady)

    def fits(self, finish: bool = True) -> Forecast | None:
        """Likewise where there is no other way. Nominal time is rough, so the clock judges a close case."""
        if self._caller.remaining <= 0:
            return None
        if self._hurried and self._broken and not self.tally:  # They get more time now.
            del self._tallies
            self._broken = []
        self._hurried = False
        seconds = min(3 * max(self._caller.remaining, 1.0), 1e7)
        unlikely = self._unlikely(seconds, fewest_trees) or self._unlikely(seconds, likely_trees)
        return self._within(seconds, _SHORT_PATIENCE if unlikely else PATIENCE, finish, True)

    def complete(self) -> Tally:
        """For a caller who asked for listing: it is refused only if it is sure not to fit."""
        if self.fits() and self.tally:
            return self.tally
        tally = [*_tallies(self._factors, self._shown, self._control)][self._likeliest()]
        for _ in tally.steps:
            self._control.check()
            self._control.admit(
                tally.least_seconds() / 3, tally.memory, f"It needs at least that much. {FEWER_COLORS}"
            )
        return tally

    def forecast(self) -> Forecast:
        """Of `complete`. Where the trial cannot tell, it is a low one."""
        if found := self.fits(finish=False):
            return found
        tally = self._tallies[self._likeliest()]
        return tally.forecast(_outlook(tally))

    def _unlikely(self, seconds: float, trees: Callable[[Problem, Control], float | None]) -> bool:
        """Whether the largest factor alone looks far too long to list. `trees` counts those of no quota."""
        problem = self._problem
        if problem.rows or problem.m > _MOST_RECKONED_ARCS or len(self._factors) == self._factors.choices:
            return False
        core, _ = self._factors.factor(int(self._factors.size.argmax()))
        with suppress(LimitReached):
            listed = (trees(core, self._caller) or 0) * quota_chance(problem, self._caller)
            return listed * costs.TREE_SECONDS > _UNLIKELY * seconds
        return False

    def _likeliest(self) -> int:
        return int(np.argmin([_outlook(tally) for tally in self._tallies]))

    def _within(self, seconds: float, patience: float, finish: bool, timed: bool) -> Forecast | None:
        if self._fewest * costs.TREE_SECONDS > seconds:
            return None
        for tally in [self.tally] if self.tally else self._tallies:
            if tally in self._broken:
                continue
            try:
                if forecast := self._pursue(tally, seconds, patience, finish, timed):
                    return forecast
            except LimitReached:
                self._broken.append(tally)
            finally:
                self._control.allowed, self._worked[tally] = math.inf, self._control.worked
        return None

    def _pursue(
        self, tally: Tally, seconds: float, patience: float, finish: bool, timed: bool
    ) -> Forecast | None:
        control = self._control
        control.worked, control.seen = self._worked.get(tally, 0.0), time.thread_time()
        while tally.least_seconds() <= seconds:
            likely = tally.likely_seconds()
            late = max(tally.spent, control.worked * timed) > patience
            if likely is None and late:
                likely = tally.guessed_seconds()
            allowed = 1 + 2 * patience
            if likely is not None and likely <= seconds:
                allowed = max(allowed, seconds)
                if tally.spent > _MOST_FORECAST_SECONDS:
                    if not finish:
                        return tally.forecast(likely)
                    self._report(0.99 * tally.spent / likely)
            elif late or (likely or 0) > _HOPELESS * seconds:
                break
            control.allowed = allowed if timed else math.inf
            control.check()
            control.admit(0, tally.memory, FEWER_COLORS)
            if next(tally.steps, True):
                self.tally = tally
                if finish:
                    self._report(1)
                return tally.forecast(tally.spent)
        return None

    def _report(self, share: float) -> None:
        """The bar never falls, though the forecast may rise. Samples report their own progress."""
        if not self._steady and (ticks := int(share * _TICKS)) > self._ticks:
            self._ticks = ticks
            self._caller.report(ticks, _TICKS)

    @cached_property
    def _factors(self) -> Factors:
        """Arcs of weight 0, which only a spectrum can have, would be listed in vain."""
        problem, none = self._problem, 0 * self._problem.low
        if not problem.weight.all():
            problem = usable(problem, self._caller) or replace(problem, low=none, high=none)
        return factorize(problem, self._caller)

    @cached_property
    def _tallies(self) -> list[Tally]:
        return list(_tallies(self._factors, self._shown, self._control))


def _outlook(tally: Tally) -> float:
    return max(tally.least_seconds(), tally.likely_seconds() or 0)


def _tallies(factors: Factors, shown: Sequence[int], control: Control) -> Iterator[Tally]:
    """Factors multiply what is listed, but only a listing of the whole can ask for exact searches.

    Nor can anything else heed rows.
    """
    problem, forced = factors.problem, factors.forced
    count = len(factors) - len(forced)
    if not problem.rows and count * costs.CORE_SECONDS <= 10 * PATIENCE:
        yield Tally(problem, shown, forced, list(factors.open()), control)
    if count > 1 or problem.rows:
        yield Tally(problem, shown, forced[:0], [(problem, np.arange(problem.m))], control)


class _Outbid(Exception):
    """Unwinds a solver whose forecast listing has beaten."""


def contest(trial: Trial, control: Control, solve: Callable[[], T], read: Callable[[Tally], T]) -> T:
    """What `solve` gives; or what `read` makes of the tally, if listing beats a forecast or a refusal.

    A job with a checkpoint or an executor is left to them unless it is refused.
    """

    def rival(seconds: float) -> None:
        if trial.beats(seconds):
            raise _Outbid

    if control.checkpoint is None and control.executor is None:
        control.rival = rival
    try:
        with suppress(_Outbid):
            return solve()
    except LimitReached:
        if not trial.fits():
            raise
    finally:
        control.rival = None
    assert trial.tally is not None
    return read(trial.tally)
