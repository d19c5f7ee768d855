"""GraphML, with the labels, line colors and positions that yEd keeps in its own elements."""

from __future__ import annotations

from chromatree.errors import InputError
from chromatree.io.networks.markup import Element, parse_xml, truth
from chromatree.io.networks.network import Attributes, Network, choose
from chromatree.io.options import ReadOptions
from chromatree.io.roles import LABEL_TEXT, LINE_COLOR

_DEFAULTS = {"directed": True, "undirected": False}
_BOOLEANS = {"true": True, "false": False, "1": True, "0": False}


def parse(text: str, options: ReadOptions) -> Network:
    root = parse_xml(text, "graphml")
    graphs = root.all("graph")
    graph = graphs[choose([graph.attributes.get("id", "") for graph in graphs], options.network)]
    network = Network(truth(graph, "edgedefault", _DEFAULTS, True))
    names: dict[str, Attributes] = {"graph": {}, "node": {}, "edge": {}}
    for key in root.all("key") + graph.all("key"):
        given = key.attributes
        name = given.get("attr.name", given.get("id", ""))
        for owner in names:
            if given.get("for", "all") in (owner, "all"):
                names[owner][given.get("id", "")] = name
                if owner == "edge":
                    network.defaults.update((name, default.text) for default in key.all("default"))
    network.check_version(_data(graph, names["graph"]))
    network.y_down = any("yfiles.type" in key.attributes for key in root.all("key"))
    _add_graph(network, graph, names, network.directed)
    return network


def _add_graph(network: Network, graph: Element, names: dict[str, Attributes], directed: bool) -> None:
    """Nested graphs are flattened. The parser has bounded their depth."""
    directed = truth(graph, "edgedefault", _DEFAULTS, directed)
    for element in graph.children:
        given = element.attributes
        if element.tag == "node":
            data = _data(element, names["node"])
            group = bool(element.all("graph", "node")) or "yfiles.foldertype" in given
            network.add_node(given.get("id"), data, f"Line {element.line}", group)
        elif element.tag == "edge":
            data, arrow = _data(element, names["edge"]), truth(element, "directed", _BOOLEANS, directed)
            if "id" in given:
                data.setdefault("id", given["id"])
            if "label" in given:  # Not in the standard, but Gephi and TinkerPop write it.
                data.setdefault("label", given["label"])
            network.add_edge(given.get("source"), given.get("target"), data, element.line, arrow)
            drawn = next((inner.attributes for inner in element.descendants() if inner.tag == "Arrows"), None)
            if drawn is not None:
                at_source, at_target = (drawn.get(end, "none") != "none" for end in ("source", "target"))
                if at_source or "directed" not in given:
                    network.draw_arrowheads(at_source, at_target)
        elif element.tag == "hyperedge":
            raise InputError(f"Line {element.line} has a hyperedge. Only edges with two ends can be read.")
        elif element.tag == "locator":
            raise InputError(f"Line {element.line} leaves a graph to another file. Read that file instead.")
        for inner in element.all("graph"):
            _add_graph(network, inner, names, directed)


def _data(owner: Element, names: Attributes) -> Attributes:
    found: Attributes = {}
    for data in owner.all("data"):
        if data.children:
            found = _drawing(data) | found
        else:
            key = data.attributes.get("key", "")
            found[names.get(key, key)] = data.text
    return found


def _drawing(data: Element) -> Attributes:
    """What yEd's desktop and web editors draw. Of several labels, the first is the main one."""
    found: Attributes = {}
    for element in data.descendants():
        given = element.attributes
        if element.tag in ("NodeLabel", "EdgeLabel", "Label", "Label.Text"):
            if label := given.get("Text", element.text).strip():
                found.setdefault(LABEL_TEXT, label)
        elif element.tag == "LineStyle" and "color" in given:
            found.setdefault(LINE_COLOR, given["color"])
        elif element.tag == "Geometry":
            found |= _centre(given)
    return found


def _centre(box: Attributes) -> Attributes:
    try:
        sides = (("x", "width"), ("y", "height"))
        return {axis: repr(float(box[axis]) + float(box.get(side, 0)) / 2) for axis, side in sides}
    except (KeyError, ValueError):
        return {}
