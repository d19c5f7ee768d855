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
    dot,
    field_of,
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
    return (n + 1) * (n + 5)


def characteristic(memories: Cells, primes: Cells, matrix: int, n: int, runner: Runner) -> Cells:
    """det(xI + M), lowest degree first. M lies row by row from cell `matrix` on, and is overwritten."""
    memories[:, : n + 1] = memories[:, (n + 1) * (n + 1) : scratch_cells(n)] = 0
    memories[:, [0, (n + 1) * (n + 1)]] = 1
    for start, stop in runner.slices(n, 2 * n * n * len(memories)):
        runner.pick(_reduce_columns)(memories, primes, matrix, n, start, stop)
    return np.array(memories[:, n : (n + 1) * (n + 1) : n + 1], np.float64)


@lean_kernel
def _reduce_columns(memories: Cells, primes: Cells, matrix: int, n: int, start: int, stop: int) -> None:
    """Column k of -V, below its diagonal, takes the place of column k - 1 of M, which is needed no more."""
    basis = (n + 1) * (n + 1)
    column, zero = basis + n + 1, spread(0.0)
    unit = column - basis - n  # A literal 1 would compile `add_column` a second time.
    for vector in range(len(memories)):
        memory, field = memories[vector], field_of(load(primes, vector))
        for step in range(start, stop):
            for row in range(n):
                store(memory, column + row, zero)
            add_column(memory, Operands(column, unit, matrix + step, basis + step, n), n, n - step, field)
            for first in range(1, step + 1, 4):
                rows = min(4, step + 1 - first)
                operands = Operands(column + first, unit, matrix + first * n, column + 1, n)
                add_column(memory, operands, rows, first - 1, field)
                for row in range(first + 1, first + rows):
                    total = dot(memory, matrix + row * n + first - 1, column + first, row - first, field)
                    store(memory, column + row, reduce(load(memory, column + row) + total, field))
            after = step + 1
            operands = Operands(column + after, unit, matrix + after * n, column + 1, n)
            add_column(memory, operands, n - after, step, field)
            if after < n:
                _choose_pivots(memory, matrix, n, column, after)
                scale = inverse(load(memory, column + after), field)
                store(memory, basis + after, spread(1.0))
                for row in range(after + 1, n):
                    value = reduce(load(memory, column + row) * scale, field)
                    store(memory, basis + row, value)
                    store(memory, matrix + row * n + step, zero - value)
            _next_minor(memory, n, column, step, field)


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
    chain, weights, link = column + stride, column + 2 * stride, spread(0.0) - load(memory, column + step + 1)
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
