"""Sampling ends, repeats from its seed, and refuses what it must."""

import random
from fractions import Fraction

import numpy as np
import pytest

from benchmarks import workloads
from chromatree.errors import LimitReached, NoTree
from chromatree.problem.edmonds import count_ranges
from chromatree.problem.kruskal import grow_forest
from chromatree.runtime.control import Control
from chromatree.solvers import sampling
from chromatree.solvers.sampling.dice import BITS, Dice
from tests.problems import all_trees, make_problem, random_problem

KINDS = [(True, False), (False, False), (True, True)]


def assert_trees(problem, trees):
    for tree in trees:
        assert len(grow_forest(problem.n, problem.tail, problem.head, tree)) == len(tree) == problem.n - 1
        assert not problem.directed or len(set(problem.head[tree].tolist())) == len(tree)
        assert problem.meets_quota(tree)


def unweighted(edges):
    return [(u, v, c, 1) for u, v, c, _ in edges]


@pytest.mark.parametrize("method", ["auto", *sampling.METHODS])
@pytest.mark.parametrize(("directed", "any_root"), KINDS)
def test_trees_of_the_family_or_no_tree(directed, any_root, method):
    rng = random.Random(6)
    for seed in range(20):
        problem, k = random_problem(rng, directed, any_root, (1, 1)), seed % 4
        if family := all_trees(problem):
            trees = sampling.sample(problem, k, seed, Control(), method)
            assert len(trees) == k
            assert all(tuple(sorted(tree.tolist())) in family for tree in trees)
        else:
            with pytest.raises(NoTree):
                sampling.sample(problem, k, seed, Control(), method)


@pytest.mark.kernels
@pytest.mark.parametrize("method", ["auto", *sampling.METHODS])
def test_the_seed_alone_decides(method):
    problem = make_problem(workloads.grid(3, 2, seed=1), False, {0: (2, 3)})
    controls = Control(compiled=False), Control(compiled=True), Control(threads=2)
    first, *others = (sampling.sample(problem, 10, 10**30, control, method) for control in controls)
    assert all(np.array_equal(first, other) for other in others)
    assert not np.array_equal(first, sampling.sample(problem, 10, 0, Control(), method))


@pytest.mark.kernels
@pytest.mark.parametrize("inside", [0, 1, 4])
@pytest.mark.parametrize("directed", [True, False])
def test_extreme_quotas_end(directed, inside):
    edges = unweighted(workloads.radio(200, 2) if directed else workloads.grid(14, 2))
    most = count_ranges(make_problem(edges, directed), Control())[1][0]
    problem = make_problem(edges, directed, {0: most - inside})
    assert_trees(problem, sampling.sample(problem, 3, 1, Control()))


@pytest.mark.kernels
def test_badly_scaled_weights_with_a_quota():
    rng = random.Random(7)
    edges = [(u, v, c, 10 ** rng.randrange(400)) for u, v, c, _ in workloads.grid(8, 3)]
    problem = make_problem(edges, False, workloads.planted_quota(edges, False))
    assert_trees(problem, sampling.sample(problem, 3, 1, Control(), "elimination"))


@pytest.mark.kernels
def test_exponential_hitting_time():
    """Against the arcs, a walk is twice as likely to step away from the root at either end as towards it."""
    n = 300
    edges = [(0, 1, 0, 1), (0, n, 0, 1)]
    for v in range(1, n):
        edges += [(v, v + 1, 0, 1 + (2 * v > n)), (v + 1, v, 0, 1 + (2 * v < n))]
    problem = make_problem(edges)
    assert_trees(problem, sampling.sample(problem, 3, 1, Control()))
    with pytest.raises(LimitReached):
        sampling.sample(problem, 1, 1, Control(time_limit=0.05), "wilson")


@pytest.mark.kernels
@pytest.mark.parametrize("classes", [20, 70])
def test_a_hopeless_quota_is_refused(classes):
    edges = unweighted(workloads.grid(16, classes))
    problem = make_problem(edges, False, workloads.planted_quota(edges, False))
    with pytest.raises(LimitReached, match="forecast"):
        sampling.sample(problem, 1, 1, Control(time_limit=3600))


def test_a_die_on_a_threshold_takes_more_bits():
    """One third falls a third of the way through this die's interval."""
    dice, firsts = Dice(1), 0
    dice.refill(1)
    for _ in range(900):
        dice.values[0] = (1 << BITS) // 3
        dice.rule([Fraction(1, 7), Fraction(2, 7)])
        firsts += dice.values[0] == -1
    assert 240 < firsts < 360


@pytest.mark.kernels
def test_rings_under_badly_scaled_weights_with_a_quota():
    """No tilt makes these counts likely, and the exact product of the rings' spectra is out of reach."""
    rng = random.Random(8)
    edges = [(u, v, c, 10 ** rng.randrange(400)) for u, v, c, _ in workloads.rings(12, 12, 3)]
    problem = make_problem(edges, True, workloads.planted_quota(edges, True))
    first, second = (
        sampling.sample(problem, 2, 1, control) for control in (Control(), Control(2, 60, warm=True))
    )
    assert_trees(problem, first)
    assert np.array_equal(first, second)
