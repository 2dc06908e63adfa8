"""Any instance as a workbook: a sheet for its single values, and one for each table or list."""

from pathlib import Path

from optgap.core.errors import InputError
from optgap.core.instances import Instance
from optgap.core.limits import MAX_CELLS, check_limit
from optgap.files.cells import Cell, Grid, plain_words, quoted
from optgap.files.formats import Fields
from optgap.files.schema import Schema, field_schemas
from optgap.files.sheets import (
    ListSheet,
    TableSheet,
    columns_of,
    find_header,
    from_cell,
    to_cell,
)
from optgap.files.xlsx import Page, write_pages

FRONT_SHEET = "instance"

_HEADER = ("field", "value")
_LONGEST_SHEET_NAME = 31


def write_workbook(instance: Instance, path: Path) -> None:
    what = "cells for a workbook (JSON takes more)"
    tables = {name: getattr(instance, name) for name in instance.tables()}
    check_limit(sum(table.size for table in tables.values()), MAX_CELLS, what)
    values: Fields = {**dict.fromkeys(type(instance).model_fields), **instance.to_json(), **tables}
    singles, sheets = _layout(type(instance))
    rows = [[name, to_cell(values[name], schema)] for name, schema in singles.items()]
    title = "An optgap instance. Each table has a sheet; numbers of elements count from 1."
    pages = {FRONT_SHEET: Page(title, _HEADER, rows)}
    for name, sheet in sheets.items():
        pages[name[:_LONGEST_SHEET_NAME]] = sheet.page(values[name])
    cells = sum(1 + (1 + len(page.rows)) * len(page.header) for page in pages.values())
    check_limit(cells, MAX_CELLS, what)
    write_pages(pages, path)


def front_cells(grids: list[Grid]) -> dict[str, Cell] | None:
    """The cells of the sheet "instance" by field, or None if the workbook has no such sheet.

    The fields' names are as `plain_words` gives them.
    """
    front = next((grid for grid in grids if plain_words(grid.sheet or "") == FRONT_SHEET), None)
    content = (cell for row in front.rows.values() for cell in row.values()) if front else ()
    # A sheet of that name may hold some other table.
    if front is None or not any(cell.heading in (*_HEADER, "problem") for cell in content):
        return None
    header = find_header(front, _HEADER[0])
    names, values = columns_of(front, header, _HEADER)
    cells: dict[str, Cell] = {}
    for row in front.rows_under(header):
        name = front.cell(row, names)
        if not name.text() or name.heading in cells:
            raise name.error("the field's name is blank or repeated")
        cells[name.heading] = front.cell(row, values)
    if "problem" not in cells:
        raise InputError(f"sheet {front.sheet!r}: no row has the field 'problem'")
    return cells


def read_workbook(
    instance_type: type[Instance], front: dict[str, Cell], grids: list[Grid]
) -> Fields:
    """The fields of the JSON form, from the `front_cells` and the sheets of tables and lists."""
    singles, sheets = _layout(instance_type)
    names = {plain_words(name): name for name in singles}
    fields: Fields = {}
    for heading, cell in front.items():
        if heading not in names:
            raise cell.error(f"{quoted(heading)} is not one of the fields {', '.join(singles)}")
        # Only a field that defaults to None, such as the name, may be blank. Any other default
        # could change the result unnoticed.
        unset = cell.blank and instance_type.model_fields[names[heading]].default is None
        if heading != "problem" and not unset:
            fields[names[heading]] = from_cell(cell, singles[names[heading]])

    others = {plain_words(grid.sheet or ""): grid for grid in grids}
    del others[FRONT_SHEET]
    own = {name: others.pop(plain_words(name[:_LONGEST_SHEET_NAME]), None) for name in sheets}
    strays = [grid.sheet for grid in others.values() if grid.rows]
    front_hidden = any(g.hidden and plain_words(g.sheet or "") == FRONT_SHEET for g in grids)
    if front_hidden and (shown := [g.sheet for g in others.values() if g.rows and not g.hidden]):
        raise InputError(
            f"the sheet {FRONT_SHEET!r} is hidden, and {shown[0]!r} is not: "
            f'unhide the first to read it, or read the second with --sheet "{shown[0]}"'
        )
    for name, grid in own.items():
        info = instance_type.model_fields[name]
        if grid is not None:
            value = sheets[name].read(grid)
            if len(value) or info.default is not None:
                fields[name] = value
        elif info.is_required():
            raise InputError(f"the sheet {name!r} is missing")
        elif strays:
            raise InputError(
                f"the sheet {strays[0]!r} is unknown, and there is none called {name!r}: "
                "rename it, or remove it"
            )
    return fields


def _layout(
    instance_type: type[Instance],
) -> tuple[dict[str, Schema], dict[str, TableSheet | ListSheet]]:
    """The fields that are single values on the front sheet, and those with a sheet each."""
    singles: dict[str, Schema] = {}
    sheets: dict[str, TableSheet | ListSheet] = {}
    tables = instance_type.tables()
    for name, schema in field_schemas(instance_type).items():
        if name in tables:
            sheets[name] = TableSheet(name, tables[name])
        elif "items" in schema:
            sheets[name] = ListSheet(name, schema)
        else:
            singles[name] = schema
    return singles, sheets
