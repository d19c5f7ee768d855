"""Random points of the Fourier integral, and the weights that make the mean of φ there the quota's share.

The share is the integral, over one angle for each class, of φ times the transform of the quota. The angles
are drawn in turn, each from a von Mises law that those before it pull on, so that together they are nearly
the normal law that φ resembles. A few are drawn from a wider law or a uniform one, to cover what it misses.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.random import Generator

from chromatree.arrays import Floats
from chromatree.solvers.estimating import Complex
from chromatree.solvers.montecarlo.box import Box
from chromatree.solvers.montecarlo.paths import RangePaths

#: In any direction, the draws take φ to fall at most so many times as fast as the couplings show. Below 2,
#: the weights have a finite variance even if it falls no faster than they show.
MOST_TRUST = 1.5
#: So many of a point's angles, on average, come from the wider law, and as many from the uniform.
STRAYS = 0.06
#: The square root of a precision is rounded to a multiple of 1 / this, so that tables can serve it.
STEPS = 32
#: Off the tilt's own circles, no power of the multipliers may grow by more than exp(this).
MOST_GROWTH = 200.0


class Contour:
    """The law of the points. Weights are divided by exp(`log_scale`), so the point 0 has a value near 1."""

    def __init__(self, box: Box, theta: Floats, covariance: Floats, couplings: Floats | None) -> None:
        """`couplings` are None where φ is proved to fall as the covariance says."""
        self._theta, self._anchor, self._width = theta, box.anchor(theta), box.width
        self._ranged, self._side = np.flatnonzero(box.width > 1), np.where(theta < 0, -1.0, 1.0)
        self._covariance = self._safe = covariance
        if couplings is not None:
            self._safe = (np.diag(couplings.sum(axis=1)) - couplings)[:-1, :-1]
            self._covariance = _capped(covariance, MOST_TRUST * self._safe)
        self._variance = np.diag(covariance).clip(1e-3)
        self._highest = min(1.0, MOST_GROWTH / box.problem.n)
        self._order = np.argsort(-self._variance, kind="stable")
        #: What refitting has added to θ, and the factor that it has given each angle's precision.
        self._centre, self._sharpness = np.zeros(len(box)), np.ones(len(box))
        self._lay_out()

    def draw(self, count: int, random: Generator, scored: bool = False) -> tuple[Complex, Complex, Floats]:
        """Points, as columns of factors for the tilt's multipliers; and their weights.

        If `scored`, also the derivative of the log of their density by that of each angle's precision.
        """
        size, ranged = len(self._order), self._ranged
        angles, scores, log_density = (
            np.empty((size, count)),
            np.empty((size * scored, count)),
            np.zeros(count),
        )
        units = np.ones((size + 1, count), complex)
        for turn, axis in enumerate(self._order):
            pulls = (self._pulls[turn, :, : turn + 1] @ units[: turn + 1].view(float)).view(complex)
            lengths = np.sqrt(pulls.real**2 + pulls.imag**2) + 1e-100
            levels = np.rint(STEPS * np.sqrt(lengths)).astype(np.intp)
            strengths, die = (levels / STEPS) ** 2, random.random(count)
            wider, uniform = die < self._wider[axis], die >= 1 - self._uniform
            pull, strength = np.where(wider, pulls[1], pulls[0]), np.where(wider, strengths[1], strengths[0])
            angle = angles[axis] = random.vonmises(np.angle(pull), strength * ~uniform)
            unit = units[turn + 1]
            unit.real, unit.imag = np.cos(angle), np.sin(angle)
            logs = strengths * ((pulls.real * unit.real + pulls.imag * unit.imag) / lengths - 1)
            main, wide = np.exp(logs) / self._bessel[levels]
            main *= 1 - self._wider[axis] - self._uniform
            density = main + self._wider[axis] * wide + self._uniform
            log_density += np.log(density)
            if scored:
                scores[axis] = main / density * (logs[0] + self._entropy[levels[0]])
        turns = units[1 + np.argsort(self._order)]
        shifts, factors = self._paths.at(angles[ranged], turns[ranged])
        turns[ranged] *= np.exp(shifts.real)
        turns *= np.exp(self._centre)[:, None]
        growth = self._anchor @ self._centre + self._anchor[ranged] @ shifts.real + log_density
        weights = np.exp(self._log_volume - growth - 1j * (self._anchor @ angles))
        return turns, weights * (factors / self._peaks).prod(axis=0), scores

    def refit(self, turns: Complex, sizes: Floats, scores: Floats, mean: Floats, pace: float) -> None:
        """A step toward the path on which the values cancel least, and the law that evens out their sizes.

        `sizes` are those of the values at some points, and add up to 1. `mean` is the derivative of log |φ|
        by θ, averaged with them.
        """
        ranged, slope, nudge = self._ranged, mean - self._anchor, 1e-6
        shifts = np.log(turns[ranged]).astype(np.complex128) - self._centre[ranged, None]
        growth = np.log(abs(self._paths.transform(shifts + nudge) / self._paths.transform(shifts)))
        slope[ranged] += growth @ sizes / nudge
        curvature = np.diag(np.bincount(ranged, self._paths.spread, len(slope)) + 0.1) + self._covariance
        step = -np.linalg.solve(curvature, slope).clip(-0.3, 0.3)
        rate = self._side * (self._theta + self._centre)
        step[ranged] = (self._side * np.maximum(self._side * step, -rate / 2))[ranged]
        self._centre = (self._centre + step).clip(-self._highest, self._highest)
        sharper = np.exp((2 * pace * scores @ (sizes - sizes.mean())).clip(-0.5, 0.5))
        self._sharpness = (self._sharpness * sharper).clip(0.5, 1.1 + 2 / (1 + self._variance))
        self._lay_out()

    def _lay_out(self) -> None:
        from scipy.special import i0e, i1e

        size, ranged, order = len(self._order), self._ranged, self._order
        theta, side = (self._theta + self._centre)[ranged], self._side[ranged]
        self._paths = RangePaths(theta, side, self._width[ranged], self._variance[ranged], self._highest)
        self._uniform = STRAYS / min(size, max(3, size))
        self._wider = self._uniform + np.bincount(ranged, self._paths.strays, size)
        precision = self._covariance + np.diag(np.bincount(ranged, self._paths.precision, size))
        main, wide = (_pulls(matrix[np.ix_(order, order)]) for matrix in (precision, self._safe / 2))
        self._pulls = np.stack([main * self._sharpness[order, None], wide], axis=1)
        strengths = (np.arange(STEPS * math.sqrt(abs(self._pulls).sum(axis=2).max()) + 2) / STEPS) ** 2
        self._bessel = i0e(strengths)
        self._entropy = strengths * (1 - i1e(strengths) / self._bessel)
        self._peaks = self._paths.transform(np.zeros((len(ranged), 1), complex)).real
        self._log_volume = -float(np.log(i0e(self._pulls[:, 0].sum(axis=1))).sum())
        self.log_scale = float(np.log(self._peaks).sum()) - self._log_volume


def _capped(matrix: Floats, cap: Floats) -> Floats:
    """The matrix, lowered to the cap along the directions in which it exceeds that."""
    factor = np.linalg.cholesky(cap + 1e-3 * np.eye(len(cap)))
    ratios, basis = np.linalg.eigh(np.linalg.solve(factor, np.linalg.solve(factor, matrix).T))
    basis = factor @ basis
    lowered: Floats = basis * ratios.clip(0, 1) @ basis.T
    return lowered


def _pulls(precision: Floats) -> Floats:
    """Row k: how hard 0, and then each earlier angle, pulls on angle k, with later ones summed out."""
    size = len(precision)
    matrix, pulls = precision + 1e-6 * np.eye(size), np.zeros((size, size))
    for last in reversed(range(size)):
        row, pivot = matrix[last, :last], matrix[last, last]
        if pivot > 1e-7:
            pulls[last, 0], pulls[last, 1 : last + 1] = pivot + row.sum(), -row
            matrix = matrix[:last, :last] - np.outer(row, row) / pivot
    return pulls
