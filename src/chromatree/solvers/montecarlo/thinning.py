"""Nearly independent trees from the chain: every so many visits of several walkers, which start apart.

The gap between trees doubles until no arc's presence in one tree says much about the next, and the walkers
agree with each other as independent draws would. Each doubling keeps every other tree, so little work is
lost. Up to some ten thousand, the trees that are returned are among those that were checked.
"""

from __future__ import annotations

import math
from contextlib import closing
from dataclasses import replace

import numpy as np

from chromatree.arrays import Ints
from chromatree.runtime.batches import run_batches
from chromatree.runtime.control import FEWER_COLORS, Control
from chromatree.solvers.estimating import Check
from chromatree.solvers.montecarlo.cooling import VISITING, Cooling
from chromatree.solvers.montecarlo.costs import LEAST_TREES
from chromatree.solvers.montecarlo.seeds import Seed

#: The walkers; and the trees of each on which a gap is judged, at most and at first.
WALKERS, MOST_JUDGED = 16, 700
FEWEST = LEAST_TREES // WALKERS
#: The correlation that an arc may show between one tree and the next; and that all may show on average.
WORST, USUAL = 0.2, 0.06
#: The variance between walkers may be so many times that of independent trees.
DISAGREEMENT = 1.3
#: The first gap and the last, in rounds. Cooling takes so many gaps, and a walker is lost after so many.
FIRST_GAP, LAST_GAP, COOLING, LOST = 3, 1 << 13, 8, 200


class Thinning:
    """A `Job` for threads: a batch takes one walker on, until it has `_wanted` trees."""

    key, batches = "walkers", WALKERS

    def __init__(self, cooling: Cooling, seed: Seed, control: Control) -> None:
        self._cooling, self._control = cooling, replace(control, executor=None, checkpoint=None)
        self._walkers = cooling.walkers(WALKERS, seed)
        if cooling.suspect is not None:  # If it is in a trap, it will disagree with the others.
            self._walkers[-1:] = cooling.walkers_at(cooling.suspect[None], seed.child("suspect"))
        self._trees = np.empty((WALKERS, 0, cooling.box.problem.n - 1), np.int64)
        #: The steps from one tree to the next, about.
        self._gap, self._wanted, self._cold = FIRST_GAP * max(cooling.round, 8), 0, False
        self._enough = FEWEST

    @property
    def stuck(self) -> bool:
        return self._gap > LAST_GAP * max(self._cooling.round, 8)

    def draw(self, k: int, seconds: float) -> Ints | None:
        """k trees as rows. None if the chain does not mix, or if they are forecast to take over `seconds`."""
        cooling, each = self._cooling, max(FEWEST, math.ceil(k / WALKERS))
        while not self.stuck and self.seconds(k) <= seconds:
            self._wanted = min(each, self._enough)
            way_out = "Draw fewer samples." if each > FEWEST else FEWER_COLORS
            self._control.admit(self.seconds(k) / min(self._control.threads, WALKERS), 0, way_out)
            with closing(run_batches(self, self._control)) as results:
                more = list(results)
            self._cold = True
            if any(len(some) + self._trees.shape[1] < self._wanted for some in more):
                self._trees, self._gap = self._trees[:, :0], 4 * self._gap
                continue
            self._trees = np.concatenate([self._trees, np.array(more)], axis=1)
            if self._wanted <= MOST_JUDGED and not mixed(self._trees, cooling.box.problem.m):
                self._trees, self._gap = self._trees[:, 3 - self._wanted % 2 :: 2], 2 * self._gap
            elif self._wanted == each:
                return self._trees[:, ::-1].swapaxes(0, 1).reshape(WALKERS * each, -1)[:k]
            else:
                self._enough *= 3
                self._control.report(WALKERS * self._wanted, WALKERS * each)
        return None

    def seconds(self, k: int) -> float:
        """The forecast at the present gap, on one thread."""
        return max(k, WALKERS * FEWEST) * self._gap * self._cooling.step_seconds

    def run(self, number: int, check: Check) -> Ints:
        cooling, walker = self._cooling, self._walkers[number]
        if not self._cold:
            cooling.cool(walker, cooling.stages(COOLING * self._gap), check)
        visits, trees = math.ceil(self._gap * max(cooling.visiting, VISITING / 10)), []
        for _ in range(self._wanted - self._trees.shape[1]):
            if cooling.hold(walker, LOST * self._gap, visits, check) < visits:
                break
            trees.append(cooling.tree(walker))
        return np.array(trees, np.int64).reshape(len(trees), self._trees.shape[2])


def mixed(trees: Ints, m: int) -> bool:
    """Whether these trees, by walker and in order, pass for independent ones."""
    walkers, length, _ = trees.shape
    counts, changes = np.empty((walkers, m)), np.zeros(m)
    for number, own in enumerate(trees):
        present = np.zeros((length, m), np.bool_)
        present[np.arange(length)[:, None], own] = True
        counts[number] = present.sum(axis=0)
        changes += (present[1:] != present[:-1]).sum(axis=0)
    share, pairs = counts.mean(axis=0) / length, walkers * (length - 1)
    variance = share * (1 - share)
    if not variance.any():
        return True
    expected = 2 * pairs * variance  # The changes of independent trees. The ends of a run can hide some.
    noise = np.sqrt(2 * expected * np.minimum(1, 1 - 2 * variance)) + 2
    between = counts.var(axis=0, ddof=1).sum() / length / variance.sum()
    return bool(
        (changes >= (1 - WORST) * expected - 2.5 * noise).all()
        and changes.sum() >= (1 - USUAL) * expected.sum()
        and between <= DISAGREEMENT
    )
