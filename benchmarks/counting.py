"""Exact spectra against FLINT, SymPy, Graphillion and the reference, and what else they cost."""

import importlib.util
import os
import random
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import chromatree as ct
from benchmarks import baselines, counting_rivals
from benchmarks.harness import Workload, agree, capped, ratio_text, seconds_text, table, timed
from chromatree.problem.ordering import order_vertices
from chromatree.runtime.control import Control


def _each(family, *arguments):
    return [Workload(family, some) for some in arguments]


grids, digraphs = partial(_each, "grid"), partial(_each, "random_digraph")
TARGETS = [
    *grids((20, 2), (12, 3), (30, 2)),
    Workload("radio", (400, 2)),
    Workload("rings", (6, 24, 3)),
    *digraphs((100, 8, 3), (100, 99, 3), (300, 30, 2)),
]
QUICK = [*grids((14, 2), (8, 3)), Workload("rings", (4, 16, 3)), *digraphs((50, 49, 3))]
#: Planning outweighs counting on these.
TINY = [*grids((3, 2), (6, 2)), *digraphs((10, 9, 3))]
PRIME = 2**61 - 1


def run(settings):
    full, seed = settings.full, settings.seeds[0]
    workloads = TARGETS if full else QUICK
    load_kernels()
    header = ["workload", "method", "FLINT", "chromatree", "ratio", "forecast / truth"]
    table("Whole spectra, one thread", header, (_against_flint(w, settings.seeds) for w in workloads + TINY))

    header = ["question", "method", "points", "primes", "time", "forecast / truth"]
    table("Other questions", header, _other_questions(full, seed))
    sizes = grids(*((side, 2) for side in (10, 20, 30, 40, 50)[: 5 if full else 2]))
    sizes += digraphs(*((n, n - 1, 2) for n in (100, 200, 400)[: 3 if full else 1]))
    table("Growth with n", header, (_spectrum_row(workload, seed) for workload in sizes))
    colors = grids(*((8, q) for q in range(2, 7 if full else 5)))
    table("Growth with q", header, (_spectrum_row(workload, seed) for workload in colors))

    long = [*grids((50, 2), (20, 3)), *digraphs((160, 159, 3))] if full else grids((30, 2))
    header = ["workload", "1 thread", "2 threads", "speed-up"]
    table("Two threads", header, (two_threads(workload, seed) for workload in long))
    measured = workloads + grids((50, 2)) if full else workloads[:1]
    table("Peak memory of the process", ["workload", "peak"], (_memory(w, seed) for w in measured))
    header = ["workload", "method", "multiply-adds a second", "share of dgemm"]
    table("Arithmetic", header, _rates(full, seed))
    table("Starting the command line", ["command", "time", "to importing NumPy and NetworkX"], _starts(full))

    limit = 30 if full else 3
    rivals = [
        name for name in counting_rivals.RIVALS if name == "reference" or importlib.util.find_spec(name)
    ]
    cases = [*grids((4, 2), (6, 2), (6, 3), (8, 2)), *digraphs((30, 8, 3))] if full else grids((4, 2))
    rows = (_against_rivals(workload, seed, rivals, limit) for workload in cases)
    table(f"Other routes, capped at {limit} s and 4 GB", ["workload", "chromatree", *rivals], rows)


def _trees(workload, seed, quota=None):
    return ct.Trees(workload.graph(seed), quota, root=0)


def load_kernels():
    for workload, method in zip(
        [*grids((30, 2)), *digraphs((300, 4, 2), (40, 39, 3))], ["krylov", "krylov", "dense"], strict=True
    ):
        _trees(workload, 0).spectrum(method=method, threads=1)


def _warm(call):
    """The best of three calls after a first; a long call is timed once."""
    seconds, answer = timed(call)
    return (seconds, answer) if seconds > 2 else timed(call, 3)


def race(workload, seed):
    """FLINT's seconds and ours, on a new `Trees`. On a tiny workload each is the best of fifty calls."""
    graph, edges = workload.graph(seed), workload.edges(seed)

    def ours():
        return ct.Trees(graph, root=0).spectrum(threads=1)

    repeats = 50 if workload in TINY else 1
    seconds, spectrum = timed(ours, repeats) if repeats > 1 else _warm(ours)
    baseline, expected = timed(partial(baselines.flint_spectrum, edges, workload.directed), repeats)
    agree(dict(spectrum), expected, workload)
    return baseline, seconds


def _against_flint(workload, seeds):
    ours, theirs, forecasts = [], [], []
    for seed in seeds:
        baseline, seconds = race(workload, seed)
        forecast = _trees(workload, seed).forecast(threads=1)
        ours.append(seconds)
        theirs.append(baseline)
        forecasts.append(forecast.seconds / seconds)
    ratio = ratio_text([slow / fast for slow, fast in zip(theirs, ours, strict=True)])
    return workload, forecast.method, seconds_text(theirs), seconds_text(ours), ratio, ratio_text(forecasts)


def _forecast_row(name, forecast, seconds):
    figures = f"{forecast.points:,}", forecast.primes, seconds_text([seconds])
    return name, forecast.method, *figures, ratio_text([forecast.seconds / seconds])


def _spectrum_row(workload, seed):
    trees = _trees(workload, seed)
    seconds, spectrum = _warm(lambda: trees.spectrum(threads=1))
    point = [random.Random(color).randrange(PRIME) for color in spectrum.colors]
    if len(workload.graph(seed).vertices) <= 1000:
        expected = baselines.flint_at(workload.edges(seed), workload.directed, point, PRIME)
        agree(baselines.spectrum_at(spectrum, point, PRIME), expected, workload)
    return _forecast_row(workload, trees.forecast(threads=1), seconds)


def _other_questions(full, seed):
    side, vertices = (100, 1000) if full else (30, 200)
    grid, rng = Workload("grid", (16 if full else 10, 3)), random.Random(seed)
    third = grid.arguments[0] ** 2 // 3
    dag = ct.Graph([(rng.randrange(v), v, rng.randrange(3)) for v in range(1, vertices) for _ in range(3)])
    questions = {
        f"all trees of grid({side}, 2)": _trees(Workload("grid", (side, 2)), seed),
        f"one coefficient of {grid}": _trees(grid, seed, {0: third, 1: third}),
        "one coefficient of radio(400, 2), any root": ct.Trees(
            Workload("radio", (400, 2)).graph(seed), {0: 200}
        ),
        f"one coefficient of a DAG of {vertices:,} vertices, 3 colors": ct.Trees(
            dag, {0: vertices // 3, 1: vertices // 3}, root=0
        ),
    }
    for name, trees in questions.items():
        seconds, _ = _warm(partial(trees.count, threads=1))
        yield _forecast_row(name, trees.forecast([], threads=1), seconds)


def two_threads(workload, seed, repeats=2):
    trees = _trees(workload, seed)
    (one, expected), (two, spectrum) = (
        timed(partial(trees.spectrum, threads=threads), repeats) for threads in (1, 2)
    )
    agree(spectrum, expected, workload)
    return workload, seconds_text([one]), seconds_text([two]), ratio_text([one / two])


def _terms(workload, seed):
    return len(_trees(workload, seed).spectrum())


def _memory(workload, seed):
    _, peak = capped(_terms, workload, seed, seconds=300)
    return workload, f"{peak / 1e6:.0f} MB"


def _rates(full, seed):
    """The multiply-adds that the algorithm needs, over the time of the whole call."""
    square = np.ones((1000, 1000))
    dgemm = 1000**3 / timed(lambda: square @ square, 3)[0]
    yield "1000 × 1000 doubles", "dgemm", f"{dgemm / 1e9:.1f} G", "100%"
    cases = (
        [*grids((30, 2)), *digraphs((100, 99, 3), (300, 30, 2))]
        if full
        else [*grids((20, 2)), *digraphs((60, 59, 3))]
    )
    for workload in cases:
        trees, method = _trees(workload, seed), "dense" if workload.directed else "krylov"
        seconds, _ = _warm(partial(trees.spectrum, method=method, threads=1))
        forecast, n = trees.forecast(method=method, threads=1), baselines.size(workload.edges(seed)) - 1
        if workload.directed:  # n³ for a characteristic polynomial, and 4n³/3 where no line shares the solve.
            per_point = n * n * (1 if workload.arguments[-1] > 2 else 7 / 3)
        else:  # A solve with both triangular factors.
            tail, head, *_ = np.array(workload.edges(seed)).T
            per_point = 2 * order_vertices(n + 1, tail, head, Control()).below().sum()
        rate = per_point * forecast.points * forecast.primes / seconds
        yield workload, method, f"{rate / 1e9:.1f} G", f"{rate / dgemm:.0%}"


def _starts(full):
    def launch(*arguments, cache, repeats=1):
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(cache)}
        command = [sys.executable, *map(str, arguments)]
        return timed(
            lambda: subprocess.run(command, check=True, capture_output=True, env=environment), repeats
        )[0]

    feeder = Path(__file__).parent.parent / "examples" / "feeder.csv"
    spectrum = "-c", "from chromatree.cli import main; main()", "spectrum", "--undirected"
    with tempfile.TemporaryDirectory() as folder:
        cache, grid = Path(folder) / "cache", Path(folder) / "grid.csv"
        grid.write_text(
            "source,target,color\n" + "".join(f"{u},{v},{c}\n" for u, v, c, _ in grids((30, 2))[0].edges(1))
        )
        runs = {"the feeder, with nothing compiled": (feeder, 1), "the feeder again": (feeder, 3)}
        if full:
            runs |= {"grid(30, 2), with nothing compiled": (grid, 1), "grid(30, 2) again": (grid, 3)}
        imports = launch("-c", "import numpy, networkx", cache=cache, repeats=3)
        for name, (path, repeats) in runs.items():
            seconds = launch(*spectrum, path, cache=cache, repeats=repeats)
            yield f"spectrum of {name}", seconds_text([seconds]), ratio_text([seconds / imports])


def _against_rivals(workload, seed, rivals, limit):
    ours, spectrum = _warm(partial(_trees(workload, seed).spectrum, threads=1))
    cells = []
    for name in rivals:
        if name == "graphillion" and workload.directed:
            cells.append("undirected only")
        elif result := capped(
            counting_rivals.timed_spectrum, name, workload, seed, seconds=limit, gigabytes=4
        ):
            (seconds, expected), _ = result
            agree(dict(spectrum), expected, f"{workload} by {name}")
            cells.append(f"{seconds_text([seconds])}, {ratio_text([seconds / ours])}")
        else:
            cells.append("past the cap")
    return workload, seconds_text([ours]), *cells
