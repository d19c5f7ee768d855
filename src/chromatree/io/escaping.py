"""How names are protected in the files that we write, and recovered when we read them back.

A file that uses these escapes says so with `ESCAPED`, as a CSV column or a DOT graph attribute.
No other file is unescaped, so an apostrophe or a backslash in someone else's data stays as it is.
"""

from __future__ import annotations

import re

ESCAPED = "chromatree_escaped"

#: Invisible characters that, like white space, are trimmed from the ends of a table's cells.
INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060"

_FORMULA_STARTS = tuple("=+-@＝＋－＠")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")
_CONTROLS = r"\x00-\x08\x0b-\x1f\x7f-\x9f"


def trim(text: str) -> str:
    return text.strip().strip(INVISIBLE).strip()


def guard(text: str) -> str:
    """A CSV cell: the text, in apostrophes if a spreadsheet would compute it or a reader would alter it.

    Between the apostrophes, "%" and control characters are spelled as in a URL.
    """
    formula = text.startswith(_FORMULA_STARTS) and not _NEGATIVE_NUMBER.fullmatch(text)
    altered = not text or unguard(trim(text)) != text or re.search(f"[{_CONTROLS}]", text)
    if not formula and not altered:
        return text
    return "'" + re.sub(f"[%{_CONTROLS}]", lambda match: f"%{ord(match[0]):02X}", text) + "'"


def unguard(cell: str) -> str:
    if len(cell) < 2 or not cell[0] == cell[-1] == "'":
        return cell
    return re.sub("%([0-9A-F]{2})", lambda match: chr(int(match[1], 16)), cell[1:-1])


def dot_string(text: str) -> str:
    """A quoted DOT string. DOT itself has no way to end one in a backslash, so they are doubled."""
    return (
        '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\r", "\\r").replace("\0", "\\0") + '"'
    )


def dot_text(string: str) -> str:
    """Undo the backslashes of `dot_string`."""
    return re.sub(r"\\([\\r0])", lambda match: {"\\": "\\", "r": "\r", "0": "\0"}[match[1]], string)
