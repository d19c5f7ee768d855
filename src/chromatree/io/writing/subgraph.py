"""Some edges of a graph, with what a file should say about them: the input of every edge format."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from chromatree.errors import InputError
from chromatree.io.writing.text import cell_value, name_text, number_text

if TYPE_CHECKING:
    from chromatree.model.table import EdgeTable, Weight

#: Stored files carry the version of their layout under this name, where their format has room for it.
VERSION_KEY, VERSION = "chromatree_format", 1


@dataclass(frozen=True)
class Subgraph:
    """All the vertices of `table`, and its edges `ids`."""

    table: EdgeTable
    ids: Sequence[int]
    roots: tuple[Hashable, ...] = ()
    #: More numbers for each edge, in the order of `ids`.
    extras: Mapping[str, Sequence[Weight]] = field(default_factory=dict)
    #: Truth values and numbers that hold for the whole.
    facts: Mapping[str, Weight] = field(default_factory=dict)
    #: Attributes by their headers, each with a value for every edge of `table`.
    kept: Mapping[str, Sequence[object]] = field(default_factory=dict)

    @property
    def fields(self) -> list[str]:
        return ["id", "source", "target", "color", "weight", *self.extras, *self.kept]

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """The `fields` of each edge, with names as text. A missing color or weight is None."""
        sources, targets, colors, weights = self.table.columns(self.ids)
        texts = (None if color is None else name_text(color) for color in colors)
        ends = map(name_text, sources), map(name_text, targets)
        kept = ([cell_value(values[edge]) for edge in self.ids] for values in self.kept.values())
        return zip(map(int, self.ids), *ends, texts, weights, *self.extras.values(), *kept, strict=True)

    def lone_vertices(self) -> list[str]:
        """Those on none of the edges, which a list of edges alone would lose."""
        ids = list(self.ids)
        touched = {*self.table.source[ids].tolist(), *self.table.target[ids].tolist()}
        return [name_text(name) for vertex, name in enumerate(self.table.vertices) if vertex not in touched]

    def check_names(self) -> None:
        """Refuse names such as 1 and "1", which a file would merge."""
        for kind, names in (("vertices", self.table.vertices), ("colors", self.table.colors)):
            owners: dict[str, Hashable] = {}
            for name in names:
                if (first := owners.setdefault(name_text(name), name)) is not name:
                    raise InputError(
                        f"The {kind} {first!r} and {name!r} would be the same text in a file. Rename one."
                    )


def kept_columns(table: EdgeTable, names: Iterable[Hashable] | None = None) -> dict[str, Sequence[object]]:
    """These attributes, or all, under headers that no reader would take for one of our own columns."""
    from chromatree.io.roles import could_pass_for_role
    from chromatree.model.attributes import ROLES, free_names
    from chromatree.model.selection import values_of

    chosen = [name for name in (table.attributes if names is None else names) if name not in ROLES]
    headers, columns = (
        [str(name) or "unnamed" for name in chosen],
        [values_of(table, name) for name in chosen],
    )
    reserved = {"id", "tree", "count", "share", "optimal", "bound", *(() if table.directed else ("type",))}
    for header, values in zip(headers, columns, strict=True):
        if could_pass_for_role(header, map(number_text, values)):
            reserved.add(header)
    return dict(zip(free_names(headers, reserved), columns, strict=True))


def tree_subgraph(
    table: EdgeTable,
    ids: Sequence[int],
    roots: Iterable[Hashable],
    optimal: bool | None,
    bound: Weight | None,
    kept: Mapping[str, Sequence[object]] | None = None,
) -> Subgraph:
    """A tree whose search was cut short says so, with its bound, in every format."""
    facts = {"optimal": False, "bound": bound} if bound is not None and not optimal else {}
    return Subgraph(table, ids, tuple(roots), facts=facts, kept=kept or {})
