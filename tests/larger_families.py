"""Families on 8 to 60 vertices with few enough trees to list, and an oracle that lists them.

To add a keyword of `Trees`: write a function that plants it, name it in `PLANTERS`, and teach it to
`families.obeys`. A keyword that changes the shape of a tree belongs in `_spanning` instead.
"""

import itertools
import math
import random
import string
from collections import defaultdict
from decimal import Decimal
from fractions import Fraction

import chromatree as ct
from tests.families import arcs_of, distances, obeys, random_extent, rootings, spanned, used

#: Edges are added until the graph has this many trees, before any condition is set.
ENOUGH_TREES = 250

#: The floats are short binary fractions, so they add exactly and print in full.
WEIGHTS = {
    "spread": lambda rng: rng.randint(1, 1000),
    "ties": lambda rng: rng.randint(1, 2),
    "floats": lambda rng: rng.randint(1, 4000) / 16,
    "signed": lambda rng: rng.randint(-9, 9) or 10,
    "tied floats": lambda rng: rng.choice([0.5, 0.5, 0.75, 1.25]),
    "zeros": lambda rng: rng.choice([0, *range(1, 30)]),
    "vast": lambda rng: 10**20 * rng.randint(1, 3) + rng.randint(0, 9),
    "fractions": lambda rng: Fraction(rng.randint(1, 30), rng.choice([2, 3, 7])),
    "decimals": lambda rng: Decimal(rng.randint(1, 999)) / 100,
}
KINDS = ("cyclic", "undirected", "cyclic", "acyclic", "cyclic", "undirected", "cyclic")
ROOTINGS = ("root", "any", "roots", "root", "shortest_paths")


def larger_family(seed):
    """A graph and its keywords. The tables' lengths are coprime, so a run of seeds mixes them evenly."""
    rng = random.Random(seed)
    kind, rooting = KINDS[seed % len(KINDS)], ROOTINGS[seed % len(ROOTINGS)]
    weigh = list(WEIGHTS.values())[seed % len(WEIGHTS)]
    n = rng.randint(*rng.choice([(8, 12), (8, 12), (13, 30), (31, 60)]))
    keywords = {"toward_root": rng.random() < 0.3}
    if rooting == "roots":
        keywords["roots"] = [0, *rng.sample(range(1, n), rng.randint(1, 2))]
    elif rooting != "any":
        keywords["root"] = 0
    if rooting == "shortest_paths":
        keywords["shortest_paths"] = True
    graph, trees = _grown(rng, n, kind, weigh, keywords)
    if extent := random_extent(random.Random(-seed), graph, keywords):
        shaped = list(itertools.islice(_spanning(graph, keywords | extent), 3 * ENOUGH_TREES))
        if ENOUGH_TREES // 4 <= len(shaped) < 3 * ENOUGH_TREES:
            keywords, trees = keywords | extent, shaped
    for plant in PLANTERS:
        keywords = plant(rng, graph, trees) | keywords  # The edges that `span` came with stay forbidden.
        trees = [ids for ids in trees if obeys(graph, ids, **keywords)] or trees
    return graph, keywords


def crowded_family(seed):
    """A graph of countless trees, and a quota on so many colors that few are left. Search must work here."""
    rng = random.Random(seed)
    n, weigh = rng.randint(14, 18), list(WEIGHTS.values())[seed % len(WEIGHTS)]
    colors = string.ascii_letters[: n - 1]
    rooting = [{"root": 0}, {}, {"root": 0}, {"roots": [0, 1]}][seed % 4]
    directed, size = seed % 5 != 4, n - len(rooting.get("roots", [0]))
    planted = zip(range(1, n), rng.sample(colors, n - 1), strict=True)
    rows = [(rng.randrange(v), v, color, weigh(rng)) for v, color in planted]
    quota = dict(zip(colors, (sum(row[2] == c for row in rows[-size:]) for c in colors), strict=True))
    for _ in range(2 * n if directed else 3 * n // 4):
        rows.append((*rng.sample(range(n), 2), rng.choice(colors), weigh(rng)))
    rng.shuffle(rows)
    return ct.Graph(rows, directed=directed, vertices=range(n), colors=colors), {"quota": quota, **rooting}


def listed_trees(graph, keywords):
    """What `families.brute_trees` returns, in time that grows with the number of trees alone."""
    return sorted(ids for ids in _spanning(graph, keywords) if obeys(graph, ids, **keywords))


def _grown(rng, n, kind, weigh, keywords):
    """A deep random tree, and then edges across it, back up it, beside its own, and loops."""
    colors, unit = "abcde"[: rng.choice([2, 3, 3, 4, 5])], weigh(rng)
    # Shortest paths tie only by design, so there most edges weigh the rise from tail to head.
    height = [abs(unit) * (v // 3) for v in range(n)]
    names, rows = rng.sample(range(n), n), []

    def add(u, v):
        weight = weigh(rng)
        if keywords.get("shortest_paths"):
            weight = abs(height[v] - height[u]) + (abs(weight) if len(rows) > n and rng.random() < 0.2 else 0)
        ends = (v, u) if keywords["toward_root"] else (u, v)
        rows.insert(rng.randint(0, len(rows)), (*ends, rng.choice(colors), weight))

    for v in range(1, n):
        add(rng.randrange(max(0, v - 3), v), v)
    while True:
        before = list(rows)
        u, v = rng.randrange(n), rng.randrange(n)
        if rng.random() < 0.4:
            v = min(u + rng.randint(1, 3), n - 1)
        add(*(sorted((u, v)) if kind == "acyclic" else (u, v)))
        if kind == "cyclic" and rng.random() < 0.7:
            add(v, u)
        graph = ct.Graph(rows, directed=kind != "undirected", vertices=names, colors=colors)
        trees = list(itertools.islice(_spanning(graph, keywords), 3 * ENOUGH_TREES))
        if len(trees) == 3 * ENOUGH_TREES:
            rows[:] = before
        elif len(trees) >= ENOUGH_TREES:
            return graph, trees


def _optional(trees):
    """The edges that some of the trees use, but not all."""
    return sorted(set().union(*trees) - set(trees[0]).intersection(*trees))


def _require(rng, graph, trees):
    edges = sorted(set(_optional(trees)) & set(rng.choice(trees)))
    return {"require": rng.sample(edges, min(len(edges), rng.randint(1, 2)))} if rng.random() < 0.35 else {}


def _forbid(rng, graph, trees):
    edges = sorted(set(_optional(trees)) - set(rng.choice(trees)))
    return {"forbid": rng.sample(edges, min(len(edges), rng.randint(1, 2)))} if rng.random() < 0.3 else {}


def _quota(rng, graph, trees):
    """Around the counts of one tree; or, now and then, a near miss that no single color's range reveals."""
    counts = used(graph, rng.choice(trees), graph.colors)
    if rng.random() < 0.15:
        met = {used(graph, ids, graph.colors) for ids in trees}
        box = itertools.product(*(sorted(set(column)) for column in zip(*met, strict=True)))
        if holes := [mix for mix in box if sum(mix) == sum(counts) and mix not in met]:
            return {"quota": dict(zip(graph.colors, rng.choice(holes), strict=True))}
    bound = rng.sample(list(zip(graph.colors, counts, strict=True)), len(counts))
    bound = bound[: rng.choice([0, 1, 1, 2, 2, 3, 5])]
    return {"quota": {c: rng.choice([k, k, k, (k, None), (None, k), (k - 1, k + 1)]) for c, k in bound}}


#: Each takes the trees that the earlier ones leave, and returns keywords that keep some of them.
PLANTERS = (_require, _forbid, _quota)


def _spanning(graph, keywords):
    """Every tree of the right shape, but for those that use some color too often."""
    room = dict.fromkeys(graph.colors, math.inf)
    room |= {color: k for color, k in (keywords.get("quota") or {}).items() if isinstance(k, int)}
    for starts in rootings(graph, keywords):
        arcs = arcs_of(graph, graph.edges, keywords)
        if keywords.get("shortest_paths"):
            far = distances(arcs, starts)
            arcs = [(u, v, edge) for u, v, edge in arcs if u in far and far[u] + edge.weight == far[v]]
        leaving, forbid = defaultdict(list), keywords.get("forbid", ())
        for u, v, edge in arcs:
            if edge.id not in forbid:
                leaving[u].append((v, edge))
        rim = [arc for u in starts for arc in leaving[u]]
        yield from _extensions(len(spanned(graph, keywords)), leaving, set(starts), rim, room, ())


def _extensions(n, leaving, inside, rim, room, ids):
    """Take an arc that leaves the tree so far, and then do without it, until that strands a vertex."""
    if len(inside) == n:
        yield tuple(sorted(ids))
    rim = [(v, edge) for v, edge in rim if v not in inside and room[edge.color] > 0]
    while rim:
        v, edge = rim.pop()
        left = room | {edge.color: room[edge.color] - 1}
        yield from _extensions(n, leaving, inside | {v}, rim + leaving[v], left, (*ids, edge.id))
        if not _reaches(n, leaving, inside, rim, room):
            break


def _reaches(n, leaving, inside, rim, room):
    seen, waiting = set(inside), list(rim)
    while waiting:
        v, edge = waiting.pop()
        if v not in seen and room[edge.color] > 0:
            seen.add(v)
            waiting += leaving[v]
    return len(seen) == n
