"""The best solution so far, and the cutoff row that confines the search to what could beat it.

The search minimises the *goal*: the objective scaled to whole coefficients, without its fixed
columns, and negated if it is maximised.

- If the goal has only integer columns, its values are whole. The search assumes that the goal is at
  least 1 below the incumbent's, and derives a contradiction. The other side of that split, "the
  goal is at least the incumbent's", is the bound that the certificate claims.
- Otherwise the file gets the row "no worse than the incumbent", which cuts off no optimum. A leaf
  contradicts that row, or else proves a bound on the goal that all but equals the incumbent's.

A better solution only tightens the cutoff, so every step that was drawn from it stays valid.
"""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from optgap.bounds.certificates.box import NO_BOUND, Aggregation, Box
from optgap.bounds.certificates.simplex import solve_exactly
from optgap.bounds.certificates.statement import Number, Statement
from optgap.bounds.certificates.steps import (
    Reasons,
    Step,
    Terms,
    check_deadline,
    split,
    unsplit,
)
from optgap.core.arrays import Floats

_TIE_OF_VALUE, _TIE_OF_COST = Fraction(1, 10**13), Fraction(1, 10**7)
"""A leaf ties with the incumbent, and is closed, if its bound falls short by no more than both:
the first share of the objective (with or without its constant, whichever is smaller), and the
second share of the smallest cost. So no timestamp, huge price or huge constant can hide a better
solution. The certificate claims only the bound that was proven."""
_FINEST_STEP = 10**6
"""A goal whose smallest coefficient is larger counts as not integral: an improvement of 1 would
be lost in the LP's rounding."""
_ROUNDING = Fraction(1, 10**15)
"""The relative error up to which a cost counts as a rounded fraction."""


class Incumbent:
    """The best exactly feasible solution so far, with the goal and the cutoff that go with it."""

    def __init__(
        self, statement: Statement, box: Box, on_solution: Callable[[list[Fraction]], None]
    ) -> None:
        """`box` has the model's rows, and bounds that rest on nothing else."""
        self.box, self.on_solution = box, on_solution
        sign = -1 if statement.maximize else 1
        self.costs = {j: sign * cost for j, cost in statement.objective.items()}
        varying = {j: Fraction(cost) for j, cost in self.costs.items() if box.width(j)}
        self.goal, self.unit = _in_whole_numbers(varying)
        """The objective is `unit` times the goal, plus fixed columns and perhaps some rounding."""
        self.goal_is_integral = bool(varying) and all(box.integer[j] for j in varying)
        """Whether the goal is whole at every solution, so that a better one gains at least 1."""
        if self.goal_is_integral and min(map(abs, self.goal.values())) > _FINEST_STEP:
            nearly = self._nearly_whole(varying)
            self.goal, self.unit = nearly or (self.goal, self.unit)
            self.goal_is_integral = nearly is not None
        self.point: list[Fraction] | None = None
        self.value = Fraction(0)
        """The objective at `point`, negated if it is maximised."""
        self._goal_value = Fraction(0)
        """The goal at `point`, in units of the grid."""
        self.cutoff, self._claim = split(self.goal, 0, box.grid)
        """The upper limit on the goal, and its opposite. Both are meaningless until `point` is
        set."""
        self.cutoff_row = Step({}, 0, "given", flipped=sign > 0)
        """The step for the row that is added to the file's model unless `goal_is_integral`."""
        self.closing_bound: Number = 0
        """A node is closed once its goal is proven to be at least this, in units of the grid."""

    def complete(self, values: dict[int, int]) -> None:
        """Fix integer columns at these values, and offer the best point that goes with them."""
        box = self.box.copy()
        for j, value in values.items():
            if not box.limits[2 * j] <= value * box.grid <= -box.limits[2 * j + 1]:
                return
            check_deadline(box.clock)
            if box.width(j):
                for sign in (1, -1):
                    box.assume(Step({j: sign}, sign * value * box.grid, "asm"))
        if box.propagate() is None and (point := solve_exactly(box, box.rows, self.goal).point):
            self.offer(point)

    def start_from(self, known: Floats) -> None:
        """Complete the values that a vector of doubles has for the integer columns."""
        given = np.flatnonzero(np.isfinite(known)).tolist()
        if values := {j: round(known[j]) for j in given if self.box.integer[j]}:
            self.complete(values)

    def offer(self, point: list[Fraction]) -> None:
        """Keep a point of the relaxation if it is a solution, and better."""
        box = self.box
        if any(x.denominator > 1 for x, whole in zip(point, box.integer, strict=True) if whole):
            return
        goal_value = sum((a * point[j] for j, a in self.goal.items()), Fraction(0)) * box.grid
        if self.point is not None and goal_value >= self._goal_value:
            return
        self.point, self._goal_value = point, goal_value
        self.value = sum((cost * point[j] for j, cost in self.costs.items()), Fraction(0))
        if self.goal_is_integral:
            self._claim.rhs = int(goal_value)
            self.cutoff.rhs = box.grid - int(goal_value)
            self.closing_bound = 1 - self.cutoff.rhs
        else:
            self._derive_cutoff(goal_value)
        self.on_solution(point)

    def close(self, box: Box, rows: Reasons, times: int) -> Step | None:
        """The step that closes a node, or None if the multipliers are too weak for that.

        `rows` are dual multipliers for `times` * goal. The step is a contradiction with the cutoff,
        or a bound on the goal that ties with the incumbent.
        """
        total = box.add_up(self.goal, rows, times)
        if self.point is None or total is None:
            return None
        if (excess := total.rhs + times * int(self.cutoff.rhs)) > 0:
            total = Aggregation(excess, [*rows, (self.cutoff, times)], total.bound_multipliers)
            return box.conclude({}, total, spare=excess - 1)
        if total.rhs < times * self.closing_bound:
            return None
        return box.conclude(self.goal, total, times)

    def claim(self, conclusion: Step) -> Step:
        """The bound on the objective that follows from what the search concluded at its root.

        Its terms are left empty, since the file calls them OBJ.
        """
        if self.goal_is_integral:
            conclusion = unsplit((conclusion, self._claim), (self.cutoff, self._claim))
        weights = [(conclusion, self.unit)] if self.goal else []
        weights += self._objective_residual()
        rhs = sum(weight * step.rhs for step, weight in weights)
        return Step({}, rhs, "lin", *_over_one_divisor(weights))

    def _objective_residual(self) -> list[tuple[Step, Fraction]]:
        """The weighted variable bounds that add up to the objective less `unit` times the goal."""
        rest = {j: cost - self.unit * self.goal.get(j, 0) for j, cost in self.costs.items()}
        return [(self.box.steps[2 * j + (a < 0)], abs(a)) for j, a in rest.items() if a]

    def _derive_cutoff(self, goal_value: Fraction) -> None:
        """Derive the cutoff from `cutoff_row` by taking out the fixed columns, and set the tie."""
        box, cutoff, scale = self.box, self.cutoff, 1 / self.unit
        weights = [
            (self.cutoff_row, scale),
            *((s, w * scale) for s, w in self._objective_residual()),
        ]
        cutoff.rule, cutoff.rhs = "lin", math.floor(-goal_value)
        cutoff.reasons, cutoff.divisor = _over_one_divisor(weights)
        moves = (abs(a) * min(box.width(j), box.grid) for j, a in self.goal.items())
        tie = _TIE_OF_VALUE * min(abs(self.value) * scale * box.grid, abs(goal_value))
        self.closing_bound = goal_value - min(tie, _TIE_OF_COST * min(moves, default=0))

    def _nearly_whole(self, costs: dict[int, Fraction]) -> tuple[Terms, Fraction] | None:
        """An integral goal and its unit, for costs that are rounded fractions such as 1 / 3.

        The unit is rounded down, and what remains of each cost is multiplied by its column's bound.
        That weakens the bound only by a rounding error, provided that no term of the objective can
        be negative and so cancel the others. Returns None if there is no such goal.
        """
        box, least = self.box, min(map(abs, costs.values()))
        for j, cost in self.costs.items():
            end = 2 * j + (cost < 0)
            if box.steps[end] is NO_BOUND or box.limits[end] < 0:
                return None
        ratios = {j: (cost / least).limit_denominator(_FINEST_STEP) for j, cost in costs.items()}
        goal, _ = _in_whole_numbers(ratios)
        units = [cost / goal[j] for j, cost in costs.items()]
        coarse = min(map(abs, goal.values())) <= _FINEST_STEP
        return (goal, min(units)) if coarse and max(units) <= min(units) * (1 + _ROUNDING) else None


def _over_one_divisor(weights: list[tuple[Step, Fraction]]) -> tuple[Reasons, int]:
    """Fractional multipliers as whole ones and their common denominator."""
    divisor = math.lcm(*(weight.denominator for _, weight in weights))
    return [(step, int(weight * divisor)) for step, weight in weights], divisor


def _in_whole_numbers(costs: dict[int, Fraction]) -> tuple[Terms, Fraction]:
    """Whole numbers without a common factor, and the unit in which they give the costs."""
    scale = math.lcm(*(cost.denominator for cost in costs.values()))
    whole = {j: scale * cost.numerator // cost.denominator for j, cost in costs.items()}
    common = math.gcd(*whole.values()) or 1
    return {j: a // common for j, a in whole.items()}, Fraction(common, scale)
