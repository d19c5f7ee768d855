"""Weighted values of φ at batches of points: in single precision where a trial shows that it will do."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from chromatree.algebra.simd import lanes
from chromatree.algebra.simd.lanes import LANES
from chromatree.arrays import Floats
from chromatree.runtime.control import Control
from chromatree.solvers.estimating import costs
from chromatree.solvers.estimating.layout import FloatPlan
from chromatree.solvers.estimating.passes import (
    SLICE,
    Check,
    Complex,
    ComplexPoints,
    PassJob,
    Total,
)
from chromatree.solvers.estimating.polynomial import (
    TreePolynomial,
)
from chromatree.solvers.estimating.program import CellProgram, program_of, run_passes

#: No program is written for more products, or half as many if undirected; or for weights past exp(±this).
MOST_PRODUCTS, MOST_LOG = 4e6, 25.0
#: Single precision is used if its errors, counted so many times over, are within this share of the tolerance.
CAUTION, ROUNDING_SHARE = 4, 0.05


def point_seconds(plan: FloatPlan, by_arc: bool, singles: bool = True) -> float:
    """The forecast for one point among very many."""
    if singles and _suits(plan):
        return costs.SINGLE_SECONDS * plan.products * (2.5 if by_arc else 1) / LANES
    return costs.pass_seconds(plan.products, by_arc, bool(plan.exponent.any())) / LANES


def _suits(plan: FloatPlan) -> bool:
    moderate = not plan.exponent.any() and abs(np.log(plan.mantissa)).max(initial=0) <= MOST_LOG
    return bool(moderate and plan.products * (1 + plan.reversible) <= MOST_PRODUCTS)


class Values:
    """φ under one tilt: the total at a point, as a share of that at the tilt. Threads may share one."""

    def __init__(self, polynomial: TreePolynomial, theta: Floats, total: Total, control: Control) -> None:
        self._plan, self._theta, self._control = polynomial.plan, theta, control
        self._m, self._idle = polynomial.problem.m, list[Floats]()
        self.total = total
        self._program: CellProgram | None = None
        #: The error that rounding adds, as a share of the mean size of the values.
        self.rounding = CAUTION * polynomial.rounding

    def seconds(self, by_arc: bool) -> float:
        """The forecast for one point."""
        return point_seconds(self._plan, by_arc, self._program is not None)

    def try_singles(self, turns: Complex, weights: Complex, tolerance: float) -> None:
        """Work in single precision from now on, if that is accurate enough at these points."""
        if not _suits(self._plan) or abs(self._theta).max() > MOST_LOG:
            return
        right = self._doubles(turns, weights, True, self._control.check)
        program, self._arcs = program_of(self._plan)
        rough = self._singles(program, turns, weights, True, self._control.check)
        error = max(abs(one - other).sum(axis=0).max() for one, other in zip(right, rough, strict=True))
        rounding = CAUTION * float(error / abs(right[0]).sum())
        if rounding <= ROUNDING_SHARE * tolerance:
            self._program, self.rounding = program, self.rounding + rounding

    def at(self, turns: Complex, weights: Complex, by_arc: bool, check: Check) -> tuple[Complex, Floats]:
        """Weight × φ at whole passes of points, which are columns of factors for the tilt's multipliers.

        With `by_arc`, also a row for each pass: the real parts of its values that use each arc, added up.
        """
        if self._program:
            values, shares = self._singles(self._program, turns, weights, by_arc, check)
            if np.isfinite(values).all() and np.isfinite(shares).all():
                return values, shares
        return self._doubles(turns, weights, by_arc, check)

    def _singles(
        self, program: CellProgram, turns: Complex, weights: Complex, by_arc: bool, check: Check
    ) -> tuple[Complex, Floats]:
        passes, size = len(weights) // LANES, len(turns)
        multipliers = np.zeros((passes, size + 1, 2, LANES), np.float32)
        tilted = (turns * np.exp(self._theta)[:, None]).reshape(size, passes, LANES).swapaxes(0, 1)
        multipliers[:, :-1, 0], multipliers[:, :-1, 1], multipliers[:, -1, 0] = tilted.real, tilted.imag, 1
        cells = lanes.cells(2 * (program.spare + 1 + int(np.diff(program.start).max())))
        values, shares = weights.copy(), np.empty((passes * by_arc, self._m))
        bits = self._plan.bits_removed - self.total.exponent - math.log2(self.total.mantissa)
        run, stride = self._control.pick(run_passes, math.inf), 1 + int(SLICE / self._plan.products)
        for first in range(0, passes, stride):
            check()
            some, points = slice(first, first + stride), slice(first * LANES, (first + stride) * LANES)
            rows = multipliers[some].reshape(-1, LANES)
            run(cells, program, rows, values[points], bits, shares[some], np.empty((3, LANES)))
        return values, shares[:, np.argsort(self._arcs)] if by_arc else shares

    def _doubles(
        self, turns: Complex, weights: Complex, by_arc: bool, check: Check
    ) -> tuple[Complex, Floats]:
        shifts, passes = np.log(turns.T), len(weights) // LANES
        values, shares = np.empty(len(weights), complex), np.zeros((passes * by_arc, self._m))
        for number in range(passes):
            some = slice(number * LANES, (number + 1) * LANES)
            # A pass skips derivatives that are tiny beside the total, so a large weight moves into that.
            bits = math.frexp(abs(weights[some]).max())[1]
            scaled, total = (
                weights[some] / 2.0**bits,
                replace(self.total, exponent=self.total.exponent - bits),
            )
            points = ComplexPoints(self._theta, shifts[some], by_arc=(scaled, total) if by_arc else None)
            result = PassJob(self._plan, points, self._idle, self._control).run(0, check)
            values[some] = scaled * total.shares(
                result[:LANES], result[LANES : 2 * LANES].real.astype(np.int64)
            )
            if by_arc:
                shares[number, self._plan.arcs] = result[2 * LANES :].real
        return values, shares
