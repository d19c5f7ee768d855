"""Roots of unity and weights that pick a quota's share out of the characteristic function φ.

With K the tilted counts, the share is the mean of h(K) = exp(-θ · (K - anchor)) within the quota and 0
outside it. Summing φ against the transform of h, over N roots of unity on each axis, gives the mean of
h made periodic instead. The two agree while K is in a window, and as h <= 1 they differ by at most
the chance that it is not, which Chernoff's bound limits. Points where φ is proved small are left out.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from chromatree.arrays import Floats, Ints
from chromatree.runtime.control import Control
from chromatree.solvers.estimating.decay import coupling, log_looseness
from chromatree.solvers.estimating.passes import Complex, ComplexPoints
from chromatree.solvers.estimating.polynomial import TreePolynomial
from chromatree.solvers.estimating.tilt import Tilt

#: Chernoff's bound is tried at these multiples of the rate that suits a normal or Poisson tail.
RATES = np.array([0.1, 0.5, 1.0, 1.6])
#: The rate that suits a count that hardly varies. Even times 1.6, its multiplier is far inside a UNIT.
STEEPEST = 30.0
#: Array entries between looks at the clock.
CHUNK = 1 << 20
#: The size of a rule is forecast by following this many of its points from axis to axis.
SAMPLE = 256


@dataclass(frozen=True, eq=False)
class Rule:
    """The share is Re Σ weights × φ(angles), but for `missed`. The first point is 0."""

    angles: Floats
    weights: Complex
    missed: float


class Quadrature:
    """A rule that misses at most `allowance`, whose size is forecast before its points are listed."""

    def __init__(self, polynomial: TreePolynomial, tilt: Tilt, allowance: float, control: Control) -> None:
        axes, self._control = tilt.axes, control
        self._missed = allowance if len(axes) else 0.0
        first, last = _window(polynomial, tilt, allowance / 2)
        low, high = first.clip(axes.low, axes.high), last.clip(axes.low, axes.high)
        # An axis whose range holds the whole window needs one point. Odd periods keep clear of -1.
        idle = (tilt.theta == 0) & (low <= first) & (last <= high)
        reach = np.maximum(np.maximum(last, high) - low, high - np.minimum(first, low))
        self.periods: Ints = np.where(idle, 1, (reach + 1) | 1)
        self._total = None if idle.any() else axes.total
        if self._total is not None:
            self.periods[:] = self.periods.max()
        self._transforms = [
            np.ones(1, complex) if idle[axis] else _transform(tilt, axis, low[axis], high[axis], period)
            for axis, period in enumerate(self.periods)
        ]
        if self._total is not None:  # Turning every angle at once only turns φ, so the last stays at 0.
            self.periods[-1] = 1
        pairs, moving = coupling(polynomial, tilt), self.periods > 1
        self._pairs = pairs[:-1, :-1] * np.outer(moving, moving)
        self._to_rest = pairs[:-1] @ np.append(~moving, True) * moving
        # A point is left out where the bound on φ, times all the weights, is under half the allowance.
        weight = sum(math.log(max(1.0, abs(transform).sum())) for transform in self._transforms)
        self._cutoff = math.log(2 / allowance) + weight + log_looseness(polynomial, tilt)

    def forecast_points(self) -> float:
        """About how many points the rule has, by Knuth's estimate of the size of a search tree."""
        steps, decay, stands_for = np.zeros((1, 0), np.int64), np.zeros(1), 1.0
        generator = np.random.default_rng(0)
        for _ in self.periods:
            if len(steps) > SAMPLE:  # The point 0 stays, so the sample never dies out.
                kept = np.append(0, generator.integers(len(steps), size=SAMPLE - 1))
                steps, decay, stands_for = steps[kept], decay[kept], stands_for * len(steps) / SAMPLE
            steps, decay = self._extended(steps, decay)
        return min(stands_for * len(steps), 1e300)

    def rule(self) -> Rule:
        steps, decay = np.zeros((1, 0), np.int64), np.zeros(1)
        for _ in self.periods:
            steps, decay = self._extended(steps, decay)
        weights = np.where(steps.any(axis=1), 2.0 + 0j, 1.0)  # Each point stands for its conjugate too.
        if self._total is None:
            for axis, transform in enumerate(self._transforms):
                weights *= transform[steps[:, axis]]
        else:
            weights *= self._folded(steps, self._total)
        return Rule(2 * math.pi * steps / self.periods, weights, self._missed)

    def _extended(self, steps: Ints, decay: Floats) -> tuple[Ints, Floats]:
        """Points with one more axis, one of each conjugate pair, and the exponents of their bounds on φ.

        A row of `steps` numbers a root of unity on each axis so far. Each axis only adds to the
        exponent, so a point that is cut off takes all its extensions with it.
        """
        axis = steps.shape[1]
        period, pairs, to_rest = int(self.periods[axis]), self._pairs[axis, :axis], self._to_rest[axis]
        choices = np.roll(np.arange(period) - period // 2, -(period // 2))
        angles, stride, found = 2 * math.pi * choices / period, CHUNK // period + 1, []
        for first in range(0, len(steps), stride):
            self._control.check()
            known = steps[first : first + stride]
            pull = np.exp(2j * math.pi * known / self.periods[:axis]) @ pairs + to_rest
            aligned = np.outer(pull.real, np.cos(angles)) + np.outer(pull.imag, np.sin(angles))
            longer = decay[first : first + stride, None] + (pairs.sum() + to_rest - aligned)
            upper = known.any(axis=1, keepdims=True) | (choices >= 0)
            row, choice = np.nonzero((longer < self._cutoff) & upper)
            found.append((np.column_stack([known[row], choices[choice]]), longer[row, choice]))
        return np.concatenate([one[0] for one in found]), np.concatenate([one[1] for one in found])

    def _folded(self, steps: Ints, total: int) -> Complex:
        """For counts with a fixed total: the weights of all the points that a common turn gives."""
        period = len(self._transforms[0])
        turn, stride, weights = np.arange(period), CHUNK // period + 1, []
        phases = np.exp(2j * math.pi * (turn * total % period) / period)
        for first in range(0, len(steps), stride):
            self._control.check()
            terms = phases
            for axis, transform in enumerate(self._transforms):
                terms = terms * transform[(steps[first : first + stride, axis, None] + turn) % period]
            weights.append(terms.sum(axis=1))
        return np.concatenate(weights)


def _window(polynomial: TreePolynomial, tilt: Tilt, chance: float) -> tuple[Ints, Ints]:
    """The first and last count on each axis, such that a tilted tree falls outside with at most `chance`.

    For any rate s, the chance of s·K >= s·k is at most P(θ + s) / P(θ) × exp(-s·k).
    """
    size = len(tilt.axes)
    if not size:
        return tilt.axes.low, tilt.axes.high
    surprise = math.log(2 * size / chance) + 1e-3  # The last term covers the rounding of P.
    variance = np.diag(tilt.covariance)
    suited = np.where(variance > 1e-6, np.arcsinh(np.sqrt(2 * surprise / variance.clip(1e-6))), STEEPEST)
    rates = np.outer(suited, np.concatenate([RATES, -RATES]))
    shifts = (rates[:, :, None] * np.eye(size)[:, None, :]).reshape(-1, size)
    mantissa, exponent, _ = polynomial.evaluate(ComplexPoints(tilt.theta, shifts.astype(complex)))
    growth = np.log(mantissa.real / tilt.total.mantissa) + (exponent - tilt.total.exponent) * math.log(2)
    ends = (growth.reshape(rates.shape) + surprise) / rates
    first, last = (
        np.floor(ends[:, len(RATES) :].max(axis=1)) + 1,
        np.ceil(ends[:, : len(RATES)].min(axis=1)) - 1,
    )
    return first.clip(0).astype(np.int64), np.minimum(last, tilt.axes.most).astype(np.int64)


def _transform(tilt: Tilt, axis: int, low: int, high: int, period: int) -> Complex:
    """The discrete Fourier transform of the axis's factor of h, cut down to low..high."""
    counts, factor = np.arange(low, high + 1), np.zeros(period)
    factor[counts % period] = np.exp(-tilt.theta[axis] * (counts - tilt.anchor[axis]))
    return np.fft.fft(factor) / period
