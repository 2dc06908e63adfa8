"""Units that suit a solver, and the range of numbers within which its word counts.

A solver's tolerances are absolute. So rows, continuous columns and the objective are scaled by
powers of two, which loses no digit, and every value is converted back here. What scaling cannot
remove is the span: the ratio of the model's largest number to its smallest.
"""

import math
from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.models.solvers.matrix import Matrix
from optgap.problems.linear.cancellation import switched_on

TRUSTED_SPAN = 1e6
"""For HiGHS. `benchmarks/span.py` measures where false claims begin."""
OTHERS_SPAN = 1e5
"""CBC fails sooner, and a solver that we have not measured gets no more credit."""
_LARGEST_COST = 1e8
_LARGEST_BOUND = 1e18
"""Solvers take 1e20 for infinite."""
_ROUNDED_POWERS = 4
"""By this factor a row's ratio may grow when its columns' units are rounded to powers of two."""
_WITHOUT_STEP = 128
"""An objective without a step is lifted so far that a solver's 1e-6 is under 1e-8 of any cost."""
_CONTINUOUS_WEIGHT, _MOST_ITERATIONS = 6.0, 200
_CONVERGED = 1e-7
"""The share of its first gradient at which the search for units ends."""

_COMFORTABLE = (1e-2, 1e4)
"""A model whose numbers all lie here keeps them, and the whole coefficients that solvers use."""


class Units(NamedTuple):
    """The powers of two that balance a model's rows. They do not depend on its objective."""

    row: Ints
    column: Ints
    size: Floats
    """With `row` and `column`, each number that counts, before scaling."""
    row_power: Floats
    column_power: Floats
    """It ends with one more entry, for the limits."""
    span: float


class Scaled:
    """`matrix` is the model for the solver. `x = columns * its x`, and likewise the objective."""

    def __init__(
        self,
        original: Matrix,
        gap: float = 0.0,
        solver: str = "highs",
        finest: float = math.inf,
        units: Units | None = None,
    ) -> None:
        """`gap` is the least difference in the objective that matters, if that is known.

        An objective value of `finest` becomes at least about 1 for the solver. `units` from a
        model with the same rows and bounds spare most of the work.
        """
        model, anchor = _reduced(original), len(original.cost)
        self.units = units or _units(model)
        row, column, size, row_power, column_power, row_span = self.units
        column_power = column_power.copy()
        _match_costs(model, column_power[:anchor], column)
        _keep_bounds_finite(model, column_power[:anchor])
        rows, self.columns = 2.0**row_power, 2.0 ** column_power[:anchor]
        cost = model.cost * self.columns
        # A rescaled column's unit lies midway in the span, so its finest changes need more weight.
        lift = math.sqrt(row_span) if column_power.any() else 1.0
        self.factor = _objective_factor(np.abs(cost[cost != 0]), gap, lift, finest)
        self.limit = TRUSTED_SPAN if solver == "highs" else OTHERS_SPAN
        self.offset = model.offset
        """Kept from the solver, whose tolerances it would blunt."""
        self.span = max(
            row_span,
            _widest_row(row, size * 2.0 ** column_power[column]) / _ROUNDED_POWERS,
            _ratio(np.abs(cost)[np.abs(model.cost) > _noise(np.abs(model.cost).max())]),
        )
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
        return solver_value / self.factor + self.offset

    @property
    def doubt(self) -> str | None:
        if self.span <= self.limit:
            return None
        return (
            f"the model's numbers span a factor of {self.span:.1e} in any units, and past "
            f"{self.limit:.0e} this solver's bound or 'infeasible' proves nothing. Use smaller "
            "values for 'forbidden' and for a big M, count time from 0, or round to fewer digits"
        )


def _reduced(matrix: Matrix) -> Matrix:
    """The same model with fixed columns moved into its constants, so that they do not count."""
    fractional = matrix.integer & (matrix.lower != np.round(matrix.lower))
    fixed = (matrix.lower == matrix.upper) & ~fractional
    if not fixed.any():
        return matrix
    values = np.where(fixed, matrix.lower, 0.0)
    rows = matrix.rows.where(~fixed[matrix.rows.indices])
    reduced = matrix.less_constants(values)
    # A model's own sums leave dust in a limit. What a huge M leaves may be as small a share of the
    # row, but is of the size of the model's other amounts.
    sides = np.array(reduced.sides)
    dust = (sides != 0) & (np.abs(sides) <= 1e-14 * (abs(matrix.rows) @ np.abs(values)))
    if dust.any():
        sides[dust & (np.abs(sides) <= 1e-9 * matrix.usual_amount())] = 0
    cost = np.where(fixed, 0.0, matrix.cost)
    return reduced.changed(cost=cost, rows=rows, row_lower=sides[0], row_upper=sides[1])


def _units(model: Matrix) -> Units:
    row, column, size = _numbers(model)
    anchor = len(model.cost)
    row_power, column_power = np.zeros(len(model.row_lower)), np.zeros(anchor + 1)
    span = _ratio(size)
    if len(size) and not _COMFORTABLE[0] <= size.min() <= size.max() <= _COMFORTABLE[1]:
        free = np.append(~model.integer, False)
        row_power, column_power = _balance(row, column, np.log2(size), len(row_power), free)
        balanced = size * 2.0 ** (row_power[row] + column_power[column])
        span = min(span, _span(row, balanced, free[column]))
        # Each row's smallest number then becomes about 1, well above the solver's tolerances.
        column_power, smallest = np.round(column_power), np.full(len(row_power), math.inf)
        _keep_bounds_finite(model, column_power[:anchor])
        np.minimum.at(smallest, row, np.log2(size) + column_power[column])
        row_power = np.where(np.isfinite(smallest), -np.round(smallest), 0)
    return Units(row, column, size, row_power, column_power, span)


def _numbers(model: Matrix) -> tuple[np.ndarray, np.ndarray, Floats]:
    """The row, column and size of each coefficient, and of each limit that can bind.

    Limits stand in one more column. A bound that keeps a variable away from 0 shows in its rows
    as a term of that size. So does what a big M hides in a limit, such as t in `M - t`.
    """
    row, column, value = terms = model.terms
    count, anchor = len(model.row_lower), len(model.cost)
    ends = value * model.lower[column], value * model.upper[column]
    least, most = (np.bincount(row, pick(*ends), count) for pick in (np.minimum, np.maximum))
    binds = least < model.row_lower, most > model.row_upper
    live = (binds[0] | binds[1]) & (np.bincount(row, minlength=count) > 0)
    away = np.maximum(np.maximum(model.lower, -model.upper), 0)[column] * np.abs(value)
    constants = np.zeros((5, count))
    constants[0] = np.where(binds[0], np.abs(model.row_lower), 0)
    constants[1] = np.where(binds[1], np.abs(model.row_upper), 0)
    np.maximum.at(constants[2], row, away)
    for side, sign in enumerate((-1, 1)):
        switched = switched_on(terms, model.sides[side], sign, model.binary)
        constants[3 + side] = np.where(binds[side] & switched.cancels, np.abs(switched.limit), 0)
    size = np.concatenate((np.abs(value), constants.ravel()))
    row = np.concatenate((row, np.tile(np.arange(count), len(constants))))
    column = np.concatenate((column, np.full(constants.size, anchor)))

    # Only numbers in the row's own unit compare: limits, and coefficients of integer variables.
    plain = np.append(model.integer, True)[column]
    largest = np.zeros(count)
    np.maximum.at(largest, row[plain], size[plain])
    counts = live[row] & np.isfinite(size) & (size > _noise(largest[row]) * plain)
    return row[counts], column[counts], size[counts]


def _balance(
    row: np.ndarray, column: np.ndarray, power: Floats, rows: int, free: np.ndarray
) -> tuple[Floats, Floats]:
    """The powers of two that bring the numbers nearest to 1, in least squares (Curtis and Reid
    1972).

    Integer columns and the limits cannot be scaled, and so pin the units of all the others. The
    continuous entries weigh most, so that a big M and a small limit on one variable show their
    whole ratio, even from different rows.
    """
    scalable, count = free[column], rows + len(free)
    # The unknowns are the rows' powers and then the columns'. A continuous entry ties two of them.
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


def _span(row: np.ndarray, size: Floats, continuous: np.ndarray) -> float:
    """Continuous variables tie their rows' units together. Any other row has a unit of its own."""
    tied = np.isin(row, row[continuous])
    return max(_ratio(size[tied]), _widest_row(row[~tied], size[~tied]))


def _widest_row(row: np.ndarray, size: Floats) -> float:
    smallest = np.full(row.max(initial=0) + 1, math.inf)
    np.minimum.at(smallest, row, size)
    return float((size / smallest[row]).max(initial=1))


def _keep_bounds_finite(model: Matrix, power: Floats) -> None:
    largest = np.nan_to_num(np.abs([model.lower, model.upper]), posinf=0).max(axis=0)
    with np.errstate(divide="ignore"):
        least = np.ceil(np.log2(largest / _LARGEST_BOUND))
    np.maximum(power, least, out=power, where=~model.integer)


def _match_costs(model: Matrix, power: Floats, in_rows: np.ndarray) -> None:
    """A continuous variable that no row binds has no unit but that of its cost."""
    priced = model.cost != 0
    loose = priced & ~model.integer
    loose[in_rows[in_rows < len(loose)]] = False
    if loose.any() and (priced & ~loose).any():
        size = np.log2(np.abs(model.cost), where=priced, out=np.zeros(len(power))) + power
        others = size[priced & ~loose]
        power[loose] += np.round(size[loose].clip(others.min(), others.max()) - size[loose])


def _objective_factor(costs: Floats, gap: float, lift: float, finest: float) -> float:
    """Lift the smallest cost, and the gap, well above the solver's tolerances."""
    if not len(costs):
        return 1.0
    smallest = min(costs.min() / lift, gap or costs.min() / _WITHOUT_STEP)
    if gap and lift == 1 and _COMFORTABLE[0] <= smallest <= costs.max() <= _COMFORTABLE[1]:
        return 1.0
    return 2.0 ** -round(math.log2(max(min(smallest, finest), costs.max() / _LARGEST_COST)))


def _noise(largest: Floats) -> Floats:
    """Up to this size, a number beside `largest` is what a subtraction has left of 0."""
    return np.minimum(1e-13 * largest, 1e-6)


def _ratio(sizes: Floats) -> float:
    return float(sizes.max() / sizes.min()) if len(sizes) else 1.0
