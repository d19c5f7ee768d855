"""Weighted matroid intersection as a flow between classes, by the primal-dual method.

Each class has a price, and the tree is always a minimum one for weight + price. Each class also has
a goal within its range: the top if its price is above par, the bottom if below. A tree whose counts
are the goals is then the cheapest that meets the quota, and the prices prove it. Par is 0, except
where `precision` has already folded part of a price into the weights.

A class needs its goal less its count. One more node, the hub, needs n-1 less all the goals, and
passing need through it shifts goals. A phase moves the prices by distances in the exchange graph, so
that the shortest paths from need to surplus cost nothing, and sends a blocking flow along them. It
carries at least one unit, and usually a good share of them all.
"""

from __future__ import annotations

import numpy as np

from chromatree.arrays import Flags, Ints
from chromatree.problem.prices import CostedArcs
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers.search.matroid import exchanges
from chromatree.solvers.search.matroid.augment import Moves, Needs, augment, list_moves
from chromatree.solvers.search.matroid.distances import FAR, ExchangeGraph, shortest_paths
from chromatree.solvers.search.matroid.exchanges import EDGE, LENGTH, SOURCE, TARGET, RootedTree
from chromatree.solvers.search.matroid.linkcut import plant
from chromatree.solvers.search.slices import with_count

ANY_LENGTH = FAR - 1
LONGEST_PATH = 1 << 56
#: Link-cut operations between looks at the clock.
_WORK_PER_CALL = 100_000
#: An arc's four entries in the table, and its share of a search.
_BYTES_PER_ARC = 56


def weight_bits(q: int) -> int:
    """How many bits of weight a `Balance` of q classes can take.

    No path is then longer than L = LONGEST_PATH in plain weights. Prices start a phase within 2L of
    each other and end it within 6L, so that no sum of a distance and a length reaches 16L, below FAR.
    """
    return (LONGEST_PATH // (q + 1)).bit_length() - 1


def goals(problem: Problem, markup: Ints, counts: Ints) -> Ints:
    """The counts nearest to `counts` that prices `markup` above par allow."""
    within = np.minimum(np.maximum(counts, problem.low), problem.high)
    return np.where(markup > 0, problem.high, np.where(markup < 0, problem.low, within))


class Balance:
    """A tree and prices on their way to the quota. The problem's weights are int64 and not negative."""

    def __init__(self, problem: Problem, par: Ints, price: Ints, tree: Ints, control: Control) -> None:
        """Start from a `tree` that is a minimum one under `price`."""
        self.problem, self.par, self.price, self.tree, self.control = problem, par, price, tree, control
        counts = problem.counts(tree)
        self.goal = goals(problem, price - par, counts)
        self.need = np.concatenate([self.goal - counts, [problem.n - 1 - self.goal.sum()]])
        #: Paths longer than this are left out of a phase. It adapts, and a poor value only costs time.
        self.radius = ANY_LENGTH
        self._forward = True
        self._longest = min((problem.q + 1) * (int(problem.weight.max(initial=0)) + 1), LONGEST_PATH)
        self._drift = int(np.abs(price).max())
        self._slack = np.zeros(problem.m, np.int64)
        self._table = np.empty((4, 4 * problem.m + 2 * problem.q), np.int64)

    @property
    def imbalance(self) -> int:
        """How many units of need are still to be carried."""
        return int(np.abs(self.need).sum()) // 2

    def settle(self, leaving: int = 0) -> bool:
        """Run phases until the imbalance is at most `leaving`. False proves that no tree meets the quota."""
        while self.imbalance > leaving:
            if self._drift > self._longest:
                self.pull_prices()
            if not self._phase():
                if self.radius == ANY_LENGTH:
                    return False
                self.radius = ANY_LENGTH
        return True

    def fix(self, color: int, count: int) -> None:
        """Ask for exactly `count` edges of a class from now on."""
        self.need[color] += count - self.goal[color]
        self.need[-1] -= count - self.goal[color]
        self.goal[color] = count
        self.problem = with_count(self.problem, color, count)

    def pull_prices(self) -> None:
        """Bring the prices as close together as the tree and the goals allow."""
        below = np.append(-self.price, 0)
        arcs = self._exchanges(ANY_LENGTH)[0]
        distance = self._search(arcs, True, below - below.min(), np.ones(len(below), np.bool_), ANY_LENGTH)[0]
        self._move_prices(distance, int(distance.max()))
        self._drift = 0

    def closure(self, node: int, forward: bool) -> Flags:
        """The classes, and last the hub, that `node` can pass need to (or, backward, get it from)."""
        initial = np.full(len(self.need), FAR)
        initial[node] = 0
        arcs = self._exchanges(ANY_LENGTH)[0]
        reached: Flags = self._search(arcs, forward, initial, initial > 0, ANY_LENGTH)[1] > 0
        reached[node] = True
        return reached

    def _phase(self) -> bool:
        """Move prices and carry need. Returns False, with nothing done, if no path is within the radius."""
        arcs, tree = self._exchanges(self.radius)
        lack = self.need if self._forward else -self.need
        initial, wanted = np.where(lack > 0, 0, FAR), lack < 0
        distance, level, best = self._search(arcs, self._forward, initial, wanted, self.radius)
        if not level[wanted].any():
            return False
        horizon = int(distance.max())
        if not self._forward:
            distance, level = -distance, np.where(level > 0, level.max() + 1 - level, 0)
        self._move_prices(distance, horizon)
        self._carry(arcs, np.flatnonzero(best), level, tree)
        # Searching from one side only lets a single class there claim nearly all of the other side.
        self._forward = not self._forward
        self.radius = min(3 * horizon + 2, ANY_LENGTH)
        return True

    def _move_prices(self, change: Ints, spread: int) -> None:
        """Add `change` to the prices, relative to the hub's. No two entries differ by more than `spread`."""
        if spread:
            self.price = self.price + (change[:-1] - change[-1])
            self._slack = np.maximum(self._slack - spread, 0)
            self._drift += spread

    def _exchanges(self, radius: int) -> tuple[Ints, RootedTree]:
        """The table of arcs within `radius`, and the tree that they are for."""
        p, pick = self.problem, self.control.pick
        tree = RootedTree(*pick(exchanges.root_tree, 3 * p.n)(p.n, p.tail, p.head, self.tree))
        edges, markup = self._edges(), self.price - self.par
        write = pick(exchanges.exchange_arcs, 10 * p.m)
        while True:
            self.control.check()
            count = write(tree, edges, self._slack, p.q, radius, self._table)
            count = pick(exchanges.hub_arcs, p.q)(markup, self.goal, p.low, p.high, self._table, count)
            if count <= self._table.shape[1]:
                return self._table[:, :count], tree
            self.control.admit(0, _BYTES_PER_ARC * count, "Drop edges that no good tree would use.")
            self._table = np.empty((4, count + count // 2), np.int64)

    def _search(
        self, arcs: Ints, forward: bool, initial: Ints, wanted: Flags, radius: int
    ) -> tuple[Ints, Ints, Flags]:
        self.control.check()
        nodes = len(initial) + self.problem.n
        source, target = (arcs[SOURCE], arcs[TARGET]) if forward else (arcs[TARGET], arcs[SOURCE])
        search = self.control.pick(shortest_paths, 4 * len(source) + nodes)
        return search(ExchangeGraph(nodes, source, target, arcs[LENGTH]), initial, wanted, radius)

    def _carry(self, arcs: Ints, best: Ints, level: Ints, tree: RootedTree) -> None:
        """Send a blocking flow along the `best` arcs."""
        self.control.check()
        p, pick, edges = self.problem, self.control.pick, self._edges()
        untried = Moves(*pick(list_moves, len(best))(arcs[SOURCE], arcs[TARGET], arcs[EDGE], best, p.q))
        nodes = pick(plant, 3 * p.n)(tree.parent, tree.entry, p.color, edges.cost, level)
        send = pick(augment, 100 * len(untried.moves))
        needs = Needs(level, self.need, self.goal, p.low, p.high)
        while not send(nodes, tree.entry, edges, untried, needs, _WORK_PER_CALL):
            self.control.check()
        self.tree = tree.entry[1:]

    def _edges(self) -> CostedArcs:
        p = self.problem
        return CostedArcs(p.tail, p.head, p.color, p.weight + self.price[p.color])
