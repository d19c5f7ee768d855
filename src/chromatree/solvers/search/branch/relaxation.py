"""The Lagrangian relaxation of a directed problem: prices on the classes, and Edmonds' algorithm.

Whoever proposed the prices, the bound and the reduced costs come from one exact run at those prices.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from chromatree.arrays import Exact, Flags, Floats, Ints
from chromatree.errors import ChromatreeError
from chromatree.problem.edmonds import Arborescence, arborescence, reduced_costs
from chromatree.problem.prices import priced_costs, rebate
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers.search.branch.subproblems import Subproblem, by_vertex
from chromatree.solvers.search.prices import Guess, Pricing, best_prices

#: From this size, prices are refined on a shortlist of the arcs, up to so many times.
STAGED_VERTICES, MOST_STAGES = 1000, 4


@dataclass(frozen=True, eq=False)
class Priced:
    """The cheapest tree when an arc costs scale × weight + the price of its class.

    No tree that meets the quota has scale × cost below `bound`.
    """

    problem: Problem
    scale: int
    prices: list[int]
    costs: Exact
    optimum: Arborescence
    bound: int

    def gap(self, limit: int) -> int:
        """How much dearer than `optimum`, at these prices, a tree that costs at most `limit` can be."""
        return self.scale * limit - self.bound

    @property
    def floor(self) -> int:
        return -(-self.bound // self.scale)

    def reduced(self, control: Control) -> tuple[Exact, Ints]:
        return reduced_costs(self.problem.tail, self.problem.head, self.costs, self.optimum, control)

    def usable(self, limit: int, control: Control) -> Flags:
        """The arcs that a tree can have if it meets the quota and costs at most `limit`."""
        return self.reduced(control)[0] <= self.gap(limit)

    def departures(self, reduced: Exact) -> Exact:
        """The positive extra costs of leaving `optimum`, by an arc or by entering a set twice, ascending."""
        extra = np.concatenate([reduced, self.optimum.dual[self.problem.n :]])
        return np.sort(extra[extra > 0])


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The best prices found, trees whose counts lie around the quota, and how much each arc is used."""

    priced: Priced
    trees: list[Ints]
    usage: Floats


def at_prices(problem: Problem, scale: int, prices: Sequence[int], control: Control) -> Priced:
    costs = priced_costs(problem, scale, prices)
    optimum = arborescence(problem.n, problem.tail, problem.head, costs, control)
    if optimum is None:
        raise ChromatreeError("Self-check failed: the search lost a vertex.")
    chosen = costs[optimum.arcs]
    # In two halves, as the whole sum may not fit in int64.
    total = (int((chosen >> 31).sum()) << 31) + int((chosen & (1 << 31) - 1).sum())
    return Priced(problem, scale, list(prices), costs, optimum, total - rebate(problem, prices))


def relax(
    problem: Problem,
    control: Control,
    limit: int,
    guess: Guess | None = None,
    watch: Callable[[Priced], object] | None = None,
) -> Relaxation | None:
    """The relaxation, or None if it proves that no tree that meets the quota costs `limit` or less.

    `watch` sees every set of prices that is tried on the whole problem.
    """
    guess = guess or Guess.cold(problem)
    ascent = _Ascent(problem, control, limit, guess.scale, watch)
    staged = guess.rough and problem.n >= STAGED_VERTICES
    mixture = ascent.in_stages(guess) if staged else ascent.climb(guess).mixture
    trees, usage = [tree for _, tree in mixture], np.zeros(problem.m)
    for share, tree in mixture:
        usage[tree] += share
    return None if ascent.refuted else Relaxation(ascent.best, trees, usage)


@dataclass(eq=False)
class _Ascent:
    """A search for prices, with Edmonds' algorithm as its oracle. There is a `best` after one attempt."""

    problem: Problem
    control: Control
    limit: int
    scale: int
    watch: Callable[[Priced], object] | None = None
    best: Priced = field(init=False)

    @property
    def refuted(self) -> bool:
        return self.best.floor > self.limit

    def attempt(self, prices: Sequence[int]) -> Priced:
        priced = at_prices(self.problem, self.scale, prices, self.control)
        if not hasattr(self, "best") or priced.bound > self.best.bound:
            self.best = priced
        if self.watch is not None:
            self.watch(priced)
        return priced

    def oracle(self, prices: list[int]) -> tuple[Ints, int]:
        priced = self.attempt(prices)
        return priced.optimum.arcs, priced.bound

    def climb(self, guess: Guess) -> Pricing:
        return best_prices(self.problem, self.control, guess, self.scale * self.limit, self.oracle)

    def in_stages(self, guess: Guess) -> list[tuple[float, Ints]]:
        """Get near on the whole graph, finish on its nearly tight arcs, and check that on the whole."""
        # The bound is about quadratic in the prices, so this finds them to a few percent.
        loosely = max(guess.precision, guess.radius * self.problem.n // 200)
        rough = self.climb(replace(guess, precision=loosely))
        mixture, top, latest, fine_gap = rough.mixture, rough.top, self.best, 0
        keep = np.zeros(self.problem.m, np.bool_)
        keep[np.concatenate([tree for _, tree in mixture])] = True
        for stage in range(MOST_STAGES + 1):
            if self.refuted or (rough.balanced and top - self.best.bound <= max(guess.precision, fine_gap)):
                return mixture
            reduced = latest.reduced(self.control)[0]
            tight = min(self.problem.m - 1, len(latest.optimum.parent) + self.problem.n // 16)
            margin = int(np.partition(reduced, tight)[tight])
            keep |= reduced <= margin
            guess = Guess(self.scale, self.best.prices, max(margin, guess.radius >> 8) // 4, guess.precision)
            sub = Subproblem.whole(self.problem).narrowed(keep, self.control)
            if sub is None or stage == MOST_STAGES:
                break
            fine = _Ascent(sub.problem, self.control, self.limit - sub.paid, self.scale).climb(guess)
            latest = self.attempt(fine.prices)
            if fine.balanced:
                mixture = [
                    (share, by_vertex(self.problem, sub.completed(tree))) for share, tree in fine.mixture
                ]
                top, fine_gap = fine.top + self.scale * sub.paid, fine.top - fine.bound
        return self.climb(guess).mixture
