"""Recovering a feasible solution from the rounded values in a solver's solution file."""

from collections.abc import Iterator

import numpy as np

from optgap.core.arrays import Floats
from optgap.core.clock import Clock
from optgap.problems.linear.cancellation import remainders
from optgap.problems.linear.checker import check, row_allowances
from optgap.problems.linear.program import Program

_ALLOWANCE = 1e-3
"""Each row is scaled so that the checker allows it this much, far above the solver's own error."""


def legal_within(program: Program, values: Floats, reach: Floats, clock: Clock) -> Floats | None:
    """Feasible values, with each continuous one moved by at most its entry in `reach`."""
    moved = _candidates(program, values, reach, clock)
    return next((found for found in moved if not check(program, found).violations), None)


def _candidates(program: Program, values: Floats, reach: Floats, clock: Clock) -> Iterator[Floats]:
    """The best values that meet the rows strictly, and then those that miss them least.

    The unknowns are the moves, in units of their reach. As bounds on the values themselves, the
    two ends of so short an interval would be equal within a solver's tolerance.
    """
    from scipy import sparse

    from optgap.models.solvers import Matrix, Request, solve_matrix

    free = ~program.integer
    printed, reach = values[free], reach[free]
    least, most = program.lower[free], program.upper[free]
    lower, upper = (np.clip((bound - printed) / reach, -1, 1) for bound in (least, most))

    matrix = program.rows.in_columns(free)
    kept = np.flatnonzero(np.diff(matrix.indptr))
    scale = _ALLOWANCE / np.add(*row_allowances(program, values))[kept]
    matrix = matrix[kept].scaled(scale, reach)
    row, column, coefficient = program.terms
    below, above = (
        remainders(side, row, coefficient, values[column])[kept] * scale
        for side in (program.row_lower, program.row_upper)
    )
    cost = program.cost[free] * reach * (-1 if program.maximize else 1)
    cost /= np.abs(cost).max() or 1

    # One more unknown says by how much every row may be missed.
    ones, endless = np.ones((len(kept), 1)), np.full(len(kept), np.inf)
    rows = sparse.vstack([sparse.hstack([matrix.to_scipy(), sign * ones]) for sign in (1, -1)])
    for costs, miss in ((np.append(cost, 0), 0), (np.append(0 * cost, 1), _ALLOWANCE)):
        moves = Matrix.from_arrays(
            cost=costs,
            rows=rows,
            row_lower=np.append(below, -endless),
            row_upper=np.append(endless, above),
            lower=np.append(lower, 0),
            upper=np.append(upper, miss),
            integer=np.zeros(len(costs), bool),
        )
        try:
            steps = solve_matrix(moves, "highs", Request(clock)).values
        except RuntimeError:
            continue
        if steps is not None:
            found = values.copy()
            aimed = np.clip(printed + reach * steps[: len(printed)], least, most)
            found[free] = np.clip(aimed, printed - reach, printed + reach)
            yield found
