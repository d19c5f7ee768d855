"""Marginals in floats agree with exact ones to the stated tolerance."""

import math
import random
from dataclasses import replace
from fractions import Fraction

import pytest

from benchmarks import workloads
from chromatree.arrays import exact_array
from chromatree.errors import LimitReached
from chromatree.runtime.control import Control
from chromatree.solvers.estimating import costs
from tests.problems import all_trees, make_problem, random_problem
from tests.solvers.estimating import calls


def brute_shares(problem):
    totals = {tree: math.prod(problem.weight[list(tree)].tolist()) for tree in all_trees(problem)}
    whole = sum(totals.values())
    return whole and [Fraction(sum(w for t, w in totals.items() if a in t), whole) for a in range(problem.m)]


def check(problem, expected, compiled=True, method="fourier"):
    shares = calls.shares(problem, Control(compiled=compiled), method)
    assert shares == pytest.approx(expected, abs=1e-9, rel=0)
    assert all(0 <= share <= 1 for share in shares)


@pytest.mark.parametrize("compiled", [False, pytest.param(True, marks=pytest.mark.kernels)])
@pytest.mark.parametrize("directed, any_root", [(False, False), (True, False), (True, True)])
def test_small_problems_agree_with_brute_force(directed, any_root, compiled):
    rng = random.Random(6)
    for _ in range(60 if compiled else 12):
        problem = random_problem(rng, directed, any_root, (1, 1))
        weights = [1 if any_root and tail == 0 else rng.randint(1, 20) for tail in problem.tail]
        problem = replace(problem, weight=exact_array(weights))
        if (expected := brute_shares(problem)) == 0:
            assert calls.shares(problem, Control(compiled=compiled), "fourier") == []
        else:
            check(problem, expected, compiled)
            assert calls.fractions(problem, Control()) == expected


@pytest.mark.parametrize("family, shape", [("grid", (9, 2)), ("radio", (36, 3)), ("rings", (2, 16, 3))])
def test_larger_problems_agree_with_exact_arithmetic(family, shape):
    edges = [(u, v, color, 1 + weight % 3) for u, v, color, weight in getattr(workloads, family)(*shape)]
    quota = workloads.planted_quota(edges, family != "grid")
    for loose in (0, 2):
        problem = make_problem(edges, family != "grid", {c: (k, k + loose) for c, k in quota.items()})
        check(problem, calls.fractions(problem, Control(compiled=True)))


@pytest.mark.parametrize("compiled", [False, pytest.param(True, marks=pytest.mark.kernels)])
@pytest.mark.parametrize("directed", [False, True])
def test_weights_that_span_four_hundred_orders_of_magnitude(directed, compiled):
    rng = random.Random(8)
    edges = [
        (u, v, c, rng.randint(1, 9) * 100 ** rng.choice([0, 100, 200]))
        for u, v, c, _ in workloads.radio(6, 2)
    ]
    problem = make_problem(edges, directed, {0: (2, 3)})
    check(problem, brute_shares(problem), compiled)


def test_a_long_ring_with_a_drift():
    n = 600
    edges = [(v, v + 1, 0, 4) for v in range(n)] + [((v + 2) % (n + 1), v + 1, 1, 1) for v in range(n)]
    forward = [Fraction(4 ** (n + 1) - 4 ** (v + 1), 4 ** (n + 1) - 1) for v in range(n)]
    check(make_problem(edges), forward + [1 - share for share in forward])


def test_where_floats_fall_short_the_shares_are_exact_or_refused(monkeypatch):
    monkeypatch.setattr(costs, "MOST_SMALL_ARCS", 0)
    problem = make_problem([(0, 1, 0, 1), (1, 2, 0, 10**9), (0, 2, 1, 1), (2, 1, 1, 10**9)], True, {0: 1})
    assert calls.shares(problem, Control()) == [1, 0, 1, 0]
    with pytest.raises(LimitReached, match="There are such trees"):
        calls.shares(problem, Control(), "fourier")
