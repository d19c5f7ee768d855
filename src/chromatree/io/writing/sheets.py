"""Tables as CSV, with names that a spreadsheet shows as text rather than computes."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain

from chromatree.io.escaping import ESCAPED, guard
from chromatree.io.writing.subgraph import Subgraph
from chromatree.io.writing.text import name_text, number_text

# Beside what CSV itself asks: other tables' delimiters and comment marks, which a reader may guess at.
_QUOTED = re.compile('[,"\r\n\t;|#]')


@dataclass(frozen=True)
class Sheet:
    """A cell is text, a number, a truth value, or None where it is empty. `rows` may be lazy."""

    header: Sequence[str]
    rows: Iterable[Sequence[object]]
    #: Last columns with one value throughout, which is how a table tells a reader about itself.
    marks: Mapping[str, object] = field(default_factory=dict)


def edge_sheet(edges: Subgraph, *, lone_vertices: bool = False) -> Sheet:
    """One row an edge, and if asked one with only a source for each vertex that is on no edge."""
    rows = list(edges.rows())
    if lone_vertices:
        rows += [(None, name, *[None] * (len(edges.fields) - 2)) for name in edges.lone_vertices()]
    texts = (cell for row in rows for cell in row if isinstance(cell, str))
    return Sheet(edges.fields, rows, edge_marks(edges, texts))


def edge_marks(edges: Subgraph, names: Iterable[object]) -> dict[str, object]:
    """The marks of a table that holds these names. Gephi too reads the direction from `type`."""
    marks: dict[str, object] = {} if edges.table.directed else {"type": "Undirected"}
    marks.update(edges.facts)
    if any(
        name is not None and guard(name_text(name)) != name_text(name) for name in chain(edges.kept, names)
    ):
        marks[ESCAPED] = "yes"
    return marks


def csv_lines(sheet: Sheet) -> Iterator[str]:
    """The header waits for the first row, so that a listing that fails at once leaves nothing behind."""
    rows = iter(sheet.rows)
    first = next(rows, None)
    yield ",".join(map(_cell, [*sheet.header, *sheet.marks])) + "\n"
    ending = "".join(f",{_cell(value)}" for value in sheet.marks.values()) + "\n"
    for row in chain([] if first is None else [first], rows):
        yield ",".join(map(_cell, row)) + ending


def _cell(value: object) -> str:
    if not isinstance(value, str):
        return number_text(value)
    text = guard(value)
    return '"' + text.replace('"', '""') + '"' if _QUOTED.search(text) else text
