"""The arguments of `Trees`, its reasons and its results."""

import pickle
from collections import Counter
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy

import chromatree as ct
from chromatree.problem.problem import Solution
from chromatree.solvers import sampling, search

GRAPH = ct.Graph(
    [
        ("s", "a", "red", 5),
        ("s", "b", "blue", 2),
        ("b", "a", "blue", 1),
        ("a", "b", "red", 4),
        ("a", "a", "red", 0),
    ]
)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"quota": {"rde": 1}}, "Did you mean 'red'"),
        ({"quota": {"red": 1.5}}, "whole number"),
        ({"quota": {"red": True}}, "whole number"),
        ({"quota": {"red": (1, 2, 3)}}, "whole number"),
        ({"quota": (1, 1, 0)}, "lists 3 counts, and the graph has 2 colors"),
        ({"quota": "red=1"}, "Write it as"),
        ({"root": "S"}, "Did you mean 's'"),
        ({"root": ["s"]}, "no vertex"),
        ({"root": "s", "roots": ["a"]}, "not both"),
        ({"roots": []}, "roots is empty"),
        ({"roots": 1}, "roots must be a list"),
        ({"require": [5]}, "from 0 to 4"),
        ({"forbid": [-1]}, "not an edge id"),
        ({"forbid": 1}, "forbid must be a list"),
        ({"shortest_paths": True}, "needs a root"),
    ],
)
def test_bad_arguments(keywords, message):
    with pytest.raises(ct.InputError, match=message):
        ct.Trees(GRAPH, **keywords)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"method": "quick"}, "no method 'quick'"),
        ({"threads": 0}, "threads is 0"),
        ({"time_limit": float("nan")}, "time_limit is nan"),
        ({"executor": "cluster"}, "Dask Client"),
        ({"progress": "yes"}, "progress is"),
        ({"timelimit": 1}, "Did you mean 'time_limit'"),
        ({"checkpoint": 3}, "checkpoint is 3"),
        ({"checkpoint": "x", "method": "reference"}, "checkpoint saves only"),
        ({"colors": ["red", "red"]}, "listed twice"),
        ({"colors": 1}, r"such as \[1\]"),
    ],
)
def test_bad_keywords(keywords, message):
    with pytest.raises(ct.InputError, match=message):
        ct.Trees(GRAPH).spectrum(**keywords)


def test_a_string_is_one_name_or_else_its_characters():
    assert ct.Trees(GRAPH).spectrum("red").colors == ("red",)
    assert ct.Trees(GRAPH, roots="sa").find().roots == ("s", "a")


def test_quota_forms():
    forms = [
        {"red": 1},
        {"red": [1, 1]},
        {"red": (1, None), "blue": (1, 10**30)},
        (1,),
        [1, 1],
        np.array([1, 1]),
    ]
    assert [ct.Trees(GRAPH, quota).count() for quota in forms] == [1] * 6
    assert [ct.Trees(GRAPH, quota).count() for quota in [(1, 0), {"red": -1}, {"red": 10**30}]] == [0] * 3


@pytest.mark.parametrize(
    ("keywords", "reason"),
    [
        ({"quota": {"red": 7}}, "red can only be 0 to 2"),
        ({"quota": {"red": (2, 1)}}, "2 to 1, is an empty range"),
        ({"quota": {"red": 0}, "forbid": [1]}, "red can only be 2"),
        ({"quota": {"red": 0}, "require": [0]}, "red can only be 1 to 2"),
        ({"root": "a"}, "'s' cannot be reached from the root 'a'"),
        ({"root": "s", "toward_root": True}, "'a', 'b' cannot reach the root 's'"),
        ({"forbid": [0, 1]}, "no vertex can reach all of 's', 'a', without the forbidden edges"),
        ({"require": [0], "forbid": [0]}, "is forbidden too"),
        ({"require": [4]}, "is a loop"),
        ({"require": [2, 3]}, "contain a cycle"),
        ({"require": [0, 2]}, "two parents"),
        ({"require": [0], "roots": ["s", "a"]}, "give a root a parent"),
        ({"require": [0], "root": "s", "shortest_paths": True}, "on no shortest path"),
    ],
)
def test_no_tree_says_why(keywords, reason):
    trees = ct.Trees(GRAPH, **keywords)
    for question in (trees.find, trees.maximum, trees.sample, trees.marginals):
        with pytest.raises(ct.NoTree, match=reason):
            question()
    assert trees.frontier("red") == {} and trees.forecast().seconds < 1


def test_a_tree():
    tree = ct.Trees(GRAPH).minimum()
    assert (tree.ids, tree.edges, tree.weight, tree.bound) == ((1, 2), GRAPH.edges[1:3], 3, 3)
    assert (tree.root, tree.parents, tree.color_counts) == ("s", {"b": "s", "a": "b"}, {"blue": 2, "red": 0})
    assert tree == ct.Trees(ct.Graph(GRAPH.edges), {"red": 0}).find() == pickle.loads(pickle.dumps(tree))
    assert tree != ct.Trees(GRAPH).maximum()
    forest = ct.Trees(GRAPH, roots=["b", "a"], toward_root=True).minimum()
    assert (forest.root, forest.roots, forest.parents) == (None, ("b", "a"), {"s": "b"})


def test_membership_of_odd_things():
    trees = ct.Trees(GRAPH)
    assert {1, 2} in trees and np.array([2, 1]) in trees and GRAPH.edges[1:3] in trees
    assert not any(ids in trees for ids in ([1], [1, 1], [1, 2, 2], [1, 9], [1, -3]))
    assert ct.Trees(ct.Graph([(0, 1, "x", 9), (0, 1, "x", 1), (1, 2, "x", 1)])).minimum() not in trees
    with pytest.raises(ct.InputError, match="edge ids"):
        trees.__contains__([("s", "a")])


def test_a_wrong_tree_from_a_solver_is_withheld(monkeypatch):
    monkeypatch.setattr(search, "minimum", lambda *_: Solution(np.array([2, 3]), "broken", 5, True))
    with pytest.raises(ct.ChromatreeError, match="failed its check"):
        ct.Trees(GRAPH).minimum(method="edmonds")


def test_a_bound_comes_back_in_the_users_units(monkeypatch):
    graph = ct.Graph([(0, 1, "a", Decimal("0.25")), (0, 1, "a", Decimal("1.5"))])
    monkeypatch.setattr(
        search, "minimum", lambda problem, *_: Solution(np.array([0]), "cut", problem.cost([0]) - 5)
    )
    tree = ct.Trees(graph).maximum()
    assert (tree.weight, tree.bound, tree.optimal) == (Decimal("0.25"), Decimal("1.5"), False)
    assert repr(tree) == "<Tree: 1 edge, weight 0.25, not proved optimal, bound 1.5>"


def test_a_spectrum_in_other_libraries():
    spectrum = ct.Trees(ct.Graph([(0, 1, 1, Fraction(1, 2)), (0, 1, "1", 10**30)])).spectrum(weighted=True)
    assert spectrum.to_sympy() == sympy.Symbol("1") / 2 + 10**30 * sympy.Symbol("1_")
    assert spectrum.to_pandas().to_dict("list") == {1: [0, 1], "1": [1, 0], "trees": [10**30, Fraction(1, 2)]}


def test_notebook_tables_are_short_and_keep_names_as_text():
    trees = ct.Trees(ct.Graph([(v, v + 1, color) for v in range(40) for color in ("<b>", "x")]))
    for result in (trees.find(), trees.spectrum(), trees.frontier("<b>"), trees.marginals()):
        page = result._repr_html_()
        assert "<b>" not in page and "more</td>" in page and len(page) < 2000


def test_a_tree_is_written_and_read_back(tmp_path):
    tree = ct.Trees(GRAPH).minimum()
    tree.write(tmp_path / "tree.json")
    assert [edge[1:] for edge in ct.read(tmp_path / "tree.json").edges] == [edge[1:] for edge in tree.edges]


@pytest.mark.parametrize("digits", [3, 2000])
def test_long_fractions_come_in_lowest_terms(digits):
    tiny = Fraction(1, 10**digits)
    trees = ct.Trees(ct.Graph([(0, 1, "a", 2 * tiny), (0, 1, "a", 3 * tiny), (0, 1, "b", 1)]))
    assert trees.spectrum(["a"], weighted=True) == {(0,): 1, (1,): 5 * tiny}
    assert trees.marginals(weighted=True, exact=True)[0] == 2 * tiny / (1 + 5 * tiny)


@pytest.mark.parametrize("method", ["auto", *sampling.METHODS])
@pytest.mark.parametrize("weighted", [False, True])
def test_samples_follow_the_weights_when_asked_and_only_then(method, weighted):
    rows = [(0, 1, "a", 0.5), (0, 1, "b", 4), (1, 2, "a", Fraction(3, 2)), (0, 2, "b", 6), (2, 1, "a", 1)]
    trees = ct.Trees(ct.Graph(rows), {"a": 1}, root=0)
    odds = {(0, 3): 3, (1, 2): 6, (3, 4): 6} if weighted else {(0, 3): 1, (1, 2): 1, (3, 4): 1}
    drawn = Counter(tree.ids for tree in trees.sample(1500, seed=0, weighted=weighted, method=method))
    assert drawn.keys() == odds.keys()
    means = [1500 * share / sum(odds.values()) for share in odds.values()]
    assert sum((drawn[ids] - mean) ** 2 / mean for ids, mean in zip(odds, means, strict=True)) < 28  # 1e-6


def test_a_seed_decides_the_samples_and_none_is_fresh():
    trees = ct.Trees(ct.Graph([(v, v + 1, color) for v in range(80) for color in "ab"]), root=0)
    seeds = [0, 1, 2**64, 2**64 + 1, None, None]
    drawn = [trees.sample(seed=seed)[0] for seed in seeds]
    assert len(set(drawn)) == len(seeds)
    assert [trees.sample(seed=seed)[0] for seed in seeds[:4]] == drawn[:4]


@pytest.mark.parametrize("keywords", [{"k": -1}, {"k": 1.5}, {"k": True}, {"seed": -1}, {"seed": "x"}])
def test_bad_arguments_of_sample(keywords):
    with pytest.raises(ct.InputError, match="whole number"):
        ct.Trees(GRAPH).sample(**keywords)


def test_a_forecast_is_of_the_job_that_was_described():
    rows = [(u, v, (u + 2 * v) % 3, 10**30 + u) for u in range(12) for v in range(12) if u != v]
    trees = ct.Trees(ct.Graph(rows), root=0)
    plain = trees.forecast(method="dense")
    assert (
        trees.forecast([], method="dense").points < trees.forecast([0], method="dense").points < plain.points
    )
    assert trees.forecast(weighted=True, method="dense").primes > 10 * plain.primes


def test_results_say_what_they_are():
    trees = ct.Trees(GRAPH, root="s")
    assert [trees.spectrum(weighted=weighted).weighted for weighted in (False, True)] == [False, True]
    assert {type(share) for share in trees.marginals(exact=True)} == {Fraction}
    assert {type(share) for share in trees.marginals()} == {float}
    assert list(trees.frontier("red")) == [0, 1, 2]
    assert trees.sample(method="wilson")[0].method == "wilson"
    assert (trees.find().optimal, trees.find().bound) == (False, None)


def test_a_bound_past_the_trees_own_weight_is_withheld(monkeypatch):
    real = search.minimum

    def overclaiming(*arguments):
        solution = real(*arguments)
        return replace(solution, bound=solution.bound + 1)

    monkeypatch.setattr(search, "minimum", overclaiming)
    with pytest.raises(ct.ChromatreeError, match="failed its check"):
        ct.Trees(GRAPH).minimum(method="edmonds")


def test_a_frontier_tree_under_the_wrong_count_is_withheld(monkeypatch):
    real = search.frontier
    monkeypatch.setattr(search, "frontier", lambda *given: {k + 1: tree for k, tree in real(*given).items()})
    with pytest.raises(ct.ChromatreeError, match="failed its check"):
        ct.Trees(GRAPH).frontier("red")


def test_a_wrong_tree_from_find_is_withheld(monkeypatch):
    monkeypatch.setattr(search, "find", lambda *_: Solution(np.array([2, 3]), "broken"))
    with pytest.raises(ct.ChromatreeError, match="failed its check"):
        ct.Trees(GRAPH, root="s").find()
