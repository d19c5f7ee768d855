"""Warnings for a table without a header whose first rows also fit a reading other than the one taken."""

from __future__ import annotations

import re

from chromatree.io.options import flag, warn
from chromatree.io.weights import looks_numeric
from chromatree.model.matrices import looks_like_matrix

#: Unix times since 2001, in seconds or milliseconds.
_UNIX_TIME = re.compile(r"1\d{9}(\d{3})?(\.\d+)?")


def is_matrix(rows: list[list[str]]) -> bool:
    try:
        return len(rows) > 2 and looks_like_matrix([list(map(float, row)) for row in rows])
    except ValueError:
        return False


def warn_if_other_layout(rows: list[list[str]], names: list[str], cells: list[list[str]]) -> None:
    """At most one warning. `names` are the roles that were guessed, and `cells` each column's values."""
    role = {name: cells[index] for index, name in enumerate(names) if name}
    number = {name: index + 1 for index, name in enumerate(names)}
    colors, weights = role.get("color", []), role.get("weight", [])
    confirm = flag("columns", ",".join(name or "-" for name in names))
    if is_matrix(rows):
        warn(
            f"These {len(rows)} rows were read as edges, but look like an adjacency matrix. If they are one, "
            f"save the graph with one edge a row. If not, confirm them with {confirm}."
        )
    elif colors and weights and all(map(looks_numeric, colors)):
        times = f" Column {number['weight']} looks like Unix times." * all(map(_UNIX_TIME.fullmatch, weights))
        warn(
            f"The table has no header, and the numbers in column {number['color']} were read as colors and "
            f"those in column {number['weight']} as weights.{times} Confirm that with {confirm}, or give "
            "another order, such as source,target,weight,- or color,source,target,weight."
        )
    elif weights and (all(map(_UNIX_TIME.fullmatch, weights)) or _are_signs(weights, colors)):
        warn(
            f"Column {number['weight']} was read as the weights, but looks like "
            f"{'signs' if _are_signs(weights, colors) else 'Unix times'}. Confirm it with {confirm}, "
            "or put color or - in its place."
        )
    elif colors and not all(map(looks_numeric, colors)) and _are_vertices(role):
        warn(
            f"Column {number['color']} was read as the colors, but looks like vertices. Confirm it with "
            f"{confirm}, or give another order, such as source,color,target. An adjacency list must be "
            "saved with one edge a row."
        )


def warn_if_sizes(rows: list[list[str]], count: int, line: int) -> None:
    """Of a first row that gives the numbers of vertices and of the `count` - 1 edges below it."""
    *orders, size = rows[0]
    if len(set(orders)) != 1 or size != str(count - 1) or not re.fullmatch("[0-9]{1,9}", orders[0]):
        return
    names = {cell for row in rows[1:] for cell in row[:2]}
    if len(names) == int(orders[0]) or (len(rows) < count and len(names) < int(orders[0])):
        warn(
            f"Line {line} was read as an edge, but looks like the numbers of vertices and edges. If so, "
            f"delete it. If not, confirm it with {flag('header', False)}."
        )


def _are_signs(weights: list[str], colors: list[str]) -> bool:
    return not colors and "-1" in weights and set(weights) <= {"-1", "0", "1", "+1"}


def _are_vertices(role: dict[str, list[str]]) -> bool:
    """Whether the colors are mostly names of vertices, or fit as targets better than the targets do."""
    sources, targets, colors = (set(role.get(name, ())) for name in ("source", "target", "color"))
    shared = colors & (sources | targets)
    if sources & targets:
        unique = len(colors) == len(role["color"]) and bool(colors & sources)  # As in a list of children.
        return len(colors) > 1 and (unique or 2 * len(shared) > len(colors))
    return bool(shared) or len(colors) > max(len(targets), 2)
