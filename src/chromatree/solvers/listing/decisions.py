"""Lays a problem out as decisions among options, so that, quota aside, backtracking meets no dead end.

Vertices are renumbered so that each has an arc from a lower one, and are settled from the highest down.
In a digraph a decision is a vertex, and its options are the arcs into it. In an undirected graph it is
an edge down from a vertex, to take or to skip. Either way a vertex ends up joined to a lower one,
and the vertices below still hang together from the root, so any choices without a cycle extend to a tree.

Factors do not interleave, and within one the order is breadth-first. That keeps the frontier, through
which alone earlier choices affect later ones, narrow.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from chromatree.arrays import Flags, Ints
from chromatree.problem.factors import glue_factors
from chromatree.problem.kruskal import grow_forest
from chromatree.problem.problem import Problem
from chromatree.problem.walks import breadth_first
from chromatree.runtime.control import Control
from chromatree.runtime.jit import kernel
from chromatree.solvers.listing.row_bounds import RowLimits, prepared, row_limits

#: The columns of an option. It may be taken while its class has fewer than CEILING arcs, and no other
#: class will do at its decision while its own has fewer than FLOOR. An option to skip has ARC = -1 and the
#: spare class q, and needs the decision's vertex to be joined to one below TAIL.
ARC, TAIL, HEAD, COLOR, FLOOR, CEILING = range(6)

#: Dead states are not remembered where the frontier, or the number of classes, is larger than this; nor
#: under rows, whose sums are no part of a state.
WIDEST = 32


class Decisions(NamedTuple):
    """Of the glued and renumbered problem. `origin` is the original of each of its arcs."""

    origin: Ints
    #: The options of decision i are options[start[i] : start[i + 1]]. Their order may be changed.
    start: Ints
    options: Ints
    #: Likewise the frontier, at the decisions that are `narrow`.
    narrow: Flags
    frontier_start: Ints
    frontier: Ints
    limits: RowLimits


def lay_out(problem: Problem, control: Control) -> tuple[Problem, Decisions] | None:
    """The renumbered problem and its decisions, or None if the plainest bounds leave no tree."""
    if not problem.rows:
        problem, origin = _renumbered(problem, control)
        rows = problem.rows
    elif ready := prepared(problem, control):
        problem, arcs = _renumbered(ready[0], control)
        origin, rows = ready[1][arcs], problem.rows.joined(ready[2].keeping(arcs))
    else:
        return None
    if (sums := row_limits(problem, rows)) is None:
        return None
    control.check()
    n, m, q = problem.n, problem.m, problem.q
    decision = n - 1 - problem.head if problem.directed else np.arange(m)
    depth = n - 1 if problem.directed else m
    low = np.maximum(problem.low, n - 1 - (problem.high.sum() - problem.high))
    high = np.minimum(problem.high, n - 1 - (problem.low.sum() - problem.low))
    count_later = control.pick(_count_later, 2 * m)
    possible, most = count_later(decision, problem.color, _possible(problem, control), q)
    certain, least = count_later(decision, problem.color, _certain(problem), q)
    if (np.maximum(low, least) > np.minimum(high, most)).any():
        return None
    control.check()
    limits = low[problem.color] - possible, high[problem.color] - certain
    options = np.stack([np.arange(m), problem.tail, problem.head, problem.color, *limits], axis=1)
    if problem.directed:
        start = np.searchsorted(decision, np.arange(n))
    else:
        start, options = 2 * np.arange(m + 1), _with_skips(problem, options)
    return problem, Decisions(origin, start, options, *_frontiers(problem, decision, depth), sums)


def _renumbered(problem: Problem, control: Control) -> tuple[Problem, Ints]:
    """Small factors get the low numbers, as those change most often. Arcs go by descending head."""
    glued, origin, factor = glue_factors(problem, control)
    control.check()
    rooted = glued.as_directed()[0]
    order = control.pick(breadth_first, 3 * rooted.m)(glued.n, rooted.tail, rooted.head, 0)[0][1:]
    size = np.bincount(factor)[factor]
    size[np.bincount(rooted.head, minlength=glued.n) == 1] = glued.n  # With no choice, it never changes.
    number = np.zeros(glued.n, np.int64)
    number[order[np.lexsort((factor[order], size[order]))]] = np.arange(1, glued.n)
    tail, head = number[glued.tail], number[glued.head]
    if not glued.directed:
        tail, head = np.minimum(tail, head), np.maximum(tail, head)
    arcs = np.lexsort((tail, -head))
    return replace(glued, tail=tail, head=head).keeping(arcs), origin[arcs]


def _possible(problem: Problem, control: Control) -> Flags:
    """Marks arcs so that no tree has more of a class, from any decision on, than are marked."""
    n, m, color = problem.n, problem.m, problem.color
    marked = np.zeros(m, np.bool_)
    if problem.directed:
        marked[np.unique(color * n + problem.head, return_index=True)[1]] = True
    else:  # A forest of each class, on a copy of the vertices of its own, grown from the last edge.
        ends = np.concatenate([color * n + problem.tail, color * n + problem.head])
        copies, ends = np.unique(ends, return_inverse=True)
        backward = m - 1 - np.arange(m)
        marked[control.pick(grow_forest, 4 * m)(len(copies), ends[:m], ends[m:], backward)] = True
    return marked


def _certain(problem: Problem) -> Flags:
    """Marks one arc at each decision where every tree takes an arc of the same class."""
    rooted, origin = problem.as_directed()
    entry = np.zeros(problem.n, np.int64)
    entry[rooted.head] = origin
    if problem.directed:
        doubtful = rooted.head[rooted.color != problem.color[entry[rooted.head]]]
    else:
        doubtful = rooted.head[origin != entry[rooted.head]]
    marked = np.zeros(problem.m, np.bool_)
    marked[entry[1:][np.bincount(doubtful, minlength=problem.n)[1:] == 0]] = True
    return marked


@kernel
def _count_later(decision: Ints, color: Ints, marked: Flags, q: int) -> tuple[Ints, Ints]:
    """For each arc, the marked arcs of its class at later decisions; and for each class, all of them."""
    later, total = np.empty(len(decision), np.int64), np.zeros(q, np.int64)
    counted = len(decision)
    for arc in range(len(decision) - 1, -1, -1):
        while decision[counted - 1] > decision[arc]:
            counted -= 1
            total[color[counted]] += int(marked[counted])
        later[arc] = total[color[arc]]
    for arc in range(counted):
        total[color[arc]] += int(marked[arc])
    return later, total


def _with_skips(problem: Problem, takes: Ints) -> Ints:
    """Each edge's option followed by that of skipping it, which is conditional at a vertex's last edge."""
    options = np.repeat(takes, 2, axis=0)
    skips = options[1::2]
    skips[:, ARC], skips[:, COLOR], skips[:, FLOOR], skips[:, CEILING] = -1, problem.q, 0, problem.m + 1
    skips[:, TAIL] = np.where(np.diff(problem.head, append=0) < 0, problem.head, problem.n)
    return options


def _frontiers(problem: Problem, decision: Ints, depth: int) -> tuple[Flags, Ints, Ints]:
    """At a decision, the vertices that an earlier one may have joined to a lower, and that matter still."""
    first, last = np.full(problem.n, depth), np.full(problem.n, -1)
    for end in (problem.head, problem.tail):
        np.maximum.at(last, end, decision)
        if end is problem.head or not problem.directed:
            np.minimum.at(first, end, decision)
    vertices = np.flatnonzero(first < last)
    enters, leaves = first[vertices] + 1, last[vertices] + 1
    width = (np.bincount(enters, minlength=depth + 1) - np.bincount(leaves, minlength=depth + 1)).cumsum()
    narrow = (width <= WIDEST) & (problem.q <= WIDEST and not problem.rows)
    before = np.append(0, narrow.cumsum())
    stay = before[leaves] - before[enters]
    place = np.arange(stay.sum()) + np.repeat(before[leaves] - stay.cumsum(), stay)
    frontier = np.repeat(vertices, stay)[np.argsort(place, kind="stable")]
    return narrow, np.append(0, (width * narrow).cumsum()), frontier
