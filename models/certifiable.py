"""One level of a formulation as a linear program with integers, for a certificate to refer to."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from optgap.core.arrays import Floats
from optgap.core.instances import Instance, Plan
from optgap.core.values import Levels
from optgap.models.formulation import Formulation, Known
from optgap.models.solvers.matrix import Matrix
from optgap.problems.linear.instance import ModelInstance, Values
from optgap.problems.linear.program import Draft, Program


@dataclass(frozen=True)
class Certifiable:
    """A program, with the conversions between its solutions and the problem's plans."""

    program: Program
    vector: Callable[[Plan], Floats | None]
    """Gives each column's value under a plan (NaN if unset), or None without `write_plan`."""
    plan: Callable[[Floats], Plan]
    """Reads the plan in a solution. The evaluator has yet to check it."""


def certifiable(formulation: Formulation, instance: Instance, settled: Levels) -> Certifiable:
    """Build a model that rests on no known plan, bound or fact.

    Parameters
    ----------
    formulation
        What builds the model. It is not used for an instance that is a model itself.
    instance
        The data.
    settled
        The optima of the levels before the one to certify, as `Known.settled` has them.

    Raises
    ------
    ModelTooLargeError, EmptyModelError
        As `Formulation.checked_build` does.
    InputError
        If the model cannot be stated in linear rows.
    """
    if isinstance(instance, ModelInstance):
        own = instance.program
        return Certifiable(
            own,
            lambda plan: plan.vector(own) if isinstance(plan, Values) else None,
            lambda vector: Values.of(own, vector),
        )
    from optgap.models.linear.compiling import compile_model  # it loads PuLP

    model = formulation.checked_build(instance, Known(settled))
    matrix = model if isinstance(model, Matrix) else None
    compiled = None if matrix else compile_model(model)
    program = compiled.program if compiled else _program_of(model)
    variables = compiled.variables if compiled else []
    # `write_plan` overwrites even fixed variables, so their values are taken from the program.
    fixed = program.lower == program.upper

    def vector(plan: Plan) -> Floats | None:
        if formulation.write_plan is None:
            return None
        formulation.write_plan(instance, model, plan)
        if matrix and not matrix.variables:
            values = matrix.values()
        else:
            own = matrix.variables if matrix else variables
            values = np.array([math.nan if v is None else v.value for v in own], float)
        return np.where(fixed, program.lower, values)

    def plan(vector: Floats) -> Plan:
        if matrix:
            matrix.load(vector)
            matrix.fill_unused()
        rounded = np.where(program.integer, np.round(vector), vector)
        for variable, value in zip(variables, rounded.tolist(), strict=False):
            if variable is not None:
                variable.set_value(value, skip_validation=True)
        return formulation.read_plan(instance, model)

    return Certifiable(program, vector, plan)


def _program_of(matrix: Matrix) -> Program:
    """A matrix as a Program, with the objective in its original sense."""
    draft, rows = Draft(), matrix.rows
    for j, name in enumerate(map(str, matrix.column_names)):
        bounds = matrix.lower[j], matrix.upper[j]
        draft.add_variable(name, name, (), bounds, bool(matrix.integer[j]))
    for r, name in enumerate(map(str, matrix.row_names)):
        entries = slice(rows.indptr[r], rows.indptr[r + 1])
        sides = matrix.row_lower[r], matrix.row_upper[r]
        draft.add_row(
            name, name, rows.indices[entries].tolist(), rows.data[entries].tolist(), sides
        )
    sign = -1.0 if matrix.maximize else 1.0  # a matrix is always minimised
    costs = enumerate((sign * matrix.cost).tolist())
    return draft.finish("objective", costs, sign * matrix.offset, matrix.maximize)
