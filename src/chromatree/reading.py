"""`read`: a graph from a file, as it was saved."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import IO, Any

from chromatree.graph import Graph, graph_of
from chromatree.io.formats import read_file
from chromatree.io.options import ReadOptions


def read(
    path: str | os.PathLike[str] | IO[Any],
    *,
    directed: bool | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    color: str | int | None = None,
    weight: str | int | None = None,
    columns: str | Sequence[str | None] | None = None,
    format: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    comment: str | None = None,
    sheet: str | int | None = None,
    network: str | int | None = None,
    names: str | None = None,
    fold_case: bool = False,
) -> Graph:
    """Read a table (CSV, TSV, white space, .xlsx), GraphML, GEXF, GML, DOT, Pajek, SIF or JSON.

    MATPOWER cases and TNTP road networks are read too. Other columns are kept in `Graph.attributes`.

    `path` is a path, an open file, or "-" for standard input; it may be compressed. Names and colors
    are `str`, and weights are exact: `int`, `Decimal` or `Fraction`. What the keywords leave open is
    taken from the file. Where that is ambiguous, `InputError` names the keyword that settles it.

    directed: overrides the file. A table is directed unless it says otherwise.
    source, target, color, weight: a column's header or number (from 1), or an edge attribute.
        "none" as `color` or `weight` reads the graph without them.
    columns: what each column of a headerless table holds, such as ["color", "source", "target"].
        "-" skips a column.
    format: csv, tsv, edgelist, xlsx, graphml, gexf, gml, dot, pajek, sif, json, matpower or tntp.
    encoding: such as "cp1251", for text that is not Unicode.
    delimiter: the character between cells, or "tab" or "space".
    decimal: "." or ",", the decimal mark of the weights.
    header: whether a table's first row names its columns.
    comment: the character that opens a table's comment lines, or "none".
    sheet: a workbook's sheet, by name or number (from 1).
    network: which graph of a file that holds several, by name or number (from 1).
    names: the node attribute that names the vertices of a graph file, or "id".
    fold_case: merge names, and colors, that differ only in case or padding. The first spelling is kept.

    >>> import io
    >>> read(io.StringIO("From;To;Type;Cost\\n007;7;fibre;0,1")).edges
    (Edge(id=0, source='007', target='7', color='fibre', weight=Decimal('0.1')),)
    """
    return graph_of(read_file(path, ReadOptions.among(locals()))[0])
