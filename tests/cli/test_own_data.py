"""The user's own columns on the command line, and flags as people type them."""

import csv
import json

import pytest

LINKS = """from,to,type,length,line_no,owner,at:site
s,a,red,5,2,us,x
s,a,blue,2,0,"Tel, Inc",y:1
a,b,red,2,7,=them,x
s,b,"red,blue",9,1,us,x
"""


@pytest.fixture
def links(tmp_path):
    (path := tmp_path / "links.csv").write_text(LINKS)
    return path


@pytest.mark.parametrize(
    ("flags", "ids"),
    [
        ("--forbid line_no:0", [0, 2]),
        ("--forbid line_no:0,7", [0, 3]),
        ("--forbid line_no:0 --forbid 2", [0, 3]),
        ("--forbid 2,line_no:0", [0, 3]),
        ("--forbid line_no:0,owner:=them", [0, 3]),
        ("--forbid 'Owner:Tel, Inc'", [0, 2]),
        ("--forbid at:site:y:1", [0, 2]),
        ("--require owner:US --fold-case", [0, 3]),
        ("--require type:red,blue", [1, 3]),
        ("--require length:5.0", [0, 2]),
        ("--omitted", [0, 3]),
    ],
)
def test_edges_by_their_attributes(run, links, flags, ids):
    assert [int(row["id"]) for row in run(f"min {flags}", links).rows] == ids


def test_contracted_edges_by_their_attributes(run, links):
    assert run("count --undirected --contract line_no:2,0", links).out == "2\n"
    assert [row["id"] for row in run("min --undirected --contract target:a --omitted", links).rows] == ["3"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--forbid onwer:us", "Did you mean 'owner'"),
        ("--forbid owner:uss", "Did you mean 'us'"),
        ("--forbid line_no:3", "No edge has the line_no '3'"),
        ("--forbid owner=us", "owner:us"),
        ("--forbid us", "ATTRIBUTE:VALUE"),
        ("--keep owner,lenght", "Did you mean 'length'"),
    ],
)
def test_slips(run, links, flags, message):
    outcome = run(f"min {flags}", links)
    assert (outcome.status, outcome.out) == (2, "") and message in outcome.err


def test_a_bare_number_that_is_another_edges_own_number_warns(run, links):
    assert "line_no:NUMBER" in run("min --forbid 0", links).err
    assert "Warning" not in run("min --forbid 3", links).err


def test_keep_adds_columns_and_nothing_else_does(run, links):
    assert run("min", links).out == "id,source,target,color,weight\n1,s,a,blue,2\n2,a,b,red,2\n"
    assert "owner" not in run("min --json", links).out
    for command in ("min", "marginals", "list", "sample", "frontier --by red"):
        rows = run(f"{command} --keep line_no,length", links).rows
        assert rows and all(row["line_no"] == "2071"[int(row["id"])] for row in rows)
        assert all(row["length"] == row["weight"] and "owner" not in row for row in rows)
    assert [edge["owner"] for edge in run("min --json --keep owner", links).json["edges"]] == [
        "Tel, Inc",
        "=them",
    ]
    for command in ("min", "list --by-weight"):
        row = run(f"{command} --keep owner", links).rows[1]
        assert (row["owner"], row["chromatree_escaped"]) == ("'=them'", "yes")


@pytest.mark.parametrize("command", ["min", "marginals", "list --long"])
def test_files_hold_all_attributes_or_those_kept(run, links, tmp_path, command):
    for flags, wanted in (("", {"owner", "line_no"}), ("--keep line_no", {"line_no"})):
        printed = run(f"{command} {flags} --json -o {tmp_path / 'out.csv'}", links).out
        header = next(csv.reader((tmp_path / "out.csv").read_text().splitlines()))
        assert set(header) & {"owner", "line_no"} == wanted and "owner" not in printed


def test_omitted_in_every_form(run, links, tmp_path):
    document = run("min --omitted --json", links).json
    assert [[edge["id"] for edge in document[key]] for key in ("edges", "omitted")] == [[1, 2], [0, 3]]
    assert run("list --by-weight --limit 1 --omitted", links).out == "tree,weight,omitted\n1,4,0 3\n"
    assert run("frontier --by blue --omitted", links).rows[1]["omitted"] == "0 3"
    run(f"min --omitted -o {tmp_path / 'open.json'}", links)
    assert json.loads((tmp_path / "open.json").read_text())["omitted"][0]["owner"] == "us"
    run(f"min --omitted -o {tmp_path / 'open.graphml'}", links)
    assert [row["weight"] for row in run("marginals", tmp_path / "open.graphml").rows] == ["5", "9"]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("tie<=3", "tie=..3"),
        ("tie < 3", "tie=..2"),
        ("tie>=4", "tie=4.."),
        ("tie>4", "tie=5.."),
        ("tie<=10%", "tie=..3"),
        ("color:tie<=3", "tie=..3"),
        ("tie==2", "tie=2"),
        ("1<tie<=3", "tie=2..3"),
    ],
)
def test_comparisons_in_a_quota(run, typed, meant):
    line = "count examples/feeder.csv --undirected --quota"
    assert run(line, typed).out == run(line, meant).out != ""


def test_names_that_look_like_syntax_keep_their_meaning(run, table, links):
    assert run("count --quota 'a<=1'", table((0, 1, "a<"), (0, 1, "a"), (0, 1, "a"))).out == "1\n"
    assert run("spectrum --by red,blue", links).rows[0].keys() == {"red,blue", "trees"}
    assert run("spectrum --by blue,red", links).out == run("spectrum --by blue --by red", links).out != ""
    assert "one color" in run("frontier --by blue,red", links).err


@pytest.mark.parametrize(
    ("header", "cells", "using", "advice"),
    [
        ("type,cost", "x,high", "min", "not a number"),
        ("type,cost,length", "x,1,2", "count --weighted", "could each be the weight"),
        ("type,cost", 'x,"1,234"', "list --by-weight", "--decimal"),
        ("type,kind,cost", "x,y,1", "count --quota x=1", "could each be the color"),
        ("type,kind", "x,y", "count --forbid color:x", "could each be the color"),
        ("type,cost", "x,high", "count --forbid weight:1", "not a number"),
        ("type,kind,cost,price", "x,y,1,2", "spectrum", "could each be the color"),
    ],
)
def test_a_column_is_refused_only_by_a_question_that_uses_it(run, tmp_path, header, cells, using, advice):
    (path := tmp_path / "a.csv").write_text(f"from,to,{header}\ns,a,{cells}\ns,a,{cells}\n")
    answered, refused = run("count", path), run(using, path)
    assert (answered.status, answered.out) == (0, "2\n") and advice in answered.err
    assert (refused.status, refused.out) == (2, "") and advice in refused.err


def test_columns_that_could_be_roles_serve_as_attributes(run, tmp_path):
    (path := tmp_path / "a.csv").write_text(
        "from,to,type,kind,cost,length\ns,a,x,p,1,2\ns,a,x,q,1,3\ns,a,x,q,1,9"
    )
    assert run("count --quota kind:q=1 --budget length=..5", path).out == "1\n"


def test_weights_that_were_not_read_are_blank(run, table):
    path = table(("s", "a", "x", "high"))
    assert run("find", path).rows[0]["weight"] == "" and run("find --json", path).json["weight"] is None
