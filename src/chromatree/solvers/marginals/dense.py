"""The derivatives along a whole line of points of a dense matrix, for ten to twenty matrix products.

With A the matrix at the line's first node, B that of its variable and N = -BA⁻¹, the adjugate of A + sB
is det A · A⁻¹ times a polynomial in s and N. So its weighted sum over the line is det A · A⁻¹ h(N), where
h comes from the characteristic polynomial. If P = [X, NX, N²X, ...] is a basis, h(N) P is the same chain
from h(N) X, so h(N) need only be applied to X. One random vector will do for X unless eigenvalues
repeat. A line that meets a zero pivot is done point by point.
"""

from __future__ import annotations

import numpy as np

from chromatree.algebra.evaluation.folding import Failure, Points, centred, from_lanes, to_lanes
from chromatree.algebra.modular.matrices import Matrices
from chromatree.algebra.modular.plan import Plan
from chromatree.algebra.simd.lanes import LANES, Cells, cells
from chromatree.arrays import Flags, Ints
from chromatree.problem.ordering import Elimination
from chromatree.runtime.runner import Runner
from chromatree.solvers.marginals.sparse import SparseInverses


class DenseInverses:
    """A `Source` with the outputs of `pointwise`. Its lines run along the variable `inner`.

    `repeats` guesses how often an eigenvalue is repeated.
    """

    def __init__(self, pointwise: SparseInverses, inner: int, repeats: int) -> None:
        self.places, self._pointwise, self._inner = pointwise.places, pointwise, inner
        n, self._repeats = self.places.n, max(repeats, 1)
        self._plan = Plan(Elimination.dense(n), symmetric=False)
        self._layout = self._plan.cell(*np.indices((n, n)).reshape(2, -1)).reshape(n, n)

    def fold(self, points: Points, runner: Runner) -> tuple[Ints, list[Failure]]:
        if points.line == 1:
            return self._pointwise.fold(points, runner)
        primes, line = points.primes, points.line
        lines, moduli = len(points.values) // line, np.tile(primes, LANES // len(primes))
        vectors = -(-lines * len(primes) // LANES)
        firsts = to_lanes(points.values[::line], primes, vectors, 1)
        shares = to_lanes(points.shares.reshape(lines, line, -1), primes, vectors, 0).astype(np.int64)
        steps = points.values[:line, self._inner] - points.values[0, self._inner]
        steps = np.tile(steps, LANES // len(primes))
        weights = np.tile(centred(self.places.weights(primes), primes), LANES // len(primes))
        algebra = Matrices(self._plan, self._layout, moduli, runner)
        sums, sound = np.zeros((len(self.places) + 1, LANES)), np.empty((vectors, LANES), np.bool_)
        for vector in range(vectors):
            moments = _moments(shares[vector], steps, self.places.n + 1, moduli)
            outputs, sound[vector] = self._line(algebra, weights, firsts[vector], moments)
            sums += outputs * sound[vector]
        missed = ~sound.reshape(-1, len(primes))[:lines].repeat(line, axis=0)
        more, failures = self._point_by_point(points, missed, runner)
        return from_lanes(sums, primes) + more, failures

    def _point_by_point(
        self, points: Points, missed: Flags, runner: Runner
    ) -> tuple[Ints | int, list[Failure]]:
        """`fold` for the pairs of a point and a prime that are `missed`."""
        again = np.flatnonzero(missed.any(axis=1))
        if not len(again):
            return 0, []
        rest = Points.of(points.primes, points.values[again], (points.shares * missed[:, None])[again], 1)
        sums, failures = self._pointwise.fold(rest, runner)
        failures = [failure._replace(point=again[failure.point]) for failure in failures]
        return sums, [failure for failure in failures if missed[failure.point, failure.column]]

    def _line(self, algebra: Matrices, weights: Cells, first: Cells, moments: Ints) -> tuple[Cells, Cells]:
        """The outputs of one line in each lane, and whether they are sound there."""
        places, n, reduced = self.places, self.places.n, algebra.reduced
        inner = places.variable == self._inner
        determinant, inverse = algebra.inverted(self._matrix(algebra, weights * first[places.variable]))
        step = algebra.product(self._matrix(algebra, -weights * inner[:, None]), inverse.transpose(1, 0, 2))
        vectors, independent, basis = self._basis(algebra, step)
        # Row j holds the moments from the j-th on. That gives the total, and then h for s × the adjugate.
        padded = centred(np.vstack([moments, np.zeros_like(moments)]), algebra.primes)
        windows = np.lib.stride_tricks.sliding_window_view(padded, n + 1, axis=0)[: n + 1].transpose(0, 2, 1)
        sums = reduced(algebra.product(algebra.characteristic(step)[None], windows)[0] * determinant)
        seeds = algebra.polynomial_times(sums[1:], step, vectors)
        images = algebra.product(inverse, algebra.chain(step, seeds, n + len(seeds)))
        at = places.column, places.row
        stepped = algebra.product(images[:, :n], basis)[at]
        plain = reduced(algebra.product(images[:, len(seeds) :], basis)[at] + sums[0] * inverse[at])
        outputs = reduced(plain * first[places.variable] + stepped * inner[:, None])
        return np.vstack([outputs, sums[:1]]), (determinant != 0) & (independent != 0)

    def _basis(self, algebra: Matrices, step: Cells) -> tuple[Cells, Cells, Cells]:
        """Vectors whose chain is a basis in some lanes, and the determinant and inverse of that chain."""
        n, width = len(step), self._repeats
        while True:
            chance = np.random.default_rng(n).integers(1 << 24, size=(min(width, n), n, LANES))
            vectors = algebra.reduced(chance.astype(np.float64))
            determinant, inverse = algebra.inverted(algebra.chain(step, vectors, n))
            if 2 * np.count_nonzero(determinant) >= LANES or width >= n:
                return vectors, determinant, inverse
            width *= 4

    def _matrix(self, algebra: Matrices, terms: Cells) -> Cells:
        places = self.places
        firsts = np.flatnonzero(np.diff(places.row * places.n + places.column, prepend=-1))
        row, column, matrix = places.row[firsts], places.column[firsts], cells(places.n, places.n)
        matrix[row, column] = algebra.reduced(np.add.reduceat(algebra.reduced(terms), firsts))
        if places.pencil.symmetric:
            matrix[column, row] = matrix[row, column]
        return matrix


def _moments(shares: Ints, steps: Ints, count: int, primes: Ints) -> Ints:
    """The sums over a line of share × step ** k, for k < count."""
    moments = np.empty((count, LANES), np.int64)
    for exponent in range(count):
        moments[exponent] = shares.sum(axis=0)
        shares = shares * steps % primes
    return moments
