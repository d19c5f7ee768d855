"""A sum of chosen coefficients of a polynomial, as a weighted sum of its values on a grid.

Along each axis the nodes are the N-th roots of unity modulo a prime, times an offset. They confuse
only degrees that differ by a multiple of N, so N need only exceed the distance from a wanted degree
to a possible one: for a typical quota, half the range. The weights, or shares, are a Fourier transform.
An arc's trees are among all trees, so the same shares serve every derivative.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chromatree.algebra.modular import primes as supply
from chromatree.algebra.modular.lattice import first_node
from chromatree.algebra.modular.remainders import power, residues
from chromatree.arrays import Exact, Flags, Ints
from chromatree.errors import LimitReached
from chromatree.problem.bounds import tightened

#: This many products of residues below 2**24 add up within int64.
_PRODUCTS = 1 << 14


@dataclass(frozen=True, eq=False)
class Window:
    """A homogeneous polynomial with degrees in least..most, of whose terms only those in low..high matter."""

    degree: int
    least: Ints
    most: Ints
    low: Ints
    high: Ints

    @classmethod
    def of(cls, degree: int, least: Ints, most: Ints, low: Ints, high: Ints) -> Window | None:
        """With the ranges made as narrow as their sum allows; None if no term can matter."""
        least, most = tightened(least, most, degree)
        low, high = tightened(np.maximum(low, least), np.minimum(high, most), degree)
        return cls(degree, least, most, low, high) if (low <= high).all() else None

    @cached_property
    def _nodes(self) -> Ints:
        nodes: Ints = np.maximum(self.high - self.least, self.most - self.low) + 1
        return nodes

    @cached_property
    def _ranked(self) -> Ints:
        order = np.argsort(self._nodes, kind="stable")
        return order[min(np.count_nonzero(self._nodes == 1), len(order) - 1) :]

    @property
    def axes(self) -> Ints:
        """The classes that get a variable, the longest last. One that is longer still is implied."""
        return self._ranked[:-1]

    @property
    def needs(self) -> list[int]:
        """The fewest nodes along each axis."""
        return list(self._nodes[self.axes].tolist())

    @property
    def points(self) -> int:
        return math.prod(self.needs)

    @property
    def shape(self) -> list[int]:
        """How many degrees matter along each axis."""
        return list((self.high - self.low + 1)[self.axes].tolist())

    def holds(self, degrees: Ints) -> Flags:
        return np.asarray(((self.low <= degrees) & (degrees <= self.high)).all(axis=1))

    def cells(self) -> Ints:
        """The degrees of every class in each cell of `shape`. The implied one may be out of its range."""
        degrees = np.tile(self.low, (math.prod(self.shape), 1))
        degrees[:, self.axes] += np.indices(self.shape).reshape(len(self.axes), len(degrees)).T
        degrees[:, self._ranked[-1]] += self.degree - degrees.sum(axis=1)
        return degrees


@dataclass(frozen=True, eq=False)
class Grid:
    """A grid of sizes[i] nodes along axis i, modulo each of `primes`, which have such roots of unity."""

    sizes: tuple[int, ...]
    primes: Ints

    def block(self, ranges: Sequence[range], low: Ints, table: Exact) -> tuple[Ints, Ints]:
        """The points [point, variable, prime] of a block, and their shares [point, column, prime].

        `table` has a row of columns for each cell of a window whose degrees start at `low`. The last
        variable is 1, and so is the first where there is no axis.
        """
        primes, lengths = self.primes, [len(each) for each in ranges]
        points = np.ones((*lengths, max(len(ranges), 1) + 1, len(primes)), np.int64)
        shares = np.moveaxis(residues(table[..., None], primes), -1, 0)
        for axis in sorted(range(len(ranges)), key=lambda axis: lengths[axis] / table.shape[axis]):
            nodes, matrix = self._axis(axis, np.array(ranges[axis]), low[axis] + np.arange(table.shape[axis]))
            np.moveaxis(points, axis, -3)[..., axis, :] = nodes.T
            shares = _applied(matrix, shares, axis + 1, primes)
        shape = math.prod(lengths), -1, len(primes)
        return points.reshape(shape), np.moveaxis(shares, 0, -1).reshape(shape)

    def _axis(self, axis: int, steps: Ints, degrees: Ints) -> tuple[Ints, Ints]:
        """The nodes [prime, step], and node ** -degree / size as [prime, step, degree]."""
        size, primes = self.sizes[axis], self.primes[:, None]
        offset = first_node(axis, 1, primes)
        constants = [
            (root_of_unity(size, prime), pow(node, -1, prime), pow(size, -1, prime))
            for node, prime in zip(offset[:, 0].tolist(), self.primes.tolist(), strict=True)
        ]
        root, undone, mean = np.array(constants).T[:, :, None]
        roots, scales = power(root, np.arange(size), primes), power(undone, degrees, primes) * mean % primes
        matrix = roots[:, -np.outer(steps, degrees) % size] * scales[:, None] % primes[:, None]
        return roots[:, steps] * offset % primes, matrix


def grids(needs: list[int], bound: int, check: Callable[[], None]) -> Iterator[Grid]:
    """The smallest grids with these numbers of nodes or more, until their primes multiply to over `bound`."""
    from flint import fmpz

    used, missing = set[int](), math.log2(bound + 1) * (1 + 1e-9)
    for period, sizes in _periods(needs):
        primes = []
        for number in range((supply.PRIME_LIMIT - 2) // period * period + 1, 4, -period):
            if number not in used and fmpz(number).is_prime():
                check()
                primes.append(number)
                if (missing := missing - math.log2(number)) < 0:
                    yield Grid(sizes, np.array(primes))
                    return
        used.update(primes)
        yield Grid(sizes, np.array(primes, np.int64))
    raise LimitReached(f"There are too few primes of this size for numbers of {bound.bit_length():,} bits.")


def _periods(needs: list[int]) -> Iterator[tuple[int, tuple[int, ...]]]:
    """Numbers, each with a divisor for every axis, in order of the product of those divisors."""
    longest = max(needs, default=1)
    periods = np.arange(longest * (32 if len(needs) > 1 else 2) + 1)
    sizes = np.tile(periods, (len(needs), 1))
    for row, need in zip(sizes, needs, strict=True):
        for size in range(2 * need, need - 1, -1):
            row[::size] = size
    for period in (longest + np.argsort(np.log(sizes[:, longest:]).sum(axis=0), kind="stable")).tolist():
        yield period, tuple(sizes[:, period].tolist())


def root_of_unity(order: int, prime: int) -> int:
    """One whose powers are all of them. `order` divides prime - 1."""
    from flint import fmpz

    proper = [order // int(factor) for factor, _ in fmpz(order).factor()]
    roots = (pow(base, (prime - 1) // order, prime) for base in range(2, prime))
    return next(root for root in roots if all(pow(root, exponent, prime) != 1 for exponent in proper))


def _applied(matrix: Ints, table: Ints, axis: int, primes: Ints) -> Ints:
    """Each prime's matrix, applied along one axis of its table."""
    moved, moduli = np.moveaxis(table, axis, 1), primes[:, None, None]
    flat = moved.reshape(*moved.shape[:2], -1)
    chunks = (slice(start, start + _PRODUCTS) for start in range(0, flat.shape[1], _PRODUCTS))
    product = np.asarray(sum(matrix[:, :, chunk] @ flat[:, chunk] % moduli for chunk in chunks) % moduli)
    return np.moveaxis(product.reshape(len(primes), -1, *moved.shape[2:]), 1, axis)
