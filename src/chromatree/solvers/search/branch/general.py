"""Finds and minimises on any digraph: branching, with the determinant as its guarantee under a quota.

Once branching has cost as much as the algebraic route is forecast to, that route takes a turn. Turns
double in length, so a wrong forecast stalls neither, and the time is within a constant factor of the
algebraic bound, which is polynomial for fixed q and polynomial weights.

Weights too wide for int64 are first rounded down. That gives a tree and a true bound, which is enough
for floats. Otherwise it rules out nearly all arcs, and the rest are searched again, in the end exactly.
"""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from chromatree.arrays import Ints
from chromatree.errors import LimitReached, NoTree
from chromatree.problem.edmonds import cheapest_tree
from chromatree.problem.prices import less_least, less_least_entering, priced_costs
from chromatree.problem.problem import Problem, Solution
from chromatree.problem.rows import NO_ROWS
from chromatree.runtime.control import Control
from chromatree.solvers.search import algebra, matroid, walk
from chromatree.solvers.search.branch import flow
from chromatree.solvers.search.branch.repair import repair, repair_cheaply
from chromatree.solvers.search.branch.subproblems import Subproblem
from chromatree.solvers.search.branch.turns import Turns, suits_tables, tables_lead
from chromatree.solvers.search.costs import MOST_OVERTIME
from chromatree.solvers.search.prices import WEIGHT_BITS, scale_for
from chromatree.solvers.search.reasons import no_tree

#: The effort, in seconds, beyond twice the first bound's, before the algebraic route is first forecast.
PATIENCE = 0.05
#: Seconds that the algebraic route always gets for a turn, enough to load its kernels.
LEAST_RATION = 2.0


@dataclass(frozen=True, eq=False)
class Rounded:
    """Small weights. A tree truly costs offset + unit × its cost here if `exact`, and else no less."""

    problem: Problem
    offset: int
    unit: int
    exact: bool

    @classmethod
    def of(cls, problem: Problem, shrink: bool) -> Rounded:
        weight, offset = (less_least if problem.any_root else less_least_entering)(problem, problem.weight)
        unit = math.gcd(*weight[:64].tolist())
        unit = unit if unit == 1 else math.gcd(*weight.tolist()) or 1
        bits = (int(weight.max(initial=0)) // unit).bit_length()
        excess = max(0, bits - min(WEIGHT_BITS, 60 - problem.n.bit_length()))
        if excess and not shrink:
            return cls(replace(problem, weight=weight.astype(object) // unit), offset, unit, True)
        unit <<= excess
        weight = weight // unit if unit > 1 else weight
        return cls(replace(problem, weight=weight.astype(np.int64, copy=False)), offset, unit, not excess)

    def below(self, cost: int) -> int:
        """The most that a tree can cost here if it truly costs less than `cost`."""
        return (cost - 1 - self.offset) // self.unit


def exists(problem: Problem, control: Control, guarded: bool) -> bool:
    """`guarded` lets the algebraic route take over, here and below."""
    if problem.meets_quota(_quick_tree(problem, control)):
        return True
    if _obstacle(problem, control) is not None:
        return False
    search = _feasibility(problem, control)
    for turn in _algebra_turns(search, "exists", guarded):
        with contextlib.suppress(LimitReached):
            return algebra.exists(problem, turn)
    return search.best is not None


def find(problem: Problem, control: Control, guarded: bool) -> Solution:
    tree = _quick_tree(problem, control)
    if problem.meets_quota(tree):
        return Solution(tree, "branch")
    if (fault := _obstacle(problem, control)) is not None:
        raise no_tree(problem, control, fault)
    search = _feasibility(problem, control)
    with contextlib.suppress(NoTree):
        for turn in _algebra_turns(search, "find", guarded):
            with contextlib.suppress(LimitReached):
                return algebra.find(replace(problem, names=()), turn)
    if search.best is None:
        raise no_tree(problem, control, search.fault)
    return Solution(search.best, "branch")


def any_tree(problem: Problem, control: Control, guarded: bool) -> Ints:
    """A tree to start from, by the quickest way."""
    walks = not len(problem.rows) and walk.applies(problem)
    return (walk.find(problem, control) if walks else find(problem, control, guarded)).arcs


def minimum(problem: Problem, control: Control, guarded: bool) -> Solution:
    """The cheapest tree or, when time runs out, the best so far with a true bound."""
    rounded = Rounded.of(problem, shrink=True)
    tree = cheapest_tree(rounded.problem, rounded.problem.weight, control)
    bound = rounded.offset + rounded.unit * rounded.problem.cost(tree)
    refinement = _Refinement(problem, control, guarded, bound)
    if problem.meets_quota(tree):
        refinement.keep(tree, "edmonds")
    elif refinement.by_tables:
        weight = priced_costs(rounded.problem, scale_for(rounded.problem), [0] * problem.q)
        every, dearest = np.arange(problem.m), int(weight.max(initial=0))
        tree = repair_cheaply(problem, tree, every, weight, dearest, control)
        refinement.keep(tree if problem.meets_quota(tree) else any_tree(problem, control, guarded), "branch")
    return refinement.run(rounded)


def improved(problem: Problem, start: Solution, control: Control, guarded: bool) -> Solution:
    """`minimum`, from a tree that meets the quota and a true bound."""
    refinement = _Refinement(problem, control, guarded, int(start.bound or 0))
    refinement.keep(start.arcs, start.method)
    return refinement.run(Rounded.of(problem, shrink=True))


class _Refinement:
    """The best tree and bound of a problem, improved on ever finer roundings of ever smaller subproblems."""

    def __init__(self, problem: Problem, control: Control, guarded: bool, bound: int) -> None:
        self.problem, self.control, self.guarded, self.bound = problem, control, guarded, bound
        self.tree: Ints | None = None
        #: Until there is a tree, more than any costs.
        self.method, self.cost = "branch", 2 * problem.n * int(abs(problem.weight).max(initial=0)) + 1

    @cached_property
    def by_tables(self) -> bool:
        return tables_lead(self.problem, self.control)

    def keep(self, tree: Ints, method: str) -> None:
        if (cost := self.problem.cost(tree)) < self.cost:
            self.tree, self.cost, self.method = tree, cost, method

    @property
    def proved(self) -> bool:
        return self.cost - self.bound <= self.problem.tolerance(self.cost)

    def run(self, rounded: Rounded) -> Solution:
        try:
            self._refine(rounded)
        except LimitReached:
            if self.tree is None:
                with contextlib.suppress(LimitReached):
                    grace = replace(self.control, time_limit=self.control.time_limit + MOST_OVERTIME)
                    self.keep(any_tree(self.problem, grace, guarded=False), "branch")
            if self.tree is None:
                raise
        if self.tree is None:  # The search for any tree is the one that finds the reason.
            if self.problem.names:
                with contextlib.suppress(LimitReached):
                    find(self.problem, self.control, self.guarded)
            raise no_tree(self.problem, self.control)
        return Solution(self.tree, self.method, self.bound, self.proved)

    def _refine(self, rounded: Rounded) -> None:
        sub = Subproblem.whole(self.problem)
        while not self.proved:
            search = self._improve(sub, rounded)
            if self.proved or self.tree is None:
                return
            usable = search.usable(rounded.below(self.cost))  # Narrow to the arcs of the cheaper trees.
            if usable is None or (narrower := sub.narrowed(usable, self.control)) is None:
                self.bound = self.cost
                return
            sub, finer = narrower, Rounded.of(narrower.problem, shrink=True)
            worthwhile = finer.exact or finer.unit <= rounded.unit >> 8
            rounded = finer if worthwhile else Rounded.of(sub.problem, shrink=False)
            rounded = replace(rounded, offset=rounded.offset + sub.paid)

    def _improve(self, sub: Subproblem, rounded: Rounded) -> Turns:
        """Search the rounded subproblem, and keep what that shows even if time runs out."""

        def next_limit(cost: int) -> int:
            allowance = self.problem.tolerance(rounded.offset + rounded.unit * cost) // 2
            return cost - 1 - allowance // rounded.unit

        limit = rounded.below(self.cost - self.problem.tolerance(self.cost) // 2)
        by_tables = self.by_tables or rounded.problem.weight.dtype == object
        search, method = Turns(rounded.problem, self.control, limit, by_tables, next_limit), "branch"
        # Later subproblems may lack the best tree, but only weights far from polynomial lead to them.
        first = sub.problem is self.problem
        search.best = self.tree if first else None
        try:
            for turn in _algebra_turns(search, "minimum", self.guarded and first):
                if _finish_by_algebra(search, turn):
                    method = "algebra"
                    break
        except LimitReached:
            search.salvage()
            raise
        finally:
            if search.best is not None:
                self.keep(sub.completed(search.best), method)
            self.bound = max(self.bound, min(self.cost, rounded.offset + rounded.unit * search.floor))
        return search


def _quick_tree(problem: Problem, control: Control) -> Ints:
    """A tree that is likely to meet the quota, if not the rows."""
    return repair(
        replace(problem, rows=NO_ROWS), walk.some_tree(problem, control), np.arange(problem.m), control
    )


def _obstacle(problem: Problem, control: Control) -> list[int] | None:
    """Prices that rule out a quota on many classes, even with cycles allowed or with direction ignored."""
    quota = replace(problem, rows=NO_ROWS)
    for loose in () if suits_tables(quota) else (flow.star(quota), replace(quota, directed=False)):
        if (fault := matroid.obstacle(loose, control)) is not None:
            return fault
    return None


def _feasibility(problem: Problem, control: Control) -> Turns:
    return Turns(replace(problem, weight=np.zeros(problem.m, np.int64)), control, 0, suits_tables(problem))


def _algebra_turns(search: Turns, goal: str, guarded: bool) -> Iterator[Control]:
    """Run the search to its end, pausing with a ration of time whenever algebra is the better bet."""
    due: float | None = None
    for _ in search.steps():
        if due is None:  # The forecast itself takes several trees for each class.
            due = PATIENCE * (1 + search.problem.q**2 / 64) + 2 * search.effort
        if guarded and search.effort >= due and not search.over and not len(search.problem.rows):
            hints = (search.best, search.root.prices, search.root.scale) if search.root else ()
            seconds = algebra.forecast_seconds(search.problem, search.control, goal, *hints)
            if seconds <= min(search.effort, search.control.remaining):
                ration = min(LEAST_RATION + 4 * search.effort, search.control.remaining)
                yield replace(search.control, time_limit=ration, started=time.monotonic())
                search.control.check()
            due = 2 * search.effort


def _finish_by_algebra(search: Turns, turn: Control) -> bool:
    """Whether the turn was enough. If not, the search still gains its tree and bound."""
    hints = (search.root.prices, search.root.scale) if search.root else ()
    try:
        solution = algebra.minimum(search.problem, turn, search.best, None, *hints)
    except LimitReached:
        return False
    search.offer(solution.arcs)
    search.floor = max(search.floor, int(solution.bound or 0))
    return search.over
