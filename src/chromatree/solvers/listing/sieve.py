"""Goes through the trees by their stand-in costs, and keeps those that meet the quota.

Only the arcs of least reduced cost, the shortlist, are used for as long as no other can matter.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from chromatree.arrays import Ints
from chromatree.problem.edmonds import Arborescence, arborescence, reduced_costs
from chromatree.problem.problem import Problem
from chromatree.problem.rows import NO_ROWS
from chromatree.runtime.control import Control
from chromatree.solvers.listing.lawler import Lawler
from chromatree.solvers.listing.pricing import StandIns

#: Arcs per vertex in the first shortlist. Each later one has four times as many.
SHORTLIST = 3

#: Weights and trees, cheapest first, with None for each step that gives no tree. It may start over.
Ranking = Iterator[tuple[int, Ints] | None]


def sieve(problem: Problem, costs: StandIns, control: Control) -> Ranking:
    """Every tree that meets the quota. Starts over whenever the shortlist has to grow."""
    rooted, origin = replace(problem, rows=NO_ROWS).as_directed()
    cost = costs.cost[origin]
    optimum = cast(Arborescence, arborescence(rooted.n, rooted.tail, rooted.head, cost, control))
    reduced = reduced_costs(rooted.tail, rooted.head, cost, optimum, control)[0]
    ordered, size = np.sort(reduced), SHORTLIST * problem.n
    while True:
        size = max(size, int(np.count_nonzero(reduced == 0)))
        whole = 4 * size >= 3 * rooted.m
        shortlist = np.arange(rooted.m) if whole else np.flatnonzero(reduced < ordered[size])
        horizon = math.inf if whole else int(cost[optimum.arcs].sum()) + int(ordered[size])
        trees = Lawler(rooted.keeping(shortlist), cost[shortlist], control).trees()
        yield from _sift(problem, origin[shortlist], trees, costs, horizon)
        if whole:
            return
        size *= 4


def _sift(
    problem: Problem,
    origin: Ints,
    trees: Iterator[tuple[Ints | None, float]],
    costs: StandIns,
    horizon: float,
) -> Ranking:
    """A tree waits until no later one, nor any off the shortlist, which cost `horizon`, can be lighter."""
    waiting: list[tuple[int, int, Ints]] = []
    for serial, (tree, rest) in enumerate(trees):
        if tree is not None and problem.rows.met_by(arcs := origin[tree]):
            heapq.heappush(waiting, (problem.cost(arcs), serial, arcs))
        rest = min(rest, horizon)
        bound = math.inf if rest == math.inf else costs.bound(int(rest))
        if not waiting or waiting[0][0] > bound:
            yield None
        while waiting and waiting[0][0] <= bound:
            weight, _, arcs = heapq.heappop(waiting)
            yield weight, arcs
        if rest == horizon:
            return
