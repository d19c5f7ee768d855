"""One pass over a family: for every arc at once, the lowest level of a tree that uses it.

The level is the exponent of one more variable, of which only the powers up to the ceiling are kept. So few
trees are that low that their counts span a narrow range, and that a prime or two can hold their number.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from chromatree.algebra.evaluation.costs import fold_cost
from chromatree.algebra.evaluation.folding import FoldWork, fold
from chromatree.algebra.evaluation.grid import Window
from chromatree.algebra.modular.remainders import chinese_remainder
from chromatree.algebra.simd.lanes import LANES
from chromatree.arrays import Ints
from chromatree.errors import failed_check
from chromatree.problem.edmonds import cheapest_tree
from chromatree.problem.ordering import Elimination, order_vertices
from chromatree.runtime.control import Control
from chromatree.runtime.costs import Cost
from chromatree.solvers.search.algebra.circuit import Circuit
from chromatree.solvers.search.algebra.family import Family
from chromatree.solvers.search.algebra.series import BREADTH, Series, execute

WAYS_OUT = "Constrain fewer colors, or leave the method to be chosen."
#: An interpreted step of a kernel takes about as long as this many seconds of compiled work in lanes.
_STEP_SECONDS = 3e-11


@dataclass(frozen=True, eq=False)
class Findings:
    """The lowest level of any tree, that of the trees on each arc, and the number of trees.

    An arc on no tree has a level above the ceiling. Modulo one prime, a level may be seen too high.
    """

    level: int
    levels: Ints
    trees: int


class Survey:
    """Making one does no heavy work. The family's part has more than one vertex."""

    def __init__(self, family: Family, control: Control) -> None:
        self._family, self._control, self._problem = family, control, family.part.problem
        self._lowest = self._problem.cost(cheapest_tree(self._problem, self._problem.weight, control))
        self._ceiling = family.ceiling - family.part.paid
        self._depth = self._ceiling - self._lowest + 1
        self._window = self._narrow_window() if self._depth > 0 else None

    def cost(self, bits: float = 0) -> Cost:
        """With primes for this many bits."""
        if self._window is None:
            return Cost(0.0, 0.0)
        cost = fold_cost(self._window, bits, self._once, self._control, self._depth)
        return Cost(cost.seconds + 2e-3 + 5e-7 * self._joins, cost.memory + 600.0 * self._joins)

    def run(self, proved: bool) -> Findings | None:
        """None if there is no tree. Unless it is `proved`, that is seen modulo one prime only."""
        problem, window, control, depth = self._problem, self._window, self._control, self._depth
        if window is None:
            return None
        self._admit(0)
        circuit = Circuit(problem, self._order, control)
        bits = max(circuit.bits(depth, self._ceiling), 0) if proved else 0
        seconds = self._admit(bits)
        variable = np.full(problem.q, max(len(window.axes), 1))
        variable[window.axes] = np.arange(len(window.axes))
        source = Series(circuit.program(depth, variable, max(len(window.axes), 1) + 1))
        counts = window.cells()
        table = (self._family.shortfalls(counts)[:, None] == np.arange(depth)) & window.holds(counts)[:, None]
        compiled = control.pick(execute, self._once.seconds * window.points / _STEP_SECONDS) is not execute
        running = replace(control, compiled=compiled, progress=control.progress if seconds > 1 else None)
        primes, sums = fold(
            FoldWork(problem, source, window, table.astype(np.int64)),
            1 << math.ceil(bits),
            self._once.seconds,
            running,
        )
        return self._findings(primes, sums.reshape(len(primes), problem.m + 1, depth).astype(np.int64))

    def _findings(self, primes: Ints, sums: Ints) -> Findings | None:
        """From the number of trees [prime, arc, level], with a last row for all trees."""
        problem = self._problem
        entering = np.zeros((problem.n, len(primes), self._depth), np.int64)
        np.add.at(entering, problem.head, sums[:, :-1].transpose(1, 0, 2))
        if ((entering[1:] - sums[:, -1]) % primes[:, None]).any():
            raise failed_check("the trees on the arcs into a vertex are not all the trees")
        seen = np.asarray(sums.any(axis=0))
        if not seen[-1].any():
            return None
        levels = (
            np.where(seen.any(axis=1), seen.argmax(axis=1), self._depth)
            + self._lowest
            + self._family.part.paid
        )
        trees = chinese_remainder(sums[:, -1].sum(axis=1, keepdims=True) % primes[:, None], primes.tolist())[
            0
        ]
        return Findings(int(levels[-1]), levels[:-1], trees)

    def _admit(self, bits: float) -> float:
        cost = self.cost(bits)
        self._control.admit(cost.seconds, cost.memory, WAYS_OUT)
        return cost.seconds

    def _narrow_window(self) -> Window | None:
        problem = self._problem
        least, most = np.zeros((2, problem.q), np.int64)
        for color in np.unique(problem.color).tolist():
            member = (problem.color == color).astype(np.int64)
            least[color], most[color] = self._least_sum(member), -self._least_sum(-member)
        return Window.of(problem.n - 1, least, most, *self._family.quota(self._depth - 1))

    def _least_sum(self, values: Ints) -> int:
        """A bound on the sum of these values over a tree under the ceiling, by Lagrange's multipliers."""
        problem, bound = self._problem, -self._problem.n
        # A tree's sum is at least the least of sum + level × rate, less ceiling × rate.
        rates = (
            [Fraction(problem.n)]
            if self._depth == 1
            else [Fraction(4, 2**k) for k in range(self._depth.bit_length() + 2)]
        )
        for rate in [*rates, Fraction(0)]:
            self._control.check()
            tree = cheapest_tree(
                problem, problem.weight * rate.numerator + values * rate.denominator, self._control
            )
            spare = self._ceiling - problem.cost(tree)
            bound = max(bound, math.ceil(int(values[tree].sum()) - rate * spare))
            if spare <= 0:  # Lower rates give less.
                break
        return bound

    @cached_property
    def _order(self) -> Elimination:
        problem, inner = self._problem, self._problem.tail != 0
        order = order_vertices(problem.n - 1, problem.tail[inner] - 1, problem.head[inner] - 1, self._control)
        return order.bordered(np.arange(1, problem.n), np.zeros(1, np.int64))

    @cached_property
    def _joins(self) -> float:
        return float((self._order.below() ** 2.0).sum())

    @cached_property
    def _once(self) -> Cost:
        """One point modulo one prime."""
        depth, slots = self._depth, float(self._order.below().sum())
        products, scalings = 1.5 * self._joins + 3 * self._problem.n, 2 * (slots + self._problem.m)
        work = products * depth * (7 + 0.6 * depth) + scalings * depth * 4
        return Cost(
            1e-9 * work / LANES, 4.0 * LANES * max(depth, BREADTH) * (8 * slots + 8 * self._problem.m)
        )
