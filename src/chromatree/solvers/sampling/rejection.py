"""Draws tilted trees and keeps those that meet the quota, or hands over to counts or listing if few do.

Given all that went before, a kept tree has the right distribution whatever the tilt and the method. So
both may depend on earlier draws, and the trees are still exact and independent. Neither ever depends on
the clock or the threads.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from chromatree.arrays import Ints
from chromatree.errors import plural
from chromatree.problem.faces import onto_face
from chromatree.problem.problem import Problem
from chromatree.runtime.control import FEWER_COLORS, Control
from chromatree.solvers import search
from chromatree.solvers.sampling import costs
from chromatree.solvers.sampling.apportion import Counted
from chromatree.solvers.sampling.dice import Dice
from chromatree.solvers.sampling.odds import multipliers_near
from chromatree.solvers.sampling.source import TiltedTrees
from chromatree.solvers.sampling.tilt import LearnedTilt
from chromatree.solvers.tallying import Trial

#: Integers in one batch of draws, at most.
BATCH = 1 << 17
#: After this many draws and no hit, the quota is checked for being empty or extreme.
SUSPICIOUS = 128
#: After this many draws under one tilt, they are trusted to forecast the rest.
SETTLED = 512


def by_rejection(problem: Problem, k: int, dice: Dice, method: str, control: Control) -> Iterator[Ints]:
    """Blocks of trees, k in all."""
    if ((problem.low == 0) & (problem.high == problem.n - 1)).all():
        source = TiltedTrees(problem, multipliers_near(np.zeros(problem.q)), method, control)
        while k:
            yield (trees := source.draw(min(k, 1 + BATCH // problem.n), dice))
            k -= len(trees)
        return
    attempt = _Attempt(problem, k, dice, method, control)
    while not attempt.found and attempt.draws < SUSPICIOUS:
        yield attempt.batch()
    if attempt.found:
        yield from attempt.rest()
        return
    search.find(problem, control)
    face, arcs = onto_face(problem, control)
    if face is not problem:
        attempt = _Attempt(face, k, dice, method, control)
    for trees in attempt.rest():
        yield arcs[trees]


class _Attempt:
    """A source and its tilt, with the score so far."""

    def __init__(self, problem: Problem, k: int, dice: Dice, method: str, control: Control) -> None:
        self._problem, self._k, self._dice, self._method, self._control = problem, k, dice, method, control
        self._tilt = LearnedTilt(problem)
        self._source = TiltedTrees(problem, self._tilt.multipliers, method, control)
        self._work_before_tilt = 0
        self._trial = Trial(problem, (), control, steady=True)
        self._last: Ints | None = None
        self.draws = self.found = 0

    def batch(self) -> Ints:
        """The trees kept from one batch of draws."""
        tilt, wanted = self._tilt, self._k - self.found
        if tilt.draws >= tilt.due and tilt.review():
            self._source.tilt(tilt.multipliers)
            self._work_before_tilt = self._source.work
        likely = wanted * max(2, (self.draws + 2) // (2 * self.found + 2))
        count = min(likely, tilt.due - tilt.draws, 1 + BATCH // (self._problem.n + self._problem.q))
        drawn = self._source.draw(count, self._dice)
        trees = tilt.sift(drawn, self._dice)[:wanted]
        self.draws += len(drawn)
        self.found += len(trees)
        self._last = trees[-1] if len(trees) else self._last
        return trees

    def rest(self) -> Iterator[Ints]:
        """The trees still wanted, from a family that is not empty."""
        while self.found < self._k:
            if self._tilt.draws >= min(self._tilt.due, SETTLED) and (draw := self._quicker_way()):
                yield draw(self._k - self.found)
                return
            yield self.batch()

    def _quicker_way(self) -> Callable[[int], Ints] | None:
        """Compare the forecasts, and refuse the job if even the best is too long."""
        tilt, work, wanted = self._tilt, self._source.work, self._k - self.found
        so_far, ahead = costs.STEP_SECONDS * work / (self.found + 1), 0.0
        if tilt.draws >= SETTLED:
            ahead = costs.STEP_SECONDS * (work - self._work_before_tilt) / tilt.draws / tilt.acceptance()
        # What has been spent is a fair price for the next tree, but says little about many more.
        rejecting, slow = max(so_far, ahead * wanted), max(so_far, ahead) >= costs.LEAST_SLOW_SECONDS
        first = every = math.inf
        if self._method == "auto":
            if slow:
                first, every = (self._counted.seconds(k, rejecting) for k in (1, wanted))
            if self._last is not None and rejecting > costs.LEAST_SLOW_SECONDS:
                self._trial.hint(self._last)
            best = min(rejecting, every)
            quicker = self._trial.beats(best) if self._control.fits(best, 0) else self._trial.fits()
            if quicker and (listed := self._trial.tally):
                return lambda k: listed.draw(k, self._dice.below)
        if not slow:
            return None
        limit = min(max(self._control.time_limit, 2.0), 1e18)
        counting = every < rejecting or first < max(so_far, ahead)
        counting |= ahead * wanted > limit > max(first, every / costs.SHARING)
        # Counted trees share their work, so only the first is sure to cost what it is forecast to.
        ways_out = f"Few random trees meet this quota. {FEWER_COLORS} Ranges are easier than exact counts."
        if not counting and ahead < limit:
            ways_out = f"{ways_out} About {plural(int(limit / (ahead or limit)), 'sample')} would fit."
        memory = costs.BYTES_PER_ARC * self._problem.m
        self._control.admit(first if counting else ahead * wanted, memory, ways_out)
        return (lambda k: self._counted.draw(k, self._dice)) if counting else None

    @cached_property
    def _counted(self) -> Counted:
        return Counted(self._problem, self._control)
