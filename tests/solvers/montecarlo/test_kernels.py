"""The chain has the law that it claims, and single precision gives what double does."""

import math
import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import workloads
from chromatree.runtime.control import Control
from chromatree.solvers.estimating import Values
from chromatree.solvers.montecarlo.box import Box
from chromatree.solvers.montecarlo.chain import VISITS, place, walk, walker_for
from chromatree.solvers.montecarlo.links import links_of
from chromatree.solvers.montecarlo.thinning import mixed
from tests.problems import all_trees, make_problem


def small(directed):
    """With parallel arcs, arcs that have no opposite, a range, and picks that favour some links."""
    rng = random.Random(1)
    pairs = [(0, 1), (1, 2), (2, 3), (3, 4), (0, 4), (1, 3), (1, 2), (2, 4)]
    pairs += [(v, u) for u, v in pairs[1:5]] * directed
    edges = [(u, v, number % 3, rng.randint(1, 4)) for number, (u, v) in enumerate(pairs)]
    problem = make_problem(edges, directed, {0: (1, 2), 1: 1})
    theta = np.array([0.7, -0.4, 0])
    return problem, links_of(
        problem, theta, np.log(problem.weight) + theta[problem.color], np.linspace(0.05, 0.5, problem.m)
    )


def visits(problem, links, count, compiled):
    control, dice = Control(compiled=compiled), np.random.default_rng(0).integers(1 << 32, size=4)
    walker, step = walker_for(links, problem.n, dice), control.pick(walk, 0)
    control.pick(place, 0)(links, walker, np.array(all_trees(problem)[0]))
    for _ in range(count):
        step(links, walker, np.array([[0.5, 1.0]] * 2), 10**6, int(walker.counters[VISITS]) + 20)
        yield tuple(sorted(links.arc[walker.entry[1:]].tolist()))


@pytest.mark.kernels
@pytest.mark.parametrize("directed", [False, True])
def test_visits_have_the_law_of_the_family(directed):
    problem, links = small(directed)
    weights = {tree: math.prod(problem.weight[list(tree)].tolist()) for tree in all_trees(problem)}
    seen = Counter(drawn := list(visits(problem, links, 4000, True)))
    due = {tree: 4000 * weight / sum(weights.values()) for tree, weight in weights.items()}
    assert seen.keys() <= due.keys() and len(due) >= 8
    assert sum((seen[tree] - mean) ** 2 / mean for tree, mean in due.items()) < len(due) + 4 * math.sqrt(
        2 * len(due)
    )
    assert list(visits(problem, links, 5, False)) == drawn[:5]


def test_correlated_trees_do_not_pass_for_independent():
    trees = np.random.default_rng(0).integers(2, size=(16, 64, 40)) + 2 * np.arange(40)
    stuck, sticky = trees.copy(), trees.copy()
    stuck[:, :, 0] = trees[:, :1, 0]
    sticky[:, 1::4] = trees[:, ::4]
    assert [mixed(each, 80) for each in (trees, stuck, sticky)] == [True, False, False]


@pytest.mark.kernels
@pytest.mark.parametrize("directed", [False, True])
def test_single_precision_is_used_only_where_it_will_do(directed):
    edges = workloads.radio(20, 3) if directed else workloads.grid(5, 3)
    problem, control = make_problem(edges, directed, workloads.planted_quota(edges, directed)), Control()
    box, random = Box(problem, control), np.random.default_rng(0)
    turns, weights = np.exp(0.5j * random.normal(size=(len(box), 16))), np.exp(1j * random.normal(size=16))

    def at(tolerance, compiled=True):
        theta = box.nearest_tilt
        values = Values(box.polynomial, theta, box.total(theta), replace(control, compiled=compiled))
        values.try_singles(turns, weights, tolerance)
        return values.rounding, *values.at(turns, weights, True, control.check)

    (exact, values, shares), (rough, *singles) = at(1e-9), at(0.01)
    assert exact < 1e-11 < 1e-8 < rough < 1e-4
    assert singles[0] == pytest.approx(values, abs=1e-5) and singles[1] == pytest.approx(shares, abs=1e-5)
    assert shares.sum(axis=1) == pytest.approx((problem.n - 1) * values.real.reshape(2, 8).sum(axis=1))
