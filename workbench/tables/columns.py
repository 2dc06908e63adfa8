"""How a table's figures are shown: in columns with marks, which stand in groups."""

import textwrap
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from optgap.display import show

Value = float | str | None
FOOTER = -1
"""The row number of the footer."""

_ROW_NAME_HEADINGS = (
    "instance",
    "method",
    "label",
    "A",
    "B",
    "machine",
    "No.",
    "P",
    "L",
    "case",
    "model",
)
"""Leading columns with these headings say what a row is about."""
_LEAST_HEADING, _LEAST_PLAIN_HEADING = 5, 7
"""A heading is not wrapped to fewer characters: with fixed decimals, and without."""
_TITLE_WIDTH = 26
"""A group's title is wrapped at this many characters."""
_NO_BREAK_SPACE = "\u00a0"


class ShownCell(NamedTuple):
    """A cell's text, and whether it is marked as the best of its row."""

    text: str
    best: bool = False


@dataclass(frozen=True, eq=False)
class Column:
    """A heading, a value for each row, and optionally a footer."""

    heading: str
    values: Sequence[Value]
    decimals: int | None = None
    """With None, each number has as many as it needs."""
    footer: Value = None
    averaged: bool = False
    """Whether the footer is a mean, so that a dash stands there if it has none."""
    best: Collection[int] = ()
    """The rows that are starred or bold."""
    partial: Collection[int] = ()
    """The rows whose means lack some runs. They stand in parentheses, and are never best."""

    @cached_property
    def is_text(self) -> bool:
        return any(isinstance(value, str) for value in self.values)

    def text(self, value: Value) -> str:
        if self.decimals is None or value is None or isinstance(value, str):
            return show(value)
        return f"{value:z.{self.decimals}f}"

    @cached_property
    def cells(self) -> list[ShownCell]:
        """One for each row, and then the footer."""
        values = [*self.values, self.footer]
        cells = [ShownCell(self.text(value)) for value in values]
        if self.footer is None and not self.averaged:
            cells[FOOTER] = ShownCell("")
        for row in self.best:
            cells[row] = ShownCell(cells[row].text, True)
        for row in self.partial:
            if values[row] is not None:
                cells[row] = ShownCell(f"({cells[row].text})")
        return cells

    @cached_property
    def heading_lines(self) -> list[str]:
        """The heading, wrapped so that it seldom widens the column."""
        least = _LEAST_PLAIN_HEADING if self.decimals is None else _LEAST_HEADING
        width = max(least, *(len(cell.text) for cell in self.cells))
        heading = show(self.heading).replace(" %", f"{_NO_BREAK_SPACE}%")
        lines = textwrap.wrap(heading, width, break_long_words=False, break_on_hyphens=False)
        return [line.replace(_NO_BREAK_SPACE, " ") for line in lines] or [""]


class Group(NamedTuple):
    """Columns under a common title, such as those of one method."""

    title: str
    columns: list[Column]
    subtitle: str = ""
    """The conditions under which the figures were made, with commas between them."""
    names_rows: bool = False
    """Whether it says what each row is about, and so is repeated where a wide table continues."""

    @property
    def title_lines(self) -> list[str]:
        texts = show(self.title), *show(self.subtitle).split(", ")
        return [
            line
            for text in texts
            for line in textwrap.wrap(text, _TITLE_WIDTH, break_on_hyphens=False)
        ]


Block = list[Group]
"""Groups that stand side by side."""


def values_of(series: pd.Series) -> list[Value]:
    """A frame's column, with None for what is missing."""
    return series.astype(object).where(series.notna(), None).tolist()


def flagged(flags: pd.Series) -> list[int]:
    """The numbers of the rows that are true."""
    return [row for row, flag in enumerate(flags) if flag]


def plain_groups(
    frame: pd.DataFrame, partial: Mapping[str, Collection[int]] | None = None
) -> Block:
    """Each column by itself. `partial` gives, by heading, the rows whose means lack some runs."""
    return [
        Group(
            "",
            [Column(str(name), values_of(series), partial=(partial or {}).get(str(name), ()))],
            names_rows=position < 2 and name in _ROW_NAME_HEADINGS,
        )
        for position, (name, series) in enumerate(frame.items())
    ]


def columns_of(block: Block) -> list[Column]:
    return [column for group in block for column in group.columns]


def has_footer(block: Block) -> bool:
    return any(column.footer is not None for column in columns_of(block))


def rows_of(block: Block) -> list[tuple[ShownCell, ...]]:
    """The cells, row by row. The footer, if there is one, comes last."""
    rows = list(zip(*(column.cells for column in columns_of(block)), strict=True))
    return rows if has_footer(block) else rows[:FOOTER]


def flat_headings(block: Block) -> list[str]:
    """Each column's heading after its group's title, for formats with a single row of headings."""
    titles = (f"{g.title} ({g.subtitle})" if g.subtitle else g.title for g in block)
    return [
        f"{title} {column.heading}" if title else column.heading
        for title, group in zip(titles, block, strict=True)
        for column in group.columns
    ]
