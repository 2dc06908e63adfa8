"""How wide a table is, and how it continues in blocks where that is too wide."""

import heapq
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

from optgap.tables.columns import FOOTER, Block, Column, Group

WidthOf = Callable[[Group], float]

_LONGEST_NAME = 40
_MEASURED_CELLS = 20
"""Only so many of a column's longest texts are measured, to find its widest."""


def blocks_of(groups: Block, room: float, width_of: WidthOf) -> list[Block]:
    """Divide a table into blocks that are at most `room` wide.

    Each block repeats the columns that name the rows. A group is divided only if it is too wide for
    a block of its own.
    """
    if sum(map(width_of, groups)) <= room:
        return [groups]
    names = [
        group._replace(columns=list(map(_shortened, group.columns)))
        for group in groups
        if group.names_rows
    ]
    room -= sum(map(width_of, names))
    blocks, left = [list(names)], room
    others = (_parts(group, room, width_of) for group in groups if not group.names_rows)
    for group in chain.from_iterable(others):
        if (width := width_of(group)) > left and len(blocks[-1]) > len(names):
            blocks.append(list(names))
            left = room
        blocks[-1].append(group)
        left -= width
    return blocks


def first_rows(groups: Block, count: int) -> Block:
    """The table cut to `count` rows. The footer stays, and is still about all rows."""

    def cut(column: Column) -> Column:
        kept = {*range(count), FOOTER}
        best, partial = kept.intersection(column.best), kept.intersection(column.partial)
        return replace(column, values=column.values[:count], best=best, partial=partial)

    return [group._replace(columns=list(map(cut, group.columns))) for group in groups]


def bottom_aligned(stacks: Sequence[Sequence[str]]) -> list[tuple[str, ...]]:
    """The rows of a header whose entries have different numbers of lines."""
    height = max(map(len, stacks), default=0)
    padded = ([""] * (height - len(lines)) + list(lines) for lines in stacks)
    return list(zip(*padded, strict=True))


def proportional(font: float, padding: float, wrap_at: int | None = None) -> WidthOf:
    """A function that estimates a group's width in a proportional font.

    The width is in the unit of `font`, which is the font's size, and of each column's `padding`.
    Text beyond `wrap_at` characters is taken to wrap.
    """

    def column_width(column: Column) -> float:
        longest = heapq.nlargest(_MEASURED_CELLS, (cell.text for cell in column.cells), key=len)
        return font * _widest([*column.heading_lines, *(text[:wrap_at] for text in longest)])

    def width_of(group: Group) -> float:
        columns = sum(column_width(column) + padding for column in group.columns)
        return max(columns, font * _widest(group.title_lines) + padding)

    return width_of


def _widest(texts: Iterable[str]) -> float:
    """The width of the widest text, in units of the font's size."""
    return max((sum(map(_character_width, text)) for text in texts), default=0)


def _character_width(character: str) -> float:
    """A generous estimate in units of the font's size: narrow, broad (as is CJK) or ordinary."""
    if character in " .,:;!|ijl()-/ft":
        return 0.42
    is_broad = character.isupper() or character in "%+=@mw" or character > "\u2e80"
    return 0.95 if is_broad else 0.63


def _parts(group: Group, room: float, width_of: WidthOf) -> Iterator[Group]:
    """A group in as few parts as fit into `room`."""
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


def _shortened(names: Column) -> Column:
    """Long names lose their middle, unless two would then read alike."""
    head, tail = _LONGEST_NAME // 4, _LONGEST_NAME * 3 // 4 - 3
    short = [
        f"{n[:head]}...{n[-tail:]}" if isinstance(n, str) and len(n) > _LONGEST_NAME else n
        for n in names.values
    ]
    return replace(names, values=short) if len(set(short)) == len(set(names.values)) else names
