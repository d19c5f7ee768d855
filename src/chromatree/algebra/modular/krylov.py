"""A divisor of det(I + tA⁻¹B) from Krylov sequences u·Nᵏv, N = -A⁻¹B, at one sparse solve a step.

A step is a fixed program of dot products: first L y = -B w, then U w = y. Its coefficients are copied
out of L and U in the order of use, and rows that do not depend on each other go four at a time, so
the processor streams through it.

A recurrence of length d is proved by 2d terms. For symmetric A and B a step gives two, as in Lanczos'
method. Otherwise several u share each step, so that after little more than d steps only one recurrence fits.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chromatree.algebra.modular.plan import Plan
from chromatree.algebra.modular.polynomials import shortest_recurrence
from chromatree.algebra.simd.lanes import (
    LANES,
    PRODUCTS,
    Cells,
    Field,
    cells,
    dot,
    field_of,
    gathered_dots,
    inline_kernel,
    lean_kernel,
    load,
    reduce,
    reduced,
    spread,
    store,
)
from chromatree.arrays import Flags, Ints
from chromatree.problem.fill import Fill
from chromatree.runtime.runner import Runner


class Program(NamedTuple):
    """Group g has the slots 4 * start[g] .. 4 * start[g + 1] - 1, dealt out in turn to four sums of
    coefficient[k] * state[source[k]]. Sum j goes to state[target[4g + j]]; sums with one target add up.

    The state is w, then y, then u. Coefficient k is the product of two cells of the decomposed memory,
    cell[k] and scale[k].
    """

    start: Ints
    target: NDArray[np.uint32]
    source: NDArray[np.uint32]
    cell: NDArray[np.uint32]
    scale: NDArray[np.uint32]
    #: If symmetric, the rows that the terms are sums over.
    paired: NDArray[np.uint32]
    inverses: int
    n: int
    symmetric: bool


class _Iteration(NamedTuple):
    """What the steps write. All vectors share the room for the coefficients."""

    coefficients: Cells
    states: Cells
    records: Cells
    probes: int


def write_program(plan: Plan, row: Ints, column: Ints, later: Flags, present: Flags) -> Program:
    """B has entries at these places. After the plan's cells, memory must hold 1, -1, 0 and their negatives.

    The `later` rows are a block of A that is solved after the rest, and sees its new values. The cells of L
    and U that are not `present` are left out.
    """
    n, one, fill, every = plan.n, plan.size, Fill(plan.elimination), np.arange(plan.n)
    late, early, lower, height = fill.late, fill.early, plan.lower_cells(fill), fill.heights()
    down, up = present[lower], present[lower + plan.panels.upper]
    target = np.concatenate([n + row, n + late[down], every, early[up]])
    source = np.concatenate([column, n + early[down], n + every, late[up]])
    upper = lower[up] + plan.panels.upper
    cell = np.concatenate([one + 3 + np.arange(len(row)), lower[down], np.full(n, one + 1), upper])
    level = np.concatenate([2 * n - height, height]) + np.tile(later, 2) * (2 * n + 1)
    start, targets, slot = _in_fours(target, level)
    sources, own, scale = slots = np.zeros((3, 4 * start[-1]), np.uint32)
    slots[1:] = one + 2
    sources[slot], own[slot], scale[slot] = source, cell, np.where(target < n, plan.inverses + target, one)
    paired = np.flatnonzero(~later).astype(np.uint32)
    return Program(start, targets, sources, own, scale, paired, plan.inverses, n, plan.panels.sides == 1)


def _in_fours(target: Ints, level: Ints) -> tuple[Ints, NDArray[np.uint32], Ints]:
    """The groups' starts and targets, and each entry's slot. A level's rows go together by length."""
    length = np.bincount(target, minlength=len(level))
    rows = np.lexsort((length, level))
    level, length = level[rows], length[rows]
    first = level.searchsorted(level)
    within = np.arange(len(rows)) - first
    shares = within < (level.searchsorted(level, "right") - first) // 4 * 4
    part = within % 4 * shares
    group = (part == 0).cumsum() - 1
    start = np.append(0, np.where(shares, length, -(-length // 4))[~shares | (part == 3)].cumsum())
    targets = rows[part == 0].repeat(4).astype(np.uint32)
    targets[4 * group + part] = rows
    order = np.argsort(np.argsort(rows).astype(np.min_scalar_type(len(rows)))[target], kind="stable")
    slot, stride = np.empty_like(order), 1 + 3 * shares
    origin = 4 * start[group] + part - stride * (length.cumsum() - length)
    slot[order] = origin.repeat(length) + stride.repeat(length) * np.arange(len(order))
    return start, targets, slot


def krylov_divisors(
    program: Program,
    memories: Cells,
    primes: Cells,
    nodes: Cells | None,
    runner: Runner,
    *,
    rank: int,
    probes: int,
) -> Cells:
    """For each decomposed memory a divisor, lowest degree first. `probes` is how many u there are.

    A is node * B + C, and `rank` bounds rank(B) + rank(C) - n. The kernels of B and C hold the eigenvalues
    0 and -1/node of N, so starting from N (I + node N) v leaves a recurrence of length at most `rank`.
    With no `nodes` A is an end of the line, where both eigenvalues are 0, and the start is N²v.
    """
    n, vectors, symmetric = program.n, len(memories), program.symmetric
    terms = 2 * rank + 2 if probes == 1 else rank + rank // probes + 4
    steps = terms // 2 + 1 if symmetric else terms
    records = cells(vectors, steps * (2 if symmetric else probes), dtype=np.float64, cleared=False)
    states = cells(vectors, 3 * n, dtype=np.float64, cleared=False)
    states[:] = (np.arange(1, 3 * n + 1) * 2_654_435_761 % 1_000_003).reshape(-1, 1) ** 3 % 8_388_593
    iteration = _Iteration(cells(len(program.cell), cleared=False), states, records, probes)
    for start, stop in runner.slices(steps, 3 * len(program.cell) * vectors):
        runner.pick(_advance)(program, memories, primes, iteration, start, stop)
    sequences = records[:, symmetric : symmetric + terms * probes].reshape(vectors, terms, probes, LANES)
    if nodes is None:
        sequences = sequences[:, 2:]
    else:
        sequences = reduced(
            sequences[:, 1:-1] + nodes[:, None, None] * sequences[:, 2:], primes[:, None, None]
        )
    divisors, sure = shortest_recurrence(sequences.transpose(0, 2, 1, 3), rank, primes, runner)
    if probes == 1 or sure:
        return divisors
    return krylov_divisors(program, memories, primes, nodes, runner, rank=rank, probes=1)


def is_compiled() -> bool:
    """Whether `krylov_divisors` can run as machine code without importing Numba or compiling."""
    return _advance.is_at_hand


@lean_kernel
def _advance(
    program: Program, memories: Cells, primes: Cells, iteration: _Iteration, start: int, stop: int
) -> None:
    """Each step records u·w in `probes` chunks."""
    coefficients, states, records, probes = iteration
    n = program.n
    for vector in range(len(memories)):
        memory, state, record = memories[vector], states[vector], records[vector]
        field = field_of(load(primes, vector))
        for slot in range(len(coefficients) if start == 0 or len(memories) > 1 else 0):
            product = load(memory, program.cell[slot]) * load(memory, program.scale[slot])
            store(coefficients, slot, reduce(product, field))
        for step in range(start, stop):
            _solve(program.start, program.target, program.source, coefficients, state, field)
            if program.symmetric:
                _record_pair(program, memory, state, record, step, field)
                continue
            for chunk in range(probes):
                first, last = chunk * n // probes, (chunk + 1) * n // probes
                total = dot(state, first, 2 * n + first, last - first, field)
                store(record, step * probes + chunk, reduce(total, field))


@inline_kernel
def _solve(
    starts: Ints,
    target: NDArray[np.uint32],
    source: NDArray[np.uint32],
    coefficients: Cells,
    state: Cells,
    field: Field,
) -> None:
    first = starts[0]
    for group in range(len(starts) - 1):
        last, at = starts[group + 1], np.uint64(4 * group)
        one, two, three, four = gathered_dots(coefficients, source, state, first, last, field)
        if target[at] != target[at + np.uint64(1)]:
            store(state, target[at], reduce(one, field))
            store(state, target[at + np.uint64(1)], reduce(two, field))
            store(state, target[at + np.uint64(2)], reduce(three, field))
            store(state, target[at + np.uint64(3)], reduce(four, field))
        elif 4 * (last - first) <= PRODUCTS:
            store(state, target[at], reduce((one + two) + (three + four), field))
        else:
            total = reduce(one, field) + reduce(two, field) + reduce(three, field) + four
            store(state, target[at], reduce(total, field))
        first = last


@inline_kernel
def _record_pair(
    program: Program, memory: Cells, state: Cells, record: Cells, step: int, field: Field
) -> None:
    """Record u·y before and after setting u to D⁻¹y, which are successive terms."""
    n, before, after = program.n, spread(0.0), spread(0.0)
    for first in range(0, len(program.paired), PRODUCTS):
        for row in program.paired[first : first + PRODUCTS]:
            own = load(state, n + row)
            scaled = reduce(own * load(memory, program.inverses + row), field)
            before, after = before + own * load(state, 2 * n + row), after + own * scaled
            store(state, 2 * n + row, scaled)
        before, after = reduce(before, field), reduce(after, field)
    store(record, 2 * step, before)
    store(record, 2 * step + 1, after)
