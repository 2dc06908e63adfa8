"""The best solution so far, and the row that confines the search to what could beat it.

The search minimises the goal: the objective in whole coefficients, without its fixed columns.

- If the goal has only integer columns, its values are whole. The search assumes that the goal is at
  least 1 below the incumbent's and refutes that. The other side of that split is the claim.
- Otherwise the file gets the row "no worse than the incumbent", which cuts off no optimum. A leaf
  contradicts that row, or else ties with the incumbent and bounds the goal.

A better solution only tightens the row, so every step that was drawn from it stays valid.
"""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from optgap.bounds.certificates.box import NO_BOUND, Box, Sum
from optgap.bounds.certificates.simplex import solve_exactly
from optgap.bounds.certificates.statement import Number, Statement
from optgap.bounds.certificates.steps import (
    Reasons,
    Step,
    Terms,
    split,
    unsplit,
    watch,
)
from optgap.core.arrays import Floats

_TIE_OF_VALUE, _TIE_OF_COST = Fraction(1, 10**13), Fraction(1, 10**7)
"""A leaf ties if its bound is within both: this share of the value, with and without the constant,
and this of the least cost. So no late clock, huge price or huge constant hides a better plan."""
_FINEST_STEP = 10**6
"""A step that divides the least cost into more parts is lost in the LP's rounding."""
_ROUNDING = Fraction(1, 10**15)


class Incumbent:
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
        self.stepped = bool(varying) and all(box.integer[j] for j in varying)
        if self.stepped and min(map(abs, self.goal.values())) > _FINEST_STEP:
            nearly = self._nearly_whole(varying)
            self.goal, self.unit = nearly or (self.goal, self.unit)
            self.stepped = nearly is not None
        self.point: list[Fraction] | None = None
        self.value = Fraction(0)
        """Of the objective at `point`, negated if it is maximised."""
        self._level = Fraction(0)
        """Of the goal at `point`, in units of the grid."""
        self.cutoff, self._claim = split(self.goal, 0, box.grid)
        """It says nothing while there is no point."""
        self.given = Step({}, 0, "given", flipped=sign > 0)
        """Stands for the row that the file gains if the goal is not `stepped`."""
        self.enough: Number = 0
        """A bound on the goal, in units of the grid, that closes a node."""

    def complete(self, values: dict[int, int]) -> None:
        """Fix integer columns at these values, and offer the best point that goes with them."""
        box = self.box.copy()
        for j, value in values.items():
            if not box.limits[2 * j] <= value * box.grid <= -box.limits[2 * j + 1]:
                return
            watch(box.clock)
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
        level = sum((a * point[j] for j, a in self.goal.items()), Fraction(0)) * box.grid
        if self.point is not None and level >= self._level:
            return
        self.point, self._level = point, level
        self.value = sum((cost * point[j] for j, cost in self.costs.items()), Fraction(0))
        if self.stepped:
            self._claim.rhs = int(level)
            self.cutoff.rhs = box.grid - int(level)
            self.enough = 1 - self.cutoff.rhs
        else:
            self._add_row(level)
        self.on_solution(point)

    def close(self, box: Box, rows: Reasons, times: int) -> Step | None:
        """What closes a node, if `rows` and `box` bound `times` * goal well enough."""
        total = box.add_up(self.goal, rows, times)
        if self.point is None or total is None:
            return None
        if (excess := total.rhs + times * int(self.cutoff.rhs)) > 0:
            total = Sum(excess, [*rows, (self.cutoff, times)], total.charges)
            return box.conclude({}, total, spare=excess - 1)
        if total.rhs < times * self.enough:
            return None
        return box.conclude(self.goal, total, times)

    def claim(self, conclusion: Step) -> Step:
        """The bound on the objective that follows from what the search concluded at its root.

        Its terms are left empty, since the file calls them OBJ.
        """
        if self.stepped:
            conclusion = unsplit((conclusion, self._claim), (self.cutoff, self._claim))
        weights = [(conclusion, self.unit)] if self.goal else []
        weights += self._beyond_the_goal()
        rhs = sum(weight * step.rhs for step, weight in weights)
        return Step({}, rhs, "lin", *_over_one_divisor(weights))

    def _beyond_the_goal(self) -> list[tuple[Step, Fraction]]:
        """The bounds that add up to the rest of the objective."""
        rest = {j: cost - self.unit * self.goal.get(j, 0) for j, cost in self.costs.items()}
        return [(self.box.steps[2 * j + (a < 0)], abs(a)) for j, a in rest.items() if a]

    def _add_row(self, level: Fraction) -> None:
        """Draw the cutoff from the file's row, by taking out the fixed columns."""
        box, cutoff, scale = self.box, self.cutoff, 1 / self.unit
        weights = [(self.given, scale), *((s, w * scale) for s, w in self._beyond_the_goal())]
        cutoff.rule, cutoff.rhs = "lin", math.floor(-level)
        cutoff.reasons, cutoff.divisor = _over_one_divisor(weights)
        moves = (abs(a) * min(box.width(j), box.grid) for j, a in self.goal.items())
        tie = _TIE_OF_VALUE * min(abs(self.value) * scale * box.grid, abs(level))
        self.enough = level - min(tie, _TIE_OF_COST * min(moves, default=0))

    def _nearly_whole(self, costs: dict[int, Fraction]) -> tuple[Terms, Fraction] | None:
        """A goal for costs such as 1 / 3 and 1 / 7, which had a step before they were rounded.

        The unit is rounded down and the rest is charged to the bounds. That loses only rounding,
        provided that no term of the objective can be negative and so cancel the others.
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
    divisor = math.lcm(*(weight.denominator for _, weight in weights))
    return [(step, int(weight * divisor)) for step, weight in weights], divisor


def _in_whole_numbers(costs: dict[int, Fraction]) -> tuple[Terms, Fraction]:
    """Whole numbers without a common factor, and the unit in which they give the costs."""
    scale = math.lcm(*(cost.denominator for cost in costs.values()))
    whole = {j: scale * cost.numerator // cost.denominator for j, cost in costs.items()}
    common = math.gcd(*whole.values()) or 1
    return {j: a // common for j, a in whole.items()}, Fraction(common, scale)
