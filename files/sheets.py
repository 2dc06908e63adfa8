"""The layout of one field of an instance on a sheet: a numeric table, or a list."""

import itertools
import json
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optgap.core.arrays import Table
from optgap.core.errors import InputError
from optgap.core.limits import MAX_CELLS, MAX_ELEMENTS, check_limit
from optgap.files.cells import GROUPED_LIST, Cell, Grid, Value, decimal_marks, plain_words, quoted
from optgap.files.json_text import parse_json
from optgap.files.schema import Schema
from optgap.files.xlsx import Page

_NUMBER = "number"
_NUMERIC = ("integer", "number")


class TableSheet:
    """A numeric table on a sheet.

    The last axis runs across the columns. Each other axis, or the only one, has a column on the
    left that numbers its elements, and `keys` are the headings of those columns. Numbers start at
    1, or at 0 on an axis with an extra first entry, such as a depot.
    """

    def __init__(self, field: str, table: Table) -> None:
        self.field, self.table = field, table
        self.names = ["entry"] * len(table.axes)
        self.first_numbers = [1] * len(table.axes)
        for position, name, extra in table.named_axes():
            self.names[position], self.first_numbers[position] = name, 1 - extra
        self.row_axes = max(len(table.axes) - 1, 1)
        self.keys = [_axis_heading(self.names, position) for position in range(self.row_axes)]

    def page(self, array: NDArray[Any]) -> Page:
        grid = array.reshape(-1, array.shape[-1] if array.ndim > 1 else 1)
        labels = itertools.product(*self._ranges(array.shape[: self.row_axes]))
        rows = [[*label, *row] for label, row in zip(labels, grid.tolist(), strict=True)]
        title = f"{self.field}{self.table.layout()}"
        if 0 in self.first_numbers:
            title += f", where {self.names[self.first_numbers.index(0)]} 0 is the extra first entry"
        return Page(title, [*self.keys, *self._column_headings(grid.shape[1])], rows)

    def read(self, grid: Grid) -> NDArray[Any]:
        header = find_header(grid, self.keys[0])
        numbered = re.compile(re.escape(plain_words(self.names[-1])) + r" \d+")
        count = sum(bool(numbered.fullmatch(cell.heading)) for cell in grid.rows[header].values())
        across = self._column_headings(max(count, 1))
        columns = columns_of(grid, header, [*self.keys, *across])
        rows = numbered_rows(grid, header, columns[: self.row_axes], self.first_numbers)
        check_limit(len(rows) * len(across), MAX_CELLS, "cells", f"sheet {grid.sheet!r}")
        cells = [[grid.cell(row, c) for c in columns[self.row_axes :]] for row in rows.values()]
        marks = decimal_marks(itertools.chain(*cells))
        is_flag = self.table.kind == "flag"
        values = [[c.flag() if is_flag else c.amount(marks) for c in row] for row in cells]
        if not values:
            raise InputError(f"sheet {grid.sheet!r}: there are no rows under the headings")
        shape = [
            last - first + 1 for last, first in zip(max(rows), self.first_numbers, strict=False)
        ]
        return np.array(values).reshape(shape + [len(across)] * (len(self.names) > 1))

    def _ranges(self, shape: Sequence[int]) -> list[range]:
        return [
            range(first, first + n) for first, n in zip(self.first_numbers, shape, strict=False)
        ]

    def _column_headings(self, count: int) -> list[str]:
        last = self.table.axes[-1]
        if len(self.names) == 1:
            return [self.field]
        if isinstance(last, tuple):
            return list(last)
        return [f"{self.names[-1]} {self.first_numbers[-1] + index}" for index in range(count)]


class ListSheet:
    """A list on a sheet, with one row for each entry.

    Rows are numbered so that other fields can refer to them, except in a list of pairs such as
    arcs. The title in a pair's schema, such as "before, after", gives its headings.
    """

    def __init__(self, field: str, schema: Schema) -> None:
        self.field, entry = field, schema["items"]
        self.is_record, self.is_pair = "properties" in entry, "prefixItems" in entry
        self.columns: dict[str, Schema] = entry.get("properties", {field: entry})
        if self.is_pair:
            parts, names = entry["prefixItems"], entry.get("title", "").split(", ")
            if len(names) != len(parts):
                names = [f"{field} {n + 1}" for n in range(len(parts))]
            self.columns = dict(zip(names, parts, strict=True))
        self.keys = [] if self.is_pair else [_NUMBER]

    def page(self, entries: list[Any] | None) -> Page:
        rows = []
        for number, entry in enumerate(entries or (), 1):
            values = entry if self.is_pair else [entry]
            if self.is_record:
                values = [entry.get(name) for name in self.columns]
            rows.append([number] * len(self.keys) + [*map(to_cell, values, self.columns.values())])
        kinds = enumerate(self.columns.values(), len(self.keys))
        as_text = [column for column, kind in kinds if kind.get("type") in ("string", "array")]
        title = f"{self.field}, one row for each entry"
        return Page(title, [*self.keys, *self.columns], rows, as_text)

    def read(self, grid: Grid) -> list[object]:
        headings = [*self.keys, *self.columns]
        header = find_header(grid, headings[0])
        columns = columns_of(grid, header, headings)
        rows = grid.rows_under(header)
        if self.keys:
            rows = list(numbered_rows(grid, header, [columns.pop(0)], [1]).values())
        entries: list[object] = []
        for row in rows:
            cells = [grid.cell(row, column) for column in columns]
            values = list(map(from_cell, cells, self.columns.values()))
            if self.is_record:
                entries.append(dict(zip(self.columns, values, strict=True)))
            else:
                entries.append(values if self.is_pair else values[0])
        return entries


def to_cell(value: Any, schema: Schema) -> Value:
    """A JSON value as one cell: whole numbers as "1, 2, 3", and other nested values as JSON."""
    if value is None or schema.get("type") in (*_NUMERIC, "string", "boolean"):
        return value
    return ", ".join(map(str, value)) if _is_number_list(schema) else json.dumps(value)


def from_cell(cell: Cell, schema: Schema) -> object:
    """The JSON value in a cell, as `to_cell` writes it."""
    readers: dict[str, Callable[[], Value]] = {
        "integer": cell.whole,
        "number": cell.number,
        "boolean": cell.flag,
        "string": lambda: _text(cell, schema),
    }
    if schema.get("type") in readers:
        return readers[schema["type"]]()
    if _is_number_list(schema):
        if cell.grouped:
            raise cell.error(GROUPED_LIST)
        if not isinstance(cell.value, str):
            return [] if cell.blank else [cell.whole()]
        return [Cell(cell.place, word).whole() for word in re.findall(r"[^,;\s]+", cell.value)]
    text = cell.text()
    try:
        return parse_json(text or "null")
    except InputError as error:
        raise cell.error(f"expected JSON ({error})") from None


def find_header(grid: Grid, heading: str) -> int:
    """The first row that holds this heading beside others."""
    for number, row in grid.rows.items():
        found = [cell.heading for cell in row.values()]
        if plain_words(heading) in found and len(found) > 1:
            return number
    raise InputError(f"sheet {grid.sheet!r}: no row of headings has {heading!r}")


def columns_of(grid: Grid, header: int, headings: Sequence[str]) -> list[int]:
    """The column of each heading. Other columns may hold remarks, but numbers there are refused."""
    check_limit(len(grid.rows[header]), 2 * MAX_ELEMENTS, "columns", f"sheet {grid.sheet!r}")
    wanted: dict[str, int | None] = dict.fromkeys(map(plain_words, headings))
    for column, cell in grid.rows[header].items():
        below = (row[column] for n, row in grid.rows.items() if n > header and column in row)
        if cell.heading not in wanted and all(entry.is_remark for entry in below):
            continue
        if wanted.get(cell.heading, column) is not None:
            shown = headings if len(headings) < 7 else [*headings[:4], "...", headings[-1]]
            raise cell.error(
                f"the heading {quoted(cell.text())} is unknown or repeated; "
                f"expected {', '.join(shown)}"
            )
        wanted[cell.heading] = column
    for heading, found in wanted.items():
        if found is None:
            raise InputError(f"sheet {grid.sheet!r}, row {header}: no column is headed {heading!r}")
    return [column for column in wanted.values() if column is not None]


def numbered_rows(
    grid: Grid, header: int, columns: Sequence[int], first_numbers: Sequence[int]
) -> dict[tuple[int, ...], int]:
    """The rows by the numbers in these `columns`, sorted. None may be missing or repeated."""
    rows: dict[tuple[int, ...], int] = {}
    for row in grid.rows_under(header):
        cells = [grid.cell(row, column) for column in columns]
        key = tuple(cell.whole() for cell in cells)
        for cell, number, first in zip(cells, key, first_numbers, strict=False):
            if number < first:
                raise cell.error(f"is {number}, but numbering starts at {first}")
            check_limit(number, MAX_ELEMENTS, "elements", cell.place)
        if rows.setdefault(key, row) != row:
            raise cells[0].error(f"this row has the same number as row {rows[key]}")
    lasts = [max(numbers) for numbers in zip(*rows, strict=True)]
    ranges = [range(first, last + 1) for first, last in zip(first_numbers, lasts, strict=False)]
    for key in itertools.product(*ranges) if rows else ():
        if key not in rows:
            names = (grid.rows[header][column].heading for column in columns)
            which = ", ".join(f"{name} {number}" for name, number in zip(names, key, strict=True))
            raise InputError(f"sheet {grid.sheet!r}: there is no row for {which}")
    return dict(sorted(rows.items()))


def _axis_heading(names: Sequence[str], position: int) -> str:
    """A heading for an axis, which tells it from an earlier axis of the same name."""
    earlier = names[:position].count(names[position])
    return f"{names[position]} ({earlier + 1})" if earlier else names[position]


def _is_number_list(schema: Schema) -> bool:
    return schema.get("type") == "array" and schema.get("items", {}).get("type") == "integer"


def _text(cell: Cell, schema: Schema) -> str:
    choices = {plain_words(choice): choice for choice in schema.get("enum", ())}
    if not cell.text():
        raise cell.error("is blank")
    return choices.get(cell.heading, cell.text())
