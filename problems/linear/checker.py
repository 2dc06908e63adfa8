"""Checks values against a program in exact arithmetic. It shares nothing with any solver.

A float is a whole number times a power of two, so Python's integers give each row's value with no
rounding at all. Only then is a tolerance applied:

- An integer variable may be `INTEGRALITY` from a whole number, and then counts as that number in
  every row. So no big M can multiply the error.
- A row or bound may be missed by `ABSOLUTE`, or by `RELATIVE` times the size of its continuous
  terms, as eight printed digits need, but never by more than `CEILING`. The two absolute figures
  shrink with a row whose coefficients are all below 1, and the first in a model of tiny units.
- A number that is not whole has been rounded to a float, which adds `ROUNDING` times its size.
  Where that is much, as for 0.19 - 10^12, the decimal that was typed is used instead.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Flags, Floats
from optgap.core.decimals import as_fraction, looks_rounded
from optgap.problems.linear.families import is_unnamed
from optgap.problems.linear.program import Program
from optgap.problems.linear.row_text import row_text

INTEGRALITY = 1e-5
ABSOLUTE, RELATIVE, CEILING = 1e-6, 1e-7, 1e-3
ROUNDING = 1e-15

_NOISE, _LP_NOISE = 2, 100
"""In units of `ROUNDING`."""
_STRICT_SHARE = 0.005
"""Of the tolerance."""
_MOST_NAMED = 50
_MANTISSA_BITS = 53
_FAR_FROM_DECIMAL = 1e5
"""From this size on, a double is noticeably far from the decimal that it stands for."""
_TINY_UNITS = 1e-2
"""In a model whose usual amount is smaller, the absolute tolerances shrink with it."""
_TWO_DIGITS = 100


class Report(NamedTuple):
    objective: float
    violations: tuple[str, ...]
    """The largest first, within variables and within rows."""
    leaning: bool
    """Whether some bound or row is missed by more than the rounding of its numbers."""
    broken_rows: tuple[int, ...] = ()
    needs_tolerance: bool = False
    """Whether one is missed by more than even an ill-conditioned linear system explains."""


class _Exact(NamedTuple):
    """The numbers whole[i] / 2**shift."""

    whole: np.ndarray
    shift: int

    @classmethod
    def of(cls, numbers: Floats) -> "_Exact":
        mantissas, exponents = np.frexp(numbers)
        exponents = exponents.astype(np.int64) - _MANTISSA_BITS
        shift = -int(exponents.min(initial=0))
        whole = np.ldexp(mantissas, _MANTISSA_BITS).astype(np.int64).astype(object)
        return cls(whole << (exponents + shift).astype(object), shift)

    def minus(self, numbers: Floats) -> Floats:
        """The exact differences, each rounded once. An infinite number gives its negative."""
        finite = np.isfinite(numbers)
        other = _Exact.of(np.where(finite, numbers, 0))
        difference = (self.whole << other.shift) - (other.whole << self.shift)
        rounded = (difference / (1 << self.shift + other.shift)).astype(float)
        return np.where(finite, rounded, -numbers)


class _Misses(NamedTuple):
    """By how much some values lie outside their intervals, and by how much they may."""

    below: Floats
    above: Floats
    tolerance: Floats
    rounding: Floats

    @property
    def beyond_rounding(self) -> Floats:
        return np.maximum(self.below, self.above) - self.rounding

    @property
    def broken(self) -> list[int]:
        sizes = self.beyond_rounding
        found = np.flatnonzero(sizes > self.tolerance)
        return found[np.argsort(-sizes[found], kind="stable")].tolist()

    def describe(self, at: int, lower: Floats, upper: Floats) -> str:
        short = self.below[at] > 0
        side, miss = (lower[at], self.below[at]) if short else (upper[at], self.above[at])
        value = side - miss if short else side + miss
        relation = "" if lower[at] == upper[at] else "at least " if short else "at most "
        return f"violated by {miss:.6g} (is {value:.15g}, must be {relation}{side + 0:.15g})"


def whole_where_near(program: Program, values: Floats) -> Floats:
    nearest = np.round(values)
    return np.where(program.integer & (np.abs(values - nearest) <= INTEGRALITY), nearest, values)


def check(program: Program, values: Floats, rows: np.ndarray | None = None) -> Report:
    """`values` are finite. With the mask `rows`, the other rows are passed over."""
    values = whole_where_near(program, values)
    exact = _Exact.of(values)
    bounds, sides = _bound_misses(program, values), _row_misses(program, values, exact)
    if rows is not None:
        sides.below[~rows] = sides.above[~rows] = 0
    fractional = np.flatnonzero(program.integer & (values != np.round(values))).tolist()
    outside, broken = bounds.broken, sides.broken

    def sentences() -> Iterator[str]:
        for column in fractional:
            yield f"{program.names[column]}: is {values[column]:.15g}, must be whole"
        for column in outside:
            miss = bounds.describe(column, program.lower, program.upper)
            yield f"the bounds of {program.names[column]}: {miss}"
        for row in broken:
            miss = sides.describe(row, program.row_lower, program.row_upper)
            name = program.row_names[row]
            yield f"{name}: {miss}" + (f" in {row_text(program, row)}" if is_unnamed(name) else "")

    violations = list(islice(sentences(), _MOST_NAMED))
    if more := len(fractional) + len(outside) + len(broken) - len(violations):
        violations.append(f"and {more:,} more violations")
    leaning = any(
        (m.beyond_rounding > _NOISE * m.rounding + 1e-7 * np.minimum(m.tolerance, ABSOLUTE)).any()
        for m in (bounds, sides)
    )
    needs_tolerance = any(
        (m.beyond_rounding > _LP_NOISE * m.rounding + _STRICT_SHARE * m.tolerance).any()
        for m in (bounds, sides)
    )
    objective = _objective(program, values)
    return Report(objective, tuple(violations), leaning, tuple(broken), needs_tolerance)


def _objective(program: Program, values: Floats) -> float:
    """Right to 13 digits: where its terms cancel, they are added as the decimals that they show."""
    priced = np.flatnonzero((program.cost != 0) & (values != 0))
    costs, values = np.append(program.cost[priced], program.offset), np.append(values[priced], 1)
    exact_costs, exact = _Exact.of(costs), _Exact.of(values)
    total = int((exact_costs.whole * exact.whole).sum()) / (1 << exact_costs.shift + exact.shift)
    if np.abs(costs * values).sum() <= _TWO_DIGITS * abs(total):
        return total
    return float(sum(as_fraction(c) * as_fraction(x) for c, x in zip(costs, values, strict=True)))


def _bound_misses(program: Program, values: Floats) -> _Misses:
    # One subtraction is rounded once, so it needs no integers.
    continuous = np.where(program.integer, 0, np.abs(values))
    unit = np.where(program.integer, 1, _continuous_unit(program))
    return _Misses(
        below=program.lower - values,
        above=values - program.upper,
        tolerance=np.clip(RELATIVE * continuous, ABSOLUTE * unit, CEILING),
        rounding=ROUNDING * _inexact_size(values),
    )


def _row_misses(program: Program, values: Floats, exact: _Exact) -> _Misses:
    count = len(program.row_names)
    live = (values != 0)[program.columns]
    rows, columns = program.entry_rows[live], program.columns[live]
    coefficients = program.coefficients[live]

    factors = _Exact.of(coefficients)
    sums = np.zeros(count, object)
    filled, firsts = np.unique(rows, return_index=True)
    if len(rows):
        sums[filled] = np.add.reduceat(factors.whole * exact.whole[columns], firsts)
    activity = _Exact(sums, factors.shift + exact.shift)

    missing = coefficients * _to_decimal(values)[columns]
    typed = np.bincount(rows, missing + _to_decimal(coefficients) * values[columns], count)
    below = _to_decimal(program.row_lower) - typed - activity.minus(program.row_lower)
    above = activity.minus(program.row_upper) + typed - _to_decimal(program.row_upper)
    return _Misses(below, above, *row_allowances(program, values))


def row_allowances(program: Program, values: Floats) -> tuple[Floats, Floats]:
    """Each row's tolerance, and what it is allowed on top for rounded numbers."""
    count, rows = len(program.row_names), program.entry_rows
    coefficients, factors = program.coefficients, values[program.columns]
    sizes = np.abs(coefficients * factors)
    inexact = (_inexact_size(coefficients) > 0) | (_inexact_size(values) > 0)[program.columns]
    continuous = np.bincount(rows, sizes * ~program.integer[program.columns], count)
    sides = np.maximum(_inexact_size(program.row_lower), _inexact_size(program.row_upper))
    largest = np.zeros(count)
    np.maximum.at(largest, rows, np.abs(coefficients))
    unit = np.where(largest > 0, np.minimum(largest, 1), 1)
    measures = np.bincount(rows, ~program.integer[program.columns], count) > 0
    least = np.where(measures, np.minimum(largest * _continuous_unit(program), unit), unit)
    tolerance = np.clip(RELATIVE * continuous, ABSOLUTE * least, CEILING * unit)
    rounded: Floats = sides + np.bincount(rows, sizes * inexact, count).astype(float)
    return tolerance, ROUNDING * rounded


def _continuous_unit(program: Program) -> float:
    return min(program.usual_amount / _TINY_UNITS, 1.0)


def _inexact_size(numbers: Floats) -> Floats:
    """The size of each number that is only near to what it stands for, and 0 for the others."""
    return np.where((numbers != np.round(numbers)) & ~_is_typed(numbers), np.abs(numbers), 0)


def _is_typed(numbers: Floats) -> Flags:
    """Which numbers are large decimals of so few digits that they are what somebody meant."""
    typed: Flags = (np.abs(numbers) >= _FAR_FROM_DECIMAL) & (numbers != np.round(numbers))
    typed[typed] = [not looks_rounded(number) for number in numbers[typed].tolist()]
    return typed


def _to_decimal(numbers: Floats) -> Floats:
    """What must be added to each large typed number to get its decimal."""
    typed, missing = _is_typed(numbers), np.zeros(len(numbers))
    missing[typed] = [as_fraction(x) - Fraction(x) for x in numbers[typed].tolist()]
    return missing
