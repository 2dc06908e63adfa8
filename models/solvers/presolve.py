"""A presolve that takes huge numbers out of a model, and keeps every optimal solution.

The rows and the known plan's value imply bounds on the variables. With those bounds:

- a choice that alone costs more than the known plan is fixed;
- a variable that varies little around a large value, such as a timestamp, is shifted to near 0;
- a big M is cut down to what its row can use.

Every solution of the result, shifted back, is a solution of the original.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Flags, Floats
from optgap.core.decimals import as_fraction, looks_rounded
from optgap.models.solvers.matrix import Matrix
from optgap.models.solvers.propagation import ROUNDING, implied_bounds, upper_rows
from optgap.problems.linear.cancellation import remainders, switched_on

_NARROW_SPAN = 1e5
"""A model whose numbers are all within this ratio is left as it is."""
_FAR = 1e3
"""A declared range, or a distance from 0, is huge if it is this many times the implied range."""
_ERROR_MARGIN = 1e3
"""The safety factor on the rounding error of a row's largest activity."""
_WIDEST_SHRUNK = 1e3
"""A big M is not shrunk below the size of its row's other terms divided by this."""
_WORTH_SHRINKING = 4
"""A coefficient is replaced only by one at least this many times smaller."""
_BOX_GROWTH, _MOST_BOXES = 100, 9
"""`restrictions` confines the variables to ever wider boxes: the factor by which each box grows,
and the most boxes that it tries."""


class Bounds(NamedTuple):
    lower: Floats
    upper: Floats


class Presolved(NamedTuple):
    """A presolved model. The original's variables are `shift` plus those of `matrix`."""

    matrix: Matrix
    shift: Floats

    def original(self, values: Floats) -> Floats:
        """Undo the shift, rounding only once, so that 1700000000 and 0.3 give 1700000000.3."""
        restored = values.copy()
        for column in np.flatnonzero(self.shift).tolist():
            restored[column] = as_fraction(self.shift[column]) + Fraction(values[column])
        return restored


def presolve(matrix: Matrix, upper: float | None = None) -> Presolved:
    """Reduce a model, keeping every solution that costs at most `upper`, a checked plan's value."""
    implied = None if _has_narrow_span(matrix) else implied_bounds(matrix, _cutoff(matrix, upper))
    if implied is None:
        return Presolved(matrix, np.zeros_like(matrix.cost))
    bounds = _in_round_numbers(matrix, Bounds(*implied))
    width = bounds.upper - bounds.lower
    nearest = np.clip(0, *bounds)
    far_from_zero = np.abs(nearest) > _FAR * np.maximum(width, matrix.integer)
    with np.errstate(invalid="ignore"):
        loose = np.isfinite(declared := matrix.upper - matrix.lower) & (declared > _FAR * width)
    shift = np.where(far_from_zero, nearest, 0.0)
    matrix = _within(matrix, bounds, far_from_zero | loose | (width == 0))
    # The shift comes last: subtracted from a limit that still holds a huge M, it would be lost.
    return Presolved(_shifted(_with_big_ms_shrunk(matrix, bounds, shift), shift), shift)


def restrictions(matrix: Matrix, centre: Floats | None) -> Iterator[Matrix]:
    """Copies of the model with the variables confined to ever wider boxes.

    The boxes lie around the solution `centre`, or else around the values nearest to 0. In a box
    every big M can be shrunk, so a solver finds truly feasible plans, but its bounds do not hold
    for the whole model. If there are general integers, the first copy just fixes the binaries of
    `centre`, which makes constants of their Ms.
    """
    if centre is not None and (matrix.integer & ~matrix.binary).any():
        yield _within(matrix, Bounds(centre, centre), matrix.binary)
    lower, upper = implied_bounds(matrix) or (matrix.lower, matrix.upper)
    middle = np.clip(0 if centre is None else centre, lower, upper)
    width, largest = matrix.usual_amount(), _numbers(matrix).max(initial=0)
    for _ in range(_MOST_BOXES):
        width *= _BOX_GROWTH
        reach = np.where(matrix.integer, math.ceil(width), width)
        if width > _BOX_GROWTH * largest or (upper - lower <= reach).all():
            return
        yield matrix.changed(
            lower=np.maximum(matrix.lower, middle - reach),
            upper=np.minimum(matrix.upper, middle + reach),
        )


def _numbers(matrix: Matrix) -> Floats:
    """The sizes of all finite nonzero numbers, with those hidden in a limit such as `M - t`."""
    terms, binary = matrix.terms, matrix.binary
    hidden = (switched_on(terms, matrix.sides[side > 0], side, binary).limit for side in (-1, 1))
    arrays = terms.coefficient, matrix.cost, *matrix.sides, *hidden, matrix.lower, matrix.upper
    sizes = np.abs(np.concatenate(arrays))
    return sizes[np.isfinite(sizes) & (sizes > 0)]


def _has_narrow_span(matrix: Matrix) -> bool:
    sizes = _numbers(matrix)
    return bool(sizes.max(initial=0) <= _NARROW_SPAN * sizes.min(initial=math.inf))


def _cutoff(matrix: Matrix, upper: float | None) -> float:
    """A value a little above the plan's, since the plan may be feasible only within a tolerance."""
    if upper is None:
        return math.inf
    size = abs(upper) + abs(matrix.offset)
    return upper + min(1e-6 * size, 1e-3 + 1e-12 * size)


def _in_round_numbers(matrix: Matrix, bounds: Bounds) -> Bounds:
    """Widen the continuous variables' implied bounds to numbers of few digits.

    A bound that differs from a row's limit by a rounding error would confuse a solver.
    """
    width = bounds.upper - bounds.lower
    ends = np.nan_to_num(np.abs(bounds), posinf=0).max(axis=0)
    scale = np.where(np.isfinite(width), np.maximum(width, 1e-12 * ends), ends)
    place = np.floor(np.log10(np.maximum(scale / 100, matrix.usual_amount())))
    lower = np.maximum(-_rounded_up(-bounds.lower, place), matrix.lower)
    upper = np.minimum(_rounded_up(bounds.upper, place), matrix.upper)
    return Bounds(*np.where(matrix.integer, bounds, (lower, upper)))


def _rounded_up(numbers: Floats, place: Floats) -> Floats:
    """Round up to a multiple of 10 ** place, using 1000 in place of the inexact 0.001."""
    times, over = 10.0 ** np.maximum(place, 0), 10.0 ** np.maximum(-place, 0)
    count = numbers * over / times
    with np.errstate(invalid="ignore"):
        count = np.where(np.isfinite(count), count + ROUNDING * np.abs(count), count)
    return np.ceil(count) * times / over


def _within(matrix: Matrix, bounds: Bounds, columns: Flags) -> Matrix:
    """A copy in which the flagged columns have these bounds."""
    lower, upper = np.where(columns, bounds, (matrix.lower, matrix.upper))
    return matrix.changed(lower=lower, upper=upper)


def _minus(bounds: Bounds, shift: Floats) -> Bounds:
    """The bounds minus the shift, without losing digits to cancellation."""
    each, ones = np.arange(len(shift)), np.ones(len(shift))
    return Bounds(*(remainders(ends, each, ones, shift) for ends in bounds))


def _shifted(matrix: Matrix, shift: Floats) -> Matrix:
    if not shift.any():
        return matrix
    lower, upper = _minus(Bounds(matrix.lower, matrix.upper), shift)
    return matrix.less_constants(shift).changed(lower=lower, upper=upper)


def _with_big_ms_shrunk(matrix: Matrix, bounds: Bounds, shift: Floats) -> Matrix:
    """Coefficient tightening (Savelsbergh 1994), on rows that have only one limit.

    Write the row as `terms <= limit`. A variable's *worst* bound is the one that makes its term
    largest. With all variables there, the terms pass the limit by `excess`. If an integer
    variable's coefficient is larger than `excess`, the row cannot bind once that variable is one
    step from its worst bound. Any coefficient of at least `excess` has the same effect, if the
    limit is moved so that the row is unchanged at the worst bound.

    A row without excess is dropped. Both changes are valid only within `bounds`, so these are
    imposed on the variables of each changed row.
    """
    (row, column, coefficient), limits = upper_rows(matrix)
    count, rows, whole = len(limits), len(matrix.row_upper), matrix.integer[column]
    worst = np.where(coefficient > 0, bounds.upper[column], bounds.lower[column])
    one_sided = np.tile(np.isfinite(matrix.row_lower) != np.isfinite(matrix.row_upper), 2)
    usable = one_sided & np.isfinite(limits) & (np.bincount(row, np.isinf(worst), count) == 0)
    worst = np.where(usable[row], worst, 0)

    # Integer terms and shifts are the huge ones, so they are subtracted from the limit without
    # cancellation error. The small continuous terms follow in floats, with the excess rounded up.
    exactly = np.where(whole, worst, shift[column] * usable[row])
    left = remainders(np.where(usable, limits, 0), row, coefficient, exactly)
    lower, upper = _minus(bounds, shift)
    beyond = np.where(coefficient > 0, upper[column], lower[column])
    continuous = coefficient * np.where(usable[row] & ~whole, beyond, 0)
    size = np.bincount(row, np.abs(continuous), count) + np.abs(left)
    rounding = _ERROR_MARGIN * ROUNDING * (np.bincount(row, minlength=count) + 3) * size
    excess = np.bincount(row, continuous, count) - left + rounding
    redundant = usable & (excess <= 0)

    # The new M is a round number, which adds no digits to the limit. It is not made tiny, since
    # that would spread the model's numbers just as a huge one does.
    least = np.where(usable & ~redundant, np.maximum(excess, size / _WIDEST_SHRUNK), 1)
    enough = _rounded_up(least, np.floor(np.log10(least)))[row]
    big = whole & (usable & ~redundant)[row] & (np.abs(coefficient) >= _WORTH_SHRINKING * enough)
    big &= bounds.lower[column] < bounds.upper[column]
    shrunk = np.copysign(enough[big], coefficient[big])
    old_and_new = np.column_stack((coefficient[big], -shrunk)).ravel()
    limits = remainders(limits, np.repeat(row[big], 2), old_and_new, np.repeat(worst[big], 2))
    # If a new limit had to be rounded, it errs on the side that keeps every solution.
    for changed in np.unique(row[big & (worst != 0)]).tolist():
        if looks_rounded(limits[changed]):
            limits[changed] = math.nextafter(limits[changed], math.inf)
    limits[redundant] = math.inf

    entries = matrix.rows
    if big.any():  # `upper_rows` put the negated lower limits after the upper ones
        signed = np.where(row[big] < rows, shrunk, -shrunk)
        entries = entries.with_values(row[big] % rows, column[big], signed)
    relied_on = np.bincount(column[big | redundant[row]], minlength=len(matrix.cost)) > 0
    tightened = matrix.changed(rows=entries, row_upper=limits[:rows], row_lower=-limits[rows:])
    return _within(tightened, bounds, relied_on)
