"""The trees of one factor, or of a whole problem, added up by their counts."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from chromatree.arrays import Exact, Ints
from chromatree.problem.constraints import coefficients
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers.listing import blocks
from chromatree.solvers.tallying import costs, sizes

#: Blocks are kept for a second pass while they hold no more arcs than this.
MOST_KEPT = 1 << 22
#: Nothing is extrapolated from fewer trees.
_ENOUGH_TREES = 16


class Keys:
    """Packs the counts of some classes into an integer. Keys add as counts do, and have a spare bit each.

    The sums of the shown `rows` go above those, as a number in `sums`. Then keys do not add, but under rows
    there is only one factor.
    """

    def __init__(self, problem: Problem, classes: Ints, rows: list[int]) -> None:
        self.rows = [coefficients(problem, row) for row in rows]
        self.sums: dict[tuple[int, ...], int] = {}
        self.classes, self._kind = classes, np.min_scalar_type(4 * problem.n).newbyteorder("<")
        self.size = len(classes) * self._kind.itemsize
        self.column = np.full(problem.q, len(classes))
        self.column[classes] = np.arange(len(classes))
        self.spare = self.pack(np.full(len(classes), 1 << (8 * self._kind.itemsize - 1)))

    def pack(self, counts: Ints) -> int:
        return int.from_bytes(counts.astype(self._kind).tobytes(), "little")

    def distinct(self, rows: Ints) -> tuple[list[int], Ints]:
        """The keys of these rows of counts, each once, and which of them each row has."""
        whole = np.ascontiguousarray(rows, self._kind).view(f"V{self.size}").ravel()
        found, which = np.unique(whole, return_inverse=True)
        return [int.from_bytes(row, "little") for row in found.tolist()], which

    def with_sums(self, keys: list[int], which: Ints, trees: Ints) -> tuple[list[int], Ints]:
        """As `distinct`, for trees whose counts have these keys."""
        narrow = all(int(abs(row).max(initial=0)) * trees.shape[1] < 1 << 63 for row in self.rows)
        totals = ((row if narrow else row.astype(object))[trees].sum(axis=1).tolist() for row in self.rows)
        found: dict[tuple[int, ...], int] = {}
        which = np.array(
            [found.setdefault(key, len(found)) for key in zip(which.tolist(), *totals, strict=True)]
        )
        numbers = (self.sums.setdefault(key[1:], len(self.sums)) << 8 * self.size for key in found)
        return [keys[key[0]] + number for key, number in zip(found, numbers, strict=True)], which

    def unpack(self, keys: list[int]) -> Ints:
        packed = b"".join(key.to_bytes(self.size, "little") for key in keys)
        return np.frombuffer(packed, self._kind).reshape(len(keys), len(self.classes)).astype(np.int64)


class _Block(NamedTuple):
    """Trees that are listed together share most of their arcs. The rest are the rows of `varied`."""

    shared: Ints
    varied: Ints
    keys: list[int]
    which: Ints
    #: The product of each tree's weights.
    values: Exact


class ListedFactor:
    """`arcs` is the arc of the whole that each arc of `problem` is."""

    def __init__(self, problem: Problem, arcs: Ints, keys: Keys, control: Control) -> None:
        self.problem, self._arcs, self._keys, self._control = problem, arcs, keys, control
        self._plain = bool((problem.weight == 1).all())
        #: The total of the trees listed so far, by key, and their number.
        self.terms, self.trees = defaultdict[int, int](int), 0
        #: There are at least so many trees.
        self.fewest = sizes.fewest_trees(problem, control) if problem.n > 2 else 0.0
        #: About how long a tree's value is.
        self.bits = 0.0
        if not self._plain:
            self.bits = sum(map(int.bit_length, problem.weight.tolist())) * (problem.n - 1) / problem.m
        self.tree_seconds = costs.tree(problem.n + keys.size, not self._plain, self.bits)
        self._kept: list[_Block] | None = []
        #: The arcs with which every tree so far begins.
        self._opening = arcs[:0]

    @cached_property
    def likely(self) -> float | None:
        """About how many trees there are, if that can be told."""
        return sizes.likely_trees(self.problem, self._control)

    def extrapolated(self) -> float:
        """A guess at how many trees there are, if the arcs that have yet to vary are like those that have."""
        varied = self.problem.n - 1 - len(self._opening)
        if self.trees < _ENOUGH_TREES or not varied:
            return math.inf
        return 2 * math.exp(min(math.log(self.trees) * (self.problem.n - 1) / varied, 200))

    def listing(self) -> Iterator[float]:
        """Fills in `terms`, and gives the nominal seconds of each short spell of that."""
        problem, terms = self.problem, self.terms
        longest = 0
        for rows in self._rows():
            longest = max(longest, len(rows))
            if 4 * len(rows) <= longest:  # Most likely a stall, which an exact search will settle.
                yield costs.stall(problem)
            if not len(rows):
                continue
            if not self.trees and problem.n > 2:
                self.fewest = max(self.fewest, sizes.fewest_trees(problem, self._control, rows[0]))
            opening = self._opening if self.trees else rows[0]
            same = (rows[:, : len(opening)] == opening).all(axis=0)
            self._opening = opening[: np.append(same, False).argmin()]
            block = self._block(rows)
            sums = np.zeros(len(block.keys), block.values.dtype)
            np.add.at(sums, block.which, block.values)
            for key, value in zip(block.keys, sums.tolist(), strict=True):
                terms[key] += value
            self.trees += len(rows)
            if self._kept is not None and self.trees * (problem.n + self.bits / 64) <= MOST_KEPT:
                self._kept.append(block)
            else:
                self._kept = None
            yield costs.BLOCK_SECONDS + len(rows) * self.tree_seconds + len(sums) * costs.TERM_SECONDS

    def add_by_arc(self, multiplicity: dict[int, int], totals: Exact) -> None:
        """Add to each arc of the whole its trees here, each taken with the multiplicity of its key."""
        own = np.zeros(self.problem.m, object)
        for block in self._again():
            times = np.array([multiplicity.get(key, 0) for key in block.keys], object)
            if self._plain and (times == times[0]).all():
                uses = np.bincount(block.varied.ravel(), minlength=len(own))
                uses[block.shared] = len(block.which)
                own += uses.astype(object) * times[0]
            else:
                values = times[block.which] * block.values
                own[block.shared] += values.sum()
                np.add.at(own, block.varied, values[:, None])
        totals[self._arcs] += own

    def draw(self, wanted: list[int], below: Callable[[int], int]) -> Ints:
        """A row of the whole's arcs for each key: one of its trees, in proportion to their values."""
        marks, passed = defaultdict[int, list[tuple[int, int]]](list), defaultdict[int, int](int)
        for sample, key in enumerate(wanted):
            marks[key].append((below(self.terms[key]), sample))
        for some in marks.values():
            some.sort(reverse=True)
        trees = np.empty((len(wanted), self.problem.n - 1), np.int64)
        for block in self._again():
            for number, key in enumerate(block.keys):
                if not (waiting := marks.get(key)):
                    continue
                rows = np.flatnonzero(block.which == number)
                ends = (block.values[rows].astype(object).cumsum() + passed[key]).tolist()
                passed[key] = ends[-1]
                while waiting and waiting[-1][0] < ends[-1]:
                    mark, sample = waiting.pop()
                    trees[sample, : len(block.shared)] = block.shared
                    trees[sample, len(block.shared) :] = block.varied[rows[bisect_left(ends, mark + 1)]]
        return self._arcs[trees]

    def _rows(self) -> Iterator[Ints]:
        problem = self.problem
        if problem.n != 2 or problem.rows:
            return blocks(problem, self._control)
        fits = (problem.high[problem.color] > 0) & (problem.low[problem.color] == problem.low.sum())
        return iter([np.flatnonzero(fits)[:, None]])

    def _again(self) -> Iterator[_Block]:
        for block in self._kept or map(self._block, filter(len, self._rows())):
            self._control.check()
            yield block

    def _block(self, rows: Ints) -> _Block:
        problem, varies = self.problem, (rows != rows[0]).any(axis=0)
        shared, varied = rows[0, ~varies], rows[:, varies]
        keys, which = [0], np.zeros(len(rows), np.int64)
        if width := len(self._keys.classes):
            column = self._keys.column[problem.color]
            cells = column[varied] + (width + 1) * np.arange(len(rows))[:, None]
            counts = np.bincount(cells.ravel(), minlength=(width + 1) * len(rows)).reshape(len(rows), -1)
            counts += np.bincount(column[shared], minlength=width + 1)
            keys, which = self._keys.distinct(counts[:, :width])
        if self._keys.rows:
            keys, which = self._keys.with_sums(keys, which, rows)
        if self._plain:
            return _Block(shared, varied, keys, which, np.ones(len(rows), np.int64))
        values = problem.weight[varied].astype(object).prod(axis=1)
        return _Block(shared, varied, keys, which, values * math.prod(problem.weight[shared].tolist()))
