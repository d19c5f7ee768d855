"""Lines from sparse factors: point by point, or nearly all at once from a Krylov sequence.

With A the matrix at the first node and B the inner variable's, a line is det(A) det(I + tA⁻¹B). The
shortest recurrence of a sequence u·(A⁻¹B)ᵏv divides that polynomial, whatever u and v are, and it takes
one or two sparse solves for each degree where a point takes a factorisation. Repeated eigenvalues and
bad luck leave a cofactor, which is interpolated from as many points as it has coefficients.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from chromatree.algebra.evaluation.determinants import Determinants, generic_point, in_lanes
from chromatree.algebra.modular.elimination import assemble, eliminate
from chromatree.algebra.modular.krylov import krylov_divisors, write_program
from chromatree.algebra.modular.polynomials import align, pass_through, shifted
from chromatree.algebra.simd.lanes import LANES, Cells, cells
from chromatree.arrays import Ints
from chromatree.runtime.runner import Runner
from chromatree.solvers.counting.dense import DenseLines


class SparseLines:
    """One factorisation for each coefficient."""

    def __init__(self, determinants: Determinants, least: int, most: int) -> None:
        self._determinants, self._least, self._most = determinants, least, most
        self._size = determinants.plan.size

    def fingerprint(self) -> bytes:
        return self._determinants.pencil.fingerprint()

    def lines(self, primes: Ints, outer: Ints, runner: Runner) -> Ints:
        return in_lanes(partial(self._chunk, runner), primes, outer, self._most - self._least, self._size)

    def _chunk(self, runner: Runner, primes: Cells, points: Cells) -> Cells:
        if not self._most:
            return self._determinants.at(primes, points, runner)[:, None]
        bases, missing = self._aligned(np.ones((len(primes), 1, LANES)), runner)
        return self._completed(
            bases, missing, self._determinants.at(primes, points, runner), primes, points, runner
        )

    def _aligned(self, divisors: Cells, runner: Runner) -> tuple[Cells, Cells]:
        bases = cells(len(divisors), self._most + 1, dtype=np.float64)
        missing = np.empty((len(divisors), LANES))
        runner.pick(align)(divisors, self._least, bases, missing)
        return bases, missing

    def _completed(
        self, bases: Cells, missing: Cells, values: Cells, primes: Cells, points: Cells, runner: Runner
    ) -> Cells:
        """The lines, given `values` at the first node. A divisor spoils no more nodes than it saves."""
        found, points = np.zeros_like(bases), points.copy()
        while True:
            runner.pick(pass_through)(found, bases, missing, points[:, 0].copy(), values, primes)
            unfinished = missing.any(axis=1)
            if not unfinished.any():
                return found[:, self._least :]
            points[:, 0] += 1
            values[unfinished] = self._determinants.at(primes[unfinished], points[unfinished], runner)


class KrylovLines(SparseLines):
    """`rank` is `rank_width`. If most lines miss over `most_missing` points, the dense method takes over."""

    def __init__(
        self, determinants: Determinants, least: int, most: int, rank: int, probes: int, most_missing: float
    ) -> None:
        super().__init__(determinants, least, most)
        self._rank, self._probes, self._most_missing = rank, probes, most_missing
        pencil, plan, inner = determinants.pencil, determinants.plan, determinants.pencil.variable == 0
        places, place = np.unique(
            (determinants.rows * plan.n + determinants.columns)[inner], return_inverse=True
        )
        self._program = write_program(plan, *np.divmod(places, plan.n))
        self._entries = np.column_stack([plan.size + 2 + place, pencil.kind[inner], np.zeros_like(place)])
        self._cells = plan.size + 2 + len(places)
        self._size = self._cells + (plan.n * rank // 4 if probes > 1 else 0)
        self._dense: DenseLines | None = None

    def missing_points(self, runner: Runner) -> float:
        """How many factorisations a typical line takes for its cofactor."""
        primes, points = generic_point(self._determinants.pencil)
        return float(np.median(self._divisors(runner, primes, points)[-1]))

    def _chunk(self, runner: Runner, primes: Cells, points: Cells) -> Cells:
        determinants = self._determinants
        if self._dense is None:
            memories, products, bases, missing = self._divisors(runner, primes, points)
            if np.median(missing) <= self._most_missing:
                values = determinants.mended(products, memories, primes, points, runner)
                return self._completed(bases, missing, values, primes, points, runner)
            order = determinants.plan.elimination.order
            self._dense = DenseLines(determinants.pencil, order, self._least, self._most)
        return self._dense.chunk(runner, primes, points)

    def _divisors(self, runner: Runner, primes: Cells, points: Cells) -> tuple[Cells, Cells, Cells, Cells]:
        """The factors and the products of their pivots, and the lines' divisors as `align` leaves them."""
        plan = self._determinants.plan
        memories, weights = self._determinants.assembled(primes, points, runner, self._cells)
        memories[:, plan.size], memories[:, plan.size + 1] = 1, -1
        runner.pick(assemble)(
            memories, primes, self._entries, weights, np.full((len(primes), 1, LANES), -1.0)
        )
        products = eliminate(plan, memories, primes, runner)
        # Without factors there is no sequence: with these inverses it is zero, and its divisor 1.
        memories[:, plan.inverses : plan.size] *= (products != 0)[:, None]
        nodes = points[:, 0]
        divisors = krylov_divisors(
            self._program, memories, primes, nodes, runner, rank=self._rank, probes=self._probes
        )
        divisors = np.ascontiguousarray(shifted(divisors, -nodes, primes, runner))
        return memories, products, *self._aligned(divisors, runner)
