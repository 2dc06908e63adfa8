"""The HiGHS and CBC back ends."""

from optgap.models.solvers import cbc, highs
from optgap.models.solvers.matrix import Matrix, Outcome, Request

__all__: list[str] = []

_BACK_ENDS = {"highs": highs.solve, "cbc": cbc.solve}


def solve_matrix(matrix: Matrix, solver: str, request: Request) -> Outcome:
    if not matrix.variables:  # everything is fixed, and the compiler has checked the rows
        return Outcome("optimal", matrix.cost, matrix.offset, matrix.offset)
    return _BACK_ENDS[solver](matrix, request)
