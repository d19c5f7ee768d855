"""Both ways of listing, with and without kept blocks, against brute force; and the sizes that steer them."""

import random
from collections import Counter

import pytest

import chromatree as ct
from benchmarks import workloads
from chromatree.runtime.control import Control
from chromatree.solvers import listing
from chromatree.solvers.tallying import Trial, listed, sizes, trial
from tests.families import brute_trees, product, random_family, used
from tests.problems import make_problem


@pytest.fixture(params=["factors", "whole"])
def route(request, monkeypatch):
    if request.param == "whole":
        every = trial._tallies
        monkeypatch.setattr(trial, "_tallies", lambda *arguments: list(every(*arguments))[-1:])
        monkeypatch.setattr(listed, "MOST_KEPT", 0)


def test_against_brute_force(route):
    several = 0
    for seed in range(220):
        graph, keywords = random_family(random.Random(seed), weights=(0, 4))
        trees, sums = ct.Trees(graph, **keywords), Counter()
        values = {ids: product(graph, ids) for ids in brute_trees(graph, keywords)}
        for ids, value in values.items():
            sums[used(graph, ids, graph.colors[:1])] += value
        assert trees.spectrum(graph.colors[:1], True, method="listing") == +sums, seed
        if whole := sums.total():
            shares = [sum(values[ids] for ids in values if edge.id in ids) / whole for edge in graph.edges]
            assert trees.marginals(True, True, method="listing") == shares, seed
            several += len(values) > 3
    assert several > 10


def test_samples_follow_the_weights(route):
    triangle = [(0, 1, "a", 1), (1, 2, "b", 2), (0, 2, "b", 3)]
    graph = ct.Graph(
        [*triangle, (2, 3, "a", 2), (3, 4, "b", 1), (2, 4, "a", 1), (4, 5, "a", 1), (4, 5, "b", 2)],
        directed=False,
    )
    keywords = {"quota": {"a": (2, 3)}}
    values = {ids: product(graph, ids) for ids in brute_trees(graph, keywords)}
    drawn = Counter(
        tree.ids for tree in ct.Trees(graph, **keywords).sample(4000, seed=1, weighted=True, method="listing")
    )
    expected = {ids: 4000 * value / sum(values.values()) for ids, value in values.items()}
    assert drawn.keys() == expected.keys()
    assert sum((drawn[ids] - mean) ** 2 / mean for ids, mean in expected.items()) < 3 * len(expected)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("planted", [False, True])
def test_sizes(directed, planted):
    edges = workloads.random_digraph(8, 3, 3)
    problem = make_problem(edges, directed, workloads.planted_quota(edges, directed) if planted else None)
    trees = list(listing.iterate(problem, Control()))
    for tree in [None, *trees[:: len(trees) // 20 + 1]]:
        assert sizes.fewest_trees(problem, Control(), tree) <= len(trees) * (1 + 1e-9)
    assert len(trees) / 3 < sizes.likely_trees(problem, Control()) < 3 * len(trees)


def test_a_large_family_is_given_up_at_once():
    attempt = Trial(make_problem(workloads.random_digraph(60, 8, 3)), (), Control())
    assert attempt.fits() is None
    assert all(tally.spent < 0.1 for tally in attempt._tallies)
