from decimal import Decimal

import pytest

import chromatree as ct

pytestmark = pytest.mark.filterwarnings("error")
CASE = """function mpc = ring
% mpc.bus = [9 3];
mpc.version = '2'; mpc.note = '50% done';
mpc.bus = [ %% kW
\t1\t3\t0;
\t2\t1\t135/sqrt(3)
\t30, 1, 0;  4 2 0
];
%{
mpc.branch = [1 2 0 0 0 0 0 0 0 0 1];
%}
mpc.branch = [
\t1\t2\t0.1\t0.2\t0\t0\t0\t0\t0\t0\t1;
\t2\t30\t0.3\t0.2\t0 ... the rest
\t0\t0\t0\t0\t0\t1;
%\t1\t4\t0.3\t0.2\t0\t0\t0\t0\t0\t0\t1;
\t3e1\t1.0\t0.2\t0.2\t0\t0\t0\t0\t0\t0\t0;
\t30\t4\t0.2\t0.2\t0\t0\t0\t0\t0\t0\t1;
];
mpc.ne_branch = [1 4 0 0 0 0 0 0 0 0 1];
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / 12.1;
"""
ROADS = """<NUMBER OF ZONES> 1\t\t
<NUMBER OF NODES> 3
<FIRST THRU NODE> 2
<NUMBER OF LINKS> 3
<END OF METADATA>

~\tInit node\tTerm node\tCapacity (veh/h)\tLength (ft)\tFree Flow Time\tB\tPower\tSpeed limit\tToll \t;
\t1\t3\t900\t1.5\t2\t0.15\t4\t50\t0\t1\t;
~ A closed road.
\t3\t2\t800\t0.25\t3\t0.15\t4\t50\t0\t2;
1 2 700 4 1 0.15 4 50 0 1
"""


@pytest.mark.parametrize("text", [CASE, CASE.replace("mpc.", "").replace("mpc", "[baseMVA, bus, branch]")])
def test_a_matpower_case(load, text):
    graph = load(text, "ring.m")
    ends = [("1", "2", "closed"), ("2", "30", "closed"), ("30", "1", "open"), ("30", "4", "closed")]
    assert not graph.directed and [edge[1:4] for edge in graph.edges] == ends
    assert dict(graph.to_networkx().nodes(data="reference")) == {
        "1": True,
        "2": False,
        "30": False,
        "4": False,
    }
    assert graph.select({"branch": 3}) == graph.select({"status": 0}) == (2,)
    assert ct.Trees(load(text, "ring.m", weight="r")).minimum().weight == Decimal("0.5")


def test_a_tntp_network(load):
    graph = load(ROADS, "roads.txt")
    edges = [("1", "3", "1", Decimal("1.5")), ("3", "2", "2", Decimal("0.25")), ("1", "2", "1", 4)]
    assert graph.directed and [edge[1:] for edge in graph.edges] == edges
    assert list(graph.attributes) == ["capacity", "free_flow_time", "b", "power", "speed", "toll"]
    assert graph.to_networkx().nodes["1"] == {"zone": True, "through": False}
    assert [edge.weight for edge in load(ROADS, "a.tntp", weight="free flow time").edges] == [2, 3, 1]
    swapped = ROADS.replace("Capacity (veh/h)\tLength (ft)", "Length\tLanes")
    assert load(swapped, "a.tntp").edges[0].weight == 900


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CASE + "mpc.branch(3, BR_STATUS) = 1;", "Line 22 changes mpc.branch"),
        (CASE + "mpc.branch(2, :) = [];", "Line 22 changes mpc.branch"),
        (CASE + "mpc.bus = other(mpc);", "Line 22 changes mpc.bus"),
        (CASE + "mpc.dcline = [\n1 4 1];", "DC lines"),
        (CASE.replace("4 2 0", "4 4 0"), "isolated.*'4'"),
        (ROADS.replace("LINKS> 3", "LINKS> 4"), "declares 4 links, but lists 3"),
        (ROADS.replace("NODES> 3", "NODES> 9"), "declares 9 nodes"),
    ],
)
def test_what_the_graph_does_not_reflect(load, text, message):
    with pytest.warns(ct.InputWarning, match=message):
        load(text, "data")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("function mpc = big\nmpc = loadcase('ring');", "never run"),
        (CASE + "mpc.bus = [1 3 0];", "Lines 4 and 22 both set"),
        (CASE[: CASE.index("\t30\t4")], "cut short"),
        (CASE.replace("\t30\t4", "\t31\t4"), "Line 18 has a branch to bus 31"),
        (CASE.replace("\t30\t4", "\tk\t4"), "Line 18 has the bus number 'k'"),
        (CASE.replace("\t30\t4\t0.2", "\t30\t4\t1 / 5"), "Line 18 has 13 values"),
        (CASE.replace("4 2 0", "2 2 0"), "node '2' a second time"),
        (CASE.replace("0\n];", "0\n]';"), "not plain rows"),
        (ROADS.replace("\t800", ""), "Line 10 has 9 values"),
        (ROADS.replace("\t3\t2\t800", "\tx\t2\t800"), "Line 10 must open with two node numbers"),
        (ROADS[: ROADS.index("~")], "no links"),
        ("<NUMBER OF ZONES> 2\n<TOTAL OD FLOW> 5.0\nOrigin 1\n2 : 5.0;", "table of trips"),
    ],
)
def test_damage_is_named(load, text, message):
    with pytest.raises(ct.InputError, match=message):
        load(text, "data")
