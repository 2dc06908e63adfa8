"""The sets of tasks that can be done by some station, and the cycle time that each one demands.

A set is closed if it holds the predecessors of all its tasks. The tasks up to any station are such
a set, and graphs with many arcs have few of them.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from optgap.core.arrays import Flags, Ints
from optgap.problems.albp.line import Line

MOST_SETS = 10_000
MOST_TASKS = 150
"""Past these the tables take longer to make than they save."""


@dataclass(frozen=True)
class ClosedSets:
    times: Ints
    members: Flags
    """`[set, task]`, from the empty set to the full one."""
    growth: list[Ints]
    """By size, the rows (set, task, set with that task)."""

    def fit(self, cycles: Ints, stations: int) -> Flags:
        """`[position, set, cycle]`: the set fits up to that position, and the rest after it."""
        shrinking = [steps[:, ::-1] for steps in reversed(self.growth)]
        before = self._stations(self.growth, cycles)
        after = self._stations(shrinking, cycles)
        up_to = np.arange(1, stations)[:, None, None]
        return (before <= up_to) & (after <= stations - up_to)

    def least_cycle(self, stations: int, shortest: int) -> int:
        """The least cycle time, from `shortest` on, at which all tasks fit."""
        longest = max(shortest, int(self.times.sum()))
        while shortest < longest:
            middle = (shortest + longest) // 2
            if self._stations(self.growth, np.array([middle]))[-1, 0] <= stations:
                longest = middle
            else:
                shortest = middle + 1
        return shortest

    def _stations(self, growth: list[Ints], cycles: Ints) -> Ints:
        """`[set, cycle]`: the fewest stations for the tasks on the way to the set.

        The recursion of Held, Karp and Shareshian (1963): a task that overruns its station starts
        the next, and only the earliest end of a set matters. No task may exceed a cycle time.
        """
        cycles = np.maximum(cycles, 1)
        end = np.full((len(self.members), len(cycles)), np.iinfo(np.int64).max)
        end[growth[0][0, 0]] = 0
        for steps in growth:
            start, time = end[steps[:, 0]], self.times[steps[:, 1], None]
            room = -start % cycles
            np.minimum.at(end, steps[:, 2], start + time + room * (time > room))
        return -(-end // cycles)


@lru_cache(maxsize=2)
def closed_sets(line: Line) -> ClosedSets | None:
    """None if there are too many."""
    tasks = range(len(line.times))
    if len(tasks) > MOST_TASKS:
        return None
    needs = [0] * len(tasks)
    for before, after in line.arcs:
        needs[after] |= 1 << before
    numbers, layer, growth = {0: 0}, [0], []  # a set is a bit mask
    for _ in tasks:
        steps, known = [], len(numbers)
        for done in layer:
            for task in tasks:
                if not done >> task & 1 and done & needs[task] == needs[task]:
                    larger = numbers.setdefault(done | 1 << task, len(numbers))
                    steps.append((numbers[done], task, larger))
            if len(numbers) > MOST_SETS:
                return None
        growth.append(np.array(steps))
        layer = list(numbers)[known:]
    members = np.zeros((len(numbers), len(tasks)), dtype=bool)
    for smaller, task, larger in (steps.T for steps in growth):
        members[larger] = members[smaller]
        members[larger, task] = True
    return ClosedSets(line.times, members, growth)
