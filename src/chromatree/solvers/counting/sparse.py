"""Lines from sparse factors: point by point, or nearly all at once from a Krylov sequence.

With A the matrix at the first node and B the inner variable's, a line is det(A) det(I + tA⁻¹B). The
shortest recurrence of a sequence u·(A⁻¹B)ᵏv divides that polynomial, whatever u and v are, and it takes
one or two sparse solves for each degree where a point takes a factorisation. Repeated eigenvalues and
bad luck leave a cofactor, which is interpolated from as many points as it has coefficients.

Where the line has a regular end, the sequence is taken there, with the far sparser factors of one class.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from chromatree.algebra.evaluation.determinants import Determinants, generic_point, in_lanes
from chromatree.algebra.evaluation.ends import End
from chromatree.algebra.evaluation.pencil import Pencil
from chromatree.algebra.modular.elimination import assemble, eliminate
from chromatree.algebra.modular.krylov import Program, krylov_divisors, write_program
from chromatree.algebra.modular.plan import Plan
from chromatree.algebra.modular.polynomials import align, pass_through, shifted
from chromatree.algebra.simd.lanes import LANES, Cells, cells, reduced
from chromatree.arrays import Flags, Ints
from chromatree.runtime.runner import Runner
from chromatree.solvers.counting.dense import DenseLines


class SparseLines:
    """One factorisation for each coefficient."""

    def __init__(self, pencil: Pencil, plan: Plan, least: int, most: int) -> None:
        self._pencil, self._plan, self._least, self._most = pencil, plan, least, most

    def fingerprint(self) -> bytes:
        return self._pencil.fingerprint()

    @property
    def degrees(self) -> tuple[int, int]:
        return self._least, self._most

    @property
    def _size(self) -> int:
        return self._plan.size

    @cached_property
    def _determinants(self) -> Determinants:
        return Determinants(self._pencil, self._plan)

    def lines(self, primes: Ints, outer: Ints, runner: Runner) -> Ints:
        return in_lanes(partial(self.chunk, runner), primes, outer, self._most - self._least, self._size)

    def chunk(self, runner: Runner, primes: Cells, points: Cells) -> Cells:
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


class Sequences:
    """Divisors of det(A + tB), for the pencil of `determinants` as A and `rest` as B. The rows that are
    `later` are solved last. `rank` bounds the length of a recurrence.
    """

    def __init__(
        self, determinants: Determinants, rest: Pencil, later: Flags, rank: int, probes: int
    ) -> None:
        plan = determinants.plan
        self._determinants, self._later, self.rank, self._probes = determinants, later, rank, probes
        self._places, place = np.unique(
            plan.position[rest.row] * plan.n + plan.position[rest.column], return_inverse=True
        )
        negated = (rest.kind + len(rest.weights) // 2) % len(rest.weights)
        self._entries = np.column_stack([plan.size + 3 + place, negated, rest.variable])
        self._cells = plan.size + 3 + len(self._places)
        #: About the cells that one vector works on.
        self.size = self._cells + 6 * plan.n + 8 * rank * probes
        #: The program, and the cells of L and U that it takes for zero.
        self._written: tuple[Program, Ints] | None = None

    def divisors(
        self, runner: Runner, primes: Cells, points: Cells, nodes: Cells | None
    ) -> tuple[Cells, Cells, Cells]:
        """The factors of A, the products of their pivots, and the divisors."""
        plan = self._determinants.plan
        memories, weights = self._determinants.assembled(primes, points, runner, self._cells)
        memories[:, plan.size], memories[:, plan.size + 1] = 1, -1
        runner.pick(assemble)(memories, primes, self._entries, weights, points)
        products = eliminate(plan, memories, primes, runner)
        if not products.all():
            # Without factors there is no sequence: with these inverses it is zero, and its divisor 1.
            memories[:, plan.inverses : plan.size] *= (products != 0)[:, None]
        program = self._program(memories)
        divisors = krylov_divisors(
            program, memories, primes, nodes, runner, rank=self.rank, probes=self._probes
        )
        return memories, products, divisors

    def _program(self, memories: Cells) -> Program:
        """The plan's pattern is symmetric, so a digraph's factors have zeros in it. The first that are seen
        show where, and the program is written again if others ever differ.
        """
        plan, written = self._determinants.plan, self._written
        if written is None or memories.take(written[1], axis=1).any():
            present = np.ones(plan.inverses, bool)
            if plan.panels.sides > 1:
                present = (memories[:, : plan.inverses] != 0).view(np.uint64).any(axis=0)[:, 0]
            later = self._later[plan.elimination.order]
            program = write_program(plan, *np.divmod(self._places, plan.n), later, present)
            written = self._written = program, np.flatnonzero(~present)
        return written[0]


class KrylovLines(SparseLines):
    """`rank` is `rank_width`. If most lines miss over `most_missing` points, the dense method takes over."""

    def __init__(
        self,
        pencil: Pencil,
        plan: Plan,
        degrees: tuple[int, int],
        rank: int,
        probes: int,
        most_missing: float,
    ) -> None:
        super().__init__(pencil, plan, *degrees)
        self._rank, self._probes, self._most_missing = rank, probes, most_missing
        self._dense: DenseLines | None = None

    def missing_points(self, runner: Runner) -> float:
        """How many factorisations a typical line takes for its cofactor."""
        primes, points = generic_point(self._pencil)
        return float(np.median(self._divisors(runner, primes, points)[-1]))

    @property
    def has_turned_dense(self) -> bool:
        return self._dense is not None

    @property
    def _size(self) -> int:
        return self._sequences.size

    @cached_property
    def _sequences(self) -> Sequences:
        pencil = self._pencil
        inner = pencil.variable == 0
        row, constant = pencil.row[inner], pencil.variable[inner] + pencil.variables - 1
        rest = replace(
            pencil, row=row, column=pencil.column[inner], variable=constant, kind=pencil.kind[inner]
        )
        return Sequences(self._determinants, rest, np.zeros(pencil.n, bool), self._rank, self._probes)

    def given(self, divisors: Cells, runner: Runner, primes: Cells, points: Cells) -> Cells:
        """The lines, of which these divisors are known."""
        bases, missing = self._aligned(np.ascontiguousarray(divisors), runner)
        if not self._few(missing):
            return self.chunk(runner, primes, points)
        values = self._determinants.at(primes, points, runner)
        return self._completed(bases, missing, values, primes, points, runner)

    def chunk(self, runner: Runner, primes: Cells, points: Cells) -> Cells:
        if self._dense is None:
            memories, products, bases, missing = self._divisors(runner, primes, points)
            if self._few(missing):
                values = self._determinants.mended(products, memories, primes, points, runner)
                return self._completed(bases, missing, values, primes, points, runner)
            self._dense = DenseLines(self._pencil, self._plan.elimination.order, self._least, self._most)
        return self._dense.chunk(runner, primes, points)

    def _few(self, missing: Cells) -> bool:
        return 2 * int(np.count_nonzero(missing <= self._most_missing)) >= missing.size

    def _divisors(self, runner: Runner, primes: Cells, points: Cells) -> tuple[Cells, Cells, Cells, Cells]:
        """The factors and the products of their pivots, and the lines' divisors as `align` leaves them."""
        nodes = points[:, 0]
        memories, products, divisors = self._sequences.divisors(runner, primes, points, nodes)
        divisors = np.ascontiguousarray(shifted(divisors, -nodes, primes, runner))
        return memories, products, *self._aligned(divisors, runner)


class EndLines:
    """Lines from sequences at an `End`. What those leave open is settled by the `general` way."""

    def __init__(self, general: KrylovLines, end: End, plan: Plan, rank: int, probes: int) -> None:
        self._general, self._leading, self._scale = general, end.leading, end.scale
        least, most = general.degrees
        sets = int(np.count_nonzero(end.closed))
        #: The degree at this end, and how far the other is from it at most.
        self._first = end.regular.n - sets if end.leading else sets
        self._width = min(rank, self._first - least if end.leading else most - self._first)
        later = end.closed & end.regular.symmetric
        self._sequences = Sequences(Determinants(end.regular, plan), end.rest, later, rank, probes)

    def fingerprint(self) -> bytes:
        return self._general.fingerprint()

    def lines(self, primes: Ints, outer: Ints, runner: Runner) -> Ints:
        least, most = self._general.degrees
        return in_lanes(partial(self._chunk, runner), primes, outer, most - least, self._sequences.size)

    def _chunk(self, runner: Runner, primes: Cells, points: Cells) -> Cells:
        if self._general.has_turned_dense:
            return self._general.chunk(runner, primes, points)
        _, products, divisors = self._sequences.divisors(runner, primes, points, None)
        bases = cells(len(primes), self._width + 1, dtype=np.float64, cleared=False)
        bases[:] = divisors[:, : self._width + 1]
        if self._scale != 1:
            products = reduced(products * _inverses(self._scale, primes), primes)
        if not products.all():
            return self._general.chunk(runner, primes, points)
        if not bases[:, -1].all():
            return self._general.given(bases[:, ::-1] if self._leading else bases, runner, primes, points)
        least, most = self._general.degrees
        line, zeros = np.zeros_like(bases), np.zeros_like(primes)
        runner.pick(pass_through)(line, bases, zeros + 1, zeros, products, primes)
        found, lowest = np.zeros((len(primes), most - least + 1, LANES)), self._first - least
        if self._leading:
            found[:, lowest - self._width : lowest + 1] = line[:, ::-1]
        else:
            found[:, lowest : lowest + self._width + 1] = line
        return found


def _inverses(number: int, primes: Cells) -> Cells:
    """Centred, and 0 where there is none."""
    distinct, which = np.unique(primes, return_inverse=True)
    found = np.array([pow(number, prime - 2, prime) for prime in map(int, distinct)], np.float64)
    return reduced(found[which].reshape(primes.shape), primes)
