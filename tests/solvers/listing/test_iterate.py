"""Listing against brute force, and each of its ways out of a dead end."""

import itertools
import random
from collections import Counter
from dataclasses import replace

import pytest

from benchmarks import workloads
from chromatree.errors import LimitReached
from chromatree.runtime.control import Control
from chromatree.solvers import counting, listing, search
from chromatree.solvers.listing import backtrack, costs, decisions
from tests.problems import all_trees, make_problem, random_problem

KINDS = [(True, False), (False, False), (True, True)]
BOTH = [False, pytest.param(True, marks=pytest.mark.kernels)]


def listed(problem, compiled=False):
    # Every tree is held before any is read, so one that was overwritten would show.
    trees = list(listing.iterate(problem, Control(compiled=compiled)))
    return sorted(tuple(sorted(tree.tolist())) for tree in trees)


@pytest.fixture
def searches(monkeypatch):
    """The problems that the exact search was asked about."""
    asked, find = [], search.find
    monkeypatch.setattr(
        search, "find", lambda problem, control: asked.append(problem) or find(problem, control)
    )
    return asked


@pytest.mark.parametrize("compiled", BOTH)
@pytest.mark.parametrize(("directed", "any_root"), KINDS)
def test_each_tree_once(directed, any_root, compiled, monkeypatch):
    monkeypatch.setattr(backtrack, "MOST_FORGOTTEN_STEPS", 0)
    rng = random.Random(1)
    for _ in range(80):
        problem = random_problem(rng, directed, any_root, most_vertices=7)
        assert listed(problem, compiled) == sorted(all_trees(problem))


@pytest.mark.parametrize("widest", [0, 2])
@pytest.mark.parametrize("directed", [True, False])
def test_exact_search_ends_every_stall(directed, widest, searches, monkeypatch):
    monkeypatch.setattr(costs, "LEAST_STALL", 0)
    monkeypatch.setattr(costs, "LEAST_STALL_PER_OPTION", 1)
    monkeypatch.setattr(decisions, "WIDEST", widest)
    for seed in range(6):
        edges = workloads.rings(2, 4, 3, seed) if directed else workloads.grid(3, 3, seed)
        problem = make_problem(edges, directed, workloads.planted_quota(edges, directed, seed), q=3)
        assert listed(problem) == sorted(all_trees(problem))
    assert searches


def test_no_dead_end_without_a_quota(searches, monkeypatch):
    monkeypatch.setattr(costs, "LEAST_STALL", 0)
    monkeypatch.setattr(costs, "LEAST_STALL_PER_OPTION", 1)
    assert len(listed(make_problem(workloads.grid(3, 1), directed=False))) == 192
    assert len(listed(make_problem(workloads.rings(2, 9, 2)))) == 100
    assert not searches


@pytest.mark.kernels
def test_every_quota_of_rings_holes_included():
    edges = workloads.rings(3, 12, 3, seed=2)
    whole = make_problem(edges)
    sizes = Counter(
        tuple(whole.counts(tree)[:2].tolist()) for tree in listing.iterate(whole, Control(compiled=True))
    )
    assert sizes.total() == 13**3
    for counts in itertools.product(range(0, 25, 2), repeat=2):
        trees = listed(make_problem(edges, quota=dict(enumerate(counts))), compiled=True)
        assert len(trees) == len(set(trees)) == sizes[counts]


@pytest.mark.kernels
def test_table_of_dead_states_grows_and_is_capped(monkeypatch):
    monkeypatch.setattr(backtrack, "TABLE", 1 << 15)
    problem = make_problem(workloads.grid(5, 3, seed=1), False, {0: 10, 1: 4})
    trees = listed(problem, compiled=True)
    assert len(trees) == len(set(trees)) == counting.count(unweighted(problem), Control()) > 0


def unweighted(problem):
    return replace(problem, weight=problem.weight * 0 + 1)


@pytest.mark.kernels
@pytest.mark.parametrize("directed", [True, False])
def test_first_trees_of_a_vast_family(directed):
    edges = [(v, v + 1, color, 1) for v in range(20_000) for color in (0, 1)]
    problem = make_problem(edges, directed, {0: 777})
    trees = list(itertools.islice(listing.iterate(problem, Control()), 20))
    assert len({tree.tobytes() for tree in trees}) == 20
    assert all(problem.meets_quota(tree) for tree in trees)


def test_time_limit_is_for_each_tree():
    control = Control(time_limit=100)
    trees = listing.iterate(make_problem(workloads.grid(3, 1), directed=False), control)
    for _ in range(192):
        next(trees)
        control.started -= 1000
    assert next(trees, None) is None
    with pytest.raises(LimitReached):
        next(listing.iterate(make_problem([(0, 1, 0, 1)]), Control(time_limit=0)))
