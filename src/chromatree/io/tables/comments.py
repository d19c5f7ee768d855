"""Comment lines, and what they say about the table. "#ff0000,a,b" is not one, though it opens alike."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from chromatree.arrays import Flags
from chromatree.errors import InputError
from chromatree.io.options import NONE, ReadOptions, flag, warn
from chromatree.io.roles import usual_ends
from chromatree.io.tables.grid import CellGrid

_MARKS = "#%"
_UNDIRECTED = re.compile(r"\s*[#%]+\s*(undirected|sym)\b", re.IGNORECASE)
_HEX_COLOR = re.compile("#([0-9a-fA-F]{3}){1,2}")


def marks_of(options: ReadOptions) -> str:
    return _MARKS if options.comment is None else "" if options.comment == NONE else options.comment


def marked_rows(grid: CellGrid, marks: str) -> Flags:
    """The rows that open with one of the marks, outside quotes."""
    present = bytes(mark for mark in marks.encode() if mark in grid.data)
    if not present:
        return np.zeros(len(grid), dtype=np.bool_)
    openings = re.finditer(rb"\n *+[" + re.escape(present) + b"]", grid.data)
    return np.isin(grid.offsets, [match.start() + 1 for match in openings])


def without_trailing(grid: CellGrid, marks: str) -> CellGrid:
    """A white space table whose rows end before any word that is a lone "#"."""
    if "#" not in marks or b"#" not in grid.data or not len(grid):
        return grid
    octets = np.frombuffer(grid.data, dtype=np.uint8)
    cells = np.flatnonzero((grid.stops == grid.starts + 1) & (octets[grid.starts] == ord("#")))
    cells = cells[octets[grid.stops[cells]] != ord('"')]
    rows = np.searchsorted(grid.firsts, cells, side="right") - 1
    inside = (rows >= 0) & (cells > grid.firsts[rows])
    counts = grid.counts.copy()
    np.minimum.at(counts, rows[inside], (cells - grid.firsts[rows])[inside])
    return replace(grid, counts=counts)


def says_undirected(comments: CellGrid) -> bool:
    """As the files of SNAP ("# Undirected graph") and KONECT ("% sym") do."""
    return any(_UNDIRECTED.match(comments.line(row)) for row in range(min(len(comments), 20)))


def warn_if_undirected(comments: CellGrid) -> None:
    """Of a comment that speaks of an undirected graph, in a table that was read as directed."""
    for row in range(min(len(comments), 20)):
        if re.search(r"\bundirected\b", comments.line(row), re.IGNORECASE):
            warn(
                f"Line {comments.lines[row]} says 'undirected', but the edges were read as directed. "
                f"Choose with {flag('directed', False)} or {flag('directed', True)}."
            )
            return


def commented_header(comments: CellGrid, width: int) -> tuple[int, list[str]] | None:
    """The line and the cells of a header behind a comment mark, as NumPy and SNAP write it."""
    for row in reversed(range(len(comments))[-5:]):
        first, *rest = comments.row(row)
        first = first.lstrip(_MARKS).strip()
        for cells in ([first, *rest], [] if first else rest):
            if len(cells) == width and any(abs(one - other) == 1 for one, other in usual_ends(cells)):
                return int(comments.lines[row]), cells
    return None


def marked_edges(body: CellGrid, marked: Flags, width: int) -> Flags:
    """The marked rows that are edges: they have an edge's shape, and their first cell is used as a name."""
    edges = np.zeros(len(body), dtype=np.bool_)
    rows = np.flatnonzero(marked & (body.counts == width))
    if width < 2 or not len(rows):
        return edges
    opening, second = body[rows].column(0), body[rows].column(1)
    named = np.array([bool(re.match(r"[#%][^\s#%]", value)) for value in opening.values])
    edges[rows] = named[opening.codes] & ~second.holds("")
    names = set(body[edges].column(0).values)
    if all(map(_HEX_COLOR.fullmatch, names)) or not names.isdisjoint(
        body[edges | ~marked].column(1, 2).values
    ):
        return edges
    row = int(edges.argmax())
    mark = body.row(row)[0][0]
    raise InputError(
        f"Line {body.lines[row]} could be a comment or an edge: {body.line(row)[:60]!r}. "
        f"Skip such lines with {flag('comment', mark)}, or read them with {flag('comment', NONE)}."
    )
