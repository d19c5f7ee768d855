"""Times, sizes and very long numbers, in words for people."""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction


def duration(seconds: float) -> str:
    """Such as "0.3 s", "12 minutes" or "4.1e+09 years"."""
    if math.isinf(seconds):
        return "longer than can be stated"
    for unit, length in (("year", 31_557_600), ("day", 86_400), ("hour", 3_600), ("minute", 60)):
        if seconds >= 2 * length or seconds == length:
            return f"{seconds / length:.3g} {unit}{'' if seconds == length else 's'}"
    return f"{seconds:.3g} s"


def size(count: float) -> str:
    """Bytes, such as "640 kB" or "2.5 GB"."""
    for unit, length in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6)):
        if count >= length:
            return f"{count / length:.3g} {unit}"
    return f"{count / 1e3:.3g} kB"


def digits(number: int | Fraction) -> str:
    """The number in full. `str` refuses integers of over 4,300 digits; `Decimal` does not."""
    if number.denominator != 1:
        return f"{digits(number.numerator)}/{digits(number.denominator)}"
    return str(Decimal(number.numerator))


def magnitude(number: int | Fraction) -> str:
    """The number in full where it is short, and otherwise such as "2.272e+62"."""
    if max(abs(number.numerator), number.denominator) < 10**15:
        return str(number)
    return ("-" if number < 0 else "") + power_of_ten(log10_size(number))


def log10_size(number: int | Fraction) -> float:
    """Of the magnitude. `math.log10` takes integers of any size, but not such fractions."""
    return math.log10(abs(number.numerator)) - math.log10(number.denominator)


def power_of_ten(log10: float) -> str:
    """10 ** log10 to four digits, however large."""
    exponent = math.floor(log10)
    lead, carry = f"{10 ** (log10 - exponent):.3e}".split("e")
    return f"{lead}e{exponent + int(carry):+d}"
