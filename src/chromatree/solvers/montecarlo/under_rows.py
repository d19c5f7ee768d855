"""A total or the shares of the arcs under rows, from exact draws that ignore them.

Under a `RowTilt`, a trial's value is the chance with which an exact sampler would keep its tree. That lies
in 0..1, and its mean is the family's total over the tilted total without rows, which has a proved bound.
"""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from chromatree.errors import LimitReached
from chromatree.problem.constraints import pruned
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers import estimating, sampling
from chromatree.solvers.estimating import Figure, precise_log10
from chromatree.solvers.montecarlo.trials import WIDEST, Aim, TrialSums, summary

METHOD = "rejection"
#: The draws of a first batch after the tilt is learned, and those of the learning's rounds.
_PILOT, _ROUND = 512, 128
#: The share of a tolerance that goes to the tilted total.
_TOTAL_SHARE = 0.01


class RowTrials:
    """Making one learns the tilt and runs a first batch. Weights are positive."""

    def __init__(self, problem: Problem, aim: Aim, control: Control) -> None:
        self._aim, self._control, self._m = aim, replace(control, progress=None, checkpoint=None), problem.m
        self._report, self._batches = control.report, 0
        problem, self._arcs = pruned(problem, control) or (problem, np.arange(problem.m))
        self._tilt = sampling.RowTilt(problem)
        while self._tilt.learning:
            self._batch(_ROUND)
        self._sums = self._batch(_PILOT)

    def seconds(self, tolerance: float) -> float:
        """The forecast for the rest of the way to a tolerance."""
        return self._missing(tolerance) * self._tilt.seconds

    def figure(self) -> Figure:
        """At the time limit, the interval reached if that can be trusted."""
        aim, log10, bound = self._aim, Fraction(0), 0.0
        if not aim.by_arc:
            whole = estimating.figure(
                self._tilt.problem, False, self._control, "auto", _TOTAL_SHARE * aim.tolerance
            )
            above, below = map(precise_log10, self._tilt.unit.as_integer_ratio())
            log10, bound = (whole.log10 or 0) + above - below, whole.error
        try:
            while (missing := self._missing(aim.tolerance)) > 0:
                self._report(self._sums.count, math.ceil(self._sums.count + min(missing, 1e15)))
                self._sums = self._batch(int(min(missing / 2, self._sums.count)) + _ROUND, self._sums)
        except LimitReached:
            if not self._width() <= WIDEST:
                raise
        shares, width = np.zeros(self._m * aim.by_arc), self._width()
        if aim.by_arc:
            shares[self._arcs] = self._sums.shares.clip(0, 1)
        error = width if aim.by_arc else (1 + bound) / (1 - width) - 1
        return Figure(
            log10 + precise_log10(self._sums.mean), error, METHOD, shares.tolist(), statistical=True
        )

    def _width(self) -> float:
        return math.hypot(*self._sums.widths(self._aim.risk))

    def _missing(self, tolerance: float) -> float:
        """How many more draws a tolerance seems to need."""
        width = tolerance if self._aim.by_arc else (1 - 2 * _TOTAL_SHARE) * tolerance / (1 + tolerance)
        normal, unseen = (
            min(part / min(width, WIDEST), 1e50) ** 2 for part in self._sums.widths(self._aim.risk)
        )
        return self._sums.count * (normal / 2 + math.sqrt(normal**2 / 4 + unseen) - 1)

    def _batch(self, draws: int, before: TrialSums | None = None) -> TrialSums:
        tilt, self._batches = self._tilt, self._batches + 1
        m, seed = tilt.problem.m, self._aim.seed.child(f"{METHOD} {self._batches}").number
        draws = min(draws, max(_ROUND // 8, tilt.most_draws * tilt.problem.n // m))
        found = tilt.odds(np.array(sampling.sample(tilt.problem, draws, seed, self._control)))
        values, parts = np.zeros(draws), np.zeros((draws * self._aim.by_arc, m))
        for place, (tree, above, below) in enumerate(found):
            values[place] = above / below
            parts[place : place + 1, tree] = values[place]
        return TrialSums(summary(values, parts, known=1.0), before)
