"""Selected inversion: the entries of A⁻¹ within the pattern of its LU, for twice the work of finding that.

With A = L D U and S the rows under pivot k, Takahashi's equations give Z = A⁻¹ from the last pivot back:

    Z[S, k] = -Z[S, S] L[S, k]     Z[k, S] = -U[k, S] Z[S, S]     Z[k, k] = 1/D[k] - U[k, S] Z[S, k]

S is a clique of the pattern, so Z[S, S] is known by then. For each panel it is gathered into a dense
front, and the panel's own entries of Z then take the place of its L and U.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from chromatree.algebra.modular.plan import Panels, Plan
from chromatree.algebra.modular.products import Operands, add_block, add_column
from chromatree.algebra.simd.lanes import (
    Cells,
    Field,
    cells,
    dot,
    field_of,
    lean_kernel,
    load,
    reduce,
    spread,
    store,
)
from chromatree.arrays import Ints
from chromatree.runtime.runner import SLICE, Runner

#: From this width on, a panel's product with the rest of its front is blocked.
_BLOCKED = 3


class _Front(NamedTuple):
    """Side 0 is Z, which is square, and then the columns of -L. Side 1, if any, is Zᵀ and the rows of -U."""

    #: The first cell of side 0, and how much further side 1 begins: 0 for a symmetric matrix.
    first: int
    flip: int
    width: int
    height: int


class Workspace:
    """`memories` for some vectors of matrices, with room after them for one front."""

    def __init__(self, plan: Plan, vectors: int) -> None:
        panels = self._panels = plan.panels
        self._cells = cells(vectors * plan.size + front_cells(plan))
        self.memories = self._cells[: vectors * plan.size].reshape(vectors, plan.size, -1)
        work = (panels.sides * (panels.height**2 + 100) * (panels.width + 4)).cumsum()
        ends = np.flatnonzero(np.diff(work // max(1, SLICE // vectors))) + 1
        self._slices = list(itertools.pairwise([0, *ends.tolist(), len(work)]))[::-1]
        self._place = np.empty(plan.n, np.int64)

    def invert(self, primes: Cells, runner: Runner) -> None:
        """Replace L and U in the first len(primes) memories by the entries of the inverse."""
        size = self.memories.shape[1]
        for span in self._slices:
            runner.check()
            runner.pick(_invert)(self._panels, self._cells, primes, size, self._place, span)


def front_cells(plan: Plan) -> int:
    return int((plan.panels.height * (plan.panels.height + plan.panels.width)).max()) * plan.panels.sides


@lean_kernel
def _invert(
    panels: Panels, memory: Cells, primes: Cells, size: int, place: Ints, span: tuple[int, int]
) -> None:
    """Do a span of panels, last first, in memories of `size` cells. The front takes the last cells."""
    upper, sides, zero = panels.upper, panels.sides, spread(0.0)
    for vector in range(len(primes)):
        field, offset = field_of(load(primes, vector)), vector * size
        for panel in range(span[1] - 1, span[0] - 1, -1):
            width, height, base = panels.width[panel], panels.height[panel], offset + panels.base[panel]
            flip = (sides - 1) * height * (height + width)
            front = len(memory) - sides * height * (height + width)
            inverses, lu = offset + 2 * upper + panels.first[panel], front + height * height
            _gather(panels, memory, offset, panel, _Front(front, flip, width, height), place)
            for column in range(width):
                scale = load(memory, inverses + column)
                for row in range(column + 1, height):
                    cell, copy = base + row * width + column, lu + column * height + row
                    store(memory, copy, load(memory, cell))
                    store(memory, front + row * height + column, zero)
                    if flip:
                        store(memory, flip + copy, reduce(load(memory, upper + cell) * scale, field))
                        store(memory, flip + front + row * height + column, zero)
            _solve_front(memory, _Front(front, flip, width, height), inverses, place, field)
            for row in range(height):
                for column in range(min(width, row + 1)):
                    cell, entry = base + row * width + column, front + row * height + column
                    store(memory, upper + cell, load(memory, flip + entry))
                    store(memory, cell, load(memory, entry))


@lean_kernel
def _gather(panels: Panels, memory: Cells, offset: int, panel: int, into: _Front, place: Ints) -> None:
    """Fill in the front beyond the panel's own columns, from the panels that own those rows."""
    rows, start, (front, flip, done, height) = panels.rows, panels.start[panel], into
    while done < height:
        owner = panels.panel_of[rows[start + done]]
        width, found, columns = panels.width[owner], 0, done
        for row in range(done, height):
            while rows[panels.start[owner] + found] != rows[start + row]:
                found += 1
            place[row] = found
            columns += found < width
            for column in range(done, columns):
                cell = offset + panels.base[owner] + found * width + place[column]
                one, other = front + row * height + column, front + column * height + row
                below = load(memory, cell)
                store(memory, one, below)
                store(memory, flip + other, below)
                if flip:
                    above = load(memory, panels.upper + cell)
                    store(memory, other, above)
                    store(memory, flip + one, above)
        done = columns


@lean_kernel
def _solve_front(memory: Cells, gathered: _Front, inverses: int, place: Ints, field: Field) -> None:
    """Takahashi's equations for the first `width` columns, which are zero below the diagonal at the start."""
    front, flip, width, height = gathered
    lu, rest, corner = front + height * height, height - width, width * height + width
    sides = 2 if flip else 1
    if width >= _BLOCKED:
        for row in range(height):
            place[row] = row
        for side in range(sides):
            own, right = front + side * flip, lu + side * flip + width
            operands = Operands(own + width * height, height, own + corner, right, height)
            add_block(memory, operands, place, (rest, width, rest), field)
    split = width if width >= _BLOCKED else height
    for column in range(width - 1, -1, -1):
        after = column + 1
        for side in range(sides):
            own, right = front + side * flip, lu + side * flip + column * height + after
            cell = own + after * height + column
            operands = Operands(cell, height, cell + 1, right, height)
            add_column(memory, operands, split - after, height - after, field)
            if split < height and after < width:
                cell = own + width * height + column
                operands = Operands(cell, height, cell + 1, right, height)
                add_column(memory, operands, rest, width - after, field)
            mirror = front + (1 - side) * flip + column * height
            for row in range(after, height):
                store(memory, mirror + row, load(memory, own + row * height + column))
        row = column * height + after
        total = dot(memory, flip + lu + row, flip + front + row, height - after, field)
        diagonal = reduce(total - load(memory, inverses + column), field)
        store(memory, front + row - 1, diagonal)
        store(memory, flip + front + row - 1, diagonal)
