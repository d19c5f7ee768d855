"""Positive numbers of any size, as floats that each have an exponent of their own."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from chromatree.arrays import Exact, Floats, Ints


class Scaled(NamedTuple):
    """The numbers mantissa × 2**exponent."""

    mantissa: Floats
    exponent: Ints

    @classmethod
    def zeros(cls, size: int) -> Scaled:
        return cls(np.zeros(size), np.zeros(size, np.int64))

    @classmethod
    def near(cls, values: Exact | list[int]) -> Scaled:
        """Positive integers, each within a rounding and 2**-127, with mantissas from 1/2 to 1."""
        values = np.array(values, object) if isinstance(values, list) else values
        cut = np.zeros(len(values), np.int64)
        if values.dtype == object:
            cut[:] = [max(0, value.bit_length() - 128) for value in values]
            values = values >> cut.astype(object)
        mantissa, exponent = np.frexp(values.astype(np.float64))
        return cls(mantissa, exponent + cut)

    def exact(self, place: int) -> Fraction:
        return Fraction(self.mantissa[place]) * Fraction(2) ** int(self.exponent[place])
