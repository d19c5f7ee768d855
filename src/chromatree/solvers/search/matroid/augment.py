"""A blocking flow of exchanges that cost nothing: Dinic's search, on a tree that changes under it.

A path goes up one level at each step. It therefore has no shortcuts, and its swaps, made from the
last to the first, each leave a minimum spanning tree. Swaps never shorten a path, so a move that
fails once, or a class that leads nowhere, is done with for the phase (Cunningham, 1986).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from chromatree.arrays import Ints
from chromatree.problem.prices import CostedArcs
from chromatree.runtime.jit import kernel
from chromatree.solvers.search.matroid.linkcut import dearest_between, demote, reconnect


class Moves(NamedTuple):
    """Class c may still make moves[cursor[c] : end[c]]: bring an edge in or, for ~k, shift a goal to k."""

    moves: Ints
    cursor: Ints
    end: Ints


class Needs(NamedTuple):
    """For each class, and in the first two also for the hub. See `balance`."""

    level: Ints
    need: Ints
    goal: Ints
    low: Ints
    high: Ints


@kernel
def list_moves(source: Ints, target: Ints, edge: Ints, best: Ints, hub: int) -> tuple[Ints, Ints, Ints]:
    """The fields of the `Moves` on the `best` arcs."""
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
def augment(nodes: Ints, entry: Ints, edges: CostedArcs, untried: Moves, needs: Needs, work: int) -> bool:
    """Carry need from classes that lack edges to those with too many. Returns whether the flow blocks.

    `nodes` is the link-cut tree, whose row n + v holds the edge entry[v]. It stays a minimum tree, and
    need[c] = goal[c] - count[c] stays true. A class passes a unit of need on by bringing in an edge e for
    the dearest f on its tree path, if cost[e] = cost[f] and f's class is a level higher; or through the hub,
    by shifting a goal within its range. path[k] is trying the move at its cursor, which would put out the
    edge in rows[k]; nothing is swapped until the path reaches a surplus. Dead ends drop to level 0, and
    their edges follow when next met. After about `work` steps it returns False; call it again to go on.
    """
    (tail, head, color, cost), (moves, cursor, end), (level, need, goal, low, high) = edges, untried, needs
    n, hub = len(entry), len(goal)
    path, rows = np.empty(hub + 1, np.int64), np.empty(hub + 1, np.int64)
    for first in range(hub + 1):
        path[0], depth = first, 0
        while need[first] > 0 and level[first] > 0:
            node = path[depth]
            if need[node] < 0:
                for step in range(depth - 1, -1, -1):
                    move = moves[cursor[path[step]]]
                    if move >= 0:
                        reconnect(nodes, rows[step], tail[move], head[move])
                        entry[rows[step] - n] = move
                        cursor[path[step]] += 1
                    elif path[step] == hub:
                        goal[~move] += 1
                    else:
                        goal[path[step]] -= 1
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
                shifts = goal[~move] < high[~move] if node == hub else goal[node] > low[node]
                if shifts and level[~move] > 0:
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
