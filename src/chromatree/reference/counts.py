"""The color-sensitive matrix-tree theorems. Each gives its counts for all α at once.

With `weighted`, a coefficient is the sum over the subgraphs of the product of their weights.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from chromatree.graph import Graph, as_graph
from chromatree.reference.interpolation import Polynomial, Tick, determinant, no_tick
from chromatree.reference.laplacians import in_laplacian, laplacian, out_laplacian


def with_edges(graph: Graph, edges: Iterable[Sequence[Any]]) -> Graph:
    """The same vertices and colors, with other edges."""
    return Graph(iter(edges), directed=graph.directed, vertices=graph.vertices, colors=graph.colors)


def count_functional_subgraphs(graph: Graph, weighted: bool = False, *, tick: Tick = no_tick) -> Polynomial:
    """Lemmas 4 and 12: the subgraphs with one arc out of each vertex, and no cycles but loops.

    Parameters
    ----------
    graph, weighted, tick
        As in `count_arborescences`, but loops are kept.

    Returns
    -------
    dict
        From α to the count. Zeros are left out.

    Examples
    --------
    >>> reference.count_functional_subgraphs(Graph([("a", "b", 1), ("a", "a", 2), ("b", "b", 2)]))
    {(0,): 1, (1,): 1}
    """
    return determinant(out_laplacian(graph, weighted), tick=tick)


def count_arborescences(
    graph: Graph, root: Hashable, weighted: bool = False, *, tick: Tick = no_tick
) -> Polynomial:
    """Theorems 2 and 13, Tutte's extended: the number of arborescences for every α at once.

    Parameters
    ----------
    graph : Graph
        An undirected edge counts as an arc in each direction. Loops are dropped, and parallel edges make
        different trees.
    root : hashable
        The vertex that the arcs point away from.
    weighted : bool, default False
        Count each tree as the product of its weights.
    tick : callable, optional
        As in `determinant`.

    Returns
    -------
    dict
        From α, the counts of all the colors but the last, to the count of trees. Zeros are left out.

    Raises
    ------
    InputError
        If the root is unknown, or a weight that is used is not an integer.

    Examples
    --------
    >>> graph = Graph([("s", "a", 1), ("s", "b", 2), ("a", "b", 1), ("b", "a", 2)])
    >>> reference.count_arborescences(graph, "s")
    {(0,): 1, (1,): 1, (2,): 1}
    """
    return determinant(in_laplacian(_loopless(graph), weighted).without(root), tick=tick)


def count_spanning_trees(graph: Graph, weighted: bool = False, *, tick: Tick = no_tick) -> Polynomial:
    """Theorem 7, Kirchhoff's extended: the number of undirected spanning trees for every α at once.

    Parameters
    ----------
    graph, weighted, tick
        As in `count_arborescences`.

    Returns
    -------
    dict
        From α to the count. Zeros are left out.

    Raises
    ------
    InputError
        If the graph is directed.

    Examples
    --------
    >>> reference.count_spanning_trees(Graph([("a", "b", 1), ("b", "c", 1), ("c", "a", 2)], directed=False))
    {(1,): 2, (2,): 1}
    """
    matrix = laplacian(_loopless(graph), weighted)
    return determinant(matrix.without(matrix.vertices[0]), tick=tick)


def _loopless(graph: Graph) -> Graph:
    """The theorems need it: a loop adds to the Laplacian's diagonal, and is in no tree."""
    graph = as_graph(graph)
    return with_edges(graph, [edge for edge in graph.edges if edge.source != edge.target])
