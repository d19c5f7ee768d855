"""Tilted weights, twice over: as exact fractions, and as floats with an exponent of their own."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from chromatree.algebra.numbers.scaled import Scaled
from chromatree.arrays import Exact, Floats, Ints

#: A multiplier has this many binary places, which keeps its powers short.
PLACES = 10
#: 2**-k. A term that is smaller still, beside another, may stand for the last: the error is lost in roundoff.
HALVES = 0.5 ** np.arange(128.0)


def multipliers_near(logs: Floats) -> Scaled:
    """For each class an exact multiplier of its weights, near exp(logs) and on the same side of 1."""
    binary = logs / math.log(2)
    exponent = np.floor(binary)
    return Scaled(np.rint(np.exp2(binary - exponent + PLACES)) / (1 << PLACES), exponent.astype(np.int64))


class Odds:
    """Arc a has the tilted weight `exact(a)`, within two roundings of mantissa[a] × 2**exponent[a].

    Mantissas are between 1/2 and 2.
    """

    def __init__(self, weight: Exact, color: Ints, multipliers: Scaled) -> None:
        self._weight, self._color = weight, color
        self._mantissa, self._exponent = Scaled.near(weight)
        self.tilt(multipliers)

    def tilt(self, multipliers: Scaled) -> None:
        self._multipliers = multipliers
        self.mantissa: Floats = self._mantissa * multipliers.mantissa[self._color]
        self.exponent: Ints = self._exponent + multipliers.exponent[self._color]

    def exact(self, arc: int) -> Fraction:
        return int(self._weight[arc]) * self._multipliers.exact(int(self._color[arc]))
