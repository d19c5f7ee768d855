"""The transform of a range of counts, and a path of integration on which it hardly turns.

A range's transform turns as its angle grows, and with many ranges the values would cancel. So a range's
multiplier also changes its size with the angle, toward the side where the count would pass its anchor. By
Cauchy's theorem the integral is the same on any path that keeps the pole of an open range to one side.
"""

from __future__ import annotations

import math

import numpy as np

from chromatree.arrays import Floats
from chromatree.solvers.estimating import Complex
from chromatree.solvers.montecarlo.box import slack_cumulants

#: Heights that are tried, as shares of the greatest that could help; and the angles that judge each.
HEIGHTS, PROBES = np.linspace(0, 1, 9), 200
#: The share of a range's angles that come from the wider law, at most.
STRAYS = 0.1


class RangePaths:
    """A path for each range, fitted as if its count were alone, and a difference of two Poisson counts.

    Arrays have a row for each range. Powers of a multiplier are counted from the anchor: the low end where
    `side` is 1, and the high end where it is -1.
    """

    def __init__(self, theta: Floats, side: Floats, width: Floats, variance: Floats, highest: float) -> None:
        self._rate, self._side, self._width = (theta * side)[:, None], side[:, None], width[:, None]
        slack, spread, skew = slack_cumulants(theta * side, width)[:, :, None]
        #: The variance of a count within its range, under the transform's own weights.
        self.spread, variance = spread[:, 0], variance[:, None]
        self._bend = (skew / (spread + variance) / 3).clip(1e-9)
        greatest = np.minimum(slack / variance, highest).clip(1e-9)
        places = (np.arange(PROBES) + 0.5) / PROBES
        angles = np.minimum(math.pi, 8 / np.sqrt(variance)) * places**2

        def sizes(height: Floats) -> Floats:
            self._height = height
            shifts, factors = self.at(angles, np.exp(1j * angles))
            logs = (variance * (np.cosh(shifts) - 1) + self._side * slack * shifts).real
            masses: Floats = np.exp(logs.clip(max=300)) * abs(factors) * places
            return masses

        best = np.argmin([sizes(greatest * share).sum(axis=1) for share in HEIGHTS], axis=0)
        masses = sizes(greatest * HEIGHTS[best, None])
        trials = variance + np.geomspace(1e-2, 2, 24)[:, None, None] * spread
        strays = STRAYS * (1 - variance / trials)
        densities = (1 - strays) * _von_mises(angles, trials) + strays * _von_mises(angles, variance / 2)
        best = (masses**2 / places / densities).sum(axis=2).argmin(axis=0), np.arange(len(theta)), 0
        #: What the range should add to its angle's precision, and to the share drawn from the wider law.
        self.precision, self.strays = (trials - variance)[best], strays[best]

    def at(self, angles: Floats, units: Complex) -> tuple[Complex, Complex]:
        """What each path adds to θ at these angles; and the transform there, times the path's own stretch."""
        rise = self._bend * (1 - units.real)
        level = self._height / (self._height + rise + 1e-300)
        shifts = 1j * angles - self._side * level * rise
        return shifts, (1 + 1j * self._side * level**2 * self._bend * units.imag) * self.transform(shifts)

    def transform(self, shifts: Complex) -> Complex:
        """Σ exp(-(θ + shift) × (count - anchor)), over each range."""
        rates, closed = self._rate + self._side * shifts, np.isfinite(self._width[:, 0])
        sums = (-1 / np.expm1(-rates)).astype(np.complex128, copy=False)
        sums[closed] *= -np.expm1(-rates[closed] * self._width[closed])
        return sums


def _von_mises(angles: Floats, strength: Floats) -> Floats:
    from scipy.special import i0e

    density: Floats = np.exp(strength * (np.cos(angles) - 1)) / i0e(strength)
    return density
