import random
from dataclasses import replace

import numpy as np
import pytest

from chromatree.errors import LimitReached
from chromatree.problem import edmonds
from chromatree.problem.walks import breadth_first
from chromatree.runtime.control import Control
from tests.problems import all_trees, make_problem, random_problem

FORMS = [False, pytest.param(True, marks=pytest.mark.kernels)]


def without_quota(problem):
    low, high = np.zeros(problem.q, np.int64), np.full(problem.q, problem.n - 1)
    if problem.any_root:
        low[-1] = high[-1] = 1
    return replace(problem, low=low, high=high)


@pytest.mark.parametrize("compiled", FORMS)
@pytest.mark.parametrize("weights", [(0, 1), (-9, 9), (1 - 2**62, 2**62 - 1), (-(10**30), 10**30)])
def test_cheapest_trees_and_count_ranges(compiled, weights, monkeypatch):
    monkeypatch.setattr(edmonds, "SLICE", 2)
    monkeypatch.setattr(edmonds, "BUNDLE", 16 if compiled else 2)
    rng, control = random.Random(1), Control(compiled=compiled)
    for case in range(60):
        problem = without_quota(random_problem(rng, case % 3 > 0, case % 3 == 2, weights))
        trees = [np.array(tree, np.int64) for tree in all_trees(problem)]
        found = edmonds.cheapest_tree(problem, problem.weight, control)
        assert sorted(found.tolist()) in [tree.tolist() for tree in trees]
        assert problem.cost(found) == min(map(problem.cost, trees))
        counts = np.array([problem.counts(tree) for tree in trees])
        least, most = edmonds.count_ranges(problem, control)
        assert (least.tolist(), most.tolist()) == (counts.min(0).tolist(), counts.max(0).tolist())


@pytest.mark.parametrize("compiled", FORMS)
@pytest.mark.parametrize("weights", [(-9, 9), (1 - 2**62, 2**62 - 1), (0, 10**30)])
def test_the_dual_accounts_for_the_cost_of_every_tree(compiled, weights):
    rng, control = random.Random(2), Control(compiled=compiled)
    for _ in range(40):
        problem = without_quota(random_problem(rng, weights=weights, most_vertices=7))
        optimum = edmonds.arborescence(problem.n, problem.tail, problem.head, problem.weight, control)
        reduced, around = edmonds.reduced_costs(problem.tail, problem.head, problem.weight, optimum, control)
        assert (reduced >= 0).all() and (optimum.dual[problem.n :] >= 0).all()
        for tree in all_trees(problem):
            total, entered = problem.cost(optimum.arcs), set()
            for arc in tree:
                total += int(reduced[arc])
                inner = problem.head[arc]
                while inner != around[arc]:
                    total += int(optimum.dual[inner]) * (inner in entered)
                    entered.add(inner)
                    inner = optimum.parent[inner]
            assert total == problem.cost(np.array(tree, np.int64))


@pytest.mark.parametrize("compiled", FORMS)
def test_dense_graphs_meet_their_dual(compiled):
    rng, n = random.Random(3), 40
    arcs = [(u, v, 0, rng.randrange(50) + 99 * (u == 0)) for u in range(n) for v in range(n)]
    problem, control = make_problem(arcs), Control(compiled=compiled)
    optimum = edmonds.arborescence(n, problem.tail, problem.head, problem.weight, control)
    reduced, _ = edmonds.reduced_costs(problem.tail, problem.head, problem.weight, optimum, control)
    assert len(breadth_first(n, problem.tail[optimum.arcs], problem.head[optimum.arcs], 0)[0]) == n
    assert reduced.min() == 0 <= optimum.dual.min()
    assert problem.cost(optimum.arcs) == optimum.dual.sum()


def test_a_cycle_out_of_reach_has_no_tree():
    problem = make_problem([(0, 1, 0, 1), (2, 3, 0, 1), (3, 2, 0, 1)])
    assert edmonds.arborescence(4, problem.tail, problem.head, problem.weight, Control()) is None


def test_the_clock_is_heeded_between_slices(monkeypatch):
    monkeypatch.setattr(edmonds, "SLICE", 2)
    problem = make_problem([(v, v + 1, 0, 1) for v in range(9)])
    with pytest.raises(LimitReached):
        edmonds.cheapest_tree(problem, problem.weight, Control(time_limit=0))
