"""The FILE argument and the flags that say how to read it. Importing this does not load NumPy."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import click

from chromatree.io.options import FORMATS, ReadOptions
from chromatree.io.spelling import folded

if TYPE_CHECKING:
    from chromatree.graph import Graph

INPUT_NAMES = ("file", *(field.name for field in fields(ReadOptions)))
INPUT: tuple[Any, ...] = (
    click.argument("file", type=click.Path(allow_dash=True, readable=False)),
    click.option(
        "--directed/--undirected", default=None, help="Default: what the file says, or else directed."
    ),
    click.option("--columns", metavar="LIST", help="A headerless table's columns: color,source,target."),
    click.option("--source", metavar="NAME", help="The column of sources, by header or number."),
    click.option("--target", metavar="NAME", help="The column of targets."),
    click.option("--color", metavar="NAME", help="The column or edge attribute of colors, or 'none'."),
    click.option("--weight", metavar="NAME", help="The column or edge attribute of weights, or 'none'."),
    click.option("--names", metavar="NAME", help="The node attribute that names vertices, or 'id'."),
    click.option("--fold-case", is_flag=True, help="Merge names, and colors, that differ only in case."),
    click.option(
        "--format",
        type=click.Choice(FORMATS, case_sensitive=False),
        metavar="NAME",
        help=f"The format of FILE: {', '.join(FORMATS)}.",
    ),
    click.option("--encoding", metavar="NAME", help="The code page of FILE, such as cp1251."),
    click.option("--delimiter", metavar="MARK", help="Between the cells: a character, 'tab' or 'space'."),
    click.option("--decimal", metavar="MARK", help="The decimal mark of the weights: '.' or ','."),
    click.option("--header/--no-header", default=None, help="Whether the first row names the columns."),
    click.option("--comment", metavar="MARK", help="The character that opens comment lines, or 'none'."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook, by name or number."),
    click.option("--network", metavar="NAME", help="One of several graphs in FILE, by name or number."),
)


def load(options: Mapping[str, Any], colored: bool = True) -> tuple[Graph, str, dict[str, str]]:
    """The graph, one line that says what was read, and why its colors or weights were not.

    Weights that cannot be read are an error once they are used, and colors if the question is `colored`.
    """
    from chromatree.graph import graph_of
    from chromatree.io.formats import read_file

    dispensable = ("weight",) if colored else ("weight", "color")
    table, summary, faults = read_file(options["file"], ReadOptions.among(options), dispensable)
    return graph_of(table), summary, faults


def match_name(text: str, known: Iterable[Hashable], options: Mapping[str, Any]) -> str:
    """The graph's spelling of a typed vertex or color under --fold-case. Otherwise the text itself."""
    if not options["fold_case"]:
        return text
    wanted = folded(text)
    return next((name for name in map(str, known) if folded(name) == wanted), text)
