"""`chromatree compile`: asks every question of some small graphs, so that each kernel is compiled and cached.

To cover a new kernel, add a job that runs it to `JOBS`.
"""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from functools import partial
from itertools import islice, product
from pathlib import Path
from typing import Any, NamedTuple

import chromatree as ct
from chromatree.errors import ChromatreeError
from chromatree.problem.walks import breadth_first
from chromatree.runtime import background, jit
from chromatree.runtime.machine import usable_processors
from chromatree.runtime.progress import ProgressBar

#: A call with warm=True compiles only from 50 vertices on.
_SIDE = 8
#: Each process takes some hundreds of megabytes.
_MOST_PROCESSES = 4
_UNDIRECTED = "grid", "rainbow", "degrees", "huge", "necklace"


class Rehearsal(NamedTuple):
    """A method of `Trees`, asked of one of the families that `_family` names."""

    family: str
    question: str
    keywords: dict[str, Any]


def _each(families: str, questions: str, methods: str = "auto", **keywords: Any) -> list[Rehearsal]:
    return [
        Rehearsal(family, question, {"method": method, **keywords})
        for family, question, method in product(families.split(), questions.split(), methods.split())
    ]


JOBS = (
    *_each("grid digraph", "count", "krylov sparse dense"),
    *_each("grid digraph", "spectrum"),
    *_each("dense", "spectrum", "dense"),
    *_each("necklace", "count"),
    *_each("grid digraph dense wide", "marginals", exact=True),
    *_each("grid digraph", "estimate marginals", "fourier"),
    *_each("grid digraph", "estimate marginals", "importance annealing", tolerance=0.3, seed=1),
    *_each("grid digraph acyclic rainbow huge scores degrees children budget", "exists find minimum maximum"),
    *_each("scores", "marginals", weighted="exp"),
    *_each("grid digraph acyclic", "frontier", color=0),
    *_each("cycles", "maximum", "algebra"),
    *_each("grid digraph", "iterate by_weight minima"),
    *_each("grid digraph", "sample", "wilson elimination", k=5, seed=1),
    *_each("grid digraph", "sample", "chain", k=5, seed=1, exact=False),
)


def compile_all(quiet: bool) -> Path:
    """Returns the folder of the cache. Other processes start at other jobs, and all share what they cache."""
    if jit.disabled():
        raise ChromatreeError("NUMBA_DISABLE_JIT is set, so nothing can be compiled. Unset it.")
    if (folder := breadth_first.code.folder) is None:
        raise ChromatreeError("No folder for the cache can be written. Name one in NUMBA_CACHE_DIR.")
    others = min(usable_processors(), _MOST_PROCESSES) - 1 if background.is_possible() else 0
    with ExitStack() as stack:
        for other in range(others):
            cut = len(JOBS) * (others - other) // others
            backwards = (JOBS[cut:] + JOBS[:cut])[::-1]
            stack.callback(background.Background([partial(rehearse, job) for job in backwards]).stop)
        report = None if quiet else stack.enter_context(closing(ProgressBar()))
        for done, job in enumerate(JOBS, 1):
            rehearse(job)
            if report:
                report(done, len(JOBS))
    if not breadth_first.code.is_saved():
        raise ChromatreeError(
            f"The cache in {folder} could not be saved. Free some space, or set NUMBA_CACHE_DIR."
        )
    return Path(folder.removesuffix("__pycache__")).parent  # Each package has a folder of its own there.


def rehearse(job: Rehearsal) -> None:
    answer = getattr(_family(job.family), job.question)(**job.keywords, warm=True, threads=1)
    if isinstance(answer, Iterator):
        list(islice(answer, 100))


def _family(name: str) -> ct.Trees:
    """The first edges make a tree that meets the conditions."""
    rng, n = random.Random(1), _SIDE**2 * {"necklace": 40, "wide": 4, "children": 4}.get(name, 1)
    colors = n // 2 if name == "rainbow" else 3
    weigh: dict[str, Callable[[], float]] = {
        "scores": rng.random,
        "huge": lambda: 10**30 * rng.randint(1, 3) + rng.getrandbits(40),
    }
    weight = weigh.get(name, partial(rng.randint, 1, 99))
    edges = [(u, v, rng.randrange(colors), weight()) for u, v in _ends(name, n, rng)]
    lengths = [rng.randint(1, 30 if edge < n - 1 else 60) for edge in range(len(edges))]
    graph = ct.Graph(edges, directed=name not in _UNDIRECTED, attributes={"length": lengths})
    counts = Counter(edge[2] for edge in edges[: n - 1])
    conditions: dict[str, dict[str, Any]] = {
        "scores": {},
        "wide": {},
        "dense": {"quota": {0: counts[0]}},
        "rainbow": {"quota": {color: (None, count) for color, count in counts.items()}},
        "degrees": {"max_degree": 3},
        "children": {"max_children": 2},
        "budget": {"constraints": [ct.Constraint(total="length", high=sum(lengths[: n - 1]))]},
    }
    return ct.Trees(graph, root=0, **conditions.get(name, {"quota": {0: counts[0], 1: counts[1]}}))


def _ends(name: str, n: int, rng: random.Random) -> list[tuple[int, int]]:
    if name == "necklace":  # Triangles in a row, which are many small factors.
        return [(v - 1, v) for v in range(1, n)] + [(v - 2, v) for v in range(2, n, 2)]
    comb = [(v - 1 if v % _SIDE else v - _SIDE, v) for v in range(1, n)]
    if name in _UNDIRECTED:
        return comb + [(v - _SIDE, v) for v in range(_SIDE, n) if v % _SIDE]
    if name == "cycles":
        return comb + [(v + 1, v) for v in range(1, n - 1) if (v + 1) % _SIDE] + [(0, v) for v in range(1, n)]
    more = [
        (rng.randrange(n), v)
        for v in range(n)
        for _ in range(40 if name in ("dense", "scores", "children") else 4)
    ]
    return comb + ([(min(ends), max(ends)) for ends in more] if name == "acyclic" else more)
