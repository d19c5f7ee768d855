"""Text tables: which character separates the cells is judged from the first rows."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace

from chromatree.errors import InputError
from chromatree.io.assembly import RawEdges
from chromatree.io.options import ReadOptions, is_mark
from chromatree.io.tables import konect
from chromatree.io.tables.grid import SPACES, split
from chromatree.io.tables.header import SEARCHED, names_ends
from chromatree.io.tables.rows import read_rows

#: In order of preference.
_KINDS = {"\t": "TSV", ";": "CSV with semicolons", ",": "CSV", "|": "a table with bars"}
_WORDS = {"tab": "\t", "\\t": "\t", "space": SPACES, " ": SPACES, "comma": ",", "semicolon": ";"}
_FORMATS = {"tsv": "\t", "edgelist": SPACES}
_SEP_LINE = re.compile(r'\s*+"?sep=(.)"?[,;\t ]*(?=\n)', re.IGNORECASE)
_PREAMBLE = re.compile(r"(?:[ \t]*+(?:[#%].*+)?\n)*+")
_SAMPLE_CHARACTERS = 1 << 15


def read_delimited(text: str, form: str, options: ReadOptions) -> tuple[RawEdges, str]:
    """The edges, and what kind of table this was."""
    if opening := konect.OPENING.match(text):
        return konect.read_konect(text, opening, options), "a KONECT edge list"
    delimiter = _FORMATS.get(form)
    if declared := _SEP_LINE.match(text):
        delimiter, text = declared[1], "\n" * declared[0].count("\n") + text[declared.end() :]
    if options.delimiter is not None:
        delimiter = _WORDS.get(options.delimiter.lower(), options.delimiter)
    if delimiter is None:
        delimiter = _sniff(text, options)
    elif delimiter != SPACES and not is_mark(delimiter):
        raise InputError(
            f"The delimiter must be one mark, such as ';', or 'tab' or 'space', not {delimiter!r}."
        )
    if delimiter == SPACES:
        text = text.replace("\u00a0", " ")
    raw = konect.with_sides(read_rows(split(text, delimiter), options, delimiter == SPACES), text)
    kind = "an edge list" if delimiter == SPACES else _KINDS.get(delimiter, "a table")
    return replace(raw, comma_locale=delimiter == ";"), kind


def _sniff(text: str, options: ReadOptions) -> str:
    """The delimiter that gives a header, or else that splits the most rows alike, or else white space."""
    start = preamble.end() if (preamble := _PREAMBLE.match(text)) else 0
    sample = text[start : start + _SAMPLE_CHARACTERS].strip("\n") or text[-_SAMPLE_CHARACTERS:]
    lines = [line for line in sample.split("\n", 2 * SEARCHED)[: 2 * SEARCHED] if line.strip()]
    sample = "\n".join([line for line in lines if line.lstrip()[0] not in "#%"] or lines)
    tables = {
        mark: split(sample, mark).head(2 * SEARCHED) for mark in (*_KINDS, SPACES) if mark in sample + " "
    }
    shares = {mark: _agreement(rows) for mark, rows in tables.items()}
    if "\t" in tables and (re.search("[,;]\t", sample) or shares["\t"] < shares[SPACES]):
        shares["\t"] -= 0.01  # The tabs may only pad or align.
        if "\t\t" in sample and shares[SPACES] == 1 and _agreement(tables["\t"]) < 1:
            del tables["\t"]
    if "," in tables and _decimal_commas(tables[SPACES]):
        del tables[","]
    marks = sorted(tables, key=lambda mark: (mark == SPACES, -shares[mark]))
    for mark in marks:
        if any(names_ends(row, options) for row in tables[mark][:SEARCHED] if _could_separate(row, mark)):
            return mark
    for mark in marks[:-1]:
        parted = sum(len(row) > 1 for row in tables[mark])
        if 2 * parted > len(tables[mark]) or (parted and shares[mark] >= shares[SPACES]):
            return mark
    return SPACES


def _agreement(rows: list[list[str]]) -> float:
    """The share of rows that have the commonest number of cells, one cell not counting."""
    return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0) / max(len(rows), 1)


def _decimal_commas(rows: list[list[str]]) -> bool:
    """Whether these rows of words have commas only inside numbers, and never in their first two words."""
    return all(
        index > 1 and re.fullmatch(r"[-+]?[\d.]+,[\d,.eE+-]+", word) and word.count(",") == 1
        for row in rows
        for index, word in enumerate(row)
        if "," in word
    )


def _could_separate(row: list[str], mark: str) -> bool:
    """A title such as "Links from A to B" is no evidence for white space."""
    return mark != SPACES or not any(other in word for word in row for other in ",;|")
