"""The search's entry points against brute force, through every route of the general method."""

import itertools
import math
import random
from dataclasses import dataclass, replace

import numpy as np
import pytest

from benchmarks import baselines, workloads
from chromatree.arrays import exact_array
from chromatree.errors import InputError, LimitReached, NoTree
from chromatree.problem.edmonds import cheapest_tree, count_ranges
from chromatree.problem.walks import breadth_first
from chromatree.runtime.control import Control
from chromatree.solvers import counting, search
from chromatree.solvers.search import algebra
from chromatree.solvers.search.branch import branching, general, knapsack, relaxation, turns
from chromatree.solvers.search.branch import frontier as scan
from chromatree.solvers.search.branch.corner import corner_floor
from tests.problems import all_trees, make_problem, random_problem

WEIGHTS = [(0, 1), (-3, 9), (1, 1000), (1 - 2**62, 2**62 - 1), (-(10**30), 10**30)]


def exactly(problem, counts):
    return replace(problem, low=np.array(counts), high=np.array(counts))


def small_problems(seed, count, most_classes=4):
    """Half have the mean counts of two of their trees as the quota, which the bounds seldom settle."""
    rng = random.Random(seed)
    while count:
        problem = random_problem(
            rng, count % 7 > 0, count % 7 in (1, 2), rng.choice(WEIGHTS), 8, most_classes
        )
        if np.prod(np.bincount(problem.as_directed()[0].head)[1:]) > 400:
            continue
        if rng.random() < 0.5:
            costs = (np.array([rng.randrange(9) for _ in range(problem.m)], np.int64) for _ in range(2))
            counts = sum(problem.counts(cheapest_tree(problem, cost, Control())) for cost in costs) // 2
            counts[0] += problem.n - 1 - counts.sum()
            problem = exactly(problem, counts)
        count -= 1
        yield problem


def planted(edges, seed):
    return make_problem(edges, True, workloads.planted_quota(edges, True, seed))


def costs_of_all_trees(problem):
    return {tree: problem.cost(np.array(tree, np.int64)) for tree in all_trees(problem)}


def check_tree(problem, arcs):
    reached = breadth_first(problem.n, problem.tail[arcs], problem.head[arcs], 0)[0]
    assert len(reached) == problem.n == len(arcs) + 1 and problem.meets_quota(arcs)


def check_against_brute_force(problem, control, method):
    costs = costs_of_all_trees(problem)
    assert search.exists(problem, control, method) == bool(costs)
    if costs:
        assert tuple(sorted(search.find(problem, control, method).arcs.tolist())) in costs
        best = search.minimum(problem, control, method)
        assert best.optimal and best.bound == costs[tuple(sorted(best.arcs.tolist()))] == min(costs.values())
    else:
        for question in (search.find, search.minimum):
            with pytest.raises(NoTree):
                question(problem, control, method)
    least = {}
    for tree, cost in costs.items():
        count = int(problem.counts(np.array(tree, np.int64))[0])
        least[count] = min(cost, least.get(count, cost))
    frontier = search.frontier(problem, 0, control, method)
    assert {count: costs[tuple(sorted(s.arcs.tolist()))] for count, s in frontier.items()} == least
    assert all(s.optimal and s.bound == least[count] for count, s in frontier.items())


@pytest.fixture
def without_tables(monkeypatch):
    for module, name in ((branching, "TOP_STEPS"), (branching, "NODE_STEPS"), (scan, "HARVEST_STEPS")):
        monkeypatch.setattr(module, name, 1)
    monkeypatch.setattr(knapsack, "FACTOR_STEPS", 10**12)


@pytest.mark.parametrize("method", ["auto", "branch"])
@pytest.mark.parametrize("compiled", [False, pytest.param(True, marks=pytest.mark.kernels)])
def test_small_problems(method, compiled):
    for problem in small_problems(1 + compiled, 80):
        check_against_brute_force(problem, Control(compiled=compiled), method)


def test_branching_alone(without_tables):
    for problem in small_problems(3, 80):
        check_against_brute_force(problem, Control(compiled=False), "branch")


def test_prices_in_stages(monkeypatch):
    monkeypatch.setattr(relaxation, "STAGED_VERTICES", 0)
    for problem in small_problems(4, 60):
        check_against_brute_force(problem, Control(compiled=False), "branch")


@pytest.mark.parametrize("most_classes", [0, 12], ids=["alone", "in turn with tables"])
def test_branch_and_cut_under_a_quota(monkeypatch, without_tables, most_classes):
    for name, value in (("MOST_CLASSES", most_classes), ("HEAD_START", -math.inf), ("SHARE", 1)):
        monkeypatch.setattr(turns, name, value)
    for problem in small_problems(5, 25):
        check_against_brute_force(problem, Control(compiled=False), "branch")


def test_two_classes_have_a_tree_for_every_count_in_range():
    rng = random.Random(6)
    for case in range(60):
        problem = random_problem(rng, True, case % 2 == 1, most_vertices=14, most_classes=2)
        if problem.q - problem.any_root == 2:
            (least,), (most,) = count_ranges(problem, Control(), [0])
            size = problem.n - 1 - problem.any_root
            for count in range(size + 1):
                asked = exactly(problem, [count, size - count] + [1] * problem.any_root)
                assert search.exists(asked, Control(), "walk") == (least <= count <= most)
                if least <= count <= most:
                    check_tree(asked, search.find(asked, Control(), "walk").arcs)


def ring_cases(seed):
    """Each quota around the spectrum of some rings, and whether it has a tree."""
    problem = make_problem([(*edge[:3], 1) for edge in workloads.rings(3, 8, 3, seed)])
    spectrum = counting.spectrum(problem, (0, 1, 2), Control())
    for first, second in itertools.product(range(problem.n), repeat=2):
        counts = first, second, problem.n - 1 - first - second
        if min(counts) >= 0 and any(max(map(abs, np.subtract(counts, other))) <= 1 for other in spectrum):
            yield exactly(problem, counts), counts in spectrum


@pytest.mark.kernels
def test_rings_have_holes():
    for problem, feasible in ring_cases(1):
        assert search.exists(problem, Control(compiled=True)) == feasible


@pytest.mark.parametrize("ration", [60.0, -math.inf], ids=["and finishes", "and runs out of time"])
def test_algebra_takes_a_turn_where_branching_stalls(monkeypatch, without_tables, ration):
    goals = []
    monkeypatch.setattr(general, "LEAST_RATION", ration)
    monkeypatch.setattr(general, "PATIENCE", -math.inf)
    monkeypatch.setattr(
        algebra, "forecast_seconds", lambda problem, control, goal, *hints: goals.append(goal) or 0
    )
    hole = [(0, 3, 0), (0, 4, 0), (1, 3, 0), (1, 3, 2), (1, 4, 1), (3, 1, 1), (4, 1, 2), (4, 2, 1)]
    problem = make_problem([(*arc, 1) for arc in hole], quota={0: 1, 1: 2, 2: 1})
    check_against_brute_force(problem, Control(), "auto")
    problem = make_problem([(*edge[:3], edge[3] % 5) for edge in workloads.rings(2, 4, 3, 1)], q=3)
    for first, second in itertools.product(range(1, 4), repeat=2):
        check_against_brute_force(exactly(problem, [first, second, 8 - first - second]), Control(), "auto")
    assert set(goals) == {"exists", "find", "minimum"}


@pytest.mark.kernels
@pytest.mark.parametrize(
    "edges", [workloads.radio(30, 3, 2), workloads.rings(5, 12, 4, 2)], ids=["radio", "rings"]
)
def test_optima_agree_with_highs(edges):
    for seed in range(3):
        best = search.minimum(planted(edges, seed), Control(compiled=True))
        quota = workloads.planted_quota(edges, True, seed)
        assert best.optimal and best.bound == baselines.highs_cuts(edges, True, quota)


@pytest.mark.kernels
@pytest.mark.parametrize("coarse", [1, 2, 10])
def test_heavy_ties_and_extreme_quotas(coarse):
    """The counts of a tree that is cheapest at some prices have that tree's cost as their minimum."""
    control, problem = Control(compiled=True), make_problem(workloads.radio(1200, 4, 1))
    problem = replace(problem, weight=problem.weight * coarse // (problem.weight.max() + 1))
    noise = np.random.default_rng(1).integers(8, size=problem.m)
    for prices in ([0, 1, 1, 2], [0, 0, -1, -1], [0, 0, 0, -(10**5)], [10**8, 10**4, 0, 0]):
        priced = (problem.weight + np.array(prices)[problem.color]) * 10**4 + noise
        known = cheapest_tree(problem, priced, control)
        asked = exactly(problem, problem.counts(known))
        best = search.minimum(asked, control)
        check_tree(asked, best.arcs)
        assert best.optimal and best.bound == problem.cost(best.arcs) == problem.cost(known)


@pytest.mark.kernels
def test_rainbow_trees_in_a_digraph():
    edges = workloads.random_digraph(30, 5, 40, 1)
    quota = dict.fromkeys(range(40), (0, 1))
    problem = make_problem(edges, True, quota, 40)
    best = search.minimum(problem, Control(compiled=True))
    check_tree(problem, best.arcs)
    assert best.optimal and best.bound == baselines.highs_cuts(edges, True, quota)


def test_a_rainbow_that_is_one_color_short():
    """Twenty vertices are entered by only nineteen colors."""
    edges = [(u, v, c % 19 if v <= 20 else c, w) for u, v, c, w in workloads.radio(60, 90, 1)]
    assert not search.exists(make_problem(edges, True, dict.fromkeys(range(90), (0, 1)), 90), Control())


def test_floats_of_any_scale_are_within_the_tolerance():
    rng = random.Random(7)
    for problem in small_problems(7, 80):
        widest = rng.choice([1, 40, 1300])
        weight = [rng.randint(-(2**50), 2**53) << rng.randrange(widest) for _ in range(problem.m)]
        weight = exact_array(weight) * ((problem.tail != 0) | (not problem.any_root))
        problem = replace(problem, weight=weight, from_floats=True)
        if costs := costs_of_all_trees(problem):
            best = search.minimum(problem, Control(), "branch")
            cost = costs[tuple(sorted(best.arcs.tolist()))]
            assert best.optimal and cost - abs(cost) // 10**9 <= best.bound <= min(costs.values())


@dataclass
class Hurried(Control):
    """Its time is up after so many looks at the clock."""

    looks: int = 0

    @property
    def remaining(self):
        self.looks -= 1
        return self.looks


def test_a_minimum_cut_short_has_a_true_bound():
    problem = planted(workloads.rings(4, 12, 3, 1), 1)
    optimum, outcomes = search.minimum(problem, Control()).bound, set()
    for looks in [*range(1, 80, 4), 10**6]:
        try:
            best = search.minimum(problem, Hurried(looks=looks))
        except LimitReached:
            outcomes.add(None)
            continue
        check_tree(problem, best.arcs)
        assert best.bound <= optimum <= problem.cost(best.arcs)
        assert best.optimal == (best.bound == problem.cost(best.arcs))
        outcomes.add(best.optimal)
    assert outcomes == {None, False, True}


def test_a_minimum_cut_short_among_prices_makes_use_of_them(monkeypatch):
    problem, attempts = planted(workloads.radio(100, 4, 1), 1), itertools.count()
    optimum, at_prices = search.minimum(problem, Control()).bound, relaxation.at_prices

    def until_the_eighth(*arguments):
        if next(attempts) == 8:
            raise LimitReached
        return at_prices(*arguments)

    monkeypatch.setattr(relaxation, "at_prices", until_the_eighth)
    best = search.minimum(problem, Control())
    assert not best.optimal and best.bound <= optimum <= problem.cost(best.arcs) <= 1.02 * optimum


def test_the_corner_bound_is_true_at_any_prices():
    rng, gains = random.Random(8), 0
    for problem in small_problems(8, 200):
        if problem.directed and problem.n > 1:
            problem = replace(problem, weight=np.array([rng.choice([0, 0, 3, 7]) for _ in range(problem.m)]))
            prices = [rng.choice([0, 0, -3, 3, 4]) << 20 for _ in range(problem.q)]
            priced = relaxation.at_prices(problem, 1 << 20, prices, Control())
            floor = corner_floor(priced, 99, Control())
            assert priced.floor <= floor <= min(costs_of_all_trees(problem).values(), default=100)
            gains += floor > priced.floor
    assert gains > 50


@pytest.mark.kernels
@pytest.mark.parametrize("seed", [0, 1])
def test_ties_among_weights_with_no_common_unit(seed):
    """Thirds, as floats hold them, leave a sliver above the bound that branching alone never clears."""
    problem = planted(workloads.radio(400, 3, seed), seed)
    coarse = replace(problem, weight=1 + problem.weight // 300)
    thirds = replace(problem, weight=(coarse.weight / 3 * 2**54).astype(np.int64), from_floats=True)
    best = search.minimum(thirds, Hurried(looks=2000, compiled=True), "branch")
    assert best.optimal and coarse.cost(best.arcs) == search.minimum(coarse, Control(compiled=True)).bound


@pytest.mark.kernels
@pytest.mark.parametrize("ranged", [False, True])
def test_many_counts_just_past_a_corner_are_separated(ranged):
    problem, control = make_problem(workloads.radio(150, 30, 1)), Control(compiled=True)
    prices = np.random.default_rng(1).permutation(30)
    corner = problem.counts(cheapest_tree(problem, prices[problem.color], control))
    beyond = corner + (prices == 0) - (prices == 1)
    for counts in (corner, beyond):
        asked = replace(problem, low=counts * (not ranged), high=counts)
        assert search.exists(asked, control) == (counts is corner)


def test_a_frontier_cut_short_omits_no_count(monkeypatch, without_tables):
    monkeypatch.setattr(scan, "PATIENT_NODES", 1)
    problem = make_problem(workloads.rings(3, 4, 3, 2), True, {1: 4})
    clock = Hurried(looks=10**6)
    whole, outcomes = search.frontier(problem, 0, clock), set()
    for looks in np.linspace(1, 10**6 - clock.looks + 2, 12).astype(int).tolist():
        try:
            frontier = search.frontier(problem, 0, Hurried(looks=looks))
        except LimitReached:
            outcomes.add(None)
            continue
        assert frontier.keys() == whole.keys()
        assert all(s.bound <= whole[count].bound <= problem.cost(s.arcs) for count, s in frontier.items())
        outcomes.add(all(s.optimal for s in frontier.values()))
    assert outcomes == {None, False, True}


CYCLE = [(0, 1, 0, 1), (0, 2, 1, 5), (1, 2, 2, 1), (2, 1, 1, 1)]


@pytest.mark.parametrize(
    ("problem", "question", "method"),
    [
        (make_problem(CYCLE), search.minimum, "edmonds"),
        (make_problem(CYCLE, quota={1: 1}), search.minimum, "branch"),
        (make_problem(CYCLE[:3], quota={1: 1}), search.minimum, "flow"),
        (make_problem(CYCLE, False, {1: 1}), search.minimum, "matroid"),
        (make_problem([(u, v, c % 2, w) for u, v, c, w in CYCLE], quota={1: 1}), search.find, "walk"),
    ],
)
def test_the_method_chosen(problem, question, method):
    assert question(problem, Control()).method == question(problem, Control(), method).method == method


@pytest.mark.parametrize("method", ["edmonds", "walk", "matroid", "flow"])
@pytest.mark.parametrize("question", [search.find, search.minimum])
def test_a_method_that_does_not_apply_says_so(method, question):
    with pytest.raises(InputError, match=method):
        question(make_problem(CYCLE, quota={1: 1}), Control(), method)
