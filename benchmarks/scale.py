"""A proved minimum on ever larger digraphs. --full goes to a million vertices, which takes some minutes."""

import math

import chromatree as ct
from benchmarks.harness import agree, capped, seconds_text, table, timed
from benchmarks.workloads import planted_quota, radio


def _minimum(n, seed):
    for size in (3000, n):  # The first loads the kernels.
        edges = radio(size, 4, seed)
        trees = ct.Trees(ct.Graph(edges, directed=True), planted_quota(edges, True, seed), root=0)
        del edges
        seconds, tree = timed(lambda trees=trees: trees.minimum(threads=1, time_limit=math.inf))
    agree(tree.optimal, True, "whether the tree is proved optimal")
    return seconds


def run(settings):
    def row(n):
        if (outcome := capped(_minimum, n, settings.seeds[0], seconds=900, gigabytes=8)) is None:
            return f"radio({n:,}, 4)", "stopped at 900 s or 8 GB", "", ""
        seconds, peak = outcome
        return (
            f"radio({n:,}, 4)",
            seconds_text([seconds]),
            f"{seconds / n * 1e6:.0f} µs",
            f"{peak / 1e6:,.0f} MB",
        )

    sizes = (10**4, 10**5, 10**6) if settings.full else (10**4, 10**5)
    header = "workload", "minimum", "for each vertex", "peak of the process"
    table("A proved minimum under a planted quota", header, map(row, sizes))
