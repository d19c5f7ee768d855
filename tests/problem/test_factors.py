import itertools
import random
from dataclasses import replace

import networkx as nx
import pytest

from chromatree.problem.dominators import dominators
from chromatree.problem.factors import factorize
from chromatree.runtime.control import Control
from tests.problems import all_trees, make_problem, random_problem


def trees_by_factor(factors):
    for core, arcs in map(factors.factor, range(len(factors))):
        yield [tuple(arcs[list(tree)].tolist()) for tree in all_trees(core)]


@pytest.mark.parametrize("compiled", [False, pytest.param(True, marks=pytest.mark.kernels)])
@pytest.mark.parametrize(("directed", "any_root"), [(True, False), (True, True), (False, False)])
def test_a_tree_is_one_tree_of_each_factor(directed, any_root, compiled):
    rng = random.Random(1)
    for _ in range(100):
        problem = random_problem(rng, directed, any_root)
        free = problem.q - any_root
        low, high = problem.low.copy(), problem.high.copy()
        low[:free], high[:free] = 0, problem.n - 1
        problem = replace(problem, low=low, high=high)
        factors = factorize(problem, Control(compiled=compiled))
        joined = [tuple(sorted(sum(parts, ()))) for parts in itertools.product(*trees_by_factor(factors))]
        assert sorted(joined) == sorted(all_trees(problem))
        assert set(factors.arcs) == {arc for tree in joined for arc in tree}


def test_dominators_match_networkx():
    rng = random.Random(2)
    for _ in range(100):
        problem = random_problem(rng, most_vertices=40)
        graph = nx.DiGraph(zip(problem.tail.tolist(), problem.head.tolist(), strict=True))
        graph.add_node(0)
        above, _ = dominators(problem.n, problem.tail, problem.head)
        assert dict(enumerate(above.tolist())) == {0: 0, **nx.immediate_dominators(graph, 0)}


def test_an_undirected_graph_falls_into_its_blocks():
    pairs = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 6), (6, 3)]
    factors = factorize(make_problem([(u, v, 0, 1) for u, v in pairs], directed=False), Control())
    assert factors.forced.tolist() == [3]
    assert sorted(arcs.tolist() for _, arcs in factors.open()) == [[0, 1, 2], [4, 5, 6, 7]]
    assert len(factors) == 3


def test_equal_factors_come_once_and_glue_at_the_root():
    triangles = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 2), (4, 5), (5, 6), (6, 4)]
    arcs = [(u, v, 0, 1 + (v == 6)) for u, v in triangles]
    factors = factorize(make_problem(arcs, directed=False), Control())
    other, equal = sorted((copies for _, copies in factors.distinct(Control())), key=len)
    assert other.tolist() == [[6, 7, 8]]
    assert sorted(equal.tolist()) == [[0, 1, 2], [3, 4, 5]]
    glued = factors.glued(equal.ravel())
    assert (glued.n, len(list(all_trees(glued)))) == (5, 9)
