"""Results as CSV, JSON, GraphML and DOT. Whatever holds edges reads back to the same names and weights.

Each format is a function that yields text, so that a file and standard output share it and both stream.
Importing this package does not load NumPy.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING

from chromatree.io.writing.atomic import PathLike, format_of, write_text
from chromatree.io.writing.documents import json_file, tree_document
from chromatree.io.writing.graphs import GRAPH_WRITERS
from chromatree.io.writing.sheets import csv_lines, edge_sheet
from chromatree.io.writing.subgraph import kept_columns, tree_subgraph

if TYPE_CHECKING:
    from chromatree.model.table import EdgeTable, Weight

__all__ = ["TREE_FORMATS", "write_tree"]

TREE_FORMATS = ("csv", "json", *GRAPH_WRITERS)


def write_tree(
    table: EdgeTable,
    ids: Sequence[int],
    path: PathLike,
    *,
    weight: Weight | None,
    roots: Iterable[Hashable] = (),
    optimal: bool | None = None,
    bound: Weight | None = None,
) -> None:
    """Write a tree in the format that the extension names. A failure leaves an older file as it was."""
    extension = format_of(path, TREE_FORMATS, "a tree")
    tree = tree_subgraph(table, ids, roots, optimal, bound, kept_columns(table))
    tree.check_names()
    if extension == "json":
        write_text(path, json_file({"directed": table.directed, **tree_document(tree, weight, optimal)}))
    elif extension == "csv":
        write_text(path, csv_lines(edge_sheet(tree, lone_vertices=True)))
    else:
        write_text(path, GRAPH_WRITERS[extension](tree))
