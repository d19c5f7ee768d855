"""Other columns are read, and come back from every file that a tree is written to."""

import csv
import pickle
from decimal import Decimal

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest

import chromatree as ct
from chromatree.graph import table_of
from chromatree.model.selection import numbers_of

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("cells", "delimiter", "values"),
    [
        (["17", "-4", ""], ",", (17, -4, None)),
        (["0.50", "2", "1e-3"], ",", (Decimal("0.50"), 2, Decimal("0.001"))),
        (["0,5", "1,250"], ";", (Decimal("0.5"), Decimal("1.250"))),
        (["TRUE", "false"], ",", (True, False)),
        *(
            (cells, ",", tuple(cells))
            for cells in (["007", "7"], ["+44"], ["12E3"], ["1.1", "1.10"], ["NA", "1"])
        ),
        (["1.250", "3"], ";", ("1.250", "3")),
        (['"5 pipe', "x"], ",", ('"5 pipe', "x")),
    ],
)
def test_a_column_has_one_type(load, cells, delimiter, values):
    rows = [("from", "to", "color", "note"), *(("a", "b", "x", cell) for cell in cells)]
    graph = load("\n".join(map(delimiter.join, rows)))
    assert repr(pickle.loads(pickle.dumps(graph)).attributes["note"]) == repr(values)


def test_names_of_columns(load):
    graph = load(",from,to,color,weight,km,km,cost,\n5,a,b,x,1,2,3,4,", weight="cost")
    assert graph.attributes == {"column1": (5,), "own_weight": (1,), "km": (2,), "km_": (3,)}
    assert load("a,b,x,q,7,9", columns="source,target,color,-,line").attributes == {
        "line": (7,),
        "column6": (9,),
    }


def test_numbers_and_text_find_each_other(load):
    graph = load("from,to,color,line,tag,km,on\n1,2,x,17,17,0.1,true\n2,3,x,4,L4,2,false")
    for where in ({"line": "17"}, {"tag": 17}, {"source": 1}, {"km": 0.1}, {"km": "0.10"}, {"on": "True"}):
        assert graph.select(where) == (0,)
    with pytest.raises(ct.InputError, match="No edge has the line 0"):
        graph.select({"line": 0})


def test_text_is_added_up_as_weights_are(load):
    table = table_of(load("from;to;color;fee;note\na;b;x;1.200,50 €;n\nb;c;x;3 €;n"))
    fee = numbers_of(table, "fee")
    assert (fee.values.tolist(), fee.denominator) == ([2401, 6], 2)
    with pytest.raises(ct.InputError, match=r"has the note 'n', which is not a number.*Correct it\.$"):
        numbers_of(table, "note")


def test_added_arcs_keep_their_attributes(load):
    graph = load("from,to,color,type,line\na,b,x,Undirected,7\nb,c,x,Directed,8", directed=True)
    assert graph.attributes == {"line": (7, 8, 7)}


@pytest.mark.parametrize("form", ["graphml", "gexf", "gml", "edgelist"])
def test_graph_formats(tmp_path, form):
    network = nx.Graph(
        [("a", "b", {"color": "x", "owner": "us", "km": 2}), ("b", "c", {"color": "x", "km": 3})]
    )
    getattr(nx, f"write_{form}")(network, tmp_path / "graph")
    attributes = ct.read(tmp_path / "graph").attributes
    assert (attributes["owner"], attributes["km"]) == (("us", None), (2, 3))


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["from", "to", "color", "km"], ["a", "b", "x", 2.5], ["b", "c", "x", "#DIV/0!"]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert ct.read(tmp_path / "a.xlsx").attributes == {"km": (Decimal("2.5"), None)}


AWKWARD = {
    "=SUM(1)": ("=1+1", ' <a b="c"> \\'),
    "line no": (17, None),
    "km": (Decimal("0.10"), 10**30),
    "on": (True, False),
    "root": ("x", "y"),
    "label": ("p", "q"),
    "style": ("invis", "z"),
    "type": ("cable", "air"),
}
RIVALS = {
    "id": (9, 8),
    "Weight": (3, 4),
    "Source": ("m", "n"),
    "directed": (False, True),
    "colour": ("r", "g"),
}


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("form", ["csv", "json", "graphml", "dot"])
def test_attributes_come_back_from_a_written_tree(tmp_path, form, directed):
    edges = [("s", "a", "red", 5), ("a", "b", "blue", 2)]
    graph = ct.Graph(edges, directed=directed, attributes=AWKWARD | RIVALS)
    ct.Trees(graph).find().write(path := tmp_path / f"tree.{form}")
    back = ct.read(path)
    assert (back.directed, [edge[1:] for edge in back.edges]) == (directed, edges)
    renamed = {*RIVALS, *(() if directed else ("type",))}
    expected = {"own_" * (name in renamed) + name: values for name, values in graph.attributes.items()}
    assert back.attributes == {"id": (0, 1), **expected}


@pytest.mark.parametrize("form", ["csv", "json", "graphml", "dot"])
def test_no_attribute_becomes_the_color_of_a_tree_that_had_none(tmp_path, form):
    graph = ct.Graph([(0, 1), (1, 2)], attributes={"kind": pd.Series(["x", None])})
    ct.Trees(graph).find().write(path := tmp_path / f"tree.{form}")
    back = ct.read(path)
    assert (back.colors, back.attributes) == (("uncolored",), {"id": (0, 1), "kind": ("x", None)})


def test_other_programs_read_text_as_text(tmp_path):
    columns = {"=A1": ["@x"], "at": [(1, 2)], "n": [np.int32(3)], "f": [np.float64(0.5)]}
    tree = ct.Trees(ct.Graph([(0, 1, "a")], attributes=columns)).find()
    tree.write(tmp_path / "tree.csv")
    tree.write(tmp_path / "tree.graphml")
    header, row = csv.reader((tmp_path / "tree.csv").read_text().splitlines())
    assert (header[5], row[5:9]) == ("'=A1'", ["'@x'", "(1, 2)", "3", "0.5"])
    data = nx.read_graphml(tmp_path / "tree.graphml").edges["0", "1"]
    assert [data[name] for name in columns] == ["@x", "(1, 2)", 3, 0.5]
