import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import chromatree as ct


def rows(graph):
    return [edge[1:] for edge in graph.edges]


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("kind", [np.float64, np.float32, np.int8, np.uint64, bool, object])
@pytest.mark.parametrize("paint", [int, str, object])
def test_a_matrix_is_its_list_of_edges(directed, kind, paint):
    rng = np.random.default_rng(5)
    weights, colors = rng.integers(0, 3, (2, 5, 5))
    if not directed:
        weights, colors = np.maximum(weights, weights.T), colors + colors.T
    matrix, colors = (weights * 1.3).astype(kind), (3 * colors).astype(paint)
    cells = [(u, v) for u in range(5) for v in range(5) if matrix[u, v] and (directed or u <= v)]
    edges = [(u, v, colors.tolist()[u][v], matrix[u, v]) for u, v in cells]
    expected = ct.Graph(edges, directed=directed, vertices=range(5))
    graph = ct.Graph.from_matrix(np.asfortranarray(matrix), directed=directed, colors=colors)
    assert (graph.edges, graph.colors, graph.vertices) == (expected.edges, expected.colors, expected.vertices)
    ours, theirs = ct.Trees(graph), ct.Trees(expected)
    assert ours.count(weighted=True) == theirs.count(weighted=True) > 0
    assert repr(ours.minimum().weight) == repr(theirs.minimum().weight)


def test_absent_entries():
    matrix = np.array([[-math.inf, 0], [math.nan, 2]])
    sizes = [len(ct.Graph.from_matrix(matrix, absent=absent).edges) for absent in (-math.inf, math.nan, None)]
    assert sizes == [3, 3, 4]
    assert rows(ct.Graph.from_matrix(np.ma.masked_invalid(matrix))) == [(1, 1, None, 2)]
    with pytest.raises(ct.InputError, match=r"edge 0 .* has the weight -inf"):
        ct.Trees(ct.Graph.from_matrix(matrix)).minimum()
    assert repr(ct.Graph.from_matrix(np.zeros((2, 2)), directed=False)).endswith(
        "2 vertices, 0 edges, 0 colors>"
    )


@pytest.mark.parametrize("form", ["coo", "csr", "csc"])
def test_stored_entries_are_edges(form):
    matrix = scipy.sparse.coo_array(([4, 0, 1, 2], ([1, 0, 0, 0], [0, 2, 1, 1])), shape=(3, 3)).asformat(form)
    stored = matrix.data.tolist()
    graph = ct.Graph.from_matrix(matrix, colors=matrix)
    assert rows(graph) == [(0, 1, 3, 3), (0, 2, 0, 0), (1, 0, 4, 4)] and matrix.data.tolist() == stored


def test_nothing_is_rounded_or_shared():
    exact = [[0, 2**64 + 1], [Fraction(1, 3), 0]]
    graph = ct.Graph.from_matrix(exact, colors=[[0, 1], ["b", 0]])
    assert rows(graph) == [(0, 1, 1, 2**64 + 1), (1, 0, "b", Fraction(1, 3))]
    matrix = np.ones((2, 2))
    graph = ct.Graph.from_matrix(matrix, absent=None)
    matrix[:] = 7
    assert {edge.weight for edge in graph.edges} == {1}
    assert ct.Graph.from_matrix(pd.DataFrame(matrix, ["a", "b"], ["a", "b"])).vertices == ("a", "b")


@pytest.mark.parametrize(
    ("matrix", "keywords", "message"),
    [
        (np.ones((2, 3)), {}, r"shape is \(2, 3\)"),
        ([[1, 2], [3]], {}, "n rows of n"),
        (np.ones((2, 2, 2)), {}, "from_adjacency"),
        (np.ones((2, 2), complex), {}, "real numbers"),
        ([[0, "a"], [0, 0]], {}, "the weight 'a'"),
        ([[0, 1], [2, 0]], {"directed": False}, r"A\[0, 1\] and A\[1, 0\] differ"),
        ([[0, 0], [2, 0]], {"directed": False}, r"A\[1, 0\] and A\[0, 1\] differ"),
        (np.ones((2, 2)), {"directed": False, "colors": [[0, 1], [2, 0]]}, r"colors\[0, 1\]"),
        (np.ones((2, 2)), {"colors": [1, 2]}, "the matrix's shape"),
        (np.ones((2, 2)), {"colors": np.full((2, 2), math.nan)}, "NaN"),
        (np.ones((2, 2)), {"absent": "inf"}, "absent must be"),
        (pd.DataFrame(np.ones((2, 2)), ["a", "b"], ["b", "a"]), {}, "same order"),
    ],
)
def test_bad_matrices(matrix, keywords, message):
    with pytest.raises(ct.InputError, match=message):
        ct.Graph.from_matrix(matrix, **keywords)
