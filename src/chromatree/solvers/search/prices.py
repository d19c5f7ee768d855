"""Lagrangian prices: charge each class for its arcs, and the cheapest tree bounds all that meet the quota.

The best prices are found by cutting planes within a trust region. Each tree that the oracle returns
is a plane above the bound, and the highest point under all the planes, within a box around the best
prices so far, is tried next. Everything is an integer: callers scale their costs to get finer prices.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from chromatree.arrays import Exact, Ints
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers.search.simplex import Mixture

#: Given a price for each class: a tree that is cheapest with those added, and its cost without them.
Oracle = Callable[[list[int]], tuple[Ints, int]]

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


def priced_costs(problem: Problem, scale: int, prices: Sequence[int]) -> Exact:
    """scale × weight + the price of its class, for each arc."""
    weight = problem.weight
    heaviest = max(int(weight.max(initial=1)), -int(weight.min(initial=0)))
    kind = np.int64 if scale * heaviest + max(map(abs, prices)) < 1 << 62 else object
    costs: Exact = weight.astype(kind, copy=False) * scale + np.array(prices, kind)[problem.color]
    return costs


def rebate(problem: Problem, prices: Sequence[int]) -> int:
    """The most that counts within the quota can be charged at these prices."""
    ranges = zip(prices, problem.low.tolist(), problem.high.tolist(), strict=True)
    return sum(price * (high if price > 0 else low) for price, low, high in ranges)


class Rows:
    """The ends of the quota that can bind, each as sign × count <= sign × limit, or as an equation."""

    def __init__(self, problem: Problem) -> None:
        size = np.bincount(problem.color, minlength=problem.q)
        low, high = problem.low, problem.high
        present = (size > 0) | (low > 0)
        exact = present & (low == high)
        #: The class whose count follows from the others, if there is one. Its price stays 0.
        self.implied = None
        if (exact == present).all() and low.sum() == problem.n - 1:
            self.implied = int(size.argmax())
            exact[self.implied] = False
        capped = np.flatnonzero(exact | ((low < high) & (high < np.minimum(size, problem.n - 1))))
        floored = np.flatnonzero((low < high) & (low > 0))
        self.color = np.concatenate([capped, floored])
        self.sign = np.repeat([1, -1], [len(capped), len(floored)])
        self.limit = np.concatenate([high[capped], low[floored]])
        self.equation: list[bool] = exact[self.color].tolist()
        self._classes, self._terms = (
            problem.q,
            list(zip(self.color.tolist(), self.sign.tolist(), strict=True)),
        )

    def __len__(self) -> int:
        return len(self.color)

    def deviation(self, counts: Ints) -> list[int]:
        return list((self.sign * (counts[self.color] - self.limit)).tolist())

    def of_classes(self, prices: Sequence[int]) -> list[int]:
        """The prices of the rows that come nearest to these prices of the classes."""
        base = 0 if self.implied is None else prices[self.implied]
        return self.allowed([sign * (prices[color] - base) for color, sign in self._terms])

    def allowed(self, prices: Sequence[int]) -> list[int]:
        """Only an equation may have a negative price."""
        return [price if free else max(price, 0) for price, free in zip(prices, self.equation, strict=True)]

    def by_class(self, prices: Sequence[int]) -> list[int]:
        totals = [0] * self._classes
        for price, (color, sign) in zip(prices, self._terms, strict=True):
            totals[color] += sign * price
        return totals


def best_prices(
    problem: Problem,
    oracle: Oracle,
    control: Control,
    start: Sequence[int],
    radius: int,
    ceiling: int,
    precision: int = 0,
) -> Pricing:
    """Raise the bound from the prices `start` until it passes `ceiling` or is within `precision` of its top.

    `radius` guesses how far the prices must move. The bound is true however the search ends.
    """
    rows = Rows(problem)

    def consult(row_prices: list[int]) -> tuple[list[int], int, Ints, int, list[int]]:
        prices = rows.by_class(row_prices)
        tree, cost = oracle(prices)
        counts = problem.counts(tree)
        charge = sum(price * count for price, count in zip(prices, counts.tolist(), strict=True))
        return prices, cost + charge - rebate(problem, prices), tree, cost, rows.deviation(counts)

    prices, bound, tree, cost, deviation = consult(rows.of_classes(start))
    mixture, tried, radius = Mixture(tree, cost, deviation), None, max(radius, LEAST_RADIUS)
    top = bound - 1
    for _ in range(100 + 10 * len(rows) ** 2 + (ceiling - bound).bit_length()):
        if bound > ceiling:
            break
        center = rows.of_classes(prices)
        least = rows.allowed([price - radius for price in center])
        top, proposal = mixture.solve(least, [price + radius for price in center], control)
        boxed = any(over or least[row] or rows.equation[row] for row, over in mixture.misses())
        if top - bound <= precision or proposal == tried:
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
