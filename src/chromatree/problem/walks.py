"""Walks over a digraph given as arrays of tails and heads. None of them recurses."""

from __future__ import annotations

import numpy as np

from chromatree.arrays import Ints
from chromatree.runtime.scalars import scalar_kernel


@scalar_kernel
def group_by(keys: Ints, size: int) -> tuple[Ints, Ints]:
    """A stable counting sort: the positions with key k are order[start[k] : start[k + 1]]."""
    start = np.zeros(size + 2, np.int64)
    for key in keys:
        start[key + 2] += 1
    for key in range(size):
        start[key + 2] += start[key + 1]
    order = np.empty(len(keys), np.int64)
    for position in range(len(keys)):
        order[start[keys[position] + 1]] = position
        start[keys[position] + 1] += 1
    return start[: size + 1], order


@scalar_kernel
def breadth_first(n: int, tail: Ints, head: Ints, root: int) -> tuple[Ints, Ints]:
    """The vertices that `root` reaches, nearest first, and the arc into each vertex (-1 for none)."""
    start, leaving = group_by(tail, n)
    entry = np.full(n, -1, np.int64)
    order = np.empty(n, np.int64)
    order[0] = root
    done, found = 0, 1
    while done < found:
        for slot in range(start[order[done]], start[order[done] + 1]):
            vertex = head[leaving[slot]]
            if entry[vertex] < 0 and vertex != root:
                entry[vertex] = leaving[slot]
                order[found] = vertex
                found += 1
        done += 1
    return order[:found], entry


@scalar_kernel
def strong_components(n: int, tail: Ints, head: Ints) -> tuple[int, Ints]:
    """Tarjan's algorithm: how many components, and each vertex's. No arc leads to a higher number."""
    start, leaving = group_by(tail, n)
    cursor = np.copy(start)
    component = np.full(n, -1, np.int64)
    visit, lowest = np.zeros(n, np.int64), np.zeros(n, np.int64)
    path, unplaced = np.empty(n, np.int64), np.empty(n, np.int64)
    count = clock = waiting = 0
    for first in range(n):
        path[0] = first
        depth = 0 if visit[first] else 1
        while depth:
            vertex = path[depth - 1]
            if not visit[vertex]:
                clock += 1
                visit[vertex] = lowest[vertex] = clock
                unplaced[waiting] = vertex
                waiting += 1
            if cursor[vertex] < start[vertex + 1]:
                other = head[leaving[cursor[vertex]]]
                if not visit[other]:  # The cursor stays, so the arc is seen again on the way back.
                    path[depth] = other
                    depth += 1
                    continue
                if component[other] < 0:
                    lowest[vertex] = min(lowest[vertex], lowest[other])
                cursor[vertex] += 1
                continue
            depth -= 1
            if lowest[vertex] == visit[vertex]:
                while component[vertex] < 0:
                    waiting -= 1
                    component[unplaced[waiting]] = count
                count += 1
    return count, component
