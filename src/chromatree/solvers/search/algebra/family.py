"""The trees that meet a quota and stay under a ceiling on their rounded cost, a small integer."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from chromatree.arrays import Flags, Ints
from chromatree.problem.edmonds import reduced_costs
from chromatree.problem.prices import affordable
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers.search.branch.relaxation import Priced
from chromatree.solvers.search.branch.subproblems import Subproblem


@dataclass(frozen=True, eq=False)
class CappedFamily:
    """The trees of `sub` with a rounded cost of at most `ceiling`. The weights of `whole` are such costs.

    Where a class has a price, a count that is short of the end of its range that the price presses on
    adds price × shortfall // unit to the rounded cost.
    """

    whole: Problem
    sub: Subproblem
    ceiling: int
    prices: list[int]
    unit: int

    @classmethod
    def of(cls, rooted: Problem) -> CappedFamily:
        """All trees that meet the quota. A cost on an artificial root's arcs spares their class an axis."""
        artificial = (rooted.tail == 0) & rooted.any_root
        whole = replace(rooted, weight=artificial.astype(np.int64), any_root=False)
        return cls(whole, Subproblem.whole(whole), int(rooted.any_root), [0] * whole.q, 1)

    @classmethod
    def rounded(cls, priced: Priced, gap: int, unit: int, control: Control) -> CappedFamily:
        """A family with every tree whose scaled cost is within `gap` of the bound; no other if `unit` is 1.

        That excess is a sum of reduced costs, of duals and of shortfalls. Each is rounded down to units
        by itself, so the many that are 0 lose nothing.
        """
        problem, optimum, beyond = priced.problem, priced.optimum, gap // unit + 1

        def in_units(costs: Ints) -> Ints:
            units = costs // unit if unit < 1 << 62 else costs.astype(object) // unit
            return np.minimum(units, beyond).astype(np.int64)

        dual = np.append(np.zeros(problem.n, np.int64), in_units(optimum.dual[problem.n :]))
        owed = reduced_costs(
            problem.tail, problem.head, np.zeros(problem.m, np.int64), replace(optimum, dual=dual), control
        )[0]
        whole = replace(problem, weight=in_units(priced.reduced(control)[0]) - owed, any_root=False)
        return cls(whole, Subproblem.whole(whole), whole.cost(optimum.arcs) + beyond - 1, priced.prices, unit)

    def shortfalls(self, counts: Ints) -> Ints:
        """The cost that each row of the subproblem's counts adds. Past the ceiling, any larger number."""
        whole, added = self.whole, np.zeros(len(counts), np.int64)
        taken = whole.counts(self.sub.taken)
        for color in np.flatnonzero(whole.low < whole.high).tolist():
            if price := self.prices[color]:
                short = abs(counts[:, color] + taken[color] - (whole.high if price > 0 else whole.low)[color])
                each = [min(abs(price) * k // self.unit, self.ceiling + 1) for k in range(short.max() + 1)]
                added += np.array(each)[short]
        return added

    def quota(self, spare: int) -> tuple[Ints, Ints]:
        """The subproblem's ranges, less the counts that would add more than `spare` to the rounded cost."""
        rest, taken = self.sub.problem, self.whole.counts(self.sub.taken)
        low, high = affordable(self.whole, self.prices, (spare + 1) * self.unit - 1)
        return np.maximum(rest.low, low - taken), np.minimum(rest.high, high - taken)

    def holds(self, tree: Ints) -> bool:
        """Whether a tree of the subproblem is in the family."""
        problem = self.sub.problem
        cost = self.sub.paid + problem.cost(tree) + self.shortfalls(problem.counts(tree)[None])[0]
        return problem.meets_quota(tree) and bool(cost <= self.ceiling)

    @property
    def found(self) -> bool:
        """Whether nothing is left to choose, and the arcs taken are a tree of the family."""
        return self.sub.problem.n == 1 and self.holds(np.zeros(0, np.int64))

    def narrowed(self, keep: Flags, control: Control) -> CappedFamily | None:
        """On the arcs of the subproblem that are in `keep`; None if that plainly has no tree."""
        sub = self.sub.narrowed(keep, control)
        return None if sub is None else replace(self, sub=sub)


def using(problem: Problem, arcs: Ints) -> Flags:
    """The arcs that are left once these are required."""
    keep = ~np.isin(problem.head, problem.head[arcs])
    keep[arcs] = True
    return keep
