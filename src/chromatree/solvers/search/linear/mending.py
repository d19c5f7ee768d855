"""Moves a tree toward meeting the rows by giving vertices other entering arcs. Failure proves nothing."""

from __future__ import annotations

import numpy as np

from chromatree.arrays import Floats, Ints
from chromatree.problem.kruskal import ascending
from chromatree.runtime.control import Control
from chromatree.runtime.jit import kernel
from chromatree.solvers.search.linear.shortlists import Shortlist

#: Passes over the arcs end after so many in a row that bring the tree no nearer.
PATIENCE = 4


def mended(shortlist: Shortlist, tree: Ints, costs: Ints, control: Control) -> Ints | None:
    """A tree near this one that meets the rows. In both, the arc at v - 1 enters v.

    Swaps are tried cheapest first. A row that stays broken counts for more in each pass, so that its
    trouble is handed on to rows that may have a way out.
    """
    rows, tree, entries = shortlist.rows, tree.copy(), shortlist.by_arc(control)
    sums, unit = rows.sums(tree), 1 / np.maximum.reduceat(abs(rows.coefficient), rows.start[:-1])
    urgency, nearest, idle = unit.copy(), np.inf, 0
    order = ascending(costs - costs[tree[shortlist.head - 1]])
    while (misses := abs(sums - sums.clip(rows.low, rows.high))).any():
        nearest, idle = (distance, 0) if (distance := misses @ unit) < 0.95 * nearest else (nearest, idle + 1)
        if idle > PATIENCE:
            return None
        urgency[misses > 0] *= 1.5
        control.check()
        control.pick(_swap, 6 * shortlist.m)(
            shortlist.tail, shortlist.head, order, *entries, rows.low, rows.high, urgency, sums, tree
        )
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
    sums: Ints,
    tree: Ints,
) -> None:
    """Swap in each arc that lessens the weighted misses and closes no cycle. Updates `tree` and `sums`."""
    steps = 50 * len(tail)  # For the walks toward the root, which keeps a pass linear.
    for arc in order:
        old, change = tree[head[arc] - 1], 0.0
        for member, sign in ((arc, 1), (old, -1)):
            for slot in range(start[member], start[member + 1]):
                row = rows[slot]
                before = max(low[row] - sums[row], sums[row] - high[row], 0)
                sums[row] += sign * values[slot]
                change += urgency[row] * (max(low[row] - sums[row], sums[row] - high[row], 0) - before)
        vertex = tail[arc] if change < -1e-12 else head[arc]
        while vertex and vertex != head[arc] and steps:
            vertex, steps = tail[tree[vertex - 1]], steps - 1
        if vertex:
            for member, sign in ((arc, -1), (old, 1)):
                for slot in range(start[member], start[member + 1]):
                    sums[rows[slot]] += sign * values[slot]
        else:
            tree[head[arc] - 1] = arc
