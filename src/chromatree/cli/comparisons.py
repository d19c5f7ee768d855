"""Limits that are typed as comparisons, such as "red<=3" or "2<red<6"."""

from __future__ import annotations

import re
from collections.abc import Container
from typing import Any

from chromatree.errors import InputError

_STRICT = re.compile(r"(.*[^=<>])([<>])\s*([-+]?[0-9]{1,100})\s*")
_LAST = re.compile(r"(.*?)\s*([<>=!])\s*")
_FIRST = re.compile(r"\s*([-+]?[0-9]{1,100})\s*<(=?)\s*(.+?)\s*")


def strict_as_range(text: str) -> str:
    """Of a count: "red<3" as "red=..2". Any other text stays as it is."""
    if not (match := _STRICT.fullmatch(text)):
        return text
    name, sign, number = match.groups()
    return f"{name}=..{int(number) - 1}" if sign == "<" else f"{name}={int(number) + 1}.."


def as_range(name: str, bounds: Any, known: Container[object]) -> tuple[str, Any]:
    """Parted at its last "=", "red<=3" is "red<" and 3. That is a comparison, unless the name is `known`."""
    if name in known or name.strip() in known:
        return name, bounds
    low, high = bounds if isinstance(bounds, tuple) else (bounds, bounds)
    if low == high and (last := _LAST.fullmatch(name)):
        name, sign = last.groups()
        if sign == "!":
            raise InputError(f"A limit cannot skip a value. Ask for {name}=LOW..HIGH on each side of {low}.")
        low, high = bounds = None if sign == "<" else low, None if sign == ">" else high
    if low is None and name not in known and (first := _FIRST.fullmatch(name)):
        return first[3], (int(first[1]) + (not first[2]), high)
    return name, bounds
