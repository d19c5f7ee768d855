"""JSON graphs, such as the trees that we write, once `dialects` has listed their nodes and edges."""

from __future__ import annotations

import json
import re
from typing import Any

import numpy as np

from chromatree.errors import InputError
from chromatree.io.limits import check_depth
from chromatree.io.networks.dialects import Number, graphs_in, node_link, title_of
from chromatree.io.networks.dot import as_graphviz
from chromatree.io.networks.network import REPEATED, Attributes, Network, choose
from chromatree.io.options import ReadOptions
from chromatree.io.roles import usual_ends

_STRINGS = re.compile(r'"(?:[^"\\]++|\\.?)*+"?')
_GAP = re.compile(r"\s*")


def parse(text: str, options: ReadOptions) -> Network:
    graphs = graphs_in(_values(text))
    document = node_link(graphs[choose(list(map(title_of, graphs)), options.network)], options)
    settings = document.get("options")  # Where graphology, and so Gephi Lite and sigma.js, say it.
    undirected = isinstance(settings, dict) and settings.get("type") == "undirected"
    network = Network(_truth(document.get("directed"), not undirected), named_by_id=True)
    network.check_version({key: value for key, value in document.items() if isinstance(value, str)})
    links = _list(document, "edges", "links")
    ends, attributes = zip(*map(_link, links), strict=True) if links else ((), ())
    ids = _add_nodes(network, document)
    names = _resolved([end for pair in ends for end in pair], document, ids)
    for index, data in enumerate(attributes):
        arrow = data.pop("undirected", "") != "true" and network.directed
        network.add_edge(
            names[2 * index], names[2 * index + 1], data, None, _truth(data.pop("directed", None), arrow)
        )
    if "nodes" not in document:
        roots = [root for root in (document.get("root"), *_list(document, "roots")) if root is not None]
        for node in (*network.ends, *map(_text, roots)):
            network.nodes.setdefault(node, {})
    if document.get("multigraph") is False:
        _doubt_repeats(network)
    return as_graphviz(network) if "_subgraph_cnt" in document else network


def _doubt_repeats(network: Network) -> None:
    first: dict[tuple[str, ...], int] = {}
    for edge, pair in enumerate(zip(network.ends[::2], network.ends[1::2], strict=True)):
        if first.setdefault(pair if network.directed else tuple(sorted(pair)), edge) != edge:
            network.doubt(REPEATED, edge)


def _truth(directed: Any, default: bool) -> bool:
    word = _text(directed).lower()
    if word not in ("true", "false", "1", "0", "yes", "no", ""):
        raise InputError(f'"directed" must be true or false, not {word[:30]!r}.')
    return word in ("true", "1", "yes") if word else default


def _resolved(ends: list[Any], document: dict[str, Any], ids: list[str]) -> list[str | None]:
    """The ids that these ends mean. Older NetworkX and d3 refer to nodes by their position in the list."""
    names = [None if end is None else _text(end) for end in ends]
    if set(ids).issuperset(names):
        return names
    positions = {str(index): node for index, node in enumerate(ids)}
    found = [positions.get(str(name).removesuffix(".0")) for name in names]
    nameless = any(isinstance(node, dict) and "id" not in node for node in _list(document, "nodes"))
    return found if None not in found and (nameless or all(type(end) is Number for end in ends)) else names


def _values(text: str) -> list[Any]:
    """The file's one value or, as in JSON Lines, several."""
    _check_nesting(text)
    decoder = json.JSONDecoder(parse_int=Number, parse_float=Number, parse_constant=Number)
    values, at = [], 0
    while (gap := _GAP.match(text, at)) and gap.end() < len(text):
        try:
            value, at = decoder.raw_decode(text, gap.end())
        except json.JSONDecodeError as error:
            raise InputError(
                f"Line {error.lineno} is not valid JSON: {error.msg} (column {error.colno})."
            ) from None
        values.append(value)
    return values


def _check_nesting(text: str) -> None:
    """Before parsing, as the parser recurses."""
    octets = np.frombuffer(_STRINGS.sub("", text).encode(), dtype=np.uint8)
    brackets = np.flatnonzero(np.isin(octets, list(b"[]{}"), kind="table"))
    if len(brackets):
        depths = np.cumsum(np.where(np.isin(octets[brackets], list(b"[{")), 1, -1))
        line = np.count_nonzero(octets[: brackets[depths.argmax()]] == ord("\n")) + 1
        check_depth(int(depths.max()), int(line))


def _list(document: dict[str, Any], *keys: str) -> list[Any]:
    key = next((key for key in keys if document.get(key) is not None), None)
    if key is not None and not isinstance(document[key], list):
        raise InputError(f'"{key}" must be a list.')
    return [] if key is None else list(document[key])


def _add_nodes(network: Network, document: dict[str, Any]) -> list[str]:
    for index, node in enumerate(_list(document, "nodes", "vertices")):
        fields = _fields(node) if isinstance(node, dict) else {"id": node}
        name = _node_id(fields)
        network.add_node(str(index) if name is None else _text(name), _attributes(fields), f"Node {index}")
        if isinstance(node, dict) and isinstance(node.get("data"), dict) and "parent" in node["data"]:
            network.groups.add(_attributes(fields).get("parent", ""))  # Cytoscape's compound nodes.
        if "SUID" in fields:  # Cytoscape's ids are serial, and its names are what people see.
            network.named_by_id, network.y_down = False, True
    return list(network.nodes)


def _node_id(fields: dict[str, Any]) -> Any:
    return next((fields[key] for key in ("id", "key", "name", "index") if key in fields), None)


def _link(link: Any) -> tuple[list[Any], Attributes]:
    """An edge's two ends as the file gives them, and its attributes."""
    fields = _fields(link) if isinstance(link, dict) else {}
    keys = ["source", "target"]
    if "source" not in fields and (pairs := usual_ends(list(fields))):
        keys = [list(fields)[index] for index in pairs[0]]
    # A d3 simulation replaces each end by the node itself.
    ends = [_node_id(end) if isinstance(end := fields.pop(key, None), dict) else end for key in keys]
    return ends, _attributes(fields)


def _fields(item: dict[str, Any]) -> dict[str, Any]:
    """An item with the objects that some libraries nest its attributes in opened up."""
    fields = dict(item)
    for key in ("data", "attributes", "metadata", "position"):
        if isinstance(item.get(key), dict):
            fields = item[key] | fields if key == "metadata" else fields | item[key]
    return fields


def _attributes(fields: dict[str, Any]) -> Attributes:
    return {_text(key): _text(value) for key, value in fields.items() if not isinstance(value, dict)}


def _text(value: Any) -> str:
    """A value as a name. A list is spelled as the tuple that NetworkX wrote it from."""
    if isinstance(value, str):
        if not value.isascii() and re.search("[\ud800-\udfff]", value):
            raise InputError(f"The string {value[:30]!a} holds half of a Unicode character.")
        return str(value)
    if isinstance(value, list):
        return f"({', '.join(map(_text, value))})"
    if isinstance(value, dict):
        raise InputError("An object cannot name a vertex. Use a string or a number.")
    return "" if value is None else str(value).lower()
