"""Taking the huge numbers out of a model, without losing a plan that could be optimal.

The rows and the known plan's value imply bounds. Within those, a choice that alone costs more
than the plan is fixed, a clock that starts at a timestamp is counted from there, and a big M is
cut down to what its row can use. Every solution of the result solves the original.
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

_TAME = 1e5
"""A model whose numbers are all within this ratio has nothing to take out."""
_FAR = 1e3
"""A bound is loose, or a clock is late, if it is this many times what the variable can vary."""
_WORTH_SHRINKING = 4
_BOX_GROWTH = 100
_MOST_BOXES = 9


class Bounds(NamedTuple):
    lower: Floats
    upper: Floats


class Presolved(NamedTuple):
    """The original's variables are `shift` plus those of `matrix`."""

    matrix: Matrix
    shift: Floats

    def original(self, values: Floats) -> Floats:
        """Rounded only once, so that 1700000000 and 0.3 give 1700000000.3."""
        restored = values.copy()
        for column in np.flatnonzero(self.shift).tolist():
            restored[column] = as_fraction(self.shift[column]) + Fraction(values[column])
        return restored


def presolve(matrix: Matrix, upper: float | None = None) -> Presolved:
    """Keeps every solution whose objective is at most `upper`, a checked plan's value."""
    implied = None if _is_tame(matrix) else implied_bounds(matrix, _cutoff(matrix, upper))
    if implied is None:
        return Presolved(matrix, np.zeros_like(matrix.cost))
    bounds = _in_round_numbers(matrix, Bounds(*implied))
    width = bounds.upper - bounds.lower
    nearest = np.clip(0, *bounds)
    late = np.abs(nearest) > _FAR * np.maximum(width, matrix.integer)
    with np.errstate(invalid="ignore"):
        loose = np.isfinite(declared := matrix.upper - matrix.lower) & (declared > _FAR * width)
    shift = np.where(late, nearest, 0.0)
    matrix = _with_small_ms(_within(matrix, bounds, late | loose | (width == 0)), bounds, shift)
    return Presolved(_shifted(matrix, shift), shift)  # last, since a huge M would round it away


def restrictions(matrix: Matrix, centre: Floats | None) -> Iterator[Matrix]:
    """The model within ever wider boxes, around a solution or else around the least values.

    In a box every big M can be shrunk, so a solver finds true plans. It proves nothing there.
    The first keeps a solution's binaries and frees all else, which leaves no M at all.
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
    terms, binary = matrix.terms, matrix.binary
    hidden = (switched_on(terms, matrix.sides[side > 0], side, binary).limit for side in (-1, 1))
    arrays = terms.coefficient, matrix.cost, *matrix.sides, *hidden, matrix.lower, matrix.upper
    sizes = np.abs(np.concatenate(arrays))
    return sizes[np.isfinite(sizes) & (sizes > 0)]


def _is_tame(matrix: Matrix) -> bool:
    sizes = _numbers(matrix)
    return bool(sizes.max(initial=0) <= _TAME * sizes.min(initial=math.inf))


def _cutoff(matrix: Matrix, upper: float | None) -> float:
    """A little above the plan's value, which may owe something to the checker's tolerance."""
    if upper is None:
        return math.inf
    size = abs(upper) + abs(matrix.offset)
    return upper + min(1e-6 * size, 1e-3 + 1e-12 * size)


def _in_round_numbers(matrix: Matrix, bounds: Bounds) -> Bounds:
    """Wider bounds of few digits. One that is a hair from a row's would confuse a solver."""
    width = bounds.upper - bounds.lower
    ends = np.nan_to_num(np.abs(bounds), posinf=0).max(axis=0)
    scale = np.where(np.isfinite(width), np.maximum(width, 1e-12 * ends), ends)
    place = np.floor(np.log10(np.maximum(scale / 100, matrix.usual_amount())))
    lower = np.maximum(-_rounded_up(-bounds.lower, place), matrix.lower)
    upper = np.minimum(_rounded_up(bounds.upper, place), matrix.upper)
    return Bounds(*np.where(matrix.integer, bounds, (lower, upper)))


def _rounded_up(numbers: Floats, place: Floats) -> Floats:
    """To the next multiple of 10 ** place. Dividing by 1000 is exact where 0.001 is not."""
    times, over = 10.0 ** np.maximum(place, 0), 10.0 ** np.maximum(-place, 0)
    count = numbers * over / times
    with np.errstate(invalid="ignore"):
        count = np.where(np.isfinite(count), count + ROUNDING * np.abs(count), count)
    return np.ceil(count) * times / over


def _within(matrix: Matrix, bounds: Bounds, columns: Flags) -> Matrix:
    lower, upper = np.where(columns, bounds, (matrix.lower, matrix.upper))
    return matrix.changed(lower=lower, upper=upper)


def _less(bounds: Bounds, shift: Floats) -> Bounds:
    each, ones = np.arange(len(shift)), np.ones(len(shift))
    return Bounds(*(remainders(ends, each, ones, shift) for ends in bounds))


def _shifted(matrix: Matrix, shift: Floats) -> Matrix:
    if not shift.any():
        return matrix
    lower, upper = _less(Bounds(matrix.lower, matrix.upper), shift)
    return matrix.less_constants(shift).changed(lower=lower, upper=upper)


def _with_small_ms(matrix: Matrix, bounds: Bounds, shift: Floats) -> Matrix:
    """Coefficient tightening (Savelsbergh 1994).

    Let a row's terms pass its limit by at most `excess`. If one step of an integer variable from
    its worst bound frees more than that, the row is off after that step. A coefficient of `excess`
    does the same, with the limit moved so that nothing changes at the worst bound.
    """
    (row, column, coefficient), limits = upper_rows(matrix)
    count, rows, whole = len(limits), len(matrix.row_upper), matrix.integer[column]
    worst = np.where(coefficient > 0, bounds.upper[column], bounds.lower[column])
    one_sided = np.tile(np.isfinite(matrix.row_lower) != np.isfinite(matrix.row_upper), 2)
    usable = one_sided & np.isfinite(limits) & (np.bincount(row, np.isinf(worst), count) == 0)
    worst = np.where(usable[row], worst, 0)

    # The Ms and the timestamps cancel exactly, before the other terms bring in their rounding.
    exactly = np.where(whole, worst, shift[column] * usable[row])
    left = remainders(np.where(usable, limits, 0), row, coefficient, exactly)
    lower, upper = _less(bounds, shift)
    beyond = np.where(coefficient > 0, upper[column], lower[column])
    continuous = coefficient * np.where(usable[row] & ~whole, beyond, 0)
    size = np.bincount(row, np.abs(continuous), count) + np.abs(left)
    rounding = _FAR * ROUNDING * (np.bincount(row, minlength=count) + 3) * size
    excess = np.bincount(row, continuous, count) - left + rounding
    idle = usable & (excess <= 0)

    # A round M adds no digits to the limit, and a tiny one would widen the span as a huge one does.
    least = np.where(usable & ~idle, np.maximum(excess, size / _FAR), 1)
    enough = _rounded_up(least, np.floor(np.log10(least)))[row]
    big = whole & (usable & ~idle)[row] & (np.abs(coefficient) >= _WORTH_SHRINKING * enough)
    big &= bounds.lower[column] < bounds.upper[column]
    shrunk = np.copysign(enough[big], coefficient[big])
    old_and_new = np.column_stack((coefficient[big], -shrunk)).ravel()
    limits = remainders(limits, np.repeat(row[big], 2), old_and_new, np.repeat(worst[big], 2))
    for changed in np.unique(row[big & (worst != 0)]).tolist():
        if looks_rounded(limits[changed]):
            limits[changed] = math.nextafter(limits[changed], math.inf)
    limits[idle] = math.inf

    entries = matrix.rows
    if big.any():
        signed = np.where(row[big] < rows, shrunk, -shrunk)
        entries = entries.with_values(row[big] % rows, column[big], signed)
    relied_on = np.bincount(column[big | idle[row]], minlength=len(matrix.cost)) > 0
    tightened = matrix.changed(rows=entries, row_upper=limits[:rows], row_lower=-limits[rows:])
    return _within(tightened, bounds, relied_on)
