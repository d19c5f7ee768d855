"""The variables of the tree polynomial when each arc carries a monomial: one for each row that needs it.

A row needs none if its sum follows from the number of arcs and from rows whose sums are fixed or shown.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from chromatree.arrays import Exact, exact_array, exact_sum
from chromatree.problem.constraints import MOST_STUDIED, coefficients, sum_range
from chromatree.problem.prices import less_least, less_least_entering
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers.constrained.restating import Restated, Spectrum


class Axis(NamedTuple):
    """A tree's degree is the sum of its arcs' exponents, and the row's sum is offset + unit × degree."""

    row: int
    exponents: Exact
    offset: int
    unit: int
    #: The degrees that are wanted, and so many nodes that no other degree is confused with them.
    low: int
    high: int
    nodes: int
    shown: bool


@dataclass(frozen=True, eq=False)
class RowAxes:
    question: Restated
    #: Those that are shown come first, and otherwise the longest last.
    axes: list[Axis]
    #: The sums that are known beforehand. The key -1 is the number of real arcs.
    fixed: dict[int, int]
    #: Each other row without a variable, as a combination of fixed and shown ones.
    derived: dict[int, dict[int, Fraction]]

    @classmethod
    def of(cls, question: Restated, control: Control) -> RowAxes | None:
        """None if some row is out of reach."""
        problem = question.problem
        axes = [_axis(problem, row, row in question.shown, control) for row in range(len(problem.rows))]
        if any(axis.low > axis.high for axis in axes):
            return None
        axes.sort(key=lambda axis: (axis.low < axis.high, not axis.shown, axis.nodes))
        derived = _derived(question, axes)
        fixed = {axis.row: axis.offset + axis.unit * axis.low for axis in axes if axis.low == axis.high}
        axes = [axis for axis in axes if axis.row not in derived and axis.nodes > 1]
        axes = [axis._replace(shown=axis.shown and axis.row not in fixed) for axis in axes]
        axes.sort(key=lambda axis: (not axis.shown, axis.nodes))
        return cls(question, axes, fixed | {-1: problem.n - 1 - problem.any_root}, derived)

    @property
    def shown(self) -> list[Axis]:
        return [axis for axis in self.axes if axis.shown]

    def sums(self, steps: tuple[int, ...]) -> dict[int, int] | None:
        """By row, where the shown degrees are so far above their low ends. None if that fails a row."""
        rows, sums = self.question.problem.rows, self.fixed.copy()
        for axis, step in zip(self.shown, steps, strict=True):
            sums[axis.row] = axis.offset + axis.unit * (axis.low + step)
        for row, combination in self.derived.items():
            total = sum(share * sums[other] for other, share in combination.items())
            if not int(rows.low[row]) <= total <= int(rows.high[row]):
                return None
            sums[row] = int(total)
        return sums

    def spectrum(self, values: list[int]) -> Spectrum:
        """From the coefficients of the wanted degrees of the shown axes, with the last running fastest."""
        cells = np.ndindex(*(axis.high - axis.low + 1 for axis in self.shown))
        found = ((self.sums(cell), value) for cell, value in zip(cells, values, strict=True) if value)
        return {tuple(sums[row] for row in self.question.shown): value for sums, value in found if sums}


def _axis(problem: Problem, row: int, shown: bool, control: Control) -> Axis:
    values = coefficients(problem, row).astype(object)
    exponents, offset = (less_least_entering if problem.directed else less_least)(problem, values)
    unit = int(np.gcd.reduce(exponents)) or 1
    exponents = exact_array(exponents // unit)
    if row < 2 * MOST_STUDIED:
        least, most = sum_range(problem, exponents, control)
    else:
        least, most = 0, exact_sum(exponents)
    low = max(least, -((offset - int(problem.rows.low[row])) // unit))
    high = min(most, (int(problem.rows.high[row]) - offset) // unit)
    return Axis(row, exponents, offset, unit, low, high, max(high - least, most - low) + 1, shown)


def _derived(question: Restated, axes: list[Axis]) -> dict[int, dict[int, Fraction]]:
    """In echelon form, each column without a pivot is a combination of the earlier ones that have one."""
    from flint import fmpz_mat

    problem, (kind, table) = question.problem, question.kinds
    real = np.ones(len(table), np.int64)
    real[kind[(problem.tail == 0) & problem.any_root]] = 0
    names = [-1, *(axis.row for axis in axes)]
    columns = np.column_stack([real, table[:, names[1:]]]).astype(object)
    echelon, denominator, rank = fmpz_mat((columns.T @ columns).tolist()).rref()
    lines = [list(map(int, line)) for line in echelon.tolist()[:rank]]
    pivots = [names[next(place for place, entry in enumerate(line) if entry)] for line in lines]
    known = {-1, *(axis.row for axis in axes if axis.shown or axis.low == axis.high)}
    derived = {}
    for place, row in enumerate(names):
        shares = zip(pivots, (Fraction(line[place], int(denominator)) for line in lines), strict=True)
        combination = {pivot: share for pivot, share in shares if share}
        if row not in pivots and combination.keys() <= known:
            derived[row] = combination
    return derived
