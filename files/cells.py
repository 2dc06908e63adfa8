"""Cells and grids: values as people type them, each with its place for error messages."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from optgap.core.errors import InputError
from optgap.core.limits import MAX_VALUE
from optgap.core.values import tidy

Value = str | float | bool | None

_PLAIN = re.compile(r"[+-]?(\d++([.,]\d*+)?|[.,]\d++)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,'\u2019\s])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
"""A number such as 1,250, whose mark may be a decimal mark or a thousands separator."""
_TYPOGRAPHIC = str.maketrans("\u2212\uff0d\uff0e\uff0c", "--.,")
_LONGEST_NUMBER = 60
_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}

QUOTE_IT = '; put a value that holds the separator in "quotes"'
GROUPED_LIST = "holds one number where a list such as 1,100 may be meant: format it as text"


class Cell(NamedTuple):
    """A cell of a sheet, or a word on a line."""

    place: str
    value: Value = None
    fault: str = ""
    """Why the value cannot be used. It becomes an error only if a reader needs this cell."""
    grouped: bool = False
    """Whether it shows a thousands separator. A spreadsheet makes that of the list 1,100."""
    clock: str = ""
    """What a time cell shows, such as 1:30. Such a cell has a `fault` too, for other readers."""

    def error(self, what: str) -> InputError:
        return InputError(f"{self.place}: {what}")

    @property
    def blank(self) -> bool:
        return not self.fault and (self.value is None or not str(self.value).strip())

    @property
    def heading(self) -> str:
        """The text in a form that ignores letter case, spacing and underscores."""
        return "" if self.fault else plain_words(self.text())

    @property
    def is_remark(self) -> bool:
        """Whether this is text that nobody meant as a number."""
        return isinstance(self.value, str) and not _PLAIN.fullmatch(self.value.strip())

    def text(self) -> str:
        if self.fault:
            raise self.error(self.fault)
        if isinstance(self.value, float) and self.value.is_integer():
            return str(int(self.value))
        return "" if self.value is None else str(self.value).strip()

    def flag(self) -> bool:
        if (word := self.text().lower()) not in _FLAGS:
            raise self.error(f"expected true or false, found {quoted(word)}")
        return _FLAGS[word]

    def number(self, decimal_marks: str = "", largest: float = MAX_VALUE) -> float:
        """The value as a number.

        An ambiguous one, such as 1,250 or 1.250, is refused unless its mark is in `decimal_marks`.
        """
        if type(self.value) in (int, float) and not self.fault:
            value = self.value
        else:
            value = self._parsed(self.text().translate(_TYPOGRAPHIC), decimal_marks)
        assert isinstance(value, int | float)
        if not abs(value) <= largest:
            raise self.error(f"must be a finite number of at most {largest:,}")
        return int(value) if value == int(value) else value

    def amount(self, decimal_marks: str = "", what: str = "the value") -> float:
        """The value as a number that is not negative."""
        if (value := self.number(decimal_marks)) < 0:
            raise self.error(f"{what} is {tidy(value)}, but must be at least 0")
        return value

    def whole(self) -> int:
        if not isinstance(value := self.number(), int):
            raise self.error(f"expected a whole number, found {value}")
        return value

    def _parsed(self, word: str, decimal_marks: str) -> float:
        if (doubt := _AMBIGUOUS.fullmatch(word)) and doubt[1] not in decimal_marks:
            raise self.error(
                f"{word} may have a decimal mark or a thousands separator: "
                f"write {word}0 for the first, or {word.replace(doubt[1], '')} for the second"
            )
        if len(word) <= _LONGEST_NUMBER:
            if _PLAIN.fullmatch(word):
                return float(word.replace(",", "."))
            if grouped := _GROUPED.fullmatch(word):
                return float(word.replace(grouped[1], "").replace(",", "."))
        raise self.error(f"expected a number, found {quoted(word)}")


def decimal_marks(cells: Iterable[Cell], usual: str = "") -> str:
    """The decimal mark that these numbers agree on, if any; `usual` where none of them tells."""
    words = (cell.value.strip() for cell in cells if isinstance(cell.value, str))
    clear = (w for w in words if _PLAIN.fullmatch(w) and not _AMBIGUOUS.fullmatch(w))
    marks = {mark for word in clear for mark in ".," if mark in word}
    return "" if len(marks) > 1 else "".join(marks) or usual


def words(line_number: int, line: str) -> list[Cell]:
    """The words of a line, as cells."""
    return [Cell(f"line {line_number}", word) for word in line.split()]


def plain_words(text: str) -> str:
    """Text in lower case with single spaces, also for underscores, for comparing names."""
    return " ".join(text.casefold().replace("_", " ").split())


def quoted(text: str) -> str:
    """A user's text as a message shows it: in quotes, and cut short if it is long."""
    return repr(text if len(text) <= 40 else text[:37] + "...") if text else "nothing"


def column_letters(column: int) -> str:
    """A for column 0, as a spreadsheet shows it."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


Row = dict[int, Cell]
"""The cells that hold something, by column."""


@dataclass
class Grid:
    """A sheet or a delimited file. Rows count from 1, columns from 0. Blanks are left out."""

    sheet: str | None = None
    rows: dict[int, Row] = field(default_factory=dict)
    usual_decimal_mark: str = ""
    """The decimal mark to assume where no number in the file shows which is used."""
    merged: list[tuple[range, range]] = field(default_factory=list)
    """The rows and columns of each block of merged cells."""
    widths: dict[int, int] = field(default_factory=dict)
    """In a comma-separated file, how many values each row has, blanks included."""
    hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)

    def place(self, row: int, column: int) -> str:
        if self.sheet is None:
            return f"line {row}, column {column + 1}"
        return f"sheet {self.sheet!r}, cell {column_letters(column)}{row}"

    def column_name(self, column: int) -> str:
        return str(column + 1) if self.sheet is None else column_letters(column)

    def put(
        self,
        row: int,
        column: int,
        value: Value,
        fault: str = "",
        grouped: bool = False,
        clock: str = "",
    ) -> None:
        cell = Cell(self.place(row, column), value, fault, grouped, clock)
        if not cell.blank:
            self.rows.setdefault(row, {})[column] = cell

    def cell(self, row: int, column: int) -> Cell:
        """The cell at a place, even if blank. One that a merged cell covers has a fault."""
        if column in self.rows[row]:
            return self.rows[row][column]
        for rows, columns in self.merged:
            if row in rows and column in columns and (row, column) != (rows[0], columns[0]):
                return Cell(self.place(row, column), fault="is merged: unmerge and fill it")
        return Cell(self.place(row, column))

    def rows_under(self, header: int) -> list[int]:
        """The rows below a header. A value without a heading would be lost, so it is refused."""
        below = [row for row in self.rows if row > header]
        self.check_widths(header, below)
        for row in below:
            for column in sorted(self.rows[row].keys() - self.rows[header].keys()):
                advice = "" if self.sheet else QUOTE_IT
                raise self.rows[row][column].error(f"this column has no heading{advice}")
        return below

    def check_widths(self, header: int, rows: list[int]) -> None:
        """Refuse a row with more values than headings.

        An unquoted 1,2 shifts the rest of its row, even if only a blank falls off the end. Blanks
        at the end are allowed only if all rows have as many values.
        """
        ragged = len({self.widths.get(row) for row in rows}) > 1
        for row in rows if self.widths else ():
            if (self.widths[row] if ragged else max(self.rows[row]) + 1) > self.widths[header]:
                raise InputError(f"line {row}: more values than headings{QUOTE_IT}")
