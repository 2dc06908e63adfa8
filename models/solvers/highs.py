"""HiGHS, driven through highspy."""

import math
from typing import Any

import highspy
import numpy as np

from optgap.core.errors import SolverError, SolverUnavailableError
from optgap.models.solvers.matrix import Matrix
from optgap.models.solvers.request import Outcome, Request

_Status = highspy.HighsModelStatus
_STOPPED = (
    _Status.kTimeLimit,
    _Status.kInterrupt,
    _Status.kIterationLimit,
    _Status.kSolutionLimit,
    _Status.kObjectiveTarget,
)
_CAREFUL = {
    "presolve": "off",
    "mip_feasibility_tolerance": 1e-9,
    "primal_feasibility_tolerance": 1e-9,
}
_running: list[highspy.Highs] = []
"""The solves in progress. There can be several, since a callback may start another."""


def solve(matrix: Matrix, request: Request) -> Outcome:
    """Run HiGHS, passing on its solutions and bounds as it finds them."""
    highs = highspy.Highs()
    # HiGHS has one thread pool for the process, whose size the first solve fixes. It is reset
    # before and after, so that this solve and a user's own can each choose their threads.
    if not _running:
        highs.resetGlobalScheduler(True)
    _set_options(highs, request)
    _pass_model(highs, matrix)
    if request.start is not None:
        start = highspy.HighsSolution()
        start.col_value = request.start.tolist()
        highs.setSolution(start)
    failures = _subscribe(highs, request)
    _running.append(highs)
    try:
        highs.run()
    finally:
        _running.remove(highs)
        if not _running:
            highs.resetGlobalScheduler(True)
    if failures:
        raise failures[0]

    status, info = highs.getModelStatus(), highs.getInfo()
    nodes = max(info.mip_node_count, 0)
    if status == _Status.kInfeasible:
        return Outcome("infeasible", nodes=nodes)
    if status in (_Status.kUnbounded, _Status.kUnboundedOrInfeasible):
        return Outcome("unbounded" if matrix.cost.any() else "infeasible", nodes=nodes)
    if status not in (_Status.kOptimal, *_STOPPED):
        raise SolverError(f"HiGHS ended with '{highs.modelStatusToString(status)}'")

    # col_value has full length even when there is no solution.
    solved = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    objective = info.objective_function_value if solved else None
    optimal = solved and status == _Status.kOptimal
    # Without integer columns HiGHS solves an LP, and its MIP bound is a meaningless 0.
    bound = info.mip_dual_bound if matrix.integer.any() else objective if optimal else None
    return Outcome(
        status="optimal" if optimal else "stopped",
        values=np.array(highs.getSolution().col_value) if solved else None,
        objective=objective,
        bound=bound if bound is not None and math.isfinite(bound) else None,
        nodes=nodes,
    )


def _set_options(highs: highspy.Highs, request: Request) -> None:
    options: dict[str, object] = {
        "log_to_console": False,
        "output_flag": request.tuning.log is not None,
        "log_file": str(request.tuning.log or ""),
        "threads": request.tuning.threads,
        "mip_rel_gap": 0.0,  # the default of 1e-4 calls plans optimal that are not
        "mip_abs_gap": request.absolute_gap,
        "random_seed": request.seed % 2**31,
        "time_limit": min(request.seconds, request.clock.remaining),
    }
    options |= request.tuning.options
    if request.careful:
        options |= _CAREFUL
    for name, value in options.items():
        text = str(value).lower() if isinstance(value, bool) else str(value)
        # A user's value is passed as text, which HiGHS converts to the option's own type.
        given = text if name in request.tuning.options else value
        if highs.setOptionValue(name, given) != highspy.HighsStatus.kOk:
            raise SolverUnavailableError(f"HiGHS refused the option {name}={value}")


def _pass_model(highs: highspy.Highs, matrix: Matrix) -> None:
    rows = matrix.rows
    status = highs.passModel(
        len(matrix.cost),
        rows.shape[0],
        rows.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        matrix.offset,
        matrix.cost,
        matrix.lower,
        matrix.upper,
        matrix.row_lower,
        matrix.row_upper,
        rows.indptr.astype(np.int32),
        rows.indices.astype(np.int32),
        rows.data.astype(np.float64),
        matrix.integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model: its numbers may be too large")


def _subscribe(highs: highspy.Highs, request: Request) -> list[Exception]:
    """Connect the request's callbacks, and return a list that will collect their exceptions.

    An exception must not pass through HiGHS's C++ code, so it interrupts the solve instead.
    """
    failures: list[Exception] = []

    def found(event: Any) -> None:
        try:
            request.on_solution(np.array(event.data_out.mip_solution))
        except Exception as error:
            failures.append(error)

    def poll(event: Any) -> None:
        try:
            if math.isfinite(event.data_out.mip_dual_bound):
                request.on_bound(event.data_out.mip_dual_bound)
        except Exception as error:
            failures.append(error)
        if failures or request.clock.expired:
            event.interrupt()

    highs.cbMipImprovingSolution.subscribe(found)
    highs.cbMipInterrupt.subscribe(poll)
    return failures
