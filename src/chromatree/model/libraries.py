"""Edge tables from NetworkX and igraph graphs, and NetworkX graphs from edge tables."""

from __future__ import annotations

import re
import warnings
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

from chromatree.errors import InputError, InputWarning, plural, suggestion
from chromatree.model.adapters import from_rows, is_quantity, type_name
from chromatree.model.attributes import EdgeAttributes, Unpacker
from chromatree.model.table import EdgeTable

_NUMERAL = re.compile(r"[-+]?\d*\.?\d++([eE][-+]?\d+)?")


def from_networkx(graph: Any, color: Hashable, weight: Hashable) -> EdgeTable:
    if not hasattr(graph, "is_multigraph"):
        raise InputError(f"Expected a NetworkX graph, not {type_name(graph)}.")
    edges = list(graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True))
    data = [dict(edge[-1]) for edge in edges]
    keys = tuple(edge[2] for edge in edges) if graph.is_multigraph() else None
    return replace(
        _table(edges, data, graph.is_directed(), list(graph), (color, weight), keys),
        origin="networkx",
        vertex_data={name: dict(attributes) for name, attributes in graph.nodes(data=True) if attributes},
        graph_data=dict(graph.graph),
        simple=not graph.is_multigraph(),
    )


def from_igraph(graph: Any, color: Hashable, weight: Hashable) -> EdgeTable:
    if not hasattr(graph, "get_edgelist"):
        raise InputError(f"Expected an igraph graph, not {type_name(graph)}.")
    vertex_data = _records(graph.vs)
    names = [data.get("name") for data in vertex_data]
    if None in names or len(set(names)) < len(names):
        if "name" in graph.vs.attributes():
            message = "Some vertices share a name or have none, so all go by their indices."
            warnings.warn(message, InputWarning, stacklevel=3)
        names = list(range(len(names)))
    edges = [(names[source], names[target]) for source, target in graph.get_edgelist()]
    return replace(
        _table(edges, _records(graph.es), graph.is_directed(), names, (color, weight), None),
        origin="igraph",
        vertex_data={name: data for name, data in zip(names, vertex_data, strict=True) if data},
        graph_data={name: graph[name] for name in graph.attributes()},
    )


def _records(sequence: Any) -> list[dict[Any, Any]]:
    """The attributes of each of igraph's vertices or edges, without those that it lacks."""
    records: list[dict[Any, Any]] = [{} for _ in range(len(sequence))]
    for name in sequence.attributes():
        for record, value in zip(records, sequence[name], strict=True):
            if value is not None:
                record[name] = value
    return records


def _table(
    edges: Sequence[tuple[Any, ...]],
    data: list[dict[Any, Any]],
    directed: bool,
    vertices: list[Any],
    roles: tuple[Hashable, Hashable],
    keys: tuple[Hashable, ...] | None,
) -> EdgeTable:
    """`roles` are the attributes that hold the color and the weight."""
    color, weight = roles
    known = dict.fromkeys(chain.from_iterable(data))
    for key, default in ((color, "color"), (weight, "weight")):
        if edges and key not in (default, None) and key not in known:
            raise InputError(f"No edge has the attribute {key!r}. {suggestion(key, known, 'attributes')}")
    if color in known and (blank := sum(color not in attributes for attributes in data)):
        message = f"{color!r} is missing on {plural(blank, 'edge')}, which take the color None."
        warnings.warn(message, InputWarning, stacklevel=4)
    rows = (
        (edge[0], edge[1], own.get(color), own.get(weight)) for edge, own in zip(edges, data, strict=True)
    )
    table = from_rows(rows, directed, vertices, ())
    columns: list[tuple[Hashable, Unpacker | tuple[Any, ...]]] = [
        (name, partial(_values, data, name)) for name in known if name not in roles
    ]
    return replace(
        table,
        passed_over=_numeric_attributes(data, color) if table.stored_weight is None else (),
        weights_declined=weight is None,
        edge_data=data,
        edge_keys=keys,
        color_key=color,
        weight_key=weight,
        attributes=EdgeAttributes(columns if keys is None else [*columns, ("key", keys)]),
        role_names={key: role for key, role in ((color, "color"), (weight, "weight")) if key in known},
    )


def _values(data: list[dict[Any, Any]], name: Hashable) -> Iterable[Any]:
    return [attributes.get(name) for attributes in data]


def _numeric_attributes(data: list[dict[Any, Any]], color: Hashable) -> tuple[Hashable, ...]:
    """Judged by each attribute's last value that is not None. Numbers that were read as text count too."""
    values = {name: value for attributes in data for name, value in attributes.items() if value is not None}
    return tuple(
        name
        for name, value in values.items()
        if name not in (color, "id", "key")
        and (is_quantity(value) or (isinstance(value, str) and _NUMERAL.fullmatch(value)))
    )


def to_networkx(table: EdgeTable, ids: Sequence[int]) -> Any:
    """All the vertices and these edges. Edges that came without keys are keyed by their ids."""
    import networkx as nx

    if None in table.vertices:
        raise InputError("NetworkX does not allow a vertex named None. Rename that vertex.")
    kinds = (nx.Graph, nx.DiGraph) if table.simple else (nx.MultiGraph, nx.MultiDiGraph)
    graph = kinds[table.directed]()
    graph.graph.update(table.graph_data)
    graph.add_nodes_from((name, dict(table.vertex_data.get(name, ()))) for name in table.vertices)
    columns = [] if table.edge_data else list(table.attributes.items())
    for edge, source, target, color, weight in zip(ids, *table.columns(ids), strict=True):
        data = dict(table.edge_data[edge]) if table.edge_data else {}
        data.update((name, values[edge]) for name, values in columns if values[edge] is not None)
        if color is not None:
            data[table.color_key] = color
        if table.weight is not None and weight is not None:
            data[table.weight_key] = weight
        key = () if table.simple else (table.edge_keys[edge] if table.edge_keys else edge,)
        graph.add_edges_from([(source, target, *key, data)])
    return graph
