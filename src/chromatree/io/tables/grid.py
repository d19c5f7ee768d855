"""A delimited text as the positions of its cells, found for the whole text at once."""

from __future__ import annotations

import csv
import io
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chromatree.arrays import Flags, Ints
from chromatree.errors import InputError
from chromatree.io.columns import Column
from chromatree.io.escaping import INVISIBLE, trim
from chromatree.io.limits import MAX_COLUMNS, check_cells
from chromatree.io.tables.spans import PADDING, column_of

#: As a delimiter: any run of spaces and tabs.
SPACES = " "
_NEWLINE, _QUOTE = b'\n"'


@dataclass(frozen=True)
class CellGrid:
    """Row r has the `counts[r]` cells from `firsts[r]` on, and cell c is `data[starts[c]:stops[c]]`."""

    data: bytes
    starts: Ints
    stops: Ints
    firsts: Ints
    counts: Ints
    #: Each row's line in the file, and its offset in `data`.
    lines: Ints
    offsets: Ints
    #: Some cells were in quotes, where a quote is written twice.
    quoted: bool

    def __len__(self) -> int:
        return len(self.firsts)

    def __getitem__(self, rows: slice | Ints | Flags) -> CellGrid:
        kept = {name: getattr(self, name)[rows] for name in ("firsts", "counts", "lines", "offsets")}
        return replace(self, **kept)

    def row(self, row: int) -> list[str]:
        """The trimmed cells of one row."""
        cells = slice(self.firsts[row], self.firsts[row] + self.counts[row])
        bounds = zip(self.starts[cells].tolist(), self.stops[cells].tolist(), strict=True)
        return [self._cleaned(self.data[start:stop].decode()) for start, stop in bounds]

    def head(self, count: int) -> list[list[str]]:
        return [self.row(row) for row in range(min(count, len(self)))]

    def line(self, row: int) -> str:
        """The first line of a row, as it stands in the file."""
        return self.data[self.offsets[row] : self.data.index(b"\n", self.offsets[row])].decode()

    def column(self, *indices: int, merge: bool = True, strict: bool = True) -> Column:
        """The trimmed cells of these columns, row by row. A row that is too short has blanks.

        Unless `strict`, a quote that does not close is plain text.
        """
        cells = np.empty(len(self) * len(indices), dtype=np.int64)
        for place, index in enumerate(indices):
            np.add(self.firsts, index, out=cells[place :: len(indices)])
        starts, lengths = self.starts.take(cells, mode="clip"), self.stops.take(cells, mode="clip")
        lengths -= starts
        if len(self) and max(indices) >= self.counts.min():
            lengths[(self.counts[:, None] <= indices).ravel()] = 0
        raw = column_of(self.data, starts, lengths, merge)
        whole = raw.joined
        if '"' not in whole and not any(character in whole for character in INVISIBLE):
            return raw if whole.split(None, 1) == [whole] else raw.respelled(list(map(str.strip, raw.values)))
        for value in raw.values if strict else ():
            if value.lstrip().startswith('"') and value.count('"') % 2:
                line = self.lines[raw.first(value) // len(indices)]
                raise InputError(
                    f'Line {line} opens a quote that does not close. Inside quotes, write " as "".'
                )
        return raw.respelled(list(map(self._cleaned, raw.values)))

    def _cleaned(self, cell: str) -> str:
        return trim(cell.replace('""', '"') if self.quoted else cell)


def split(text: str, delimiter: str) -> CellGrid:
    """The rows that are not empty, of a text whose lines end in "\\n".

    A cell is quoted if, but for padding, it begins and ends with a quote. Other quotes are plain text.
    """
    # With a newline in front, every cell has a separator on each side and row r is on line r.
    data = b"".join([b"\n", text.encode(), b"" if text.endswith("\n") else b"\n", bytes(PADDING)])
    octets = np.frombuffer(data, dtype=np.uint8)
    marks = b" \t" if delimiter == SPACES else delimiter.encode()
    parting = octets == _NEWLINE
    for mark in marks:
        parting |= octets == mark
    check_cells(int(np.count_nonzero(parting)))
    opens, closes = _quotes(data, octets, parting, marks)
    if len(opens):
        runs = np.diff(np.stack([opens, closes], axis=1).ravel(), prepend=0, append=len(data))
        parting &= np.repeat(np.arange(len(runs)) % 2 == 0, runs)
    separators = np.flatnonzero(parting)
    breaks = np.flatnonzero(octets[separators] == _NEWLINE)
    offsets, lines = separators[breaks[:-1]] + 1, np.arange(1, len(breaks))
    starts, stops = separators[:-1] + 1, separators[1:]
    filled = octets[offsets] != _NEWLINE
    if len(opens) and data.count(b"\n") > len(breaks):
        lines = np.searchsorted(np.flatnonzero(octets == _NEWLINE), offsets)
    if delimiter == SPACES and not (solid := stops > starts).all():
        starts, stops, breaks = starts[solid], stops[solid], np.append(0, np.cumsum(solid))[breaks]
    if len(opens):
        cells = np.searchsorted(stops, opens)
        starts[cells], stops[cells] = opens + 1, closes
    counts = np.diff(breaks)
    if counts.max() > MAX_COLUMNS:
        raise InputError(f"Line {lines[counts.argmax()]} has more than the limit of {MAX_COLUMNS:,} cells.")
    grid = CellGrid(data, starts, stops, breaks[:-1], counts, lines, offsets, bool(len(opens)))
    filled &= counts > 0
    return grid if filled.all() else grid[filled]


def grid_of(rows: list[tuple[int, list[str]]]) -> CellGrid:
    """From the line and the cells of each row."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(cells for _, cells in rows)
    return replace(split(text.getvalue(), ","), lines=np.array([line for line, _ in rows], dtype=np.int64))


def _quotes(data: bytes, octets: NDArray[Any], parting: Flags, marks: bytes) -> tuple[Ints, Ints]:
    """Where each quoted cell has its opening and its closing quote."""
    if b'"' not in data:
        return np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64)
    quotes = np.flatnonzero(octets == _QUOTE)
    opens, closes = quotes[::2], quotes[1::2]
    if len(opens) == len(closes) and not re.search(rb'\n[#%] [^\n"]*+"', data):
        doubled = closes[:-1] + 1 == opens[1:]
        opens, closes = opens[np.append(True, ~doubled)], closes[np.append(~doubled, True)]
        if parting[opens - 1].all() and parting[closes + 1].all():
            return opens, closes
    # Some quotes are padded, inside a cell or in a comment, so they cannot simply be paired in order.
    edge = b"[\n" + re.escape(marks) + b"]"
    padding = b"" if b" " in marks else b" *+" if b"\t" in marks else rb"[ \t]*+"
    cell = rb'(?<=%b)%b("(?:[^"]++|"")*+")%b(?=%b)' % (edge, padding, padding, edge)
    found = [match.span(1) for match in re.finditer(rb"\n[#%] [^\n]*+|" + cell, data) if match.lastindex]
    bounds = np.array(found, dtype=np.int64).reshape(-1, 2)
    return bounds[:, 0], bounds[:, 1] - 1
