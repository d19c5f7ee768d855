"""Many fractions over one denominator. Python's gcd is quadratic, so FLINT reduces the long ones."""

from __future__ import annotations

import numbers
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

from chromatree.runtime.control import Control

SHORT_BITS = 4000


@numbers.Rational.register
class _Reduced(NamedTuple):
    """`Fraction` takes any `Rational` to be in lowest terms, and skips its own gcd."""

    numerator: int
    denominator: int


def quotients(numerators: Iterable[int], denominator: int, control: Control) -> list[Fraction]:
    found = []
    for numerator in numerators:
        control.check()
        if denominator.bit_length() <= SHORT_BITS:
            found.append(Fraction(numerator, denominator))
        else:
            from flint import fmpq

            quotient = fmpq(numerator, denominator)
            reduced: Any = _Reduced(int(quotient.p), int(quotient.q))
            found.append(Fraction(reduced))
    return found
