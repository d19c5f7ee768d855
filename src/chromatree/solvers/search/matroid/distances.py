"""Dijkstra's algorithm on the exchange graph. Among shortest paths it prefers the fewest exchanges."""

from __future__ import annotations

import heapq
from typing import NamedTuple

import numpy as np

from chromatree.arrays import Flags, Ints
from chromatree.problem.walks import group_by
from chromatree.runtime.jit import kernel

#: Further than any node (see `balance.weight_bits`).
FAR = 1 << 61


class ExchangeGraph(NamedTuple):
    nodes: int
    source: Ints
    target: Ints
    length: Ints


@kernel
def shortest_paths(
    graph: ExchangeGraph, initial: Ints, wanted: Flags, radius: int
) -> tuple[Ints, Ints, Flags]:
    """Search from the `initial` distances of the classes, until all those `wanted` or `radius` is reached.

    Returns the classes' distances, cut off at that of the last wanted one that was reached; their
    levels, which count the classes on the path; and which arcs are on best paths to wanted classes.
    A class on no such path has level 0.
    """
    (nodes, source, target, length), classes = graph, len(initial)
    start, leaving = group_by(source, nodes)
    distance, level = np.full(nodes, FAR, np.int64), np.zeros(nodes, np.int64)
    settled, order = np.zeros(nodes, np.bool_), np.empty(nodes, np.int64)
    heap = [(distance[0], level[0], level[0]) for _ in range(0)]  # Empty, but typed for Numba.
    missing = horizon = done = 0
    for node in range(classes):
        missing += int(wanted[node])
        if initial[node] < FAR:
            distance[node], level[node] = initial[node], 1
            heapq.heappush(heap, (distance[node], level[node], np.int64(node)))
    # Most arcs on shortest paths have length 0. Their ends wait, once each, in a deque by level.
    near = np.empty(2 * nodes, np.int64)
    front = back = nodes
    while missing and (len(heap) > 0 or front < back):
        if front < back and (not heap or (distance[near[front]], level[near[front]]) <= heap[0][:2]):
            node = near[front]
            front += 1
        else:
            node = heapq.heappop(heap)[2]
        if settled[node]:
            continue
        settled[node], order[done] = True, node
        done += 1
        if node < classes and wanted[node]:
            missing -= 1
            horizon = distance[node]
        for slot in range(start[node], start[node + 1]):
            other = target[leaving[slot]]
            far, steps = distance[node] + length[leaving[slot]], level[node] + (other < classes)
            if far <= radius and (far < distance[other] or (far == distance[other] and steps < level[other])):
                distance[other], level[other] = far, steps
                if far > distance[node]:
                    heapq.heappush(heap, (far, steps, other))
                elif other < classes:
                    near[back] = other
                    back += 1
                else:
                    front -= 1
                    near[front] = other
    while done and distance[order[done - 1]] > horizon:
        done -= 1
    best, useful = _best_arcs(graph, (start, leaving), order[:done], distance, level, wanted)
    for node in range(classes):
        distance[node] = min(distance[node], horizon)
        level[node] *= useful[node]
    return distance[:classes], level[:classes], best


@kernel
def _best_arcs(
    graph: ExchangeGraph,
    by_source: tuple[Ints, Ints],
    order: Ints,
    distance: Ints,
    level: Ints,
    wanted: Flags,
) -> tuple[Flags, Flags]:
    """The arcs and the nodes on best paths to wanted classes, given the `order` in which nodes settled.

    A segment may settle before a longer one that leads to it, so nodes count as useful until their turn.
    """
    (start, leaving), target, length, classes = by_source, graph.target, graph.length, len(wanted)
    best, useful = np.zeros(len(target), np.bool_), np.zeros(len(level), np.bool_)
    for node in order:
        useful[node] = True
    for position in range(len(order) - 1, -1, -1):
        node = order[position]
        useful[node] = node < classes and wanted[node]
        for slot in range(start[node], start[node + 1]):
            arc, other = leaving[slot], target[leaving[slot]]
            shortest = useful[other] and distance[node] + length[arc] == distance[other]
            if shortest and level[node] + (other < classes) == level[other]:
                useful[node] = best[arc] = True
    return best, useful
