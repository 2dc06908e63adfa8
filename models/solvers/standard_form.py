"""Compiling a Pyomo model to arrays. It is kept apart so that LP files need not load Pyomo."""

import math
from typing import Any

import numpy as np

from optgap.models import lean_import  # noqa: F401  must come before Pyomo and SciPy

# isort: split
import pyomo.environ as pyo
import scipy.sparse  # noqa: F401  or Pyomo imports it later, within the time limit
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from optgap.models.formulation import EmptyModelError, Model

_MIXED = StandardFormFormat.MIXED_STANDARD_FORM


def arrays_of(model: Model) -> dict[str, Any]:
    """The arguments of `Matrix.from_arrays`. Pyomo's variables and rows stand for their names."""
    try:
        form = LinearStandardFormCompiler().write(model, format=_MIXED, set_sense=None)
    except InfeasibleConstraintException as error:
        raise EmptyModelError(str(error)) from None
    if len(form.objectives) != 1:
        raise ValueError("a model needs exactly one objective")
    variables = form.columns
    integer = np.array([variable.is_integer() for variable in variables], bool)
    for column in np.flatnonzero(~integer):
        if not (variable := variables[column]).is_continuous():
            raise ValueError(f"the domain of {variable.name} is no range of reals or integers")
    # Pyomo's `bound_type` is -1 for >=, 0 for == and 1 for <=.
    sense, limit = np.array([row.bound_type for row in form.rows]), np.asarray(form.rhs, float)
    bounds = [variable.bounds for variable in variables]
    return {
        "cost": form.c.toarray()[0],
        "offset": float(form.c_offset[0]),
        "maximize": form.objectives[0].sense == pyo.maximize,
        "rows": form.A,
        "row_lower": np.where(sense <= 0, limit, -math.inf),
        "row_upper": np.where(sense >= 0, limit, math.inf),
        "lower": [-math.inf if lower is None else lower for lower, _ in bounds],
        "upper": [math.inf if upper is None else upper for _, upper in bounds],
        "integer": integer,
        "column_names": variables,
        "row_names": [row.constraint for row in form.rows],
    }


def fill_unused(model: Model) -> None:
    """Give each variable without a value the one nearest to 0 that its bounds allow."""
    for variable in model.component_data_objects(pyo.Var):
        if variable.value is None:
            lower, upper = variable.bounds
            value = max(0, lower or 0) if upper is None else min(max(0, lower or 0), upper)
            variable.set_value(value, skip_validation=True)
