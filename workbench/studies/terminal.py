"""What `gap` prints."""

import math
import shutil
import sys
import textwrap
from collections.abc import Iterator
from dataclasses import replace

from optgap.display import say, show
from optgap.studies.findings import Findings
from optgap.studies.gap_table import gap_table
from optgap.studies.grouped import Block, Cell, Group, GroupedTable, columns_of
from optgap.studies.grouped_markup import STAR_NOTE, block_as_text, hanging, text_blocks
from optgap.studies.markup import as_text
from optgap.studies.remarks import remarks_on, warnings_on
from optgap.studies.tables import result_tables, unfinished_table

PIPED_WIDTH = 120
_NARROWEST, _ROOMY = 40, 100
_BLOCKS_UNASKED = 2
_BETWEEN_LISTS = "    "


def print_findings(findings: Findings, all_methods: bool, long: bool) -> None:
    """Warnings also go to standard error where the table goes to a file."""
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else PIPED_WIDTH
    if not sys.stdout.isatty():
        for warning in warnings_on(findings):
            say(str(warning))
    print(findings_as_text(findings, max(width, _NARROWEST), all_methods, long), flush=True)


def findings_as_text(
    findings: Findings, width: int, all_methods: bool = False, long: bool = False
) -> str:
    """Methods that the user did not name are cut to their means where they need many blocks."""
    if findings.runs.empty:
        return ""
    table = gap_table(findings, narrow=width < _ROOMY)
    blocks, rest = text_blocks(table, width), list[Group]()
    if findings.about.get("default_methods") and not all_methods and blocks[_BLOCKS_UNASKED:]:
        blocks, rest = _abridged(table, blocks)
    lines = textwrap.wrap(show(table.title), width)
    for block in blocks:
        lines += [*block_as_text(block), ""]
    if rest:
        lines += [*_means(rest, width)]
    else:
        lines.pop()
    lines += textwrap.wrap(show(" ".join((STAR_NOTE, *table.notes))), width)
    for notice in remarks_on(findings):
        lines += textwrap.wrap(show(str(notice)), width, break_on_hyphens=False)
    sheets = result_tables(findings).values() if long else [unfinished_table(findings)]
    return "\n\n".join(["\n".join(lines), *(as_text(s) for s in sheets if len(s.frame))])


def _abridged(table: GroupedTable, blocks: list[Block]) -> tuple[list[Block], list[Group]]:
    """The blocks up to the end of the first method, and the methods that are then left."""
    first = table.methods[0].columns[-1]
    count = 1 + next(n for n, b in enumerate(blocks) if any(g.columns[-1] is first for g in b))
    shown = {id(group.columns[-1]) for block in blocks[:count] for group in block}
    return blocks[:count], [g for g in table.methods if id(g.columns[-1]) not in shown]


def _means(methods: list[Group], width: int) -> Iterator[str]:
    """Each method's last row, in as many lists side by side as fit."""
    decimals: dict[str, int] = {}
    for column in columns_of(methods):
        if column.averaged:
            decimals[column.heading] = max(column.decimals, decimals.get(column.heading, 0))
    grid = [["method", *decimals]]
    for title, columns, _ in methods:
        means = {c.heading: replace(c, decimals=decimals[c.heading]) for c in columns if c.averaged}
        cells = (means[name].cells()[-1] if name in means else Cell("-") for name in decimals)
        grid.append([show(title), *(hanging(text + "*" * best) for text, best in cells)])
    grid[0][1:] = map(hanging, decimals)
    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    header, *rows = (
        " ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in grid
    )
    across = max(1, (width + len(_BETWEEN_LISTS)) // (len(header) + len(_BETWEEN_LISTS)))
    height = math.ceil(len(rows) / across)
    yield from textwrap.wrap("Means of the other methods; --all-methods gives their rows", width)
    yield _BETWEEN_LISTS.join([header] * math.ceil(len(rows) / height)).rstrip()
    for start in range(height):
        yield _BETWEEN_LISTS.join(rows[start::height]).rstrip()
