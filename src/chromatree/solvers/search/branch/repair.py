"""Moves a tree's counts toward the quota by giving vertices other entering arcs.

Arcs that run forward in the tree's preorder form a DAG, so any number of them can be swapped in at
once. Choosing among them is a flow between classes: a surplus is pushed toward the nearest class with
room, and a shortfall toward the nearest with arcs to spare. When that sticks, the order is mirrored.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from chromatree.arrays import Exact, Flags, Ints
from chromatree.errors import NoTree
from chromatree.problem.problem import Problem
from chromatree.problem.walks import group_by
from chromatree.runtime.control import Control
from chromatree.runtime.scalars import scalar_kernel
from chromatree.solvers.search.branch import flow
from chromatree.solvers.search.branch.subproblems import by_vertex

#: Scaled costs that differ by no more than this may differ only by the rounding of the prices.
TIE = 1 << 10
MOST_REWIRINGS = 8


class _Swaps(NamedTuple):
    """Swap k puts moves[k], an arc of class colors[k], at tree[slots[k]]."""

    moves: Ints
    slots: Ints
    colors: Ints


def violation(problem: Problem, counts: Ints) -> int:
    """How many arcs too many or too few there are, over all classes."""
    return int(np.maximum(np.maximum(counts - problem.high, problem.low - counts), 0).sum())


def repair(problem: Problem, tree: Ints, moves: Ints, control: Control) -> Ints:
    """A tree no further from the quota than `tree`, made with `moves`, the earlier ones first.

    In both trees, the arc at v - 1 enters v. Failing to meet the quota proves nothing.
    """
    tree, counts = tree.copy(), problem.counts(tree)
    tail, head, color = problem.tail[moves], problem.head[moves], problem.color[moves]
    history = [violation(problem, counts)]
    # Two rounds, one in each order, must gain a tenth, which keeps the whole near-linear.
    while history[-1] and (len(history) < 3 or 10 * history[-1] <= 9 * history[-3]):
        forward = np.flatnonzero(runs_forward(problem, tree, tail, head, len(history) % 2, control))
        usable = _Swaps(moves[forward], head[forward] - 1, color[forward])
        held = problem.color[tree]  # `_push` keeps this in step with the tree.
        for sign, limit in ((1, problem.high), (-1, problem.low)):
            while (sign * (counts - limit)).max() > 0:
                control.check()
                if not control.pick(_push, 4 * len(forward))(usable, tree, held, counts, limit.copy(), sign):
                    break
        history.append(violation(problem, counts))
    return tree


def repair_cheaply(
    problem: Problem, tree: Ints, arcs: Ints, costs: Exact, most: int, control: Control
) -> Ints:
    """`repair` with those of `arcs` that cost at most `most` more than the arc that they displace.

    It starts with the cheapest few, since two cheap swaps are better than a dear one.
    """
    dearer = costs[arcs] - costs[tree[problem.head[arcs] - 1]]
    arcs, dearer = arcs[dearer <= most], dearer[dearer <= most]
    order = np.argsort(dearer, kind="stable")
    allowed, more = int((dearer <= min(most, TIE)).sum()), 4 * violation(problem, problem.counts(tree))
    while not problem.meets_quota(tree):
        tree = repair(problem, tree, arcs[order[:allowed]], control)
        if allowed == len(arcs):
            break
        allowed, more = min(allowed + more, len(arcs)), 4 * more
    return tree


def runs_forward(
    problem: Problem, tree: Ints, tail: Ints, head: Ints, mirrored: int, control: Control
) -> Flags:
    """Which of these pairs of vertices are in the order of the tree's preorder, or of its mirror image's."""
    place = control.pick(_preorder, 3 * problem.n)(problem.tail[tree], mirrored)
    return place[tail] < place[head]


def rewirings(problem: Problem, tree: Ints, control: Control) -> Iterator[Ints]:
    """Ever cheaper trees that meet the quota, each the best on the arcs that run forward in the last."""
    costs: list[float] = [math.inf] * 2
    for turn in range(MOST_REWIRINGS):
        arcs = np.flatnonzero(runs_forward(problem, tree, problem.tail, problem.head, turn % 2, control))
        with contextlib.suppress(NoTree):
            best = flow.minimum(replace(problem.keeping(arcs), any_root=False, names=()), control)
            tree = by_vertex(problem, arcs[best.arcs])
            yield tree
        costs.append(problem.cost(tree) if problem.meets_quota(tree) else math.inf)
        if turn and costs[-1] >= costs[-3]:
            return


@scalar_kernel
def _preorder(above: Ints, mirrored: int) -> Ints:
    """Each vertex's place in a depth-first order of the tree in which v hangs from above[v - 1]."""
    n = len(above) + 1
    start, children = group_by(above, n)
    place, waiting = np.empty(n, np.int64), np.zeros(n, np.int64)
    depth = 1
    for visited in range(n):
        depth -= 1
        vertex = waiting[depth]
        place[vertex] = visited
        for slot in range(start[vertex], start[vertex + 1]):
            waiting[depth] = 1 + children[start[vertex] + start[vertex + 1] - 1 - slot if mirrored else slot]
            depth += 1
    return place


@scalar_kernel
def _push(usable: _Swaps, tree: Ints, held: Ints, counts: Ints, limit: Ints, sign: int) -> int:
    """Pass each excess over `limit` (sign 1) or under it (-1) to a class nearer to room; count the swaps."""
    (moves, slots, colors), q = usable, len(counts)
    giver, taker = np.empty(len(moves), np.int64), np.empty(len(moves), np.int64)
    for move in range(len(moves)):
        old, new = held[slots[move]], colors[move]
        giver[move], taker[move] = (old, new) if sign > 0 else (new, old)
    start, into = group_by(taker, q)
    distance, queue = np.full(q, q, np.int64), np.empty(q, np.int64)
    done = found = swaps = 0
    for color in range(q):
        if sign * (counts[color] - limit[color]) < 0:
            distance[color], queue[found] = 0, color
            found += 1
    while done < found:
        for slot in range(start[queue[done]], start[queue[done] + 1]):
            if distance[giver[into[slot]]] == q:
                distance[giver[into[slot]]], queue[found] = distance[queue[done]] + 1, giver[into[slot]]
                found += 1
        done += 1
    for move in range(len(moves)):
        old, new = held[slots[move]], colors[move]
        source, target = (old, new) if sign > 0 else (new, old)
        nearer = distance[target] < distance[source] and sign * (counts[source] - limit[source]) > 0
        if nearer and (distance[target] > 0 or counts[target] != limit[target]):
            tree[slots[move]], held[slots[move]] = moves[move], new
            counts[old] -= 1
            counts[new] += 1
            swaps += 1
    return swaps
