"""Polynomials in one variable, in lanes: from a recurrent sequence, by a shift, and through points.

Each array holds one polynomial for each vector, as cells of doubles.
"""

from __future__ import annotations

import numpy as np

from chromatree.algebra.simd.lanes import (
    LANES,
    Cells,
    cells,
    choose,
    dot,
    field_of,
    inverse,
    larger,
    largest,
    lean_kernel,
    load,
    reduce,
    spread,
    store,
)
from chromatree.runtime.runner import Runner


def shortest_recurrence(sequences: Cells, most: int, primes: Cells, runner: Runner) -> tuple[Cells, bool]:
    """The shortest recurrence that all of sequences[vector] obey, given that there is one of length `most`.

    Returns its connection polynomial, up to a constant factor and lowest degree first, and whether it is
    sure to divide that of every recurrence of length `most` that these terms obey. This is Berlekamp and
    Massey's algorithm, in Feng and Tzeng's form for several sequences. Every such recurrence is a sum of
    multiples of the shortest and of the spares that are no longer than `most`, so it is sure if none is.
    """
    vectors, count, terms, _ = sequences.shape
    size = most + 2
    memories = cells(vectors, size + count * (size + 2 * terms + 2), dtype=np.float64)
    own = memories[:, size:].reshape(vectors, count, -1, LANES)
    own[:, :, size + terms : -2] = sequences[:, :, ::-1]
    memories[:, 0] = own[:, :, terms + 1] = own[:, :, -2:] = 1
    for start, stop in runner.slices(terms, 4 * count * size * vectors):
        runner.pick(_berlekamp_massey)(memories, primes, size, own.shape[2], start, stop)
    return memories[:, : size - 1], bool((own[:, :, -2] > most).all())


@lean_kernel
def _berlekamp_massey(memories: Cells, primes: Cells, size: int, stride: int, start: int, stop: int) -> None:
    """Without division, and with masks for branches, so that each lane goes its own way.

    Before step k, the polynomial C of length L is a shortest with Σ C[i] s[j - i] = 0 for L <= j < k in
    every sequence s. Its discrepancy d is that sum at j = k. Each s has a spare B of length M: an earlier
    C, times the power of x that brings its discrepancy b ≠ 0 to j = k. So b C - d B holds at k too, and
    replaces C. If d ≠ 0 and M > L, then the old (C, L, d) becomes (B, M, b), and L grows to the old M.

    A memory holds C and L. Then for each sequence, `stride` cells: B, which each step multiplies by x by
    starting a cell earlier; s backwards; M (`other`); and b (`previous`).
    """
    zero, one = spread(0.0), spread(1.0)
    for vector in range(len(memories)):
        memory, field = memories[vector], field_of(load(primes, vector))
        length = load(memory, size - 1)
        for step in range(start, stop):
            for first in range(size, len(memory), stride):
                end = first + stride - 2
                other, previous = load(memory, end), load(memory, end + 1)
                terms = min(largest(length), step) + 1
                discrepancy = reduce(dot(memory, 0, end - 1 - step, terms, field), field)
                discrepancy = choose(larger(length - spread(step), zero), zero, discrepancy)
                grows = choose(discrepancy, larger(other - length, zero), zero)
                spares, swapping = first + (stride - size - 2) // 2 - step, largest(grows) > 0
                for degree in range(min(largest(larger(length, other)) + 1, size - 1)):
                    own, spare = load(memory, degree), load(memory, spares + degree)
                    store(memory, degree, reduce(previous * own - discrepancy * spare, field))
                    if swapping:
                        store(memory, spares + degree, choose(grows, own, spare))
                store(memory, end, other - grows + one)
                store(memory, end + 1, choose(grows, discrepancy, previous))
                length = length + grows
        store(memory, size - 1, length)


def shifted(polynomials: Cells, shifts: Cells, primes: Cells, runner: Runner) -> Cells:
    """f(x + shift), lowest degree first like f."""
    vectors, size, _ = polynomials.shape
    falling = cells(vectors, size, dtype=np.float64)
    falling[:] = polynomials[:, ::-1]
    for start, stop in runner.slices(size, 3 * size * vectors):
        runner.pick(_horner_shift)(falling, shifts, primes, start, stop)
    return falling[:, ::-1]


@lean_kernel
def _horner_shift(falling: Cells, shifts: Cells, primes: Cells, start: int, stop: int) -> None:
    for vector in range(len(falling)):
        polynomial, shift, field = falling[vector], load(shifts, vector), field_of(load(primes, vector))
        for step in range(start, stop):
            for place in range(step, 0, -1):
                total = load(polynomial, place) + shift * load(polynomial, place - 1)
                store(polynomial, place, reduce(total, field))


@lean_kernel
def align(divisors: Cells, least: int, bases: Cells, missing: Cells) -> None:
    """Start an interpolation of polynomials that the `divisors` and x ** least both divide.

    Each of `bases`, zero before, becomes the divisor with x ** least for its own power of x, and
    `missing` how many values it takes to find the cofactor.
    """
    for vector in range(len(divisors)):
        for lane in range(LANES):
            low, high = 0, divisors.shape[1] - 1
            while low < high and divisors[vector, high, lane] == 0:
                high -= 1
            while low < high and divisors[vector, low, lane] == 0:
                low += 1
            for degree in range(min(high - low + 1, bases.shape[1] - least)):
                bases[vector, least + degree, lane] = divisors[vector, low + degree, lane]
            missing[vector, lane] = bases.shape[1] - least - (high - low)


@lean_kernel
def pass_through(
    found: Cells, bases: Cells, missing: Cells, nodes: Cells, values: Cells, primes: Cells
) -> None:
    """One step of Newton's interpolation: add to `found` the multiple of the basis that fits one more value.

    The basis then gains the factor x - node. A lane is skipped if nothing is missing there, or if its
    basis vanishes at the node already.
    """
    zero = spread(0.0)
    for vector in range(len(found)):
        polynomial, basis, field = found[vector], bases[vector], field_of(load(primes, vector))
        node, has, unit = load(nodes, vector), zero, zero
        for degree in range(len(basis) - 1, -1, -1):
            has = reduce(has * node + load(polynomial, degree), field)
            unit = reduce(unit * node + load(basis, degree), field)
        unit = choose(load(missing, vector), unit, zero)
        multiple, below = reduce((load(values, vector) - has) * inverse(unit, field), field), zero
        for degree in range(len(basis)):
            own = load(basis, degree)
            store(polynomial, degree, reduce(load(polynomial, degree) + multiple * own, field))
            store(basis, degree, choose(unit, reduce(below - node * own, field), own))
            below = own
        store(missing, vector, load(missing, vector) - choose(unit, spread(1.0), zero))
