"""How much work a few tasks can carry upstream across a border between two stations.

Let R be the tasks before the border in regular operation, and S those before it in a maintenance
scenario. The scenario carries work(S) - work(R) across, and moves the tasks that are in just one of
the sets. It carries at most the work of X = S - R. R and S each contain the predecessors of their
tasks, so:

- The predecessors of X that are not in X are in R, and must fit the stations before the border.
- X and its successors are not in R, and must fit the stations after it.
- A task that must be in S and cannot be in R is in X.

A search finds the heaviest such X of each small size. Beyond the sizes that it finishes, each
further task adds at most the longest time. That is because taking from X a task with no successor
in X leaves another such set.
"""

from typing import NamedTuple

import numpy as np

from optgap.bounds.albp.packing import stations_to_end
from optgap.bounds.giving_up import TooLargeError
from optgap.core.arrays import Flags, Ints
from optgap.problems.albp.line import Line

_MOST_SEARCHED, _MOST_NODES = 12, 12_000
"""The largest X that is searched, and the nodes for each border: about 0.1 s."""


class Border(NamedTuple):
    """The work that can be carried across one border."""

    single: Ints
    """In rising order, 0 and the time of each task that can cross alone."""
    most: Ints
    """By number of tasks, the most that they can carry. The last entry holds for more tasks too."""


class Carrying:
    """The borders of a line whose regular cycle time is at most `cycle`. If it is `mirrored`, they
    count from the end of the line, and work is carried downstream.

    Tasks are numbered longest first, and sets of them are the bits of an int.
    """

    def __init__(self, line: Line, cycle: int, mirrored: bool) -> None:
        self.cycle, self.stations = cycle, line.instance.stations
        precedes, follows, order = line.precedes, line.follows, np.array(line.order)
        if mirrored:
            precedes, follows, order = follows, precedes, order[::-1]
        rank = np.argsort(-line.times, kind="stable")
        self.times = line.times[rank]
        after, before = (
            stations_to_end(line.times, arcs, last_first.copy(), cycle)[rank]
            for arcs, last_first in ((precedes, order[::-1]), (follows, order))
        )
        self.earliest, self.latest = before - 1, self.stations - after
        """By task, the first and the last station that it can have in regular operation."""
        self.successors = [_bits(precedes[task, rank]) for task in rank]
        self.predecessors = [_bits(follows[task, rank]) for task in rank]
        self._nodes = 0
        digits = range(int(self.times[0]).bit_length())
        self._digits = [_bits(self.times >> digit & 1 == 1) for digit in digits]
        """For each binary digit, the tasks whose time has it, so that `_work` need only count."""

    def border(self, before: int) -> Border:
        """The border that has so many stations before it."""
        in_r, not_in_r = _bits(self.latest < before), _bits(self.earliest >= before)
        room = before * self.cycle, (self.stations - before) * self.cycle
        tasks = np.flatnonzero(self.latest >= before).tolist()
        # A predecessor that cannot be in R must be in X too.
        brought_along = np.array(
            [(self.predecessors[task] & not_in_r).bit_count() for task in tasks]
        )
        single = [
            self.times[task]
            for task, others in zip(tasks, brought_along, strict=True)
            if not others
            and self._work(in_r | self.predecessors[task]) <= room[0]
            and self._work(not_in_r | self.successors[task] | 1 << task) <= room[1]
        ]
        most = np.array([0, *self.times[tasks], 0, 0]).cumsum()  # until searched: the longest tasks
        most[1], self._nodes = max(single, default=0), 0
        for size in range(2, min(_MOST_SEARCHED + 1, len(most))):
            if most[size - 1] >= self.cycle:  # closing a station displaces no more than this
                break
            fitting = [
                task for task, others in zip(tasks, brought_along, strict=True) if others < size
            ]
            try:
                most[size] = self._heaviest(fitting, size, in_r, not_in_r, room)
            except TooLargeError:
                break
        # No entry need exceed an earlier one by more than the longest time for each further task.
        longest = self.times[tasks].max(initial=0) * np.arange(len(most))
        return Border(np.unique([0, *single]), np.minimum.accumulate(most - longest) + longest)

    def _work(self, tasks: int) -> int:
        return sum((tasks & bits).bit_count() << digit for digit, bits in enumerate(self._digits))

    def _heaviest(
        self, tasks: list[int], size: int, in_r: int, not_in_r: int, room: tuple[int, int]
    ) -> int:
        """The most work of an X of up to `size` of these tasks."""
        times = self.times[tasks].tolist()
        best = 0

        def extend(
            first: int, chosen: int, work: int, free: int, ancestors: int, descendants: int
        ) -> None:
            """Add up to `free` tasks, from slot `first` on, to those `chosen` for X.

            `ancestors` must be in R unless they are chosen, and `descendants` cannot be in R.
            """
            nonlocal best
            for slot in range(first, len(tasks)):
                task, rest = tasks[slot], sum(times[slot + 1 : slot + free])
                if work + times[slot] + rest <= best:
                    return
                self._nodes += 1
                if self._nodes > _MOST_NODES:
                    raise TooLargeError
                taken = chosen | 1 << task
                up, down = ancestors | self.predecessors[task], descendants | self.successors[task]
                # A task between two chosen ones must be chosen too. Tasks are added in rising
                # order, so the branch fails if such a task has been passed or has no slot left.
                missing = up & down & ~taken
                if missing & ((1 << task) - 1) or missing.bit_count() >= free:
                    continue
                excess = self._work(up & ~taken) - room[0]  # further choices may take it out of R
                if excess > rest or self._work(down | taken) > room[1]:
                    continue
                if not missing and excess <= 0:
                    best = max(best, work + times[slot])
                if free > 1:
                    extend(slot + 1, taken, work + times[slot], free - 1, up, down)

        extend(0, 0, 0, size, in_r, not_in_r)
        return best


def _bits(flags: Flags) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")
