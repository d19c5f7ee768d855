"""Lawler's partition with the quota heeded in every subproblem: at most n - 1 exact minima for each tree.

A subproblem waits under its parent's weight, then under a Lagrangian bound of its own, and is solved only if
its turn comes a third time.
"""

from __future__ import annotations

import heapq
import itertools
from dataclasses import dataclass, replace

import numpy as np

from chromatree.arrays import Ints
from chromatree.errors import LimitReached, NoTree
from chromatree.problem.edmonds import cheapest_tree
from chromatree.problem.problem import Problem
from chromatree.problem.regions import region
from chromatree.runtime.control import Control
from chromatree.solvers import search
from chromatree.solvers.listing.pricing import StandIns
from chromatree.solvers.listing.sieve import Ranking

# Among subproblems under the same weight, the furthest on goes first.
_SOLVED, _BOUNDED, _NEW = range(3)


def proved_minimum(problem: Problem, control: Control) -> Ints | None:
    """A cheapest tree that meets the quota, with no tolerance, or None if there is none."""
    try:
        solution = search.minimum(replace(problem, from_floats=False), control)
    except NoTree:
        return None
    if not solution.optimal:
        control.check()
        raise LimitReached(
            "The next tree in order of weight could not be proved within the limits. "
            "Raise time_limit (--time-limit), or lift it with inf."
        )
    return solution.arcs


@dataclass(frozen=True, slots=True)
class _Restriction:
    """The trees that have tree[:kept] and none of `forbidden`."""

    tree: Ints
    kept: int
    forbidden: tuple[int, ...]


def partition(problem: Problem, best: Ints | None, costs: StandIns, control: Control) -> Ranking:
    """Every tree in order, from `best`, which is a cheapest, or None if the quota binds no tree."""
    best = cheapest_tree(problem, problem.weight, control) if best is None else best
    serial = itertools.count(0, -1)
    queue = [(problem.cost(best), _SOLVED, next(serial), _Restriction(best, 0, ()))]
    while queue:
        control.check()
        weight, stage, _, sub = heapq.heappop(queue)
        if stage == _SOLVED:
            yield weight, sub.tree
            for kept in range(sub.kept, problem.n - 1):
                child = _Restriction(sub.tree, kept, (*sub.forbidden, int(sub.tree[kept])))
                heapq.heappush(queue, (weight, _NEW, next(serial), child))
            continue
        yield None
        allowed = np.delete(np.arange(problem.m), sub.forbidden)
        if (posed := region(problem, sub.tree[: sub.kept], allowed, control)) is None:
            continue
        rest, arcs = posed
        found = (
            cheapest_tree(rest, costs.cost[arcs], control) if stage == _NEW else proved_minimum(rest, control)
        )
        if found is None:
            continue
        tree = np.append(sub.tree[: sub.kept], arcs[found])
        if stage == _NEW:
            weight = max(weight, costs.bound(int(costs.cost[tree].sum())))
            if problem.cost(tree) > weight or not problem.meets_quota(tree):
                heapq.heappush(queue, (weight, _BOUNDED, next(serial), sub))
                continue
        heapq.heappush(queue, (problem.cost(tree), _SOLVED, next(serial), replace(sub, tree=tree)))
