"""Lists, for each factor of a subproblem, the trees that cost at most `gap` more than the factor's cheapest.

Vertices choose their arcs along walks toward the root, so a cycle shows as soon as it closes. By
Edmonds' dual the excess only grows as arcs are chosen: by an arc's reduced cost, and by the dual of
each set that it enters again. A choice that passes the gap is abandoned at once.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from chromatree.arrays import Exact, Ints
from chromatree.problem.edmonds import pick_exact
from chromatree.runtime.control import Control
from chromatree.runtime.scalars import scalar_kernel
from chromatree.solvers.search.branch.relaxation import Priced
from chromatree.solvers.search.branch.subproblems import Subproblem

#: The most steps for one listing, compiled and on Python ints. They bound its time and its memory.
MOST_STEPS, MOST_INTERPRETED_STEPS = 20_000_000, 300_000
FIRST_STEPS = 4_000


@dataclass(frozen=True, eq=False)
class FactorTrees:
    """Factor k has the options start[k]..start[k + 1] - 1. Option i is arcs[offset[i] : offset[i + 1]]."""

    start: Ints
    offset: Ints
    arcs: Ints
    counts: Ints
    #: Of dtype int64 only if twice the gap fits.
    excess: Exact


class _DualGraph(NamedTuple):
    """Factor k has the vertices from first[k], and v the arcs from entering[v]. The rest is Edmonds' dual."""

    first: Ints
    entering: Ints
    tail: Ints
    #: For each arc, the least set that holds both its ends, and its reduced cost.
    around: Ints
    reduced: Exact
    #: For each set, the next larger, and its dual.
    parent: Ints
    dual: Exact


def list_options(
    sub: Subproblem, priced: Priced, gap: int, budget: int, control: Control
) -> FactorTrees | None:
    """The options of a narrowed subproblem, or None if they take more than `budget` steps to list."""
    problem = sub.problem
    reduced, around = priced.reduced(control)
    reduced, dual = _clipped(reduced, gap), _clipped(priced.optimum.dual, gap)
    entering = np.searchsorted(problem.head, np.arange(problem.n + 1))
    graph = _DualGraph(sub.first, entering, problem.tail, around, reduced, priced.optimum.parent, dual)
    budget = min(budget, most_steps(dual))
    start, steps = np.zeros(len(sub.first), np.int64), min(budget, FIRST_STEPS + 8 * problem.m)
    while True:  # Small listings are over before they would need the compiler, or much memory.
        arcs, excess = np.empty(steps, np.int64), np.empty(steps // problem.q + 1, dual.dtype)
        run = pick_exact(control, _list, steps, dual)
        if run(graph, gap, problem.q, start, arcs, excess):
            break
        control.check()
        if steps == budget:
            return None
        steps = min(budget, 16 * steps)
    sizes = np.repeat(np.diff(sub.first), np.diff(start))
    offset, total = np.append(0, sizes.cumsum()), len(sizes)
    arcs = arcs[: offset[-1]]
    cells = np.repeat(np.arange(total) * problem.q, sizes) + problem.color[arcs]
    counts = np.bincount(cells, minlength=total * problem.q).reshape(total, problem.q)
    return FactorTrees(start, offset, arcs, counts, excess[:total])


def most_steps(excess: Exact) -> int:
    return MOST_INTERPRETED_STEPS if excess.dtype == object else MOST_STEPS


def _clipped(values: Exact, gap: int) -> Exact:
    """Values above the gap are all alike, and negative ones, the duals of single vertices, are not used."""
    if gap >= 1 << 61:
        return values.astype(object)
    return np.minimum(np.maximum(values, 0), gap + 1).astype(np.int64, copy=False)


@scalar_kernel
def _list(graph: _DualGraph, gap: int, q: int, start: Ints, arcs: Ints, excesses: Exact) -> bool:
    """Fill `start`, `arcs` and `excesses`, unless that takes more steps than `arcs` is long.

    With entries[S] the number of chosen arcs that enter the set S of two or more vertices,
        excess = Σ reduced[arc] + Σ dual[S] × max(entries[S] - 1, 0).
    vertices[depth] is choosing, with before[depth] as the excess so far. It is the tail of the arc chosen
    just before, unless a walk begins with it; its walk began at depth began[depth]. Earlier walks all lead
    to the root, so an arc closes a cycle just if its tail is on this one. A new walk begins at the lowest
    vertex that has not chosen, so each tree comes once.
    """
    first, entering, tail, around, reduced, parent, dual = graph
    n = len(entering) - 1
    chosen, depth_of = np.full(n, -1, np.int64), np.zeros(n, np.int64)
    vertices, began, entries = np.empty(n, np.int64), np.zeros(n, np.int64), np.zeros(len(parent), np.int64)
    before = np.copy(dual[:n])
    steps = listed = written = 0
    for factor in range(len(first) - 1):
        size = first[factor + 1] - first[factor]
        depth, vertices[0], before[0] = 0, first[factor], 0
        while depth >= 0:
            vertex = vertices[depth]
            arc = chosen[vertex]
            if arc >= 0:
                inner = parent[vertex]
                while inner != around[arc]:
                    entries[inner] -= 1
                    inner = parent[inner]
            arc = entering[vertex] if arc < 0 else arc + 1
            if arc == entering[vertex + 1]:
                chosen[vertex] = -1
                depth -= 1
                continue
            chosen[vertex], excess, inner = arc, before[depth] + reduced[arc], parent[vertex]
            while inner != around[arc]:
                if entries[inner] and excess <= gap:
                    excess += dual[inner]
                entries[inner] += 1
                inner = parent[inner]
                steps += 1
            steps += 1
            if steps + size + q > len(arcs):
                return False
            source = tail[arc]
            if excess > gap or (chosen[source] >= 0 and depth_of[source] >= began[depth]):
                continue
            if depth + 1 == size:
                for member in range(size):
                    arcs[written + member] = chosen[first[factor] + member]
                excesses[listed] = excess
                steps, listed, written = steps + size + q, listed + 1, written + size
                continue
            depth += 1
            before[depth], began[depth] = excess, began[depth - 1]
            if source == 0 or chosen[source] >= 0:
                source, began[depth] = vertices[began[depth]], depth
                while chosen[source] >= 0:
                    source += 1
                    steps += 1
            vertices[depth], depth_of[source] = source, depth
        start[factor + 1] = listed
    return True
