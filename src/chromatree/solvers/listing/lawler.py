"""Lawler's partition of the arborescences, at one run of Edmonds' algorithm for each.

The other trees of a region are split by the first arc of its cheapest tree that they lack. With those
arcs in order of margin, each subproblem costs at least its arc's margin more, and nearly always just that, so
a subproblem is solved only when its turn has come.

The quota plays no role in a run, but for this: where a subproblem's cheapest tree looks set to miss it, the
run charges extra for the classes in excess. The bounds stay true for the trees that meet the quota, and
rise for the subproblems that lead further away from it, most of which are then never solved.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from chromatree.arrays import Exact, Ints
from chromatree.problem.edmonds import arborescence, pick_exact
from chromatree.problem.prices import CostedArcs, rebate
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.runtime.jit import kernel
from chromatree.solvers.listing.swaps import margins

#: A solved region keeps about this many of its subproblems, and finds the rest again if they are needed.
HELD = 16
#: The extra charges spread over this many hundredths of how far the bound has risen from the first.
#: It is halved below a region where they were so high as to weaken the bound.
CHARGE = 40


@dataclass(slots=True)
class _Region:
    """The trees with and without some arcs. Those that meet the quota cost `bound` or more."""

    required: list[int]
    forbidden: list[int]
    bound: int
    charge: int
    prices: list[int]


@dataclass(slots=True)
class _Solved:
    """A region whose cheapest tree is known. Subproblem i has arcs[:i], lacks arcs[i], and has bounds[i].

    If there is a bound to spare, the last has all of `arcs`, and the known tree is its only cheapest.
    """

    region: _Region
    counts: list[int]
    arcs: list[int]
    rivals: list[int]
    bounds: list[int]


class Lawler:
    """The trees of a directed problem, roughly in order of `cost`, which is not negative."""

    def __init__(self, problem: Problem, cost: Exact, control: Control) -> None:
        self._problem, self._control = problem, control
        self._arcs = CostedArcs(problem.tail, problem.head, problem.color, cost)
        self._ranges = list(zip(problem.low.tolist(), problem.high.tolist(), strict=True))
        #: The charges spread over no more than this, so that they at most double the spread of the costs.
        self._dearest = int(cost[problem.tail != 0].max(initial=0))
        self._queue: list[tuple[int, int, _Solved, int]] = []
        self._serial = itertools.count()

    def trees(self) -> Iterator[tuple[Ints | None, float]]:
        """After each run: a new tree that meets the quota or None, and a bound on the cost of the rest."""
        whole = _Region([], [], 0, CHARGE, [0] * self._problem.q)
        tree = self._solve(whole)
        while self._queue:
            yield tree, self._queue[0][0]
            self._control.check()
            _, _, solved, number = heapq.heappop(self._queue)
            self._enqueue(solved, number + 1)
            tree = self._solve(self._child(solved, number, whole.bound))
            if number == len(solved.arcs):
                tree = None
        yield tree, math.inf

    def _enqueue(self, solved: _Solved, number: int) -> None:
        if number < len(solved.bounds):
            heapq.heappush(self._queue, (solved.bounds[number], next(self._serial), solved, number))

    def _child(self, solved: _Solved, number: int, least: int) -> _Region:
        region, bound = solved.region, solved.bounds[number]
        required, lacking = region.required + solved.arcs[:number], solved.arcs[number : number + 1]
        prices = region.prices
        if lacking:
            counts, color = solved.counts.copy(), self._problem.color
            counts[color[lacking[0]]] -= 1
            counts[color[solved.rivals[number]]] += 1
            prices = excess = self._excess(counts)
            if any(excess):
                spread = min((bound - least) * region.charge // 100, self._dearest)
                unit = spread // (max(0, *excess) - min(0, *excess))
                prices = [unit * over for over in excess]
        return _Region(required, region.forbidden + lacking, bound, region.charge, prices)

    def _excess(self, counts: list[int]) -> list[int]:
        ranges = zip(counts, self._ranges, strict=True)
        return [count - min(max(count, low), high) for count, (low, high) in ranges]

    def _solve(self, region: _Region) -> Ints | None:
        """Queue the subproblems of a region. What is left is its cheapest tree, if that meets the quota."""
        problem, control = self._problem, self._control
        restrict = pick_exact(control, _restrict, problem.m, self._arcs.cost)
        choices = np.array(region.required, np.int64), np.array(region.forbidden, np.int64)
        prices = np.array(region.prices, self._arcs.cost.dtype)
        arcs, tail, head, cost = restrict(problem.n, self._arcs, prices, *choices)
        optimum = arborescence(problem.n, tail, head, cost, control)
        if optimum is None or (problem.any_root and np.count_nonzero(tail[optimum.arcs] == 0) > 1):
            return None
        tree, total = arcs[optimum.arcs], int(cost[optimum.arcs].sum())
        if any(region.prices):
            total -= rebate(problem, region.prices)
            region.charge >>= total < region.bound
        region.bound = max(region.bound, total)
        margin, rivals = margins(tail, head, cost, optimum, control)
        order = margin.argsort(kind="stable")[np.count_nonzero(margin < 0) :]
        held = order[: max(HELD, len(order) - np.count_nonzero(margin > 0))]
        bounds = [max(region.bound, total + extra) for extra in margin[order[: len(held) + 1]].tolist()]
        counts = problem.counts(tree).tolist()
        self._enqueue(_Solved(region, counts, tree[held].tolist(), arcs[rivals[held]].tolist(), bounds), 0)
        return None if any(self._excess(counts)) else tree


@kernel
def _restrict(
    n: int, arcs: CostedArcs, prices: Exact, required: Ints, forbidden: Ints
) -> tuple[Ints, Ints, Ints, Exact]:
    """The arcs that a region allows, with their tails, heads and priced costs."""
    tail, head, color, cost = arcs
    settled, allowed = np.zeros(n, np.int64), np.zeros(len(tail), np.int64)
    for arc in required:
        settled[head[arc]] = allowed[arc] = 1
    for arc in forbidden:
        allowed[arc] = -1
    kept, priced, count = np.empty((3, len(tail)), np.int64), cost.copy(), 0
    for arc in range(len(tail)):
        if allowed[arc] >= settled[head[arc]]:
            kept[0, count], kept[1, count], kept[2, count] = arc, tail[arc], head[arc]
            priced[count] = cost[arc] + prices[color[arc]]
            count += 1
    return kept[0, :count], kept[1, :count], kept[2, :count], priced[:count]
