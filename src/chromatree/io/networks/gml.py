"""GML: nested lists of keys and values. Parallel edges need no declaring, and labels may repeat."""

from __future__ import annotations

import html
import re
from typing import NamedTuple

from chromatree.errors import InputError
from chromatree.io.limits import check_depth
from chromatree.io.networks.network import Attributes, Network, choose
from chromatree.io.options import ReadOptions
from chromatree.io.roles import LABEL_TEXT, LINE_COLOR

_TOKEN = re.compile(r'\n|#.*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')
_ENTITY = re.compile(r"&(?:#([0-9]{1,7})|#[xX]([0-9a-fA-F]{1,6})|\w{2,30});")
_DRAWING = {("graphics", "x"): "x", ("graphics", "y"): "y", ("LabelGraphics", "text"): LABEL_TEXT}
_SINGLE = ("id", "label", "directed", "Creator")


class _Item(NamedTuple):
    key: str
    value: str | list[_Item]
    line: int


def parse(text: str, options: ReadOptions) -> Network:
    top = _items(text)
    graphs = _lists(top, "graph")
    own = (_attributes(items) for items, _ in graphs)
    items, line = graphs[choose([data.get("name") or data.get("label", "") for data in own], options.network)]
    network = Network(_directed(_attributes(items), False, line))
    creator = _attributes(top).get("Creator")
    network.y_down = creator in ("yFiles", "Cytoscape")
    for node, line in _lists(items, "node"):
        data = _attributes(node)
        network.add_node(data.pop("id", None), data, f"Line {line}", data.get("isGroup") == "1")
        if creator == "yFiles" and "gid" in data:
            network.groups.add(data["gid"])
    for edge, line in _lists(items, "edge"):
        data = _attributes(edge)
        if creator == "yFiles" and "label" in data:  # So that it ranks as it does in yEd's GraphML.
            data[LABEL_TEXT] = data.pop("label")
        arrow = _directed(data, network.directed, line)
        network.add_edge(data.pop("source", None), data.pop("target", None), data, line, arrow)
        if creator == "yFiles":  # An edge with no graphics at all gets yEd's default, an arrow.
            for graphics, _ in _lists(edge, "graphics")[:1]:
                network.draw_arrowheads(*_arrowheads(_attributes(graphics)))
    return network


def _arrowheads(graphics: Attributes) -> tuple[bool, bool]:
    """Whether the source has one, and the target, in yEd's words or in GML's own."""
    arrow = graphics.get("arrow")
    return (
        graphics.get("sourceArrow", "none") != "none" or arrow in ("first", "both"),
        graphics.get("targetArrow", "none") != "none" or arrow in ("last", "both"),
    )


def _items(text: str) -> list[_Item]:
    stack: list[list[_Item]] = [[]]
    key, line, key_line = None, 1, 1
    for token in _TOKEN.findall(text):
        if token == "\n" or token[0] == "#":
            line += token == "\n"
        elif key is None and token == "]" and len(stack) > 1:
            stack.pop()
        elif key is None:
            if not (token[0].isalpha() or token[0] == "_"):
                raise InputError(f"Line {line} has {token[:30]!r} where GML needs a key.")
            key, key_line = token, line
        elif token == "]" or (token[0] == '"' and token.count('"') < 2):
            raise InputError(f"Line {line} has no value for {key[:30]!r}, or one whose quote does not close.")
        else:
            value: str | list[_Item] = [] if token == "[" else _string(token)
            stack[-1].append(_Item(key, value, key_line))
            if isinstance(value, list):
                check_depth(len(stack), line)
                stack.append(value)
            key, line = None, line + token.count("\n")
    if key is not None or len(stack) > 1:
        raise InputError("The GML ends in the middle of a list. The file may be cut short.")
    return stack[0]


def _string(token: str) -> str:
    return _ENTITY.sub(_character, token[1:-1]) if token[0] == '"' else token


def _character(entity: re.Match[str]) -> str:
    if not entity.lastindex:
        return html.unescape(entity[0])
    code = int(entity[1]) if entity[1] else int(entity[2], 16)
    return chr(code) if code < 0xD800 or 0xDFFF < code < 0x110000 else entity[0]


def _lists(items: list[_Item], key: str) -> list[tuple[list[_Item], int]]:
    return [
        (item.value, item.line) for item in items if item.key.lower() == key and isinstance(item.value, list)
    ]


def _attributes(items: list[_Item]) -> Attributes:
    """The plain values, with what matters of the drawing. NetworkX writes a list as a repeated key."""
    data: Attributes = {}
    lists: dict[str, list[str]] = {}
    for key, value, _ in items:
        if isinstance(value, str):
            data[key] = value
            if key not in _SINGLE and value != "_networkx_list_start":
                lists.setdefault(key, []).append(value)
        elif key in ("graphics", "LabelGraphics"):
            for inner, text, _ in value:
                name = LINE_COLOR if inner == "fill" and key == "graphics" else _DRAWING.get((key, inner))
                if name and isinstance(text, str):
                    data.setdefault(name, text)
    return data | {key: f"({', '.join(values)})" for key, values in lists.items() if len(values) > 1}


def _directed(data: Attributes, default: bool, line: int) -> bool:
    word = data.pop("directed", str(default)).lower()
    if word not in ("0", "1", "false", "true"):
        raise InputError(f"The list on line {line} has directed {word[:30]!r}. Use 0 or 1.")
    return word in ("1", "true")
