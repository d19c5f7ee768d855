"""Names and numbers as text."""

from __future__ import annotations

import math
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any

from chromatree.runtime.units import digits, magnitude

# Control characters, line separators, overrides of the writing direction, and what is not Unicode.
_UNSEEN = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def name_text(name: object) -> str:
    """A vertex or a color as files hold it. The color None, of edges that have none, is empty."""
    return "" if name is None else str(name)


def number_text(value: object) -> str:
    """A count or a weight with every digit, such as "12", "0.30" or "1/3", or "true" or "false"."""
    if isinstance(value, bool):
        return "true" if value else "false"
    return digits(value) if isinstance(value, int | Fraction) else name_text(value)


def cell_value(value: Any) -> object:
    """An attribute's value as files hold it: a number, a truth value, text, or None for nothing."""
    if hasattr(value, "dtype") and value.dtype.kind in "biuf" and not value.ndim:
        value = value.item()
    if value is None or type(value) in (bool, int, float, Decimal, Fraction):
        return value
    return str(value) or None


def number_line(number: int | Fraction) -> str:
    """The number in full, with its magnitude beside it where it is long."""
    text, about = number_text(number), magnitude(number)
    return text if about == text else f"{text}  (about {about})"


def is_plain_number(text: str) -> bool:
    """Whether any reader of floats would take this for about the number that it is."""
    try:
        nearest = float(text)
    except ValueError:
        return False
    return math.isfinite(nearest) and (nearest != 0 or not Decimal(text))


def visible(text: str) -> str:
    r"""Text for the eye, with what could steer a terminal or break a line spelled out, as in "\x1b"."""
    return _UNSEEN.sub(lambda match: ascii(match[0])[1:-1], text)
