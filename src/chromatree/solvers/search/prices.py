"""Lagrangian prices: charge each class for its arcs, and the cheapest tree bounds all that meet the quota.

The best prices are found by cutting planes within a trust region. Each tree that the oracle returns
is a plane above the bound, and the highest point under all the planes, within a box around the best
prices so far, is tried next. Everything is an integer: callers scale their costs to get finer prices.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from chromatree.arrays import Ints, exact_sum
from chromatree.problem.edmonds import cheapest_tree
from chromatree.problem.prices import QuotaRows, priced_costs, rebate
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers.search.simplex import Mixture

#: Given a price for each class: a tree that is cheapest with those added, and the bound that it proves.
Oracle = Callable[[list[int]], tuple[Ints, int]]

#: Scaled weights keep to this many bits, which leaves prices room to grow within int64.
WEIGHT_BITS = 50
#: Prices are found to this many binary places of a unit of weight, where there is room.
PRICE_PLACES = 20
#: Past this many rows, cutting planes converge too slowly to be of use.
MOST_ROWS = 24
#: The box is not shrunk below this, lest rounding the prices should matter.
LEAST_RADIUS = 1 << 10


@dataclass(frozen=True, eq=False)
class Pricing:
    """No tree that meets the quota costs less than `bound`; `tree` is the cheapest at `prices`."""

    prices: list[int]
    bound: int
    tree: Ints
    #: Trees with their shares. If `balanced`, their mean counts meet the quota exactly.
    mixture: list[tuple[float, Ints]]
    balanced: bool
    #: If `balanced`, no prices give a bound above this.
    top: int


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
    #: The prices are far out, so that on a large graph the search is quicker in two stages.
    rough: bool = False

    @classmethod
    def cold(cls, problem: Problem) -> Guess:
        scale, prices = scale_for(problem), [0] * problem.q
        sample = problem.weight[:: 1 + problem.m // 256].tolist() or [0]
        spread = scale * (1 + sum(sample) // len(sample) - min(sample))
        if problem.any_root:
            prices[-1] = 4 * scale * (1 + max(sample) - min(sample))
        return cls(scale, prices, spread // 3, scale // 16, rough=True)


def best_prices(
    problem: Problem, control: Control, guess: Guess, ceiling: int, oracle: Oracle | None = None
) -> Pricing:
    """Raise the bound until it passes `ceiling` or is near its top. It is true however the search ends."""
    rows = QuotaRows(problem)

    def consult(row_prices: list[int]) -> tuple[list[int], int, Ints, int, list[int]]:
        prices = rows.by_class(row_prices)
        if oracle is None:
            costs = priced_costs(problem, guess.scale, prices)
            tree = cheapest_tree(problem, costs, control)
            bound = exact_sum(costs[tree]) - rebate(problem, prices)
        else:
            tree, bound = oracle(prices)
        counts = problem.counts(tree)
        charge = sum(price * count for price, count in zip(prices, counts.tolist(), strict=True))
        return prices, bound, tree, bound + rebate(problem, prices) - charge, rows.deviation(counts)

    prices, bound, tree, cost, deviation = consult(rows.of_classes(guess.prices))
    mixture, tried, radius = Mixture(tree, cost, deviation), None, max(guess.radius, LEAST_RADIUS)
    top = bound - 1
    for _ in range(100 + 10 * len(rows) ** 2 + (ceiling - bound).bit_length()):
        if bound > ceiling:
            break
        center = rows.of_classes(prices)
        least = rows.allowed([price - radius for price in center])
        top, proposal = mixture.solve(least, [price + radius for price in center], control)
        boxed = any(over or least[row] or rows.equation[row] for row, over in mixture.misses())
        if top - bound <= guess.precision or proposal == tried:
            if not boxed:
                break
            radius, tried = 8 * radius, None
            continue
        tried = proposal
        new_prices, new_bound, new_tree, cost, deviation = consult(proposal)
        mixture.add(new_tree, cost, deviation)
        gain, promise = new_bound - bound, top - bound
        if boxed and 2 * gain >= promise:
            radius *= 3
        elif gain < -promise:
            radius = max(radius // 2, LEAST_RADIUS)
        if gain > 0:
            prices, bound, tree = new_prices, new_bound, new_tree
        control.check()
    balanced = top >= bound and not any(over or rows.equation[row] for row, over in mixture.misses())
    return Pricing(prices, bound, tree, mixture.shares(), balanced, top)


def prices_from_optimum(problem: Problem, best: Ints, scale: int, control: Control) -> list[int]:
    """Nearly the best prices for scale × weight, or 0 past MOST_ROWS. `best` is a minimum under the quota."""
    none = [0] * problem.q
    if len(QuotaRows(problem)) > MOST_ROWS:
        return none
    spread = int(problem.weight.max()) - int(problem.weight.min())
    # The best tree's weights set the radius, since a few outliers can make the spread as wide as they like.
    used = sorted(set(problem.weight[best].tolist()))
    finest = min((above - below for below, above in itertools.pairwise(used)), default=0)
    radius = scale * min(spread, 64 * (used[-1] - used[0]) or spread) // 8
    guess = Guess(scale, none, radius, min(radius >> 40, scale * finest >> 16))
    return best_prices(problem, control, guess, scale * problem.cost(best)).prices
