"""The LP relaxation in HiGHS. It only makes suggestions, so nothing here needs to be trusted."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum, auto

import highspy
import numpy as np

from optgap.bounds.certificates.box import NO_BOUND, Box
from optgap.bounds.certificates.statement import Number
from optgap.bounds.certificates.steps import Reasons, Step, Terms, negated, watch
from optgap.core.arrays import Floats

SHORT, _TABLEAU, LONG = 32, 40, 64
"""Binary digits of a multiplier. Short ones are tried first, since they make small files."""
_MOST_CENTRAL = 0.49
"""A value further than this from one half is too nearly whole to give a cut."""
_SMOOTH = 2**4 * 3**2 * 5**2 * 7 * 11 * 13
"""Duals are often fractions with small denominators. Times this they are whole, and so exact."""
_COST_BITS = 20
"""HiGHS gets no cost of more binary digits before the point."""
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "solver": "simplex",
    "small_matrix_value": 1e-12,
    "simplex_dual_edge_weight_strategy": 2,  # steepest edge, which makes short probes count
    "primal_feasibility_tolerance": 1e-9,  # what passes within these is left to exact pivots
    "dual_feasibility_tolerance": 1e-9,
}


class Status(Enum):
    OPTIMAL = auto()
    CUT_OFF = auto()
    """The dual simplex passed the value that it was told to stop at."""
    UNFINISHED = auto()
    INFEASIBLE = auto()
    FAILED = auto()


_STATUS = {
    highspy.HighsModelStatus.kOptimal: Status.OPTIMAL,
    highspy.HighsModelStatus.kObjectiveBound: Status.CUT_OFF,
    highspy.HighsModelStatus.kIterationLimit: Status.UNFINISHED,
    highspy.HighsModelStatus.kInfeasible: Status.INFEASIBLE,
}


@contextmanager
def own_threads() -> Iterator[None]:
    """HiGHS refuses another number of threads than the last solve's, unless it is reset."""
    highspy.Highs.resetGlobalScheduler(True)
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)


class Relaxation:
    """Minimise `goal` over some rows and a box.

    Fixed columns, and rows that the box implies, are left out. Each column is measured from the
    point of its range that is nearest to zero, and that shift is exact, so a late clock costs no
    digits. Rows, costs and narrow columns are scaled by powers of two.
    """

    def __init__(self, box: Box, rows: list[Step], goal: Terms) -> None:
        self.grid, self.clock = box.grid, box.clock
        lowers, uppers = box.limits[::2], [-limit for limit in box.limits[1::2]]
        self.origin = [max(low, min(0, up)) for low, up in zip(lowers, uppers, strict=True)]
        self.columns = [j for j in range(len(lowers)) if box.width(j)]
        self.position = {j: k for k, j in enumerate(self.columns)}
        self.units = [
            1.0
            if box.integer[j]
            else 2.0 ** min(0, box.width(j).bit_length() - box.grid.bit_length())
            for j in self.columns
        ]
        self.sides: list[tuple[Step, Step | None]] = []
        """For each row of the LP, the steps that bound it from below and from above."""
        self.exponents: list[int] = []
        """A row of the LP is its step divided by 2 to this power."""

        self.solves = 0
        self.highs = highspy._Highs()
        for name, value in _OPTIONS.items():
            self.highs.setOptionValue(name, value)
        ranges = np.array([self._range(box, j) for j in self.columns]).reshape(-1, 2)
        self.highs.addVars(len(self.columns), *(ranges.T / self.units))
        self._set_costs(goal)
        self.add_rows([row for row in rows if box.lowest(row.terms) < row.rhs])

        self.integers = np.array([j for j in self.columns if box.integer[j]], int)
        self._places = np.array([self.position[j] for j in self.integers.tolist()], np.int32)
        self._shifts = np.array([self.origin[j] / box.grid for j in self.integers.tolist()])
        self._ends = 2 * self.integers, 2 * self.integers + 1
        self._held = box.floats[self._ends[0]], box.floats[self._ends[1]]

    def add_rows(self, rows: list[Step]) -> None:
        sides: list[tuple[Step, Step | None]] = []
        for row in rows:
            if sides and sides[-1][1] is None and _form_a_range(sides[-1][0], row):
                sides[-1] = sides[-1][0], row
            else:
                sides.append((row, None))
        starts: list[int] = []
        places: list[int] = []
        values: list[float] = []
        lower, upper = [], []
        for below, above in sides:
            watch(self.clock)
            entries = self._entries(below.terms)
            exponent = math.frexp(max(map(abs, entries.values()), default=1))[1]
            self.exponents.append(exponent)
            starts.append(len(places))
            places += entries
            values += [math.ldexp(a, -exponent) for a in entries.values()]
            shift = self._at_origin(below.terms)
            lower.append(self._scaled(below.rhs - shift, exponent))
            upper.append(self._scaled(-above.rhs - shift, exponent) if above else math.inf)
        self.sides += sides
        self.highs.addRows(len(sides), lower, upper, len(places), starts, places, values)

    def drop_slack_rows(self, first: int) -> None:
        """Drop the rows from `first` on that do not bind."""
        ends = self.basis()[len(self.columns) :]
        rows = [r for r in range(first, len(ends)) if ends[r] is None]
        self.highs.deleteRows(len(rows), np.array(rows, np.int32))
        for row in reversed(rows):
            del self.sides[row], self.exponents[row]

    def level(self, goal_value: Number) -> float:
        """A value of the goal, in units of the grid, as the LP's objective has it."""
        return self._scaled(goal_value - self._constant, self._cost_exponent)

    def solve(self, box: Box, stop_at: float = math.inf, pivots: int | None = None) -> Status:
        """Solve with the box's bounds on the integer columns, from the last basis."""
        highs = self.highs
        self.solves += 1
        lower, upper = box.floats[self._ends[0]], box.floats[self._ends[1]]
        (changed,) = ((lower != self._held[0]) | (upper != self._held[1])).nonzero()
        self._held = lower, upper
        if len(changed):
            shifts, places = self._shifts[changed], self._places[changed]
            highs.changeColsBounds(
                len(changed), places, lower[changed] - shifts, -upper[changed] - shifts
            )
        highs.setOptionValue("objective_bound", stop_at)
        enough = 1000 + 20 * (len(self.sides) + len(self.columns))  # more means that it cycles
        highs.setOptionValue("simplex_iteration_limit", pivots or enough)
        highs.setOptionValue("time_limit", highs.getRunTime() + self.clock.remaining)
        highs.run()
        watch(self.clock)
        status = _STATUS.get(highs.getModelStatus(), Status.FAILED)
        return Status.FAILED if status is Status.UNFINISHED and not pivots else status

    @property
    def value(self) -> float:
        return float(self.highs.getObjectiveValue())

    def point(self) -> list[float]:
        """The solution's value for each column of the box."""
        point = [start / self.grid for start in self.origin]
        for j, unit, x in zip(
            self.columns, self.units, self.highs.getSolution().col_value, strict=True
        ):
            point[j] += unit * x
        return point

    def integer_values(self) -> Floats:
        """The solution's values for the columns in `integers`."""
        return np.array(self.highs.getSolution().col_value)[self._places] + self._shifts

    def integer_reduced_costs(self) -> Floats:
        return np.array(self.highs.getSolution().col_dual)[self._places]

    def duals(self, bits: int) -> tuple[Reasons, int]:
        """Multipliers of about this length, and the multiple of the goal that they add up to."""
        duals = np.array(self.highs.getSolution().row_dual)
        weights, times = self._whole(duals, bits, self._cost_exponent)
        return self._reasons(weights), times

    def ray(self, bits: int) -> Reasons:
        """Multipliers of about this length that should add up to a contradiction."""
        _, found, ray = self.highs.getDualRay()
        if not found or not 0 < (largest := np.abs(ray).max(initial=0)) < math.inf:
            return []
        return self._reasons(self._whole(ray / largest, bits, 0)[0])

    def tableau_rows(self, most: int) -> Iterator[tuple[list[tuple[int, int]], int]]:
        """For the most fractional columns: weights on rows that isolate each, and its term."""
        values = dict(zip(self._places.tolist(), self.integer_values().tolist(), strict=True))
        basics = enumerate(self.highs.getBasicVariables()[1].tolist())
        ranked = sorted((abs(values[k] % 1 - 0.5), r) for r, k in basics if k in values)
        for distance, r in ranked[:most]:
            if distance < _MOST_CENTRAL:
                yield self._whole(self.highs.getBasisInverseRow(r)[1], _TABLEAU, 0)

    def _reasons(self, weights: list[tuple[int, int]]) -> Reasons:
        """A weight of the wrong sign for its row is rounding, and is left out."""
        return [(step, abs(w)) for r, w in weights if (step := self.sides[r][w < 0])]

    def _whole(
        self, weights: Floats, bits: int, exponent: int
    ) -> tuple[list[tuple[int, int]], int]:
        """Weights on the LP's rows, times 2**exponent, as whole ones on steps and a divisor."""
        largest = np.abs(weights).max(initial=0)
        if not 0 < largest < math.inf:
            return [], 1
        (used,) = (np.abs(weights) > math.ldexp(largest, -bits)).nonzero()
        exponents = np.array(self.exponents)[used] - exponent
        shift = max(0, bits + int(exponents.max()) - math.frexp(largest * _SMOOTH)[1])
        whole = list(map(round, np.ldexp(weights[used] * _SMOOTH, shift - exponents).tolist()))
        common = math.gcd(_SMOOTH << shift, *whole)
        pairs = zip(used.tolist(), whole, strict=True)
        return [(r, weight // common) for r, weight in pairs if weight], (
            _SMOOTH << shift
        ) // common

    def basis(self) -> list[int | None]:
        """For each column and then each row: 0 if at its lower end, 1 at its upper, else None."""
        basis = self.highs.getBasis()
        if not basis.valid:
            return [0] * len(self.columns) + [None] * len(self.sides)
        kinds = highspy.HighsBasisStatus
        statuses = [*basis.col_status, *basis.row_status]
        return [None if s == kinds.kBasic else int(s == kinds.kUpper) for s in statuses]

    def _set_costs(self, goal: Terms) -> None:
        costs = self._entries(goal)
        sizes = [math.frexp(cost)[1] for cost in costs.values()] or [0]
        self._cost_exponent = max((min(sizes) + max(sizes)) // 2, max(sizes) - _COST_BITS)
        self._constant = self._at_origin(goal)
        scaled = [math.ldexp(cost, -self._cost_exponent) for cost in costs.values()]
        self.highs.changeColsCost(len(costs), list(costs), scaled)

    def _range(self, box: Box, j: int) -> tuple[float, float]:
        lower, upper = (
            -math.inf if box.steps[end] is NO_BOUND else (box.limits[end] - shift) / self.grid
            for end, shift in ((2 * j, self.origin[j]), (2 * j + 1, -self.origin[j]))
        )
        return lower, -upper

    def _entries(self, terms: Terms) -> dict[int, float]:
        place, units = self.position, self.units
        return {place[j]: a * units[place[j]] for j, a in terms.items() if j in place}

    def _at_origin(self, terms: Terms) -> int:
        return sum(a * self.origin[j] for j, a in terms.items())

    def _scaled(self, amount: Number, exponent: int) -> float:
        return math.ldexp(amount / self.grid, -exponent)


def _form_a_range(below: Step, above: Step) -> bool:
    """Two sides that cross stay two rows, so that a ray can add them up."""
    return below.rhs <= -above.rhs and below.terms == negated(above.terms)
