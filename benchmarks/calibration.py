"""Holds the statistical routes to exact answers: how often their 99% intervals hold, and how far they miss.

Each case is a seeded graph and a quota that has a tree, and is forced down each route by its name; for
marginals the routes take turns. A refusal is counted, and is no miss.
The tests run the first few cases.
"""

import math
import random
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

import chromatree as ct
from benchmarks import workloads
from benchmarks.harness import agree, table

METHODS = ("importance", "annealing")
SAMPLES = 384


def plain(rng):
    return workloads.grid(rng.randint(4, 5), rng.randint(3, 5), rng.getrandbits(30)), False


def directed(rng):
    if rng.random() < 0.5:
        return workloads.radio(rng.choice([12, 16]), 4, rng.getrandbits(30)), True
    return workloads.random_digraph(rng.randint(12, 20), 3, rng.randint(3, 5), rng.getrandbits(30)), True


def uneven(rng):
    """Weights over six orders of magnitude, so that some counts hardly vary."""
    edges, arcs = rng.choice([plain, directed])(rng)
    return [(u, v, color, round(10 ** rng.uniform(0, 6))) for u, v, color, _ in edges], arcs


def holes(rng):
    return workloads.rings(
        rng.randint(2, 4), rng.choice([7, 11, 15]), rng.randint(3, 4), rng.getrandbits(30)
    ), True


def peaks(rng):
    """Short rings that mostly go all one way, so that counts jump by two or three; and some free choices."""
    colors, length, heavy = rng.randint(2, 5), rng.choice([2, 2, 3]), rng.choice([3, 30, 1000, 10**6])
    edges, last = [], 0
    for _ in range(rng.randint(6, 14)):
        one, other = rng.sample(range(colors), 2)
        ring = range(last + 1, last + length + 1)
        edges += [(0, ring[0], one, 1), (0, ring[-1], other, 1)]
        for u in ring[:-1]:
            edges += [(u, u + 1, one, heavy if u == ring[0] else 1), (u + 1, u, other, 1)]
        edges[-1] = (*edges[-1][:3], heavy)
        last = ring[-1]
    for vertex in range(last + 1, last + 1 + rng.choice([0, 0, 1, 3, 8])):
        edges += [(0, vertex, color, rng.choice([1, 1, 20])) for color in rng.sample(range(colors), 2)]
    return edges, True


def modes(rng):
    """One long ring that mostly goes all one way, beside an ordinary graph: the counts have two humps."""
    edges = [(u, v, color, 1) for u, v, color, _ in workloads.random_digraph(14, 3, 3, rng.getrandbits(30))]
    ring, heavy = range(14, 14 + rng.randint(3, 12)), rng.choice([10, 1000])
    edges += [(0, ring[0], 0, 1), (0, ring[-1], 1, 1)]
    for u in ring[:-1]:
        edges += [(u, u + 1, 0, heavy if u == ring[-2] else 1), (u + 1, u, 1, heavy if u == ring[0] else 1)]
    return edges, True


def rainbow(rng):
    n = rng.randint(7, 9)
    pairs = [(v - 1, v) for v in range(1, n)] + [rng.sample(range(n), 2) for _ in range(n + 2)]
    return [(u, v, number % (n + 1), 1) for number, (u, v) in enumerate(pairs)], False


KINDS = (plain, directed, uneven, holes, peaks, modes, rainbow)


def case(seed):
    """The kind's name, the family of trees, and whether it is weighted."""
    rng, kind = random.Random(seed), KINDS[seed % len(KINDS)]
    edges, arcs = kind(rng)
    graph, keywords = ct.Graph(edges, directed=arcs), {"root": 0}
    weighted = kind in (uneven, peaks, modes) or (kind is not rainbow and rng.random() < 0.3)
    if kind is rainbow:
        return kind.__name__, ct.Trees(graph, dict.fromkeys(graph.colors, (0, 1))), weighted
    if kind in (plain, directed):
        keywords = rng.choice([keywords, {}, {"roots": [0, 1]}])
    if kind in (plain, directed) and rng.random() < 0.3:
        keywords = keywords | {"require": ct.Trees(graph, **keywords).sample(seed=seed)[0].ids[::5]}
    spectrum = ct.Trees(graph, **keywords).spectrum(weighted=weighted)
    # Half of the quotas are typical, and half are any that has a tree: extreme, or next to a hole.
    most = max(spectrum.values())
    odds = [float(total / most) for total in spectrum.values()] if rng.random() < 0.5 else None
    shape = rng.choice(["exact", "exact", "most", "mixed"])
    quota = {}
    for color, count in zip(spectrum.colors, rng.choices(list(spectrum), odds)[0], strict=True):
        below, above = (count - rng.randint(0, 2), count + rng.randint(0, 2))
        ends = [count, (below, above), (None, above), (below, None), (None, None)]
        quota[color] = count if shape == "exact" else ends[2] if shape == "most" else rng.choice(ends)
    return kind.__name__, ct.Trees(graph, quota, **keywords), weighted


@dataclass
class Record:
    """Each answer's true error over its stated one, and the number of refusals."""

    misses: list = field(default_factory=list)
    refused: int = 0

    def row(self):
        held = sum(miss <= 1 for miss in self.misses)
        share = f"{held / len(self.misses):.1%}" if self.misses else ""
        return len(self.misses), self.refused, share, f"{max(self.misses, default=0):.2f}"


def judge(seed, tolerance, time_limit):
    """For each question and route, the case's true error over the stated one, or None for a refusal.

    For samples it is the worst edge's error, over what independent trees would keep to in 99% of runs.
    """
    kind, trees, weighted = case(seed)
    total, shares = trees.count(weighted), np.array(trees.marginals(weighted, exact=True), float)
    options = {"seed": seed, "threads": 1, "time_limit": time_limit}

    def estimate(method):
        found = trees.estimate(weighted, tolerance=tolerance, method=method, **options)
        return abs(10 ** (math.log10(total) - found.log10) - 1) / (found.relative_error + 1e-12)

    def marginals(method):
        found = trees.marginals(weighted, tolerance=0.6 * tolerance, method=method, **options)
        return abs(shares - found).max() / (found.error + 1e-12)

    def sample(method):
        drawn = trees.sample(SAMPLES, weighted=weighted, exact=False, method=method, **options)
        agree(all(tree in trees for tree in drawn[:20]), True, f"the trees of case {seed}")
        return sample_miss(drawn, shares)

    asks = [*((estimate, method) for method in METHODS), (marginals, METHODS[seed % 2]), (sample, "chain")]
    for question, method in asks:
        try:
            yield kind, f"{question.__name__}, {method}", question(method)
        except ct.LimitReached:
            yield kind, f"{question.__name__}, {method}", None


def sample_miss(drawn, shares):
    """The least likely edge's count, as a normal deviate, over the deviate that 1% of runs would reach."""
    from scipy.stats import binom, norm

    counts = np.bincount([edge for tree in drawn for edge in tree.ids], minlength=len(shares))
    tail = np.minimum(binom.cdf(counts, len(drawn), shares), binom.sf(counts - 1, len(drawn), shares)).min()
    return max(0.0, norm.isf(tail)) / norm.isf(0.005 / max(1, ((shares > 0) & (shares < 1)).sum()))


def run(settings):
    count = 1001 if settings.full else 70
    first = (settings.seeds[0] - 1) * count
    by_route, by_kind = defaultdict(Record), defaultdict(Record)
    for seed in range(first, first + count):
        for kind, route, miss in judge(seed, 0.2 if seed % 5 else 0.1, time_limit=3):
            for record in (by_route[route], by_kind[kind]):
                record.refused += miss is None
                record.misses += [miss] * (miss is not None)
            if miss is not None and miss > 1.5:
                print(f"Case {seed} ({kind}; {route}) misses by {miss:.2f} widths.", flush=True)
    header = ["Answered", "Refused", "99% intervals that held", "Worst error, in widths"]
    table(
        f"{count:,} cases, by route",
        ["Route", *header],
        ((name, *one.row()) for name, one in by_route.items()),
    )
    table(
        "The same, by kind of graph", ["Kind", *header], ((name, *one.row()) for name, one in by_kind.items())
    )
    for name, record in by_route.items():
        agree(max(record.misses) < 3, True, f"{name}, by three widths")
        if settings.full:
            agree(np.mean(np.array(record.misses) <= 1) >= 0.98, True, f"{name}, in over 2% of cases")
