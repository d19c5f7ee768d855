"""A line of a pandapower grid fails. Which fewest switch operations restore it, and does the load flow hold?

Branches that cannot be switched are contracted, and the external grids are the roots. A tree has a fixed
number of edges, so the one that closes the fewest open branches also opens the fewest closed ones.
It needs pandapower.
"""

import copy

import pandapower
import pandapower.networks

import chromatree as ct


def grid_graph(net):
    """Each branch is "closed", "open" or "fixed", and keeps its table and its number in that table.

    In a net with no line switches, such as case33bw, `in_service` is every line's switch.
    """
    switches = net.switch.groupby(["et", "element"]).closed.all()
    switchless = not (net.switch.et == "l").any()
    rows = []
    for line in net.line[net.line.in_service | switchless].itertuples():
        closed = line.in_service if switchless else switches.get(("l", line.Index))
        state = "fixed" if closed is None else "closed" if closed else "open"
        rows.append((line.from_bus, line.to_bus, state, "line", line.Index))
    for trafo in net.trafo[net.trafo.in_service].itertuples():
        if switches.get(("t", trafo.Index), True):
            rows.append((trafo.hv_bus, trafo.lv_bus, "fixed", "trafo", trafo.Index))
    for switch in net.switch[net.switch.et == "b"].itertuples():
        rows.append(
            (switch.bus, switch.element, "fixed" if switch.closed else "open", "switch", switch.Index)
        )
    edges = [(source, target, state, int(state == "open")) for source, target, state, _, _ in rows]
    attributes = {"table": [row[3] for row in rows], "number": [row[4] for row in rows]}
    return ct.Graph(edges, directed=False, vertices=net.bus.index, attributes=attributes)


def configurations(net, graph, failed=None, quota=None):
    """The radial configurations of all that can still be supplied, once the line `failed` is out."""
    out = [] if failed is None else graph.select({"table": "line", "number": failed})
    fixed = [edge.id for edge in graph.edges if edge.color == "fixed" and edge.id not in out]
    return ct.Trees(graph, quota, roots=net.ext_grid.bus, contract=fixed, forbid=out, span="reachable")


def switched(net, tree, failed):
    """A copy of the net without the failed line, and with its switches as the tree has them."""
    net, graph, used, dark = copy.deepcopy(net), tree.graph, set(tree.ids), set(tree.unreached)
    for edge, table, number in zip(
        graph.edges, graph.attributes["table"], graph.attributes["number"], strict=True
    ):
        closed = edge.id in used
        if edge.color == ("open" if closed else "closed") and edge.source not in dark:
            if table == "switch":
                net.switch.loc[number, "closed"] = closed
            elif (own := (net.switch.et == "l") & (net.switch.element == number)).any():
                net.switch.loc[own, "closed"] = closed
            else:
                net.line.loc[number, "in_service"] = closed
    net.line.loc[failed, "in_service"] = False
    return net


def main(shown=5):
    net = pandapower.networks.mv_oberrhein()
    graph = grid_graph(net)
    print(f"{configurations(net, graph).count():,} radial configurations")
    lines = [graph.attributes["number"][edge] for edge in graph.select({"table": "line", "color": "closed"})]
    best = {line: configurations(net, graph, line).minima() for line in lines}
    plans = {line: ways.find() for line, ways in best.items()}
    print(f"{sum(bool(plan.unreached) for plan in plans.values())} of {len(lines)} failures cut buses off")
    for line in lines[:shown]:
        restored = switched(net, plans[line], line)
        pandapower.runpp(restored, numba=False)
        print(
            f"Line {line}: close {plans[line].weight} (in {best[line].count()} ways), buses lost "
            f"{list(plans[line].unreached)}, least voltage {restored.res_bus.vm_pu.min():.3f} pu"
        )


if __name__ == "__main__":
    main()
