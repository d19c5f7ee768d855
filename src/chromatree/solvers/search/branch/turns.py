"""Shares the time on a digraph between two searches, which pool their trees and bounds.

Tables over the counts are quickest with few classes, on very large graphs and on many small factors.
Branch and cut is quickest otherwise, and alone takes rows or many classes.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from chromatree.arrays import Flags, Floats, Ints
from chromatree.problem.factors import factorize
from chromatree.problem.prices import QuotaRows, affordable, priced_costs
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers.search import linear
from chromatree.solvers.search.branch.branching import Branching
from chromatree.solvers.search.branch.relaxation import Priced, relax
from chromatree.solvers.search.branch.repair import repair_cheaply
from chromatree.solvers.search.branch.subproblems import by_vertex
from chromatree.solvers.search.costs import SIMPLEX_SECONDS
from chromatree.solvers.search.prices import scale_for

#: Tables lead with up to FEW_CLASSES constrained, and take part with up to MOST_CLASSES.
FEW_CLASSES, MOST_CLASSES = 4, 12
#: They also lead from this many vertices, or if no factor has more than SMALL_FACTOR or a quarter of them.
MANY_VERTICES, SMALL_FACTOR = 10_000, 64
#: The other search waits for so many seconds of effort, and then gets this share of the leader's.
HEAD_START, SHARE = 0.2, 0.1


def suits_tables(problem: Problem) -> bool:
    return not len(problem.rows) and _constrained(problem) <= MOST_CLASSES


def tables_lead(problem: Problem, control: Control) -> bool:
    if not suits_tables(problem):
        return False
    if _constrained(problem) <= FEW_CLASSES or problem.n >= MANY_VERTICES:
        return True
    return bool(factorize(problem, control).size.max(initial=0) <= min(SMALL_FACTOR, problem.n // 4))


def _constrained(problem: Problem) -> int:
    return len(set(QuotaRows(problem).color.tolist()))


def _repaired(problem: Problem, tree: Ints, prices: Floats, control: Control) -> Ints:
    """The tree, moved by cheap swaps to the counts at which these prices are paid in full, or near them."""
    scale = scale_for(problem)
    whole = [round(price * scale) for price in prices.tolist()]
    costs, tree = priced_costs(problem, scale, whole), by_vertex(problem, tree)
    low, high = affordable(problem, whole, 0)
    for aim in (replace(problem, low=low, high=high), problem):
        tree = repair_cheaply(aim, tree, np.arange(problem.m), costs, int(costs.max() - costs.min()), control)
    return tree


class Turns:
    """Looks for trees that cost at most `limit`, as `Branching` does. `by_tables` says which search leads."""

    def __init__(
        self,
        problem: Problem,
        control: Control,
        limit: int,
        by_tables: bool,
        next_limit: Callable[[int], int] = lambda cost: cost - 1,
    ) -> None:
        self.problem, self.control, self.limit, self._next_limit = problem, control, limit, next_limit
        self.best: Ints | None = None
        self.floor = 0
        repair = None if len(problem.rows) or problem.weight.dtype == object else partial(_repaired, problem)
        self._cuts = linear.Search(problem, control, limit, next_limit, repair)
        self._tables = (
            Branching(problem, control, limit, next_limit=next_limit) if suits_tables(problem) else None
        )
        self._searches: list[Branching | linear.Search] = [self._cuts]
        if self._tables is not None:
            self._searches.insert(not by_tables, self._tables)

    @property
    def over(self) -> bool:
        return self.floor > self.limit

    @property
    def effort(self) -> float:
        return sum(search.effort for search in self._searches)

    @property
    def root(self) -> Priced | None:
        """The best prices on the classes, if tables have had a turn."""
        return self._tables.root if self._tables else None

    @property
    def fault(self) -> list[int] | None:
        """Prices on the classes that may show why a search with no weights found no tree."""
        return self.root.prices if self.root and self.root.bound > 0 else self._cuts.fault

    def offer(self, tree: Ints) -> None:
        self._searches[0].offer(tree)
        self._pool()

    def steps(self) -> Iterator[None]:
        """Run to the end, pausing after each step of either search."""
        runs, waiting = [search.steps() for search in self._searches], None
        leader, other = self._searches[0], self._searches[-1]
        while not self.over:
            turn = -1 if waiting is not None and other.effort < SHARE * (leader.effort - waiting) else 0
            try:
                next(runs[turn])
            except StopIteration:
                self.floor = self._searches[turn].limit + 1
            finally:
                self._pool()
            if waiting is None:  # The other's first step is a long one too, and the simplex method's longer.
                simplex = SIMPLEX_SECONDS * self.problem.n**2 if other is self._cuts else 0
                waiting = HEAD_START + 3 * leader.effort + simplex
            yield

    def salvage(self) -> None:
        """Time is up: take a moment more to get a tree from the prices so far."""
        self._searches[0].salvage()
        self._pool()

    def usable(self, limit: int) -> Flags | None:
        """The arcs that a tree of at most this cost may use. None if there is no such tree."""
        if self._tables is None:
            return self._cuts.usable(limit)
        found = relax(self.problem, self.control, limit)
        return found.priced.usable(limit, self.control) if found else None

    def _pool(self) -> None:
        for search in self._searches:
            if search.limit < self.limit:
                self.best, self.limit = search.best, search.limit
            self.floor = max(self.floor, search.floor)
        for search in self._searches:
            if self.best is not None and search.limit > self.limit:
                search.offer(self.best)
            search.floor = self.floor
