"""Where a polynomial in one variable for each class is evaluated, and which coefficients are wanted.

A class's width is its greatest degree less its least. Every tree has as many arcs, so one degree follows
from the others: the variable of the widest class, the base, is set to 1. The second widest is the inner
class, and the rest are outer. Giving each outer variable a value leaves a polynomial in the inner one,
called a line. Interpolation needs one line for each combination of outer degrees, and those combinations
form the lattice. They are counted up from the least degrees or, if `flipped`, down from the greatest,
whichever leaves fewer under the bound on their sum.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from chromatree.algebra.modular.lattice import Lattice, first_node
from chromatree.algebra.modular.remainders import power
from chromatree.algebra.numbers.terms import ascending, runs
from chromatree.arrays import Flags, Ints
from chromatree.problem.bounds import tightened

_CELLS_AT_ONCE = 1 << 16


@dataclass(frozen=True, eq=False)
class Request:
    """A homogeneous polynomial with degrees in least..most. Wanted are its terms with degrees in low..high,
    added up by their degrees in the classes that are `kept`.
    """

    degree: int
    least: Ints
    most: Ints
    low: Ints
    high: Ints
    kept: Flags


class Layout:
    """`varied` are the request's inner and outer classes. The arrays here list those, and then the base."""

    def __init__(self, request: Request, joint_range: Callable[[Ints], tuple[int, int]]) -> None:
        """`joint_range` bounds the sum of the degrees of some classes."""
        widths = request.most - request.least
        ranked, varying = np.argsort(-widths, kind="stable"), max(np.count_nonzero(widths), 2 * widths.any())
        order = np.concatenate([ranked[1:varying], ranked[: min(varying, 1)]])
        self.most_terms = most_terms(request)
        self.classes, self.varied = order, order[:-1]
        self.degree = request.degree - int(request.least[ranked[varying:]].sum())
        low, high = tightened(request.low[order], request.high[order], self.degree)
        columns = request.least[order], request.most[order], low, high, request.kept[order]
        if not len(order):  # A constant is a line of degree 0.
            columns = tuple(np.zeros(2, column.dtype) for column in columns)  # type: ignore[assignment]
        self.least, self.most, self.low, self.high, self.kept = columns
        self.whole = bool((self.low == self.least).all() and (self.high == self.most).all())

        least, most = self.least[1:-1], self.most[1:-1]
        fewest, greatest = joint_range(order[1:-1]) if len(least) > 1 else (int(least.sum()), int(most.sum()))
        upward, downward = greatest - int(least.sum()), int(most.sum()) - fewest
        self.flipped = downward < upward
        total = max(0, min(upward, downward, int((most - least).sum())))
        self.lattice = Lattice(tuple(np.minimum(most - least, total).tolist()), total)
        #: Multiplying by these powers of the nodes makes the lattice the set of exponents.
        self.shifts = most if self.flipped else -least

        implied = (
            max(self.least[-1], self.degree - self.high[:-1].sum()) >= self.low[-1]
            and min(self.most[-1], self.degree - self.low[:-1].sum()) <= self.high[-1]
        )
        #: Whether the wanted coefficients of each line can be added up at once.
        self.summed = bool(implied and not self.kept[0] and not self.kept[-1])
        self.columns = 1 if self.summed else int(self.high[0] - self.low[0]) + 1

    @classmethod
    @cache
    def constant(cls) -> Layout:
        """For a polynomial in no variables."""
        none = np.zeros(0, np.int64)
        return cls(Request(0, none, none, none, none, none.astype(bool)), lambda _: (0, 0))

    @property
    def width(self) -> int:
        """The degree of a line, once the least power of its variable is taken out."""
        return int(self.most[0] - self.least[0])

    def describe(self) -> str:
        """All that the results of lines depend on."""
        facts = self.least.tolist(), self.most.tolist(), int(self.low[0]), int(self.high[0])
        return repr((facts, self.lattice, self.flipped, self.summed))

    def outer_values(self, start: int, stop: int, primes: Ints) -> Ints:
        """The outer variables of these lines, as an array [line, prime, variable]."""
        counts = np.array(self.lattice.widths, np.int64) + 1
        firsts = first_node(np.arange(len(counts)), counts, primes[:, None])
        nodes = firsts + self.lattice.points(start, stop)[:, None]
        return power(nodes, -1, primes[:, None]) if self.flipped else nodes

    def condensed(self, lines: Ints, primes: Ints) -> Ints:
        """Of each row of coefficients, least degree first, the wanted columns and then the sum of all."""
        wanted = lines[:, self.low[0] - self.least[0] : self.high[0] - self.least[0] + 1]
        columns = [wanted.sum(axis=1) % primes if self.summed else wanted, lines.sum(axis=1) % primes]
        return np.column_stack(columns)

    def selection(self, points: Ints, check: Callable[[], None]) -> tuple[Ints, Ints, Ints]:
        """Where the wanted terms lie in a flattened table [point, column] of condensed coefficients.

        Returns the kept degrees of each term, the cells in order of term, and where each term's cells start.
        """
        stride, chunks = max(1, _CELLS_AT_ONCE // self.columns), []
        for start in range(0, len(points), stride):
            check()
            chunks.append(self._wanted(points[start : start + stride], start))
        degrees, cells = map(np.concatenate, zip(*chunks, strict=True))
        if self.kept.all():  # In a spectrum's order, so that its integers are read as they lie in memory.
            order = ascending(degrees[:, np.argsort(self.classes)])
            return degrees[order], cells[order], np.arange(len(cells))
        order, starts = runs(degrees)
        return degrees[order[starts]], cells[order], starts

    def _wanted(self, points: Ints, first: int) -> tuple[Ints, Ints]:
        """The kept degrees and the cells that are wanted of the points from number `first` on."""
        outer = self.most[1:-1] - points if self.flipped else self.least[1:-1] + points
        rows = np.flatnonzero(((self.low[1:-1] <= outer) & (outer <= self.high[1:-1])).all(axis=1))
        inner = self.low[0] + np.arange(self.columns)
        base = self.degree - outer[rows].sum(axis=1)[:, None] - inner
        row, column = np.nonzero(self.summed | ((self.low[-1] <= base) & (base <= self.high[-1])))
        degrees = np.column_stack([inner[column], outer.take(rows[row], axis=0), base[row, column]])
        return degrees.compress(self.kept, axis=1), (first + rows[row]) * (self.columns + 1) + column


def most_terms(request: Request) -> int:
    """A bound on how many terms are wanted."""
    low, high = tightened(request.low, request.high, request.degree)
    widths = np.sort((high - low)[request.kept].clip(0))
    if (high == low)[~request.kept].all():  # Then one degree follows from the others.
        widths = widths[:-1]
    slack = min(request.degree - low.sum(), high.sum() - request.degree, widths.sum())
    return Lattice(tuple(widths[widths > 0].tolist()), max(0, int(slack))).size
