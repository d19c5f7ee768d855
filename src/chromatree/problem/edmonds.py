"""Edmonds' algorithm: the cheapest arborescence from vertex 0, with its dual, in O(m log n).

Each set of vertices takes its cheapest entering arc and pays that arc's cost, its dual, off all the
arcs that enter it. A cycle of taken arcs becomes a new set. Costs of 2**62 or more run through
the same kernels, interpreted, as Python ints.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import ParamSpec, TypeVar

import numpy as np

from chromatree.arrays import Exact, Ints, exact_array
from chromatree.errors import ChromatreeError
from chromatree.problem.contraction import BUNDLE, PAUSED, STRANDED, bundle_arcs, contract
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.runtime.jit import Kernel, kernel
from chromatree.runtime.scalars import scalar_kernel

P = ParamSpec("P")
R = TypeVar("R")

#: Heap operations between looks at the clock: a fraction of a second even when interpreted.
SLICE = 1 << 15


@dataclass(frozen=True, eq=False)
class Arborescence:
    """A cheapest tree and the proof of it: nested sets of vertices, each with a dual.

    Sets 0..n-1 are the vertices, and each later one is a union of earlier ones. Any tree costs as much
    as this one, plus the reduced costs of its arcs, plus a set's dual for each time after the first
    that it enters the set. Reduced costs, and the duals of the later sets, are not negative.
    """

    #: arcs[v - 1] enters vertex v.
    arcs: Ints
    #: The next larger set. The last set holds every vertex, and is its own parent.
    parent: Ints
    dual: Exact
    #: The arc that each set took, though the tree may have another. -1 for vertex 0 and the last set.
    entry: Ints


def arborescence(n: int, tail: Ints, head: Ints, cost: Exact, control: Control) -> Arborescence | None:
    """The cheapest arborescence from 0, or None if 0 does not reach every vertex."""
    m = len(tail)
    key, dual = np.zeros(n + m // BUNDLE, cost.dtype), np.zeros(2 * n, cost.dtype)
    nodes, sets = np.full((len(key), 4), -1, np.int64), np.full((5, 2 * n), -1, np.int64)
    cost, filling = np.require(cost, requirements=("C", "W")), np.zeros(n, np.int64)
    heaps = cost, np.empty(m, np.int64), key, nodes, sets[4]
    bundle, made = pick_exact(control, bundle_arcs, 2 * m, cost), n
    for first in range(0, m, 4 * SLICE):
        if first:
            control.check()
        made = bundle(heaps, head, filling, first, min(m, first + 4 * SLICE), made)
    state, rows = np.array([0, 0, n], np.int64), (sets[0], sets[1], sets[2], sets[3])
    advance = pick_exact(control, contract, 2 * m + 20 * n, cost)
    while (status := advance(heaps, tail, dual, rows, state, SLICE)) == PAUSED:
        control.check()
    if status == STRANDED:
        return None
    whole = int(state[2])
    parent, entry = sets[:2, : whole + 1].copy()
    arcs = control.pick(_expand, 4 * n)(n, head, parent, sets[1])
    return Arborescence(arcs, parent, dual[: whole + 1], entry)


def reduced_costs(
    tail: Ints, head: Ints, cost: Exact, optimum: Arborescence, control: Control
) -> tuple[Exact, Ints]:
    """Each arc's cost less the duals of the sets that it enters, and the least set with both its ends."""
    around = control.pick(least_common_sets, 6 * len(tail))(tail, head, optimum.parent)
    paid = optimum.dual.copy()
    # These sums may wrap round in int64, but the differences that are taken of them fit.
    with np.errstate(over="ignore"):
        pick_exact(control, _add_down, len(paid), paid)(optimum.parent, paid)
    return cost - (paid[head] - paid[around]), around


def cheapest_tree(problem: Problem, cost: Exact, control: Control) -> Ints:
    """The cheapest tree under `cost`, leaving the quota aside but for the one arc of an artificial root.

    The arc at position v - 1 enters vertex v. An undirected problem is solved as a directed one.
    """
    rooted, origin = problem.as_directed()
    if not problem.directed:
        cost = cost[origin]
    if problem.any_root:
        least, most = int(cost.min()), int(cost.max())
        toll = problem.n * (most - least) + 1
        cost = cost.astype(object if max(most, 0) + toll >= 1 << 62 else cost.dtype)
        cost[problem.tail == 0] += toll
    optimum = arborescence(problem.n, rooted.tail, rooted.head, cost, control)
    if optimum is None:
        raise ChromatreeError("Self-check failed: a problem has a vertex that its root does not reach.")
    return origin[optimum.arcs]


def count_ranges(
    problem: Problem, control: Control, classes: Iterable[int] | None = None
) -> tuple[Ints, Ints]:
    """The least and the greatest count of each of `classes` (default: all) in trees free of the quota."""
    least, most = [], []
    for color in range(problem.q) if classes is None else classes:
        control.check()
        member = (problem.color == color).astype(np.int64)
        least.append(int(member[cheapest_tree(problem, member, control)].sum()))
        most.append(int(member[cheapest_tree(problem, -member, control)].sum()))
    return exact_array(least), exact_array(most)


def pick_exact(control: Control, loop: Kernel[P, R], steps: float, values: Exact) -> Callable[P, R]:
    """`Control.pick` for a kernel that is handed `values`: Python ints can only be interpreted."""
    return loop if values.dtype == object else control.pick(loop, steps)


@scalar_kernel
def _expand(n: int, head: Ints, parent: Ints, entry: Ints) -> Ints:
    """Outside in, a set's arc displaces those of the sets within that hold its head. Completes `parent`."""
    whole = len(parent) - 1
    arcs = np.empty(n - 1, np.int64)
    parent[0] = parent[whole] = whole
    for outer in range(whole - 1, 0, -1):
        if parent[outer] < 0:
            parent[outer] = whole
        if entry[outer] >= 0:
            inner = head[entry[outer]]
            arcs[inner - 1] = entry[outer]
            while inner != outer:
                entry[inner] = -1
                inner = parent[inner]
    return arcs


@scalar_kernel
def least_common_sets(tail: Ints, head: Ints, parent: Ints) -> Ints:
    """Lowest common ancestors by heavy paths. A set's number is above those of the sets within it."""
    whole = len(parent) - 1
    size, summit = np.zeros(whole + 1, np.int64), np.empty(whole + 1, np.int64)
    for inner in range(whole):
        size[inner] += 1
        size[parent[inner]] += size[inner]
    summit[whole] = whole
    for inner in range(whole - 1, -1, -1):
        summit[inner] = summit[parent[inner]] if 2 * size[inner] > size[parent[inner]] else inner
    around = np.empty(len(tail), np.int64)
    for arc in range(len(tail)):
        one, other = tail[arc], head[arc]
        while summit[one] != summit[other]:
            if summit[one] < summit[other]:
                one = parent[summit[one]]
            else:
                other = parent[summit[other]]
        around[arc] = max(one, other)
    return around


@kernel
def _add_down(parent: Ints, values: Exact) -> None:
    """Add to each set's value those of the sets around it."""
    for inner in range(len(parent) - 2, -1, -1):
        values[inner] += values[parent[inner]]
