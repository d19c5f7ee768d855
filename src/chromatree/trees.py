"""`Trees`: the family of trees that meet some conditions, and every question about it."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, Literal, Unpack

from chromatree.answers import numbers, optima, streams
from chromatree.family.conditions import check_conditions
from chromatree.family.constraints import Constraint, constrain
from chromatree.family.family import Family
from chromatree.family.options import Options
from chromatree.family.unweighted import warn_if_unweighted
from chromatree.graph import Graph, as_graph, table_of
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

    def _weighing(self, weighted: bool = True) -> Family:
        """The family, for a question that may turn on its weights."""
        if weighted:
            warn_if_unweighted(table_of(self.graph))
        return self._family

    @property
    def graph(self) -> Graph:
        return self._family.graph

    def count(self, weighted: bool = False, **options: Unpack[Options]) -> int | Fraction:
        """The number of trees or, if `weighted`, the sum over trees of the product of their weights."""
        return numbers.spectrum(self._weighing(weighted), (), weighted, options).get((), 0)

    def spectrum(
        self, colors: Iterable[Hashable] | None = None, weighted: bool = False, **options: Unpack[Options]
    ) -> Spectrum:
        """`count`, split by the number of edges of each of `colors` (by default all the graph's)."""
        return numbers.spectrum(self._weighing(weighted), colors, weighted, options)

    def forecast(
        self, colors: Iterable[Hashable] | None = None, weighted: bool = False, **options: Unpack[Options]
    ) -> Forecast:
        """What `spectrum` would cost. With `colors=[]`, what `count` would."""
        return numbers.forecast(self._weighing(weighted), colors, weighted, options)

    def estimate(
        self,
        weighted: bool = False,
        *,
        tolerance: float | None = None,
        seed: int | None = None,
        **options: Unpack[Options],
    ) -> Estimate:
        """log10 of `count` and its error, for graphs too large, or with too many colors, to count exactly."""
        from chromatree.answers import figures

        return figures.estimate(self._weighing(weighted), weighted, tolerance, seed, options)

    def marginals(
        self,
        weighted: bool = False,
        exact: bool = False,
        *,
        tolerance: float | None = None,
        seed: int | None = None,
        **options: Unpack[Options],
    ) -> Marginals:
        """By edge id, the share of the trees that use it: floats, or Fractions if `exact`."""
        from chromatree.answers import figures

        return figures.marginals(self._weighing(weighted), weighted, exact, tolerance, seed, options)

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
        weighted: bool = False,
        exact: bool = True,
        **options: Unpack[Options],
    ) -> list[Tree]:
        """k independent trees, exactly uniform or, if `weighted`, in proportion to their products."""
        return streams.sample(self._weighing(weighted), k, seed, weighted, exact, options)

    def __iter__(self) -> Iterator[Tree]:
        return self.iterate()

    def __contains__(self, tree: object) -> bool:
        """Whether a `Tree`, or a collection of edge ids, is in the family. No solver takes part."""
        return optima.contains(self._family, tree)

    def __repr__(self) -> str:
        return f"<Trees: {self._family.conditions.summary()}>"
