"""The bounds that hold at a node of the tree, and what follows from them, in exact arithmetic.

Any sum of rows proves something: what its terms lack of the wanted ones is made up from the bounds
(Neumaier and Shcherbina 2004). So multipliers may come from floating point. Poor ones give a weak
step or none, but never a false one.
"""

from collections.abc import Iterable
from fractions import Fraction
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from optgap.bounds.certificates.statement import Number
from optgap.bounds.certificates.steps import Reasons, Step, Terms, watch
from optgap.core.clock import Clock

NO_BOUND = Step({}, 0, "none")

_LARGEST_BOUND = 10**30
_LEAST_GAIN = 8
"""Only a declared bound gives way for less than one part in this many of the range. Otherwise two
rows could push each other along in tiny steps."""
_LONG_ROW = 150
"""A longer row fixes no binary column, since each such step would cite every other column."""
_VISITS_PER_ROW = 10
"""In one propagation, on average."""

Entries = list[tuple[int, int, int]]
"""A row's terms, each as: how far it can move the row, the end at which it is largest, and the
coefficient's size. Those that can move it most come first."""


class Sum(NamedTuple):
    """Rows and bounds that add up to some wanted terms."""

    rhs: int
    rows: Reasons
    charges: list[tuple[int, int]]
    """Ends and their multipliers."""


class Box:
    """Column j has two ends: end 2j says x[j] >= limit, and end 2j + 1 says -x[j] >= limit.

    Limits count in units of the grid. A missing one is a whole number so far below zero that it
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
        self._units = [{j: sign} for j in range(len(integer)) for sign in (1, -1)]
        for bound in bounds:
            ((j, sign),) = bound.terms.items()
            if integer[j] and bound.rhs % grid:
                bound = Step(bound.terms, -(-bound.rhs // grid) * grid, "rnd", [(bound, 1)])
            self._put(2 * j + (sign < 0), bound)
        self.set_rows(rows)

    def set_rows(self, rows: list[Step]) -> None:
        """Make this box the root of a tree over these rows. Copies made earlier keep theirs."""
        self.rows = rows
        self._highest: list[int] = []
        self._entries: list[Entries] = []
        self._rows_at: list[list[tuple[int, int]]] = [[] for _ in self.limits]
        for r, row in enumerate(rows):
            watch(self.clock)
            self._highest.append(self.highest(row.terms))
            self._entries.append(self._entries_of(row))
            for _, end, size in self._entries[r]:
                self._rows_at[end].append((r, size))
        self._alert = [
            row.rhs + (entries[0][0] if entries else 0)
            for row, entries in zip(rows, self._entries, strict=True)
        ]
        """While a row can get this high, it implies no bound."""
        self._pending = dict.fromkeys(range(len(rows)))
        self.root = self.copy()
        """The bounds as they are now, which rest on no split."""

    def copy(self) -> "Box":
        other = Box.__new__(Box)
        vars(other).update(vars(self))
        other.limits, other.steps, other.floats = self.limits[:], self.steps[:], self.floats.copy()
        other._highest, other._pending = self._highest[:], self._pending.copy()
        return other

    def width(self, column: int) -> int:
        """Of the column's range, in units of the grid."""
        return -self.limits[2 * column + 1] - self.limits[2 * column]

    def highest(self, terms: Terms) -> int:
        """The largest value of the terms within the box, in units of the grid."""
        limits = self.limits
        return sum(-a * limits[2 * j + 1] if a > 0 else a * limits[2 * j] for j, a in terms.items())

    def lowest(self, terms: Terms) -> int:
        limits = self.limits
        return sum(a * limits[2 * j] if a > 0 else -a * limits[2 * j + 1] for j, a in terms.items())

    def crossing(self) -> Step | None:
        """The contradiction, if some column's declared bounds leave it no value."""
        for j in range(len(self.integer)):
            if self.width(j) < 0:
                return self.contradiction([(self.steps[2 * j], 1)])
        return None

    def assume(self, bound: Step) -> None:
        """Take a step on one column, which must not cross its other end, as its new bound."""
        ((j, sign),) = bound.terms.items()
        self._raise(2 * j + (sign < 0), bound)

    def propagate(self, extra: Iterable[Step] = ()) -> Step | None:
        """Tighten the bounds by the rows, and once by `extra`. Returns any contradiction."""
        for row in extra:
            if (slack := self.highest(row.terms) - row.rhs) < 0:
                return self.contradiction([(row, 1)])
            self._tighten(row, self._entries_of(row), int(slack))
        rows, highest = self.rows, self._highest
        visits = _VISITS_PER_ROW * (len(rows) + 10)
        while self._pending and visits > 0:
            watch(self.clock)
            queue, self._pending = self._pending, {}
            visits -= len(queue)
            for r in queue:
                if (slack := highest[r] - rows[r].rhs) < 0:
                    return self.contradiction([(rows[r], 1)])
                self._tighten(rows[r], self._entries[r], int(slack))
        self._pending = {}
        return None

    def add_up(self, terms: Terms, rows: Reasons, times: int = 1) -> Sum | None:
        """Bound `times` * `terms` from below by a sum of rows. None if that needs a missing end."""
        lacking = {j: times * a for j, a in terms.items()} if times else {}
        rhs: Number = 0
        so_far = lacking.get
        for row, multiplier in rows:
            rhs += multiplier * row.rhs
            for j, a in row.terms.items():
                lacking[j] = so_far(j, 0) - multiplier * a
        charges = [(2 * j, a) if a > 0 else (2 * j + 1, -a) for j, a in lacking.items() if a]
        limits, steps = self.limits, self.steps
        for end, multiplier in charges:
            if steps[end] is NO_BOUND:
                return None
            rhs += multiplier * limits[end]
        return Sum(int(rhs), rows, charges)

    def conclude(self, terms: Terms, total: Sum, times: int = 1, spare: int = 0) -> Step:
        """The step that a sum proves, where `times` * `terms` is what it adds up to.

        It gives away up to `spare` to use the root's bounds in place of the deepest ones. A step
        on fewer assumptions needs fewer steps before it, and may close a node's ancestors too.
        """
        steps, root, rhs = self.steps, self.root, total.rhs
        reasons, local, assumed = list(total.rows), [], 0
        for end, multiplier in total.charges:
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
        kept = [(end, m) for end, m in total.charges if end >> 1 in columns]
        rhs = total.rhs - sum(m * self.limits[end] for end, m in kept)
        terms = {end >> 1: m if end % 2 else -m for end, m in kept}
        charges = [(end, m) for end, m in total.charges if end >> 1 not in columns]
        return self.conclude(terms, Sum(rhs, rows, charges)) if terms else None

    def _entries_of(self, row: Step) -> Entries:
        limits = self.limits
        ends = ((2 * j + 1, a) if a > 0 else (2 * j, -a) for j, a in row.terms.items())
        entries = [(-size * (limits[end] + limits[end ^ 1]), end, size) for end, size in ends]
        entries.sort(key=itemgetter(0), reverse=True)
        return entries

    def _tighten(self, row: Step, entries: Entries, slack: int) -> None:
        """No term can fall further below its highest value than the whole row can."""
        limits, grid = self.limits, self.grid
        least_width = grid if len(entries) > _LONG_ROW else 0
        reasons: list[tuple[Step, int]] = []
        once = twice = row.assumed  # the assumptions behind one reason, and behind several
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
            bound = Step(self._units[end ^ 1], limit, rule, reasons, size, assumed, own)
            self._raise(end ^ 1, bound)

    def _raise(self, end: int, bound: Step) -> None:
        gain = int(bound.rhs) - self.limits[end]
        highest, alert, pending = self._highest, self._alert, self._pending
        for r, size in self._rows_at[end]:
            highest[r] = level = highest[r] - size * gain
            if level < alert[r]:
                pending[r] = None
        self._put(end, bound)

    def _put(self, end: int, bound: Step) -> None:
        self.steps[end], self.limits[end] = bound, int(bound.rhs)
        if self.integer[end >> 1]:
            self.floats[end] = bound.rhs // self.grid
