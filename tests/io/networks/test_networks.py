import json
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import pytest

import chromatree as ct
from chromatree.graph import table_of
from tests.io.samples import EDGES, GRAPHS, TABLES, VERTICES

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize("by_content", [False, True])
def test_each_program_s_file_gives_the_same_graph(load, name, by_content):
    text = GRAPHS[name]
    graph = load(text.replace("\n", "\r\n").encode("utf-16"), "data") if by_content else load(text, name)
    assert (graph.directed, graph.vertices, [edge[1:] for edge in graph.edges]) == (True, VERTICES, EDGES)


def write_json(network, path):
    path.write_text(json.dumps(nx.node_link_data(network, edges="links")))


WRITERS = {
    "graphml": nx.write_graphml,
    "gexf": nx.write_gexf,
    "gml": nx.write_gml,
    "net": nx.write_pajek,
    "edgelist": nx.write_edgelist,
    "json": write_json,
}


@pytest.mark.parametrize("extension", WRITERS)
@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
def test_what_networkx_writes(tmp_path, extension, kind):
    rows = [
        ("007", "7", "red", 0.1),
        ("007", "7", "red", 0.2),
        ("7", "Åre", "dark blue", -3),
        ("7", "7", "red", 0),
    ]
    network = kind([(u, v, {"color": color, "weight": weight}) for u, v, color, weight in rows])
    WRITERS[extension](network, path := tmp_path / f"graph.{extension}")
    graph = ct.read(path)
    assert graph.directed == (network.is_directed() or extension == "edgelist")
    assert [edge[1:] for edge in graph.edges] == [(*row[:3], Decimal(str(row[3]))) for row in rows]


@pytest.mark.parametrize(
    ("name", "place"),
    [("yed.graphml", (12, -3)), ("gephi.gexf", (10, 2)), ("yed.gml", (10, -2)), ("d3.json", (10, 2))],
)
def test_coordinates_are_kept_with_y_up(load, name, place):
    assert table_of(load(GRAPHS[name], name)).vertex_data["Mill"] == dict(zip("xy", place, strict=True))


MIXED = {
    "a.graphml": '<graphml><graph edgedefault="directed">\n<edge source="1" target="2"/>\n'
    '<edge source="2" target="3" directed="false"/></graph></graphml>',
    "a.gexf": '<gexf><graph><edges>\n<edge source="1" target="2" type="directed"/>\n'
    '<edge source="2" target="3"/></edges></graph></gexf>',
    "a.gml": "graph [\nedge [ source 1 target 2 directed 1 ]\nedge [ source 2 target 3 ] ]",
    "a.dot": "digraph {\n1 -> 2\n2 -> 3 [dir=none] }",
    "yed.graphml": '<graphml><graph>\n<edge source="1" target="2"/>\n<edge source="2" target="3">'
    '<data key="d"><Arrows source="none" target="none"/></data></edge></graph></graphml>',
    "a.net": "*Arcs\n1 2\n*Edges\n2 3",
}


@pytest.mark.parametrize("name", MIXED)
def test_mixed_directions_need_the_user_s_word(load, name):
    with pytest.raises(ct.InputError, match="mixes directed and undirected edges: line 2 is directed"):
        load(MIXED[name], name)
    assert [edge[1:3] for edge in load(MIXED[name], name, directed=True).edges] == [
        ("1", "2"),
        ("2", "3"),
        ("3", "2"),
    ]
    assert len(load(MIXED[name], name, directed=False).edges) == 2


def test_labels_name_vertices_but_never_merge_them(load):
    text = 'graph [ node [ id 0 label "A" ] node [ id 1 label "A" ] '
    text += 'node [ id 2 label "B" zip 9 ] node [ id 3 ] ]'
    with pytest.warns(ct.InputWarning, match="share a label"):
        assert load(text, "a.gml").vertices == ("A#0", "A#1", "B", "3")
    assert load(text, "a.gml", names="id").vertices == ("0", "1", "2", "3")
    assert load(text, "a.gml", names="zip").vertices == ("0", "1", "9", "3")
    assert load("graph { hub [label=Centre] }", "a.dot").vertices == ("hub",)


@pytest.mark.parametrize(
    ("text", "pairs"),
    [
        ("digraph { a -> b -> c }", "ab bc"),
        ("digraph { a\u00a0->\u00a0b }", "ab"),
        ("digraph { {a b} -> subgraph s {c -> d} }", "cd ac ad bc bd"),
        ("digraph { a, b -> c; a -> c }", "ac bc ac"),
        ("strict graph { a -- b; b -- a; a--c }", "ab ac"),
        ("strict digraph { a -> b; b -> a; a -> b }", "ab ba"),
        ("digraph { subgraph s {a} subgraph s {b} -> c }", "ac bc"),
        ('digraph { -1->.5; "node" -> "\\"" -> "\\\\" }', '-1.5 node" "\\\\'),
    ],
)
def test_dot_statements(load, text, pairs):
    assert [edge.source + edge.target for edge in load(text, "a.dot").edges] == pairs.split()


def test_a_strict_graph_updates_its_edge(edges):
    assert edges("strict graph { a -- b [color=x, weight=2]; b -- a [color=y] }", "a.gv") == [
        ("a", "b", "y", 2)
    ]


def test_pajek_lists_and_two_mode_matrices(load):
    with pytest.warns(ct.InputWarning, match="no color"):
        graph = load(TABLES["matrix.net"], "a.net")
    assert not graph.directed
    assert [edge[1:] for edge in graph.edges] == [
        ("1", "3", "x", Decimal("2.5")),
        ("1", "2", "uncolored", 1),
        ("1", "3", "uncolored", 1),
    ]


def test_sif(load, edges):
    assert load(TABLES["cytoscape.sif"], "a.sif", columns="source,color,target").vertices == VERTICES
    assert edges("a pp b c", "a.sif") == [("a", "b", "pp", 1), ("a", "c", "pp", 1)]
    with pytest.warns(ct.InputWarning, match="Line 2 repeats"):
        assert len(edges("a pp b\na pp b", "a.sif")) == 2


def test_json_keeps_digits_and_tuples(edges):
    text = (
        '[{"from": [0, 1], "to": 1.50, "cost": 0.10000000000000000001}, {"from": 1, "to": 2, "cost": "1/3"}]'
    )
    assert edges(text, "a.json") == [
        ("(0, 1)", "1.50", "uncolored", Decimal("0.10000000000000000001")),
        ("1", "2", "uncolored", Fraction(1, 3)),
    ]


@pytest.mark.parametrize("ends", ["[1, 0]", "[1.0, 0.0]", '["1", "0"]', '["b", "a"]', '[{"name": "b"}, "a"]'])
def test_d3_links_go_by_position_or_name(edges, ends):
    text = f'{{"nodes": [{{"name": "a"}}, {{"name": "b"}}], "links": [{ends}]}}'
    assert edges(text, "a.json") == [("b", "a", "uncolored", 1)]


def test_doubts_about_a_graph_file_are_warned_of(load):
    with pytest.warns(ct.InputWarning, match="does not declare, taken as vertices: 'c'"):
        assert load('{"nodes": ["a", "b"], "links": [["a", "c"]]}', "a.json").vertices == ("a", "b", "c")
    with pytest.warns(ct.InputWarning, match="--sheet .* does not apply to DOT"):
        load("graph { a }", "a.dot", sheet="x")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "a.graphml",
            "<graphml><graph>\n<node id='a'/>\n<node id='a'/></graph></graphml>",
            "Line 3 .* second time",
        ),
        ("a.graphml", "<graphml><graph><hyperedge/></graph></graphml>", "hyperedge"),
        ("a.graphml", "<graphml><graph/><graph/></graphml>", "2 graphs"),
        ("a.graphml", "<graphml><graph/></graphml>", "no vertices"),
        ("a.graphml", "<graphml><graph edgedefault='up'/></graphml>", "directed or undirected"),
        ("a.graphml", "<graphml><graph>", "not well formed"),
        ("a.gexf", "<gexf><graph><edges><edge source='a'/></edges></graph></gexf>", "line 1 has no target"),
        ("a.gml", "graph [ node [ id 0 ]", "cut short"),
        ("a.dot", "graph {\na -> b }", "Line 2 mixes directed and undirected"),
        ("a.dot", "graph { a -- b } graph { c }", "2 graphs. Choose one .* --network 1"),
        ("a.dot", "graph { chromatree_format=2; a }", "newer chromatree"),
        ("a.dot", "graph { a -- b [type=x, layer=y] }", "'type', 'layer' could each be the color"),
        ("a.net", "*Vertices 2\n*Arcs\n1 3", "Line 3 .* 1 to 2"),
        ("a.net", "*Vertices 2\n*Matrix\n1 0 1", "3 entries"),
        ("a.sif", "a pp b\na pp", "Line 2"),
        ("a.json", '{"edges": [\n{"source": 1,}]}', "Line 2 is not valid JSON"),
        ("a.json", '{"nodes": [{"id": 1}, {"id": "1"}], "links": []}', "second time"),
        ("a.json", '{"edges": [["\\ud800", "b"]]}', "half of a Unicode"),
        ("a.json", '{"count": "12"}', 'no list of "edges"'),
    ],
)
def test_faults_are_named(load, name, text, message):
    with pytest.raises(ct.InputError, match=message):
        load(text, name)
