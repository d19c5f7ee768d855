"""Ranking against brute force, by each method and across each change of method."""

import itertools
import random
import sys
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import workloads
from chromatree.arrays import exact_array
from chromatree.errors import LimitReached
from chromatree.problem.edmonds import cheapest_tree
from chromatree.runtime.control import Control
from chromatree.solvers import listing, search
from chromatree.solvers.listing import combining, costs, lawler, pricing, racing, ranking, sieve
from tests.problems import all_trees, make_problem, random_problem

KINDS = [(True, False), (False, False), (True, True)]


def check(problem, method="auto", compiled=False):
    trees = list(listing.by_weight(problem, Control(compiled=compiled), method))
    expected = all_trees(problem)
    assert sorted(tuple(sorted(tree.tolist())) for tree in trees) == sorted(expected)
    weights = [problem.cost(tree) for tree in trees]
    assert weights == sorted(weights)


@pytest.mark.parametrize("method", ["auto", *listing.RANK_METHODS])
@pytest.mark.parametrize(("directed", "any_root"), KINDS)
def test_in_order_with_all_ties(directed, any_root, method):
    rng = random.Random(2)
    for weights in [(-3, 9), (1, 2), (5, 5), (-(2**62) + 1, 2**62 - 1), (-(10**40), 10**40)] * 5:
        check(random_problem(rng, directed, any_root, weights), method)


@pytest.mark.parametrize("compiled", [False, pytest.param(True, marks=pytest.mark.kernels)])
@pytest.mark.parametrize(("directed", "any_root"), KINDS)
def test_cores_grow_and_parts_are_found_again(directed, any_root, compiled, monkeypatch):
    monkeypatch.setattr(sieve, "SHORTLIST", 1)
    monkeypatch.setattr(lawler, "HELD", 1)
    rng = random.Random(3)
    for weights in [(0, 100), (1, 3)] * 10:
        check(random_problem(rng, directed, any_root, weights), "sieve", compiled)


@pytest.mark.parametrize(("directed", "any_root"), KINDS)
def test_each_method_takes_over_from_the_last(directed, any_root, monkeypatch):
    """The weights differ far below their leading 61 bits, so the rounded sieve cannot order them."""
    monkeypatch.setattr(costs, "LEAST_SOLO", 1)
    monkeypatch.setattr(costs, "LEAST_SOLO_PER_TREE", 1)
    monkeypatch.setattr(ranking, "SORTABLE", 0)
    monkeypatch.setattr(combining, "MOST_FACTORS", 0)
    rng = random.Random(4)
    for _ in range(25):
        problem = random_problem(rng, directed, any_root, (0, 2))
        check(
            replace(
                problem,
                weight=exact_array([w and w * 10**30 + rng.randrange(3) for w in problem.weight.tolist()]),
            )
        )


@pytest.mark.parametrize("heaviest", [5, 2**62 - 1])
def test_a_small_family_is_sorted_midway(heaviest, monkeypatch):
    monkeypatch.setattr(ranking, "STEPS_PER_BLOCK", 1)
    rng = random.Random(5)
    edges = [(u, v, c, rng.randint(1, heaviest)) for u, v, c, _ in workloads.grid(3, 2)]
    check(make_problem(edges, directed=False))


@pytest.mark.kernels
@pytest.mark.parametrize("directed", [True, False])
def test_methods_agree_past_brute_force(directed):
    edges = workloads.radio(20, 3, seed=1)
    problem = make_problem(edges, directed, workloads.planted_quota(edges, directed))
    weights = [
        [
            problem.cost(tree)
            for tree in itertools.islice(listing.by_weight(problem, Control(compiled=True), method), 12)
        ]
        for method in listing.RANK_METHODS
    ]
    assert weights[0] == weights[1]


def test_an_unproved_minimum_is_never_yielded(monkeypatch):
    minimum = search.minimum
    monkeypatch.setattr(search, "minimum", lambda *given: replace(minimum(*given), optimal=False))
    problem = make_problem([(0, 1, 0, 1), (0, 1, 1, 2), (0, 2, 0, 3), (0, 2, 1, 5)], quota={0: 1})
    with pytest.raises(LimitReached):
        next(listing.by_weight(problem, Control(), "sieve"))


def test_floats_get_no_tolerance():
    edges = [(0, v, c, 2**70 + (v * 7 + c * v * v) % 5) for v in range(1, 7) for c in range(3)]
    problem = replace(make_problem(edges, quota={0: 2, 1: 2}), from_floats=True)
    check(problem)


@pytest.mark.parametrize("scale", [1, 10**30])
@pytest.mark.parametrize("directed", [True, False])
def test_rings_are_ranked_without_a_sieve(directed, scale, monkeypatch):
    monkeypatch.delattr(ranking, "sieve")
    edges = [(u, v, c, (w % 7 - 3) * scale) for u, v, c, w in workloads.rings(3, 2, 3, seed=2)]
    edges = [edge for edge in edges if directed or edge[0] < edge[1]] + [
        (6, 7, 1, 1),
        (6, 8, 0, 1),
        (6, 8, 2, 4),
    ]
    for count in range(8):
        for quota in ({0: count, 1: 3}, {0: (count, 8), 1: (1, 4), 2: (1, 3)}):
            check(make_problem(edges, directed, quota))


@pytest.mark.parametrize("limit", ["MOST_FACTORS", "MOST_TREES", "MOST_LISTED", "MOST_CELLS", "MOST_SUMS"])
def test_factors_past_a_limit_are_left_to_the_sieve(limit, monkeypatch):
    problem = make_problem(workloads.rings(2, 4, 3, seed=1), quota={0: (2, 5)})
    assert combining.by_factors(problem, Control()) is not None
    monkeypatch.setattr(combining, limit, 1)
    assert combining.by_factors(problem, Control()) is None
    check(problem)


@pytest.mark.parametrize("method", ["auto", *listing.RANK_METHODS])
@pytest.mark.parametrize(("directed", "any_root"), KINDS)
def test_outliers_are_ranked_exactly(directed, any_root, method):
    rng = random.Random(6)
    for far in [sys.maxsize, -sys.maxsize, 10**400] * 2:
        problem = random_problem(rng, directed, any_root, (0, 9))
        weight = [w + far * (w > 6) for w in problem.weight.tolist()]
        check(replace(problem, weight=exact_array(weight)), method)


@pytest.mark.parametrize("far", [sys.maxsize, 10**400])
def test_outliers_leave_the_quick_costs_as_sharp_as_the_exact(far):
    rng = random.Random(7)
    arcs = itertools.permutations(range(12), 2)
    edges = [(u, v, rng.randrange(2), far if rng.random() < 0.3 else rng.randint(1, 99)) for u, v in arcs]
    problem, control = make_problem([edge for edge in edges if edge[1]], quota={0: 3}), Control()
    best = search.minimum(problem, control).arcs
    quick, exact = pricing.stand_in_costs(problem, best, control)
    assert (quick.cost.dtype, exact.cost.dtype) == (np.int64, object)
    bounds = [
        costs.bound(sum(costs.cost[cheapest_tree(problem, costs.cost, control)].tolist()))
        for costs in (quick, exact)
    ]
    assert 0.9 * problem.cost(best) <= bounds[0] == bounds[1] <= problem.cost(best)


def test_a_stalled_or_refused_ranking_does_not_hold_up_the_others():
    def refused():
        yield None
        raise LimitReached("too large")

    steps = [(weight, None) for weight in range(5)]
    raced = racing.race([itertools.repeat(None), refused(), iter(steps)], Control())
    assert list(filter(None, itertools.islice(raced, 10**5))) == steps
    with pytest.raises(LimitReached):
        list(racing.race([refused(), refused()], Control()))
