"""Subtracting terms from a row's limit without losing digits to cancellation.

A big-M row may have the limit M - t. With its binary fixed at 1, M is subtracted and -t remains. In
floats that result would be mostly rounding error, so such rows are worked out in fractions.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Flags, Floats, Ints
from optgap.core.decimals import as_fraction, looks_rounded

_CANCELLING = 1e3
"""Terms this many times larger than their sum have cancelled."""
_EXACT_WHOLE = 2.0**53
"""Floats add whole numbers below this without error."""
_ULP = Fraction(1, 2**52)
"""The relative distance between neighbouring floats, at most."""
_MOST_SWITCHES = 16
"""A row such as `M (3 - a - b - c)` shares its limit among at most this many binaries."""


class Terms(NamedTuple):
    """The nonzeros of a matrix, row after row."""

    row: Ints
    column: Ints
    coefficient: Floats

    def where(self, kept: Flags) -> "Terms":
        return Terms(self.row[kept], self.column[kept], self.coefficient[kept])


def remainders(limits: Floats, row: Ints, coefficient: Floats, value: Floats) -> Floats:
    """Each limit minus the products `coefficient * value` in its row. `row` must be ascending."""
    used = (value != 0) & (coefficient != 0)
    row, coefficient, value = row[used], coefficient[used], value[used]
    products, count = coefficient * value, len(limits)
    rest: Floats = limits - np.bincount(row, products, count)
    size = np.bincount(row, np.abs(products), count)
    fractional = np.bincount(row, (coefficient % 1 != 0) | (value % 1 != 0), count) > 0
    exact = ~fractional & (limits == np.round(limits)) & (size + np.abs(limits) < _EXACT_WHOLE)
    plainly_zero = (rest == 0) & (np.bincount(row, minlength=count) == 1)
    starts = np.searchsorted(row, np.arange(count + 1))
    for at in np.flatnonzero((size > _CANCELLING * np.abs(rest)) & ~exact & ~plainly_zero):
        span = slice(starts[at], starts[at + 1])
        rest[at] = _remainder(limits[at], coefficient[span].tolist(), value[span].tolist())
    return rest


def _remainder(limit: float, coefficients: list[float], values: list[float]) -> float:
    """One limit minus its products, with all numbers read as decimals.

    A result so small that the rounding of numbers such as 1 / 3 explains it usable as 0.
    """
    rest, rounded = as_fraction(limit), abs(limit) * looks_rounded(limit)
    for coefficient, value in zip(coefficients, values, strict=True):
        rest -= as_fraction(coefficient) * as_fraction(value)
        rounded += abs(coefficient * value) * (looks_rounded(coefficient) or looks_rounded(value))
    return 0.0 if abs(rest) <= 2 * _ULP * Fraction(rounded) else float(rest)


class Switched(NamedTuple):
    """The lower or the upper limits of all rows, once their big-M binaries are set to 1."""

    limit: Floats
    """The limit minus the big Ms in the rows where they cancel it, and unchanged elsewhere."""
    cancels: Flags
    """Which rows those are."""
    switches: Terms
    """The big-M terms of those rows."""


def switched_on(terms: Terms, limits: Floats, side: int, binary: Flags) -> Switched:
    """The limits that hold when each row such as `a <= b + M (1 - y)` is switched on by y = 1.

    `side` is 1 for upper limits and -1 for lower ones. `binary` marks the 0-1 columns. Another
    variable usable as a switch too if its coefficient dwarfs one in the same row.
    """
    limit, smallest = limits[terms.row], np.full(len(limits), np.inf)
    np.minimum.at(smallest, terms.row, np.abs(terms.coefficient))
    size = np.abs(terms.coefficient)
    like_m = (size >= _CANCELLING * smallest[terms.row]) & (size <= 2 * np.abs(limit))
    switch, large = binary[terms.column] | like_m, size * _MOST_SWITCHES >= np.abs(limit)
    switches = terms.where(switch & large & (side * terms.coefficient > 0) & (side * limit > 0))
    rest = remainders(limits, switches.row, switches.coefficient, np.ones(len(switches.row)))
    cancels = _CANCELLING * np.abs(rest) < np.abs(limits)
    return Switched(np.where(cancels, rest, limits), cancels, switches.where(cancels[switches.row]))


def usual_amount(terms: Terms, sides: tuple[Floats, Floats], binary: Flags, among: Flags) -> float:
    """The typical size of the data, such as durations, in the rows that hold the columns `among`.

    The data are those rows' limits and other coefficients, each divided by the row's largest
    coefficient of such a column. The result is their lower quartile, which neither big Ms nor an
    occasional epsilon move. Without any data it is 1.
    """
    switched = [switched_on(terms, sides[side > 0], side, binary) for side in (-1, 1)]
    limits, among = [side.limit for side in switched], among.copy()
    for side in switched:
        among[side.switches.column] = False
    measured, others = terms.where(among[terms.column]), terms.where(~among[terms.column])
    unit = np.zeros(len(sides[0]))
    np.maximum.at(unit, measured.row, np.abs(measured.coefficient))
    sizes = np.abs(np.concatenate([*limits, others.coefficient]))
    units = np.concatenate([unit, unit, unit[others.row]])
    usable = (units > 0) & (sizes > 0) & np.isfinite(sizes)
    amounts = sizes[usable] / units[usable]
    return float(np.quantile(amounts, 0.25, method="lower")) if len(amounts) else 1.0
