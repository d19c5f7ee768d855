"""The arcs that lie on shortest paths. A tree is a shortest-path tree exactly if it uses only those."""

from __future__ import annotations

import heapq

import numpy as np

from chromatree.arrays import Exact, Flags, Ints
from chromatree.errors import InputError
from chromatree.family.conditions import Conditions
from chromatree.runtime.control import Control


def lengths(conditions: Conditions) -> Exact:
    table, values = conditions.table, conditions.totals.costs.values
    if len(negative := np.flatnonzero(values < 0)):
        raise InputError(
            f"shortest_paths needs weights of 0 or more, and {table.describe(int(negative[0]))} is "
            "negative. Change that weight, or leave shortest_paths out."
        )
    return values


def tight_arcs(
    n: int, tail: Ints, head: Ints, length: Exact, roots: tuple[int, ...], control: Control
) -> Flags:
    """Dijkstra's algorithm, in Python's integers so that no length is too large and no tie is missed."""
    order = np.argsort(tail, kind="stable")
    start = np.searchsorted(tail[order], np.arange(n + 1)).tolist()
    heads, steps = head[order].tolist(), length[order].tolist()
    distance = [-1] * n
    fringe = [(0, root) for root in sorted(roots)]
    while fringe:
        far, vertex = heapq.heappop(fringe)
        if distance[vertex] >= 0:
            continue
        distance[vertex] = far
        if vertex % 4096 == 4095:
            control.check()
        for slot in range(start[vertex], start[vertex + 1]):
            if distance[heads[slot]] < 0:
                heapq.heappush(fringe, (far + steps[slot], heads[slot]))
    exact = np.array(distance, dtype=object)
    tight: Flags = (exact[tail] >= 0) & (exact[tail] + length == exact[head])
    return tight
