"""Graph files of kinds that are not read, but that could pass for a table of edges and give a wrong graph."""

from __future__ import annotations

import re

from chromatree.errors import InputError
from chromatree.io.options import flag

_EXTENSIONS = {
    ".adjlist": "an adjacency list",
    ".lgl": "an LGL file",
    ".tgf": "a TGF file",
    ".mtx": "a Matrix Market file",
    ".metis": "a METIS file",
    ".g6": "a graph6 file",
    ".s6": "a sparse6 file",
    ".d6": "a digraph6 file",
    ".dss": "an OpenDSS model",
    ".ttl": "an RDF Turtle file",
    **dict.fromkeys((".nwk", ".newick"), "a Newick tree"),
    **dict.fromkeys((".yaml", ".yml"), "a YAML file"),
}
_OPENINGS = {
    r"%%?MatrixMarket": "a Matrix Market file",
    r"(c\b.*+\n++)*+p (edge|col|sp|max|min|asn|tw) ++\d++ ++\d": "a DIMACS file",
    r"nodedef>": "a GDF file",
    r"dl[\s,]++n\s*+=": "a UCINET DL file",
    r"\*node data": "a VNA file",
    r"(\[?\([^(),\n]++,[^()\n]++\)[,\]]? *+(\n|$)){2}": "a list of Python tuples",
    r"(#.*+\n)*+(\([^(),\n]*+,[^()\n]*+\)[ ,]?){2}(?!.*\{)": "a list of edges between tuples",
    r"#.*+\n# GMT .*+\n#": "a NetworkX adjacency list",
    r"((name|type|comment) *+:.*+\n\s*+)++(dimension|capacity) *+:": "a TSPLIB file",
    r"(%.*+\n|\s)*+(function\s++(\w++|\[[^\]]*+\])\s*+=|mpc\.\w++\s*+=)": "MATLAB code",
    r"(?s:.*\n)??#(?-i:ACTORS|LAYERS|\w++ ATTRIBUTES|TYPE\s++(?i:multi\w++)) *+\n": "a multinet (.mpx) file",
    r"(?>(?s:.*?\n)??#(?-i:VERTICES|NODES) *+\n)(?s:.*)#EDGES *+\n": "a multinet (.mpx) file",
    r"33D32945|section (comment|graph)\s*?\n": "a SteinLib file",
    r"(#.*+\n)*+LEDA\.GRAPH": "a LEDA file",
    r"(#.*+\n|\s)*+@(nodes|arcs|edges)\s*?\n": "a LEMON file",
    r"\(tlp\s": "a Tulip file",
    r">>(di)?(graph|sparse)6<<": "a graph6 file",
    r"(;.*+\n|\s)*+\[(title|junctions)\]\s*?\n": "an EPANET or SWMM model",
    r"(graph|flowchart) (TD|TB|BT|LR|RL);?\s*?\n(?!\s*+\{)": "a Mermaid diagram",
    r"@startuml": "a PlantUML diagram",
    r"graph [\d.]++ [\d.]++ [\d.]++\nnode ": "Graphviz's plain output",
    r"@prefix\s": "an RDF Turtle file",
    r"H\tVN:Z:": "a GFA file",
}
#: These have one edge a line, and can be read as tables by a user who says which columns to take.
_TABULAR = {
    r"(#.*+\n)*+(<[^<>\s]++>|_:\S++) <[^<>\s]++> .* \.(\n|$)": "an RDF N-Triples file",
}


def refuse_foreign(opening: str, extension: str, columns_named: bool) -> None:
    openings = _OPENINGS if columns_named else _OPENINGS | _TABULAR
    kinds = (kind for start, kind in openings.items() if re.match(start, opening.lstrip(), re.IGNORECASE))
    if kind := _EXTENSIONS.get(extension) or next(kinds, None):
        raise InputError(
            f"This looks like {kind}, which cannot be read. Save the graph as CSV or GraphML or, "
            f"if each line is one edge, say so with {flag('format', 'csv')}."
        )
