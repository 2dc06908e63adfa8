"""Depth-first branch and bound in which only an exact step closes a node.

Floating point picks the splits and suggests multipliers. Where its suggestion proves nothing, the
node's LP is finished exactly, which closes the node or shows where to split it.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from optgap.bounds.certificates.box import Box
from optgap.bounds.certificates.branching import Pseudocosts
from optgap.bounds.certificates.incumbent import Incumbent
from optgap.bounds.certificates.relaxation import LONG, SHORT, LpStatus, Relaxation
from optgap.bounds.certificates.simplex import solve_exactly
from optgap.bounds.certificates.steps import NoProofError, Step, split, unsplit
from optgap.core.arrays import Floats, Ints

_FRACTIONAL, _BARELY_FRACTIONAL = 1e-4, 1e-10
"""A value further than the first from a whole number is fractional. If none is, the second
decides, since under a big M even that little can carry the LP's whole gain."""
_WIDE = 1e5
"""An integer column with more values than this is split last."""
_LEAST_FIXED = 3
"""Reduced-cost fixing needs an exact sum of the duals, which does not pay for fewer columns."""
_RELATIVE_MARGIN = 1e-9
"""An LP value within this relative distance of the target may close its node, so it is tried."""
_PROBES, _PROBE_PIVOTS = 8, 30
"""Strong branching ends after the first number of columns in a row that are no better than the
best. The second limits the pivots of each trial LP."""
_CLEAR_MARGINS = 1000
"""The dual simplex stops this many margins past the target, so that rounded duals still close."""


class RestartError(Exception):
    """A much better solution was found, with which the root can be made much tighter."""


@dataclass
class Branching:
    """A node on the path from the root, and the conclusions of its children so far."""

    box: Box
    assumptions: tuple[Step, Step]
    """The two branches, in the order in which they are searched."""
    conclusions: list[Step] = field(default_factory=list)
    origin: tuple[int, float, float] | None = None
    """For the pseudocosts: the column's index in `Relaxation.integers`, its value in the node's
    LP, and that LP's objective."""

    def next_child(self) -> Box:
        child = self.box.copy()
        child.assume(self.assumptions[len(self.conclusions)])
        return child


class Tree:
    """Branch and bound below one root, which can be paused and resumed.

    A `level` is a value of the LP's scaled objective, and the *target* is the level at which a node
    closes. A `place` is an index into `Relaxation.integers`.
    """

    def __init__(self, root: Box, rows: list[Step], incumbent: Incumbent) -> None:
        self.root, self.rows, self.incumbent = root, rows, incumbent
        self.lp = Relaxation(root, rows, incumbent.goal)
        self.pseudocosts = Pseudocosts(len(self.lp.integers))
        self.path: list[Branching] = []
        self._point = self._first_point = incumbent.point
        self._first_root_gap = self._root_gap()
        self._target = self._current_target()

    def search(self, lps: int) -> Step | None:
        """Go on for about this many LPs. Returns the conclusion, if it closes the root by then."""
        path, pause = self.path, self.lp.solves + lps
        while self.lp.solves < pause:
            outcome = self._visit(path[-1].next_child() if path else self.root.copy())
            if isinstance(outcome, Branching):
                path.append(outcome)
            else:
                while path and (closed := self._close_parent(outcome)):
                    outcome = closed
                    path.pop()
                if not path:
                    return outcome
        return None

    def _close_parent(self, conclusion: Step) -> Step | None:
        """What closes the parent of a closed node. None if its other child is still open."""
        parent = self.path[-1]
        if not conclusion.assumed & parent.assumptions[0].assumed:  # it holds without the split
            return conclusion
        parent.conclusions.append(conclusion)
        if len(parent.conclusions) < 2:
            return None
        return unsplit(parent.conclusions, parent.assumptions)

    def _visit(self, box: Box, again: bool = False) -> Step | Branching:
        """Close a node or split it.

        `again` marks the second visit, made when reduced-cost fixing has cut off the LP's point.
        """
        self._follow_incumbent()
        # The root's rows hold the cutoff as it was at the start. A newer one is propagated apart.
        stale = self.incumbent.point is not self._first_point
        if closed := box.propagate([self.incumbent.cutoff] if stale else ()):
            self._update_pseudocosts(self._target)
            return closed
        status = self.lp.solve(box, self._stop)
        self._update_pseudocosts(self._reached(status))
        if closed := self._close(box, status):
            return closed
        if status is LpStatus.CUT_OFF:
            status = self.lp.solve(box)
            if closed := self._close(box, status):
                return closed
        if status is not LpStatus.OPTIMAL:
            return self._decide_exactly(box)
        values, level = self._clipped(box, self.lp.integer_values()), self.lp.value
        if len(places := _fractional(values)):
            if not again and (closed := self._fix_by_reduced_costs(box, level)):
                return closed
            if (self._clipped(box, values) != values)[places].any():
                return self._visit(box, again=True)
            widths = self._widths(box)
            if (narrow := widths[places] <= _WIDE).any():
                places = places[narrow]
            elif len(binaries := np.flatnonzero(widths == 1)):
                # Only very wide columns are fractional. Branching on one gains nothing while a
                # binary with a big M is free, so take the binary that is furthest from whole.
                place = binaries[np.abs(values - values.round())[binaries].argmax()]
                column, value = int(self.lp.integers[place]), float(values[place])
                return self._split(box, column, math.floor(value), value > 0.5)
            return self._branch(box, values, places, level)
        if level < self._target:
            whole = map(int, values.round().tolist())
            self.incumbent.complete(dict(zip(self.lp.integers.tolist(), whole, strict=True)))
            self._follow_incumbent()
            if closed := self._close(box, status):
                return closed
        return self._decide_exactly(box)

    def _widths(self, box: Box) -> Floats:
        ends = 2 * self.lp.integers
        return -box.floats[ends + 1] - box.floats[ends]

    def _clipped(self, box: Box, values: Floats) -> Floats:
        ends = 2 * self.lp.integers
        return np.minimum(np.maximum(values, box.floats[ends]), -box.floats[ends + 1])

    def _close(self, box: Box, status: LpStatus) -> Step | None:
        """The step that the LP's duals or ray give, if they close the node."""
        if status is LpStatus.INFEASIBLE:
            return box.contradiction(self.lp.ray(SHORT)) or box.contradiction(self.lp.ray(LONG))
        if status is LpStatus.FAILED or self.lp.value < self._target - self._margin:
            return None
        close, duals = self.incumbent.close, self.lp.duals
        return close(box, *duals(SHORT)) or close(box, *duals(LONG))

    def _fix_by_reduced_costs(self, box: Box, level: float) -> Step | None:
        """Tighten the integer columns whose reduced costs would take the LP past the cutoff."""
        if self._point is None:
            return None
        integers, widths = self.lp.integers, self._widths(box).clip(max=1e9)
        costly = np.abs(self.lp.integer_reduced_costs()) * widths > self._stop - level
        if costly.sum() < _LEAST_FIXED:
            return None
        rows, times = self.lp.duals(SHORT)
        row = box.projected([*rows, (self.incumbent.cutoff, times)], set(integers[costly].tolist()))
        return box.propagate([row]) if row else None

    def _decide_exactly(self, box: Box) -> Step | Branching:
        """Close or split a node by solving its LP exactly, where floating point has not decided
        it."""
        point, rows, times = solve_exactly(box, self.rows, self.incumbent.goal)
        if point is None:
            closed = box.contradiction(rows)
        else:
            self.incumbent.offer(point)
            closed = self.incumbent.close(box, rows, times)
        if closed:
            return closed
        integers = self.lp.integers.tolist()
        if point is None or all(point[j].denominator == 1 for j in integers):
            raise NoProofError
        column = max(integers, key=lambda j: abs(point[j] - round(point[j])))
        floor = math.floor(point[column])
        return self._split(box, column, floor, round(point[column]) > floor)

    def _branch(self, box: Box, values: Floats, places: Ints, level: float) -> Branching:
        """Reliability branching (Achterberg, Koch and Martin 2005)."""
        costs = self.pseudocosts
        ranked, scores = costs.ranked(places, values[places])
        best, best_score, patience = ranked[0], -1.0, _PROBES
        for place, score in zip(ranked, scores, strict=True):
            value = float(values[place])
            if not costs.is_reliable(place):
                probe = self._split(box, int(self.lp.integers[place]), math.floor(value), False)
                gains = []
                for up, assumption in enumerate(probe.assumptions):
                    reached, closed = self._probe(box, assumption)
                    gains.append(self._gain(level, reached))
                    costs.record(place, bool(up), value, gains[-1])
                    if closed and closed.assumed & assumption.assumed:
                        return Branching(box, (assumption, probe.assumptions[1 - up]), [closed])
                score = costs.score(*gains)
            if score > best_score:
                best, best_score, patience = place, score, _PROBES
            elif not (patience := patience - 1):
                break
        value = float(values[best])
        chosen = self._split(box, int(self.lp.integers[best]), math.floor(value), value % 1 > 0.5)
        chosen.origin = best, value, level
        return chosen

    def _probe(self, box: Box, assumption: Step) -> tuple[float, Step | None]:
        """Try one branch for a few pivots. Returns the level reached, and any step that closes
        it."""
        child = box.copy()
        child.assume(assumption)
        if closed := child.propagate():
            return self._target, closed
        status = self.lp.solve(child, self._stop, _PROBE_PIVOTS)
        return self._reached(status), self._close(child, status)

    def _split(self, box: Box, column: int, floor: int, up_first: bool) -> Branching:
        """Branch on column <= floor or >= floor + 1, with `floor` moved inside the range."""
        lower, upper = box.limits[2 * column] // box.grid, -box.limits[2 * column + 1] // box.grid
        floor = max(lower, min(floor, upper - 1))
        down, up = split({column: 1}, floor, box.grid, 1 << len(self.path))
        return Branching(box, (up, down) if up_first else (down, up))

    def _reached(self, status: LpStatus) -> float:
        return self._target if status in (LpStatus.INFEASIBLE, LpStatus.FAILED) else self.lp.value

    def _gain(self, level: float, reached: float) -> float:
        gain = min(reached, self._target) - level
        return max(gain, 0.0) if math.isfinite(gain) else 1 + abs(level)

    def _update_pseudocosts(self, reached: float) -> None:
        """Record in the pseudocosts what the branch into the current node has gained."""
        if self.path and (parent := self.path[-1]).origin:
            place, value, level = parent.origin
            up = not parent.assumptions[len(parent.conclusions)].flipped
            self.pseudocosts.record(place, up, value, self._gain(level, reached))

    def _follow_incumbent(self) -> None:
        """Adopt a new incumbent's target. Restart if it is the first, or halves the root's gap."""
        if self.incumbent.point is not self._point:
            if self._first_point is None or 2 * self._root_gap() < self._first_root_gap:
                raise RestartError
            self._point, self._target = self.incumbent.point, self._current_target()

    def _root_gap(self) -> int:
        """How far the cutoff lies above the least value that the root's bounds give the goal."""
        return int(-self.incumbent.cutoff.rhs) - self.root.min_activity(self.incumbent.goal)

    def _current_target(self) -> float:
        """The incumbent's closing bound as a level. Infinite while there is no solution."""
        return (
            math.inf
            if self.incumbent.point is None
            else self.lp.level(self.incumbent.closing_bound)
        )

    @property
    def _margin(self) -> float:
        return _RELATIVE_MARGIN * (1 + abs(self._target)) if self._point else 0.0

    @property
    def _stop(self) -> float:
        """The level at which the dual simplex may stop, since the node is surely no tie."""
        return self._target + _CLEAR_MARGINS * self._margin


def _fractional(values: Floats) -> Ints:
    """The places of the values on which to split."""
    distances = np.abs(values - values.round())
    (places,) = (distances > _FRACTIONAL).nonzero()
    return places if len(places) else (distances > _BARELY_FRACTIONAL).nonzero()[0]
