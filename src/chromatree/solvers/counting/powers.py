"""Lines of a product of powers of known polynomials, such as the spectrum of a large DAG.

On a line, F = ∏ gᵉ has F'/F = R/Q with Q = ∏ g. So Q F' = R F gives each coefficient of F from the last
deg Q, however high the powers are.
"""

from __future__ import annotations

import hashlib
from functools import partial

import numpy as np

from chromatree.algebra.evaluation.determinants import in_lanes, lane_residues
from chromatree.algebra.modular.elimination import assemble
from chromatree.algebra.modular.remainders import power
from chromatree.algebra.numbers.terms import Terms, runs
from chromatree.algebra.simd.lanes import (
    Cells,
    cells,
    dot,
    field_of,
    inverse,
    lean_kernel,
    load,
    reduce,
    spread,
    store,
)
from chromatree.arrays import Ints, exact_array
from chromatree.runtime.runner import Runner


class PowerLines:
    """The product of `factors` in the classes `varied`, the first of which runs along the line."""

    def __init__(self, factors: list[tuple[Terms, int]], varied: Ints, width: int) -> None:
        tables = [terms.degrees_in(varied) for terms, _ in factors]
        lowest = np.array([table[:, 0].min() for table in tables])
        self._copies = np.array([copies for _, copies in factors])
        self._starts = np.append(0, np.cumsum([np.ptp(table[:, 0]) + 1 for table in tables]))
        self._width, self._skipped = width, int(lowest @ self._copies)
        self._order = int(self._starts[-1]) - len(factors)
        self._degree = int((np.diff(self._starts) - 1) @ self._copies)

        degrees = np.vstack(tables)
        order, starts = runs(degrees[:, 1:])
        self._monomials, monomial = degrees[order[starts], 1:], np.empty_like(order)
        monomial[order] = np.searchsorted(starts, np.arange(len(order)), "right") - 1
        cell = degrees[:, 0] + np.repeat(self._starts[:-1] - lowest, list(map(len, tables)))
        self._entries = np.column_stack([cell, np.arange(len(cell)), monomial])
        self._values = exact_array([value for terms, _ in factors for value in terms.values])

    def fingerprint(self) -> bytes:
        arrays = self._copies, self._starts, self._monomials, self._entries
        facts = repr(
            ([array.tolist() for array in arrays], self._skipped, list(map(hex, self._values.tolist())))
        )
        return hashlib.sha256(facts.encode()).digest()

    def lines(self, primes: Ints, outer: Ints, runner: Runner) -> Ints:
        size = 4 * self._degree + 2 * len(self._entries) + 1
        return in_lanes(partial(self._chunk, runner), primes, outer, self._width, size)

    def _chunk(self, runner: Runner, primes: Cells, points: Cells) -> Cells:
        vectors, moduli = len(primes), primes[:, None].astype(np.int64)
        monomials = np.ones((vectors, len(self._monomials), 1), np.int64)
        for axis, exponents in enumerate(self._monomials.T, 1):
            own = power(points[:, axis, None].astype(np.int64), exponents[:, None], moduli)
            monomials = monomials * own % moduli
        factors = cells(vectors, int(self._starts[-1]))
        values = np.ascontiguousarray(
            np.broadcast_to(monomials, (*monomials.shape[:2], primes.shape[1])), np.float64
        )
        runner.pick(assemble)(factors, primes, self._entries, lane_residues(self._values, primes), values)

        memories = cells(vectors, 2 * (self._order + self._degree + 2), dtype=np.float64)
        memories[:, [0, -1]] = 1
        for some in runner.slices(len(self._copies), 6 * self._order**2 * vectors / len(self._copies)):
            runner.pick(_quotient)(factors, self._starts, self._copies, primes, memories, some)
        for start, stop in runner.slices(self._degree, (2 * self._order + 100) * vectors):
            runner.pick(_recur)(memories, primes, self._order, start, stop)
        found = cells(vectors, self._width + 1, dtype=np.float64)
        line = found[:, self._skipped : self._skipped + self._degree + 1]
        line[:] = memories[:, : -self._degree - 2 : -1]
        for vector, lane in np.argwhere(memories[:, 0] == 0).tolist():
            runner.check()
            line[vector, :, lane] = self._by_flint(
                factors[vector, :, lane].astype(np.int64), int(primes[vector, lane])
            )
        return found

    def _by_flint(self, coefficients: Ints, prime: int) -> Ints:
        """For a line on which Q(0) is zero."""
        from flint import nmod_poly

        product = nmod_poly([1], prime)
        for own, copies in zip(
            np.split(coefficients, self._starts[1:-1]), self._copies.tolist(), strict=True
        ):
            product *= nmod_poly(own.tolist(), prime) ** copies
        found = np.zeros(self._degree + 1, np.int64)
        found[: len(product)] = list(map(int, product.coeffs()))
        return (found + prime // 2) % prime - prime // 2


@lean_kernel
def _quotient(
    factors: Cells, starts: Ints, copies: Ints, primes: Cells, memories: Cells, some: tuple[int, int]
) -> None:
    """Take a range of factors into Q, into x R, which follows it in memory, and into F(0), the last cell."""
    numerator, last, zero = starts[-1] - len(copies) + 1, memories.shape[1] - 1, spread(0.0)
    for vector in range(len(memories)):
        memory, coefficients, field = memories[vector], factors[vector], field_of(load(primes, vector))
        for factor in range(some[0], some[1]):
            first, times = starts[factor], reduce(spread(copies[factor]), field)
            for degree in range(starts[factor + 1] - factor - 1, -1, -1):
                below = above = slope = zero
                for own in range(min(starts[factor + 1] - first, degree + 1)):
                    coefficient = load(coefficients, first + own)
                    term = reduce(coefficient * load(memory, degree - own), field)
                    below, slope = below + term, reduce(slope + term * spread(own), field)
                    above = reduce(above + coefficient * load(memory, numerator + degree - own), field)
                store(memory, degree, reduce(below, field))
                store(memory, numerator + degree, reduce(above + times * slope, field))
            value, base, exponent = load(memory, last), load(coefficients, first), copies[factor]
            while exponent:
                if exponent & 1:
                    value = reduce(value * base, field)
                base, exponent = reduce(base * base, field), exponent >> 1
            store(memory, last, value)


@lean_kernel
def _recur(memories: Cells, primes: Cells, order: int, start: int, stop: int) -> None:
    """Coefficients start + 1 .. stop of F. After Q and x R, memory holds x F' and then F, both backwards."""
    last = memories.shape[1] - 1
    derivative = (last + 2 * order + 1) // 2
    for vector in range(len(memories)):
        memory, field = memories[vector], field_of(load(primes, vector))
        # One inverse serves all k: the cell of F's coefficient k first holds a partial product, then 1/k.
        # What remains of it at the end is 1/Q(0).
        product = load(memory, 0)
        for degree in range(stop, start, -1):
            store(memory, last - degree, product)
            product = reduce(product * spread(degree), field)
        remaining = inverse(product, field)
        for degree in range(start + 1, stop + 1):
            store(memory, last - degree, reduce(remaining * load(memory, last - degree), field))
            remaining = reduce(remaining * spread(degree), field)
        for degree in range(start + 1, stop + 1):
            length = min(order, degree)
            gain = reduce(dot(memory, order + 2, last - degree + 1, length, field), field)
            slope = reduce(
                (gain - reduce(dot(memory, 1, derivative - degree + 1, length, field), field)) * remaining,
                field,
            )
            store(memory, derivative - degree, slope)
            store(memory, last - degree, reduce(slope * load(memory, last - degree), field))
