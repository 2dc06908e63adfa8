"""A model of docplex as a program."""

from typing import Any

from optgap.models.linear.modellers.listing import (
    CALLBACK,
    INDICATORS,
    LAZY,
    OBJECTIVES,
    QUADRATIC_OBJECTIVE,
    QUADRATIC_ROWS,
    SEMI,
    SOS,
    Column,
    Row,
    program_of,
    refuse,
    sides_of,
    within,
)
from optgap.problems.linear.program import Program


def translate(model: Any) -> Program:
    engine = model.get_cplex() if model.has_cplex() else None
    callbacks = engine._env._callbacks if engine else ()
    bases = {kind.__name__ for callback in callbacks for kind in type(callback).__mro__}
    refuse(
        {
            INDICATORS: model.number_of_indicator_constraints,
            "equivalence constraints": model.number_of_equivalence_constraints,
            "piecewise-linear functions": model.number_of_pwl_constraints,
            SOS: model.number_of_sos,
            QUADRATIC_ROWS: model.number_of_quadratic_constraints,
            QUADRATIC_OBJECTIVE: not model.has_multi_objective()
            and model.objective_expr.is_quad_expr(),
            OBJECTIVES: model.has_multi_objective(),
            SEMI: model.number_of_semicontinuous_variables + model.number_of_semiinteger_variables,
            LAZY: model.number_of_lazy_constraints,
            CALLBACK: bases & {"LazyConstraintCallback", "IncumbentCallback"}
            or getattr(engine, "_genericcallback", None),
        }
    )
    variables, goal = list(model.iter_variables()), model.objective_expr
    column_of = {id(variable): column for column, variable in enumerate(variables)}
    costs = {id(variable): cost for variable, cost in goal.iter_terms()}
    columns = [
        Column(
            v.name,
            *within(v.lb, v.ub, v.is_binary()),
            v.is_discrete(),
            costs.get(id(v), 0),
            v.container and id(v.container),
        )
        for v in variables
    ]

    def stated(row: Any) -> Row:
        if hasattr(row, "lb"):  # a range
            parts, sides = [(1, row.expr)], (row.lb, row.ub)
        else:
            parts = [(1, row.left_expr), (-1, row.right_expr)]
            sides = sides_of({"L": "<", "G": ">", "E": "="}[row.cplex_code], 0)
        terms = [(v, sign * factor) for sign, part in parts for v, factor in part.iter_terms()]
        constant = sum(sign * part.get_constant() for sign, part in parts)
        used = [column_of[id(variable)] for variable, _ in terms]
        return Row(row.name, used, [factor for _, factor in terms], *sides, constant)

    rows = map(stated, model.iter_constraints())
    return program_of(columns, rows, goal.get_constant(), model.is_maximized())
