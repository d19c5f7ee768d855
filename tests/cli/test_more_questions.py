"""The flags and commands for contraction, spans, tied optima, scores and counts by weight or root."""

import math

import pytest


@pytest.fixture
def square(table):
    return table(("a", "b", "x", 1), ("b", "c", "x", 2), ("c", "d", "y", 1), ("d", "a", "y", 2))


def test_contract_and_span(run, square):
    assert run("count --undirected --contract color:x", square).out == "2\n"
    broken = run("find --undirected --root a --forbid 1,3", square)
    assert broken.status == 1 and "--span reachable" in broken.err
    assert run("list --undirected --root a --forbid 1,3 --span reachable", square).rows[0]["edges"] == "0"
    assert run("list --undirected --forbid 1,3 --span components", square).rows[0]["edges"] == "0 2"


def test_tied_optima(run, square):
    assert [row["share"] for row in run("marginals --undirected --minima --exact", square).rows] == [
        *("1", "1/2") * 2
    ]
    assert run("count --undirected --maxima --quota x=2 --method dense", square).out == "1\n"
    assert run("count --undirected --minima --quota x=3", square).out == "0\n"
    assert run("count --minima --maxima", square).status == 2


def test_counts_by_weight_and_by_root(run, square):
    assert run("count-by-weight --undirected", square).out == "weight,trees\n4,2\n5,2\n"
    assert run("count-by-weight --root a --json", square).json == {"terms": [{"weight": 4, "trees": "1"}]}
    assert run("count-by-root --weighted --toward-root", square).out == "root,trees\na,4\nb,2\nc,4\nd,2\n"
    assert "Leave out root" in run("count-by-root --root a", square).err


def test_scores(run, square):
    total = 2 * math.exp(4) + 2 * math.exp(5)
    assert run("estimate --undirected --exp --json", square).json["log10"] == pytest.approx(math.log10(total))
    share = float(run("marginals --undirected --exp", square).rows[0]["share"])
    assert share == pytest.approx(1 - math.exp(5) / total)
    assert len(run("sample --exp -n 3", square).rows) == 3
    assert (
        run("marginals --exp --exact", square).status == run("estimate --exp --weighted", square).status == 2
    )
