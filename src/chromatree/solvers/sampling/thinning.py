"""Samples under rows: trees that meet the quota are drawn under a tilt, and then thinned.

Prices put a charge y on each arc, and no tree of the family pays more than Y in all. An arc's weight is
multiplied by an integer t >= c × 2**-y. A tree that meets the rows is kept with the chance
c**(n-1) × 2**-Y / (the product of its t), which undoes the tilt exactly. The prices may be anything, so
they are learned from earlier draws: most trees are kept when the mean of each priced row is at its end.
Where few are kept even so, a diagram, listing or exact counts take over. Only counts of draws decide.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from chromatree.arrays import Exact, Floats, Ints, exact_array
from chromatree.errors import LimitReached, plural
from chromatree.problem.constraints import binding_classes, charges, plain_ranges
from chromatree.problem.problem import Problem
from chromatree.problem.rows import NO_ROWS
from chromatree.runtime.control import Control
from chromatree.solvers import constrained, search
from chromatree.solvers.sampling import costs
from chromatree.solvers.sampling.conditional import by_vertices
from chromatree.solvers.sampling.dice import Dice
from chromatree.solvers.tallying import Trial

#: A sampler for problems without rows: of a problem, a number of trees, a seed, a control and a method.
Sampler = Callable[[Problem, int, int, Control, str], list[Ints]]

#: Draws in a round of learning, the rounds at most, and the integers in any batch at most.
ROUND, MOST_ROUNDS, BATCH = 128, 60, 1 << 21
#: A step may move the means by this many standard deviations. Beyond so many rows, each moves by itself.
_LONGEST_STEP, _MOST_COUPLED = 8.0, 16
#: Charges are in units of 2**-_FINE bits, and span at most _WIDEST bits. c is 2**_DIGITS at the dearest.
_FINE, _WIDEST, _DIGITS = 16, 600, 24


def sample_rows(problem: Problem, k: int, dice: Dice, method: str, control: Control, inner: Sampler) -> Ints:
    """k trees as rows, or `NoTree`."""
    if method == "counts":
        return by_vertices(problem, k, dice, control)
    tilt, exact, trees = _RowTilt(problem), _ExactWays(problem, dice, control), list[Ints]()
    quiet, drawn, rounds = replace(control, progress=None), 0, 0
    each = costs.STEP_SECONDS * costs.STEPS_PER_ARC * problem.m * (1 + binding_classes(problem).sum())
    if problem.m <= costs.MOST_ARCS_AT_ONCE and method == "auto" and (draw := exact.quicker(k, 0.0, True)):
        return draw(k)
    while wanted := k - len(trees):
        count = ROUND if tilt.learning else int(min(1.1 * wanted / tilt.acceptance + 8, ROUND + drawn))
        count = min(count, 1 + BATCH // (problem.n + len(problem.rows)))
        try:
            batch = np.array(inner(tilt.problem, count, dice.below(1 << 64), quiet, method))
        except LimitReached:
            if method != "auto" or control.remaining <= 0 or not (draw := exact.quicker(wanted, math.inf)):
                raise
            return np.array([*trees, *draw(wanted)])
        trees += tilt.thin(batch, dice)[:wanted]
        control.report(len(trees), k)
        drawn, rounds, wanted = drawn + count, rounds + 1, k - len(trees)
        if rounds == 1 and not trees:
            search.find(problem, control)
        if rounds >= MOST_ROUNDS:
            tilt.learning = False
        ahead = each * (drawn if tilt.learning else wanted / tilt.acceptance)
        if wanted and method == "auto" and (draw := exact.quicker(wanted, ahead, tilt.learning)):
            return np.array([*trees, *draw(wanted)])
        if wanted and not tilt.learning:
            some = int(min(control.time_limit, 1e9) * tilt.acceptance / each)
            ways_out = "Few random trees meet these constraints. Give fewer of them, or wider ranges."
            control.admit(ahead, 0, ways_out + f" About {plural(some, 'sample')} would fit." * bool(some))
    return np.array(trees)


class _ExactWays:
    """The methods that need no luck. The diagram and the listing go on from where they stopped."""

    def __init__(self, problem: Problem, dice: Dice, control: Control) -> None:
        self._problem, self._dice, self._control = problem, dice, control
        self._trial = Trial(problem, (), control, steady=True)

    @cached_property
    def _question(self) -> constrained.Restated:
        if (question := constrained.restate(self._problem, (), self._control)) is None:
            raise search.no_tree(self._problem, self._control)
        return question

    @cached_property
    def _diagram(self) -> constrained.Diagram:
        return constrained.Diagram(self._question, self._control)

    @cached_property
    def _count_seconds(self) -> float:
        """For one tree, on one thread, so that the threads sway no choice."""
        alone = replace(self._control, threads=1, executor=None)
        once = constrained.marginal_seconds(self._question, alone) + costs.COUNT_SECONDS
        return once * (1 + self._problem.n / costs.VERTICES_PER_COUNT)

    def quicker(self, k: int, seconds: float, early: bool = False) -> Callable[[int], Ints] | None:
        """A way to draw k trees in less than `seconds`. If `early`, only a small diagram is tried."""
        control, dice, trial = self._control, self._dice, self._trial
        if not early and seconds > 1 and k * self._count_seconds < seconds:
            seconds = k * self._count_seconds
            counted = control.fits(seconds, 0)
        else:
            counted = False
        if self._diagram.grow(constrained.allowance(seconds)):
            if not self._diagram.total:
                raise search.no_tree(self._problem, control)
            return lambda k: self._question.arcs[self._diagram.draw(k, dice.below)]
        if early:
            return None
        fits = math.isfinite(seconds) and control.fits(seconds, 0)
        if (trial.beats(seconds) if fits else trial.fits()) and (listed := trial.tally):
            if not listed.spectrum():
                raise search.no_tree(self._problem, control)
            return lambda k: listed.draw(k, dice.below)
        return (lambda k: by_vertices(self._problem, k, dice, control)) if counted else None


class _RowTilt:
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
        self.learning = True
        self._set_weights()

    @property
    def acceptance(self) -> float:
        """A guess at the share of draws that are kept, which falls as draws go by with none."""
        return max(self._chances + 0.5 * (not self._chances), 1e-100) / (self._draws + 1)

    def thin(self, trees: Ints, dice: Dice) -> list[Ints]:
        rows, kept = self._rows, []
        sums = np.array([rows.sums(tree) for tree in trees])
        for tree in trees[((rows.low <= sums) & (sums <= rows.high)).all(axis=1)]:
            product = math.prod(self._multipliers[tree].tolist())
            self._chances += self._least / product
            if dice.below(product) < self._least:
                kept.append(tree)
        self._draws += len(trees)
        if self.learning:
            self._learn(self._scaled(sums))
        return kept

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
