"""A blocking flow of exchanges that cost nothing: Dinic's search, on a tree that changes under it.

A path goes up one level at each step. It therefore has no shortcuts, and its swaps, made from the
last to the first, each leave a minimum spanning tree. Swaps never shorten a path, so a move that
fails once, or a class that leads nowhere, is done with for the phase (Cunningham, 1986).
"""

from __future__ import annotations

import numpy as np

from chromatree.arrays import Ints
from chromatree.runtime.jit import kernel
from chromatree.solvers.search.matroid.linkcut import dearest_between, demote, reconnect


@kernel
def list_moves(source: Ints, target: Ints, edge: Ints, best: Ints, hub: int) -> tuple[Ints, Ints, Ints]:
    """The moves on the `best` arcs, as `augment` takes them, and where each class's begin and end."""
    start = np.zeros(hub + 2, np.int64)
    for arc in best:
        if source[arc] <= hub:
            start[source[arc] + 1] += 1
    for node in range(hub + 1):
        start[node + 1] += start[node]
    moves, end = np.empty(start[hub + 1], np.int64), start.copy()
    for arc in best:
        node, move = source[arc], edge[arc] if edge[arc] >= 0 else ~target[arc]
        if node <= hub and (end[node] == start[node] or moves[end[node] - 1] != move):
            moves[end[node]] = move
            end[node] += 1
    return moves, start, end


@kernel
def augment(
    nodes: Ints,
    entry: Ints,
    tail: Ints,
    head: Ints,
    color: Ints,
    cost: Ints,
    moves: Ints,
    cursor: Ints,
    end: Ints,
    level: Ints,
    need: Ints,
    goal: Ints,
    low: Ints,
    high: Ints,
    work: int,
) -> bool:
    """Carry need from classes that lack edges to those with too many. Returns whether the flow blocks.

    `nodes` is the link-cut tree, whose row n + v holds the edge entry[v]. The moves still open to
    class c are moves[cursor[c] : end[c]]: an edge to bring in, or ~k to pass need to k by shifting a
    goal. Dead ends drop to level 0. After about `work` steps it returns False; call it again to go on.
    """
    n, hub = len(entry), len(goal)
    path, rows = np.empty(hub + 1, np.int64), np.empty(hub + 1, np.int64)
    for first in range(hub + 1):
        path[0], depth = first, 0
        while need[first] > 0 and level[first] > 0:
            node = path[depth]
            if need[node] < 0:
                _carry(nodes, entry, tail, head, moves, cursor, goal, path[:depth], rows)
                need[first] -= 1
                need[node] += 1
                work, depth = work - depth, 0
                if work < 0:
                    return False
                continue
            if cursor[node] == end[node]:
                level[node] = 0
                depth = max(depth - 1, 0)
                continue
            move, following = moves[cursor[node]], -1
            if move < 0:
                if level[~move] > 0 and (
                    goal[~move] < high[~move] if node == hub else goal[node] > low[node]
                ):
                    following = ~move
            else:
                dearest, edge_level, row = dearest_between(nodes, tail[move], head[move])
                if dearest == cost[move] and edge_level > level[node]:
                    following, rows[depth] = color[entry[row - n]], row
                    if level[following] == 0:
                        demote(nodes, row)
                        work -= 1
                        continue
            if following >= 0:
                depth += 1
                path[depth] = following
            else:
                cursor[node] += 1
                work -= 1
                if work < 0:
                    return False
    return True


@kernel
def _carry(
    nodes: Ints,
    entry: Ints,
    tail: Ints,
    head: Ints,
    moves: Ints,
    cursor: Ints,
    goal: Ints,
    path: Ints,
    rows: Ints,
) -> None:
    """Make the current move of each class on `path`. The edge that leaves at step k is in rows[k]."""
    for step in range(len(path) - 1, -1, -1):
        node = path[step]
        move = moves[cursor[node]]
        if move >= 0:
            reconnect(nodes, rows[step], tail[move], head[move])
            entry[rows[step] - len(entry)] = move
            cursor[node] += 1
        elif node == len(goal):
            goal[~move] += 1
        else:
            goal[node] -= 1
