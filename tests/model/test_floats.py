"""One reading of each float, followed by every question that adds weights, against sums of fractions."""

import itertools
import math
import random
import struct
import sys
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from chromatree import Graph, NoTree, Trees
from chromatree.model import floats
from chromatree.problem.problem import Solution
from chromatree.solvers import search


def meaning(weight):
    """The rule, in other terms than the library's."""
    if isinstance(weight, float) and len(Decimal(repr(weight)).normalize().as_tuple().digits) <= 15:
        return Fraction(repr(weight))
    return Fraction(weight)


def values(factored):
    numerators, denominator = factored.over_denominator()
    assert math.gcd(denominator, *numerators.tolist()) == 1
    assert (numerators.dtype == object) == (max(map(abs, numerators.tolist())) >= 2**62)
    return [Fraction(numerator, denominator) for numerator in numerators.tolist()]


def test_each_float_is_read_by_itself():
    rng = random.Random(1)
    numbers = [0.0, -0.0, 5e-324, sys.float_info.max, sys.float_info.min, 2.0**60, 2.0**62, 1 / 3]
    for power in range(-323, 309):
        numbers += [math.nextafter(float(f"1e{power}"), way) for way in (0, math.inf)]
        numbers += [float(f"1e{power}"), float(f"-0.999999999999999e{power}")]
        numbers += [float(f"0.{rng.randrange(10**digits)}e{power}") for digits in (3, 15, 16)]
    numbers += filter(math.isfinite, struct.unpack("1000d", rng.randbytes(8000)))
    groups = [numbers, [0.0, 1e30], [0.0, 1e-30], *([number] for number in numbers[:8] + numbers[::40])]
    for group in groups:
        assert values(floats.as_written(np.array(group))[0]) == list(map(meaning, group))
        assert values(floats.binary(np.array(group))) == list(map(Fraction, group))


POOLS = {
    "tenths": [0.1, 0.2, 0.3, 0.4, 0.7, 1.1],
    "huge": [1e300, 2e300, 3e300, 1e23, 2.0**70, 0.5, 1e300 / 3],
    "tiny": [1e-13, 2e-13, 3e-13, 1e-300, 5e-324, 1e-20 / 3, 0.0],
    "cancelling": [1e18, -1e18, 3e18, 100.5, 1 / 3, -1e18 / 3, 1e18 / 3, 0.1],
    "mixed": [0.1, Decimal("0.1"), Fraction(1, 3), 1 / 3, 2**60 + 1, 2.0**60, 1, 0.2, Fraction(3, 10)],
}


def random_family(rng, pool, **conditions):
    ends = [(rng.randrange(v), v) for v in range(1, 5)] + [rng.sample(range(5), 2) for _ in range(6)]
    edges = [(u, v, "rb"[i % 2], rng.choice(pool)) for i, (u, v) in enumerate(ends)]
    return Trees(Graph(edges, directed=rng.random() < 0.6), root=0, **conditions)


def total(tree):
    return sum(meaning(edge.weight) for edge in tree.edges)


def check_optimum(tree, rivals, sign):
    best = min(sign * total(rival) for rival in rivals)
    assert tree.optimal
    assert sign * total(tree) - best <= abs(total(tree)) / 10**9
    assert all(sign * tree.bound <= sign * rival.weight for rival in rivals)


@pytest.mark.parametrize("pool", POOLS)
def test_optima_and_ranks_follow_the_rule(pool):
    rng = random.Random(2)
    for _ in range(15):
        quota, require = rng.choice([None, {"r": 2}, {"r": (1, 2)}]), rng.sample(range(4), rng.randrange(3))
        trees = random_family(rng, POOLS[pool], quota=quota, require=require)
        if not (every := list(trees)):
            with pytest.raises(NoTree):
                trees.minimum()
            continue
        check_optimum(trees.minimum(), every, 1)
        check_optimum(trees.maximum(), every, -1)
        for count, tree in trees.frontier("b").items():
            check_optimum(tree, [one for one in every if one.color_counts["b"] == count], 1)
        for descending in (False, True):
            ranked = list(trees.by_weight(descending))
            assert list(map(total, ranked)) == sorted(map(total, every), reverse=descending)
            weights = [tree.weight for tree in ranked]
            assert weights == sorted(weights, reverse=descending)
            if any(isinstance(edge.weight, float) for edge in trees.graph.edges):
                assert weights == [float(total(tree)) for tree in ranked]


def depths(tree):
    depth = {0: 0}
    for edge in tree.edges * len(tree.edges):
        for near, far in [(edge.source, edge.target), (edge.target, edge.source)]:
            if near in depth:
                depth.setdefault(far, depth[near] + meaning(edge.weight))
    return sum(depth.values())


@pytest.mark.parametrize("pool", POOLS)
def test_shortest_paths_follow_the_rule(pool):
    rng = random.Random(3)
    for _ in range(15):
        trees = random_family(rng, list(map(abs, POOLS[pool])))
        shortest, least = Trees(trees.graph, root=0, shortest_paths=True), min(map(depths, trees))
        expected = {tree for tree in trees if depths(tree) == least}
        assert set(shortest) == expected == {tree for tree in trees if tree in shortest}


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("quota", [None, {"g": 3}])
@pytest.mark.parametrize("big", [1e18, 1e18 / 3, 1e40 / 3])
def test_required_edges_that_cancel_leave_no_tolerance(directed, quota, big):
    def family(sign):
        arcs = [("x", -big), ("a", big), ("a", 3 * big), ("b", 100.5), ("b", 1 / 3)]
        edges = [("s", head, "g", sign * weight) for head, weight in arcs] + [("s", "b", "h", 0.0)] * bool(
            quota
        )
        return Trees(Graph(edges, directed=directed), quota, root="s", require=[0])

    for tree in (family(1).minimum(), family(1).frontier("g")[3], family(-1).maximum()):
        assert (tree.ids, abs(tree.weight), tree.optimal) == ((0, 1, 4), 1 / 3, True)


@pytest.mark.parametrize("loop", [1, 1 / 3, 1e300, Fraction(1, 7), Decimal("0.5")])
def test_other_edges_do_not_change_a_tie(loop):
    edges = [("s", "a", "r", 0.1), ("a", "b", "r", 0.2), ("s", "b", "b", 0.3), ("s", "s", "r", loop)]
    assert Trees(Graph(edges), root="s", shortest_paths=True).count() == 2


def test_reported_weights_are_in_order():
    rng = random.Random(4)
    edges = [(u, v, "r", rng.randrange(10, 50) / 10) for u, v in itertools.combinations(range(8), 2)]
    trees = Trees(Graph(edges, directed=False))
    weights = [tree.weight for tree in itertools.islice(trees.by_weight(), 300)]
    assert weights == sorted(weights) == [round(weight, 1) for weight in weights]
    assert trees.minimum().bound == weights[0]


def test_a_tree_has_a_weight_though_another_edge_has_none():
    for missing in (None, math.nan):
        graph = Graph([(0, 1, "r", 0.1), (1, 2, "r", 0.2), (0, 2, "r", missing)])
        assert Trees(graph, root=0, forbid=[2]).find().weight == 0.3


def test_products_take_floats_at_their_binary_value():
    graph = Graph([(0, 1, "r", 0.1), (1, 2, "r", 0.2), (0, 2, "r", 3)])
    assert Trees(graph, root=0).count(weighted=True) == Fraction(0.1) * (Fraction(0.2) + 3)


@pytest.mark.parametrize("pool", POOLS)
def test_an_unproved_bound_is_rounded_as_weights_are(pool, monkeypatch):
    """The solver is made to give the worst tree, with the best one's cost as its bound."""
    minimum = search.minimum

    def worst(problem, *rest):
        least = problem.cost(minimum(replace(problem, from_floats=False), *rest).arcs)
        return Solution(minimum(replace(problem, weight=-problem.weight), *rest).arcs, "worst", least)

    monkeypatch.setattr(search, "minimum", worst)
    rng = random.Random(5)
    for _ in range(10):
        trees = random_family(rng, POOLS[pool], require=[0])
        weights = [tree.weight for tree in trees]
        assert (trees.minimum().bound, trees.maximum().bound) == (min(weights), max(weights))
