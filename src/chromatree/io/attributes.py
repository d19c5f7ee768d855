"""A file's other columns as edge attributes: text, unless a whole column is numbers or truth values."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from chromatree.arrays import Ints
from chromatree.errors import InputError
from chromatree.io.columns import Column
from chromatree.io.weights import parse_weights
from chromatree.model.table import Decimals

#: No leading zero or plus sign, and no bare exponent: 007, +44 and 12E3 are more likely names.
_PLAIN = {
    mark: re.compile(rf"-?(?:0|[1-9][0-9]{{0,99}})(?:[{mark}][0-9]{{1,100}})?(?:[eE][-+][0-9]{{1,3}})?")
    for mark in ".,"
}
_THOUSANDS_OR_NOT = re.compile(r"-?[1-9][0-9]{0,2}[.,][0-9]{3}")
_TRUTHS = {"true": True, "false": False}


@dataclass(frozen=True)
class Locale:
    """How a file writes numbers."""

    #: The decimal mark, if the user named it.
    mark: str | None
    #: The file is of a kind that goes with decimal commas.
    commas: bool

    def values(self, read: Callable[[], Column], rows: Ints | None) -> list[Any]:
        """A column's values for these rows, or for all. A blank is None."""
        column = read().merged()
        texts = [text for text in column.values if text]
        typed = dict(zip(texts, self._typed(texts), strict=True))
        distinct = np.fromiter(map(typed.get, column.values), object, len(column.values))
        return list(distinct[column.codes if rows is None else column.codes[rows]].tolist())

    def numbers(self, values: Sequence[Any], name: str) -> list[Any]:
        """Text that is to be added up, read as weights are."""
        column = Column.of("" if value is None else str(value) for value in values)
        try:
            found = parse_weights(column, "Edge {}".format, self.mark, self.commas)
        except InputError as error:
            message = str(error).replace("the weight", f"the {name}", 1)
            raise InputError(re.sub(r", or name another column with --weight.*", ".", message)) from None
        found = found.objects() if isinstance(found, Decimals) else found
        return [None] * len(values) if found is None else list(found.tolist())

    def _typed(self, texts: list[str]) -> Sequence[Any]:
        """They stay text if two would become one, as the sections 1.1 and 1.10 would."""
        if all(text.lower() in _TRUTHS for text in texts):
            return [_TRUTHS[text.lower()] for text in texts]
        for mark in self.mark or (".," if self.commas else "."):
            if not all(map(_PLAIN[mark].fullmatch, texts)):
                continue
            marked = [text for text in texts if mark in text]
            if self.commas and not self.mark and marked and all(map(_THOUSANDS_OR_NOT.fullmatch, marked)):
                break
            numbers = [int(t) if t.lstrip("-").isdigit() else Decimal(t.replace(mark, ".")) for t in texts]
            return numbers if len(set(numbers)) == len(texts) else texts
        return texts
