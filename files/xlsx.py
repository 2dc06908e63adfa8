"""Reading .xlsx files into grids of plain cells, and writing them."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from optgap.core.errors import InputError
from optgap.core.limits import MAX_CELLS, MAX_UNPACKED_BYTES, check_limit
from optgap.files.cells import Grid, Value, column_letters, quoted
from optgap.files.xlsx_cells import SheetCell, Sheets, loaded_sheets, streamed_sheets

_ZIP_MARK = b"PK\x03\x04"
_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"
_OTHER_KINDS = {
    "content.xml": "an .ods",
    "xl/workbook.bin": "an .xlsb",
    "Index/Document.iwa": "a Numbers",
}
_NO_TIME = datetime.timedelta()
_LONGEST_TEXT = 32_767
_NOT_IN_XML = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]")
_NEVER_CALCULATED = re.compile(rb"fullCalcOnLoad=[\"'](1|true)")

_DATE = (
    "holds a date or a time of day, which spreadsheets make of entries such as 1-2, 1,2 and 1:30. "
    "Format the cell as text and type it again"
)
_NO_RESULT = (
    "holds a formula without a saved result. Open the workbook in a spreadsheet program and save it"
)


class Page(NamedTuple):
    """A sheet to write: a line that explains it, the headings, and the rows."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Value]]
    text_columns: Sequence[int] = ()
    """Formatted as text, so that a spreadsheet leaves what is typed there alone."""


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((_ZIP_MARK, _OLD_OFFICE_MARK))


def read_grids(raw: bytes) -> list[Grid]:
    """A grid for each sheet, hidden ones included."""
    if raw.startswith(_OLD_OFFICE_MARK):
        raise InputError("this is an .xls file or has a password: save it as a plain .xlsx")
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            unpacked = sum(member.file_size for member in archive.infolist())
            check_limit(unpacked, MAX_UNPACKED_BYTES, "bytes in the unpacked workbook")
            for part, kind in _OTHER_KINDS.items():
                if part in archive.namelist():
                    raise InputError(f"this is {kind} file: save it as .xlsx")
            return _read_either_way(raw, _is_never_calculated(archive))
    except InputError:
        raise
    except Exception as error:  # a damaged file fails in openpyxl with any kind of error
        raise InputError(
            f"the file is damaged or is no .xlsx workbook ({str(error)!r:.80})"
        ) from None


def _is_never_calculated(archive: zipfile.ZipFile) -> bool:
    """Whether the workbook asks to be calculated on opening, as those written by libraries do."""
    # openpyxl reports this flag as set where the file leaves it out, so it is looked up here.
    parts = ElementTree.fromstring(archive.read("[Content_Types].xml"))
    names = (p.get("PartName") for p in parts if p.get("ContentType", "").endswith(".main+xml"))
    main_part = next(filter(None, names), "xl/workbook.xml").removeprefix("/")
    return bool(_NEVER_CALCULATED.search(archive.read(main_part)))


def _read_either_way(raw: bytes, never_calculated: bool) -> list[Grid]:
    """Stream the workbook if this version of openpyxl allows that, and otherwise load it whole."""
    try:
        if _streaming_works():
            return _grids(streamed_sheets(raw), never_calculated)
    except InputError:
        raise
    except Exception:  # if the file is at fault and not openpyxl, loading fails too
        pass
    return _grids(loaded_sheets(raw), never_calculated)


@cache
def _streaming_works() -> bool:
    """Whether both ways agree on a sample. Private parts may change without raising an error."""
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book, sample = Workbook(), io.BytesIO()
    sheet = book.active
    sheet.append(["text", 2.5, True, "=1+1", "#N/A"])
    sheet.append(["struck", datetime.date(2020, 1, 2), datetime.timedelta(hours=30)])
    sheet["A2"].font = Font(strike=True)
    sheet.row_dimensions[2].hidden = True
    sheet.column_dimensions.group("B", "C", hidden=True)
    sheet.merge_cells("D2:E3")
    book.save(sample)
    raw = sample.getvalue()
    return _grids(streamed_sheets(raw), True) == _grids(loaded_sheets(raw), True)


def _grids(sheets: Sheets, never_calculated: bool) -> list[Grid]:
    grids, count = [], 0
    for grid, cells in sheets:
        for cell, is_formula in cells:
            count += 1
            check_limit(count, MAX_CELLS, "cells", f"sheet {grid.sheet!r}")
            if fault := _fault(cell, is_formula, never_calculated):
                clock = _clock(cell) if fault == _DATE else ""
                grid.put(cell.row, cell.column - 1, None, fault=fault, clock=clock)
            else:
                grid.put(cell.row, cell.column - 1, cell.value, grouped=_is_grouped(cell))
        _drop_covered_cells(grid)
        grid.rows = dict(sorted(grid.rows.items()))
        grids.append(grid)
    return grids


def _drop_covered_cells(grid: Grid) -> None:
    """Some programs keep the old values beneath a merged block, where nobody can see them."""
    for rows, columns in grid.merged:
        for row in list(rows if len(rows) < len(grid.rows) else grid.rows):
            if row in rows and (cells := grid.rows.get(row)):
                for column in [column for column in cells if column in columns]:
                    if (row, column) != (rows[0], columns[0]):
                        del cells[column]
                if not cells:
                    del grid.rows[row]


def _fault(cell: SheetCell, is_formula: bool, never_calculated: bool) -> str:
    """Why a cell's value must not be used, or "" if it may be."""
    if is_formula:
        # Libraries that write formulas without calculating them save nothing, or 0.
        missing = cell.value is None and cell.data_type != "str"
        if missing or (never_calculated and cell.value in (0, datetime.time(), _NO_TIME)):
            return _NO_RESULT
    if cell.data_type == "e":
        return f"holds the error {quoted(str(cell.value))}"
    if cell.has_style and cell.font.strike and str(cell.value or "").strip():
        return "is struck through: delete it, or remove the line through it"
    if isinstance(cell.value, datetime.date | datetime.time | datetime.timedelta):
        return _DATE
    return ""


def _clock(cell: SheetCell) -> str:
    """What a cell formatted as a time shows, such as 1:30, or "" if it holds a date.

    A spreadsheet saves a typed 1:30 as an hour and a half even if 90 seconds were meant, so the
    saved value is of no use.
    """
    span = cell.value
    if isinstance(span, datetime.time):
        span = datetime.datetime.combine(datetime.date.min, span) - datetime.datetime.min
    if not isinstance(span, datetime.timedelta) or span < _NO_TIME:
        return ""
    minutes, seconds = divmod(span.total_seconds(), 60)
    shown = f"{minutes // 60:.0f}:{minutes % 60:02.0f}"
    has_seconds = seconds or "ss" in cell.number_format.lower()
    return f"{shown}:{seconds:06.3f}" if has_seconds else shown


def _is_grouped(cell: SheetCell) -> bool:
    """Whether a number is shown with a thousands separator, as in 1,100."""
    return type(cell.value) is int and cell.value >= 1000 and "#,#" in cell.number_format


def write_pages(pages: Mapping[str, Page], path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.active)
    for name, page in pages.items():
        sheet = book.create_sheet(name)
        for number, row in enumerate([[page.title], page.header, *page.rows], 1):
            for column, value in enumerate(row):
                _store(sheet.cell(number, column + 1), value, column in page.text_columns)
        for column, heading in enumerate(page.header):
            sheet.cell(2, column + 1).font = Font(bold=True)
            style = sheet.column_dimensions[column_letters(column)]
            style.width = max(len(heading) + 3, 16 if len(page.header) < 5 else 9)
            if column in page.text_columns:
                style.number_format = "@"
        sheet.freeze_panes = "A3"
    book.save(path)


def _store(cell: SheetCell, value: Value, as_text: bool) -> None:
    if isinstance(value, str):
        if _NOT_IN_XML.search(value) or len(value) > _LONGEST_TEXT:
            raise InputError(f"a workbook cannot hold the text {quoted(value)}: use JSON")
        cell.value = value
        cell.data_type = "s"  # or else =1+1 would be a formula, and #N/A an error
    elif isinstance(value, float):
        cell.value = repr(value)  # openpyxl would drop the last of 17 digits
        cell.data_type = "n"
    else:
        cell.value = value
    if as_text or isinstance(value, str):
        cell.number_format = "@"
