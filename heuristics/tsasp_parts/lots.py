"""The cheapest orders of each part for given start times."""

import math

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.core.jit import kernel
from optgap.problems.tsasp_parts.arrays import PartsData

_MOST_STEPS = 32
"""For each component, before a simple quadratic method gives way to one that scales."""


@kernel
def scratch(data: PartsData) -> tuple[Ints, Floats]:
    return np.zeros((3, data.release.size + 1), np.int64), np.zeros(data.release.size + 1)


@kernel
def chronology(start: Ints) -> Ints:
    """The components as rows of machine and job, in the order of their starts."""
    machines, jobs = len(start) - 1, start.shape[1]
    events = np.empty((machines * jobs, 2), np.int64)
    for event, index in enumerate(np.argsort(start[:machines].ravel(), kind="mergesort")):
        events[event, 0], events[event, 1] = index // jobs, index % jobs
    return events


@kernel
def resort(events: Ints, start: Ints) -> bool:
    """Insertion sort, since a move leaves most of the order as it was. False if it did not."""
    steps_left = _MOST_STEPS * len(events)
    for event in range(1, len(events)):
        machine, job, slot = events[event, 0], events[event, 1], event
        while slot and start[events[slot - 1, 0], events[slot - 1, 1]] > start[machine, job]:
            events[slot, 0], events[slot, 1] = events[slot - 1, 0], events[slot - 1, 1]
            slot -= 1
        events[slot, 0], events[slot, 1] = machine, job
        steps_left -= event - slot
        if steps_left < 0:
            return False
    return True


@kernel
def size_lots(
    data: PartsData, part: int, start: Ints, events: Ints, work: Ints, cheapest: Floats
) -> int:
    """Wagner and Whitin (1958). Returns the count n of demands; their cost is `cheapest[n]`.

    `work` holds each demand's period and quantity, and where the last lot up to it begins.
    """
    count = 0
    for event in range(len(events)):
        machine, job = events[event, 0], events[event, 1]
        if data.need[part, machine, job]:
            if count == 0 or work[0, count - 1] != start[machine, job]:
                work[0, count], work[1, count] = start[machine, job], 0
                count += 1
            work[1, count - 1] += data.need[part, machine, job]
    cheapest[0], oldest, steps_left = 0.0, 0, _MOST_STEPS * count
    for end in range(1, count + 1):
        steps_left -= end - oldest
        if steps_left < 0:
            _size_long_lots(data.order_cost[part], data.holding_cost[part], count, work, cheapest)
            break
        cheapest[end], held, quantity = math.inf, 0.0, 0
        for first in range(end - 1, oldest - 1, -1):
            cost = cheapest[first] + data.order_cost[part] + data.holding_cost[part] * held
            if cost < cheapest[end]:
                cheapest[end], work[2, end] = cost, first
            quantity += work[1, first]
            held += float(quantity) * (work[0, first] - work[0, max(first - 1, 0)])
        oldest = work[2, end]  # their planning horizon: no later lot begins before this one
    return count


@kernel
def _size_long_lots(price: float, rate: float, count: int, work: Ints, cheapest: Floats) -> None:
    """The same in linear time (after Wagelmans, van Hoesel and Kolen 1992).

    With Q units ordered in all, a last lot that begins at demand f costs `height[f] - slope[f] Q`
    plus a term that is the same for all f. A queue keeps the lines that are lowest for some Q.
    """
    height, slope, queue = np.zeros(count), np.zeros(count), np.zeros(count, np.int64)
    head, tail, ordered, saving = 0, 0, 0.0, 0.0
    for new in range(count):
        slope[new] = rate * (work[0, new] - work[0, 0])
        height[new] = saving + slope[new] * ordered
        while tail - head > 1:
            older, old = queue[tail - 2], queue[tail - 1]
            old_rise = (height[old] - height[older]) * (slope[new] - slope[old])
            if old_rise < (height[new] - height[old]) * (slope[old] - slope[older]):
                break
            tail -= 1
        queue[tail], tail, ordered = new, tail + 1, ordered + work[1, new]
        while tail - head > 1:
            oldest, old = queue[head], queue[head + 1]
            if height[old] - height[oldest] >= (slope[old] - slope[oldest]) * ordered:
                break
            head += 1
        work[2, new + 1] = first = queue[head]
        saving = height[first] - slope[first] * ordered + price
    # Those sums cancel digits, so the chosen lots are priced anew.
    cheapest[count], end = 0.0, count
    while end:
        first = work[2, end]
        held = 0.0
        for demand in range(first, end):
            held += float(work[1, demand]) * (work[0, demand] - work[0, first])
        cheapest[count], end = cheapest[count] + price + rate * held, first


@kernel
def lots_of(part: int, count: int, work: Ints) -> Ints:
    """Rows of part, period and quantity for the lots that `size_lots` chose, the last first."""
    lots, made, end = np.zeros((count, 3), np.int64), 0, count
    while end:
        first = work[2, end]
        lots[made, 0], lots[made, 1] = part, work[0, first]
        for demand in range(first, end):
            lots[made, 2] += work[1, demand]
        made, end = made + 1, first
    return lots[:made]
