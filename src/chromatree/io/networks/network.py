"""What all graph formats have in common: nodes and edges, each with attributes that are text."""

from __future__ import annotations

import functools
import math
import re
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from chromatree.arrays import Flags
from chromatree.errors import InputError, plural, some_of
from chromatree.io.assembly import RawEdges
from chromatree.io.columns import Column
from chromatree.io.escaping import trim
from chromatree.io.options import NONE, ReadOptions, flag, warn
from chromatree.io.roles import LABEL_TEXT, choose_roles, key_of, locate
from chromatree.io.spelling import folded
from chromatree.io.writing.subgraph import VERSION, VERSION_KEY

Attributes = dict[str, str]

#: Ids that a program made up, as opposed to names that a person chose.
_SERIAL = re.compile(r"n?\d+(::n\d+)*")
_PREFIX = "chromatree_"
_AXES = (("x", "y"), ("Longitude", "Latitude"))
_AXIS_KEYS = {"x": "x", "y": "y", "longitude": "Longitude", "latitude": "Latitude"}
_AXIS_KEYS |= {"lon": "Longitude", "lng": "Longitude", "lat": "Latitude"}

#: What a file may say of an edge that the graph does not reflect, and how such edges are read.
BACKWARD = (
    "is drawn pointing at its source",
    "still run from source to target: swap their ends if that is wrong",
)
TWO_HEADED = (
    "is drawn with two arrowheads",
    "run only from source to target: add the reverse arcs if that is wrong",
)
TIMED = "exists only at certain times", "are all read, as if at once: export one moment if that is wrong"
INVISIBLE = "is invisible", "count like any other: delete them if they only serve the layout"
REPEATED = 'repeats another, though "multigraph" is false', "are kept as parallel edges"


@dataclass
class Network:
    """A parser fills this in. `directed` holds for the edges that do not say."""

    directed: bool
    nodes: dict[str, Attributes] = field(default_factory=dict)
    #: Each edge's source id, then its target id.
    ends: list[str] = field(default_factory=list)
    edges: list[Attributes] = field(default_factory=list)
    arrows: list[bool] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    #: For the edges that lack an attribute which other edges have.
    defaults: Attributes = field(default_factory=dict)
    #: Nodes that only group others, and so are vertices only if an edge touches them.
    groups: set[str] = field(default_factory=set)
    #: The ids are the names, whatever they look like.
    named_by_id: bool = False
    #: We wrote the file, so any spaces around a name are meant.
    ours: bool = False
    #: The y axis points down, as on a screen.
    y_down: bool = False
    #: The edges of which each doubt, such as `BACKWARD`, holds.
    doubts: dict[tuple[str, str], set[int]] = field(default_factory=dict)
    #: What else is known of some nodes, by id, such as that a bus is the reference.
    marks: dict[str, dict[str, Any]] = field(default_factory=dict)
    #: What the line that reports the reading should add, such as {"reference bus": "'1'"}.
    remarks: dict[str, str] = field(default_factory=dict)

    def add_node(self, node: str | None, attributes: Attributes, place: str, group: bool = False) -> None:
        if node is None:
            raise InputError(f"{place} has a node without an id.")
        if node in self.nodes:
            raise InputError(f"{place} declares the node {node!r} a second time. Give each node its own id.")
        self.nodes[node] = attributes
        if group:
            self.groups.add(node)

    def add_edge(
        self,
        source: str | None,
        target: str | None,
        attributes: Attributes,
        line: int | None,
        directed: bool | None = None,
    ) -> None:
        if source is None or target is None:
            place = f"Edge {len(self.edges)}" if line is None else f"The edge on line {line}"
            raise InputError(f"{place} has no {'source' if source is None else 'target'}.")
        self.ends += source, target
        self.edges.append(attributes)
        self.arrows.append(self.directed if directed is None else directed)
        if line is not None:
            self.lines.append(line)

    def check_version(self, graph: Attributes) -> None:
        """Refuse a graph whose attributes say that a later chromatree wrote it in another way."""
        if (version := graph.get(VERSION_KEY, str(VERSION))) != str(VERSION):
            raise InputError(f"It is in format {version[:30]!r}, of a newer chromatree. Upgrade to read it.")
        self.ours |= VERSION_KEY in graph

    def doubt(self, doubt: tuple[str, str], edge: int | None = None) -> None:
        """Have a warning given about an edge, by default the last."""
        self.doubts.setdefault(doubt, set()).add(len(self.edges) - 1 if edge is None else edge)

    def draw_arrowheads(self, at_source: bool, at_target: bool) -> None:
        """For the last edge. yEd calls every graph directed, and gives an undirected edge no arrowhead."""
        if at_source:
            self.doubt(TWO_HEADED if at_target else BACKWARD)
        elif not at_target:
            self.arrows[-1] = False

    def _warn(self, directed: bool) -> None:
        for doubt, edges in self.doubts.items():
            if directed or doubt not in (BACKWARD, TWO_HEADED):
                place = f"The edge on line {self.lines[min(edges)]}" if self.lines else f"Edge {min(edges)}"
                warn(f"{place} {doubt[0]}. Such edges ({len(edges):,}) {doubt[1]}.")

    def raw_edges(self, options: ReadOptions) -> RawEdges:
        self._warn(any(self.arrows) if options.directed is None else options.directed)
        nodes = self._vertices()
        names, origin = self._names(nodes, options.names)
        names = names if self.ours else _padded(names, "vertices", options.fold_case)
        ends = Column.of(self.ends, nodes).respelled(names)
        distinct = {id(edge): edge for edge in (*self.edges, self.defaults)}.values()
        headers = list(dict.fromkeys(key for edge in distinct for key in edge))

        titles = headers
        if self.ours and any(
            key.startswith(_PREFIX) for key in headers
        ):  # In DOT, `label` and `color` are only for display.
            headers = [key for key in headers if key not in ("label", "color")]
            titles = [key.removeprefix(_PREFIX) for key in headers]
        readers = [functools.partial(_column, self.edges, key, self.defaults.get(key, "")) for key in headers]
        column = functools.cache(lambda index: readers[index]())
        # A graph that we wrote without colors has none, whatever its attributes are called.
        colorless = self.ours and options.color is None and NONE not in titles
        colorless = colorless and ("color" not in titles or column(titles.index("color")).blank)
        roles = choose_roles(titles, column, NONE if colorless else options.color, options.weight)
        used = {"color": roles.color, "weight": roles.weight}
        origins = {"names": origin} | {role: repr(headers[i]) for role, i in used.items() if i is not None}
        directed: bool | Flags = np.array(self.arrows) if self.edges else self.directed
        color = None if roles.color is None else column(roles.color)
        if color is not None and not self.ours:
            color = color.respelled(_padded(color.values, "colors", options.fold_case))
        vertex_data: dict[str, dict[str, Any]] = self._coordinates(
            dict(zip(names, nodes.values(), strict=True))
        )
        for node, name in zip(nodes, names, strict=True) if self.marks else ():
            vertex_data[name] = vertex_data.get(name, {}) | self.marks.get(node, {})
        role_names: dict[Hashable, str] = {titles[i]: role for role, i in used.items() if i is not None}
        return RawEdges(
            ends,
            color,
            None if roles.weight is None else column(roles.weight),
            directed if roles.arrows is None else roles.arrows,
            np.array(self.lines, dtype=np.int64) if self.lines else None,
            origins | self.remarks,
            vertex_data,
            passed_over=roles.passed_over,
            attributes=[(titles[index], readers[index]) for index in roles.others],
            role_names=role_names,
        )

    def default_weight(self) -> None:
        """For formats in which an edge without a weight weighs 1."""
        if any(edge.get("weight") for edge in self.edges):
            usual = {"weight": self.defaults.setdefault("weight", "1")}
            self.edges = [edge | usual if edge.get("weight") == "" else edge for edge in self.edges]

    def _vertices(self) -> dict[str, Attributes]:
        touched = dict.fromkeys(self.ends)
        nodes = {
            node: data for node, data in self.nodes.items() if node not in self.groups or node in touched
        }
        strays = [node for node in touched if node not in nodes]
        if strays and self.nodes:
            count = plural(len(strays), "node")
            warn(
                f"Edges refer to {count} that the file does not declare, "
                f"taken as vertices: {some_of(strays)}."
            )
        return nodes | {node: {} for node in strays}

    def _names(self, nodes: dict[str, Attributes], wanted: str | None) -> tuple[list[str], str]:
        """Distinct names for the nodes, and where they came from. Labels replace ids that are serial."""
        ids = list(nodes)
        keys = list(dict.fromkeys(key for data in nodes.values() for key, value in data.items() if value))
        if wanted is not None and wanted != "id":
            key = keys[locate(wanted, keys, "names", "node attribute")]
        else:
            usual = (
                key for name in ("label", "name", key_of(LABEL_TEXT)) for key in keys if key_of(key) == name
            )
            serial = wanted is None and not self.named_by_id and all(map(_SERIAL.fullmatch, ids))
            key = next(usual, "") if serial else ""
        if not key:
            return ids, "id"
        labels = [data.get(key) or node for node, data in nodes.items()]
        uses = Counter(labels)
        names = [
            label if uses[label] == 1 else f"{label}#{node}" for node, label in zip(ids, labels, strict=True)
        ]
        if len(set(names)) < len(names):
            return ids, "id"
        if names != labels:
            example = next(name for name, label in zip(names, labels, strict=True) if name != label)
            warn(
                f"Some nodes share a label. They stay apart, with their ids added, as in {example!r}; "
                f"{flag('names', 'id')} names all vertices by id."
            )
        return names, repr(key)

    def _coordinates(self, nodes: dict[str, Attributes]) -> dict[str, dict[str, float]]:
        places = {
            name: place for name, data in nodes.items() if data and (place := _place(data, self.y_down))
        }
        # Some writers put every node at the origin when there is no layout.
        return places if len({tuple(place.values()) for place in places.values()}) > 1 else {}


def _column(edges: list[Attributes], key: str, default: str) -> Column:
    return Column.of(edge.get(key, default) for edge in edges)


def _padded(names: list[str], kind: str, fold: bool) -> list[str]:
    """Graph formats keep the spaces around a name. Names that differ only so are treated as for case."""
    if all(name == trim(name) for name in names):
        return names
    first: dict[str, str] = {}
    spellings = [first.setdefault(folded(trim(name)), name) for name in names]
    if fold:
        return spellings
    if twins := [pair for pair in zip(spellings, names, strict=True) if folded(pair[0]) != folded(pair[1])]:
        more = f", as do {plural(len(twins) - 1, 'more pair')}" if len(twins) > 1 else ""
        warn(
            f"The {kind} {twins[0][0]!r} and {twins[0][1]!r} differ in the spaces around them{more}. "
            f"They are kept apart; {flag('fold_case', True)} merges them."
        )
    return names


def _place(data: Attributes, y_down: bool) -> dict[str, float]:
    texts = {_AXIS_KEYS[key.lower()]: value for key, value in data.items() if key.lower() in _AXIS_KEYS}
    if "pos" in data:
        texts = dict(zip("xy", data["pos"].strip("()[]!").split(","), strict=False)) | texts
    for across, up in _AXES:
        try:
            x, y = float(texts[across]), float(texts[up])
        except (KeyError, ValueError):
            continue
        if math.isfinite(x) and math.isfinite(y):
            return {across: x, up: -y if y_down and up == "y" else y}
    return {}


def choose(titles: Sequence[str], wanted: str | int | None) -> int:
    """The position of the graph to read, among a file's graphs with these names, which may be blank."""
    if not titles:
        raise InputError("The file holds no graph.")
    if wanted is not None:
        if isinstance(wanted, str) and wanted.casefold() in map(str.casefold, filter(None, titles)):
            return locate(wanted, titles, "network", "graph")
        if re.fullmatch("[0-9]{1,9}", str(wanted)) and 1 <= int(wanted) <= len(titles):
            return int(wanted) - 1
    elif len(titles) == 1:
        return 0
    named = f" ({some_of(filter(None, titles))})" if any(titles) else ""
    missing = "" if wanted is None else f", but no graph {wanted!r}"
    raise InputError(
        f"The file holds {plural(len(titles), 'graph')}{named}{missing}. "
        f"Choose one by name or by number, as in {flag('network', '1')}."
    )
