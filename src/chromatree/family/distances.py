"""The arcs that lie on shortest paths. A tree is a shortest-path tree exactly if it uses only those."""

from __future__ import annotations

import heapq

import numpy as np

from chromatree.arrays import Exact, Ints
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


def measured_arcs(conditions: Conditions, control: Control) -> tuple[Ints, Ints, Ints, Exact]:
    """The tail, head and id of each way along an edge, and each vertex's distance: -1 if it has none."""
    table = conditions.table
    (tail, head), edge = conditions.ends, np.arange(len(table.source))
    if not table.directed:
        tail, head, edge = np.concatenate([tail, head]), np.concatenate([head, tail]), np.tile(edge, 2)
    roots = conditions.extent.leader[list(conditions.roots)].tolist()
    length = lengths(conditions)[edge]
    return tail, head, edge, _distances(len(table.vertices), tail, head, length, roots, control)


def tight_arcs(conditions: Conditions, control: Control) -> tuple[Ints, Ints, Ints]:
    """Tails, heads and edge ids. An undirected edge is there in one direction, both or none."""
    tail, head, edge, distance = measured_arcs(conditions, control)
    tight = (distance[tail] >= 0) & (distance[tail] + lengths(conditions)[edge] == distance[head])
    return tail[tight], head[tight], edge[tight]


def _distances(n: int, tail: Ints, head: Ints, length: Exact, roots: list[int], control: Control) -> Exact:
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
    return np.array(distance, dtype=object)
