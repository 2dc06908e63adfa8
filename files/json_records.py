"""JSON records as the rows of a table."""

import math
from collections.abc import Iterator

from optgap.core.errors import InputError
from optgap.core.limits import MAX_CELLS, check_limit
from optgap.files.cells import Grid, Value
from optgap.files.json_text import parse_json


class _RecordGrid(Grid):
    def place(self, row: int, column: int) -> str:
        field = self.rows.get(0, {}).get(column)
        return f"record {row}, field {field.text()!r}" if field and row else "the fields"


def read_json_grid(text: str) -> Grid:
    """A grid with a row for each record, and the fields' names in row 0.

    The JSON is a list of records, an object that holds one such list, or an object that maps the
    names of instances to records or to single values.
    """
    data = parse_json(text)
    if isinstance(data, dict):
        lists = [value for value in data.values() if isinstance(value, list)]
        if len(lists) == 1:
            data = lists[0]
        elif len(data) == 1 and _is_by_name(*data, *data.values()):
            data = _named(*data.values())
        else:
            data = _named(data)
    if not (isinstance(data, list) and data and all(isinstance(one, dict) for one in data)):
        raise InputError('expected records such as [{"instance": "p1", "value": 100}]')
    grid, cells = _RecordGrid(usual_decimal_mark="."), 0
    columns: dict[str, int] = {}
    for row, record in enumerate(data, 1):
        for field, value in _fields(record):
            if field not in columns:
                grid.put(0, columns.setdefault(field, len(columns)), field)
            grid.put(row, columns[field], value)
            check_limit(cells := cells + 1, MAX_CELLS, "values (a CSV file takes more)")
    return grid


def _is_by_name(key: str, value: object) -> bool:
    """Whether an object's only field wraps a mapping by instance, as in {"best": {"p1": 9}}."""
    return isinstance(value, dict) and key.lower() in ("instances", "values", "best", "bks")


def _named(data: dict[str, object]) -> list[dict[str, object]]:
    return [
        {"instance": name} | (value if isinstance(value, dict) else {"value": value})
        for name, value in data.items()
    ]


def _fields(record: dict[str, object], prefix: str = "") -> Iterator[tuple[str, Value]]:
    """A record's fields, flattened. Nested ones are named by their path, as "bounds upper"."""
    for name, value in record.items():
        if isinstance(value, dict):
            yield from _fields(value, f"{prefix}{name} ")
        elif isinstance(value, float) and not math.isfinite(value):
            yield prefix + name, None
        elif isinstance(value, str | int | float):
            yield prefix + name, value
        elif value is not None:
            yield prefix + name, "[...]"
