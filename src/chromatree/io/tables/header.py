"""Whether a table has a header, and where.

Some rows can only be headers, such as "source,target". Others, such as "u,v,line", could be edges, and
are headers only if their words occur nowhere below, as an edge's names nearly always would.
"""

from __future__ import annotations

import re
import string
from collections import Counter

import numpy as np

from chromatree.io.columns import Column
from chromatree.io.options import NONE, ReadOptions, flag, warn
from chromatree.io.roles import SURE_ENDS, key_of, role_of, usual_ends
from chromatree.io.tables.grid import CellGrid
from chromatree.io.weights import looks_numeric

#: How many rows are searched for the header.
SEARCHED = 50

_PLACEHOLDER = re.compile(r"(?:(?:v|x|column|col|field)[ _.]?)?(\d+)", re.IGNORECASE)
#: Nothing, a dash for "no unit", or a line drawn under a header.
_NO_NAME = re.compile(r"[-–—]?|:?[-–—=]{2}[-–—=+]*:?|\[-?\]|\(-?\)")


def find_header(grid: CellGrid, options: ReadOptions) -> int | None:
    """The header's row. What is above it is a title."""
    rows = grid.head(2 * SEARCHED)
    if options.header is not None and not options.header:
        return None
    width = usual_width(rows)
    for index, row in enumerate(rows[:SEARCHED]):
        if not names_ends(row, options):
            continue
        alike = [
            line
            for line, above in zip(grid.lines, rows[:index], strict=False)
            if filled(above) == filled(row)
        ]
        if not alike or any(map(role_of, row)):
            if alike:
                warn(f"Line {alike[-1]} was skipped as a title, as line {grid.lines[index]} is the header.")
            return index
    full = next((index for index, row in enumerate(rows) if filled(row) >= max(width, 2)), 0)
    for index in range(min(full + 1, len(rows), SEARCHED)):
        if _has_signs(rows[index], rows[index + 1 :]) and not _recurs(grid, rows, index):
            return index
    named = options.columns is None and any(_named(options))
    return full if rows and (options.header or named) else None


def names_ends(row: list[str], options: ReadOptions) -> bool:
    """Whether this row can only be a header."""
    keys = list(map(key_of, row))
    if sum(map(bool, keys)) < 2:
        return False
    source, target, *_ = _named(options)
    if source and target:
        return key_of(source) in keys and key_of(target) in keys
    for one, other in SURE_ENDS:
        # In a sentence, as in "Links from here to there", the words are neither adjacent nor among headers.
        adjacent = one in keys and other in keys and abs(keys.index(one) - keys.index(other)) == 1
        if adjacent or (one in keys and other in keys and any(map(role_of, row))):
            return True
    return not {"color", "colour", "weight"}.isdisjoint(keys) and bool(usual_ends(row))


def is_placeholder(row: list[str]) -> bool:
    """Whether this is the header that pandas, R or Excel gives to columns without names."""
    numbers = [match[1] if (match := _PLACEHOLDER.fullmatch(cell)) else "" for cell in row if cell]
    counted = [list(map(str, range(first, first + len(numbers)))) for first in (0, 1)]
    return len(numbers) > 1 and (numbers == counted[0] or (numbers == counted[1] and row[-1] != numbers[-1]))


def filled(row: list[str]) -> int:
    return sum(map(bool, row))


def usual_width(rows: list[list[str]]) -> int:
    """The commonest number of filled cells among the rows that could be edges; of two, the greater."""
    widths = Counter(width for width in map(filled, rows) if width > 1)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def without_subheader(body: CellGrid, ends: tuple[int, int]) -> CellGrid:
    """Without a first row that underlines the header or gives its units: it has no ends and no number."""
    row = body.row(0) + [""] * max(ends)
    if not all(_NO_NAME.fullmatch(row[index]) for index in ends) or any(map(looks_numeric, row)):
        return body
    if row[ends[0]] and not {row[index] for index in ends}.isdisjoint(body[1:].column(*ends).values):
        return body  # Names such as "-" or "--" are in use.
    if not all(map(_NO_NAME.fullmatch, row)):
        warn(f"Line {body.lines[0]} names no source and no target, and was skipped as a row of units.")
    return body[1:]


def warn_if_header(row: list[str], line: int, ends: Column, color: Column | None) -> None:
    """Of a first row that was read as an edge, yet shares nothing with the others, which do share names."""
    counts = [np.count_nonzero(ends.codes == code) for code in ends.codes[:2]]
    counts += [np.count_nonzero(color.codes == color.codes[0])] if color else []
    linked = len(ends.codes) > min(len(ends.values), 6)
    if linked and max(counts) == 1 and not any(map(looks_numeric, row)):
        warn(
            f"Line {line} was read as an edge, but nothing in it occurs again. "
            f"If it is a header, say so with {flag('header', True)}."
        )


def _named(options: ReadOptions) -> list[str]:
    """The source, target, color and weight where they are given by name, and otherwise ""."""
    wanted = (options.source, options.target, options.color, options.weight)
    return [name if isinstance(name, str) and name != NONE and not name.isdigit() else "" for name in wanted]


def _has_signs(row: list[str], below: list[list[str]]) -> bool:
    """Whether the row has usual headers, or words above a column of numbers."""
    if filled(row) < 2 or not below:
        return False
    stem = row[0].rstrip(string.digits)
    if "" != stem != row[0] and any(cells[0].rstrip(string.digits) == stem for cells in below):
        return False  # "node1,node2" above "node3,node4".
    if is_placeholder(row):
        # 0,1,2 is a fine edge, unless the vertices have names.
        first = 0 if row[0] else 1
        names = (cell for cells in below for cell in cells[first : first + 2])
        return not looks_numeric(row[-1]) or not any(map(looks_numeric, names))
    if any(map(looks_numeric, row)) or filled(row) < usual_width(below) - 1:
        return False
    if usual_ends(row) or any(role_of(cell) for cell in row if len(cell) > 1):
        return True
    under = (
        [cells[i] for cells in below if i < len(cells) and cells[i]] for i, cell in enumerate(row) if cell
    )
    return any(cells and all(map(looks_numeric, cells)) for cells in under)


def _recurs(grid: CellGrid, rows: list[list[str]], index: int) -> bool:
    """Whether a word of the row occurs below: any in the rows at hand, or its likely ends anywhere."""
    row = rows[index]
    words = {cell for cell in row if cell and not looks_numeric(cell)}
    if any(not words.isdisjoint(cells) for cells in rows[index + 1 :]):
        return True
    ends = (usual_ends(row) or [(0, 1)])[0]
    return len(grid) > len(rows) and not words.isdisjoint(grid[index + 1 :].column(*ends).values)
