"""The pandapower example, against the real package. The totals equal FLINT's determinants."""

import pytest

pandapower = pytest.importorskip("pandapower")
networks = pytest.importorskip("pandapower.networks")
topology = pytest.importorskip("pandapower.topology")
example = pytest.importorskip("examples.pandapower_restoration")

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")


def load(name):
    if hasattr(networks, name):
        return getattr(networks, name)()
    return pytest.importorskip("simbench").get_simbench_net(name)


@pytest.mark.parametrize(
    ("name", "radial", "one_closed"),
    [("case33bw", 50_751, 59), ("mv_oberrhein", 567_666_147, 231), ("1-MV-rural--0-sw", 5_569_200, 92)],
)
def test_configurations_and_load_flows(name, radial, one_closed):
    import networkx as nx

    net = load(name)
    graph = example.grid_graph(net)
    assert example.configurations(net, graph).count() == radial
    assert example.configurations(net, graph, quota={"open": 1}).count() == one_closed
    lines = [graph.attributes["number"][edge] for edge in graph.select({"table": "line", "color": "closed"})]
    for line in lines[:: len(lines) // 5]:
        plan = example.configurations(net, graph, line).minimum()
        restored = example.switched(net, plan, line)
        assert topology.unsupplied_buses(restored) == set(plan.unreached)
        live = nx.Graph(topology.create_nxgraph(restored, include_trafos=False, include_switches=False))
        assert nx.is_forest(live)
        pandapower.runpp(restored, numba=False)
        assert set(restored.res_bus.index[restored.res_bus.vm_pu.isna()]) == set(plan.unreached)
        assert plan.weight <= 1 and net.line.in_service[line]


def test_main(capsys):
    example.main(shown=1)
    lines = capsys.readouterr().out.splitlines()
    assert lines[:2] == ["567,666,147 radial configurations", "36 of 175 failures cut buses off"]
    assert lines[2].startswith("Line 0: close 1 ")
