"""A column of text as its distinct values and a code for each cell.

Trimming, unescaping and parsing then cost one Python call for each distinct value, not for each cell.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import cast

import numpy as np

from chromatree.arrays import Flags, Ints
from chromatree.model.table import encode


class Column:
    """Cell i holds `values[codes[i]]`. A blank cell holds "".

    The values may come joined by NUL, and are then split only if need be: a million weights never are.
    """

    def __init__(self, values: list[str] | str, codes: Ints) -> None:
        self._given = values
        self.codes = codes

    @staticmethod
    def of(cells: Iterable[str], known: Iterable[str] = ()) -> Column:
        values, codes = encode(cells, known)
        return Column(cast(list[str], list(values)), codes)

    @cached_property
    def values(self) -> list[str]:
        return self._given.split("\0") if isinstance(self._given, str) else self._given

    @cached_property
    def joined(self) -> str:
        """The values with NUL between them. Any NUL inside one is replaced."""
        if isinstance(self._given, str):
            return self._given
        return "\0".join([value.replace("\0", "\ufffd") for value in self._given])

    @property
    def blank(self) -> bool:
        """Whether no cell holds anything."""
        return not self.joined.strip("\0")

    def __contains__(self, value: str) -> bool:
        """The joined text is searched first, being many times quicker than a million strings."""
        return f"\0{value}\0" in f"\0{self.joined}\0" and value in self.values

    def respelled(self, values: list[str]) -> Column:
        """With new text for each value. Values that become equal merge."""
        return self if values == self.values else Column(values, self.codes).merged()

    def merged(self) -> Column:
        """With no value twice."""
        distinct = Column.of(self.values)
        return Column(distinct.values, distinct.codes[self.codes])

    def holds(self, value: str) -> Flags:
        """Which cells hold this value."""
        return np.equal(self.codes, self.values.index(value) if value in self else -1)

    def first(self, value: str) -> int:
        """The first cell that holds this value."""
        return int(self.holds(value).argmax())
