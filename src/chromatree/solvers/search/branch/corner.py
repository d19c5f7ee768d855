"""Gomory's corner bound, for ties that no branching can get through.

A tree is the cheapest priced tree and some departures from it: other arcs, and further entries into
Edmonds' sets. Each departure has an extra cost, and moves the counts by a fixed vector. Those that cost
nothing span a lattice, which may miss the quota, as when they all move a count by two. The cheapest way
to reach the quota modulo that lattice is a shortest path, and no tree costs less.
"""

from __future__ import annotations

import heapq

import numpy as np

from chromatree.arrays import Exact, Ints
from chromatree.problem.walks import breadth_first
from chromatree.runtime.control import Control
from chromatree.solvers.search.branch.relaxation import Priced
from chromatree.solvers.search.branch.repair import TIE

#: The bound is not tried where a vector for each departure would take more entries than this.
MOST_ENTRIES = 4_000_000
#: The shortest path is given up after so many entries of vectors. The distance reached is still a bound.
MOST_STEPS = 500_000


def corner_floor(priced: Priced, limit: int, control: Control) -> int:
    """No tree that meets the quota costs less than this, which is at most `limit` + 1."""
    problem, gap = priced.problem, priced.gap(limit)
    reduced, around = priced.reduced(control)
    arcs = np.flatnonzero(reduced <= gap)
    if problem.q * (len(arcs) + 2 * problem.n + problem.q) > MOST_ENTRIES:
        return priced.floor
    needed, moves, costs = _departures(priced, arcs, reduced[arcs], around[arcs], control)
    # Calling a departure free only weakens the bound, and rounded prices leave ties a little apart.
    free = costs <= max(TIE, priced.scale // 8)
    basis = _lattice(moves[free], needed, control)
    if not _residues(needed[None], basis).any():
        return priced.floor
    dear = np.flatnonzero(~free & (costs <= gap))
    extra = _distance(needed, moves[dear], costs[dear], basis, gap + 1, control)
    return -(-(priced.bound + extra) // priced.scale)


def _departures(
    priced: Priced, arcs: Ints, reduced: Exact, around: Ints, control: Control
) -> tuple[Ints, Ints, Exact]:
    """What the departures must add to the counts; and how each moves them, and at what cost.

    They are `arcs`, then the sets, then the steps of a ranged count off the end that its price presses on.
    """
    problem, optimum = priced.problem, priced.optimum
    unit = np.eye(problem.q, dtype=np.int64)
    paid = _paid_counts(priced, unit, control)
    by_set = paid - paid[optimum.parent]
    by_arc = unit[problem.color[arcs]] - paid[problem.head[arcs]] + paid[around]
    prices, ranged = np.array(priced.prices, object), problem.low < problem.high
    by_slack = unit[ranged] * np.where(prices > 0, 1, -1)
    needed = np.where(prices > 0, problem.high, problem.low) - by_set[1:].sum(0)
    moves = np.concatenate([by_arc, by_set[problem.n : -1], by_slack])
    return needed, moves, np.concatenate([reduced, optimum.dual[problem.n : -1], abs(prices[ranged])])


def _paid_counts(priced: Priced, unit: Ints, control: Control) -> Ints:
    """Duals for the counts, each summed over a set and those around it, that make the sets' own arcs tight.

    Such an arc fixes the difference between its head and the set's parent. These pairs form a tree.
    """
    problem, optimum = priced.problem, priced.optimum
    whole, arcs = len(optimum.parent) - 1, optimum.entry[1:-1]
    ends = np.stack([optimum.parent[1:-1], problem.head[arcs]])
    source, target = ends.ravel(), ends[::-1].ravel()
    order, link = control.pick(breadth_first, 6 * whole)(whole + 1, source, target, whole)
    below, link = order[1:], link[order[1:]]
    paid, above = np.zeros((whole + 1, problem.q), np.int64), np.full(whole + 1, whole)
    paid[below] = unit[problem.color[arcs[link % len(arcs)]]] * np.where(link < len(arcs), 1, -1)[:, None]
    above[below] = source[link]
    while (above != whole).any():
        paid, above = paid + paid[above], above[above]
    return paid


def _lattice(moves: Ints, needed: Ints, control: Control) -> Exact:
    """The Hermite basis of the lattice of `moves`, or of a sublattice that already holds `needed`."""
    import flint

    basis, waiting = np.zeros((0, len(needed)), object), np.unique(moves, axis=0)
    waiting = waiting[np.argsort(abs(waiting).sum(1), kind="stable")]
    while len(waiting) and _residues(needed[None], basis).any():
        control.check()
        batch, waiting = np.split(waiting, [4 * len(needed)])
        rows = flint.fmpz_mat([*basis.tolist(), *batch.tolist()]).hnf().tolist()
        basis = np.array([[int(entry) for entry in row] for row in rows], object)
        basis = basis[(basis != 0).any(1)]
    return basis


def _residues(vectors: Exact, basis: Exact) -> Exact:
    """The one representative of each vector modulo the lattice."""
    residues = vectors.astype(object)
    for row in basis:
        pivot = np.flatnonzero(row)[0]
        residues -= residues[:, [pivot]] // row[pivot] * row
    return residues


def _distance(needed: Ints, moves: Ints, costs: Exact, basis: Exact, most: int, control: Control) -> int:
    """A lower bound, at most `most`, on the cost of moves that add up to `needed` modulo the lattice."""
    order = np.argsort(costs, kind="stable")
    order = order[np.sort(np.unique(moves[order], axis=0, return_index=True)[1])]
    width = len(needed) * (1 + len(basis))
    if len(order) > (kept := MOST_STEPS // (8 * width)):  # A path with any dearer move costs at least that.
        most, order = min(most, int(costs[order[kept]])), order[:kept]
    moves, prices = moves[order], costs[order].tolist()
    waiting = [(0, tuple(_residues(needed[None], basis)[0]))]
    seen: set[tuple[int, ...]] = set()
    while waiting:
        distance, missing = heapq.heappop(waiting)
        if not any(missing) or len(seen) * len(moves) * width > MOST_STEPS:
            return distance
        if missing not in seen:
            control.check()
            seen.add(missing)
            cheapest: dict[tuple[int, ...], int] = {}
            for rest, price in zip(_residues(np.array(missing, object) - moves, basis), prices, strict=True):
                if distance + price < most:
                    cheapest.setdefault(tuple(rest), distance + price)
            for rest, cost in cheapest.items():
                heapq.heappush(waiting, (cost, rest))
    return most
