"""The symbolic Laplacians: Definitions 1, 6 and 11."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from chromatree.errors import InputError, import_extra
from chromatree.family.conditions import positions
from chromatree.family.unweighted import warn_if_unweighted
from chromatree.graph import Graph, as_graph, table_of
from chromatree.model.weights import exact_weights
from chromatree.runtime.units import digits


@dataclass(frozen=True)
class SymbolicMatrix:
    """A square matrix whose entries are linear in x1 … x(q-1), for q colors. It prints as a table.

    Attributes
    ----------
    vertices : tuple
        The vertex of each row and column.
    layers : list
        q matrices of integers. The whole is `layers[0]·x1 + … + layers[q-2]·x(q-1) + layers[q-1]`.

    Examples
    --------
    >>> reference.out_laplacian(Graph([("s", "a", 1), ("a", "s", 2)])).layers
    [[[1, -1], [0, 0]], [[0, 0], [-1, 1]]]
    """

    vertices: tuple[Hashable, ...]
    layers: list[list[list[int]]]

    def without(self, vertex: Hashable) -> SymbolicMatrix:
        """The submatrix with one vertex's row and column deleted.

        Parameters
        ----------
        vertex : hashable
            One of `vertices`.

        Returns
        -------
        SymbolicMatrix
            A new matrix, one row and column smaller.

        Raises
        ------
        InputError
            If there is no such vertex.

        Examples
        --------
        >>> print(reference.in_laplacian(Graph([("s", "a", 1), ("s", "a", 2)])).without("s"))
        [x1 + 1]
        """
        [s] = positions([vertex], self.vertices, "vertex", "vertices")
        layers = [[row[:s] + row[s + 1 :] for row in layer[:s] + layer[s + 1 :]] for layer in self.layers]
        return SymbolicMatrix(self.vertices[:s] + self.vertices[s + 1 :], layers)

    def to_sympy(self) -> Any:
        """The matrix in SymPy's terms. It needs the `sympy` extra.

        Returns
        -------
        sympy.Matrix
            In the symbols x1, x2, and so on.

        Examples
        --------
        >>> reference.in_laplacian(Graph([("s", "a", 1), ("s", "a", 2)])).without("s").to_sympy().det()
        x1 + 1
        """
        sympy = import_extra("sympy", "sympy", "to_sympy")
        n, x = len(self.vertices), [*sympy.symbols(f"x1:{len(self.layers)}"), 1]
        return sympy.Matrix(n, n, lambda i, j: sum(x[c] * layer[i][j] for c, layer in enumerate(self.layers)))

    def __str__(self) -> str:
        indices = range(len(self.vertices))
        rows = [[self._entry(i, j) for j in indices] for i in indices]
        widths = [max(len(row[j]) for row in rows) for j in indices]
        return "\n".join(f"[{'  '.join(map(str.rjust, row, widths))}]" for row in rows)

    def _entry(self, i: int, j: int) -> str:
        *slopes, constant = (layer[i][j] for layer in self.layers)
        terms = [
            {1: "", -1: "-"}.get(slope, f"{digits(slope)}*") + f"x{c}"
            for c, slope in enumerate(slopes, 1)
            if slope
        ]
        if constant or not terms:
            terms.append(digits(constant))
        return " + ".join(terms).replace("+ -", "- ")


def out_laplacian(graph: Graph, weighted: bool = False) -> SymbolicMatrix:
    """L: entry (i, j) is minus the arcs from i to j, and the diagonal holds all arcs out, loops too.

    An arc of color c counts as xc, and one of the last color as 1. Parallel arcs add up.

    Parameters
    ----------
    graph : Graph
        An undirected edge counts as an arc in each direction.
    weighted : bool, default False
        Multiply each arc by its weight.

    Returns
    -------
    SymbolicMatrix
        With a row and a column for each vertex, in the graph's order.

    Raises
    ------
    InputError
        If `weighted`, and a weight is not an integer.

    Examples
    --------
    >>> print(reference.out_laplacian(Graph([("s", "a", 1, 5), ("a", "s", 2, 3)]), weighted=True))
    [5*x1  -5*x1]
    [  -3      3]
    """
    return _laplacian(as_graph(graph), weighted, reverse=False)


def in_laplacian(graph: Graph, weighted: bool = False) -> SymbolicMatrix:
    """L′: the out-degree Laplacian of the reversed graph.

    Parameters
    ----------
    graph, weighted
        As in `out_laplacian`.

    Returns
    -------
    SymbolicMatrix
        With a row and a column for each vertex, in the graph's order.

    Examples
    --------
    >>> print(reference.in_laplacian(Graph([("s", "a", 1), ("a", "s", 2)])))
    [  1  -1]
    [-x1  x1]
    """
    return _laplacian(as_graph(graph), weighted, reverse=True)


def laplacian(graph: Graph, weighted: bool = False) -> SymbolicMatrix:
    """The Laplacian of an undirected graph: that of the digraph with both directions of each edge.

    Parameters
    ----------
    graph, weighted
        As in `out_laplacian`.

    Returns
    -------
    SymbolicMatrix
        With a row and a column for each vertex, in the graph's order.

    Raises
    ------
    InputError
        If the graph is directed.

    Examples
    --------
    >>> print(reference.laplacian(Graph([("a", "b", 1), ("a", "b", 2)], directed=False)))
    [ x1 + 1  -x1 - 1]
    [-x1 - 1   x1 + 1]
    """
    if as_graph(graph).directed:
        raise InputError(
            "This graph is directed. Use the in-degree or out-degree Laplacian, or arborescences."
        )
    return out_laplacian(graph, weighted)


def integer_weights(graph: Graph) -> list[int]:
    warn_if_unweighted(table_of(graph))
    scaled = exact_weights(table_of(graph))
    if scaled.denominator != 1:
        raise InputError(
            "The paper's weights are integers. Scale these, or use Trees with method='reference'."
        )
    return list(scaled.values.tolist())


def _laplacian(graph: Graph, weighted: bool, reverse: bool) -> SymbolicMatrix:
    n, q = len(graph.vertices), max(len(graph.colors), 1)
    number = {vertex: i for i, vertex in enumerate(graph.vertices)}
    layers = [[[0] * n for _ in range(n)] for _ in range(q)]
    weights = integer_weights(graph) if weighted else [1] * len(graph.edges)
    for edge, weight in zip(graph.edges, weights, strict=True):
        layer = layers[graph.colors.index(edge.color)]
        u, v = number[edge.source], number[edge.target]
        arc = (v, u) if reverse else (u, v)
        for i, j in {arc} if graph.directed else {(u, v), (v, u)}:
            layer[i][i] += weight
            if i != j:
                layer[i][j] -= weight
    return SymbolicMatrix(graph.vertices, layers)
