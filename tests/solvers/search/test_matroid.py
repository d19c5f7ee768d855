"""Matroid intersection on undirected graphs, and on DAGs through `flow`."""

import random
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import coo_array

from benchmarks import baselines, workloads
from chromatree.arrays import exact_array
from chromatree.errors import ChromatreeError, LimitReached, NoTree
from chromatree.problem.kruskal import grow_forest
from chromatree.runtime.control import Control
from chromatree.solvers.search import matroid
from chromatree.solvers.search.branch import flow
from chromatree.solvers.search.matroid import balance, certificate, descent, precision
from tests.problems import all_trees, make_problem, random_problem

MODES = [False, pytest.param(True, marks=pytest.mark.kernels)]
WEIGHTS = {
    "ties": lambda rng: rng.randint(1, 2),
    "small": lambda rng: rng.randint(-300, 700),
    "edge of int64": lambda rng: rng.randint(1 - 2**62, 2**62 - 1),
    "layered": lambda rng: sum(rng.randint(-2, 2) << bits for bits in (0, 30, 58, 120, 200)),
}


def reweighted(problem, draw, rng):
    return replace(problem, weight=exact_array([draw(rng) for _ in range(problem.m)]))


def acyclic(problem):
    ends = np.sort([problem.tail, problem.head], axis=0)
    return replace(problem, directed=True, tail=ends[0], head=ends[1])


def planted(edges, seed):
    return make_problem(edges, False, workloads.planted_quota(edges, False, seed))


def named(problem):
    return replace(problem, names=("red", "blue", "green", "grey")[: problem.q], supplied=(0,) * problem.q)


def is_valid(problem, arcs):
    forest = grow_forest(problem.n, problem.tail, problem.head, arcs)
    return len(forest) == len(arcs) == problem.n - 1 and problem.meets_quota(arcs)


def check_against_brute_force(solver, problem, control):
    costs = {tree: problem.cost(np.array(tree, np.int64)) for tree in all_trees(problem)}
    if not costs:
        for attempt in (solver.find, solver.minimum, lambda p, c: solver.frontier(p, 0, c)):
            with pytest.raises(NoTree, match=r"can only be|Every tree has"):
                attempt(named(problem), control)
        return
    assert tuple(sorted(solver.find(problem, control).arcs)) in costs
    best = solver.minimum(problem, control)
    assert best.optimal
    assert best.bound == costs[tuple(sorted(best.arcs))] == min(costs.values())
    cheapest = {
        int((problem.color[list(t)] == 0).sum()): costs[t] for t in sorted(costs, key=costs.get)[::-1]
    }
    frontier = solver.frontier(problem, 0, control)
    assert {count: costs[tuple(sorted(found.arcs))] for count, found in frontier.items()} == cheapest


@pytest.mark.parametrize("compiled", MODES)
@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("cutoffs", ["usual", "tiny"])
def test_small_problems(compiled, weights, cutoffs, monkeypatch):
    if cutoffs == "tiny":
        monkeypatch.setattr(descent, "FEW_UNITS", 0)
        monkeypatch.setattr(balance, "_WORK_PER_CALL", 0)
        monkeypatch.setattr(precision, "weight_bits", lambda q: 6)
    rng = random.Random(weights + cutoffs)
    for _ in range(30):
        problem = reweighted(random_problem(rng, directed=False, most_classes=4), WEIGHTS[weights], rng)
        check_against_brute_force(matroid, problem, Control(compiled=compiled))
        check_against_brute_force(flow, acyclic(problem), Control(compiled=compiled))


def test_a_dag_with_any_root():
    edges = [(0, 2, 2, 0), (2, 1, 0, 5), (2, 1, 1, 7), (2, 3, 0, 1), (1, 3, 1, 4)]
    for red in range(4):
        problem = make_problem(edges, quota={0: red, 2: 1}, any_root=True)
        check_against_brute_force(flow, problem, Control())


@pytest.mark.parametrize("compiled", MODES)
@pytest.mark.parametrize("q", [3, 20])
def test_grids_against_highs(compiled, q):
    edges = [(u, v, c, w + 150 * (c % 3)) for u, v, c, w in workloads.grid(9, q, seed=q)]
    quota = workloads.planted_quota(edges, False, q)
    quota[0] = (max(0, quota[0] - 2), quota[0] + 2)
    del quota[1]
    best = matroid.minimum(make_problem(edges, False, quota), Control(compiled=compiled))
    assert best.bound == baselines.highs_cuts(edges, False, quota)


@pytest.mark.kernels
@pytest.mark.parametrize(("q", "high"), [(6, 270), (1700, 1)])
def test_dags_against_a_linear_program(q, high):
    rng, n = random.Random(q), 1500
    edges = [
        (rng.randrange(v), v, rng.randrange(q), rng.randrange(10**6)) for v in range(1, n) for _ in range(6)
    ]
    edges = [(u, v, c, w + 10**5 * (c % 6)) for u, v, c, w in edges]
    problem = make_problem(edges, quota=dict.fromkeys(range(q), (0, high)), q=q)
    into, within = (
        coo_array((np.ones(problem.m), (row, range(problem.m)))) for row in (problem.head - 1, problem.color)
    )
    program = linprog(problem.weight, within, [high] * within.shape[0], into, np.ones(n - 1))
    assert flow.minimum(problem, Control(compiled=True)).bound == round(program.fun)


@pytest.mark.kernels
@pytest.mark.parametrize("weights", WEIGHTS)
def test_rainbow_trees(weights):
    rng = random.Random(5)
    problem = reweighted(planted(workloads.grid(35, 2), 0), WEIGHTS[weights], rng)
    color = np.array([rng.randrange(problem.n - 1) for _ in range(problem.m)])
    color[matroid.find(problem, Control(compiled=True)).arcs] = rng.sample(
        range(problem.n - 1), problem.n - 1
    )
    low = np.zeros(problem.n - 1, np.int64)
    problem = replace(problem, color=color, low=low, high=low + 1)
    found, best = (solve(problem, Control(compiled=True)) for solve in (matroid.find, matroid.minimum))
    assert is_valid(problem, found.arcs) and is_valid(problem, best.arcs)
    assert best.bound == problem.cost(best.arcs) <= problem.cost(found.arcs)


@pytest.mark.kernels
@pytest.mark.parametrize("heaviest", [1, 2, 10**6])
def test_an_extreme_quota_gives_the_lexicographic_tree(heaviest):
    edges = [(u, v, c, 1 + w * 997 % heaviest) for u, v, c, w in workloads.grid(40, 8)]
    problem = make_problem(edges, False)
    tree = grow_forest(problem.n, problem.tail, problem.head, np.lexsort((problem.weight, problem.color)))
    problem = replace(problem, low=problem.counts(tree), high=problem.counts(tree))
    assert is_valid(problem, matroid.find(problem, Control(compiled=True)).arcs)
    assert matroid.minimum(problem, Control(compiled=True)).bound == problem.cost(tree)


@pytest.mark.kernels
def test_wide_weights_break_the_ties_of_their_leading_bits():
    rng = random.Random(2)
    problem = planted(workloads.grid(20, 4), 2)
    major, minor = (np.array([rng.randrange(top) for _ in range(problem.m)], object) for top in (5, 100))
    narrow, wide = (
        matroid.minimum(replace(problem, weight=exact_array((major << bits) + minor)), Control(compiled=True))
        for bits in (20, 400)
    )
    assert divmod(wide.bound, 1 << 400) == divmod(narrow.bound, 1 << 20)


def test_floats_are_optimal_within_the_tolerance():
    problem = reweighted(planted(workloads.grid(6, 3), 1), lambda rng: rng.getrandbits(300), random.Random(1))
    exact = matroid.minimum(problem, Control())
    near = matroid.minimum(replace(problem, from_floats=True), Control())
    assert near.optimal and near.bound <= exact.bound <= problem.cost(near.arcs)
    assert problem.cost(near.arcs) - near.bound <= exact.bound // 10**9


@pytest.mark.parametrize(
    ("quota", "reason"),
    [
        ({0: 3}, "red can only be 0 to 2, but the quota asks for at least 3"),
        ({0: 2, 1: 1}, "red and blue together can only be 2, but the quota asks for at least 3"),
        ({0: (0, 1), 1: 0}, "red and blue together can only be 2, but the quota allows at most 1"),
    ],
)
def test_the_reason_names_the_classes_at_fault(quota, reason):
    edges = [(u, u + 1, color, 1) for u in range(5) for color in ((0, 1) if u < 2 else (2, 3))]
    with pytest.raises(NoTree, match=reason):
        matroid.minimum(named(make_problem(edges, False, quota)), Control())


class Countdown(Control):
    """Runs out of time at a given look at the clock."""

    looks = 0

    def check(self):
        self.looks -= 1
        if self.looks < 0:
            raise LimitReached


@pytest.mark.kernels
@pytest.mark.parametrize("weights", ["small", "layered"])
def test_a_time_limit_leaves_a_tree_and_a_true_bound(weights):
    problem = reweighted(planted(workloads.grid(25, 5), 3), WEIGHTS[weights], random.Random(3))
    optimum = matroid.minimum(problem, Control(compiled=True)).bound
    outcomes = []
    for looks in range(0, 600, 3):
        control = Countdown(time_limit=1e-9, compiled=True)
        control.looks = looks
        try:
            best = matroid.minimum(problem, control)
        except LimitReached:
            assert not outcomes
            continue
        assert is_valid(problem, best.arcs) and best.bound <= optimum <= problem.cost(best.arcs)
        outcomes.append(best.optimal)
        if best.optimal:
            break
    assert outcomes[0] is False and outcomes[-1] is True


def test_the_certificate_refuses_what_is_not_a_proved_optimum():
    edges = [(0, 1, 0, 1), (0, 1, 1, 5), (1, 2, 0, 1), (1, 2, 1, 2)]
    problem, price = make_problem(edges, False, {0: 1}), np.array([2, 0])
    assert certificate.proved_bound(problem, np.array([0, 3]), price, Control()) == 3
    for tree in ([1, 2], [0, 1], [0, 2]):
        with pytest.raises(ChromatreeError, match="Self-check"):
            certificate.proved_bound(problem, np.array(tree), price, Control())
