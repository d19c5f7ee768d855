"""Runs the chain: from exact tilted trees, under a penalty that rises until it often meets the quota."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from chromatree.arrays import Floats, Ints
from chromatree.runtime.control import Control
from chromatree.solvers import sampling
from chromatree.solvers.estimating import Check
from chromatree.solvers.montecarlo.box import Box
from chromatree.solvers.montecarlo.chain import STEPS, VISITS, WORD, Walker, place, walk, walker_for
from chromatree.solvers.montecarlo.costs import step_seconds
from chromatree.solvers.montecarlo.links import MOST_PICKS, links_of
from chromatree.solvers.montecarlo.seeds import Seed

#: The final β is that at which this share of the steps are visits. A harder penalty slows every change.
VISITING = 0.1
#: β is sought in so many tries, each of so many rounds of so many walkers, by this factor at first.
TRIES, ROUNDS_EACH, WALKERS, FACTOR = 28, 4, 4, 1.5
#: The steps of one stage, where classes are few; and about the seconds between looks at the clock.
STAGE, MOST_UNCHECKED = 32, 0.05
#: An arc with a smaller share of the tilted trees may be missing from all that are drawn in a trial run.
SELDOM = 0.02


class Cooling:
    """The chain for a quota, tuned by counts of steps alone. Threads may share it."""

    def __init__(self, box: Box, seed: Seed, control: Control) -> None:
        self.box, self._control, problem = box, replace(control, progress=None), box.problem
        theta = sampling.rounded_tilt(box.by_class(box.chain_tilt()))
        #: The tilt of the first trees. Rounding it again leaves it as it is.
        self.theta: Floats = theta[box.classes]
        total, shares = box.shares(self.theta)
        self.bits = box.bits(self.theta, total)
        self.links = links_of(problem, theta, box.gains(self.theta), shares)
        #: On a digraph, a tree that may lie in a trap, which the chain neither enters nor leaves.
        self.suspect = box.heaviest_tree(self.theta) if problem.directed else None
        #: Its arcs that tilted trees seldom have.
        self.telltale = np.zeros(problem.m, np.bool_)
        if self.suspect is not None:
            self.telltale[self.suspect] = shares[self.suspect] < SELDOM
        #: In so many steps, each link is picked about as often as its share of the trees.
        self.round = math.ceil(len(self.links.picks) / MOST_PICKS)
        self.stage = min(max(STAGE, problem.q), self.round)
        in_tree = np.bincount(self.links.direction >> 1, shares)[self.links.picks].mean()
        self.step_seconds = step_seconds(problem, 1 - float(in_tree))
        self._slice = 1 + int(MOST_UNCHECKED / self.step_seconds)
        self._place, self._walk = control.pick(place, math.inf), control.pick(walk, math.inf)
        #: Below this β, the widest count hardly feels the penalty.
        self._gentle = min(1.0, 2 / math.sqrt(problem.n / max(1, len(box))))
        self.beta, self.visiting = self._tune(seed)

    def walkers(self, count: int, seed: Seed) -> list[Walker]:
        """Walkers at independent tilted trees."""
        return self.walkers_at(self.box.tilted_trees(self.theta, count, seed, self._control), seed)

    def walkers_at(self, trees: Ints, seed: Seed) -> list[Walker]:
        streams = seed.child("steps").random().integers(1, WORD, (len(trees), 4))
        walkers = [walker_for(self.links, self.box.problem.n, dice) for dice in streams]
        for walker, tree in zip(walkers, trees, strict=True):
            self._place(self.links, walker, tree)
        return walkers

    def stages(self, steps: int) -> Floats:
        """Rows (β, γ), from no penalty to the final one in about so many steps."""
        way = np.linspace(0, 1, 1 + math.ceil(steps / self.stage))
        beta = self._gentle * np.expm1(way * math.log1p(self.beta / self._gentle))
        return np.column_stack([beta, np.minimum(2 * way, 1)])

    def cool(self, walker: Walker, stages: Floats, check: Check) -> float:
        """Pass through the stages, and return the sum of what their changes added to the penalty."""
        work, stride = 0.0, 1 + self._slice // self.stage
        for first in range(0, len(stages) - 1, stride):
            check()
            work += self._walk(self.links, walker, stages[first : first + stride + 1], self.stage, -1)
        walker.used[:] = walker.counters[VISITS] = 0
        return work

    def hold(self, walker: Walker, steps: int, visits: int, check: Check) -> int:
        """Stay at the final penalty for so many steps or visits, whichever are first. Returns the visits."""
        counters, stages = walker.counters, np.array([[self.beta, 1.0]] * 2)
        before, end = int(counters[VISITS]), int(counters[STEPS]) + steps
        while counters[STEPS] < end and counters[VISITS] < before + visits:
            check()
            some = min(self._slice, end - int(counters[STEPS]))
            self._walk(self.links, walker, stages, some, before + visits)
        return int(counters[VISITS]) - before

    def tree(self, walker: Walker) -> Ints:
        return self.links.arc[walker.entry[1:]]

    def _tune(self, seed: Seed) -> tuple[float, float]:
        """The final β, and the share of visits there. The factor shrinks whenever the search turns round."""
        walkers = self.walkers(WALKERS, seed)
        steps, factor, rising, rates = max(256, ROUNDS_EACH * self.round), FACTOR, True, []
        self.beta = self._gentle / 4
        for _ in range(TRIES):
            visits = sum(self.hold(walker, steps, steps, self._control.check) for walker in walkers)
            rates.append(visits / steps / WALKERS)
            if rising != (rising := rates[-1] < VISITING) and self.beta > self._gentle / 4:
                factor = max(1.04, factor**0.6)
            self.beta *= min(factor, 1.25 if self.beta > 2 else factor) if rising else 1 / factor
        return self.beta, float(np.mean(rates[-8:]))
