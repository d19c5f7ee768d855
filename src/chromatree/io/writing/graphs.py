"""GraphML and DOT. Both are written directly, since NetworkX's writers take no exact numbers."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from chromatree.errors import InputError
from chromatree.io.escaping import ESCAPED, dot_string
from chromatree.io.writing.subgraph import VERSION, VERSION_KEY, Subgraph
from chromatree.io.writing.text import is_plain_number, name_text, number_text

_COORDINATES = ("x", "y", "Longitude", "Latitude")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
#: A parser turns a bare tab or line end in an attribute into a space.
_XML_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}
)
_BARE = re.compile("[A-Za-z0-9_]+")
_GRAPHVIZ_COLOR = re.compile(
    "black|blue|brown|cyan|gold|gr[ae]y|green|magenta|orange|pink|purple|red|yellow|#[0-9a-f]{6}", re.I
)


def graphml_lines(graph: Subgraph) -> Iterator[str]:
    rows, roots = list(graph.rows()), set(graph.roots)
    whole = {VERSION_KEY: VERSION, **graph.facts}
    nodes = [
        {"root": name in roots or None, **_coordinates(graph.table.vertex_data.get(name, {}))}
        for name in graph.table.vertices
    ]
    # An attribute's name may be any text, which a key's id may not.
    titles = {f"a{number}": name for number, name in enumerate(graph.kept)}
    keys = graph.fields[3 : len(graph.fields) - len(titles)] + list(titles)
    edges = [dict(zip(keys, row[3:], strict=True)) for row in rows]

    yield '<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    for owner, records in (("graph", [whole]), ("node", nodes), ("edge", edges)):
        for key in dict.fromkeys(key for record in records for key in record if record[key] is not None):
            kind = _graphml_type(record.get(key) for record in records)
            title = _xml(titles.get(key, key))
            yield f'  <key id="{key}" for="{owner}" attr.name="{title}" attr.type="{kind}"/>\n'
    yield f'  <graph edgedefault="{"directed" if graph.table.directed else "undirected"}">\n'
    yield f"    {_data(whole)}\n"
    for name, node in zip(graph.table.vertices, nodes, strict=True):
        yield f'    <node id="{_xml(name_text(name))}">{_data(node)}</node>\n'
    for (number, source, target, *_), edge in zip(rows, edges, strict=True):
        ends = f'source="{_xml(source)}" target="{_xml(target)}"'
        yield f'    <edge id="{number}" {ends}>{_data(edge)}</edge>\n'
    yield "  </graph>\n</graphml>\n"


def _coordinates(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    return {key: attributes[key] for key in _COORDINATES if type(attributes.get(key)) in (int, float)}


def _graphml_type(column: Iterable[object]) -> str:
    """The narrowest type in which other programs can read all the values."""
    values = [value for value in column if value is not None]
    if all(isinstance(value, bool) for value in values):
        return "boolean"
    if all(isinstance(value, int) and abs(value) < 1 << 63 for value in values):
        return "long"
    plain = all(not isinstance(value, str) and is_plain_number(number_text(value)) for value in values)
    return "double" if plain else "string"


def _data(record: Mapping[str, object]) -> str:
    present = ((key, number_text(value)) for key, value in record.items() if value is not None)
    return "".join(f'<data key="{key}">{_xml(text)}</data>' for key, text in present)


def _xml(text: str) -> str:
    if _NOT_XML.search(text):
        raise InputError(f"GraphML cannot hold the control character in {text!r}. Write JSON instead.")
    return text.translate(_XML_ESCAPES)


def dot_lines(graph: Subgraph) -> Iterator[str]:
    """Graphviz has its own use for `color` and `weight`, so the data go under names with a prefix."""
    kind, link = ("digraph", "->") if graph.table.directed else ("graph", "--")
    roots = set(graph.roots)
    yield f"{kind} {{\n  {VERSION_KEY}={VERSION};\n  {ESCAPED}=yes;\n"
    for key, value in graph.facts.items():
        yield f"  chromatree_{key}={dot_string(number_text(value))};\n"
    for name in graph.table.vertices:
        yield f"  {dot_string(name_text(name))}{' [shape=box]' if name in roots else ''};\n"
    for number, source, target, color, *numbers in graph.rows():
        data = zip(graph.fields[3:], (color, *numbers), strict=True)
        attributes = {"id": number, "label": color, **{f"chromatree_{key}": value for key, value in data}}
        if _GRAPHVIZ_COLOR.fullmatch(color or ""):
            attributes["color"] = color
        pairs = (
            f"{key if _BARE.fullmatch(key) else dot_string(key)}={dot_string(number_text(item))}"
            for key, item in attributes.items()
            if item is not None
        )
        yield f"  {dot_string(source)} {link} {dot_string(target)} [{', '.join(pairs)}];\n"
    yield "}\n"


GRAPH_WRITERS = {"graphml": graphml_lines, "dot": dot_lines, "gv": dot_lines}
