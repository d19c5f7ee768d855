"""The Lagrangian relaxation of a directed problem: prices on the classes, and Edmonds' algorithm.

Whoever proposed the prices, the bound and the reduced costs come from one exact run at those prices.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from chromatree.arrays import Exact, Floats, Ints
from chromatree.errors import ChromatreeError
from chromatree.problem.edmonds import Arborescence, arborescence, cheapest_tree, reduced_costs
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers.search.branch import volume
from chromatree.solvers.search.branch.parts import Part, by_vertex
from chromatree.solvers.search.prices import MOST_ROWS, Pricing, Rows, best_prices, priced_costs, rebate

#: Scaled weights keep to this many bits, which leaves prices room to grow within int64.
WEIGHT_BITS = 50
#: Prices are found to this many binary places of a unit of weight, where there is room.
PRICE_PLACES = 20
#: From this size, prices are refined on a part of the graph, up to so many times.
STAGED_VERTICES, MOST_STAGES = 1000, 4
#: On a smaller graph trees are cheap, and the volume algorithm is the quicker past this many rows.
FEW_ROWS = 12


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


def scale_for(problem: Problem) -> int:
    heaviest = int(abs(problem.weight).max(initial=0))
    return 1 << min(max(WEIGHT_BITS - heaviest.bit_length(), 0), PRICE_PLACES)


@dataclass(frozen=True)
class Guess:
    """Where a search for prices starts, how far it expects to move, and how near the top it must get."""

    scale: int
    prices: Sequence[int]
    radius: int
    precision: int
    #: The prices are far out, so that on a large graph the search is worth doing in two stages.
    rough: bool = False

    @classmethod
    def cold(cls, problem: Problem) -> Guess:
        scale, prices = scale_for(problem), [0] * problem.q
        sample = problem.weight[:: 1 + problem.m // 256].tolist() or [0]
        spread = scale * (1 + sum(sample) // len(sample) - min(sample))
        if problem.any_root:
            prices[-1] = 4 * scale * (1 + max(sample) - min(sample))
        return cls(scale, prices, spread // 3, scale // 16, rough=True)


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
    if len(Rows(problem)) > (MOST_ROWS if staged else FEW_ROWS):
        hope = max(guess.radius, guess.scale) * (problem.n if guess.rough else 1)
        usage = volume.climb(problem, ascent.probe, guess.prices, hope, guess.scale * limit, guess.precision)
        trees = [cheapest_tree(problem, (usage * -1024).astype(np.int64), control), ascent.best.optimum.arcs]
    else:
        mixture = ascent.in_stages(guess) if staged else ascent.climb(guess).mixture
        trees, usage = [tree for _, tree in mixture], np.zeros(problem.m)
        for share, tree in mixture:
            usage[tree] += share
    return None if ascent.refuted else Relaxation(ascent.best, trees, usage)


class _Ascent:
    """A search for prices, with Edmonds' algorithm as its oracle."""

    def __init__(
        self,
        problem: Problem,
        control: Control,
        limit: int,
        scale: int,
        watch: Callable[[Priced], object] | None,
    ) -> None:
        self.problem, self.control, self.limit, self.scale, self.watch = problem, control, limit, scale, watch
        self._best: list[Priced] = []

    @property
    def best(self) -> Priced:
        return self._best[0]

    @property
    def refuted(self) -> bool:
        return self.best.floor > self.limit

    def attempt(self, prices: Sequence[int]) -> Priced:
        priced = at_prices(self.problem, self.scale, prices, self.control)
        if not self._best or priced.bound > self.best.bound:
            self._best = [priced]
        if self.watch is not None:
            self.watch(priced)
        return priced

    def probe(self, prices: list[int]) -> tuple[Ints, int]:
        priced = self.attempt(prices)
        self.control.check()
        return priced.optimum.arcs, priced.bound

    def climb(self, guess: Guess) -> Pricing:
        search = guess.prices, guess.radius, self.scale * self.limit, guess.precision
        return best_prices(self.problem, self._oracle, self.control, *search)

    def in_stages(self, guess: Guess) -> list[tuple[float, Ints]]:
        """Get near on the whole graph, finish on its nearly tight arcs, and check that on the whole."""
        # The bound is about quadratic in the prices, so this finds them to a few parts in a hundred.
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
            part = Part.whole(self.problem).narrowed(keep, self.control)
            if part is None or stage == MOST_STAGES:
                break
            fine = _Ascent(part.problem, self.control, self.limit - part.paid, self.scale, None).climb(guess)
            latest = self.attempt(fine.prices)
            if fine.balanced:
                mixture = [
                    (share, by_vertex(self.problem, part.completed(tree))) for share, tree in fine.mixture
                ]
                top, fine_gap = fine.top + self.scale * part.paid, fine.top - fine.bound
        return self.climb(guess).mixture

    def _oracle(self, prices: list[int]) -> tuple[Ints, int]:
        priced = self.attempt(prices)
        counts = self.problem.counts(priced.optimum.arcs).tolist()
        charged = sum(price * count for price, count in zip(prices, counts, strict=True))
        return priced.optimum.arcs, priced.bound + rebate(self.problem, prices) - charged
