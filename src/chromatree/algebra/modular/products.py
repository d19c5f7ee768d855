"""Register-blocked matrix products in lanes. Both operands lie row by row in the array that is updated."""

from __future__ import annotations

from typing import NamedTuple

from chromatree.algebra.simd.lanes import Cells, Field, dots, lean_kernel, load, reduce, store
from chromatree.arrays import Ints


class Operands(NamedTuple):
    """The first cells of three matrices. The target's rows are `step` apart, and the others' `stride`."""

    target: int
    step: int
    left: int
    right: int
    stride: int


@lean_kernel
def add_column(memory: Cells, operands: Operands, rows: int, length: int, field: Field) -> None:
    """Matrix times vector: add to memory[target + i * step] the dot of row i of `left` and `right`."""
    target, step, left, right, stride = operands
    last = left + (rows - 1) * stride
    for row in range(0, rows, 4):
        first = left + row * stride
        lefts = first, min(first + stride, last), min(first + 2 * stride, last), min(first + 3 * stride, last)
        sums = dots(memory, lefts, (right,), length, field)
        for down in range(4):
            if row + down < rows:
                cell = target + (row + down) * step
                store(memory, cell, reduce(load(memory, cell) + sums[down], field))


@lean_kernel
def add_block(
    memory: Cells, operands: Operands, place: Ints, shape: tuple[int, int, int], field: Field
) -> None:
    """Add to memory[target + place[i] * step + place[j]] the dot of rows i of `left` and j of `right`.

    `shape` is how many i there are, how many j, and the length of a dot.
    """
    target, step, left, right, stride = operands
    rows, columns, length = shape
    last_left, last_right = left + (rows - 1) * stride, right + (columns - 1) * stride
    for row in range(0, rows, 3):
        first = left + row * stride
        lefts = first, min(first + stride, last_left), min(first + 2 * stride, last_left)
        for column in range(0, columns, 3):
            first = right + column * stride
            rights = first, min(first + stride, last_right), min(first + 2 * stride, last_right)
            sums = dots(memory, lefts, rights, length, field)
            for down in range(3):
                for across in range(3):
                    if row + down < rows and column + across < columns:
                        cell = target + place[row + down] * step + place[column + across]
                        store(memory, cell, reduce(load(memory, cell) + sums[3 * down + across], field))
