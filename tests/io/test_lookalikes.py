"""Files that could pass for something else. Each is read rightly, warned about or refused by name."""

import pytest

import chromatree as ct

pytestmark = pytest.mark.filterwarnings("error")

HEADER, BODY = "source,target,color,weight\n", "a,b,red,1\nb,c,blue,2\n"
EDGES = [("a", "b", "red", 1), ("b", "c", "blue", 2)]
CYTOSCAPE = "SUID,interaction,shared interaction,shared name,weight\n7,red,red,a (red) b,1\n\n"


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "-,-,-,-\n" + BODY,
        "| from | to | color | cost |\n|:--|---|---|--:|\n| a | b | red | 1 |\n| b | c | blue | 2 |",
        "from  to  color  cost\n----  --  -----  ----\n" + BODY.replace(",", " "),
        '"from" "to" "color" "weight"\n"1" "a" "b" "red" 1\n"4" "b" "c" "blue" 2',
        CYTOSCAPE + "8,blue,blue,b (blue) c,2",
        "#Gene_id1 Gene_id2 Weight Interaction\na b 1 red\nb c 2 blue",
        "subject,predicate,object,weight\na,red,b,1\nb,blue,c,2",
    ],
)
def test_other_programs_tables(edges, text):
    assert edges(text) == EDGES


@pytest.mark.parametrize("units", ["-,-,-,km", ",,,[km]", "[-],[-],[-],[km]"])
def test_a_row_of_units_is_skipped(edges, units):
    with pytest.warns(ct.InputWarning, match="Line 2 .* units"):
        assert edges(f"{HEADER}{units}\n{BODY}") == EDGES


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("from,to\n--,---\n---,a", 2),
        ("from,to\n++,+-", 1),
        ("v1,v2\nv3,v4", 2),
        ("node1,node2,red\nnode3,node4,blue", 2),
        ("#1,#2\n#2,#3", 2),
        ("1+,2+\n3+,4+", 2),
        ("v,w\nx,u", 2),
        ("0,1,2\n1,2,0.5\n2,3,4", 3),
        (",0,1,2\n0,hub,a,red\n1,hub,b,red", 2),
    ],
)
def test_no_edge_is_taken_for_a_header_a_rule_or_a_matrix(edges, text, count):
    assert len(edges(text)) == count


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", ",b,red,1.5\n,c,blue,2", "Column 1, .* is blank.*--columns '-,source,target,color'"),
        ("a.csv", HEADER + ",,red,1\n" + BODY, "Line 2 has no source"),
        ("a.csv", HEADER + "-,-,-,-", "no edges"),
        ("a.csv", CYTOSCAPE + "8,blue,blue,renamed,2", "Line 4 has the name 'renamed'"),
        ("a.csv", ";A;B\nA;0;1\nB;1;0", "adjacency matrix"),
        ("a.txt", "0 1 0 1\n1 0 1 0\n0 1 0 1\n1 0 1 0", "adjacency matrix"),
        ("a.txt", "a -> b\nb -> c", "--columns 'source,-,target'"),
        ("a.txt", "%%MatrixMarket matrix coordinate real symmetric\n3 3 1\n2 1 0.5", "Matrix Market"),
        ("a.gr", "c roads\np sp 3 1\na 1 2 5", "DIMACS"),
        ("a.gdf", "nodedef>name,label\na,A\nedgedef>node1,node2\na,a", "GDF"),
        ("a.txt", "(1, 2)\n(2, 3)", "Python tuples"),
        ("a.lgl", "# a\nb 1\n# b\nc 2", "LGL.*--format csv"),
        ("a.xgmml", '<graph label="x">\n</graph>', "XML other than"),
    ],
)
def test_what_would_give_a_wrong_graph_is_refused(load, name, text, message):
    with pytest.raises(ct.InputError, match=message):
        load(text, name)


def test_the_named_flag_overrides_a_refusal(edges):
    assert edges(BODY, "a.lgl", format="csv") == EDGES
    assert edges(",hub,a,red", columns="-,source,target,color") == [("hub", "a", "red", 1)]
    assert len(edges("0 1 0 1\n1 0 1 0\n0 1 0 1\n1 0 1 0", columns="source,target,color,weight")) == 4


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", "person,friend\na,b\nb,c", "--header"),
        ("a.csv", "head,relation,tail\na,likes,b", "from tail to head"),
        ("a.csv", "Source,Target,Type\na,b,Undirected\nb,c,Undireced", "not the direction.*'Undireced'"),
        ("a.dot", "graph { a -- b [label=4] }", "--weight label"),
        ("a.dot", "digraph {\na -> b [dir=back] }", "line 2 is drawn pointing at its source"),
        (
            "a.graphml",
            '<graphml><graph><edge source="a" target="b"><data><Arrows source="standard" target="none"/>'
            "</data></edge></graph></graphml>",
            "pointing at its source",
        ),
        ("a.sif", "a\tpp\tb\nb pp c\nheat shock protein", "Line 2 was read as one vertex"),
    ],
)
def test_a_doubtful_reading_is_warned_of(load, name, text, message):
    with pytest.warns(ct.InputWarning, match=message):
        load(text, name)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "a,b,Undirected,1"),
        ("a.json", '{"options": {"type": "undirected"}, "edges": [{"source": "a", "target": "b"}]}'),
        ("a.json", '{"edges": [{"source": "a", "target": "b", "undirected": true}]}'),
    ],
)
def test_more_ways_to_say_undirected(load, name, text):
    graph = load(text, name)
    assert (graph.directed, graph.colors) == (False, ("uncolored",))


def test_one_json_edge_does_not_set_the_direction_of_the_rest(load):
    with pytest.raises(ct.InputError, match="mixes directed and undirected"):
        load('[{"source": "a", "target": "b"}, {"source": "b", "target": "c", "directed": false}]', "a.json")


def test_yed_s_line_colors_outrank_its_labels_in_gml_too(load):
    edge = 'edge [ source 0 target 1 label "note" graphics [ fill "{}" ] ]'
    text = f'Creator "yFiles" graph [ {edge.format("#000000")} {edge.format("#FF0000")} ]'
    assert load(text, "a.gml").colors == ("#000000", "#FF0000")
