"""Which edges of a tree the output shows, and with which of their attributes."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from chromatree.io.writing.subgraph import Subgraph, kept_columns, tree_subgraph

if TYPE_CHECKING:
    from chromatree.model.table import EdgeTable
    from chromatree.results.tree import Tree


@dataclass(frozen=True)
class View:
    table: EdgeTable
    keep: Sequence[Hashable]
    #: The edges that a tree leaves out, in place of its own.
    omitted: bool
    #: Where there are several trees, one row for each edge of each.
    long: bool

    @cached_property
    def kept(self) -> dict[str, Sequence[object]]:
        return kept_columns(self.table, self.keep)

    @property
    def heading(self) -> str:
        """Of a column that lists each tree's ids."""
        return "omitted" if self.omitted else "edges"

    def for_a_file(self) -> View:
        """A file loses no attribute, unless the user chose some."""
        return replace(self, keep=self.keep or list(self.table.attributes))

    def subgraph(self, tree: Tree, omitted: bool) -> Subgraph:
        ids = tree.omitted if omitted else tree.ids
        return tree_subgraph(self.table, ids, tree.roots, tree.optimal, tree.bound, self.kept)
