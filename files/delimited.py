"""CSV and its relatives with semicolons, tabs or bars."""

import csv
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

from optgap.core.errors import InputError
from optgap.core.limits import MAX_CELLS, check_limit
from optgap.files.cells import Grid

_SEPARATORS = ",;\t|"
_ROWS_PROBED = 100
_LINE = re.compile(r"[^\n]*+\n|[^\n]++")


def find_separator(text: str, score: Callable[[Grid], int]) -> str | None:
    """The separator that gives the first rows the best `score`, or None if all score 0.

    `score` says how much a grid looks like the expected table.
    """
    scores = {}
    for separator in _SEPARATORS:
        start = Grid()
        with suppress(InputError):  # the full reading reports it
            _fill(start, islice(split_rows(text, separator), _ROWS_PROBED))
        scores[separator] = score(start)
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] else None


def read_table(text: str, score: Callable[[Grid], int]) -> Grid:
    return read_grid(text, likeliest_separator(text, score))


def likeliest_separator(text: str, score: Callable[[Grid], int]) -> str:
    """As `find_separator`, or else the commonest one, so that an error can list the headings."""
    return find_separator(text, score) or max(_SEPARATORS, key=text[:10_000].count)


def read_grid(text: str, separator: str, most_rows: int | None = None) -> Grid:
    # Programs separate with commas only where the decimal mark is a point.
    grid = Grid(usual_decimal_mark="." if separator == "," else "")
    widths = _fill(grid, islice(split_rows(text, separator), most_rows))
    if separator == ",":
        grid.widths = widths
    return grid


def _fill(grid: Grid, records: Iterator[tuple[int, list[str]]]) -> dict[int, int]:
    """Put the records into the grid, and return how many values each row has."""
    cells, widths = 0, {}
    for line, values in records:
        widths[line] = len(values)
        cells += len(values)
        check_limit(cells, MAX_CELLS, "cells", f"line {line}")
        for column, value in enumerate(values):
            grid.put(line, column, value)
    return widths


def split_rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """The values of each row, with the number of its first line."""
    lines = (found[0] for found in _LINE.finditer(text))  # a StringIO would copy the text
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for values in reader:
            if values:
                yield line, values
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: check the quotation marks ({error})") from None
