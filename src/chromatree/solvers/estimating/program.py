"""The elimination in single precision, written out as lists of cells, for very many points of a modest graph.

The steps are those of `elimination` and `adjoint`. But each cell gathers all its paths at once, with no
search and no store in between, and one call runs many passes. That is about four times as fast. It takes
memory for each product, and nothing here guards the range or the digits: `values` checks those.
"""

from __future__ import annotations

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from chromatree.algebra.simd.lanes import (
    LANES,
    Singles,
    inline_kernel,
    lean_kernel,
    load,
    load_singles,
    spread,
    spread_single,
    store,
)
from chromatree.arrays import Floats, Ints
from chromatree.solvers.estimating.cells import UNIT_BITS, constant, settled, times, write
from chromatree.solvers.estimating.elimination import MULTIPLIERS
from chromatree.solvers.estimating.layout import FloatPlan
from chromatree.solvers.estimating.passes import Complex

Cells: TypeAlias = NDArray[np.float32]
Indices: TypeAlias = NDArray[np.uint32]
#: Real and imaginary parts.
Pair: TypeAlias = tuple[Singles, Singles]


class CellProgram(NamedTuple):
    """Cells are those of `CellLayout`. An arc's opposite is `apart` on, even where both are one edge."""

    start: Ints
    apart: int
    directed: bool
    #: Cell c gathers the products of the pairs of cells paths[path_start[c] : path_start[c + 1]].
    path_start: Indices
    paths: Indices
    #: It also gathers its own arcs, each a weight times the cell of a multiplier.
    arc_start: Indices
    weight: Cells
    multiplier: Indices
    arc_cell: Indices
    #: For each vertex, the square table of the cells that join its neighbours: rows are tails.
    between: Indices
    #: This cell stays 0, and those after it are to work in.
    spare: int


def program_of(plan: FloatPlan) -> tuple[CellProgram, Ints]:
    """The program of a plan with no artificial root, and the arc of the problem that each of its arcs is."""
    layout = plan.layout
    start, other, root = layout.start, layout.other, len(layout.start) - 1
    apart, directed, degree = int(start[-1] - start[0]), bool(layout.opposite), np.diff(start) - 1
    squares, spare = degree * degree, int(start[-1]) + apart
    vertex = np.repeat(np.arange(root), squares)
    tail, head = np.divmod(np.arange(len(vertex)) - (squares.cumsum() - squares)[vertex], degree[vertex])
    tail, head = tail + start[vertex] + 1, head + start[vertex] + 1
    keys = np.repeat(np.arange(root) * (root + 1), degree + 1) + other[start[0] :]
    near, far = other[np.minimum(tail, head)], other[np.maximum(tail, head)]
    cell = start[0] + keys.searchsorted(near * (root + 1) + far) + apart * (directed & (tail < head))
    cell[(tail == head) | (directed & (other[head] == root))] = spare
    paths = np.flatnonzero((cell < spare) & (directed | (tail > head)))
    paths, arcs = paths[np.argsort(cell[paths], kind="stable")], np.argsort(layout.arc_cell, kind="stable")
    return CellProgram(
        start=start,
        apart=apart,
        directed=directed,
        path_start=cell[paths].searchsorted(np.arange(spare + 1)).astype(np.uint32),
        paths=np.column_stack([tail[paths], head[paths] + apart]).astype(np.uint32),
        arc_start=layout.arc_cell[arcs].searchsorted(np.arange(spare + 1)).astype(np.uint32),
        weight=layout.mantissa[arcs].astype(np.float32),
        multiplier=layout.arc_multiplier[arcs].astype(np.uint32),
        arc_cell=layout.arc_cell[arcs].astype(np.uint32),
        between=cell.astype(np.uint32),
        spare=spare,
    ), plan.arcs[arcs]


@lean_kernel
def run_passes(
    cells: Cells,
    program: CellProgram,
    multipliers: Cells,
    values: Complex,
    bits: float,
    shares: Floats,
    total: Floats,
) -> None:
    """Multiply `values` by 2^bits and the total at each point; `multipliers` holds each pass's cells.

    If `shares` has rows, each gets the real parts of its pass's values that use each arc, added up.
    """
    rows, first = len(multipliers) * LANES // len(values), 2 * MULTIPLIERS
    for number in range(len(values) // LANES):
        for row in range(rows):
            store(cells, first + row, load_singles(multipliers, number * rows + row))
        _eliminate(cells, program, total)
        for lane in range(LANES):
            size = math.exp((UNIT_BITS * total[2, lane] + bits) * math.log(2))
            value = values[number * LANES + lane] * complex(total[0, lane] * size, total[1, lane] * size)
            values[number * LANES + lane], cells[0, lane], cells[1, lane] = value, value.real, value.imag
        if len(shares):
            _differentiate(cells, program)
            for cell in range(MULTIPLIERS, MULTIPLIERS + rows // 2):
                _put(cells, cell, _times(_get(cells, cell), _get(cells, 0)))
            for arc in range(len(program.weight)):
                store(
                    cells,
                    2,
                    _times(_get(cells, program.multiplier[arc]), _get(cells, program.arc_cell[arc]))[0],
                )
                part = cells[2, 0]
                for lane in range(1, LANES):
                    part += cells[2, lane]
                shares[number, arc] = part * program.weight[arc]


@lean_kernel
def _eliminate(cells: Cells, program: CellProgram, total: Floats) -> None:
    """Leave the product of the pivots in `total`, a wide cell. Arcs into a vertex are left over its pivot."""
    start, apart, product = program.start, program.apart, constant(1.0, 0.0)
    for vertex in range(len(start) - 1):
        first, end, pivot = start[vertex], start[vertex + 1], _nothing()
        for cell in range(first + 1, end):
            arc = _gather(cells, program, cell)
            pivot = pivot[0] + arc[0], pivot[1] + arc[1]
            _put(cells, cell, arc)
            _put(cells, cell + apart, _gather(cells, program, cell + apart) if program.directed else arc)
        _put(cells, first, pivot)
        product = settled(
            True, times(product, (load(cells, 2 * first), load(cells, 2 * first + 1), spread(0.0)))
        )
        scale = spread_single(1.0) / (pivot[0] * pivot[0] + pivot[1] * pivot[1])
        inverse = pivot[0] * scale, spread_single(-1.0) * pivot[1] * scale
        _put(cells, first, inverse)
        for cell in range(first + 1, end):
            _put(cells, cell, _times(_get(cells, cell), inverse))
    write(total, True, 0, product)


@lean_kernel
def _differentiate(cells: Cells, program: CellProgram) -> None:
    """Overwrite each arc with the derivative, by it, of the log of the total."""
    start, apart, table = program.start, program.apart, len(program.between)
    each = spread_single(1.0 if program.directed else 0.5)  # An edge is met from both its ends.
    for vertex in range(len(start) - 2, -1, -1):
        first, degree = start[vertex] + 1, start[vertex + 1] - start[vertex] - 1
        table, through = table - degree * degree, _nothing()
        for near in range(degree):
            onward = _row(cells, program.between, table + near * degree, 1, first + apart, degree)
            _put(cells, program.spare + 1 + near, onward)
            term = _times(onward, _get(cells, first + near))
            through = through[0] + term[0], through[1] + term[1]
        for near in range(degree if program.directed else 0):
            _put(
                cells, first + apart + near, _row(cells, program.between, table + near, degree, first, degree)
            )
        real, imaginary = spread_single(1.0) - each * through[0], each * through[1]
        for near in range(degree):
            onward = _get(cells, program.spare + 1 + near)
            _put(
                cells, first + near, _times((onward[0] + real, onward[1] - imaginary), _get(cells, first - 1))
            )


@inline_kernel
def _gather(cells: Cells, program: CellProgram, cell: int) -> Pair:
    direct, crossed = _nothing(), _nothing()
    for arc in range(program.arc_start[cell], program.arc_start[cell + 1]):
        weight, turn = spread_single(program.weight[arc]), _get(cells, program.multiplier[arc])
        direct = direct[0] + weight * turn[0], direct[1] + weight * turn[1]
    for path in range(program.path_start[cell], program.path_start[cell + 1]):
        one, other = _get(cells, program.paths[path, 0]), _get(cells, program.paths[path, 1])
        direct = direct[0] + one[0] * other[0], direct[1] + one[0] * other[1]
        crossed = crossed[0] + one[1] * other[1], crossed[1] + one[1] * other[0]
    return direct[0] - crossed[0], direct[1] + crossed[1]


@inline_kernel
def _row(cells: Cells, between: Indices, place: int, stride: int, first: int, length: int) -> Pair:
    """A row or a column of a table, times the cells from `first` on."""
    direct, crossed = _nothing(), _nothing()
    for step in range(length):
        one, other = _get(cells, between[np.uint64(place + step * stride)]), _get(cells, first + step)
        direct = direct[0] + one[0] * other[0], direct[1] + one[0] * other[1]
        crossed = crossed[0] + one[1] * other[1], crossed[1] + one[1] * other[0]
    return direct[0] - crossed[0], direct[1] + crossed[1]


@inline_kernel
def _nothing() -> Pair:
    return spread_single(0.0), spread_single(0.0)


@inline_kernel
def _get(cells: Cells, cell: int) -> Pair:
    return load_singles(cells, 2 * cell), load_singles(cells, 2 * cell + 1)


@inline_kernel
def _put(cells: Cells, cell: int, pair: Pair) -> None:
    store(cells, 2 * cell, pair[0])
    store(cells, 2 * cell + 1, pair[1])


@inline_kernel
def _times(one: Pair, other: Pair) -> Pair:
    return one[0] * other[0] - one[1] * other[1], one[0] * other[1] + one[1] * other[0]
