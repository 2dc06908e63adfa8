"""A statement's bounds and rows as the steps that a proof starts from, in whole numbers."""

import math
from collections.abc import Iterator

from optgap.bounds.certificates.box import Box
from optgap.bounds.certificates.statement import Constraint, Statement
from optgap.bounds.certificates.steps import Step, watch
from optgap.core.clock import Clock

_FINER = 10**6
"""Derived bounds are rounded outwards to a grid this much finer than the model's own numbers."""


class Premises:
    """`box` holds the model's bounds and rows, and nothing that is derived from them."""

    def __init__(self, statement: Statement, clock: Clock) -> None:
        constraints = [*statement.bounds, *statement.rows]
        self.grid = _FINER * math.lcm(*{constraint.rhs.denominator for constraint in constraints})
        self.lines: dict[Step, int] = {}
        """Where each given step stands among the file's constraints."""
        bounds: list[Step] = []
        rows: list[Step] = []
        for line, constraint in enumerate(constraints):
            watch(clock)
            (bounds if line < len(statement.bounds) else rows).extend(self._steps(constraint, line))
        self.box = Box(statement.integer, self.grid, bounds, rows, clock)

    def _steps(self, constraint: Constraint, line: int) -> Iterator[Step]:
        _, sense, rhs, terms = constraint
        scale = math.lcm(rhs.denominator, *(a.denominator for a in terms.values()))
        if len(terms) == 1 and abs(*terms.values()) == 1:
            scale = 1
        for sign in {"G": (1,), "L": (-1,), "E": (1, -1)}[sense]:
            factor = sign * scale
            whole = {j: factor * a.numerator // a.denominator for j, a in terms.items()}
            side = factor * self.grid * rhs.numerator // rhs.denominator
            given = Step(whole, side, "given", flipped=sign < 0)
            self.lines[given] = line
            # The file has the row unscaled, and VIPR does not round an equation.
            as_it_stands = scale == 1 and sense != "E"
            yield given if as_it_stands else Step(whole, side, "lin", [(given, scale)])
