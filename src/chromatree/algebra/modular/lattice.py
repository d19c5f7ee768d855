"""Interpolation in several variables with as many points as there can be terms.

The exponents fill a box cut by a bound on their sum. Such a set is closed downwards, so Newton's
interpolation works on it: divided differences along every axis, then the change to powers along every
axis. Both are triangular matrices, and BLAS applies them.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chromatree.algebra.modular.remainders import power
from chromatree.algebra.simd.lanes import PRODUCTS, reduced
from chromatree.arrays import Exact, Floats, Ints

#: Numbers that are worked on at once.
BLOCK = 1 << 20
#: Those that go through a matrix at once, so that they stay in the cache while they are reduced.
_CACHED = 1 << 15


def first_node(axis: int | Ints, count: int | Ints, primes: Ints) -> Ints:
    """The first of `count` successive nodes in 2..p-1. Small nodes would cancel small weights."""
    return 2 + (axis + 2) * 2_654_435_761 % (primes - count - 1)


@dataclass(frozen=True)
class Lattice:
    """The points a with 0 <= a[i] <= widths[i] and sum(a) <= total, in lexicographic order."""

    widths: tuple[int, ...]
    total: int

    @cached_property
    def size(self) -> int:
        """How many points there are; only an upper bound where there are far too many to visit."""
        if self.total >= sum(self.widths) or len(self.widths) * self.total > 1 << 20:
            box = math.prod(width + 1 for width in self.widths)
            return min(box, math.comb(self.total + len(self.widths), len(self.widths)))
        return int(self._counts()[0][-1])

    def suits_tree(self, columns: int) -> bool:
        """Whether there is one axis, so long that its matrices would cost more than these few columns."""
        return len(self.widths) == 1 and self.widths[0] > 100 * (columns + 1)

    def points(self, start: int, stop: int) -> Ints:
        """The points with these numbers, one to a row."""
        number, budget = np.arange(start, stop), np.full(stop - start, self.total)
        points = np.empty((stop - start, len(self.widths)), np.int64)
        for axis, sums in enumerate(self._sums):
            left = np.searchsorted(sums, sums[budget] - number)
            points[:, axis], number, budget = budget - left, number - sums[budget] + sums[left], left
        return points

    @cached_property
    def _sums(self) -> list[Ints]:
        return [counts.cumsum().astype(np.int64) for counts in self._counts()[1:]]

    def _counts(self) -> list[Exact]:
        """For each axis and budget, how many ways there are to fill that axis and the later ones."""
        counts = [np.ones(self.total + 1, object)]
        for width in reversed(self.widths):
            sums = counts[-1].cumsum()
            counts.append(sums - np.append(np.zeros(width + 1, object), sums)[: len(sums)])
        return counts[::-1]


class Interpolator:
    """Turns values into coefficients. Point a stands for the nodes first_node(i) + a[i]."""

    def __init__(self, lattice: Lattice, check: Callable[[], None]) -> None:
        self._lattice = lattice
        self.points = np.empty((lattice.size, len(lattice.widths)), np.min_scalar_type(lattice.total))
        for start in range(0, lattice.size, BLOCK // 16):
            check()
            stop = min(start + BLOCK // 16, lattice.size)
            self.points[start:stop] = lattice.points(start, stop)
        spare, self._fibres = lattice.total - self.points.sum(axis=1, dtype=np.int64), []
        for own, width in zip(self.points.T, lattice.widths, strict=True):
            check()
            self._fibres.append(_fibres(own, np.minimum(spare[own == 0], width) + 1))

    def pieces(self, primes: int, columns: int) -> list[tuple[slice, slice]]:
        """Primes and columns of a table that are best solved together."""
        matrices = sum((width + 1) ** 2 for width in self._lattice.widths)
        cells = self._lattice.size * columns
        together = max(1, min(BLOCK // (matrices + 1), BLOCK // 4 // cells))
        strips = max(1, min(cells // max(BLOCK // 4, 8 * matrices), columns // 8))
        stride = -(-columns // strips)
        return [
            (slice(prime, prime + together), slice(column, column + stride))
            for prime in range(0, primes, together)
            for column in range(0, columns, stride)
        ]

    def solve(self, table: Ints, primes: Ints, shifts: Ints, check: Callable[[], None]) -> None:
        """Replace the values table[prime, point, column] of each f by the coefficients of f * y ** shifts."""
        if self._lattice.suits_tree(table.shape[2]):
            for values, prime in zip(table, primes.tolist(), strict=True):
                self._by_tree(values, prime, int(shifts[0]), check)
            return
        axes, moduli = range(len(self._fibres)), primes[:, None, None].astype(np.float64)
        matrices = [self._matrices(axis, int(shifts[axis]), primes[:, None], check) for axis in axes]
        stride = max(1, _CACHED // table[0].size)
        for some in (slice(start, start + stride) for start in range(0, len(primes), stride)):
            for stage in range(2):
                for fibres, pair in zip(self._fibres, matrices, strict=True):
                    matrix = reduced(pair[stage][some].astype(np.float64, order="C"), moduli[some])
                    _along(fibres, matrix, table[some], moduli[some], check)

    def _by_tree(self, values: Ints, prime: int, shift: int, check: Callable[[], None]) -> None:
        """Lagrange's formula as a sum of fractions, which FLINT adds up in pairs."""
        from flint import nmod_poly

        count, modulus = len(values), np.array(prime)
        nodes = first_node(0, count, modulus) + np.arange(count)
        inverses = _inverse_factorials(count, modulus.reshape(1, 1))[0]
        scales = inverses * inverses[::-1] % prime * power(nodes, shift, modulus) % prime
        scales[-2::-2] *= -1
        rows = zip(nodes.tolist(), (values * scales[:, None] % prime).tolist(), strict=True)
        sums = [(nmod_poly([-node, 1], prime), tops) for node, tops in rows]
        while len(sums) > 1:
            check()
            pairs = zip(sums[::2], sums[1::2], strict=False)
            sums = [
                (left * right, [one * right + other * left for one, other in zip(ones, others, strict=True)])
                for (left, ones), (right, others) in pairs
            ] + sums[len(sums) // 2 * 2 :]
        values[:] = 0
        for column, top in zip(values.T, sums[0][1], strict=True):
            column[: len(top)] = list(map(int, top.coeffs()))

    def _matrices(self, axis: int, shift: int, primes: Ints, check: Callable[[], None]) -> tuple[Ints, Ints]:
        """From values to Newton's coefficients, and from those to the coefficients of powers."""
        count = self._lattice.widths[axis] + 1
        steps = np.arange(count)
        nodes = first_node(axis, count, primes) + steps
        # Each row of `basis` is a zero and then the coefficients of a Newton polynomial.
        basis = np.zeros((count, len(primes), count + 1), np.int64)
        basis[0, :, 1] = 1
        for step in range(1, count):
            last = basis[step - 1, :, : step + 2]
            basis[step, :, 1 : step + 2] = (last[:, :-1] - nodes[:, step - 1 : step] * last[:, 1:]) % primes
        check()
        inverses = _inverse_factorials(count, primes)
        signed = np.hstack([np.where(steps % 2, -inverses, inverses), np.zeros_like(nodes)])
        scales = inverses * power(nodes, shift, primes) % primes
        return signed.take(steps[:, None] - steps, axis=1) * scales[:, None], basis[:, :, 1:].transpose(
            1, 2, 0
        )


def _fibres(own: Ints, lengths: Ints) -> list[Ints]:
    """The numbers of the points along one axis, as an array [step, fibre] for each length of fibre.

    `own` is each point's step, and the fibres have these `lengths`, in order of their first points.
    """
    present = lengths > np.arange(lengths.max())[:, None]
    numbers = np.empty(present.shape, np.int64)
    numbers[present] = np.argsort(own, kind="stable")
    return [numbers[:length, lengths == length] for length in np.flatnonzero(np.bincount(lengths)).tolist()]


def _along(
    fibres: list[Ints], matrix: Floats, table: Ints, primes: Floats, check: Callable[[], None]
) -> None:
    """Apply each prime's triangular matrix to every fibre. A short fibre takes a leading block of it."""
    for numbers in fibres:
        length = len(numbers)
        stride = max(1, max(_CACHED // (length * len(table)), length) // table.shape[2])
        for start in range(0, numbers.shape[1], stride):
            check()
            some = numbers[:, start : start + stride]
            values = table[:, some].reshape(len(table), length, -1).astype(np.float64)
            product = _product(matrix[:, :length, :length], values, primes)
            table[:, some] = product.reshape(len(table), *some.shape, -1)


def _inverse_factorials(count: int, primes: Ints) -> Ints:
    """Of 0 .. count - 1, a row for each of a column of primes. The running products double their span."""
    products = np.concatenate([np.ones(1, np.int64), np.arange(count - 1, 0, -1)]) % primes
    for bit in range(count.bit_length()):
        products[:, 1 << bit :] = products[:, 1 << bit :] * products[:, : -(1 << bit)] % primes
    pairs = zip(products[:, -1].tolist(), primes[:, 0].tolist(), strict=True)
    inverses: Ints = np.array([[pow(factorial, -1, prime)] for factorial, prime in pairs])
    return np.asarray(inverses * products[:, ::-1] % primes)


def _product(left: Floats, right: Floats, primes: Floats) -> Floats:
    """Of centred residues. Long sums are reduced on the way, so that they stay exact."""
    product = reduced(left[:, :, :PRODUCTS] @ right[:, :PRODUCTS], primes)
    for start in range(PRODUCTS, right.shape[1], PRODUCTS):
        product += left[:, :, start : start + PRODUCTS] @ right[:, start : start + PRODUCTS]
        reduced(product, primes)
    return product
