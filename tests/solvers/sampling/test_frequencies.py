"""Seeded chi-square tests of every way of sampling against brute force, and samplers that fail them."""

import math
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import chi2

from benchmarks import workloads
from chromatree.arrays import exact_array
from chromatree.runtime.control import Control
from chromatree.solvers import sampling
from chromatree.solvers.estimating import convolution
from chromatree.solvers.sampling import apportion, elimination, rejection, source, tilt, wilson
from tests.problems import all_trees, make_problem

#: A fair sampler falls below this p-value once in as many tests as its inverse.
SIGNIFICANCE = 1e-5


def p_value(problem, trees):
    """Trees that are expected fewer than five times are pooled with the next rarest."""
    weights = {tree: math.prod(problem.weight[list(tree)].tolist()) for tree in all_trees(problem)}
    seen = Counter(map(tuple, np.sort(trees, axis=1).tolist()))
    assert seen.keys() <= weights.keys()
    total, cells = sum(weights.values()), [[0, 0.0]]
    for tree in sorted(weights, key=weights.get):
        if cells[-1][1] >= 5:
            cells.append([0, 0.0])
        cells[-1][0] += seen[tree]
        cells[-1][1] += float(Fraction(weights[tree] * len(trees), total))
    assert len(cells) > 2
    return chi2.sf(sum((got - due) ** 2 / due for got, due in cells), len(cells) - 1)


def complete(n, directed, weight, quota=None, any_root=False):
    """A complete graph in three classes with one doubled edge; `weight` draws from a `random.Random`."""
    rng = random.Random(n)
    pairs = [(u, v) for u in range(n) for v in range(n) if u < v or (directed and u > v)] + [(1, 2)]
    edges = [(u + any_root, v + any_root, (u + 2 * v) % 3, weight(rng)) for u, v in pairs]
    if any_root:
        edges += [(0, v + 1, 3, 1) for v in range(n)]
        quota = {**(quota or {}), 3: 1}
    return make_problem(edges, directed, quota, 3 + any_root, any_root)


def unit(rng):
    return 1


def small(rng):
    return rng.randint(1, 4)


def trapped(directed):
    """Cycles far heavier than the ways out of them, where a walk would take 10**400 steps."""
    heavy = [(1, 2), (2, 1), (3, 4), (4, 5), (5, 3), (4, 3)]
    light = [(0, 1), (0, 4), (2, 3), (5, 1), (0, 5)]
    edges = [(u, v, u % 2, (u + 1) * 10**400 + 7) for u, v in heavy] + [(u, v, v % 2, v) for u, v in light]
    return make_problem(edges, directed)


FAMILIES = {
    "uniform": complete(5, False, unit),
    "weighted": complete(5, True, small),
    "exact": complete(5, True, unit, {0: 1, 1: 2}),
    "ranges": complete(5, False, small, {0: (2, 3), 1: (0, 1)}),
    "far range": complete(5, True, small, {2: (3, 4)}),
    "any root": complete(4, True, unit, any_root=True),
    "any root, range": complete(4, True, small, {1: (2, 3)}, any_root=True),
    "huge": complete(4, True, lambda rng: rng.randint(10**200, 4 * 10**200), {0: (1, 2)}),
    "any root, factors": make_problem(
        [
            (0, 1, 2, 1),
            (0, 2, 2, 1),
            (1, 2, 0, 2),
            (2, 1, 1, 3),
            (1, 3, 0, 1),
            (2, 3, 1, 2),
            (3, 4, 0, 1),
            (1, 4, 1, 4),
        ],
        quota={0: (1, 2), 2: 1},
        any_root=True,
    ),
    "factors": make_problem(
        [(u, v, c, w % 3 + 1) for u, v, c, w in workloads.rings(2, 4, 3, 1)], quota={0: (2, 5)}
    ),
}


def drawn(problem, method, k=4000, compiled=True):
    return sampling.sample(problem, k, 1, Control(compiled=compiled), method)


@pytest.mark.kernels
@pytest.mark.parametrize("method", ["wilson", "elimination"])
@pytest.mark.parametrize("name", FAMILIES)
def test_rejection_is_fair(name, method):
    assert p_value(FAMILIES[name], drawn(FAMILIES[name], method, 20_000)) > SIGNIFICANCE


@pytest.mark.parametrize("name", FAMILIES)
def test_counts_are_fair(name):
    assert p_value(FAMILIES[name], drawn(FAMILIES[name], "counts", compiled=None)) > SIGNIFICANCE


@pytest.mark.parametrize("name", ["factors", "any root, factors"])
def test_tables_that_are_rounded_far_up_and_made_again_are_fair(name, monkeypatch):
    monkeypatch.setattr(convolution, "_roundings", lambda terms: 2**50)
    monkeypatch.setattr(convolution, "KEPT_CELLS", 0)
    monkeypatch.setattr(apportion, "PROPOSAL_BITS", 1)
    assert p_value(FAMILIES[name], drawn(FAMILIES[name], "counts", compiled=None)) > SIGNIFICANCE


def test_factors_are_counted_whole_where_tables_are_too_large(monkeypatch):
    monkeypatch.setattr(convolution, "MOST_CELLS", 0)
    assert p_value(FAMILIES["factors"], drawn(FAMILIES["factors"], "counts", compiled=None)) > SIGNIFICANCE


@pytest.mark.kernels
@pytest.mark.parametrize("module", [wilson, elimination])
@pytest.mark.parametrize("name", ["weighted", "huge"])
def test_exact_rulings_are_fair(name, module, monkeypatch):
    """With so coarse a roundoff, a good share of the choices is left to exact arithmetic."""
    monkeypatch.setattr(module, "ROUNDOFF", 2.0**-8)
    method = module.__name__.rpartition(".")[2]
    assert p_value(FAMILIES[name], drawn(FAMILIES[name], method, 1500)) > SIGNIFICANCE


@pytest.mark.kernels
@pytest.mark.parametrize("directed", [True, False])
def test_fair_where_walks_stall(directed):
    assert p_value(trapped(directed), drawn(trapped(directed), "auto")) > SIGNIFICANCE


@pytest.mark.kernels
def test_fair_across_changes_of_method(monkeypatch):
    monkeypatch.setattr(source, "STEPS_PER_VERTEX", 0)
    monkeypatch.setattr(source, "SLACK", 0)
    monkeypatch.setattr(rejection, "SUSPICIOUS", 1)
    problem = FAMILIES["factors"]
    trees = [
        tree for seed in range(100) for tree in sampling.sample(problem, 30, seed, Control(compiled=True))
    ]
    assert p_value(problem, trees) > SIGNIFICANCE


@pytest.mark.kernels
def test_fair_in_a_dip_that_no_tilt_can_reach():
    """Each ring's trees with one arc of class 1 are 10**40 times lighter than those with none or two."""
    edges = []
    for a in (1, 3, 5):
        edges += [(0, a, 0, a), (a, a + 1, 0, 10**40), (0, a + 1, 1, 2), (a + 1, a, 1, 10**40)]
    problem = make_problem(edges, quota={1: 3})
    assert p_value(problem, drawn(problem, "auto", compiled=None)) > SIGNIFICANCE


@pytest.mark.kernels
def test_a_tilt_that_is_not_undone_fails(monkeypatch):
    monkeypatch.setattr(tilt.LearnedTilt, "_keeps", lambda *_: True)
    assert p_value(FAMILIES["far range"], drawn(FAMILIES["far range"], "wilson", 20_000)) < SIGNIFICANCE


@pytest.mark.kernels
def test_one_arc_a_fifth_too_heavy_fails():
    problem = FAMILIES["uniform"]
    biased = replace(problem, weight=exact_array([6] + [5] * (problem.m - 1)))
    assert p_value(problem, drawn(biased, "wilson", 20_000)) < SIGNIFICANCE
