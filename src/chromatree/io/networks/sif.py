"""Cytoscape's SIF: each line is a source, an interaction and any number of targets, or a lone vertex."""

from __future__ import annotations

from chromatree.errors import InputError
from chromatree.io.networks.network import Network, choose
from chromatree.io.options import ReadOptions, warn


def parse(text: str, options: ReadOptions) -> Network:
    choose([""], options.network)
    network = Network(True, named_by_id=True)
    # One tab anywhere makes tabs the only delimiter, so that names can hold spaces.
    delimiter = "\t" if any("\t" in line.strip() for line in text.split("\n")) else None
    seen: set[tuple[str, str, str]] = set()
    #: The second word of each lone vertex whose name could be an edge, and its line.
    spaced: dict[str, int] = {}
    first_repeat = 0
    for line, content in enumerate(text.split("\n"), start=1):
        words = [word.strip() for word in content.strip().split(delimiter)]
        if not any(words) or content.lstrip().startswith("# "):
            continue
        if len(words) == 1 and len(pieces := words[0].split()) > 2:
            spaced.setdefault(pieces[1], line)
        targets = list(filter(None, words[2:]))
        if len(words) > 1 and not targets:
            raise InputError(f"Line {line} needs a source, an interaction and a target, or a vertex alone.")
        for node in (words[0], *targets):
            network.nodes.setdefault(node, {})
        for target in targets:
            network.add_edge(words[0], target, {"interaction": words[1]}, line)
            if (edge := (words[0], words[1], target)) in seen:
                first_repeat = first_repeat or line
            seen.add(edge)
    if lines := [spaced[kind] for _, kind, _ in seen if kind in spaced]:
        warn(f"Line {min(lines)} was read as one vertex, as others use tabs. If it is an edge, give it tabs.")
    if first_repeat:
        warn(f"Line {first_repeat} repeats an interaction. Repeats are kept as parallel edges.")
    return network
