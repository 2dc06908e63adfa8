"""Tables for a terminal."""

import textwrap
from collections.abc import Iterator

from optgap.display import show
from optgap.tables.columns import Block, Column, Group, has_footer
from optgap.tables.layout import blocks_of, bottom_aligned

PIPED_WIDTH = 120
_GROUP_GAP = 2


def wrapped(text: str, width: int | None) -> str:
    return textwrap.fill(show(text), width or PIPED_WIDTH, break_on_hyphens=False)


def text_blocks(groups: Block, width: float) -> list[Block]:
    """Divide a table into blocks that are at most `width` characters wide."""
    return blocks_of(groups, width + _GROUP_GAP, lambda group: _width(group) + _GROUP_GAP)


def block_lines(block: Block) -> list[str]:
    """The lines of one block: group titles, headings, a rule, and the rows."""
    widths = list(map(_width, block))
    titles = (
        [line.center(width) for line in group.title_lines]
        for group, width in zip(block, widths, strict=True)
    )
    headings, bodies = zip(*map(_group_lines, block, widths), strict=True)
    rows = list(zip(*bodies, strict=True))[: None if has_footer(block) else -1]
    rule = ["-" * width for width in widths]
    lines = [*bottom_aligned(list(titles)), *bottom_aligned(headings), rule, *rows]
    return [(" " * _GROUP_GAP).join(map(str.ljust, line, widths)).rstrip() for line in lines]


def _width(group: Group) -> int:
    columns = sum(len(_column_lines(column)[0]) + 1 for column in group.columns) - 1
    return max([columns, *map(len, group.title_lines)])


def _group_lines(group: Group, width: int) -> tuple[list[str], list[str]]:
    """The headings, and the rows with the footer."""
    stacks = [_column_lines(column) for column in group.columns]
    widths = [len(stack[0]) for stack in stacks]
    lines = [" ".join(map(str.ljust, row, widths)).rjust(width) for row in bottom_aligned(stacks)]
    rows = len(group.columns[0].cells)
    return lines[:-rows], lines[-rows:]


def _column_lines(column: Column) -> list[str]:
    """The heading and the cells, all of one width."""
    cells, headings = [text + "*" * best for text, best in column.cells], column.heading_lines
    if not column.is_text and column.decimals is None:
        cells = list(_points_in_line(cells))
    elif not column.is_text and (column.best or column.partial):
        cells, headings = list(map(_hanging, cells)), list(map(_hanging, headings))
    width = max(map(len, [*headings, *cells]))
    justify = str.ljust if column.is_text else str.rjust
    return [justify(text, width) for text in [*headings, *cells]]


def _hanging(text: str) -> str:
    """Pad a number that has no star or closing parenthesis, so that the digits stay in line."""
    return text if text.endswith(("*", ")")) else f"{text} "


def _points_in_line(numbers: list[str]) -> Iterator[str]:
    """Pad numbers on the right, so that their decimal points line up."""
    tails = [len(number.lstrip("(-").lstrip("0123456789")) for number in numbers]
    longest = max(tails)
    return (number + " " * (longest - tail) for number, tail in zip(numbers, tails, strict=True))
