"""Prices, the Lagrange multipliers of the quota, and other changes of cost that keep the cheapest trees."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from chromatree.arrays import Exact, Ints, exact_sum
from chromatree.problem.problem import Problem


class CostedArcs(NamedTuple):
    tail: Ints
    head: Ints
    color: Ints
    cost: Exact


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


def affordable(problem: Problem, prices: Sequence[int], gap: int) -> tuple[Ints, Ints]:
    """The quota, narrowed: each arc by which a count stays off the end that it presses on costs its price."""
    low, high = problem.low.tolist(), problem.high.tolist()
    for color, price in enumerate(prices):
        if price > 0:
            low[color] = max(low[color], high[color] - gap // price)
        elif price < 0:
            high[color] = min(high[color], low[color] + gap // -price)
    return np.array(low), np.array(high)


def less_least(problem: Problem, cost: Exact) -> tuple[Exact, int]:
    """The costs less that of the cheapest real arc, 0 on artificial arcs, and what each tree saves by it."""
    real = problem.tail != 0 if problem.any_root else np.ones(problem.m, np.bool_)
    least = int(cost[real].min()) if real.any() else 0
    return np.where(real, cost - least, 0), least * (problem.n - 1 - problem.any_root)


def less_least_entering(problem: Problem, cost: Exact) -> tuple[Exact, int]:
    """The same with the cheapest arc into each vertex, for a digraph: a tree has one arc into each."""
    least = np.zeros(problem.n, cost.dtype)
    least[problem.head] = cost
    np.minimum.at(least, problem.head, cost)
    return cost - least[problem.head], exact_sum(least)


class QuotaRows:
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
        self._classes = problem.q
        self._terms = list(zip(self.color.tolist(), self.sign.tolist(), strict=True))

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
