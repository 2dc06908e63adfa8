"""Tables as CSV, Markdown and LaTeX."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache

from optgap.core.values import tidy
from optgap.display import show
from optgap.tables.columns import (
    Block,
    Column,
    Group,
    ShownCell,
    Value,
    columns_of,
    flat_headings,
    has_footer,
    rows_of,
)
from optgap.tables.layout import blocks_of, bottom_aligned, proportional
from optgap.tables.table import ResultTable

_FORMULA_STARTS = ("=", "+", "-", "@")
_MARKDOWN = str.maketrans({character: f"\\{character}" for character in "\\`*_[]<>|&$~#"})
_ROWS_ON_A_PAGE = 40
_PAGE_POINTS = 345
"""The width of the text in LaTeX's article class, which is narrower than most journals'."""
_FONT_POINTS, _PADDING_POINTS = 7.4, 5
_LATEX = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    "[": "{[}",  # after the \\ that ends a row, these two would be read as its options
    "*": "{*}",
}
_LATEX_TABLE = str.maketrans(_LATEX)


def as_csv(table: ResultTable) -> str:
    """The table as CSV.

    Programs find a column by its heading, so a group's subtitle stays out of the headings, and gets
    a column at the end.
    """
    rows, closed = len(table.groups[0].columns[0].values), has_footer(table.groups)
    block = [group._replace(subtitle="") for group in table.groups]
    block += [
        Group(g.title, [Column("run", [g.subtitle] * rows)]) for g in table.groups if g.subtitle
    ]

    def cells(column: Column) -> Iterator[str]:
        for value in [*column.values, column.footer] if closed else column.values:
            is_plain = column.decimals is None or value is None or isinstance(value, str)
            yield _csv_cell(value) if is_plain else column.text(value)

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_csv_cell, flat_headings(block)))
    writer.writerows(zip(*map(cells, columns_of(block)), strict=True))
    return text.getvalue()


def as_markdown(table: ResultTable) -> str:
    block = table.groups
    rows = [
        [escape_markdown(heading) for heading in flat_headings(block)],
        *(list(map(_markdown_cell, row)) for row in rows_of(block)),
    ]
    widths = [max(3, *map(len, texts)) for texts in zip(*rows, strict=True)]
    sides = list(zip((column.is_text for column in columns_of(block)), widths, strict=True))
    line = "| " + " | ".join(f"{{:{'<' if left else '>'}{width}}}" for left, width in sides) + " |"
    rule = (":".ljust(width, "-") if left else ":".rjust(width, "-") for left, width in sides)
    grid = "\n".join(line.format(*row) for row in [rows[0], rule, *rows[1:]])
    notes = map(escape_markdown, table.captions("Bold"))
    return "\n\n".join([f"## {escape_markdown(table.title)}", grid, *notes]) + "\n"


def as_latex(table: ResultTable) -> str:
    """The table as booktabs blocks, between which a page may break. Long ones break within, too."""
    long = len(table.groups[0].columns[0].values) > _ROWS_ON_A_PAGE
    blocks = blocks_of(table.groups, _PAGE_POINTS, proportional(_FONT_POINTS, _PADDING_POINTS))
    lines = [
        f"% {show(table.title)}",
        rf"% Needs \usepackage{{booktabs{',longtable' if long else ''}}}",
        r"\begingroup\footnotesize\setlength{\tabcolsep}{2.5pt}",
        *(line for block in blocks for line in _latex_block(block, long)),
        r"\noindent " + escape_latex(" ".join(table.captions("Bold"))),
        r"\par\endgroup",
    ]
    return "\n".join(lines) + "\n"


def escape_markdown(text: str) -> str:
    return show(text).translate(_MARKDOWN)


def escape_latex(text: str) -> str:
    escaped = show(text).translate(_LATEX_TABLE)
    return re.sub(r"-(?=-)", "-{}", escaped) if "--" in escaped else escaped


def _latex_block(block: Block, long: bool) -> Iterator[str]:
    def line(cells: Iterable[str]) -> str:
        return " & ".join(cells) + r" \\"

    columns = columns_of(block)
    alignment = "@{}" + "".join("l" if column.is_text else "r" for column in columns) + "@{}"
    yield (
        rf"\begin{{longtable}}[l]{{{alignment}}}"
        if long
        else rf"\par\noindent\begin{{tabular}}{{{alignment}}}"
    )
    yield r"\toprule"
    for titles in bottom_aligned([group.title_lines for group in block]):
        yield line(
            rf"\multicolumn{{{len(group.columns)}}}{{c}}{{{escape_latex(title)}}}"
            for group, title in zip(block, titles, strict=True)
        )
    first = 1
    for group in block:
        if group.title:
            yield rf"\cmidrule(lr){{{first}-{first + len(group.columns) - 1}}}"
        first += len(group.columns)
    for headings in bottom_aligned([column.heading_lines for column in columns]):
        yield line(map(escape_latex, headings))
    yield r"\midrule" + r"\endhead" * long
    rows = [
        line(rf"\textbf{{{escape_latex(t)}}}" if best else escape_latex(t) for t, best in row)
        for row in rows_of(block)
    ]
    if has_footer(block):
        rows.insert(-1, r"\midrule")
    yield from (*rows, r"\bottomrule")
    yield r"\end{longtable}" if long else r"\end{tabular}\par\bigskip"


def _markdown_cell(cell: ShownCell) -> str:
    text = escape_markdown(cell.text)
    return f"**{text}**" if cell.best else text


@lru_cache(1024, typed=True)  # most columns of runs.csv repeat a few values
def _csv_cell(value: Value) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if isinstance(value, str):
        text = show(value)
        return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text
    return "" if value is None else str(tidy(value) if isinstance(value, float) else value)
