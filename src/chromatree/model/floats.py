"""What a float stands for, as digits × 2**twos × 5**fives. Each is read by itself, in arrays."""

from __future__ import annotations

import math
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from chromatree.arrays import Exact, Flags, Floats, Ints, exact_array

#: No two decimals of this many digits round to one normal float, so the float gives its decimal back.
DIGITS = 15
#: 10**22 is the last power of ten that a float holds exactly. Past 10**290, scaling may overflow.
_EXACT, _SAFE = 22, 290
_DECADES = np.array([float(f"1e{power}") for power in range(-_SAFE, _SAFE + 1)])


class Factored(NamedTuple):
    """Number i is digits[i] * 2**twos[i] * 5**fives[i], in lowest terms."""

    digits: Ints
    twos: Ints
    fives: Ints

    def over_denominator(self) -> tuple[Exact, int]:
        """The numerators over the least common denominator, and that."""
        two, five = int(self.twos.min(initial=0)), int(self.fives.min(initial=0))
        twos, fives = self.twos - two, self.fives - five
        bits = np.log2(np.abs(self.digits) + 1) + twos + fives * np.log2(5)
        if bits[self.digits != 0].max(initial=0) < 62.5:
            return exact_array(self.digits * 5**fives << twos), 5**-five << -two
        width = int(fives.max()) + 1
        key = twos * width + fives
        used = np.flatnonzero(np.bincount(key))
        units = np.empty(used[-1] + 1, object)
        units[used] = [5 ** (one % width) << one // width for one in used.tolist()]
        return self.digits * units[key], 5**-five << -two


def binary(floats: Floats) -> Factored:
    """Finite floats as the binary fractions that they are."""
    mantissa, exponent = np.frexp(floats)
    return _reduced(np.ldexp(mantissa, 53).astype(np.int64), exponent - np.int64(53), np.int64(0) * exponent)


def as_written(floats: Floats) -> tuple[Factored, Flags]:
    """A float that prints in DIGITS digits or fewer as that decimal; the others, flagged, as binary."""
    short, digits, tens = _decimals(floats)
    digits, tens = digits[short], tens[short]
    fives = tens.copy()
    for step in (16, 8, 4, 2, 1):
        quotient = digits // 5**step
        divides = quotient * 5**step == digits
        digits = np.where(divides, quotient, digits)
        fives += step * divides
    numbers = binary(floats)
    for column, decimal in zip(numbers, _reduced(digits, tens, fives), strict=True):
        column[short] = decimal
    return numbers, ~short


def total_as_written(floats: list[float]) -> tuple[int, int]:
    """The exact sum of a few finite floats, read as `as_written` reads them, as a ratio."""
    ratios = [
        (Decimal(repr(one)) if float(f"{one:.{DIGITS}g}") == one else one).as_integer_ratio()
        for one in floats
    ]
    common = math.lcm(*{below for _, below in ratios})
    return sum([above * (common // below) for above, below in ratios]), common


def _decimals(floats: Floats) -> tuple[Flags, Ints, Ints]:
    """Which floats are the nearest to a short decimal, and for those its digits and its power of ten.

    Scaling errs by under half a unit, so it finds the digits if there are any. The way back is then
    rounded just once, in floats where the power is exact and in Python's integers beyond.
    """
    size = np.where(floats == 0, 1.0, np.abs(floats))
    extreme = (size < _DECADES[DIGITS]) | (size >= _DECADES[-1])
    size[extreme] = 1.0
    tens = np.searchsorted(_DECADES, size, "right") - _SAFE - DIGITS
    power = _DECADES[_SAFE + np.abs(tens)]
    up, down = np.where(tens < 0, power, 1.0), np.where(tens < 0, 1.0, power)
    scaled = np.rint(size * up / down)
    short, digits = scaled * down / up == size, (scaled * np.sign(floats)).astype(np.int64)
    if len(far := np.flatnonzero(np.abs(tens) > _EXACT)):
        powers = np.array([10**power for power in range(_SAFE + 1)], object)
        back = digits[far] * powers[tens[far].clip(0)] / powers[(-tens[far]).clip(0)]
        short[far] = back.astype(np.float64) == floats[far]
    if extreme.any():
        values, which = np.unique(floats[extreme], return_inverse=True)
        printed = np.array([_printed(value) for value in values.tolist()])[which]
        digits[extreme], tens[extreme] = printed.T
        short[extreme] = np.abs(printed[:, 0]) < 10**DIGITS
    return short, digits, tens


def _printed(value: float) -> tuple[int, int]:
    sign, digits, tens = Decimal(repr(value)).as_tuple()
    return int(Decimal((sign, digits, 0))), int(tens)


def _reduced(digits: Ints, twos: Ints, fives: Ints) -> Factored:
    """With odd digits, or with no powers for a zero."""
    present = digits != 0
    zeros = (np.frexp(digits & -digits)[1] - 1) * present
    return Factored(digits >> zeros, (twos + zeros) * present, fives * present)
