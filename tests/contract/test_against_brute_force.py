"""The one contract: every method of every question agrees with brute force on every kind of family."""

import math
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from itertools import islice

import pytest

import chromatree as ct
from chromatree.solvers import counting, estimating, listing, montecarlo, sampling, search, tallying
from tests.contract.suites import CROWDED, LARGER, STARVED, TINY, case, holds, on
from tests.families import product, subsets, total, used
from tests.larger_families import listed_trees

#: "walk" only finds.
OPTIMISERS = ["auto", "reference", *(method for method in search.METHODS if method != "walk")]


def affordable(suite, method, thinning=1):
    """The cases for which the paper's algorithms are quick. Its optima take time that grows with weight."""

    def keep(seed, graph):
        if method != "reference":
            return True
        if suite is TINY:
            return seed < len(suite.seeds) // thinning
        if thinning == 1:
            return len(graph.vertices) <= 12
        return len(graph.edges) <= 20 and all(edge.weight in (1, 2) for edge in graph.edges)

    return keep


def test_the_two_oracles_agree():
    for seed in TINY.seeds:
        graph, keywords, expected = case(TINY, seed)
        assert listed_trees(graph, keywords) == expected, seed


def test_the_larger_families_are_varied():
    cases = [case(LARGER, seed) for seed in LARGER.seeds]
    rich = [(graph, keywords) for graph, keywords, expected in cases if len(expected) >= 8]
    assert len(cases) * 0.75 <= len(rich) and not all(expected for _, _, expected in cases)
    assert min(len(graph.vertices) for graph, _ in rich) == 8 < 50 < max(len(g.vertices) for g, _ in rich)
    for directed in (True, False):
        chosen = [(graph, keywords) for graph, keywords in rich if graph.directed is directed]
        given = {name for _, keywords in chosen for name, value in keywords.items() if value}
        assert given >= {"quota", "roots", "toward_root", "require", "forbid", "shortest_paths"}
        assert {"root" in keywords or "roots" in keywords for _, keywords in chosen} == {True, False}
        assert {type(graph.edges[0].weight) for graph, _ in chosen} >= {int, float}


def test_membership():
    for seed in TINY.seeds:
        graph, keywords, expected = case(TINY, seed)
        trees = ct.Trees(graph, **keywords)
        assert [ids for ids in subsets(graph, keywords) if ids in trees] == expected, seed


def test_membership_one_swap_from_a_tree():
    for seed in LARGER.seeds:
        graph, keywords, expected = case(LARGER, seed)
        trees, members = ct.Trees(graph, **keywords), set(expected)
        for ids in expected[:1]:
            for new in set(range(len(graph.edges))) - set(ids):
                ends = set(graph.edges[new][1:3])
                for old in [edge for edge in ids if ends & set(graph.edges[edge][1:3])][:2]:
                    swapped = tuple(sorted({*ids, new} - {old}))
                    assert (swapped in trees) is (swapped in members), (seed, swapped)


@on(["auto", "reference", *counting.METHODS, *tallying.METHODS], TINY, LARGER)
def test_counts_and_spectra(suite, method):
    def check(graph, trees, expected):
        assert trees.count(method=method) == len(expected)
        assert trees.count(weighted=True, method=method) == sum(product(graph, ids) for ids in expected)
        assert trees.spectrum(method=method) == Counter(used(graph, ids, graph.colors) for ids in expected)
        colors, sums = graph.colors[::-2], Counter()
        for ids in expected:
            sums[used(graph, ids, colors)] += product(graph, ids)
        assert trees.spectrum(colors, True, method=method) == {key: sum for key, sum in sums.items() if sum}

    holds(check, "count", suite, method, affordable(suite, method))


@on(["auto", "reference", *search.METHODS], TINY, LARGER, CROWDED, *STARVED)
def test_decision_and_search(suite, method):
    def check(graph, trees, expected):
        assert trees.exists(method=method) is bool(expected)
        if expected:
            assert trees.find(method=method).ids in expected
        else:
            with pytest.raises(ct.NoTree):
                trees.find(method=method)

    holds(check, "find", suite, method, affordable(suite, method))


@on(OPTIMISERS, TINY, LARGER, CROWDED, *STARVED)
def test_optima(suite, method):
    def check(graph, trees, expected):
        for solver, best in ((trees.minimum, min), (trees.maximum, max)):
            if not expected:
                with pytest.raises(ct.NoTree):
                    solver(method=method)
                continue
            tree = solver(method=method)
            assert tree.ids in expected and tree.optimal
            assert tree.weight == tree.bound == best(total(graph, ids) for ids in expected)

    holds(check, "optima", suite, method, affordable(suite, method, 3))


# "edmonds" takes no quota, so only the degenerate frontiers of tiny graphs suit it.
@on(OPTIMISERS, TINY, LARGER, CROWDED, *STARVED, but=[(LARGER, "edmonds")])
def test_frontier(suite, method):
    def check(graph, trees, expected):
        least = {}
        for ids in expected:
            [count] = used(graph, ids, "a")
            least[count] = min(least.get(count, math.inf), total(graph, ids))
        frontier = trees.frontier("a", method=method)
        assert {count: tree.weight for count, tree in frontier.items()} == least
        for count, tree in frontier.items():
            assert tree.ids in expected and tree.optimal and tree.color_counts["a"] == count

    holds(check, "frontier", suite, method, affordable(suite, method, 5))


@on(["auto", *listing.METHODS], TINY, LARGER, CROWDED)
def test_listing(suite, method):
    def check(graph, trees, expected):
        assert sorted(tree.ids for tree in trees.iterate(method=method)) == expected

    holds(check, "list", suite, method)


@on(["auto", *listing.RANK_METHODS], TINY, LARGER, CROWDED)
def test_ranking(suite, method):
    def check(graph, trees, expected):
        # A ranked tree costs a search, so a long ranking is followed only so far.
        most = None if suite is TINY or len(expected) <= 12 else 40 if method == "auto" else 5
        weights = [total(graph, ids) for ids in expected]
        for descending in (False, True):
            ranked = list(islice(trees.by_weight(descending, method=method), most))
            assert len(set(ranked)) == len(ranked) and {tree.ids for tree in ranked} <= set(expected)
            assert [tree.weight for tree in ranked] == sorted(weights, reverse=descending)[:most]
            assert all(tree.weight == total(graph, tree.ids) for tree in ranked)

    holds(check, "rank", suite, method, lambda seed, _: suite is not CROWDED or seed < len(suite.seeds) // 3)


def chances(graph, expected):
    """Each way of weighing that applies, with the trees of positive weight under it."""
    yield False, dict.fromkeys(expected, Fraction(1))
    if all(edge.weight >= 0 for edge in graph.edges):
        yield True, {ids: weight for ids in expected if (weight := product(graph, ids))}


def shares_of(graph, weights):
    scale = math.lcm(*(weight.denominator for weight in weights.values()))
    sums = [0] * len(graph.edges)
    for ids, weight in weights.items():
        whole = int(weight * scale)
        for edge in ids:
            sums[edge] += whole
    everything = sum(weights.values()) * scale
    return [part / everything for part in sums]


@on(["auto", *sampling.METHODS], TINY, LARGER)
def test_samples_are_possible_trees(suite, method):
    def check(graph, trees, expected):
        for weighted, weights in chances(graph, expected):
            if weights:
                drawn = trees.sample(4, seed=1, weighted=weighted, method=method)
                assert len(drawn) == 4 and all(tree.ids in weights for tree in drawn)
            else:
                with pytest.raises(ct.NoTree):
                    trees.sample(weighted=weighted, method=method)

    holds(check, "sample", suite, method)


@on(["auto", *estimating.METHODS, *tallying.METHODS], TINY, LARGER)
def test_marginals(suite, method):
    def check(graph, trees, expected):
        for weighted, weights in chances(graph, expected):
            if not weights:
                with pytest.raises(ct.NoTree):
                    trees.marginals(weighted, method=method)
                continue
            shares = shares_of(graph, weights)
            assert trees.marginals(weighted, method=method) == pytest.approx(shares, abs=1e-9)
            if method in ("auto", *tallying.METHODS):
                assert trees.marginals(weighted, exact=True) == shares

    holds(check, "marginals", suite, method)


@on(["auto", *estimating.METHODS, *tallying.METHODS], TINY, LARGER)
def test_estimates(suite, method):
    def check(graph, trees, expected):
        for weighted, weights in chances(graph, expected):
            estimate = trees.estimate(weighted, method=method)
            if weights:
                assert estimate.relative_error <= 1e-8
                truth = sum(weights.values())
                ratio = 10 ** Decimal(estimate.log10) * truth.denominator / truth.numerator
                assert abs(ratio - 1) <= estimate.relative_error + 1e-15
            else:
                assert estimate.log10 == -math.inf

    holds(check, "estimate", suite, method)


@on(montecarlo.METHODS, TINY)
def test_statistical_answers(suite, method):
    """An interval may miss, but not by three widths. The chain's trees are checked along with annealing."""

    def check(graph, trees, expected):
        *_, (weighted, weights) = chances(graph, expected)
        keywords = {"seed": 1, "method": method, "threads": 1}
        estimate = trees.estimate(weighted, tolerance=0.3, **keywords)
        if not weights:
            assert estimate.log10 == -math.inf
            return
        truth = sum(weights.values())
        ratio = 10 ** Decimal(estimate.log10) * truth.denominator / truth.numerator
        assert abs(ratio - 1) <= 3 * estimate.relative_error + 1e-15
        shares = trees.marginals(weighted, tolerance=0.3, **keywords)
        assert shares == pytest.approx(shares_of(graph, weights), abs=3 * shares.error + 1e-15)
        if method == "annealing":
            drawn = trees.sample(4, seed=1, weighted=weighted, exact=False, method=montecarlo.CHAIN)
            assert all(tree.ids in weights for tree in drawn)

    holds(check, "statistics", suite, method, lambda seed, _: seed < len(suite.seeds) // 3)
