"""Edge tables from rows, adjacency arrays and NetworkX graphs, and NetworkX graphs from edge tables."""

from __future__ import annotations

import datetime
import numbers
import re
import reprlib
import warnings
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chromatree.arrays import exact_array
from chromatree.errors import InputError, InputWarning, plural, suggestion
from chromatree.model.matrices import MATRIX_ADVICE, is_square, looks_like_matrix
from chromatree.model.table import EdgeTable, Weight, encode, sort_colors

_ROW = "Write each edge as (source, target, color) or (source, target, color, weight)."
_NUMERAL = re.compile(r"[-+]?\d*\.?\d++([eE][-+]?\d+)?")
_MAY_BE_NAN = (float, np.floating, Decimal, np.datetime64, np.timedelta64)


def iterable(values: Any, name: str, known: Iterable[Hashable] | None = None) -> list[Any]:
    """The items of an argument that must be a collection.

    A string is one only where names are expected: a `known` name stands for itself, and any other
    string for its characters, as elsewhere in Python.
    """
    if isinstance(values, str) and known is not None:
        return [values] if values in known else list(values)
    if hasattr(values, "is_multigraph"):
        raise InputError(f"{name} is a NetworkX graph. Use Graph.from_networkx.")
    if hasattr(values, "iterrows"):
        raise InputError(f"{name} is a data frame. Use Graph.from_pandas.")
    if isinstance(values, np.ndarray) and values.ndim:
        return list(values.tolist())
    if isinstance(values, str | bytes | np.ndarray) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list or another collection, such as [{values!r}].")
    return list(values)


def edge_rows(edges: Any) -> list[Any]:
    """The argument of `Graph` as a list, once it is known not to be a matrix."""
    if hasattr(edges, "tocoo"):
        raise InputError(
            "edges is a sparse matrix. Use networkx.from_scipy_sparse_array, which keeps weights."
        )
    if isinstance(edges, np.ndarray) and edges.ndim == 3:
        raise InputError("edges has three dimensions. For d[i][j][c], use Graph.from_adjacency(d).")
    rows = iterable(edges, "edges")
    # A matrix comes neither as an iterator nor as named tuples, such as `Edge`s.
    if not rows or isinstance(edges, Iterator) or hasattr(rows[0], "_fields"):
        return rows
    if len(rows) in (3, 4):
        # A list of tuples is how edges are written, so it takes more to doubt one.
        warn_if_matrix(rows, not isinstance(edges, tuple) and isinstance(rows[0], tuple))
    elif is_square(rows):
        raise InputError(f"Edge 0 is {reprlib.repr(rows[0])}. {_ROW} {MATRIX_ADVICE}")
    return rows


def warn_if_matrix(rows: list[Any], strictly: bool = False) -> None:
    if is_square(rows) and looks_like_matrix([list(row) for row in rows], strictly):
        message = f"These {len(rows)} rows were read as edges, but look like a matrix. {MATRIX_ADVICE}"
        warnings.warn(message, InputWarning, stacklevel=4)


def from_rows(
    rows: Iterable[Any], directed: bool, vertices: Iterable[Hashable], colors: Iterable[Hashable]
) -> EdgeTable:
    if directed not in (True, False):
        raise InputError(f"directed must be True or False, not {directed!r}.")
    edges = [row if type(row) is tuple and 3 <= len(row) <= 4 else _row(row, i) for i, row in enumerate(rows)]
    vertices = iterable(vertices, "vertices", (end for edge in edges for end in edge[:2]))
    colors = iterable(colors, "colors", (edge[2] for edge in edges))
    try:
        names, ends = encode((end for edge in edges for end in edge[:2]), vertices)
        palette, codes = sort_colors(*encode((edge[2] for edge in edges), colors))
    except TypeError as error:
        culprits = (f"Edge {i}" for i, edge in enumerate(edges) if not _hashable(edge[:3]))
        raise InputError(
            f"{next(culprits, 'A declared vertex or color')} has a name that cannot be a key ({error}). "
            "Use strings, numbers, tuples or other hashables."
        ) from None
    if any(isinstance(name, _MAY_BE_NAN) and name != name for name in (*names, *palette)):
        raise InputError("NaN cannot name a vertex or a color, as it is not equal to itself. Fill it in.")
    weight = _weights([edge[3] if len(edge) == 4 else None for edge in edges])
    source, target = ends[::2].copy(), ends[1::2].copy()
    third = (2,) if weight is None and any(map(_is_quantity, palette)) else ()
    return EdgeTable(bool(directed), names, palette, source, target, codes, weight, passed_over=third)


def _is_quantity(value: object) -> bool:
    return isinstance(value, numbers.Real | Decimal | datetime.timedelta) and not isinstance(value, bool)


def _row(row: Any, index: int) -> tuple[Any, ...]:
    if isinstance(row, np.ndarray):
        row = row.tolist()
    ordered = isinstance(row, Iterable) and not isinstance(row, str | bytes | Mapping | Set)
    fields = tuple(row) if ordered else ()
    if len(fields) not in (3, 4):
        raise InputError(f"Edge {index} is {row!r}. {_ROW}")
    return fields


def _hashable(value: object) -> bool:
    try:
        hash(value)
    except TypeError:
        return False
    return True


def _weights(values: list[Any]) -> NDArray[Any] | None:
    kinds = set(map(type, values))
    if kinds <= {type(None)}:
        return None
    if not kinds <= {int, float, Fraction, Decimal, type(None)}:
        values = [_weight(value, index) for index, value in enumerate(values)]
        kinds = set(map(type, values))
    return exact_array(values) if kinds == {int} else np.array(values, dtype=object)


def _weight(value: Any, index: int) -> Weight | None:
    """NumPy's and other libraries' numbers as Python's own."""
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value[()]
    if value is None or isinstance(value, Decimal):
        return value
    if isinstance(value, np.timedelta64 | datetime.timedelta):  # NumPy's passes for an integer, in any unit.
        unit = "numpy.timedelta64(1, 's')" if isinstance(value, np.timedelta64) else "timedelta(seconds=1)"
        raise InputError(
            f"Edge {index} has the weight {value!r}, a duration. Make it a number by dividing it by a unit, "
            f"such as {unit}."
        )
    if isinstance(value, np.longdouble) and np.isfinite(value) and float(value) != value:
        return Fraction(*value.as_integer_ratio())
    if isinstance(value, numbers.Integral | np.bool_):
        return int(value)
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, numbers.Real):
        return float(value)
    raise InputError(f"Edge {index} has the weight {value!r}. Use an int, a Fraction, a Decimal or a float.")


def from_adjacency(d: Any, directed: bool) -> EdgeTable:
    try:
        counts = np.asarray(d)
    except ValueError:
        counts = np.empty(0)
    if counts.ndim != 3 or counts.shape[0] != counts.shape[1]:
        advice = f" {MATRIX_ADVICE}" * (counts.ndim == 2)
        raise InputError(f"d must have the shape n × n × q: d[i][j][c] edges of color c from i to j.{advice}")
    if counts.dtype.kind not in "biuf":
        raise InputError("d must hold numbers of edges: whole numbers from 0 to 10^8.")
    if len(wrong := np.argwhere((counts < 0) | (counts > 1e8) | (counts != np.floor(counts)))):
        i, j, c = wrong[0]
        raise InputError(f"d[{i}][{j}][{c}] is {counts[i, j, c]}. Use a whole number from 0 to 10^8.")
    if not directed and len(wrong := np.argwhere(counts != counts.transpose(1, 0, 2))):
        i, j, c = wrong[0]
        raise InputError(f"d[{i}][{j}][{c}] and d[{j}][{i}][{c}] differ. Undirected graphs need them equal.")
    cells = np.argwhere(counts)
    if not directed:
        cells = cells[cells[:, 0] <= cells[:, 1]]
    source, target, color = np.repeat(cells, counts[tuple(cells.T)].astype(np.int64), axis=0).T.copy()
    n, _, q = counts.shape
    return EdgeTable(bool(directed), tuple(range(n)), tuple(range(q)), source, target, color)


def from_networkx(graph: Any, color: Hashable, weight: Hashable) -> EdgeTable:
    if not hasattr(graph, "is_multigraph"):
        raise InputError(f"Expected a NetworkX graph, not {type(graph).__name__}.")
    edges = list(graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True))
    data = [dict(edge[-1]) for edge in edges]
    for key, default in ((color, "color"), (weight, "weight")):
        if edges and key not in (default, None) and not any(key in attributes for attributes in data):
            known = dict.fromkeys(name for attributes in data for name in attributes)
            raise InputError(f"No edge has the attribute {key!r}. {suggestion(key, known, 'attributes')}")
    if 0 < (blank := sum(color not in attributes for attributes in data)) < len(edges):
        message = f"{color!r} is missing on {plural(blank, 'edge')}, which take the color None."
        warnings.warn(message, InputWarning, stacklevel=3)
    rows = ((edge[0], edge[1], edge[-1].get(color), edge[-1].get(weight)) for edge in edges)
    table = from_rows(rows, graph.is_directed(), list(graph), ())
    return replace(
        table,
        passed_over=_numeric_attributes(data, color) if table.stored_weight is None else (),
        weights_declined=weight is None,
        origin="networkx",
        vertex_data={name: dict(attributes) for name, attributes in graph.nodes(data=True) if attributes},
        edge_data=data,
        edge_keys=[edge[2] for edge in edges] if graph.is_multigraph() else None,
        graph_data=dict(graph.graph),
        color_key=color,
        weight_key=weight,
        simple=not graph.is_multigraph(),
    )


def _numeric_attributes(data: list[dict[Any, Any]], color: Hashable) -> tuple[Hashable, ...]:
    """Judged by each attribute's last value that is not None. Numbers that were read as text count too."""
    values = {name: value for attributes in data for name, value in attributes.items() if value is not None}
    return tuple(
        name
        for name, value in values.items()
        if name not in (color, "id", "key")
        and (_is_quantity(value) or (isinstance(value, str) and _NUMERAL.fullmatch(value)))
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
    for edge, source, target, color, weight in zip(ids, *table.columns(ids), strict=True):
        data = dict(table.edge_data[edge]) if table.edge_data else {}
        if color is not None:
            data[table.color_key] = color
        if table.weight is not None and weight is not None:
            data[table.weight_key] = weight
        key = () if table.simple else (table.edge_keys[edge] if table.edge_keys else edge,)
        graph.add_edges_from([(source, target, *key, data)])
    return graph
