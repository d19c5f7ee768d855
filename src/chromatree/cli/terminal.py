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

#: Rich lays out about a thousand rows a second, and shows nothing until it has them all.
_MOST_ROWS = 1000


def table_lines(sheet: Sheet) -> Iterator[str]:
    """A table that fits the window, or plain columns where the rows are lazy or very many."""
    if not isinstance(sheet.rows, Sequence) or len(sheet.rows) > _MOST_ROWS:
        yield from _columns(sheet.header, sheet.rows)
        return
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for position, title in enumerate(sheet.header):
        wordy = any(isinstance(row[position], str) for row in sheet.rows)
        table.add_column(Text(visible(title)), justify="left" if wordy else "right", overflow="fold")
    for row in sheet.rows:
        table.add_row(*(Text(_cell(value)) for value in row))  # In a `Text`, brackets are not markup.
    console = Console(color_system=None if os.environ.get("NO_COLOR") else "auto")
    with console.capture() as drawn:
        console.print(table)
    yield drawn.get()


def _columns(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[str]:
    """A column widens when a cell calls for it, since later rows are not known yet."""
    widths = [cell_len(title) for title in header]
    for position, row in enumerate(rows):
        cells = [_cell(value) for value in row]
        widths = [max(width, cell_len(cell)) for width, cell in zip(widths, cells, strict=True)]
        for line in [cells] if position else [list(map(visible, header)), cells]:
            padded = (cell + " " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True))
            yield "   ".join(padded).rstrip() + "\n"


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | Fraction):
        return number_line(value)
    return f"{value:.12g}" if isinstance(value, float) else visible(number_text(value))
