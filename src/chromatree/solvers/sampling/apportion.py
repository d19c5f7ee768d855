"""Sampling by exact counts across factors: the quota is dealt out, and each factor sampled alone.

From the last factor to the first, each takes counts in proportion to its own total with them, times that
of the earlier factors with what is left. Those come from tables of floats, which are made exact thus: an
entry is a little above the sum of its terms, and a draw that picks the surplus starts again.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace
from functools import cached_property

import numpy as np

from chromatree.algebra.numbers.scaled import Scaled
from chromatree.arrays import Ints
from chromatree.errors import failed_check
from chromatree.problem.factors import factorize
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers import counting, marginals
from chromatree.solvers.estimating import Convolution, least_seconds
from chromatree.solvers.sampling import costs
from chromatree.solvers.sampling.conditional import by_vertices
from chromatree.solvers.sampling.dice import Dice

#: A factor of up to so many vertices may well have few trees, and they are quickly counted.
SMALL = 32
#: The bits of the largest proposal. A whole table of them adds up within int64.
PROPOSAL_BITS = 38
#: The outcome of a draw that starts again.
_SURPLUS = (-1, -1)


class Counted:
    """Draws from a family that is not empty. Forecasts are for one thread: threads must not sway a route."""

    def __init__(self, problem: Problem, control: Control) -> None:
        self._problem, self._control = problem, replace(control, progress=None)
        self._alone = replace(self._control, threads=1, executor=None)
        self._factors = factorize(problem, self._alone)
        self._least = least_seconds(self._factors)

    def seconds(self, k: int, rival: float = math.inf) -> float:
        """A rough forecast for k trees, or infinity if it is plain that they take longer than `rival`."""
        if rival < self._least < math.inf:
            return math.inf
        shared, by_factor = self._costs
        return shared + sum(once * min(k * each, most) for once, each, most in by_factor)

    def draw(self, k: int, dice: Dice) -> Ints:
        """k trees as rows."""
        product = self._product
        if product is None:
            return by_vertices(self._problem, k, dice, self._control)
        terms, waiting = np.empty((len(product.factors), k), np.int64), list(range(k))
        while waiting:
            waiting = _deal(product, waiting, terms, dice, self._control)
        blocks = [np.tile(product.forced, (k, 1))]
        for factor, (counts, _), chosen in zip(product.factors, product.spectra, terms, strict=True):
            blocks.append(np.empty((k, factor.core.n - 1), np.int64))
            for term in np.unique(chosen).tolist():
                rows, piece = chosen == term, replace(factor.core, low=counts[term], high=counts[term])
                blocks[-1][rows] = factor.arcs[0][by_vertices(piece, int(rows.sum()), dice, self._control)]
        return np.hstack(blocks)

    @cached_property
    def _product(self) -> Convolution | None:
        """None if the problem is better taken whole."""
        product = Convolution(self._factors, self._alone) if self._least < math.inf else None
        return product if product and product.seconds < math.inf else None

    @cached_property
    def _costs(self) -> tuple[float, list[tuple[float, float, float]]]:
        """The shared seconds; and by factor, those of one count, and the counts for a tree and for all."""
        if product := self._product:
            pairs = zip(product.factors, product.factor_seconds, strict=True)
            return product.seconds, [(once, *self._counts(one.core)) for one, once in pairs]
        once = costs.COUNT_SECONDS + marginals.forecast_seconds(self._problem, self._alone)
        return once, [(once, self._problem.n / costs.VERTICES_PER_COUNT, math.inf)]

    def _counts(self, factor: Problem) -> tuple[float, float]:
        """Samples share their counts while they agree, so a factor takes at most two for each tree."""
        each = factor.n / costs.VERTICES_PER_COUNT
        if factor.n > SMALL:
            return each, math.inf
        return each, 2.0 * counting.count(replace(factor, weight=np.ones(factor.m, np.int64)), self._alone)


def _deal(product: Convolution, rows: list[int], terms: Ints, dice: Dice, control: Control) -> list[int]:
    """Write the term that each of these samples has in each factor. Returns those that must start again."""
    after, again = product.last, []
    groups = _deal_ends(after, product.stages.ends(), rows, dice, control)
    for number, before in product.backwards():
        (counts, values), earlier = product.spectra[number], defaultdict[int, list[int]](list)
        for cell, some in groups.items():
            control.check()
            usable, cells = product.stages.sources(number, counts, cell)
            (entries, unit), ([whole], whole_unit) = (
                _integers(before, cells),
                _integers(after, np.array([cell])),
            )
            weights = {
                (term, source): values[term] * entry << max(0, unit - whole_unit)
                for term, source, entry in zip(usable.tolist(), cells.tolist(), entries, strict=True)
            }
            weights[_SURPLUS] = (whole << max(0, whole_unit - unit)) - sum(weights.values())
            if weights[_SURPLUS] < 0:
                raise failed_check("a total was rounded down")
            for (term, source), takers in dice.deal(some, weights).items():
                terms[number, takers] = term
                earlier[source] += takers
        again += earlier.pop(_SURPLUS[1], [])
        groups, after = earlier, before
    return again


def _deal_ends(
    table: Scaled, ends: Ints, rows: list[int], dice: Dice, control: Control
) -> dict[int, list[int]]:
    """Give each row one of these cells. Of millions, short integers propose one, and a coin corrects."""
    mantissa, exponent = table.mantissa.ravel()[ends], table.exponent.ravel()[ends]
    exponent = exponent - exponent.max() + PROPOSAL_BITS
    above = np.ceil(np.ldexp(mantissa, exponent.clip(0))).astype(np.int64)
    cumulative, groups = above.cumsum().tolist(), defaultdict(list)
    for row in rows:
        control.check()
        while True:
            end = dice.choose(cumulative)
            chance = Scaled(mantissa, exponent).exact(end) / int(above[end])
            if dice.choose([chance.numerator, chance.denominator]) == 0:
                break
        groups[int(ends[end])].append(row)
    return groups


def _integers(table: Scaled, cells: Ints) -> tuple[list[int], int]:
    """Some entries, not all 0, exactly: as integers, and the power of 2 that is their unit."""
    digits = (table.mantissa.ravel()[cells] * 2.0**53).astype(np.int64)
    exponent = table.exponent.ravel()[cells] - 53
    unit = int(exponent[digits > 0].min())
    shifts = (exponent - unit).clip(0).tolist()
    return [value << shift for value, shift in zip(digits.tolist(), shifts, strict=True)], unit
