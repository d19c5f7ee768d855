"""Estimates, marginals and samples with a quota on each of many colors, on one thread.

The rival makes the same draws with SciPy: one complex sparse LU for each point of the Fourier integral. It is
timed on a few points, and charged for as many as we drew, with nothing for drawing them or for the tilt.
Real networks are read from the folder that CHROMATREE_DATA names, and those that are not there are left out.
"""

import math
import os
import random
import statistics
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

import chromatree as ct
from benchmarks import networks, workloads
from benchmarks.harness import agree, capped, ratio_text, seconds_text, table, timed
from chromatree.solvers.estimating import Values
from chromatree.solvers.montecarlo.contour import Contour

SAMPLES = 1000
#: The name, file and reader of each real network, and whether it is directed.
REAL = (
    ("London", "london_transport_raw.edges", networks.multiplex, False),
    ("Anaheim", "Anaheim_net.tntp", networks.roads, True),
    ("Auger", "pierreauger_multiplex.edges", networks.multiplex, False),
)


def run(settings):
    """Without `full`, samples are drawn under the first seed only, and the two longest jobs are left out."""
    seeds, folder = settings.seeds, Path(os.environ.get("CHROMATREE_DATA", os.devnull))
    cases = [
        (name, lambda _, path=folder / file, read=read: read(path), directed)
        for name, file, read, directed in REAL
        if (folder / file).exists()
    ]
    cases.append(("metro(13)", partial(workloads.metro, 13), False))
    cases.append(("grid(20, 40)", partial(workloads.grid, 20, 40), False))
    cases.append(("radio(400, 40)", partial(workloads.radio, 400, 40), True))
    warm_up()
    table(
        "A planted quota on every color",
        [
            *(
                "Workload",
                "Colors",
                "estimate to 1%",
                "Against splu: the draws",
                "The whole call",
                "marginals to 0.01",
            ),
            *(f"{SAMPLES:,} samples", "Their z against the marginals: r.m.s., worst"),
        ],
        (planted_row(*case, seeds, settings.full) for case in cases),
    )
    counts = (2, 4, 8, 16, 32, 64)
    graphs = [("grid", 20), ("radio", 400)]
    table(
        "estimate to 1%, by the number of colors",
        ["Workload", *map(str, counts)],
        (
            (f"{name}({size}, q)", *(estimate_text(name, size, q, seeds[0]) for q in counts))
            for name, size in graphs
        ),
    )
    sizes = [("grid", 20, 63, 16), ("radio", 400, 4000, 16)][: 1 + settings.full]
    table(
        "estimate to 1%, with ten times the vertices",
        ["Workload", "Time", "Larger workload", "Time", "Peak memory"],
        (growth_row(*row, seeds[0]) for row in sizes),
    )
    table(
        "Other quotas",
        ["Workload", "Quota", "Tolerance", "estimate", "Method"],
        other_rows(seeds[0], settings.full),
    )


def planted(edges, directed, seed, widen=lambda count: count):
    quota = {color: widen(count) for color, count in workloads.planted_quota(edges, directed, seed).items()}
    return ct.Trees(ct.Graph(edges, directed=directed), quota, root=0 if directed else None)


def warm_up():
    for edges, directed in ((workloads.metro(13), False), (workloads.radio(225, 6), True)):
        trees = planted(edges, directed, 0)
        for method in ("auto", "importance"):
            trees.marginals(tolerance=0.2, seed=0, method=method, threads=1)
        trees.estimate(tolerance=0.2, seed=0, method="annealing", threads=1)
        trees.sample(seed=0, exact=False, method="chain", threads=1)


def planted_row(name, make, directed, seeds, full):
    estimates, ratios, marginals, samples, scores = [], [], [], [], []
    for seed in seeds:
        edges = make(seed)
        trees, options = planted(edges, directed, seed), {"seed": seed, "threads": 1}
        seconds, found = timed(partial(trees.estimate, tolerance=0.01, **options))
        agree(found.relative_error <= 0.01, True, f"the tolerance on {name}")
        estimates.append(seconds)
        points, drawing = draws_of(partial(trees.estimate, tolerance=0.01, **options))
        ratios.append(points * lu_seconds(edges, directed) / np.array([drawing, seconds]))
        seconds, shares = timed(partial(trees.marginals, tolerance=0.01, **options))
        marginals.append(seconds)
        if full or not samples:
            seconds, drawn = timed(partial(trees.sample, SAMPLES, exact=False, **options))
            agree(all(tree in trees for tree in drawn[::100]), True, f"the samples of {name}")
            samples.append(seconds)
            scores += z_scores(drawn, np.array(shares))
    spread, worst = math.sqrt(statistics.fmean(z * z for z in scores)), max(map(abs, scores))
    agree(spread < 1.3 and worst < 6, True, f"the marginals of {name}, by samples and by the integral")
    times = map(seconds_text, (estimates, marginals, samples))
    against = map(ratio_text, np.transpose(ratios).tolist())
    return name, len({edge[2] for edge in edges}), next(times), *against, *times, f"{spread:.2f}, {worst:.1f}"


def draws_of(call):
    """The points that a call draws, trial runs included, and the seconds to draw and evaluate them."""
    counts, times = [], []

    def watched(function, is_draw):
        def inner(*arguments):
            seconds, result = timed(partial(function, *arguments))
            times.append(seconds)
            counts.extend(arguments[1:2] * is_draw)
            return result

        return inner

    with (
        mock.patch.object(Contour, "draw", watched(Contour.draw, True)),
        mock.patch.object(Values, "at", watched(Values.at, False)),
    ):
        call()
    return sum(counts), sum(times)


def z_scores(drawn, shares):
    """Each edge's frequency less its share, over the error of independent trees. Rare edges aside."""
    seen = np.bincount([edge for tree in drawn for edge in tree.ids], minlength=len(shares)) / len(drawn)
    common = abs(shares - 0.5) < 0.47
    return ((seen - shares)[common] / np.sqrt((shares * (1 - shares))[common] / len(drawn))).tolist()


def lu_seconds(edges, directed):
    """One point, with the matrix ready made. The quicker of two orderings counts."""
    tail, head, color = np.array([edge[:3] for edge in edges]).T
    if not directed:
        tail, head, color = np.append(tail, head), np.append(head, tail), np.tile(color, 2)
    turn = np.exp(0.3j * np.random.default_rng(0).standard_normal(color.max() + 1))[color]
    ends = np.tile(head, 2), np.append(head, tail)
    matrix = sparse.coo_array((np.append(turn, -turn), ends)).tocsc()[1:, 1:]
    symmetric = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
    return min(
        timed(lambda k=keywords: splu(matrix, **k).U.diagonal(), 20)[0] for keywords in ({}, symmetric)
    )


def time_estimate(family, size, q, seed):
    trees = planted(getattr(workloads, family)(size, q, seed), family != "grid", seed)
    return timed(partial(trees.estimate, tolerance=0.01, seed=seed, threads=1))


def estimate_text(*arguments):
    seconds, found = time_estimate(*arguments)
    return seconds_text([seconds]) + ("" if found.confidence else f" ({found.method})")


def warm_estimate(*arguments):
    """In a process of its own, so that the peak of memory is this job's."""
    warm_up()
    return estimate_text(*arguments)


def growth_row(family, small, large, q, seed):
    result = capped(warm_estimate, family, large, q, seed, seconds=300, gigabytes=4)
    time, peak = (result[0], f"{result[1] / 1e6:,.0f} MB") if result else ("past 300 s or 4 GB", "")
    return (
        f"{family}({small}, {q})",
        estimate_text(family, small, q, seed),
        f"{family}({large}, {q})",
        time,
        peak,
    )


def rainbow(pairs, colors, seed):
    """Each color has about as many edges, and may be used once."""
    shades = [number % colors for number in range(len(pairs))]
    random.Random(seed).shuffle(shades)
    graph = ct.Graph([(*pair[:2], shade) for pair, shade in zip(pairs, shades, strict=True)], directed=False)
    return ct.Trees(graph, dict.fromkeys(graph.colors, (0, 1)))


def other_rows(seed, full):
    grid, n = workloads.grid(20, 40, seed), 100 if full else 40
    rows = [
        (
            "grid(20, 40)",
            "At most 110% of planted",
            0.01,
            planted(grid, False, seed, lambda k: (0, math.ceil(1.1 * k))),
        ),
        ("grid(20, 40)", "Within 1 of planted", 0.01, planted(grid, False, seed, lambda k: (k - 1, k + 1))),
        ("A 10 × 10 grid", "Rainbow, 120 colors", 0.1, rainbow(workloads.grid(10, 1), 120, seed)),
        (
            f"K{n}",
            f"Rainbow, {n - 1} colors",
            0.1,
            rainbow([(u, v) for u in range(n) for v in range(u)], n - 1, seed),
        ),
    ]
    for *words, tolerance, trees in rows:
        seconds, found = timed(partial(trees.estimate, tolerance=tolerance, seed=seed, threads=1))
        yield *words, tolerance, seconds_text([seconds]), found.method
