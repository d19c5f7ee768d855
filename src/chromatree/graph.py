"""The edge-colored multigraph that users hand us."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from chromatree.errors import InputError
from chromatree.model import adapters, libraries, selection
from chromatree.model.matrices import MATRIX_ADVICE, is_square
from chromatree.model.table import EdgeTable, Weight
from chromatree.model.weight_matrix import matrix_table


class Edge(NamedTuple):
    """One edge of a `Graph`, as a named tuple.

    Attributes
    ----------
    id : int
        Its position in the input, from 0.
    source, target : hashable
        Its ends. Those of an undirected edge are in the order that they were given.
    color : hashable
        None if it was given none.
    weight : number or None
        1 in a graph with no weights. None only where other edges have a weight and this one has not.

    Examples
    --------
    >>> Graph([("s", "a", "red")]).edges[0]
    Edge(id=0, source='s', target='a', color='red', weight=1)
    """

    id: int
    source: Hashable
    target: Hashable
    color: Hashable
    weight: Weight | None


class Graph:
    """An immutable multigraph whose edges have colors and, if you like, weights.

    Parameters
    ----------
    edges : iterable of sequences
        Each is `(source, target)`, `(source, target, color)` or `(source, target, color, weight)`. Names and
        colors are any hashables, and a pair has the color None. An edge's id is its position here.
    directed : bool, default True
        Whether an edge runs only from its source to its target.
    vertices, colors : iterable, optional
        Those that no edge need use. These vertices come first, in this order.
    attributes : mapping, optional
        `{name: a value for each edge}`. The values are copied.

    Raises
    ------
    InputError
        If an edge is malformed, or an attribute has the wrong number of values.

    Notes
    -----
    However a graph is made, parallel edges stay different edges, and loops are kept but are in no tree.

    A weight is an `int` of any size, a `Fraction`, a `Decimal` or a `float`, of any sign. Weighted exact
    counts also take SymPy expressions. A missing, NaN or infinite weight is an error once weights are used.
    A duration is refused: divide it by a unit.

    An adjacency matrix is not a list of edges. Use `from_matrix(A)` if it holds weights, and
    `from_adjacency(numpy.atleast_3d(A))` if it counts edges.

    Examples
    --------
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
        attributes: Mapping[Any, Iterable[Any]] | None = None,
    ) -> None:
        rows = (edge[1:] if isinstance(edge, Edge) else edge for edge in adapters.edge_rows(edges))
        self._table = adapters.from_rows(rows, directed, vertices, colors)
        if attributes is not None:
            given = adapters.given_attributes(attributes, len(self._table.source))
            self._table = replace(self._table, attributes=given)

    @staticmethod
    def from_networkx(G: Any, *, color: Hashable = "color", weight: Hashable = "weight") -> Graph:
        """A copy of a NetworkX graph.

        Parameters
        ----------
        G : networkx.Graph, DiGraph, MultiGraph or MultiDiGraph
            Its class sets the direction. Edge ids follow the order of `G.edges`.
        color, weight : hashable or None
            The edge attributes that hold these. An edge without the first has the color None. `weight=None`
            says that no weights are wanted. All other attributes are kept in `attributes`.

        Returns
        -------
        Graph
            With the loops and parallel edges of `G`.

        Raises
        ------
        InputError
            If `color` or `weight` is given, and names an attribute that no edge has.

        Examples
        --------
        >>> import networkx
        >>> Graph.from_networkx(networkx.DiGraph([("s", "a", {"kind": "radio"})]), color="kind").colors
        ('radio',)
        """
        return graph_of(libraries.from_networkx(G, color, weight))

    @staticmethod
    def from_igraph(G: Any, *, color: Hashable = "color", weight: Hashable = "weight") -> Graph:
        """A copy of an igraph graph, with the same edge ids.

        Parameters
        ----------
        G : igraph.Graph
            It sets the direction. Vertices go by their attribute "name" if each has its own, and otherwise
            by their indices.
        color, weight : str or None
            The edge attributes that hold these. All the others are kept in `attributes`.

        Returns
        -------
        Graph
            With the loops and parallel edges of `G`.

        Raises
        ------
        InputError
            If `color` or `weight` names an attribute that the edges lack.

        Examples
        --------
        >>> import igraph
        >>> Graph.from_igraph(igraph.Graph.Ring(4))
        <Graph: undirected, 4 vertices, 4 edges, 1 color>
        """
        return graph_of(libraries.from_igraph(G, color, weight))

    @staticmethod
    def from_matrix(A: Any, *, directed: bool = True, colors: Any = None, absent: Any = 0) -> Graph:
        """The graph on the vertices 0 to n - 1 whose edge from u to v weighs `A[u, v]`.

        Edges come row by row, and those on the diagonal are loops, which no tree uses.

        Parameters
        ----------
        A : array_like or SciPy sparse matrix, of shape (n, n)
            Every stored entry of a sparse matrix is an edge, zeros too. A masked entry is none. A pandas
            frame's labels name the vertices.
        directed : bool, default True
            If False, `A` and `colors` must be symmetric, and the edges are those with u <= v.
        colors : array_like or SciPy sparse matrix, of shape (n, n), optional
            Each edge's color. By default all have the color None.
        absent : number or None, default 0
            The entries of a dense matrix that equal this are no edge. It may be -inf or NaN. With None,
            every entry is an edge, as scores that can be 0 need.

        Returns
        -------
        Graph
            With no parallel edges.

        Raises
        ------
        InputError
            If `A` is not square, holds anything but real numbers, or is not symmetric where it must be.

        Examples
        --------
        >>> [edge[1:] for edge in Graph.from_matrix([[0, 2.5], [-1, 0]]).edges]
        [(0, 1, None, 2.5), (1, 0, None, -1)]
        """
        return graph_of(matrix_table(A, directed, colors, absent))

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
        """One edge for each row of a pandas or Polars frame.

        Parameters
        ----------
        frame : pandas.DataFrame or polars.DataFrame
            Values keep their types. The other columns and the index are kept in `attributes`.
        directed : bool, default True
            Whether an edge runs only from its source to its target.
        source, target, color, weight : hashable, optional
            The columns that hold these. By default they are found by their usual headers, as in `read`.
            `"none"` as `color` or `weight` says that none are wanted.

        Returns
        -------
        Graph
            An edge's id is its row's position, and repeated rows are parallel edges.

        Raises
        ------
        InputError
            If a column is missing or in doubt, or a row lacks an end.

        Examples
        --------
        >>> import pandas
        >>> Graph.from_pandas(pandas.DataFrame({"from": [0], "to": [1], "type": ["tie"], "cost": [7]})).edges
        (Edge(id=0, source=0, target=1, color='tie', weight=7),)
        """
        from chromatree.io.frames import frame_table

        return graph_of(frame_table(frame, directed, source, target, color, weight))

    @staticmethod
    def from_adjacency(d: Any, *, directed: bool = True) -> Graph:
        """The graph on the vertices 0 to n - 1 that is given in the paper's form, by numbers of edges.

        Parameters
        ----------
        d : array_like of int, of shape (n, n, q)
            `d[i][j][c]` parallel edges of color c run from i to j. Those with i = j are loops.
        directed : bool, default True
            If False, `d` must be symmetric, and each pair of entries gives its edges once.

        Returns
        -------
        Graph
            With no weights.

        Raises
        ------
        InputError
            If `d` has another shape, holds anything but counts, or is not symmetric where it must be.

        Examples
        --------
        >>> Graph.from_adjacency([[[0, 0], [2, 1]], [[0, 0], [0, 0]]])
        <Graph: directed, 2 vertices, 3 edges, 2 colors>
        """
        return graph_of(adapters.from_adjacency(d, directed))

    @property
    def directed(self) -> bool:
        """Whether an edge runs only from its source to its target."""
        return self._table.directed

    @property
    def vertices(self) -> tuple[Hashable, ...]:
        """The declared vertices, then the others in order of appearance."""
        return self._table.vertices

    @property
    def colors(self) -> tuple[Hashable, ...]:
        """The colors, sorted where they can be, and otherwise in order of appearance."""
        return self._table.colors

    @property
    def edges(self) -> tuple[Edge, ...]:
        """Every `Edge`, by id."""
        return self._edges

    @property
    def attributes(self) -> Mapping[Hashable, tuple[Any, ...]]:
        """Whatever else the input said of the edges. It goes on into frames, NetworkX graphs and files.

        Returns
        -------
        Mapping
            Read-only, from each name to its values by edge id, with None where an edge has none. A frame's
            index is under its name or "index", and a multigraph's keys are under "key". A column that is
            named like a role that it does not fill has "own_" in front, as in "own_weight".

        Examples
        --------
        >>> Graph([("a", "b"), ("b", "c")], attributes={"line": [17, 4]}).attributes["line"]
        (17, 4)
        """
        return self._table.attributes

    def select(self, where: Mapping[Any, Any]) -> tuple[int, ...]:
        """The ids of the edges that have some values, as `require` and `forbid` take them.

        Parameters
        ----------
        where : mapping
            `{attribute: a value, or a set or list of values}`. An edge must match every entry. "source",
            "target", "color" and "weight" count as attributes, also under the input's own headers. The ends
            of an undirected edge are as it was given. In a graph from a file, 17 and "17" find each other.

        Returns
        -------
        tuple of int
            In rising order. Empty if each value occurs, but no edge has them together.

        Raises
        ------
        InputError
            If there is no such attribute, or no edge has one of the values.

        Examples
        --------
        >>> graph = Graph([(0, 1, "red"), (1, 2, "red"), (0, 2, "blue")], attributes={"line": [17, 4, 9]})
        >>> graph.select({"line": {4, 9}})
        (1, 2)
        >>> graph.select({"line": {4, 9}, "color": "red"})
        (1,)
        """
        return tuple(selection.select(self._table, where).tolist())

    @cached_property
    def _edges(self) -> tuple[Edge, ...]:
        return edges_at(self._table, range(len(self._table.source)))

    def to_networkx(self) -> Any:
        """A new NetworkX graph with all the vertices and edges, and their attributes.

        Returns
        -------
        networkx.Graph
            With the input's class and keys if that came from NetworkX. Otherwise a `MultiDiGraph` or
            `MultiGraph`, keyed by edge id.

        Examples
        --------
        >>> list(Graph([("s", "a", "red"), ("s", "a", "blue")]).to_networkx().edges(keys=True, data="color"))
        [('s', 'a', 0, 'red'), ('s', 'a', 1, 'blue')]
        """
        return libraries.to_networkx(self._table, range(len(self._table.source)))

    def __repr__(self) -> str:
        return f"<Graph: {self._table.summary()}>"


def as_graph(graph: Any) -> Graph:
    """A `Graph` as it is, or a copy of a NetworkX or igraph graph."""
    if isinstance(graph, Graph):
        return graph
    if hasattr(graph, "is_multigraph"):
        return Graph.from_networkx(graph)
    if hasattr(graph, "get_edgelist"):
        return Graph.from_igraph(graph)
    if adapters.is_frame(graph):
        advice = "Make one with chromatree.Graph.from_pandas(frame)."
    else:
        advice = "Make one with chromatree.Graph(edges) or chromatree.read(path)."
    if hasattr(graph, "shape") or (isinstance(graph, list | tuple) and is_square(graph)):
        advice += f" {MATRIX_ADVICE}"
    kinds = "a chromatree, NetworkX or igraph graph"
    raise InputError(f"Expected {kinds}, not {adapters.type_name(graph)}. {advice}")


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
