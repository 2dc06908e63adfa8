"""A model as arrays."""

import copy
import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from optgap.core.arrays import Flags, Floats
from optgap.models.formulation import Model
from optgap.models.solvers.request import Outcome as Outcome
from optgap.models.solvers.request import Request as Request
from optgap.problems.linear.cancellation import Terms, remainders, usual_amount
from optgap.problems.linear.program import binary_columns
from optgap.problems.linear.sparse_rows import SparseRows


class Matrix:
    """Minimise cost . x + offset, with row_lower <= rows x <= row_upper.

    A maximised model is negated. Handing these arrays to a solver is several times faster than
    Pyomo's own interfaces, and only this route gives callbacks.
    """

    cost: Floats
    offset: float
    maximize: bool
    rows: SparseRows
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    column_names: Sequence[object]
    row_names: Sequence[object]
    """Strings, or Pyomo components, which are turned into text only when a name is shown."""
    solution: Floats
    """The values last given to `load`."""

    def __init__(self, model: Model) -> None:
        """Compile a Pyomo model. Raises EmptyModelError if a row of constants is violated."""
        from optgap.models.solvers.standard_form import arrays_of

        arrays = arrays_of(model)
        vars(self).update(vars(self.from_arrays(**arrays)))
        self.model = model
        self.variables: list[Any] = arrays["column_names"]

    @classmethod
    def from_arrays(
        cls,
        *,
        cost: Floats,
        rows: object,
        row_lower: Floats,
        row_upper: Floats,
        lower: Floats,
        upper: Floats,
        integer: Flags,
        offset: float = 0.0,
        maximize: bool = False,
        column_names: Sequence[object] = (),
        row_names: Sequence[object] = (),
    ) -> Self:
        """Make a model without Pyomo. `rows` is SparseRows, or anything SciPy takes for a matrix.

        The result is its own `model`, so a formulation's `read_plan` reads `model.solution`.
        """
        self, sign = cls.__new__(cls), -1.0 if maximize else 1.0
        self.model, self.variables, self.maximize = self, [], maximize
        self.cost, self.offset = sign * np.asarray(cost, float), sign * offset
        self.rows = rows.summed() if isinstance(rows, SparseRows) else SparseRows.of(rows)
        self.row_lower, self.row_upper = np.array(row_lower, float), np.array(row_upper, float)
        self.lower, self.upper = np.array(lower, float), np.array(upper, float)
        self.integer = np.asarray(integer, bool)
        self.column_names = column_names or [f"column {j + 1}" for j in range(len(cost))]
        self.row_names = row_names or [f"row {i + 1}" for i in range(len(row_lower))]
        self.solution = np.full(len(cost), math.nan)
        return self

    def changed(self, **arrays: object) -> Self:
        """A copy with some arrays replaced."""
        other = copy.copy(self)
        vars(other).update(arrays)
        return other

    @property
    def terms(self) -> Terms:
        return self.rows.terms

    @property
    def sides(self) -> tuple[Floats, Floats]:
        """The rows' lower and upper limits."""
        return self.row_lower, self.row_upper

    @property
    def binary(self) -> Flags:
        return binary_columns(self.integer, self.lower, self.upper)

    def usual_amount(self) -> float:
        """The typical size of the data, such as durations, in rows with non-binary variables."""
        return usual_amount(self.terms, self.sides, self.binary, ~self.binary)

    def less_constants(self, values: Floats) -> Self:
        """A copy with the rows' limits and the offset rewritten for the variables `x - values`."""
        row, column, coefficient = self.terms
        lower, upper = (remainders(side, row, coefficient, values[column]) for side in self.sides)
        offset = remainders(np.array([self.offset]), np.zeros(len(values), int), -self.cost, values)
        return self.changed(row_lower=lower, row_upper=upper, offset=float(offset[0]))

    def values(self) -> Floats:
        """The variables' current values, with NaN where there is none."""
        if isinstance(self.model, Matrix):
            return self.model.solution
        return np.array([variable.value for variable in self.variables], dtype=float)

    def load(self, values: Floats) -> None:
        """Put a solution into the model, with whole values for its integer variables."""
        self.solution = np.where(self.integer, np.round(values), values)
        if isinstance(self.model, Matrix):
            self.model.solution = self.solution
        for variable, value in zip(self.variables, self.solution.tolist(), strict=False):
            variable.set_value(value, skip_validation=True)

    def fill_unused(self) -> None:
        """Give a value to the variables that no row uses, since they get no column."""
        if not isinstance(self.model, Matrix):
            from optgap.models.solvers.standard_form import fill_unused

            fill_unused(self.model)

    def faults(self, values: Floats, tolerance: float = 1e-6) -> list[str]:
        """The names of the variables and rows that `values` violates.

        Beside the tolerance, it allows for the rounding of the terms that a row adds.
        """
        slack = tolerance + 1e-13 * np.abs(values)
        within = (self.lower - slack <= values) & (values <= self.upper + slack)
        fractional = self.integer & (np.abs(values - np.round(values)) > tolerance)
        activity = self.rows @ values
        slack = tolerance + 1e-13 * (abs(self.rows) @ np.abs(values))
        broken = (activity < self.row_lower - slack) | (activity > self.row_upper + slack)
        names = [self.column_names[j] for j in np.flatnonzero(~within | fractional).tolist()]
        names += [self.row_names[i] for i in np.flatnonzero(broken).tolist()]
        return list(map(str, names))
