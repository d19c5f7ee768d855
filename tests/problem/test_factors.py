import itertools
import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from chromatree.problem.dominators import dominators
from chromatree.problem.factors import factorize
from chromatree.runtime.control import Control
from tests.problems import all_trees, make_problem, random_problem


def trees_by_factor(factors):
    choices = np.split(factors.choice_arcs, factors.choice_start[1:])[:-1]
    yield from ([(arc,) for arc in arcs.tolist()] for arcs in choices)
    for core, arcs in factors.cores():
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
        assert {*factors.choice_arcs, *factors.core_arcs} == {arc for tree in joined for arc in tree}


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
    assert factors.choice_arcs.tolist() == [3]
    assert sorted(arcs.tolist() for _, arcs in factors.cores()) == [[0, 1, 2], [4, 5, 6, 7]]
    assert len(factors) == 3
