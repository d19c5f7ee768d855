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
from chromatree.family.keywords import (
    CountMethod,
    EstimateMethod,
    Keywords,
    ListMethod,
    OptimumMethod,
    RankMethod,
    SampleMethod,
    SearchMethod,
    TieMethod,
    spell_out_keywords,
)
from chromatree.family.unweighted import warn_if_unweighted
from chromatree.family.weighted import Weighted, chances_of, exactly_weighted
from chromatree.graph import Graph, as_graph, table_of
from chromatree.model.table import Weight
from chromatree.results.summaries import Estimate, Frontier, Marginals, Spectrum
from chromatree.results.tree import Tree
from chromatree.runtime.forecast import Forecast


@spell_out_keywords
class Trees:
    """A digraph's arborescences, or an undirected graph's spanning trees, that meet some conditions.

    Making the family only checks the arguments. Each method then asks one question of it.

    Parameters
    ----------
    graph : Graph, or a NetworkX or igraph graph
        It is never changed.
    quota : mapping or sequence, optional
        How many edges of each color a tree has: `{color: k}`, or `{color: (low, high)}` with None for an
        open end. Colors left out are free. A `range` is its own counts, so `range(2, 5)` is `(2, 4)`. A
        count may be a percentage of the tree's edges, such as `"30%"`, which is rounded inwards. A
        sequence is the paper's α: q − 1 or q counts, for the q colors in the order of `Graph.colors`.
    root : hashable, optional
        The vertex that the tree grows from. Without one, a digraph's trees may have any root.
    roots : iterable, optional
        Ask for spanning forests, with exactly one of these vertices in each tree.
    toward_root : bool, default False
        Ask for in-trees, whose edges point to the root.
    require, forbid : iterable of int, optional
        The ids of edges that every tree has, and that none has. `Graph.select` finds ids.
    shortest_paths : bool, default False
        Keep the trees in which each vertex is at its shortest distance from the root. That needs a root,
        and weights of 0 or more. Distances are those of the whole graph, forbidden edges included.
    contract : iterable of int, optional
        The ids of undirected edges that are always there and may form cycles. Their ends act as one
        vertex, even if both are roots. They are no part of a tree, its counts, its weight or a distance,
        and cannot also be required or forbidden.
    span : {"all", "reachable", "components"}, default "all"
        `"reachable"` spans just what the roots can reach without the forbidden edges. `"components"` asks
        for an undirected forest, with a tree for each root and one for each component that has no root.
        The quota has no bearing on what is spanned.
    constraints : iterable of Constraint, optional
        Further limits on sums over a tree's edges.
    max_degree, max_children : int or mapping, optional
        A number for all vertices, or `{vertex: number}`. The degree counts all of a tree's edges at a
        vertex, in either direction. Children need a root in an undirected graph. Vertices that `contract`
        joins share one count, and the least of their limits.

    Raises
    ------
    InputError
        If a color, vertex or edge id is unknown, or the arguments do not go together. Counts that no tree
        can meet, negative ones included, are no error: the family is empty.

    Notes
    -----
    In a digraph, each vertex but the root has exactly one of the tree's edges coming in, or with
    `toward_root` going out. In an undirected graph, the order of an edge's ends does not matter. Parallel
    edges make different trees, and a loop is in no tree.

    `tree in trees` checks a `Tree`, or a collection of edge ids, against the definitions, with no solver.

    Every question raises `InputError` for a bad argument or a `method` that does not apply, and
    `LimitReached` if it runs out of time or is forecast not to fit. One that uses weights gives an
    `InputWarning` if the graph has none, and names the numbers that were passed over.

    Examples
    --------
    >>> graph = Graph([("s", "a", "red", 5), ("s", "b", "blue", 2), ("b", "a", "blue", 1)])
    >>> Trees(graph, root="s").count()
    2
    >>> Trees(graph, {"red": (None, "50%")}, root="s", max_children=1).minimum()
    <Tree: 2 edges, weight 3, optimal>
    >>> [0, 1] in Trees(graph, {"red": 1})
    True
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
        """The `Graph` that the trees are in."""
        return self._family.graph

    def count(self, weighted: bool = False, **options: Unpack[Keywords[CountMethod]]) -> int | Fraction:
        """The exact number of trees.

        Parameters
        ----------
        weighted : bool, default False
            Count each tree as the product of its weights. A float then stands for its binary value.

        Returns
        -------
        int or Fraction
            0 if there is no tree. A weighted count is a `Fraction` where the weights are not integers. Where
            they are SymPy expressions it is an expression, with float coefficients if any weight has one.

        Raises
        ------
        LimitReached
            If the job is forecast not to fit, or runs out of time. `estimate` reaches further.

        Examples
        --------
        >>> trees = Trees(Graph([(0, 1, "red", 2), (1, 2, "red", 3), (2, 0, "blue", 5)], directed=False))
        >>> trees.count(), trees.count(weighted=True)
        (3, 31)
        """
        return self.spectrum((), weighted, **options).get((), 0)

    def spectrum(
        self,
        colors: Iterable[Hashable] | None = None,
        weighted: bool = False,
        **options: Unpack[Keywords[CountMethod]],
    ) -> Spectrum:
        """The exact number of trees for each mix of colors.

        Parameters
        ----------
        colors : iterable, optional
            The colors to split the count by. By default all the graph's.
        weighted : bool, default False
            As in `count`.

        Returns
        -------
        Spectrum
            Empty if there is no tree.

        Raises
        ------
        InputError
            If a color is unknown, or is listed twice.
        LimitReached
            If the job is forecast not to fit, or runs out of time. Fewer colors cost less.

        Examples
        --------
        >>> triangle = Graph([(0, 1, "red"), (1, 2, "red"), (2, 0, "blue")], directed=False)
        >>> Trees(triangle).spectrum(["red"])
        <Spectrum by ['red']: {(1,): 2, (2,): 1}>
        """
        result: Spectrum = self._counter(weighted).spectrum(
            self._weighing(weighted), colors, bool(weighted), options
        )
        return result

    def forecast(
        self,
        colors: Iterable[Hashable] | None = None,
        weighted: bool = False,
        **options: Unpack[Keywords[CountMethod]],
    ) -> Forecast:
        """What `spectrum` would cost, without running it.

        Parameters
        ----------
        colors : iterable, optional
            As in `spectrum`. An empty list gives the forecast of `count`.
        weighted : bool, default False
            As in `count`.

        Returns
        -------
        Forecast
            Its time and memory, and the method that it would take.

        Raises
        ------
        InputError
            If a color is unknown, or is listed twice.

        Examples
        --------
        >>> triangle = Graph([(0, 1, "red"), (1, 2, "red"), (2, 0, "blue")], directed=False)
        >>> Trees(triangle).forecast().seconds < 60
        True
        """
        result: Forecast = self._counter(weighted).forecast(
            self._weighing(weighted), colors, bool(weighted), options
        )
        return result

    def count_by_weight(self, **options: Unpack[Keywords[CountMethod]]) -> dict[Weight, int]:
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

    def count_by_root(
        self, weighted: bool = False, **options: Unpack[Keywords[CountMethod]]
    ) -> dict[Hashable, Any]:
        """`count` for each vertex as the root of a digraph's trees.

        With `toward_root` and rates as weights, these are a Markov chain's stationary weights.

        Parameters
        ----------
        weighted : bool, default False
            As in `count`.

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
        >>> import sympy
        >>> chain = Graph([("E", "ES", "on", sympy.Symbol("k")), ("ES", "E", "off", 4)])
        >>> Trees(chain, toward_root=True).count_by_root(weighted=True)
        {'E': 4, 'ES': k}
        """
        from chromatree.answers import breakdowns

        return breakdowns.count_by_root(self._weighing(weighted), exactly_weighted(weighted), options)

    def estimate(
        self,
        weighted: Weighted = False,
        *,
        tolerance: float | None = None,
        seed: int | None = None,
        **options: Unpack[Keywords[EstimateMethod]],
    ) -> Estimate:
        """The size of `count`, with its error, for jobs that are too large to count exactly.

        Parameters
        ----------
        weighted : bool or "exp", default False
            True counts each tree as the product of its weights, none of which may be negative. Trees of
            product 0 are left out. `"exp"` counts it as e to the power of its total weight, for scores of
            any size and sign. Either way, a float stands for its binary value.
        tolerance : float, optional
            The relative error that will do, between 0 and 1. The quickest route that reaches it is taken,
            and at the time limit a statistical one returns the wider interval that it has. Without it the
            aim is 1e-8, or a statistical 0.01 where that does not fit.
        seed : int, optional
            Makes a statistical result repeatable, on any number of threads.

        Returns
        -------
        Estimate
            Its logarithm, its error, and whether that error is statistical.

        Raises
        ------
        InputError
            If `weighted` meets a weight that it cannot take, such as a SymPy expression.
        LimitReached
            If no route fits in the time and memory.

        Examples
        --------
        >>> triangle = Graph([(0, 1), (1, 2), (2, 0)], directed=False)
        >>> round(10 ** Trees(triangle).estimate().log10, 6)
        3.0
        """
        from chromatree.answers import figures

        return figures.estimate(self._weighing(weighted), chances_of(weighted), tolerance, seed, options)

    def marginals(
        self,
        weighted: Weighted = False,
        exact: bool = False,
        *,
        tolerance: float | None = None,
        seed: int | None = None,
        **options: Unpack[Keywords[EstimateMethod]],
    ) -> Marginals:
        """For each edge, the share of the trees that use it.

        Parameters
        ----------
        weighted : bool or "exp", default False
            As in `estimate`.
        exact : bool, default False
            Give each share as a `Fraction`, and not a float.
        tolerance : float, optional
            The absolute error that will do for every edge, and otherwise as in `estimate`. Without it the
            shares are never statistical.
        seed : int, optional
            As in `estimate`.

        Returns
        -------
        Marginals
            By edge id. A required edge has 1. Loops, and forbidden and contracted edges, have 0.

        Raises
        ------
        NoTree
            If there is no tree.
        InputError
            If `exact` comes with a `tolerance` or with `"exp"`, or a weight is one that `estimate` refuses.
        LimitReached
            If the job does not fit. A `tolerance` reaches further.

        Examples
        --------
        >>> scores = Graph([("s", "a", "arc", 800.0), ("s", "a", "arc", 799.0), ("s", "a", "arc", -800.0)])
        >>> Trees(scores).marginals(exact=True)
        [Fraction(1, 3), Fraction(1, 3), Fraction(1, 3)]
        >>> [round(share, 3) for share in Trees(scores).marginals(weighted="exp")]
        [0.731, 0.269, 0.0]
        """
        from chromatree.answers import figures

        weighing = chances_of(exactly_weighted(weighted) if exact else weighted)
        return figures.marginals(self._weighing(weighted), weighing, exact, tolerance, seed, options)

    def exists(self, **options: Unpack[Keywords[SearchMethod]]) -> bool:
        """Whether there is a tree.

        Returns
        -------
        bool
            Proved either way. `find` says why there is none.

        Raises
        ------
        LimitReached
            If neither is proved in time.

        Examples
        --------
        >>> path = Graph([("s", "a", "red"), ("a", "b", "blue")])
        >>> Trees(path, {"red": 1}).exists(), Trees(path, root="b").exists()
        (True, False)
        """
        return optima.exists(self._family, options)

    def find(self, **options: Unpack[Keywords[SearchMethod]]) -> Tree:
        """Some tree, whatever its weight.

        Returns
        -------
        Tree
            One that meets every condition.

        Raises
        ------
        NoTree
            If there is none. The message says why.
        LimitReached
            If time runs out before a tree is found or ruled out.

        Examples
        --------
        >>> Trees(Graph([("s", "a", "red"), ("s", "a", "blue")]), {"blue": 1}).find().ids
        (1,)
        """
        return optima.solve(self._family, "zero", options)

    def minimum(self, **options: Unpack[Keywords[OptimumMethod]]) -> Tree:
        """A tree of least total weight.

        Weights may have any sign. For how floats are added, see docs/api.md#floats.

        Returns
        -------
        Tree
            With `optimal` True. At the time limit it is the best so far, with `optimal` False and a `bound`
            that no tree is below.

        Raises
        ------
        NoTree
            If there is no tree. The message says why.
        InputError
            If a weight is missing, NaN, infinite or a SymPy expression.
        LimitReached
            If time runs out before any tree is found.

        Examples
        --------
        >>> graph = Graph([("s", "a", "red", 5), ("s", "b", "blue", 2), ("b", "a", "blue", 1)])
        >>> Trees(graph, {"red": 1}, root="s").minimum()
        <Tree: 2 edges, weight 7, optimal>
        """
        return optima.solve(self._weighing(), "cost", options)

    def maximum(self, **options: Unpack[Keywords[OptimumMethod]]) -> Tree:
        """A tree of greatest total weight.

        Returns
        -------
        Tree
            As from `minimum`, but no tree is above its `bound`.

        Raises
        ------
        NoTree
            If there is no tree. The other errors are those of `minimum` too.

        Examples
        --------
        >>> graph = Graph([("s", "a", "red", 5), ("s", "b", "blue", 2), ("b", "a", "blue", 1)])
        >>> Trees(graph).maximum().ids
        (0, 1)
        """
        return optima.solve(self._weighing(), "gain", options)

    def minima(self, **options: Unpack[Keywords[TieMethod]]) -> Trees:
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

    def maxima(self, **options: Unpack[Keywords[TieMethod]]) -> Trees:
        """The family of all the trees of greatest total weight, as `minima` is of the least.

        Returns
        -------
        Trees
            Empty if this family is.

        Raises
        ------
        LimitReached
            If the maximum is not proved in time.

        Examples
        --------
        >>> triangle = Graph([(0, 1, "a", 1), (1, 2, "a", 1), (2, 0, "a", 5)], directed=False)
        >>> sorted(tree.ids for tree in Trees(triangle).maxima())
        [(0, 2), (1, 2)]
        """
        return self._of(optima.tied(self._weighing(), "gain", options))

    def frontier(self, color: Hashable, **options: Unpack[Keywords[OptimumMethod]]) -> Frontier:
        """A minimum tree for each number of edges of one color.

        Parameters
        ----------
        color : hashable
            The color to trade against weight. Its quota, if it has one, still holds.

        Returns
        -------
        Frontier
            Empty if there is no tree. Each tree says whether it is proved `optimal`.

        Raises
        ------
        InputError
            If the color is unknown, or a weight is one that `minimum` refuses.
        LimitReached
            If time runs out before it is known which numbers have a tree.

        Examples
        --------
        >>> graph = Graph([("s", "a", "red", 5), ("s", "b", "blue", 2), ("b", "a", "blue", 1)])
        >>> {count: tree.weight for count, tree in Trees(graph).frontier("red").items()}
        {0: 3, 1: 7}
        """
        return optima.frontier(self._weighing(), color, options)

    def iterate(self, **options: Unpack[Keywords[ListMethod]]) -> Iterator[Tree]:
        """Each tree once, lazily. This is `iter(trees)`, with keywords.

        Returns
        -------
        iterator of Tree
            In no set order. Empty if there is no tree.

        Raises
        ------
        LimitReached
            From the iterator, if the next tree takes longer than the time limit.

        Examples
        --------
        >>> triangle = Graph([(0, 1), (1, 2), (2, 0)], directed=False)
        >>> sorted(tree.ids for tree in Trees(triangle).iterate(time_limit=60))
        [(0, 1), (0, 2), (1, 2)]
        """
        return streams.iterate(self._family, options)

    def by_weight(self, descending: bool = False, **options: Unpack[Keywords[RankMethod]]) -> Iterator[Tree]:
        """Each tree once, lazily, in exact order of total weight.

        Parameters
        ----------
        descending : bool, default False
            Start with the heaviest.

        Returns
        -------
        iterator of Tree
            Empty if there is no tree. `itertools.islice` takes the best few.

        Raises
        ------
        InputError
            If a weight is one that `minimum` refuses.
        LimitReached
            From the iterator, if the next tree takes longer than the time limit.

        Examples
        --------
        >>> triangle = Graph([(0, 1, "red", 2), (1, 2, "red", 3), (2, 0, "blue", 5)], directed=False)
        >>> [tree.weight for tree in Trees(triangle).by_weight()]
        [5, 7, 8]
        """
        return streams.by_weight(self._weighing(), descending, options)

    def sample(
        self,
        k: int = 1,
        *,
        seed: int | None = None,
        weighted: Weighted = False,
        exact: bool = True,
        **options: Unpack[Keywords[SampleMethod]],
    ) -> list[Tree]:
        """Random trees, drawn independently and uniformly.

        Parameters
        ----------
        k : int, default 1
            How many. A tree may come up more than once.
        seed : int, optional
            Makes the result repeatable, on any number of threads.
        weighted : bool or "exp", default False
            Draw each tree in proportion to what it counts for in `estimate`.
        exact : bool, default True
            False allows trees whose chances and independence are only nearly right. Such a tree's
            `Tree.method` is `"chain"`. Each still meets every condition.

        Returns
        -------
        list of Tree
            In the order drawn.

        Raises
        ------
        NoTree
            If there is no tree.
        InputError
            If a weight is one that `estimate` refuses.
        LimitReached
            If the job does not fit. `exact=False` reaches further.

        Examples
        --------
        >>> trees = Trees(Graph([(0, 1, "red"), (1, 2, "red"), (2, 0, "blue")], directed=False), {"red": 1})
        >>> sorted({tree.ids for tree in trees.sample(50, seed=1)})
        [(0, 2), (1, 2)]
        """
        return streams.sample(self._weighing(weighted), k, seed, chances_of(weighted), exact, options)

    def __iter__(self) -> Iterator[Tree]:
        return self.iterate()

    def __contains__(self, tree: object) -> bool:
        """Whether a `Tree`, or a collection of edge ids, is in the family. No solver takes part."""
        return optima.contains(self._family, tree)

    def __repr__(self) -> str:
        return f"<Trees: {self._family.conditions.summary()}>"
