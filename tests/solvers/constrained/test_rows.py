"""Counting, listing and sampling under constraints, past the sizes that brute force reaches."""

import itertools
import math
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import chisquare

import chromatree as ct
from chromatree.algebra.modular import primes
from chromatree.problem.rows import Rows
from chromatree.runtime.control import Control
from chromatree.solvers import constrained, counting, estimating, marginals, tallying
from chromatree.solvers.constrained import costs
from chromatree.solvers.listing import backtrack
from tests.constrained_families import meets
from tests.families import product


def complete(n, directed=False, seed=0, longest=9):
    rng = random.Random(seed)
    pairs = list((itertools.permutations if directed else itertools.combinations)(range(n), 2))
    attributes = {"km": [rng.randint(1, longest) for _ in pairs], "owner": [rng.choice("xyz") for _ in pairs]}
    edges = [(u, v, rng.choice("abcd"), rng.randint(1, 4)) for u, v in pairs]
    return ct.Graph(edges, directed=directed, attributes=attributes)


def posed(trees, weighing="unit"):
    return trees._family.pose(weighing, Control()).problem


def test_degree_two_leaves_the_hamiltonian_paths():
    assert ct.Trees(complete(7), max_degree=2).count() == math.factorial(7) // 2
    assert ct.Trees(complete(6, True), max_children=1).count() == math.factorial(6)
    ladder = [(i, i + 1, "a") for i in range(0, 120, 2)] + [(i, i + 2, "a") for i in range(118)]
    assert ct.Trees(ct.Graph(ladder, directed=False), max_degree=2).count() == 60**2 - 60 + 2


def test_a_degree_follows_prufer_codes():
    n, low = 30, 3
    expected = sum(math.comb(n - 2, k) * (n - 1) ** (n - 2 - k) for k in range(low))
    assert ct.Trees(complete(n), max_degree={7: low}).count() == expected


@pytest.mark.parametrize("directed", [False, True])
def test_a_variable_for_each_constraint_agrees_with_a_class_for_each_combination(directed):
    groups = [ct.Constraint({"color": {"a", "b"}}, low=6, high=9), ct.Constraint({"owner": "x"}, high=4)]
    trees = ct.Trees(complete(16, directed), constraints=groups)
    count = trees.count(weighted=True, method="monomials")
    assert count == trees.count(weighted=True, method="refinement") > 0
    assert trees.forecast([], method="monomials").points <= 16**2
    shares = trees.marginals(weighted=True, exact=True)
    edge = 5
    using = ct.Trees(trees.graph, constraints=groups, require=[edge]).count(weighted=True)
    assert shares[edge] == Fraction(using, count)


def test_a_budget_and_its_complement_add_up():
    graph = complete(20)
    within, beyond = ct.Constraint(total="km", high=60), ct.Constraint(total="km", low=61)
    assert sum(ct.Trees(graph, constraints=[one]).count() for one in (within, beyond)) == 20**18


def test_disjoint_groups_are_classes():
    owners = [ct.Constraint({"owner": owner}, high=4) for owner in "xy"]
    problem = posed(ct.Trees(complete(12), constraints=owners))
    assert (problem.q, len(problem.rows)) == (3, 0)


def test_a_budget_that_every_tree_meets_leaves_the_floats_open():
    trees = ct.Trees(complete(12), constraints=[ct.Constraint(total="km", high=99)])
    assert trees.estimate(method="fourier").log10 == pytest.approx(10 * math.log10(12))


@pytest.mark.parametrize("method", [*constrained.METHODS, "listing"])
def test_a_row_is_shown_like_a_class(method):
    trees = ct.Trees(complete(6, True, longest=2), {"a": (1, 3)}, root=0)
    problem = posed(trees)
    km = np.array(trees.graph.attributes["km"])[trees._family.pose("unit", Control()).edge] * 7 - 10
    problem = replace(problem, rows=Rows.of([(np.arange(problem.m), km, None, None)]))
    lengths = trees.graph.attributes["km"]
    expected = Counter((sum(7 * lengths[e] - 10 for e in t.ids), t.color_counts["a"]) for t in trees)
    if method == "listing":
        assert tallying.Trial(problem, [problem.q, 0], Control()).complete().spectrum() == expected
    else:
        assert constrained.spectrum(problem, [problem.q, 0], Control(), method) == expected


def test_unlucky_pivots_change_nothing(monkeypatch):
    trees = ct.Trees(complete(7, True), constraints=[ct.Constraint(total="km", low=20, high=28)])
    expected = trees.count(method="diagram"), trees.marginals(exact=True, method="diagram")
    monkeypatch.setattr(primes, "PRIME_LIMIT", 1 << 9)
    assert (trees.count(method="monomials"), trees.marginals(exact=True, method="monomials")) == expected


def test_a_tight_budget_on_a_large_graph_is_listed():
    graph = complete(40, longest=10**9)
    least = ct.Trees(
        ct.Graph(
            [(*e[1:4], km) for e, km in zip(graph.edges, graph.attributes["km"], strict=True)], directed=False
        )
    )
    lightest = list(itertools.islice(least.by_weight(), 50))
    trees = ct.Trees(graph, constraints=[ct.Constraint(total="km", high=lightest[-1].weight)])
    expected = {tree.ids for tree in lightest}
    assert {tree.ids for tree in trees} == expected and trees.count() == 50
    assert {tree.ids for tree in trees.sample(30, seed=1)} <= expected
    assert [tree.weight for tree in trees.by_weight()] == sorted(tree.weight for tree in trees)


def test_long_rows_end_their_rough_check(monkeypatch):
    monkeypatch.setattr(backtrack, "MOST_FALSE_TREES", 3)
    plain = complete(5, True)
    vast = [10**30 * (e.id % 2) + km for e, km in zip(plain.edges, plain.attributes["km"], strict=True)]
    graph = ct.Graph(plain.edges, attributes={"km": vast})
    keywords = {"constraints": [ct.Constraint(total="km", low=2 * 10**30 + 20, high=2 * 10**30 + 21)]}
    expected = sorted(t.ids for t in ct.Trees(graph, root=0) if meets(graph, t.ids, keywords))
    assert sorted(tree.ids for tree in ct.Trees(graph, root=0, **keywords)) == expected != []


@pytest.mark.parametrize("method", ["auto", "elimination", "counts", "listing"])
def test_samples_have_the_right_frequencies(method):
    graph = complete(5, True)
    limits = [ct.Constraint(total="km", high=15), ct.Constraint({"owner": "x"}, low=1)]
    trees = ct.Trees(graph, constraints=limits, max_children=2)
    weights = {tree.ids: float(product(graph, tree.ids)) for tree in trees}
    drawn = Counter(tree.ids for tree in trees.sample(1000, seed=2, weighted=True, method=method))
    assert 10 < len(weights) < 150 and drawn.keys() <= weights.keys()
    expected = np.array(list(weights.values())) * 1000 / sum(weights.values())
    assert chisquare([drawn[ids] for ids in weights], expected).pvalue > 1e-3


def test_a_tilt_reaches_a_budget_that_no_random_tree_meets():
    trees = ct.Trees(complete(40, longest=10**6), constraints=[ct.Constraint(total="km", high=4 * 10**6)])
    drawn = trees.sample(20, seed=3)
    assert len(set(drawn)) == 20 and all(tree in trees for tree in drawn)


@pytest.mark.parametrize("directed", [False, True])
def test_statistical_answers_hold_the_exact_ones(directed, monkeypatch):
    monkeypatch.setattr(constrained, "slow_seconds", lambda *_: math.inf)
    trees = ct.Trees(complete(9, directed), {"a": (1, 3)}, constraints=[ct.Constraint(total="km", high=24)])
    found = trees.estimate(weighted=True, tolerance=0.1, seed=1)
    assert found.confidence == 0.99 and found.relative_error <= 0.1
    assert abs(10**found.log10 / trees.count(weighted=True) - 1) <= found.relative_error
    shares = trees.marginals(tolerance=0.1, seed=1)
    assert shares.confidence == 0.99 and shares.error <= 0.1
    assert shares == pytest.approx(trees.marginals(), abs=shares.error)


def test_a_refusal_has_a_forecast_and_advice(monkeypatch):
    monkeypatch.setattr(costs, "MOST_CELLS", 1 << 12)
    monkeypatch.setattr(tallying.trial, "PATIENCE", 0.05)
    trees = ct.Trees(complete(30, longest=10**9), constraints=[ct.Constraint(total="km", high=10**10)])
    for question in (trees.count, trees.marginals):
        with pytest.raises(ct.LimitReached, match=r"forecast.*coarser.*tolerance"):
            question()
    assert trees.forecast([]).points > 10**9


def test_a_checkpoint_is_resumed_and_knows_its_rows(tmp_path, monkeypatch):
    from chromatree.solvers.constrained import monomials

    def family(high):
        return ct.Trees(complete(30, longest=40), constraints=[ct.Constraint(total="km", high=high)])

    path, evaluate, calls = tmp_path / "job", monomials._MonomialWork.evaluate, []
    monkeypatch.setattr(monomials._MonomialWork, "evaluate", lambda *a: calls.append(1) or evaluate(*a))
    monkeypatch.setattr(costs, "SHARE_SECONDS", 1e-4)
    count = family(500).count(checkpoint=path)
    assert calls
    calls.clear()
    assert family(500).count(checkpoint=path) == count and not calls
    with pytest.raises(ct.InputError):
        family(501).count(checkpoint=path)


def test_no_solver_passes_over_a_row():
    trees = ct.Trees(complete(6), constraints=[ct.Constraint(total="km", high=20)])
    problem, control = posed(trees), Control()
    entrances = [
        lambda: counting.count(problem, control),
        lambda: counting.forecast(problem, (), control),
        lambda: marginals.marginal_counts(problem, control),
        lambda: estimating.figure(problem, False, control),
    ]
    for entrance in entrances:
        with pytest.raises(ct.InputError, match="the total km"):
            entrance()
    named = [(trees.count, "krylov"), (trees.estimate, "fourier"), (trees.marginals, "factors")]
    for question, method in named + [
        (each, "reference") for each in (trees.count, trees.exists, trees.minimum)
    ]:
        with pytest.raises(ct.InputError, match=f"'{method}'.*the total km"):
            question(method=method)
