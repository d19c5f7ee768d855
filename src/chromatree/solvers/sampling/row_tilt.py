"""A tilt that makes random trees likely to meet the rows, and the chance that undoes it exactly.

Prices put a charge y on each arc, and no tree of the family pays more than Y in all. An arc's weight is
multiplied by an integer t >= c × 2**-y. A tree that meets the rows is kept with the chance
c**(n-1) × 2**-Y / (the product of its t). The prices may be anything, so they are learned from earlier
draws: most trees are kept when the mean of each priced row is at its end.
"""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from chromatree.arrays import Exact, Floats, Ints, exact_array
from chromatree.problem.constraints import binding_classes, charges, coefficients, plain_ranges
from chromatree.problem.problem import Problem
from chromatree.problem.rows import NO_ROWS
from chromatree.solvers.sampling import costs

#: Draws in a round of learning, the rounds at most, and the integers in any batch at most.
ROUND, MOST_ROUNDS, BATCH = 128, 60, 1 << 21
#: A step may move the means by this many standard deviations. Beyond so many rows, each moves by itself.
_LONGEST_STEP, _MOST_COUPLED = 8.0, 16
#: Charges are in units of 2**-_FINE bits, and span at most _WIDEST bits. c is 2**_DIGITS at the dearest.
_FINE, _WIDEST, _DIGITS = 16, 600, 24


class RowTilt:
    """`problem` has the tilted weights and no rows."""

    def __init__(self, problem: Problem) -> None:
        self._whole, self._rows = problem, problem.rows
        rows = problem.rows
        # In floats, each row is in units of its greatest coefficient, and a price is in nats for that unit.
        self._sizes = np.ones(len(rows), object)
        np.maximum.at(self._sizes, rows.row, abs(rows.coefficient).astype(object))
        least, most = plain_ranges(rows)
        self._low, self._high = (self._scaled(np.clip(end, least, most)) for end in (rows.low, rows.high))
        self._prices, self._step, self._reach = np.zeros(len(rows)), np.zeros(len(rows)), _LONGEST_STEP
        self.learning, self._rounds = True, 0
        #: The nominal seconds of a draw, and the draws in a batch at most.
        self.seconds = (
            costs.STEP_SECONDS * costs.STEPS_PER_ARC * problem.m * (1 + int(binding_classes(problem).sum()))
        )
        self.most_draws = 1 + BATCH // (problem.n + len(rows))
        self._multipliers, self._least = np.ones(problem.m, object), 1
        self._chances, self._draws = 0.0, 0
        self._set_weights()

    @property
    def acceptance(self) -> float:
        """A guess at the share of draws that are kept, which falls as draws go by with none."""
        return max(self._chances + 0.5 * (not self._chances), 1e-100) / (self._draws + 1)

    @property
    def unit(self) -> Fraction:
        """The family's total is this, times the total of `problem`, times the mean chance of being kept."""
        whole = self._whole
        return Fraction(self._multipliers[whole.tail.argmin()] if whole.any_root else 1, self._least)

    def odds(self, trees: Ints) -> list[tuple[Ints, int, int]]:
        """The draws that meet the rows, each with its chance as a ratio. The prices may then move."""
        rows, sums = self._rows, self._sums(trees)
        met = trees[((rows.low <= sums) & (sums <= rows.high)).all(axis=1)]
        found = [(tree, self._least, math.prod(self._multipliers[tree].tolist())) for tree in met]
        self._chances += sum(above / below for _, above, below in found)
        self._draws, self._rounds = self._draws + len(trees), self._rounds + 1
        if self.learning:
            self._learn(self._scaled(sums))
            self.learning &= self._rounds < MOST_ROUNDS
        return found

    def _sums(self, trees: Ints) -> Exact:
        """[tree, row]."""
        rows = self._rows
        if len(rows) > _MOST_COUPLED:
            return np.array([rows.sums(tree) for tree in trees])
        columns = (coefficients(self._whole, row) for row in range(len(rows)))
        wide = max(self._sizes) * self._whole.n >= 1 << 63
        return np.column_stack(
            [(each.astype(object) if wide else each)[trees].sum(axis=1) for each in columns]
        )

    def _scaled(self, sums: Exact) -> Floats:
        scaled: Floats = (sums.astype(object) / self._sizes).astype(np.float64)
        return scaled

    def _learn(self, sums: Floats) -> None:
        """A damped Newton step, if the means are clearly off their ends."""
        prices, mean = self._prices, sums.mean(axis=0)
        ends = np.where(
            prices > 0, self._high, np.where(prices < 0, self._low, mean.clip(self._low, self._high))
        )
        active = np.flatnonzero(mean != ends)
        gap, centred = (mean - ends)[active], (sums - mean)[:, active]
        variance = 1.02 * (centred**2).mean(axis=0) + gap**2 * 1e-6 + 1e-200
        step = gap / variance
        if 1 < len(active) <= _MOST_COUPLED:
            covariance = centred.T @ centred / len(sums)
            np.fill_diagonal(covariance, variance)
            step = np.linalg.solve(covariance, gap)
        distance = math.sqrt(max(0.0, step @ gap))
        if distance**2 < 0.1 + 3 * len(active) / len(sums) or self.acceptance > 0.25:
            self.learning = False
            return
        change = np.zeros(len(prices))
        change[active] = step / (1 + (len(active) > _MOST_COUPLED))
        turned = (change * self._step * sums.var(axis=0)).sum() < 0 or not centred.any(axis=0).all()
        self._reach = self._reach / 2 if turned else min(1.2 * self._reach, _LONGEST_STEP)
        self._step = change * min(1.0, self._reach / distance)
        moved = (prices + self._step).clip(-1e100, 1e100)
        self._prices = np.where((moved * prices < 0) & (self._low < self._high), 0.0, moved)
        self._set_weights()

    def _set_weights(self) -> None:
        """What is added to a multiplier's digits, or taken from those of `_least`, outweighs rounding."""
        whole, unit = self._whole, 1 << _FINE
        self._chances, self._draws = 0.0, 0
        self._multipliers, self._least = np.ones(whole.m, object), 1
        if self._prices.any():
            bits = zip((self._prices * unit / math.log(2)).tolist(), self._sizes, strict=True)
            charge, most = charges(self._rows, [Fraction(price) / size for price, size in bits], whole.m)
            top = min(int(charge.max()), int(charge.min()) + _WIDEST * unit)
            shift, rest = np.divmod((top - charge.astype(object)).clip(0).astype(np.int64), unit)
            digits = np.exp2(_DIGITS + rest / unit).astype(np.int64) + 2
            self._multipliers = digits.astype(object) << shift.astype(object)
            # No multiplier is below c. The upper cap takes effect only if the family is empty.
            length, part = divmod(min(max(0, (whole.n - 1) * top - most), whole.n * _WIDEST * unit), unit)
            self._least = int(2 ** (_DIGITS + part / unit)) - 1 << length + _DIGITS * (whole.n - 2)
        # Artificial arcs all have one multiplier, so they may keep their weight of 1.
        weight = np.where((whole.tail == 0) & whole.any_root, 1, whole.weight * self._multipliers)
        self.problem = replace(whole, weight=exact_array(weight), rows=NO_ROWS)
