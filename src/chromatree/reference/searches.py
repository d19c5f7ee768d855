"""Decision, search and minimum weight: Lemmas 9 and 14, and Theorems 10 and 15.

`alpha` may be any quota that `Trees` takes. The argument is the same for a sum of coefficients.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Hashable
from typing import Any

from flint import fmpz

from chromatree.errors import LimitReached
from chromatree.family.conditions import quota_limits
from chromatree.graph import Edge, Graph, as_graph, table_of
from chromatree.reference.counts import count_arborescences, with_edges
from chromatree.reference.interpolation import Tick, no_tick, primes_above
from chromatree.reference.laplacians import integer_weights

#: The coefficient c(α, r) has about n · W digits in base r, and past this many is out of all reach.
MOST_DIGITS = 10**7


def has_arborescence(graph: Graph, root: Hashable, alpha: Any, *, tick: Tick = no_tick) -> bool:
    """CC-Arb: whether there is an α-colored arborescence, which is whether x^α has a coefficient.

    Parameters
    ----------
    graph, root, tick
        As in `count_arborescences`.
    alpha : sequence or mapping
        The counts of all the colors but the last, or any other quota that `Trees` takes.

    Returns
    -------
    bool
        Proved either way.

    Raises
    ------
    InputError
        If the root or a color is unknown, or `alpha` has the wrong length.

    Examples
    --------
    >>> path = Graph([("s", "a", 1), ("a", "b", 2)])
    >>> reference.has_arborescence(path, "s", (1,)), reference.has_arborescence(path, "s", (2,))
    (True, False)
    """
    return _coefficient(as_graph(graph), root, alpha, False, tick) != 0


def find_arborescence(graph: Graph, root: Hashable, alpha: Any, *, tick: Tick = no_tick) -> list[Edge] | None:
    """Lemma 9: an α-colored arborescence, by deleting each edge that can be spared.

    Parameters
    ----------
    graph, root, alpha, tick
        As in `has_arborescence`.

    Returns
    -------
    list of Edge or None
        None if there is no such tree.

    Examples
    --------
    >>> reference.find_arborescence(Graph([("s", "a", 1), ("s", "a", 2)]), "s", (0,))
    [Edge(id=1, source='s', target='a', color=2, weight=1)]
    """
    graph = as_graph(graph)
    if not has_arborescence(graph, root, alpha, tick=tick):
        return None
    edges = _without_duplicates(graph, [0] * len(graph.edges))
    return _delete_edges(graph, edges, lambda rest: has_arborescence(rest, root, alpha, tick=tick))


def valuations(graph: Graph, root: Hashable, alpha: Any, *, tick: Tick = no_tick) -> dict[int, int]:
    """f(r) for n primes r above m: the power of r in c(α, r) = Σ r^w(T), for n vertices and m edges.

    f(r) is the minimum weight, unless r divides the number of minimum trees: then it is more.

    Parameters
    ----------
    graph, root, alpha, tick
        As in `has_arborescence`.

    Returns
    -------
    dict
        From r to f(r). Empty if there is no tree.

    Raises
    ------
    InputError
        If a weight is not an integer. It may have any sign.
    LimitReached
        If the weights are so far apart that c(α, r) would have over ten million digits.

    Examples
    --------
    >>> reference.valuations(Graph([("s", "a", 1, 4), ("s", "a", 1, 7)]), "s", ())
    {3: 4, 5: 4}
    """
    graph = as_graph(graph)
    n, weights = len(graph.vertices), integer_weights(graph)
    # Every tree has n - 1 edges, so adding one constant to all weights makes them positive at no harm.
    shift = 1 - min(weights, default=1)
    if n * (max(weights, default=1) + shift) > MOST_DIGITS:
        raise LimitReached(
            "The paper's minimum needs small weights, and these are far apart. Use Trees.minimum."
        )
    powers = {}
    for r in itertools.islice(primes_above(len(graph.edges)), n):
        raised = [(*edge[1:4], r ** (weights[edge.id] + shift)) for edge in graph.edges]
        c = _coefficient(with_edges(graph, raised), root, alpha, True, tick)
        if c == 0:
            return {}
        powers[r] = _valuation(c, r) - shift * (n - 1)
    return powers


def minimum_weight(graph: Graph, root: Hashable, alpha: Any, *, tick: Tick = no_tick) -> int | None:
    """Lemma 14: the least weight of an α-colored arborescence, which is the least of the `valuations`.

    There are fewer than m^n trees, so not all n primes divide the number of optima.

    Parameters
    ----------
    graph, root, alpha, tick
        As in `valuations`, whose errors it has too.

    Returns
    -------
    int or None
        None if there is no such tree.

    Examples
    --------
    >>> graph = Graph([("s", "a", 1, 4), ("s", "b", 2, 1), ("a", "b", 1, 2), ("b", "a", 2, 3)])
    >>> reference.minimum_weight(graph, "s", (1,))
    5
    """
    return min(valuations(graph, root, alpha, tick=tick).values(), default=None)


def minimum_arborescence(
    graph: Graph, root: Hashable, alpha: Any, *, tick: Tick = no_tick
) -> list[Edge] | None:
    """Theorem 15: an α-colored arborescence of least weight, by deleting each edge that can be spared.

    Parameters
    ----------
    graph, root, alpha, tick
        As in `valuations`, whose errors it has too.

    Returns
    -------
    list of Edge or None
        None if there is no such tree.

    Examples
    --------
    >>> graph = Graph([("s", "a", 1, 4), ("s", "b", 2, 1), ("a", "b", 1, 2), ("b", "a", 2, 3)])
    >>> [edge.id for edge in reference.minimum_arborescence(graph, "s", (1,))]
    [0, 1]
    """
    graph = as_graph(graph)
    edges = _without_duplicates(graph, integer_weights(graph))
    least = minimum_weight(with_edges(graph, edges), root, alpha, tick=tick)
    if least is None:
        return None
    return _delete_edges(graph, edges, lambda rest: minimum_weight(rest, root, alpha, tick=tick) == least)


def _coefficient(graph: Graph, root: Hashable, alpha: Any, weighted: bool, tick: Tick) -> int:
    limits = quota_limits(table_of(graph), alpha, len(graph.vertices) - 1)
    total = 0
    for exponents, coefficient in count_arborescences(graph, root, weighted, tick=tick).items():
        counts = (*exponents, len(graph.vertices) - 1 - sum(exponents))
        if all(low <= counts[c] <= high for c, (low, high) in limits.items()):
            total += coefficient
    return total


def _valuation(c: int, r: int) -> int:
    """The largest k such that r^k divides c, by bisection."""
    low, high = 0, c.bit_length()
    while low < high:
        k = (low + high + 1) // 2
        low, high = (k, high) if fmpz(c) % fmpz(r) ** k == 0 else (low, k - 1)
    return low


def _without_duplicates(graph: Graph, weights: list[int]) -> list[Edge]:
    """Of parallel edges of one color, only a lightest. That is right for search, and wrong for counts."""
    lightest: dict[Hashable, Edge] = {}
    for edge in sorted(graph.edges, key=lambda edge: weights[edge.id]):
        lightest.setdefault((edge.source, edge.target, edge.color), edge)
    return sorted(lightest.values())


def _delete_edges(graph: Graph, edges: list[Edge], still_solved: Callable[[Graph], bool]) -> list[Edge]:
    """Delete each edge that can be spared. What remains is one solution and nothing more."""
    for edge in list(edges):
        rest = [other for other in edges if other is not edge]
        if still_solved(with_edges(graph, rest)):
            edges = rest
    return edges
