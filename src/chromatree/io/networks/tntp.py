"""TNTP road networks: <TAG> lines, a header behind "~", and one directed link a line, ending in ";"."""

from __future__ import annotations

import re

from chromatree.errors import InputError, plural
from chromatree.io.networks.network import Network, choose
from chromatree.io.options import ReadOptions, warn
from chromatree.io.roles import key_of

#: The usual columns in their order, each with the other ways in which files head it.
_COLUMNS = {
    "init_node": ("tail", "tailnode", "from", "fromnode"),
    "term_node": ("head", "headnode", "to", "tonode"),
    "capacity": (),
    "length": (),
    "free_flow_time": ("fftt", "fft", "ftime"),
    "b": (),
    "power": (),
    "speed": ("speedlimit",),
    "toll": (),
    "link_type": (),
}
_USUAL = {key: name for name, others in _COLUMNS.items() for key in (key_of(name), *others)}
_TAG = re.compile(r"<([^<>]*+)>(.*)")


def parse(text: str, options: ReadOptions) -> Network:
    choose([""], options.network)
    tags: dict[str, int] = {}
    rows: list[tuple[int, list[str]]] = []
    header = ""
    for line, content in enumerate(map(str.strip, text.split("\n")), start=1):
        if tag := _TAG.match(content):
            name = " ".join(tag[1].upper().split())
            if name == "TOTAL OD FLOW":
                raise InputError("This is a TNTP table of trips. The links are in the file named _net.tntp.")
            if number := re.match(r"\s*+([0-9]{1,18})\b", tag[2]):
                tags[name] = int(number[1])
        elif content.startswith("~"):
            header = content if not rows and _names(content) else header
        elif links := content.partition("~")[0].strip("; \t"):
            rows += [(line, link.split()) for link in links.split(";") if link.strip()]
    if not rows:
        raise InputError("The TNTP file has no links.")
    network = Network(True, named_by_id=True)
    names = _all_names(_names(header), len(rows[0][1]))
    for line, cells in rows:
        if len(cells) < 2 or not all(re.fullmatch("[0-9]{1,18}", cell) for cell in cells[:2]):
            raise InputError(f"Line {line} must open with two node numbers, not {' '.join(cells)[:30]!r}.")
        if len(cells) != len(names):
            raise InputError(
                f"Line {line} has {len(cells)} values, but line {rows[0][0]} has {len(names)}. "
                "Give every link all its columns."
            )
        data = dict(zip(names[2:], cells[2:], strict=True))
        network.add_edge(str(int(cells[0])), str(int(cells[1])), data, line)
    zones, through = tags.get("NUMBER OF ZONES", 0), tags.get("FIRST THRU NODE", 1)
    for node in sorted(set(map(int, network.ends))):
        network.nodes[str(node)] = {}
        network.marks[str(node)] = {"zone": node <= zones, "through": node >= through}
    _compare_counts(tags, len(network.nodes), len(rows))
    return network


def _names(header: str) -> list[str]:
    """The columns that a comment names, if it is a header. Tabs part names that hold spaces."""
    inside = header.partition(";")[0].strip("~ \t")
    cells = [cell.strip() for cell in inside.split("\t" if "\t" in inside else None) if cell.strip()]
    names = [_USUAL.get(key_of(cell), cell) for cell in cells]
    return names if names[:2] == list(_COLUMNS)[:2] else []


def _all_names(headed: list[str], width: int) -> list[str]:
    """Where the header stops short, or does not fit the rows, the usual order holds."""
    names = headed if len(set(headed)) == len(headed) <= width else []
    usual = list(_COLUMNS)
    for index in range(len(names), width):
        free = index < len(usual) and usual[index] not in names
        names.append(usual[index] if free else f"column{index + 1}")
    return names


def _compare_counts(tags: dict[str, int], nodes: int, links: int) -> None:
    if (declared := tags.get("NUMBER OF LINKS", links)) != links:
        cause = " It may be cut short." * (links < declared)
        warn(f"The file declares {plural(declared, 'link')}, but lists {links:,}.{cause}")
    if (declared := tags.get("NUMBER OF NODES", nodes)) > nodes:
        warn(f"The file declares {declared:,} nodes. Only the {nodes:,} that are on a link are vertices.")
