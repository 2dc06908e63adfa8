"""The LP relaxation in HiGHS. It only makes suggestions, so nothing here needs to be trusted."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum, auto

import highspy
import numpy as np

from optgap.bounds.certificates.box import NO_BOUND, Box
from optgap.bounds.certificates.statement import Number
from optgap.bounds.certificates.steps import Reasons, Step, Terms, check_deadline, negated
from optgap.core.arrays import Floats

SHORT, _TABLEAU_BITS, LONG = 32, 40, 64
"""The binary digits to which multipliers are rounded. `SHORT` is tried before `LONG`, since it
makes smaller files. Rows of the tableau, for cuts, get the middle length."""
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


class LpStatus(Enum):
    """How a floating-point solve ended. `UNFINISHED` means that the caller's pivot limit was
    hit."""

    OPTIMAL = auto()
    CUT_OFF = auto()
    """The dual simplex passed the value that it was told to stop at."""
    UNFINISHED = auto()
    INFEASIBLE = auto()
    FAILED = auto()


_STATUS = {
    highspy.HighsModelStatus.kOptimal: LpStatus.OPTIMAL,
    highspy.HighsModelStatus.kObjectiveBound: LpStatus.CUT_OFF,
    highspy.HighsModelStatus.kIterationLimit: LpStatus.UNFINISHED,
    highspy.HighsModelStatus.kInfeasible: LpStatus.INFEASIBLE,
}


@contextmanager
def fresh_thread_pool() -> Iterator[None]:
    """Reset HiGHS's global thread pool before and after, so that ours may have one thread.

    HiGHS otherwise refuses a number of threads that differs from the last solve's.
    """
    highspy.Highs.resetGlobalScheduler(True)
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)


class Relaxation:
    """The LP that minimises the linear form `goal` over some rows and a box.

    Fixed columns, and rows that the box implies, are left out. Each column is measured from the
    point of its range that is nearest to zero. That shift is exact, so values as large as
    timestamps lose no digits. Rows, costs and narrow columns are scaled by powers of two.
    """

    def __init__(self, box: Box, rows: list[Step], goal: Terms) -> None:
        self.grid, self.clock = box.grid, box.clock
        lowers, uppers = box.limits[::2], [-limit for limit in box.limits[1::2]]
        self.origin = [max(low, min(0, up)) for low, up in zip(lowers, uppers, strict=True)]
        """For each column of the box, the value that the LP calls 0, in units of the grid."""
        self.columns = [j for j in range(len(lowers)) if box.width(j)]
        self.position = {j: k for k, j in enumerate(self.columns)}
        """The LP's index for each column of the box that is not fixed."""
        self.units = [
            1.0
            if box.integer[j]
            else 2.0 ** min(0, box.width(j).bit_length() - box.grid.bit_length())
            for j in self.columns
        ]
        """For each column of the LP, what 1 stands for. Below 1 for a narrow continuous range."""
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
        self.add_rows([row for row in rows if box.min_activity(row.terms) < row.rhs])

        self.integers = np.array([j for j in self.columns if box.integer[j]], int)
        """The box's integer columns that are not fixed. A *place* is an index into this array."""
        self._integer_positions = np.array(
            [self.position[j] for j in self.integers.tolist()], np.int32
        )
        self._shifts = np.array([self.origin[j] / box.grid for j in self.integers.tolist()])
        self._ends = 2 * self.integers, 2 * self.integers + 1
        self._sent_limits = box.floats[self._ends[0]], box.floats[self._ends[1]]
        """The limits on the integer columns that HiGHS has now, so that only changes are sent."""

    def add_rows(self, rows: list[Step]) -> None:
        """Add rows to the LP. Two neighbours that bound the same terms become one ranged row."""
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
            check_deadline(self.clock)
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
        """Convert a value of the goal, in units of the grid, to the LP's scaled objective."""
        return self._scaled(goal_value - self._constant, self._cost_exponent)

    def solve(self, box: Box, stop_at: float = math.inf, pivots: int | None = None) -> LpStatus:
        """Solve with the box's bounds on the integer columns, from the last basis."""
        highs = self.highs
        self.solves += 1
        lower, upper = box.floats[self._ends[0]], box.floats[self._ends[1]]
        (changed,) = ((lower != self._sent_limits[0]) | (upper != self._sent_limits[1])).nonzero()
        self._sent_limits = lower, upper
        if len(changed):
            shifts, places = self._shifts[changed], self._integer_positions[changed]
            highs.changeColsBounds(
                len(changed), places, lower[changed] - shifts, -upper[changed] - shifts
            )
        highs.setOptionValue("objective_bound", stop_at)
        most_pivots = 1000 + 20 * (len(self.sides) + len(self.columns))  # more means cycling
        highs.setOptionValue("simplex_iteration_limit", pivots or most_pivots)
        highs.setOptionValue("time_limit", highs.getRunTime() + self.clock.remaining)
        highs.run()
        check_deadline(self.clock)
        status = _STATUS.get(highs.getModelStatus(), LpStatus.FAILED)
        return LpStatus.FAILED if status is LpStatus.UNFINISHED and not pivots else status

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
        return np.array(self.highs.getSolution().col_value)[self._integer_positions] + self._shifts

    def integer_reduced_costs(self) -> Floats:
        return np.array(self.highs.getSolution().col_dual)[self._integer_positions]

    def duals(self, bits: int) -> tuple[Reasons, int]:
        """The duals as whole multipliers of about `bits` digits, and their common denominator."""
        duals = np.array(self.highs.getSolution().row_dual)
        weights, times = self._whole(duals, bits, self._cost_exponent)
        return self._reasons(weights), times

    def ray(self, bits: int) -> Reasons:
        """The Farkas ray as whole multipliers of about `bits` digits. Empty if HiGHS has none."""
        _, found, ray = self.highs.getDualRay()
        if not found or not 0 < (largest := np.abs(ray).max(initial=0)) < math.inf:
            return []
        return self._reasons(self._whole(ray / largest, bits, 0)[0])

    def tableau_rows(self, most: int) -> Iterator[tuple[list[tuple[int, int]], int]]:
        """The tableau's rows for the `most` most fractional basic columns.

        Each is a list of (LP row, whole weight), and the basic column's coefficient in their sum.
        """
        values = dict(
            zip(self._integer_positions.tolist(), self.integer_values().tolist(), strict=True)
        )
        basics = enumerate(self.highs.getBasicVariables()[1].tolist())
        ranked = sorted((abs(values[k] % 1 - 0.5), r) for r, k in basics if k in values)
        for distance, r in ranked[:most]:
            if distance < _MOST_CENTRAL:
                yield self._whole(self.highs.getBasisInverseRow(r)[1], _TABLEAU_BITS, 0)

    def _reasons(self, weights: list[tuple[int, int]]) -> Reasons:
        """Each weight on the side of its row that its sign selects.

        A weight for a side that the row lacks is a rounding error, and is left out.
        """
        return [(step, abs(w)) for r, w in weights if (step := self.sides[r][w < 0])]

    def _whole(
        self, weights: Floats, bits: int, exponent: int
    ) -> tuple[list[tuple[int, int]], int]:
        """Round weights on the LP's scaled rows to whole weights on the unscaled steps.

        The weights are first multiplied by 2**exponent. Returns (row, weight) pairs, and their
        common denominator.
        """
        largest = np.abs(weights).max(initial=0)
        if not 0 < largest < math.inf:
            return [], 1
        (used,) = (np.abs(weights) > math.ldexp(largest, -bits)).nonzero()
        exponents = np.array(self.exponents)[used] - exponent
        shift = max(0, bits + int(exponents.max()) - math.frexp(largest * _SMOOTH)[1])
        whole = list(map(round, np.ldexp(weights[used] * _SMOOTH, shift - exponents).tolist()))
        common = math.gcd(_SMOOTH << shift, *whole)
        pairs = zip(used.tolist(), whole, strict=True)
        denominator = (_SMOOTH << shift) // common
        return [(r, weight // common) for r, weight in pairs if weight], denominator

    def basis(self) -> list[int | None]:
        """For each column and then each row: 0 if at its lower end, 1 at its upper, else None."""
        basis = self.highs.getBasis()
        if not basis.valid:
            return [0] * len(self.columns) + [None] * len(self.sides)
        kinds = highspy.HighsBasisStatus
        statuses = [*basis.col_status, *basis.row_status]
        return [None if s == kinds.kBasic else int(s == kinds.kUpper) for s in statuses]

    def _set_costs(self, goal: Terms) -> None:
        """Give HiGHS the goal, scaled so that the magnitudes of its costs centre on 1."""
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
    """Whether two steps bound the same terms from below and above, without crossing.

    Two sides that cross stay two rows, so that a ray can add them up.
    """
    return below.rhs <= -above.rhs and below.terms == negated(above.terms)
