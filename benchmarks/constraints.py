"""Counting, listing, ranking and sampling under constraints that are no quota on colors."""

import itertools
import random

import chromatree as ct
from benchmarks import workloads
from benchmarks.harness import seconds_text, table, timed

QUESTIONS = {
    "`count`": lambda trees: trees.count(threads=1),
    "`marginals`": lambda trees: trees.marginals(threads=1),
    "100 samples": lambda trees: trees.sample(100, seed=1),
    "10,000 listed": lambda trees: list(itertools.islice(trees, 10_000)),
    "20 ranked": lambda trees: list(itertools.islice(trees.by_weight(), 20)),
}


def run(settings):
    side, n = (12, 100) if settings.full else (6, 30)
    families = {
        f"grid({side}, 4), two overlapping groups": lambda seed: overlapping(
            workloads.grid(side, 4, seed), seed
        ),
        f"radio({n}, 2), a budget": lambda seed: budgeted(workloads.radio(n, 2, seed), seed),
        f"grid({side // 2}, 1), degree 3": lambda seed: ct.Trees(
            ct.Graph(workloads.grid(side // 2, 1, seed), directed=False), max_degree=3
        ),
    }
    rows = (
        [
            name,
            *(seconds_text([time(ask, make, seed) for seed in settings.seeds]) for ask in QUESTIONS.values()),
        ]
        for name, make in families.items()
    )
    table("Under constraints", ["Family", *QUESTIONS], rows)


def time(ask, make, seed):
    trees = make(seed)
    return timed(lambda: ask(trees), repeats=2)[0]


def overlapping(edges, seed):
    """Two colors together, and one of three owners, have at most their counts in a random tree."""
    rng = random.Random(seed)
    graph = ct.Graph(edges, directed=False, attributes={"owner": [rng.randrange(3) for _ in edges]})
    tree = set(ct.Trees(graph).sample(seed=seed)[0].ids)
    groups = {"color": {0, 1}}, {"owner": 0}
    limits = [ct.Constraint(where, high=len(tree.intersection(graph.select(where)))) for where in groups]
    return ct.Trees(graph, constraints=limits)


def budgeted(edges, seed):
    """Delays of 1 to 20 add up to at most three quarters of those of a random tree."""
    rng = random.Random(seed)
    delays = [rng.randint(1, 20) for _ in edges]
    graph = ct.Graph(edges, attributes={"delay": delays})
    usual = sum(delays[edge] for edge in ct.Trees(graph, root=0).sample(seed=seed)[0].ids)
    return ct.Trees(graph, root=0, constraints=[ct.Constraint(total="delay", high=3 * usual // 4)])
