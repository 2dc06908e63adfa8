"""An instance in whole numbers, with its precedence graph, for models, kernels and bounds."""

import math
from collections import deque
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import chain, pairwise

import numpy as np

from optgap.core.arrays import Flags, Ints
from optgap.core.values import Levels, common_unit
from optgap.problems.albp.instance import AlbpInstance, AlbpPlan


class Line:
    """An instance with exact whole-number times and costs.

    Attributes
    ----------
    unit
        The largest time of which all task times are whole multiples.
    times, total
        The task times and their sum, in that unit.
    step, cycle_weight, move_weight
        The second objective is f2 = step x (cycle_weight x CT* + move_weight x TA), with whole
        weights. CT* is the sum of the maintenance cycle times in units, and TA is the number of
        stations by which tasks move.
    """

    def __init__(self, instance: AlbpInstance) -> None:
        self.instance = instance
        self.unit = common_unit(instance.times) or Fraction(1)
        self.times: Ints = np.rint(instance.times / float(self.unit)).astype(np.int64)
        self.total = int(self.times.sum())
        ends = np.fromiter(chain.from_iterable(instance.precedence), np.int64)
        # Each arc as one number, so that sorting brings duplicates together.
        codes = np.sort(ends[::2] * instance.tasks + ends[1::2])
        self._before, self._after = np.divmod(codes[np.diff(codes, prepend=-1) > 0], instance.tasks)

        scenarios = len(instance.maintenance)
        per_cycle_unit, per_move = self.unit, Fraction(1)
        if instance.weights == "normalized" and scenarios:
            fullest = int(np.sort(self.times)[instance.stations - 2 :].sum())
            per_cycle_unit = Fraction(1, scenarios * max(fullest, 1))
            per_move = Fraction(1, scenarios * instance.tasks * (instance.stations - 1))
        self.step = Fraction(1, math.lcm(per_cycle_unit.denominator, per_move.denominator))
        self.cycle_weight = int(per_cycle_unit / self.step)
        self.move_weight = int(per_move / self.step)

    @cached_property
    def arcs(self) -> list[tuple[int, int]]:
        """The arcs (before, after), sorted and without duplicates."""
        return list(zip(self._before.tolist(), self._after.tolist(), strict=True))

    @cached_property
    def order(self) -> list[int]:
        """The tasks, each after its predecessors."""
        waiting = list(map(len, self.predecessors))
        order = [task for task, count in enumerate(waiting) if not count]
        for task in order:
            for successor in self.successors[task]:
                waiting[successor] -= 1
                if not waiting[successor]:
                    order.append(successor)
        return order

    @cached_property
    def successors(self) -> list[list[int]]:
        """By task, its direct successors."""
        return self._grouped(self._after, by=self._before)

    @cached_property
    def predecessors(self) -> list[list[int]]:
        return self._grouped(self._before, by=self._after)

    def _grouped(self, tasks: Ints, by: Ints) -> list[list[int]]:
        ordered = tasks[by.argsort(kind="stable")].tolist()
        ends = np.bincount(by, minlength=len(self.times)).cumsum().tolist()
        return [ordered[start:end] for start, end in pairwise([0, *ends])]

    @cached_property
    def descendants(self) -> list[int]:
        """By task, a bit set of all that must come after it."""
        return _reach(self.successors, self.order[::-1])

    @cached_property
    def ancestors(self) -> list[int]:
        return _reach(self.predecessors, self.order)

    @cached_property
    def precedes(self) -> Flags:
        """`precedes[a, b]`: a path of arcs leads from task a to task b."""
        return as_flags(self.descendants)

    @cached_property
    def follows(self) -> Flags:
        """The transpose of `precedes`."""
        return as_flags(self.ancestors)

    @cached_property
    def heads(self) -> Ints:
        """The time of each task and of all that must come before it."""
        return self.times + np.einsum("ab,b->a", self.follows, self.times)

    @cached_property
    def tails(self) -> Ints:
        """The time of each task and of all that must come after it."""
        return self.times + np.einsum("ab,b->a", self.precedes, self.times)

    def cycle(self, stations: Sequence[int] | Ints) -> int:
        """The cycle time in units, given each task's station."""
        loads = np.zeros(self.instance.stations, np.int64)  # floats would round past 2^53
        np.add.at(loads, np.asarray(stations), self.times)
        return int(loads.max())

    def in_units(self, time: float) -> int:
        return round(time / self.unit)

    def in_steps(self, f2: float) -> int:
        """A value of the second objective as a whole multiple of `step`."""
        return round(f2 / self.step)

    def rank(self, regular_cycle: int, maintenance_cycles: int, moves: int) -> Levels:
        """The objective and its tie-break, from whole numbers."""
        cycles = int(maintenance_cycles)
        second = self.cycle_weight * cycles + self.move_weight * int(moves)
        levels = float(int(regular_cycle) * self.unit), float(second * self.step)
        has_tie_break = self.instance.weights == "unit" and self.instance.maintenance
        return (*levels, float(cycles * self.unit)) if has_tie_break else levels

    def step_of(self, level: int) -> float:
        """The spacing of the values that a level of the objective can take."""
        return float(self.step if level == 1 else self.unit)

    def plan_around(self, regular: Sequence[int]) -> AlbpPlan:
        """A plan with this regular assignment, where a closed station's tasks go next door."""
        rows = [tuple(regular)]
        for closed in self.instance.maintenance:
            neighbour = closed - 1 if closed else 1
            rows.append(tuple(neighbour if station == closed else station for station in regular))
        return AlbpPlan(stations=tuple(rows))


def _reach(neighbours: list[list[int]], last_first: list[int]) -> list[int]:
    """By task, a bit set of all that its neighbours lead to. Those come earlier in `last_first`."""
    reach = [0] * len(neighbours)
    for task in last_first:
        for other in neighbours[task]:
            reach[task] |= reach[other] | 1 << other
    return reach


def as_flags(sets: list[int]) -> Flags:
    """A square table from one bit set for each task."""
    packed = b"".join(row.to_bytes(len(sets) // 8 + 1, "little") for row in sets)
    rows = np.frombuffer(packed, np.uint8).reshape(len(sets), -1)
    return np.unpackbits(rows, axis=1, count=len(sets), bitorder="little").view(np.bool_)


_recent: deque[Line] = deque(maxlen=4)


def line_of(instance: AlbpInstance) -> Line:
    """The instance's `Line`. It is cached by identity, as hashing takes longer than building."""
    for line in tuple(_recent):
        if line.instance is instance:
            return line
    _recent.append(line := Line(instance))
    return line
