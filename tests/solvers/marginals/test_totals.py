"""Arc totals of whole problems: factors, copies, quotas, forecasts and self-checks."""

import math
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import workloads
from chromatree.errors import ChromatreeError, LimitReached
from chromatree.runtime.control import Control
from chromatree.solvers import counting
from chromatree.solvers.marginals import forecast_seconds, marginal_counts
from chromatree.solvers.marginals.places import Places
from tests.problems import all_trees, make_problem, random_problem


def planted(edges, directed):
    return make_problem(
        [(*edge[:3], 1) for edge in edges], directed, workloads.planted_quota(edges, directed)
    )


def assert_matches_deletions(problem, control, arcs):
    total, using = marginal_counts(problem, control)
    assert total == counting.count(problem, Control()) > 0
    for arc in arcs:
        weight = problem.weight * (np.arange(problem.m) != arc)
        assert using[arc] == total - counting.count(replace(problem, weight=weight), Control())


@pytest.mark.parametrize("compiled", [False, pytest.param(True, marks=pytest.mark.kernels)])
def test_totals_match_brute_force(compiled):
    for seed in range(150):
        rng = random.Random(seed)
        weights = 1, rng.choice([1, 2, 9, 10**30])
        problem = random_problem(rng, seed % 3 != 1, seed % 3 == 2, weights, 7, 4)
        problem = replace(problem, weight=np.maximum(problem.weight, 1))
        products = {tree: math.prod(problem.weight[list(tree)].tolist()) for tree in all_trees(problem)}
        using = [sum(value for tree, value in products.items() if arc in tree) for arc in range(problem.m)]
        assert marginal_counts(problem, Control(compiled=compiled)) == (sum(products.values()), using), seed


@pytest.mark.parametrize("quota", [{}, {0: 30}, {0: (20, 33), 1: (0, 28)}, {0: 29, 1: 31, 2: 30}])
@pytest.mark.parametrize("directed", [False, True])
def test_a_tree_of_blocks_with_many_copies(quota, directed):
    rng, edges = random.Random(1), []
    for block in range(45):
        top, one, other = rng.randrange(2 * block + 1), 2 * block + 1, 2 * block + 2
        pairs = (top, one), (top, other), (one, other), (other, one)
        edges += [(u, v, (k + block % 4) % 3, 1 + block % 2) for k, (u, v) in enumerate(pairs)]
    assert_matches_deletions(make_problem(edges, directed, quota), Control(), [0, 7, 101, 179])


def test_a_long_doubled_path():
    n = 2000
    problem = make_problem([(v, v + 1, color, 1) for v in range(n) for color in (0, 1)], quota={0: 700})
    total, using = marginal_counts(problem, Control())
    assert total == math.comb(n, 700)
    assert using == [math.comb(n - 1, 699), math.comb(n - 1, 700)] * n


def test_a_color_for_nearly_every_edge():
    edges = [(u, v, number % 22, 1) for number, (u, v, _, _) in enumerate(workloads.grid(4, 1))]
    problem = make_problem(edges, False, dict.fromkeys(range(22), (0, 1)))
    assert_matches_deletions(problem, Control(time_limit=60), [0, 5, 23])


@pytest.mark.kernels
@pytest.mark.parametrize(
    ("edges", "directed"),
    [
        (workloads.grid(9, 2), False),
        (workloads.random_digraph(60, 59, 2), True),
        ([(u, v, int(u < 20 <= v), 1) for u in range(40) for v in range(40) if u != v], True),
        (workloads.rings(4, 24, 3), True),
    ],
    ids=["sparse", "dense", "repeated eigenvalues", "rings"],
)
def test_the_chosen_route_matches_deletions(edges, directed):
    assert_matches_deletions(planted(edges, directed), Control(), [1, 140])


@pytest.mark.kernels
def test_workers_change_nothing_and_progress_ends_full(monkeypatch):
    monkeypatch.setattr("chromatree.algebra.evaluation.driver.BATCH_SECONDS", 1e-6)
    problem, reports = planted(workloads.grid(7, 2), False), []
    alone = marginal_counts(problem, Control(compiled=True, progress=lambda *done: reports.append(done)))
    with ThreadPoolExecutor(2) as executor:
        assert marginal_counts(problem, Control(executor=executor, compiled=True)) == alone
    assert len(reports) > 2 and reports == sorted(reports) and reports[-1][0] == reports[-1][1]


def test_a_job_of_years_is_refused():
    problem = planted(workloads.random_digraph(60, 20, 12), True)
    assert forecast_seconds(problem, Control()) > 1e6
    with pytest.raises(LimitReached, match="forecast"):
        marginal_counts(problem, Control(time_limit=3600))


def test_a_wrong_residue_is_caught(monkeypatch):
    by_arc = Places.by_arc
    monkeypatch.setattr(Places, "by_arc", lambda *given: by_arc(*given) + np.eye(1, 82, dtype=np.int64)[0])
    with pytest.raises(ChromatreeError, match="self-check"):
        marginal_counts(planted(workloads.random_digraph(10, 9, 2), True), Control(compiled=False))


def test_small_jobs_do_not_load_numba():
    script = (
        "import sys; from benchmarks import workloads; from tests.problems import make_problem;"
        "from chromatree.solvers.marginals import marginal_counts;"
        "from chromatree.runtime.control import Control;"
        "problem = make_problem(workloads.random_digraph(14, 6, 3), True, {0: 4, 1: 4});"
        "sys.exit(not marginal_counts(problem, Control())[0] or 'numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
