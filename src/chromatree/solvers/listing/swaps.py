"""What it costs to do without each arc of a cheapest arborescence, read off Edmonds' dual.

This is the second-best step of Camerini, Fratta and Maffioli, for all arcs at once. The tree's arc into
v was taken for some set S around v. Its margin is the least cost, net of the duals up to that of S, of
another arc into S whose tail is not below v in the tree.

Any other tree costs more by at least the margin of some arc that it lacks. For take its first new arc
from the root, f, and the largest set that f enters and whose own arc the tree lacks: f counts towards
that arc's margin, and the tree enters twice, and so pays for, every larger set that f enters.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from chromatree.arrays import Exact, Ints
from chromatree.problem.edmonds import Arborescence, pick_exact
from chromatree.problem.kruskal import find_leader
from chromatree.problem.walks import breadth_first
from chromatree.runtime.control import Control
from chromatree.runtime.jit import kernel


class _Nesting(NamedTuple):
    #: The duals of each set and of those around it.
    paid: Exact
    #: u is below v in the tree if below[0, v] <= below[0, u] < below[1, v].
    below: Ints
    #: The set just around the one for which v's arc was taken, and the vertex at which the tree enters it.
    outer: Ints


def margins(
    tail: Ints, head: Ints, cost: Exact, optimum: Arborescence, control: Control
) -> tuple[Exact, Ints]:
    """The margin of each of `optimum.arcs` and the arc that sets it, or -1 twice if none could stand in.

    In int64, n times the magnitude of each cost must be below 2**62.
    """
    steps, paid = 8 * len(optimum.arcs) + 3 * len(tail), optimum.dual.copy()
    below, outer = pick_exact(control, _nest, steps, cost)(tail, optimum.arcs, optimum.parent, paid)
    net = cost - paid[head]
    match = pick_exact(control, _match, steps, cost)
    return match(tail, head, optimum.arcs, net, net.argsort(), _Nesting(paid, below, outer))


@kernel
def _nest(tail: Ints, arcs: Ints, parent: Ints, paid: Exact) -> tuple[Ints, Ints]:
    """Add to `paid` the duals of the sets around each set, and return the rest of a `_Nesting`."""
    n = len(arcs) + 1
    above = np.empty(n - 1, np.int64)
    for vertex in range(1, n):
        above[vertex - 1] = tail[arcs[vertex - 1]]
    order = breadth_first(n, above, np.arange(1, n), np.int64(0))[0]  # type: ignore[arg-type]
    size, below = np.ones(n, np.int64), np.zeros((2, n), np.int64)
    for place in range(n - 1, 0, -1):
        size[above[order[place] - 1]] += size[order[place]]
    below[1, 0] = 1
    for place in range(1, n):  # below[1] is the next free number, until the last child has had its share.
        vertex = order[place]
        below[0, vertex] = below[1, above[vertex - 1]]
        below[1, vertex] = below[0, vertex] + 1
        below[1, above[vertex - 1]] += size[vertex]
    for inner in range(len(parent) - 2, -1, -1):
        paid[inner] += paid[parent[inner]]
    entered, outer = np.zeros(len(parent), np.int64), np.zeros((2, n), np.int64)
    for place in range(1, n):  # The tree enters a set at its first vertex.
        vertex = around = order[place]
        while around != parent[around] and entered[around] == 0:
            entered[around] = vertex
            around = parent[around]
        outer[0, vertex], outer[1, vertex] = around, entered[around]
    return below, outer


@kernel
def _match(
    tail: Ints, head: Ints, arcs: Ints, net: Exact, rivals: Ints, nesting: _Nesting
) -> tuple[Exact, Ints]:
    """Cheapest first, each rival gives a margin to the arcs that it could replace and that have none."""
    paid, below, outer = nesting
    margin, setter = net[: len(arcs)].copy(), np.empty(len(arcs), np.int64)
    for place in range(len(arcs)):
        margin[place] = setter[place] = -1
    unmatched = np.arange(len(arcs) + 1)
    for rival in rivals:
        if arcs[head[rival] - 1] == rival:
            continue
        source, vertex = below[0, tail[rival]], find_leader(unmatched, head[rival])
        while vertex and not below[0, vertex] <= source < below[1, vertex]:
            margin[vertex - 1], setter[vertex - 1] = net[rival] + paid[outer[0, vertex]], rival
            unmatched[vertex] = outer[1, vertex]
            vertex = find_leader(unmatched, vertex)
    return margin, setter
