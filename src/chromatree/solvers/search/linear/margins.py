"""The trees that cost little more than the bound: which arcs they can use, and which edges they must.

Reduced costs rule out arcs. But where links run both ways most of a tree's edges are certain and only
their direction is open, which no reduced cost shows. Give each arc a *height*: its reduced cost, less the
duals of the sets that hold both its ends. Any tree's cost is a constant plus its heights, and the
cheapest arborescence is then a minimum spanning tree too, and doing without one of its edges costs at least
the cheapest exchange. An edge that must be used is contracted. An arc into its lower end then goes to the
upper end, and carries the change in weight and in every row that turning the edge round makes.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from chromatree.arrays import Flags, Floats, Ints
from chromatree.problem.kruskal import ascending
from chromatree.problem.rows import Rows
from chromatree.problem.walks import breadth_first, group_by
from chromatree.runtime.control import Control
from chromatree.runtime.jit import kernel
from chromatree.solvers.search.linear.pricing import PricedTree
from chromatree.solvers.search.linear.shortlists import ROW_BITS, Shortlist, reduced

#: The cost of doing without a bridge.
NEVER = 1 << 62
#: An edge is not contracted if the arcs below it would carry more entries than this, or larger ones.
MOST_CARRIED, LARGEST_CARRIED = 48, 4 << ROW_BITS


@dataclass(frozen=True, eq=False)
class Selection:
    """The trees on the arcs in `keep` that join each `firm` vertex to the one `above` it, either way."""

    keep: Flags
    firm: Flags
    above: Ints

    def __or__(self, other: Selection) -> Selection:
        """A selection that holds both."""
        turned = (other.above[self.above] == np.arange(len(self.above))) & other.firm[self.above]
        firm = self.firm & (((other.above == self.above) & other.firm) | turned)
        return Selection(self.keep | other.keep, firm, self.above)

    def covering(self, shortlist: Shortlist, usage: Floats, least: float) -> Selection:
        """With all that a mixture of trees does more than `least` of the time."""
        down, up = self.above[shortlist.head] == shortlist.tail, self.above[shortlist.tail] == shortlist.head
        joined = np.bincount(shortlist.head, usage * down, shortlist.n) + np.bincount(
            shortlist.tail, usage * up, shortlist.n
        )
        return Selection(self.keep | (usage > least), self.firm & (joined > 1 - least), self.above)


class Margins:
    """What each departure from the cheapest tree at some prices adds to its scaled cost, at least."""

    def __init__(self, shortlist: Shortlist, priced: PricedTree, control: Control) -> None:
        self.priced, tree = priced, priced.optimum.arcs
        self._above = np.append(0, shortlist.tail[tree])
        paid = control.pick(_paid, 4 * shortlist.n)(priced.optimum.parent, priced.optimum.dual, shortlist.n)
        height = priced.reduced - paid[priced.around]
        downwards = control.pick(breadth_first, 6 * shortlist.n)(
            shortlist.n, shortlist.tail[tree], shortlist.head[tree], 0
        )[0]
        exchanges = control.pick(_cheapest_exchanges, 6 * shortlist.m)
        self._losses = exchanges(shortlist.tail, shortlist.head, height, ascending(height), tree, downwards)
        every = np.concatenate([priced.reduced, self._losses])
        #: In ascending order, and without those that cost nothing.
        self._departures = np.sort(every[(every > 0) & (every < NEVER)])

    def allowing(self, count: int, limit: int) -> int:
        """The margin that allows so many departures, or all that a tree within `limit` can make."""
        gap = min(self.priced.gap(limit), NEVER - 1)
        return min(gap, int(self._departures[count])) if count < len(self._departures) else gap

    def count(self, margin: int) -> int:
        return int(np.searchsorted(self._departures, margin, "right"))

    def within(self, margin: int) -> Selection:
        return Selection(self.priced.reduced <= margin, self._losses > margin, self._above)

    def beyond(self, margin: int) -> int | None:
        """The least cost of a tree that is not `within` the margin. None if all are."""
        further = self._departures[self.count(margin) :]
        return self.priced.floor(int(further[0])) if len(further) else None


class _Blocks(NamedTuple):
    """For each vertex: the top of its block of contracted edges, and its edge's arcs down and up, if any.

    An arc into it carries `extra` weight, and the entries first..last - 1 of `row` and `value`.
    """

    top: Ints
    down: Ints
    up: Ints
    extra: Ints
    first: Ints
    last: Ints
    row: Ints
    value: Ints


def selected(shortlist: Shortlist, selection: Selection, control: Control, pruning: bool) -> Shortlist | None:
    """The shortlist of the selected trees, which lifts to `shortlist`. None if plainly there are none."""
    n, tail, head, above, rows = shortlist.n, shortlist.tail, shortlist.head, selection.above, shortlist.rows
    steps, entries = 10 * (shortlist.m + len(rows.row)), shortlist.by_arc(control)
    downwards = control.pick(breadth_first, 6 * n)(n, above[1:], np.arange(1, n), 0)[0]
    blocks = _Blocks(
        np.arange(n), *np.zeros((5, n), np.int64), *np.empty((2, 8 * n + 4 * len(rows)), np.int64)
    )
    keep = selection.keep.copy()
    control.pick(_contract, steps)(
        tail, head, shortlist.weight, *entries, keep, selection.firm, above, downwards, len(rows), blocks
    )
    moved = keep & (blocks.top[head] != head) & (blocks.top[tail] != blocks.top[head])
    new_head = np.where(moved, blocks.top[head], head)
    arcs = np.flatnonzero(keep)
    arcs = arcs[control.pick(group_by, steps)(new_head[arcs], n)[1]]
    row, arc, value = control.pick(_carried, steps)(arcs, head * moved, *entries, len(rows), blocks)
    order = control.pick(group_by, steps)(row, len(rows))[1]
    new_rows = Rows(row[order], arc[order], value[order], rows.low, rows.high)

    def lift(usage: Floats) -> Floats:
        control.pick(_turn, 3 * n)(
            usage, np.bincount(head, usage * moved, n).astype(float), above, downwards, blocks
        )
        return usage

    weight = shortlist.weight + blocks.extra[head] * moved
    return reduced(
        Shortlist(n, tail, new_head, weight, new_rows, shortlist.paid, lift, np.arange(len(rows))),
        arcs,
        control,
        pruning,
    )


@kernel
def _paid(parent: Ints, dual: Ints, n: int) -> Ints:
    """The duals of each set and of those around it. They are capped, which can only understate a loss."""
    paid = np.zeros(len(parent), np.int64)
    for inner in range(len(parent) - 2, n - 1, -1):
        paid[inner] = min(paid[parent[inner]] + dual[inner], NEVER // 4)
    return paid


@kernel
def _cheapest_exchanges(
    tail: Ints, head: Ints, height: Ints, order: Ints, tree: Ints, downwards: Ints
) -> Ints:
    """For each vertex, the least extra `height` of an edge that can replace the one above it in the tree."""
    n = len(downwards)
    depth, skip, loss = np.zeros(n, np.int64), np.arange(n), np.full(n, NEVER, np.int64)
    loss[0] = 0
    for vertex in downwards[1:]:
        depth[vertex] = depth[tail[tree[vertex - 1]]] + 1
    for arc in order:
        one, other = tail[arc], head[arc]
        if tail[tree[other - 1]] == one or (one and tail[tree[one - 1]] == other):
            continue
        while one != other:
            if depth[one] < depth[other]:
                one, other = other, one
            if skip[one] == one:
                loss[one], skip[one] = height[arc] - height[tree[one - 1]], tail[tree[one - 1]]
            skip[one] = skip[skip[one]]
            one = skip[one]
    return loss


@kernel
def _contract(
    tail: Ints,
    head: Ints,
    weight: Ints,
    start: Ints,
    rows: Ints,
    values: Ints,
    keep: Flags,
    firm: Flags,
    above: Ints,
    downwards: Ints,
    size: int,
    blocks: _Blocks,
) -> None:
    """Fill `blocks`, and clear `keep` for the arcs that the firm edges rule out."""
    top, down, up, extra, first, last, row, value = blocks
    n, heaviest, used = len(top), 0, 0
    downs, ups, total = np.zeros(n, np.int64), np.zeros(n, np.int64), np.zeros(size, np.int64)
    for arc in range(len(tail)):
        heaviest = max(heaviest, weight[arc])
        if keep[arc] and above[head[arc]] == tail[arc]:
            down[head[arc]] = arc
            downs[head[arc]] += 1
        elif keep[arc] and above[tail[arc]] == head[arc]:
            up[tail[arc]] = arc
            ups[tail[arc]] += 1
    one_way = np.zeros(n, np.bool_)
    for vertex in downwards[1:]:
        parent = above[vertex]
        one_way[vertex] = firm[vertex] and (ups[vertex] == 0 or one_way[parent])
        if one_way[vertex] or not (firm[vertex] and ups[vertex] == downs[vertex] == 1):
            continue
        if used + 3 * size > len(row):
            continue
        end = used
        for slot in range(first[parent], last[parent]):
            row[end], total[row[slot]] = row[slot], value[slot]
            end += 1
        for arc, sign in ((up[vertex], 1), (down[vertex], -1)):
            for slot in range(start[arc], start[arc + 1]):
                row[end] = rows[slot]
                total[rows[slot]] += sign * values[slot]
                end += 1
        kept, largest = used, 0
        for slot in range(used, end):
            if total[row[slot]]:
                row[kept], value[kept], largest = (
                    row[slot],
                    total[row[slot]],
                    max(largest, abs(total[row[slot]])),
                )
                total[row[kept]] = 0
                kept += 1
        dearer = extra[parent] + weight[up[vertex]] - weight[down[vertex]]
        if kept - used <= MOST_CARRIED and largest <= LARGEST_CARRIED and abs(dearer) <= 4 * heaviest:
            top[vertex], extra[vertex], first[vertex], last[vertex] = top[parent], dearer, used, kept
            used = kept
    for arc in range(len(tail)):
        if above[head[arc]] != tail[arc] and (one_way[head[arc]] or top[tail[arc]] == top[head[arc]]):
            keep[arc] = False


@kernel
def _carried(
    arcs: Ints, via: Ints, start: Ints, rows: Ints, values: Ints, size: int, blocks: _Blocks
) -> tuple[Ints, Ints, Ints]:
    """The entries of `arcs` with those that each carries from its vertex in `via`: rows, arcs and values."""
    room = 0
    for arc in arcs:
        room += start[arc + 1] - start[arc] + blocks.last[via[arc]] - blocks.first[via[arc]]
    row, owner, value = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room, np.int64)
    total, used = np.zeros(size, np.int64), 0
    for arc in arcs:
        begun = end = used
        for slot in range(start[arc], start[arc + 1]):
            row[end], total[rows[slot]] = rows[slot], values[slot]
            end += 1
        for slot in range(blocks.first[via[arc]], blocks.last[via[arc]]):
            row[end] = blocks.row[slot]
            total[row[end]] += blocks.value[slot]
            end += 1
        for slot in range(begun, end):
            if total[row[slot]]:
                row[used], owner[used], value[used] = row[slot], arc, total[row[slot]]
                total[row[used]] = 0
                used += 1
    return row[:used], owner[:used], value[:used]


@kernel
def _turn(usage: Floats, entered: Floats, above: Ints, downwards: Ints, blocks: _Blocks) -> None:
    """Turn each contracted edge round as much as its block is `entered` below it."""
    for vertex in downwards[::-1]:
        if blocks.top[vertex] != vertex:
            usage[blocks.up[vertex]] += entered[vertex]
            usage[blocks.down[vertex]] -= entered[vertex]
            entered[above[vertex]] += entered[vertex]
