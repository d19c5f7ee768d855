"""Linear constraints on a tree, in exact integers: the part of a problem that a quota cannot say."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from chromatree.arrays import Exact, Flags, Ints, exact_array, exact_sum


class Label(NamedTuple):
    """How a message speaks of a row. The user's figure is (the row's sum + supplied) / denominator."""

    #: A noun phrase in lower case, such as "the total length" or "the degree of 'hub'".
    name: str
    supplied: int = 0
    denominator: int = 1


@dataclass(frozen=True, eq=False)
class Rows:
    """Row r asks that its coefficients on a tree's arcs add up to low[r]..high[r], inclusive.

    Entry k gives `arc[k]` the `coefficient[k]` in `row[k]`. Entries are in order of row, none is 0, and
    no arc comes twice in a row. A row may be empty, and its low end may be above its high end.
    """

    row: Ints
    arc: Ints
    coefficient: Exact
    low: Exact
    high: Exact
    #: One for each row, or none in a problem that an algorithm made for itself.
    labels: tuple[Label, ...] = ()

    @classmethod
    def of(
        cls,
        rows: Iterable[tuple[Ints | Sequence[int], Exact | Sequence[int] | int, int | None, int | None]],
        labels: Iterable[Label] = (),
    ) -> Rows:
        """From (arcs, their coefficients or one for all, low, high). An open end is None."""
        arcs, coefficients, lows, highs = [np.empty(0, np.int64)], [np.empty(0, np.int64)], [], []
        for members, given, low, high in rows:
            values = (
                exact_array([given]).repeat(len(members)) if isinstance(given, int) else exact_array(given)
            )
            arcs.append(np.asarray(members, np.int64)[values != 0])
            coefficients.append(values[values != 0])
            least, most = exact_sum(values[values < 0]), exact_sum(values[values > 0])
            lows.append(min(least, most if high is None else high) if low is None else low)
            highs.append(max(most, lows[-1]) if high is None else high)
        row = np.repeat(np.arange(-1, len(lows)), [len(members) for members in arcs])
        ends = exact_array(lows), exact_array(highs)
        return cls(row, np.concatenate(arcs), np.concatenate(coefficients), *ends, tuple(labels))

    def __len__(self) -> int:
        return len(self.low)

    @property
    def start(self) -> Ints:
        """Row r has the entries start[r]..start[r + 1] - 1."""
        return np.searchsorted(self.row, np.arange(len(self) + 1))

    def totals(self, values: Exact, entries: Ints | Flags | slice = slice(None)) -> Exact:
        """For each row, the exact sum of `values`, which has one value for each of `entries`."""
        narrow = values.dtype != object and int(abs(values).max(initial=0)) * len(values) < 1 << 62
        totals = np.zeros(len(self), np.int64 if narrow else object)
        np.add.at(totals, self.row[entries], values.astype(totals.dtype, copy=False))
        return totals if narrow else exact_array(totals)

    def sums(self, arcs: Ints) -> Exact:
        """Each row's sum over these distinct arcs."""
        chosen = np.zeros(1 + max(self.arc.max(initial=0), arcs.max(initial=0)), np.bool_)
        chosen[arcs] = True
        entries = np.flatnonzero(chosen[self.arc])
        return self.totals(self.coefficient[entries], entries)

    def met_by(self, arcs: Ints) -> bool:
        if not len(self):
            return True
        sums = self.sums(arcs)
        return bool(((self.low <= sums) & (sums <= self.high)).all())

    def keeping(self, arcs: Ints | Flags) -> Rows:
        """The rows when arc i is what arcs[i] was. An arc may be kept twice, as when an edge is directed."""
        if not len(self.arc):
            return self
        arcs = np.flatnonzero(arcs) if arcs.dtype == np.bool_ else arcs.astype(np.int64, copy=False)
        copies = np.bincount(arcs, minlength=self.arc.max() + 1)
        each = copies[self.arc]
        entries = np.repeat(np.arange(len(each)), each)
        place = (copies.cumsum()[self.arc] - each.cumsum())[entries] + np.arange(len(entries))
        arc = np.argsort(arcs, kind="stable")[place]
        return replace(self, row=self.row[entries], arc=arc, coefficient=self.coefficient[entries])

    def after(self, taken: Ints) -> Rows:
        """What is left to ask of the other arcs once `taken` are in the tree. The labels are dropped."""
        if not len(self):
            return self
        sums = self.sums(taken)
        return replace(self, low=exact_array(self.low - sums), high=exact_array(self.high - sums), labels=())

    def only(self, wanted: Flags) -> Rows:
        """Just these rows, renumbered in order."""
        entries = wanted[self.row]
        labels = tuple(label for label, kept in zip(self.labels, wanted, strict=False) if kept)
        terms = (wanted.cumsum() - 1)[self.row[entries]], self.arc[entries], self.coefficient[entries]
        return Rows(*terms, self.low[wanted], self.high[wanted], labels)

    def joined(self, other: Rows) -> Rows:
        """These rows and then the others. Labels are kept only if every row has one."""
        labels = self.labels + other.labels
        return Rows(
            np.concatenate([self.row, other.row + len(self)]),
            np.concatenate([self.arc, other.arc]),
            np.concatenate([self.coefficient, other.coefficient]),
            np.concatenate([self.low, other.low]),
            np.concatenate([self.high, other.high]),
            labels if len(labels) == len(self) + len(other) else (),
        )


NO_ROWS = Rows.of([])
