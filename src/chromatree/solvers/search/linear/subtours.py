"""Finds sets of vertices that a fractional tree enters less than once."""

from __future__ import annotations

import numpy as np

from chromatree.arrays import Floats, Ints
from chromatree.problem.walks import group_by
from chromatree.runtime.jit import kernel

#: Less flow than this is none, and a set must be short of 1 by SHORTFALL.
TRICKLE, SHORTFALL = 1e-6, 1e-3


@kernel
def subtour_cuts(
    entering: Ints, tail: Ints, head: Ints, x: Floats, start: Ints, arcs: Ints, ends: Ints
) -> int:
    """Write cuts that `x` breaks, as many as there is room for, and count them. 0 means that there are none.

    Vertex v has the arcs entering[v]..entering[v + 1] - 1. Cut k asks for ends[k, 0]..ends[k, 1] of
    arcs[start[k] : start[k + 1]]: those into a set or, if they are fewer, those within it.

    Each vertex in turn draws one unit of flow from those before it, and then joins them. Its parents
    mostly come first, so that the search for a path stays near it.
    """
    n = len(entering) - 1
    support, size = np.empty(len(tail), np.int64), 0
    for arc in range(len(tail)):
        support[size] = arc
        size += x[arc] > TRICKLE
    # Residual arc 2k runs along support[k] and 2k + 1 against it, each from end[r ^ 1] to end[r].
    end, room = np.empty(2 * size, np.int64), np.zeros(2 * size)
    for k in range(size):
        end[2 * k], end[2 * k + 1], room[2 * k] = head[support[k]], tail[support[k]], x[support[k]]
    first, incident = group_by(end, n)
    order, seen, found = np.zeros(n, np.int64), np.zeros(n, np.int64), 1
    seen[0] = stamp = 1
    source, via, queue = np.zeros(n, np.bool_), np.empty(n, np.int64), np.empty(n, np.int64)
    ordered = np.zeros(n, np.bool_)
    source[0] = ordered[0] = True
    cuts = start[0] = unordered = 0
    covered = np.zeros(n, np.bool_)
    for turn in range(n):
        if turn == found:
            while ordered[unordered]:
                unordered += 1
            order[found], ordered[unordered] = unordered, True
            found += 1
        sink, flow, reached = order[turn], 0.0, 0
        for slot in range(first[sink], first[sink + 1]):
            child = end[incident[slot] ^ 1]
            if incident[slot] & 1 and not ordered[child]:
                order[found], ordered[child] = child, True
                found += 1
        if covered[sink]:
            source[sink] = True
            continue
        # Flow is never taken back: what earlier sinks drew joins sources, so it cancels across later cuts.
        while turn and flow < 1 - SHORTFALL:
            stamp += 1
            queue[0], seen[sink], done, reached, origin = sink, stamp, 0, 1, -1
            while done < reached and origin < 0:
                for slot in range(first[queue[done]], first[queue[done] + 1]):
                    other = end[incident[slot] ^ 1]
                    if room[incident[slot]] > TRICKLE and seen[other] != stamp:
                        seen[other], via[other], queue[reached] = stamp, incident[slot], other
                        reached += 1
                        origin = other if source[other] else origin
                done += 1
            if origin < 0:
                break
            amount, vertex = 1 - flow, origin
            while vertex != sink:
                amount, vertex = min(amount, room[via[vertex]]), end[via[vertex]]
            flow, vertex = flow + amount, origin
            while vertex != sink:
                room[via[vertex]] -= amount
                room[via[vertex] ^ 1] += amount
                vertex = end[via[vertex]]
        source[sink] = True
        if turn and flow < 1 - SHORTFALL:
            within = every = 0
            for vertex in queue[:reached]:
                covered[vertex] = True
                for arc in range(entering[vertex], entering[vertex + 1]):
                    within, every = within + (seen[tail[arc]] == stamp), every + 1
            inward, written = 2 * within > every, start[cuts]
            if written + every > len(arcs) or cuts == n:
                break
            for vertex in queue[:reached]:
                for arc in range(entering[vertex], entering[vertex + 1]):
                    if (seen[tail[arc]] != stamp) == inward:
                        arcs[written] = arc
                        written += 1
            ends[cuts, 0], ends[cuts, 1], start[cuts + 1] = inward, reached - 1 + inward, written
            cuts += 1
    return cuts


@kernel
def nested_cuts(parent: Ints, dual: Ints, around: Ints, head: Ints, x: Floats) -> tuple[Ints, Ints]:
    """The arcs into each of Edmonds' sets that has a dual, and that `x` enters too little: starts and arcs.

    Cuts from flows alone close a long cycle one variant at a time. These are what the prices call for.
    """
    whole = len(parent) - 1
    inflow, size = np.zeros(whole + 1), np.zeros(whole + 1, np.int64)
    for arc in range(len(head)):
        inflow[head[arc]] += x[arc]
        inflow[around[arc]] -= x[arc]
        size[head[arc]] += 1
        size[around[arc]] -= 1
    cursor, start, cuts = np.full(whole + 1, -1, np.int64), np.zeros(whole + 1, np.int64), 0
    for inner in range(1, whole):
        inflow[parent[inner]] += inflow[inner]
        size[parent[inner]] += size[inner]
        if inflow[inner] < 1 - SHORTFALL and dual[inner] > 0 and start[cuts] < 4 * len(head):
            cursor[inner], start[cuts + 1] = start[cuts], start[cuts] + size[inner]
            cuts += 1
    cut_above = np.full(whole + 1, whole, np.int64)
    for inner in range(whole - 1, 0, -1):
        cut_above[inner] = parent[inner] if cursor[parent[inner]] >= 0 else cut_above[parent[inner]]
    arcs = np.empty(start[cuts], np.int64)
    for arc in range(len(head)):
        inner = head[arc] if cursor[head[arc]] >= 0 else cut_above[head[arc]]
        while inner < around[arc]:
            arcs[cursor[inner]] = arc
            cursor[inner] += 1
            inner = cut_above[inner]
    return start[: cuts + 1], arcs
