"""Replays a `Plan`: supernodal LU, or LDLᵀ, of many matrices with one pattern, eight to a vector."""

from __future__ import annotations

import itertools

import numpy as np

from chromatree.algebra.modular.plan import Panels, Plan
from chromatree.algebra.modular.products import Operands, add_block, add_column
from chromatree.algebra.simd.lanes import (
    Cells,
    Field,
    choose,
    field_of,
    inverse,
    lean_kernel,
    load,
    reduce,
    spread,
    store,
)
from chromatree.arrays import Ints
from chromatree.runtime.runner import SLICE, Runner


def eliminate(plan: Plan, memories: Cells, primes: Cells, runner: Runner) -> Cells:
    """Decompose the matrix in each of `memories` in place, and return the product of its pivots.

    Where that is not 0 it is the determinant. A zero pivot is left as it is but counts as 1 from there on.
    """
    products, place = np.ones_like(primes), np.empty(plan.n, np.int64)
    ends = np.flatnonzero(np.diff(plan.work.cumsum() // (SLICE // len(primes)))) + 1
    for steps in itertools.pairwise([0, *ends.tolist(), len(plan.work)]):
        runner.check()
        runner.pick(_eliminate)(plan.panels, memories, primes, products, place, steps)
    return products


@lean_kernel
def assemble(memories: Cells, primes: Cells, entries: Ints, weights: Cells, points: Cells) -> None:
    """For each row (cell, weight, variable) of `entries`, add that weight times that variable to the cell."""
    for vector in range(len(memories)):
        memory, weight, point = memories[vector], weights[vector], points[vector]
        field = field_of(load(primes, vector))
        for entry in range(len(entries)):
            term = load(weight, entries[entry, 1]) * load(point, entries[entry, 2])
            store(memory, entries[entry, 0], reduce(load(memory, entries[entry, 0]) + term, field))


@lean_kernel
def _eliminate(
    panels: Panels, memories: Cells, primes: Cells, products: Cells, place: Ints, steps: tuple[int, int]
) -> None:
    first, width, height, base, upper = panels.first, panels.width, panels.height, panels.base, panels.upper
    for vector in range(len(memories)):
        memory, field = memories[vector], field_of(load(primes, vector))
        for step in range(steps[0], steps[1]):
            column = panels.step_column[step]
            # Montgomery's trick: the cell for each pivot's inverse first holds the product of those before.
            product, vanishing = spread(1.0), load(products, vector)
            for panel in range(panels.step_start[step], panels.step_stop[step]):
                stride, row = width[panel], base[panel] + column * width[panel]
                rows = height[panel] - column
                for side in range(panels.sides if column else 0):
                    own, other = row + upper * (1 - side), row + upper * side
                    operands = Operands(own + column, stride, own, other, stride)
                    add_column(memory, operands, rows, column, field)
                pivot = load(memory, upper + row + column)
                store(memory, 2 * upper + first[panel] + column, product)
                product = reduce(product * choose(pivot, pivot, spread(1.0)), field)
                vanishing = choose(pivot, vanishing, pivot)
            store(products, vector, reduce(vanishing * product, field))
            remaining = inverse(spread(0.0) - product, field)
            for panel in range(panels.step_stop[step] - 1, panels.step_start[step] - 1, -1):
                stride, cell = width[panel], base[panel] + column * width[panel] + column
                scale = reduce(remaining * load(memory, 2 * upper + first[panel] + column), field)
                store(memory, 2 * upper + first[panel] + column, scale)
                pivot = load(memory, upper + cell)
                remaining = reduce(remaining * choose(pivot, pivot, spread(1.0)), field)
                for _ in range(column + 1, height[panel]):
                    cell += stride
                    unscaled = load(memory, cell + upper * (2 - panels.sides))
                    store(memory, cell, reduce(unscaled * scale, field))
                if column + 1 == stride:
                    _update_later(panels, memory, panel, place, field)


@lean_kernel
def _update_later(panels: Panels, memory: Cells, panel: int, place: Ints, field: Field) -> None:
    """Add a finished panel's outer product to each panel that owns some of its rows."""
    rows, width, upper = panels.rows, panels.width[panel], panels.upper
    slot, end = panels.start[panel] + width, panels.start[panel] + panels.height[panel]
    while slot < end:
        target = panels.panel_of[rows[slot]]
        found = columns = 0
        for row in range(end - slot):  # The target's rows include all that are left here.
            while rows[panels.start[target] + found] != rows[slot + row]:
                found += 1
            place[row] = found
            columns += found < panels.width[target]
        source = panels.base[panel] + (slot - panels.start[panel]) * width
        shape = end - slot, columns, width
        for side in range(panels.sides):
            own, other = upper * (1 - side), upper * side
            cell, step = panels.base[target] + own, panels.width[target]
            if width > 1:
                operands = Operands(cell, step, source + own, source + other, width)
                add_block(memory, operands, place, shape, field)
                continue
            for column in range(columns):  # Most panels are single columns, for which tiles do not pay.
                multiple = load(memory, source + other + column)
                for row in range(column, end - slot):
                    entry = cell + place[row] * step + place[column]
                    term = multiple * load(memory, source + own + row)
                    store(memory, entry, reduce(load(memory, entry) + term, field))
        slot += columns
