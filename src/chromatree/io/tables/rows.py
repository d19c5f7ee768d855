"""From a grid to edges: sets aside titles, comments and blank rows, and checks the rest."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from chromatree.arrays import Flags
from chromatree.errors import InputError, plural
from chromatree.io.assembly import RawEdges
from chromatree.io.columns import Column
from chromatree.io.escaping import ESCAPED, unguard
from chromatree.io.options import NONE, ReadOptions, flag, warn
from chromatree.io.roles import choose_ends, choose_roles
from chromatree.io.tables import comments, cytoscape
from chromatree.io.tables.doubts import warn_if_sizes
from chromatree.io.tables.grid import CellGrid
from chromatree.io.tables.header import (
    SEARCHED,
    filled,
    find_header,
    is_placeholder,
    warn_if_header,
    without_subheader,
)
from chromatree.io.tables.headerless import given_names, names_in_order, refuse_blank_sources, refuse_matrix
from chromatree.io.weights import holds_numbers

_OUR_HEADER = ["id", "source", "target", "color"]
_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!")


@dataclass(frozen=True)
class _Table:
    """`header` is the file's own, if it has one; `body` is the rows below it, without comments."""

    header: list[str] | None
    body: CellGrid
    directed: bool
    #: The comments that open the file, and the other rows above the header.
    leading: CellGrid
    titles: CellGrid


def read_rows(grid: CellGrid, options: ReadOptions, spaced: bool = False) -> RawEdges:
    """The edges of a grid, which is `spaced` if white space separates its cells."""
    marks = comments.marks_of(options)
    table = _table(comments.without_trailing(grid, marks) if spaced else grid, options)
    names, labels = _column_names(table, options)
    indices = choose_ends(names, options.source, options.target)
    if table.header:
        table = replace(table, body=without_subheader(table.body, indices))
    _check_widths(table.body, len(names), spaced)
    body, ends = _edge_rows(table, indices, marks)
    column = functools.cache(functools.partial(body.column, merge=False, strict=False))
    # A graph that we wrote without colors has none, whatever its attributes are called.
    ours = names[:5] == [*_OUR_HEADER, "weight"] and NONE not in names
    colorless = ours and options.color is None and column(3).blank
    roles = choose_roles(names, column, NONE if colorless else options.color, options.weight, indices)
    for index in (roles.color, roles.weight):
        if index is not None and '"' in column(index).joined:
            body.column(index)  # Refuses a quote that does not close.
    color = None if roles.color is None else column(roles.color).merged()
    weight = None if roles.weight is None else column(roles.weight)
    if ESCAPED in names:
        ends, color = _unguarded(ends), color and _unguarded(color)
    if table.header is None and options.header is None:
        warn_if_header(body.row(0), body.lines[0], ends, color)
        warn_if_sizes(body.head(2 * SEARCHED), len(body), body.lines[0])
    if len(body):
        _warn_of_errors(ends, color, body)
    used = {"source": indices[0], "target": indices[1], "color": roles.color, "weight": roles.weight}
    origins = {role: labels[index] for role, index in used.items() if index is not None}
    directed = table.directed if roles.arrows is None else roles.arrows
    if table.directed and roles.arrows is None and options.directed is None:
        comments.warn_if_undirected(table.leading)
    _warn_of_vertex_table(table.titles, ends)
    if not len(body):  # Then the rows are lone vertices, which still carry the direction.
        directed = "Undirected" not in table.body.row(0)[len(_OUR_HEADER) :]
    passed_over = roles.passed_over
    if names is not table.header and weight is None:  # Columns without a header go by their numbers.
        others = (index for index in range(len(names))[:50] if index not in indices)
        passed_over = tuple(str(index + 1) for index in others if holds_numbers(column(index)))
    named = names is table.header or options.columns is not None
    role_names: dict[Hashable, str] = {names[i]: role for role, i in used.items() if i is not None and named}
    return RawEdges(
        *(ends, color, weight, directed, body.lines, origins),
        passed_over=passed_over,
        attributes=list(_attributes(body, names, roles.others, options)),
        role_names=role_names,
    )


def _attributes(
    body: CellGrid, names: list[str], others: tuple[int, ...], options: ReadOptions
) -> Iterator[tuple[str, Callable[[], Column]]]:
    """A column with no name goes by its number, unless it is blank or `columns` skips it."""
    escaped = ESCAPED in names

    def read(index: int) -> Column:
        column = body.column(index, strict=False)
        return _unguarded(column) if escaped else column

    def is_blank(index: int) -> bool:
        return all(rows.column(index, strict=False).blank for rows in (body[:SEARCHED], body))

    for index in others:
        if name := names[index]:
            yield unguard(name) if escaped else name, functools.partial(read, index)
        elif index >= len(options.column_names or ()) and not is_blank(index):
            yield f"column{index + 1}", functools.partial(read, index)


def _table(grid: CellGrid, options: ReadOptions) -> _Table:
    marked = comments.marked_rows(grid, comments.marks_of(options))
    plain = grid[~marked] if marked.any() else grid
    leading = grid[: len(grid) if marked.all() else int(marked.argmin())]
    counts = (plain if len(plain) else grid).counts[: 2 * SEARCHED]
    width = int(np.bincount(counts, minlength=1).argmax())
    header, line = None, 0
    if (row := find_header(plain, options)) is not None:
        header, line = plain.row(row), int(plain.lines[row])
    elif options.header is not False and (found := comments.commented_header(leading, width)):
        line, header = found
    start = int(np.searchsorted(grid.lines, line, side="right"))
    body, marked = grid[start:], marked[start:]
    if marked.any():
        body = body[~marked if options.comment else ~marked | comments.marked_edges(body, marked, width)]
    if header is None:
        rows = body.head(SEARCHED)
        start = next((index for index, row in enumerate(rows) if filled(row) > 1), 0)
        if titles := [index for index in range(start) if filled(rows[index])]:
            warn(f"Line {body.lines[titles[0]]} has only one cell, and was skipped as a title.")
        body = body[start:]
    elif cytoscape.is_edge_table(header) and options.source is None:
        header, body = cytoscape.with_ends(header, body)
    elif _has_row_names(header, body):
        header = ["", *header]
    return _Table(header, body, not comments.says_undirected(leading), leading, plain[: row or 0])


def _has_row_names(header: list[str], body: CellGrid) -> bool:
    """R's write.table opens each row with its number in quotes, and gives that column no header."""
    if not len(body) or not re.match(r'"\d+"', body.line(0)) or (body.counts != len(header) + 1).any():
        return False
    return not body.column(len(header)).blank and len(body.column(0).values) == len(body)


def _column_names(table: _Table, options: ReadOptions) -> tuple[list[str], list[str]]:
    """What the columns are called, and how the summary refers to each."""
    rows = table.body.head(2 * SEARCHED)
    if not any(map(filled, rows)):
        fix = f" If the first row is an edge, say so with {flag('header', False)}." if table.header else ""
        raise InputError(f"The table has no edges.{fix}")
    if max(map(filled, [*rows, table.header or []])) < 2:
        raise InputError(
            f"Line {table.body.lines[0]} has only one cell, but an edge needs a source and a target. "
            f"Name the delimiter with {flag('delimiter')}, or the kind of file with {flag('format')}."
        )
    if options.columns is options.source is None:
        refuse_matrix([table.header, *rows] if table.header else rows)
    if (given := options.column_names) is not None:
        names = given_names(given, rows, options)
    elif table.header is None:
        if options.source is None:
            refuse_blank_sources(rows)
        names = names_in_order(rows, options)
    elif is_placeholder(table.header) and options.source is options.color is options.weight is None:
        rows = [[cell if name else "" for cell, name in zip(row, table.header, strict=False)] for row in rows]
        names = names_in_order(rows, options)
    else:
        return table.header, list(map(repr, table.header))
    return names, [f"column {index + 1}" for index in range(len(names))]


def _check_widths(body: CellGrid, width: int, spaced: bool) -> None:
    """Cells past the last column may only be blank: anything else means that the row was split wrongly."""
    long = body[body.counts > width]
    for index in range(width, int(long.counts.max(initial=0))):
        long = long[long.counts > index]
        if not (column := long.column(index)).blank:
            row = int(column.holds("").argmin())
            culprit = "spaces" if spaced else "the delimiter, such as a decimal comma,"
            raise InputError(
                f"Line {long.lines[row]} has {long.counts[row]} cells, but the table has "
                f"{plural(width, 'column')}. Put any cell that holds {culprit} in double quotes."
            )


def _edge_rows(table: _Table, indices: tuple[int, int], marks: str) -> tuple[CellGrid, Column]:
    """The rows that are edges, and their ends. In a tree that we wrote, a lone source is a vertex."""
    body, ours = table.body, (table.header or [])[: len(_OUR_HEADER)] == _OUR_HEADER
    ends = body.column(*indices)
    blank = ends.holds("")
    gaps = blank[::2] | blank[1::2]
    lone = []
    for row in _not_blank(body, gaps):
        cells = body.row(row) + [""] * max(indices)
        source, target = (cells[index] for index in indices)
        if ours and source and filled(cells[: len(_OUR_HEADER)]) == 1:
            lone.append(source)
        elif filled(cells) > 1 or (filled(cells) and max(cells)[0] not in marks):
            role = "target" if source else "source" if target else "source and no target"
            raise InputError(
                f"Line {body.lines[row]} has no {role}: {body.line(row)[:60]!r}. "
                "Fill it in, or delete the line."
            )
    if table.header and all(table.header[index] in ends for index in indices):
        gaps |= _repeated_headers(body, table.header, indices)
    if gaps.any():
        body = body[~gaps]
        ends = body.column(*indices)
    if not len(body) and not lone:
        raise InputError("The table has no edges.")
    return body, Column(list(dict.fromkeys(ends.values + lone)), ends.codes) if lone else ends


def _not_blank(body: CellGrid, among: Flags) -> list[int]:
    """Those of these rows that have a cell with a character in it."""
    rows = np.flatnonzero(among)
    if not len(rows):
        return []
    sizes = np.append(0, np.cumsum(body.stops - body.starts))
    firsts = body.firsts[rows]
    return list(rows[sizes[firsts + body.counts[rows]] > sizes[firsts]].tolist())


def _repeated_headers(body: CellGrid, header: list[str], indices: tuple[int, int]) -> Flags:
    """As where files were joined end to end. With only two columns, such a row could be an edge."""
    same = np.full(len(body), filled(header) > len(indices))
    for index, name in enumerate(header):
        same[same] = body[same].column(index).holds(name)
    if same.any():
        warn(f"Line {body.lines[same.argmax()]} repeats the header, and was skipped.")
    return same


def _warn_of_vertex_table(titles: CellGrid, ends: Column) -> None:
    """Rows above the header are skipped, which loses any vertex that only they name."""
    if len(titles) > 2 and sum(row[0] in ends for row in titles.head(SEARCHED) if row[0]) > 1:
        warn(
            f"Lines {titles.lines[0]} to {titles.lines[-1]} were skipped as a title, but name vertices. "
            "A vertex that is on no edge below the header is left out."
        )


def _warn_of_errors(ends: Column, color: Column | None, body: CellGrid) -> None:
    """A failed formula stays in the text that a spreadsheet exports."""
    for column, kind, width in ((ends, "vertex", 2), (color, "color", 1)):
        if column and "#" in column.joined and (found := [text for text in _ERRORS if text in column]):
            row = column.first(found[0]) // width
            warn(f"Line {body.lines[row]} has the spreadsheet error {found[0]}, which was read as a {kind}.")


def _unguarded(column: Column) -> Column:
    return column.respelled(list(map(unguard, column.values)))
