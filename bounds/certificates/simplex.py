"""Finishes an LP exactly, from the basis at which HiGHS stopped.

That basis is nearly always right, and is only solved again in whole numbers. Where rounding misled
HiGHS, a few pivots mend it: first to a feasible point (Dutertre and de Moura 2006), then to an
optimal one. Both phases follow Bland's rule, so they end.
"""

import math
from fractions import Fraction
from typing import NamedTuple

from optgap.bounds.certificates.box import NO_BOUND, Box
from optgap.bounds.certificates.relaxation import Relaxation
from optgap.bounds.certificates.steps import NoProofError, Reasons, Step, Terms, check_deadline

_GOAL = -1
"""The tableau's variable for the objective. The LP's columns count from 0, and its rows follow."""


class Vertex(NamedTuple):
    """An exact LP's optimal point, and the dual multipliers that prove it.

    `rows` and the box's bounds add up to a tight bound on `times` * goal. If the LP is infeasible,
    `point` is None and they add up to a contradiction.
    """

    point: list[Fraction] | None
    rows: Reasons
    times: int


def solve_exactly(box: Box, rows: list[Step], goal: Terms) -> Vertex:
    """Minimise `goal` over `rows` and `box`. Raises NoProofError if it has no least value."""
    relaxation = Relaxation(box, rows, goal)
    relaxation.solve(box)
    tableau = _Tableau(box, relaxation, goal)
    return tableau.make_feasible() or tableau.make_optimal()


class _Tableau:
    """A simplex tableau in whole numbers, with a variable for each column, each row and the goal.

    Each basic variable has an equation, terms . variables = 0, in which its own coefficient is
    positive. Variables are measured from the relaxation's origin, in units of the grid. `nonbasic`
    holds the value of each other variable: one of its bounds, or 0 if it has none.
    """

    def __init__(self, box: Box, relaxation: Relaxation, goal: Terms) -> None:
        self.box, self.relaxation = box, relaxation
        origin, place = relaxation.origin, relaxation.position
        self.ranges: dict[int, tuple[int | None, int | None]] = {_GOAL: (None, None)}
        for j, k in place.items():
            self.ranges[k] = (
                None if box.steps[2 * j] is NO_BOUND else box.limits[2 * j] - origin[j],
                None if box.steps[2 * j + 1] is NO_BOUND else -box.limits[2 * j + 1] - origin[j],
            )
        definitions = {_GOAL: goal}
        for k, (below, above) in enumerate(relaxation.sides, len(place)):
            shift = sum(a * origin[j] for j, a in below.terms.items())
            self.ranges[k] = int(below.rhs - shift), int(-above.rhs - shift) if above else None
            definitions[k] = below.terms
        self.equations = {
            k: {k: 1} | {place[j]: -a for j, a in terms.items() if j in place}
            for k, terms in definitions.items()
        }
        self.nonbasic = {k: self._end(k, 0) for k in range(len(place))}
        self._take_basis(relaxation.basis())

    def make_feasible(self) -> Vertex | None:
        """Pivot until all bounds hold, and return None. Or return the proof of infeasibility."""
        while True:
            pivots = []
            for basic, equation in self.equations.items():
                (lower, upper), value = self.ranges[basic], self._numerator(basic)
                if lower is not None and value < lower * equation[basic]:
                    direction, end = 1, lower
                elif upper is not None and value > upper * equation[basic]:
                    direction, end = -1, upper
                else:
                    continue
                if (entering := self._entering(basic, direction)) is None:
                    return Vertex(None, self._multipliers(equation, direction), 0)
                pivots.append((basic, entering, end))
            if not pivots:
                return None
            self._pivot(*min(pivots))

    def make_optimal(self) -> Vertex:
        """The primal simplex method, from a feasible basis."""
        while (entering := self._entering(_GOAL, -1)) is not None:
            check_deadline(self.box.clock)
            direction = 1 if self.equations[_GOAL][entering] > 0 else -1
            stops = []  # how far the entering variable gets, who stops it, and at which end
            if (end := self.ranges[entering][direction > 0]) is not None:
                stops.append((Fraction(abs(end - self.nonbasic[entering])), entering, end))
            for basic, equation in self.equations.items():
                rate = -direction * equation.get(entering, 0)
                if rate and (end := self.ranges[basic][rate > 0]) is not None:
                    room = end * equation[basic] - self._numerator(basic)
                    stops.append((Fraction(room, rate), basic, end))
            if not stops:
                raise NoProofError
            _, leaving, end = min(stops)
            if leaving == entering:
                self.nonbasic[entering] = end
            else:
                self._pivot(leaving, entering, end)
        equation = self.equations[_GOAL]
        return Vertex(self._point(), self._multipliers(equation, -1), equation[_GOAL])

    def _take_basis(self, ends: list[int | None]) -> None:
        """Pivot from the slack basis to the one of `Relaxation.basis`, as far as it is regular."""
        columns = len(self.nonbasic)
        for k in range(columns):
            self.nonbasic[k] = self._end(k, ends[k] or 0)
        tight = [k for k in range(columns, len(ends)) if ends[k] is not None]
        for k in sorted(tight, key=lambda k: len(self.equations[k])):
            wanted = (v for v in self.equations[k] if v < columns and ends[v] is None)
            if (entering := next(wanted, None)) is not None:
                self._pivot(k, entering, self._end(k, ends[k] or 0))

    def _end(self, variable: int, side: int) -> int:
        """The variable's lower (0) or upper (1) bound, or else its other one, or else 0."""
        ends = self.ranges[variable]
        return next((end for end in (ends[side], ends[1 - side]) if end is not None), 0)

    def _numerator(self, basic: int) -> int:
        """A basic variable's value, times its coefficient in its own equation."""
        nonbasic = self.nonbasic
        return -sum(a * nonbasic[k] for k, a in self.equations[basic].items() if k != basic)

    def _entering(self, basic: int, direction: int) -> int | None:
        """The first nonbasic variable that has room to move `basic` up (1) or down (-1)."""
        candidates = (
            k
            for k, a in self.equations[basic].items()
            if k != basic and self.nonbasic[k] != self.ranges[k][a * direction < 0]
        )
        return min(candidates, default=None)

    def _pivot(self, leaving: int, entering: int, end: int) -> None:
        """Exchange two variables in the basis. The leaving one takes the value `end`."""
        pivot = self.equations.pop(leaving)
        if pivot[entering] < 0:
            pivot = {k: -a for k, a in pivot.items()}
        size = pivot[entering]
        for basic, equation in self.equations.items():
            if factor := equation.get(entering):
                check_deadline(self.box.clock)
                mixed = {k: size * a for k, a in equation.items()}
                for k, a in pivot.items():
                    mixed[k] = mixed.get(k, 0) - factor * a
                common = math.gcd(*mixed.values())
                self.equations[basic] = {k: a // common for k, a in mixed.items() if a}
        self.equations[entering] = pivot
        del self.nonbasic[entering]
        self.nonbasic[leaving] = end

    def _multipliers(self, equation: Terms, direction: int) -> Reasons:
        """The dual multipliers in an equation: its coefficients on the rows' variables."""
        columns, sides = len(self.relaxation.columns), self.relaxation.sides
        weights = ((k - columns, direction * a) for k, a in equation.items() if k >= columns)
        return [(step, abs(a)) for r, a in weights if (step := sides[r][a < 0])]

    def _point(self) -> list[Fraction]:
        grid = self.box.grid
        point = [Fraction(start, grid) for start in self.relaxation.origin]
        for j, k in self.relaxation.position.items():
            if k in self.equations:
                point[j] += Fraction(self._numerator(k), self.equations[k][k] * grid)
            elif self.nonbasic[k]:
                point[j] += Fraction(self.nonbasic[k], grid)
        return point
