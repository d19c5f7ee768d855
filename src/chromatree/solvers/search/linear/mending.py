"""Moves a tree toward meeting the rows by giving vertices other entering arcs. Failure proves nothing."""

from __future__ import annotations

import numpy as np

from chromatree.arrays import Floats, Ints
from chromatree.problem.constraints import is_budget
from chromatree.problem.kruskal import ascending
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.runtime.jit import kernel
from chromatree.solvers.search.linear.shortlists import Shortlist
from chromatree.solvers.search.nesting import open_ends

HEAVIEST_GUIDE = 100_000
#: Passes over the arcs end after so many in a row that bring the tree no nearer, or so many when wandering.
PATIENCE, WANDERING_PATIENCE = 4, 60


def guiding_weights(problem: Problem) -> Ints:
    """Weights for a search that has none: at random, but low on the arcs that spare a budget."""
    rows, weight = problem.rows, np.random.default_rng(0).random(problem.m)
    no_low, no_high = open_ends(rows, problem.n)
    largest = np.ones(len(rows), rows.coefficient.dtype)
    np.maximum.at(largest, rows.row, abs(rows.coefficient))
    leaning = (no_low * 1.0 - no_high) * is_budget(rows)
    shares = (rows.coefficient / largest[rows.row]).astype(float) * leaning[rows.row]
    if (burden := np.bincount(rows.arc, shares, problem.m)).any():
        weight = weight * burden.std() / 20 + burden - burden.min()
    return np.asarray(weight / max(weight.max(initial=0), 1e-9) * HEAVIEST_GUIDE, np.int64)


def mended(shortlist: Shortlist, tree: Ints, costs: Ints, wander: bool, control: Control) -> Ints | None:
    """A tree near this one that meets the rows. In both, the arc at v - 1 enters v.

    Swaps are tried cheapest first. A row that stays broken counts for more in each pass, so that its
    trouble is handed on to rows that may have a way out. To `wander` is to make harmless swaps too.
    """
    rows, tree, entries = shortlist.rows, tree.copy(), shortlist.by_arc(control)
    sums, unit = rows.sums(tree), 1 / np.maximum.reduceat(abs(rows.coefficient), rows.start[:-1])
    urgency, nearest, idle, random = unit.copy(), np.inf, 0, np.random.default_rng(0)
    cheapest_first = ascending(costs - costs[tree[shortlist.head - 1]])
    while (misses := abs(sums - sums.clip(rows.low, rows.high))).any():
        nearest, idle = (distance, 0) if (distance := misses @ unit) < 0.95 * nearest else (nearest, idle + 1)
        if idle > (WANDERING_PATIENCE if wander else PATIENCE):
            return None
        urgency += unit * (misses > 0)
        control.check()
        order, most = (
            (random.permutation(shortlist.m), 1e-12) if idle > PATIENCE else (cheapest_first, -1e-12)
        )
        swap = control.pick(_swap, 6 * shortlist.m)
        swap(shortlist.tail, shortlist.head, order, *entries, rows.low, rows.high, urgency, most, sums, tree)
    return tree


@kernel
def _swap(
    tail: Ints,
    head: Ints,
    order: Ints,
    start: Ints,
    rows: Ints,
    values: Ints,
    low: Ints,
    high: Ints,
    urgency: Floats,
    most: float,
    sums: Ints,
    tree: Ints,
) -> None:
    """Swap in each arc that adds under `most` to the weighted misses, and closes no cycle. Updates `sums`."""
    steps = 50 * len(tail)  # For the walks toward the root, which keeps a pass linear.
    for arc in order:
        old, change = tree[head[arc] - 1], 0.0
        for member, sign in ((arc, 1), (old, -1)):
            for slot in range(start[member], start[member + 1]):
                row = rows[slot]
                before = max(low[row] - sums[row], sums[row] - high[row], 0)
                sums[row] += sign * values[slot]
                change += urgency[row] * (max(low[row] - sums[row], sums[row] - high[row], 0) - before)
        vertex = tail[arc] if change < most else head[arc]
        while vertex and vertex != head[arc] and steps:
            vertex, steps = tail[tree[vertex - 1]], steps - 1
        if vertex:
            for member, sign in ((arc, -1), (old, 1)):
                for slot in range(start[member], start[member + 1]):
                    sums[rows[slot]] += sign * values[slot]
        else:
            tree[head[arc] - 1] = arc
