"""The short way for small digraphs agrees with the usual one, and keeps to the families that it knows."""

import dataclasses
import itertools
import math
import random

import numpy as np
import pytest

import chromatree as ct
from chromatree.answers import direct
from chromatree.family.conditions import Conditions
from chromatree.runtime.control import Control
from chromatree.solvers.estimating import dense, unconstrained

FORMS = [False, pytest.param(True, marks=pytest.mark.kernels)]


def families(rng, draw):
    """Sparse and dense multigraphs, with each way to say what the root may do."""
    n = rng.randint(2, 5)
    root, toward = rng.randrange(n), rng.random() < 0.3
    ends = [(rng.randrange(n), rng.randrange(n)) for _ in range(rng.randint(n, 4 * n))]
    graph = ct.Graph([(*end, end[toward] == root, draw()) for end in ends], vertices=range(n))
    conditions = [{}, {"root": root}, {"root": root, "max_children": {root: 1}}]
    conditions += [{"root": root, "quota": {True: 1}}] * (True in graph.colors)
    return [ct.Trees(graph, toward_root=toward, **each) for each in conditions]


def listed(trees):
    weights = [edge.weight for edge in trees.graph.edges]
    return sorted((math.fsum(weights[edge] for edge in tree.ids), tree.ids) for tree in trees)


@pytest.mark.parametrize("compiled", FORMS)
def test_a_tree_is_given_only_if_no_other_ties(compiled):
    rng, given, withheld = random.Random(compiled), 0, 0
    for draw in [lambda: rng.gauss(0, 3), lambda: rng.randint(-6, 6) / 10, lambda: rng.randint(1, 9)] * 8:
        for trees in families(rng, draw):
            ranked = listed(trees)
            for weighing, order in (("cost", ranked), ("gain", ranked[::-1])):
                ids = direct.best_tree(trees._family.conditions, weighing, Control(compiled=compiled))
                if ids is None:
                    withheld += 1
                    assert not order or any(
                        edge.weight == round(edge.weight, 1) for edge in trees.graph.edges
                    )
                else:
                    given += 1
                    assert tuple(sorted(ids)) == order[0][1]
                    assert all(abs(other - order[0][0]) > 1e-9 for other, _ in order[1:2])
    assert given > 60 and withheld > 10


@pytest.mark.parametrize("compiled", FORMS)
def test_shares_match_the_listed_trees(compiled):
    rng, given = random.Random(2 + compiled), 0
    for spread in [1, 25] * 8:
        for trees in families(rng, lambda spread=spread: 1000 + rng.gauss(0, spread)):
            shares = direct.shares(trees._family.conditions, "exp", Control(compiled=compiled))
            if shares is not None:
                given, ranked, using = given + 1, listed(trees), np.zeros(len(shares))
                chances = np.exp(np.array([score for score, _ in ranked]) - ranked[-1][0])
                for chance, (_, ids) in zip(chances / chances.sum(), ranked, strict=True):
                    using[list(ids)] += chance
                assert abs(shares - using).max() < 1e-10
    assert given > 25


def test_the_answers_of_a_parser_are_those_of_the_named_methods():
    scores, colors = np.random.default_rng(1).normal(0, 20, (14, 14)), np.zeros((14, 14), int)
    colors[0] = 1
    trees = ct.Trees(ct.Graph.from_matrix(scores, colors=colors, absent=None), {1: 1}, root=0)
    best, other = trees.maximum(), trees.maximum(method="branch")
    assert (best.method, best.optimal, best.bound, best.ids) == ("edmonds", True, other.weight, other.ids)
    assert np.allclose(trees.marginals("exp"), trees.marginals("exp", method="fourier"), rtol=0, atol=1e-9)


@pytest.mark.parametrize("wrong", [[1, 2], [0, 3], [0]], ids=["a cycle", "two children", "too few"])
def test_a_wrong_tree_is_withheld(wrong, monkeypatch):
    graph = ct.Graph([(0, 1, "a", 1.5), (1, 2, "a", 2.5), (2, 1, "a", 3.5), (0, 2, "a", 9.5)])
    trees = ct.Trees(graph, root=0, max_children={0: 1})
    assert trees.minimum().ids == (0, 1)
    monkeypatch.setattr(direct, "clear_minimum", lambda *_: np.array(wrong))
    with pytest.raises(ct.ChromatreeError, match="failed its check"):
        trees.minimum()


def test_shares_that_do_not_add_up_are_not_used(monkeypatch):
    trees = ct.Trees(ct.Graph.from_matrix(np.random.default_rng(1).normal(size=(4, 4))), root=0)
    conditions, control, real = trees._family.conditions, Control(compiled=False), dense.differentiate_densely
    assert direct.shares(conditions, "exp", control) is not None
    monkeypatch.setattr(unconstrained, "differentiate_densely", lambda *given: real(*given) * (1 + 1e-9))
    assert direct.shares(conditions, "exp", control) is None


def test_other_conditions_go_the_usual_way():
    ends = list(itertools.permutations(range(4), 2))
    graph = ct.Graph([(u, v, u, math.sqrt(2 + place**3)) for place, (u, v) in enumerate(ends)])
    others = [{"quota": {1: 1}}, {"quota": {0: 2}}, {"quota": {0: 1, 1: 1}}, {"max_children": 1}]
    others += [{"require": [4]}, {"forbid": [0]}, {"shortest_paths": True}, {"max_degree": {0: 2}}]
    for each in others:
        assert direct.best_tree(ct.Trees(graph, root=0, **each)._family.conditions, "cost", Control()) is None
    assert direct.best_tree(ct.Trees(graph, root=0)._family.conditions, "cost", Control()) is not None
    # A new condition has to be heeded or refused by `direct`, and then named here. Contraction is undirected.
    known = "table limits roots toward_root required forbidden shortest_paths contracted span total sums"
    assert {field.name for field in dataclasses.fields(Conditions)} == {
        *known.split(),
        "max_degree",
        "max_children",
    }
