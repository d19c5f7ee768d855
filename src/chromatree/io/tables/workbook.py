"""Excel workbooks, through openpyxl. A sheet is read as the text that its cells stand for."""

from __future__ import annotations

import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Set
from dataclasses import replace
from functools import partial
from typing import Any

from chromatree.errors import InputError, import_extra, some_of
from chromatree.io.assembly import RawEdges
from chromatree.io.columns import Column
from chromatree.io.limits import check_cells, check_size
from chromatree.io.options import ReadOptions, RoleError, flag
from chromatree.io.roles import locate, usual_ends
from chromatree.io.tables.grid import grid_of
from chromatree.io.tables.header import SEARCHED, filled, names_ends
from chromatree.io.tables.markings import Row, fill_merged, uncomputed
from chromatree.io.tables.rows import read_rows

_EXCEL_ROWS = 1_048_576
#: openpyxl pads each row up to its last cell, so a small file can stand for very many blanks.
_BLANKS_PER_BYTE = 100
#: A cell without a value stands in the table as its place and its fault. It matters only if it is used.
_FAULT = re.compile(r"⟦([A-Z]+\d+): ([^⟧]*)⟧")
_UNCOMPUTED = "a formula with no saved value"
#: How a workbook spells a control character, and an underscore that could open such a spelling.
_ESCAPE = re.compile("_x(?!0000)(00[01][0-9A-F]|005F)_", re.IGNORECASE)


def read_workbook(data: bytes, options: ReadOptions) -> tuple[RawEdges, str]:
    """The edges on the sheet that holds them, and which sheet that was."""
    try:
        settings = _check_archive(data)
        openpyxl = import_extra("openpyxl", "excel", "Reading a workbook")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # About styles and such that it drops.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            sheet = _choose_sheet(book.worksheets, options, len(data))
            with sheet._get_source() as part:  # openpyxl has no public way to a sheet's XML.
                xml = part.read()
            rows = list(_rows(sheet, options, len(data), uncomputed(xml, settings)))
            fill_merged(rows, xml)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part happens to raise.
        cause = str(error.__cause__ or error).partition("\n")[0][:100]
        raise InputError(f"The workbook is damaged ({type(error).__name__}: {cause}).") from None
    return _without_faults(read_rows(grid_of(rows), options)), f"a workbook (sheet {sheet.title!r})"


def _without_faults(raw: RawEdges) -> RawEdges:
    """Refuse a cell that is used and has no value. As a weight, #N/A is only a missing one."""
    if (weight := raw.weight) and "⟦" in weight.joined:
        values = ["" if value.endswith(": #N/A⟧") else value for value in weight.values]
        raw = replace(raw, weight=weight.respelled(values))
    for role, column in (("source", raw.ends), ("color", raw.color), ("weight", raw.weight)):
        if column and (fault := _FAULT.search(column.joined)):
            message = f"Cell {fault[1]} holds the error {fault[2]}. Correct it, or delete its row."
            if fault[2] == _UNCOMPUTED:
                fix = "Open the workbook in a spreadsheet, recalculate it and save it again."
                message = f"Cell {fault[1]} holds {_UNCOMPUTED}. {fix}"
            raise InputError(message) if role == "source" else RoleError(role, message)
    return replace(raw, attributes=[(name, partial(_faults_blank, read)) for name, read in raw.attributes])


def _faults_blank(read: Callable[[], Column]) -> Column:
    column = read()
    return column.respelled(["" if _FAULT.fullmatch(value) else value for value in column.values])


def _check_archive(data: bytes) -> bytes:
    """The workbook's own XML. zipfile yields no more of a part than its declared size, so that is trusted."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(part.file_size for part in archive.infolist()), len(data))
        if not (books := [name for name in archive.namelist() if re.fullmatch(r"xl/workbook\w*\.xml", name)]):
            raise InputError(
                "This is a zip archive, but not an .xlsx workbook. Unpack it, or have the program that "
                "made it export .xlsx, CSV or GraphML."
            )
        return archive.read(books[0])


def _choose_sheet(sheets: list[Any], options: ReadOptions, size: int) -> Any:
    """The one that is named; or the only visible one with a header for edges; or with anything at all."""
    if options.sheet is not None:
        return sheets[locate(options.sheet, [sheet.title for sheet in sheets], "sheet", "sheet")]
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    if len(visible) == 1:
        return visible[0]
    tops = {
        sheet: [row for _, row in itertools.islice(_rows(sheet, options, size), SEARCHED)]
        for sheet in visible
    }
    headed = [
        sheet
        for sheet, rows in tops.items()
        if rows and (usual_ends(rows[0]) or any(names_ends(row, options) for row in rows))
    ]
    likely = headed or [sheet for sheet, rows in tops.items() if rows]
    if not likely:
        raise InputError("The workbook is empty.")
    if len(likely) > 1:
        titles = [sheet.title for sheet in likely]
        raise InputError(
            f"The sheets {some_of(titles)} could each hold the edges. "
            f"Choose one, as in {flag('sheet', titles[0])}."
        )
    return likely[0]


def _rows(
    sheet: Any, options: ReadOptions, size: int, formulas: Set[tuple[int, int]] = frozenset()
) -> Iterator[Row]:
    """The rows that hold something, with their numbers."""
    sheet.reset_dimensions()  # Some programs declare the wrong ones.
    count = 0
    for line, cells in enumerate(sheet.iter_rows(), start=1):
        check_cells(count := count + len(cells))
        if line > _EXCEL_ROWS or count > _EXCEL_ROWS + _BLANKS_PER_BYTE * size:
            raise InputError(f"The sheet {sheet.title!r} has stray cells far from its table. Clear them.")
        texts = [_text(cell, options.decimal or ".") for cell in cells]
        unsaved = [index for index in range(len(cells)) if (line, index) in formulas] if formulas else []
        for index in unsaved:
            texts[index] = f"⟦{cells[index].coordinate}: {_UNCOMPUTED}⟧"
        # A lone formula, such as a total under the table, is no edge whatever its value.
        if filled(texts) > (len(unsaved) == 1):
            yield line, texts


def _text(cell: Any, mark: str) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return f"⟦{cell.coordinate}: {value}⟧"
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float) and not (value.is_integer() and abs(value) < 1e15):
        return repr(value).replace(".", mark)
    if isinstance(value, int | float):
        # The format 000 is how a sheet shows the number 7 as 007.
        shape = cell.number_format
        return str(int(value)).zfill(len(shape) if re.fullmatch("0{2,30}", shape) else 0)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    text = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), str(value))
    return text.replace("\r\n", "\n").replace("\r", "\n").strip()
