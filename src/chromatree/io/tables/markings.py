"""What a sheet's XML says and openpyxl's streaming reader drops: merged cells, and uncomputed formulas."""

from __future__ import annotations

import bisect
import re
from collections.abc import Iterator

from chromatree.io.limits import check_cells
from chromatree.io.roles import usual_ends

Row = tuple[int, list[str]]

_TAG = rb"(?:\w++:)?"
_MERGED = re.compile(rb"""mergeCell\s[^<>]*?ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})""")
_FORMULA = re.compile(
    rb"<%bc(\s[^<>]*+)>\s*+<%bf\b[^<>]*+>(?:[^<]*+</%bf>)?\s*+(?:<%bv\b[^<>]*+>([^<]*+))?" % ((_TAG,) * 4)
)
_PLACE = re.compile(rb"""\br=["']([A-Z]{1,3})(\d{1,7})""")


def uncomputed(sheet: bytes, book: bytes) -> set[tuple[int, int]]:
    """The line and column of each formula with no saved value.

    XlsxWriter saves 0 for every formula, and asks for them all to be computed on loading.
    """
    if not re.search(rb"[<:]f[\s>/]", sheet):
        return set()
    stale = re.search(rb"""fullCalcOnLoad=["'](1|true)""", book)
    places = set()
    for attributes, value in _FORMULA.findall(sheet):
        is_text = re.search(rb"""\bt=["'](str|inlineStr)""", attributes)  # "" is a fine result.
        missing = (not value.strip() and not is_text) or (stale and value == b"0")
        if missing and (place := _PLACE.search(attributes)):
            places.add((int(place[2]), _column(place[1])))
    return places


def fill_merged(rows: list[Row], sheet: bytes) -> None:
    """Copy each merged cell down to the other rows that it spans, unless it is a header."""
    lines, count = [line for line, _ in rows], 0
    for column, top, bottom in _merged(sheet):
        first, stop = bisect.bisect_left(lines, top), bisect.bisect_right(lines, bottom)
        if stop - first < 2 or lines[first] != top or column >= len(above := rows[first][1]):
            continue
        check_cells(count := count + (stop - first) * (column + 1))
        if not _is_header(above, rows[first + 1][1]):
            for _, cells in rows[first + 1 : stop]:
                cells += [""] * (column + 1 - len(cells))
                cells[column] = above[column]


def _is_header(row: list[str], below: list[str]) -> bool:
    """A header two rows high has no names of its own under its ends."""
    return any(not any(below[end] for end in pair if end < len(below)) for pair in usual_ends(row))


def _merged(sheet: bytes) -> Iterator[tuple[int, int, int]]:
    for letters, top, bottom in _MERGED.findall(sheet):
        yield _column(letters), int(top), int(bottom)


def _column(letters: bytes) -> int:
    """A is 0."""
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1
