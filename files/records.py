"""A table with named columns, such as one of results, from CSV, JSON records or a workbook.

It is kept by column, and equal texts share one string, so that a million rows fit in memory.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path

from optgap.core.errors import InputError
from optgap.core.limits import MAX_RESULT_CELLS, MAX_RESULT_ROWS, check_limit
from optgap.files.cells import (
    QUOTE_IT,
    Cell,
    Grid,
    Value,
    column_letters,
    decimal_marks,
    plain_words,
    quoted,
)
from optgap.files.delimited import likeliest_separator, read_grid, split_rows
from optgap.files.heading_rows import HeadingRows, HeadingWords
from optgap.files.headings import (
    SAFE_IN_A_SHELL,
    bare_heading,
    headings_found,
    listed,
    named_sheets,
    other_sheets,
    spans,
)
from optgap.files.json_records import read_json_grid
from optgap.files.text import decode, doubts, read_bytes
from optgap.files.xlsx import is_workbook, read_grids

_LARGEST = 1e300
_ROWS_PROBED = 110
_JSON_START = re.compile(r'\s*(\[\s*[{\]\[]|\{\s*["}])')


class Records:
    """The rows of a table, stored by column.

    Methods count rows from 0. `rows` has the number that an editor shows for each.
    """

    def __init__(self, path: str, grid: Grid, head: HeadingRows) -> None:
        self.path, self.grid, self.head = path, grid, head
        self.headings = head.joined()
        self.rows: list[int] = []
        self.notes: list[str] = []
        """What was passed over, other than columns."""
        self.marks = grid.usual_decimal_mark
        self.given: list[str] = []
        """The user's ROLE=HEADING pairs, to repeat when an error suggests an option."""
        self._columns: dict[int, list[Value | Cell]] = {}
        """Plain values, to save memory. Only a faulty cell is kept as a `Cell`."""

    @property
    def columns(self) -> list[int]:
        return sorted(self.headings)

    def error(self, what: str) -> InputError:
        return InputError(f"{self.path}: {what}")

    def cell(self, row: int, column: int) -> Cell:
        place = f"{self.path}: {self.grid.place(self.rows[row], column)}"
        value = self._columns[column][row]
        return value._replace(place=place) if isinstance(value, Cell) else Cell(place, value)

    def texts(self, column: int, strict: bool = True) -> list[str]:
        """The cells of a `column`. A faulty one is refused if `strict`, and is otherwise blank."""
        return [
            value
            if isinstance(value, str)
            else ("" if isinstance(value, Cell) and not strict else self.cell(row, column).text())
            for row, value in enumerate(self._columns[column])
        ]

    def numbers(self, column: int, clean: Callable[[str], str | None]) -> list[float | None]:
        """The numbers of a column, with None for a blank.

        `clean` cuts a text down to its number, or returns None if the text stands for no value.
        """
        known: dict[Value | Cell, float | None] = {}
        for row, value in enumerate(self._columns[column]):
            if value not in known:
                cell = self.cell(row, column)
                if isinstance(value, str):
                    cell = Cell(cell.place, clean(value))
                try:
                    known[value] = None if cell.blank else cell.number(self.marks, _LARGEST)
                except InputError as error:
                    advice = f"; correct or empty the cell, or give {self.option('ignore', column)}"
                    raise InputError(f"{error}{advice}") from None
        return [known[value] for value in self._columns[column]]

    def settle_decimal_mark(self, columns: Iterable[int]) -> None:
        """Lets the numbers of these `columns` tell what 1,250 or 1.250 means."""
        cells = (Cell("", v) for c in columns for v in set(self._columns[c]) if isinstance(v, str))
        self.marks = decimal_marks(cells, self.grid.usual_decimal_mark)

    def drop(self, rows: set[int], why: str) -> None:
        """Passes over these `rows`, and notes `why`."""
        if rows:
            self.notes.append(f"{self.lines(rows)} ({why})")
            kept = [row not in rows for row in range(len(self.rows))]
            self.rows = list(compress(self.rows, kept))
            self._columns = {c: list(compress(old, kept)) for c, old in self._columns.items()}

    def lines(self, rows: Iterable[int]) -> str:
        """What a message calls these rows, such as "lines 2-5" or "record 3"."""
        numbers = [self.rows[row] for row in rows]
        unit = self.grid.place(numbers[0], 0).split()[0].replace("sheet", "row")
        return f"{unit.replace('the', 'record')}{'s' * (len(numbers) > 1)} {spans(numbers)}"

    def find(self, name: str) -> list[int]:
        """The columns with this heading, or else the one with this letter or number."""
        for form in (plain_words, bare_heading):
            if found := [c for c, text in self.headings.items() if form(text) == form(name) != ""]:
                return found
        return [c for c in self.columns if name.upper() in (column_letters(c), str(c + 1))]

    def title(self, column: int) -> str:
        heading = self.headings[column]
        title = quoted(heading) if heading else f"column {self.grid.column_name(column)}"
        return title + " (hidden)" * (column in self.grid.hidden_columns)

    def option(self, role: str, *columns: int) -> str:
        """The user's --columns, with this `role` for these `columns`."""
        pairs = [*self.given, *(f"{role}={self._spelling(column)}" for column in columns)]
        return f'--columns "{",".join(dict.fromkeys(pairs))}"'

    def _spelling(self, column: int) -> str:
        heading = self.headings[column]
        spellings = [heading] * bool(SAFE_IN_A_SHELL.fullmatch(heading)) + [column_letters(column)]
        return next((name for name in spellings if self.find(name) == [column]), str(column + 1))

    def summary(self, roles: Sequence[tuple[str, int]]) -> str:
        """The rows that were read, the column of each of the `roles`, and what was passed over."""
        text = "" if self.grid.sheet is None else f"sheet {self.grid.sheet!r}, "
        text += self.lines(range(len(self.rows)))
        if hidden := self.grid.hidden_rows.intersection(self.rows):
            text += f" (hidden, and read too: {spans(hidden)})"
        ordered = sorted(roles, key=lambda pair: pair[1])
        text += "; " + listed([f"{role} = {self.title(column)}" for role, column in ordered], 60)
        used = {column for _, column in roles}
        passed = [self.title(column) for column in self.columns if column not in used]
        if parts := [listed(some, 30) for some in (passed, self.notes) if some]:
            text += f"; passed over {', '.join(parts)}"
        return text

    def fill(self, rows: Iterable[tuple[int, Sequence[Value | Cell]]]) -> None:
        """Takes the `rows` under the headings, each with its number."""
        columns: list[list[Value | Cell]] = [[] for _ in range(max(self.headings) + 1)]
        for number, values in rows:
            columns += ([""] * len(self.rows) for _ in range(len(columns), len(values)))
            self.rows.append(number)
            check_limit(len(self.rows), MAX_RESULT_ROWS, "rows")
            check_limit(len(self.rows) * len(columns), MAX_RESULT_CELLS, "cells")
            for column, value in zip(columns, values, strict=False):
                column.append(value)
            for column in columns[len(values) :]:
                column.append("")
        if not self.rows:
            raise InputError("there are no rows under the headings: add them, or name another file")
        for position, column in enumerate(columns):
            if position in self.headings or column.count("") < len(column):
                self.headings.setdefault(position, "")
                self._columns[position] = column

    def check_no_overflow(self, used: Iterable[int]) -> None:
        """Refuse a number without a heading beside a `used` column: it may be half of a 1,5."""
        for column in (c + 1 for c in used if self.grid.sheet is None):
            if self.headings.get(column) == "" and not any(
                pair.startswith("ignore=") and column in self.find(pair[7:]) for pair in self.given
            ):
                for row, text in enumerate(self.texts(column)):
                    if text and not Cell("", text).is_remark:
                        raise self.cell(row, column).error(f"this column has no heading{QUOTE_IT}")


def read_records(path: str, words: HeadingWords, sheet: str | None = None) -> Records:
    """The table at `path`, on this `sheet` of a workbook. The `words` find its headings."""
    try:
        raw = read_bytes(Path(path))
        if is_workbook(raw):
            grids = read_grids(raw)
            if sheet is not None:
                grids = [replace(named_sheets(grids, sheet)[0], hidden=False)]
            return _from_grids(path, grids, words)
        text, guessed_line = decode(raw)
        if guessed_line:
            doubts.warning(
                f"{path}: line {guessed_line} is not UTF-8, so Windows-1252 is assumed. "
                "If names look wrong, save the file as UTF-8"
            )
        if _JSON_START.match(text) or path.lower().endswith(".json"):
            return _from_grids(path, [read_json_grid(text)], words)
        separator = likeliest_separator(text, words.likeness)
        table = _empty_table(path, [read_grid(text, separator, _ROWS_PROBED)], words)
        table.fill(_text_rows(text, separator, table.head))
        return table
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _empty_table(path: str, grids: list[Grid], words: HeadingWords) -> Records:
    """The table of the one visible grid that has fitting headings, still without its rows."""
    shown = [grid for grid in grids if not grid.hidden]
    found = [(grid, head) for grid in shown if (head := words.heading_rows(grid))]
    found = [pair for pair in found if words.likeness(pair[0])] or found
    found = [pair for pair in found if words.is_complete(pair[1])] or found
    if not found:
        raise InputError(
            f"expected a row of headings such as {words.example}; {headings_found(grids)}. "
            "Add one, and separate the columns by commas, semicolons or tabs"
        )
    (grid, head), *rivals = found
    if rivals:
        raise InputError(
            f"the sheets {grid.sheet!r} and {rivals[0][0].sheet!r} both hold such a table: "
            "name one with --sheet, or in a study with instances hide the other"
        )
    table = Records(path, grid, head)
    table.notes += [*map(quoted, head.titles), *other_sheets(grids, grid)]
    return table


def _from_grids(path: str, grids: list[Grid], words: HeadingWords) -> Records:
    table = _empty_table(path, grids, words)
    grid = table.grid

    def content(row: int, column: int) -> Value | Cell:
        cell = grid.cell(row, column)
        if cell.fault:
            return cell
        return cell.value if type(cell.value) in (int, float) else cell.text()

    width = 1 + max(max(row) for row in grid.rows.values())
    check_limit(width * len(grid.rows), MAX_RESULT_CELLS // 10, "cells (a CSV file takes more)")
    below = sorted(row for row in grid.rows if row > table.head.last)
    table.fill((row, [content(row, column) for column in range(width)]) for row in below)
    return table


def _text_rows(text: str, separator: str, head: HeadingRows) -> Iterator[tuple[int, list[str]]]:
    """The values of each row under the headings, with its line number."""
    shared: dict[str, str] = {}
    width, widths, too_wide = 0, set(), 0
    for line, values in split_rows(text, separator):
        if head.first <= line <= head.last:
            width = max(width, len(values))
        values = [shared.setdefault(word, word) for word in map(str.strip, values)]
        if line <= head.last or not any(values):
            continue
        # An unquoted 1,2 shifts the rest of its row, even if only a blank falls off the end.
        if separator == ",":
            widths.add(len(values))
            too_wide = too_wide or line * (len(values) > width)
            if too_wide and (len(widths) > 1 or any(values[width:])):
                raise InputError(f"line {too_wide}: more values than headings{QUOTE_IT}")
        yield line, values
