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
    """All closed sets of a precedence graph, numbered from the smallest to the largest."""

    times: Ints
    members: Flags
    """`[set, task]`, from the empty set to the full one."""
    growth: list[Ints]
    """For each size, all ways to add a task to a set, as rows (set, task, resulting set)."""

    def fit(self, cycles: Ints, stations: int) -> Flags:
        """Which sets can be the tasks before each border, at each of these cycle times.

        The entry `[border, set, cycle]` is true if the set fits on the stations before the border,
        and the other tasks on those after it.
        """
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
        """`[set, cycle]`: the fewest stations for the set's tasks.

        With the steps of `growth` reversed, it is for the tasks outside the set. This is the
        recursion of Held, Karp and Shareshian (1963). Stations lie end to end on one time axis, a
        task that would overrun its station starts the next, and only the earliest end of a set
        matters. No task may be longer than a cycle time.
        """
        cycles = np.maximum(cycles, 1)
        end = np.full((len(self.members), len(cycles)), np.iinfo(np.int64).max)
        end[growth[0][0, 0]] = 0
        for steps in growth:
            source, task, target = steps.T
            start, time = end[source], self.times[task, None]
            room = -start % cycles  # what is left of the current station
            np.minimum.at(end, target, start + time + room * (time > room))
        return -(-end // cycles)


@lru_cache(maxsize=2)
def closed_sets(line: Line) -> ClosedSets | None:
    """List the line's closed sets, or return None if there are too many."""
    tasks = range(len(line.times))
    if len(tasks) > MOST_TASKS:
        return None
    predecessors = [0] * len(tasks)
    for before, after in line.arcs:
        predecessors[after] |= 1 << before
    # A set is a bit mask. `numbers` gives each its index, and `layer` holds those of one size.
    numbers, layer, growth = {0: 0}, [0], []
    for _ in tasks:
        steps, known = [], len(numbers)
        for done in layer:
            for task in tasks:
                if not done >> task & 1 and done & predecessors[task] == predecessors[task]:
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
