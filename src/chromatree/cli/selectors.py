"""Edges and attributes as flags name them: ids, ATTRIBUTE:VALUE, and lists with commas."""

from __future__ import annotations

import re
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from chromatree.cli.input import match_name
from chromatree.errors import InputError, suggestion
from chromatree.io.options import warn
from chromatree.io.spelling import folded

if TYPE_CHECKING:
    from chromatree.graph import Graph

#: Columns in which users keep their own numbers for the edges.
_NUMBERING = re.compile(
    r"(edge|link|arc|line|branch)?[ _.-]?(id|no\.?|nr\.?|num|number|index)?", re.IGNORECASE
)


def edge_ids(graph: Graph, words: Iterable[int | str], options: Mapping[str, Any]) -> list[int]:
    """The edges that any of these ids and ATTRIBUTE:VALUE texts name."""
    ids: list[int] = []
    for word in words:
        if isinstance(word, int):
            _warn_if_own_number(graph, word)
            ids.append(word)
            continue
        for text in _clauses(graph, word):
            if (where := where_of(graph, text, options)) is None:
                name = text.partition(":")[0]
                hint = suggestion(name, _names(graph), "attributes")
                raise InputError(f"The edges have no attribute {name!r}. {hint}")
            ids += graph.select(where)
    return ids


def where_of(graph: Graph, text: str, options: Mapping[str, Any]) -> dict[Hashable, set[str]] | None:
    """What "owner:telco" or "line:3,7" selects. None if no attribute of the graph comes before a colon."""
    from chromatree.graph import table_of
    from chromatree.model.selection import values_of

    if (parts := _parted(graph, text)) is None:
        return None
    name, value = parts
    known = {str(each) for each in values_of(table_of(graph), name)}
    pieces = listed([value], known)
    return {name: {piece if piece in known else match_name(piece, known, options) for piece in pieces}}


def attribute_names(graph: Graph, texts: Sequence[str]) -> list[Hashable]:
    """The attributes in lists such as "owner,length"."""
    known, names = _names(graph), []
    for text in listed(texts, known):
        if (name := _attribute(text, known)) is None:
            raise InputError(f"The edges have no attribute {text!r}. {suggestion(text, known, 'attributes')}")
        names.append(name)
    return list(dict.fromkeys(names))


def listed(texts: Iterable[str], known: Collection[Hashable]) -> list[str]:
    """Each text split at its commas and trimmed, unless it is a known name as it stands."""
    pieces = (piece for text in texts for piece in ([text] if text in known else text.split(",")))
    return [piece if piece in known else piece.strip() for piece in pieces]


def _names(graph: Graph) -> list[Hashable]:
    from chromatree.graph import table_of
    from chromatree.model.selection import selectable

    return selectable(table_of(graph))


def _attribute(text: str, known: list[Hashable]) -> Hashable | None:
    """Like a header, it may be typed in any case."""
    alike = [name for name in known if folded(str(name)) == folded(text.strip())]
    return text if text in known else alike[0] if alike else None


def _parted(graph: Graph, text: str) -> tuple[Hashable, str] | None:
    """The attribute and the value. Either may hold a colon."""
    known = _names(graph)
    for colon in re.finditer(":", text):
        if (name := _attribute(text[: colon.start()], known)) is not None:
            return name, text[colon.end() :]
    return None


def _clauses(graph: Graph, text: str) -> list[str]:
    """In "line:3,7,owner:telco", a new attribute starts a new clause."""
    clauses: list[str] = []
    for piece in text.split(","):
        if clauses and _parted(graph, clauses[-1]) and not _parted(graph, piece):
            clauses[-1] += f",{piece}"
        else:
            clauses.append(piece)
    return clauses


def _warn_if_own_number(graph: Graph, edge: int) -> None:
    """Of an id that is also the file's own number for another edge."""
    for name in graph.attributes:
        if _NUMBERING.fullmatch(str(name)):
            values = graph.attributes[name]
            if 0 <= edge < len(values) and values[edge] != edge and edge in values:
                warn(
                    f"A bare number is an edge's position in the file, from 0, and not its {name!r}. "
                    f"To go by that column, write {name}:NUMBER."
                )
