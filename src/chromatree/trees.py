"""`Trees`: the family of trees that meet some conditions, and every question about it."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, Literal, Unpack

from chromatree.answers import numbers, optima, streams
from chromatree.family.conditions import check_conditions
from chromatree.family.constraints import Constraint, constrain
from chromatree.family.family import Family
from chromatree.family.options import Options
from chromatree.family.unweighted import warn_if_unweighted
from chromatree.family.weighted import Weighted, chances_of, exactly_weighted
from chromatree.graph import Graph, as_graph, table_of
from chromatree.model.table import Weight
from chromatree.results.summaries import Estimate, Frontier, Marginals, Spectrum
from chromatree.results.tree import Tree
from chromatree.runtime.forecast import Forecast


class Trees:
    """The arborescences of a directed graph, or the spanning trees of an undirected one.

    `quota` is {color: count}, {color: (low, high)} with None for an open end, or the paper's α.
    Colors left out are free. Without a `root`, a directed graph's trees may have any root; `roots`
    asks for forests with one of them in each tree, and `toward_root` for in-trees. `require` and
    `forbid` hold edge ids. `shortest_paths` keeps the trees in which every vertex is at its
    shortest distance from the root.

    `contract` holds the ids of undirected edges that are always there and may form cycles. Their ends
    act as one vertex, and they are no part of a tree. `span` is "all"; "reachable", for just what the
    roots can reach without the forbidden edges; or "components", for an undirected tree in each.

    A count in `quota` may be a percentage of a tree's edges, such as "30%", which is rounded inwards.
    `constraints` holds any further `Constraint`s. `max_degree` and `max_children` are a number for all
    vertices, or {vertex: number}. The degree counts all of a tree's edges at a vertex, and children
    need a root in an undirected graph.

    In `estimate`, `marginals` and `sample`, `weighted="exp"` counts a tree as e to the power of its total
    weight, for scores of any size and sign. Weighted counts and spectra take SymPy expressions as weights.

    Methods that compute also take the keywords `method`, `threads`, `executor`, `progress`,
    `time_limit` (seconds; an hour by default), `warm` and, for exact counts, `checkpoint`.

    >>> graph = Graph([("s", "a", "red", 5), ("s", "b", "blue", 2), ("b", "a", "blue", 1)])
    >>> Trees(graph, root="s").count()
    2
    >>> Trees(graph, {"red": 1}, root="s").minimum()
    <Tree: 2 edges, weight 7, optimal>
    """

    def __init__(
        self,
        graph: Any,
        quota: Mapping[Any, Any] | Sequence[Any] | None = None,
        *,
        root: Hashable = None,
        roots: Iterable[Hashable] | None = None,
        toward_root: bool = False,
        require: Iterable[int] = (),
        forbid: Iterable[int] = (),
        shortest_paths: bool = False,
        contract: Iterable[int] = (),
        span: Literal["all", "reachable", "components"] = "all",
        constraints: Iterable[Constraint] = (),
        max_degree: int | Mapping[Any, int | None] | None = None,
        max_children: int | Mapping[Any, int | None] | None = None,
    ) -> None:
        graph = as_graph(graph)
        conditions = check_conditions(
            table_of(graph),
            quota,
            root=root,
            roots=roots,
            toward_root=toward_root,
            require=require,
            forbid=forbid,
            shortest_paths=shortest_paths,
            contract=contract,
            span=span,
        )
        self._family = Family(graph, constrain(conditions, constraints, max_degree, max_children))
        self._weighing(shortest_paths)

    def _weighing(self, weighted: object = True) -> Family:
        """The family, for a question that may turn on its weights."""
        if weighted:
            warn_if_unweighted(table_of(self.graph))
        return self._family

    def _counter(self, weighted: bool) -> Any:
        """The module that counts: that for numbers, or that for SymPy's expressions."""
        if exactly_weighted(weighted) and self._family.conditions.totals.symbolic:
            from chromatree.answers import symbolic

            return symbolic
        return numbers

    def _of(self, family: Family) -> Trees:
        trees = copy.copy(self)
        trees._family = family
        return trees

    @property
    def graph(self) -> Graph:
        return self._family.graph

    def count(self, weighted: bool = False, **options: Unpack[Options]) -> int | Fraction:
        """The number of trees or, if `weighted`, the sum over trees of the product of their weights."""
        return self.spectrum((), weighted, **options).get((), 0)

    def spectrum(
        self, colors: Iterable[Hashable] | None = None, weighted: bool = False, **options: Unpack[Options]
    ) -> Spectrum:
        """`count`, split by the number of edges of each of `colors` (by default all the graph's)."""
        result: Spectrum = self._counter(weighted).spectrum(
            self._weighing(weighted), colors, bool(weighted), options
        )
        return result

    def forecast(
        self, colors: Iterable[Hashable] | None = None, weighted: bool = False, **options: Unpack[Options]
    ) -> Forecast:
        """What `spectrum` would cost. With `colors=[]`, what `count` would."""
        result: Forecast = self._counter(weighted).forecast(
            self._weighing(weighted), colors, bool(weighted), options
        )
        return result

    def count_by_weight(self, **options: Unpack[Options]) -> dict[Weight, int]:
        """The number of trees of each total weight.

        The total is one more variable of the count, so the cost grows with the number of steps between
        the least and the greatest.

        Returns
        -------
        dict
            From each total that some tree has, in rising order, to its number of trees. Totals are of the
            kind of `Tree.weight`, and those that round to one float share an entry.

        Raises
        ------
        LimitReached
            If the job is forecast not to fit. The message gives the forecast.

        Examples
        --------
        >>> triangle = Graph([(0, 1, "a", 1), (1, 2, "a", 1), (2, 0, "a", 5)], directed=False)
        >>> Trees(triangle).count_by_weight()
        {2: 1, 6: 2}
        """
        from chromatree.answers import breakdowns

        return breakdowns.count_by_weight(self._weighing(), options)

    def count_by_root(self, weighted: bool = False, **options: Unpack[Options]) -> dict[Hashable, Any]:
        """`count` for each vertex as the root of a digraph's trees.

        With `toward_root` and rates as weights, these are a Markov chain's stationary weights.

        Parameters
        ----------
        weighted : bool
            Sum the product of each tree's weights.

        Returns
        -------
        dict
            Every vertex, with 0 where it can be no root. Weighted sums are exact, and expressions where
            weights are. If any weight is a float they are rounded once to floats, unless one of them
            is out of the range of floats: then all stay fractions.

        Raises
        ------
        InputError
            If the graph is undirected, or the family has a root.

        Examples
        --------
        >>> chain = Graph([("shut", "open", "step", 2.0), ("open", "shut", "step", 0.5)])
        >>> Trees(chain, toward_root=True).count_by_root(weighted=True)
        {'shut': 0.5, 'open': 2.0}
        """
        from chromatree.answers import breakdowns

        return breakdowns.count_by_root(self._weighing(weighted), exactly_weighted(weighted), options)

    def estimate(
        self,
        weighted: Weighted = False,
        *,
        tolerance: float | None = None,
        seed: int | None = None,
        **options: Unpack[Options],
    ) -> Estimate:
        """log10 of `count` and its error, for graphs too large, or with too many colors, to count exactly."""
        from chromatree.answers import figures

        return figures.estimate(self._weighing(weighted), chances_of(weighted), tolerance, seed, options)

    def marginals(
        self,
        weighted: Weighted = False,
        exact: bool = False,
        *,
        tolerance: float | None = None,
        seed: int | None = None,
        **options: Unpack[Options],
    ) -> Marginals:
        """By edge id, the share of the trees that use it: floats, or Fractions if `exact`."""
        from chromatree.answers import figures

        weighing = chances_of(exactly_weighted(weighted) if exact else weighted)
        return figures.marginals(self._weighing(weighted), weighing, exact, tolerance, seed, options)

    def exists(self, **options: Unpack[Options]) -> bool:
        """Whether there is a tree, proved either way."""
        return optima.exists(self._family, options)

    def find(self, **options: Unpack[Options]) -> Tree:
        """Some tree, or `NoTree` with the reason."""
        return optima.solve(self._family, "zero", options)

    def minimum(self, **options: Unpack[Options]) -> Tree:
        """A tree of least total weight. At the time limit, the best so far, with `optimal` False."""
        return optima.solve(self._weighing(), "cost", options)

    def maximum(self, **options: Unpack[Options]) -> Tree:
        """A tree of greatest total weight. At the time limit, the best so far, with `optimal` False."""
        return optima.solve(self._weighing(), "gain", options)

    def minima(self, **options: Unpack[Options]) -> Trees:
        """The family of all the trees of least total weight, of which every question can be asked.

        This call proves the minimum, under its own `method` and `time_limit`. Ties are exact, with floats
        read as `Tree.weight` reads them, and no tolerance.

        Returns
        -------
        Trees
            Empty if this family is.

        Raises
        ------
        LimitReached
            If the minimum is not proved in time.

        Examples
        --------
        >>> square = Graph([(0, 1, "a", 1), (1, 2, "a", 2), (2, 3, "a", 1), (3, 0, "a", 2)], directed=False)
        >>> cheapest = Trees(square).minima()
        >>> cheapest.count(), cheapest.marginals()
        (2, [1.0, 0.5, 1.0, 0.5])
        """
        return self._of(optima.tied(self._weighing(), "cost", options))

    def maxima(self, **options: Unpack[Options]) -> Trees:
        """The family of all the trees of greatest total weight. See `minima`.

        Examples
        --------
        >>> triangle = Graph([(0, 1, "a", 1), (1, 2, "a", 1), (2, 0, "a", 5)], directed=False)
        >>> sorted(tree.ids for tree in Trees(triangle).maxima())
        [(0, 2), (1, 2)]
        """
        return self._of(optima.tied(self._weighing(), "gain", options))

    def frontier(self, color: Hashable, **options: Unpack[Options]) -> Frontier:
        """{k: the minimum tree with k edges of `color`}, for each k that has a tree."""
        return optima.frontier(self._weighing(), color, options)

    def iterate(self, **options: Unpack[Options]) -> Iterator[Tree]:
        """Each tree once, lazily: `iter(trees)` with keywords. The time limit is for each tree."""
        return streams.iterate(self._family, options)

    def by_weight(self, descending: bool = False, **options: Unpack[Options]) -> Iterator[Tree]:
        """Each tree once, lazily, in order of total weight. The time limit is for each tree."""
        return streams.by_weight(self._weighing(), descending, options)

    def sample(
        self,
        k: int = 1,
        *,
        seed: int | None = None,
        weighted: Weighted = False,
        exact: bool = True,
        **options: Unpack[Options],
    ) -> list[Tree]:
        """k independent trees, exactly uniform or, if `weighted`, in proportion to their products."""
        return streams.sample(self._weighing(weighted), k, seed, chances_of(weighted), exact, options)

    def __iter__(self) -> Iterator[Tree]:
        return self.iterate()

    def __contains__(self, tree: object) -> bool:
        """Whether a `Tree`, or a collection of edge ids, is in the family. No solver takes part."""
        return optima.contains(self._family, tree)

    def __repr__(self) -> str:
        return f"<Trees: {self._family.conditions.summary()}>"
