"""First calls and small calls. Every cold figure is a new process with an empty cache, on all processors.

The C. elegans rows need herm_full_edgelist.csv in the folder that CHROMATREE_DATA names, and a clone of the
repository, from which they take the first release. Without either, they are left out.
"""

import compileall
import io
import itertools
import json
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

import numpy as np

import chromatree as ct
from benchmarks import workloads
from benchmarks.harness import agree, ratio_text, seconds_text, table, timed

ROOT = Path(__file__).parent.parent
RELEASED = "91a0e9b"
WORDS, LOOP_SECONDS = 40, 10.0

SCRIPT = """
import chromatree as ct
from benchmarks import workloads
edges = workloads.grid(9, 3, seed={seed})
quota = {{0: workloads.planted_quota(edges, False)[0]}}
trees = ct.Trees(ct.Graph(edges, directed=False), quota)
trees.count(), trees.minimum(), trees.estimate(), trees.marginals(), trees.sample(seed=1)
"""
QUESTIONS = {
    "count": lambda trees: trees.count(),
    "spectrum of one color": lambda trees: ct.Trees(trees.graph).spectrum([0]),
    "find": lambda trees: trees.find(),
    "minimum": lambda trees: trees.minimum(),
    "frontier": lambda trees: ct.Trees(trees.graph).frontier(0),
    "estimate": lambda trees: trees.estimate(),
    "marginals": lambda trees: trees.marginals(),
    "10 samples": lambda trees: trees.sample(10, seed=1),
    "first 100 trees": lambda trees: list(itertools.islice(trees, 100)),
    "best 10 trees": lambda trees: list(itertools.islice(trees.by_weight(), 10)),
}


def run(settings):
    seed = settings.seeds[0]
    table("A first script", ("run", "time", "ratio to importing NumPy and NetworkX"), _script(seed))
    header = "command", f"commit {RELEASED}", "first run", "ratio", "second run"
    table("C. elegans from the command line, with an empty cache", header, _worm())
    header = "job", "first call", "longest call", "full speed after", "call", "peer", "peer's call", "ratio"
    table(f"Loops over {WORDS} × {WORDS} score matrices, from an empty cache", header, _loops(seed))
    table("Marginals where scores lie far apart", ("spread", "our error", "NumPy's error"), _accuracy(seed))
    header = "question", "first call, empty cache", "first call, full cache", "later calls"
    table("Each question of grid(14, 3) with one quota", header, _questions(seed))


def _launch(*arguments, cache=None, source=None):
    """The seconds and the output of a new Python, left to the library's defaults."""
    environment = {name: value for name, value in os.environ.items() if name != "CHROMATREE_WARM"}
    environment |= {"NUMBA_CACHE_DIR": str(cache)} if cache else {}
    environment |= {"PYTHONPATH": str(source)} if source else {}
    command = [sys.executable, *map(str, arguments)]
    seconds, done = timed(
        lambda: subprocess.run(command, check=True, capture_output=True, env=environment, cwd=ROOT)
    )
    return seconds, done.stdout


def _remotely(function, *arguments, cache=None):
    program = (
        f"import json, {__name__} as suite; print(json.dumps(suite.{function.__name__}(*{arguments!r})))"
    )
    return json.loads(_launch("-c", program, cache=cache)[1])


def _script(seed):
    compileall.compile_dir(Path(ct.__file__).parent, quiet=2)
    imports = min(_launch("-c", "import numpy, networkx")[0] for _ in range(3))
    with tempfile.TemporaryDirectory() as cache:
        for name in ("empty cache", "again"):
            seconds, _ = _launch("-c", SCRIPT.format(seed=seed), cache=cache)
            yield (
                f"five questions of grid(9, 3), {name}",
                seconds_text([seconds]),
                ratio_text([seconds / imports]),
            )


def _worm():
    path = Path(os.environ.get("CHROMATREE_DATA", "missing"), "herm_full_edgelist.csv").absolute()
    if not path.exists() or not (ROOT / ".git").exists():
        return
    archive = subprocess.run(["git", "archive", RELEASED, "src"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        return
    with tempfile.TemporaryDirectory() as name, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        folder = Path(name)
        files.extractall(folder, filter="data")
        compileall.compile_dir(folder, quiet=2)
        quota = "--quota", "electrical=100"
        for command, *flags in (("count", *quota), ("marginals", *quota), ("frontier", "--by", "electrical")):
            line = "-m", "chromatree", command, path, "--color", "Type", "--root", "ASHL", *flags
            before, expected = _launch(*line, cache=folder / f"old {command}", source=folder / "src")
            (first, answer), (second, _) = (_launch(*line, cache=folder / command) for _ in range(2))
            agree(_figures(command, answer), _figures(command, expected), command)
            times = (seconds_text([seconds]) for seconds in (before, first, second))
            yield command, next(times), next(times), ratio_text([first / before]), next(times)


def _figures(command, output):
    """What must agree. Shares may differ by rounding, and the trees of a frontier may tie."""
    rows = [line.split(b",") for line in output.splitlines()]
    if command == "marginals":
        return [round(float(row[-1]) + 1e-7 / np.pi, 5) for row in rows[1:]]
    return [row[:2] for row in rows]


def _single_rooted(scores):
    """Row 0 holds the scores of the arcs from the root, of which a parse has one."""
    from_root = np.zeros(scores.shape, np.int64)
    from_root[0] = 1
    return ct.Trees(ct.Graph.from_matrix(scores, colors=from_root, absent=None), {1: 1}, root=0)


def matrix_tree(scores):
    """The marginals of single-rooted trees, from the inverse of a Laplacian with the root's arcs in row 0."""
    weights, rooting = np.exp(scores[1:, 1:]), np.exp(scores[0, 1:])
    np.fill_diagonal(weights, 0)
    laplacian = np.diag(weights.sum(axis=0)) - weights
    laplacian[0] = rooting
    inverse, shares = np.linalg.inv(laplacian), np.zeros(scores.shape)
    shares[1:, 2:] = weights[:, 1:] * inverse.diagonal()[1:]
    shares[2:, 1:] -= weights[1:] * inverse.T[1:]
    shares[0, 1:] = rooting * inverse[:, 0]
    return shares


def _loop(job, seed):
    """Ours and the peer's by turns, on a new matrix each time. The peer's input is prepared off the clock."""
    from ufal.chu_liu_edmonds import chu_liu_edmonds

    rng, ours, theirs, start = np.random.default_rng(seed), [], [], time.perf_counter()
    while time.perf_counter() - start < LOOP_SECONDS:
        batch = rng.normal(0, 2, (50, WORDS, WORDS))
        if job == "parse":
            own = [timed(lambda one=one: _single_rooted(one).maximum()) for one in batch]
            turned = batch.transpose(0, 2, 1).copy()
            peer = [timed(lambda one=one: chu_liu_edmonds(one)) for one in turned]
            # The peer is timed on the easier job, with any number of roots. A toll on them leaves one.
            heads, _ = chu_liu_edmonds(turned[0] - 1000 * (np.arange(WORDS) == 0))
            agree(own[0][1].parents, dict(enumerate(heads[1:], 1)), job)
        else:
            own = [timed(lambda one=one: _single_rooted(one).marginals("exp")) for one in batch]
            peer = [timed(lambda one=one: matrix_tree(one)) for one in batch]
            agree(np.allclose(own[0][1], peer[0][1].ravel(), rtol=0, atol=1e-8), True, job)
        ours += [seconds for seconds, _ in own]
        theirs += [seconds for seconds, _ in peer]
    return ours, theirs


def _loops(seed):
    for job, peer in (
        ("parse", "ufal.chu_liu_edmonds, any number of roots"),
        ("marginals", "NumPy's matrix-tree"),
    ):
        with tempfile.TemporaryDirectory() as cache:
            ours, theirs = _remotely(_loop, job, seed, cache=cache)
        own, other = statistics.median(ours[-500:]), statistics.median(theirs[-500:])
        slow = next(call for call, seconds in enumerate(ours) if seconds < 1.5 * own)
        times = (seconds_text([seconds]) for seconds in (ours[0], max(ours), sum(ours[:slow]), own))
        yield job, *times, peer, seconds_text([other]), ratio_text([own / other])


def _accuracy(seed):
    """The greatest error in a share, against exact arithmetic, on 12 words."""
    for spread in (2, 20, 60):
        scores = np.random.default_rng(seed).normal(0, spread, (12, 12))
        scores += scores.T
        trees = _single_rooted(scores)
        truth = np.array(trees.marginals("exp", method="exact"))
        try:
            with np.errstate(all="ignore"):
                theirs = f"{abs(matrix_tree(scores).ravel() - truth).max():.0e}"
        except np.linalg.LinAlgError:
            theirs = "singular"
        yield spread, f"{abs(trees.marginals('exp') - truth).max():.0e}", theirs


def _ask(question, seed, repeats=1):
    """The least seconds of so many calls, each on a new `Trees`."""
    edges = workloads.grid(14, 3, seed=seed)
    graph, quota = ct.Graph(edges, directed=False), {0: workloads.planted_quota(edges, False)[0]}
    return timed(lambda: QUESTIONS[question](ct.Trees(graph, quota)), repeats)[0]


def _questions(seed):
    for question in QUESTIONS:
        later = _ask(question, seed, 4)  # It leaves its kernels in the usual cache.
        with tempfile.TemporaryDirectory() as cache:
            cold = _remotely(_ask, question, seed, cache=cache)
        yield (
            question,
            *(seconds_text([seconds]) for seconds in (cold, _remotely(_ask, question, seed), later)),
        )
