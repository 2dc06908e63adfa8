"""Closes in on the least cycle time from both sides, with ever wider beams.

`lower` passes a cycle time only when `beam.py` or `patterns.py` has shown that no line meets it.
"""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from optgap.bounds.albp.beam import BACK, FRONT, NARROWER, Beam, widest
from optgap.bounds.albp.packing import packing_weights
from optgap.core.arrays import Ints
from optgap.core.search import Search
from optgap.problems.albp.bounds import cycle_bound
from optgap.problems.albp.line import Line

_WIDENING, _WIDE = 3, 81
"""Most lines are settled by beams up to this wide. Only then come the bin-packing programme and
the search downwards from the best line."""
_MOST_PACKED = 1_000
"""The most tasks for which the bin-packing programme is tried."""
_HEADROOM = 16
"""The packing weights multiply a load by up to this, within 64 bits."""


class CycleSearch:
    """The least cycle time lies from `lower` to `upper`, and `assignment` attains `upper`."""

    def __init__(self, line: Line, stations: int, search: Search, assignment: Ints) -> None:
        self.line, self.stations, self.search = line, stations, search
        self.assignment = assignment
        self.upper = line.cycle(assignment)
        self.lower = cycle_bound(line.times, stations)
        self.width = 1
        self.on_change: Callable[[], None] = lambda: None
        self._packing = lru_cache(64)(partial(packing_weights, line.times))
        self._modes = [NARROWER, FRONT, BACK]
        """The one that last succeeded comes first."""
        self._exhaustive_stations = dict.fromkeys(self._modes, 0)
        """By mode, for how many stations its last failed beam missed nothing."""
        self._fits_int64 = _HEADROOM * (line.total + stations * int(line.times.max())) < 2**63

    @property
    def can_go_on(self) -> bool:
        return self.lower < self.upper and self._fits_int64 and not self.search.done

    def widen(self) -> None:
        """Try the open cycle times at the present width, and then raise the width."""
        if self.width == _WIDE and len(self.line.times) <= _MOST_PACKED:
            self._refute(self._cannot_be_packed)
        if self.width <= _WIDE:
            self._bisect()
        else:
            self._descend()
        self.width = min(self.width * _WIDENING, widest(self.line, self.stations))

    def another(self, width: int) -> Ints:
        """A fresh assignment within the best cycle time, if a beam this wide finds one."""
        found = self.assignment
        if self.upper and self._fits_int64:
            mode = int(self.search.rng.integers(3))
            outcome = self._beam(self.upper).run(mode, min(self.width, width))
            found = outcome if isinstance(outcome, np.ndarray) else found
        return _spread(found, self.stations, self.line.order)

    def _bisect(self) -> None:
        """Look for a better line. A failure that is no proof leaves `lower` as it is."""
        untried = self.lower
        while untried < self.upper and not self.search.done:
            cycle = (untried + self.upper - 1) // 2
            if not self._meets(cycle, [(mode, self.width) for mode in self._modes]):
                untried = cycle + 1

    def _descend(self) -> None:
        """A wide beam is dear, so it tries just below the best line, by steps that grow.

        The full width goes to the end whose search stayed exhaustive longest, as it has the fewest
        lines to choose among. Several narrower beams go first, since much depends on their draws.
        """
        step = 1
        while self.can_go_on:
            cycle = max(self.lower, self.upper - step)
            lead, second, third = sorted(
                self._modes, key=lambda mode: -self._exhaustive_stations[mode]
            )
            # Each beam is a mode, and the number by which the width is divided.
            beams = [*[(lead, 12)] * 6, (lead, 1), (second, 6), (third, 9)]
            if self._meets(cycle, [(mode, 1 + self.width // part) for mode, part in beams]):
                step *= 2
            elif step > 1:
                step = max(1, step // 8)
            else:
                break
        mode = max(self._modes, key=self._exhaustive_stations.__getitem__)

        def runs_empty(cycle: int) -> bool:
            outcome = self._beam(cycle).run(mode, self.width // 3, only_exhaustive=True)
            return isinstance(outcome, str) and outcome == "impossible"

        self._refute(runs_empty)

    def _refute(self, impossible: Callable[[int], bool]) -> None:
        """Raise `lower` by bisection over the cycle times that `impossible` can refute.

        `lower` itself is tested first: if it cannot be refuted, no longer cycle time can be.
        """
        cycle, not_refuted = self.lower, self.upper
        while self.lower < not_refuted and not self.search.done:
            if impossible(cycle):
                self.lower = cycle + 1
                self.on_change()
            else:
                not_refuted = cycle
            cycle = (self.lower + not_refuted) // 2

    def _cannot_be_packed(self, cycle: int) -> bool:
        with self.search.clock.paused():  # HiGHS and SciPy load slowly
            from optgap.bounds.albp.patterns import cannot_be_packed
        return cannot_be_packed(self.line.times, cycle, self.stations, self.search)

    def _meets(self, cycle: int, beams: list[tuple[int, int]]) -> bool:
        """Try beams, each a mode and a width, until one meets the cycle time or refutes it."""
        for mode, width in beams:
            if self.search.done:
                break
            beam = self._beam(cycle)
            outcome = beam.run(mode, width)
            if isinstance(outcome, np.ndarray):
                self.assignment = _spread(outcome, self.stations, self.line.order)
                self.upper = self.line.cycle(self.assignment)
            elif outcome == "impossible":
                self.lower = cycle + 1
            else:
                self._exhaustive_stations[mode] = len(beam.most_slack)
                continue
            self._modes.sort(key=lambda other: other != mode)
            self.on_change()
            break
        return self.upper <= cycle

    def _beam(self, cycle: int) -> Beam:
        return Beam(self.line, self.stations, cycle, self._packing(cycle), self.search)


def _spread(assignment: Ints, stations: int, order: list[int]) -> Ints:
    """Split stations until none is empty, which raises no load."""
    sequence = np.array(order)[assignment[order].argsort(kind="stable")]
    opens = np.diff(assignment[sequence]) > 0
    opens[np.flatnonzero(~opens)[: stations - 1 - opens.sum()]] = True
    spread = np.empty_like(assignment)
    spread[sequence] = np.append(0, opens.cumsum())
    return spread
