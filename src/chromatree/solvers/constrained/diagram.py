"""A decision diagram of the family: the listing's decisions, with equal states merged.

What can follow a decision depends only on how the frontier is joined, and on the sums of the rows that are
open: those with arcs on both sides of it. A sum that can no longer leave its range is as good as any other
such. So a limit on every vertex's degree costs little where the graph is narrow, and a budget at most
its range. The trees are the paths through the diagram, which gives counts, totals by arc and samples.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chromatree.arrays import Exact, Ints
from chromatree.problem.bounds import total_bits
from chromatree.problem.constraints import class_rows
from chromatree.problem.problem import Problem
from chromatree.problem.rows import NO_ROWS
from chromatree.runtime.control import Control
from chromatree.runtime.forecast import Forecast
from chromatree.solvers.constrained import costs
from chromatree.solvers.constrained.restating import Restated, Spectrum, kinds_of
from chromatree.solvers.listing import RowLimits, lay_out, row_limits


class _Arrows(NamedTuple):
    """One option: its arc, or -1 for a skip; the states that may take it, ascending; and where they lead."""

    arc: int
    source: NDArray[np.int32]
    target: NDArray[np.int32]


class Diagram:
    """`grow` builds it, and the answers are there once that has returned True."""

    def __init__(self, question: Restated, control: Control) -> None:
        self._question, self._control = question, control
        self._weights = [*question.problem.weight.tolist(), 1]
        self._bits = total_bits(question.problem) if question.problem.n > 1 else 1.0
        self._kind = np.int64 if self._bits < 62 else object
        self._layers: list[list[_Arrows]] = []
        #: The number of states before each decision, and the shown sums of those after the last.
        self._widths, self._keys = [1], list[tuple[int, ...]]()
        #: Nominal seconds so far, and a low forecast of the rest.
        self._spent, self._ahead = 0.0, costs.OPTION_SECONDS * question.problem.m
        self._moves, self._hopeless, self._steps = 0, False, self._build()

    def grow(self, seconds: float) -> bool:
        """Go on until it is whole, or would take over so many nominal seconds in all, or too much memory."""
        while self._spent + self._ahead <= seconds and not self._hopeless:
            self._control.check()
            if next(self._steps, True):
                return not self._hopeless
        return False

    def forecast(self) -> Forecast:
        return Forecast(1, "diagram", 0, 0, self._spent, self._memory())

    @property
    def total(self) -> int:
        return int(self._later[0][0])

    def spectrum(self) -> Spectrum:
        *_, last = self._earlier(keep=False)
        return dict(zip(self._keys, last.tolist(), strict=False))

    def by_arc(self) -> tuple[int, list[int]]:
        """The total, and for each arc that of the trees that use it."""
        totals = [0] * len(self._weights)
        for layer, before, after in zip(self._layers, self._earlier(), self._later[1:], strict=False):
            for arc, source, target in layer:
                totals[arc] += self._weights[arc] * int(before[source] @ after[target])
        return self.total, totals[:-1]

    def draw(self, k: int, below: Callable[[int], int]) -> Ints:
        """k trees as rows, in proportion to their positive weights: each is the path of a random rank."""
        rank = np.array([below(self.total) for _ in range(k)], self._kind)
        state, size = np.zeros((2, k), np.int64)
        trees = np.empty((k, self._question.problem.n - 1), np.int64)
        for layer, after in zip(self._layers, self._later[1:], strict=True):
            self._control.check()
            waiting = np.ones(k, np.bool_)
            for arc, source, target in layer:
                place = np.searchsorted(source, state) % len(source)
                some = np.flatnonzero(waiting & (source[place] == state))
                paths = self._weights[arc] * after[target[place[some]]]
                takes = rank[some] < paths
                rank[some] = np.where(takes, rank[some] // self._weights[arc], rank[some] - paths)
                some = some[takes]
                state[some], waiting[some] = target[place[some]], False
                if arc >= 0:
                    trees[some, size[some]] = arc
                    size[some] += 1
        return trees

    def _memory(self) -> float:
        return 8 * self._moves + sum(self._widths) * (8 if self._bits < 62 else 40 + self._bits / 15)

    def _earlier(self, keep: bool = True) -> Iterator[Exact]:
        """Before each decision and after the last, the total of the paths into each state."""
        values = np.ones(1, self._kind)
        for layer, width in zip(self._layers, self._widths[1:], strict=True):
            self._control.check()
            if keep:
                yield values
            before, values = values, np.zeros(width, self._kind)
            for arc, source, target in layer:
                np.add.at(values, target, self._times(arc, before[source]))
        yield values

    @cached_property
    def _later(self) -> list[Exact]:
        """Likewise of the paths out of each state."""
        later = [np.ones(self._widths[-1], self._kind)]
        for layer, width in zip(self._layers[::-1], self._widths[-2::-1], strict=True):
            self._control.check()
            values = np.zeros(width, self._kind)
            for arc, source, target in layer:
                values[source] += self._times(arc, later[-1][target])
            later.append(values)
        return later[::-1]

    def _times(self, arc: int, values: Exact) -> Exact:
        return values if self._weights[arc] == 1 else values * self._weights[arc]

    def _build(self) -> Iterator[None]:
        problem, shown = self._question.problem, self._question.shown
        if problem.n == 1:
            self._keys = [(0,) * len(shown)]
            return
        laid_out = lay_out(replace(problem, rows=NO_ROWS), self._control)
        assert laid_out is not None
        laid, decisions = laid_out
        rows = problem.rows.joined(class_rows(problem, np.arange(1, problem.q))).keeping(decisions.origin)
        if (limits := row_limits(laid, rows)) is None:
            self._layers, self._widths = [[]], [1, 0]
            return
        states = _Layer(laid, limits, shown)
        for decision, options in enumerate(np.split(decisions.options[:, :3], decisions.start[1:-1])):
            cells = states.table.size * len(options) * (1 if states.table.dtype != object else 8)
            self._hopeless = cells > costs.MOST_CELLS or self._moves > costs.MOST_MOVES
            self._hopeless |= not self._control.fits(0, self._memory() + 32 * cells)
            if self._hopeless:
                return
            layer = states.decide(decision, options.tolist())
            self._layers.append(
                [
                    each._replace(arc=int(decisions.origin[each.arc])) if each.arc >= 0 else each
                    for each in layer
                ]
            )
            self._widths.append(len(states.table))
            moves = sum(len(each.source) for each in layer)
            self._moves += moves
            work = costs.COLUMN_SECONDS * cells + costs.MOVE_SECONDS * moves * (1 + self._bits / 2000)
            self._spent += costs.OPTION_SECONDS * len(options) + work
            left = len(decisions.options) - int(decisions.start[decision + 1])
            self._ahead = left * (costs.OPTION_SECONDS + costs.STEADY_SHARE * work / len(options))
            if not moves:
                return
            yield
        self._keys = states.sums(shown)


class _Layer:
    """The distinct states before a decision, as rows of `table`.

    Column ~v is the lowest vertex that is joined to vertex v, and column r the sum of row r. One that
    is absent has not changed since the start.
    """

    def __init__(self, problem: Problem, limits: RowLimits, shown: list[int]) -> None:
        self._problem, self._limits, self._shown = problem, limits, set(shown)
        narrow = limits.amount.dtype != object and int(abs(limits.amount).sum()) < 1 << 29
        self.table = np.zeros((1, 0), np.int32 if narrow else limits.amount.dtype)
        self._names: list[int] = []
        # The last decision that each column matters to.
        decision = (problem.n - 1 - problem.head if problem.directed else np.arange(problem.m)).tolist()
        ends = zip(decision, problem.tail.tolist(), problem.head.tolist(), strict=True)
        self._last = {~vertex: when for when, *both in ends for vertex in both}
        place = np.repeat(np.arange(-1, len(limits.first) - 2), np.diff(limits.first))
        self._last |= dict(zip(limits.checked.tolist(), place.tolist(), strict=True))
        self._last |= dict.fromkeys(shown, problem.m)

    def sums(self, rows: list[int]) -> list[tuple[int, ...]]:
        column = self._open(rows)
        return list(map(tuple, self.table[:, [column[row] for row in rows]].tolist()))

    def decide(self, decision: int, options: list[list[int]]) -> list[_Arrows]:
        """Move on to the states after a decision. An option is an arc, a tail and a head."""
        limits, (_, tail, head) = self._limits, options[0]
        checks = range(limits.first[decision + 1], limits.first[decision + 2])
        checked = limits.checked[checks.start : checks.stop].tolist()
        column = self._open([~head, *[~tail] * (not self._problem.directed), *checked])
        sources, tables = zip(*(self._take(option, column) for option in options), strict=True)
        table, alive = np.concatenate(tables), np.ones(sum(map(len, sources)), np.bool_)
        for check, row in zip(checks, checked, strict=True):
            sums, spread = table[:, column[row]], int(limits.spread[check])
            floor, ceiling = int(limits.floor[check]), int(limits.ceiling[check])
            alive &= (floor <= sums) & (sums <= ceiling)
            if row not in self._shown:
                sums[(floor + spread <= sums) & (sums <= ceiling - spread)] = floor + spread
        self._names = [name for name in self._names if self._last[name] > decision]
        self.table, target = _distinct(table[alive][:, [column[name] for name in self._names]])
        option = np.repeat(np.arange(len(options)), list(map(len, sources)))[alive]
        source, cuts = np.concatenate(sources)[alive], np.searchsorted(option, np.arange(1, len(options)))
        pieces = (np.split(each.astype(np.int32), cuts) for each in (source, target))
        return [
            _Arrows(taken[0], *ends) for taken, *ends in zip(options, *pieces, strict=True) if len(ends[0])
        ]

    def _open(self, names: list[int]) -> dict[int, int]:
        """Add these columns where they are absent, and say where every column is."""
        if new := [name for name in names if name not in self._names]:
            values = np.array([max(~name, 0) for name in new], self.table.dtype)
            self.table = np.hstack([self.table, np.tile(values, (len(self.table), 1))])
            self._names += new
        return {name: place for place, name in enumerate(self._names)}

    def _take(self, option: list[int], column: dict[int, int]) -> tuple[Ints, Exact]:
        """The states in which an option closes no cycle and strands no vertex, and what it makes of them."""
        (arc, tail, head), limits = option, self._limits
        other = self.table[:, column[~head]]
        if arc < 0:
            source = np.flatnonzero(other < tail)
            return source, self.table[source]
        one = self.table[:, column[~tail]] if ~tail in column else np.full_like(other, tail)
        source = np.flatnonzero(one != other)
        table, lower, upper = self.table[source], np.minimum(one, other), np.maximum(one, other)
        joined = (table == upper[source, None]) & (np.array(self._names) < 0)
        np.copyto(table, lower[source, None], where=joined)
        for entry in range(limits.start[arc], limits.start[arc + 1]):
            table[:, column[limits.row[entry]]] += int(limits.amount[entry])
        return source, table


def _distinct(table: Exact) -> tuple[Exact, Ints]:
    """The distinct rows, and which of them each row is. A hash proposes that, and a comparison checks it."""
    if table.dtype != object:
        digest = table @ np.random.default_rng(0).integers(1 << 62, size=table.shape[1])
        _, first, which = np.unique(digest, return_index=True, return_inverse=True)
        if ((found := table[first])[which] == table).all():
            return found, which
    which, first = kinds_of([np.zeros(len(table), np.int64), *table.T])
    return table[first], which
