"""The counts that the first j factors can have, on the way to meeting the quota, as a box for each j.

A table over such a box holds one number for each combination of counts. One class is left out, as the
others imply its count, and so are those that never vary.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from chromatree.arrays import Ints
from chromatree.problem.problem import Problem
from chromatree.problem.quota import Slack

Box: TypeAlias = tuple[slice, ...]

#: NumPy's limit on dimensions.
MOST_AXES = 32


class Stages:
    """Factor j leads from stage j to stage j + 1. A cell is a position in a stage's flattened table."""

    def __init__(self, problem: Problem, forced: Ints, least: Ints, most: Ints) -> None:
        """Every tree has the `forced` arcs, and least[j, c]..most[j, c] of class c in factor j."""
        self._problem, fixed = problem, problem.counts(forced)
        least, most = np.vstack([fixed, least]).cumsum(axis=0), np.vstack([fixed, most]).cumsum(axis=0)
        low, high = Slack(most[-1] - problem.low, problem.high - least[-1]).share(least, most)
        low, high = np.maximum(least, low), np.minimum(most, high)
        #: Whether these bounds alone leave no tree. The rest then means nothing.
        self.empty = bool((low > high).any())
        varying = np.flatnonzero(least[-1] < most[-1])
        varying = varying[(high - low).sum(axis=0)[varying].argsort(kind="stable")]
        self._implied = int(varying[-1]) if len(varying) else 0
        self._axes = varying[:-1] if len(varying) > 1 else np.array([self._implied])
        self._last, self._low = low[-1], low[:, self._axes]
        self._width = (high - low + 1)[:, self._axes].clip(1)
        self.shapes: list[list[int]] = self._width.tolist()
        #: The cells of each stage; infinite if no array could hold them.
        self.sizes = [
            math.prod(map(float, shape)) if len(shape) <= MOST_AXES else math.inf for shape in self.shapes
        ]

    def overlaps(self, factor: int, counts: Ints) -> Iterator[tuple[int, Box, Box]]:
        """Each row of the factor's counts that fits, with the cells before and after it that it joins."""
        shift = counts[:, self._axes] + self._low[factor] - self._low[factor + 1]
        start, stop = (-shift).clip(0), np.minimum(self._width[factor], self._width[factor + 1] - shift)
        for row in np.flatnonzero((start < stop).all(axis=1)).tolist():
            ends = np.stack([start[row], stop[row]])
            yield row, tuple(map(slice, *ends.tolist())), tuple(map(slice, *(ends + shift[row]).tolist()))

    def sources(self, factor: int, counts: Ints, cell: int) -> tuple[Ints, Ints]:
        """The rows of the factor's counts that can lead to a cell after it, and the cells they lead from."""
        after = self._low[factor + 1] + np.unravel_index(cell, self.shapes[factor + 1])
        before = after - counts[:, self._axes] - self._low[factor]
        rows = np.flatnonzero(((before >= 0) & (before < self._width[factor])).all(axis=1))
        return rows, np.asarray(np.ravel_multi_index(tuple(before[rows].T), self.shapes[factor]))

    def ends(self) -> Ints:
        """The cells of the last stage that meet the quota."""
        problem, implied = self._problem, self._implied
        others = np.array(self._last.sum() - self._last[implied])
        for axis, width in zip(self._axes.tolist(), self.shapes[-1], strict=True):
            others = np.add.outer(others, np.arange(width) * (axis != implied))
        count = problem.n - 1 - others.ravel()
        return np.flatnonzero((problem.low[implied] <= count) & (count <= problem.high[implied]))
