"""The Bounds section of an LP file."""

import math

from optgap.problems.linear.formats.lines import pieces
from optgap.problems.linear.formats.lp_bulk import regular_bounds
from optgap.problems.linear.formats.lp_sections import Section
from optgap.problems.linear.formats.lp_words import RELATIONS, Lexer, is_name
from optgap.problems.linear.formats.parsed import (
    LineError,
    ParsedModel,
    as_limit,
    at_line,
    number_or_nan,
)
from optgap.problems.linear.formats.writers import Writer


class LpBoundsReader:
    """Reads Bounds sections into `model`: in bulk where they are regular, or else line by line."""

    def __init__(self, model: ParsedModel, lexer: Lexer) -> None:
        self.model, self.lexer = model, lexer

    def read(self, section: Section) -> None:
        for first, piece in pieces(section.text, section.line):
            if self.lexer.writer is Writer.OR_TOOLS or not regular_bounds(piece, self.model):
                self._line_by_line(Section(section.kind, first, piece))

    def _line_by_line(self, section: Section) -> None:
        for line, text in section.lines():
            words, at = self.lexer.bound_words(line, text), 0
            while at < len(words):
                if at + 1 < len(words) and words[at + 1].lower() == "free":
                    self._free(line, words[at])
                    at += 2
                else:
                    at += self._limits(line, words[at : at + 5], text)

    def _free(self, line: int, name: str) -> None:
        model, column = self.model, self.lexer.stray_column(line, name, "has a bound")
        # CBC states a lower bound of minus infinity as the upper bound, and then "free".
        if (
            model.upper.setdefault(column, math.inf) < math.inf
            and self.lexer.writer is not Writer.CBC
        ):
            raise at_line(
                line,
                f"{name:.60} is free but has an upper bound, and solvers differ on which "
                "counts: write `-inf <= x <= 5`",
            )
        self._set(line, name, -math.inf, None)
        if model.upper[column] < math.inf:
            self._warn_of_dialect(line, name, "CBC")

    def _warn_of_dialect(self, line: int, name: str, writer: str) -> None:
        """Warn that a bound was read as the file's writer means it, and not as other solvers do."""
        remark = f"{writer} wrote the file, so {name:.60} has an upper bound and no lower one"
        self.model.warn_once(line, "bound", f"{remark}. Other solvers read it otherwise")

    def _limits(self, line: int, words: list[str], text: str) -> int:
        """Takes the bound with which the words begin, and returns its length."""
        direction = RELATIONS.get(words[1]) if len(words) >= 3 else None
        if direction is not None and len(words) >= 5 and words[3] in RELATIONS:
            first, second = number_or_nan(words[0]), number_or_nan(words[4])
            if RELATIONS[words[3]] == direction != 0 and not math.isnan(abs(first) + abs(second)):
                low, high = (first, second) if direction < 0 else (second, first)
                lower, upper = interval(line, 1, low)[0], interval(line, -1, high)[1]
                self._set(line, words[2], lower, upper)
                return 5
        elif direction is not None:
            name, value = words[0], number_or_nan(words[2])
            left = number_or_nan(name)
            # A variable may be called inf, which is a number too.
            if not math.isnan(left) and (math.isnan(value) or not is_name(name)):
                name, direction, value = words[2], -direction, left
            if not math.isnan(value):
                self._set(line, name, *interval(line, direction, value))
                # OR-Tools writes every finite lower bound, even 0, so `x <= 5` has none.
                if direction < 0 and self.lexer.writer is Writer.OR_TOOLS:
                    self._set(line, name, -math.inf, None)
                    self._warn_of_dialect(line, name, "OR-Tools")
                return 3
        found = text.strip()
        raise at_line(
            line, f"expected a bound such as `0 <= x <= 5` or `x free`, found {found!r:.80}"
        )

    def _set(self, line: int, name: str, lower: float | None, upper: float | None) -> None:
        model, column = self.model, self.lexer.stray_column(line, name, "has a bound")
        for side, value in ((model.lower, lower), (model.upper, upper)):
            if value is not None:
                if side.setdefault(column, value) != value:
                    self._report_second_bound(line, name, side[column])
                side[column] = value

    def _report_second_bound(self, line: int, name: str, bound: float) -> None:
        """Warn that a later bound replaces `bound`, as in every solver. From a tool, refuse it."""
        if self.lexer.written_by_tool:
            raise one_name_for_two(line, name)
        if math.isfinite(bound):
            self.model.warn_once(
                line, "replaced", f"this replaces the bound {bound:g} of {name:.60}"
            )


def interval(line: int, direction: int, side: float) -> tuple[float | None, float | None]:
    """The lower and upper limit that a relation of `RELATIONS` sets."""
    side = as_limit(side)
    lower, upper = side if direction >= 0 else None, side if direction <= 0 else None
    if lower == math.inf or upper == -math.inf:
        raise at_line(line, "no value meets this infinite limit")
    return lower, upper


def one_name_for_two(line: int, name: str) -> LineError:
    """The error for a cost or bound that a tool's file states twice.

    Such a tool writes each only once, but lets two variables have the same name.
    """
    return at_line(
        line,
        f"{name:.60} is stated twice, so two variables of the model seem to share that name: "
        "rename one, or write the model as MPS",
    )
