"""Graph files mean what they do to the programs that write them, and a doubt is warned of."""

import doctest
import json
import subprocess
import sys

import networkx as nx
import pytest

import chromatree as ct
from chromatree import reading
from tests.io.samples import DIALECTS, EDGES, GRAPHS, SEVERAL, TABLES

pytestmark = pytest.mark.filterwarnings("error")


def spelled(graph):
    return " ".join(f"{edge.source}{edge.target}:{edge.color[0]}{edge.weight}" for edge in graph.edges)


@pytest.mark.parametrize("name", DIALECTS)
@pytest.mark.parametrize("by_content", [False, True])
def test_dialects(load, name, by_content):
    text, directed, vertices, edges = DIALECTS[name]
    graph = load(text, "data" if by_content else name)
    assert (graph.directed, "".join(graph.vertices), spelled(graph)) == (directed, vertices, edges)


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("digraph{a->b[key=k,color=red]; a->b[key=k,color=red]}", "ab:r1"),
        ("graph{a--b[key=k,color=red]; b--a[key=k,weight=2]; a--b[key=j,color=blue]}", "ab:r2 ab:b1"),
        ("digraph{a->b[key=k]; b->a[key=k]; a->b}", "ab:u1 ba:u1 ab:u1"),
        ("digraph{edge[key=k] a->b; a->b}", "ab:u1 ab:u1"),
        ("digraph{a->b[key=k,color=red]; {edge[color=blue] a->b[key=k]}}", "ab:r1"),
        ("strict digraph{a->b[color=red]; a->b[key=j,color=blue]}", "ab:r1"),
        ("strict digraph{a->b[key=k,color=red]; a->b[color=blue]}", "ab:b1"),
        ("digraph{subgraph p{subgraph s{a}} subgraph q{ subgraph s{b} -> c[color=red]} }", "bc:r1"),
        ("digraph{subgraph p{subgraph s{a}} subgraph p{ subgraph s{b} -> c} }", "ac:u1 bc:u1"),
        (
            "digraph{subgraph s{edge[color=red]} edge[color=blue,weight=3] subgraph s{a->b} c->d}",
            "ab:r3 cd:b3",
        ),
        ("digraph{edge[color=red] subgraph s{} edge[color=blue] subgraph s{a->b}}", "ab:b1"),
        ("digraph{a,a->b}", "ab:u1 ab:u1"),
        ('graph { a -- b [weight=5]; b -- c; a -- c [weight=""] }', "ab:u5 bc:u1 ac:u1"),
    ],
)
def test_dot_is_read_as_graphviz_2_42_reads_it(load, text, edges):
    assert spelled(load(text, "a.gv")) == edges


def test_a_weight_left_out_of_dot_is_one(load):
    assert ct.Trees(load("graph { a -- b [weight=5]; b -- c; a -- c }", "a.gv")).minimum().weight == 2


@pytest.mark.parametrize(
    ("charset", "encoding", "name"),
    [("latin1", "latin-1", "ÅÄÖÜé"), ('"ISO-8859-1"', "latin-1", "é"), ("big5", "big5", "台北")],
)
def test_dot_names_its_charset(load, charset, encoding, name):
    text = f'digraph {{ graph [charset={charset}]; "{name}" -> b }}'
    assert load(text.encode(encoding), "a.gv").vertices == load(text, "a.gv").vertices == (name, "b")


def edge_list(network):
    return list(network.edges(data=True, **({"keys": True} if network.is_multigraph() else {})))


@pytest.mark.parametrize("dump", [nx.adjacency_data, nx.cytoscape_data, edge_list])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_networkx_s_json(load, dump, kind):
    rows = [*EDGES, ("Mill", "Hub", "radio", 4), ("Mill", "Mill", "fibre", 5), ("Mill", "Mill", "fibre", 5)]
    network = kind([(u, v, {"color": color, "weight": weight}) for u, v, color, weight in rows])
    graph = load(json.dumps(dump(network)), "a.json")
    assert graph.directed == (network.is_directed() or dump is edge_list)
    assert [edge[1:] for edge in graph.edges] == [(u, v, *d.values()) for u, v, d in network.edges(data=True)]


@pytest.mark.parametrize("delimiter", ["\t", ",", ", ", ";", "|"])
def test_networkx_s_edge_list_with_a_delimiter(load, delimiter):
    network = nx.DiGraph([("New York", (0, 1), {"color": "red", "weight": 2})])
    graph = load("\n".join(nx.generate_edgelist(network, delimiter)), "a.edgelist")
    assert spelled(graph) == "New York(0, 1):r2"


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gexf, nx.write_gml])
def test_numbers_that_were_passed_over_are_named(tmp_path, write):
    write(nx.Graph([(0, 1, {"color": "red", "minutes": 5})]), tmp_path / "data")
    with pytest.warns(ct.InputWarning, match="minutes"):
        ct.Trees(ct.read(tmp_path / "data")).minimum()


def test_networkx_s_tuples(load):
    grid = nx.grid_2d_graph(2, 2)
    graph = load("\n".join(nx.generate_edgelist(grid)), "a.edgelist", directed=False)
    assert (set(graph.vertices), ct.Trees(graph).count()) == (set(map(str, grid)), 4)
    network = nx.Graph([(0, 1, {"color": (1, 0, 0)}), (1, 2, {"color": (0, 1, 0)})])
    assert set(load("\n".join(nx.generate_gml(network)), "a.gml").colors) == {"(1, 0, 0)", "(0, 1, 0)"}


@pytest.mark.parametrize("name", SEVERAL)
def test_one_of_several_graphs_is_chosen(load, name):
    with pytest.raises(ct.InputError, match=r"2 graphs \('first', 'second'\).*--network 1"):
        load(SEVERAL[name], name)
    sizes = [len(load(SEVERAL[name], name, network=one).edges) for one in (1, "first", "2", "Second")]
    assert sizes == [1, 1, 2, 2]
    for absent in (0, 3, "third"):
        with pytest.raises(ct.InputError, match=f"but no graph {absent!r}"):
            load(SEVERAL[name], name, network=absent)


def test_the_flag_picks_one_of_the_trees_that_list_wrote(tmp_path):
    def run(*words):
        command = [sys.executable, "-m", "chromatree", *words]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout

    (tmp_path / "two.paj").write_text(SEVERAL["two.paj"] + "\n1 3")
    run("list", "two.paj", "--network", "second", "--output", "trees.jsonl")
    trees = {spelled(ct.read(tmp_path / "trees.jsonl", network=number)) for number in (1, 2, 3)}
    assert len(trees) == 3
    assert {len(tree.split()) for tree in trees} == {2}


def test_a_table_holds_one_graph(load):
    with pytest.warns(ct.InputWarning, match="--network .* does not apply"):
        load(TABLES["plain.csv"], network=2)


YED = 'Creator "yFiles" graph [ directed 1 edge [ source 1 target 2 graphics [ {} ] ] ]'
ARROWS = '<graphml><graph><edge source="1" target="2"><data><Arrows {}/></data></edge></graph></graphml>'


@pytest.mark.parametrize(
    ("name", "text", "message", "edges"),
    [
        ("a.gml", YED.format('sourceArrow "delta"'), "pointing at its source", "12:u1"),
        ("a.gml", YED.format('arrow "both"'), "two arrowheads", "12:u1"),
        ("a.graphml", ARROWS.format('source="delta" target="delta"'), "two arrowheads", "12:u1"),
        ("a.dot", "graph { a -- b [style=invis, color=red] }", "invisible", "ab:r1"),
        ("a.dot", "graph { 1a -- b }", "cut it in two", "1ab:u1"),
        ("a.net", "*Vertices 3\n*Edges\n1 2 1 [1-5] c Blue\n2 3 1 c Red [2]", "certain times", "12:B1 23:R1"),
        ("a.net", "*Vertices 3\n*Edges\n1 2 [1, 3-*] 4 C Blue\n2 3 c Red", "certain times", "12:B4 23:R1"),
        (
            "a.gexf",
            '<gexf><graph><edge source="a" target="b" end="3"/></graph></gexf>',
            "certain times",
            "ab:u1",
        ),
        (
            "a.json",
            '{"multigraph": false, "links": [["a", "b"], ["a", "b"]]}',
            "Edge 1 repeats",
            "ab:u1 ab:u1",
        ),
        (
            "a.json",
            '{"nodes": [{"id": 1}, {"id": 2}], "adjacency": [[{"id": 2, "w": 3}], [{"id": 1, "w": 4}]]}',
            "listed twice",
            "12:u3",
        ),
        ("a.json", '[["a", "b", 7]]', "read as colors", "ab:71"),
    ],
)
def test_doubts_are_warned_of(load, name, text, message, edges):
    with pytest.warns(ct.InputWarning, match=message):
        assert spelled(load(text, name)) == edges


def test_the_user_s_word_settles_a_doubt(load):
    assert spelled(load('[["a", "b", 7]]', "a.json", weight="weight")) == "ab:u7"
    assert spelled(load('[["a", "b", 7]]', "a.json", color="color")) == "ab:71"
    assert not load(YED.format('arrow "both"'), "a.gml", directed=False).directed


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.json", '[{"source":"a","target":"b","color":"red "},{"source":"b ","target":"c","color":"red"}]'),
        ("a.dot", 'digraph { a -> b [color="red "]; "b " -> c [color=red] }'),
    ],
)
def test_padding_is_treated_as_case_is(load, name, text):
    with pytest.warns(ct.InputWarning) as caught:
        assert load(text, name).vertices == ("a", "b", "b ", "c")
    assert [str(warning.message).split(" differ")[0] for warning in caught] == [
        "The vertices 'b' and 'b '",
        "The colors 'red ' and 'red'",
    ]
    merged = load(text, name, fold_case=True)
    assert (merged.vertices, len(merged.colors)) == (("a", "b", "c"), 1)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (nx.to_dict_of_lists(nx.path_graph(3)), "dictionary of neighbors"),
        (nx.to_dict_of_dicts(nx.path_graph(3)), "dictionary of neighbors"),
        (nx.to_numpy_array(nx.complete_graph(4)).tolist(), "adjacency matrix"),
        ([["a", "b", "red", 1, 2]], "Edge 0 has 5 items"),
        ([{"CXVersion": "2.0"}, {"edges": []}], "CX"),
        ({"type": "FeatureCollection", "features": []}, "GeoJSON"),
        ({"nodes": [{"id": 1}], "adjacency": []}, "one list for each"),
    ],
)
def test_other_json_is_refused_by_name(load, value, message):
    with pytest.raises(ct.InputError, match=message):
        load(json.dumps(value), "a.json")


def test_the_example_of_read():
    result = doctest.testmod(reading)
    assert result.attempted and not result.failed


def test_a_path_may_start_at_home(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    (tmp_path / "a.dot").write_text(GRAPHS["graphviz.dot"])
    assert [edge[1:] for edge in ct.read("~/a.dot").edges] == EDGES
    with pytest.raises(ct.InputError, match=r"Did you mean 'a\.dot'"):
        ct.read("~/aa.dot")
