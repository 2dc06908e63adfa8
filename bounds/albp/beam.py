"""Beam search for a line within one cycle time, filling stations from either end (after Blum 2011).

The cycle time is called impossible in only two cases. Either `packing.py` rules it out. Or the beam
ran empty although `loads.py` missed no load and no partial line was dropped for lack of room. Then
all lines were tried, except for duplicates: partial lines that have placed the same tasks on
equally many stations have the same completions, so one stands for all.
"""

from functools import lru_cache
from typing import Literal

import numpy as np

from optgap.bounds.albp.candidates import LineEnd
from optgap.bounds.albp.loads import Effort, LineLimits, PartialLines, extend
from optgap.bounds.albp.packing import stations_to_end
from optgap.bounds.dominance import undominated
from optgap.core.arrays import Flags, Ints
from optgap.core.search import Search
from optgap.problems.albp.graph import both_ways
from optgap.problems.albp.line import Line, as_flags

FRONT, BACK, NARROWER = 0, 1, 2
"""The end at which stations are filled. NARROWER picks, for each, the end with fewer loads."""

_STEPS_PER_LINE, _LOADS_PER_LINE = 1000, 8
"""The `Effort` for each place in the beam. Where there are fewer partial lines than places, they
share the effort of all places equally."""
_MOST_STEPS, _MOST_LOADS = 20_000_000, 50_000
"""The most effort that one partial line gets in that way."""
_WORK_PER_SECOND, _LEAST_WORK = 1e8, 30_000_000
"""A partial line's `Effort.work` follows the time that is left, so that it binds only where the
search could pass the time limit."""
_WIDEST, _MOST_ENTRIES = 250_000, 30_000_000
"""Partial lines in the beam, and the integers that are kept to trace a line back."""
_SAMPLE_EFFORT, _SAMPLE_ROOM = Effort(steps=2000, loads=100, work=_LEAST_WORK), 1024
"""For judging which end is narrower. There is room for twice these loads of four lines."""


def widest(line: Line, stations: int) -> int:
    """The widest beam that fits in memory, where each line keeps its tasks and parent at every
    station.
    """
    return max(100, min(_WIDEST, _MOST_ENTRIES // (stations * (2 + len(line.times) // 64))))


class Beam:
    """One beam search. Its priorities and merits are random, so that another may find what it
    missed.
    """

    def __init__(
        self, line: Line, stations: int, cycle: int, packing: tuple[Ints, Ints], search: Search
    ) -> None:
        self.line, self.stations, self.cycle = line, stations, cycle
        self.search = search
        self.ends = [self._end(FRONT), self._end(BACK)]
        # Long tasks are the hard ones to place, so lines that have placed them go first.
        merit = line.times * (line.times / cycle) * 10 ** search.rng.uniform(-2.5, -0.7)
        self.limits = LineLimits(cycle, *packing, merit)
        self.most_slack: list[int] = []
        """By station, while the search was exhaustive: the most slack that any partial line has."""

    def run(
        self, mode: int, width: int, only_exhaustive: bool = False
    ) -> Ints | Literal["impossible", "not found"]:
        """Each task's station, if a line is found.

        `mode` is FRONT, BACK or NARROWER. With `only_exhaustive`, it gives up as soon as it has
        missed a load or dropped a line, since it could then prove nothing.
        """
        ends, limits = self.ends, self.limits
        overweight = limits.weights.sum(axis=1) > self.stations * limits.capacities
        has_no_station = ends[FRONT].latest + ends[BACK].latest < self.stations - 1
        if overweight.any() or has_no_station.any():
            return "impossible"
        lines = self._blank(1)
        lines.slack[0] = self.stations * self.cycle - self.line.total
        filled, history, exhaustive = [0, 0], [], True
        for left in range(self.stations, 0, -1):
            side = self._narrower_end(lines, filled) if mode == NARROWER else mode
            step = lines, ends[side], filled[side], left, width
            lines, missed_none = self._next_station(*step)
            if exhaustive and not missed_none and len(lines.slack) < width:
                everything, missed_none = self._next_station(*step, thorough=True)
                lines = everything if len(everything.slack) or missed_none else lines
            exhaustive &= missed_none
            if exhaustive and len(lines.slack):
                self.most_slack.append(int(lines.slack.max()))
            if not len(lines.slack) or (only_exhaustive and not exhaustive):
                return "impossible" if exhaustive else "not found"
            station = self.stations - 1 - filled[side] if side else filled[side]
            history.append((station, lines.placed, lines.parent))
            filled[side] += 1
        return self._assignment(history)

    def _end(self, side: int) -> LineEnd:
        """The graph as seen from one end. Long tasks, and those with much work behind them, go
        first.
        """
        line, times, rng = self.line, self.line.times, self.search.rng
        last_first = np.array(line.order if side else line.order[::-1])
        needed = stations_to_end(times, (line.precedes, line.follows)[side], last_first, self.cycle)
        reach = (line.tails, line.heads)[side]
        priority = times / times.max() + rng.random() * reach / reach.max()
        by_priority = np.argsort(priority * rng.uniform(0.8, 1.2, len(times)))
        _, first_arc, successors, _ = both_ways(line)[side]
        before = np.repeat(np.arange(len(times)), np.diff(first_arc))
        arcs = np.sort(before * len(times) + by_priority.argsort()[successors])
        graph = times, first_arc, by_priority[arcs % len(times)], _replacements(line)[side]
        return LineEnd(*graph, self.stations - needed, by_priority)

    def _narrower_end(self, lines: PartialLines, filled: list[int]) -> int:
        """The end with fewer loads, judged on a few lines: hard choices are best made first."""
        sample = lines.take(np.arange(0, len(lines.slack), 1 + len(lines.slack) // 4))
        out, left, counts = self._blank(_SAMPLE_ROOM), self.stations - sum(filled), []
        for end, station in zip(self.ends, filled, strict=True):
            _, count, steps, missed_none = extend(
                sample, 0, end, self.limits, station, left, _SAMPLE_EFFORT, out
            )
            counts.append((not missed_none, count, steps))
        return int(counts[1] < counts[0])

    def _next_station(
        self,
        lines: PartialLines,
        end: LineEnd,
        station: int,
        left: int,
        width: int,
        thorough: bool = False,
    ) -> tuple[PartialLines, bool]:
        """The best `width` longer lines, and whether they are all that there are.

        Each line gets an equal share of the effort. To be `thorough`, one line may take all of it,
        and there is no result unless every load is found.
        """
        share = width if thorough else max(1, width // len(lines.slack))
        steps = min(_STEPS_PER_LINE * share, _MOST_STEPS)
        loads = min(_LOADS_PER_LINE * share, _MOST_LOADS)
        out = self._blank(2 * loads + min(loads * len(lines.slack), _MOST_LOADS))
        batches, first, exhaustive = [], 0, True
        steps_left, loads_left = 2 * _STEPS_PER_LINE * width, 2 * _LOADS_PER_LINE * width
        while first < len(lines.slack):
            if self.search.done or (thorough and min(steps_left, loads_left) < 0):
                return self._blank(0), False
            affordable = int(min(self.search.seconds_left * _WORK_PER_SECOND, 2**62))
            effort = Effort(steps, loads, max(affordable, _LEAST_WORK))
            first, count, taken, missed_none = extend(
                lines, first, end, self.limits, station, left, effort, out
            )
            self.search.spend(taken / len(end.times))
            if thorough and not missed_none:
                return self._blank(0), False
            exhaustive &= missed_none
            steps_left, loads_left = steps_left - taken, loads_left - count
            batches.append([column[:count].copy() for column in out])
        found = PartialLines(*map(np.concatenate, zip(*batches, strict=True)))
        order = found.score.argsort(kind="stable")
        kept = undominated(found.placed, np.empty((len(order), 0)), order, width + 1)
        return found.take(kept[:width]), exhaustive and len(kept) <= width

    def _blank(self, count: int) -> PartialLines:
        placed = np.zeros((count, (len(self.line.times) + 63) // 64), np.int64)
        slack, parent = np.zeros((2, count), np.int64)
        return PartialLines(placed, slack, np.zeros(count), parent)

    def _assignment(self, history: list[tuple[int, Ints, Ints]]) -> Ints:
        """Trace the first finished line back through each step's station, tasks and parents."""
        tasks = np.arange(len(self.line.times))
        assignment, row = np.zeros(len(tasks), np.int64), 0
        for station, placed, parent in reversed(history):
            assignment[placed[row, tasks >> 6] >> (tasks & 63) & 1 == 1] = station
            row = parent[row]
        return assignment


@lru_cache(maxsize=2)
def _replacements(line: Line) -> tuple[Flags, Flags]:
    """`LineEnd.replaced_by` from the front and from the back."""
    times = line.times.tolist()
    return (
        _jackson(times, line.successors, line.descendants, line.ancestors),
        _jackson(times, line.predecessors, line.ancestors, line.descendants),
    )


def _jackson(
    times: list[int], successors: list[list[int]], descendants: list[int], ancestors: list[int]
) -> Flags:
    """`[b, a]`: whether task a may replace b by Jackson's rule, worked out on bit sets.

    It must be no shorter and precede all of b's successors, which it does if it precedes the direct
    ones. Of two tasks that could replace each other, only the lower number does, so that one of the
    two loads is kept.
    """
    no_shorter, longer = {}, 0
    for task in sorted(range(len(times)), key=times.__getitem__, reverse=True):
        no_shorter[times[task]] = longer = longer | 1 << task
    replaced_by = [0] * len(times)
    later_twins: dict[tuple[int, int], int] = {}
    for task in reversed(range(len(times))):
        kind = times[task], descendants[task]
        later_twins[kind] = later_twins.get(kind, 0) | 1 << task
        replaced_by[task] = no_shorter[times[task]] & ~later_twins[kind]
        for successor in successors[task]:
            replaced_by[task] &= ancestors[successor]
    return as_flags(replaced_by)
