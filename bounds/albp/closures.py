"""A bound on f2 from the tasks that closing a station must move across each border.

It holds for every plan whose CT1 is at most C, that of the best plan. A scenario's alteration is
the sum, over the borders between stations, of the tasks that cross. Each scenario is bounded on its
own.

Count borders from one end of the line towards the closed station. By border k, let regular
operation have done the work k C - I, where I is its idle time so far, and let the scenario have
done k C + z. Call z its surplus.

- I never falls from one border to the next, and `idling.py` limits it.
- If the scenario's cycle time is c, z rises by at most c - C from one border to the next.
- The work carried across the border is z + I, and `carrying.py` says how many tasks that takes.

So a dynamic programme gives the largest z for each number of moves and each range of I. The two
sides of the closed station share the line's idle time, and must together do all the work: their
surpluses must add up to C less that idle time.

A longer cycle time needs no more moves. So an interval of cycle times costs at least its shortest
time plus the moves of its longest, and the cheapest interval bounds the scenario.
"""

import heapq
from collections.abc import Iterator

import numpy as np

from optgap.bounds.albp.carrying import Border, Carrying
from optgap.bounds.albp.idling import forced_idle
from optgap.bounds.giving_up import check_time
from optgap.core.arrays import Ints
from optgap.core.errors import OutOfTimeError
from optgap.core.search import Search
from optgap.problems.albp.bounds import cycle_bound
from optgap.problems.albp.facts import REDUCED_CYCLE
from optgap.problems.albp.line import Line

_IDLE_RANGES, _MOST_MOVES = 40, 2_000
"""The size of the tables. Idle times within one range get the most favourable of their values."""
_NO_WAY = -(2**60)
"""The surplus in a range of idle time that cannot occur. Two of them still add up in int64."""
_CLOSE_ENOUGH = 3e-4
"""An interval is not split once its cycle times differ by less than this share."""


def bound_by_closures(line: Line, search: Search) -> None:
    """Raise the bound on f2, in turns for each closed station. The search must have a plan."""
    search.flush()
    cycle, closures = line.in_units(search.best[0]), line.instance.maintenance
    # Whole numbers must stay exact, in the objective and in int64.
    if not closures or not cycle or line.total * line.instance.stations > 2**50:
        return
    shortest = cycle_bound(line.times, line.instance.stations - 1)
    shortest = max(shortest, REDUCED_CYCLE.of(search.ledger.facts))
    # What the best plan has left for moves. There is no need to count more than it could pay for.
    spare = line.in_steps(search.best[1]) - len(closures) * line.cycle_weight * shortest
    try:
        moves = _LeastMoves(line, search, cycle, min(spare // line.move_weight + 1, _MOST_MOVES))
        least = dict.fromkeys(closures, (shortest, 1))
        rising = {closed: _rising(line, moves, closed, shortest) for closed in least}
        while rising:
            for closed, bounds in list(rising.items()):
                if (found := next(bounds, None)) is None:
                    del rising[closed]
                    continue
                least[closed] = found
            cycles, moved = map(sum, zip(*(least[closed] for closed in closures), strict=True))
            search.ledger.raise_bound(line.rank(0, cycles, moved)[1], level=1)
    except OutOfTimeError:
        return


def _rising(
    line: Line, moves: "_LeastMoves", closed: int, shortest: int
) -> Iterator[tuple[int, int]]:
    """Ever better bounds on one scenario, each as a cycle time and a number of moves. The cheapest
    interval of cycle times is halved each time.
    """

    def interval(low: int, high: int, moved: int) -> tuple[int, int, int, int]:
        return line.cycle_weight * low + line.move_weight * moved, low, high, moved

    # The closed station's one task moves, whatever the cycle time.
    intervals = [interval(shortest, line.total, 1)]
    while True:
        _, low, high, moved = heapq.heappop(intervals)
        yield low, moved
        if high - low <= _CLOSE_ENOUGH * low:
            return
        middle = (low + high) // 2
        heapq.heappush(intervals, interval(low, middle, moves.least(closed, middle)))
        heapq.heappush(intervals, interval(middle + 1, high, moved))


class _LeastMoves:
    """The dynamic programme: a bound on a scenario's moves, for a given cycle time."""

    def __init__(self, line: Line, search: Search, cycle: int, most: int) -> None:
        """`cycle` is C. A scenario that needs more than `most` moves is said to need `most`."""
        self.search, self.cycle, self.most = search, cycle, max(most, 1)
        self.stations, self.closures = line.instance.stations, set(line.instance.maintenance)
        self.idle = self.stations * cycle - line.total
        edges = np.unique(np.arange(_IDLE_RANGES + 1) * (self.idle + 1) // _IDLE_RANGES)
        self.least_idle, self.most_idle = edges[:-1, None], edges[1:, None] - 1
        self.forced = forced_idle(line, cycle, search)
        self.borders: list[list[Border]] = [[], []]
        counts = max(self.closures), self.stations - 1 - min(self.closures)
        for mirrored, count in enumerate(counts):
            self._check_time()
            carrying = Carrying(line, cycle, bool(mirrored))
            for before in range(1, count + 1):
                self._check_time()
                self.borders[mirrored].append(carrying.border(before))
        self._known: dict[int, dict[int, int]] = {}

    def least(self, closed: int, cycle: int) -> int:
        """The fewest moves of a scenario whose cycle time is at most this."""
        extra = max(cycle - self.cycle, 0)
        if extra not in self._known:
            wanted = self.closures, {self.stations - 1 - closed for closed in self.closures}
            left, right = (self._surplus(end, wanted[end], extra) for end in range(2))
            self._known[extra] = {
                each: self._join(left[each], right[self.stations - 1 - each])
                for each in self.closures
            }
        return self._known[extra][closed]

    def _surplus(self, end: int, wanted: set[int], extra: int) -> dict[int, Ints]:
        """For the wanted borders from one end, `[range of I, moves]`: the largest z. `extra` is c -
        C.
        """
        surplus = np.zeros((len(self.least_idle), self.most), np.int64)
        kept = {0: surplus}
        for number, border in enumerate(self.borders[end], 1):
            self._check_time()
            least_idle = np.maximum(self.least_idle, self.forced[end, number])
            beyond = self.forced[1 - end, self.stations - number]
            most_idle = np.minimum(self.most_idle, self.idle - beyond)
            reach = np.maximum.accumulate(surplus, axis=0) + extra  # from any I that is no larger
            surplus = np.minimum(reach, -least_idle)  # with no move here, z + I is at most 0
            fitting = np.searchsorted(border.single, reach + most_idle, side="right") - 1
            for moves in range(1, min(len(border.most), self.most)):
                carried = border.single[fitting] if moves == 1 else border.most[moves]
                reached = np.minimum(reach, carried - least_idle)[:, :-moves]
                surplus[:, moves:] = np.maximum(surplus[:, moves:], reached)
                if moves > 1 and border.most[moves] >= reach.max() + self.idle:
                    break  # more moves would carry more than the scenario can do
            surplus[(least_idle > most_idle)[:, 0]] = _NO_WAY
            if number in wanted:
                kept[number] = surplus
        return kept

    def _join(self, left: Ints, right: Ints) -> int:
        """The fewest moves with which the surpluses on both sides of a closed station suffice."""
        fewest, lacking = self.most, self.cycle - self.idle
        for surplus, idle in zip(left, self.least_idle[:, 0], strict=True):
            best = right[self.least_idle[:, 0] <= self.idle - idle].max(axis=0)
            others = np.searchsorted(np.maximum.accumulate(best), lacking - surplus)
            fewest = min(fewest, int((np.arange(self.most) + others).min()))
        return max(fewest, 1)

    def _check_time(self) -> None:
        self.search.spend(10)
        check_time(self.search)
