"""A model as arrays."""

import copy
import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pyomo.environ as pyo
import scipy.sparse
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from optgap.core.arrays import Flags, Floats
from optgap.models.formulation import EmptyModelError, Model
from optgap.models.solvers.request import Outcome as Outcome
from optgap.models.solvers.request import Request as Request
from optgap.problems.linear.cancellation import Terms, remainders, usual_amount

_MIXED = StandardFormFormat.MIXED_STANDARD_FORM


class Matrix:
    """Minimise cost . x + offset, with row_lower <= rows x <= row_upper.

    A maximised model is negated. Handing these arrays to a solver is several times faster than
    Pyomo's own interfaces, and only this route gives callbacks.
    """

    solution: Floats
    """What was last loaded."""

    def __init__(self, model: Model) -> None:
        try:
            form = LinearStandardFormCompiler().write(model, format=_MIXED, set_sense=None)
        except InfeasibleConstraintException as error:
            raise EmptyModelError(str(error)) from None
        if len(form.objectives) != 1:
            raise ValueError("a model needs exactly one objective")
        self.model = model
        self.variables: list[Any] = form.columns
        self.maximize = form.objectives[0].sense == pyo.maximize
        sign = -1.0 if self.maximize else 1.0
        self.cost: Floats = sign * form.c.toarray()[0]
        self.offset = sign * float(form.c_offset[0])
        self.rows = form.A.tocsr().astype(float)
        self.row_names: Sequence[Any] = [row.constraint for row in form.rows]
        self.column_names: Sequence[Any] = self.variables
        sense = np.array([row.bound_type for row in form.rows])
        limit = np.asarray(form.rhs, dtype=float)
        self.row_lower: Floats = np.where(sense <= 0, limit, -math.inf)
        self.row_upper: Floats = np.where(sense >= 0, limit, math.inf)
        bounds = [variable.bounds for variable in self.variables]
        self.lower: Floats = np.array([-math.inf if b is None else b for b, _ in bounds], float)
        self.upper: Floats = np.array([math.inf if b is None else b for _, b in bounds], float)
        self.integer: Flags = np.array([v.is_integer() for v in self.variables], bool)
        for column in np.flatnonzero(~self.integer):
            if not (variable := self.variables[column]).is_continuous():
                raise ValueError(f"the domain of {variable.name} is no range of reals or integers")

    @classmethod
    def from_arrays(
        cls,
        *,
        cost: Floats,
        rows: Any,
        row_lower: Floats,
        row_upper: Floats,
        lower: Floats,
        upper: Floats,
        integer: Flags,
        offset: float = 0.0,
        maximize: bool = False,
        column_names: Sequence[str] = (),
        row_names: Sequence[str] = (),
    ) -> Self:
        """A model without Pyomo. It is its own `model`, so `read_plan` reads `model.solution`."""
        self, sign = cls.__new__(cls), -1.0 if maximize else 1.0
        self.model, self.variables, self.maximize = self, [], maximize
        self.cost, self.offset = sign * np.asarray(cost, float), sign * offset
        self.rows = scipy.sparse.csr_array(rows, dtype=float)
        self.row_lower, self.row_upper = np.array(row_lower, float), np.array(row_upper, float)
        self.lower, self.upper = np.array(lower, float), np.array(upper, float)
        self.integer = np.asarray(integer, bool)
        self.column_names = column_names or [f"column {j + 1}" for j in range(len(cost))]
        self.row_names = row_names or [f"row {i + 1}" for i in range(len(row_lower))]
        self.solution = np.full(len(cost), math.nan)
        return self

    def changed(self, **arrays: Any) -> Self:
        """A copy with some arrays replaced."""
        other = copy.copy(self)
        vars(other).update(arrays)
        return other

    @property
    def terms(self) -> Terms:
        rows = self.rows
        row = np.repeat(np.arange(rows.shape[0]), np.diff(rows.indptr))
        return Terms(row, rows.indices, rows.data).where(rows.data != 0)

    @property
    def sides(self) -> tuple[Floats, Floats]:
        return self.row_lower, self.row_upper

    @property
    def binary(self) -> Flags:
        return self.integer & (self.lower >= 0) & (self.upper <= 1)

    def usual_amount(self) -> float:
        """The size of the smaller amounts that the rows set against all but the binaries."""
        return usual_amount(self.terms, self.sides, self.binary, ~self.binary)

    def less_constants(self, values: Floats) -> Self:
        """A copy whose limits and offset have taken in what these values contribute."""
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
        if isinstance(self.model, Matrix):
            return
        for variable in self.model.component_data_objects(pyo.Var):
            if variable.value is None:
                lower, upper = variable.bounds
                value = max(0, lower or 0) if upper is None else min(max(0, lower or 0), upper)
                variable.set_value(value, skip_validation=True)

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
