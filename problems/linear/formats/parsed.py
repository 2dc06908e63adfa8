"""What the readers of MPS and LP files share: numbers, errors, and assembling the program."""

import math
from dataclasses import dataclass, field

import numpy as np

from optgap.core.arrays import Flags, Floats, Ints
from optgap.core.errors import InputError
from optgap.problems.linear.families import families_of
from optgap.problems.linear.program import (
    CONTINUOUS_GROUP,
    INFINITE,
    INTEGER_GROUP,
    Index,
    Program,
)

NEGLIGIBLE = 1e-12
"""Solvers drop a coefficient of this size."""


class LineError(InputError):
    """A fault in one line of a file."""

    line = 0


def at_line(line: int, complaint: str) -> LineError:
    error = LineError(f"line {line}: {complaint}")
    error.line = int(line)
    return error


def not_linear(line: int, what: str) -> LineError:
    """The error for a feature beyond linear rows. `what` is a clause that names it."""
    return at_line(
        line, f"{what}, which optgap does not take: state the model with linear rows only"
    )


def number_or_nan(word: str) -> float:
    """Like `float`, but NaN for what is no number, and for Python's own spellings such as 1_000."""
    try:
        return float(word) if word.isascii() and "_" not in word else math.nan
    except ValueError:
        return math.nan


def as_limit(value: float) -> float:
    """A bound or right-hand side, made infinite if its size is 1e20 or more."""
    return value if abs(value) < INFINITE else math.copysign(math.inf, value)


@dataclass
class ParsedModel:
    """What a reader has found so far."""

    column_of: dict[str, int] = field(default_factory=dict)
    lower: dict[int, float] = field(default_factory=dict)
    """The lower bounds that the file states, by column. The others are 0."""
    upper: dict[int, float] = field(default_factory=dict)
    integer: set[int] = field(default_factory=set)
    offset: float = 0.0
    maximize: bool = False
    row_names: list[str] = field(default_factory=list)
    warnings: dict[str, str] = field(default_factory=dict)
    """By topic. Only the first warning on each is kept."""

    def warn_once(self, line: int, topic: str, warning: str) -> None:
        self.warnings.setdefault(topic, f"line {line}: {warning}")

    def program(
        self, cost: Floats, sides: tuple[Floats, Floats], entries: tuple[Ints, Ints, Floats]
    ) -> Program:
        """Assemble the program. `entries` are the row, column and value of each coefficient."""
        count = len(self.column_of)
        if not count:
            raise InputError("the model has no variables")
        lower, upper, integer = np.zeros(count), np.full(count, math.inf), np.zeros(count, bool)
        lower[list(self.lower)] = list(self.lower.values())
        upper[list(self.upper)] = list(self.upper.values())
        integer[list(self.integer)] = True
        rows, columns, coefficients = self._merged(*entries)
        return Program(
            names=list(self.column_of),
            lower=lower,
            upper=upper,
            integer=integer,
            cost=cost,
            offset=self.offset,
            maximize=self.maximize,
            row_names=self.row_names,
            row_lower=sides[0],
            row_upper=sides[1],
            starts=np.searchsorted(rows, np.arange(len(self.row_names) + 1)),
            columns=columns,
            coefficients=coefficients,
            groups=_groups(integer),
            families=families_of(self.row_names),
        )

    def _merged(self, rows: Ints, columns: Ints, values: Floats) -> tuple[Ints, Ints, Floats]:
        """The entries sorted by row and column, with repeated ones added up and zeros dropped."""
        places = rows * len(self.column_of) + columns
        order = np.argsort(places, kind="stable")
        firsts = np.flatnonzero(np.diff(places[order], prepend=-1))
        values = np.add.reduceat(values[order], firsts) if len(firsts) else values
        kept = ~_is_noise(rows[order[firsts]], values)
        if values[~kept].any():
            self.warnings["negligible"] = "tiny coefficients that rounding has left were read as 0"
        order = order[firsts[kept]]
        return rows[order], columns[order], values[kept]


def _is_noise(rows: Ints, values: Floats) -> Flags:
    """Which coefficients are 0, or rounding error: tiny beside their row, and of many digits."""
    largest = np.zeros(rows.max(initial=0) + 1)
    np.maximum.at(largest, rows, np.abs(values))
    noise: Flags = np.abs(values) <= NEGLIGIBLE * np.minimum(largest[rows], 1)
    noise[noise] = [not value or float(f"{value:.9g}") != value for value in values[noise].tolist()]
    return noise


def _groups(integer: Flags) -> dict[str, dict[int, Index]]:
    """The integer and the continuous columns as two groups, that of the first column first."""
    groups: dict[str, dict[int, Index]] = {}
    for whole in (integer[0], not integer[0]):
        if columns := np.flatnonzero(integer == whole).tolist():
            indices = zip(map(str, columns), strict=True)
            groups[INTEGER_GROUP if whole else CONTINUOUS_GROUP] = dict(
                zip(columns, indices, strict=True)
            )
    return groups
