"""SCIP, Gurobi, CPLEX and any other solver, through Pyomo's own interfaces.

These report no solution until they end, so they are told to end before the deadline.
"""

import logging
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from io import StringIO
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.common.tee import capture_output
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from optgap.core.arrays import Floats, Ints
from optgap.core.errors import SolverError, SolverUnavailableError
from optgap.models.formulation import Expression, Model, Relation
from optgap.models.solvers.matrix import Matrix
from optgap.models.solvers.request import Option, Outcome, Request

_Ending = pyo.TerminationCondition
_UNBOUNDED = (_Ending.unbounded, _Ending.infeasibleOrUnbounded)
_NO_BOUND = 1e19
"""Solvers report a missing bound as a number at least this large."""


class _Dialect(NamedTuple):
    """What one solver calls the options that a proof needs."""

    interface: str
    """Its name in Pyomo's SolverFactory."""
    time_limit: str
    relative_gap: str
    absolute_gap: str
    threads: str
    seed: str
    careful: Mapping[str, Option]
    """The options that switch presolve off and tighten the tolerances."""
    start: str = "warmstart"
    """The keyword of Pyomo's `solve` for a warm start, or "" if there is none."""


_DIALECTS = {
    "scip": _Dialect(
        "scip_direct",
        "limits/time",
        "limits/gap",
        "limits/absgap",
        "lp/threads",
        "randomization/randomseedshift",
        {"presolving/maxrounds": 0, "numerics/feastol": 1e-9},
        start="",
    ),
    "gurobi": _Dialect(
        "gurobi_direct",
        "TimeLimit",
        "MIPGap",
        "MIPGapAbs",
        "Threads",
        "Seed",
        {"Presolve": 0, "IntFeasTol": 1e-9, "FeasibilityTol": 1e-9},
    ),
    "cplex": _Dialect(
        "cplex_direct",
        "timelimit",
        "mip_tolerances_mipgap",
        "mip_tolerances_absmipgap",
        "threads",
        "randomseed",
        {"preprocessing_presolve": 0, "mip_tolerances_integrality": 1e-9},
    ),
}


def solve(name: str, matrix: Matrix, request: Request) -> Outcome:
    """Run the solver that Pyomo knows by this name."""
    dialect = _DIALECTS.get(name.partition("_")[0])
    model = _to_pyomo(matrix, request)
    limit = max(min(request.seconds, 0.9 * request.clock.remaining), 0.01)
    options, arguments = _options(dialect, request, limit)
    with _logged(request):
        solver = _find(name, _DIALECTS[name].interface if name in _DIALECTS else name)
        try:
            if request.start is not None and name == "scip":  # its interface has no `warmstart`
                solver.config.warmstart_discrete_vars = True
            results = solver.solve(
                model, options=options, tee=True, load_solutions=False, **arguments
            )
            ending = results.solver.termination_condition
            solved = len(results.solution) > 0 and len(results.solution[0].variable) > 0
            if solved and ending not in (_Ending.infeasible, *_UNBOUNDED):
                # Pyomo reports a stop at an unfamiliar limit as an error, and would not load the
                # solution. Loading it is safe, since the evaluator checks every plan.
                results.solver.status = pyo.SolverStatus.ok
                model.solutions.load_from(results)
        except Exception as error:
            raise _explained(name, error, request) from None

    if ending == _Ending.infeasible:
        return Outcome("infeasible")
    if ending in _UNBOUNDED:
        return Outcome("unbounded" if matrix.cost.any() else "infeasible")
    bound = results.problem.lower_bound
    bound = float(bound) if isinstance(bound, int | float) and abs(bound) < _NO_BOUND else None
    if ending != _Ending.optimal and not matrix.integer.any():
        bound = None  # an interrupted LP reports its current objective, which is no bound
    if not solved:
        if ending in (_Ending.error, _Ending.solverFailure, _Ending.licensingProblems):
            raise SolverError(f"{name} ended with '{ending}'")
        return Outcome("stopped", bound=bound)
    # A column that no row uses gets no value.
    resting = np.clip(0, matrix.lower, matrix.upper)
    values = np.array([variable.value for variable in model.x.values()], dtype=float)
    values = np.where(np.isnan(values), resting, values)
    objective = float(matrix.cost @ values) + matrix.offset
    return Outcome("optimal" if ending == _Ending.optimal else "stopped", values, objective, bound)


def _options(
    dialect: _Dialect | None, request: Request, limit: float
) -> tuple[dict[str, Option], dict[str, object]]:
    """The solver's options, and the further arguments of Pyomo's `solve`."""
    if dialect is None:
        timed = {"timelimit": math.ceil(limit)} if math.isfinite(limit) else {}
        return dict(request.tuning.options), dict(timed)
    options: dict[str, Option] = {
        dialect.time_limit: min(limit, 1e9),
        dialect.relative_gap: 0.0,  # the defaults call plans optimal that are not
        dialect.absolute_gap: request.absolute_gap,
        dialect.threads: request.tuning.threads,
        dialect.seed: request.seed % 2_000_000_000,
        **request.tuning.options,
        **(dialect.careful if request.careful else {}),
    }
    return options, {dialect.start: True} if dialect.start and request.start is not None else {}


def _find(name: str, interface: str) -> Any:
    if interface not in pyo.SolverFactory:
        raise SolverUnavailableError(
            f"unknown solver {name!r}: choose highs, cbc, scip, gurobi, cplex, or a name that "
            "`pyomo help --solvers` lists"
        )
    solver = pyo.SolverFactory(interface)
    if not solver.available(exception_flag=False):
        advice = f': pip install "optgap[{name}]"' if name in _DIALECTS else ""
        raise SolverUnavailableError(f"the solver {name} is not installed or not licensed{advice}")
    return solver


def _explained(name: str, error: Exception, request: Request) -> Exception:
    """An exception from Pyomo or the solver as one of ours, with licence limits told apart."""
    words = " ".join(str(error).split())[:300]
    if any(sign in words.lower() for sign in ("licens", "community edition", "size limits")):
        return SolverUnavailableError(f"the licence of {name} does not cover this model: {words}")
    given = ", ".join(request.tuning.options)
    return SolverError(f"{name} failed{f' with the options {given}' if given else ''}: {words}")


@contextmanager
def _logged(request: Request) -> Iterator[None]:
    """Divert all that Pyomo and the solver print, to the log file if there is one."""
    text = StringIO()
    try:
        with (
            LoggingIntercept(text, "pyomo", logging.WARNING),
            capture_output(text, capture_fd=True),
        ):
            yield
    finally:
        if request.tuning.log:
            with request.tuning.log.open("a", encoding="utf-8") as file:
                file.write(text.getvalue())


def _to_pyomo(matrix: Matrix, request: Request) -> Model:
    """The scaled arrays as a model, so that every solver is given the same numbers."""

    def finite(value: float) -> float | None:
        return float(value) if math.isfinite(value) else None

    least, most = matrix.lower.tolist(), matrix.upper.tolist()
    model = pyo.ConcreteModel()
    model.x = pyo.Var(
        range(len(matrix.cost)),
        domain=lambda m, j: pyo.Integers if matrix.integer[j] else pyo.Reals,
        bounds=lambda m, j: (finite(least[j]), finite(most[j])),
    )
    if request.start is not None:
        for variable, value in zip(model.x.values(), request.start.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
    # Some interfaces drop or refuse a row without variables, so it gets this one, held at 0.
    model.zero = pyo.Var(bounds=(0, 0), initialize=0)

    def total(columns: Ints, factors: Floats) -> Expression:
        pairs = zip(factors.tolist(), columns.tolist(), strict=True)
        terms = [MonomialTermExpression((factor, model.x[j])) for factor, j in pairs]
        return LinearExpression(terms or [model.zero])

    rows = matrix.rows
    limited = np.isfinite(matrix.row_lower) | np.isfinite(matrix.row_upper)

    @model.Constraint(np.flatnonzero(limited).tolist())
    def row(m: Model, i: int) -> Relation:
        span = slice(rows.indptr[i], rows.indptr[i + 1])
        body = total(rows.indices[span], rows.data[span])
        lower, upper = finite(matrix.row_lower[i]), finite(matrix.row_upper[i])
        return body == lower if lower == upper else (lower, body, upper)

    priced = np.flatnonzero(matrix.cost)
    model.cost = pyo.Objective(expr=total(priced, matrix.cost[priced]) + matrix.offset)
    return model
