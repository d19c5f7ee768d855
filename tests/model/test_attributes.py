import math
import pickle
import random
from decimal import Decimal
from fractions import Fraction

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest

import chromatree as ct
from chromatree.graph import table_of
from chromatree.model.selection import numbers_of

pytestmark = pytest.mark.filterwarnings("error")
EDGES = [("s", "a", "red", 5), ("s", "a", "blue", 2), ("a", "b", "red", 2)]
COLUMNS = dict(zip(("from", "to", "type", "length"), map(list, zip(*EDGES, strict=True)), strict=True))
OWNERS = ["us", None, "telco"]


def test_attributes_are_copied_and_read_only():
    owners = list(OWNERS)
    graph = ct.Graph(EDGES, attributes={"owner": owners, "km": np.arange(3)})
    owners[0] = "them"
    assert graph.attributes == {"owner": tuple(OWNERS), "km": (0, 1, 2)}
    with pytest.raises(TypeError):
        graph.attributes["owner"] = owners
    assert ct.Graph(EDGES).attributes == {}


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({"owner": ["us"]}, "has 1 value, but the graph has 3 edges"),
        ({"owner": "abc"}, "must be a list"),
        ({"owner": {1, 2, 3}}, "in order"),
        ({"color": OWNERS}, "another name"),
        (OWNERS, "attributes must be"),
    ],
)
def test_bad_attributes(attributes, message):
    with pytest.raises(ct.InputError, match=message):
        ct.Graph(EDGES, attributes=attributes)


def test_pairs_are_edges():
    assert ct.Graph([(0, 1), (1, 0)]).edges == (ct.Edge(0, 0, 1, None, 1), ct.Edge(1, 1, 0, None, 1))
    assert ct.Trees(ct.Graph(nx.complete_graph(4).edges, directed=False)).count() == 16
    assert ct.Graph(np.array([[0, 1], [1, 2]])).vertices == (0, 1, 2)
    with pytest.warns(ct.InputWarning, match="from_matrix"):
        ct.Graph([[0, 1], [1, 0]])


@pytest.mark.parametrize("seed", range(20))
def test_select_against_its_definition(seed):
    rng = random.Random(seed)
    rows = [[rng.randrange(3) for _ in range(5)] for _ in range(12)]
    graph = ct.Graph([tuple(row[:4]) for row in rows], attributes={"owner": [row[4] for row in rows]})
    wanted = {place: {rng.choice(rows)[place] for _ in range(2)} for place in rng.sample(range(5), 2)}
    names = "source", "target", "color", "weight", "owner"
    found = graph.select({names[place]: values for place, values in wanted.items()})
    assert found == tuple(i for i, row in enumerate(rows) if all(row[p] in wanted[p] for p in wanted))


def test_select_takes_tuples_as_values_where_they_are():
    graph = ct.Graph([((0, 0), 1), (0, 1), (1, 0)], attributes={"tags": [[1, 2], {"a": 1}, math.nan]})
    assert graph.select({"source": (0, 0)}) == graph.select({"tags": [1, 2]}) == (0,)
    assert graph.select({"source": (0, 1)}) == graph.select({"source": range(2)}) == (1, 2)
    assert (graph.select({"tags": None}), graph.select({}), graph.select({"tags": set()})) == (
        (2,),
        (0, 1, 2),
        (),
    )


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"owner": {"us", "telko"}}, "No edge has the owner 'telko'. Did you mean 'telco'"),
        ({"onwer": "us"}, "no attribute 'onwer'. Did you mean 'owner'"),
        ({"source": "b"}, "No edge has the source 'b'"),
        ({"weight": "5"}, "Did you mean 5"),
        ("owner", "selected by"),
    ],
)
def test_select_names_a_slip(where, message):
    with pytest.raises(ct.InputError, match=message):
        ct.Graph(EDGES, attributes={"owner": OWNERS}).select(where)


def test_numbers_of_an_attribute_are_exact():
    columns = {"km": [0.1, Fraction(1, 3), Decimal(2)], "owner": OWNERS, "odd": [1, math.nan, 1]}
    table = table_of(ct.Graph(EDGES, attributes=columns))
    km = numbers_of(table, "km")
    assert (km.values.tolist(), km.denominator) == ([3, 10, 60], 30)
    for name, message in (("owner", "edge 0 .* has 'us'"), ("odd", "edge 1 .* has nan")):
        with pytest.raises(ct.InputError, match=message):
            numbers_of(table, name)


def test_a_frame_keeps_its_columns_and_index():
    frame = pd.DataFrame(COLUMNS | {"owner": OWNERS, "id": [7, 8, 9]}, index=[17, 4, 30])
    graph = ct.Graph.from_pandas(frame)
    frame.loc[17, "id"] = 0
    expected = {"owner": tuple(OWNERS), "id": (7, 8, 9), "index": (17, 4, 30)}
    assert pickle.loads(pickle.dumps(graph)).attributes == graph.attributes == expected
    assert graph.select({"index": 4}) == graph.select({"type": "blue", "length": 2}) == (1,)
    tree = ct.Trees(graph).minimum()
    assert list(tree.to_pandas()) == [*ct.Edge._fields, "owner", "own_id", "index"]
    assert tree.to_pandas()[["id", "own_id", "index"]].values.tolist() == [[1, 8, 4], [2, 9, 30]]
    assert tree.to_networkx().edges["s", "a", 1] == {"color": "blue", "weight": 2, "id": 8, "index": 4}
    levels = ct.Graph.from_pandas(frame.set_index("owner", append=True)).attributes
    assert (levels["level_0"], levels["owner"]) == ((17, 4, 30), tuple(OWNERS))


def test_a_table_of_a_tree_rounds_nothing():
    graph = ct.Graph([(0, 1, "a", 2**60 + 1), (1, 2, "a", 0.5)], attributes={"n": [2**60 + 1, None]})
    frame = ct.Trees(graph).find().to_pandas()
    assert frame["weight"].tolist() == [2**60 + 1, 0.5] and frame["n"].tolist() == [2**60 + 1, None]
    assert ct.Trees(ct.Graph([], vertices=[0])).find().to_pandas().shape == (0, 5)


def test_polars():
    frame = pl.DataFrame(COLUMNS | {"owner": OWNERS, "loss": [0.5, math.nan, None]})
    graph = ct.Graph.from_pandas(frame)
    frame[0, "owner"] = "them"
    assert [edge[1:] for edge in graph.edges] == EDGES
    assert graph.attributes == {"owner": tuple(OWNERS), "loss": (0.5, None, None)}
    with pytest.raises(ct.InputError, match=r"collect\(\)"):
        ct.Graph.from_pandas(frame.lazy())
    with pytest.raises(ct.InputError, match=r"not polars.DataFrame.*from_pandas"):
        ct.Trees(frame)


def test_a_multigraph_keeps_its_keys():
    network = nx.MultiGraph([(0, 1, ("line", 3), {"km": 1, "weight": 9}), (0, 1, ("trafo", 0), {"km": 2})])
    graph = ct.Graph.from_networkx(network, weight="km")
    network.edges[0, 1, ("line", 3)]["weight"] = 0
    assert graph.attributes == {"own_weight": (9, None), "key": (("line", 3), ("trafo", 0))}
    assert graph.select({"key": ("trafo", 0)}) == graph.select({"km": 2}) == (1,)


def test_igraph():
    network = igraph.Graph.TupleList(
        [(*edge, owner) for edge, owner in zip(EDGES, OWNERS, strict=True)],
        directed=True,
        edge_attrs=["color", "weight", "owner"],
    )
    trees = ct.Trees(network, root="s")
    assert [edge[1:] for edge in trees.graph.edges] == EDGES and trees.minimum().ids == (1, 2)
    assert trees.graph.attributes == {"owner": tuple(OWNERS)}
    assert ct.Trees(igraph.Graph.Full(5)).count() == 125
    with pytest.warns(ct.InputWarning, match=r"from_igraph\(G, weight='km'\)"):
        ct.Trees(igraph.Graph([(0, 1)], edge_attrs={"km": [2.5]})).minimum()
    network.vs["name"] = ["x", "x", "y"]
    with pytest.warns(ct.InputWarning, match="share a name"):
        assert ct.Graph.from_igraph(network).vertices == (0, 1, 2)


@pytest.mark.parametrize(
    ("make", "given", "words"),
    [
        (ct.Graph.from_networkx, igraph.Graph.Ring(3), "not igraph.Graph"),
        (ct.Graph.from_igraph, nx.path_graph(3), "not networkx.Graph"),
        (ct.Graph, igraph.Graph.Ring(3), "from_igraph"),
        (ct.Trees, type("Graph", (), {"__module__": "other.lib"})(), "not other.Graph"),
    ],
)
def test_another_librarys_graph_is_named_with_its_package(make, given, words):
    with pytest.raises(ct.InputError, match=words):
        make(given)


def test_a_range_as_a_quota():
    graph = ct.Graph([(v, v + 1, color) for v in range(4) for color in "ab"])
    spans = range(1, 3), range(2, 0, -1), range(2, 2), range(3, 4, 5), range(10**30)
    assert [ct.Trees(graph, {"a": span}).count() for span in spans] == [10, 10, 0, 4, 16]
    with pytest.raises(ct.InputError, match="skip"):
        ct.Trees(graph, {"a": range(0, 4, 2)})
