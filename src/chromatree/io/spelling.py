"""Names that differ only in case, or in the Unicode form of a character: accents, width, no-break spaces."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence


def folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


def first_spellings(names: Sequence[str], whole: str) -> list[str] | None:
    """For each of these distinct names, which `whole` joins, the first that folds alike. None if none do."""
    if (flat := folded(whole)) == whole:
        return None
    keys = flat.split("\0")
    if "\ufffd" in whole:  # It stands in for a NUL inside a name.
        keys = list(map(folded, names))
    if len(set(keys)) == len(keys):
        return None
    first: dict[str, str] = {}
    return list(map(first.setdefault, keys, names))
