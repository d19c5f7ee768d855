"""Polynomials with integer coefficients, as a table of degrees and a list of values."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain, compress
from typing import Any

import numpy as np

from chromatree.arrays import Flags, Ints

#: Terms between looks at the clock.
_AT_ONCE = 1 << 12


@dataclass(frozen=True, eq=False)
class Terms:
    """Term t has degree degrees[t, i] in class classes[i]. The rows differ, and no value is 0."""

    classes: Ints
    degrees: Ints
    values: list[int]

    @classmethod
    def of(cls, classes: Ints, degrees: Ints, values: list[int]) -> Terms:
        """Drops the terms whose value is 0."""
        if all(values):
            return cls(classes, degrees, values)
        present = list(map(bool, values))
        return cls(classes, degrees[np.array(present, bool)], list(compress(values, present)))

    @classmethod
    def constant(cls, value: int) -> Terms:
        return cls.of(np.zeros(0, np.int64), np.zeros((1, 0), np.int64), [value])

    @classmethod
    def from_flint(cls, classes: Ints, polynomial: Any, check: Callable[[], None]) -> Terms:
        degrees, values = np.empty((len(polynomial), len(classes)), np.int64), list[int]()
        for start in range(0, len(degrees), _AT_ONCE):
            check()
            some = range(start, min(start + _AT_ONCE, len(degrees)))
            flat = chain.from_iterable(map(polynomial.monomial, some))
            degrees[start : some.stop] = np.fromiter(map(int, flat), np.int64).reshape(len(some), -1)
            values += map(int, map(polynomial.coefficient, some))
        return cls(classes, degrees, values)

    def scaled(self, multiplier: int, check: Callable[[], None]) -> Terms:
        """FLINT multiplies, which on long numbers is many times quicker."""
        from flint import fmpz

        if multiplier == 1:
            return self
        scale, values = fmpz(multiplier), list[int]()
        stride = max(1, _AT_ONCE // (1 + multiplier.bit_length() // 1000))
        for start in range(0, len(self.values), stride):
            check()
            values += [int(scale * value) for value in self.values[start : start + stride]]
        return Terms(self.classes, self.degrees, values)

    def as_dict(self, classes: Ints, offset: Ints, check: Callable[[], None]) -> dict[tuple[int, ...], int]:
        """From the degrees in these classes, plus `offset`, to the values, in ascending order."""
        if not len(classes):
            return {(): self.values[0]} if self.values else {}
        degrees, found = self.degrees_in(classes), dict[tuple[int, ...], int]()
        check()
        order, values = ascending(degrees), self.values
        if (order[1:] < order[:-1]).any():
            degrees, values = degrees.take(order, axis=0), list(map(values.__getitem__, order.tolist()))
        # The keys share one object for each count.
        numbers = np.arange(int(degrees.max(initial=0) + offset.max()) + 1).astype(object)
        for start in range(0, len(order), _AT_ONCE):
            check()
            rows = zip(*numbers[(degrees[start : start + _AT_ONCE] + offset).T].tolist(), strict=True)
            found.update(zip(rows, values[start : start + _AT_ONCE], strict=True))
        return found

    def degrees_in(self, classes: Ints) -> Ints:
        """The degrees in these classes, which are 0 for those that the terms do not have."""
        own, column = np.nonzero(self.classes[:, None] == classes)
        if len(own) == len(classes):
            return self.degrees.take(own[column.argsort()], axis=1)
        degrees = np.zeros((len(self.values), len(classes)), np.int64)
        degrees[:, column] = self.degrees[:, own]
        return degrees

    def within(self, low: Ints, high: Ints) -> Terms:
        """The terms whose degrees lie in these ranges, one for each of `classes`."""
        inside = np.asarray(((low <= self.degrees) & (self.degrees <= high)).all(axis=1))
        if inside.all():
            return self
        return Terms(self.classes, self.degrees[inside], list(compress(self.values, inside.tolist())))

    def keeping(self, kept: Flags) -> Terms:
        """With 1 for the variable of each class whose flag in `kept` is off."""
        if kept.all():
            return self
        degrees = self.degrees[:, kept]
        order, starts = runs(degrees)
        sums = np.add.reduceat(np.array(self.values, object)[order], starts)
        return Terms.of(self.classes[kept], degrees[order[starts]], sums.tolist())


def ascending(rows: Ints) -> Ints:
    """An order that sorts the rows."""
    return np.lexsort(_keys(rows)[::-1])


def runs(rows: Ints) -> tuple[Ints, Ints]:
    """An order that sorts the rows, and where in it each run of equal rows starts."""
    keys = _keys(rows)
    order = np.lexsort(keys[::-1])
    return order, np.flatnonzero(np.append(len(rows) > 0, np.diff(keys[:, order]).any(axis=0)))


def _keys(rows: Ints) -> Ints:
    """Columns that compare as the rows do. Where it fits, a row is packed into one number."""
    least = int(rows.min(initial=0))
    radix, digits = int(rows.max(initial=0)) - least + 1, rows.shape[1]
    return rows.T if radix**digits * (1 - least) >> 62 else (rows @ radix ** np.arange(digits)[::-1])[None]


def flint_ring(variables: int) -> Any:
    """FLINT's integer polynomials in this many variables."""
    from flint import fmpz_mpoly_ctx

    return fmpz_mpoly_ctx.get(("x", variables), "lex")
