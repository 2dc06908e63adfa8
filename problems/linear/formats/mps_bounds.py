"""The BOUNDS section of an MPS file."""

import math

import numpy as np

from optgap.problems.linear.formats.lines import Lines, looked_up, numbers_or_nan
from optgap.problems.linear.formats.mps_lines import SetName, without_comments
from optgap.problems.linear.formats.parsed import (
    ParsedModel,
    as_limit,
    at_line,
    not_linear,
    number_or_nan,
)
from optgap.problems.linear.program import INFINITE

_UNSET = math.nan
"""For the side on which a type of bound says nothing."""
_WITH_VALUE = {
    "LO": (1, _UNSET),
    "LI": (1, _UNSET),
    "UP": (_UNSET, 1),
    "UI": (_UNSET, 1),
    "FX": (1, 1),
}
"""By type, what the value is multiplied by to give the lower and the upper bound."""
_WITHOUT_VALUE = {
    "FR": (-math.inf, math.inf),
    "MI": (-math.inf, _UNSET),
    "PL": (_UNSET, math.inf),
    "BV": (0.0, 1.0),
}
_INTEGER = ("BV", "LI", "UI")
_TYPES = {kind: at for at, kind in enumerate([*_WITH_VALUE, *_WITHOUT_VALUE])}
_FACTORS = np.array([*_WITH_VALUE.values(), *_WITHOUT_VALUE.values()], float)


class MpsBoundsReader:
    """Reads the BOUNDS section into `model`: in bulk where it is regular, or else line by line."""

    def __init__(self, model: ParsedModel, adds_columns: bool) -> None:
        self.model, self.set_name = model, SetName("BOUNDS")
        self.adds_columns = adds_columns
        """Whether a new name is a new column, as in OR-Tools' files, and not a misprint."""
        self.negative_upper: dict[int, int] = {}
        """The line of each column's negative upper bound."""

    def read(self, lines: Lines) -> None:
        model = self.model
        lines = without_comments(lines, model.column_of)
        if self._in_bulk(lines):
            return
        for line, words in lines:
            kind, name, lower, upper = self._bound(line, words)
            if (column := model.column_of.get(name)) is None:
                if not self.adds_columns:
                    raise at_line(line, f"COLUMNS has no column {name!r:.60}")
                column = model.column_of[name] = len(model.column_of)
            if lower == math.inf or upper == -math.inf:
                raise at_line(line, f"no value of {name:.60} meets this bound")
            if (not math.isnan(lower) and model.lower.setdefault(column, lower) != lower) or (
                not math.isnan(upper) and model.upper.setdefault(column, upper) != upper
            ):
                raise at_line(
                    line,
                    f"{name:.60} has another bound on this side already, and solvers differ on "
                    "which counts: keep one of them",
                )
            if kind in _INTEGER:
                model.integer.add(column)
            if upper < 0:
                self.negative_upper[column] = line

    def _in_bulk(self, lines: Lines) -> bool:
        """Read lines with arrays. False, with nothing changed, if any is irregular or a repeat."""
        model, types = self.model, looked_up(lines.field(0).tolist(), _TYPES)
        valued = types < len(_WITH_VALUE)
        if (types < 0).any() or (lines.count != 3 + valued).any():
            return False
        columns, values = looked_up(lines.field(2).tolist(), model.column_of), np.ones(len(lines))
        values[valued] = numbers_or_nan(lines[valued].field(3).tolist())
        names = set(lines.field(1).tolist())
        if len(names) > 1 or (columns < 0).any() or not (np.abs(values) < INFINITE).all():
            return False
        sides = (_FACTORS[types] * values[:, None]).T
        lower, upper = (
            dict(zip(columns[given].tolist(), side[given].tolist(), strict=True))
            for side, given in zip(sides, ~np.isnan(sides), strict=True)
        )
        distinct = len(lower) + len(upper) == np.count_nonzero(~np.isnan(sides))
        if not (
            distinct
            and model.lower.keys().isdisjoint(lower.keys())
            and model.upper.keys().isdisjoint(upper.keys())
        ):
            return False
        self.set_name.require(lines.number[0], names.pop())
        model.lower |= lower
        model.upper |= upper
        model.integer.update(columns[np.isin(types, [_TYPES[kind] for kind in _INTEGER])].tolist())
        negative = sides[1] < 0
        self.negative_upper.update(
            zip(columns[negative].tolist(), lines.number[negative].tolist(), strict=True)
        )
        return True

    def _bound(self, line: int, words: list[str]) -> tuple[str, str, float, float]:
        """A line's type of bound, variable, and lower and upper bound, which are NaN if not set."""
        kind, size, columns = words[0].upper(), len(words), self.model.column_of
        if kind in _WITH_VALUE and size in (3, 4):
            value = number_or_nan(words[-1])
            if not math.isnan(value):
                self.set_name.require(line, words[1] if size == 4 else "")
                value, (low, high) = as_limit(value), _WITH_VALUE[kind]
                return kind, words[-2], value * low, value * high
        elif kind in _WITHOUT_VALUE and 2 <= size <= 4:
            # Both the set's name and a value, which means nothing, may be there or not.
            has_value = not math.isnan(number_or_nan(words[-1]))
            if size < 4 or has_value:
                column_first = has_value and words[1] in columns and words[-1] not in columns
                named = size == 4 or (size == 3 and not column_first)
                self.set_name.require(line, words[1] if named else "")
                return kind, words[1 + named], *_WITHOUT_VALUE[kind]
        elif kind in ("SC", "SI"):
            name = words[min(2, size - 1)]
            raise not_linear(line, f"{name:.60} is semi-continuous or semi-integer")
        raise at_line(
            line, f"expected a bound such as `UP BND x 4.5`, found {' '.join(words)!r:.80}"
        )

    def settle(self) -> None:
        """Apply the defaults, once the whole file has been read."""
        model = self.model
        for column, line in self.negative_upper.items():
            if column not in model.lower:
                raise at_line(
                    line,
                    f"{list(model.column_of)[column]:.60} has a negative upper bound and no lower "
                    "one, which solvers read in different ways: add a bound of the type MI or LO",
                )
        # In every solver, an integer column that BOUNDS does not mention is binary.
        model.upper |= dict.fromkeys(model.integer - model.lower.keys() - model.upper.keys(), 1.0)
