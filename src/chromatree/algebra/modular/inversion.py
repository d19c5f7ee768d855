"""Selected inversion: the entries of A⁻¹ within the pattern of its factors, for twice the work of factoring.

With A = L D U and S the rows under pivot k, Takahashi's equations give Z = A⁻¹ from the last pivot back:

    Z[S, k] = -Z[S, S] L[S, k]     Z[k, S] = -U[k, S] Z[S, S]     Z[k, k] = 1/D[k] - U[k, S] Z[S, k]

S is a clique of the pattern, so Z[S, S] is known by then. For each panel it is gathered into a dense
front, and the panel's own entries of Z then take the place of its factors.
"""

from __future__ import annotations

import itertools

import numpy as np

from chromatree.algebra.modular.plan import Panels, Plan
from chromatree.algebra.modular.products import add_block, add_column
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
        """Replace the factors in the first len(primes) memories by the entries of the inverse."""
        vectors, size, _ = self.memories.shape
        for start, stop in self._slices:
            runner.check()
            runner.pick(_invert)(
                self._panels, self._cells, primes, size, vectors * size, self._place, start, stop
            )


def front_cells(plan: Plan) -> int:
    return int((plan.panels.height * (plan.panels.height + plan.panels.width)).max()) * plan.panels.sides


@lean_kernel
def _invert(
    panels: Panels, memory: Cells, primes: Cells, size: int, front: int, place: Ints, start: int, stop: int
) -> None:
    """Side 0 of a front is Z and then the columns of -L. Side 1, if any, is Zᵀ and the rows of -U."""
    upper, sides, zero = panels.upper, panels.sides, spread(0.0)
    for vector in range(len(primes)):
        field = field_of(load(primes, vector))
        for panel in range(stop - 1, start - 1, -1):
            width, height, base = (
                panels.width[panel],
                panels.height[panel],
                vector * size + panels.base[panel],
            )
            inverses, factors = vector * size + 2 * upper + panels.first[panel], front + height * height
            flip = (sides - 1) * height * (height + width)
            _gather(panels, memory, vector * size, panel, front, flip, place)
            for column in range(width):
                scale = load(memory, inverses + column)
                for row in range(column + 1, height):
                    cell, factor = base + row * width + column, factors + column * height + row
                    store(memory, factor, load(memory, cell))
                    store(memory, front + row * height + column, zero)
                    if flip:
                        store(memory, flip + factor, reduce(load(memory, upper + cell) * scale, field))
                        store(memory, flip + front + row * height + column, zero)
            _solve_front(memory, front, flip, width, height, inverses, place, field)
            for row in range(height):
                for column in range(min(width, row + 1)):
                    cell, entry = base + row * width + column, front + row * height + column
                    store(memory, upper + cell, load(memory, flip + entry))
                    store(memory, cell, load(memory, entry))


@lean_kernel
def _gather(
    panels: Panels, memory: Cells, offset: int, panel: int, front: int, flip: int, place: Ints
) -> None:
    """Fill in the front beyond the panel's own columns, from the panels that own those rows."""
    rows, start, height, done = panels.rows, panels.start[panel], panels.height[panel], panels.width[panel]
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
def _solve_front(
    memory: Cells, front: int, flip: int, width: int, height: int, inverses: int, place: Ints, field: Field
) -> None:
    """Takahashi's equations for the first `width` columns, which are zero below the diagonal at the start."""
    factors, rest, corner = front + height * height, height - width, width * height + width
    sides = 2 if flip else 1
    if width >= _BLOCKED:
        for row in range(height):
            place[row] = row
        for side in range(sides):
            own, right = front + side * flip, factors + side * flip + width
            add_block(
                memory,
                own + width * height,
                height,
                place,
                own + corner,
                right,
                height,
                (rest, width, rest),
                field,
            )
    split = width if width >= _BLOCKED else height
    for column in range(width - 1, -1, -1):
        after = column + 1
        for side in range(sides):
            own, right = front + side * flip, factors + side * flip + column * height + after
            cell = own + after * height + column
            add_column(memory, cell, height, cell + 1, height, split - after, right, height - after, field)
            if split < height and after < width:
                cell = own + width * height + column
                add_column(memory, cell, height, cell + 1, height, rest, right, width - after, field)
            mirror = front + (1 - side) * flip + column * height
            for row in range(after, height):
                store(memory, mirror + row, load(memory, own + row * height + column))
        row = column * height + after
        total = dot(memory, flip + factors + row, flip + front + row, height - after, field)
        diagonal = reduce(total - load(memory, inverses + column), field)
        store(memory, front + row - 1, diagonal)
        store(memory, flip + front + row - 1, diagonal)
