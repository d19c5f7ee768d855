"""Which pairs of vertices get linked as vertices are eliminated, and what that will cost."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from chromatree.arrays import Ints
from chromatree.problem.ordering import order_vertices
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control

BYTES_PER_ENTRY = 120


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


class Fill:
    """An order of elimination. Its size and cost are known before its pattern is spelled out."""

    def __init__(self, problem: Problem, control: Control) -> None:
        self.rooted, self.origin = problem.as_directed()
        inner = (problem.tail != 0) & (problem.head != 0)
        ends = problem.tail[inner] - 1, problem.head[inner] - 1
        plan = order_vertices(problem.n - 1, *ends, control)
        self._plan = plan.bordered(np.arange(1, problem.n), np.zeros(1, np.int64))
        self._lengths = self._plan.below()[:-1]
        self.entries = int(self._lengths.sum())
        #: About how many terms one elimination adds up.
        self.steps = int(2 * (self._lengths.astype(float) ** 2).sum())

    def pattern(self, control: Control) -> Pattern:
        plan, lengths, n = self._plan, self._lengths, self.rooted.n
        ways_out = "Random walks stall on this graph. Bring the weights closer together, or widen the quota."
        control.admit(4e-9 * self.steps, BYTES_PER_ENTRY * self.entries, ways_out)
        column = np.append(0, lengths.cumsum())
        stop = np.repeat(plan.start[1:], np.diff(plan.first))[:-1]
        earlier = np.repeat(np.arange(n - 1), lengths)
        later = plan.rows[np.arange(self.entries) + np.repeat(stop - column[1:], lengths)]
        control.check()
        row_entry = later.argsort(kind="stable")
        place = np.empty(n, np.int64)
        place[plan.order] = np.arange(n)
        child, parent = place[self.rooted.head], place[self.rooted.tail]
        pair = np.minimum(child, parent) * n + np.maximum(child, parent)
        link = 2 * np.searchsorted(earlier * n + later, pair) + (child > parent)
        rows = _starts(later, n), row_entry, earlier[row_entry]
        return Pattern(
            earlier, later, column, *rows, _starts(link, 2 * self.entries), link.argsort(kind="stable")
        )


def _starts(keys: Ints, size: int) -> Ints:
    return np.append(0, np.bincount(keys, minlength=size).cumsum())
