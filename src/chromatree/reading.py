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
    """A graph from a file, as it was saved.

    What the keywords leave open is taken from the file. The rules for each format are in docs/formats.md.

    Parameters
    ----------
    path : path or file
        A path, an open file, or `"-"` for standard input. It may be compressed.
    directed : bool, optional
        Overrides the file. A table is directed unless it says otherwise.
    source, target, color, weight : str or int, optional
        A column's header or number (from 1), or an edge attribute. `"none"` as `color` or `weight` says
        that none are wanted.
    columns : str or sequence of str, optional
        What each column of a headerless table holds, such as `["color", "source", "target"]`. `"-"` skips
        a column.
    format : str, optional
        One of csv, tsv, edgelist, xlsx, graphml, gexf, gml, dot, pajek, sif, json, matpower and tntp.
    encoding : str, optional
        Such as `"cp1251"`, for text that is not Unicode.
    delimiter : str, optional
        The character between cells, or `"tab"` or `"space"`.
    decimal : {".", ","}, optional
        The decimal mark of the weights.
    header : bool, optional
        Whether a table's first row names its columns.
    comment : str, optional
        The character that opens a table's comment lines, or `"none"`.
    sheet : str or int, optional
        A workbook's sheet, by name or number (from 1).
    network : str or int, optional
        Which graph of a file that holds several, by name or number (from 1).
    names : str, optional
        The node attribute that names the vertices of a graph file, or `"id"`.
    fold_case : bool, default False
        Merge names, and colors, that differ only in case or padding. The first spelling is kept.

    Returns
    -------
    Graph
        With the edges in the file's order, loops and parallel edges too. Names and colors are `str`, and
        weights are exact: `int`, `Decimal` or `Fraction`. Other columns are kept in `Graph.attributes`.

    Raises
    ------
    InputError
        If the file cannot be read, or can be read in two ways. The message names the keyword that settles it.

    Warns
    -----
    InputWarning
        If a reading is likely but not certain.

    Examples
    --------
    >>> import io
    >>> read(io.StringIO("From;To;Type;Cost\\n007;7;fibre;0,1")).edges
    (Edge(id=0, source='007', target='7', color='fibre', weight=Decimal('0.1')),)
    """
    return graph_of(read_file(path, ReadOptions.among(locals()))[0])
