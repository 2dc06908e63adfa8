"""Between .xlsx files and plain cells."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from optgap.problems.errors import InputError
from optgap.problems.files.cells import Grid, column_letters, quoted
from optgap.problems.limits import MAX_CELLS, MAX_UNPACKED_BYTES, check_limit

_ZIP_MARK = b"PK\x03\x04"
_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"
_LAST_ROW = 2**20
_LONGEST_TEXT = 32_767
_NOT_IN_XML = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]")
_MERGED = re.compile(rb"mergeCell ref=[\"']([A-Z]+\d+:[A-Z]+\d+)")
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
            never_calculated = bool(_NEVER_CALCULATED.search(archive.read("xl/workbook.xml")))
            return list(_grids(raw, never_calculated))
    except InputError:
        raise
    except Exception as error:  # a damaged file fails in openpyxl with any kind of error
        raise InputError(
            f"the file is damaged or is no .xlsx workbook ({str(error)!r:.80})"
        ) from None


def _grids(raw: bytes, never_calculated: bool) -> Iterator[Grid]:
    from openpyxl import load_workbook

    # openpyxl gives either a cell's saved result or its formula.
    results, sources = (
        load_workbook(io.BytesIO(raw), read_only=True, data_only=saved, keep_links=False)
        for saved in (True, False)
    )
    cells = 0
    for sheet, source in zip(results.worksheets, sources.worksheets, strict=True):
        grid, where = Grid(sheet.title, merged=_merged_blocks(sheet)), f"sheet {sheet.title!r}"
        sheet.reset_dimensions()  # some programs state them wrongly
        source.reset_dimensions()
        for number, (row, typed) in enumerate(zip(sheet.rows, source.rows, strict=True), 1):
            cells += len(row)
            check_limit(cells, MAX_CELLS, "cells", where)
            check_limit(number, _LAST_ROW, "rows", where)
            for column, (cell, original) in enumerate(zip(row, typed, strict=True)):
                if cell.value is None and original.value is None:
                    continue
                fault = _fault(cell, original.data_type == "f", never_calculated)
                grid.put(number, column, None if fault else cell.value, fault, _is_grouped(cell))
        yield grid


def _fault(cell: Any, is_formula: bool, never_calculated: bool) -> str:
    if is_formula:
        # Libraries that write formulas without calculating them save nothing, or 0.
        missing = cell.value is None and cell.data_type != "str"
        if missing or (never_calculated and cell.value == 0):
            return _NO_RESULT
    if cell.data_type == "e":
        return f"holds the error {quoted(str(cell.value))}"
    if isinstance(cell.value, datetime.date | datetime.time | datetime.timedelta):
        return _DATE
    return ""


def _is_grouped(cell: Any) -> bool:
    return type(cell.value) is int and cell.value >= 1000 and "#,#" in cell.number_format


def _merged_blocks(sheet: Any) -> list[tuple[range, range]]:
    from openpyxl.utils import range_boundaries

    # The streaming reader, which bounds memory, does not report merged cells.
    with sheet._get_source() as source:
        blocks = [range_boundaries(block.decode()) for block in _MERGED.findall(source.read())]
    return [(range(top, last + 1), range(left - 1, right)) for left, top, right, last in blocks]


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
