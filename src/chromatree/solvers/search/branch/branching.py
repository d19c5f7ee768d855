"""The exact search on a general digraph: bound, repair, fix arcs, then tabulate or branch.

The optimum is nearly always just above the Lagrangian bound, where few arcs can be used at all. So the
search asks for a tree within a small margin of the bound, on just those arcs, and widens the margin until
it has one. Each margin that yields nothing raises the proved floor.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from chromatree.arrays import Exact, Flags, Ints, exact_array
from chromatree.errors import LimitReached
from chromatree.problem.prices import affordable
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers.search import costs
from chromatree.solvers.search.branch.corner import corner_floor
from chromatree.solvers.search.branch.knapsack import tabulate
from chromatree.solvers.search.branch.relaxation import Priced, Relaxation, at_prices, relax
from chromatree.solvers.search.branch.repair import TIE, repair_cheaply, rewirings, violation
from chromatree.solvers.search.branch.splits import two_children
from chromatree.solvers.search.branch.subproblems import Subproblem
from chromatree.solvers.search.prices import Guess, scale_for

#: The steps first allowed to the table of a whole margin, and those allowed to the table of a node.
TOP_STEPS, NODE_STEPS = 2_000_000, 100_000
#: Ties are broken by random amounts below this.
NOISE = 1 << 10
#: A search that takes this many nodes is a hard one, and repays a dearer heuristic.
REWIRING_NODES = 16

#: A subproblem, the arcs of it to keep, its parent's prices, and what had been paid where those were found.
Node = tuple[Subproblem, Flags, Priced, int]


class Branching:
    """Looks for trees that cost at most `limit`, and lowers the limit below each one that it finds.

    Weights are not negative. No tree that meets the quota costs less than `floor`, and the search is
    over when that passes the limit. `next_limit(cost)` is the new limit after a find.
    """

    def __init__(
        self,
        problem: Problem,
        control: Control,
        limit: int,
        guess: Guess | None = None,
        next_limit: Callable[[int], int] = lambda cost: cost - 1,
    ) -> None:
        self.problem, self.control, self.limit = problem, control, limit
        self.best: Ints | None = None
        self.floor, self.effort = 0, 0.0
        #: The best prices for the whole problem so far.
        self.root: Priced | None = None
        self._guess, self._next_limit = guess, next_limit
        self._target, self._nodes = limit, 0
        self._relaxed = self._has_ties = False

    @property
    def over(self) -> bool:
        return self.floor > self.limit

    def offer(self, tree: Ints) -> None:
        """Keep a tree of the whole problem if it meets the quota and the limit."""
        if self.problem.meets_quota(tree) and (cost := self.problem.cost(tree)) <= self.limit:
            self.best, self.limit = tree, self._next_limit(cost)
            self._target = min(self._target, self.limit)

    def steps(self, relaxation: Relaxation | None = None, shake: bool = True) -> Iterator[None]:
        """Run the search, pausing after each node and each margin. The caller may have relaxed it already."""
        whole = Subproblem.whole(self.problem)
        if relaxation is None:
            relaxation = relax(self.problem, self.control, self.limit, self._guess, self._watch_root)
        else:
            self._watch_root(relaxation.priced)
        if relaxation is None or self.over:
            return
        root = relaxation.priced
        reduced = root.reduced(self.control)[0]
        self._repair(whole, relaxation, reduced, self.limit)
        self._relaxed = True
        yield
        for target in self._targets(root, reduced):
            self._target = target
            if sub := whole.narrowed(reduced <= root.gap(target), self.control):
                yield from self._explore(sub, root, shake)
            self.floor = max(self.floor, self._target + 1)
            yield

    def salvage(self) -> None:
        """Time is up. If it ended the search for prices, take a moment more to get a tree from them."""
        if self.root is not None and not self._relaxed:
            self.control = replace(self.control, time_limit=self.control.time_limit + costs.MOST_OVERTIME)
            relaxation = Relaxation(self.root, [self.root.optimum.arcs], np.zeros(0))
            with contextlib.suppress(LimitReached):
                reduced = self.root.reduced(self.control)[0]
                self._repair(Subproblem.whole(self.problem), relaxation, reduced, self.limit)

    def _watch_root(self, priced: Priced) -> None:
        self._charge(priced)
        self.offer(priced.optimum.arcs)
        if self.root is None or priced.bound > self.root.bound:
            self.root, self.floor = priced, max(self.floor, priced.floor)

    def _charge(self, priced: Priced) -> None:
        self.effort += costs.TREE_SECONDS + costs.ARC_SECONDS * priced.problem.m

    def _targets(self, root: Priced, reduced: Exact) -> Iterator[int]:
        """Rising costs, each of which allows a few times as many departures from the cheapest tree.

        The work is exponential in the margin, so once that takes some branching it grows by half only.
        """
        if self.over:
            return
        departures = root.departures(reduced)
        allowed, cap = min(8 + 4 * self.problem.q, 64), root.gap(self.limit)
        while not self.over:
            widest, nodes = root.gap(self.limit), self._nodes
            plenty = 2 * allowed < np.count_nonzero(departures <= widest)
            gap = min(int(departures[allowed]) if plenty else widest, cap)
            # With floats, a tree this far above the floor would end the search too.
            enough = min(2 * self.floor - 1 - self._next_limit(self.floor), self.limit)
            yield self.limit if 3 * gap >= 2 * widest else max(enough, (root.bound + gap) // root.scale)
            gap = root.gap(self._target)
            within = int(np.count_nonzero(departures <= gap))
            cap = 3 * gap // 2 if self._nodes > nodes + 4 else 3 * gap
            allowed, cap = 2 * max(allowed, within), max([cap, *departures[within : within + 1].tolist()])

    def _explore(self, top: Subproblem, root: Priced, shake: bool) -> Iterator[None]:
        """Settle `top` up to the target, depth first. At growing intervals, try the other ways again."""
        if self._tabulate(top, root, TOP_STEPS):
            return
        waiting = [(top, np.ones(top.problem.m, np.bool_), root, 0)]
        visited, due, started = 0, 1, self.effort
        while waiting and self.floor <= self._target:
            above, keep, priced, paid = waiting.pop()
            if sub := above.narrowed(keep, self.control):
                waiting += self._visit(sub, priced, paid)
            visited, self._nodes = visited + 1, self._nodes + 1
            if shake and self._nodes == REWIRING_NODES:
                for tree in rewirings(self.problem, root.optimum.arcs, self.control):
                    self.offer(tree)
            self.effort += costs.NODE_SECONDS
            yield
            if visited == due and waiting and self.floor <= self._target:
                due *= 4
                steps = int((self.effort - started) / costs.STEP_SECONDS)
                if steps > 2 * TOP_STEPS and self._tabulate(top, root, steps):
                    return
                if shake and self._tied(top, root):
                    yield from self._untie(top, root, visited)

    def _visit(self, sub: Subproblem, above: Priced, paid: int) -> list[Node]:
        """Bound and narrow one node. Returns its children, the likelier last, unless that settles it."""
        problem, limit = sub.problem, self._target - sub.paid
        margin = max(above.gap(self._target) - above.scale * paid, 0)
        guess = Guess(above.scale, above.prices, margin // 2, max(above.scale, margin) // 32)
        relaxation = relax(problem, self.control, limit, guess, self._charge)
        if relaxation is None:
            return []
        priced = relaxation.priced
        reduced = priced.reduced(self.control)[0]
        self._repair(sub, relaxation, reduced, limit)
        gap = priced.gap(self._target - sub.paid)
        if gap < 0 or self.floor > self._target:
            return []
        narrow = sub.narrowed(reduced <= gap, self.control)
        if narrow is None or self._tabulate(narrow, priced, NODE_STEPS):
            return []
        order = np.argsort(sub.origin)
        usage = relaxation.usage[order[np.searchsorted(sub.origin, narrow.origin, sorter=order)]]
        halves = two_children(narrow, usage, self.problem.any_root, self._has_ties and self.limit > 0)
        return [(narrow, keep, priced, sub.paid) for keep in halves]

    def _repair(self, sub: Subproblem, relaxation: Relaxation, reduced: Exact, limit: int) -> None:
        """Swap cheap arcs into the trees nearest to the counts at which the prices are paid in full."""
        priced = relaxation.priced
        usable = np.flatnonzero(reduced <= priced.gap(limit))
        low, high = affordable(priced.problem, priced.prices, 0)
        aim = replace(sub.problem, low=low, high=high)
        for tree in sorted(relaxation.trees, key=lambda tree: violation(aim, aim.counts(tree)))[:2]:
            if self.over:
                return
            swaps = usable, priced.costs, priced.gap(limit), self.control
            tree = repair_cheaply(aim, tree, *swaps)
            if (sub.problem.low < sub.problem.high).any():
                tree = repair_cheaply(sub.problem, tree, *swaps)
            self.offer(sub.completed(tree))

    def _tabulate(self, sub: Subproblem, above: Priced, steps: int) -> bool:
        """Whether a table of so many steps settles the subproblem up to the target."""
        priced = at_prices(sub.problem, above.scale, above.prices, self.control)
        gap = priced.gap(self._target - sub.paid)
        if gap < 0:
            return True
        table = tabulate(sub, priced, gap, steps, self.control)
        if table is None:
            self.effort += steps * costs.STEP_SECONDS
        elif len(table.over):
            self.offer(sub.completed(table.tree(int(table.over.argmin()))))
        return table is not None

    def _tied(self, sub: Subproblem, root: Priced) -> bool:
        """Whether so many arcs cost nothing extra that a branch on one of them would change little."""
        priced = at_prices(sub.problem, root.scale, root.prices, self.control)
        free = int((priced.reduced(self.control)[0] <= TIE).sum())
        return free > len(priced.optimum.parent) + 4 * sub.problem.q

    def _untie(self, sub: Subproblem, root: Priced, nodes: int) -> Iterator[None]:
        """Under ties, branching neither refutes a margin nor finds its trees. Try another way for each."""
        if not self._has_ties:
            self._has_ties, self.floor = True, max(self.floor, corner_floor(root, self.limit, self.control))
        if self.floor <= self._target:
            yield from self._shake(sub, root, nodes)

    def _shake(self, sub: Subproblem, root: Priced, nodes: int) -> Iterator[None]:
        """Break the ties at random and search that problem a while: its relaxed trees lie close together."""
        problem, limit = sub.problem, self._target - sub.paid
        stretch = 1 + NOISE * problem.n * root.scale // max(root.scale, root.gap(self._target))
        noise = np.random.default_rng(nodes).integers(NOISE, size=problem.m)
        shaken = replace(problem, weight=exact_array(problem.weight.astype(object) * stretch + noise))
        scale = scale_for(shaken)
        prices = [price * stretch * scale // root.scale for price in root.prices]
        guess = Guess(scale, prices, scale * NOISE // 8, scale // 16, rough=True)
        inner = Branching(shaken, self.control, limit * stretch + NOISE * problem.n, guess)
        started = self.effort
        for visited, _ in enumerate(inner.steps(shake=False)):
            self.effort = started + inner.effort
            if inner.best is not None:
                self.offer(sub.completed(inner.best))
            yield
            if visited > nodes + 8 or self.floor > self._target:
                break
        if inner.best is not None:
            self.offer(sub.completed(inner.best))
