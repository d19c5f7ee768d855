"""The quota's total from the exact spectra of the factors, multiplied in floats with exponents of their own.

Nothing is subtracted, so a count is as accurate next to a hole, or under any weights, as elsewhere. Every
sum is rounded up, by a known margin at most. That bounds the error, and lets a sampler undo it exactly.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from chromatree.algebra.numbers.scaled import Scaled
from chromatree.arrays import Exact, Floats, Ints
from chromatree.problem.factors import Factors
from chromatree.problem.quota import Slack
from chromatree.problem.stages import Stages
from chromatree.runtime.control import FEWER_COLORS, Control
from chromatree.solvers.estimating import costs
from chromatree.solvers.marginals import Factor

#: The cells of one table, at most, and of all that are held at once.
MOST_CELLS, MOST_HELD = 1 << 23, 1 << 26
#: If all the tables together have more cells than this, most are dropped and made again.
KEPT_CELLS = 1 << 23
#: The exponent of zero.
_NOTHING = -(1 << 60)


def least_seconds(factors: Factors) -> float:
    """A low forecast for a `Convolution`, and for making one. It is infinite with nothing to multiply."""
    count = len(factors) - len(factors.forced)
    return count * costs.FACTOR_SECONDS if count > 1 else math.inf


class Convolution:
    """Making one does no heavy work. Its forecasts depend on the problem and the number of workers alone."""

    def __init__(self, factors: Factors, control: Control) -> None:
        problem, self._control, self._quiet = factors.problem, control, replace(control, progress=None)
        self._problem, self.forced = problem, factors.forced
        self.factors: list[Factor] = []
        for core, arcs in factors.open():
            control.check()
            self.factors.append(Factor(core, arcs[None], self._quiet))
        ranges = np.array([(one.least, one.most) for one in self.factors], np.int64).reshape(-1, 2, problem.q)
        self.stages = Stages(problem, self.forced, ranges[:, 0], ranges[:, 1])
        least, most = ranges.sum(axis=0) + problem.counts(self.forced)
        slack = Slack(most - problem.low, problem.high - least)
        self._windows = [window for one in self.factors if (window := one.window(slack))]
        self._empty = self.stages.empty or len(self._windows) < len(self.factors)
        sizes = self.stages.sizes
        self._stride = 1 if sum(sizes) <= KEPT_CELLS else math.isqrt(len(sizes))
        self._held = sum(sizes[:: self._stride]) + (self._stride + 3) * max(sizes)

    @cached_property
    def factor_seconds(self) -> list[float]:
        """The forecast for the totals of each factor's arcs."""
        seconds = []
        for factor, window in zip(self.factors, self._windows, strict=True):
            self._control.check()
            seconds.append(costs.FACTOR_SECONDS + factor.routes(window, factor.bits).cost.seconds)
        return seconds

    @cached_property
    def seconds(self) -> float:
        """The forecast for the total, or infinity if the tables are too large."""
        sizes = self.stages.sizes
        if self._empty or max(sizes) > MOST_CELLS or self._held > MOST_HELD:
            return 0.0 if self._empty else math.inf
        terms = map(Factor.most_terms, self.factors, self._windows)
        each = (costs.TERM_SECONDS + costs.CELL_SECONDS * cells for cells in map(min, sizes, sizes[1:]))
        return sum(self.factor_seconds) + sum(count * one for count, one in zip(terms, each, strict=True))

    @cached_property
    def spectra(self) -> list[tuple[Ints, list[int]]]:
        """For each factor, the counts and the exact total of each of its terms that may matter."""
        return [
            one.terms(window, self._quiet) for one, window in zip(self.factors, self._windows, strict=True)
        ]

    def total(self) -> tuple[float, int, float] | None:
        """The quota's total as a float times a power of 2, and its relative error; None for a proved 0."""
        if self._empty:
            return None
        mantissa, exponent = (array.ravel()[self.stages.ends()] for array in self.last)
        if not mantissa.any():
            return None
        forced, top = Scaled.near(self._problem.weight[self.forced].tolist()), int(exponent.max())
        # The product of the forced arcs is taken by logarithms, each good to two roundings of 1.
        logs = Fraction(math.fsum(np.log2(forced.mantissa)))
        total = math.fsum(np.ldexp(mantissa, exponent - top)) * 2.0 ** float(logs % 1)
        roundings = sum(2 * _roundings(len(values)) for _, values in self.spectra) + 4 * len(self.forced) + 4
        return total, top + int(forced.exponent.sum()) + math.floor(logs), math.expm1(roundings * 2.0**-52)

    def shares(self) -> Floats:
        """The share of the total, which is not 0, that uses each arc."""
        shares, ends, after = np.zeros(self._problem.m), self.stages.ends(), self.last
        shares[self.forced] = 1
        # The chance that a tree has a cell's counts at this stage flows back along the terms.
        chance, exponent = np.zeros(after.mantissa.shape), after.exponent.ravel()[ends]
        chance.flat[ends] = np.ldexp(after.mantissa.flat[ends], exponent - exponent.max())
        for number, before in self.backwards():
            counts, values = self.spectra[number]
            terms, by_term = Scaled.near(values), np.zeros(len(values))
            density, chance = (
                chance / chance.sum() / after.mantissa.clip(0.5),
                np.zeros(before.mantissa.shape),
            )
            for row, source, target in self.stages.overlaps(number, counts):
                self._control.check()
                flow = np.ldexp(
                    density[target] * before.mantissa[source] * terms.mantissa[row],
                    before.exponent[source] + terms.exponent[row] - after.exponent[target],
                )
                chance[source] += flow
                by_term[row] = flow.sum()
            shares[self.factors[number].arcs[0]], after = self._by_arc(number, by_term), before
        return shares

    @property
    def last(self) -> Scaled:
        """The table of the last stage."""
        return self._kept[len(self.factors)]

    def backwards(self) -> Iterator[tuple[int, Scaled]]:
        """The number of each factor, last first, with the table before it."""
        for first in reversed(range(0, len(self.factors), self._stride)):
            tables = [self._kept[first]]
            for number in range(first, min(first + self._stride, len(self.factors)) - 1):
                tables.append(self._times(tables[-1], number))
            yield from reversed(list(enumerate(tables, first)))

    @cached_property
    def _kept(self) -> dict[int, Scaled]:
        self._control.admit(self.seconds, 16 * self._held, FEWER_COLORS)
        shape, count = self.stages.shapes[0], len(self.factors)
        kept = {0: (table := Scaled(np.full(shape, 0.5), np.ones(shape, np.int64)))}
        for number in range(1, count + 1):
            table = self._times(table, number - 1)
            if number % self._stride == 0 or number == count:
                kept[number] = table
            self._control.report(number, count)
        return kept

    def _times(self, table: Scaled, number: int) -> Scaled:
        """The table after a factor. No entry is below the exact sum of its terms."""
        (counts, values), shape = self.spectra[number], self.stages.shapes[number + 1]
        terms, overlaps = Scaled.near(values), list(self.stages.overlaps(number, counts))
        top, sums = np.full(shape, _NOTHING), np.zeros(shape)
        for row, source, target in overlaps:
            self._control.check()
            np.maximum(top[target], table.exponent[source] + terms.exponent[row], out=top[target])
        for row, source, target in overlaps:
            self._control.check()
            below = table.exponent[source] + terms.exponent[row] - top[target]
            sums[target] += np.ldexp(table.mantissa[source] * terms.mantissa[row], below)
        mantissa, shift = np.frexp(sums * (1 + _roundings(len(values)) * 2.0**-52))
        return Scaled(mantissa, np.where(mantissa > 0, top + shift, _NOTHING))

    def _by_arc(self, number: int, by_term: Floats) -> list[float]:
        """The shares of a factor's arcs, given the chance of each of its terms."""
        factor, (counts, values) = self.factors[number], self.spectra[number]
        bits = max(values).bit_length()
        known = {
            tuple(row): (int(chance * 2.0**80) << bits) // value
            for row, chance, value in zip(counts.tolist(), by_term.tolist(), values, strict=True)
        }

        def multiplicity(degrees: Ints) -> Exact:
            return np.array([known.get(tuple(row), 0) for row in degrees.tolist()], object)

        route = factor.routes(self._windows[number], bits + 81)
        *by_arc, total = route.run(multiplicity, 1 << (bits + 81), self._quiet)
        return [own / total for own in by_arc]


def _roundings(terms: int) -> int:
    """A sum of so many products is off by fewer roundings, of 2**-53 each, than this."""
    return terms + 4
