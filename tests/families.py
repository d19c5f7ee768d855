"""Random arguments for `Trees`, and their trees by brute force, straight from the definitions."""

import itertools
import math
from collections import Counter
from fractions import Fraction
from functools import cache

import chromatree as ct


def random_family(rng, most_vertices=5, weights=(-2, 4)):
    """A multigraph with loops and parallel edges, and keywords that use every kind of root and quota."""
    n, colors = rng.randint(1, most_vertices), "abc"[: rng.randint(1, 3)]
    keywords = {"toward_root": rng.random() < 0.3}
    kind = rng.choice(["any", "root", "root", "roots"])
    if kind == "root":
        keywords["root"] = rng.randrange(n)
    elif kind == "roots":
        keywords["roots"] = rng.sample(range(n), min(n, 2))
    if kind != "any" and rng.random() < 0.25:
        keywords["shortest_paths"], weights = True, (0, rng.randint(1, 2))
    unit = rng.choice([1, 1, 1, Fraction(1, 3), 0.25])
    edges = [
        (rng.randrange(n), rng.randrange(n), rng.choice(colors), unit * rng.randint(*weights))
        for _ in range(rng.randint(2 * n - 2, 3 * n))
    ]
    for name in ("require", "forbid"):
        if edges and rng.random() < 0.25:
            keywords[name] = rng.choices(range(len(edges)), k=rng.randint(1, 2))
    quota = {}
    for color in colors:
        k = rng.randint(0, n // 2)
        if rng.random() < 0.45:
            quota[color] = rng.choice([k, k, (k, None), (None, k + 1), (k, k + 1)])
    keywords["quota"] = quota
    graph = ct.Graph(edges, directed=rng.random() < 0.6, vertices=range(n), colors=colors)
    return graph, keywords | random_extent(rng, graph, keywords)


def random_extent(rng, graph, keywords):
    """Now and then `contract`, and `span` with a vertex cut off, where they are allowed."""
    extent, edges = {}, graph.edges
    spans = ["reachable"] * ("root" in keywords or "roots" in keywords)
    spans += ["components"] * (not graph.directed and not keywords.get("shortest_paths"))
    if spans and rng.random() < 0.3:
        lost = rng.choice(graph.vertices)
        cut = [e.id for e in edges if lost in (e.target, None if graph.directed else e.source)]
        extent = {"span": rng.choice(spans), "forbid": [*keywords.get("forbid", ()), *cut]}
    taken = {*keywords.get("require", ()), *(keywords | extent).get("forbid", ())}
    if not graph.directed and rng.random() < 0.35 and (free := [e.id for e in edges if e.id not in taken]):
        extent["contract"] = rng.choices(free, k=rng.randint(1, 3))
    return extent


def joined(graph, keywords):
    """For each vertex, the first of those that contracted edges join it to."""
    return _joined(graph, tuple(keywords.get("contract", ())))


@cache
def _joined(graph, contract):
    arcs = [(*ends, e) for e in graph.edges if e.id in contract for ends in (e[1:3], e[2:0:-1])]
    first = {}
    for v in graph.vertices:
        first = dict.fromkeys(distances(arcs, [v]), v) | first
    return first


def spanned(graph, keywords):
    """The vertices of every tree, after contraction."""
    if keywords.get("span") == "reachable":
        return set(distances(_allowed(graph, keywords), rootings(graph, keywords)[0]))
    return set(joined(graph, keywords).values())


def _allowed(graph, keywords):
    return arcs_of(graph, [e for e in graph.edges if e.id not in keywords.get("forbid", ())], keywords)


def subsets(graph, keywords):
    """Every set of edges of a tree's size."""
    size = len(spanned(graph, keywords)) - len(rootings(graph, keywords)[0])
    return itertools.combinations(range(len(graph.edges)), size)


def brute_trees(graph, keywords):
    """Each tree as its edge ids in rising order."""
    return [ids for ids in subsets(graph, keywords) if _is_tree(graph, ids, keywords)]


def total(graph, ids):
    return Fraction(sum(_weights(graph, ids)))


def product(graph, ids):
    return _product(graph, tuple(ids))


@cache
def _product(graph, ids):
    return Fraction(math.prod(_weights(graph, ids)))


def _weights(graph, ids):
    weights = (graph.edges[edge].weight for edge in ids)
    return (weight if type(weight) is int else Fraction(weight) for weight in weights)


def used(graph, ids, colors):
    edges = graph.edges
    counts = Counter([edges[edge].color for edge in ids])
    return tuple(counts[color] for color in colors)


def obeys(graph, ids, quota=None, require=(), forbid=(), **shape):
    """Whether a set of edges meets the conditions that do not concern its shape. Both oracles ask here."""
    known = {"root", "roots", "toward_root", "shortest_paths", "contract", "span"}
    assert shape.keys() <= known, "the oracle lacks a keyword"
    if not set(require) <= set(ids) or set(forbid) & set(ids):
        return False
    for color, limit in (quota or {}).items():
        low, high = limit if isinstance(limit, tuple) else (limit, limit)
        if not (low or 0) <= used(graph, ids, [color])[0] <= (math.inf if high is None else high):
            return False
    return True


def rootings(graph, keywords):
    """Each list of vertices from which a tree may grow."""
    first = joined(graph, keywords)
    given = keywords.get("roots") or [keywords.get("root")]
    starts = list(dict.fromkeys(first[v] for v in given if v is not None))
    if keywords.get("span") == "components":
        arcs = _allowed(graph, keywords)
        while rest := set(first.values()) - distances(arcs, starts).keys():
            starts.append(min(rest, key=graph.vertices.index))
    if starts:
        return [starts]
    return [[v] for v in graph.vertices[: None if graph.directed else 1]]


def arcs_of(graph, edges, keywords):
    """(parent, child, edge) for each way in which a tree may use one of the edges."""
    arcs = [
        (e.target, e.source, e) if keywords.get("toward_root") else (e.source, e.target, e) for e in edges
    ]
    if keywords.get("contract"):
        first = joined(graph, keywords)
        arcs = [(first[u], first[v], edge) for u, v, edge in arcs]
    return arcs if graph.directed else arcs + [(v, u, edge) for u, v, edge in arcs]


def distances(arcs, starts):
    """To each vertex that can be reached, by the sizes of the weights."""
    far, before = dict.fromkeys(starts, 0), None
    while far != before:
        before = dict(far)
        for u, v, edge in arcs:
            if u in far:
                far[v] = min(far.get(v, math.inf), far[u] + abs(edge.weight))
    return far


def _is_tree(graph, ids, keywords):
    if not obeys(graph, ids, **keywords):
        return False
    arcs = arcs_of(graph, [graph.edges[edge] for edge in ids], keywords)
    for starts in rootings(graph, keywords):
        depths = distances(arcs, starts)
        if depths.keys() == spanned(graph, keywords):
            if not keywords.get("shortest_paths"):
                return True
            return depths.items() <= distances(arcs_of(graph, graph.edges, keywords), starts).items()
    return False
