"""The further values that edges carry. A column is unpacked at its first use, so unused ones cost nothing."""

from __future__ import annotations

from collections.abc import Callable, Container, Hashable, Iterable, Iterator, Mapping
from typing import Any, TypeAlias

from chromatree.errors import some_of

ROLES = ("source", "target", "color", "weight")
#: Gives a column's values by edge id. It must not see later changes to the caller's objects.
Unpacker: TypeAlias = Callable[[], Iterable[Any]]


class EdgeAttributes(Mapping[Hashable, tuple[Any, ...]]):
    """A read-only mapping from each name to its values by edge id. A missing value is None."""

    def __init__(self, columns: Iterable[tuple[Hashable, Unpacker | tuple[Any, ...]]] = ()) -> None:
        given = list(columns)
        names = free_names([name for name, _ in given], ROLES)
        self._columns = {name: column for name, (_, column) in zip(names, given, strict=True)}

    def __getitem__(self, name: Hashable) -> tuple[Any, ...]:
        column = self._columns[name]
        if not isinstance(column, tuple):
            column = self._columns[name] = tuple(column())
        return column

    def __contains__(self, name: object) -> bool:
        return name in self._columns

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __reduce__(self) -> tuple[Any, ...]:
        return EdgeAttributes, (list(self.items()),)

    def __repr__(self) -> str:
        return f"<Edge attributes: {some_of(self) or 'none'}>"


def free_names(names: list[Any], reserved: Container[Any]) -> list[Any]:
    """Distinct names: a reserved one such as "id" becomes "own_id", and a repeated one gains underscores."""
    chosen: dict[Any, None] = {}
    for name in names:
        if name in reserved or name in chosen:
            name = f"own_{name}" if name in reserved else f"{name}_"
            while name in chosen or name in names:
                name += "_"
        chosen[name] = None
    return list(chosen)
