"""The subproblem left when some variables are fixed: its optimum, or why it is infeasible."""

import math
from typing import Any, Literal, NamedTuple

import numpy as np

from optgap.core.arrays import Flags, Floats, Ints
from optgap.core.clock import Clock
from optgap.problems.linear.cancellation import remainders
from optgap.problems.linear.checker import CEILING, row_allowances
from optgap.problems.linear.program import Program

FillingStatus = Literal["optimal", "infeasible", "unbounded", "stopped"]


class Filling(NamedTuple):
    """The outcome of solving for the free variables."""

    status: FillingStatus
    values: Floats | None = None
    """For every column of the program."""


class Subproblem:
    """A program in its `free` columns alone, with the others fixed at `values`."""

    def __init__(self, program: Program, values: Floats, free: Flags, clock: Clock) -> None:
        self.program, self.free, self.clock = program, free, clock
        self.given = np.where(free, 0, values)
        self.matrix = program.rows.in_columns(free)
        row, column, coefficient = program.terms
        self.row_lower, self.row_upper = (
            remainders(side, row, coefficient, self.given[column])
            for side in (program.row_lower, program.row_upper)
        )
        self.slack = np.add(*row_allowances(program, self.given))
        self.integer = program.integer[free]
        self.widths = np.diff(self.matrix.indptr)
        self.rows = np.flatnonzero(self.widths)
        """The rows that hold a free variable. `widths` counts those variables in every row."""

    def best(self) -> Filling:
        cost = self.program.cost[self.free]
        return self._solve(self.rows, -cost if self.program.maximize else cost)

    def conflict(self) -> Ints:
        """Rows that cannot hold together. Given the time, a deletion filter makes them minimal."""
        rows = self._plain_conflict(self.rows)
        rows = self.rows if rows is None else rows
        size = len(rows)
        zero_cost = np.zeros(len(self.integer))
        while size > 1:
            size = (size + 1) // 2
            for end in range(len(rows), 0, -size):
                fewer = np.delete(rows, slice(max(0, end - size), end))
                if self.clock.expired:
                    return rows
                if self._solve(fewer, zero_cost).status == "infeasible":
                    rows = fewer
        return rows

    def nearest_miss(self, rows: Ints) -> Floats | None:
        """Values that violate these rows by the least sum.

        A row without a fixed variable must hold exactly, since the fixed values did not break it.
        """
        from scipy import sparse

        program = self.program
        touched = np.isin(rows, program.entry_rows[~self.free[program.columns]])
        extra, ones = np.zeros(2 * len(rows)), sparse.eye_array(len(rows))
        return self._ask_solver(
            cost=np.append(np.zeros(len(self.integer)), extra + 1),
            rows=sparse.hstack([self.matrix[rows].to_scipy(), ones, -ones]),
            row_lower=self.row_lower[rows],
            row_upper=self.row_upper[rows],
            lower=np.append(self.program.lower[self.free], extra),
            upper=np.append(
                self.program.upper[self.free], np.tile(np.where(touched, math.inf, 0), 2)
            ),
            integer=np.append(self.integer, extra.astype(bool)),
        ).values

    def _solve(self, rows: Ints, cost: Floats) -> Filling:
        """A row with one free variable is a bound. As such, its big M cannot mislead a solver."""
        if self._plain_conflict(rows) is not None:
            return Filling("infeasible")
        single, rows = rows[self.widths[rows] == 1], rows[self.widths[rows] > 1]
        lowest, highest = self._widest_bounds(single)
        # A continuous variable takes the tolerance only where it has no value without.
        lower, upper = self._bounds(single, np.zeros(len(single)))
        crossed = ~self.integer & (lower > upper)
        lower[crossed] = upper[crossed] = (lowest[crossed] + highest[crossed]) / 2
        lower, upper = np.where(self.integer, lowest, lower), np.where(self.integer, highest, upper)
        if len(rows):
            sides = {"row_lower": self.row_lower[rows], "row_upper": self.row_upper[rows]}
            columns = {"lower": lower, "upper": upper, "integer": self.integer}
            return self._ask_solver(cost=cost, rows=self.matrix[rows], **sides, **columns)
        values = np.select([cost > 0, cost < 0], [lower, upper], np.clip(0, lower, upper))
        return (
            self._filling("optimal", values) if np.isfinite(values).all() else Filling("unbounded")
        )

    def _plain_conflict(self, rows: Ints) -> Ints | None:
        """A variable or row that the bounds alone rule out, with the rows that set those bounds."""
        single, rows = rows[self.widths[rows] == 1], rows[self.widths[rows] > 1]
        lowest, highest = self._widest_bounds(single)
        bounded = self.matrix.indices[self.matrix.indptr[single]]
        for column in np.flatnonzero(lowest > highest)[:1]:
            return single[bounded == column]
        part = self.matrix[rows]
        rising, falling = part.where(part.data > 0), part.where(part.data < 0)
        with np.errstate(invalid="ignore"):
            least, most = rising @ lowest + falling @ highest, rising @ highest + falling @ lowest
            misses = np.fmax(least - self.row_upper[rows], self.row_lower[rows] - most)
        # Generous, since the solver decides what is left in doubt.
        margin = CEILING + self.slack[rows] + 1e-9 * np.fmin(np.abs(least), np.abs(most))
        for at in np.flatnonzero(misses > margin)[:1]:
            return np.append(rows[at], single[np.isin(bounded, part[np.array([at])].indices)])
        return None

    def _widest_bounds(self, rows: Ints) -> tuple[Floats, Floats]:
        """Those that rows with one free variable set, within the checker's tolerance."""
        lower, upper = self._bounds(rows, self.slack[rows])
        whole = self.integer
        return np.where(whole, np.ceil(lower), lower), np.where(whole, np.floor(upper), upper)

    def _bounds(self, rows: Ints, slack: Floats) -> tuple[Floats, Floats]:
        entries = self.matrix.indptr[rows]
        columns, factors = self.matrix.indices[entries], self.matrix.data[entries]
        ends = np.array([self.row_lower[rows] - slack, self.row_upper[rows] + slack]) / factors
        lower, upper = self.program.lower[self.free], self.program.upper[self.free]
        np.maximum.at(lower, columns, ends.min(axis=0))
        np.minimum.at(upper, columns, ends.max(axis=0))
        return lower, upper

    def _ask_solver(self, **arrays: Any) -> Filling:
        from optgap.models.solvers import Matrix, Request, solve_matrix

        try:
            outcome = solve_matrix(Matrix.from_arrays(**arrays), "highs", Request(self.clock))
        except RuntimeError:
            return Filling("stopped")
        status = "stopped" if outcome.doubt else outcome.status
        if outcome.values is None or outcome.leaky:
            return Filling("stopped" if outcome.leaky else status)
        return self._filling(status, outcome.values[: len(self.integer)])

    def _filling(self, status: FillingStatus, values: Floats) -> Filling:
        every = self.given.copy()
        every[self.free] = values
        return Filling(status, every)
