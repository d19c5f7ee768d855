import datetime
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import sympy

import chromatree as ct


def test_vertices_edges_and_colors():
    graph = ct.Graph(iter([["b", "a", "red"], ("a", "a", "blue")]), vertices=["z"], colors=["green"])
    assert (graph.vertices, graph.colors, graph.directed) == (("z", "b", "a"), ("blue", "green", "red"), True)
    assert graph.edges == (ct.Edge(0, "b", "a", "red", 1), ct.Edge(1, "a", "a", "blue", 1))
    assert ct.Graph(graph.edges[1:]).edges == (ct.Edge(0, "a", "a", "blue", 1),)


@pytest.mark.parametrize("name", ["edges", "vertices", "colors", "directed"])
def test_a_graph_is_immutable(name):
    with pytest.raises(AttributeError):
        setattr(ct.Graph([(0, 1, "a")]), name, ())


def test_numpy_numbers_become_pythons():
    graph = ct.Graph([(0, 1, "a", np.float32(0.5)), (0, 1, "a", np.uint64(2**63))])
    assert [(edge.weight, type(edge.weight)) for edge in graph.edges] == [(0.5, float), (2**63, int)]
    assert ct.Graph(np.array([[0, 1, 2, 3]])).edges == (ct.Edge(0, 0, 1, 2, 3),)


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ([(0,)], r"Edge 0 is \(0,\)"),
        ([np.array(1)] * 3, "Edge 0 is 1"),
        (["abc"], "Edge 0 is 'abc'"),
        ([(0, 1, "a"), (0, [1], "a")], "Edge 1 has a name that cannot be a key"),
        ([(0, 1, "a", "5")], "Edge 0 has the weight '5'"),
        ([(0, 1, "a", 1j)], "Edge 0 has the weight 1j"),
        ([(0, float("nan"), "a")], "NaN"),
        ("net.csv", "edges must be a list"),
        (nx.path_graph(2), "from_networkx"),
    ],
)
def test_bad_edges_are_named(edges, message):
    with pytest.raises(ct.InputError, match=message):
        ct.Graph(edges)


def test_from_adjacency():
    d = [[[0, 0], [2, 1]], [[2, 1], [1, 0]]]
    assert ct.Trees(ct.Graph.from_adjacency(d)).spectrum() == {(1, 0): 4, (0, 1): 2}
    assert [edge[1:4] for edge in ct.Graph.from_adjacency(d, directed=False).edges] == [
        *[(0, 1, 0)] * 2,
        (0, 1, 1),
        (1, 1, 0),
    ]


@pytest.mark.parametrize(
    ("d", "message"),
    [
        ([[0, 1], [1, 0]], "shape"),
        ([[[0], [1]], [[1]]], "shape"),
        ([[[0], [-1]], [[-1], [0]]], r"d\[0\]\[1\]\[0\] is -1"),
        ([[[0.5]]], "whole number"),
        ([[["1"]]], "whole numbers"),
        ([[[0], [1]], [[2], [0]]], "differ"),
    ],
)
def test_bad_adjacency(d, message):
    with pytest.raises(ct.InputError, match=message):
        ct.Graph.from_adjacency(d, directed=False)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_each_networkx_class_comes_back(kind):
    graph = kind([(0, 1, {"layer": "a", "km": 2}), (1, 2, {"layer": "b", "km": 3, "note": "n"})])
    tree = ct.Trees(ct.Graph.from_networkx(graph, color="layer", weight="km"), {"a": 1}).minimum()
    assert tree.weight == 5 and type(tree.to_networkx()) is kind
    assert nx.utils.graphs_equal(tree.to_networkx(), graph)


def test_missing_networkx_attributes():
    graph = nx.Graph([(0, 1, {"color": "a", "length": 1}), (1, 2)])
    with pytest.warns(ct.InputWarning, match="missing on 1 edge"):
        assert ct.Graph.from_networkx(graph).colors == ("a", None)
    with pytest.raises(ct.InputError, match="Did you mean 'length'"):
        ct.Graph.from_networkx(graph, weight="lenght")


@pytest.mark.parametrize(
    ("weights", "total"),
    [
        ([Decimal("1e40"), Decimal("1e-40")], Decimal("1" + "0" * 40 + "." + "0" * 39 + "1")),
        ([Fraction(1, 3), Decimal("0.5")], Fraction(5, 6)),
        ([2**62 - 1, 2**62 - 1, 2**62 - 1], 3 * (2**62 - 1)),
        ([0.5, Fraction(1, 4)], 0.75),
        ([1e300, 1.0, -1e300], 1.0),
    ],
)
def test_totals_are_exact_and_of_the_weights_kind(weights, total):
    tree = ct.Trees(ct.Graph([(v, v + 1, "a", w) for v, w in enumerate(weights)])).maximum()
    assert tree.weight == tree.bound == total and type(tree.weight) is type(total)


def test_short_decimal_floats_tie_on_shortest_paths():
    graph = ct.Graph([(0, 1, "a", 0.1), (1, 2, "a", 0.2), (0, 2, "a", 0.3)])
    assert ct.Trees(graph, root=0, shortest_paths=True).count() == 2


QUESTIONS = {
    "minimum": lambda trees: trees.minimum(),
    "maximum": lambda trees: trees.maximum(),
    "frontier": lambda trees: trees.frontier("a"),
    "by_weight": lambda trees: trees.by_weight(),
    "shortest_paths": lambda trees: ct.Trees(trees.graph, root=0, shortest_paths=True),
    **{
        name: lambda trees, name=name: getattr(trees, name)(weighted=True)
        for name in ("count", "spectrum", "forecast", "estimate", "marginals", "sample")
    },
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", QUESTIONS)
def test_a_question_of_weights_warns_where_there_are_none(name):
    graph = nx.Graph([(0, 1, {"color": "a", "length": 2.5, "note": "x", "cost": np.int64(3)})])
    assert ct.Trees(graph).count() == len(ct.Trees(graph).find().edges) == 1
    with pytest.warns(ct.InputWarning, match=r"in 'length', 'cost' were.*weight='length'") as caught:
        QUESTIONS[name](ct.Trees(graph))
    assert [warning.filename for warning in caught] == [__file__]
    for weight in ("length", None):
        QUESTIONS[name](ct.Trees(ct.Graph.from_networkx(graph, weight=weight)))


@pytest.mark.filterwarnings("error")
def test_each_way_in_has_its_own_advice_on_weights():
    with pytest.warns(ct.InputWarning, match="third place were taken for colors"):
        ct.Trees(ct.Graph([(0, 1, 9.5), (1, 2, 1.5)])).minimum()
    frame = pd.DataFrame({"from": [0], "to": [1], "color": ["a"], "km": [9.5]})
    with pytest.warns(ct.InputWarning, match=r"from_pandas\(frame, weight='km'\)"):
        ct.Trees(ct.Graph.from_pandas(frame)).minimum()
    frame = pd.DataFrame([(0, 1, 9.5)])
    with pytest.warns(ct.InputWarning, match=r"from_pandas\(frame, weight=2\)"):
        ct.Trees(ct.Graph.from_pandas(frame)).minimum()
    assert ct.Trees(ct.Graph.from_pandas(frame, weight=2)).minimum().weight == 9.5


@pytest.mark.filterwarnings("error")
def test_a_matrix_is_not_quietly_taken_for_edges():
    k4 = 1 - np.eye(4, dtype=int)
    way = r"from_adjacency\(numpy.atleast_3d\(A\)\)"
    for matrix in (k4, k4.tolist(), k4.astype(bool), k4[:3, :3], np.triu(k4) * 2.5, list(map(tuple, k4))):
        with pytest.warns(ct.InputWarning, match=way) as caught:
            ct.Graph(matrix)
        assert caught[0].filename == __file__
    with pytest.warns(ct.InputWarning, match=way):
        ct.Graph.from_pandas(pd.DataFrame(k4))
    labelled = pd.DataFrame(k4, list("abcd"), list("abcd"))
    for make, matrix in ((ct.Trees, k4), (ct.Graph, np.ones((5, 5))), (ct.Graph.from_pandas, labelled)):
        with pytest.raises(ct.InputError, match=way):
            make(matrix)
    assert ct.Trees(ct.Graph.from_adjacency(np.atleast_3d(k4), directed=False)).count() == 16
    assert len(ct.Graph([(0, 1, 0), (1, 0, 0), (2, 1, 0)]).edges) == 3
    assert len(ct.Graph(ct.Graph([(v, v + 1, 0) for v in range(5)]).edges).edges) == 5


@pytest.mark.parametrize(
    "weight",
    [
        *(np.timedelta64(5, unit) for unit in ("s", "ns")),
        *(datetime.timedelta(1), pd.Timedelta(1), np.datetime64("2024-01-01"), pd.NaT, pd.NA),
    ],
)
def test_a_time_is_no_weight(weight):
    with pytest.raises(ct.InputError, match="Edge 0 has the weight"):
        ct.Graph([(0, 1, "a", weight)])


@pytest.mark.parametrize("name", [np.float32("nan"), Decimal("nan"), np.datetime64("NaT", "s")])
def test_no_kind_of_nan_is_a_name(name):
    with pytest.raises(ct.InputError, match="NaN"):
        ct.Graph([(0, name, "a")])


def test_sympy_colors_stand_for_themselves():
    a, b, x = sympy.symbols("a b x")
    k = sympy.Symbol("k", positive=True)
    graph = ct.Graph([(0, 1, b * x), (0, 1, "a"), (1, 2, a + b), (1, 2, k)])
    polynomial = ct.Trees(graph, root=0).spectrum().to_sympy()
    assert sympy.expand(polynomial - (b * x + sympy.Symbol("a_")) * (a + b + k)) == 0
