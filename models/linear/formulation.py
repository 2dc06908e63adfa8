"""Converts a `Program` to the `Matrix` that the solver back ends take."""

from optgap.models.solvers.matrix import Matrix
from optgap.problems.linear.program import Program


def matrix_of(program: Program) -> Matrix:
    return Matrix.from_arrays(
        cost=program.cost,
        offset=program.offset,
        maximize=program.maximize,
        rows=program.rows,
        row_lower=program.row_lower,
        row_upper=program.row_upper,
        lower=program.lower,
        upper=program.upper,
        integer=program.integer,
        column_names=program.names,
        row_names=program.row_names,
    )
