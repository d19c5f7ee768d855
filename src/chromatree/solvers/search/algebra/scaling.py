"""The cheapest tree, by surveys of ever finer roundings of the reduced costs on ever fewer arcs.

A limit on the cost is raised from the Lagrangian bound until a tree is under it. The gap between them
is cut into a few units. Rounding down keeps every tree under the limit in the family, so an arc that
a survey does not see is ruled out, and a tree of least rounded cost is a good one. When that stops
helping, a handful of candidates are told apart by splitting, and many by halving the unit. Once the
rounding is exact the lowest tree is the cheapest, so the time is polynomial if the weights are.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from chromatree.arrays import Flags, Ints
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.runtime.costs import Cost
from chromatree.solvers.search import costs
from chromatree.solvers.search.algebra.descent import smaller, witness
from chromatree.solvers.search.algebra.family import CappedFamily, using
from chromatree.solvers.search.algebra.survey import Survey
from chromatree.solvers.search.branch.relaxation import Priced, at_prices, relax
from chromatree.solvers.search.branch.repair import repair_cheaply
from chromatree.solvers.search.branch.subproblems import Subproblem
from chromatree.solvers.search.prices import Guess

#: The units in the gap at the first rounding.
FIRST_DEPTH = 16
#: A subproblem with at most this many candidates may be split.
FEW_TREES = 256
#: A step has helped if at most this share of the arcs is left.
_HEADWAY = 0.9
#: A survey of fewer seconds does not repay guessing.
_LEAST_SURVEY_TIME = 0.01
#: Tied weights have prices with small denominators, which make the rounding exact.
_DENOMINATORS = (1, 2, 3, 4, 6)


class Scaling:
    """Improves `tree`, which meets the quota, and `bound`. Both are sound whenever it is interrupted."""

    def __init__(self, root: Priced, tree: Ints, bound: int, control: Control) -> None:
        self._root, self._control = root, control
        self.tree, self.cost = tree, root.problem.cost(tree)
        self.bound = min(max(bound, root.floor), self.cost)
        self._depth, self._splits, self._limit = FIRST_DEPTH, 0, self.bound

    def run(self) -> None:
        root = self._root
        every, spread = np.arange(root.problem.m), int(root.costs.max()) - int(root.costs.min())
        mended = repair_cheaply(root.problem, root.optimum.arcs, every, root.costs, spread, self._control)
        if root.problem.meets_quota(mended):
            self._offer(mended)
        departures = root.departures(root.reduced(self._control)[0])[: 2 * root.problem.q + 2]
        step = max(1, int(departures.max(initial=0)) // root.scale)
        while self.bound < self.cost:
            self._limit = min(self._limit, self.cost - 1)
            waiting = self._children(Subproblem.whole(root.problem), root.usable(self._limit, self._control))
            while waiting and self._limit >= self.bound:
                waiting += self._explore(waiting.pop())
            self.bound = self._limit + 1
            self._limit += max(step, self._limit - root.floor)

    def forecast(self) -> Cost:
        """Of a few surveys at the present gap. Where weights are tied, the rounding may have to be exact."""
        self._limit = self.cost - 1
        usable = self._root.usable(self._limit, self._control)
        sub = Subproblem.whole(self._root.problem).narrowed(usable, self._control)
        if sub is None or sub.problem.n == 1:
            return Cost(0.0, 0.0)
        priced = at_prices(sub.problem, self._root.scale, self._root.prices, self._control)
        weight = sub.problem.weight
        if 4 * len(np.unique(weight // ((int(weight.max()) >> 20) + 1))) < len(weight):
            self._depth += min(2 * max(priced.gap(self._limit - sub.paid), 0) // priced.scale, 1 << 20)
        rounding = self._rounding(priced, self._limit - sub.paid)
        if rounding is None:
            return Cost(0.0, 0.0)
        cost = Survey(rounding[1], self._control).cost(bits=48)
        return Cost(costs.SCALING_SECONDS + 2 * cost.seconds, cost.memory)

    def _explore(self, sub: Subproblem) -> list[Subproblem]:
        """What is left of a subproblem, after one survey, that may still hold a tree within the limit."""
        control, problem = self._control, sub.problem
        if problem.n == 1:
            self._offer(sub.taken)
            return []
        priced = self._priced(sub)
        if priced is None:
            return []
        keep = priced.usable(self._limit - sub.paid, control)
        if keep.mean() <= _HEADWAY:
            return self._children(sub, keep)
        rounding = self._rounding(priced, self._limit - sub.paid)
        return self._surveyed(sub, *rounding) if rounding else []

    def _surveyed(self, sub: Subproblem, priced: Priced, family: CappedFamily) -> list[Subproblem]:
        control, survey = self._control, Survey(family, self._control)
        if family.unit == 1 and (seconds := survey.cost().seconds) > _LEAST_SURVEY_TIME:
            # Any tree of an exact family is within the limit, and under heavy ties one is easy to guess.
            budget = 2 * seconds if seconds < control.remaining else min(control.remaining, 1.0)
            if guess := smaller(family, control, budget=budget):
                self._offer(sub.completed(witness(guess, control)))
                return [sub]
        found = survey.run(proved=True)
        if found is None:
            return []
        floor = family.ceiling - priced.gap(self._limit - sub.paid) // family.unit
        lowest = replace(family, ceiling=found.least).narrowed(found.by_arc <= found.least, control)
        tree = witness(lowest or family, control)
        self._offer(sub.completed(tree))
        keep = found.by_arc <= floor + priced.gap(self._limit - sub.paid) // family.unit
        if keep.mean() <= _HEADWAY:
            return self._children(sub, keep)
        if found.trees > FEW_TREES or self._splits == self._depth:
            self._depth, self._splits = 2 * self._depth, 0
            return self._children(sub, keep)
        self._splits += 1
        return self._children(sub, *_halves(sub.problem, keep, tree))

    def _children(self, sub: Subproblem, *keeps: Flags) -> list[Subproblem]:
        return list(filter(None, (sub.narrowed(keep, self._control) for keep in keeps)))

    def _offer(self, tree: Ints) -> None:
        if (cost := self._root.problem.cost(tree)) < self.cost:
            self.tree, self.cost, self._limit = tree, cost, min(self._limit, cost - 1)

    def _priced(self, sub: Subproblem) -> Priced | None:
        """The subproblem at its own best prices; None if they show that it has no tree within the limit."""
        root, gap = self._root, self._root.gap(self._limit)
        guess = Guess(root.scale, root.prices, max(gap, root.scale) // 4, max(root.scale // 16, gap // 64))
        relaxation = relax(sub.problem, self._control, self._limit - sub.paid, guess)
        return relaxation.priced if relaxation else None

    def _rounding(self, priced: Priced, limit: int) -> tuple[Priced, CappedFamily] | None:
        """Exact costs if the gap is small, and else rounded ones; None if no tree is within the limit."""
        options = [self._rescaled(priced, priced.scale, limit)]
        if priced.gap(limit) < self._depth * priced.scale:
            options += [self._rescaled(priced, scale, limit) for scale in _DENOMINATORS]
        exact = min(options, key=lambda option: option.gap(limit))
        if exact.gap(limit) < 0:
            return None
        priced = exact if exact.gap(limit) < self._depth else options[0]
        gap = priced.gap(limit)
        return priced, CappedFamily.rounded(priced, gap, gap // self._depth + 1, self._control)

    def _rescaled(self, priced: Priced, scale: int, limit: int) -> Priced:
        """At the nearest prices on another scale. A second arc from an artificial root is priced out."""
        prices = [(2 * price * scale + priced.scale) // (2 * priced.scale) for price in priced.prices]
        if self._root.problem.any_root:
            prices[-1] += 2 * scale * (priced.gap(limit) // priced.scale + priced.problem.n)
        return at_prices(priced.problem, scale, prices, self._control)


def _halves(problem: Problem, keep: Flags, tree: Ints) -> tuple[Flags, Flags]:
    """The kept arcs with, and without, an arc of the tree that has a rival among them."""
    rivals = np.bincount(problem.head[keep], minlength=problem.n)[problem.head[tree]] - keep[tree]
    contested = tree[rivals > 0]
    arc = contested[len(contested) // 2, None]
    return keep & using(problem, arc), keep & (np.arange(problem.m) != arc)
