"""Blocks as terminal text, Markdown and LaTeX. Only `Math` and `Formula` are read as markup."""

import re
import textwrap
import unicodedata
from collections.abc import Callable, Iterable
from typing import NamedTuple

from optgap.display import show
from optgap.tables import ResultTable
from optgap.tables.markup import as_latex, as_markdown, escape_latex, escape_markdown


class Math(str):
    """LaTeX within a line of text."""


class Heading(NamedTuple):
    text: str
    depth: int


class Paragraph(NamedTuple):
    text: str


class Formula(NamedTuple):
    latex: str


class Items(NamedTuple):
    lines: list[list[str]]
    """Each is a row of plain and `Math` pieces."""


Block = Heading | Paragraph | Formula | Items | ResultTable

_WIDTH = 100
_PLAIN_MATH = {
    "le": "<=",
    "ge": ">=",
    "ne": "!=",
    "notin": "not in",
    "ni": "containing",
    "forall": "for all",
    "quad": " ",
    "qquad": "  ",
    ",": "",
    " ": " ",
}
_PREAMBLE = r"""\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage{lmodern,amsmath,booktabs,graphicx,longtable}
\usepackage[margin=2.5cm]{geometry}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.5em}
\sloppy
% A displayed formula, scaled down if it is wider than the page.
\newcommand{\formula}[1]{\sbox0{$\displaystyle #1$}%
  \[\ifdim\wd0>\linewidth\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi\]}
\begin{document}"""
_SECTIONS = ("section", "subsection", "subsubsection")


def text(blocks: Iterable[Block]) -> str:
    lines: list[str] = []
    for block in blocks:
        match block:
            case Heading(title, depth):
                rule = ["=-"[depth] * len(show(title))] if depth < 2 else []
                lines += ["", show(title), *rule]
            case Paragraph(words):
                lines.append(_wrapped(show(words), "  ", "  "))
            case Formula(formula):
                lines.append(_wrapped(_plain(formula), "      ", "          "))
            case Items(rows):
                for row in rows:
                    pieces = (_plain(p) if isinstance(p, Math) else show(p) for p in row)
                    lines.append(_wrapped("".join(pieces), "  ", "      "))
            case ResultTable():
                lines += ["", textwrap.indent(str(block), "  "), ""]
    return re.sub(r"\n{3,}", "\n\n", "\n".join(lines)).strip()


def markdown(blocks: Iterable[Block], top_level: int = 1) -> str:
    parts = []
    for block in blocks:
        match block:
            case Heading(title, depth):
                parts.append(f"{'#' * (top_level + depth)} {escape_markdown(title)}")
            case Paragraph(words):
                parts.append(escape_markdown(words))
            case Formula(formula):
                parts.append(f"$$\n{formula}\n$$")
            case Items(rows):
                parts.append("\n".join(f"- {_line(row, escape_markdown)}" for row in rows))
            case ResultTable():
                parts.append("#" * (top_level + 2) + as_markdown(block).strip().lstrip("#"))
    return "\n\n".join(parts) + "\n"


def latex(blocks: Iterable[Block]) -> str:
    parts = [_PREAMBLE]
    for block in blocks:
        match block:
            case Heading(title, depth):
                parts.append(rf"\{_SECTIONS[depth]}*{{{escape_latex(title)}}}")
            case Paragraph(words):
                parts.append(escape_latex(words))
            case Formula(formula):
                parts[-1] += f"\n\\formula{{{formula}}}"
            case Items(rows):
                items = (rf"\item {_line(row, escape_latex)}" for row in rows)
                opening = r"\begin{itemize}\setlength{\itemsep}{0pt}"
                parts.append("\n".join([opening, *items, r"\end{itemize}"]))
            case ResultTable():
                parts.append(rf"\{_SECTIONS[-1]}*{{{escape_latex(block.title)}}}")
                parts.append(as_latex(block).strip())
    return "".join(map(_for_pdflatex, "\n\n".join([*parts, "\\end{document}\n"])))


def _line(row: list[str], escape: Callable[[str], str]) -> str:
    return "".join(f"${piece}$" if isinstance(piece, Math) else escape(piece) for piece in row)


def _wrapped(words: str, first: str, later: str) -> str:
    return textwrap.fill(
        words, _WIDTH, initial_indent=first, subsequent_indent=later, break_on_hyphens=False
    )


def _plain(formula: str) -> str:
    """A formula as plain ASCII text, which any terminal can show."""
    formula = re.sub(r"\\mathit\{(\w+)\}", r"\1", formula)
    formula = re.sub(r"\\([A-Za-z]+|[, ])", lambda m: _PLAIN_MATH.get(m[1], m[1]), formula)
    return re.sub(r"(?<=[_^])\{(\w+)\}", r"\1", formula)


def _for_pdflatex(character: str) -> str:
    """pdflatex stops at a character that its fonts lack, so such a one is given by its number."""
    accented = ord(character) < 0x180 and unicodedata.normalize("NFD", character)[0].isascii()
    if ord(character) < 0x100 or accented or character in "ŁłŒœĐđ":
        return character
    return rf"\textless{{}}U+{ord(character):04X}\textgreater{{}}"
