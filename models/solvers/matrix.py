"""A Pyomo model as arrays, and what a solver says about it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pyomo.environ as pyo
import scipy.sparse  # noqa: F401  Pyomo would import it inside the first time limit
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from optgap.models.formulation import EmptyModelError, Model
from optgap.problems.clock import Clock
from optgap.problems.tables import Floats

_MIXED = StandardFormFormat.MIXED_STANDARD_FORM


class Matrix:
    """Minimise cost . x + offset, with row_lower <= rows x <= row_upper.

    Handing these arrays to a solver is several times faster than Pyomo's own interfaces, and
    only this route gives callbacks.
    """

    def __init__(self, model: Model, scale: float = 1.0) -> None:
        try:
            form = LinearStandardFormCompiler().write(model, format=_MIXED, set_sense=None)
        except InfeasibleConstraintException as error:
            raise EmptyModelError(str(error)) from None
        if len(form.objectives) != 1 or form.objectives[0].sense != pyo.minimize:
            raise ValueError("a model needs exactly one objective, to be minimised")
        self.model = model
        self.variables: list[Any] = form.columns
        self.cost: Floats = form.c.toarray()[0] * scale
        self.offset = float(form.c_offset[0]) * scale
        self.rows = form.A.tocsr()
        self.row_names: list[Any] = [row.constraint for row in form.rows]
        sense = np.array([row.bound_type for row in form.rows])
        limit = np.asarray(form.rhs, dtype=float)
        self.row_lower: Floats = np.where(sense <= 0, limit, -math.inf)
        self.row_upper: Floats = np.where(sense >= 0, limit, math.inf)
        bounds = [variable.bounds for variable in self.variables]
        self.lower: Floats = np.array([-math.inf if b is None else b for b, _ in bounds], float)
        self.upper: Floats = np.array([math.inf if b is None else b for _, b in bounds], float)
        self.integer = np.array([variable.is_integer() for variable in self.variables], bool)

    def values(self) -> Floats:
        """The variables' current values, with NaN where there is none."""
        return np.array([variable.value for variable in self.variables], dtype=float)

    def load(self, values: Floats) -> None:
        """Put a solution into the model, with whole values for its integer variables."""
        rounded = np.where(self.integer, np.round(values), values)
        for variable, value in zip(self.variables, rounded.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)

    def fill_unused(self) -> None:
        """Give a value to the variables that no row uses, since they get no column."""
        for variable in self.model.component_data_objects(pyo.Var):
            if variable.value is None:
                lower, upper = variable.bounds
                value = max(0, lower or 0) if upper is None else min(max(0, lower or 0), upper)
                variable.set_value(value, skip_validation=True)

    def faults(self, values: Floats, tolerance: float = 1e-6) -> list[str]:
        """The names of the variables and rows that `values` violates."""
        within = (self.lower - tolerance <= values) & (values <= self.upper + tolerance)
        fractional = self.integer & (np.abs(values - np.round(values)) > tolerance)
        activity = self.rows @ values
        broken = (activity < self.row_lower - tolerance) | (activity > self.row_upper + tolerance)
        return [self.variables[i].name for i in np.flatnonzero(~within | fractional)] + [
            self.row_names[i].name for i in np.flatnonzero(broken)
        ]


@dataclass(frozen=True)
class Request:
    clock: Clock
    seconds: float = math.inf
    """A limit for this solve alone, within the clock's."""
    start: Floats | None = None
    absolute_gap: float = 0.0
    seed: int = 0
    careful: bool = False
    """No presolve and tight tolerances, for a second try after a contradiction."""
    on_solution: Callable[[Floats], object] = lambda values: None
    on_bound: Callable[[float], None] = lambda bound: None


@dataclass(frozen=True)
class Outcome:
    status: Literal["optimal", "infeasible", "stopped"]
    values: Floats | None = None
    objective: float | None = None
    bound: float | None = None
    nodes: int = 0
