"""Multipliers for the classes under which a random tree meets the quota on average.

Multiply the weights of class c by exp(θ[c]), and let P(θ) be the total over all trees. The quota's
total is at most P(θ) exp(-θ · anchor), where the anchor is the corner of the quota that θ favours
least. The log of this bound is convex, with kinks where a range's θ is 0, and its gradient is the mean
counts less the anchor. Newton's method in a trust region minimises it. Nothing but speed depends on
how well: any θ gives right answers.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from chromatree.algebra.simd.lanes import LANES
from chromatree.arrays import Floats, Ints
from chromatree.problem.axes import Axes
from chromatree.solvers.estimating.passes import ComplexPoints, Total
from chromatree.solvers.estimating.polynomial import TreePolynomial

#: Newton's method stops when it could lower the log of the bound by about half of this.
CLOSE_ENOUGH = 0.02
MOST_STEPS = 200
#: Most tilts are found in this many steps.
USUAL_STEPS = 4
#: Im log P(θ + i·tiny) / tiny is a derivative, with no difference to cancel.
TINY = 2.0**-40
#: The covariance is a difference of means over a step of at most this.
NUDGE = 1e-4


@dataclass(frozen=True, eq=False)
class Tilt:
    """The law of the counts on the axes, in a tree drawn under the multipliers exp(theta)."""

    axes: Axes
    theta: Floats
    mean: Floats
    covariance: Floats
    #: Over all trees, quota aside.
    total: Total

    @property
    def anchor(self) -> Ints:
        return np.where(self.theta < 0, self.axes.high, self.axes.low)

    @property
    def log_bound(self) -> float:
        """The log of the bound on the quota's total. Weights are at least 1, so below 0 expect no tree."""
        log_total = math.log(self.total.mantissa) + self.total.exponent * math.log(2)
        return log_total - float(self.theta @ self.anchor)

    @property
    def expected_share(self) -> float:
        """The quota's total as a share of the bound, if the counts were normal. Holes can make it 0."""
        width = 1 / np.maximum(1 / (self.axes.high - self.axes.low + 1), -np.expm1(-abs(self.theta)))
        return normal_share(self.covariance, width)


def normal_share(covariance: Floats, width: Floats) -> float:
    """About the chance that normal counts are in a box around their mean. Variances alone will do."""
    if covariance.ndim == 2:
        spreads = np.linalg.eigvalsh(covariance / np.outer(width, width))
    else:
        spreads = covariance / width**2
    return math.exp(-min(500.0, np.log1p(2 * math.pi * spreads.clip(0)).sum() / 2))


def tilt_points(axes: Axes) -> int:
    """About how many points `best_tilt` evaluates."""
    return USUAL_STEPS * max(LANES, len(axes) * (len(axes) + 3) // 2) if len(axes) else 1


def best_tilt(polynomial: TreePolynomial, axes: Axes) -> Tilt:
    """Newton's method from no tilt at all."""
    best, radius = tilt_at(polynomial, axes, np.zeros(len(axes))), 2.0
    for _ in range(MOST_STEPS):
        if best.log_bound < -1 or radius < 1e-9 or (step := _newton_step(best, radius)) is None:
            break
        trial = tilt_at(polynomial, axes, best.theta + step)
        length, gain = float(np.linalg.norm(step)), best.log_bound - trial.log_bound
        promised = -_slope(best) @ step - step @ best.covariance @ step / 2
        if gain < promised / 4 - 1e-6:
            radius = length / 3
        elif gain > promised * 0.6:
            radius = max(radius, 3 * length)
        if gain > -1e-6:  # A step onto a kink may be too short to show a gain.
            best = trial
    return best


def tilt_at(polynomial: TreePolynomial, axes: Axes, theta: Floats) -> Tilt:
    return Tilt(axes, theta, *moments(polynomial, theta))


def moments(polynomial: TreePolynomial, theta: Floats) -> tuple[Floats, Floats, Total]:
    """The mean and the covariance of the counts under given multipliers, and the total."""
    size, n = len(theta), polynomial.problem.n
    # In a digraph one arc can change n counts, so the mean bends over a shorter step.
    nudge = NUDGE if polynomial.plan.reversible else min(NUDGE, 0.1 / n)
    unit, (first, second) = np.eye(size), np.triu_indices(size)
    shifts = np.concatenate([1j * TINY * unit, nudge * unit[first] + 1j * TINY * unit[second]])
    points = ComplexPoints(theta, shifts if size else np.zeros((1, 0), complex))
    mantissa, exponent, _ = polynomial.evaluate(points)
    means = mantissa.imag / mantissa.real / TINY
    covariance, slopes = np.empty((size, size)), (means[size : len(shifts)] - means[second]) / nudge
    covariance[first, second] = covariance[second, first] = slopes
    fraction, bits = math.frexp(mantissa[0].real)
    return means[:size], covariance, Total(fraction, bits + int(exponent[0]))


def _slope(at: Tilt) -> Floats:
    """The gradient of the log bound; on a kink, its least subgradient."""
    target = np.where(at.theta == 0, at.mean.clip(at.axes.low, at.axes.high), at.anchor)
    return at.mean - target


def _newton_step(at: Tilt, radius: float) -> Floats | None:
    """A step of at most `radius` that ends at the first kink it meets, or None at the minimum."""
    theta, slope, ranged = at.theta, _slope(at), at.axes.low < at.axes.high
    resting = ranged & (theta == 0)
    moving = ~resting | (slope != 0)
    while True:
        curvature, basis = np.linalg.eigh(at.covariance[np.ix_(moving, moving)])
        curvature, pull = np.maximum(curvature, 0), -slope[moving] @ basis
        if (pull**2 / (curvature + 1e-4)).sum() < CLOSE_ENOUGH:
            return None
        damping = 1e-3 / max(radius, 1e3)
        while np.linalg.norm(pull / (curvature + damping)) > radius:
            damping *= 1.5
        step = np.zeros(len(theta))
        step[moving] = basis @ (pull / (curvature + damping))
        uphill = resting & (step * slope > 0)
        if not uphill.any():
            break
        moving &= ~uphill
    crossing = np.flatnonzero(ranged & (theta * (theta + step) < 0))
    if len(crossing):
        first = crossing[np.argmax(abs(step[crossing] / theta[crossing]))]
        step *= -theta[first] / step[first]
        step[first] = -theta[first]
    return step
