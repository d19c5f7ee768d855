"""From knowing that a family has a tree to holding one, by guessing most of it and testing the guess.

A guide is some tree near the quota. All its arcs are required but those in one neighbourhood, and a survey
says whether the rest can be completed. The neighbourhood grows until it can. Cost rises so steeply with
size that the failures are cheap, and the survey that succeeds also drops every arc that is on no tree.
After that any one arc can be required, so each round makes progress; a typical one leaves a small fraction.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from chromatree.arrays import Ints
from chromatree.errors import failed_check
from chromatree.problem.edmonds import cheapest_tree
from chromatree.problem.problem import Problem
from chromatree.problem.walks import group_by
from chromatree.runtime.control import Control
from chromatree.solvers.search.algebra.family import CappedFamily, using
from chromatree.solvers.search.algebra.survey import Survey
from chromatree.solvers.search.branch.repair import repair

#: The first neighbourhood has this many vertices.
_FEWEST = 8


def witness(family: CappedFamily, control: Control) -> Ints:
    """A tree of a family that is known to have one, as arcs of its whole.

    One prime can hide an arc that is needed. That is rare, and then all is done again with proofs.
    """
    for proved in (False, True):
        rest = family.narrowed(np.ones(family.sub.problem.m, np.bool_), control)
        while rest is not None and rest.sub.problem.n > 1:
            rest = smaller(rest, control, proved)
        if rest is not None and rest.found:
            return rest.sub.taken
    raise failed_check("a tree that was proved to exist was not found")


def smaller(
    family: CappedFamily, control: Control, proved: bool = False, budget: float = math.inf
) -> CappedFamily | None:
    """The family on fewer arcs that still hold a tree; None if none is seen within `budget` seconds."""
    problem = family.sub.problem
    chance = np.random.default_rng(problem.m)
    guide = _guide(problem, chance, control)
    if family.holds(guide):
        return family.narrowed(using(problem, guide), control)
    guide = guide[_nearest_first(problem, int(chance.integers(1, problem.n)), control) - 1]
    for free in _sizes(problem.n - 1):
        guess = family.narrowed(using(problem, guide[free:]), control)
        if guess is not None and guess.found:
            return guess
        if guess is None or guess.sub.problem.n == 1:
            continue
        survey = Survey(guess, control)
        if (budget := budget - survey.cost().seconds) < 0:
            break
        if found := survey.run(proved):
            rest = guess.narrowed(found.by_arc <= family.ceiling, control)
            if rest is not None and rest.sub.problem.m < problem.m:
                return rest
    return None


def _sizes(n: int) -> Iterator[int]:
    """How many of n vertices to leave free: twice as many each time, and then all but a quarter as many."""
    free = _FEWEST
    while 2 * free <= n:
        yield free
        free *= 2
    fixed = max(n // 4, 1)
    while fixed > 1:
        yield n - fixed
        fixed //= 4
    yield from (n - 1, n)


def _guide(problem: Problem, chance: np.random.Generator, control: Control) -> Ints:
    """A random tree of least rounded cost, brought nearer to the quota by swaps that keep that cost."""
    shaken = problem.weight * (16 * problem.n) + chance.integers(16, size=problem.m)
    tree = cheapest_tree(problem, shaken, control)
    swaps = np.flatnonzero(problem.weight == problem.weight[tree[problem.head - 1]])
    return repair(problem, tree, chance.permutation(swaps), control)


def _nearest_first(problem: Problem, first: int, control: Control) -> Ints:
    """All vertices but the root, breadth first from one, along arcs either way but not through the root."""
    ends = np.concatenate([problem.tail, problem.head])
    start, slots = (each.tolist() for each in control.pick(group_by, 4 * problem.m)(ends, problem.n))
    others, seen, order = np.roll(ends, problem.m).tolist(), {0}, list[int]()
    for seed in (*range(first, problem.n), *range(1, first)):
        reached = [] if seed in seen else [seed]
        seen.add(seed)
        for vertex in reached:
            control.check()
            fresh = {others[slot] for slot in slots[start[vertex] : start[vertex + 1]]} - seen
            seen |= fresh
            reached += sorted(fresh)
        order += reached
    return np.array(order)
