"""Edge tables from pandas and Polars frames. Columns are found as in a file, but values keep their types."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import Any

from chromatree.errors import InputError, plural
from chromatree.io.columns import Column
from chromatree.io.options import NONE, warn
from chromatree.io.roles import choose_ends, choose_roles
from chromatree.io.weights import parse_weights
from chromatree.model.adapters import from_rows, series_cells, type_name, warn_if_matrix
from chromatree.model.attributes import ROLES, EdgeAttributes, Unpacker
from chromatree.model.matrices import MATRIX_ADVICE, is_square
from chromatree.model.table import Decimals, EdgeTable


def frame_table(
    frame: Any, directed: bool, source: Hashable, target: Hashable, color: Hashable, weight: Hashable
) -> EdgeTable:
    polars = hasattr(frame, "to_series") and hasattr(frame, "get_columns")
    if not polars and not (hasattr(frame, "iloc") and hasattr(frame, "columns")):
        fix = " Call its collect() first." * hasattr(frame, "collect")
        raise InputError(f"Expected a pandas or Polars DataFrame, not {type_name(frame)}.{fix}")
    headers = list(map(str, frame.columns))
    wanted = [None if label is None else str(label) for label in (source, target, color, weight)]
    square = not polars and not any(wanted) and len(frame) == len(headers) > 2
    if square and list(frame.index) == list(frame.columns) and is_square(cells := frame.to_numpy().tolist()):
        if len(headers) > 4 or list(frame.columns) != list(range(len(headers))):
            raise InputError(f"This frame is a matrix, not one edge a row. {MATRIX_ADVICE}")
        warn_if_matrix(cells)
    numbered = len(headers) <= 4 and list(frame.columns) == list(range(len(headers)))
    if numbered and not any(wanted):
        headers = list(ROLES[: len(headers)])
    elif numbered and len(headers) > 1 and not any(wanted[:2]) and {"0", "1"}.isdisjoint(wanted):
        wanted[:2] = "0", "1"

    def series(index: int) -> Any:
        """A copy, which later changes to the frame do not reach."""
        return frame.to_series(index).clone() if polars else frame.iloc[:, index].copy()

    @functools.cache
    def values(index: int | None) -> list[Any]:
        return [None] * len(frame) if index is None else series_cells(series(index))

    def text(index: int) -> Column:
        return Column.of("" if cell is None else str(cell) for cell in values(index))

    ends = choose_ends(headers, wanted[0], wanted[1])
    roles = choose_roles(headers, text, wanted[2], wanted[3], ends)
    for role, index in zip(ROLES, ends, strict=False):
        if gaps := [row for row, cell in enumerate(values(index)) if cell is None]:
            raise InputError(f"Edge {gaps[0]} has no {role}. Fill it in, or drop the row.")
    if roles.color is not None and (blank := sum(cell is None for cell in values(roles.color))):
        warn(f"{headers[roles.color]!r} is missing on {plural(blank, 'edge')}, which take the color None.")
    if roles.arrows is not None and (roles.arrows != directed).any():
        said = "undirected" if directed else "directed"
        warn(f"The frame marks some edges as {said}, but directed={directed} holds for all of them.")
    weights = values(roles.weight)
    if roles.weight is not None and any(isinstance(cell, str) for cell in weights):
        numbers = parse_weights(text(roles.weight), "Edge {}".format, None)
        numbers = numbers.objects() if isinstance(numbers, Decimals) else numbers
        weights = values(None) if numbers is None else numbers.tolist()
    rows = zip(values(ends[0]), values(ends[1]), values(roles.color), weights, strict=True)
    table = from_rows(rows, directed, (), ())
    passed_over: tuple[Hashable, ...] = roles.passed_over
    if roles.color is not None and headers[roles.color] != str(frame.columns[roles.color]):
        passed_over = (frame.columns[roles.color],) if table.passed_over else ()
    others = [
        (frame.columns[index], functools.partial(series_cells, series(index))) for index in roles.others
    ]
    used = zip(ROLES, (*ends, roles.color, roles.weight), strict=True)
    return replace(
        table,
        passed_over=passed_over,
        weights_declined=weight == NONE,
        origin="pandas",
        attributes=EdgeAttributes([*others, *(() if polars else _index_levels(frame.index))]),
        role_names={frame.columns[index]: role for role, index in used if index is not None},
    )


def _index_levels(index: Any) -> Iterator[tuple[Hashable, Unpacker]]:
    """Named as `reset_index` would name them."""
    for level, name in enumerate(index.names):
        unnamed = "index" if index.nlevels == 1 else f"level_{level}"
        values = index.get_level_values(level).copy(deep=True)
        yield unnamed if name is None else name, functools.partial(series_cells, values)
