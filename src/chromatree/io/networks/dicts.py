"""NetworkX's own edge lists, whose lines are such as: a b {'color': 'red', 'weight': 3}."""

from __future__ import annotations

import re

from chromatree.errors import InputError
from chromatree.io.networks.network import Attributes, Network, choose
from chromatree.io.options import ReadOptions

_TUPLE = r"\((?:[^()]|\([^()]*+\))*+\)"
#: By the delimiter. A name cannot hold that, unless it is a tuple such as the (0, 1) of a grid.
_LINES = {
    mark: re.compile(rf"({_TUPLE}|[^{mark}]++)[{mark}]\s*+" * 2 + r"\{(.*)\}")
    for mark in (r"\s", "\t", ",", ";", "|")
}
_STRING = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
#: A value is a string, or runs to the next comma outside brackets. Nothing is evaluated.
_ITEM = re.compile(
    rf"\s*+({_STRING}|[\w.]++)\s*+:\s*+({_STRING}|(?:[^,(\[{{]|\([^()]*+\)|\[[^\]]*+\]|\{{[^}}]*+\}})++)\s*+(?:,|$)"
)
_WRAPPED = re.compile(r"(?:np\.\w+|Decimal)\((.*)\)")
_FRACTION = re.compile(r"Fraction\((-?\d+), (\d+)\)")


def parse(text: str, options: ReadOptions) -> Network:
    choose([""], options.network)
    network = Network(True)
    numbered = enumerate(map(str.strip, text.split("\n")), start=1)
    lines = [(line, content) for line, content in numbered if content]
    first = next((content for _, content in lines if content[0] != "#"), "")
    # The delimiter is what comes just before the attributes, whatever the names hold.
    before = first.partition("{")[0].rstrip(" ")[-1:]
    pattern = _LINES.get(before, _LINES[r"\s"])
    for line, content in lines:
        if match := pattern.fullmatch(content) or _LINES[r"\s"].fullmatch(content):
            network.add_edge(match[1], match[2], _attributes(match[3], line), line)
        elif content[0] != "#":
            raise InputError(
                f"Line {line} must be two names without spaces and then {{attributes}}. "
                "If names hold spaces, save the graph as GraphML."
            )
    return network


def _attributes(items: str, line: int) -> Attributes:
    data, at = {}, 0
    while at < len(items):
        if not (item := _ITEM.match(items, at)):
            raise InputError(f"Line {line} has attributes that cannot be read, at {items[at : at + 30]!r}.")
        data[_text(item[1])], at = _text(item[2].strip()), item.end()
    return data


def _text(value: str) -> str:
    """The text of a value, from its `repr`."""
    if ratio := _FRACTION.fullmatch(value):
        return f"{ratio[1]}/{ratio[2]}"
    value = wrapped[1] if (wrapped := _WRAPPED.fullmatch(value)) else value
    if re.fullmatch(_STRING, value):
        return re.sub(r"""\\([\\'"])""", r"\1", value[1:-1])
    return "" if value == "None" else value
