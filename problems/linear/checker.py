"""Checks values against a program in exact arithmetic. It shares nothing with any solver.

A float is a whole number times a power of two, so Python's integers give each row's value with no
rounding at all. Only then is a tolerance applied:

- An integer variable within `INTEGRALITY` of a whole number counts as that number in every row,
  so no big M can multiply the error.
- A row or bound may be violated by `ABSOLUTE`, or by `RELATIVE` times the size of its continuous
  terms if that is more, but never by more than `CEILING`. The relative part admits values that
  were printed with eight digits. In a row whose coefficients are all below 1, `ABSOLUTE` and
  `CEILING` are multiplied by the largest. `ABSOLUTE` also shrinks if the model's data are tiny.
- A number that is not whole was rounded when it became a float, so `ROUNDING` times its size is
  allowed on top. For a large number of few digits, such as 0.19 - 10^12, that would be too lax:
  it is read as the decimal that its author typed, and gets no allowance.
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
"""The violation that float arithmetic explains, and the one that solving an ill-conditioned linear
system explains, as multiples of a row's allowance for rounding."""
_NOISE_SHARE, _LP_NOISE_SHARE = 1e-7, 0.005
"""The share of a row's tolerance that is added to each, since that allowance may be 0."""
_MOST_NAMED = 50
"""Further violations are only counted."""
_MANTISSA_BITS = 53
_FAR_FROM_DECIMAL = 1e5
"""From this size on, a double is noticeably far from the decimal that it stands for."""
_TINY_UNITS = 1e-2
"""If `Program.usual_amount` is below this, `ABSOLUTE` shrinks in proportion."""
_MILD_CANCELLATION = 100
"""A sum that is at most this many times smaller than its terms has lost at most two digits."""


class CheckReport(NamedTuple):
    """The objective of some values, and what they violate."""

    objective: float
    violations: tuple[str, ...]
    """In words: fractional integers, then bounds, then rows, the last two by falling size."""
    leaning: bool
    """Whether the values lean on the tolerance: rounding does not explain some violation."""
    broken_rows: tuple[int, ...] = ()
    needs_tolerance: bool = False
    """Stronger than `leaning`: not even an ill-conditioned linear system explains it."""


class _ExactArray(NamedTuple):
    """The numbers whole[i] / 2**shift, where `whole` holds Python's unlimited integers."""

    whole: np.ndarray
    shift: int

    @classmethod
    def of(cls, numbers: Floats) -> "_ExactArray":
        mantissas, exponents = np.frexp(numbers)
        exponents = exponents.astype(np.int64) - _MANTISSA_BITS
        shift = -int(exponents.min(initial=0))
        whole = np.ldexp(mantissas, _MANTISSA_BITS).astype(np.int64).astype(object)
        return cls(whole << (exponents + shift).astype(object), shift)

    def minus(self, numbers: Floats) -> Floats:
        """The exact differences, each rounded once. Subtracting infinity gives minus infinity."""
        finite = np.isfinite(numbers)
        other = _ExactArray.of(np.where(finite, numbers, 0))
        difference = (self.whole << other.shift) - (other.whole << self.shift)
        rounded = (difference / (1 << self.shift + other.shift)).astype(float)
        return np.where(finite, rounded, -numbers)


class _Violations(NamedTuple):
    """How far rows or variables lie below and above their limits, and how far they may."""

    below: Floats
    above: Floats
    tolerance: Floats
    rounding: Floats
    """The allowance for rounded numbers, which comes on top of the tolerance."""

    @property
    def beyond_rounding(self) -> Floats:
        return np.maximum(self.below, self.above) - self.rounding

    @property
    def broken(self) -> list[int]:
        """The positions whose violation exceeds the tolerance, the largest first."""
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
    """The values, with each integer variable rounded if it is within `INTEGRALITY` of whole."""
    nearest = np.round(values)
    return np.where(program.integer & (np.abs(values - nearest) <= INTEGRALITY), nearest, values)


def check(program: Program, values: Floats, rows: np.ndarray | None = None) -> CheckReport:
    """Check finite values against integrality, bounds and rows, or only the rows in a mask."""
    values = whole_where_near(program, values)
    exact = _ExactArray.of(values)
    bounds, sides = _bound_violations(program, values), _row_violations(program, values, exact)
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
        (
            m.beyond_rounding
            > _NOISE * m.rounding + _NOISE_SHARE * np.minimum(m.tolerance, ABSOLUTE)
        ).any()
        for m in (bounds, sides)
    )
    needs_tolerance = any(
        (m.beyond_rounding > _LP_NOISE * m.rounding + _LP_NOISE_SHARE * m.tolerance).any()
        for m in (bounds, sides)
    )
    objective = _objective(program, values)
    return CheckReport(objective, tuple(violations), leaning, tuple(broken), needs_tolerance)


def _objective(program: Program, values: Floats) -> float:
    """The objective to 13 digits. Terms that cancel are read as decimals and added exactly."""
    priced = np.flatnonzero((program.cost != 0) & (values != 0))
    costs, values = np.append(program.cost[priced], program.offset), np.append(values[priced], 1)
    exact_costs, exact = _ExactArray.of(costs), _ExactArray.of(values)
    total = int((exact_costs.whole * exact.whole).sum()) / (1 << exact_costs.shift + exact.shift)
    if np.abs(costs * values).sum() <= _MILD_CANCELLATION * abs(total):
        return total
    return float(sum(as_fraction(c) * as_fraction(x) for c, x in zip(costs, values, strict=True)))


def _bound_violations(program: Program, values: Floats) -> _Violations:
    # A single subtraction of floats is correctly rounded, so exact integers would add nothing.
    continuous = np.where(program.integer, 0, np.abs(values))
    unit = np.where(program.integer, 1, _continuous_unit(program))
    return _Violations(
        below=program.lower - values,
        above=values - program.upper,
        tolerance=np.clip(RELATIVE * continuous, ABSOLUTE * unit, CEILING),
        rounding=ROUNDING * _inexact_size(values),
    )


def _row_violations(program: Program, values: Floats, exact: _ExactArray) -> _Violations:
    count = len(program.row_names)
    nonzero = (values != 0)[program.columns]
    rows, columns = program.entry_rows[nonzero], program.columns[nonzero]
    coefficients = program.coefficients[nonzero]

    factors = _ExactArray.of(coefficients)
    sums = np.zeros(count, object)
    filled, firsts = np.unique(rows, return_index=True)
    if len(rows):
        sums[filled] = np.add.reduceat(factors.whole * exact.whole[columns], firsts)
    activity = _ExactArray(sums, factors.shift + exact.shift)

    # What each row's value changes by when its large decimals are read as typed, to first order.
    from_values = coefficients * _decimal_correction(values)[columns]
    change = np.bincount(
        rows, from_values + _decimal_correction(coefficients) * values[columns], count
    )
    below = _decimal_correction(program.row_lower) - change - activity.minus(program.row_lower)
    above = activity.minus(program.row_upper) + change - _decimal_correction(program.row_upper)
    return _Violations(below, above, *row_allowances(program, values))


def row_allowances(program: Program, values: Floats) -> tuple[Floats, Floats]:
    """Each row's tolerance, and its further allowance for numbers that were rounded to floats."""
    count, rows = len(program.row_names), program.entry_rows
    coefficients, factors = program.coefficients, values[program.columns]
    sizes = np.abs(coefficients * factors)
    inexact = (_inexact_size(coefficients) > 0) | (_inexact_size(values) > 0)[program.columns]
    continuous = np.bincount(rows, sizes * ~program.integer[program.columns], count)
    sides = np.maximum(_inexact_size(program.row_lower), _inexact_size(program.row_upper))
    largest = np.zeros(count)
    np.maximum.at(largest, rows, np.abs(coefficients))
    unit = np.where(largest > 0, np.minimum(largest, 1), 1)
    has_continuous = np.bincount(rows, ~program.integer[program.columns], count) > 0
    least = np.where(has_continuous, np.minimum(largest * _continuous_unit(program), unit), unit)
    tolerance = np.clip(RELATIVE * continuous, ABSOLUTE * least, CEILING * unit)
    rounded: Floats = sides + np.bincount(rows, sizes * inexact, count).astype(float)
    return tolerance, ROUNDING * rounded


def _continuous_unit(program: Program) -> float:
    """The factor on `ABSOLUTE` for continuous variables: 1, or less if the data are tiny."""
    return min(program.usual_amount / _TINY_UNITS, 1.0)


def _inexact_size(numbers: Floats) -> Floats:
    """The size of each number that may have been rounded to a float, and 0 for the others."""
    return np.where(
        (numbers != np.round(numbers)) & ~_is_large_decimal(numbers), np.abs(numbers), 0
    )


def _is_large_decimal(numbers: Floats) -> Flags:
    """Which numbers are large, not whole, and of so few digits that somebody typed them so."""
    typed: Flags = (np.abs(numbers) >= _FAR_FROM_DECIMAL) & (numbers != np.round(numbers))
    typed[typed] = [not looks_rounded(number) for number in numbers[typed].tolist()]
    return typed


def _decimal_correction(numbers: Floats) -> Floats:
    """For each large decimal, what was typed minus the float that holds it. Otherwise 0."""
    typed, from_values = _is_large_decimal(numbers), np.zeros(len(numbers))
    from_values[typed] = [as_fraction(x) - Fraction(x) for x in numbers[typed].tolist()]
    return from_values
