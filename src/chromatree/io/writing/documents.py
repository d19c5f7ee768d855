"""JSON that keeps every digit, which the `json` module cannot do for decimals or very long integers."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from chromatree.io.writing.subgraph import VERSION, VERSION_KEY, Subgraph
from chromatree.io.writing.text import is_plain_number, name_text, number_text

if TYPE_CHECKING:
    from chromatree.model.table import Weight

Document: TypeAlias = Mapping[str, Any]


def tree_document(tree: Subgraph, weight: Weight | None, optimal: bool | None) -> Document:
    """Keys that only some trees need, such as "roots" and "bound", are left out of the others."""
    roots = [name_text(root) for root in tree.roots]
    uses = Counter(tree.table.color[list(tree.ids)].tolist())
    return {
        "weight": weight,
        "optimal": optimal,
        **tree.facts,
        "root": roots[0] if len(roots) == 1 else None,
        **({"roots": roots} if len(roots) > 1 else {}),
        "color_counts": {name_text(name): uses[color] for color, name in enumerate(tree.table.colors)},
        **edges_document(tree),
    }


def edges_document(edges: Subgraph) -> Document:
    """The edges, and what else a reader needs to build the same graph."""
    document: dict[str, Any] = {} if edges.table.directed else {"directed": False}
    if not edges.roots and (lone := edges.lone_vertices()):
        document["vertices"] = lone
    fields = edges.fields
    return document | {"edges": [dict(zip(fields, row, strict=True)) for row in edges.rows()]}


def json_line(value: object) -> str:
    """One line of ASCII. Fractions, and numbers beyond the range of a float, become strings."""
    if isinstance(value, str | None):
        return json.dumps(value)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)}: {json_line(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(json_line, value)) + "]"
    text = number_text(value)
    return text if isinstance(value, bool) or is_plain_number(text) else f'"{text}"'


def json_file(document: Document) -> Iterator[str]:
    """The document after its version, one record a line. A lazy list in it is written as it comes."""
    yield f'{{"{VERSION_KEY}": {VERSION}'
    for key, value in document.items():
        yield f",\n {json.dumps(key)}: "
        if isinstance(value, Iterator) or (isinstance(value, list) and value and isinstance(value[0], dict)):
            yield "["
            for position, record in enumerate(value):
                yield f"{',' if position else ''}\n  {json_line(record)}"
            yield "\n ]"
        else:
            yield json_line(value)
    yield "}\n"
