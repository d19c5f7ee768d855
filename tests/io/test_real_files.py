"""Files that other people's programs saved, with answers that were computed independently."""

import networkx as nx
import pytest

import chromatree as ct


def shape(graph):
    return graph.directed, len(graph.vertices), len(graph.edges), len(graph.colors)


def test_london(data_folder):
    path = data_folder / "london_transport_raw.edges"
    with pytest.raises(ct.InputError, match="--columns color,source,target"):
        ct.read(path)
    graph = ct.read(path, directed=False, columns=["color", "source", "target"])
    assert shape(graph) == (False, 369, 503, 13)
    assert graph.edges[0][1:] == ("harrow&wealdstone", "kenton", "bakerloo", 1)


def test_c_elegans(data_folder):
    graph = ct.read(data_folder / "herm_full_edgelist.csv")
    assert shape(graph) == (True, 448, 7379, 2)
    assert sum(edge.source == edge.target for edge in graph.edges) == 48
    assert graph.edges[0][1:] == ("I1L", "I2L", "chemical", 10)


@pytest.mark.parametrize("color", [None, "LinkLabel"])
def test_uninett(data_folder, color):
    with pytest.warns(ct.InputWarning, match="share a label"):
        graph = ct.read(data_folder / "Uninett2011.gml", color=color)
    assert shape(graph) == (False, 69, 98, 5)
    assert ct.Trees(graph).count() == 29826832507212996


def test_cytoscape_s_sample(data_folder):
    graph = ct.read(data_folder / "galFiltered.sif", directed=False)
    assert shape(graph) == (False, 330, 359, 2)
    assert nx.number_connected_components(graph.to_networkx()) == 26
    assert not ct.Trees(graph).exists()


def test_a_yed_diagram(data_folder):
    graph = ct.read(data_folder / "ldbc_schema-dependencies_yed.graphml")
    assert shape(graph) == (True, 20, 42, 6)
    assert "Person" in graph.vertices
    assert not ct.Trees(graph).exists()


@pytest.mark.filterwarnings("error")
def test_a_matpower_feeder(data_folder):
    graph = ct.read(data_folder / "case118zh.m")
    assert shape(graph) == (False, 118, 132, 2) and len(graph.select({"color": "open"})) == 15
    assert [bus for bus, marked in graph.to_networkx().nodes(data="reference") if marked] == ["1"]
    assert ct.Trees(graph).count() == 4460226199546680


@pytest.mark.filterwarnings("error")
def test_tntp_roads(data_folder):
    sizes = {
        "Anaheim": (416, 914),
        "EMA": (74, 258),
        "Hessen-Asym": (4660, 6674),
        "ChicagoSketch": (933, 2950),
    }
    for name, size in sizes.items():
        graph = ct.read(data_folder / f"{name}_net.tntp")
        assert shape(graph)[:3] == (True, *size)
    assert ct.Trees(graph, root="1").minimum().weight * 10**5 == 189211237
