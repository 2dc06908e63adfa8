"""Scaling a model for a solver, and deciding whether the solver can be trusted with it.

A solver's tolerances are absolute. So rows, continuous columns and the objective are scaled by
powers of two, which loses no digit. What scaling cannot remove is the *span*: the ratio of the
model's largest number to its smallest. Past a measured span, a solver's bounds are not believed.

A row's right-hand sides are called its *limits*, and *bounds* are those of variables.
"""

import math
from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Flags, Floats, Ints
from optgap.models.solvers.matrix import Matrix
from optgap.problems.linear.cancellation import switched_on

TRUSTED_SPAN = 1e6
"""The widest span at which HiGHS is believed. `benchmarks/span.py` measures where it errs."""
OTHERS_SPAN = 1e5
"""The same for other solvers. CBC errs sooner, and the rest have not been measured."""
_LARGEST_COST = 1e8
"""The objective is never scaled up so far that a cost passes this."""
_LARGEST_BOUND = 1e18
"""No bound is scaled past this, since solvers take 1e20 for infinite."""
_LARGEST_COEFFICIENT = 1e15
"""HiGHS refuses a model with a larger one."""
_LARGEST_POWER = 800
"""Doubles end at 2 ** 1024, and a scale factor must leave room for the number that it scales."""
_ROUNDED_POWERS = 4
"""By this factor a row's ratio may grow when its columns' units are rounded to powers of two."""
_SMALLEST_COST = 128
"""With no gap given, the least cost is scaled to this, of which a solver's 1e-6 is under 1e-8."""
_CONTINUOUS_WEIGHT = 6.0
"""In `_balance`, the weight of a continuous column's coefficient. Other numbers weigh 1."""
_MOST_ITERATIONS, _CONVERGED = 200, 1e-7
"""`_balance` stops after so many iterations, or when its gradient has shrunk to this share."""
_COMFORTABLE = (1e-2, 1e4)
"""A model whose numbers all lie here is not scaled, since solvers exploit whole coefficients."""


class Units(NamedTuple):
    """The scaling of a model's rows and columns. It does not depend on the objective."""

    row: Ints
    column: Ints
    size: Floats
    """With `row` and `column`, the unscaled numbers that count for the span (see `_numbers`)."""
    row_power: Floats
    """Each row is multiplied by 2 to this power."""
    column_power: Floats
    """Likewise each column. A last entry of 0 stands for the limits."""
    span: float
    """That of the rows. It is infinite if no usable scaling was found."""


class Scaled:
    """A model scaled for a solver, with the factors that convert the solver's answers back.

    `matrix` is what the solver gets. The original variables are `columns` times the solver's, and
    `objective` converts a value or a bound. `doubt` says if the span is too wide for a proof.
    """

    def __init__(
        self,
        original: Matrix,
        gap: float = 0.0,
        solver: str = "highs",
        finest: float = math.inf,
        units: Units | None = None,
    ) -> None:
        """Scale `original`.

        `gap` is the least difference in the objective that matters, or 0 if that is unknown. An
        objective value of `finest` becomes at least about 1 for the solver, if `_LARGEST_COST`
        allows. `units` from a model with the same rows and bounds save computing them again.
        """
        model, width = _without_fixed_columns(original), len(original.cost)
        self.units = units or _units(model)
        row, column, size, row_power, column_power, row_span = self.units
        column_power = column_power.copy()
        _match_costs(model, column_power[:width], column)
        _keep_bounds_finite(model, column_power[:width])
        rows, self.columns = 2.0**row_power, 2.0 ** column_power[:width]
        cost = model.cost * self.columns
        # Balancing puts a column's unit midway in the span, so a change of 1 / sqrt(span) units can
        # matter. The costs are raised by that much more, so that the solver notices it.
        lift = math.sqrt(row_span) if column_power.any() else 1.0
        self.factor = _objective_factor(np.abs(cost[cost != 0]), gap, lift, finest)
        self.limit = TRUSTED_SPAN if solver == "highs" else OTHERS_SPAN
        self.offset = model.offset
        """The objective's constant. The solver gets none, since a large one would hide digits."""
        spans = (
            row_span,
            _widest_row(row, size * 2.0 ** column_power[column]) / _ROUNDED_POWERS,
            _ratio(np.abs(cost)[np.abs(model.cost) > _noise(np.abs(model.cost).max())]),
        )
        self.span = float(np.max(spans))  # unlike `max`, it keeps a NaN, which is then doubted
        self.matrix = model.changed(
            cost=cost * self.factor,
            offset=0.0,
            rows=model.rows.scaled(rows, self.columns),
            row_lower=model.row_lower * rows,
            row_upper=model.row_upper * rows,
            lower=model.lower / self.columns,
            upper=model.upper / self.columns,
        )

    def objective(self, solver_value: float) -> float:
        """A solver's objective value or bound in the original model's terms."""
        return solver_value / self.factor + self.offset

    @property
    def doubt(self) -> str | None:
        """Why the solver's claims about this model prove nothing, or None if they count."""
        if self.span <= self.limit:
            return None
        if not math.isfinite(self.span):
            return (
                "the model's numbers, or their products along a chain of rows, span too much to be "
                "scaled, so this solver's bound or 'infeasible' proves nothing"
            )
        return (
            f"the model's numbers span a factor of {self.span:.1e} in any units, and past "
            f"{self.limit:.0e} this solver's bound or 'infeasible' proves nothing. Use smaller "
            "values for 'forbidden' and for a big M, count time from 0, or round to fewer digits"
        )


def _without_fixed_columns(matrix: Matrix) -> Matrix:
    """The same model with the terms of fixed columns moved into the limits and the offset.

    They then do not count for the span. An integer column fixed at a fraction stays as it is.
    """
    fractional = matrix.integer & (matrix.lower != np.round(matrix.lower))
    fixed = (matrix.lower == matrix.upper) & ~fractional
    if not fixed.any():
        return matrix
    values = np.where(fixed, matrix.lower, 0.0)
    rows = matrix.rows.where(~fixed[matrix.rows.indices])
    reduced = matrix.less_constants(values)
    # A limit that is tiny beside the subtracted terms may be rounding error, and is then set to 0.
    # But t in `M + t - M` is tiny beside a huge M too, so the limit must also be tiny beside the
    # model's usual data.
    sides = np.array(reduced.sides)
    residue = (sides != 0) & (np.abs(sides) <= 1e-14 * (abs(matrix.rows) @ np.abs(values)))
    if residue.any():
        sides[residue & (np.abs(sides) <= 1e-9 * matrix.usual_amount())] = 0
    cost = np.where(fixed, 0.0, matrix.cost)
    return reduced.changed(cost=cost, rows=rows, row_lower=sides[0], row_upper=sides[1])


def _units(model: Matrix) -> Units:
    """Choose the powers of two for the rows and the columns, and measure the span."""
    row, column, size = _numbers(model)
    width, span = len(model.cost), _ratio(size)
    unscaled = Units(row, column, size, np.zeros(len(model.row_lower)), np.zeros(width + 1), span)
    if not len(size) or _COMFORTABLE[0] <= size.min() <= size.max() <= _COMFORTABLE[1]:
        return unscaled
    free = np.append(~model.integer, False)
    by_row, by_column = _balance(row, column, np.log2(size), len(model.row_lower), free)
    column_power = np.round(by_column)
    _keep_bounds_finite(model, column_power[:width])

    # Along a chain such as x[t + 1] >= 0.001 x[t], each column's unit is a multiple of the last.
    # The units can then overflow, or clash with a bound so that a solver refuses the scaled rows.
    # The solver can still look for plans in the unscaled model.
    if not np.abs(column_power).max() <= _LARGEST_POWER or (
        span <= TRUSTED_SPAN
        and _widest_row(row, size * 2.0 ** column_power[column]) >= _LARGEST_COEFFICIENT
    ):
        return unscaled._replace(span=math.inf)

    # Each row's smallest number becomes about 1, well above the solver's tolerances.
    smallest = np.full(len(by_row), math.inf)
    np.minimum.at(smallest, row, np.log2(size) + column_power[column])
    row_power = np.where(np.isfinite(smallest), -np.round(smallest), 0)
    balanced = size * 2.0 ** (by_row[row] + by_column[column])
    span = min(span, _span(row, balanced, free[column]))
    return Units(row, column, size, row_power, column_power, span)


def _numbers(model: Matrix) -> tuple[Ints, Ints, Floats]:
    """The row, column and absolute value of each number that counts for the span.

    These are the coefficients and constants of the rows that can bind. Constants stand in one extra
    column, after the variables'.
    """
    row, column, value = terms = model.terms
    count, width = len(model.row_lower), len(model.cost)
    ends = value * model.lower[column], value * model.upper[column]
    least, most = (np.bincount(row, pick(*ends), count) for pick in (np.minimum, np.maximum))
    binds = least < model.row_lower, most > model.row_upper
    can_bind = (binds[0] | binds[1]) & (np.bincount(row, minlength=count) > 0)
    away = np.maximum(np.maximum(model.lower, -model.upper), 0)[column] * np.abs(value)
    # Each row has five constants, which are 0 where they do not apply:
    #   0, 1: its lower and upper limit;
    #   2:    the largest size below which a term cannot fall, as when a time starts at 10^9;
    #   3, 4: what a big M hides in the lower and upper limit, such as t in `M - t`.
    constants = np.zeros((5, count))
    constants[0] = np.where(binds[0], np.abs(model.row_lower), 0)
    constants[1] = np.where(binds[1], np.abs(model.row_upper), 0)
    np.maximum.at(constants[2], row, away)
    for side, sign in enumerate((-1, 1)):
        switched = switched_on(terms, model.sides[side], sign, model.binary)
        constants[3 + side] = np.where(binds[side] & switched.cancels, np.abs(switched.limit), 0)
    size = np.concatenate((np.abs(value), constants.ravel()))
    row = np.concatenate((row, np.tile(np.arange(count), len(constants))))
    column = np.concatenate((column, np.full(constants.size, width)))

    # Rounding residue does not count. It can be recognised only among constants and coefficients
    # of integer columns: a continuous column's coefficient may be tiny because of its unit.
    unscalable = np.append(model.integer, True)[column]
    largest = np.zeros(count)
    np.maximum.at(largest, row[unscalable], size[unscalable])
    counts = can_bind[row] & np.isfinite(size) & (size > _noise(largest[row]) * unscalable)
    return row[counts], column[counts], size[counts]


def _balance(
    row: Ints, column: Ints, power: Floats, rows: int, free: Flags
) -> tuple[Floats, Floats]:
    """The exponents for rows and columns that bring all numbers nearest to 1.

    `power` is log2 of each number. As in Curtis and Reid (1972), the weighted sum of squares of
    `power + row's exponent + column's exponent` is minimised. Only `free` columns are scaled, so
    the integer columns and the limits fix the units of the rest. The coefficients of free columns
    weigh most, so that a big M and a small limit on one variable show their whole ratio, even from
    different rows.

    The result need not have converged: any exponents give an equivalent model, and the span is
    measured on the numbers that they produce.
    """
    scalable, count = free[column], rows + len(free)
    # The unknowns are the rows' exponents and then the columns'. A coefficient of a free column
    # links two of them, `first` and `second`, by an off-diagonal entry `tie` of the normal matrix.
    first, second, tie = row[scalable], rows + column[scalable], _CONTINUOUS_WEIGHT**2
    unknown = np.append(row, second)
    weight = np.append(np.where(scalable, tie, 1.0), np.full(len(second), tie))
    diagonal = np.maximum(np.bincount(unknown, weight, count), 1)
    powers = np.append(power, power[scalable])
    residual = -np.bincount(unknown, weight * powers, count).astype(float)

    # Conjugate gradients on the normal equations, with their diagonal as the preconditioner.
    found, direction = np.zeros(count), residual / diagonal
    gradient = at_first = float(residual @ direction)
    for _ in range(_MOST_ITERATIONS):
        if gradient <= _CONVERGED**2 * max(at_first, 1):
            break
        tied = np.bincount(first, direction[second], count)
        change = diagonal * direction + tie * (tied + np.bincount(second, direction[first], count))
        step = gradient / (direction @ change)
        found += step * direction
        residual = residual - step * change
        before, gradient = gradient, float(residual @ (residual / diagonal))
        direction = residual / diagonal + gradient / before * direction
    return found[:rows], found[rows:]


def _span(row: Ints, size: Floats, continuous: Flags) -> float:
    """The span of balanced numbers.

    Rows with continuous variables share their units, and so are measured together. Any other row
    can be scaled freely, and is measured alone.
    """
    tied = np.isin(row, row[continuous])
    return max(_ratio(size[tied]), _widest_row(row[~tied], size[~tied]))


def _widest_row(row: Ints, size: Floats) -> float:
    """The largest ratio between two numbers of one row."""
    smallest = np.full(row.max(initial=0) + 1, math.inf)
    np.minimum.at(smallest, row, size)
    return float((size / smallest[row]).max(initial=1))


def _keep_bounds_finite(model: Matrix, power: Floats) -> None:
    """Raise the columns' powers in place, so that no scaled bound passes `_LARGEST_BOUND`."""
    largest = np.nan_to_num(np.abs([model.lower, model.upper]), posinf=0).max(axis=0)
    with np.errstate(divide="ignore"):
        least = np.ceil(np.log2(largest / _LARGEST_BOUND))
    np.maximum(power, least, out=power, where=~model.integer)


def _match_costs(model: Matrix, power: Floats, in_rows: Ints) -> None:
    """Scale continuous columns that are in no binding row, by changing `power` in place.

    No row suggests a unit for them, so they get one that puts their cost among the other costs.
    """
    priced = model.cost != 0
    loose = priced & ~model.integer
    loose[in_rows[in_rows < len(loose)]] = False
    if loose.any() and (priced & ~loose).any():
        size = np.log2(np.abs(model.cost), where=priced, out=np.zeros(len(power))) + power
        others = size[priced & ~loose]
        power[loose] += np.round(size[loose].clip(others.min(), others.max()) - size[loose])


def _objective_factor(costs: Floats, gap: float, lift: float, finest: float) -> float:
    """The power of two that lifts the smallest cost and the gap above a solver's tolerances."""
    if not len(costs):
        return 1.0
    smallest = min(costs.min() / lift, gap or costs.min() / _SMALLEST_COST)
    if gap and lift == 1 and _COMFORTABLE[0] <= smallest <= costs.max() <= _COMFORTABLE[1]:
        return 1.0
    return 2.0 ** -round(math.log2(max(min(smallest, finest), costs.max() / _LARGEST_COST)))


def _noise(largest: Floats) -> Floats:
    """The size up to which a number beside `largest` is taken for the rounding error of a 0."""
    return np.minimum(1e-13 * largest, 1e-6)


def _ratio(sizes: Floats) -> float:
    return float(sizes.max() / sizes.min()) if len(sizes) else 1.0
