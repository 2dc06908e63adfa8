"""The scenario-oriented decoder of Meng et al. (2020), Fig. 4.

Two faults of the figure are mended: the cycle time may equal the mean load, and no open station
is left empty.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.core.jit import kernel
from optgap.core.values import Levels
from optgap.heuristics.decoder import Decoder
from optgap.problems.albp import AlbpInstance, AlbpPlan
from optgap.problems.albp.graph import AlbpGraph, both_ways
from optgap.problems.albp.line import line_of

_KEY_BITS, _TASK_BITS = 40, 20
"""An entry of the heap holds a key in its high bits, and the task's complement in its low ones."""
_TASK_MASK = 2**_TASK_BITS - 1
_REGULAR_CYCLE, _MAINTENANCE_CYCLES, _ALTERATION = range(3)
"""The columns of a plan's totals."""


def plan_of(rows: Ints) -> AlbpPlan:
    return AlbpPlan.model_construct(stations=tuple(map(tuple, rows.tolist())))


class AlbpDecoder(Decoder):
    """One key for each task in each scenario: its priority among the available tasks."""

    def __init__(self, instance: AlbpInstance) -> None:
        self.line = line = line_of(instance)
        self.graph = both_ways(line)[0]
        self.stations = instance.stations
        self.closed = np.array([instance.stations, *instance.maintenance])
        self.segments = (instance.tasks,) * len(self.closed)
        # The fitness is CT1 plus a fraction below 1, which orders by f2 and then by its tie-break.
        cycles = len(instance.maintenance) * line.total + 1
        moves = self.dimension * instance.stations
        span = 2.0 * (line.cycle_weight * cycles + line.move_weight * moves)
        tie_break = 1 / cycles if instance.weights == "unit" else 0
        self.weights = np.array([span, line.cycle_weight + tie_break, line.move_weight]) / span

    def fitness(self, population: Floats) -> Floats:
        totals, _ = _decode(population, self.graph, self.stations, self.closed)
        return (totals * self.weights).sum(axis=1)

    def decode(self, keys: Floats) -> tuple[AlbpPlan, Levels]:
        totals, stations = _decode(keys.reshape(1, -1), self.graph, self.stations, self.closed)
        return plan_of(stations), self.line.rank(*totals[0])

    def rows(self, keys: Floats) -> Ints:
        """`[scenario, task]`: the stations alone."""
        return _decode(keys.reshape(1, -1), self.graph, self.stations, self.closed)[1]

    def distinct_keys(self) -> Iterator[Floats]:
        """One vector for each regular assignment that the decoder can give.

        Keys act only through the task order. Given the regular scenario, the others are
        independent, so each takes the order that suits it best.
        """
        tasks, scenarios = self.segments[0], len(self.segments)
        options: dict[bytes, Floats] = {}
        for order in self._orders([], self.graph.predecessor_count.copy()):
            keys = np.tile(1 - np.argsort(order) / tasks, scenarios)
            if options.setdefault(self.rows(keys).tobytes(), keys) is keys:
                yield keys
        candidates = np.array(list(options.values()))
        for keys in candidates.copy():
            for start, end in itertools.pairwise(range(tasks, len(keys) + 1, tasks)):
                trials = np.tile(keys, (len(candidates), 1))
                trials[:, start:end] = candidates[:, start:end]
                keys = trials[self.fitness(trials).argmin()]
            yield keys

    def _orders(self, order: list[int], waiting: Ints) -> Iterator[list[int]]:
        """Every way to complete `order` that precedence allows."""
        if len(order) == len(waiting):
            yield order
        for task in np.flatnonzero(waiting == 0).tolist():
            rest = waiting.copy()
            rest[task] = -1
            rest[self.graph.successors[slice(*self.graph.first_arc[task : task + 2])]] -= 1
            yield from self._orders([*order, task], rest)


@kernel
def _decode(population: Floats, graph: AlbpGraph, stations: int, closed: Ints) -> tuple[Ints, Ints]:
    """Each row's totals, and the last row's `[scenario, task]` stations."""
    tasks = len(graph.times)
    totals = np.zeros((len(population), 3), np.int64)
    assigned = np.empty((len(closed), tasks), np.int64)
    order, waiting, heap = np.empty((3, tasks), np.int64)
    work = np.zeros(tasks + 1, np.int64)
    for row in range(len(population)):
        for scenario in range(len(closed)):
            keys = population[row, scenario * tasks : (scenario + 1) * tasks]
            sequence(keys, graph, order, waiting, heap)
            for position in range(tasks):
                work[position + 1] = work[position] + graph.times[order[position]]
            open_stations = stations - (scenario > 0)
            cycle = _least_cycle(work, open_stations)
            _fill(order, work, cycle, open_stations, closed[scenario], assigned[scenario])
            totals[row, _MAINTENANCE_CYCLES if scenario else _REGULAR_CYCLE] += cycle
            for task in range(tasks):
                totals[row, _ALTERATION] += abs(assigned[scenario, task] - assigned[0, task])
    return totals, assigned


@kernel
def sequence(keys: Floats, graph: AlbpGraph, order: Ints, waiting: Ints, heap: Ints) -> None:
    """Fill `order`, always taking the available task with the largest key (Table 1).

    Key and task share one integer, so that the heap sifts without lookups and with few branches.
    """
    size = 0
    for task in range(len(keys)):
        waiting[task] = graph.predecessor_count[task]
        if waiting[task] == 0:
            _push(heap, size, _entry(keys, task))
            size += 1
    for position in range(len(keys)):
        task = order[position] = ~heap[0] & _TASK_MASK
        size -= 1
        _pop(heap, size)
        for arc in range(graph.first_arc[task], graph.first_arc[task + 1]):
            successor = graph.successors[arc]
            waiting[successor] -= 1
            if waiting[successor] == 0:
                _push(heap, size, _entry(keys, successor))
                size += 1


@kernel
def _entry(keys: Floats, task: int) -> int:
    """Equal keys put the lower task first."""
    return int(keys[task] * 2.0**_KEY_BITS) << _TASK_BITS | ~task & _TASK_MASK


@kernel
def _push(heap: Ints, slot: int, entry: int) -> None:
    while slot > 0 and heap[slot - 1 >> 1] < entry:
        heap[slot] = heap[slot - 1 >> 1]
        slot = slot - 1 >> 1
    heap[slot] = entry


@kernel
def _pop(heap: Ints, size: int) -> None:
    """Remove the top of a heap that then has `size` entries. The gap sinks to the bottom, and the
    last entry is pushed from there.
    """
    entry, slot = heap[size], 0
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        child += (child + 1 < size) & (heap[child + 1] > heap[child])
        heap[slot], slot = heap[child], child
    _push(heap, slot, entry)


@kernel
def _least_cycle(work: Ints, stations: int) -> int:
    """The least cycle time of a fixed sequence, whose running total of times is `work`.

    It bisects, and jumps to loads that occur.
    """
    tasks, longest = len(work) - 1, 0
    for position in range(tasks):
        longest = max(longest, work[position + 1] - work[position])
    mean = -(-work[tasks] // stations)
    low, high = max(mean, longest), mean + longest
    while low < high:
        cycle = (low + high) // 2
        end, fullest, least_overflow = 0, 0, high
        for _ in range(stations):
            start = work[end]
            while end < tasks and work[end + 1] - start <= cycle:
                end += 1
            fullest = max(fullest, work[end] - start)
            if end < tasks:
                least_overflow = min(least_overflow, work[end + 1] - start)
        if end == tasks:
            high = fullest
        else:
            low = least_overflow
    return low


@kernel
def _fill(order: Ints, work: Ints, cycle: int, stations: int, closed: int, assigned: Ints) -> None:
    """Fill the open stations in turn, keeping a task for each that is still to come."""
    end = 0
    for position in range(stations):
        start, last = work[end], len(order) - (stations - 1 - position)
        while end < last and work[end + 1] - start <= cycle:
            assigned[order[end]] = position + (position >= closed)
            end += 1
