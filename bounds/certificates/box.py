"""The variable bounds at a node of the tree, and what follows from them, in exact arithmetic.

Any nonnegative combination of rows gives a valid bound on any linear form: the difference between
the form and the combination is bounded by the variables' bounds (Neumaier and Shcherbina 2004). So
multipliers may come from floating point. Poor ones give a weak step or none, but never a false one.
`steps.py` explains the grid, in whose units all right-hand sides are counted.
"""

from collections.abc import Iterable
from fractions import Fraction
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from optgap.bounds.certificates.statement import Number
from optgap.bounds.certificates.steps import Reasons, Step, Terms, check_deadline
from optgap.core.clock import Clock

NO_BOUND = Step({}, 0, "none")
"""Stands in for the step of an infinite bound."""

_LARGEST_BOUND = 10**30
"""Propagation drops a bound of this magnitude or more, such as one drawn from an infinite bound."""
_LEAST_GAIN = 8
"""A derived bound is tightened again only by at least one part in this many of the column's
range. Otherwise two rows could tighten each other endlessly in tiny steps."""
_LONG_ROW = 150
"""A longer row fixes no binary column, since each such step would cite every other column."""
_VISITS_PER_ROW = 10
"""One propagation stops after visiting each row this many times, on average."""

Entries = list[tuple[int, int, int]]
"""A row's terms, each as (reach, end, size), by falling reach.

`size` is the coefficient's magnitude, `reach` is that times the column's range, and `end` is the
bound at which the term is largest, numbered as in `Box`.
"""


class Aggregation(NamedTuple):
    """A combination of rows and variable bounds that proves: some wanted terms >= `rhs`."""

    rhs: int
    rows: Reasons
    bound_multipliers: list[tuple[int, int]]
    """The variable bounds used, each as its end (see `Box`) and its multiplier."""


class Box:
    """The bounds of all columns, each with the step that proves it, and the rows to propagate.

    Bounds are numbered as *ends*. End 2j says x[j] >= limits[2j], and end 2j + 1 says -x[j] >=
    limits[2j + 1]. So `end >> 1` is the column, `end ^ 1` is its opposite bound, and to tighten a
    bound is always to raise its limit.

    Limits count in units of the grid. An infinite one is a whole number so far below zero that it
    needs no special case in a sum.
    """

    def __init__(
        self, integer: list[bool], grid: int, bounds: list[Step], rows: list[Step], clock: Clock
    ) -> None:
        self.integer, self.grid, self.clock = integer, grid, clock
        sizes = (abs(a) for row in rows for a in row.terms.values())
        self.largest = _LARGEST_BOUND * grid
        self.limits = [-self.largest * _LARGEST_BOUND**4 * max(sizes, default=1)] * 2 * len(integer)
        self.steps = [NO_BOUND] * len(self.limits)
        self.floats = np.full(len(self.limits), -np.inf)
        """The limits of the integer columns, for the LP."""
        self._unit_terms = [{j: sign} for j in range(len(integer)) for sign in (1, -1)]
        """For each end, the terms of a step that bounds it."""
        for bound in bounds:
            ((j, sign),) = bound.terms.items()
            if integer[j] and bound.rhs % grid:
                bound = Step(bound.terms, -(-bound.rhs // grid) * grid, "rnd", [(bound, 1)])
            self._install(2 * j + (sign < 0), bound)
        self.set_rows(rows)

    def set_rows(self, rows: list[Step]) -> None:
        """Make this box the root of a tree over these rows. Copies made earlier keep theirs."""
        self.rows = rows
        self._max_activities: list[int] = []
        self._entries: list[Entries] = []
        self._rows_at: list[list[tuple[int, int]]] = [[] for _ in self.limits]
        """For each end, the rows whose maximum activity depends on it, as (row, size)."""
        for r, row in enumerate(rows):
            check_deadline(self.clock)
            self._max_activities.append(self.max_activity(row.terms))
            self._entries.append(self._entries_of(row))
            for _, end, size in self._entries[r]:
                self._rows_at[end].append((r, size))
        self._propagate_below = [
            row.rhs + (entries[0][0] if entries else 0)
            for row, entries in zip(rows, self._entries, strict=True)
        ]
        """A row whose maximum activity is at least this can tighten no bound."""
        self._pending = dict.fromkeys(range(len(rows)))
        """The rows still to propagate, as an ordered set."""
        self.root = self.copy()
        """A copy of the bounds as they are now, which rest on no branching assumption."""

    def copy(self) -> "Box":
        """A box with bounds of its own, which shares the rows."""
        other = Box.__new__(Box)
        vars(other).update(vars(self))
        other.limits, other.steps, other.floats = self.limits[:], self.steps[:], self.floats.copy()
        other._max_activities, other._pending = self._max_activities[:], self._pending.copy()
        return other

    def width(self, column: int) -> int:
        """The column's upper bound less its lower, in units of the grid. 0 if it is fixed."""
        return -self.limits[2 * column + 1] - self.limits[2 * column]

    def max_activity(self, terms: Terms) -> int:
        """The largest value of the terms within the box, in units of the grid."""
        limits = self.limits
        return sum(-a * limits[2 * j + 1] if a > 0 else a * limits[2 * j] for j, a in terms.items())

    def min_activity(self, terms: Terms) -> int:
        """The least value of the terms within the box, in units of the grid."""
        limits = self.limits
        return sum(a * limits[2 * j] if a > 0 else -a * limits[2 * j + 1] for j, a in terms.items())

    def crossed_bounds(self) -> Step | None:
        """The contradiction, if some column's declared bounds leave it no value."""
        for j in range(len(self.integer)):
            if self.width(j) < 0:
                return self.contradiction([(self.steps[2 * j], 1)])
        return None

    def assume(self, bound: Step) -> None:
        """Take a step on one column, which must not cross its other end, as its new bound."""
        ((j, sign),) = bound.terms.items()
        self._install_and_queue(2 * j + (sign < 0), bound)

    def propagate(self, extra: Iterable[Step] = ()) -> Step | None:
        """Tighten the bounds by the rows, and once by `extra`. Returns any contradiction."""
        for row in extra:
            if (slack := self.max_activity(row.terms) - row.rhs) < 0:
                return self.contradiction([(row, 1)])
            self._tighten(row, self._entries_of(row), int(slack))
        rows, max_activities = self.rows, self._max_activities
        visits = _VISITS_PER_ROW * (len(rows) + 10)
        while self._pending and visits > 0:
            check_deadline(self.clock)
            queue, self._pending = self._pending, {}
            visits -= len(queue)
            for r in queue:
                if (slack := max_activities[r] - rows[r].rhs) < 0:
                    return self.contradiction([(rows[r], 1)])
                self._tighten(rows[r], self._entries[r], int(slack))
        self._pending = {}
        return None

    def add_up(self, terms: Terms, rows: Reasons, times: int = 1) -> Aggregation | None:
        """Bound `times` * `terms` from below by a combination of rows and the box's bounds.

        Whatever the rows leave of each coefficient is multiplied by that column's bound. Returns
        None if one of these bounds is infinite.
        """
        residual = {j: times * a for j, a in terms.items()} if times else {}
        rhs: Number = 0
        residual_of = residual.get
        for row, multiplier in rows:
            rhs += multiplier * row.rhs
            for j, a in row.terms.items():
                residual[j] = residual_of(j, 0) - multiplier * a
        bound_multipliers = [
            (2 * j, a) if a > 0 else (2 * j + 1, -a) for j, a in residual.items() if a
        ]
        limits, steps = self.limits, self.steps
        for end, multiplier in bound_multipliers:
            if steps[end] is NO_BOUND:
                return None
            rhs += multiplier * limits[end]
        return Aggregation(int(rhs), rows, bound_multipliers)

    def conclude(self, terms: Terms, total: Aggregation, times: int = 1, spare: int = 0) -> Step:
        """Turn the result of `add_up`, for the same `terms` and `times`, into a step.

        The right-hand side may be weakened by up to `spare`, to cite the root's bounds in place of
        those from deepest in the tree. A step that rests on fewer assumptions needs fewer steps
        before it, and may close the node's ancestors too.
        """
        steps, root, rhs = self.steps, self.root, total.rhs
        reasons, local, assumed = list(total.rows), [], 0
        for end, multiplier in total.bound_multipliers:
            if steps[end].assumed:
                local.append((steps[end].assumed, end, multiplier))
            else:
                reasons.append((steps[end], multiplier))
        for row, _ in total.rows:
            assumed |= row.assumed
        for rests_on, end, multiplier in sorted(local, reverse=True):
            loss = multiplier * (self.limits[end] - root.limits[end])
            if loss <= spare and root.steps[end] is not NO_BOUND:
                spare, rhs = spare - loss, rhs - loss
                reasons.append((root.steps[end], multiplier))
            else:
                assumed |= rests_on
                reasons.append((steps[end], multiplier))
        if not terms:
            return Step(terms, self.grid, "lin", reasons, 1, assumed)
        exact = Fraction(rhs, times) if rhs % times else rhs // times
        return Step(terms, exact, "lin", reasons, times, assumed)

    def contradiction(self, rows: Reasons) -> Step | None:
        """The step 0 >= 1, if no point of the box satisfies this sum of rows."""
        total = self.add_up({}, rows)
        if total is None or total.rhs <= 0:
            return None
        return self.conclude({}, total, spare=total.rhs - 1)

    def projected(self, rows: Reasons, columns: set[int]) -> Step | None:
        """A sum of rows, with all but the terms on these columns replaced by their bounds."""
        total = self.add_up({}, rows)
        if total is None:
            return None
        kept = [(end, m) for end, m in total.bound_multipliers if end >> 1 in columns]
        rhs = total.rhs - sum(m * self.limits[end] for end, m in kept)
        terms = {end >> 1: m if end % 2 else -m for end, m in kept}
        bound_multipliers = [
            (end, m) for end, m in total.bound_multipliers if end >> 1 not in columns
        ]
        return self.conclude(terms, Aggregation(rhs, rows, bound_multipliers)) if terms else None

    def _entries_of(self, row: Step) -> Entries:
        limits = self.limits
        ends = ((2 * j + 1, a) if a > 0 else (2 * j, -a) for j, a in row.terms.items())
        entries = [(-size * (limits[end] + limits[end ^ 1]), end, size) for end, size in ends]
        entries.sort(key=itemgetter(0), reverse=True)
        return entries

    def _tighten(self, row: Step, entries: Entries, slack: int) -> None:
        """Tighten the bounds of a row's columns.

        `slack` is the row's maximum activity less its right-hand side. No single term can fall
        further below its own maximum than that, which bounds its column from the opposite end.
        """
        limits, grid = self.limits, self.grid
        least_width = grid if len(entries) > _LONG_ROW else 0
        reasons: list[tuple[Step, int]] = []
        # The assumptions behind at least one reason, and behind at least two. A new bound does not
        # cite its own column's bound, so it is free of any assumption that only that one has.
        once = twice = row.assumed
        for reach, end, size in entries:
            if reach <= slack:
                return
            width = -limits[end] - limits[end ^ 1]
            if size * width <= slack or width <= least_width:
                continue
            integer = self.integer[end >> 1]
            limit = -limits[end] + (-(slack // size) if integer else -slack // size)
            if integer:
                limit = -(-limit // grid) * grid
            gain = limit - limits[end ^ 1]
            if not -self.largest < limit < self.largest:
                continue
            if self.steps[end] is NO_BOUND:  # the range has no width to compare with
                width = abs(limit) if self.steps[end ^ 1] is not NO_BOUND else 0
            if gain <= 0 or (gain * _LEAST_GAIN < width and self.steps[end ^ 1].rule != "given"):
                continue
            if not reasons:
                reasons = [(self.steps[other], factor) for _, other, factor in entries]
                for step, _ in reasons:
                    twice |= once & step.assumed
                    once |= step.assumed
                reasons.append((row, 1))
            own = self.steps[end]
            assumed = twice | once & ~own.assumed
            rule = "rnd" if integer else "lin"
            bound = Step(self._unit_terms[end ^ 1], limit, rule, reasons, size, assumed, own)
            self._install_and_queue(end ^ 1, bound)

    def _install_and_queue(self, end: int, bound: Step) -> None:
        """Install a tighter bound, and queue the rows that may now tighten others."""
        gain = int(bound.rhs) - self.limits[end]
        max_activities, thresholds, pending = (
            self._max_activities,
            self._propagate_below,
            self._pending,
        )
        for r, size in self._rows_at[end]:
            max_activities[r] = level = max_activities[r] - size * gain
            if level < thresholds[r]:
                pending[r] = None
        self._install(end, bound)

    def _install(self, end: int, bound: Step) -> None:
        self.steps[end], self.limits[end] = bound, int(bound.rhs)
        if self.integer[end >> 1]:
            self.floats[end] = bound.rhs // self.grid
