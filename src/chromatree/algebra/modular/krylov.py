"""A divisor of det(I + tA⁻¹B) from Krylov sequences u·Nᵏv, N = -A⁻¹B, at one sparse solve a step.

A step is a fixed program of dot products: first L y = -B w, then U w = y. Its coefficients are copied
out of L and U in the order of use, and rows that do not depend on each other are neighbours, so
the processor streams through it.

A recurrence of length d is proved by 2d terms. For symmetric A and B a step gives two, as in Lanczos'
method. Otherwise several u share each step, so that little more than d steps suggest the recurrence,
and it is proved by trying it on the vectors Nᵏv themselves.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chromatree.algebra.modular.plan import Plan
from chromatree.algebra.modular.polynomials import shortest_recurrence
from chromatree.algebra.simd.lanes import (
    LANES,
    Cells,
    cells,
    dot,
    field_of,
    gathered_dot,
    lean_kernel,
    load,
    reduce,
    reduced,
    store,
)
from chromatree.arrays import Ints
from chromatree.problem.fill import Fill
from chromatree.runtime.runner import Runner


class Program(NamedTuple):
    """Row r sets state[target[r]] to the sum of coefficient[k] * state[source[k]] over its range of k.

    The state is w, then y, then u. Coefficient k is the product of two cells of the decomposed memory,
    cell[k] and scale[r].
    """

    start: Ints
    target: Ints
    scale: Ints
    source: NDArray[np.uint32]
    cell: Ints
    inverses: int
    symmetric: bool


class _Iteration(NamedTuple):
    """What the steps write. All vectors share the room for the coefficients."""

    coefficients: Cells
    states: Cells
    records: Cells
    history: Cells
    probes: int


def write_program(plan: Plan, row: Ints, column: Ints) -> Program:
    """B has entries at these places. After the plan's cells, memory must hold 1, -1 and their negatives."""
    n, one, fill, every = plan.n, plan.size, Fill(plan.elimination), np.arange(plan.n)
    late, early, lower, height = fill.late, fill.early, plan.lower_cells(fill), fill.heights()
    target = np.concatenate([n + row, n + late, every, early])
    source = np.concatenate([column, n + early, n + every, late])
    upper = lower + plan.panels.upper
    cell = np.concatenate([one + 2 + np.arange(len(row)), lower, np.full(n, one + 1), upper])
    length = np.bincount(target, minlength=2 * n)
    rows = np.lexsort((length, np.concatenate([2 * n - height, height])))
    order = np.argsort(np.argsort(rows).astype(np.min_scalar_type(2 * n))[target], kind="stable")
    scale = np.where(rows < n, plan.inverses + rows, one)
    start, sources = np.append(0, length[rows].cumsum()), source[order].astype(np.uint32)
    return Program(start, rows, scale, sources, cell[order], plan.inverses, plan.panels.sides == 1)


def krylov_divisors(
    program: Program, memories: Cells, primes: Cells, nodes: Cells, runner: Runner, *, rank: int, probes: int
) -> Cells:
    """For each decomposed memory a divisor, lowest degree first. `probes` is how many u there are.

    A is node * B + C, and `rank` bounds rank(B) + rank(C) - n. The kernels of B and C hold the eigenvalues
    0 and -1/node of N, so starting from N (I + node N) v leaves a recurrence of length at most `rank`.
    """
    n, vectors, symmetric = len(program.target) // 2, len(memories), program.symmetric
    terms = 2 * rank + 2 if probes == 1 else rank + rank // probes + 5
    steps = terms // 2 + 1 if symmetric else terms
    records = cells(vectors, steps * (2 if symmetric else probes), dtype=np.float64)
    states, coefficients = cells(vectors, 3 * n, dtype=np.float64), cells(len(program.cell))
    states[:] = (np.arange(1, 3 * n + 1) * 2_654_435_761 % 1_000_003).reshape(-1, 1) ** 3 % 8_388_593
    history = cells(vectors, (rank + 3) * n if probes > 1 else 0)
    iteration = _Iteration(coefficients, states, records, history, probes)
    for start, stop in runner.slices(steps, 3 * len(program.cell) * vectors):
        runner.pick(_advance)(program, memories, primes, iteration, start, stop)
    sequences = records[:, symmetric : symmetric + terms * probes].reshape(vectors, terms, probes, LANES)
    sequences = reduced(sequences[:, 1:-1] + nodes[:, None, None] * sequences[:, 2:], primes[:, None, None])
    divisors, lengths = shortest_recurrence(sequences.transpose(0, 2, 1, 3), rank, primes, runner)
    if probes == 1 or _annihilates(divisors, lengths, history, primes, nodes, runner):
        return divisors
    return krylov_divisors(program, memories, primes, nodes, runner, rank=rank, probes=1)


def is_compiled() -> bool:
    """Whether `krylov_divisors` can run as machine code without importing Numba or compiling."""
    return _advance.is_at_hand


def _annihilates(
    divisors: Cells, lengths: Cells, history: Cells, primes: Cells, nodes: Cells, runner: Runner
) -> bool:
    """Whether the vectors obey each recurrence. None is longer than their shortest, so it is then that."""
    vectors, size, _ = divisors.shape
    back = lengths.astype(np.int64)[:, None] - np.arange(size)[:, None]
    rising = np.take_along_axis(divisors, back.clip(0, size - 1), axis=1) * (back >= 0)
    multiples = cells(vectors, size + 2, dtype=np.float64)
    multiples[:, 2:] = nodes[:, None] * rising
    multiples[:, 1:-1] += rising
    sums = cells(vectors, history.shape[1] // (size + 2), dtype=np.float64)
    runner.pick(_add_multiples)(history, reduced(multiples, primes[:, None]), primes, sums)
    return not sums.any()


@lean_kernel
def _add_multiples(history: Cells, multiples: Cells, primes: Cells, sums: Cells) -> None:
    n = sums.shape[1]
    for vector in range(len(sums)):
        past, total, field = history[vector], sums[vector], field_of(load(primes, vector))
        for step in range(multiples.shape[1]):
            multiple = load(multiples[vector], step)
            for row in range(n):
                store(total, row, reduce(load(total, row) + multiple * load(past, step * n + row), field))


@lean_kernel
def _advance(
    program: Program, memories: Cells, primes: Cells, iteration: _Iteration, start: int, stop: int
) -> None:
    """Each step records u·w in `probes` chunks, and w itself while `history` has room.

    If symmetric, it records u·y before and after setting u to D⁻¹y, which are successive terms.
    """
    coefficients, states, records, history, probes = iteration
    starts, target, source, n = program.start, program.target, program.source, len(program.target) // 2
    for vector in range(len(memories)):
        memory, state, record, past = memories[vector], states[vector], records[vector], history[vector]
        field = field_of(load(primes, vector))
        for row in range(2 * n if start == 0 or len(memories) > 1 else 0):
            scale = load(memory, program.scale[row])
            for slot in range(starts[row], starts[row + 1]):
                store(coefficients, slot, reduce(load(memory, program.cell[slot]) * scale, field))
        for step in range(start, stop):
            for row in range(2 * n):
                total = gathered_dot(coefficients, source, state, starts[row], starts[row + 1], field)
                store(state, target[row], reduce(total, field))
            for chunk in range(2 if program.symmetric else probes):
                first, last = chunk * n // probes, (chunk + 1) * n // probes
                if program.symmetric:
                    first, last = n, 2 * n
                    for row in range(n * chunk):
                        scaled = load(state, n + row) * load(memory, program.inverses + row)
                        store(state, 2 * n + row, reduce(scaled, field))
                total = dot(state, first, 2 * n + first % n, last - first, field)
                store(record, step * (probes + program.symmetric) + chunk, reduce(total, field))
            for row in range(min(n, len(past) - step * n)):
                store(past, step * n + row, load(state, row))
