"""Annealed importance sampling (Neal, 2001), for counts that vary too little to be taken as normal.

A trial starts from an exact tilted tree, and the penalty rises as the chain runs. Its value is exp(-what the
rises added to the penalty), times the share of visits in a last stretch. The mean of that is the quota's
share of the tilted total, however slowly the chain mixes: a slow chain only spreads the values.
"""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from chromatree.arrays import Floats
from chromatree.runtime.control import Control
from chromatree.solvers.estimating import Check
from chromatree.solvers.montecarlo import costs
from chromatree.solvers.montecarlo.box import Box
from chromatree.solvers.montecarlo.chain import VISITS, Walker
from chromatree.solvers.montecarlo.cooling import Cooling
from chromatree.solvers.montecarlo.trials import LEAST_BATCH, Aim, Trials, summary

#: The trials that judge a length.
PILOT = 48
#: Trials are made longer until their values have at most this variance, over the square of their mean. With
#: more, the largest values are too rare for their share to be judged.
EVEN = 2.0
#: No trial takes more rounds than this, and no batch holds more shares.
MOST_ROUNDS, MOST_SHARES = 1 << 13, 1 << 20


class Annealing(Trials):
    """Until the length of a trial is settled, `advance` only tries one."""

    method, fewest = "annealing", costs.LEAST_TRIALS

    def __init__(self, box: Box, aim: Aim, control: Control) -> None:
        super().__init__(box, aim, control)
        self._cooling = cooling = Cooling(box, self.seed.child("tuning"), control)
        logs = box.problem.n * float(abs(cooling.links.gain).max())
        self.rounding = 4 * box.polynomial.rounding + 1e-14 * logs
        self._most_steps = MOST_ROUNDS * max(cooling.round, 16)
        #: Once the length is settled, the log of the weight that counts as 1.
        self._unit: float | None = None
        self._lengthen(math.ceil(costs.start_seconds(box.problem) / cooling.step_seconds))

    @property
    def promising(self) -> bool:
        return self._cooling.visiting > 0

    def seconds(self, tolerance: float) -> float:
        if self._steps > self._most_steps:
            return math.inf
        if self.sums is None:
            trials = max(self.fewest, EVEN * (2 if self.aim.by_arc else 7) / tolerance**2)
            return trials / self.size * self.batch_seconds
        return super().seconds(tolerance)

    def advance(self, tolerance: float) -> None:
        if self._unit is not None:
            return super().advance(tolerance)
        cooling, seed = self._cooling, self.seed.child(f"pilot {self._steps}")
        walkers = cooling.walkers(PILOT, seed)
        logs, rates, _ = self._trials(walkers, self.control.check)
        values = np.exp(logs - logs.max()) * rates
        unevenness = math.log1p(values.var() / values.mean() ** 2) if values.sum() > 1e-100 else math.inf
        # The spread of the logs tells of large values that are too rare to have been seen.
        excess = max(unevenness, float(logs.var()) / 1.5) / math.log1p(EVEN)
        if excess > 1:
            return self._lengthen(math.ceil(self._steps * min(4, 1.5 * excess)))
        if cooling.suspect is not None and cooling.telltale.any():
            # A walker that cannot leave the heaviest tree shows trees that the others would not find.
            walkers += cooling.walkers_at(cooling.suspect[None], seed.child("suspect"))
            self._trials(walkers[-1:], self.control.check)
            *usual, kept = (cooling.telltale[cooling.tree(walker)].sum() for walker in walkers)
            if kept > max(usual) + 1:
                return self._lengthen(4 * self._steps)
        self._unit = float(logs.max())
        self.bits = self._cooling.bits + Fraction(self._unit / math.log(2))

    def batch(self, number: int, check: Check) -> Floats:
        logs, rates, parts = self._trials(self._cooling.walkers(self.size, self.seed.child(number)), check)
        weights = np.exp((logs - (self._unit or 0.0)).clip(max=300))
        return summary(weights * rates, weights[: len(parts), None] * parts)

    def _lengthen(self, steps: int) -> None:
        problem = self.box.problem
        self._steps, self._stages = steps, self._cooling.stages(min(steps, self._most_steps))
        #: Shares gain from a longer last stretch; a total gains little.
        self._held = 2 * steps if self.aim.by_arc else math.ceil(steps / 3)
        each = costs.start_seconds(problem) + (steps + self._held) * self._cooling.step_seconds
        self.size = max(2, min(math.ceil(LEAST_BATCH / each), MOST_SHARES // problem.m))
        self.batch_seconds = self.size * each

    def _trials(self, walkers: list[Walker], check: Check) -> tuple[Floats, Floats, Floats]:
        """The log of each trial's weight, its share of visits, and if wanted each arc's part of that."""
        cooling, m = self._cooling, self._cooling.box.problem.m
        (logs, rates), parts = np.empty((2, len(walkers))), np.empty((len(walkers) * self.aim.by_arc, m))
        for row, walker in enumerate(walkers):
            logs[row] = -cooling.cool(walker, self._stages, check)
            rates[row] = cooling.hold(walker, self._held, self._held, check) / self._held
            if self.aim.by_arc:
                walker.used[walker.entry[1:]] += walker.counters[VISITS]
                parts[row] = np.bincount(cooling.links.arc + 1, walker.used, m + 1)[1:] / self._held
        return logs, rates, parts
