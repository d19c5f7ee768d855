"""The minimum for every count of one class on a digraph, for about the price of one tree a count.

The scan moves outward from one feasible count. Prices found for a count bound all the others, and a
table at those prices settles a run of its neighbours at once. Where there are ties, a swap or two in the
last tree meets the bound. A count that is still open after a short search waits until all have a tree.
"""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np

from chromatree.arrays import Exact, Flags, Ints
from chromatree.errors import NoTree
from chromatree.problem.problem import Problem, Solution
from chromatree.runtime.control import Control
from chromatree.solvers.search.branch import general
from chromatree.solvers.search.branch.branching import Branching
from chromatree.solvers.search.branch.knapsack import tabulate
from chromatree.solvers.search.branch.relaxation import Priced, Relaxation, at_prices, relax
from chromatree.solvers.search.branch.repair import TIE, repair_cheaply
from chromatree.solvers.search.branch.subproblems import Subproblem, by_vertex
from chromatree.solvers.search.prices import Guess
from chromatree.solvers.search.slices import possible_counts, with_count

#: The nodes spent on one count before the scan moves on.
PATIENT_NODES = 50
HARVEST_STEPS = 400_000


def frontier(problem: Problem, color: int, control: Control, guarded: bool) -> dict[int, Solution]:
    """If time runs out, trees may be unproved, but `LimitReached` is raised if any count is unsettled."""
    try:
        seed = general.any_tree(replace(problem, names=()), control, guarded)
    except NoTree:
        return {}
    rounded = general.Rounded.of(problem, shrink=True)
    scan = _Scan(rounded.problem, color, possible_counts(problem, color, control), control, guarded)
    scan.run(seed)
    solutions = {}
    for count, (_, tree) in sorted(scan.best.items()):
        cost, bound = problem.cost(tree), rounded.offset + rounded.unit * scan.floor(count)
        solution = Solution(tree, "branch", bound, cost - bound <= problem.tolerance(cost))
        if not solution.optimal and control.remaining > 0:
            solution = general.improved(with_count(problem, color, count), solution, control, guarded)
        solutions[count] = solution
    return solutions


class _Scan:
    """The best tree and the proved floor of each count, on weights that are small and not negative."""

    def __init__(self, problem: Problem, color: int, counts: range, control: Control, guarded: bool) -> None:
        self.problem, self.color, self.counts = problem, color, counts
        self.control, self.guarded = control, guarded
        self.best: dict[int, tuple[int, Ints]] = {}
        self._floors = np.zeros(len(counts), object)
        self._ceiling = (problem.n - 1) * int(problem.weight.max(initial=0))
        self._guess = Guess.cold(problem)
        #: The arcs that are tight at the last prices, and what all arcs cost there.
        self._tight, self._costs = np.arange(0), problem.weight
        #: The last count that was priced.
        self._center = 0
        #: How many departures from the cheapest tree the next table allows, and the counts until it is tried.
        self._breadth, self._rest, self._failures = 256, 0, 0

    def floor(self, count: int) -> int:
        return int(self._floors[count - self.counts.start])

    def run(self, seed: Ints) -> None:
        """The counts at which the relaxation is feasible are a range, so a scan stops at the first other."""
        self._keep(seed)
        (middle,) = self.best
        for direction in (range(middle, self.counts.stop), range(middle - 1, self.counts.start - 1, -1)):
            near = self._center = middle
            for count in direction:
                self.control.check()
                if not self._settle(count, direction.step, self.best[near][1]):
                    break
                near = count if count in self.best else near
                self.control.report(len(self.best), len(self.counts))
        self.control.report(len(self.counts), len(self.counts))

    def _keep(self, tree: Ints) -> None:
        """Record a tree if it meets the quota and is the best of its count."""
        if self.problem.meets_quota(tree):
            count, cost = int(self.problem.counts(tree)[self.color]), int(self.problem.weight[tree].sum())
            if cost <= self._limit(count):
                self.best[count] = cost, by_vertex(self.problem, tree)

    def _limit(self, count: int) -> int:
        return self.best[count][0] - 1 if count in self.best else self._ceiling

    def _open(self, count: int) -> bool:
        return self.floor(count) <= self._limit(count)

    def _settle(self, count: int, heading: int, near: Ints) -> bool:
        """Find a tree or prove that there is none, and try for the best. False if the relaxation has none."""
        if not self._open(count):
            return True
        problem = with_count(self.problem, self.color, count)
        self._keep(repair_cheaply(problem, near, self._tight, self._costs, TIE, self.control))
        # A table reaches to both sides of its count, so it is best made ahead.
        ahead = count + heading * (max(0, (count - self._center) * heading - 1) * 2 // 3)
        if self._open(count) and self._rest <= 1 and ahead != count and ahead in self.counts:
            self._price(ahead)
        if not self._open(count):
            return True
        relaxation = self._price(count)
        if relaxation is not None and self._open(count):
            self._search(relaxation, count)
        return relaxation is not None

    def _price(self, count: int) -> Relaxation | None:
        problem = with_count(self.problem, self.color, count)
        if relaxation := relax(problem, self.control, self._ceiling, self._guess):
            self._center = count
            for tree in relaxation.trees:
                self._keep(tree)
            self._learn(relaxation.priced)
        return relaxation

    def _learn(self, priced: Priced) -> None:
        """Take the bounds that these prices give, and start the next search for prices from them."""
        step = max(abs(new - old) for new, old in zip(priced.prices, self._guess.prices, strict=True))
        radius = (self._guess.radius + 3 * step) // 4
        self._guess = Guess(priced.scale, priced.prices, radius, self._guess.precision)
        reduced = priced.reduced(self.control)[0]
        self._tight, self._costs = np.flatnonzero(reduced <= TIE), priced.costs
        base = priced.bound + priced.prices[self.color] * int(priced.problem.low[self.color])
        self._raise_floors(priced, base)
        self._rest -= 1
        if self._rest <= 0:
            self._harvest_widely(priced, reduced, base)

    def _harvest_widely(self, priced: Priced, reduced: Exact, base: int) -> None:
        """Make about the widest table that can be afforded. Where none can, try less and less often."""
        ladder, failed = priced.departures(reduced).tolist(), None
        while True:
            gap = sum(ladder) if self._breadth > 2 * len(ladder) else max(ladder[: self._breadth], default=0)
            if gap != failed and self._harvest(priced, reduced <= gap, base + gap):
                self._breadth, self._failures = self._breadth * 9 // 8 + 1, 0
                return
            if self._breadth <= 8:
                self._failures += 1
                self._rest = 1 << self._failures
                return
            self._breadth, failed = self._breadth * 2 // 3, gap

    def _raise_floors(self, priced: Priced, least: int) -> None:
        """Use that scale × cost + price × count is at least `least` for each tree better than the best."""
        counts = np.arange(self.counts.start, self.counts.stop).astype(object)
        floors = -((counts * priced.prices[self.color] - least) // priced.scale)
        self._floors = np.maximum(self._floors, floors)

    def _harvest(self, above: Priced, keep: Flags, most: int) -> bool:
        """Tabulate the trees with scale × cost + price × count up to `most`. False if that is too much."""
        if sub := Subproblem.whole(self.problem).narrowed(keep, self.control):
            price = above.prices[self.color]
            priced = at_prices(sub.problem, above.scale, above.prices, self.control)
            end = (sub.problem.high if price > 0 else sub.problem.low)[self.color]
            taken = int(self.problem.counts(sub.taken)[self.color])
            gap = most - above.scale * sub.paid - priced.bound - price * (taken + int(end))
            others = [0 if color == self.color else other for color, other in enumerate(above.prices)]
            steps = HARVEST_STEPS + 20 * self.problem.m
            table = tabulate(sub, replace(priced, prices=others), max(gap, 0), steps, self.control)
            if table is None:
                return False
            order = np.argsort(table.over, kind="stable")
            for row in order[np.unique(table.counts[order, self.color], return_index=True)[1]]:
                self._keep(sub.completed(table.tree(row)))
        self._raise_floors(above, most + 1)
        for count, (cost, _) in self.best.items():
            self._floors[count - self.counts.start] = min(self.floor(count), cost)
        return True

    def _search(self, relaxation: Relaxation, count: int) -> None:
        problem = relaxation.priced.problem
        if count not in self.best:
            try:
                self._keep(general.any_tree(problem, self.control, self.guarded))
            except NoTree:
                return
        search = Branching(problem, self.control, self._limit(count))
        search.floor = self.floor(count)
        for _ in itertools.islice(search.steps(relaxation), PATIENT_NODES):
            pass
        if search.best is not None:
            self._keep(search.best)
        self._floors[count - self.counts.start] = min(search.floor, self.best[count][0])
