"""Cytoscape's edge table, which has no columns for the ends: they are inside each name, as in "a (pp) b"."""

from __future__ import annotations

from chromatree.errors import InputError
from chromatree.io.roles import usual_ends
from chromatree.io.tables.grid import CellGrid, grid_of


def is_edge_table(header: list[str]) -> bool:
    return {"shared name", "shared interaction"} <= set(header) and not usual_ends(header)


def with_ends(header: list[str], body: CellGrid) -> tuple[list[str], CellGrid]:
    """The table with two more columns, for the sources and the targets."""
    name, interaction = header.index("shared name"), header.index("shared interaction")
    rows = []
    for line, row in zip(body.lines.tolist(), body.head(len(body)), strict=True):
        cells = row + [""] * (len(header) - len(row))
        ends = cells[name].split(f" ({cells[interaction]}) ")
        if len(ends) != 2 and any(row):
            raise InputError(
                f"Line {line} has the name {cells[name][:60]!r}, which is not 'source (interaction) target'. "
                "Export the network, not its table, as GraphML or SIF."
            )
        rows.append((line, [*cells[: len(header)], *ends, *cells[len(header) :]]))
    return [*header, "source", "target"], grid_of(rows)
