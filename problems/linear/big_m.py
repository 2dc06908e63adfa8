"""Finding the rows that a big M switches off, from their numbers alone."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from optgap.problems.decimals import as_fraction
from optgap.problems.linear.program import Program
from optgap.problems.tables import Floats

_ALIKE = 0.75
"""A binary is a switch if its coefficient is this share of the largest, as in `M y + t y`."""
_DOMINANCE = 2
"""An M is at least this many times the coefficient of any binary that is no switch."""


class BigM(NamedTuple):
    """The row `terms <= limit + value * (constant - sum(on_at_one) + sum(on_at_zero))`."""

    row: int
    side: int
    """1 if the program states it with <=, and -1 if negated, with >=."""
    value: float
    terms: dict[int, float]
    """By column."""
    limit: float
    constant: int
    on_at_one: tuple[int, ...]
    on_at_zero: tuple[int, ...]
    measures: tuple[tuple[int, float], ...]
    """The terms whose variables are not binary."""

    @property
    def is_difference(self) -> bool:
        """Whether it sets amounts against each other, as two starting times."""
        return len({factor > 0 for _, factor in self.measures}) == 2

    @property
    def is_fixed_charge(self) -> bool:
        """Whether it reads `load <= M y`, where M may well be a real capacity."""
        return self.limit == 0 and not self.is_difference

    def needed(self, lower: Floats, upper: Floats) -> float:
        """The least M with which the row, switched off, holds everywhere within these bounds."""
        ends = (a * (upper[c] if a > 0 else lower[c]) for c, a in self.terms.items())
        return max(0.0, math.fsum(ends) - self.limit)


def switched_row(program: Program, row: int) -> BigM | None:
    """The row read as one with a big M, if it has that form. `is_big` says if it is likely one."""
    lower, upper = program.row_lower[row], program.row_upper[row]
    if math.isfinite(lower) == math.isfinite(upper):
        return None
    side, limit = (1, float(upper)) if math.isfinite(upper) else (-1, -float(lower))
    span = slice(program.starts[row], program.starts[row + 1])
    factors = (side * program.coefficients[span]).tolist()
    terms = dict(zip(program.columns[span].tolist(), factors, strict=True))
    sizes = {column: abs(factor) for column, factor in terms.items() if program.binary[column]}
    largest = max(sizes.values(), default=0.0)
    switches = [column for column, size in sizes.items() if size >= _ALIKE * largest]
    if not 0 < len(switches) < len(terms):
        return None
    value = min(sizes[column] for column in switches)
    measures = tuple(sorted(term for term in terms.items() if term[0] not in sizes))
    lesser = [size for size in sizes.values() if size < value]
    if any(_DOMINANCE * size > value for size in lesser) or any(
        abs(factor) >= value for _, factor in measures
    ):
        return None
    on_at_one = tuple(column for column in switches if terms[column] > 0)
    on_at_zero = tuple(column for column in switches if terms[column] < 0)
    # `M (2 - x - y)` is told from `M (1 - x - y)` by the limit, and by whether both can be 1.
    count = min(len(on_at_one), max(1, math.ceil(limit / largest)))
    if count > 1 and _are_exclusive(program, on_at_one):
        count = 1
    for column in switches:
        terms[column] -= math.copysign(value, terms[column])
    terms = {column: factor for column, factor in terms.items() if factor}
    rest = float(as_fraction(limit) - count * as_fraction(value))
    return BigM(row, side, value, terms, rest, count, on_at_one, on_at_zero, measures)


def is_big(found: BigM) -> bool:
    """Whether M outweighs the limit. A time that a binary adds, as in `a + 5 y <= b`, does not."""
    if not found.measures:
        return found.limit == 0 and not found.on_at_one and len(found.on_at_zero) == 1
    return -found.value < found.limit <= found.value / _DOMINANCE


def big_m_rows(program: Program) -> list[BigM]:
    """Every row with a big M. Among them are fixed charges, whose M may be a real capacity."""
    large = program.binary[program.columns] & (np.abs(program.coefficients) > 1)
    rows = np.unique(program.entry_rows[large]).tolist()
    switched = [found for row in rows if (found := switched_row(program, row))]
    opposed = _opposed(switched)
    return [found for found in switched if is_big(found) or found.row in opposed]


def either_or_rows(program: Program, rows: list[BigM]) -> list[BigM]:
    """Those of `big_m_rows` that are meant to say nothing at all while they are switched off.

    A capacity, with or without overtime, has a big M's form too, but is meant to bind.
    """
    rows = [found for found in rows if found.measures and not found.is_fixed_charge]
    rows = [found for found in rows if is_on_or_off(program, found)]
    opposed = _opposed(rows)
    on_at_one = {(column, found.value) for found in rows for column in found.on_at_one}
    on_at_zero = {(column, found.value) for found in rows for column in found.on_at_zero}
    orders = {column for found in rows if found.is_difference for column in found.on_at_one}

    def is_either_or(found: BigM) -> bool:
        if found.is_difference:
            has_other_way = not (orders.isdisjoint(found.on_at_zero))
            is_choice = any(_is_one_of_two(program, column) for column in found.on_at_zero)
            return bool(found.on_at_one) or has_other_way or is_choice or found.row in opposed
        return any((column, found.value) in on_at_zero for column in found.on_at_one) or any(
            (column, found.value) in on_at_one for column in found.on_at_zero
        )

    return list(filter(is_either_or, rows))


def with_values(program: Program, rows: Iterable[BigM], values: Mapping[int, float]) -> Program:
    """The program with another M in each of these rows. `values` is by row."""
    coefficients = program.coefficients.copy()
    row_lower, row_upper = program.row_lower.copy(), program.row_upper.copy()
    for found in rows:
        value = values[found.row]
        signs = dict.fromkeys(found.on_at_one, 1) | dict.fromkeys(found.on_at_zero, -1)
        for entry in range(program.starts[found.row], program.starts[found.row + 1]):
            if (column := int(program.columns[entry])) in signs:
                factor = found.terms.get(column, 0.0) + signs[column] * value
                coefficients[entry] = found.side * factor
        limits = row_upper if found.side > 0 else row_lower
        limits[found.row] = found.side * (found.limit + found.constant * value)
    return replace(program, coefficients=coefficients, row_lower=row_lower, row_upper=row_upper)


def enlarged(program: Program, rows: list[BigM], factor: int = 1) -> Program:
    """The program with a far larger M in these rows, yet none so large as to mislead a solver."""
    horizon = sum(abs(found.limit) for found in rows)
    values = {
        found.row: factor * math.ceil(min(10 * found.value + horizon, 1e3 * found.value))
        for found in rows
    }
    return with_values(program, rows, values)


def _opposed(rows: list[BigM]) -> set[int]:
    """The rows `a + s <= b` for which there is a `b + t <= a`, so that not both can be on."""
    strict = [found for found in rows if found.is_difference and found.limit < 0]
    stated = {found.measures for found in strict}
    return {
        found.row
        for found in strict
        if tuple((column, -factor) for column, factor in found.measures) in stated
    }


def is_on_or_off(program: Program, found: BigM) -> bool:
    """Whether M is never subtracted. In `M (1 - x - y)` it is, if x and y can both be 1."""
    return found.constant == len(found.on_at_one) or _are_exclusive(program, found.on_at_one)


def _are_exclusive(program: Program, columns: Iterable[int]) -> bool:
    """Whether some row allows at most one of these binaries, which must be some, to be 1."""
    return bool(set.intersection(*(_choices(program).get(column, set()) for column in columns)))


@lru_cache(maxsize=2)
def _choices(program: Program) -> dict[int, set[int]]:
    """For each binary, the rows such as `x + y + z <= 1` that hold it."""
    choices: dict[int, set[int]] = {}
    for row in np.flatnonzero(program.row_upper == 1).tolist():
        span = slice(program.starts[row], program.starts[row + 1])
        if program.binary[program.columns[span]].all() and (program.coefficients[span] >= 1).all():
            for column in program.columns[span].tolist():
                choices.setdefault(column, set()).add(row)
    return choices


def _is_one_of_two(program: Program, column: int) -> bool:
    """Whether a binary stands in a row such as `y + z = 1`."""
    rows = _choices(program).get(column, ())
    return any(program.starts[row + 1] - program.starts[row] == 2 for row in rows)
