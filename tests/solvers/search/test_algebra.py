"""The algebraic route: surveys, descent and scaling, against brute force and against branching."""

import random
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import workloads
from chromatree.errors import LimitReached, NoTree
from chromatree.runtime.control import Control
from chromatree.solvers import counting, search
from chromatree.solvers.search import algebra
from chromatree.solvers.search.algebra import scaling
from chromatree.solvers.search.algebra.family import CappedFamily
from chromatree.solvers.search.algebra.survey import Survey
from chromatree.solvers.search.branch.relaxation import relax
from chromatree.solvers.search.branch.subproblems import Subproblem
from tests.problems import all_trees, make_problem, random_problem

WEIGHTS = [(1, 2), (-3, 9), (-1000, 1000), (-(10**17), 10**17), (1, 10**30)]


def tied_rings(count, length, seed, weights=(1, 1000)):
    """Rings with an arc from each to the next, so that they do not factor, and a planted quota."""
    rng, edges = random.Random(seed), workloads.rings(count, length, 3, seed)
    for ring in range(count):
        ends = (1 + other % count * length + rng.randrange(length) for other in (ring, ring + 1))
        edges.append((*ends, rng.randrange(3), 0))
    edges = [(*edge[:3], rng.randint(*weights)) for edge in edges]
    return make_problem(edges, True, workloads.planted_quota(edges, True, seed), 3)


def assert_solves(problem, control):
    costs = {tree: problem.cost(np.array(tree, np.int64)) for tree in all_trees(problem)}
    assert algebra.exists(problem, control) == bool(costs)
    if not costs:
        for solve in (algebra.find, algebra.minimum):
            with pytest.raises(NoTree):
                solve(problem, control)
        return
    assert tuple(sorted(algebra.find(problem, control).arcs.tolist())) in costs
    best = algebra.minimum(problem, control)
    assert best.optimal and costs[tuple(sorted(best.arcs.tolist()))] == best.bound == min(costs.values())


@pytest.mark.parametrize("compiled", [False, pytest.param(True, marks=pytest.mark.kernels)])
def test_small_problems_match_brute_force(compiled):
    for seed in range(90):
        problem = random_problem(random.Random(seed), seed % 3 != 1, seed % 3 == 2, WEIGHTS[seed % 5], 7, 4)
        assert_solves(problem, Control(compiled=compiled))


@pytest.mark.parametrize(
    ("compiled", "limit", "depth"),
    [
        (False, 1 << 24, 4),
        *(pytest.param(True, *case, marks=pytest.mark.kernels) for case in [(80, 5), (1 << 24, 130)]),
    ],
)
def test_a_survey_gives_each_arc_its_lowest_level(compiled, limit, depth, monkeypatch):
    monkeypatch.setattr("chromatree.algebra.modular.primes.PRIME_LIMIT", limit)
    for seed in range(40 if compiled else 12):
        rng = random.Random(seed)
        problem = random_problem(rng, weights=(0, depth), most_vertices=7)
        if problem.n == 1:
            continue
        family = CappedFamily(
            problem, Subproblem.whole(problem), 0, [rng.randint(-3, 3) for _ in range(problem.q)], 2
        )
        free = replace(problem, low=problem.low * 0, high=problem.high * 0 + problem.n - 1)
        family = replace(
            family, ceiling=min(problem.cost(np.array(tree)) for tree in all_trees(free)) + depth - 1
        )
        ends = np.where(np.array(family.prices) > 0, problem.high, problem.low)
        costs = {
            tree: problem.cost(arcs) + (abs((ends - problem.counts(arcs)) * family.prices) // 2).sum()
            for tree in all_trees(problem)
            for arcs in [np.array(tree)]
        }
        costs = {tree: cost for tree, cost in costs.items() if cost <= family.ceiling}
        found = Survey(family, Control(compiled=compiled)).run(proved=True)
        assert (found is not None) == bool(costs)
        for arc in range(problem.m if costs else 0):
            lowest = min((cost for tree, cost in costs.items() if arc in tree), default=family.ceiling + 1)
            assert (found.by_arc[arc], found.least, found.trees) == (
                lowest,
                min(costs.values()),
                len(costs),
            )


@pytest.mark.kernels
@pytest.mark.parametrize("few", [0, 256])
def test_coarse_levels_are_refined_by_splitting_or_by_doubling(few, monkeypatch):
    monkeypatch.setattr(scaling, "FIRST_DEPTH", 2)
    monkeypatch.setattr(scaling, "FEW_TREES", few)
    for seed in range(12):
        assert_solves(tied_rings(2, 5, seed, WEIGHTS[seed % 5]), Control(compiled=True))


@pytest.mark.kernels
@pytest.mark.parametrize("weights", [(1, 1), (1, 2), (-1000, 1000), (1, 10**25)])
def test_tied_rings_match_branching(weights):
    for seed in range(2):
        problem = tied_rings(6, 24, seed, weights)
        best = algebra.minimum(problem, Control())
        assert best.optimal and problem.meets_quota(best.arcs)
        assert problem.cost(best.arcs) == problem.cost(search.minimum(problem, Control(), "branch").arcs)


def test_heavy_ties_are_guessed_rather_than_counted():
    rng = random.Random(0)
    edges = [(*edge[:3], rng.randint(1, 2)) for edge in workloads.radio(400, 4)]
    problem = make_problem(edges, True, workloads.planted_quota(edges, True))
    best = algebra.minimum(problem, Control(time_limit=60))
    assert best.optimal and best.bound == search.minimum(problem, Control(), "branch").bound


def test_every_count_around_the_spectrum_of_rings():
    problem = make_problem(workloads.rings(2, 8, 3, seed=2), q=3)
    spectrum = counting.spectrum(replace(problem, weight=problem.weight * 0 + 1), range(3), Control())
    around = {(a + i, b + j, c - i - j) for a, b, c in spectrum for i, j in [(0, 0), (1, 0), (0, -1)]}
    assert around - set(spectrum)
    for counts in (counts for counts in around if min(counts) >= 0):
        quota = replace(problem, low=np.array(counts), high=np.array(counts))
        assert algebra.exists(quota, Control()) == (counts in spectrum)
        assert counts not in spectrum or quota.meets_quota(algebra.find(quota, Control()).arcs)


def test_a_prime_that_hides_every_tree_is_overruled(monkeypatch):
    run, hidden = Survey.run, []
    monkeypatch.setattr(
        Survey, "run", lambda survey, proved: run(survey, True) if proved else hidden.append(survey)
    )
    for seed in range(6):
        problem = tied_rings(3, 12, seed)
        assert problem.meets_quota(algebra.find(problem, Control()).arcs)
    assert hidden


def test_a_guess_that_leaves_no_choice_is_taken():
    """Requiring one arc of the guide forces all the others, and not as the guide has them."""
    edges = [(0, 1, 1, 0), (0, 2, 2, 0), (1, 3, 1, 0), (2, 1, 2, 0)]
    assert_solves(make_problem(edges, False, {0: 0, 1: 1, 2: 2}), Control())


def test_nearly_tied_huge_weights_are_forecast_to_be_slow():
    problem = tied_rings(20, 24, 0, (1, 3))
    problem = replace(problem, weight=problem.weight * 10**12 + (problem.weight > 1))
    tree = algebra.find(problem, Control()).arcs
    assert algebra.forecast_seconds(problem, Control(), "minimum", tree) > 3600


def test_hints_change_nothing_and_give_a_forecast():
    problem, control = tied_rings(4, 12, 1), Control()
    problem = replace(problem, weight=7 * problem.weight + 3)
    tree = algebra.find(problem, control).arcs
    priced = relax(problem, control, problem.cost(tree)).priced
    hinted = algebra.minimum(problem, control, tree, priced.floor, priced.prices, priced.scale)
    assert hinted.optimal and hinted.bound == algebra.minimum(problem, control).bound
    for goal in ("exists", "find", "minimum"):
        assert 0 < algebra.forecast_seconds(problem, control, goal, tree, priced.prices, priced.scale) < 60


def test_out_of_time_gives_the_best_tree_and_a_true_bound():
    problem = tied_rings(4, 12, 1)
    optimum, checks = algebra.minimum(problem, Control()).bound, []

    class Impatient(Control):
        def check(self):
            checks.append(None)
            if len(checks) > allowed:
                raise LimitReached("out of time")

    tree = algebra.find(problem, Control()).arcs
    for allowed in (5, 30, 100):
        checks.clear()
        best = algebra.minimum(problem, Impatient(), tree)
        assert problem.meets_quota(best.arcs) and best.bound <= optimum <= problem.cost(best.arcs)
        assert best.optimal == (best.bound == problem.cost(best.arcs))
        assert allowed > 5 or not best.optimal
    with pytest.raises(LimitReached):
        algebra.minimum(problem, Control(time_limit=0))
