"""Families of few trees and many colors, which the determinants alone refuse."""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import networkx as nx
import pytest

import chromatree as ct
from benchmarks import workloads
from chromatree.runtime.control import Control
from chromatree.solvers.tallying import sizes, trial
from tests.families import product, used
from tests.problems import make_problem


def chorded_cycle(n=300, colors=16, chords=((0, 5), (5, 9), (9, 14)), weights=(1,)):
    rng = random.Random(n)
    ends = [(v, (v + 1) % n) for v in range(n)] + list(chords)
    edges = [(u, v, rng.randrange(colors), rng.choice(weights)) for u, v in ends]
    return ct.Graph(edges, directed=False)


def planted(graph, seed=1, **keywords):
    return dict(ct.Trees(graph, **keywords).sample(seed=seed)[0].color_counts)


def prism(weights=(1,)):
    arcs = nx.circular_ladder_graph(6).to_directed().edges
    return ct.Graph([(u, v, number, weights[number % len(weights)]) for number, (u, v) in enumerate(arcs)])


def agrees_with_listing(trees, graph, weighted=False):
    values = {tree.ids: product(graph, tree.ids) if weighted else 1 for tree in trees}
    whole, using = sum(values.values()), Counter()
    for ids, value in values.items():
        using.update(dict.fromkeys(ids, value))
    shares = [Fraction(using[edge.id], whole) for edge in graph.edges]
    assert trees.count(weighted) == whole
    assert trees.marginals(weighted, exact=True) == shares
    assert trees.marginals(weighted) == pytest.approx(shares, abs=1e-9)
    assert trees.estimate(weighted).log10 == pytest.approx(math.log10(whole), abs=1e-8)
    assert all(values[tree.ids] for tree in trees.sample(20, seed=1, weighted=weighted))


def test_a_long_cycle_with_chords_and_many_colors():
    graph = chorded_cycle(chords=((0, 100), (50, 200), (150, 250)))
    agrees_with_listing(ct.Trees(graph, planted(graph)), graph)


def test_the_rainbow_prism():
    trees = ct.Trees(prism(), root=0)
    assert list(trees.spectrum().values()) == [1] * 8100
    assert trees.forecast().method == "listing"


def test_weights_of_both_signs_and_zero():
    graph = prism((2, -3, 1, Fraction(1, 2), 5, 1, 0))
    trees = ct.Trees(graph, require=[4])
    expected = {
        used(graph, tree.ids, graph.colors): product(graph, tree.ids)
        for tree in trees
        if all(edge.weight for edge in tree.edges)
    }
    assert trees.spectrum(weighted=True) == expected


def test_a_quota_that_leaves_few_of_very_many_trees():
    rng = random.Random(2)
    edges = [(u, v, rng.randrange(60), rng.randint(1, 3)) for u in range(14) for v in range(u)]
    graph = ct.Graph(edges, directed=False)
    agrees_with_listing(ct.Trees(graph, planted(graph)), graph, weighted=True)


def test_the_chance_of_a_quota_is_that_of_a_random_set_of_arcs():
    edges = workloads.grid(3, 3)
    problem = make_problem(edges, False, {0: (1, 3), 1: (3, 5)})
    met = [problem.meets_quota(list(arcs)) for arcs in itertools.combinations(range(len(edges)), 8)]
    assert 0 < sum(met) / len(met) == pytest.approx(sizes.quota_chance(problem, Control()))


@pytest.mark.parametrize(("side", "colors", "patience"), [(12, 70, [trial._SHORT_PATIENCE]), (8, 4, [])])
def test_a_hopeless_listing_gets_little_time_or_none(side, colors, patience, monkeypatch):
    edges, given = workloads.grid(side, colors), []
    monkeypatch.setattr(trial.Trial, "_within", lambda _, seconds, patience, *rest: given.append(patience))
    problem = make_problem(edges, False, workloads.planted_quota(edges, False))
    listing = trial.Trial(problem, (), Control(time_limit=3600))
    assert not (listing.fits() if patience else listing.beats(2.0))
    assert given == patience


def test_factors_of_few_trees_each():
    """Each color is in two blocks alone, so the tables stay small while the trees multiply."""
    arcs = [(u, v) for u in range(5) for v in range(u)]
    edges = [
        (u and (block, u), v and (block, v), (block // 2, number))
        for block in range(6)
        for number, (u, v) in enumerate(arcs)
    ]
    quota = {(pair, number): int(number < 8) for pair in range(3) for number in range(10)}
    one = ct.Trees(
        ct.Graph(edges[:20], directed=False), {color: k for color, k in quota.items() if not color[0]}
    )
    trees = ct.Trees(ct.Graph(edges, directed=False), quota)
    assert trees.count() == trees.count(method="listing") == len(list(one)) ** 3 > 0
    assert trees.marginals(exact=True, method="listing") == one.marginals(exact=True, method="exact") * 3


def test_many_samples_of_few_trees_that_rejection_seldom_meets():
    rng = random.Random(57)
    pairs = [(u, v) for u in range(7) for v in range(7) if u != v]
    edges = [(u, v, rng.randrange(4), 10 ** rng.randrange(12)) for u, v in pairs if rng.random() < 0.6]
    trees = ct.Trees(ct.Graph(edges), {0: 0, 1: 1, 2: 2, 3: 3}, root=0)
    family = set(trees)
    drawn = trees.sample(1000, seed=1, weighted=True, time_limit=2)
    assert len(family) == 16 and len(drawn) == 1000 and set(drawn) <= family
