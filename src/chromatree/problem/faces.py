"""Moves a problem whose quota is extreme onto the face of the tree polytope that holds all its trees.

If the quota demands as many arcs of some classes as any tree has, its trees are cheapest trees when
those arcs cost 0 and the others 1. Undirected, these are the trees of two minors, which are glued at
the root, and the demand then holds by itself. Directed, they use only the arcs that Edmonds' duals
leave tight. They also enter each set with a dual once, which no graph expresses and the quota enforces.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from chromatree.arrays import Flags, Ints
from chromatree.problem.edmonds import arborescence, reduced_costs
from chromatree.problem.kruskal import connected_components, find_leader, unite
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.runtime.jit import kernel

#: With more classes than this, only each class and each complement of one is tried.
MOST_COMBINED = 6


def onto_face(problem: Problem, control: Control) -> tuple[Problem, Ints]:
    """A problem with the same trees, classes and quota, and the arc here that each arc there is.

    It is `problem` itself unless the quota is extreme. Its vertices need not be those of `problem`.
    """
    restrict = _tight_arcs if problem.directed else _two_minors
    origin, waiting = np.arange(problem.m), list(_demands(problem))
    while True:  # One face can make another demand extreme.
        slack = []
        for classes, demand in waiting:
            control.check()
            if face := restrict(problem, classes[problem.color], demand, control):
                problem, origin = face[0], origin[face[1]]
            else:
                slack.append((classes, demand))
        if len(slack) == len(waiting):
            return problem, origin
        waiting = slack


def glued_minors(n: int, tail: Ints, head: Ints, start: Ints, control: Control) -> tuple[Ints, Ints]:
    """New ends for edges that come in bands, from `start`, so that a tree must span each band in turn.

    A band is taken with the earlier ones contracted. The least vertex of each of its components becomes the
    root there, and stands for the component in later bands. Edges that no such tree uses become loops.
    """
    return control.pick(_minors, 6 * len(tail))(n, tail, head, np.append(start, len(tail)))


@kernel
def _minors(n: int, tail: Ints, head: Ints, start: Ints) -> tuple[Ints, Ints]:
    leader, one, other = np.arange(n), np.empty_like(tail), np.empty_like(head)
    for band in range(len(start) - 1):
        for edge in range(start[band], start[band + 1]):
            one[edge], other[edge] = find_leader(leader, tail[edge]), find_leader(leader, head[edge])
        for edge in range(start[band], start[band + 1]):
            unite(leader, one[edge], other[edge])
        for edge in range(start[band], start[band + 1]):
            if leader[one[edge]] == one[edge]:
                one[edge] = 0
            if leader[other[edge]] == other[edge]:
                other[edge] = 0
    return one, other


def bottlenecks(problem: Problem, tree: Ints, control: Control) -> Ints:
    """For each edge of an undirected problem, the edge on its path in `tree` that comes last there."""
    return tree.take(control.pick(_joining, 8 * problem.m)(problem.n, problem.tail, problem.head, tree))


@kernel
def _joining(n: int, tail: Ints, head: Ints, tree: Ints) -> Ints:
    """Unions by size that are never shortened, so each link still says when it was made."""
    above, size, when = np.arange(n), np.ones(n, np.int64), np.full(n, n, np.int64)
    for step in range(len(tree)):
        small, large = tail[tree[step]], head[tree[step]]
        while above[small] != small:
            small = above[small]
        while above[large] != large:
            large = above[large]
        if size[small] > size[large]:
            small, large = large, small
        above[small], when[small] = large, step
        size[large] += size[small]
    last = np.zeros(len(tail), np.int64)
    for edge in range(len(tail)):
        one, other = tail[edge], head[edge]
        while one != other:
            if when[one] > when[other]:
                one, other = other, one
            last[edge], one = when[one], above[one]
    return last


def _demands(problem: Problem) -> Iterator[tuple[Flags, int]]:
    """Sets of classes, and the positive number of arcs that the quota demands of each set."""
    used = np.unique(problem.color[problem.tail != 0] if problem.any_root else problem.color)
    total = problem.n - 1 - problem.any_root
    groups = [(color,) for color in used]
    if len(used) <= MOST_COMBINED:
        groups = [group for size in range(1, len(used)) for group in itertools.combinations(used, size)]
    for group in groups:
        inside, outside = np.zeros((2, problem.q), np.bool_)
        inside[list(group)] = outside[used] = True
        outside &= ~inside
        for classes, others in [(inside, outside), (outside, inside)][: 1 + (len(used) > MOST_COMBINED)]:
            demand = max(int(problem.low[classes].sum()), total - int(problem.high[others].sum()))
            if demand > 0:
                yield classes, demand


def _two_minors(
    problem: Problem, wanted: Flags, demand: int, control: Control
) -> tuple[Problem, Ints] | None:
    """The wanted edges alone, beside the rest with those contracted; None if trees can exceed the demand."""
    n, tail, head = problem.n, problem.tail, problem.head
    count, _ = control.pick(connected_components, 3 * problem.m)(n, tail[wanted], head[wanted])
    if n - count != demand:
        return None
    order = np.argsort(~wanted, kind="stable")
    ends = glued_minors(n, tail[order], head[order], np.array([0, wanted.sum()]), control)
    tail, head = (end[np.argsort(order)] for end in ends)
    arcs = np.flatnonzero(tail != head)
    return replace(problem.keeping(arcs), tail=tail[arcs], head=head[arcs]), arcs


def _tight_arcs(
    problem: Problem, wanted: Flags, demand: int, control: Control
) -> tuple[Problem, Ints] | None:
    """The arcs of no reduced cost; None if trees can exceed the demand."""
    artificial = (problem.tail == 0) & problem.any_root
    cost = ~wanted + problem.n * artificial
    optimum = arborescence(problem.n, problem.tail, problem.head, cost, control)
    if optimum is None or wanted[optimum.arcs].sum() != demand:
        return None
    tight = reduced_costs(problem.tail, problem.head, cost, optimum, control)[0] == 0
    any_root = problem.any_root and bool(tight[artificial].all())
    return replace(problem.keeping(tight), any_root=any_root), np.flatnonzero(tight)
