"""Sampling by exact counts: each vertex takes an arc in proportion to the trees that are left with it.

This needs no luck, and is polynomial for a fixed number of classes. One call gives the totals of all
arcs, so those in no tree are dropped, and those in every tree taken, at no cost. Samples share their
counts for as long as they agree.
"""

from __future__ import annotations

from typing import cast

import numpy as np

from chromatree.arrays import Ints
from chromatree.problem.problem import Problem
from chromatree.problem.regions import region
from chromatree.runtime.control import Control
from chromatree.solvers import constrained, marginals
from chromatree.solvers.sampling.dice import Dice


def by_vertices(problem: Problem, k: int, dice: Dice, control: Control) -> Ints:
    """k trees as rows, from a family that is not empty."""
    rooted, origin = problem.as_directed()
    trees = np.empty((k, problem.n - 1), np.int64)
    # Rows that agree so far, the arcs that they have taken, and those that they may still take.
    groups = [(list(range(k)), origin[:0], np.arange(rooted.m))]
    while groups:
        control.check()
        rows, taken, allowed = groups.pop()
        rest, arcs = rooted, allowed
        if len(taken):
            rest, arcs = cast(tuple[Problem, Ints], region(rooted, taken, allowed, control))
        solver = constrained if rest.rows else marginals
        total, totals = solver.marginal_counts(rest, control) if rest.n > 1 else (1, [])
        taken = np.append(taken, arcs[[share == total for share in totals]])
        open_arcs = np.flatnonzero([0 < share < total for share in totals])
        if not len(open_arcs):
            trees[rows] = origin[taken]
            continue
        takers = dice.deal(rows, {arc: totals[arc] for arc in _rivals(rest, open_arcs, dice)})
        allowed = arcs[open_arcs]
        groups += [(some, np.append(taken, arcs[arc]), allowed) for arc, some in takers.items()]
    return trees


def _rivals(problem: Problem, open_arcs: Ints, dice: Dice) -> list[int]:
    """Arcs of which every tree has exactly one.

    The artificial ones go first, as they cost a dimension. Then a random vertex does best: it splits a
    long ring, which its neighbours in turn would only shorten.
    """
    rivals = open_arcs[problem.tail[open_arcs] == 0] if problem.any_root else open_arcs[:0]
    if not len(rivals):
        heads = problem.head[open_arcs]
        rivals = open_arcs[heads == heads[dice.choose(range(1, len(heads) + 1))]]
    return list(rivals.tolist())
