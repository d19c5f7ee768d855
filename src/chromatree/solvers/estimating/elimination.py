"""Tutte's determinant without subtraction.

Removing a vertex k replaces each path u→k→x by an arc u→x of weight w(u→k) w(k→x) / d, where the pivot
d is the sum of the arcs into k, and divides the total over trees by d. Loops are dropped, not
subtracted from a diagonal (Grassmann, Taksar and Heyman), so positive weights never cancel, however
badly they are scaled.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from chromatree.algebra.simd.lanes import choose, larger, load, spread, store
from chromatree.arrays import Floats, Ints
from chromatree.runtime.jit import kernel
from chromatree.solvers.estimating.cells import (
    NOTHING,
    add_to,
    constant,
    inverse,
    plus,
    plus_product,
    read,
    settled,
    size,
    times,
    write,
)

#: Rows 0 to 2 hold the product of the pivots, which is always wide. This next row holds the greatest
#: size, or inverse size, that a number has had.
EXTREME = 3
#: The first of the cells that hold the multipliers.
MULTIPLIERS = 2


class CellLayout(NamedTuple):
    """Where each number of an elimination is kept. Vertices are numbered in order of removal, root last."""

    #: Vertex k has cells start[k]..start[k + 1] - 1: its inverse pivot, then the arcs from later vertices.
    start: Ints
    #: By cell, k and then those later vertices. They ascend, and end with the root, arc or no arc.
    other: Ints
    #: The opposite arc is this many cells on: 0 where both are one edge.
    opposite: int
    #: Panel p is vertices panels[p]..panels[p + 1] - 1. In `other`, each has all that follows the one before.
    panels: Ints
    #: 1 where the root's arc is infinitesimal, and so no part of the pivot. That counts trees of any root.
    unrooted: Ints
    #: By arc: its cell, its multiplier's cell, and its weight as mantissa × UNIT^exponent.
    arc_cell: Ints
    arc_multiplier: Ints
    mantissa: Floats
    exponent: Floats
    #: The first of the cells to work in: two for each cell of the fullest vertex.
    spare: int


class _Paths(NamedTuple):
    """The paths through the vertices first..done - 1, for the vertex of cell `near`, a cell of `first`."""

    first: int
    done: int
    near: int
    #: 0 for arcs into that vertex, and `opposite` for arcs out of it.
    side: int
    #: The cells from here on hold its own arc in each path, over the pivot.
    own: int


@kernel
def assemble(cells: Floats, wide: bool, layout: CellLayout) -> None:
    """Add up the arcs in their cells, which were zero."""
    for arc in range(len(layout.arc_cell)):
        weight = constant(layout.mantissa[arc], layout.exponent[arc])
        multiplier = read(cells, wide, layout.arc_multiplier[arc])
        add_to(cells, wide, layout.arc_cell[arc], times(weight, multiplier))


@kernel
def eliminate(cells: Floats, wide: bool, layout: CellLayout, panel: int, work: int) -> int:
    """Remove the panels from `panel` on, for about `work` products, and return the next one.

    Each vertex of a panel takes the paths through those before it there, and becomes a pivot. Then each
    later neighbour takes the paths through the whole panel, so its cells are fetched once for them all.
    """
    start, other, opposite, spare = layout.start, layout.other, layout.opposite, layout.spare
    while panel < len(layout.panels) - 1 and work > 0:
        first, stop = layout.panels[panel], layout.panels[panel + 1]
        end = start[first + 1]
        for near in range(start[first], end - 1):
            vertex, done = other[near], min(other[near], stop)
            for side in range(0, opposite + 1 if vertex > first else 0, max(opposite, 1)):
                for source in range(first, done):
                    arc = read(cells, wide, start[source + 1] - end + near + opposite - side)
                    step = times(arc, read(cells, wide, start[source]))
                    write(cells, wide, spare + source - first, settled(wide, step))
                _add_paths(cells, wide, start, other, _Paths(first, done, near, side, spare))
            if vertex < stop:
                _take_pivot(cells, wide, start[vertex], start[vertex + 1], opposite, layout.unrooted[vertex])
            work -= (end - near + 4) * (stop - first)
        panel += 1
    return panel


@kernel
def _add_paths(cells: Floats, wide: bool, start: Ints, other: Ints, paths: _Paths) -> None:
    """Add the paths to their vertex's cells, two cells at a time, which share the loads of its own arcs."""
    first, done, near, side, own = paths
    end, target = start[first + 1], start[other[near]]
    for far in range(near + 1, end, 2):
        further = min(far + 1, end - 1)
        while other[np.uint64(target)] != other[np.uint64(far)]:  # Unsigned indices need no sign check.
            target += 1
        earlier = target
        while other[np.uint64(target)] != other[np.uint64(further)]:
            target += 1
        one, two = read(cells, wide, earlier + side), read(cells, wide, target + side)
        for source in range(first, done):
            shift, step = start[np.uint64(source + 1)] - end + side, read(cells, wide, own + source - first)
            one = plus_product(wide, one, read(cells, wide, far + shift), step)
            two = plus_product(wide, two, read(cells, wide, further + shift), step)
        write(cells, wide, earlier + side, one)
        write(cells, wide, target + side, two)
        target += 1


@kernel
def _take_pivot(cells: Floats, wide: bool, first: int, end: int, opposite: int, unrooted: int) -> None:
    """Settle a vertex's arcs, multiply the total by their sum, and keep the inverse of that."""
    pivot, zero, one = constant(0.0, NOTHING), spread(0.0), spread(1.0)
    greatest, minus_least = load(cells, EXTREME), zero - one
    for cell in range(first + 1, end):
        inward = settled(wide, read(cells, wide, cell))
        write(cells, wide, cell, inward)
        if cell < end - unrooted:
            pivot = plus(wide, pivot, inward)
        if opposite:  # A tiny edge is negligible beside the pivots, but a tiny arc may lead out of a trap.
            outward = settled(wide, read(cells, wide, cell + opposite))
            write(cells, wide, cell + opposite, outward)
            for magnitude in (size(inward), size(outward)):
                greatest = larger(greatest, magnitude)
                minus_least = larger(minus_least, zero - choose(magnitude, magnitude, one))
    pivot = settled(wide, pivot)
    write(cells, wide, first, inverse(pivot))
    least = zero - larger(minus_least, zero - size(pivot))
    store(cells, EXTREME, larger(larger(greatest, size(pivot)), one / least))
    write(cells, True, 0, settled(True, times(read(cells, True, 0), pivot)))
