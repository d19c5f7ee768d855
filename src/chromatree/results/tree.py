"""One tree. It holds edge ids alone, and works out the rest when asked, so listing stays cheap."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from chromatree.arrays import Ints
from chromatree.errors import InputError, import_extra, plural
from chromatree.family.conditions import Conditions
from chromatree.family.membership import hang, neighbours_above
from chromatree.graph import Edge, Graph, edges_at
from chromatree.model import libraries
from chromatree.model.attributes import free_names
from chromatree.model.table import Weight
from chromatree.results import showing


class Tree:
    """One spanning tree, arborescence or forest, made by `Trees`. Trees with the same edges are equal.

    Attributes
    ----------
    graph : Graph
        The graph that it is in.
    optimal : bool
        Whether `Trees.minimum`, `Trees.maximum` or `Trees.frontier` proved it best. Otherwise False.
    method : str
        How it was come by. A search or an optimum gives the method that answered, which may have used
        others on the way, or `"ties"` where `Trees.minima` or `Trees.maxima` had the tree already. A list,
        a ranking or a sample gives the method that was named, or else just `"listing"`, `"ranking"` or
        `"sampling"`. A sample says `"chain"` if, and only if, it is not exact.

    Examples
    --------
    >>> tree = Trees(Graph([("s", "a", "red", 5), ("s", "b", "blue", 2), ("b", "a", "blue", 1)])).minimum()
    >>> tree.ids, tree.weight, tree.bound, tree.optimal, tree.method
    ((1, 2), 3, 3, True, 'edmonds')
    >>> tree.root, tree.parents, tree.color_counts
    ('s', {'a': 'b', 'b': 's'}, {'blue': 2, 'red': 0})
    """

    __slots__ = ("_bound", "_conditions", "_edges", "_ids", "graph", "method", "optimal")

    def __init__(
        self,
        graph: Graph,
        conditions: Conditions,
        ids: Ints,
        method: str,
        optimal: bool = False,
        bound: Weight | None = None,
    ) -> None:
        self.graph, self._conditions, self._ids = graph, conditions, ids
        self._edges: tuple[Edge, ...] | None = None
        self.method = method
        self.optimal = optimal
        self._bound = bound

    @property
    def bound(self) -> Weight | None:
        """For an optimum, proved or not, a weight that no tree of the family betters. Otherwise None."""
        return self.weight if self.optimal and self._bound is None else self._bound

    @bound.setter
    def bound(self, bound: Weight | None) -> None:
        self._bound = bound

    @property
    def ids(self) -> tuple[int, ...]:
        """The ids of the edges, in rising order."""
        return tuple(sorted(self._ids.tolist()))

    @property
    def edges(self) -> tuple[Edge, ...]:
        """The input's edges, in order of id. Their ends are as given, whichever way the root lies."""
        if self._edges is None:
            table = self._conditions.table
            # An object for each of the graph's edges pays only if there are not too many, and more trees.
            if self.optimal or len(table.source) > 20_000:
                self._edges = edges_at(table, self.ids)
            else:
                self._edges = tuple(map(self.graph.edges.__getitem__, self.ids))
        return self._edges

    @property
    def weight(self) -> Weight:
        """The total weight: exact, but rounded once in a graph with floats. See docs/api.md#floats."""
        return self._conditions.totals.of(self._ids)

    @property
    def color_counts(self) -> dict[Hashable, int]:
        """How many edges there are of each of the graph's colors, 0 included."""
        table = self._conditions.table
        counts = np.bincount(table.color[self._ids], minlength=len(table.colors))
        return dict(zip(table.colors, counts.tolist(), strict=True))

    @property
    def roots(self) -> tuple[Hashable, ...]:
        """The root of each tree. An undirected tree that was given none hangs from its first vertex."""
        return tuple(self.graph.vertices[vertex] for vertex in self._tops())

    @property
    def root(self) -> Hashable:
        """The one root, or None in a forest with several."""
        roots = self.roots
        return roots[0] if len(roots) == 1 else None

    @property
    def parents(self) -> dict[Hashable, Hashable]:
        """For each vertex of the tree but the roots, its neighbour on the way to its root.

        That way may take contracted edges.
        """
        names, parent = self.graph.vertices, neighbours_above(self._conditions, self._ids)
        return {names[child]: names[above] for child, above in enumerate(parent.tolist()) if child != above}

    @property
    def omitted(self) -> tuple[int, ...]:
        """The ids of the edges left out, forbidden ones too and contracted ones aside: the switches to open.

        Examples
        --------
        >>> ring = Graph([(0, 1, "bar", 1), (1, 2, "line", 1), (2, 0, "line", 5)], directed=False)
        >>> Trees(ring, contract=[0]).minimum().omitted
        (2,)
        """
        left = np.ones(len(self._conditions.table.source), np.bool_)
        left[self._ids] = left[self._conditions.contracted] = False
        return tuple(np.flatnonzero(left).tolist())

    @property
    def unreached(self) -> tuple[Hashable, ...]:
        """The vertices outside the tree, in the graph's order. Only `span="reachable"` leaves any.

        Examples
        --------
        >>> path = Graph([("s", "a", "line"), ("a", "b", "line")])
        >>> Trees(path, root="s", forbid=[1], span="reachable").find().unreached
        ('b',)
        """
        names = self.graph.vertices
        return tuple(names[vertex] for vertex in np.flatnonzero(self._conditions.extent.outside).tolist())

    def to_networkx(self) -> Any:
        """The tree as a new NetworkX graph.

        Returns
        -------
        networkx.Graph
            With the class, keys and attributes that `Graph.to_networkx` gives.

        Examples
        --------
        >>> list(Trees(Graph([("s", "a", "red", 5), ("s", "a", "red", 2)])).minimum().to_networkx().edges)
        [('s', 'a', 1)]
        """
        return libraries.to_networkx(self._conditions.table, self.ids)

    def to_pandas(self) -> Any:
        """The tree as a table, with one row an edge. It needs the `pandas` extra.

        Returns
        -------
        pandas.DataFrame
            The columns id, source, target, color and weight, and then all the graph's attributes. One that
            is named "id" becomes "own_id". No number is rounded.

        Examples
        --------
        >>> graph = Graph([("s", "a", "red", 5), ("s", "a", "red", 2)], attributes={"line": [17, 4]})
        >>> Trees(graph).minimum().to_pandas()
           id source target color  weight  line
        0   1      s      a   red       2     4
        """
        pandas = import_extra("pandas", "pandas", "to_pandas")
        table, ids = self._conditions.table, self.ids
        others = ([values[edge] for edge in ids] for values in table.attributes.values())
        series = []
        for cells in (list(ids), *table.columns(ids), *others):
            kinds = set(map(type, cells))  # Beside a gap or a float, pandas would make floats of integers.
            series.append(pandas.Series(cells, dtype=object if int in kinds and len(kinds) > 1 else None))
        frame = pandas.concat(series, axis=1, ignore_index=True)
        names = [*Edge._fields, *free_names(list(table.attributes), Edge._fields)]
        frame.columns = pandas.Index(names, tupleize_cols=False)
        return frame

    def plot(self, path: showing.PathLike | None = None, *, ax: Any = None) -> Any:
        """Draw the tree in bold over the faint graph. See docs/formats.md#pictures.

        Parameters
        ----------
        path : path, optional
            Where to save the picture, as .png, .svg or .pdf.
        ax : matplotlib.axes.Axes, optional
            Where to draw it. By default on a new figure, which is unknown to pyplot.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that was drawn on.

        Raises
        ------
        InputError
            If the `plot` extra is not installed, or the extension is another.

        Examples
        --------
        >>> figure = Trees(Graph([("s", "a", "red"), ("a", "b", "blue")])).find().plot("tree.svg")
        """
        roots = self.roots if self.graph.directed or self._conditions.roots else ()
        return showing.plot("tree_figure", path, self._conditions.table, self.ids, roots, self._title(), ax)

    def write(self, path: showing.PathLike) -> None:
        """Save the tree, with its edges' attributes. See docs/formats.md#writing.

        Parameters
        ----------
        path : path
            Ends in .csv, .json, .graphml or .dot. The file is replaced whole or not at all.

        Raises
        ------
        InputError
            If the extension is another, or the format cannot hold a name.

        Examples
        --------
        >>> Trees(Graph([("s", "a", "red", 5), ("s", "a", "red", 2)])).minimum().write("tree.csv")
        >>> read("tree.csv").edges
        (Edge(id=0, source='s', target='a', color='red', weight=2),)
        """
        from chromatree.io.writing import write_tree

        table, weight = self._conditions.table, self._known_weight()
        write_tree(
            table, self.ids, path, weight=weight, roots=self.roots, optimal=self.optimal, bound=self.bound
        )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Tree):
            return NotImplemented
        return self.ids == other.ids and (self.graph is other.graph or self.edges == other.edges)

    def __hash__(self) -> int:
        return hash(self.ids)

    def __repr__(self) -> str:
        return f"<Tree: {self._title()}>"

    def _repr_html_(self) -> str:
        first = edges_at(self._conditions.table, self.ids[: showing.SHOWN_ROWS])
        return showing.html_table(f"Tree: {self._title()}", Edge._fields, first, len(self._ids))

    def _tops(self) -> list[int]:
        return list(self._conditions.extent.tops) or [int(hang(self._conditions, self._ids)[1].argmin())]

    def _known_weight(self) -> Weight | None:
        try:
            return self.weight
        except InputError:
            return None

    def _title(self) -> str:
        facts = [plural(len(self._ids), "edge")]
        if (weight := self._known_weight()) is not None:
            facts.append(f"weight {showing.brief(weight)}")
        if self.bound is not None:
            facts.append(
                "optimal" if self.optimal else f"not proved optimal, bound {showing.brief(self.bound)}"
            )
        return ", ".join(facts)
