import random

import numpy as np
import pytest

from chromatree.arrays import exact_array
from chromatree.problem import kruskal
from chromatree.runtime.control import Control
from tests.problems import all_trees, make_problem, random_problem

MODES = [False, pytest.param(True, marks=pytest.mark.kernels)]


def free_problems(count, weights=(-3, 9)):
    rng = random.Random(1)
    for _ in range(count):
        drawn = random_problem(rng, directed=False, weights=weights, most_classes=7)
        edges = np.column_stack([drawn.tail, drawn.head, drawn.color, drawn.weight]).tolist()
        yield make_problem(edges, directed=False, q=drawn.q)


@pytest.mark.parametrize("compiled", MODES)
@pytest.mark.parametrize("weights", [(-3, 9), (-(10**30), 10**30)])
def test_minimum_spanning_tree(compiled, weights):
    for p in free_problems(40, weights):
        tree = kruskal.minimum_spanning_tree(p.n, p.tail, p.head, p.weight, Control(compiled=compiled))
        costs = {arcs: p.cost(np.array(arcs, np.int64)) for arcs in all_trees(p)}
        assert costs[tuple(sorted(tree.tolist()))] == min(costs.values())


@pytest.mark.parametrize("compiled", MODES)
@pytest.mark.parametrize("unions_per_call", [7, 10**6])
def test_class_ranges(compiled, unions_per_call, monkeypatch):
    monkeypatch.setattr(kruskal, "_UNIONS_PER_CALL", unions_per_call)
    for p in free_problems(60):
        counts = np.array([p.counts(np.array(arcs, np.int64)) for arcs in all_trees(p)])
        least, most = kruskal.class_ranges(p, Control(compiled=compiled))
        assert (least.tolist(), most.tolist()) == (counts.min(0).tolist(), counts.max(0).tolist())


@pytest.mark.parametrize("size", [10, 300, 511])
@pytest.mark.parametrize("scale", [1, 2**52, 2**60 - 1, 2**200])
@pytest.mark.parametrize("offset", [0, -(2**100)])
def test_ascending_is_a_stable_sort(size, scale, offset):
    rng = random.Random(size)
    values = [offset + scale * rng.randint(-4, 4) + rng.randrange(3) for _ in range(size)]
    assert kruskal.ascending(exact_array(values)).tolist() == sorted(range(size), key=values.__getitem__)


@pytest.mark.parametrize("compiled", MODES)
def test_components_are_numbered_by_least_vertex(compiled):
    components = Control(compiled=compiled).pick(kruskal.connected_components, 0)
    count, component = components(6, np.array([5, 4, 3]), np.array([3, 0, 1]))
    assert (count, component.tolist()) == (3, [0, 1, 2, 1, 0, 1])
