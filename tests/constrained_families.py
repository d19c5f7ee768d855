"""Plants constraints and limits on degrees in other families, and checks them from their definitions."""

import math
import random
from collections import Counter
from decimal import Decimal
from fractions import Fraction

import chromatree as ct

KEYWORDS = ("constraints", "max_degree", "max_children")

AMOUNTS = (
    lambda rng: rng.randint(0, 6),
    lambda rng: rng.randint(-4, 4),
    lambda rng: rng.randint(1, 30) / 10,
    lambda rng: Decimal(rng.randint(-5, 20)) / 4,
    lambda rng: rng.choice([1, 1000, 10**6]),
    lambda rng: 10**25 * rng.randint(0, 2) + rng.randint(0, 3),
    lambda rng: rng.random(),
)


def exact(number):
    """The documented rule: a float of 15 digits or fewer is that decimal."""
    short = isinstance(number, float) and float(f"{number:.15g}") == number
    return Fraction(repr(number) if short else number)


def constrained(family, oracle, seed):
    """A case of `family` with more keywords, most of them set around one of its trees."""
    rng = random.Random(seed)
    graph, keywords = family(seed)
    amount = AMOUNTS[seed // 2 % len(AMOUNTS)]
    attributes = {"km": [amount(rng) for _ in graph.edges], "owner": [rng.choice("xyz") for _ in graph.edges]}
    shape = {"directed": graph.directed, "vertices": graph.vertices, "colors": graph.colors}
    graph = ct.Graph(graph.edges, attributes=attributes, **shape)
    if seed % 3 == 0:
        keywords = keywords | {"quota": {}}
    trees = oracle(graph, keywords)
    if not graph.edges:
        return graph, keywords | {"max_degree": 0}
    tree = rng.choice(trees) if trees else ()
    kinds = rng.choice(["constraints"] * 4 + ["max_degree", "max_children", KEYWORDS, KEYWORDS[1:]])
    if "constraints" in kinds:
        keywords = keywords | {"constraints": [_around(rng, graph, tree) for _ in range(rng.randint(1, 3))]}
    rooted = graph.directed or "root" in keywords or "roots" in keywords
    for name, counts in zip(KEYWORDS[1:], _degrees(graph, tree, keywords), strict=True):
        if name in kinds and (rooted or name == "max_degree"):
            some = rng.sample(graph.vertices, rng.randint(1, len(graph.vertices)))
            leader = _leaders(graph, keywords)
            own = {v: max(0, counts[leader[v]] + rng.choice([0] * 30 + [1] * 10 + [-1])) for v in some}
            keywords = keywords | {name: rng.choice([own, own, max(counts.values(), default=1)])}
    return graph, keywords


def constrained_trees(oracle, graph, keywords):
    """The trees that `oracle` gives without these keywords, and that meet them."""
    others = {name: value for name, value in keywords.items() if name not in KEYWORDS}
    return [ids for ids in oracle(graph, others) if meets(graph, ids, keywords)]


def meets(graph, ids, keywords):
    for each in keywords.get("constraints", ()):
        low, high = (_end(end, len(ids)) for end in (each.low, each.high))
        total = sum_of(graph, ids, each.where, each.total)
        if (low is not None and total < low) or (high is not None and total > high):
            return False
    if keywords.keys().isdisjoint(KEYWORDS[1:]):
        return True
    leader = _leaders(graph, keywords)
    for name, counts in zip(KEYWORDS[1:], _degrees(graph, ids, keywords), strict=True):
        caps = keywords.get(name, {})
        caps = caps if isinstance(caps, dict) else dict.fromkeys(graph.vertices, caps)
        if any(counts[leader[vertex]] > cap for vertex, cap in caps.items()):
            return False
    return True


def sum_of(graph, ids, where, total):
    if isinstance(where, dict):
        ids = [e for e in ids if all(_value(graph, e, name) in wanted for name, wanted in where.items())]
    elif where is not None:
        ids = [edge for edge in ids if edge in where]
    return len(ids) if total is None else sum(exact(_value(graph, edge, total)) for edge in ids)


def _value(graph, edge, name):
    return graph.attributes[name][edge] if name in ("km", "owner") else getattr(graph.edges[edge], name)


def _end(end, size):
    return Fraction(end[:-1]) * size / 100 if isinstance(end, str) else None if end is None else exact(end)


def _around(rng, graph, tree):
    def values(name):
        return {_value(graph, rng.randrange(len(graph.edges)), name) for _ in range(rng.randint(1, 2))}

    total = rng.choice([None, None, None, "km", "km", "weight"])
    names = rng.choice([["color"], ["owner"], ["owner"], ["color", "owner"]])
    ids = rng.sample(range(len(graph.edges)), rng.randint(0, len(graph.edges)))
    where = rng.choice([{name: values(name) for name in names}] * 3 + [ids] + [None] * (6 if total else 0))
    middle = sum_of(graph, tree, where, total) + (rng.random() < 0.08)
    if total is None and tree and rng.random() < 0.3:
        return ct.Constraint(where, high=f"{math.ceil(100 * middle / len(tree))}%")
    ends = [(middle, middle), (None, middle), (None, middle), (middle, None), (middle - 1, middle + 2)]
    low, high = rng.choice(ends)
    return ct.Constraint(where, total=total, low=low, high=high)


def _leaders(graph, keywords):
    """The vertex that stands for each, once contracted edges have joined them."""
    leader = {vertex: vertex for vertex in graph.vertices}
    for edge in keywords.get("contract", ()):
        one, other = (leader[end] for end in graph.edges[edge][1:3])
        leader = {vertex: one if own == other else own for vertex, own in leader.items()}
    return leader


def _degrees(graph, ids, keywords):
    """By leader, its edges in a tree and its children."""
    leader = _leaders(graph, keywords)
    pairs = [(leader[graph.edges[edge].source], leader[graph.edges[edge].target]) for edge in ids]
    degrees = Counter(end for pair in pairs for end in pair)
    if graph.directed:
        return degrees, Counter(pair[bool(keywords.get("toward_root"))] for pair in pairs)
    roots = keywords.get("roots") or [keywords.get("root", graph.vertices[0])]
    children, seen = Counter(), set()
    for tops in ([leader[root] for root in roots], *([leader[vertex]] for vertex in graph.vertices)):
        waiting = list(set(tops) - seen)
        seen.update(waiting)
        for parent in waiting:
            below = {v for pair in pairs if parent in pair for v in pair} - seen
            children[parent] = len(below)
            seen |= below
            waiting += below
    return degrees, children
