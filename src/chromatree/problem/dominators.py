"""Dominators: u dominates v if every path from the root to v passes through u.

This is Lengauer and Tarjan's algorithm with path compression, in O(m log n) and without recursion.
"""

from __future__ import annotations

import numpy as np

from chromatree.arrays import Ints
from chromatree.problem.walks import group_by
from chromatree.runtime.jit import kernel
from chromatree.runtime.scalars import scalar_kernel


@scalar_kernel
def dominators(n: int, tail: Ints, head: Ints) -> tuple[Ints, Ints]:
    """Each vertex's immediate dominator, and an order that puts it before the vertex.

    Vertex 0 must reach every vertex, and is given itself.
    """
    order, number, parent = _depth_first(n, tail, head)
    start, entering = group_by(head, n)
    # From here on a vertex goes by its depth-first number. `link` is the compressed forest of the
    # vertices done so far, and `best` the vertex of least semidominator on the path that it skips.
    semi, best, link = np.arange(n), np.arange(n), np.copy(parent)
    above, path = np.zeros(n, np.int64), np.empty(n, np.int64)
    first_waiting, next_waiting = np.full(n, -1, np.int64), np.empty(n, np.int64)
    for vertex in range(n - 1, -1, -1):
        waiting = first_waiting[vertex]
        while waiting >= 0:
            least = _least_above(waiting, vertex, link, best, semi, path)
            above[waiting] = least if semi[least] < vertex else vertex
            waiting = next_waiting[waiting]
        for slot in range(start[order[vertex]], start[order[vertex] + 1]):
            source = number[tail[entering[slot]]]
            if source > vertex:
                source = semi[_least_above(source, vertex, link, best, semi, path)]
            semi[vertex] = min(semi[vertex], source)
        next_waiting[vertex] = first_waiting[semi[vertex]]
        first_waiting[semi[vertex]] = vertex
    immediate = np.zeros(n, np.int64)
    for vertex in range(1, n):
        if above[vertex] != semi[vertex]:
            above[vertex] = above[above[vertex]]
        immediate[order[vertex]] = order[above[vertex]]
    return immediate, order


@kernel
def _depth_first(n: int, tail: Ints, head: Ints) -> tuple[Ints, Ints, Ints]:
    """The vertices in preorder, each vertex's place in it, and each place's parent's place."""
    start, leaving = group_by(tail, n)
    cursor = np.copy(start)
    order, number, parent = np.zeros(n, np.int64), np.full(n, -1, np.int64), np.zeros(n, np.int64)
    number[0] = place = 0
    found = 1
    while found < n:
        vertex = order[place]
        if cursor[vertex] == start[vertex + 1]:
            if place == 0:
                break
            place = parent[place]
            continue
        other = head[leaving[cursor[vertex]]]
        cursor[vertex] += 1
        if number[other] < 0:
            order[found], number[other], parent[found] = other, found, place
            place = found
            found += 1
    return order, number, parent


@kernel
def _least_above(vertex: int, limit: int, link: Ints, best: Ints, semi: Ints, path: Ints) -> int:
    """The ancestor of `vertex`, numbered above `limit`, whose semidominator is least."""
    depth = 0
    path[0] = vertex
    while link[path[depth]] > limit:
        path[depth + 1] = link[path[depth]]
        depth += 1
    for step in range(depth - 1, -1, -1):
        lower, upper = path[step], path[step + 1]
        if semi[best[upper]] < semi[best[lower]]:
            best[lower] = best[upper]
        link[lower] = link[upper]
    return int(best[vertex])


@scalar_kernel
def lifted_tails(n: int, tail: Ints, head: Ints) -> Ints:
    """Each tail, moved up the dominator tree until it is the head's parent or sibling, or the head itself.

    The arcs that become loops are exactly those in no tree, and the set of trees does not change.
    """
    above, order = dominators(n, tail, head)
    size = np.ones(n, np.int64)
    for place in range(n - 1, 0, -1):
        size[above[order[place]]] += size[order[place]]
    depth, free, preorder = np.zeros(n, np.int64), np.ones(n, np.int64), np.zeros(n, np.int64)
    for vertex in order[1:]:
        depth[vertex] = depth[above[vertex]] + 1
        preorder[free[above[vertex]]] = vertex
        free[vertex] = free[above[vertex]] + 1
        free[above[vertex]] += size[vertex]
    start, leaving = group_by(tail, n)
    ancestor, lifted = np.zeros(n, np.int64), np.empty(len(tail), np.int64)
    for vertex in preorder:
        ancestor[depth[vertex]] = vertex
        for slot in range(start[vertex], start[vertex + 1]):
            lifted[leaving[slot]] = ancestor[min(depth[vertex], depth[head[leaving[slot]]])]
    return lifted
