"""GEXF, as Gephi and NetworkX write it. Time is ignored: a dynamic graph is read with all its edges."""

from __future__ import annotations

from chromatree.errors import InputError
from chromatree.io.networks.markup import Element, parse_xml, truth
from chromatree.io.networks.network import TIMED, Attributes, Network, choose
from chromatree.io.options import ReadOptions
from chromatree.io.roles import LINE_COLOR

_TYPES = {"directed": True, "undirected": False, "mutual": False}
#: Early Gephi calls a graph mixed, and then gives each edge its type.
_DEFAULT_TYPES = _TYPES | {"mixed": False}
_TIMES = {"start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals"}


def parse(text: str, options: ReadOptions) -> Network:
    graphs = parse_xml(text, "gexf").all("graph")
    graph = graphs[choose([graph.attributes.get("timestamp", "") for graph in graphs], options.network)]
    network = Network(truth(graph, "defaultedgetype", _DEFAULT_TYPES, False))
    titles: dict[str, Attributes] = {"node": {}, "edge": {}}
    for declared in graph.all("attributes"):
        owner = declared.attributes.get("class", "node")
        for attribute in declared.all("attribute"):
            key = attribute.attributes.get("id", "")
            # The id "weight" is the edge's own weight, which Gephi declares when it can change.
            title = key if key == "weight" else attribute.attributes.get("title", key)
            titles.setdefault(owner, {})[key] = title
            if owner == "edge":
                network.defaults.update((title, default.text) for default in attribute.all("default"))
    for element in graph.descendants():
        given = element.attributes
        if element.tag == "node":
            group = bool(element.all("nodes", "node"))
            network.add_node(
                given.get("id"), _node_data(element, titles["node"]), f"Line {element.line}", group
            )
            if "pid" in given:
                network.groups.add(given["pid"])
        elif element.tag == "parent" and "for" in given:
            network.groups.add(given["for"])
        elif element.tag == "edge":
            data = _edge_data(element, titles["edge"])
            arrow = truth(element, "type", _TYPES, network.directed)
            network.add_edge(given.get("source"), given.get("target"), data, element.line, arrow)
            if not _TIMES.isdisjoint(given) or element.all("spells") or element.all("slices"):
                network.doubt(TIMED)
    network.default_weight()
    return network


def _node_data(node: Element, titles: Attributes) -> Attributes:
    data = {titles.get(key, key): value for key, value in _values(node)}
    for position in node.all("position"):
        data |= position.attributes
    return data | {key: node.attributes[key] for key in ("label",) if key in node.attributes}


def _edge_data(edge: Element, titles: Attributes) -> Attributes:
    data = {key: value for key, value in edge.attributes.items() if key in ("id", "label", "kind", "weight")}
    values: Attributes = {}
    for key, value in _values(edge):
        title = titles.get(key, key)
        if values.setdefault(title, value) != value:
            raise InputError(
                f"The edge on line {edge.line} has several values for {title!r}. "
                "Export one moment of the graph."
            )
    for color in edge.all("color"):
        channels = [color.attributes.get(channel, "") for channel in "rgb"]
        if all(channel.isdecimal() and len(channel) < 4 for channel in channels):
            data[LINE_COLOR] = "#" + "".join(f"{int(channel):02X}" for channel in channels)
        elif "hex" in color.attributes:
            data[LINE_COLOR] = color.attributes["hex"].upper()
    return data | values


def _values(owner: Element) -> list[tuple[str, str]]:
    """Attribute ids and values. Before version 1.1 the id was in `id`, not in `for`."""
    given = (value.attributes for value in owner.all("attvalues", "attvalue"))
    return [(value.get("for", value.get("id", "")), value.get("value", "")) for value in given]
