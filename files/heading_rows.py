"""Finding the headings of a table of results: one row, or a row of groups above another."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice, pairwise

from optgap.files.cells import Grid, Row
from optgap.files.headings import bare_heading

_ROWS_PROBED = 100
_UNIT = re.compile(r"[(\[]?(?:(s|sec|ms|h|%)|-+)[)\]]?")


@dataclass(frozen=True)
class HeadingRows:
    """The headings of a table, which stand in the rows `first` to `last`."""

    first: int
    last: int
    own: dict[int, str]
    """The heading of each column that has one."""
    groups: dict[int, str]
    """By column, the heading of its group. That stands above the group's first column."""
    titles: list[str]
    """The rows above the headings."""

    def joined(self) -> dict[int, str]:
        """Each column's group and own heading in one text, such as "GA mean"."""
        return {c: f"{self.groups.get(c, '')} {text}".strip() for c, text in self.own.items()}


@dataclass(frozen=True)
class HeadingWords:
    """How to tell the headings of one kind of table."""

    key: str
    """A pattern for the heading of the column that names the rows."""
    is_measure: Callable[[str], bool]
    """Whether a heading may stand under that of a group, as "mean" under a method's name."""
    example: str
    """Headings to suggest in an error message."""

    def likeness(self, grid: Grid) -> int:
        """How many headings the row with the key has in this `grid`, or 0."""
        row = self._key_row(grid)
        return 0 if row is None else len(grid.rows[row])

    def is_complete(self, head: HeadingRows) -> bool:
        return any(map(self.is_measure, head.own.values()))

    def heading_rows(self, grid: Grid) -> HeadingRows | None:
        """The row with the key's heading, or else words above numbers, with any second row."""
        numbers = sorted(grid.rows)
        if (row := self._key_row(grid)) is None and (row := _row_above_numbers(grid)) is None:
            return None
        at = numbers.index(row)
        rows = [_texts(grid.rows[number]) for number in numbers[: at + 2]]
        first = last = at
        keys = [column for column, text in rows[at].items() if self._is_key(text)]
        if at + 1 < len(rows) and _continues(grid.rows[numbers[at + 1]], rows[at], keys):
            last += 1
            own, groups = _stacked(rows[at], rows[last])
        elif len(rows[at]) == 1 and at >= 1:  # pandas puts the key in a row of its own
            first = at - 1 - (at >= 2 and self._heads_groups(rows[at - 2], rows[at - 1]))
            own, groups = _stacked(rows[first] if first < at - 1 else {}, rows[at - 1] | rows[at])
        elif at and self._heads_groups(rows[at - 1], rows[at]):
            first -= 1
            own, groups = _stacked(rows[first], rows[at])
        else:
            own, groups = rows[at], {}
        titles = [" ".join(texts.values()) for texts in rows[:first]]
        return HeadingRows(numbers[first], numbers[last], own, groups, titles)

    def _is_key(self, text: str) -> bool:
        return bool(re.fullmatch(self.key, bare_heading(text)))

    def _key_row(self, grid: Grid) -> int | None:
        """The fullest row with the key: a line such as "Problem, job shop" may stand above it."""
        found = {
            number: (any(map(self.is_measure, texts)) and len(texts) > 2, len(texts))
            for number, row in islice(grid.rows.items(), _ROWS_PROBED)
            if any(map(self._is_key, texts := _texts(row).values()))
            and (len(texts) > 1 or number != min(grid.rows))
        }
        return max(found, key=found.__getitem__, default=None)

    def _heads_groups(self, upper: dict[int, str], lower: dict[int, str]) -> bool:
        """Whether the `upper` row names groups of the columns in `lower`, and is no title.

        A title starts at the left edge. A group's name starts above a measure.
        """
        inner = [column for column in upper if column > min(lower, default=0) or min(lower) > 0]
        repeats = len(set(lower.values())) < len(lower)
        starts_at_edge = 0 in upper and not self._is_key(upper[0])
        has_measure = any(self.is_measure(lower.get(column, "")) for column in inner)
        return bool(inner) and (repeats or (has_measure and not starts_at_edge))


def _texts(row: Row) -> dict[int, str]:
    """A row's texts by column, without the "Unnamed: 3" that pandas writes for no heading."""
    texts = {
        column: " ".join(cell.text().split()) for column, cell in row.items() if not cell.fault
    }
    return {column: text for column, text in texts.items() if not text.startswith("Unnamed: ")}


def _is_words(row: Row) -> bool:
    return len(row) > 1 and all(cell.is_remark for cell in row.values())


def _row_above_numbers(grid: Grid) -> int | None:
    for (number, row), (_, below) in pairwise(islice(grid.rows.items(), _ROWS_PROBED)):
        if _is_words(row) and len(below) > 1 and not _is_words(below):
            return number
    return None


def _continues(row: Row, above: dict[int, str], keys: list[int]) -> bool:
    """Whether `row` is a second row of headings: all words, and no name in the key's column."""
    texts = _texts(row)
    unnamed = any(texts.get(key, "-") in ("-", above[key]) for key in keys)
    return unnamed and _is_words(row) and texts != above


def _stacked(upper: dict[int, str], lower: dict[int, str]) -> tuple[dict[int, str], dict[int, str]]:
    """Each column's own heading and its group's, from two rows of headings.

    A unit in the lower row, such as (s), joins the heading above it.
    """
    own, groups, group = {}, {}, ""
    for column in range(max([*upper, *lower], default=-1) + 1):
        top, bottom = upper.get(column, ""), lower.get(column, "")
        if top and (unit := _UNIT.fullmatch(bottom)):
            top, bottom = f"{top} ({unit[1]})" if unit[1] else top, ""
        group = (top or group) if bottom and bottom != top else ""
        if top or bottom:
            own[column] = bottom or top
        if group:
            groups[column] = group
    return own, groups
