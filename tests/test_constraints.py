"""`Constraint`, percentages and limits on degrees as a user writes them."""

import math
import warnings
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import chromatree as ct

EDGES = [
    ("s", "a", "fiber"),
    ("s", "b", "radio"),
    ("a", "b", "fiber"),
    ("b", "a", "copper"),
    ("s", "c", "radio"),
]
GRAPH = ct.Graph(
    EDGES,
    attributes={"km": [0.1, 0.4, 0.2, 0.3, 0], "owner": list("xxyyx"), "rent": [None, None, 2, 3, None]},
)


def listed(*constraints, quota=None, **keywords):
    return sorted(tree.ids for tree in ct.Trees(GRAPH, quota, root="s", constraints=constraints, **keywords))


@pytest.mark.parametrize("end", [0.3, Decimal("0.3"), Fraction(3, 10), np.float64(0.3)])
def test_ends_are_inclusive_and_exact(end):
    assert listed(ct.Constraint(total="km", low=end, high=end)) == [(0, 2, 4)]
    assert listed(ct.Constraint(total="km", high=math.nextafter(0.3, 0))) == []
    assert len(listed(ct.Constraint(total="km", low=-math.inf, high=10**400))) == 3


def test_percentages_round_inwards():
    assert listed(quota={"radio": (None, "66%")}) == [(0, 2, 4)]
    assert len(listed(quota={"radio": (None, "66.7%")})) == 3
    assert len(listed(quota={"radio": ("34%", None)})) == 2
    assert listed(quota={"radio": "50%"}) == []
    assert listed(ct.Constraint({"owner": "x"}, low="100%")) == [(0, 1, 4)]


def test_only_the_selected_edges_need_a_number():
    assert listed(ct.Constraint({"owner": "y"}, total="rent", low=3)) == [(1, 3, 4)]
    with pytest.raises(ct.InputError, match=r"'rent'.*edge 0"):
        listed(ct.Constraint(total="rent", low=3))


def test_ids_may_come_from_a_generator():
    constraint = ct.Constraint((edge for edge in (2, 3, 3)), high=0)
    assert listed(constraint) == listed(constraint) == [(0, 1, 4)]


def test_required_edges_count():
    assert listed(require=[4], max_children={"s": 2}) == [(0, 2, 4), (1, 3, 4)]
    assert listed(require=[0, 1], max_children=2) == []
    assert listed(ct.Constraint(total="km", high=0.4), require=[1]) == []


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        (
            {"constraints": [ct.Constraint(total="km", high=0.25)]},
            r"total km.*0\.3.*0\.25|total km.*0\.3.*0\.2",
        ),
        ({"max_children": 1}, "children of 's'"),
        ({"constraints": [ct.Constraint({"color": {"fiber", "copper"}}, low=3)]}, "copper and fiber"),
    ],
)
def test_no_tree_names_the_constraint(keywords, words):
    for question in ("find", "minimum", "sample", "marginals"):
        with pytest.raises(ct.NoTree, match=words), warnings.catch_warnings(action="ignore"):
            getattr(ct.Trees(GRAPH, root="s", **keywords), question)()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ct.Constraint({"owner": "x"}), "limits nothing"),
        (lambda: ct.Constraint(high="many"), "high is 'many'"),
        (lambda: ct.Constraint(high=math.nan), "high is nan"),
        (lambda: ct.Constraint(low=math.inf), "low is inf"),
        (lambda: ct.Constraint(high=True), "high is True"),
        (lambda: ct.Constraint(total="km", high="30%"), "percentage is of a tree's edges"),
        (lambda: listed({"owner": "x"}), "must be a Constraint"),
        (lambda: listed(ct.Constraint("fiber", high=1)), "{'color': 'fiber'}"),
        (lambda: listed(ct.Constraint([9], high=1)), "9, which is not an edge id"),
        (lambda: listed(ct.Constraint({"ownr": "x"}, high=1)), "Did you mean 'owner'"),
        (lambda: listed(ct.Constraint(total="owner", high=1)), "needs a number"),
        (lambda: listed(max_degree=1.5), "max_degree is 1.5"),
        (lambda: listed(max_children={"s": -1}), "max_children for 's' is -1"),
        (lambda: listed(max_degree={"z": 1}), "no vertex 'z'"),
        (lambda: listed(quota={"radio": "30"}), "percentage"),
        (lambda: ct.Trees(ct.Graph(EDGES, directed=False), max_children=2), "needs a root"),
    ],
)
def test_bad_arguments_are_named(call, words):
    with pytest.raises(ct.InputError, match=words):
        call()


def test_the_summary_shows_them():
    constraint = ct.Constraint({"owner": "x"}, high=2)
    assert repr(constraint) == "Constraint({'owner': 'x'}, high=2)"
    assert repr(ct.Trees(GRAPH, constraints=[constraint], max_degree=2)).endswith(
        "1 constraint; limited degrees>"
    )
