"""A statement's bounds and rows as the steps that a proof starts from, in whole numbers."""

import math
from collections.abc import Iterator

from optgap.bounds.certificates.box import Box
from optgap.bounds.certificates.statement import ExactConstraint, Statement
from optgap.bounds.certificates.steps import Step, check_deadline
from optgap.core.clock import Clock

_GRID_REFINEMENT = 10**6
"""Derived bounds are rounded outwards to a grid this much finer than the model's own numbers."""


class Premises:
    """The model's own bounds and rows as steps, and the grid that makes their sides whole.

    `box` starts with these and nothing derived from them, except that integer bounds are rounded.
    """

    def __init__(self, statement: Statement, clock: Clock) -> None:
        constraints = [*statement.bounds, *statement.rows]
        self.grid = _GRID_REFINEMENT * math.lcm(
            *{constraint.rhs.denominator for constraint in constraints}
        )
        self.lines: dict[Step, int] = {}
        """The index of each given step among the file's constraints."""
        bounds: list[Step] = []
        rows: list[Step] = []
        for line, constraint in enumerate(constraints):
            check_deadline(clock)
            (bounds if line < len(statement.bounds) else rows).extend(self._steps(constraint, line))
        self.box = Box(statement.integer, self.grid, bounds, rows, clock)

    def _steps(self, constraint: ExactConstraint, line: int) -> Iterator[Step]:
        """A constraint as one "at least" step with whole coefficients, or two for an equation."""
        _, sense, rhs, terms = constraint
        scale = math.lcm(rhs.denominator, *(a.denominator for a in terms.values()))
        if len(terms) == 1 and abs(*terms.values()) == 1:
            scale = 1  # a bound keeps its unit coefficient, and the grid makes its side whole
        for sign in {"G": (1,), "L": (-1,), "E": (1, -1)}[sense]:
            factor = sign * scale
            whole = {j: factor * a.numerator // a.denominator for j, a in terms.items()}
            side = factor * self.grid * rhs.numerator // rhs.denominator
            given = Step(whole, side, "given", flipped=sign < 0)
            self.lines[given] = line
            # The file has the row unscaled, so scaling takes a step of its own. So does each half
            # of an equation, since VIPR rounds only inequalities.
            as_it_stands = scale == 1 and sense != "E"
            yield given if as_it_stands else Step(whole, side, "lin", [(given, scale)])
