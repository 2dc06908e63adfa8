"""One way to call any solver.

`solve_matrix` scales the model, runs the solver and converts the answer back. It then cleans the
solution by `fix_and_resolve`: the integers are rounded, and the rest is solved for again.
"""

import math
from dataclasses import replace

import numpy as np

from optgap.core.arrays import Floats
from optgap.core.clock import Clock
from optgap.core.errors import SolverError
from optgap.models.solvers import options
from optgap.models.solvers.back_ends import available, back_end, check_solver
from optgap.models.solvers.matrix import Matrix
from optgap.models.solvers.rays import cone_of, lowers_the_cost
from optgap.models.solvers.request import Outcome, Request, Tuning
from optgap.models.solvers.scaling import Scaled, Units

__all__ = [
    "Matrix",
    "Outcome",
    "Request",
    "Tuning",
    "available",
    "check_solver",
    "fix_and_resolve",
    "has_improving_ray",
    "solve_matrix",
]

_RESOLVING_SECONDS = 0.2
"""The least time for `fix_and_resolve`, even if the solver has used up the clock."""
_PRUNING_TOLERANCE = 1e-6
"""Solvers pass over a solution that is better by less than this, in their own units."""
_STRICT = 1e-9
"""The feasibility tolerance for `fix_and_resolve` and for rays."""
_STRICT_LP = {"primal_feasibility_tolerance": _STRICT}


def solve_matrix(
    matrix: Matrix, solver: str, request: Request, units: Units | None = None
) -> Outcome:
    """Solve a model, and return the outcome in the model's own units.

    If the outcome has a `doubt`, its status and bound prove nothing, though its solution may be
    good. `units` is `Scaled(matrix).units`, if the caller has computed it already.
    """
    outcome = _solve_scaled(matrix, solver, request, units)
    if outcome.status in ("infeasible", "unbounded") and matrix.cost.any():
        # Solvers confuse these two statuses when the LP relaxation is unbounded.
        ray = has_improving_ray(matrix, request.clock)
        if ray or outcome.status == "unbounded":
            return _infeasible_or_unbounded(matrix, solver, request, ray)
    if outcome.values is None or not matrix.integer.any():
        return outcome
    values = fix_and_resolve(matrix, outcome.values, request)
    if values is None:
        return replace(outcome, leaky=True)
    return replace(outcome, values=values, objective=float(matrix.cost @ values) + matrix.offset)


def fix_and_resolve(matrix: Matrix, values: Floats, request: Request) -> Floats | None:
    """Round the integers and solve for the other variables; None if that leaves no solution.

    A solver takes a binary of 0.000001 for 0. Times a big M, that can allow a solution cheaper than
    any real one. This also restores the digits that CBC omits: it prints only eight.
    """
    whole = np.round(values)
    if matrix.integer.all():
        return None if matrix.faults(whole, _STRICT) else whole
    rest = matrix.changed(
        lower=np.where(matrix.integer, whole, matrix.lower),
        upper=np.where(matrix.integer, whole, matrix.upper),
        integer=np.zeros_like(matrix.integer),
    )
    clock = Clock(max(request.clock.remaining, _RESOLVING_SECONDS))
    plain = Request(clock, tuning=Tuning(_STRICT_LP, request.tuning.threads))
    outcome = _solve_scaled(rest, "highs", plain)
    return outcome.values if outcome.status == "optimal" else None


def has_improving_ray(matrix: Matrix, clock: Clock) -> bool:
    """Whether some direction lowers the cost without end. If so, a feasible model is unbounded."""
    if (cone := cone_of(matrix)) is None:
        return False
    try:  # the finest resolution scales the costs up fully, so that a tiny gain is noticed
        request = Request(clock, resolution=math.ulp(0), tuning=Tuning(_STRICT_LP))
        ray = _solve_scaled(cone, "highs", request).values
    except SolverError:
        return False
    return ray is not None and lowers_the_cost(cone, ray)


def _infeasible_or_unbounded(matrix: Matrix, solver: str, request: Request, ray: bool) -> Outcome:
    """Tell infeasible from unbounded, by solving the model without its objective.

    `ray` says whether an improving ray was found. "Unbounded" needs both that and a solution.
    """
    costless = matrix.changed(cost=np.zeros_like(matrix.cost))
    plain = Request(request.clock, request.seconds, careful=request.careful, tuning=request.tuning)
    found = solve_matrix(costless, solver, plain)
    unchecked = not costless.integer.any()  # `solve_matrix` re-solves only with integers
    if (
        unchecked
        and found.values is not None
        and fix_and_resolve(costless, found.values, plain) is None
    ):
        found = replace(found, leaky=True)
    if found.values is None:
        return Outcome(found.status, doubt=found.doubt)
    if found.leaky:
        return Outcome("stopped", doubt=f"{solver}'s solution holds only within its tolerances")
    if ray:
        return Outcome("unbounded", doubt=found.doubt)
    objective = float(matrix.cost @ found.values) + matrix.offset
    doubt = f"{solver} calls the model unbounded, but no direction lowers its cost without end"
    return Outcome("stopped", found.values, objective, doubt=doubt)


def _solve_scaled(
    matrix: Matrix, solver: str, request: Request, units: Units | None = None
) -> Outcome:
    """Scale the model, run the solver, and convert all that it reports back."""
    if not len(matrix.cost):
        if (matrix.row_lower > 0).any() or (matrix.row_upper < 0).any():
            return Outcome("infeasible")
        return Outcome("optimal", matrix.cost, matrix.offset, matrix.offset)
    finest = request.resolution / _PRUNING_TOLERANCE
    scaled = Scaled(matrix, request.absolute_gap, solver, finest, units)
    doubt = scaled.doubt or options.doubt_of(solver, request.tuning.options)
    resolution = _PRUNING_TOLERANCE / scaled.factor if scaled.matrix.cost.any() else 0.0

    def on_bound(bound: float) -> None:
        if not doubt:
            request.on_bound(scaled.objective(bound) - resolution)

    outcome = back_end(solver)(
        scaled.matrix,
        replace(
            request,
            start=None if request.start is None else request.start / scaled.columns,
            absolute_gap=request.absolute_gap * scaled.factor,
            on_solution=lambda values: request.on_solution(values * scaled.columns),
            on_bound=on_bound,
        ),
    )
    bounded = outcome.bound is not None and math.isfinite(outcome.bound)
    return replace(
        outcome,
        values=None if outcome.values is None else outcome.values * scaled.columns,
        objective=None if outcome.objective is None else scaled.objective(outcome.objective),
        bound=scaled.objective(outcome.bound) if outcome.bound is not None and bounded else None,
        resolution=resolution,
        doubt=doubt,
    )
