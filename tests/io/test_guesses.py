"""A guess that could change the answer is warned of or refused, in the library and on the command line."""

import io
import zipfile
from pathlib import Path

import pytest

import chromatree as ct
from chromatree.cli import main
from tests.io.samples import HEADER, saved, workbook

pytestmark = pytest.mark.filterwarnings("error")

CASES = Path(__file__).parent / "cases"


def flags(keywords):
    return ["--undirected" if name == "directed" else f"--{name}={value}" for name, value in keywords.items()]


@pytest.mark.parametrize(
    ("name", "keywords", "count", "least"),
    [
        ("out.bipartite", {"weight": "none"}, 12, 4),
        ("out.timestamps", {}, 3, 3),
        ("snap_rating_time.csv", {"columns": "source,target,weight,-", "directed": False}, 3, 3),
        ("middle_type_4col.tsv", {"columns": "source,color,target,weight"}, 3, "1.2"),
        ("time_column.csv", {"weight": "time", "directed": False}, 3, 3),
        ("nx_grid.edgelist", {"directed": False, "weight": "none"}, 4, 3),
        ("cr.xlsx", {"weight": "none"}, 1, 2),
        ("merged_color.xlsx", {}, 2, 3),
        ("bus0_bus1.csv", {"color": "name"}, 1, 3),
    ],
)
def test_right_values(capsys, name, keywords, count, least):
    trees = ct.Trees(ct.read(CASES / name, **keywords))
    assert (trees.count(), str(trees.minimum().weight)) == (count, str(least))
    assert main(["count", str(CASES / name), *flags(keywords)]) == 0
    assert capsys.readouterr().out == f"{count}\n"
    assert main(["min", str(CASES / name), "--json", *flags(keywords)]) == 0
    out, err = capsys.readouterr()
    assert f'"weight": {least},' in out and "Warning" not in err


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("sections.mpx", "multinet"),
        ("middle_type_4col.tsv", "--columns source,color,target,weight"),
        ("formula_all.xlsx", "Cell D2 holds a formula with no saved value"),
        ("error.xlsx", "Cell B3 holds the error #REF!"),
    ],
)
def test_refused_by_name(capsys, name, words):
    with pytest.raises(ct.InputError, match=words):
        ct.read(CASES / name)
    assert main(["min", str(CASES / name)]) == 2
    assert words in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("snap_rating_time.csv", "Unix times. Confirm that with --columns"),
        ("time_column.csv", "--weight time"),
    ],
)
def test_warned_of(capsys, name, words):
    with pytest.warns(ct.InputWarning, match=words):
        ct.Trees(ct.read(CASES / name)).minimum()
    assert main(["min", str(CASES / name)]) == 0
    assert words in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.csv", "from,to,color,km,note,eur\na,b,x,1.5,hi,$3", "in 'km', 'eur' were.*--weight km"),
        ("a.csv", "from,to,label\na,b,4", "--weight label"),
        ("a.csv", "from,to,color\na,b,4", "--weight none"),
        ("a.csv", "from,to,color,weight\na,b,x,NA", "no weights"),
        ("a.txt", "a b 4", "column '3'.*--weight 3"),
        ("a.gml", 'graph [ edge [ source 0 target 1 color "x" km 3 ] ]', "--weight km"),
    ],
)
def test_numbers_passed_over_are_named(load, recwarn, name, text, words):
    trees = ct.Trees(load(text, name))
    with pytest.warns(ct.InputWarning, match=words):
        assert trees.minimum().weight == 1


@pytest.mark.parametrize(
    ("text", "words", "columns"),
    [
        ("1 1 2 1\n1 1 3 1\n2 2 3 1", "color,source,target,weight", "source,target,color,weight"),
        ("a,b,2,0.5\nb,c,1,0.7", "column 3 were read as colors", "source,target,color,weight"),
        ("0 .5 .5\n.2 0 .8\n.5 .5 0", "adjacency matrix", "source,target,weight"),
        ("0 1 1\n1 0 1\n1 1 0", "adjacency matrix", "source,target,color"),
        ("1 1 1 0\n1 1 0 1\n1 0 1 1\n0 1 1 1", "adjacency matrix", "source,target,color,weight"),
        ("a b c\nb a c\nc a b", "adjacency list", "source,target,color"),
        ("a b c\nb d e\nc f g", "adjacency list", "source,target,color"),
        ("a pp b\nb pp c", "looks like vertices", "source,target,color"),
        ("hub pp a\nhub pp b\nhub pp c", "looks like vertices", "source,target,color"),
        ("a b 1\nb c -1", "signs", "source,target,weight"),
        ("a b x 1300000001\nb c y 1300000002", "Unix times", "source,target,color,weight"),
    ],
)
def test_another_layout_is_warned_of_until_columns_confirms_this_one(edges, text, words, columns):
    with pytest.warns(ct.InputWarning, match=words) as caught:
        guessed = edges(text)
    assert len(caught) == 1 and f"--columns {columns} " in str(caught[0].message)
    assert edges(text, columns=columns) == guessed


def test_what_a_table_says_around_its_edges(load):
    with pytest.warns(ct.InputWarning, match="Line 1 says 'undirected'"):
        assert load("# An undirected ring\n1 2\n2 3").directed
    with pytest.warns(ct.InputWarning, match="Lines 1 to 4 .* name vertices"):
        load("id,name\n1,a\n2,b\n3,c\n\nfrom,to,color\n1,2,x")
    for text in ("from,to,direction\na,b,Undirected", "from,to,undirected\na,b,yes"):
        assert not load(text).directed


def test_a_line_of_sizes(edges):
    with pytest.warns(ct.InputWarning, match="Line 1 .* numbers of vertices and edges"):
        edges("4 3\n1 2\n2 3\n3 4")
    assert len(edges("4 3\n1 2\n2 3\n3 4", header=False)) == len(edges("1 3\n1 2\n2 3\n3 4")) == 4


def test_a_spreadsheet_s_error_in_text(edges):
    with pytest.warns(ct.InputWarning, match="Line 3 has the spreadsheet error #N/A"):
        edges("from,to\na,b\nb,#N/A")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("NAME: x\nTYPE: TSP\nDIMENSION : 3\nNODE_COORD_SECTION\n1 0 0", "TSPLIB"),
        ("% A case\nfunction mpc = case3\nmpc.version = '2';", "MATPOWER"),
        ("function y = twice(x)\ny = 2 * x;", "MATLAB code"),
        ("-- note\n#TYPE\nmultiplex\n#EDGES\na,b,x", "multinet"),
        ("#VERTICES\na,x\n#EDGES\na,b,x", "multinet"),
        ("#run.py\n# GMT Mon Jan  1 00:00:00 2024\n# \na b c\nb c", "adjacency list"),
        ("a: b c\nb: c d", "adjacency list"),
        ("(0, 0) (0, 1)\n(0, 1) (1, 1)", "tuples"),
        ("33D32945 STP File\nSECTION Graph", "SteinLib"),
        ("graph LR\na --> b", "Mermaid"),
        ("<a> <p> <b> .\n<b> <p> <c> .", "N-Triples"),
        ("1 1 1 1 1\n" * 5, "adjacency matrix"),
        ("a,b,c\n0,1,1\n1,0,1\n1,1,0", "adjacency matrix"),
        ("red 1 2\nred 2 3\nblue 3 1", "--columns color,source,target "),
        ("% sym dynamic\n1 2 +1 5\n1 2 -1 6", "dynamic KONECT"),
    ],
)
def test_other_formats_are_refused_by_name(load, text, words):
    with pytest.raises(ct.InputError, match=words):
        load(text, "a.txt")


@pytest.mark.parametrize(("pattern", "words"), [("*.atsp", "TSPLIB")])
def test_real_files_of_other_formats(data_folder, pattern, words):
    paths = list(data_folder.glob(pattern))
    assert paths
    for path in paths:
        with pytest.raises(ct.InputError, match=words):
            ct.read(path)


def test_konect(load, edges):
    graph = ct.read(CASES / "out.bipartite")
    assert (graph.directed, graph.vertices) == (False, ("L1", "R1", "R2", "R3", "L2"))
    for text in ("%bip\n1 1\n1 2", "% bip unweighted\n1,1\n1,2"):
        assert load(text).vertices == ("L1", "R1", "R2")
    text = "% asym posweighted\n1\t2 5\t99\n2 3  7 98\n"
    assert load(text).directed
    assert edges(text) == [("1", "2", "uncolored", 5), ("2", "3", "uncolored", 7)]
    assert edges(text, color=3, weight=4)[0] == ("1", "2", "5", 99)


@pytest.mark.parametrize("mark", [" ", ",", "\t"])
def test_networkx_s_edge_lists_with_any_delimiter(edges, mark):
    text = mark.join(["(0, 0)", "b", "{'color': 'r', 'weight': 2}\n"])
    assert edges(text) == edges(text, "a.txt") == [("(0, 0)", "b", "r", 2)]


def test_cells_are_unescaped_and_merged_ones_fill_their_rows(edges):
    assert [edge[1:4] for edge in ct.read(CASES / "cr.xlsx").edges] == [("a", "b", "red"), ("b", "c", "red")]
    assert [edge.color for edge in ct.read(CASES / "merged_color.xlsx").edges] == ["red", "red", "blue"]
    book = workbook(Links=[["Title"], HEADER, [], ["a", "b", "x", 1], [None, "c"], [], ["c", "d", "y", 2]])
    for cells in ("A1:D1", "A2:A3", "B2:B3", "A4:A6", "C4:C5", "D4:D5"):
        book["Links"].merge_cells(cells)
    assert edges(saved(book), "a.xlsx") == [("a", "b", "x", 1), ("a", "c", "x", 1), ("c", "d", "y", 2)]


def test_faulty_cells_matter_only_where_they_are_used(edges):
    rows = [
        [*HEADER, "Note"],
        ["a", "b", "x", "#N/A", "#REF!"],
        ["b", "c", "x", 2, "=1+1"],
        [None] * 3 + ["=D3"],
    ]
    assert edges(saved(workbook(Links=rows)), "a.xlsx") == [("a", "b", "x", None), ("b", "c", "x", 2)]


@pytest.mark.parametrize(("value", "stale", "weight"), [(6, 1, 6), (0, 0, 0), (0, 1, None)])
def test_a_formula_s_saved_value_counts_unless_it_is_a_placeholder(edges, value, stale, weight):
    book = workbook(Links=[HEADER, ["a", "b", "x", "=2*3"]])
    book.calculation.fullCalcOnLoad = bool(stale)
    with zipfile.ZipFile(io.BytesIO(saved(book))) as old, zipfile.ZipFile(data := io.BytesIO(), "w") as new:
        for name in old.namelist():
            part = old.read(name).replace(b"<v></v>", b"<v />").replace(b"<v/>", b"<v />")
            new.writestr(name, part.replace(b"<v />", b"<v>%d</v>" % value))
    if weight is None:
        with pytest.raises(ct.InputError, match="Cell D2 holds a formula"):
            edges(data.getvalue(), "a.xlsx")
    else:
        assert edges(data.getvalue(), "a.xlsx") == [("a", "b", "x", weight)]
