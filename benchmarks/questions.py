"""Tied optima against a minimum and a plain count, and a mechanism whose rates are all symbols."""

import random

import networkx as nx
import sympy

import chromatree as ct
from benchmarks import workloads
from benchmarks.harness import agree, seconds_text, table, timed


def run(settings):
    side = 100 if settings.full else 30
    graphs = {
        "K60, ten weights": lambda seed: weighed([(u, v, 0) for u in range(60) for v in range(u)], 10, seed),
        f"grid({side}, 2), three weights": lambda seed: weighed(workloads.grid(side, 2, seed), 3, seed),
    }
    table(
        "Counting the minimum trees",
        ["Graph", "Read as", "One minimum", "`minima().count()`"],
        [row for name, edges in graphs.items() for row in tie_rows(name, edges, settings)],
    )
    table("Every state's weight, in symbols", ["Mechanism", "Terms", "`count_by_root`"], [symbol_row()])


def weighed(edges, heaviest, seed):
    rng = random.Random(seed)
    return [(*edge[:3], rng.randint(1, heaviest)) for edge in edges]


def tie_rows(name, edges_of, settings):
    """With arcs both ways and a root, the minima are the same trees, by another algorithm."""
    counts = {}
    for directed in (False, True):
        minimum, counting = [], []
        for seed in settings.seeds:
            edges = edges_of(seed)
            graph = ct.Graph(edges + [(v, u, *rest) for u, v, *rest in edges] * directed, directed=directed)
            minimum.append(timed(lambda g=graph: ct.Trees(g, root=0).minimum(), repeats=2)[0])
            seconds, count = timed(lambda g=graph: ct.Trees(g, root=0).minima().count(threads=1), repeats=2)
            agree(count, counts.setdefault(seed, count), name)
            counting.append(seconds)
        yield [name, "Arcs both ways" if directed else "Undirected", *map(seconds_text, (minimum, counting))]


def symbol_row():
    arcs = nx.circular_ladder_graph(6).to_directed().edges
    graph = ct.Graph([(u, v, "step", sympy.Symbol(f"k_{u}_{v}")) for u, v in arcs])
    seconds, weights = timed(lambda: ct.Trees(graph, toward_root=True).count_by_root(True, threads=1))
    terms = sum(len(weight.args) for weight in weights.values())
    return ["A prism of 12 states and 36 rates", f"{terms:,}", seconds_text([seconds])]
