"""--quota, --budget, --max-degree and --max-children: from their text to the arguments of `Trees`."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from typing import Any

import chromatree as ct
from chromatree.cli.selectors import attribute_names, where_of
from chromatree.errors import InputError

#: The graph's own spelling of a name that was typed.
Speller = Callable[[str], str]


def quota_and_groups(
    graph: ct.Graph, options: Mapping[str, Any], color: Speller
) -> tuple[dict[Hashable, Any], list[ct.Constraint]]:
    """A name is a color if the graph has it; else colors joined by "+", or ATTRIBUTE:VALUE."""
    quota, groups = dict[Hashable, Any](), []
    for text, bounds in options["quota"]:
        where: Any = None
        if (name := color(text)) not in graph.colors:
            colors = _summands(text, graph, color)
            where = {"color": set(colors)} if colors else where_of(graph, text, options)
            if where is None and "+" in text:  # An unknown color among several is named as one alone is.
                name = next(each for each in map(color, text.split("+")) if each not in graph.colors)
            elif where is None and ":" in text:
                attribute_names(graph, [text.partition(":")[0]])
        if where is not None:
            low, high = bounds if isinstance(bounds, tuple) else (bounds, bounds)
            groups.append(ct.Constraint(where, low=0 if low is high is None else low, high=high))
        elif name in quota:
            raise InputError(f"--quota names {name!r} twice. Give it once; a range is written 2..5.")
        else:
            quota[name] = bounds
    return quota, groups


def budgets(graph: ct.Graph, options: Mapping[str, Any]) -> list[ct.Constraint]:
    return [
        ct.Constraint(total=name, low=low, high=high)
        for text, low, high in options["budget"]
        for name in attribute_names(graph, [text])
    ]


def caps(graph: ct.Graph, options: Mapping[str, Any], keyword: str, vertex: Speller) -> Any:
    """A bare number is for all the vertices that have none of their own."""
    limits: dict[Hashable, int] = {}
    for text, number in options[keyword]:
        name = None if text is None else vertex(text)
        if limits.setdefault(name, number) != number:
            flag = "--" + keyword.replace("_", "-")
            subject = "all vertices" if name is None else repr(name)
            raise InputError(f"{flag} gives two limits for {subject}. Give one; VERTEX=N is for one vertex.")
    general = limits.pop(None, None)
    return (dict.fromkeys(graph.vertices, general) | limits) if limits else general


def _summands(text: str, graph: ct.Graph, color: Speller) -> list[str]:
    """The colors that "+" joins in the text, whose own names may hold it. Empty if there are none."""
    pieces = text.split("+")
    readings: dict[int, list[str]] = {0: []}
    for stop in range(1, len(pieces) + 1):
        for start in list(readings):
            if (name := color("+".join(pieces[start:stop]))) in graph.colors:
                readings.setdefault(stop, [*readings[start], name])
    return readings.get(len(pieces), [])
