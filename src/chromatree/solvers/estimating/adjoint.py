"""The elimination differentiated in reverse: every arc's share of the total for the price of two more.

Let g be the derivative of the log of the total by an arc, and k a vertex with pivot d. From the later
arcs, A(u) = Σ g(u→x) w(k→x) and B(x) = Σ g(u→x) w(u→k). Then

    g(k→x) = B(x) / d    and    g(u→k) = (A(u) + 1 - Σ A(v) w(v→k) / d) / d.

Times its arc's weight, each term is a probability, so the subtraction costs only absolute accuracy.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from chromatree.algebra.simd.lanes import LANES, choose, larger, spread, store
from chromatree.arrays import Floats, Ints
from chromatree.runtime.jit import kernel
from chromatree.solvers.estimating.cells import (
    NOTHING,
    UNIT,
    add_to,
    constant,
    plus_product,
    read,
    settled,
    times,
    write,
)
from chromatree.solvers.estimating.elimination import CellLayout


class _Vertex(NamedTuple):
    """Its cells are first..end - 1, with A and B `to_a` and `to_b` further on; for edges they are one."""

    first: int
    end: int
    opposite: int
    to_a: int
    to_b: int


@kernel
def differentiate(cells: Floats, wide: bool, layout: CellLayout, left: int, work: int) -> int:
    """Overwrite the arcs of the vertices below `left`, last first, with g, for about `work` products.

    Returns how many vertices are then left.
    """
    start, other, opposite = layout.start, layout.other, layout.opposite
    while left > 0 and work > 0:
        left -= 1
        first, end = start[left], start[left + 1]
        to_a = layout.spare - first
        to_b = to_a + (end - first if opposite else 0)
        for cell in range(first + to_a, end + to_b):
            write(cells, wide, cell, constant(0.0, NOTHING))
        vertex = _Vertex(first, end, opposite, to_a, to_b)
        for near in range(first + 1, end - 1):
            for side in range(0, opposite + 1, max(opposite, 1)):
                _pull_back(cells, wide, other, vertex, (near, start[other[near]]), side)
        _finish_vertex(cells, wide, vertex, layout.unrooted[left])
        work -= (end - first + 4) * (end - first)
    return left


@kernel
def _pull_back(
    cells: Floats, wide: bool, other: Ints, vertex: _Vertex, neighbour: tuple[int, int], side: int
) -> None:
    """Add to A and B the terms of the arcs into, or out of, a neighbour: its cell here, and its own first."""
    (_, end, opposite, to_a, to_b), (near, pair) = vertex, neighbour
    to_far, to_near = (to_b, to_a) if side else (to_a, to_b)
    own, total = read(cells, wide, near + opposite - side), read(cells, wide, near + to_near)
    for far in range(near + 1, end):
        while other[np.uint64(pair)] != other[np.uint64(far)]:
            pair += 1
        derivative = read(cells, wide, pair + side)
        write(cells, wide, far + to_far, plus_product(wide, read(cells, wide, far + to_far), derivative, own))
        total = plus_product(wide, total, derivative, read(cells, wide, far + side))
        pair += 1
    write(cells, wide, near + to_near, total)


@kernel
def _finish_vertex(cells: Floats, wide: bool, vertex: _Vertex, unrooted: int) -> None:
    """Turn A and B into g."""
    first, end, opposite, to_a, to_b = vertex
    inverse_pivot, through = read(cells, wide, first), constant(0.0, NOTHING)
    for cell in range(first + 1, end):
        onward = settled(wide, read(cells, wide, cell + to_a))
        through = plus_product(wide, through, onward, read(cells, wide, cell))
    through = settled(wide, times(settled(wide, through), inverse_pivot))
    each = constant(-1.0 if opposite else -0.5, 0.0)  # An edge was met from both its ends.
    by_pivot = plus_product(wide, constant(1.0, 0.0), through, each)
    for cell in range(first + 1, end):
        if cell < end - unrooted:
            add_to(cells, wide, cell + to_a, by_pivot)
        for side in range(0, opposite + 1, max(opposite, 1)):
            total = settled(wide, read(cells, wide, cell + (to_b if side else to_a)))
            write(cells, wide, cell + side, settled(wide, times(total, inverse_pivot)))


@kernel
def arc_shares(cells: Floats, wide: bool, layout: CellLayout) -> Floats:
    """After `differentiate`: weight × multiplier × g for each arc, its real parts summed over the lanes."""
    shares, row, zero = np.zeros(len(layout.arc_cell)), np.empty((1, LANES)), spread(0.0)
    for arc in range(len(shares)):
        weight = constant(layout.mantissa[arc], layout.exponent[arc])
        tilted = settled(wide, times(weight, read(cells, wide, layout.arc_multiplier[arc])))
        real, _, exponent = settled(wide, times(tilted, read(cells, wide, layout.arc_cell[arc])))
        store(row, 0, choose(exponent, choose(larger(exponent, zero), real * spread(UNIT), zero), real))
        for lane in range(LANES):
            shares[arc] += row[0, lane]
    return shares
