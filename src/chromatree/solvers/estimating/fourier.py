"""A quota's total, and each arc's share of it, from a Fourier sum under the best tilt.

The sum's error has three sources. What the rule misses is proved. Rounding is allowed for at a fixed rate
for each cell of the elimination. At points where complex pivots may cancel and amplify it, rounding
is also measured, by evaluating again with every weight scaled.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from chromatree.arrays import Flags, Floats
from chromatree.problem.axes import Axes, axes_of
from chromatree.problem.bounds import degree_ranges
from chromatree.problem.problem import Problem
from chromatree.runtime.control import FEWER_COLORS, Control
from chromatree.solvers.estimating.costs import LEAST_COMPARED_SECONDS
from chromatree.solvers.estimating.passes import NEGLIGIBLE, Complex, ComplexPoints, Total, binary
from chromatree.solvers.estimating.polynomial import TreePolynomial
from chromatree.solvers.estimating.quadrature import Quadrature, Rule
from chromatree.solvers.estimating.tilt import Tilt, best_tilt, tilt_at, tilt_points

#: The rule may miss this much of the answer, or this share of a tolerance that is larger.
MISSED, MISSED_SHARE = 2e-11, 2e-3
#: A second evaluation scales every weight by this, and its differences count this many times over.
RESCALE, CAUTION = 1.37, 32
#: Exact arithmetic repeats the elimination for each prime, so it cannot beat a sum of so few points.
FEW_POINTS = 200


@dataclass(frozen=True, eq=False)
class Sum:
    """The quota's total is about share × 2^bits, and no further than error × 2^bits from that."""

    share: float
    error: float
    bits: Fraction
    #: What the size of the graph alone makes of `relative_error`.
    rounding: float
    #: The part of `share` that uses each arc, within `error`, if it was asked for.
    by_arc: Floats

    @property
    def relative_error(self) -> float:
        """Infinite unless the total is surely positive."""
        return self.error / (self.share - self.error) if self.share > 2 * self.error else math.inf

    def within(self, tolerance: float) -> bool:
        """Whether the error is within the tolerance, or is as small as a graph of this size permits."""
        return self.relative_error <= max(tolerance, 4 * self.rounding)


#: What floats make of a quota that seems to have no tree.
NOTHING_FOUND = Sum(0.0, math.inf, Fraction(0), 0.0, np.zeros(0))


def fourier_sum(
    problem: Problem, by_arc: bool, tolerance: float, control: Control, outbid: Callable[[float], bool]
) -> Sum | None:
    """The better sum of two attempts; None as soon as another method has `outbid` a forecast in seconds."""
    axes = axes_of(problem, control)
    if axes.empty:
        return NOTHING_FOUND
    polynomial = TreePolynomial(problem, axes.classes, control)

    def affordable(points: float, ways_out: str = FEWER_COLORS) -> bool:
        seconds = polynomial.seconds(points, by_arc)
        if points > FEW_POINTS and outbid(seconds):
            return False
        control.admit(seconds, polynomial.memory(points), ways_out)
        polynomial.expect(points)
        return True

    least = tilt_points(axes) + _fewest_points(polynomial, axes, control)
    if not affordable(least, f"It may well take far more. {FEWER_COLORS}"):
        return None
    tilt, best = best_tilt(polynomial, axes), NOTHING_FOUND
    if tilt.log_bound < -1:
        return best
    # Where the counts are bumpy the share can be far below its guess, and the rule must then miss less.
    for missed in (max(MISSED, MISSED_SHARE * min(tolerance, 1)), min(MISSED, polynomial.rounding) / 10):
        quadrature = Quadrature(polynomial, tilt, missed * tilt.expected_share, control)
        if not affordable(quadrature.forecast_points()):
            return None
        with np.errstate(all="ignore"):  # A pivot that vanishes makes the error NaN, which nothing trusts.
            found = _add_up(polynomial, tilt, quadrature.rule(), by_arc)
        if found.within(tolerance):
            return found
        best = min(best, found, key=lambda one: one.relative_error)
        tilt = tilt_at(polynomial, axes, tilt.theta + _jog(tilt, quadrature))
    return best


def rough_cost(problem: Problem, by_arc: bool, control: Control) -> tuple[float, float]:
    """The seconds and bytes of a usual sum with this many axes, with no search for the tilt."""
    axes = axes_of(problem, control)
    polynomial = TreePolynomial(problem, axes.classes, control)
    each = 10.0 if polynomial.plan.reversible else max(10.0, 3 * math.sqrt(problem.n))
    points = tilt_points(axes) + math.exp(min(np.log((axes.most + 1.0).clip(1, each)).sum(), 200))
    return polynomial.seconds(points, by_arc), polynomial.memory(points)


def _fewest_points(polynomial: TreePolynomial, axes: Axes, control: Control) -> float:
    """A low guess at the size of the rule, so that a hopeless job is refused before its tilt is sought.

    A narrow range that shuts out some trees needs five points or more on its axis.
    """
    narrow = axes.high - axes.low <= 2
    if narrow.sum() < 4 or polynomial.seconds(tilt_points(axes)) < LEAST_COMPARED_SECONDS:
        return 0.0
    least, most = (ends[axes.classes] for ends in degree_ranges(polynomial.problem, control))
    return 4.0 ** min(400, int((narrow & ((least < axes.low) | (axes.high < most))).sum())) / 2


def _jog(tilt: Tilt, quadrature: Quadrature) -> Floats:
    """A small step in θ, away from any kink, that breaks a tie by which a pivot vanished."""
    spread = 1 + tilt.axes.high - tilt.axes.low + np.sqrt(np.diag(tilt.covariance).clip(0))
    irrational = np.sqrt(np.arange(len(spread)) + math.pi) % 1
    step: Floats = np.where(tilt.theta < 0, -0.1, 0.1) * irrational * (quadrature.periods > 1) / spread
    return step


def _add_up(polynomial: TreePolynomial, tilt: Tilt, rule: Rule, by_arc: bool) -> Sum:
    # Edges whose angles lie within a right angle have pivots that do too, and those do not cancel.
    spread = rule.angles.max(axis=1, initial=0) - rule.angles.min(axis=1, initial=0)
    risky = spread > (math.pi / 2 if polynomial.plan.reversible else 0)
    values, sums = np.ones(len(risky), complex), np.zeros((2, polynomial.problem.m if by_arc else 0))
    shifts = (1j * rule.angles).astype(np.complex128, copy=False)

    def evaluate(points: Flags, scale: float, total: Total) -> tuple[Complex, Floats]:
        weighing = (rule.weights[points], total) if by_arc else None
        chosen = ComplexPoints(tilt.theta, shifts[points], scale, weighing)
        mantissa, exponent, using = polynomial.evaluate(chosen)
        return total.shares(mantissa, exponent), using

    # The value at 0 is the tilt's own total.
    for kind, points in enumerate((~risky & (by_arc | (spread > 0)), risky)):
        values[points], sums[kind] = evaluate(points, 1.0, tilt.total)
    terms = rule.weights * values
    error = rule.missed + polynomial.rounding * abs(terms).sum()
    if (again := risky & (abs(values) >= NEGLIGIBLE)).any():
        mantissa, exponent, _ = polynomial.evaluate(ComplexPoints(tilt.theta, shifts[:1], RESCALE))
        second, second_sums = evaluate(again, RESCALE, Total(mantissa[0].real, int(exponent[0])))
        drift = abs(rule.weights[again] * second - terms[again]).sum()
        error += CAUTION * (drift + abs(second_sums - sums[1]).max(initial=0))
    undone = sum(Fraction(bits) * k for bits, k in zip(binary(tilt.theta), tilt.anchor.tolist(), strict=True))
    bits = tilt.total.exponent + Fraction(math.log2(tilt.total.mantissa)) - undone
    return Sum(float(terms.real.sum()), float(error), bits, polynomial.rounding, sums.sum(axis=0))
