"""Exact numbers from text, however a spreadsheet or a locale spelled them.

A column has one decimal mark. Any value that can be read in only one way settles it for the rest.
"""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from chromatree.arrays import exact_array
from chromatree.errors import InputError
from chromatree.io.columns import Column
from chromatree.io.limits import MAX_DIGITS, MAX_EXPONENT
from chromatree.io.numerals import read_plain
from chromatree.io.options import flag, warn
from chromatree.model.table import Decimals

Number: TypeAlias = int | Decimal | Fraction

MISSING = {"", "-", "–", "—", "?", "na", "n/a", "#n/a", "<na>", "null", "none", "\\n"}
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)")
_SIGNS = str.maketrans({"−": "-", "－": "-", "＋": "+", "．": ".", "∞": "inf"})
_GROUPERS = " '’_\u00a0\u202f\u2009"
_THOUSANDS_OR_NOT = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_SHAPE = re.compile(rf"[+-]?[.,]?\d[\d.,{_GROUPERS}]*(e[+-]?\d+|/\d+)?", re.IGNORECASE)
_GRAMMARS = {
    mark: re.compile(
        rf"(?P<sign>[+-]?)(?=[{mark}]?\d)"
        rf"(?P<whole>\d*|[1-9]\d{{0,2}}(?:[{groupers}]\d{{2,3}})*[{groupers}]\d{{3}})"
        rf"(?:[{mark}](?P<places>\d*))?(?:e(?P<power>[+-]?\d+))?"
    )
    for mark, groupers in ((".", "," + _GROUPERS), (",", "." + _GROUPERS))
}


class _Unreadable(Exception):
    """Its arguments are the text of a weight and what is wrong with it."""


def looks_numeric(text: str) -> bool:
    return bool(_SHAPE.fullmatch(text.translate(_SIGNS)))


def holds_numbers(column: Column) -> bool:
    """Whether most of the column's first values are numbers, those that are missing aside."""
    said = [text for text in column.joined[:4000].split("\0") if text.lower() not in MISSING]
    return 2 * sum(looks_numeric(text.strip("$€£¥% ")) for text in said) > len(said)


def parse_weights(
    column: Column, place: Callable[[int], str], mark: str | None, comma_locale: bool = False
) -> NDArray[Any] | Decimals | None:
    """Each cell's number or None; None itself if all are missing. Whole numbers throughout give ints.

    `place` names a cell in messages. In a `comma_locale`, 1.234 is as doubtful as 1,234 always is.
    """
    if not len(column.codes):
        return None
    try:
        whole = column.joined
        if mark is None:
            doubtful = "," in whole or (comma_locale and "." in whole)
            mark = _decimal_mark(column.values, comma_locale) if doubtful else "."
            if not doubtful and _has_grouped_look(whole):
                warn(f"Points in weights were read as decimal. For thousands, use {flag('decimal', ',')}.")
        plain, odd = read_plain(whole, mark)
        if not odd.any():
            return _packed(plain)[column.codes]
        numbers = plain.objects()
        numbers[odd] = _any_numbers(list(itertools.compress(column.values, odd)), mark)
    except _Unreadable as error:
        text, fault = error.args
        shown = text if len(text) <= 40 else f"{text[:37]}..."
        raise InputError(f"{place(column.first(text))} has the weight {shown!r}, {fault}") from None
    if all(number is None for number in numbers):
        return None
    return _integers_if_whole(numbers)[column.codes]


def _packed(numbers: Decimals) -> NDArray[Any] | Decimals:
    """As integers, if all are whole."""
    if (numbers.digits[numbers.exponents < 0] % 10).any():
        return numbers
    integers, denominator = numbers.over_denominator()
    return integers if denominator == 1 else numbers


def _integers_if_whole(numbers: NDArray[Any]) -> NDArray[Any]:
    if not all(map(_is_whole, numbers)):
        return numbers
    integers: list[Any] = [None if number is None else int(number) for number in numbers]
    return np.array(integers, dtype=object) if None in integers else exact_array(integers)


def _is_whole(number: Number | None) -> bool:
    if isinstance(number, Decimal):
        return number.is_finite() and number == number.to_integral_value()
    return number is None or number.denominator == 1


def _decimal_mark(texts: list[str], comma_locale: bool) -> str:
    doubtful = None
    for text in texts:
        if not (match := re.search(r"[.,]?\d[\d.,]*", text)):
            continue
        marks = re.findall("[.,]", match[0])
        if _THOUSANDS_OR_NOT.fullmatch(match[0]) and not re.search(r"\d[eE][+-]?\d", text):
            doubtful = doubtful or (text if comma_locale or marks == [","] else None)
        elif len(marks) > 1 and len(set(marks)) == 1:
            return "." if marks[0] == "," else ","
        elif marks:
            return str(marks[-1])
    if doubtful:
        raise _Unreadable(
            doubtful,
            f"where the mark could set off decimals or thousands. Name the decimal mark with "
            f"{flag('decimal', ',')} or {flag('decimal', '.')}.",
        )
    return "."


def _has_grouped_look(whole: str) -> bool:
    """As 20 beside 1.500: whatever writes decimals with trailing zeros would also have written 20.000."""
    if "." not in whole or re.search(r"\.(?!\d{3}(?!\d))|\d{4}|(?<!\d)0\.", whole):
        return False
    return bool(re.search(r"\.\d\d0", whole)) and any(map(str.isdigit, whole.split("\0")))


def _any_numbers(texts: list[str], mark: str) -> NDArray[Any]:
    currencies = [sign for sign in set("".join(texts)) if unicodedata.category(sign) == "Sc"]
    currency = currencies[0] if len(currencies) == 1 else ""
    return np.fromiter((_number(text, mark, currency) for text in texts), object, len(texts))


def _number(text: str, mark: str, currency: str) -> Number | None:
    if len(text) > MAX_DIGITS:
        raise _Unreadable(text, f"which is longer than the limit of {MAX_DIGITS:,} characters.")
    bare = text.lower().replace(currency, "").strip().translate(_SIGNS)
    if bare in MISSING:
        return None
    if _NOT_FINITE.fullmatch(bare):
        return Decimal(bare)
    if negative := re.fullmatch(r"\((.*)\)|(.*)-", bare):  # As accountants write them.
        bare = "-" + (negative[1] or negative[2] or "").strip()
    if (ratio := re.fullmatch(r"([+-]?\d+) ?/ ?(\d+)", bare)) and Decimal(ratio[2]):
        # Through Decimal, since `int` refuses text of over 4,300 digits.
        return Fraction(int(Decimal(ratio[1])), int(Decimal(ratio[2])))
    match = _GRAMMARS[mark].fullmatch(bare.removesuffix("%").rstrip())
    if not match:
        raise _Unreadable(
            text,
            f"which is not a number such as 12, 0{mark}5, 1e-3 or 1/3. Correct it, or name another column "
            f"with {flag('weight')}, or go without weights with {flag('weight', 'none')}.",
        )
    if (power := Decimal(match["power"] or 0)).copy_abs() > MAX_EXPONENT:
        raise _Unreadable(text, f"whose exponent is past the limit of ±{MAX_EXPONENT:,}.")
    digits = re.sub(r"\D", "", match["whole"])
    return Decimal(f"{match['sign']}0{digits}.{match['places'] or ''}e{int(power) - 2 * bare.endswith('%')}")
