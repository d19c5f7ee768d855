"""Names for the columns of a table that has no header: the user's, or source, target, color, weight."""

from __future__ import annotations

import difflib
import re

from chromatree.errors import InputError, plural
from chromatree.io.options import NONE, ReadOptions, flag, warn
from chromatree.io.roles import locate, role_of, usual_ends
from chromatree.io.tables.doubts import is_matrix, warn_if_other_layout
from chromatree.io.tables.header import SEARCHED, filled, is_placeholder, usual_width
from chromatree.io.weights import MISSING, looks_numeric

_ROLES = ("source", "target", "color", "weight")
_ARROW = re.compile("<?[-=]+>?|[→↔–—]")


def given_names(names: list[str], rows: list[list[str]], options: ReadOptions) -> list[str]:
    """The user's `columns`, checked, and with "" for any further columns that the rows have."""
    wanted = [getattr(options, role) for role in _ROLES]
    ends = {index for pair in usual_ends(names) for index in pair}
    for index, name in enumerate(names):
        known = index in ends or role_of(name) or name in (*_ROLES, *wanted)
        if not known and (near := difflib.get_close_matches(name.lower(), _ROLES, n=1, cutoff=0.7)):
            raise InputError(f"{flag('columns')} has the unknown name {name!r}. Did you mean {near[0]!r}?")
    if not ends and None in wanted[:2]:
        example = flag("columns", "color,source,target")
        raise InputError(f"The columns must include a source and a target, as in {example}.")
    if rows and len(names) > (widest := max(map(len, rows))) and len(rows) < 100:
        raise InputError(f"{flag('columns')} names {len(names)} columns, but the table has {widest}.")
    return names + [""] * (_width(rows) - len(names))


def names_in_order(rows: list[list[str]], options: ReadOptions) -> list[str]:
    """Roles for the columns that the user has not claimed by number, judged from the first rows."""
    width = _width(rows)
    names = [""] * width
    cells = [[row[index] for row in rows if index < len(row) and row[index]] for index in range(width)]
    numbers = [str(index + 1) for index in range(width)]
    for role in _ROLES:
        if (wanted := getattr(options, role)) not in (None, NONE):
            names[locate(wanted, numbers, role)] = role
    # A table may start in any column, but a blank column inside it keeps its place.
    used = [index for index in range(width) if cells[index] or names[index]]
    start, stop = min(used, default=0), max(used, default=0) + 1
    free = [index for index in range(start, stop) if not names[index]]
    guessing, matrix = not any(names), is_matrix(rows)
    if guessing and len(free) > 2:
        _check_order([set(cells[index]) for index in free[:4]])
    for role in _ROLES[:2]:
        if role not in names and free:
            names[free.pop(0)] = role
    if options.color is None and options.weight is None and len(free) > 2:
        raise InputError(
            f"The table has {plural(width, 'column')} and no header that names a source and a target. "
            f"Say what the columns hold, as in {flag('columns', 'source,target,-,color,weight')}."
        )
    for role, index in _other_roles(free, cells, options, matrix).items():
        directions = {cell.lower() for cell in cells[index]}
        names[index] = "type" if directions and directions <= {"directed", "undirected"} else role
    if options.color is None and options.weight is None:
        said = [[cell for cell in column if cell.lower() not in MISSING] for column in cells]
        warn_if_other_layout(rows, names[:stop], said)
    return names[:stop]


def refuse_matrix(rows: list[list[str]]) -> None:
    """An adjacency matrix has the same names above and beside it, or is square with zeros on its diagonal."""
    (corner, *above), beside = rows[0], [row[0] for row in rows[1:]]
    inside = (cell for row in rows[1:] for cell in row[1:] if cell)
    labelled = len(beside) == min(len(above), 2 * SEARCHED) > 1 and above[: len(beside)] == beside
    labelled &= not corner or (len(beside) > 2 and not any(map(looks_numeric, beside)))
    square = len(rows) > 3 and all(len(row) == len(rows) for row in rows)
    bare = square and all(re.fullmatch(r"0[.0e+]*", row[index]) for index, row in enumerate(rows))
    headed = (
        not any(map(looks_numeric, rows[0])) and not any(map(role_of, rows[0])) and not usual_ends(rows[0])
    )
    headed = headed and not is_placeholder(rows[0]) and is_matrix(rows[1:])
    if (labelled or bare or headed or (len(rows) > 4 and is_matrix(rows))) and all(
        map(looks_numeric, inside)
    ):
        raise InputError(
            "This looks like an adjacency matrix. Save the graph with one edge a row or, if these rows are "
            f"edges, say what the columns hold with {flag('columns')}."
        )


def refuse_blank_sources(rows: list[list[str]]) -> None:
    """After a blank first column, two that share no name may as well be the targets and the colors."""
    first, second, third = ({row[i] for row in rows if i < len(row) and row[i]} for i in range(3))
    if not first and second and third and second.isdisjoint(third) and (count := usual_width(rows)) < 4:
        raise InputError(
            "Column 1, which would hold the sources, is blank. Fill it in or, if the edges start in "
            f"column 2, say so with {flag('columns', ','.join(['-', *_ROLES[:count]]))}."
        )


def _width(rows: list[list[str]]) -> int:
    """Rows may lack a color or a weight, but a stray longer row does not widen the table."""
    most = max(usual_width(rows), len(_ROLES))
    return max((len(row) for row in rows if filled(row) <= most), default=0)


def _check_order(columns: list[set[str]]) -> None:
    """Sources and targets share names. Where two other columns do instead, the usual order is wrong."""
    if columns[1] and all(map(_ARROW.fullmatch, columns[1])) and not columns[0] & columns[1]:
        raise InputError(
            f"Column 2 holds only {min(columns[1])!r}, which is no vertex. Skip it with "
            f"{flag('columns', 'source,-,target')}, and add {flag('directed', False)} if edges go both ways."
        )
    if all(name.endswith(":") for name in columns[0]) and columns[0] and not columns[0] & columns[1]:
        raise InputError(
            "This looks like an adjacency list. Save the graph with one edge a row or, if these rows are "
            f"edges, say what the columns hold with {flag('columns')}."
        )
    if columns[0] & columns[1]:
        return
    for index, order in ((1, "color,source,target"), (0, "source,color,target")):
        # Numbers recur by chance, so they count only where the remaining column has none.
        apart = not any(map(looks_numeric, columns[1 - index])) and all(map(looks_numeric, columns[index]))
        shared = [name for name in columns[index] & columns[2] if apart or not looks_numeric(name)]
        if len(shared) >= 2:
            order += ",weight" * (len(columns) > 3)
            raise InputError(
                f"The table has no header, and its columns {index + 1} and 3 look like the vertices. "
                f"Say what the columns hold, as in {flag('columns', order)}."
            )


def _other_roles(
    free: list[int], cells: list[list[str]], options: ReadOptions, matrix: bool
) -> dict[str, int]:
    """The color and the weight, as far as they are left open, among the columns after the ends."""
    if not free or len(free) > 2:
        return {}
    said = {index: [cell for cell in cells[index] if cell.lower() not in MISSING] for index in free}
    numeric = [index for index in free if all(map(looks_numeric, said[index]))]
    if len(free) == 2:
        swapped = numeric == free[:1] and not any(map(looks_numeric, said[free[1]]))
        roles = dict(zip(_ROLES[2:], reversed(free) if swapped else free, strict=True))
    elif not numeric or options.weight is not None:
        roles = {"color": free[0]}
    elif options.color is not None or not all(re.fullmatch(r"\d+", cell) for cell in said[free[0]]):
        roles = {"weight": free[0]}
    elif matrix:  # That has its own warning.
        roles = {"color": free[0]}
    else:
        roles = {"color": free[0]}
        warn(
            f"The numbers in column {free[0] + 1} were read as colors. Confirm that with "
            f"{flag('color', str(free[0] + 1))}, or make them weights with "
            f"{flag('weight', str(free[0] + 1))}. For another order, give {flag('columns')}."
        )
    return {role: index for role, index in roles.items() if getattr(options, role) is None}
