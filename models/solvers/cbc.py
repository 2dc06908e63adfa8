"""CBC through PuLP: a second opinion that shares no solver code with HiGHS."""

import math
import os
import re
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import chdir, contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil
import pulp

from optgap.core.errors import SolverError, SolverUnavailableError
from optgap.models.solvers.matrix import Matrix
from optgap.models.solvers.request import Outcome, Request

_LATE_FACTOR, _LATE_SECONDS = 1.2, 1.0
"""CBC is killed after this many times its time limit, plus these seconds."""


def solve(matrix: Matrix, request: Request) -> Outcome:
    """Run CBC. PuLP returns neither a bound nor a node count, so these are read from the log."""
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
        if request.clock.expired or time.perf_counter() - started >= limit:
            return Outcome("stopped")
        raise SolverError("CBC ended without an answer") from None

    # After a time-out PuLP may still say "Optimal" or "Infeasible". Neither is a proof.
    finished = not request.clock.interrupted and time.perf_counter() - started < limit
    nodes = int(_logged(log, "Enumerated nodes") or 0)
    if problem.status == pulp.LpStatusInfeasible and finished:
        return Outcome("infeasible", nodes=nodes)
    if problem.status == pulp.LpStatusUnbounded:
        return Outcome("unbounded", nodes=nodes)
    bound = _logged(log, "Lower bound")
    if bound is not None:
        bound += matrix.offset - 1e-3  # the log has three decimals
    if problem.sol_status not in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
        return Outcome("stopped", bound=bound, nodes=nodes)

    values = np.array([variable.varValue or 0.0 for variable in variables])
    objective = float(matrix.cost @ values) + matrix.offset
    if problem.sol_status == pulp.LpSolutionOptimal and finished:
        # The values have eight digits, and the log's objective has eight decimals.
        logged, result = _logged(log, "Objective value"), log.partition("\nResult - ")[2]
        objective = objective if logged is None else logged + matrix.offset
        # A user's option may allow a wider gap than ours, and CBC says "Optimal" all the same.
        if not (request.tuning.options and matrix.integer.any()):
            bound = objective - request.absolute_gap
        elif bound is None and result and "gap" not in result.lower():
            bound = objective - request.absolute_gap  # the user's options left no wider gap
        return Outcome("optimal", values, objective, bound, nodes)
    if np.abs(values - np.round(values))[matrix.integer].max(initial=0) > 1e-4:
        return Outcome("stopped", bound=bound, nodes=nodes)  # only an LP solution
    return Outcome("stopped", values, objective, bound, nodes)


def _run(problem: pulp.LpProblem, request: Request, limit: float) -> str:
    """Solve `problem` in a temporary folder, and return the log."""
    path = pulp.PULP_CBC_CMD.pulp_cbc_path
    if not os.access(path, os.X_OK):
        raise SolverUnavailableError("PuLP bundles no CBC for this platform: use --solver highs")
    # CBC reads a seed of 0 as "use the time of day".
    options = [f"randomCbcSeed {request.seed % (2**31 - 1) + 1}", "increment 1e-9"]
    options += ["ratioGap 0", f"allowableGap {request.absolute_gap}"]
    options.append("preprocess off")  # it calls some feasible models infeasible
    for name, value in request.tuning.options.items():
        if not re.fullmatch(r"[A-Za-z]\w* [\w.+-]+", option := f"{name} {value}"):
            raise SolverUnavailableError(f"CBC takes no option {name}={value}")
        options.append(option)
    if request.careful:
        options += ["presolve off", "integerTolerance 1e-9", "primalTolerance 1e-9"]
    command = pulp.COIN_CMD(
        path=path,
        msg=False,
        threads=request.tuning.threads if request.tuning.threads > 1 else None,
        timeLimit=max(limit, 0.01) if math.isfinite(limit) else None,
        warmStart=request.start is not None,
        options=options,
        logPath="cbc.log",
        keepFiles=True,  # relative paths: PuLP fails on a space in the temporary folder's name
    )
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        try:
            with _killed_after(_LATE_FACTOR * limit + _LATE_SECONDS, folder) as overdue:
                _call(problem, command, overdue)
        except OSError as error:
            raise SolverUnavailableError(
                f"the CBC that PuLP bundles cannot start here ({error.strerror or error}). On "
                "Apple Silicon it needs Rosetta. Use --solver highs"
            ) from None
        log = Path("cbc.log").read_text(errors="replace")
    if request.tuning.log:
        with request.tuning.log.open("a", encoding="utf-8") as file:
            file.write(log)
    if refused := re.search(
        r"^No match for \S+|^.* was provided for .*|^.*is illegal.*", log, re.M
    ):
        raise SolverUnavailableError(f"CBC refused an option: {refused[0]}")
    return log


@contextmanager
def _killed_after(seconds: float, folder: str) -> Iterator[threading.Event]:
    """Kill the CBC that works in this folder when the time is up, and set the yielded event.

    On a model with huge bounds, CBC can ignore its own time limit.
    """
    overdue = threading.Event()

    def kill() -> None:
        overdue.set()
        for child in psutil.Process().children():
            with suppress(psutil.Error, OSError):
                if os.path.samefile(child.cwd(), folder):
                    child.kill()

    timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), kill)
    timer.daemon = True
    timer.start()
    try:
        yield overdue
    finally:
        timer.cancel()


def _call(problem: pulp.LpProblem, command: pulp.COIN_CMD, overdue: threading.Event) -> None:
    """Run CBC, and recover from one known crash.

    If bound tightening shows the model to be infeasible, CBC crashes while writing its answer. So
    after a crash it is run again without writing one, and its log is searched for that finding.
    """
    try:
        problem.solve(command)
    except pulp.PulpSolverError:
        if overdue.is_set():
            raise
        command.options += ["maxNodes 0", "solve", "quit"]
        with suppress(pulp.PulpSolverError, IndexError):  # there is no answer to read
            problem.solve(command)
        if "infeasible - tightenPrimalBounds" not in Path("cbc.log").read_text(errors="replace"):
            raise
        problem.assignStatus(pulp.LpStatusInfeasible)


def _to_pulp(matrix: Matrix) -> tuple[pulp.LpProblem, list[pulp.LpVariable]]:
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
            continue
        if math.isfinite(lower):
            problem += total >= float(lower)
        if math.isfinite(upper):
            problem += total <= float(upper)
    return problem, variables


def _logged(log: str, label: str) -> float | None:
    """The number after `label:` in the log, if there is one."""
    found = re.search(rf"^{label}:\s+(-?\d+(?:\.\d+)?)\s*$", log, re.MULTILINE)
    return float(found[1]) if found else None
