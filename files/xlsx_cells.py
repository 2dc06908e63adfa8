"""Two ways to get the filled cells of a workbook from openpyxl.

Its public streaming mode does not say what is hidden, merged or a formula. So `streamed_sheets`
uses the private parser beneath that mode. `loaded_sheets` uses only the public interface and
takes more time and memory. It serves for versions in which the private parts have changed.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from optgap.core.limits import MAX_CELLS, check_limit
from optgap.files.cells import Grid

Worksheet = Any
SheetCell = Any
"""openpyxl's sheets and cells, which carry no types."""

FilledCells = Iterator[tuple[SheetCell, bool]]
"""Each cell with its saved value, and whether a formula stands behind that."""
Sheets = Iterator[tuple[Grid, FilledCells]]
"""For each sheet a grid without values, and the cells to put in it.

Once the cells have been consumed, the grid knows what is hidden or merged.
"""

_LAST_ROW, _LAST_COLUMN = 2**20, 2**14
_TRUE = ("1", "true")
_CELL_TAG = re.compile(rb"<(?:\w{1,20}:)?c[\s>]")
_BLOCK = re.compile(rb"(?:mergeCell|hyperlink)\s[^<>]{0,200}?ref=[\"']([$A-Z\d:]{1,25})")
_LOADED_CELLS = "cells, blank ones included (openpyxl 3.1 or a CSV file takes more)"


def streamed_sheets(raw: bytes) -> Sheets:
    """Read row by row with openpyxl's private parser, which makes no cell for a blank."""
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(raw), read_only=True, data_only=True, keep_links=False)
    for sheet in book.worksheets:
        grid = _empty_grid(sheet)
        yield grid, _streamed_cells(sheet, grid)


def _streamed_cells(sheet: Worksheet, grid: Grid) -> FilledCells:
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    class Parser(WorkSheetParser):
        def parse_cell(self, element: Element) -> tuple[dict[str, object], bool]:
            return super().parse_cell(element), element.find(FORMULA_TAG) is not None

    book = sheet.parent
    with sheet._get_source() as source:
        parser = Parser(
            source,
            sheet._shared_strings,
            data_only=True,
            epoch=book.epoch,
            date_formats=book._date_formats,
            timedelta_formats=book._timedelta_formats,
        )
        for number, row in parser.parse():
            check_limit(number, _LAST_ROW, "rows", f"sheet {sheet.title!r}")
            if parser.row_dimensions.pop(str(number), {}).get("hidden") in _TRUE:
                grid.hidden_rows.add(number)
            for fields, is_formula in row:
                if is_formula or fields["value"] is not None:
                    yield ReadOnlyCell(sheet, **fields), is_formula
    for span in parser.column_dimensions.values():
        if span.get("hidden") in _TRUE:
            _hide_columns(grid, int(span["min"]), int(span.get("max", span["min"])))
    for block in parser.merged_cells.mergeCell if parser.merged_cells else ():
        _merge(grid, *block.bounds)


def loaded_sheets(raw: bytes) -> Sheets:
    """Load the whole workbook twice: once for the saved values, and once for the formulas."""
    from openpyxl import load_workbook

    _check_loadable(raw)
    values, formulas = (
        load_workbook(io.BytesIO(raw), data_only=data_only, keep_links=False).worksheets
        for data_only in (True, False)
    )
    # Going through a sheet makes a cell for each blank, up to its last row and column.
    check_limit(sum(sheet.max_row * sheet.max_column for sheet in values), MAX_CELLS, _LOADED_CELLS)
    for sheet, with_formulas in zip(values, formulas, strict=True):
        grid = _empty_grid(sheet)
        grid.hidden_rows = {number for number, row in sheet.row_dimensions.items() if row.hidden}
        for span in sheet.column_dimensions.values():
            if span.hidden:
                _hide_columns(grid, span.min, span.max or span.min)
        for bounds in sorted(block.bounds for block in sheet.merged_cells.ranges):
            _merge(grid, *bounds)
        yield grid, _loaded_cells(sheet, with_formulas)


def _loaded_cells(sheet: Worksheet, with_formulas: Worksheet) -> FilledCells:
    for row in with_formulas.iter_rows():
        for cell in row:
            # Loading fills an empty cell that links to another cell with the text of that link.
            is_bare_link = cell.hyperlink and cell.value == cell.hyperlink.location
            if cell.value is not None and not is_bare_link:
                yield sheet.cell(cell.row, cell.column), cell.data_type == "f"


def _check_loadable(raw: bytes) -> None:
    """Count cells before loading, which also makes one for each place in a merged block or link."""
    from openpyxl.utils import range_boundaries

    cells = 0
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        for part in map(archive.read, archive.namelist()):
            if b"sheetData" in part:
                cells += sum(1 for _ in _CELL_TAG.finditer(part))
                for block in _BLOCK.finditer(part):
                    left, top, right, bottom = range_boundaries(block[1].decode())
                    width = (right or _LAST_COLUMN) - (left or 1) + 1
                    cells += abs(width * ((bottom or _LAST_ROW) - (top or 1) + 1))
    check_limit(cells, MAX_CELLS, _LOADED_CELLS)


def _empty_grid(sheet: Worksheet) -> Grid:
    return Grid(sheet.title, hidden=sheet.sheet_state != "visible")


def _hide_columns(grid: Grid, first: int, last: int) -> None:
    """openpyxl counts columns from 1, and a grid from 0."""
    grid.hidden_columns.update(range(first - 1, min(last, _LAST_COLUMN)))


def _merge(grid: Grid, left: int, top: int, right: int, bottom: int) -> None:
    grid.merged.append((range(top, bottom + 1), range(left - 1, right)))
