"""A model of docplex as a program."""

from typing import Any

import numpy as np

from optgap.core.errors import InputError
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
    effective_bounds,
    program_of,
    refuse,
    sides_of,
    unknown,
)
from optgap.problems.linear.program import Program

_RELATIONS = {"L": "<", "G": ">", "E": "="}


def translate(model: Any) -> Program:
    """Translate the model, and refuse it if its CPLEX engine was changed behind docplex's back."""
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
    constraints = list(model.iter_constraints())
    refuse(
        unknown(
            "variables of the type", {v.cplex_typecode for v in model.iter_variables()} - {*"BIC"}
        )
        | unknown("a", {type(row).__name__ for row in constraints if not row.is_linear()})
    )
    variables, objective = list(model.iter_variables()), model.objective_expr
    column_of = {id(variable): column for column, variable in enumerate(variables)}
    costs = {id(variable): cost for variable, cost in objective.iter_terms()}
    columns = [
        Column(
            v.name,
            *effective_bounds(v.lb, v.ub, v.is_binary()),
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
            sides = sides_of(_RELATIONS[row.cplex_code], 0)
        terms = [(v, sign * factor) for sign, part in parts for v, factor in part.iter_terms()]
        constant = sum(sign * part.get_constant() for sign, part in parts)
        used = [column_of[id(variable)] for variable, _ in terms]
        return Row(row.name, used, [factor for _, factor in terms], *sides, constant)

    program = program_of(
        columns, map(stated, constraints), objective.get_constant(), model.is_maximized()
    )
    if engine:
        model.sync_cplex_engine()  # docplex holds back changed bounds until it solves
    if engine and not (_has_only_rows(engine) and _same(program, _in_engine(engine, program))):
        raise InputError(
            "the model was changed through its engine (get_cplex), which docplex does not record: "
            "make every change through the docplex model"
        )
    return program


def _has_only_rows(engine: Any) -> bool:
    """Whether CPLEX holds nothing but linear rows and one linear objective."""
    parts = engine.SOS, engine.indicator_constraints, engine.quadratic_constraints
    return not (
        any(part.get_num() for part in (*parts, engine.pwl_constraints))
        or engine.linear_constraints.advanced.get_num_lazy_constraints()
        or engine.objective.get_num_quadratic_nonzeros()
        or engine.multiobj.get_num() > 1
    )


def _in_engine(engine: Any, program: Program) -> Program | None:
    """What CPLEX would solve. None if its variables are not those of the program."""
    variables, rows, objective = engine.variables, engine.linear_constraints, engine.objective
    if variables.get_num() != len(program.names):
        return None
    if not program.names:
        return program
    types = variables.get_types() if engine._is_MIP() else "C" * len(program.names)
    attributes = variables.get_lower_bounds(), variables.get_upper_bounds(), objective.get_linear()
    columns = [
        Column(None, *effective_bounds(lower, upper, kind == "B"), kind != "C", cost)
        for kind, lower, upper, cost in zip(types, *attributes, strict=True)
    ]
    getters = rows.get_rows, rows.get_senses, rows.get_rhs, rows.get_range_values
    stated = [
        Row(None, terms.ind, terms.val, *_sides(sense, side, width))
        for terms, sense, side, width in zip(
            *(get() for get in getters if rows.get_num()), strict=True
        )
    ]
    return program_of(
        columns, stated, objective.get_offset(), objective.get_sense() == objective.sense.maximize
    )


def _sides(sense: str, side: float, width: float) -> tuple[float, float]:
    """A CPLEX row's lower and upper side. The sense R is a range from `side` to `side + width`."""
    if sense == "R":
        return min(side, side + width), max(side, side + width)
    return sides_of(_RELATIONS[sense], side)


def _same(ours: Program, theirs: Program | None) -> bool:
    """Whether two programs agree up to rounding: docplex and CPLEX add up constants differently."""

    def numbers(p: Program) -> list[np.ndarray]:
        order = np.lexsort((p.columns, p.entry_rows))
        entries = [p.starts, p.columns[order], p.coefficients[order]]
        objective = np.append(p.cost, [p.offset, p.maximize])
        return [p.lower, p.upper, p.integer, objective, p.row_lower, p.row_upper, *entries]

    return theirs is not None and all(
        a.shape == b.shape and np.allclose(a, b, rtol=1e-9, atol=1e-6)
        for a, b in zip(numbers(ours), numbers(theirs), strict=True)
    )
