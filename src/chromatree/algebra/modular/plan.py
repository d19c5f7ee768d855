"""One symbolic plan of an elimination without pivoting, which is then replayed for every point and prime.

The columns of a supernode are cut into panels. A panel is stored twice, row by row with its own columns
first: in `lower`, which ends up as -L, and transposed in `upper`, which ends up as U with the pivots on
its diagonal. For a symmetric matrix only `upper` is updated, which halves the work.

A modular inverse is dear, so panels that do not depend on each other go through their columns in step
and share one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from chromatree.arrays import Ints
from chromatree.problem.fill import Fill, forest_heights
from chromatree.problem.ordering import Elimination

#: The widest panel. Wider ones scatter less often, but do more of their work without blocking.
WIDTH = 32
#: The tree of panels is cut, in postorder, into regions of about this many cells, which stay in the
#: cache. Within a region the panels at one height in the tree go in step.
_REGION_CELLS = 4096


class Panels(NamedTuple):
    #: Panel p has the columns first[p] .. first[p] + width[p] - 1, and the rows rows[start[p]:][:height[p]].
    first: Ints
    width: Ints
    start: Ints
    height: Ints
    rows: Ints
    #: Its row r and column c are in cell base[p] + r * width[p] + c of `lower`.
    base: Ints
    panel_of: Ints
    #: Step s finishes column step_column[s] of the panels step_start[s] .. step_stop[s] - 1.
    step_start: Ints
    step_stop: Ints
    step_column: Ints
    #: `lower` begins at cell 0 and `upper` here. Minus the inverse of pivot k is in cell 2 * upper + k.
    upper: int
    #: 1 for a symmetric matrix, and otherwise 2.
    sides: int


class Plan:
    """Where each entry of L and U lies in an array of `size` cells, and the steps that compute them."""

    def __init__(self, elimination: Elimination, symmetric: bool, width: int = WIDTH) -> None:
        self.elimination = elimination
        self.n = n = len(elimination.order)
        self.position = np.argsort(elimination.order)
        self.panels = _panels(elimination, width, 1 if symmetric else 2)
        self.inverses = 2 * self.panels.upper
        self.size = self.inverses + n
        self.pivots = self.cell(np.arange(n), np.arange(n))
        #: The multiply-adds of each step.
        self.work = _work(self.panels)

    def cell(self, row: Ints, column: Ints) -> Ints:
        """The cells of entries within the pattern, which are given by position."""
        panels, first, start = self.panels, self.elimination.first, self.elimination.start
        early, late = np.minimum(row, column), np.maximum(row, column)
        offsets = np.arange(len(first) - 1) * self.n
        keys = np.repeat(offsets, np.diff(start)) + panels.rows
        found = np.searchsorted(keys, np.repeat(offsets, np.diff(first))[early] + late)
        panel = panels.panel_of[early]
        depth, within = found - panels.start[panel], early - panels.first[panel]
        lower = panels.base[panel] + depth * panels.width[panel] + within
        return np.where(row > column, lower, lower + panels.upper)

    def under(self, column: int) -> Ints:
        """The cells of one column below the diagonal."""
        panels, panel = self.panels, self.panels.panel_of[column]
        within = column - panels.first[panel]
        depths = np.arange(within + 1, panels.height[panel])
        return np.asarray(panels.base[panel] + depths * panels.width[panel] + within)

    def lower_cells(self, fill: Fill) -> Ints:
        """The cell in `lower` of each slot."""
        panel = self.panels.panel_of
        within, width = np.arange(self.n) - self.panels.first[panel], self.panels.width[panel]
        origin = self.panels.base[panel] + within + (within + 1 - fill.start[:-1]) * width
        return np.asarray(origin[fill.early] + np.arange(fill.slots) * width[fill.early])


def _cells_before(parent: Ints, cells: Ints) -> Ints:
    """For each node of a forest, parents last, the sum of `cells` over those before it in a postorder."""
    above, subtree = parent.tolist(), [*cells.tolist(), 0]
    for node, other in enumerate(above):
        subtree[other] += subtree[node]
    before, free = [0] * len(above), [0] * len(above) + [subtree[-1]]
    for node, own in reversed(list(enumerate(cells.tolist()))):
        before[node] = free[node] = free[above[node]] - own
        free[above[node]] -= subtree[node]
    return np.array(before, np.int64)


def _panels(elimination: Elimination, most: int, sides: int) -> Panels:
    """Cut the supernodes into panels of at most `most` columns, and put those in order of elimination.

    A panel's parent owns its first row below its own columns, and a panel updates only its ancestors.
    Its stage is the pair (region, height in that tree). Going up, the region never falls and the height
    rises. So stages can be done in order, and the panels of one stage are independent. A stage has a step
    for each column c of its widest panel, which takes in those of its panels with width > c.
    """
    n, rows = len(elimination.order), elimination.rows
    supernode = np.repeat(np.arange(len(elimination.first) - 1), np.diff(elimination.first))
    within = np.arange(n) - elimination.first[supernode]
    opens = within % most == 0
    first, panel_of = np.flatnonzero(opens), opens.cumsum() - 1
    width = np.diff(first, append=n)
    start = (elimination.start[supernode] + within)[first]
    height = elimination.start[supernode[first] + 1] - start
    parent = np.where(height > width, panel_of[rows[(start + width) % len(rows)]], len(first))
    stage = _cells_before(parent, width * height) // _REGION_CELLS * len(first) + forest_heights(parent)

    order = np.lexsort((-width, stage))
    first, width, start, height, stage = (values[order] for values in (first, width, start, height, stage))
    base = (width * height).cumsum() - width * height
    stages = np.flatnonzero(np.diff(stage, prepend=-1))
    step_start = np.repeat(stages, width[stages])
    step_column = np.arange(len(step_start)) - np.searchsorted(step_start, step_start)
    # Within a stage widths fall, so those that still have a column come first.
    rank = np.repeat(stages, np.diff(stages, append=len(first))) * (most + 1) - width
    step_stop = np.searchsorted(rank, step_start * (most + 1) - step_column)
    steps = step_start, step_stop, step_column
    panel_of = np.argsort(order)[panel_of]
    return Panels(first, width, start, height, rows, base, panel_of, *steps, int(width @ height), sides)


def _work(panels: Panels) -> Ints:
    """A panel's update of later ones is counted at the step that finishes it."""
    heights = np.append(0, panels.height.cumsum())
    updates = np.append(0, ((panels.height - panels.width) ** 2 * (panels.width + 8) // 2).cumsum())
    start, stop, column = panels.step_start, panels.step_stop, panels.step_column
    unfinished = np.where(np.append(column[1:], 0) > 0, np.append(stop[1:], 0), start)
    cells = (heights[stop] - heights[start]) * (column + 8) + updates[stop] - updates[unfinished]
    return np.asarray(500 + panels.sides * cells)
