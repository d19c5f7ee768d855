"""The way to good prices, so that few phases of `Balance` are needed at the exact weights.

Where all weights differ, a phase carries only a unit or so for each class. Two things do the bulk of
the work first. Where classes are large, `secant` steps come close. Then the weights are rounded
coarsely, so that ties let each phase carry many units, and refined two bits at a time. Neither affects
the answer: any prices will do as a start.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from chromatree.arrays import Ints
from chromatree.problem.kruskal import ascending, minimum_spanning_tree
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers.search import costs
from chromatree.solvers.search.matroid.balance import Balance
from chromatree.solvers.search.matroid.feasible import feasible_tree, refusal
from chromatree.solvers.search.matroid.secant import MOST_STEPS, secant_prices

#: An imbalance this small goes straight to the exact phases.
FEW_UNITS = 8
#: The coarsest rounding keeps this many bits, and each next one this many more.
_FIRST_BITS, _NEXT_BITS = 4, 2


class Descent:
    """One minimisation over int64 weights >= 0. If time runs out, `price` and `fallback` are what it had."""

    def __init__(self, problem: Problem, par: Ints, control: Control, fallback: Ints | None = None) -> None:
        self.problem, self.par, self.control = problem, par, control
        self.price = np.zeros(problem.q, np.int64)
        #: A tree that meets the quota.
        self.fallback = fallback

    def run(self, cheapest: Ints | None = None) -> Balance:
        """The settled balance. `cheapest` is a minimum tree, quota aside, if known. Raises `NoTree`."""
        if cheapest is None:
            balance = self._balance(0, self.fallback)
        else:
            balance = Balance(self.problem, self.par, self.price, cheapest, self.control)
        if balance.imbalance > FEW_UNITS:
            balance = self._approach(balance)
        elif balance.imbalance * self.problem.m * costs.PHASE_EDGE_SECONDS > self.control.remaining:
            self._secure()
        self._settle(balance, 0, 0)
        return balance

    def _approach(self, balance: Balance) -> Balance:
        """A balance at the exact weights whose imbalance is about a unit a class."""
        p = self.problem
        if p.m * MOST_STEPS * costs.PHASE_EDGE_SECONDS > self.control.remaining:
            self._secure()
        shift = int(p.weight.max()).bit_length() - _FIRST_BITS
        if p.weight.any() and _is_far(balance):
            self.price, reach = secant_prices(p, self.par, balance.need[:-1], self.control)
            balance = self._balance(0, balance.tree)
            balance.radius = 8 * reach
            shift = min(shift, reach.bit_length() - 1)
        if balance.imbalance > 4 * FEW_UNITS:
            self._secure()  # Without weights, a quota that cannot be met is also found out sooner.
        # Small classes are each off by a unit at any rounding, and gain from the first two only.
        second = shift - _NEXT_BITS
        while shift > 0 and (_is_far(balance) or (shift >= second and balance.imbalance > 32 * FEW_UNITS)):
            coarse = self._balance(shift, balance.tree)
            coarse.radius = 2
            self._settle(coarse, shift, min(coarse.imbalance // 32, p.q // 8))
            balance = self._balance(0, coarse.tree)
            balance.radius = 2 << shift
            shift -= _NEXT_BITS
        return balance

    def _secure(self) -> None:
        """See that there is a tree to fall back on."""
        if self.fallback is None:
            p = self.problem
            self.fallback = feasible_tree(p, ascending(p.weight + self.price[p.color]), self.control)

    def _balance(self, shift: int, favoured: Ints | None) -> Balance:
        """A start at the present prices, with `shift` bits dropped and ties going to `favoured` edges."""
        p = replace(self.problem, weight=self.problem.weight >> shift) if shift else self.problem
        par = self.par >> shift
        price = np.where(self.price == self.par, par, self.price >> shift)
        key = 2 * (p.weight + price[p.color])
        if favoured is not None:
            key[favoured] -= 1
        tree = minimum_spanning_tree(p.n, p.tail, p.head, key, self.control)
        return Balance(p, par, price, tree, self.control)

    def _settle(self, balance: Balance, shift: int, leaving: int) -> None:
        try:
            if not balance.settle(leaving):
                raise refusal(balance)
        finally:
            self.price = np.where(balance.price == balance.par, self.par, balance.price << shift)
        if not balance.imbalance:
            self.fallback = balance.tree


def _is_far(balance: Balance) -> bool:
    """Whether there is more than a unit to carry for each class that is off its goal."""
    return balance.imbalance > max(FEW_UNITS, int(np.count_nonzero(balance.need)))
