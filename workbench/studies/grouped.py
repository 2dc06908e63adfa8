"""A table whose columns come in groups, and how it continues in blocks where it is too wide."""

import math
import textwrap
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

from optgap.display import show
from optgap.problems.values import same

MISSING = "-"

_SHOWN_DIGITS = 4
_LEAST_HEADING = 5
_LEAST_TITLE = 26
_LONGEST_NAME = 40
_UNBROKEN = "\u00a0"


class Cell(NamedTuple):
    text: str
    best: bool = False


@dataclass
class Column:
    heading: str
    values: Sequence[float | str | None]
    decimals: int = 0
    best: Sequence[bool] = ()
    footer: float | str | None = None
    averaged: bool = False
    best_footer: bool = False

    @property
    def is_text(self) -> bool:
        return any(isinstance(value, str) for value in self.values)

    @property
    def partial(self) -> bool:
        """Whether the footer is a mean that lacks some rows."""
        return self.averaged and self.footer is not None and None in self.values

    def text(self, value: float | str | None) -> str:
        if value is None or isinstance(value, str):
            return show(value)
        return f"{value:z.{self.decimals}f}"

    def cells(self) -> list[Cell]:
        """One for each row, and then the footer."""
        marks = self.best or [False] * len(self.values)
        body = [Cell(self.text(v), best) for v, best in zip(self.values, marks, strict=True)]
        footer = "" if self.footer is None and not self.averaged else self.text(self.footer)
        return [*body, Cell(f"({footer})" if self.partial else footer, self.best_footer)]

    def heading_lines(self) -> list[str]:
        """The heading, broken so that it seldom widens the column."""
        width = max(_LEAST_HEADING, *(len(cell.text) for cell in self.cells()))
        heading = show(self.heading).replace(" %", f"{_UNBROKEN}%")
        lines = textwrap.wrap(heading, width, break_long_words=False, break_on_hyphens=False)
        return [line.replace(_UNBROKEN, " ") for line in lines]


class Group(NamedTuple):
    title: str
    columns: list[Column]
    subtitle: str = ""
    """The conditions under which the figures were made, with commas between them."""

    def title_lines(self) -> list[str]:
        texts = show(self.title), *show(self.subtitle).split(", ")
        return [
            line
            for text in texts
            for line in textwrap.wrap(text, _LEAST_TITLE, break_on_hyphens=False)
        ]


Block = list[Group]
"""What fits side by side. The first group is the column of names."""


@dataclass(frozen=True)
class GroupedTable:
    title: str
    names: Column
    leading: list[Group]
    """What the methods are measured against."""
    methods: list[Group]
    notes: tuple[str, ...]

    def whole(self) -> Block:
        return [Group("", [self.names]), *self.leading, *self.methods]

    def blocks(self, room: float, width_of: Callable[[Group], float]) -> list[Block]:
        """Each block repeats the names. Only a group too wide for any block is divided."""
        names = Group("", [replace(self.names, values=_shortened(self.names.values))])
        room -= width_of(names)
        blocks, left = [[names]], room
        groups = (_parts(group, room, width_of) for group in [*self.leading, *self.methods])
        for group in chain.from_iterable(groups):
            if (width := width_of(group)) > left and len(blocks[-1]) > 1:
                blocks.append([names])
                left = room
            blocks[-1].append(group)
            left -= width
        return blocks


def columns_of(block: Block) -> list[Column]:
    return [column for group in block for column in group.columns]


def rows_of(block: Block) -> list[tuple[Cell, ...]]:
    """The last one is the footer."""
    return list(zip(*(column.cells() for column in columns_of(block)), strict=True))


def bottom_aligned(stacks: Sequence[Sequence[str]]) -> list[tuple[str, ...]]:
    """The rows of a header whose entries have different numbers of lines."""
    height = max(map(len, stacks))
    padded = ([""] * (height - len(lines)) + list(lines) for lines in stacks)
    return list(zip(*padded, strict=True))


def decimals_for(values: Sequence[float]) -> int:
    """The fewest that show every value, but no more than two or what four digits need."""
    largest = max(map(abs, values), default=0) or 1
    most = max(2, _SHOWN_DIGITS - 1 - math.floor(math.log10(largest)))
    distinct = set(values)
    return next((d for d in range(most) if all(same(v, round(v, d)) for v in distinct)), most)


def _parts(group: Group, room: float, width_of: Callable[[Group], float]) -> Iterator[Group]:
    if width_of(group) <= room:
        yield group
        return
    taken: list[Column] = []
    for column in group.columns:
        if taken and width_of(group._replace(columns=[*taken, column])) > room:
            yield group._replace(columns=taken)
            taken = []
        taken.append(column)
    yield group._replace(columns=taken)


def _shortened(names: Sequence[float | str | None]) -> Sequence[float | str | None]:
    """Long names lose their middle, unless two would then read alike."""
    head, tail = _LONGEST_NAME // 4, _LONGEST_NAME * 3 // 4 - 3
    texts = [str(name) for name in names]
    short = [n if len(n) <= _LONGEST_NAME else f"{n[:head]}...{n[-tail:]}" for n in texts]
    return short if len(set(short)) == len(set(texts)) else names
