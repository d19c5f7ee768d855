"""Lines of a dense pencil: one characteristic polynomial each.

If C = L D U with unit triangles, det(C + tB) is det(C) det(I + tM) for M = D⁻¹L⁻¹BU⁻¹. In general C is
the matrix at the line's first node, and B the inner variable's. Where that B is itself regular it can
be C instead, the same for all lines of a prime, so that a line costs its characteristic polynomial alone.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from chromatree.algebra.evaluation.determinants import CHUNK_CELLS, Determinants, in_lanes
from chromatree.algebra.evaluation.pencil import Pencil
from chromatree.algebra.modular.charpoly import characteristic, scratch_cells
from chromatree.algebra.modular.elimination import assemble, eliminate
from chromatree.algebra.modular.plan import Plan
from chromatree.algebra.modular.polynomials import shifted
from chromatree.algebra.modular.products import Operands, add_block, add_column
from chromatree.algebra.simd.lanes import (
    LANES,
    Cells,
    cells,
    field_of,
    lean_kernel,
    load,
    reduce,
    reduced,
    store,
)
from chromatree.arrays import Flags, Ints
from chromatree.problem.ordering import Elimination
from chromatree.runtime.runner import Runner
from chromatree.solvers.counting.small import FlintLines

#: Right-hand sides that go through a triangle together.
_STRIP = 24


class DenseLines:
    def __init__(self, pencil: Pencil, order: Ints, least: int, most: int) -> None:
        n = pencil.n
        self._least, self._most = least, most
        whole = Elimination.dense(n).bordered(order, order[:0])
        self._determinants = Determinants(pencil, Plan(whole, pencil.symmetric, width=n))
        #: The first cell that neither the factors nor the characteristic polynomial overwrite.
        self._matrix = max(self._determinants.plan.size, scratch_cells(n))
        self._latest: tuple[Ints, Cells, Cells] | None = None

    def fingerprint(self) -> bytes:
        return self._determinants.pencil.fingerprint()

    def lines(self, primes: Ints, outer: Ints, runner: Runner) -> Ints:
        pencil, evaluate = self._determinants.pencil, partial(self.chunk, runner)
        size = self._matrix + pencil.n**2
        steady = 2 < pencil.variables <= len(primes) // LANES and (primes[LANES:] == primes[:-LANES]).all()
        if steady and self._most == pencil.n and len(primes) % len(set(primes[:LANES].tolist())) == 0:
            quotients, products = self._shared_factors(primes[:LANES], runner)
            if products.all():
                room = cells(max(1, CHUNK_CELLS // size), scratch_cells(pencil.n) + pencil.n**2)
                evaluate = partial(self._chunk_from, quotients, products, room, runner)
        return in_lanes(evaluate, primes, outer, self._most - self._least, size)

    def _shared_factors(self, primes: Ints, runner: Runner) -> tuple[Cells, Cells]:
        """Each M and det(C), where C is the inner variable's matrix. Batches in a row share primes."""
        latest, variables = self._latest, self._determinants.pencil.variables
        if latest is None or (latest[0] != primes).any():
            moduli, points = primes[None].astype(np.float64), np.zeros((1, variables, LANES))
            points[0, 0] = 1
            memories, products = self._quotients(moduli, points, range(1, variables), runner)
            latest = self._latest = primes, memories[0, self._matrix :], products
        return latest[1:]

    def chunk(self, runner: Runner, primes: Cells, points: Cells) -> Cells:
        """Lines by the general route. Those with a zero pivot at two nodes go to FLINT."""
        found, failed = self._from_node(runner, primes, points)
        if failed.any():
            moved = points.copy()
            moved[:, 0] += 1
            again, still = self._from_node(runner, primes, moved)
            found, failed = np.where(failed[:, None], again, found), failed & still
        vector, lane = np.nonzero(failed)
        if len(vector):
            tasks = primes[vector, lane].astype(np.int64), points[vector, 1:-1, lane].astype(np.int64)
            last_resort = FlintLines(self._determinants.pencil, self._least, self._most)
            found[vector, :, lane] = last_resort.lines(*tasks, runner)
        return found

    def _from_node(self, runner: Runner, primes: Cells, points: Cells) -> tuple[Cells, Flags]:
        """The lines, and which of them met a zero pivot."""
        memories, products = self._quotients(primes, points, range(1), runner)
        line = characteristic(memories, primes, self._matrix, self._determinants.pencil.n, runner)
        line = shifted(line[:, ::-1][:, : self._most + 1], -points[:, 0], primes, runner)
        return _times(line[:, self._least :], products, primes), products == 0

    def _chunk_from(
        self, quotients: Cells, products: Cells, room: Cells, runner: Runner, primes: Cells, points: Cells
    ) -> Cells:
        n = self._determinants.pencil.n
        memories = room[: len(primes)]
        runner.pick(_combine)(quotients, points, primes, memories, scratch_cells(n))
        return _times(
            characteristic(memories, primes, scratch_cells(n), n, runner)[:, self._least :], products, primes
        )

    def _quotients(
        self, primes: Cells, points: Cells, variables: range, runner: Runner
    ) -> tuple[Cells, Cells]:
        """Factor C, the matrix at `points`. Returns memories that end in each variable's M, and det(C)."""
        determinants, n, count = self._determinants, self._determinants.pencil.n, len(variables)
        pencil, plan, place = determinants.pencil, determinants.plan, np.arange(max(n, _STRIP))
        memories, weights = determinants.assembled(primes, points, runner, self._matrix + count * n * n)
        # Each B starts out transposed, and negated to make up for the negated inverses of the pivots.
        matrix = self._matrix + (pencil.variable - variables.start) * n * n
        cell = matrix + determinants.columns * n + determinants.rows
        chosen = (variables.start <= pencil.variable) & (pencil.variable < variables.stop)
        entries = np.column_stack([cell, pencil.kind, np.zeros_like(cell)])[chosen]
        runner.pick(assemble)(memories, primes, entries, weights, np.full((len(primes), 1, LANES), -1.0))
        products = eliminate(plan, memories, primes, runner)
        for triangle in (0, plan.panels.upper):
            if triangle:
                runner.pick(_scale_and_turn)(memories, primes, n, self._matrix, count)
            for start, stop in runner.slices(-(-count * n // _STRIP), _STRIP * n * n * len(primes)):
                first = self._matrix + start * _STRIP * n
                rows = min(stop * _STRIP, count * n) - start * _STRIP
                runner.pick(_substitute)(memories, primes, place, n, triangle, (first, rows))
        return memories, products


def _times(lines: Cells, factors: Cells, primes: Cells) -> Cells:
    return reduced(lines * factors[:, None], primes[:, None])


@lean_kernel
def _substitute(
    memories: Cells, primes: Cells, place: Ints, n: int, triangle: int, block: tuple[int, int]
) -> None:
    """Forward substitution with a negated unit lower triangle, on a block: its first cell and its rows."""
    first, rows = block
    for vector in range(len(memories)):
        memory, field = memories[vector], field_of(load(primes, vector))
        for done in range(0, rows, _STRIP):
            strip, count = first + done * n, min(_STRIP, rows - done)
            for column in range(0, n, 3):
                shape = count, min(3, n - column), column
                operands = Operands(strip + column, n, strip, triangle + column * n, n)
                add_block(memory, operands, place, shape, field)
                for later in range(column + 1, min(column + 3, n)):
                    operands = Operands(strip + later, n, strip + column, triangle + later * n + column, n)
                    add_column(memory, operands, count, later - column, field)


@lean_kernel
def _scale_and_turn(memories: Cells, primes: Cells, n: int, first: int, count: int) -> None:
    """Divide the columns of Uᵀ and of `count` matrices at `first` by minus the pivots; transpose those."""
    upper, inverses = n * n, 2 * n * n
    for vector in range(len(memories)):
        memory, field = memories[vector], field_of(load(primes, vector))
        for row in range(n):
            for column in range(row + 1):
                scale, cell = load(memory, inverses + column), upper + row * n + column
                store(memory, cell, reduce(load(memory, cell) * scale, field))
                for matrix in range(first, first + count * n * n, n * n):
                    one, other = matrix + row * n + column, matrix + column * n + row
                    turned = reduce(load(memory, other) * load(memory, inverses + row), field)
                    store(memory, other, reduce(load(memory, one) * scale, field))
                    store(memory, one, turned)


@lean_kernel
def _combine(quotients: Cells, points: Cells, primes: Cells, memories: Cells, first: int) -> None:
    """At cell `first` of each memory, the sum of the matrices `quotients` times the variables after 0.

    There are at least two, and the last variable is 1.
    """
    size, last = memories.shape[1] - first, points.shape[1] - 2
    for vector in range(len(memories)):
        memory, point, field = memories[vector], points[vector], field_of(load(primes, vector))
        for variable in range(last):
            value, before = load(point, variable + 1), variable * size
            for cell in range(size):
                total = load(memory, first + cell) if variable else load(quotients, last * size + cell)
                store(memory, first + cell, reduce(total + value * load(quotients, before + cell), field))
