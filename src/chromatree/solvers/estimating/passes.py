"""Runs the elimination at many points, eight to a pass, in batches that threads can share.

Each pass tries narrow cells, and starts again with wide ones if a number strays from the range in which
nothing can underflow or overflow.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from chromatree.algebra.simd import lanes
from chromatree.algebra.simd.lanes import LANES
from chromatree.arrays import Floats, Ints
from chromatree.runtime.control import Control
from chromatree.runtime.renting import STEP_SECONDS, Kernels, Needs
from chromatree.runtime.runner import Runner
from chromatree.solvers.estimating.adjoint import arc_shares, differentiate
from chromatree.solvers.estimating.cells import NOTHING, UNIT, UNIT_BITS
from chromatree.solvers.estimating.costs import PASS_PRODUCTS
from chromatree.solvers.estimating.elimination import EXTREME, MULTIPLIERS, assemble, eliminate
from chromatree.solvers.estimating.layout import FloatPlan

Complex: TypeAlias = NDArray[np.complex128]
Check: TypeAlias = Callable[[], None]

#: Products of cells between looks at the clock, and in a batch.
SLICE = 1 << 23
#: An interpreted product costs as much as this many plain steps.
PRODUCT_STEPS = 20
#: A point whose value is below this share of the total adds nothing to the derivatives.
NEGLIGIBLE = 1e-30


@dataclass(frozen=True)
class Total:
    """mantissa × 2^exponent."""

    mantissa: float
    exponent: int

    def shares(self, mantissa: Complex, exponent: Ints) -> Complex:
        """Other values, divided by this one."""
        return mantissa / self.mantissa * np.exp2(exponent - self.exponent)


@dataclass(frozen=True, eq=False)
class ComplexPoints:
    """Each row of shifts is a point, where a class has the multiplier scale × exp(theta + shift)."""

    theta: Floats
    shifts: Complex
    scale: float = 1.0
    #: If given, sum for each arc: Re weight × (the part of the point's value that uses the arc) / total.
    by_arc: tuple[Complex, Total] | None = None


def binary(theta: Floats) -> Floats:
    """What stands for exp(theta) is 2 to these powers, so that a huge multiplier is exactly known."""
    return theta / math.log(2)


def interpreted_seconds(plan: FloatPlan, points: ComplexPoints) -> float:
    passes = -(-len(points.shifts) // LANES) * (3 if points.by_arc else 1)
    return STEP_SECONDS * PRODUCT_STEPS * plan.products * passes


def needs_of(plan: FloatPlan, points: ComplexPoints) -> Needs:
    kernels: Kernels = assemble, eliminate, differentiate, arc_shares
    return kernels[: 4 if points.by_arc else 2], partial(
        _rehearse, plan, replace(points, shifts=points.shifts[:LANES])
    )


def _rehearse(plan: FloatPlan, points: ComplexPoints) -> None:
    PassJob(plan, points, [], Control(compiled=True)).run(0, lambda: None)


class PassJob:
    """A `Job` for threads. A batch gives its points' mantissas, their powers of 2, and any sums by arc."""

    key = "floating point"

    def __init__(self, plan: FloatPlan, points: ComplexPoints, idle: list[Floats], control: Control) -> None:
        """`idle` holds the arrays of cells that no thread is using."""
        self._plan, self._layout, self._points, self._idle = plan, plan.layout, points, idle
        self._size = LANES * max(1, int(SLICE / (plan.products + PASS_PRODUCTS)))
        self.batches = -(-len(points.shifts) // self._size)
        bits = np.append(binary(points.theta), 0.0)  # The last multiplier serves all other classes.
        self._units = np.rint(bits / UNIT_BITS)
        self._multipliers = points.scale * np.exp2(bits - UNIT_BITS * self._units)
        self._widths = (True,) if self._units.any() or plan.exponent.any() else (False, True)
        self._compiled = control.repays(interpreted_seconds(plan, points), partial(needs_of, plan, points))

    def points_of(self, number: int) -> slice:
        return slice(number * self._size, min((number + 1) * self._size, len(self._points.shifts)))

    def run(self, number: int, check: Check) -> Complex:
        batch, by_arc = self.points_of(number), self._points.by_arc
        count = batch.stop - batch.start
        multipliers = np.ones((count + -count % LANES, len(self._multipliers)), complex)
        multipliers[:count, :-1] = np.exp(self._points.shifts[batch])
        multipliers *= self._multipliers
        mantissa, exponent, weights = np.zeros((3, len(multipliers)), complex)
        weights[:count] = by_arc[0][batch] if by_arc else 0
        sums = np.zeros(len(self._plan.arcs) if by_arc else 0)
        try:
            cells = self._idle.pop()
        except IndexError:  # Room for wide cells: pages that are never touched cost nothing.
            cells = lanes.cells(3 * self._plan.cells, dtype=np.float64)
        with np.errstate(all="ignore"):
            for first in range(0, count, LANES):
                some = slice(first, first + LANES)
                sums += self._pass(cells, multipliers[some], weights[some], check)
                mantissa[some], exponent[some] = self._values(cells)
        self._idle.append(cells)
        return np.concatenate([mantissa[:count], exponent[:count], sums])

    def _pass(self, cells: Floats, multipliers: Complex, weights: Complex, check: Check) -> Floats | float:
        """Leave the values of eight points in `cells`, and return their sums by arc."""
        sums: Floats | float = 0.0
        for wide in self._widths:
            if not self._forward(cells, wide, multipliers, check):
                continue
            if not self._points.by_arc:
                break
            values = self._points.by_arc[1].shares(*self._values(cells))
            if (abs(values) < NEGLIGIBLE).all():
                break
            sums = self._backward(cells, wide, multipliers * (weights * values)[:, None], check)
            if np.isfinite(sums).all():
                break
        return sums

    def _forward(self, cells: Floats, wide: bool, multipliers: Complex, check: Check) -> bool:
        """Eliminate, and say whether it went well."""
        layout, rows = self._layout, 2 + wide
        cells[: rows * layout.spare] = 0.0
        if wide:
            cells[rows * MULTIPLIERS + 2 : rows * layout.spare : rows] = NOTHING
        cells[0] = cells[EXTREME] = 1.0
        self._load(cells, wide, multipliers)
        pick = Runner(check, self._compiled).pick
        pick(assemble)(cells, wide, layout)
        panel = 0
        while panel < len(layout.panels) - 1:
            check()
            panel = pick(eliminate)(cells, wide, layout, panel, SLICE)
            if not wide and not cells[EXTREME].max() < UNIT:
                return False
        return bool(np.isfinite(cells[:2]).all())

    def _backward(self, cells: Floats, wide: bool, multipliers: Complex, check: Check) -> Floats:
        left, pick = len(self._layout.start) - 1, Runner(check, self._compiled).pick
        while left:
            check()
            left = pick(differentiate)(cells, wide, self._layout, left, SLICE)
        self._load(cells, wide, multipliers)
        return pick(arc_shares)(cells, wide, self._layout)

    def _load(self, cells: Floats, wide: bool, multipliers: Complex) -> None:
        rows = 2 + wide
        block = cells[rows * MULTIPLIERS : rows * (MULTIPLIERS + len(self._multipliers))]
        block[0::rows], block[1::rows] = multipliers.real.T, multipliers.imag.T
        if wide:
            block[2::rows] = self._units[:, None]

    def _values(self, cells: Floats) -> tuple[Complex, Ints]:
        return cells[0] + 1j * cells[1], UNIT_BITS * cells[2].astype(np.int64) + self._plan.bits_removed
