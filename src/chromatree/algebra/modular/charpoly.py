"""Dense characteristic polynomials in lanes, by Wilkinson's compact reduction to Hessenberg form.

With M V = V H, V unit lower triangular, each step finds one column of H and of V from matrix-vector
products that only read the matrix. With the recurrence for det(xI + H) that is n³ multiply-adds.
"""

from __future__ import annotations

import numpy as np

from chromatree.algebra.modular.products import Operands, add_column
from chromatree.algebra.simd.lanes import (
    LANES,
    Cells,
    Field,
    dots,
    field_of,
    inline_kernel,
    inverse,
    lean_kernel,
    load,
    reduce,
    spread,
    store,
)
from chromatree.runtime.runner import Runner


def scratch_cells(n: int) -> int:
    """How many cells at the start of a memory `characteristic` overwrites."""
    return (n + 1) * (n + 5) + 4


def characteristic(memories: Cells, primes: Cells, matrix: int, n: int, runner: Runner) -> Cells:
    """det(xI + M), lowest degree first. M lies row by row from cell `matrix` on, and is overwritten."""
    memories[:, : n + 1] = memories[:, (n + 1) * (n + 1) : scratch_cells(n)] = 0
    memories[:, [0, (n + 1) * (n + 1)]] = 1
    for start, stop in runner.slices(2 * n, 2 * n * n * len(memories)):
        runner.pick(_reduce_columns)(memories, primes, matrix, n, start, stop)
    return np.array(memories[:, n : (n + 1) * (n + 1) : n + 1], np.float64)


@lean_kernel
def _reduce_columns(memories: Cells, primes: Cells, matrix: int, n: int, start: int, stop: int) -> None:
    """Column k of -V, below its diagonal, takes the place of column k - 1 of M, which is needed no more.

    `basis` holds the column of H that is being found and then the last of V. So below the diagonal one
    dot with a whole row gives both M v and -V h. H takes the rest of M's place, and steps n to 2n - 1
    find its minors, which would otherwise crowd M out of the cache.
    """
    basis = (n + 1) * (n + 1)
    column, zero = basis + n + 1, spread(0.0)
    for vector in range(len(memories)):
        memory, field = memories[vector], field_of(load(primes, vector))
        for step in range(start, min(stop, n)):
            after = step + 1
            _rows_times(memory, (matrix + step, n, after), basis + step, n - step, column, field)
            for first in range(1, after, 4):
                _substitute_four(memory, (matrix, n, column), first, after, field)
            _rows_times(memory, (matrix + after * n, n, n - after), basis, n, column + after, field)
            if after < n:
                _choose_pivots(memory, matrix, n, column, after)
                scale = inverse(load(memory, column + after), field)
                store(memory, basis + after, spread(1.0))
                for row in range(after + 1, n):
                    value = reduce(load(memory, column + row) * scale, field)
                    store(memory, basis + row, value)
                    store(memory, matrix + row * n + step, zero - value)
            for row in range(min(after + 1, n)):
                store(memory, matrix + row * n + step, load(memory, column + row))
        for step in range(max(start, n) - n, stop - n):
            for row in range(min(step + 2, n)):
                store(memory, column + row, load(memory, matrix + row * n + step))
            _next_minor(memory, n, column, step, field)


@lean_kernel
def _rows_times(
    memory: Cells, rows: tuple[int, int, int], right: int, length: int, target: int, field: Field
) -> None:
    """Store the dots of `right` and some rows: their first cell, stride and number. Up to three more cells
    after the last dot are overwritten.
    """
    left, stride, count = rows
    last = left + (count - 1) * stride
    for row in range(0, count, 4):
        first = left + row * stride
        lefts = first, min(first + stride, last), min(first + 2 * stride, last), min(first + 3 * stride, last)
        one, two, three, four = dots(memory, lefts, (right,), length, field)
        store(memory, target + row, reduce(one, field))
        store(memory, target + row + 1, reduce(two, field))
        store(memory, target + row + 2, reduce(three, field))
        store(memory, target + row + 3, reduce(four, field))


@inline_kernel
def _substitute_four(
    memory: Cells, places: tuple[int, int, int], first: int, stop: int, field: Field
) -> None:
    """Rows `first` to `first` + 3 of V h = M v, if they are before `stop`. h goes to `basis` too."""
    matrix, n, column = places
    basis, top, last = column - n - 1, matrix + first * n, matrix + (stop - 1) * n
    lefts = top, min(top + n, last), min(top + 2 * n, last), min(top + 3 * n, last)
    sums, corner, own = dots(memory, lefts, (basis,), first - 1, field), first - 1, column + first
    second, third = min(first, stop - 2), min(first + 1, stop - 2)
    one = reduce(load(memory, own) + sums[0], field)
    two = reduce(load(memory, own + 1) + sums[1] + one * load(memory, lefts[1] + corner), field)
    three = load(memory, own + 2) + sums[2] + one * load(memory, lefts[2] + corner)
    three = reduce(three + two * load(memory, lefts[2] + second), field)
    four = load(memory, own + 3) + sums[3] + one * load(memory, lefts[3] + corner)
    four = four + two * load(memory, lefts[3] + second)
    found = one, two, three, reduce(four + three * load(memory, lefts[3] + third), field)
    for row in range(4):
        if first + row < stop:
            store(memory, own + row, found[row])
            store(memory, basis + corner + row, found[row])


@lean_kernel
def _choose_pivots(memory: Cells, matrix: int, n: int, column: int, row: int) -> None:
    """In each lane whose column is zero at `row`, swap in a later index where it is not, if there is one."""
    for lane in range(LANES):
        other = row
        while other < n and memory[column + other, lane] == 0:
            other += 1
        if row < other < n:
            _swap(memory, column + row, column + other, lane)
            for index in range(n):
                _swap(memory, matrix + row * n + index, matrix + other * n + index, lane)
            for index in range(n):
                _swap(memory, matrix + index * n + row, matrix + index * n + other, lane)


@lean_kernel
def _swap(memory: Cells, one: int, other: int, lane: int) -> None:
    memory[one, lane], memory[other, lane] = memory[other, lane], memory[one, lane]


@lean_kernel
def _next_minor(memory: Cells, n: int, column: int, step: int, field: Field) -> None:
    """Extend the table whose cell d * (n + 1) + k is the coefficient of x ** d in the k-th leading minor.

    `chain` holds, for each earlier row, the product of minus the subdiagonal entries since then.
    """
    stride = n + 1
    chain, weights = column + stride + 3, column + 2 * stride + 3
    link = spread(0.0) - load(memory, column + step + 1)
    store(memory, chain + step, spread(1.0))
    for row in range(step + 1):
        store(memory, weights + row, reduce(load(memory, chain + row) * load(memory, column + row), field))
        store(memory, chain + row, reduce(load(memory, chain + row) * link, field))
        store(memory, (row + 1) * stride + step + 1, load(memory, row * stride + step))
    # A block of four rows reads a little past the triangle.
    for degree in range(step + 1, min(step + 4, n + 1)):
        store(memory, degree * stride + step, spread(0.0))
    for degree in range(0, step + 1, 4):
        row, rest = degree * stride, step + 1 - degree
        operands = Operands(row + step + 1, stride, row + degree, weights + degree, stride)
        add_column(memory, operands, min(4, rest), rest, field)
