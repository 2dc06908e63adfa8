"""What `gap` prints."""

import math
import shutil
import sys
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from optgap.display import say
from optgap.studies.analysis.findings import Findings
from optgap.studies.analysis.standings import standings_of
from optgap.studies.reporting.gap_table import gap_table
from optgap.studies.reporting.remarks import remarks_on, warnings_on
from optgap.studies.reporting.tables import result_tables, summary_table, unfinished_table
from optgap.tables import Column, Group
from optgap.tables.columns import FOOTER, Block, columns_of
from optgap.tables.layout import first_rows
from optgap.tables.text import PIPED_WIDTH, block_lines, text_blocks, wrapped

_NARROWEST, _ROOMY = 40, 100
"""In characters: the least width that is laid out for, and the least with room for all columns."""
_MOST_BLOCKS = 2
"""If the default methods would take more blocks, all but the first are cut to their means."""
_MOST_INSTANCES, _MOST_CELLS = 200, 1500
"""With more instances, or instances times methods, the summary stands in for the gap table."""
_LINES_OF_A_KIND, _WINNERS = 20, 3
"""How many notices of each kind a large study prints, and how many winners any study names."""
_BETWEEN_LISTS = "    "


def print_findings(findings: Findings, all_methods: bool, long: bool) -> None:
    """Print a study's results. If they go to a file, warnings also go to standard error."""
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else PIPED_WIDTH
    if not sys.stdout.isatty():
        for warning in warnings_on(findings):
            say(str(warning))
    print(findings_as_text(findings, max(width, _NARROWEST), all_methods, long), flush=True)


def findings_as_text(
    findings: Findings, width: int, all_methods: bool = False, long: bool = False
) -> str:
    """The gap table, the winners and the remarks, within `width` columns.

    A large study shows its summary instead, unless `all_methods` or `long` asks for the rows.
    """
    if findings.runs.empty:
        return ""
    instances = len(findings.instances)
    is_large = instances > _MOST_INSTANCES or instances * len(findings.methods) > _MOST_CELLS
    is_cut = is_large and bool(findings.methods) and not (all_methods or long)
    if is_cut:
        lines = [wrapped(findings.about["title"], width), summary_table(findings).as_text(width)]
    else:
        lines = list(_gap_lines(findings, width, all_methods))
    sentences = [text for level in standings_of(findings) for text in level.winners(_WINNERS)]
    for kind, notices in groupby(remarks_on(findings), lambda notice: notice.kind):
        texts = list(map(str, notices))
        if is_cut and texts[_LINES_OF_A_KIND:]:
            texts[_LINES_OF_A_KIND:] = [f"And {len(texts) - _LINES_OF_A_KIND} more ({kind})."]
        sentences += texts
    tables = list(result_tables(findings).values()) if long else [unfinished_table(findings)]
    if is_cut:
        tables = [replace(t, layout=first_rows(t.groups, _LINES_OF_A_KIND)) for t in tables]
        sentences.append(
            f"The rows of the {instances:,} instances are in tables/gaps.csv in the folder of "
            f"--out, and any failures after the first {_LINES_OF_A_KIND} in tables/unfinished.csv. "
            "--all-methods prints them."
        )
    lines += (wrapped(sentence, width) for sentence in sentences)
    rest = (table.as_text(width if table.layout else None) for table in tables if len(table.frame))
    return "\n\n".join(["\n".join(lines), *rest])


def _gap_lines(findings: Findings, width: int, all_methods: bool) -> Iterator[str]:
    """The gap table, with the default methods cut to their means if they need many blocks."""
    table = gap_table(findings, narrow=width < _ROOMY)
    blocks, rest = text_blocks(table.groups, width), list[Group]()
    if findings.about.get("default_methods") and not all_methods and blocks[_MOST_BLOCKS:]:
        blocks, rest = _abridged(table.groups[-len(findings.methods) :], blocks)
    yield wrapped(table.title, width)
    texts = [*map(block_lines, blocks), *([list(_means(rest, width))] if rest else [])]
    yield "\n\n".join(map("\n".join, texts))
    legend, captions = table.notes[-1], table.captions("*")
    yield wrapped(" ".join(text for text in captions if text != legend), width)
    yield wrapped(legend, width)


def _abridged(methods: list[Group], blocks: list[Block]) -> tuple[list[Block], list[Group]]:
    """The blocks up to the end of the first method, and the methods that are then left."""
    count = 1 + next(n for n, b in enumerate(blocks) if methods[0].columns[-1] in columns_of(b))
    shown = {column for block in blocks[:count] for column in columns_of(block)}
    return blocks[:count], [group for group in methods if group.columns[-1] not in shown]


def _means(methods: list[Group], width: int) -> Iterator[str]:
    """A list of the methods' mean gaps and times, in as many parts side by side as fit."""
    means = [{c.heading: c for c in group.columns if c.averaged} for group in methods]
    columns = [Column("method", [group.title for group in methods])]
    for heading in dict.fromkeys(name for row in means for name in row):
        own = [row.get(heading, Column(heading, [])) for row in means]
        columns.append(
            Column(
                heading,
                [column.footer for column in own],
                max(column.decimals or 0 for column in own),
                best=[row for row, column in enumerate(own) if FOOTER in column.best],
                partial=[row for row, column in enumerate(own) if FOOTER in column.partial],
            )
        )
    lines = block_lines([Group("", columns)])
    breadth, header, rows = max(map(len, lines)), lines[: -len(methods)], lines[-len(methods) :]
    across = max(1, (width + len(_BETWEEN_LISTS)) // (breadth + len(_BETWEEN_LISTS)))
    height = math.ceil(len(rows) / across)
    side_by_side = [[line] * math.ceil(len(rows) / height) for line in header]
    yield wrapped("Means of the other methods; --all-methods gives their rows", width)
    for texts in [*side_by_side, *(rows[start::height] for start in range(height))]:
        yield _BETWEEN_LISTS.join(text.ljust(breadth) for text in texts).rstrip()
