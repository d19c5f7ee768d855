"""The last step of every reader: from columns of text to an `EdgeTable`."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from chromatree.arrays import Flags, Ints
from chromatree.errors import InputError, plural
from chromatree.io.attributes import Locale
from chromatree.io.columns import Column
from chromatree.io.options import NONE, ReadOptions, RoleError, flag, warn
from chromatree.io.spelling import first_spellings
from chromatree.io.weights import parse_weights
from chromatree.model.attributes import EdgeAttributes
from chromatree.model.table import EdgeTable, sort_colors

#: The color of edges that have none.
UNCOLORED = "uncolored"


@dataclass(frozen=True)
class RawEdges:
    """What a reader found. Only `ends` has two cells for each edge: its source, then its target."""

    #: Its values are all the vertices, isolated ones too.
    ends: Column
    color: Column | None
    weight: Column | None
    #: For the whole file, or for each edge.
    directed: bool | Flags
    lines: Ints | None
    #: Where each role came from, such as {"color": "'Type'"}.
    origins: dict[str, str]
    #: Coordinates, and whatever else marks a vertex.
    vertex_data: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    #: The file is of a kind that goes with decimal commas.
    comma_locale: bool = False
    #: The numeric columns or attributes that were not taken for weights.
    passed_over: tuple[str, ...] = ()
    #: Every other column, by its name. It is not read until it is called.
    attributes: Sequence[tuple[str, Callable[[], Column]]] = ()
    #: The header of each role that has one, such as {"Type": "color"}.
    role_names: Mapping[Hashable, str] = field(default_factory=dict)

    def place(self, edge: int) -> str:
        return f"Edge {edge}" if self.lines is None else f"Line {self.lines[edge]}"


def assemble(raw: RawEdges, options: ReadOptions) -> EdgeTable:
    ends = _folded(raw.ends, "vertices", options.fold_case)
    _warn_float_names(ends)
    color = _folded(_colors(raw), "colors", options.fold_case)
    colors, codes = sort_colors(color.values, color.codes)
    weight = None
    if raw.weight is not None:
        try:
            weight = parse_weights(raw.weight, raw.place, options.decimal, raw.comma_locale)
        except InputError as error:  # In a column that was only guessed, it may mean a misread table.
            raise (
                RoleError("weight", str(error)) if "weight" in raw.role_names.values() else error
            ) from None
    source, target, lines = ends.codes[::2].copy(), ends.codes[1::2].copy(), raw.lines
    directed, doubled = _direction(raw, options.directed)
    rows, locale = None, Locale(options.decimal, raw.comma_locale)
    if len(doubled):
        rows = np.concatenate([np.arange(len(source)), doubled])
        source, target = np.append(source, target[doubled]), np.append(target, source[doubled])
        codes = codes[rows]
        weight = None if weight is None else weight[rows]
        lines = None if lines is None else lines[rows]
    known = raw.vertex_data
    places: dict[Any, Any] = {name: known[name] for name in ends.values if name in known} if known else {}
    return EdgeTable(
        *(directed, tuple(ends.values), colors, source, target, codes, weight, places),
        lines=lines,
        passed_over=raw.passed_over,
        weights_declined=options.weight == NONE,
        origin="file",
        attributes=EdgeAttributes(
            (name, partial(locale.values, read, rows)) for name, read in raw.attributes
        ),
        role_names=raw.role_names,
        read_numbers=locale.numbers,
    )


def _colors(raw: RawEdges) -> Column:
    count = len(raw.ends.codes) // 2
    if raw.color is None:
        return Column([UNCOLORED] if count else [], np.zeros(count, dtype=np.int64))
    if "" not in raw.color.values:
        return raw.color
    name = UNCOLORED
    while name in raw.color.values:
        name += "_"
    blank = raw.color.holds("")
    warn(
        f"{raw.place(int(blank.argmax()))} has no color. Such edges ({blank.sum():,} of {count:,}) "
        f"form a class of their own, {name!r}."
    )
    return raw.color.respelled([value or name for value in raw.color.values])


def _folded(column: Column, kind: str, fold: bool) -> Column:
    spellings = first_spellings(column.values, column.joined)
    if spellings is None:
        return column
    if fold:
        return column.respelled(spellings)
    twins = [(first, name) for first, name in zip(spellings, column.values, strict=True) if first != name]
    first, second = twins[0]
    how = "case" if first.casefold() == second.casefold() else "the Unicode form of a character"
    more = f", as do {plural(len(twins) - 1, 'more pair')}" if len(twins) > 1 else ""
    warn(
        f"The {kind} {first!r} and {second!r} differ only in {how}{more}. "
        f"They are kept apart; {flag('fold_case', True)} merges them."
    )
    return column


def _warn_float_names(ends: Column) -> None:
    """pandas turns a column of integers into floats as soon as one cell is missing."""
    if "." not in ends.joined or ".0" not in ends.joined:  # One character is found much faster.
        return
    names = set(ends.values)
    twins = (
        name for name in ends.values if name.endswith(".0") and name[:-2].isdigit() and name[:-2] in names
    )
    if name := next(twins, None):
        warn(f"Names are text, so {name[:-2]!r} and {name!r} are two vertices. If they are one, mend it.")


def _direction(raw: RawEdges, wanted: bool | None) -> tuple[bool, Ints]:
    """Whether the graph is directed, and the undirected edges that then need a second arc."""
    arrows, nothing = np.atleast_1d(raw.directed), np.empty(0, dtype=np.int64)
    if wanted is not None and not wanted:
        return False, nothing
    if arrows.all() or not arrows.any():
        return bool(wanted or arrows.all()), nothing
    if wanted is None:
        raise InputError(
            f"The file mixes directed and undirected edges: {raw.place(int(arrows.argmax())).lower()} is "
            f"directed and {raw.place(int(arrows.argmin())).lower()} is not. {flag('directed', False)} "
            f"drops the directions, and {flag('directed', True)} makes two arcs of each undirected edge."
        )
    return True, np.flatnonzero(~arrows)
