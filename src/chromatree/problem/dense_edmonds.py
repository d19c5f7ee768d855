"""Edmonds' algorithm on a matrix, in O(n²) and one kernel, for small digraphs whose costs are floats.

Costs are rounded to integers of 50 bits. Each choice of an arc compares two sums of at most n costs, so where
every choice wins by more than their rounding, exact arithmetic would choose alike, and the tree is the
only optimum. A closer choice gives no answer.
"""

from __future__ import annotations

import math

import numpy as np

from chromatree.arrays import Floats, Ints
from chromatree.runtime.control import Control
from chromatree.runtime.jit import kernel
from chromatree.runtime.scalars import scalar_kernel

#: Up to so many vertices, no sum of costs reaches `_NONE`.
MOST_VERTICES = 256
_BITS, _NONE = 50, 1 << 62
#: For the arcs from one set into another: the least cost, the next, and the cheapest arc.
_LEAST, _NEXT, _ARC = 0, 1, 2


def clear_minimum(
    ends: tuple[Ints, Ints], cost: Floats, n: int, root: int, single: bool, control: Control
) -> Ints | None:
    """The arcs of the cheapest tree, or None if there is no tree or rounding might matter.

    With `single`, one arc leaves the root. A `root` of n is artificial, and its arc is left out.
    """
    top = float(abs(cost).max())
    if not 1e-200 < top < 1e200:
        return None
    scale, arcs = math.ldexp(1.0, _BITS - math.frexp(top)[1]), np.empty(n, np.int64)
    if not control.pick(_solve, 3 * len(cost) + 6 * n * n)(*ends, cost, scale, root, single, arcs):
        return None
    return arcs[arcs < len(cost)]


@kernel
def _offer(cells: Ints, cell: int, least: int, following: int, arc: int) -> None:
    if least < cells[cell, _LEAST]:
        cells[cell, _NEXT] = min(cells[cell, _LEAST], following)
        cells[cell, _LEAST], cells[cell, _ARC] = least, arc
    elif least < cells[cell, _NEXT]:
        cells[cell, _NEXT] = least


@kernel
def _move(cells: Ints, source: int, target: int, paid: int) -> None:
    """Empty one cell into another, which may be itself, less what its set has paid."""
    least, following = cells[source, _LEAST], cells[source, _NEXT]
    if least < _NONE:
        cells[source, _LEAST] = cells[source, _NEXT] = _NONE
        _offer(
            cells, target, least - paid, following - paid if following < _NONE else _NONE, cells[source, _ARC]
        )


@scalar_kernel
def _solve(tail: Ints, head: Ints, cost: Floats, scale: float, root: int, single: bool, arcs: Ints) -> bool:
    """A set lives in the row and the column of one of its vertices. Arc m + v stands for none into v."""
    n, m = len(arcs), len(cost)
    size = n + 1
    cells, notes = np.empty((size * size, 3), np.int64), np.empty(10 * size, np.int64)
    source, paid, current = notes, notes[2 * size :], notes[4 * size :]
    parent, entry = notes[6 * size :], notes[8 * size :]
    for cell in range(size * size):
        cells[cell, _LEAST] = cells[cell, _NEXT] = _NONE
    for arc in range(m):
        _offer(cells, head[arc] * size + tail[arc], round(cost[arc] * scale), _NONE, arc)
    for one in range(2 * size):
        source[one], current[one], entry[one] = -1, one, -1
    for vertex in range(n):
        arcs[vertex] = m + vertex
        if root == n:
            _offer(cells, vertex * size + n, 0, _NONE, m + vertex)

    made, from_root = size, 0
    for own in range(n):
        while own != root:
            # With `single`, the root's arcs are a last resort, so as few as possible are taken.
            row, best, least, following = own * size, root, _NONE, _NONE
            for other in range(n):
                if other != own and not (single and other == root):
                    if cells[row + other, _LEAST] < least:
                        best, least, following = other, cells[row + other, _LEAST], least
                    else:
                        following = min(following, cells[row + other, _LEAST])
            least, following = cells[row + best, _LEAST], min(following, cells[row + best, _NEXT])
            from_root += best == root
            if least == _NONE or following - least <= 2 * size or (single and from_root > 1):
                return False
            source[own], paid[own], entry[current[own]] = best, least, cells[row + best, _ARC]
            while best >= 0 and best != own:
                best = source[best]
            if best < 0:
                break
            while True:  # The cycle becomes one set, in the place of `own`.
                parent[current[best]], following = made, source[best]
                for other in range(size):
                    _move(cells, best * size + other, row + other, paid[best])
                for other in range(size):
                    _move(cells, other * size + best, other * size + own, 0)
                    if source[other] == best:
                        source[other] = own
                best = following
                if best == own:
                    break
            current[own], made = made, made + 1

    for outer in range(made - 1, -1, -1):  # Outside in, a set's arc displaces those of the sets within.
        arc = entry[outer]
        if arc >= 0:
            inner = head[arc] if arc < m else arc - m
            arcs[inner] = arc
            while inner != outer:
                entry[inner] = -1
                inner = parent[inner]
    return True
