"""What we write, we read back to the same names and weights, and other programs read it too."""

import csv
import json
import random
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import pytest

import chromatree as ct
from chromatree.graph import table_of
from chromatree.io.writing import write_tree

NAMES = [
    *(
        "=1+1",
        "+x",
        "-x",
        "@sum",
        "-5",
        "\t=1",
        "'=1'",
        "'",
        "''",
        'a"<b>',
        "&amp;",
        "]]>",
        "$x$",
        "007",
        "7",
    ),
    *("NA", "null", "", " ", " padded ", "a,b", "a;b", "#hash", "a #b", "// c", "/* c", "two\nlines", "cr\r"),
    *(
        "\r\n",
        "back\\",
        '\\"',
        "\\n",
        "\\\n",
        "a:b",
        "node",
        "a -> b",
        "source",
        "Ås",
        "東京",
        "🌳",
        "\ufeffx",
    ),
]
WEIGHTS = [
    0,
    -7,
    10**17 + 1,
    -(10**5000),
    Decimal("0.10"),
    Decimal("1.234"),
    Decimal("1E-400"),
    Fraction(-1, 3),
]

formats = pytest.mark.parametrize("extension", ["csv", "json", "graphml", "dot"])
directions = pytest.mark.parametrize("directed", [True, False])


def written(graph, path, roots=None):
    roots = graph.vertices[:1] if roots is None else roots
    write_tree(table_of(graph), range(len(graph.edges)), path, weight=0, roots=roots)
    return path


def assert_same(graph, back):
    assert (back.directed, set(back.vertices)) == (graph.directed, set(graph.vertices))
    assert len(back.edges) == len(graph.edges)
    for ours, theirs in zip(graph.edges, back.edges, strict=True):
        assert ours[:4] == theirs[:4] and Fraction(ours.weight) == Fraction(theirs.weight)


@formats
@directions
def test_awkward_names_and_exact_weights(tmp_path, extension, directed):
    edges = [
        ("top", name, name or "plain", WEIGHTS[index % len(WEIGHTS)]) for index, name in enumerate(NAMES)
    ]
    graph = ct.Graph(edges, directed=directed)
    assert_same(graph, ct.read(written(graph, tmp_path / f"tree.{extension}")))


@formats
@pytest.mark.filterwarnings("ignore::chromatree.InputWarning")
def test_small_files_leave_the_reader_nothing_to_guess(tmp_path, extension):
    rng = random.Random(1)
    for name in NAMES:
        edge = (
            name,
            rng.choice(NAMES),
            rng.choice([*filter(None, NAMES), "Directed", "3"]),
            rng.choice(WEIGHTS),
        )
        graph = ct.Graph([edge], directed=rng.random() < 0.5)
        assert_same(graph, ct.read(written(graph, tmp_path / f"tree.{extension}")))


@formats
@directions
@pytest.mark.parametrize("edges", [[], [("a", "b", "red", 2)]])
def test_a_root_with_no_edge_survives(tmp_path, extension, directed, edges):
    graph = ct.Graph(edges, directed=directed, vertices=["=alone"])
    assert_same(graph, ct.read(written(graph, tmp_path / f"tree.{extension}", graph.vertices[:2])))


@formats
def test_floats_come_back_as_the_same_floats(tmp_path, extension):
    weights = [0.1, 1 / 3, 1e-320, 1.5e300]
    graph = ct.Graph([("s", str(weight), "red", weight) for weight in weights])
    assert [
        float(edge.weight) for edge in ct.read(written(graph, tmp_path / f"t.{extension}")).edges
    ] == weights


def test_no_cell_is_a_formula(tmp_path):
    path = written(ct.Graph([("top", name, name) for name in NAMES]), tmp_path / "tree.csv")
    with path.open(newline="", encoding="utf-8") as file:
        cells = {cell for row in csv.reader(file) for cell in row}
    assert {cell for cell in cells if cell.startswith(tuple("=+-@\t\r"))} == {"-5"}


def test_networkx_reads_our_graphml(tmp_path):
    graph = nx.DiGraph([('a"<b>', "two\nlines", {"color": "&", "weight": 10**17 + 1})])
    graph.nodes["two\nlines"].update(x=1.5, y=2.5)
    back = nx.read_graphml(written(ct.Graph.from_networkx(graph), tmp_path / "tree.graphml"))
    assert dict(back.nodes.data()) == {'a"<b>': {"root": True}, "two\nlines": {"x": 1.5, "y": 2.5}}
    assert list(back.edges.data()) == [
        ('a"<b>', "two\nlines", {"color": "&", "weight": 10**17 + 1, "id": "0"})
    ]
    assert back.graph["chromatree_format"] == 1


def test_json_has_no_number_that_a_reader_would_refuse_or_lose(tmp_path):
    weights = [10**5000, Decimal("1E-400"), Fraction(1, 3), float("inf"), Decimal("0.25"), 10**17 + 1]
    path = written(ct.Graph([(0, 1, "red", weight) for weight in weights]), tmp_path / "tree.json")
    found = [edge["weight"] for edge in json.loads(path.read_text())["edges"]]
    assert found == ["1" + "0" * 5000, "1E-400", "1/3", "inf", 0.25, 10**17 + 1]


@pytest.mark.parametrize("extension", ["json", "graphml", "dot"])
def test_a_later_format_is_refused(tmp_path, extension):
    path = written(ct.Graph([("a", "b", "red")]), tmp_path / f"tree.{extension}")
    text = path.read_text()
    for mark in ('format": ', 'format">', "format="):
        text = text.replace(f"{mark}1", f"{mark}2")
    path.write_text(text)
    with pytest.raises(ct.InputError, match="format"):
        ct.read(path)


@pytest.mark.parametrize(
    ("edge", "extension", "words"),
    [
        ((1, "1", "red"), "json", "same text"),
        (("a", "\x1b", "red"), "graphml", "control character"),
        (("a", "\ud800", "red"), "csv", "UTF-8"),
        (("a", "b", "red"), "xlsx", ".graphml"),
    ],
    ids=range(4),
)
def test_what_a_format_cannot_hold_is_refused(tmp_path, edge, extension, words):
    with pytest.raises(ct.InputError, match=words):
        written(ct.Graph([edge]), tmp_path / f"tree.{extension}")
    assert not list(tmp_path.iterdir())
