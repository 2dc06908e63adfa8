"""Reads MPS, free or fixed. What the solvers read in different ways is refused with its line."""

import math
import re
from collections.abc import Callable

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.core.errors import InputError
from optgap.problems.linear.formats.lines import Lines
from optgap.problems.linear.formats.mps_bounds import MpsBoundsReader
from optgap.problems.linear.formats.mps_lines import (
    BLANK,
    SetName,
    blocks,
    fixed_as_free,
    pairs,
    without_comments,
)
from optgap.problems.linear.formats.parsed import (
    LineError,
    ParsedModel,
    at_line,
    not_linear,
)
from optgap.problems.linear.formats.writers import Writer, pulp_maximizes, writer_of
from optgap.problems.linear.program import INFINITE, Program

_REFUSED = {
    **dict.fromkeys(["QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION"], "quadratic terms"),
    **dict.fromkeys(["SOS", "SETS"], "special ordered sets"),
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "a piecewise-linear objective",
    "LAZYCONS": "lazy constraints",
    "USERCUTS": "user cuts",
    "NLOBJ": "a nonlinear objective",
    "NLCONS": "nonlinear constraints",
    "SCENARIOS": "several scenarios",
}
_HEADINGS_WITH_A_WORD = {"NAME", "OBJSENSE", "OBJSENS", "OBJNAME", *_REFUSED}
_ROW_TYPES = {"N", "L", "G", "E"}
_SENSE = re.compile("(MAX|MIN)(IMI[SZ]E)?", re.IGNORECASE)


def read_mps(text: str) -> tuple[Program, list[str]]:
    """The program, and warnings for the user.

    The file is first read in free format. That fails on a fixed-format file only if a name holds a
    blank, and then it is read again by column positions. If both fail, the error of the reading
    that got further is raised.
    """
    try:
        return _MpsReader(text).read()
    except LineError as error:
        fault = error
    if (free := fixed_as_free(text)) is not None:
        try:
            return _MpsReader(free).read()
        except LineError as error:
            fault = max(fault, error, key=lambda found: found.line)
    raise InputError(str(fault).replace(BLANK, " ").replace(repr(BLANK)[1:-1], " "))


class _MpsReader:
    """Reads one MPS file in free format, many lines at a time."""

    def __init__(self, text: str) -> None:
        self.text, self.model = text, ParsedModel()
        self.writer = writer_of(text)
        self.section = "NAME"
        self.refusal: LineError | None = None
        """The error for an unsupported section that has just begun. An empty one is let pass."""
        self.seen: set[str] = set()
        self.sense: str | None = None
        self.row_of: dict[str, int] = {}
        self.row_types: list[str] = []
        self.entries: list[tuple[Ints, Ints, Floats, Ints]] = []
        """For each block of COLUMNS: the row, column, value and line number of its entries."""
        self.last_column: str | None = None
        self.is_integer = False
        """Whether the columns now being read lie between integer markers."""
        self.set_name = SetName("RHS")
        self.bounds = MpsBoundsReader(self.model, self.writer is Writer.OR_TOOLS)
        self.by_row: dict[str, tuple[Floats, Ints]] = {}
        """For RHS and RANGES: each row's value, and the line that gave it, or 0 if none did."""

    def read(self) -> tuple[Program, list[str]]:
        handlers: dict[str, Callable[[Lines], None]] = {
            "ROWS": self._rows,
            "COLUMNS": self._columns,
            "RHS": self._values_of_rows,
            "RANGES": self._values_of_rows,
            "BOUNDS": self.bounds.read,
            "ENDATA": self._after_the_end,
        }
        for lines in blocks(self.text):
            start = 0
            for end in [*self._headings(lines), len(lines)]:
                if start < end:
                    if self.refusal:
                        raise self.refusal
                    handlers.get(self.section, self._before_rows)(lines[start:end])
                for line, words in lines[end : end + 1]:
                    if words[0].upper() in handlers:
                        self._begin(line, words[0].upper())
                    else:
                        self._other_heading(line, words)
                start = end + 1
        if self.section != "ENDATA":
            last = self.text.rstrip().count("\n") + 1
            raise at_line(last, "the file ends without ENDATA, so it may have been cut short")
        return self._program(), list(self.model.warnings.values())

    def _headings(self, lines: Lines) -> list[int]:
        """The positions of the lines that are headings.

        They are known by their number of words, since a column may be named like a section. A line
        of data never has only one word.
        """
        heading, short = lines.count == 1, lines.count == 2
        names = lines[short].field(0).tolist()
        if special := {name for name in set(names) if name.upper() in _HEADINGS_WITH_A_WORD}:
            heading[short] = [name in special for name in names]
        return np.flatnonzero(heading).tolist()

    def _begin(self, line: int, section: str) -> None:
        """Start one of the main sections, if it may come at this point."""
        needed = {"ROWS": None, "COLUMNS": "ROWS"}.get(section, "COLUMNS")
        if "ENDATA" in self.seen and section != "ENDATA":
            raise at_line(line, f"{section} follows ENDATA, where solvers pass over it")
        if section in self.seen - {"ENDATA"}:
            raise at_line(line, f"a second {section} section begins: join the two")
        if needed and needed not in self.seen:
            raise at_line(line, f"expected the section {needed} before {section}")
        self._require_sense(line)
        if section == "ENDATA" and "RHS" not in self.seen and len(self.row_types) > 1:
            # If only the line `RHS` is missing, the right-hand sides were read as one more column.
            self.model.warn_once(line, "sides", "there is no section RHS, so each row's side is 0")
        if section == "COLUMNS":
            count = len(self.row_types)
            self.by_row = {s: (np.zeros(count), np.zeros(count, int)) for s in ("RHS", "RANGES")}
        self.seen.add(section)
        self.refusal = None
        self.section, self.set_name = section, SetName(section)

    def _require_sense(self, line: int) -> None:
        if self.section == "OBJSENSE":
            raise at_line(line, "expected MAX or MIN after OBJSENSE")

    def _other_heading(self, line: int, words: list[str]) -> None:
        """Take a line such as NAME or OBJSENSE, or the heading of an unsupported section."""
        word = words[0].upper()
        if word in _REFUSED:
            if self.refusal and len(words) > 1:  # it may be data that begin with such a name
                raise self.refusal
            self.refusal = not_linear(line, f"the section {word} holds {_REFUSED[word]}")
            return
        if self.refusal:
            raise self.refusal
        if word == "OBJNAME":
            raise at_line(line, "OBJNAME is not read: make the objective the first N row instead")
        if word in ("OBJSENSE", "OBJSENS") or self.section == "OBJSENSE":
            self._objective_sense(line, words)
        elif self.section != "ENDATA" and (word != "NAME" or self.seen):
            found = " ".join(words)
            raise at_line(line, f"expected a section such as ROWS or its data, found {found!r:.60}")

    def _objective_sense(self, line: int, words: list[str]) -> None:
        if self.section != "OBJSENSE":
            if self.sense or self.section == "ENDATA":
                raise at_line(line, "OBJSENSE must come once, before ROWS")
            self.section, words = "OBJSENSE", words[1:]
        if words:
            if len(words) > 1 or not _SENSE.fullmatch(words[0]):
                raise at_line(line, f"OBJSENSE: expected MAX or MIN, found {' '.join(words)!r:.40}")
            self.section, self.sense = "NAME", words[0][:3].upper()

    def _before_rows(self, lines: Lines) -> None:
        for line, words in lines:
            self._other_heading(line, words)

    def _after_the_end(self, lines: Lines) -> None:
        """Ignore the lines after ENDATA, where instance libraries append their notes."""

    def _rows(self, lines: Lines) -> None:
        lines = without_comments(lines)
        for line, words in lines[lines.count == 6][:1]:
            if words[0] == "N":
                raise not_linear(line, f"{words[1]:.60} is one of several objectives")
        lines.require(lines.count == 2, "a row's type and name")
        types = list(map(str.upper, lines.field(0).tolist()))
        if not set(types) <= _ROW_TYPES:
            lines.require(np.array([kind in _ROW_TYPES for kind in types]), "N, L, G or E first")
        for row, name in enumerate(lines.field(1).tolist(), len(self.row_types)):
            if self.row_of.setdefault(name, row) != row:
                line = lines.number[row - len(self.row_types)]
                raise at_line(line, f"a second row is called {name:.60}: rename it")
        self.row_types += types

    def _columns(self, lines: Lines) -> None:
        lines = without_comments(lines, self.row_of)
        marker = lines.field(1) == "'MARKER'"
        is_integer = np.full(len(lines), self.is_integer)
        for at, (line, words) in zip(np.flatnonzero(marker), lines[marker], strict=True):
            if words[0] in ("S1", "S2") or "'SOSORG'" in words:
                raise not_linear(line, "a special ordered set begins")
            if words[2:] != [expected := "'INTEND'" if self.is_integer else "'INTORG'"]:
                raise at_line(line, f"expected the marker {expected}, found {words[-1]:.40}")
            is_integer[at:] = self.is_integer = not self.is_integer
        lines, is_integer = lines[~marker], is_integer[~marker]
        if not len(lines):
            return
        good = (lines.count == 3) | (lines.count == 5)
        lines.require(good, "a column, then one or two pairs of a row and a number")
        pair_lines, rows, values = pairs(lines, self.row_of)
        for at in np.flatnonzero(np.abs(values) >= INFINITE)[:1]:
            raise at_line(
                lines.number[pair_lines[at]], f"the coefficient {values[at]:g} is too large"
            )
        columns = self._number_columns(lines, is_integer)
        self.entries.append((rows, columns[pair_lines], values, lines.number[pair_lines]))

    def _number_columns(self, lines: Lines, is_integer: np.ndarray) -> Ints:
        """The column of each line of COLUMNS, adding those that are new."""
        names, column_of, integer = lines.field(0), self.model.column_of, self.model.integer
        before = len(column_of)
        new = np.append(names[0] != self.last_column, names[1:] != names[:-1])
        for column, name in enumerate(names[new].tolist(), before):
            if column_of.setdefault(name, column) != column:
                raise at_line(
                    lines.number[new][column - before],
                    f"the column {name:.60} appears again after others: keep its lines together",
                )
        columns = before - 1 + new.cumsum()
        was_integer = np.append(before - 1 in integer, is_integer[:-1])
        lines.require(new | (is_integer == was_integer), "a new column after the marker")
        integer.update(columns[new & is_integer].tolist())
        self.last_column = names[-1]
        return columns

    def _values_of_rows(self, lines: Lines) -> None:
        """Read lines of RHS or RANGES."""
        lines = without_comments(lines, self.row_of)
        lines.require(lines.count <= 5, "a name, then one or two pairs of a row and a number")
        pair_lines, rows, values = pairs(lines, self.row_of)
        names = np.where(lines.count % 2, lines.field(0), "")
        for at in np.flatnonzero(np.append(True, names[1:] != names[:-1])):
            self.set_name.require(lines.number[at], names[at])
        found, found_at = self.by_row[self.section]
        again = np.ones(len(rows), bool)
        again[np.unique(rows, return_index=True)[1]] = False
        for at in np.flatnonzero(again | (found_at[rows] > 0))[:1]:
            name = list(self.row_of)[rows[at]]
            raise at_line(
                lines.number[pair_lines[at]], f"a duplicate value for {name:.60}: keep one"
            )
        found[rows], found_at[rows] = values, lines.number[pair_lines]

    def _program(self) -> Program:
        model = self.model
        if not self.entries:
            raise InputError("the model has no variables")
        self.bounds.settle()
        rows, columns, values, lines = map(np.concatenate, zip(*self.entries, strict=True))
        self._refuse_duplicates(rows, columns, lines)
        types, cost = np.array(self.row_types), np.zeros(len(model.column_of))
        binding = types != "N"
        for objective in np.flatnonzero(~binding)[:1].tolist():  # further N rows bind nothing
            cost[columns[rows == objective]] = values[rows == objective]
            self._constant(objective)
        model.maximize = self.sense == "MAX" if self.sense else pulp_maximizes(self.text)
        lower, upper = self._sides(types)
        model.row_names = np.array(list(self.row_of), object)[binding].tolist()
        if BLANK in self.text:
            model.row_names = [name.replace(BLANK, " ") for name in model.row_names]
            model.column_of = {n.replace(BLANK, " "): c for n, c in model.column_of.items()}
        kept = binding[rows]
        entries = (binding.cumsum() - 1)[rows[kept]], columns[kept], values[kept]
        return model.program(cost, (lower[binding], upper[binding]), entries)

    def _refuse_duplicates(self, rows: Ints, columns: Ints, lines: Ints) -> None:
        places = columns * len(self.row_of) + rows
        if not np.diff(np.sort(places)).all():
            order = np.argsort(places, kind="stable")
            at = order[1:][np.diff(places[order]) == 0].min()
            column, row = list(self.model.column_of)[columns[at]], list(self.row_of)[rows[at]]
            raise at_line(
                lines[at], f"a duplicate entry for {column:.60} in {row:.60}: add the two up"
            )

    def _constant(self, objective: int) -> None:
        """Set the objective's constant: minus its right-hand side, or plus if GLPK wrote it."""
        values, lines = self.by_row["RHS"]
        value, line = float(values[objective]), lines[objective]
        if abs(value) >= INFINITE:
            raise at_line(line, f"the objective's constant {value:g} is too large")
        if line:
            self.model.offset = -value
        if value and self.writer is Writer.GLPK:
            self.model.offset = value
            remark = f"GLPK wrote the file, so the objective's constant is {value:.15g}"
            self.model.warn_once(line, "constant", f"{remark}. Other solvers read {-value:.15g}")

    def _sides(self, types: np.ndarray) -> tuple[Floats, Floats]:
        """Each row's lower and upper limit, from its type, right-hand side and range."""
        (side, side_lines), (widths, range_lines) = self.by_row["RHS"], self.by_row["RANGES"]
        lower = np.where(types == "L", -math.inf, side)
        upper = np.where(types == "G", math.inf, side)
        ranged = range_lines > 0
        for line in range_lines[ranged & (np.abs(side) >= INFINITE)][:1]:
            raise at_line(line, "a row without a finite right-hand side can have no range")
        downwards = ranged & ((types == "L") | ((types == "E") & (widths < 0)))
        upwards = ranged & ~downwards
        lower[downwards] = side[downwards] - np.abs(widths[downwards])
        upper[upwards] = side[upwards] + np.abs(widths[upwards])
        impossible = (types != "N") & ((lower >= INFINITE) | (upper <= -INFINITE))
        for row in np.flatnonzero(impossible)[:1].tolist():
            raise at_line(side_lines[row], "no values meet this infinite right-hand side")
        lower[lower <= -INFINITE], upper[upper >= INFINITE] = -math.inf, math.inf
        return lower, upper
