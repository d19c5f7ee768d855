"""Which pairs of vertices get linked as vertices are eliminated, and what that will cost."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from chromatree.arrays import Ints
from chromatree.problem.fill import Fill
from chromatree.problem.ordering import order_vertices
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers.sampling import costs


class Pattern(NamedTuple):
    """Vertices go by their place in the order of elimination. The root is last, and is paired with all.

    Entry e pairs earlier[e] with later[e]. Link 2e leads from the earlier to the later, and 2e + 1 back.
    """

    earlier: Ints
    later: Ints
    #: The entries column[v] .. column[v + 1] - 1 have v as their earlier vertex, in order of the later.
    column: Ints
    #: Positions row[v] .. row[v + 1] - 1 hold the entries that have v as their later vertex, in order.
    row: Ints
    row_entry: Ints
    row_vertex: Ints
    #: The arcs that link k stands for before any elimination are arcs[direct[k] : direct[k + 1]].
    direct: Ints
    arcs: Ints


class Links:
    """An order of elimination. Its size and cost are known before its pattern is spelled out."""

    def __init__(self, problem: Problem, control: Control) -> None:
        self.rooted, self.origin = problem.as_directed()
        inner = (problem.tail != 0) & (problem.head != 0)
        ends = problem.tail[inner] - 1, problem.head[inner] - 1
        order = order_vertices(problem.n - 1, *ends, control)
        self._order = order.bordered(np.arange(1, problem.n), np.zeros(1, np.int64))
        below = self._order.below()
        #: How many entries there are, and about how many terms one elimination adds up.
        self.entries, self.steps = int(below.sum()), int(2 * (below.astype(float) ** 2).sum())

    def pattern(self, control: Control) -> Pattern:
        ways_out = "Random walks stall on this graph. Bring the weights closer together, or widen the quota."
        control.admit(costs.TERM_SECONDS * self.steps, costs.BYTES_PER_ENTRY * self.entries, ways_out)
        fill = Fill(self._order)
        control.check()
        row_entry = fill.late.argsort(kind="stable")
        child, parent = fill.position[self.rooted.head], fill.position[self.rooted.tail]
        link = 2 * fill.slot(child, parent) + (child > parent)
        rows = _starts(fill.late, fill.n), row_entry, fill.early[row_entry]
        direct = _starts(link, 2 * fill.slots), link.argsort(kind="stable")
        return Pattern(fill.early, fill.late, fill.start[:-1], *rows, *direct)


def _starts(keys: Ints, size: int) -> Ints:
    return np.append(0, np.bincount(keys, minlength=size).cumsum())
