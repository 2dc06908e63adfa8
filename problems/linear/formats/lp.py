"""Reads the LP format. What the solvers read in different ways is refused with its line."""

import math
import re
from collections.abc import Iterator
from itertools import chain
from typing import NoReturn

import numpy as np

from optgap.problems.linear.formats.lines import pieces
from optgap.problems.linear.formats.lp_bounds import LpBoundsReader, interval, one_name_for_two
from optgap.problems.linear.formats.lp_bulk import RowBlock, TermCache, regular_terms
from optgap.problems.linear.formats.lp_sections import KEYWORD, Section, sections
from optgap.problems.linear.formats.lp_spacing import spaced_out
from optgap.problems.linear.formats.lp_words import RELATIONS, SIGNS, Lexer, has_lone_sign, is_name
from optgap.problems.linear.formats.parsed import (
    ParsedModel,
    at_line,
    not_linear,
    number_or_nan,
)
from optgap.problems.linear.formats.writers import glpk_constant
from optgap.problems.linear.program import INFINITE, Program

CONSTANT = "Constant"
"""The variable, fixed at 1, that carries the objective's constant in Gurobi's files and ours."""
CONSTANT_REMARK = "\\ optgap: this is no variable of the model, but carries the constant: "
"""The first line of a file that optgap wrote with such a variable, up to the variable's name."""

_REFUSED = {
    "constraints": "the file has general constraints",
    "sos": "the file has special ordered sets (SOS)",
    "lazy": "the file has lazy constraints",
    "cuts": "the file has user cuts",
    "piecewise": "the file has piecewise-linear functions",
    "scenario": "the file has several scenarios",
    "nonlinear_objective": "the file has a nonlinear objective",
    "nonlinear_rows": "the file has nonlinear constraints",
}
_EMPTY_BRACKETS = re.compile(r"\[\s*+\]")
_EMPTY_QUADRATIC = re.compile(
    r"(?:[-+]|(?<=:)|\A)\s*+\[\s*+\](?:\s*+/\s*+2)?(?=\s*+(?:[-+<>=]|\Z))"
)
_ROW_END = re.compile(r"[<>=][ \t]*[-+]?[0-9.][^\s<>=]*+[ \t]*+\n")
_LAST_CONSTANT = re.compile(r"(?<![eE])[-+] ?[0-9.]+(?:[eE][-+]?[0-9]+)?\s*\Z")
_DIGITS = frozenset("0123456789.")
_NUMBER_STARTS = _DIGITS | SIGNS.keys()


def read_lp(text: str) -> tuple[Program, list[str]]:
    """The program, and warnings for the user."""
    return _LpReader(text).read()


class _LpReader:
    """Reads one LP file: with arrays where its text is regular, and word by word elsewhere."""

    def __init__(self, text: str) -> None:
        self.text, self.model = text, ParsedModel()
        self.lexer = Lexer(text, self.model)
        self.cache = TermCache(self.model.column_of, len(text))
        self.objective: RowBlock
        self.rows: list[RowBlock] = []
        self.bounds = LpBoundsReader(self.model, self.lexer)
        self.binary: set[int] = set()
        self.lacks_blanks = False
        """Whether blanks had to be put into the last piece. The next then gets them at once."""

    def read(self) -> tuple[Program, list[str]]:
        model = self.model
        with_terms: list[Section] = []
        for section in sections(self.text, model.column_of):
            if section.kind in ("minimize", "maximize"):
                with_terms.append(section)
                self._objective(_without_empty_quadratics(section))
            elif section.kind == "rows":
                with_terms.append(section)
                text = _without_empty_quadratics(section).text
                for line, piece in pieces(text, section.line, _ROW_END):
                    self.rows.append(self._terms(Section("rows", line, piece), objective=False))
            elif section.kind == "bounds":
                self.bounds.read(section)
            elif section.kind in ("general", "binary"):
                self._integers(section)
            elif words := section.text.split(maxsplit=1):  # HiGHS writes empty sections
                semi = f"{words[0]:.60} is semi-continuous or semi-integer"
                raise not_linear(section.line, _REFUSED.get(section.kind, semi))
        self.lexer.refuse_names_as_exponents(with_terms)
        for column in self.binary:
            model.lower[column] = max(model.lower.get(column, 0.0), 0.0)
            model.upper[column] = min(model.upper.get(column, 1.0), 1.0)
        return self._program(), list(model.warnings.values())

    def _objective(self, section: Section) -> None:
        if section.text.lstrip()[:15].lower() == "multi-objective":
            raise not_linear(section.line, "the file has several objectives")
        self.model.maximize = section.kind == "maximize"
        self.objective = self._objective_terms(section)
        if self.lexer.written_by_tool and len(self.objective.columns) > len(self.model.column_of):
            twice = int(np.bincount(self.objective.columns).argmax())
            raise one_name_for_two(section.line, list(self.model.column_of)[twice])
        remark = glpk_constant(self.text)
        if remark and abs(constant := number_or_nan(remark[1])) < INFINITE:
            self.model.offset += constant
            line = self.text.count("\n", 0, remark.start()) + 1
            self.model.warn_once(
                line,
                "constant",
                f"the objective includes the constant {remark[1]} from GLPK's "
                "comment, which solvers pass over",
            )

    def _objective_terms(self, section: Section) -> RowBlock:
        """The objective's terms. A final constant is split off, so the rest can be read in bulk."""
        text = section.text
        last = _LAST_CONSTANT.search(text, max(0, len(text) - 100))
        constant = number_or_nan("".join(last[0].split())) if last else math.nan
        rest = text[: last.start()] if last and abs(constant) < INFINITE else ""
        if not rest[-1:].isspace() and (self.lexer.blanks_around_operators or has_lone_sign(text)):
            rest = ""  # `x-1` may be one name
        if terms := self._in_bulk(rest, objective=True):
            self.model.offset += constant
            return terms
        return self._terms(section, objective=True)

    def _terms(self, section: Section, objective: bool) -> RowBlock:
        return self._in_bulk(section.text, objective) or self._word_by_word(section, objective)

    def _in_bulk(self, text: str, objective: bool) -> RowBlock | None:
        """Read terms with arrays, putting in blanks if needed. None if the text is irregular."""
        known = self.cache
        if not self.lacks_blanks and (terms := regular_terms(text, known, objective)):
            return terms
        spaced = None if self.lexer.blanks_around_operators else spaced_out(text)
        tried, self.lacks_blanks = not self.lacks_blanks, spaced is not None
        return None if tried and not spaced else regular_terms(spaced or text, known, objective)

    def _word_by_word(self, section: Section, objective: bool) -> RowBlock:
        """Read terms one word at a time. It is slow, but takes any layout and names each fault."""
        column_of = self.model.column_of
        columns: list[int] = []
        factors: list[float] = []
        rows: list[tuple[int, float, float]] = []  # where the terms end, and the two sides
        labels: list[str | None] = []
        start, label = 0, None
        sign, factor = 0.0, None  # of the current term; the sign is 0 until one is written
        lines, last = section.lines(), section.line
        for line, text in lines:
            words = self.lexer.words(text)[::-1]
            last = line if words else last
            while words:
                word = words.pop()
                if word in SIGNS:
                    if factor is not None:
                        self._constant(line, (sign or 1.0) * factor, objective)
                        sign, factor = 0.0, None
                    sign = (sign or 1.0) * SIGNS[word]
                elif word in column_of:
                    if not sign and len(columns) > start:
                        self._no_sign(line, word)
                    columns.append(column_of[word])
                    factors.append((sign or 1.0) if factor is None else (sign or 1.0) * factor)
                    sign, factor = 0.0, None
                elif (
                    word[0] in _NUMBER_STARTS
                    and word[-1] in _DIGITS
                    and (value := number_or_nan(word)) == value
                ):
                    if word[0] in SIGNS:
                        if factor is not None:
                            self._constant(line, (sign or 1.0) * factor, objective)
                            sign = 0.0
                        sign = sign or 1.0
                    elif factor is not None or (not sign and len(columns) > start):
                        self._no_sign(line, word)
                    if not -INFINITE < value < INFINITE:
                        raise at_line(line, f"the coefficient {word:.40} is too large")
                    factor = value
                elif word in RELATIONS and not objective:
                    if factor is not None:
                        self._constant(line, factor, objective)
                    if sign:
                        raise at_line(line, f"expected a variable before {word}")
                    rows.append((len(columns), *_sides(line, word, words[::-1], lines)))
                    labels.append(label)
                    start, label = len(columns), None
                    break
                elif word[-1] == ":" and self.lexer.is_label(word):
                    if label or sign or factor is not None or len(columns) > start:
                        what = "Subject To" if objective else "<=, >= or = and a number"
                        raise at_line(line, f"expected {what} before {word!r:.60}")
                    label = word[:-1]
                elif word == "*" and factor is not None and words and is_name(words[-1]):
                    continue
                elif (parts := self.lexer.parts(line, word, text)) != [word]:
                    words += parts[::-1]
                else:
                    self.lexer.column(line, word)
                    words.append(word)
        if objective and factor is not None:
            self._constant(last, (sign or 1.0) * factor, objective)
        elif sign or (not objective and (label or factor is not None or len(columns) > start)):
            raise at_line(last, f"the {'objective' if objective else 'row'} is not finished")
        ends, lower, upper = np.array(rows, float).reshape(-1, 3).T
        terms = np.array(columns, int), np.array(factors, float)
        return RowBlock(*terms, ends.astype(int), lower, upper, labels)

    def _constant(self, line: int, value: float, objective: bool) -> None:
        """Take a number without a variable, which only the objective may hold."""
        if not objective:
            raise at_line(
                line,
                "a constant stands on the left of a row, which solvers read in different ways: "
                "move it to the right, and write a range as two rows",
            )
        self.model.offset += value

    def _no_sign(self, line: int, word: str) -> NoReturn:
        raise at_line(
            line,
            f"expected + or - before {word!r:.60}. A name has no blanks, and a section "
            "such as Subject To begins on a line of its own",
        )

    def _integers(self, section: Section) -> None:
        model = self.model
        names = section.text.split()
        if not all(map(model.column_of.__contains__, names)):
            self._add_unused(section)
        columns = list(map(model.column_of.__getitem__, names))
        model.integer.update(columns)
        if section.kind == "binary":
            self.binary.update(columns)

    def _add_unused(self, section: Section) -> None:
        """Add the variables that first appear in a list of integers or binaries."""
        model = self.model
        for line, text in section.lines():
            for name in text.split():
                if name not in model.column_of:
                    if KEYWORD.fullmatch(name):
                        raise at_line(line, f"if {name} begins a section, give it its own line")
                    self.lexer.stray_column(line, name, "is integer")

    def _program(self) -> Program:
        model = self.model
        cost = np.zeros(len(model.column_of))
        np.add.at(cost, self.objective.columns, self.objective.factors)
        blocks = self.rows or [self._word_by_word(Section("rows", 0, ""), objective=False)]
        columns, factors, _, lower, upper = map(np.concatenate, list(zip(*blocks, strict=True))[:5])
        widths = np.concatenate([np.diff(block.ends, prepend=0) for block in blocks])
        labels = chain.from_iterable(block.labels for block in blocks)
        model.row_names = [label or f"row {number}" for number, label in enumerate(labels, 1)]
        if self._has_our_constant() and columns.all():  # and no row uses it: take it out
            model.offset, cost, columns = model.offset + float(cost[0]), cost[1:], columns - 1
            model.column_of = {name: c - 1 for name, c in model.column_of.items() if c}
            model.lower = {c - 1: bound for c, bound in model.lower.items() if c}
            model.upper = {c - 1: bound for c, bound in model.upper.items() if c}
            model.integer = {c - 1 for c in model.integer if c}
        rows = np.repeat(np.arange(len(widths)), widths)
        return model.program(cost, (lower, upper), (rows, columns, factors))

    def _has_our_constant(self) -> bool:
        """Whether column 0 is the variable that optgap wrote to hold the objective's constant."""
        model = self.model
        fixed = len(model.column_of) > 1 and model.lower.get(0) == model.upper.get(0) == 1
        return fixed and self.text.startswith(f"{CONSTANT_REMARK}{next(iter(model.column_of))}\n")


def _without_empty_quadratics(section: Section) -> Section:
    """Remove the `+ [ ] / 2` that some tools put into a linear model, keeping line numbers."""
    if not _EMPTY_BRACKETS.search(section.text):
        return section
    text = _EMPTY_QUADRATIC.sub(lambda found: " " + "\n" * found[0].count("\n"), section.text)
    return section._replace(text=text)


def _sides(
    line: int, relation: str, words: list[str], lines: Iterator[tuple[int, str]]
) -> tuple[float, float]:
    """A row's lower and upper limit, from its relation and the words after it.

    The number must end its line, so that `x <= 2 y` is never misread as `x <= 2`. It may stand on
    one of the following `lines`.
    """
    while not words or (len(words) == 1 and words[0] in SIGNS):
        if (following := next(lines, None)) is None:
            break
        line, words = following[0], words + following[1].split()
    signed = len(words) == 1 or (len(words) == 2 and words[0] in SIGNS)
    if signed and not math.isnan(value := number_or_nan("".join(words))):
        lower, upper = interval(line, RELATIONS[relation], value)
        return -math.inf if lower is None else lower, math.inf if upper is None else upper
    if "->" in (found := " ".join(words)):
        raise not_linear(line, "this is an indicator constraint")
    raise at_line(
        line,
        f"expected one number to end the row and its line, found {found!r:.60}. "
        "Variables belong on the left",
    )
