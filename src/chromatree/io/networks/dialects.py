"""The shapes that programs give a graph in JSON, each turned into lists of "nodes" and "edges"."""

from __future__ import annotations

from collections import Counter
from typing import Any

from chromatree.errors import InputError
from chromatree.io.options import ReadOptions, flag, warn

Document = dict[str, Any]

_LISTS = {"edges", "links"}
#: An object with one of these is a whole graph.
_GRAPH_KEYS = {*_LISTS, "elements", "adjacency", "_subgraph_cnt"}
_OTHER_KINDS = {
    "CXVersion": "Cytoscape's CX",
    "numberVerification": "Cytoscape's CX",
    "features": "GeoJSON",
    "_module": "a pandapower network",
    "@context": "JSON-LD",
}
_WAY_OUT = 'Save a list of "edges" or "links", each with a "source" and a "target", as node_link_data does.'


class Number(str):
    """A number as the file spells it, so that no digit is lost."""


def graphs_in(values: list[Any]) -> list[Any]:
    """The graphs among a file's values. Values that are not graphs are the edges of one."""
    top = values[0] if len(values) == 1 else values
    first = top[0] if isinstance(top, list) and top else top
    if isinstance(first, dict) and not _is_graph(first):
        for key in [key for key in _OTHER_KINDS if key in first and not {"source", "from"} & set(first)]:
            if key != "features" or first.get("type") == "FeatureCollection":
                raise InputError(f"This is {_OTHER_KINDS[key]}, which cannot be read. {_WAY_OUT}")
    if isinstance(top, dict) and not _is_graph(top) and isinstance(top.get("graphs"), list):
        return list(top["graphs"])
    return top if isinstance(top, list) and top and all(map(_is_graph, top)) else [top]


def _is_graph(value: Any) -> bool:
    return isinstance(value, dict) and any(
        isinstance(value[key], list | dict) or key == "_subgraph_cnt" for key in _GRAPH_KEYS & set(value)
    )


def title_of(graph: Any) -> str:
    """A graph's own name, wherever its program puts it."""
    holders = (graph, graph.get("graph"), graph.get("data")) if isinstance(graph, dict) else ()
    names = (one.get(key) for one in holders if isinstance(one, dict) for key in ("name", "id", "label"))
    return next((str(name) for name in names if isinstance(name, str)), "")


def node_link(graph: Any, options: ReadOptions) -> Document:
    """The graph with a list of "edges" or "links", in which none is itself a list."""
    document: Document = graph if isinstance(graph, dict) else {}
    if isinstance(graph, list):
        document = _elements(graph)
    for wrapper in ("graph", "elements"):
        if _LISTS.isdisjoint(document) and isinstance(inner := document.get(wrapper), dict | list):
            document = document | (inner if isinstance(inner, dict) else {})
            document |= _elements(inner) if isinstance(inner, list) and wrapper == "elements" else {}
    if "_subgraph_cnt" in document:
        return document | _graphviz(document)
    if _LISTS.isdisjoint(document):
        document = document | _without_edges(document)
    if isinstance(nodes := document.get("nodes"), dict):  # The JSON Graph Format keys them by id.
        listed = [(data if isinstance(data, dict) else {}) | {"id": node} for node, data in nodes.items()]
        document = document | {"nodes": listed}
    lists = [key for key in _LISTS if isinstance(document.get(key), list)]
    return document | {key: _rows(document[key], options) for key in lists}


def _without_edges(document: Document) -> Document:
    if "adjacency" in document:
        return _adjacency(document)
    if "children" in document:
        return _tree(document)
    if document and "nodes" not in document and all(isinstance(v, list | dict) for v in document.values()):
        raise InputError(
            "This looks like a dictionary of neighbors or of columns, which cannot be read: it does not say "
            f"whether an edge is listed from both ends. {_WAY_OUT}"
        )
    raise InputError('The JSON has no list of "edges" or "links", each with a "source" and a "target".')


def _objects(value: Any, what: str) -> list[Document]:
    if not isinstance(value, list) or not all(isinstance(item, dict) for item in value):
        raise InputError(f"{what} must be a list of objects.")
    return value


def _elements(items: list[Any]) -> Document:
    """A bare list holds edges. In Cytoscape.js, nodes are among them."""
    nodes = [item for item in items if _is_node(item)]
    edges = [item for item in items if not _is_node(item)]
    return {"nodes": nodes, "edges": edges} if nodes else {"edges": edges}


def _is_node(item: Any) -> bool:
    if not isinstance(item, dict) or not isinstance(data := item.get("data"), dict):
        return False
    if item.get("group") in ("nodes", "edges"):
        return bool(item["group"] == "nodes")
    keys = {*item, *data}
    return "id" in data and not {"source", "target"} <= keys and not {"from", "to"} <= keys


def _adjacency(document: Document) -> Document:
    """NetworkX's `adjacency_data`, which lists an undirected edge from both ends."""
    nodes, rows = _objects(document.get("nodes"), '"nodes"'), document["adjacency"]
    if not isinstance(rows, list) or len(rows) != len(nodes):
        raise InputError('"adjacency" must hold one list for each of the "nodes".')
    directed = document.get("directed", False)
    edges: dict[tuple[Any, ...], Document] = {}
    differing = []
    for node, row in zip(nodes, rows, strict=True):
        met: Counter[str] = Counter()
        for neighbor in _objects(row, 'Each row of "adjacency"'):
            data = dict(neighbor)
            ends = {"source": node.get("id"), "target": data.pop("id", None)}
            pair = list(map(repr, ends.values()))
            met[pair[1]] += 1
            key = repr(data.get("key", met[pair[1]]))
            first = edges.setdefault((*(pair if directed is True else sorted(pair)), key), data | ends)
            if first | ends != data | ends:
                differing.append(pair)
    if differing:
        warn(
            f"The edge between {' and '.join(differing[0])} is listed twice, with different attributes. "
            f"Of such edges ({len(differing):,}) the first listing was read."
        )
    return {"directed": directed, "edges": list(edges.values())}


def _tree(root: Document) -> Document:
    """NetworkX's `tree_data` and d3's hierarchies: arcs run from each node to its children."""
    nodes, edges = [], []
    waiting: list[tuple[Document | None, Document]] = [(None, root)]
    while waiting:
        parent, given = waiting.pop()
        nodes.append(node := {key: value for key, value in given.items() if key != "children"})
        if parent is not None:
            edges.append({"source": parent, "target": node})
        waiting += [(node, child) for child in _objects(given.get("children") or [], '"children"')[::-1]]
    return {"nodes": nodes, "edges": edges, "directed": True}


def _graphviz(document: Document) -> Document:
    """What `dot -Tjson` writes. Subgraphs come first among the objects, and edges refer to their `_gvid`."""
    objects, skipped = _objects(document.get("objects", []), '"objects"'), str(document["_subgraph_cnt"])
    if not skipped.isdecimal() or len(skipped) > 9:
        raise InputError('"_subgraph_cnt" must be the number of subgraphs.')
    nodes = [node | {"id": node.get("name")} for node in objects[int(skipped) :]]
    names = {str(node.get("_gvid")): node["id"] for node in nodes}
    edges = [
        {key: value for key, value in edge.items() if key[:1] != "_" and key not in ("tail", "head")}
        | {"source": names.get(str(edge.get("tail"))), "target": names.get(str(edge.get("head")))}
        for edge in _objects(document.get("edges", []), '"edges"')
    ]
    return {
        "nodes": [{key: node[key] for key in ("id", "pos") if key in node} for node in nodes],
        "edges": edges,
    }


def _rows(edges: list[Any], options: ReadOptions) -> list[Any]:
    """Edges that are lists, as objects. Their cells mean what a headerless table's do."""
    rows = [row for row in edges if isinstance(row, list)]
    if _is_matrix(rows):
        raise InputError(f"This looks like an adjacency matrix, which cannot be read. {_WAY_OUT}")
    roles = ["source", "target", "color", "weight"]
    thirds = [row[2] for row in rows if len(row) == 3 and row[2] is not None]
    numeric = thirds and max(map(len, rows)) == 3 and all(type(cell) is Number for cell in thirds)
    if numeric and "color" not in (options.color, options.weight):
        if options.weight == "weight" or not all(map(str.isdecimal, thirds)):
            roles.remove("color")
        elif options.color is None:
            warn(
                "The whole numbers that follow the ends of each edge were read as colors. Confirm that with "
                f"{flag('color', 'color')}, or make them weights with {flag('weight', 'weight')}."
            )
    return [_row(row, roles, index) if isinstance(row, list) else row for index, row in enumerate(edges)]


def _row(row: list[Any], roles: list[str], index: int) -> Document:
    if len(row) in (3, 4) and isinstance(row[-1], dict):  # NetworkX's edges(data=True), with or without keys.
        return row[-1] | {"source": row[0], "target": row[1]}
    if len(row) > len(roles):
        raise InputError(
            f"Edge {index} has {len(row)} items, more than two ends, a color and a weight. {_WAY_OUT}"
        )
    return dict(zip(roles, row, strict=False))


def _is_matrix(rows: list[list[Any]]) -> bool:
    size = len(rows)
    if size < 3 or not all(len(row) == size and all(type(cell) is Number for cell in row) for row in rows):
        return False
    hollow = not any(float(row[index]) for index, row in enumerate(rows))
    return size > 4 or hollow or rows == list(map(list, zip(*rows, strict=True)))
