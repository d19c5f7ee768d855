"""Every way of inverting at the points of a grid gives the same arc totals, whatever pivots vanish."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import workloads
from chromatree.algebra.evaluation import folding
from chromatree.algebra.evaluation.determinants import steady_order
from chromatree.algebra.evaluation.grid import Window, grids
from chromatree.algebra.evaluation.pencil import Pencil
from chromatree.algebra.modular import inversion
from chromatree.algebra.modular.remainders import chinese_remainder
from chromatree.errors import LimitReached
from chromatree.problem.bounds import degree_ranges, total_bits
from chromatree.runtime.control import Control
from chromatree.solvers import counting
from chromatree.solvers.marginals import sparse
from chromatree.solvers.marginals.dense import DenseInverses
from chromatree.solvers.marginals.places import Places
from chromatree.solvers.marginals.small import SmallInverses
from chromatree.solvers.marginals.sparse import SparseInverses
from chromatree.solvers.marginals.unrolled import UnrolledInverses
from tests.problems import all_trees, make_problem, random_problem

SOURCES = ["small", "unrolled", "sparse", "dense"]


def folded(name, problem, control):
    """Each arc's total, and then the total of all."""
    window = Window.of(problem.n - 1, *degree_ranges(problem, control), problem.low, problem.high)
    if window is None:
        return [0] * (problem.m + 1)
    places = Places(problem, window.axes)
    order = steady_order(Pencil.of(problem, window.axes), control)
    source = {
        "small": lambda: SmallInverses(places),
        "unrolled": lambda: UnrolledInverses(places, order),
        "sparse": lambda: SparseInverses(places, order),
        "dense": lambda: DenseInverses(SparseInverses(places, order), len(window.axes) - 1, 1),
    }[name]()
    table, bound = window.holds(window.cells()).astype(np.int64), 1 << math.ceil(total_bits(problem))
    primes, outputs = folding.fold(
        folding.FoldWork(problem, source, window, table), bound, 1e-4, control, name == "dense"
    )
    rows = [places.by_arc(row, prime) for row, prime in zip(outputs, primes.tolist(), strict=True)]
    return chinese_remainder(np.array(rows), primes.tolist())


def small_problems(count):
    for seed in range(count):
        problem = random_problem(random.Random(seed), seed % 3 != 1, seed % 3 == 2, (1, 300))
        if problem.n > 1:
            yield replace(problem, weight=problem.weight.clip(1))


def by_brute_force(problem):
    products = {tree: math.prod(problem.weight[list(tree)].tolist()) for tree in all_trees(problem)}
    using = [sum(product for tree, product in products.items() if arc in tree) for arc in range(problem.m)]
    return [*using, sum(products.values())]


@pytest.mark.parametrize("name", SOURCES)
def test_interpreted_sources_match_brute_force(name):
    for problem in small_problems(15):
        assert folded(name, problem, Control(compiled=False)) == by_brute_force(problem)


@pytest.mark.kernels
@pytest.mark.parametrize("name", SOURCES)
def test_tiny_primes_force_zero_pivots_and_change_nothing(name, monkeypatch):
    monkeypatch.setattr("chromatree.algebra.modular.primes.PRIME_LIMIT", 150)
    mended, stand_ins = [], folding._stand_ins
    monkeypatch.setattr(folding, "_stand_ins", lambda *failed: mended.append(failed) or stand_ins(*failed))
    for problem in small_problems(60):
        assert folded(name, problem, Control(compiled=True)) == by_brute_force(problem)
    assert len(mended) > 10


@pytest.mark.kernels
@pytest.mark.parametrize("name", SOURCES)
@pytest.mark.parametrize(
    ("edges", "directed"),
    [
        (workloads.grid(6, 3), False),
        (workloads.random_digraph(30, 29, 2), True),
        (workloads.radio(25, 3), True),
    ],
    ids=["grid", "complete", "radio"],
)
def test_an_arc_has_the_trees_that_its_deletion_loses(name, edges, directed, monkeypatch):
    """These span several panels, chunks, slices and batches."""
    monkeypatch.setattr(sparse, "CHUNK_CELLS", 2000)
    monkeypatch.setattr(inversion, "SLICE", 5000)
    quota = workloads.planted_quota(edges, directed)
    problem = make_problem(edges, directed, {**quota, 0: (quota[0] - 2, quota[0] + 1), 1: (2, 20)})
    *using, total = folded(name, problem, Control(threads=2, compiled=True))
    assert total == counting.count(problem, Control(compiled=False)) > 0
    for arc in (3, problem.m // 2, problem.m - 1):
        without = problem.keeping(np.arange(problem.m) != arc)
        assert using[arc] == total - counting.count(without, Control(compiled=False))


@pytest.mark.kernels
@pytest.mark.parametrize("twins", [3, 12, 30])
def test_dense_lines_survive_repeated_eigenvalues(twins, monkeypatch):
    rng = random.Random(twins)
    color = [[rng.randrange(2) for _ in range(40)] for _ in range(40)]
    edges = [(u, v, color[max(u, 1 + twins)][max(v, twins)], 1) for u in range(40) for v in range(40)]
    problem, control = make_problem(edges, True, {0: 19}), Control(compiled=True)
    expected = folded("sparse", problem, control)
    monkeypatch.delattr(SparseInverses, "fold")
    assert folded("dense", problem, control) == expected and expected[-1]


@pytest.mark.kernels
def test_sums_longer_than_doubles_hold_are_reduced_on_the_way():
    edges = [(u, v, 0, 1 + (u * v) % 3) for u in range(130) for v in range(u)]
    problem, control = make_problem(edges, False), Control(compiled=True)
    assert folded("unrolled", problem, control) == folded("sparse", problem, control)


def test_one_coefficient_needs_half_the_points():
    least, most, wanted = np.array([0, 0]), np.array([100, 100]), np.array([50, 50])
    assert Window.of(100, least, most, wanted, wanted).needs == [51]


def test_grids_grow_when_their_primes_run_out(monkeypatch):
    monkeypatch.setattr("chromatree.algebra.modular.primes.PRIME_LIMIT", 1000)
    found = list(grids([10], 1 << 500, lambda: None))
    primes = [prime for grid in found for prime in grid.primes.tolist()]
    assert len(found) > 1 and len(set(primes)) == len(primes) and math.prod(primes) > 1 << 500
    assert all(grid.sizes[0] >= 10 and not ((grid.primes - 1) % grid.sizes[0]).any() for grid in found)
    with pytest.raises(LimitReached, match="too few primes"):
        list(grids([10], 1 << 5000, lambda: None))
