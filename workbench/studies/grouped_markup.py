"""A table of grouped columns as text, CSV, Markdown and LaTeX."""

import csv
import io
from collections.abc import Iterator

from tabulate import tabulate

from optgap.display import show
from optgap.studies.grouped import (
    Block,
    Column,
    Group,
    GroupedTable,
    bottom_aligned,
    columns_of,
    rows_of,
)
from optgap.studies.markup import (
    ROWS_ON_A_PAGE,
    csv_cell,
    escape_latex,
    escape_markdown,
)
from optgap.studies.paging import measure

BOLD_NOTE = "Bold marks the best of a row."
STAR_NOTE = "* marks the best of a row."

_GROUP_GAP = 2
_PAGE_POINTS = 345
"""The width of the text in LaTeX's article class, which is narrower than most journals'."""
_FONT_POINTS, _PADDING_POINTS = 7.4, 5


def text_blocks(table: GroupedTable, width: int) -> list[Block]:
    return table.blocks(
        width + _GROUP_GAP, lambda group: len(_text_lines(group)[1][0]) + _GROUP_GAP
    )


def block_as_text(block: Block) -> list[str]:
    titles, headings, bodies = [], [], []
    for group in block:
        title, body, heading = _text_lines(group)
        titles.append(title)
        headings.append(heading)
        bodies.append(body)
    widths = [len(body[0]) for body in bodies]
    *rows, footer = zip(*bodies, strict=True)
    rule = ["-" * width for width in widths]
    lines = [*bottom_aligned(titles), *bottom_aligned(headings), rule, *rows, footer]
    return [(" " * _GROUP_GAP).join(map(str.ljust, line, widths)).rstrip() for line in lines]


def _text_lines(group: Group) -> tuple[list[str], list[str], list[str]]:
    """The title, the rows with the footer, and the headings. The rows have the group's width."""
    stacks = [_text_column(column) for column in group.columns]
    lines = [" ".join(line) for line in _bottom_padded(stacks)]
    width = max(len(lines[0]), *map(len, group.title_lines()), 0)
    lines = [line.rjust(width) for line in lines]
    rows = len(group.columns[0].values) + 1
    return [line.center(width) for line in group.title_lines()], lines[-rows:], lines[:-rows]


def _bottom_padded(stacks: list[list[str]]) -> Iterator[Iterator[str]]:
    widths = [len(stack[0]) for stack in stacks]
    return (map(str.ljust, line, widths) for line in bottom_aligned(stacks))


def hanging(text: str) -> str:
    """Digits stay in line if stars and closing parentheses hang in a margin of their own."""
    return text if text.endswith(("*", ")")) else f"{text} "


def _text_column(column: Column) -> list[str]:
    cells = [cell.text + "*" * cell.best for cell in column.cells()]
    texts = [*column.heading_lines(), *cells]
    if not column.is_text and any(text.endswith(("*", ")")) for text in cells):
        texts = list(map(hanging, texts))
    width = max(map(len, texts))
    return [text.ljust(width) if column.is_text else text.rjust(width) for text in texts]


def as_csv(table: GroupedTable) -> str:
    """Programs find a column by its heading, so a subtitle gets a column of its own, at the end."""
    block, rows = table.whole(), len(table.names.values)
    block += [Group(g.title, [Column("run", [g.subtitle] * rows)]) for g in block if g.subtitle]
    block = [group._replace(subtitle="") for group in block]
    columns = [
        [
            csv_cell(value) if value is None or isinstance(value, str) else column.text(value)
            for value in [*column.values, column.footer]
        ]
        for column in columns_of(block)
    ]
    text = io.StringIO()
    lines = [map(csv_cell, _flat_headings(block)), *zip(*columns, strict=True)]
    csv.writer(text, lineterminator="\n").writerows(lines)
    return text.getvalue()


def as_markdown(table: GroupedTable) -> str:
    block = table.whole()
    grid = tabulate(
        [
            [f"**{text}**" if best else escape_markdown(text) for text, best in row]
            for row in rows_of(block)
        ],
        headers=[escape_markdown(heading) for heading in _flat_headings(block)],
        tablefmt="pipe",
        disable_numparse=True,
        colalign=["left" if column.is_text else "right" for column in columns_of(block)],
    )
    notes = map(escape_markdown, (BOLD_NOTE, *table.notes))
    return "\n\n".join([f"## {escape_markdown(table.title)}", grid, *notes]) + "\n"


def as_latex(table: GroupedTable) -> str:
    """Blocks of booktabs, between which a page may break. Long ones break within, too."""
    long = len(table.names.values) > ROWS_ON_A_PAGE
    blocks = table.blocks(_PAGE_POINTS, measure(_FONT_POINTS, _PADDING_POINTS))
    lines = [
        f"% {show(table.title)}",
        rf"% Needs \usepackage{{booktabs{',longtable' if long else ''}}}",
        r"\begingroup\footnotesize\setlength{\tabcolsep}{2.5pt}",
        *(line for block in blocks for line in _latex_block(block, long)),
        r"\noindent " + escape_latex(" ".join((BOLD_NOTE, *table.notes))),
        r"\par\endgroup",
    ]
    return "\n".join(lines) + "\n"


def _latex_block(block: Block, long: bool) -> Iterator[str]:
    def line(cells: Iterator[str]) -> str:
        return " & ".join(cells) + r" \\"

    columns = columns_of(block)
    alignment = "@{}" + "".join("l" if column.is_text else "r" for column in columns) + "@{}"
    yield (
        rf"\begin{{longtable}}[l]{{{alignment}}}"
        if long
        else rf"\par\noindent\begin{{tabular}}{{{alignment}}}"
    )
    yield r"\toprule"
    for titles in bottom_aligned([group.title_lines() for group in block]):
        yield line(
            rf"\multicolumn{{{len(group.columns)}}}{{c}}{{{escape_latex(title)}}}"
            for group, title in zip(block, titles, strict=True)
        )
    first = 1
    for group in block:
        if group.title:
            yield rf"\cmidrule(lr){{{first}-{first + len(group.columns) - 1}}}"
        first += len(group.columns)
    for headings in bottom_aligned([column.heading_lines() for column in columns]):
        yield line(map(escape_latex, headings))
    yield r"\midrule" + r"\endhead" * long
    *body, footer = (
        line(rf"\textbf{{{text}}}" if best else escape_latex(text) for text, best in row)
        for row in rows_of(block)
    )
    yield from (*body, r"\midrule", footer, r"\bottomrule")
    yield r"\end{longtable}" if long else r"\end{tabular}\par\bigskip"


def _flat_headings(block: Block) -> list[str]:
    titles = (f"{g.title} ({g.subtitle})" if g.subtitle else g.title for g in block)
    return [
        f"{title} {column.heading}".strip()
        for title, group in zip(titles, block, strict=True)
        for column in group.columns
    ]
