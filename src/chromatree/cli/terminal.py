"""Tables for the eye. Only a run on a terminal imports this, and with it rich."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from chromatree.io.writing.sheets import Sheet
from chromatree.io.writing.text import number_line, number_text, visible
from chromatree.runtime.units import magnitude

#: Rich lays out about a thousand rows a second, and shows nothing until it has them all.
_MOST_ROWS = 1000
_GAP = 3
#: A last column under one of these headers holds lists of edge ids.
_LISTS = ("edges", "omitted")
#: A list is never cut to less than this, which leaves room for its length.
_LEAST_LIST = 20
SHORTENED = "Shortened to fit. To get it whole, add --json or --output FILE, or pipe it to another program."


def table_lines(sheet: Sheet) -> Iterator[str]:
    """A table that fits the window, or plain columns where the rows are lazy or very many."""
    console = Console(color_system=None if os.environ.get("NO_COLOR") else "auto")
    fitter = _Fitter(sheet.header, console.width)
    if isinstance(sheet.rows, Sequence):
        fitter.measure(sheet.rows)
    if not isinstance(sheet.rows, Sequence) or len(sheet.rows) > _MOST_ROWS:
        yield from _columns(fitter, sheet.rows)
    else:
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for position, title in enumerate(fitter.header):
            wordy = any(isinstance(row[position], str) for row in sheet.rows)
            table.add_column(Text(title), justify="left" if wordy else "right", overflow="fold")
        for row in sheet.rows:
            table.add_row(*map(Text, fitter.cells(row)))  # In a `Text`, brackets are not markup.
        with console.capture() as drawn:
            console.print(table)
        yield drawn.get()
    if fitter.shortened:
        yield f"\n{SHORTENED}\n"


class _Fitter:
    """Gives rows one line each where it can: long counts become magnitudes, and lists of ids are cut."""

    def __init__(self, header: Sequence[str], room: int) -> None:
        self.header, self._room = list(map(visible, header)), room
        self.widths = list(map(cell_len, self.header))
        self._listing = bool(header) and header[-1] in _LISTS
        self._rounding = self.shortened = False

    def measure(self, rows: Sequence[Sequence[object]]) -> None:
        """Widen the columns for these rows. From the first that do not fit, long counts are rounded."""
        widths = self.widths
        for row in rows:
            widths = [
                max(width, cell_len(self._cell(value))) for width, value in zip(widths, row, strict=True)
            ]
            last = min(widths[-1], _LEAST_LIST) if self._listing else widths[-1]
            if not self._rounding and self._before_last(widths) + last > self._room:
                self._rounding = True
                return self.measure(rows)
        self.widths = widths
        return None

    def cells(self, row: Sequence[object]) -> list[str]:
        cells = list(map(self._cell, row))
        room = max(self._room - self._before_last(self.widths), _LEAST_LIST)
        if self._listing and len(ids := cells[-1]) > room and ids.replace(" ", "").isdigit():
            ending = f"... ({ids.count(' ') + 1:,} in all)"
            cells[-1] = ids[: ids.rfind(" ", 0, max(room - len(ending), 0)) + 1] + ending
            self.shortened = True
        return cells

    def _before_last(self, widths: list[int]) -> int:
        return sum(width + _GAP for width in widths[:-1])

    def _cell(self, value: object) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if not isinstance(value, int | Fraction):
            return f"{value:.12g}" if isinstance(value, float) else visible(number_text(value))
        if not self._rounding:
            return number_line(value)
        if "e" not in (text := magnitude(value)):
            return text
        self.shortened = True
        return f"about {text}"


def _columns(fitter: _Fitter, rows: Iterable[Sequence[object]]) -> Iterator[str]:
    """A column widens when a cell calls for it, since later rows may not be known yet."""
    for position, row in enumerate(rows):
        fitter.measure([row])
        for line in [fitter.cells(row)] if position else [fitter.header, fitter.cells(row)]:
            pairs = zip(line, fitter.widths, strict=True)
            yield (
                "".join(cell + " " * (width + _GAP - cell_len(cell)) for cell, width in pairs).rstrip() + "\n"
            )
