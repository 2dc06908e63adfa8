"""A row as its author would have written it, with its numbers."""

import math
from collections.abc import Iterable, Mapping
from functools import lru_cache

from optgap.core.arrays import Floats
from optgap.problems.linear.big_m import BigM, big_m_rows, is_big, switched_row
from optgap.problems.linear.program import Program

_MOST_TERMS = 12
"""A longer sum or list is shortened in the middle."""
_MOST_NONZEROS = 200_000
"""In a larger program a big M is judged from its row alone, since comparing all takes seconds."""


def row_text(program: Program, row: int) -> str:
    """The row as text, such as `at[2] + 9 <= at[4] + 22 (1 - ahead[2,4])`."""
    found = switched_row(program, row)
    if found and found.measures and _has_big_m(program, found):
        return big_m_text(program, found)
    span = slice(program.starts[row], program.starts[row + 1])
    terms = dict(zip(program.columns[span].tolist(), program.coefficients[span], strict=True))
    lower, upper = program.row_lower[row], program.row_upper[row]
    if lower != upper and math.isfinite(lower) == math.isfinite(upper):
        return f"{lower:.15g} <= {sum_text(program, terms)} <= {upper:.15g}"
    relation = "=" if lower == upper else "<=" if math.isfinite(upper) else ">="
    left, right = _sides(program, terms, lower if relation == ">=" else upper)
    return f"{_added(left)} {relation} {_added(right)}"


def _has_big_m(program: Program, found: BigM) -> bool:
    if len(program.coefficients) > _MOST_NONZEROS:
        return is_big(found)
    return found.row in _rows_with_big_m(program)


@lru_cache(maxsize=2)
def _rows_with_big_m(program: Program) -> frozenset[int]:
    return frozenset(found.row for found in big_m_rows(program))


def big_m_text(program: Program, found: BigM) -> str:
    """The row as text, with M factored out of its switches."""
    left, right = _sides(program, found.terms, found.limit)
    switches = " + ".join(program.names[column] for column in found.on_at_zero)
    if found.on_at_one:
        ones = " - ".join([str(found.constant), *(program.names[c] for c in found.on_at_one)])
        switches = " + ".join(filter(None, [ones, switches]))
    if found.on_at_one or len(found.on_at_zero) > 1:
        switches = f"({switches})"
    return (
        f"{_added(left)} <= {_added(right) + ' + ' if right else ''}{found.value:.15g} {switches}"
    )


def named_row(program: Program, row: int, values: Floats | None = None) -> str:
    """The row's name and text, and with `values` those of its variables."""
    text = f"{program.row_names[row]}: {row_text(program, row)}"
    if values is None:
        return text
    columns = program.columns[program.starts[row] : program.starts[row + 1]].tolist()
    return f"{text}, where {values_text(program, columns, values)}" if columns else text


def values_text(program: Program, columns: list[int], values: Floats) -> str:
    """Text such as `x = 1, y = 0`. If there are many variables, those at 0 are left out."""
    if len(columns) > _MOST_TERMS:
        columns = [column for column in columns if values[column]] or columns
    return ", ".join(_shortened(f"{program.names[c]} = {values[c] + 0:.10g}" for c in columns))


def sum_text(program: Program, terms: Mapping[int, float], constant: float = 0.0) -> str:
    """A linear expression as text, with its positive terms first."""
    left, right = _sides(program, terms, -constant)
    return " - ".join([_added(left), *_shortened(right)])


def _sides(
    program: Program, terms: Mapping[int, float], limit: float
) -> tuple[list[str], list[str]]:
    """The left and right terms of a row, each moved to the side on which it is positive."""
    left: list[str] = []
    right: list[str] = []
    for column, factor in terms.items():
        number = "" if abs(factor) == 1 else f"{abs(factor):.15g} "
        (left if factor > 0 else right).append(number + program.names[column])
    if limit:
        (right if limit > 0 else left).append(f"{abs(limit):.15g}")
    return left, right


def _added(terms: list[str]) -> str:
    return " + ".join(_shortened(terms)) or "0"


def _shortened(parts: Iterable[str]) -> list[str]:
    every = list(parts)
    if len(every) <= _MOST_TERMS:
        return every
    return [*every[: _MOST_TERMS - 2], f"... ({len(every) - _MOST_TERMS + 1:,} more)", every[-1]]
