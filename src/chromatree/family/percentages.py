"""Ends such as "30%", which are of the number of edges in a tree."""

from __future__ import annotations

import re
from fractions import Fraction

_PERCENTAGE = re.compile(r"\s*([0-9]{1,30}\.?[0-9]{0,30}|\.[0-9]{1,30})\s*%\s*")


def share_of(end: object, size: int) -> Fraction | None:
    """The exact number of edges that a percentage stands for, or None if `end` is no percentage."""
    match = _PERCENTAGE.fullmatch(end) if isinstance(end, str) else None
    return match and Fraction(match[1]) * size / 100
