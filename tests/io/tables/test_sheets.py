"""Workbooks and data frames."""

import datetime
import sys
from decimal import Decimal

import pandas as pd
import pytest

import chromatree as ct
from tests.io.samples import HEADER, saved, workbook

pytestmark = pytest.mark.filterwarnings("error")


def test_cells_are_read_as_they_are_shown(edges):
    rows = [["Links"], [], HEADER, [7, 7.0, "a\nb", 0.1], [], ["NA", datetime.date(2024, 9, 2), True, "0.2"]]
    book = workbook(Notes=[["About this file"]], Links=rows)
    book["Links"]["A4"].number_format = "000"
    assert edges(saved(book), "a.xlsx") == [
        ("007", "7", "a\nb", Decimal("0.1")),
        ("NA", "2024-09-02", "TRUE", Decimal("0.2")),
    ]


def test_two_sheets_of_edges_need_a_choice(edges):
    data = saved(workbook(Old=[HEADER, ["a", "b", "x", 1.234]], New=[HEADER, ["a", "b", "y", 2]]))
    with pytest.raises(ct.InputError, match=r"'Old', 'New' .* --sheet Old"):
        edges(data, "a.xlsx")
    assert edges(data, "a.xlsx", sheet="new") == [("a", "b", "y", 2)]
    assert edges(data, "a.xlsx", sheet=1, decimal=",") == [("a", "b", "x", Decimal("1.234"))]
    with pytest.raises(ct.InputError, match="Did you mean 'New'"):
        edges(data, "a.xlsx", sheet="Neww")


def test_faults_name_the_row(load):
    with pytest.raises(ct.InputError, match="Cell D4 holds the error #DIV/0!"):
        load(saved(workbook(Links=[HEADER, ["a\n1", "b", "x", 1], [], ["b", "c", "x", "#DIV/0!"]])), "a.xlsx")
    with pytest.raises(ct.InputError, match="no edges"):
        load(saved(workbook(Links=[])), "a.xlsx")


def test_a_missing_extra_says_how_to_install_it(load, monkeypatch):
    data = saved(workbook(Links=[HEADER]))
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ct.InputError, match=r"chromatree\[excel\]"):
        load(data, "a.xlsx")


@pytest.mark.parametrize("name", ["a.csv", "a.csv.gz", "a.xlsx", "a.json"])
def test_what_pandas_saves(tmp_path, name):
    rows = [("007", 'a "b", c', "x", 0.1), ("NA", "007", "y", 2.0)]
    frame, path = pd.DataFrame(rows, columns=HEADER), tmp_path / name
    if name == "a.json":
        frame.to_json(path, orient="records")
    else:
        (frame.to_excel if name == "a.xlsx" else frame.to_csv)(path)
    assert [edge[1:] for edge in ct.read(path).edges] == [(*row[:3], Decimal(str(row[3]))) for row in rows]


def test_a_frame_s_values_keep_their_types():
    rows = [(1, (0, 1), 5, 0.5), (2, "1", 6, 1.5)]
    for frame in (pd.DataFrame(rows, columns=HEADER).iloc[:, ::-1], pd.DataFrame(rows)):
        graph = ct.Graph.from_pandas(frame, directed=False)
        assert (graph.directed, [edge[1:] for edge in graph.edges]) == (False, rows)
        assert list(map(type, graph.edges[0][1:])) == [int, tuple, int, float]
    graph = ct.Graph.from_pandas(pd.DataFrame(rows), source=1, target=0, color=3, weight=2)
    assert graph.edges[0][1:] == ((0, 1), 1, 0.5, 5)


def test_gaps_in_a_frame():
    frame = pd.DataFrame({"from": ["a", "b"], "to": ["b", "c"], "color": ["x", None]})
    frame["weight"] = pd.array([10**17 + 1, None], dtype="Int64")
    with pytest.warns(ct.InputWarning, match="missing on 1 edge"):
        assert [edge[3:] for edge in ct.Graph.from_pandas(frame).edges] == [("x", 10**17 + 1), (None, None)]
    with pytest.raises(ct.InputError, match="Edge 1 has no target"):
        ct.Graph.from_pandas(frame, source="from", target="color", color="to")
    with pytest.raises(ct.InputError, match="Expected a pandas or Polars DataFrame"):
        ct.Graph.from_pandas([])


def test_a_frame_from_gephi():
    frame = pd.DataFrame({"Source": ["a"], "Target": ["b"], "Type": ["Undirected"], "Weight": ["0.1"]})
    assert ct.Graph.from_pandas(frame, directed=False).edges[0][3:] == (None, Decimal("0.1"))
    with pytest.warns(ct.InputWarning, match="marks some edges as undirected"):
        ct.Graph.from_pandas(frame)
