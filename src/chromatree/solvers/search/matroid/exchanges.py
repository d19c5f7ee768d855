"""The exchange graph of a minimum spanning tree, on the classes, in O(m log n) arcs.

An edge outside the tree can replace any edge on the tree path between its ends. That moves one unit
of count between their classes, at the difference of their costs. Rather than one arc for each such
pair, a path is cut into O(log n) segments along skew-binary jump pointers. Each vertex has one
segment, up to its jump, which is one edge alone or that edge and two shorter segments.

Nodes 0..q-1 are the classes, q is the hub (see `balance`), and q + 1 + v is the segment of vertex v.
A segment stands at the cost of its dearest edge, so no arc has negative length.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from chromatree.arrays import Ints
from chromatree.problem.prices import CostedArcs
from chromatree.runtime.jit import kernel

#: The rows of a table of arcs. EDGE is the edge that an arc from a class brings into the tree, or -1.
SOURCE, TARGET, LENGTH, EDGE = range(4)


class RootedTree(NamedTuple):
    """The vertices but the root 0, children first; and each vertex's parent and edge to it."""

    order: Ints
    parent: Ints
    entry: Ints


@kernel
def root_tree(n: int, tail: Ints, head: Ints, tree: Ints) -> tuple[Ints, Ints, Ints]:
    """The fields of a `RootedTree`."""
    degree, entry = np.zeros(n, np.int64), np.zeros(n, np.int64)
    for edge in tree:
        degree[tail[edge]] += 1
        degree[head[edge]] += 1
        entry[tail[edge]] ^= edge  # Once a vertex is a leaf, this exclusive or is its one edge.
        entry[head[edge]] ^= edge
    order, parent = np.empty(n - 1, np.int64), np.zeros(n, np.int64)
    peeled = 0
    for first in range(1, n):
        leaf = first
        while leaf != 0 and degree[leaf] == 1:
            order[peeled] = leaf
            peeled += 1
            parent[leaf] = tail[entry[leaf]] + head[entry[leaf]] - leaf
            degree[leaf] = 0
            degree[parent[leaf]] -= 1
            entry[parent[leaf]] ^= entry[leaf]
            leaf = parent[leaf]
    entry[0] = -1
    return order, parent, entry


@kernel
def _segments(tree: RootedTree, color: Ints, cost: Ints, hub: int) -> tuple[Ints, Ints, Ints, Ints]:
    """Each vertex's depth and jump, and its segment's cost and node (the class, for one edge alone)."""
    (order, parent, entry), n = tree, len(tree.parent)
    depth, jump = np.zeros(n, np.int64), np.zeros(n, np.int64)
    dearest, node = np.zeros(n, np.int64), np.zeros(n, np.int64)
    for position in range(n - 2, -1, -1):
        vertex = order[position]
        above = parent[vertex]
        further = jump[above]
        depth[vertex] = depth[above] + 1
        if above != 0 and depth[above] - depth[further] == depth[further] - depth[jump[further]]:
            jump[vertex], node[vertex] = jump[further], hub + 1 + vertex
            dearest[vertex] = max(cost[entry[vertex]], max(dearest[above], dearest[further]))
        else:
            jump[vertex], node[vertex] = above, color[entry[vertex]]
            dearest[vertex] = cost[entry[vertex]]
    return depth, jump, dearest, node


@kernel
def _write(arcs: Ints, count: int, source: int, target: int, length: int, edge: int) -> int:
    """Add an arc to a table that holds `count`, and return the new count. A full table only counts."""
    slot = min(count, arcs.shape[1] - 1)
    arcs[SOURCE, slot], arcs[TARGET, slot] = source, target
    arcs[LENGTH, slot], arcs[EDGE, slot] = length, edge
    return count + 1


@kernel
def exchange_arcs(tree: RootedTree, edges: CostedArcs, slack: Ints, hub: int, radius: int, arcs: Ints) -> int:
    """Write the arcs of all exchanges that cost at most `radius` to `arcs`, and count them.

    A count past the width of `arcs` means that the caller must try again with a wider table. `slack`
    is a lower bound on each edge's cheapest exchange, and is made exact for the edges it cannot rule out.
    """
    (order, parent, entry), (tail, head, color, cost) = tree, edges
    depth, jump, dearest, node = _segments(tree, color, cost, hub)
    nearest = np.full(len(parent), radius + 1, np.int64)  # From any class to each segment.
    count, no_edge = int(np.int64(0)), int(np.int64(-1))  # Literals would compile `_write` again.
    for edge in range(len(tail)):
        deep, other = tail[edge], head[edge]
        if slack[edge] > radius or entry[deep] == edge or entry[other] == edge:
            continue
        slack[edge] = cost[edge] - cost[entry[deep if depth[deep] > depth[other] else other]]
        while deep != other:
            if depth[deep] < depth[other]:
                deep, other = other, deep
            if depth[jump[deep]] >= depth[other] or (
                depth[deep] == depth[other] and jump[deep] != jump[other]
            ):
                target, length = node[deep], cost[edge] - dearest[deep]
                nearest[deep] = min(nearest[deep], length)
                deep = jump[deep]
            else:
                target, length = color[entry[deep]], cost[edge] - cost[entry[deep]]
                deep = parent[deep]
            slack[edge] = min(slack[edge], length)
            if length <= radius and target != color[edge]:
                count = _write(arcs, count, color[edge], target, length, edge)
    for vertex in order:
        if node[vertex] < hub or nearest[vertex] > radius:
            continue
        length = dearest[vertex] - cost[entry[vertex]]
        if nearest[vertex] + length <= radius:
            count = _write(arcs, count, node[vertex], color[entry[vertex]], length, no_edge)
        half = parent[vertex]
        for _ in range(2):
            length = dearest[vertex] - dearest[half]
            if nearest[vertex] + length <= radius:
                count = _write(arcs, count, node[vertex], node[half], length, no_edge)
                nearest[half] = min(nearest[half], nearest[vertex] + length)
            half = jump[half]
    return count


@kernel
def hub_arcs(markup: Ints, goal: Ints, low: Ints, high: Ints, arcs: Ints, count: int) -> int:
    """Add the arcs by which a class lowers or raises its goal, which it may once its `markup` is 0."""
    hub, no_edge = len(markup), int(np.int64(-1))
    for color in range(hub):
        if goal[color] > low[color]:
            count = _write(arcs, count, color, hub, markup[color], no_edge)
        if goal[color] < high[color]:
            count = _write(arcs, count, hub, color, -markup[color], no_edge)
    return count
