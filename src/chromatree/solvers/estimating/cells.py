"""Complex numbers at eight points side by side, with an optional exponent that cannot overflow.

A cell is two rows of an array, real and imaginary. A *wide* cell has a third row, and is multiplied by
UNIT to that power. Settled mantissas are within about UNIT^±½, so a product is within about UNIT^±1, and
a term three powers below another is negligible. Narrow cells are quicker, and ignore exponents.
"""

from __future__ import annotations

from typing import TypeAlias

from chromatree.algebra.simd.lanes import Lanes, choose, larger, load, spread, store
from chromatree.arrays import Floats
from chromatree.runtime.jit import kernel

UNIT_BITS = 256
UNIT = 2.0**UNIT_BITS
#: The exponent of zero.
NOTHING = -1e15

#: Real parts, imaginary parts and exponents.
Number: TypeAlias = tuple[Lanes, Lanes, Lanes]


@kernel
def constant(mantissa: float, exponent: float) -> Number:
    return spread(mantissa), spread(0.0), spread(exponent)


@kernel
def read(cells: Floats, wide: bool, cell: int) -> Number:
    if wide:
        return load(cells, 3 * cell), load(cells, 3 * cell + 1), load(cells, 3 * cell + 2)
    return load(cells, 2 * cell), load(cells, 2 * cell + 1), spread(0.0)


@kernel
def write(cells: Floats, wide: bool, cell: int, number: Number) -> None:
    row = 3 * cell if wide else 2 * cell
    store(cells, row, number[0])
    store(cells, row + 1, number[1])
    if wide:
        store(cells, row + 2, number[2])


@kernel
def times(one: Number, other: Number) -> Number:
    """The product of settled numbers."""
    return one[0] * other[0] - one[1] * other[1], one[0] * other[1] + one[1] * other[0], one[2] + other[2]


@kernel
def plus(wide: bool, one: Number, other: Number) -> Number:
    if not wide:
        return one[0] + other[0], one[1] + other[1], one[2]
    top = larger(one[2], other[2])
    first, second = _power(top - one[2]), _power(top - other[2])
    return one[0] * first + other[0] * second, one[1] * first + other[1] * second, top


@kernel
def plus_product(wide: bool, total: Number, one: Number, other: Number) -> Number:
    """total + one × other. Narrow, it is four fused multiply-adds."""
    if wide:
        return plus(wide, total, times(one, other))
    real = total[0] + one[0] * other[0] - one[1] * other[1]
    return real, total[1] + one[0] * other[1] + one[1] * other[0], total[2]


@kernel
def add_to(cells: Floats, wide: bool, cell: int, number: Number) -> None:
    write(cells, wide, cell, plus(wide, read(cells, wide, cell), number))


@kernel
def inverse(number: Number) -> Number:
    real, imaginary, exponent = number
    scale = spread(1.0) / (real * real + imaginary * imaginary)
    return real * scale, spread(-1.0) * imaginary * scale, spread(0.0) - exponent


@kernel
def size(number: Number) -> Lanes:
    """The larger part of the mantissa, in magnitude."""
    zero = spread(0.0)
    return larger(larger(number[0], zero - number[0]), larger(number[1], zero - number[1]))


@kernel
def settled(wide: bool, number: Number) -> Number:
    """The same number, with its mantissa one UNIT nearer to 1 if it has strayed."""
    if not wide:
        return number[0], number[1], spread(0.0)
    magnitude, zero, one = size(number), spread(0.0), spread(1.0)
    large, small = larger(magnitude - spread(UNIT**0.5), zero), larger(spread(UNIT**-0.5) - magnitude, zero)
    scale = choose(large, spread(1 / UNIT), choose(small, spread(UNIT), one))
    exponent = number[2] + choose(large, one, zero) - choose(small, one, zero)
    return number[0] * scale, number[1] * scale, choose(magnitude, exponent, spread(NOTHING))


@kernel
def _power(below: Lanes) -> Lanes:
    """UNIT^-below, for a whole number, and 0 from three powers down."""
    far = choose(below - spread(2.0), spread(0.0), spread(1 / UNIT / UNIT))
    return choose(below, choose(below - spread(1.0), far, spread(1 / UNIT)), spread(1.0))
