"""Ranks a family whose factors each have few trees, with no tree wasted on missing the quota.

A table for each stage holds the least cost at which the factors so far have each combination of counts.
So the best completion of any choices for the later factors is known. A tree is followed by those that
agree with it from some factor on, take the next best option just before, and are completed in the best way.
"""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from chromatree.arrays import Exact, Ints
from chromatree.problem.factors import factorize
from chromatree.problem.problem import Problem
from chromatree.problem.stages import Stages
from chromatree.runtime.control import Control
from chromatree.solvers.listing.backtrack import blocks
from chromatree.solvers.listing.sieve import Ranking

#: Beyond so many factors, trees in one, or integers in all their trees, the sieve does better.
MOST_FACTORS, MOST_TREES, MOST_LISTED = 256, 2048, 1 << 21
#: The cells of all tables, and the sums that fill them, at most. A Python int counts as LONG of either.
MOST_CELLS, MOST_SUMS, LONG = 1 << 24, 1 << 28, 8

#: The ways into a cell, cheapest first: the factor's tree, the cell before, and the least cost with them.
_Ways = tuple[list[int], list[int], list[int]]


class _SortedTrees(NamedTuple):
    """A factor's trees as rows, cheapest first, with their counts and their costs above the first's."""

    trees: Ints
    counts: Ints
    extra: list[int]


def by_factors(problem: Problem, control: Control) -> Ranking | None:
    """Every tree that meets the quota, in order; None if the factors or the tables are too large.

    The tables hold no rows.
    """
    if problem.rows:
        return None
    factors = factorize(problem, control)
    forced, options, room = factors.forced, [], MOST_LISTED
    if not 1 < len(factors) - len(forced) <= MOST_FACTORS:
        return None
    for factor, arcs in factors.open():
        if (listed := _listed(factor, arcs, min(MOST_TREES, room // (factor.n + factor.q)), control)) is None:
            return None
        options.append(listed)
        room -= listed.trees.size + listed.counts.size
    least, most = (np.array([pick(one.counts, axis=0) for one in options]) for pick in (np.min, np.max))
    stages = Stages(problem, forced, least, most)
    if stages.empty:
        return iter(())
    never = sum(one.extra[-1] for one in options) + 1
    width = 1 if never < 1 << 62 else LONG
    sums = sum(size * len(one.extra) for size, one in zip(stages.sizes, options, strict=False))
    if width * sum(stages.sizes) > MOST_CELLS or width * sums > MOST_SUMS:
        return None
    ways = _tabulated(stages, options, never, control)
    base = problem.cost(np.concatenate([forced, *(one.trees[0] for one in options)]))
    return (
        (base + extra, np.concatenate([forced, *(options[k].trees[row] for k, row in enumerate(rows))]))
        for extra, rows in _cheapest_first(ways, len(options))
    )


def _listed(factor: Problem, arcs: Ints, most: int, control: Control) -> _SortedTrees | None:
    if factor.m - factor.n >= most:  # Each arc is in some tree.
        return None
    trees = np.empty((0, factor.n - 1), np.int64)
    for block in blocks(factor, control):
        if len(trees := np.concatenate([trees, block])) > most:
            return None
    costs = factor.weight.astype(object)[trees].sum(axis=1)
    order = costs.argsort(kind="stable")
    counts = np.array([factor.counts(tree) for tree in trees[order]])
    return _SortedTrees(arcs[trees[order]], counts, (costs[order] - costs[order[0]]).tolist())


def _tabulated(
    stages: Stages, options: list[_SortedTrees], never: int, control: Control
) -> Callable[[int, int], _Ways]:
    """The ways into a cell after a factor. One past the last factor, they are the cells that meet the quota.

    A cell that cannot be reached costs `never`.
    """
    kind = np.int64 if never < 1 << 62 else object
    tables: list[Exact] = [np.zeros(stages.shapes[0], kind)]
    for number, one in enumerate(options):
        table = np.full(stages.shapes[number + 1], never, kind)
        cheapest = np.unique(one.counts, axis=0, return_index=True)[1]
        for row, source, target in stages.overlaps(number, one.counts[cheapest]):
            control.check()
            np.minimum(table[target], tables[-1][source] + one.extra[cheapest[row]], out=table[target])
        tables.append(table)
    extras = [np.array(one.extra, kind) for one in options]

    @lru_cache(MOST_LISTED // max(map(len, extras)))
    def ways(number: int, cell: int) -> _Ways:
        if number == len(options):
            rows = cells = stages.ends()
            costs = tables[number].ravel()[cells]
        else:
            rows, cells = stages.sources(number, options[number].counts, cell)
            costs = tables[number].ravel()[cells] + extras[number][rows]
        order = costs.argsort(kind="stable")[: np.count_nonzero(costs < never)]
        return rows[order].tolist(), cells[order].tolist(), costs[order].tolist()

    return ways


def _cheapest_first(ways: Callable[[int, int], _Ways], count: int) -> Iterator[tuple[int, list[int]]]:
    """The cost of each combination that meets the quota, and the tree that it takes in each factor."""
    serial = itertools.count()
    # The combinations with these later choices that take the way of this rank into a cell, or a later way.
    queue = [(cost, next(serial), count, 0, 0, [0] * (count + 1)) for cost in ways(count, 0)[2][:1]]
    while queue:
        cost, _, first, cell, rank, later = heapq.heappop(queue)
        chosen = later.copy()
        for number in range(first, -1, -1):
            rows, cells, costs = ways(number, cell)
            if rank + 1 < len(rows):
                dearer = cost + costs[rank + 1] - costs[rank]
                heapq.heappush(queue, (dearer, next(serial), number, cell, rank + 1, chosen))
            chosen[number], cell, rank = rows[rank], cells[rank], 0
        yield cost, chosen[:-1]
