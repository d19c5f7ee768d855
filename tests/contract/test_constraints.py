"""The same contract, on families that have constraints and limits on degrees beside their other keywords."""

from dataclasses import replace
from functools import partial

import pytest

import chromatree as ct
from chromatree.solvers import listing, sampling
from tests import constrained_families as families
from tests.contract import test_against_brute_force as contract
from tests.contract.suites import LARGER, SEEDS, TINY, Suite, case, on
from tests.families import subsets


def planted(suite, seeds):
    family = partial(families.constrained, suite.family, suite.oracle)
    return Suite(
        f"{suite.name}_rows", family, partial(families.constrained_trees, suite.oracle), range(seeds)
    )


SUITES = planted(TINY, SEEDS // 2), planted(LARGER, SEEDS // 30)
#: For each method by name.
SMALL = replace(SUITES[0], seeds=range(SEEDS // 5))


def test_the_keywords_rule_out_some_trees_but_not_all():
    cutting = set()
    for suite, plain in zip(SUITES, (TINY, LARGER), strict=True):
        for seed in suite.seeds:
            graph, keywords, expected = case(suite, seed)
            others = {name: value for name, value in keywords.items() if name not in families.KEYWORDS}
            if 0 < len(expected) < len(plain.oracle(graph, others)):
                cutting |= {(name, graph.directed) for name in keywords}
    assert cutting >= {(name, directed) for name in families.KEYWORDS for directed in (True, False)}


def test_membership():
    for seed in SUITES[0].seeds:
        graph, keywords, expected = case(SUITES[0], seed)
        trees = ct.Trees(graph, **keywords)
        assert [ids for ids in subsets(graph, keywords) if ids in trees] == expected, seed


def test_counts_and_spectra_by_monomials():
    """Kept apart, as this method refuses the rows whose numbers are long."""
    suite = replace(SMALL, seeds=[seed for seed in SMALL.seeds if seed // 2 % len(families.AMOUNTS) < 4])
    contract.test_counts_and_spectra(suite, "monomials")
    contract.test_marginals(suite, "monomials")


@on(["auto", "diagram", "refinement", "listing"], SMALL)
def test_counts_and_spectra(suite, method):
    contract.test_counts_and_spectra(suite, method)


@on(["auto", "listing"], SMALL)
def test_marginals(suite, method):
    contract.test_marginals(suite, method)


@on(["auto", *listing.RANK_METHODS], SMALL)
def test_ranking(suite, method):
    contract.test_ranking(suite, method)


@on(["auto", *sampling.METHODS], SMALL)
def test_samples(suite, method):
    contract.test_samples_are_possible_trees(suite, method)


@pytest.mark.parametrize("question", ["decision_and_search", "optima", "frontier", "listing", "estimates"])
@on(["auto"], *SUITES)
def test_the_other_questions(question, suite, method):
    getattr(contract, f"test_{question}")(suite, method)


#: Small families then go through shortlists and margins, as large ones do.
IN_STAGES = {"search": {"FEW_ARCS": 0, "FIRST_DEPARTURES": 0, "BRANCHING_DEPARTURES": 0, "ROUGH_TREES": 3}}


@pytest.mark.parametrize("question", ["decision_and_search", "optima"])
@on(["branch"], *(replace(suite, cutoffs=IN_STAGES) for suite in (SMALL, SUITES[1])))
def test_branch_and_cut_in_stages(question, suite, method):
    getattr(contract, f"test_{question}")(suite, method)


@pytest.mark.parametrize("question", ["counts_and_spectra", "samples_are_possible_trees"])
def test_larger_families(question):
    getattr(contract, f"test_{question}")(SUITES[1], "auto")
