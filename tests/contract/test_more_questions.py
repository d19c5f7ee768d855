"""Tied optima are held to the whole contract, and the further questions to brute force on every suite."""

import math
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from functools import partial

import mpmath
import pytest
import sympy

import chromatree as ct
from chromatree.family import scores, tied
from chromatree.solvers.ties import cheapest, totals
from tests.constrained_families import constrained, constrained_trees
from tests.contract import test_against_brute_force as contract
from tests.contract.suites import LARGER, SEEDS, TINY, Suite, case
from tests.contract.test_constraints import SUITES
from tests.families import arcs_of, distances, product, total, used
from tests.larger_families import listed_trees


def knotted(seed):
    """A digraph of mostly two-way arcs, whose cheap cycles make Edmonds' sets and whose quotas leave gaps."""
    rng = random.Random(seed)
    n, heaviest, rows = rng.randint(4, 7), rng.choice([1, 2, 2, 3, 40]), []
    for v in [*range(1, n), *rng.choices(range(1, n), k=rng.randint(2, 4))]:
        u, weight = rng.randrange(v), rng.randint(0, heaviest)
        rows += [(u, v, rng.choice("ab"), weight), (v, u, rng.choice("ab"), weight + (rng.random() < 0.2))]
    k = rng.randint(1, n - 2)
    quota = rng.choice([{}, {}, {"a": k}, {"a": k}, {"a": (k, k + 1)}, {"a": (None, k)}])
    return ct.Graph(rows, colors="ab"), {"quota": quota, **rng.choice([{"root": 0}, {}])}


all_trees = partial(constrained_trees, listed_trees)
KNOTTED = Suite("knotted", knotted, listed_trees, range(SEEDS // 3))
LIMITED = Suite("limited", partial(constrained, knotted, listed_trees), all_trees, range(SEEDS // 6))


def any_family(seed):
    """Cases of the other suites, which bring in every keyword."""
    suite = (KNOTTED, TINY, LIMITED, LARGER, KNOTTED, SUITES[0], KNOTTED, SUITES[1])[seed % 8]
    return case(suite, (seed if suite is KNOTTED else seed // 8) % len(suite.seeds))[:2]


def optimal_trees(graph, keywords):
    trees = all_trees(graph, keywords)
    best = (max if len(graph.edges) % 3 == 0 else min)((total(graph, ids) for ids in trees), default=None)
    return [ids for ids in trees if total(graph, ids) == best]


def optima(graph, **keywords):
    trees = ct.Trees(graph, **keywords)
    return trees.maxima() if len(graph.edges) % 3 == 0 else trees.minima()


TIED = Suite("tied", any_family, optimal_trees, range(SEEDS // 5), build=optima)


@pytest.fixture(params=["usual", "lowered"])
def cutoffs(request, monkeypatch):
    """Lowered, small cases take the paths of large ones."""
    if request.param == "lowered":
        monkeypatch.setattr(tied, "MOST_UNPENALISED", 0)
        monkeypatch.setattr(tied, "PENALTIES", (53, 96))
        monkeypatch.setattr(cheapest, "MOST_GAP", 0)
        monkeypatch.setattr(cheapest, "MOST_RANKED", 2)
        monkeypatch.setattr(totals, "MOST_DIRECT", 0)
        monkeypatch.setattr(totals, "MOST_SEPARATE", 1)
        monkeypatch.setattr(scores, "MOST_SPREAD", 0)


def cases(*suites, every=1):
    for suite in suites:
        for seed in suite.seeds[::every]:
            graph, keywords, expected = case(suite, seed)
            yield graph, keywords, suite.build(graph, **keywords), expected, (suite.name, seed)


@pytest.mark.parametrize("question", ["decision_and_search", "optima", "frontier", "listing", "ranking"])
def test_tied_optima_in_searches(question):
    getattr(contract, f"test_{question}")(TIED, "auto")


def test_tied_optima_under_a_named_search():
    contract.test_optima(replace(TIED, seeds=TIED.seeds[::3]), "branch")


@pytest.mark.parametrize(
    "question", ["counts_and_spectra", "samples_are_possible_trees", "marginals", "estimates"]
)
def test_tied_optima_in_totals(question, cutoffs):
    getattr(contract, f"test_{question}")(TIED, "auto")


def test_tied_optima_know_their_members_and_are_their_own_optima():
    for graph, keywords, trees, expected, name in cases(TIED):
        some = [*all_trees(graph, keywords)[:20], *expected[:5]]
        assert [ids in trees for ids in some] == [ids in expected for ids in some], name
        assert trees.maxima().minima().count() == len(expected), name


def test_count_by_weight():
    for graph, _, trees, expected, name in cases(TINY, LARGER, LIMITED, TIED, every=7):
        counts = trees.count_by_weight()
        assert counts == Counter(total(graph, ids) for ids in expected), name
        assert list(counts) == sorted(counts)


def root_of(graph, keywords, ids):
    arcs = arcs_of(graph, [graph.edges[edge] for edge in ids], keywords)
    return next(v for v in graph.vertices if len(distances(arcs, [v])) == len(graph.vertices))


def unrooted(graph, keywords):
    return graph.directed and not keywords.keys() & {"root", "roots"}


def test_count_by_root(cutoffs):
    seen = 0
    for graph, keywords, trees, expected, name in cases(TINY, KNOTTED, LIMITED, TIED, every=3):
        if not unrooted(graph, keywords):
            with pytest.raises(ct.InputError, match="count_by_root"):
                trees.count_by_root()
            continue
        counts, sums = dict.fromkeys(graph.vertices, 0), dict.fromkeys(graph.vertices, 0)
        for ids in expected:
            counts[root := root_of(graph, keywords, ids)] += 1
            sums[root] += product(graph, ids)
        kind = float if any(isinstance(edge.weight, float) for edge in graph.edges) else Fraction
        assert trees.count_by_root() == counts, name
        assert trees.count_by_root(True) == {root: kind(value) for root, value in sums.items()}, name
        seen += sum(map(bool, counts.values())) > 3
    assert seen >= 3


def reweighed(graph, weigh):
    rows = [(*edge[1:4], weigh(edge)) for edge in graph.edges]
    more = {"vertices": graph.vertices, "colors": graph.colors, "attributes": dict(graph.attributes)}
    return ct.Graph(rows, directed=graph.directed, **more)


def free_of_weights(keywords):
    """Whether the family stays the same under other weights."""
    return not keywords.get("shortest_paths") and "'weight'" not in repr(keywords.get("constraints"))


def check_scores(graph, trees, expected, name):
    if not expected:
        assert trees.estimate("exp").log10 == -math.inf
        with pytest.raises(ct.NoTree):
            trees.marginals("exp")
        return
    with mpmath.workdps(50):
        best = max(sums := [total(graph, ids) for ids in expected])
        chances = [mpmath.exp(mpmath.mpmathify(one - best)) for one in sums]
        whole, shares = sum(chances), [0] * len(graph.edges)
        for ids, chance in zip(expected, chances, strict=True):
            for edge in ids:
                shares[edge] += float(chance / whole)
        estimate = trees.estimate("exp")
        wrong = estimate.log10 - mpmath.log10(whole) - mpmath.mpmathify(best) / mpmath.ln(10)
        assert abs(wrong) * mpmath.ln(10) <= mpmath.log1p(estimate.relative_error) * 1.001 + 1e-15, name
    assert estimate.relative_error <= 1e-8 or abs(best) > 1e6, name
    assert trees.marginals("exp") == pytest.approx(shares, abs=1e-9), name
    for tree in trees.sample(2, seed=1, weighted="exp"):
        assert chances[expected.index(tree.ids)] > 1e-9, name


def test_scores(cutoffs):
    for graph, _, trees, expected, name in cases(TINY, LIMITED, TIED, every=7):
        check_scores(graph, trees, expected, name)


def test_scores_of_any_size():
    for number, (graph, keywords, _, expected, name) in enumerate(cases(TINY, KNOTTED, LIMITED, every=5)):
        rng, size = random.Random(number), (800, 1e4, 800, 10**30)[number % 4]
        # Ties at the coarse scale keep several trees in play. No quota can be priced at the vast one.
        if expected and free_of_weights(keywords) and (size < 1e9 or not any(map(keywords.get, LIMITS))):
            graph = reweighed(graph, lambda _: size * rng.randint(-1, 1) + rng.uniform(-2, 2))  # noqa: B023
            check_scores(graph, ct.Trees(graph, **keywords), expected, name)


LIMITS = ("quota", "constraints", "max_degree", "max_children")


def test_symbols():
    x, y, k = sympy.Symbol("x"), sympy.Symbol("y"), sympy.Symbol("k", positive=True)
    rates = [
        x,
        y,
        k,
        2 * x,
        k * x**2,
        k / y,
        x + y,
        -k / 3,
        sympy.exp(-x),
        sympy.sqrt(k),
        3,
        0,
        Fraction(1, 2),
    ]
    for number, (graph, keywords, _, expected, name) in enumerate(cases(TINY, KNOTTED, LIMITED, every=7)):
        if not graph.edges or not free_of_weights(keywords) or len(expected) > 60:
            continue
        rng, some = random.Random(number), rates[: (6, 13)[number % 2]]
        graph = reweighed(graph, lambda edge: rng.choice(some) if edge.id else x)  # noqa: B023
        trees, sums, roots = ct.Trees(graph, **keywords), Counter(), dict.fromkeys(graph.vertices, 0)
        for ids in expected:
            term = sympy.Mul(*(graph.edges[edge].weight for edge in ids))
            sums[used(graph, ids, "a")] += term
            if unrooted(graph, keywords):
                roots[root_of(graph, keywords, ids)] += term
        pairs = [(trees.count(True), sum(sums.values()))]
        spectrum = trees.spectrum("a", True)
        pairs += [(spectrum.get(key, 0), sums[key]) for key in {*sums, *spectrum}]
        if unrooted(graph, keywords):
            pairs += zip(trees.count_by_root(True).values(), roots.values(), strict=True)
        for found, wanted in pairs:
            assert found == wanted or (number % 2 and sympy.expand(found - wanted) == 0), name
