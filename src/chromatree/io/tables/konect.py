"""KONECT's edge lists, whose first line, such as "% bip unweighted", says what the columns mean."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from chromatree.errors import InputError
from chromatree.io.assembly import RawEdges
from chromatree.io.columns import Column
from chromatree.io.options import ReadOptions, flag
from chromatree.io.tables.grid import SPACES, split
from chromatree.io.tables.rows import read_rows

_KINDS = r"\s*+%[ \t]*+(sym|asym|bip)(?:[ \t]++(\w++))?[ \t]*+\n"
#: The kind of graph, the kind of weight and, after any more comments, the first edges.
OPENING = re.compile(_KINDS + r"(?:%.*+\n|\s)*+((?:\d++[ \t]++\d++(?:[ \t].*)?(?:\n|$)){1,99})")


def read_konect(text: str, opening: re.Match[str], options: ReadOptions) -> RawEdges:
    """The columns are the two ends, a weight or multiplicity, and a time."""
    _, weights, first = opening.groups()
    if options.columns is None and options.source is None and options.target is None:
        if weights == "dynamic":
            raise InputError(
                "This is a dynamic KONECT network, whose lines add and remove edges. Save the edges of one "
                f"moment or, to take each line for an edge, give {flag('columns', 'source,target,-,-')}."
            )
        third = "-" if weights == "unweighted" or options.weight is not None else "weight"
        width = max(len(line.partition("#")[0].split()) for line in first.splitlines())
        options = replace(options, columns=["source", "target", third][:width], header=False)
    if options.comment is None and "\n#" not in text:
        options = replace(options, comment="%")
    return with_sides(read_rows(split(text, SPACES), options, spaced=True), text)


def with_sides(raw: RawEdges, text: str) -> RawEdges:
    """As they are, unless the first line says that the graph is bipartite."""
    if (kinds := re.match(_KINDS, text)) and kinds[1] == "bip":
        return replace(raw, ends=_sided(raw.ends), directed=False)
    return raw


def _sided(ends: Column) -> Column:
    """Each side of a bipartite graph is numbered from 1, so they are told apart as L1 and R1."""
    keys, firsts, codes = np.unique(
        2 * ends.codes + np.arange(len(ends.codes)) % 2, return_index=True, return_inverse=True
    )
    order = np.argsort(firsts)
    names = ["LR"[key % 2] + ends.values[key // 2] for key in keys[order].tolist()]
    return Column(names, np.argsort(order)[codes])
