"""Workbooks read the same on versions of openpyxl whose private parts have changed."""

import datetime
import io
import sys
import types
import zipfile
from pathlib import Path

import openpyxl
import pytest
from openpyxl.styles import Font
from openpyxl.worksheet import _reader
from openpyxl.worksheet._read_only import ReadOnlyWorksheet

from optgap.core.errors import InputError
from optgap.files import xlsx

CASES = sorted((Path(__file__).parent / "cases").glob("*.xlsx"))


class IntegerRowKeys(_reader.WorkSheetParser):
    def parse_row(self, row):
        parsed = super().parse_row(row)
        self.row_dimensions = {int(key): value for key, value in self.row_dimensions.items()}
        return parsed


class NoMergedCells(_reader.WorkSheetParser):
    merged_cells = property(lambda self: None, lambda self, value: None)


class NoDates(_reader.WorkSheetParser):
    def __init__(self, *arguments, date_formats, **options):
        super().__init__(*arguments, **options)


def changed_parser(**changes):
    """openpyxl itself keeps the real module, as it would be consistent in any version."""
    module = types.SimpleNamespace(**vars(_reader) | changes)
    return lambda patch: patch.setitem(sys.modules, _reader.__name__, module)


VERSIONS = {
    "module gone": lambda patch: patch.setitem(sys.modules, _reader.__name__, None),
    "method gone": lambda patch: patch.delattr(ReadOnlyWorksheet, "_get_source"),
    "other arguments": changed_parser(WorkSheetParser=type("Parser", (), {})),
    # These raise nothing, and would lose formulas, hidden rows, merged cells or dates.
    "other tag": changed_parser(FORMULA_TAG="f"),
    "other keys": changed_parser(WorkSheetParser=IntegerRowKeys),
    "merges elsewhere": changed_parser(WorkSheetParser=NoMergedCells),
    "dates elsewhere": changed_parser(WorkSheetParser=NoDates),
}


@pytest.fixture
def simulate(monkeypatch):
    def install(version):
        VERSIONS[version](monkeypatch)
        xlsx._streaming_works.cache_clear()

    yield install
    xlsx._streaming_works.cache_clear()


def test_the_installed_version_streams():
    assert xlsx._streaming_works() or not openpyxl.__version__.startswith("3.1.")


@pytest.mark.parametrize("version", VERSIONS)
def test_nothing_is_lost_on_another_version(sheet_of, simulate, version):
    def edit(sheet):
        sheet.row_dimensions[3].hidden = sheet.column_dimensions["B"].hidden = True
        sheet["A3"].font = Font(strike=True)
        sheet.merge_cells("B3:C3")

    raw = sheet_of([["a", 1.5], [datetime.time(1, 30), "=B1"], ["old", 2]], edit).read_bytes()
    simulate(version)
    (grid,) = xlsx.read_grids(raw)
    assert (grid.cell(1, 0).value, grid.cell(1, 1).value) == ("a", 1.5)
    assert grid.cell(2, 0).clock == "1:30:00.000"
    assert "formula without a saved result" in grid.cell(2, 1).fault
    assert "struck through" in grid.cell(3, 0).fault
    assert "is merged" in grid.cell(3, 2).fault
    assert (grid.hidden_rows, grid.hidden_columns) == ({3}, {1})


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_both_ways_give_the_same_grids(simulate, path):
    def outcome():
        try:
            grids = xlsx.read_grids(path.read_bytes())
        except InputError as error:
            return str(error)
        return [vars(grid) | {"merged": set(grid.merged)} for grid in grids]

    streamed = outcome()
    simulate("module gone")
    if path.stem == "x_formatted_to_last_column":  # loading would make a cell for each blank
        assert "blank ones included" in outcome()
    else:
        assert outcome() == streamed


@pytest.mark.parametrize(
    "edit",
    [lambda sheet: sheet.cell(9000, 9000, 1), lambda sheet: sheet.merged_cells.add("B1:Z900000")],
)
def test_loading_refuses_what_would_fill_the_memory(sheet_of, simulate, edit):
    raw = sheet_of([["a"]], edit).read_bytes()
    simulate("module gone")
    with pytest.raises(InputError, match="blank ones included"):
        xlsx.read_grids(raw)


@pytest.mark.parametrize("streaming", [True, False])
def test_only_what_a_sheet_shows_is_read(streaming, monkeypatch):
    """A value beneath a merged block is not, nor is the target of a link in an empty cell."""
    book, plain, edited = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.active.append([1, None, 2])
    book.active.append([3, None, 4])
    book.save(plain)
    extra = b'<mergeCells><mergeCell ref="A1:A2"/></mergeCells>'
    extra += b'<hyperlinks><hyperlink ref="B1" location="Sheet!C2"/></hyperlinks>'
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(edited, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</sheetData>", b"</sheetData>" + extra))
    monkeypatch.setattr(xlsx, "_streaming_works", lambda: streaming)
    (grid,) = xlsx.read_grids(edited.getvalue())
    assert {row: list(cells) for row, cells in grid.rows.items()} == {1: [0, 2], 2: [2]}
    assert "merged" in grid.cell(2, 0).fault
