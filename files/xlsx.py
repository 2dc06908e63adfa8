"""Between .xlsx files and plain cells."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from optgap.core.errors import InputError
from optgap.core.limits import MAX_CELLS, MAX_UNPACKED_BYTES, check_limit
from optgap.files.cells import Grid, column_letters, quoted

_ZIP_MARK = b"PK\x03\x04"
_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"
_OTHER_KINDS = {
    "content.xml": "an .ods",
    "xl/workbook.bin": "an .xlsb",
    "Index/Document.iwa": "a Numbers",
}
_LAST_ROW, _LAST_COLUMN = 2**20, 2**14
_TRUE = ("1", "true")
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
    rows: Sequence[Sequence[Any]]
    text_columns: Sequence[int] = ()
    """Formatted as text, so that a spreadsheet leaves what is typed there alone."""


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((_ZIP_MARK, _OLD_OFFICE_MARK))


def read_grids(raw: bytes) -> list[Grid]:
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
            return list(_grids(raw))
    except InputError:
        raise
    except Exception as error:  # a damaged file fails in openpyxl with any kind of error
        raise InputError(
            f"the file is damaged or is no .xlsx workbook ({str(error)!r:.80})"
        ) from None


def _grids(raw: bytes) -> Iterator[Grid]:
    from openpyxl.reader.excel import ExcelReader

    reader = ExcelReader(io.BytesIO(raw), read_only=True, data_only=True, keep_links=False)
    reader.read()
    main_part = reader.archive.read(reader.parser.workbook_part_name)
    never_calculated = bool(_NEVER_CALCULATED.search(main_part))
    cells = 0
    for sheet in reader.wb.worksheets:
        grid = Grid(sheet.title, hidden=sheet.sheet_state != "visible")
        for cell, is_formula in _filled_cells(sheet, grid):
            cells += 1
            check_limit(cells, MAX_CELLS, "cells", f"sheet {sheet.title!r}")
            if fault := _fault(cell, is_formula, never_calculated):
                clock = _clock(cell) if fault == _DATE else ""
                grid.put(cell.row, cell.column - 1, None, fault=fault, clock=clock)
            else:
                grid.put(cell.row, cell.column - 1, cell.value, grouped=_is_grouped(cell))
        grid.rows = dict(sorted(grid.rows.items()))
        yield grid


def _filled_cells(sheet: Any, grid: Grid) -> Iterator[tuple[Any, bool]]:
    """Each cell and whether it is a formula. What is hidden or merged is noted in `grid`.

    openpyxl's streaming sheets, which bound memory, tell none of this, and pad their rows with
    empty cells. The parser beneath them does better.
    """
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    class Parser(WorkSheetParser):
        def parse_cell(self, element: Any) -> tuple[dict[str, Any], bool]:
            return super().parse_cell(element), element.find(FORMULA_TAG) is not None

    book = sheet.parent
    with sheet._get_source() as source:
        formats = book._date_formats, book._timedelta_formats
        parser = Parser(source, sheet._shared_strings, True, book.epoch, *formats)
        for number, row in parser.parse():
            check_limit(number, _LAST_ROW, "rows", f"sheet {sheet.title!r}")
            if parser.row_dimensions.pop(str(number), {}).get("hidden") in _TRUE:
                grid.hidden_rows.add(number)
            for fields, is_formula in row:
                if is_formula or fields["value"] is not None:
                    yield ReadOnlyCell(sheet, **fields), is_formula
    for span in parser.column_dimensions.values():
        if span.get("hidden") in _TRUE:
            last = min(int(span.get("max", span["min"])), _LAST_COLUMN)
            grid.hidden_columns.update(range(int(span["min"]) - 1, last))
    for block in parser.merged_cells.mergeCell if parser.merged_cells else ():
        left, top, right, last = block.bounds
        grid.merged.append((range(top, last + 1), range(left - 1, right)))


def _fault(cell: Any, is_formula: bool, never_calculated: bool) -> str:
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


def _clock(cell: Any) -> str:
    """A typed 1:30 is saved as an hour and a half, so only what the cell shows is of use."""
    span = cell.value
    if isinstance(span, datetime.time):
        span = datetime.datetime.combine(datetime.date.min, span) - datetime.datetime.min
    if not isinstance(span, datetime.timedelta) or span < _NO_TIME:
        return ""
    minutes, seconds = divmod(span.total_seconds(), 60)
    shown = f"{minutes // 60:.0f}:{minutes % 60:02.0f}"
    has_seconds = seconds or "ss" in cell.number_format.lower()
    return f"{shown}:{seconds:06.3f}" if has_seconds else shown


def _is_grouped(cell: Any) -> bool:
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


def _store(cell: Any, value: Any, as_text: bool) -> None:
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
