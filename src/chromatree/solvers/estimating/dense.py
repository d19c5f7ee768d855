"""The elimination and its adjoint on a dense matrix, in NumPy, for jobs that do not repay compiled code.

The formulas are those of `elimination` and `adjoint`. A block of vertices takes the paths through all
earlier ones at once, as products of matrices. There are no wide cells: where a number strays from the
range in which nothing can underflow or overflow, there is no answer.
"""

from __future__ import annotations

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from chromatree.arrays import Ints
from chromatree.solvers.estimating.cells import UNIT
from chromatree.solvers.estimating.costs import DENSE_PRODUCT_SECONDS, DENSE_VERTEX_SECONDS
from chromatree.solvers.estimating.layout import FloatPlan
from chromatree.solvers.estimating.passes import NEGLIGIBLE, Check, Complex, ComplexPoints, binary

#: Real or complex, with one row or matrix for each point.
Numbers: TypeAlias = NDArray[Any]

#: A batch has about this many entries in its matrices, and a block so many vertices.
ENTRIES, BLOCK = 1 << 19, 16
MOST_VERTICES = 1200


class OutOfRange(Exception):
    """A number is too large or too small to be trusted, or a pivot is 0."""


class DenseJob:
    """Gives what a `PassJob` gives, for a plan with no exponents."""

    key = "dense floating point"

    def __init__(self, plan: FloatPlan, points: ComplexPoints) -> None:
        self._plan, self._points = plan, points
        self._unrooted = plan.layout.unrooted[plan.singles :]
        self._size = _batch_size(plan)
        self.batches = -(-len(points.shifts) // self._size)
        n, singles = len(self._unrooted), plan.singles
        near, far = np.minimum(plan.tail, plan.head), np.maximum(plan.tail, plan.head)
        # The singles' arcs come first. An edge, and an arc from the root, has the cell below the diagonal.
        self._first = int(np.searchsorted(near, singles))
        self._single = near[: self._first]
        tail, head = (far, near) if not plan.layout.opposite else (plan.tail, plan.head)
        self._cell = (tail[self._first :] - singles) * n + head[self._first :] - singles

    @staticmethod
    def seconds(plan: FloatPlan, points: ComplexPoints) -> float:
        n, count = len(plan.layout.unrooted) - plan.singles, len(points.shifts)
        if n > MOST_VERTICES:
            return math.inf
        products = count * (n**3 / 3 + 100 * n * n + 100 * len(plan.arcs))
        calls = (n + 5) * -(-count // _batch_size(plan))
        return (DENSE_PRODUCT_SECONDS * products + DENSE_VERTEX_SECONDS * calls) * (3 if points.by_arc else 1)

    def points_of(self, number: int) -> slice:
        return slice(number * self._size, min((number + 1) * self._size, len(self._points.shifts)))

    def run(self, number: int, check: Check) -> Complex:
        with np.errstate(all="ignore"):
            return self._run(self.points_of(number), check)

    def _run(self, batch: slice, check: Check) -> Complex:
        plan, points, first, n = self._plan, self._points, self._first, len(self._unrooted)
        count, symmetric = batch.stop - batch.start, not plan.layout.opposite
        multipliers = np.ones((count, len(points.theta) + 1), complex)
        multipliers[:, :-1] = np.exp(points.shifts[batch]) * np.exp2(binary(points.theta))
        weights = points.scale * multipliers[:, plan.axis] * plan.mantissa
        alone, arcs = np.zeros((count, plan.singles), complex), np.zeros((count, n + 1, n), complex)
        np.add.at(alone.T, self._single, weights.T[:first])
        np.add.at(arcs.reshape(count, -1).T, self._cell, weights.T[first:])
        if symmetric:
            arcs[:, :n] += arcs[:, :n].transpose(0, 2, 1)
        pivots = np.hstack([alone, eliminate_densely(arcs, self._unrooted, check)])
        if not (weights.all() and pivots.all() and in_range(weights) and in_range(alone)):
            raise OutOfRange
        mantissa, exponent = _product(pivots)
        exponent += plan.bits_removed
        if not points.by_arc:
            return np.concatenate([mantissa, exponent])
        values = points.by_arc[1].shares(mantissa, exponent)
        slopes = differentiate_densely(arcs, self._unrooted, check)
        if symmetric:
            slopes[:, :n] += slopes[:, :n].transpose(0, 2, 1)
        weights *= np.hstack([1 / alone[:, self._single], slopes.reshape(count, -1)[:, self._cell]])
        counted = abs(values) >= NEGLIGIBLE
        sums = ((points.by_arc[0][batch] * values)[counted] @ weights[counted]).real
        if not np.isfinite(sums).all():
            raise OutOfRange
        return np.concatenate([mantissa, exponent, sums])


def _batch_size(plan: FloatPlan) -> int:
    return max(1, ENTRIES // ((len(plan.layout.unrooted) - plan.singles) ** 2 + len(plan.arcs)))


def _product(factors: Complex) -> tuple[Complex, Ints]:
    """Of each row, as a mantissa and a power of 2."""
    exponent = np.zeros(len(factors), np.int64)
    while True:
        bits = np.frexp(abs(factors))[1]
        factors, exponent = factors * np.ldexp(1.0, -bits), exponent + bits.sum(axis=1)
        if factors.shape[1] == 1:
            return factors[:, 0], exponent
        factors = np.multiply.reduceat(factors, np.arange(0, factors.shape[1], 256), axis=1)


def eliminate_densely(arcs: Numbers, unrooted: Ints, check: Check) -> Numbers:
    """The pivots, from arcs[point, tail, head] with the root as the last tail.

    It leaves the arcs into each vertex below the diagonal, and those out of it, over its pivot, above.
    """
    n = arcs.shape[2]
    pivots = np.empty((len(arcs), n), arcs.dtype)
    for first in range(0, n, BLOCK):
        check()
        stop = min(first + BLOCK, n)
        arcs[:, first:, first:stop] += arcs[:, first:, :first] @ arcs[:, :first, first:stop]
        arcs[:, first:stop, stop:] += arcs[:, first:stop, :first] @ arcs[:, :first, stop:]
        for k in range(first, stop):
            inward, outward = arcs[:, k + 1 :, k : k + 1], arcs[:, k : k + 1, k + 1 :]
            inward += arcs[:, k + 1 :, first:k] @ arcs[:, first:k, k : k + 1]
            outward += arcs[:, k : k + 1, first:k] @ arcs[:, first:k, k + 1 :]
            pivots[:, k] = arcs[:, k, k] = inward[:, : n - k - unrooted[k], 0].sum(axis=1)
            outward *= 1 / pivots[:, k, None, None]
    if not (pivots.all() and in_range(arcs)):
        raise OutOfRange
    return pivots


def differentiate_densely(arcs: Numbers, unrooted: Ints, check: Check) -> Numbers:
    """After `eliminate_densely`: the derivative of the log of the total by each arc."""
    n, slopes = arcs.shape[2], np.zeros_like(arcs)
    for first in reversed(range(0, n, BLOCK)):
        check()
        stop = min(first + BLOCK, n)
        later, inwards = slopes[:, stop:, stop:], arcs[:, :, first:stop].transpose(0, 2, 1).copy()
        slopes[:, stop:, first:stop] = later @ arcs[:, first:stop, stop:].transpose(0, 2, 1)
        slopes[:, first:stop, stop:] = inwards[:, :, stop:] @ later
        for k in range(stop - 1, first - 1, -1):
            own, near, rest = slice(k, k + 1), slice(k + 1, stop), slice(k + 1, None)
            inward, outward, inverse = inwards[:, k - first, None], arcs[:, k, :, None], 1 / arcs[:, own, own]
            slopes[:, near, own] = slopes[:, near, rest] @ outward[:, rest]
            slopes[:, stop:, own] += slopes[:, stop:, near] @ outward[:, near]
            by_pivot = (1 - inward[:, :, rest] @ slopes[:, rest, own]) * inverse
            slopes[:, k + 1 : n + 1 - unrooted[k], own] += by_pivot
            slopes[:, own, near] = inward[:, :, rest] @ slopes[:, rest, near]
            slopes[:, own, stop:] += inward[:, :, near] @ slopes[:, near, stop:]
            slopes[:, own, rest] *= inverse
    return slopes


def in_range(numbers: Numbers) -> bool:
    """Whether each is 0, or within a UNIT of 1."""
    sizes = abs(numbers)
    return bool(sizes.max(initial=0) < UNIT and not ((sizes > 0) & (sizes < 1 / UNIT)).any())
