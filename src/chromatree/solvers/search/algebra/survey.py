"""One pass over a family: for every arc at once, the lowest rounded cost of a tree that uses it.

That cost is the exponent of one more variable, of which only the powers up to the ceiling are kept. So few
trees are that low that their counts span a narrow range, and that a prime or two can hold their number.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial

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
from chromatree.runtime.renting import STEP_SECONDS
from chromatree.solvers.search import costs
from chromatree.solvers.search.algebra.circuit import Circuit
from chromatree.solvers.search.algebra.family import CappedFamily
from chromatree.solvers.search.algebra.series import BREADTH, Series, execute

WAYS_OUT = "Constrain fewer colors, or leave the method to be chosen."


@dataclass(frozen=True, eq=False)
class Findings:
    """The lowest rounded cost of any tree, that of the trees on each arc, and the number of trees.

    An arc on no tree has one above the ceiling. Modulo one prime, a cost may be seen too high.
    """

    least: int
    by_arc: Ints
    trees: int


class Survey:
    """Making one does no heavy work. The family's subproblem has more than one vertex."""

    def __init__(self, family: CappedFamily, control: Control) -> None:
        self._family, self._control, self._problem = family, control, family.sub.problem
        self._lowest = self._problem.cost(cheapest_tree(self._problem, self._problem.weight, control))
        self._ceiling = family.ceiling - family.sub.paid
        self._depth = self._ceiling - self._lowest + 1
        self._window = self._narrow_window() if self._depth > 0 else None

    def cost(self, bits: float = 0) -> Cost:
        """With primes for this many bits."""
        if self._window is None:
            return Cost(0.0, 0.0)
        cost = fold_cost(self._window, bits, self._once, self._control, self._depth)
        seconds = cost.seconds + costs.SURVEY_SECONDS + costs.JOIN_SECONDS * self._joins
        return Cost(seconds, cost.memory + 600.0 * self._joins)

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
        steps = self._once.seconds * window.points / costs.SURVEY_STEP_SECONDS
        work = FoldWork(problem, source, window, table.astype(np.int64))
        rehearsal = partial(fold, work, 1, self._once.seconds, Control(compiled=True))
        compiled = control.repays(steps * STEP_SECONDS, lambda: ((execute,), rehearsal))
        running = replace(control, compiled=compiled, progress=control.progress if seconds > 1 else None)
        primes, sums = fold(work, 1 << math.ceil(bits), self._once.seconds, running)
        return self._findings(primes, sums.reshape(len(primes), problem.m + 1, depth).astype(np.int64))

    def _findings(self, primes: Ints, sums: Ints) -> Findings | None:
        """From the number of trees [prime, arc, rounded cost], with a last row for all trees."""
        problem = self._problem
        entering = np.zeros((problem.n, len(primes), self._depth), np.int64)
        np.add.at(entering, problem.head, sums[:, :-1].transpose(1, 0, 2))
        if ((entering[1:] - sums[:, -1]) % primes[:, None]).any():
            raise failed_check("the trees on the arcs into a vertex are not all the trees")
        seen = np.asarray(sums.any(axis=0))
        if not seen[-1].any():
            return None
        first = np.where(seen.any(axis=1), seen.argmax(axis=1), self._depth)
        lowest = first + self._lowest + self._family.sub.paid
        residues = sums[:, -1].sum(axis=1, keepdims=True) % primes[:, None]
        return Findings(int(lowest[-1]), lowest[:-1], chinese_remainder(residues, primes.tolist())[0])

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
        # A tree's sum is at least the least of sum + cost × rate, less ceiling × rate.
        halving = [Fraction(4, 2**k) for k in range(self._depth.bit_length() + 2)]
        for rate in [*(halving if self._depth > 1 else [Fraction(problem.n)]), Fraction(0)]:
            self._control.check()
            priced = problem.weight * rate.numerator + values * rate.denominator
            tree = cheapest_tree(problem, priced, self._control)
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
        memory = 4.0 * LANES * max(depth, BREADTH) * (8 * slots + 8 * self._problem.m)
        return Cost(costs.point_seconds(products, scalings, depth), memory)
