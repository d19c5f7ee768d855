"""Tables as people save them. Warnings are errors here, so a test that expects none proves it."""

import bz2
import gzip
import io
import lzma
import re
import subprocess
import sys
from decimal import Decimal

import pytest

import chromatree as ct
from chromatree.cli.input import INPUT_NAMES, match_name
from chromatree.cli.input import load as load_options
from chromatree.graph import table_of

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = "source,target,color,weight\n007,7,red,1.5\n7,NA,blue,-2\nNA,Åre,red,0.25\n"
EDGES = [("007", "7", "red", Decimal("1.5")), ("7", "NA", "blue", -2), ("NA", "Åre", "red", Decimal("0.25"))]
BODY = CLEAN.partition("\n")[2]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")

SAME = {
    "clean": CLEAN,
    "no final newline": CLEAN.strip(),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "cr crlf": CLEAN.replace("\n", "\r\r\n"),
    "control z": CLEAN + "\x1a",
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{module.__name__: module.compress(CLEAN.encode()) for module in (gzip, bz2, lzma)},
    "tabs": CLEAN.replace(",", "\t"),
    "aligned tabs": CLEAN.replace(",", "\t").replace("7\tNA", "7\t\tNA"),
    "spaces": CLEAN.replace(",", "  \t "),
    "spaces and decimal commas": BODY.replace(",", " ").replace(".", ","),
    "no-break spaces": BODY.replace(",", " ").replace(" ", "\u00a0", 3),
    "bars": CLEAN.replace(",", "|"),
    "semicolons": SEMICOLONS,
    "semicolons, no header": SEMICOLONS.partition("\n")[2],
    "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "quoted and padded": re.sub(r"[^,\n]+", r' " \g<0>" ', CLEAN),
    "quoted decimal commas": CLEAN.replace("1.5", '"1,5"').replace("0.25", '"0,25"'),
    "padded": CLEAN.replace(",", " ,\u00a0"),
    "commas and tabs": BODY.replace(",", ",\t"),
    "invisible": CLEAN.replace("7,NA", "7\u200b,NA"),
    "trailing commas": CLEAN.replace("\n", ",,\n"),
    "trailing commas below": CLEAN.replace("red,1.5", "red,1.5,,"),
    "empty rows": "\n,,,\n" + CLEAN.replace("\n", "\n\n , ,,\n"),
    "comments": '# a "list\n% of, a, b, c\n'
    + CLEAN.replace("\n7,", "\n  # from 7, to NA, blue, 2\n#note\n7,"),
    "trailing comments": BODY.replace(",", " ").replace("\n", " # a note\n"),
    "commented header": "# Links\n# type to from w\nred 7 007 1.5\nblue NA 7 -2\nred Åre NA .25",
    "title": "Links from north to south\nExported:,today\n\n" + CLEAN,
    "title above spaces": "Links from north to south\n" + CLEAN.replace(",", " "),
    "no header": BODY,
    "offset": "".join(f",{line}\n" for line in BODY.splitlines()),
    "pandas index": ",source,target,color,weight\n"
    + "".join(f"{i},{r}\n" for i, r in enumerate(BODY.split())),
    "other order": "COST,Head,Layer,Tail\n1.5,7,red,007\n-2,NA,blue,7\n.25,Åre,red,NA\n",
    "weight before color": "007,7,1.5,red\n7,NA,-2,blue\nNA,Åre,0.25,red\n",
    **{
        header: f"{header}\n{BODY}"
        for header in (
            "From,To,Colour,Length (km)",
            "from_bus,to_bus,Edge Type,price",
            "Node 1,Node 2,label,distance",
            "u,v,kind,w",
            "V1,V2,V3,V4",
        )
    },
}


@pytest.mark.parametrize("name", SAME)
def test_every_spelling_gives_the_same_edges(edges, name):
    assert edges(SAME[name]) == EDGES


WARNED = {
    "read as Windows-1252": CLEAN.encode("cp1252"),
    "Line 3 repeats the header": CLEAN.replace("\n7,", "\nsource,target,color,weight\n7,"),
    "'Von' was taken for the source": "Von,Nach,color,weight\n" + BODY,
    "Line 1 has only one cell": "Links\n" + BODY,
    "Line 1 was skipped as a title": "a,b,c,d\n" + CLEAN,
}


@pytest.mark.parametrize("message", WARNED)
def test_a_guess_is_announced(edges, message):
    with pytest.warns(ct.InputWarning, match=message) as caught:
        assert edges(WARNED[message]) == EDGES
    assert caught[0].filename.endswith("conftest.py")


@pytest.mark.parametrize(
    ("content", "message", "keywords", "first"),
    [
        ('a,b,red,"1,234"', "Line 1 .*'1,234'.*--decimal", {"decimal": "."}, ("a", "b", "red", 1234)),
        ("a;b;red;1.500", "--decimal", {"decimal": ","}, ("a", "b", "red", 1500)),
        ("from,to,type,layer\na,b,x,y", "'type', 'layer'.*--color", {"color": "Layer"}, ("a", "b", "y", 1)),
        ("from,to,type,type\na,b,x,y", "--color 3", {"color": 4}, ("a", "b", "y", 1)),
        ("from,to,type,cost,length\na,b,x,2,3", "--weight cost", {"weight": "none"}, ("a", "b", "x", 1)),
        ("p,q,r,type\na,b,c,x", "--source", {"source": "r", "target": "p"}, ("c", "a", "x", 1)),
        ("x a b\nx b c\ny c a", "--columns color,source", {"columns": "color,from,to"}, ("a", "b", "x", 1)),
        ("a,b,9,x,2", "--columns", {"columns": ["tail", "head", "-", "color", "cost"]}, ("a", "b", "x", 2)),
        ("#a,b,x\nb,c,y", "Line 1 could be a comment", {"comment": "#"}, ("b", "c", "y", 1)),
        ("#a,b,x\nb,c,y", "--comment none", {"comment": "none"}, ("#a", "b", "x", 1)),
        ("a:b:x", "--delimiter", {"delimiter": ":"}, ("a", "b", "x", 1)),
        ("from,to,x", "--no-header", {"header": False}, ("from", "to", "x", 1)),
        ("Москва,b,x".encode("cp1251"), "--encoding", {"encoding": "cp1251"}, ("Москва", "b", "x", 1)),
    ],
)
def test_what_is_ambiguous_names_the_flag_that_settles_it(edges, content, message, keywords, first):
    with pytest.raises(ct.InputError, match=message):
        edges(content)
    assert edges(content, **keywords)[0] == first


@pytest.mark.parametrize(
    ("content", "keywords", "message"),
    [
        ("", {}, "empty"),
        ("source,target\n", {}, "no edges"),
        ("# nothing\n", {}, "no edges"),
        (CLEAN + "a,,red,1\n", {}, "Line 5 has no target"),
        ("a,,red,1\n", {}, "Line 1 has no target"),
        (CLEAN + "a\0,b,red,1\n", {}, "Line 5 holds"),
        (CLEAN + "Total\n", {}, "Line 5 has no target"),
        (CLEAN + ",,,12\n", {}, "Line 5 has no source"),
        (CLEAN + "a,b,red,1,5\n", {}, "Line 5 has 5 cells"),
        (CLEAN + '"a\nb",b,red,1\n"a,b,red,1\n', {}, "Line 7 opens a quote"),
        (CLEAN + "a,b,red,heavy\n", {}, "Line 5 has the weight 'heavy'"),
        (CLEAN, {"color": "colr"}, "Did you mean 'color'"),
        (CLEAN, {"source": 1, "target": 1}, "both column 1"),
        (BODY, {"columns": "source,target,colr"}, "Did you mean 'color'"),
        (BODY, {"columns": "source,color"}, "must include a source and a target"),
        (BODY, {"columns": "from,to,color,weight,-"}, "names 5 columns"),
        (CLEAN, {"format": "grapml"}, "Did you mean 'graphml'"),
        (CLEAN, {"encoding": "klingon"}, "Unknown encoding"),
        (CLEAN, {"encoding": "ascii"}, "Line 4 is not valid ascii"),
        (CLEAN, {"delimiter": "::"}, "one mark"),
        (CLEAN, {"directed": "no"}, "True or False"),
        (CLEAN.encode() + "Åre,b,red,1".encode("cp1252"), {}, "Line 5 is not UTF-8"),
        (gzip.compress(CLEAN.encode())[:-9], {}, "cut short"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), {}, "Save it as .xlsx"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", {}, "n(ot|either) text"),
        ("<!DOCTYPE html><html></html>", {}, "web page"),
    ],
)
def test_faults_are_named(load, content, keywords, message):
    with pytest.raises(ct.InputError, match=f"edges.csv: .*{message}|^[^/]*{message}"):
        load(content, **keywords)


@pytest.mark.parametrize(
    "text",
    [
        "u,v,line\nv,w,line",
        "v1,v2,red\nv2,v3,red",
        "source,a,red\nsource,target,blue",
        "s,1,red\n1,2,red",
        "#one,#two,red\n#two,b,red\nb,#one,red",
        "New York,Los Angeles,air mail\nLos Angeles,San Jose,road",
        "5\" pipe,'b',red\n'b',=1+1,red",
    ],
)
def test_edges_that_resemble_something_else_stay_edges(edges, text):
    assert [edge[:3] for edge in edges(text)] == [tuple(line.split(",")) for line in text.split("\n")]


def test_a_doubtful_header_is_checked_against_the_whole_file(load):
    rows = "".join(f"a{i},a{i + 1},x\n" for i in range(300))
    assert len(load(f"u,v,type\n{rows}").edges) == 300
    assert len(load(f"u,v,type\n{rows}a0,v,x\n").edges) == 302


def test_pandas_s_numbered_header_is_told_from_an_edge(edges):
    assert edges(",0,1,2\n0,a,b,x\n1,b,c,x") == [("a", "b", "x", 1), ("b", "c", "x", 1)]
    with pytest.warns(ct.InputWarning, match="--columns"):
        assert edges("0,1,2,3\n1,a,2,3")[0] == ("0", "1", "2", 3)


def test_hex_colors_can_come_first(edges):
    assert edges("color,from,to\n#ff0000,a,b\n# note\n#00F,b,c") == [
        ("a", "b", "#ff0000", 1),
        ("b", "c", "#00F", 1),
    ]


def test_a_header_in_unknown_words_is_suspected(load):
    text = "Von,Nach,Art\na,b,x\nb,c,x\nc,d,y\n"
    with pytest.warns(ct.InputWarning, match="--header"):
        assert len(load(text).edges) == 4
    assert load(text, source="Von", target="Nach", color="Art").colors == ("x", "y")


def test_a_third_column_of_numbers(edges):
    assert edges("a b 0.5") == [("a", "b", "uncolored", Decimal("0.5"))]
    with pytest.warns(ct.InputWarning, match="--weight 3"):
        assert edges("a b 5") == [("a", "b", "5", 1)]
    assert edges("a b 5", weight="3") == [("a", "b", "uncolored", 5)]


def test_blank_columns_of_a_headerless_table(edges):
    assert edges("a,b,,5,,") == [("a", "b", "uncolored", 5)]
    with pytest.raises(ct.InputError, match="Line 201 has 4 cells"):
        edges("a,b,x,\n" * 200 + "a,b,x,5")


def test_gephi_type_is_the_direction(load):
    text = "Source,Target,Type,Id,Label,timeset,Weight,color\na,b,Undirected,0,,,1.0,x\nb,c,{},1,,,2.0,y\n"
    graph = load(text.format("Undirected"))
    assert (graph.directed, graph.colors) == (False, ("x", "y"))
    assert load(text.format("Undirected"), directed=True).directed
    with pytest.raises(ct.InputError, match="line 3 is directed and line 2 is not"):
        load(text.format("Directed"))
    arcs = load(text.format("Directed"), directed=True).edges
    assert [edge[1:] for edge in arcs] == [("a", "b", "x", 1), ("b", "c", "y", 2), ("b", "a", "x", 1)]


def test_snap_says_its_direction_and_header_in_comments(load):
    graph = load("# Undirected graph: web.txt\n# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\n0\t1\n1\t2\n")
    assert (graph.directed, graph.vertices, graph.colors) == (False, ("0", "1", "2"), ("uncolored",))


def test_edges_without_a_color_are_a_class(load):
    with pytest.warns(ct.InputWarning, match="Line 3 has no color.*2 of 3"):
        assert load("from,to,color\na,b,uncolored\nb,c,\nc,d").colors == ("uncolored", "uncolored_")
    with pytest.warns(ct.InputWarning, match="Did you mean --color colr"):
        assert load("from,to,colr\na,b,x").colors == ("uncolored",)
    with pytest.warns(ct.InputWarning, match="Did you mean --weight wieght"):
        load("from,to,color,wieght\na,b,x,3")


def test_case_is_kept_or_folded(load):
    text = "from,to,color\nHub,b,Red\nhub,caf\u00e9,red\nb,cafe\u0301,red"
    with pytest.warns(ct.InputWarning, match="differ only in case.*--fold-case") as caught:
        assert len(load(text).vertices) == 5
    assert len(caught) == 2
    graph = load(text, fold_case=True)
    assert (graph.vertices, graph.colors) == (("Hub", "b", "caf\u00e9"), ("Red",))
    assert match_name("HUB", graph.vertices, {"fold_case": True}) == "Hub"
    assert match_name("HUB", graph.vertices, {"fold_case": False}) == "HUB"


def test_a_name_that_became_a_float_is_warned_of(load):
    with pytest.warns(ct.InputWarning, match="'2' and '2.0' are two vertices"):
        assert load("from,to\n1,2.0\n2,3.0").vertices == ("1", "2.0", "2", "3.0")


def test_lines_count_comments_and_line_breaks_in_cells(load):
    assert table_of(load('# c\nfrom,to\n\n"a\nb",c\nc,d')).lines.tolist() == [4, 6]


def test_streams_and_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(CLEAN.encode("utf-16")))))
    for source in ("-", io.StringIO(CLEAN), io.BytesIO(CLEAN.encode())):
        assert [edge[1:] for edge in ct.read(source).edges] == EDGES


def test_paths_that_are_no_file(tmp_path):
    (tmp_path / "feeder.csv").touch()
    for path, message in (
        (tmp_path / "feder.csv", "mean 'feeder.csv'"),
        (tmp_path, "directory"),
        (3, "a path"),
    ):
        with pytest.raises(ct.InputError, match=message):
            ct.read(path)


def test_the_summary_says_which_columns_were_used():
    options = dict.fromkeys(INPUT_NAMES) | {"file": io.StringIO("From;To;Type\na;b;x")}
    assert load_options(options)[1] == (
        "Read the stream as CSV with semicolons: directed, 2 vertices, 1 edge, 1 color; "
        "source = 'From', target = 'To', color = 'Type', no weights."
    )


def test_a_small_table_loads_nothing_heavy():
    script = (
        "import io, sys, chromatree.cli.input, chromatree as ct; early = 'numpy' in sys.modules;"
        "ct.read(io.StringIO('a,b,x,0.5'));"
        "print(early, {'pandas', 'scipy', 'numba', 'networkx', 'openpyxl'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False set()\n"
