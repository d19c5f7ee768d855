"""The edge-colored multigraph that users hand us."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from chromatree.errors import InputError
from chromatree.model import adapters
from chromatree.model.matrices import MATRIX_ADVICE, is_square
from chromatree.model.table import EdgeTable, Weight


class Edge(NamedTuple):
    """`id` is the edge's position in the input. `weight` is 1 in an unweighted graph."""

    id: int
    source: Hashable
    target: Hashable
    color: Hashable
    #: None only where other edges have a weight and this one has not.
    weight: Weight | None


class Graph:
    """An immutable multigraph whose edges have colors and, if you like, weights.

    Names and colors are any hashables. Parallel edges are different edges, and loops are in no tree.

    >>> Graph([("s", "a", "red"), ("s", "a", "blue")])
    <Graph: directed, 2 vertices, 2 edges, 2 colors>
    """

    def __init__(
        self,
        edges: Iterable[Sequence[Any]],
        *,
        directed: bool = True,
        vertices: Iterable[Hashable] = (),
        colors: Iterable[Hashable] = (),
    ) -> None:
        rows = (edge[1:] if isinstance(edge, Edge) else edge for edge in adapters.edge_rows(edges))
        self._table = adapters.from_rows(rows, directed, vertices, colors)

    @staticmethod
    def from_networkx(G: Any, *, color: Hashable = "color", weight: Hashable = "weight") -> Graph:
        """A copy of any NetworkX graph. `color` and `weight` name its edge attributes."""
        return graph_of(adapters.from_networkx(G, color, weight))

    @staticmethod
    def from_pandas(
        frame: Any,
        *,
        directed: bool = True,
        source: Hashable = None,
        target: Hashable = None,
        color: Hashable = None,
        weight: Hashable = None,
    ) -> Graph:
        """One edge for each row. Columns that are not named are found by their usual headers."""
        from chromatree.io.frames import frame_table

        return graph_of(frame_table(frame, directed, source, target, color, weight))

    @staticmethod
    def from_adjacency(d: Any, *, directed: bool = True) -> Graph:
        """The paper's form: `d[i][j][c]` edges of color c from i to j. Undirected needs d symmetric."""
        return graph_of(adapters.from_adjacency(d, directed))

    @property
    def directed(self) -> bool:
        return self._table.directed

    @property
    def vertices(self) -> tuple[Hashable, ...]:
        """The declared vertices, then the others in order of appearance."""
        return self._table.vertices

    @property
    def colors(self) -> tuple[Hashable, ...]:
        """Sorted where they can be, and otherwise in order of appearance."""
        return self._table.colors

    @property
    def edges(self) -> tuple[Edge, ...]:
        return self._edges

    @cached_property
    def _edges(self) -> tuple[Edge, ...]:
        return edges_at(self._table, range(len(self._table.source)))

    def to_networkx(self) -> Any:
        """A new NetworkX graph with all the vertices and edges, and their attributes."""
        return adapters.to_networkx(self._table, range(len(self._table.source)))

    def __repr__(self) -> str:
        return f"<Graph: {self._table.summary()}>"


def as_graph(graph: Any) -> Graph:
    """A `Graph` as it is, or a copy of a NetworkX graph."""
    if isinstance(graph, Graph):
        return graph
    if hasattr(graph, "is_multigraph"):
        return Graph.from_networkx(graph)
    if hasattr(graph, "iterrows"):
        advice = "Make one with chromatree.Graph.from_pandas(frame)."
    else:
        advice = "Make one with chromatree.Graph(edges) or chromatree.read(path)."
    if hasattr(graph, "shape") or (isinstance(graph, list | tuple) and is_square(graph)):
        advice += f" {MATRIX_ADVICE}"
    raise InputError(f"Expected a Graph or a NetworkX graph, not {type(graph).__name__}. {advice}")


def graph_of(table: EdgeTable) -> Graph:
    """The graph over these columns, which nobody may write to afterwards."""
    graph = Graph.__new__(Graph)
    graph._table = table
    return graph


def table_of(graph: Graph) -> EdgeTable:
    return graph._table


def edges_at(table: EdgeTable, ids: Sequence[int]) -> tuple[Edge, ...]:
    """The `Edge`s with these ids."""
    return tuple(map(Edge._make, zip(ids, *table.columns(ids), strict=True)))
