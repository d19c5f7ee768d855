from dataclasses import replace

import pytest

import chromatree as ct
from chromatree.errors import NoTree
from chromatree.runtime.control import Control
from chromatree.solvers import search
from chromatree.solvers.search.reasons import UNEXPLAINED, no_tree
from tests.problems import make_problem

NAMES = ("red", "blue", "green", "gray")


def named(arcs, quota, supplied=(0, 0, 0, 0), any_root=False):
    problem = make_problem([(*arc, 0) for arc in arcs], True, quota, any_root=any_root)
    return replace(problem, names=NAMES[: problem.q], supplied=supplied[: problem.q])


def reason(problem):
    with pytest.raises(NoTree) as caught:
        search.find(problem, Control(), "branch")
    return str(caught.value)


#: Vertices 1 and 2 are red or blue, and vertices 3 and 4 green or gray.
PAIRS = [(0, vertex, color) for vertex in (1, 2, 3, 4) for color in ((0, 1) if vertex < 3 else (2, 3))]


@pytest.mark.parametrize(
    ("quota", "words"),
    [
        ({0: 2, 1: 2, 2: 1}, "Every tree has 4 edges, but the quota asks for at least 5 in all."),
        ({0: 1, 1: 1, 2: 1, 3: 0}, "Every tree has 4 edges, but the quota allows at most 3 in all."),
        ({0: 3}, "The count of red can only be 0 to 2, but the quota asks for at least 3."),
        (
            {0: 2, 1: 1},
            "The count of red and blue together can only be 2, but the quota asks for at least 3.",
        ),
        ({0: 0, 1: 1}, "The count of red and blue together can only be 2, but the quota allows at most 1."),
    ],
)
def test_the_simplest_reason_is_given(quota, words):
    assert reason(named(PAIRS, quota)) == words


def test_required_edges_are_counted():
    words = "The count of red can only be 5 to 7, but the quota asks for at least 8."
    assert reason(named(PAIRS, {0: 3}, (5, 0, 0, 0))) == words


def test_a_weighted_sum():
    """One way round the ring has one red arc, and the other has three blue."""
    arcs = [(0, 1, 0), (1, 2, 2), (2, 3, 2), (0, 3, 1), (3, 2, 1), (2, 1, 1)]
    problem = named(arcs, {0: 0, 1: (0, 2)})
    words = "Counting edges by color, 3 × red + blue can only be 3 to 5, but the quota allows at most 2."
    assert reason(problem) == words


def test_a_hole():
    arcs = [(0, 3, 0), (0, 4, 0), (1, 3, 0), (1, 3, 2), (1, 4, 1), (3, 1, 1), (4, 1, 2), (4, 2, 1)]
    assert "and still no tree has them" in reason(named(arcs, {0: 1, 1: 2, 2: 1}))


def test_the_artificial_root_goes_unmentioned():
    arcs = [(1, 2, 0), (2, 1, 0), (2, 3, 1), (3, 2, 1), (0, 1, 2), (0, 2, 2), (0, 3, 2)]
    words = "The count of red can only be 1, but the quota allows at most 0."
    assert reason(named(arcs, {0: 0, 2: 1}, any_root=True)) == words


def test_no_time_to_explain_is_still_no_tree():
    assert str(no_tree(named(PAIRS, {0: 3}), Control(time_limit=0))) == UNEXPLAINED


def test_a_range_among_many_colors_is_that_of_trees():
    """With cycles allowed, three arcs of color 0 could be had, and two with them ruled out."""
    edges = [(0, 1, 1), (1, 2, 0), (2, 3, 0), (2, 1, 0), (1, 2, 1), (3, 4, 1)]
    edges += [(0, 5 + step // 2, 2 + step) for step in range(30)]
    quota = {0: 4} | {2 + step: 1 for step in range(0, 30, 2)}
    with pytest.raises(NoTree, match="color 0 can only be 1 to 2, but the quota asks for at least 4"):
        ct.Trees(ct.Graph(edges), quota, root=0).find()


def test_required_edges_are_not_blamed_on_the_quota():
    graph = ct.Graph([(0, vertex, color) for vertex in (1, 2, 3) for color in "abc"])
    with pytest.raises(NoTree, match="the quota, with the required edges, asks for at least 4 in all"):
        ct.Trees(graph, {"a": 1, "b": 2}, root=0, require=[2]).find()
