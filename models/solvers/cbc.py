"""CBC through PuLP: a second opinion that shares no solver code with HiGHS."""

import math
import os
import re
import tempfile
import time
from contextlib import chdir
from pathlib import Path
from typing import Any

import numpy as np
import pulp

from optgap.models.solvers.matrix import Matrix, Outcome, Request
from optgap.problems.errors import InputError


def solve(matrix: Matrix, request: Request) -> Outcome:
    problem, variables = _to_pulp(matrix)
    if request.start is not None:
        for variable, value in zip(variables, request.start.tolist(), strict=True):
            variable.varValue = value
    # CBC hands over its plan only when it ends, so it must end before the deadline.
    limit = min(request.seconds, 0.9 * request.clock.remaining)
    started = time.perf_counter()
    try:
        log = _run(problem, request, limit)
    except pulp.PulpSolverError:
        if request.clock.expired:
            return Outcome("stopped")
        raise

    # After a time-out PuLP may still say "Optimal" or "Infeasible". Neither is a proof.
    finished = not request.clock.interrupted and time.perf_counter() - started < limit
    nodes = int(_logged(log, "Enumerated nodes") or 0)
    if problem.status == pulp.LpStatusInfeasible and finished:
        return Outcome("infeasible", nodes=nodes)
    if problem.status == pulp.LpStatusUnbounded:
        raise RuntimeError("CBC ended with 'Unbounded'")
    bound = _logged(log, "Lower bound")
    if bound is not None:
        bound += matrix.offset - 1e-3  # the log has three decimals
    if problem.sol_status not in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
        return Outcome("stopped", bound=bound, nodes=nodes)

    values = np.array([variable.varValue or 0.0 for variable in variables])
    objective = float(matrix.cost @ values) + matrix.offset
    if problem.sol_status == pulp.LpSolutionOptimal and finished:
        return Outcome("optimal", values, objective, objective - request.absolute_gap, nodes)
    if np.abs(values - np.round(values))[matrix.integer].max(initial=0) > 1e-4:
        return Outcome("stopped", bound=bound, nodes=nodes)  # only an LP solution
    return Outcome("stopped", values, objective, bound, nodes)


def _run(problem: Any, request: Request, limit: float) -> str:
    path = pulp.PULP_CBC_CMD.pulp_cbc_path
    if not os.access(path, os.X_OK):
        raise InputError("PuLP bundles no CBC for this platform: use --solver highs")
    # CBC reads a seed of 0 as "use the time of day".
    options = [f"randomCbcSeed {request.seed % (2**31 - 1) + 1}", "increment 1e-9"]
    options.append("preprocess off")  # it calls some feasible models infeasible
    if request.careful:
        options += ["presolve off", "integerTolerance 1e-9"]
    command = pulp.COIN_CMD(
        path=path,
        msg=False,
        gapRel=0,
        gapAbs=request.absolute_gap,
        timeLimit=max(limit, 0.01) if math.isfinite(limit) else None,
        warmStart=request.start is not None,
        options=options,
        logPath="cbc.log",
        keepFiles=True,  # relative paths: PuLP fails on a space in the temporary folder's name
    )
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        problem.solve(command)
        return Path("cbc.log").read_text(errors="replace")


def _to_pulp(matrix: Matrix) -> tuple[Any, list[Any]]:
    """Build from the arrays, because PuLP's MPS reader silently relaxes Pyomo's binaries."""
    problem = pulp.LpProblem("model", pulp.LpMinimize)
    variables = [
        problem.add_variable(
            f"x{column}",
            lower if math.isfinite(lower) else None,
            upper if math.isfinite(upper) else None,
            pulp.LpInteger if matrix.integer[column] else pulp.LpContinuous,
        )
        for column, (lower, upper) in enumerate(zip(matrix.lower, matrix.upper, strict=True))
    ]
    problem += pulp.LpAffineExpression(zip(variables, matrix.cost.tolist(), strict=True))
    rows = matrix.rows
    for row, (lower, upper) in enumerate(zip(matrix.row_lower, matrix.row_upper, strict=True)):
        span = slice(rows.indptr[row], rows.indptr[row + 1])
        terms = zip(rows.indices[span].tolist(), rows.data[span].tolist(), strict=True)
        total = pulp.LpAffineExpression((variables[column], factor) for column, factor in terms)
        if lower == upper:
            problem += total == float(lower)
        else:
            problem += total >= float(lower) if math.isfinite(lower) else total <= float(upper)
    return problem, variables


def _logged(log: str, label: str) -> float | None:
    found = re.search(rf"^{label}:\s+(-?\d+(?:\.\d+)?)\s*$", log, re.MULTILINE)
    return float(found[1]) if found else None
