"""The cheapest orders of each part for given start times: lot sizing.

A demand is what all components that start in one period need of a part. A lot is a run of demands
that one order serves, which arrives in the period of the first.
"""

import math

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.core.jit import kernel
from optgap.problems.tsasp_parts.arrays import PartsData

_MOST_STEPS = 32
"""For each component, before a simple quadratic method gives way to one that scales."""
_MACHINE, _JOB = range(2)
"""The columns of `events`."""
_PERIOD, _QUANTITY, _LAST_LOT = range(3)
"""The rows of `demands`. `[_LAST_LOT, n]` is where the last lot begins, if n demands are served."""
LOT_PART, LOT_PERIOD, LOT_QUANTITY = range(3)
"""The columns of what `lots_of` returns."""


@kernel
def scratch(data: PartsData) -> tuple[Ints, Floats]:
    """Room for the `demands` and `cheapest` of `size_lots`."""
    return np.zeros((3, data.release.size + 1), np.int64), np.zeros(data.release.size + 1)


@kernel
def chronology(start: Ints) -> Ints:
    """The components as rows of machine and job, in the order of their starts."""
    machines, jobs = len(start) - 1, start.shape[1]
    events = np.empty((machines * jobs, 2), np.int64)
    for event, index in enumerate(np.argsort(start[:machines].ravel(), kind="mergesort")):
        events[event, _MACHINE], events[event, _JOB] = index // jobs, index % jobs
    return events


@kernel
def resort(events: Ints, start: Ints) -> bool:
    """Sort `events` again by insertion, since a move leaves most of them in order. If that takes
    too long, it gives up and returns False.
    """
    steps_left = _MOST_STEPS * len(events)
    for event in range(1, len(events)):
        machine, job, slot = events[event, _MACHINE], events[event, _JOB], event
        while slot:
            other_machine, other_job = events[slot - 1, _MACHINE], events[slot - 1, _JOB]
            if start[other_machine, other_job] <= start[machine, job]:
                break
            events[slot, _MACHINE], events[slot, _JOB] = other_machine, other_job
            slot -= 1
        events[slot, _MACHINE], events[slot, _JOB] = machine, job
        steps_left -= event - slot
        if steps_left < 0:
            return False
    return True


@kernel
def size_lots(
    data: PartsData, part: int, start: Ints, events: Ints, demands: Ints, cheapest: Floats
) -> int:
    """Choose a part's cheapest lots (Wagner and Whitin 1958), and leave them in `demands`.

    Returns the number n of demands. The lots cost `cheapest[n]`.
    """
    count = 0
    for event in range(len(events)):
        machine, job = events[event, _MACHINE], events[event, _JOB]
        if data.need[part, machine, job]:
            if count == 0 or demands[_PERIOD, count - 1] != start[machine, job]:
                demands[_PERIOD, count], demands[_QUANTITY, count] = start[machine, job], 0
                count += 1
            demands[_QUANTITY, count - 1] += data.need[part, machine, job]
    cheapest[0], oldest, steps_left = 0.0, 0, _MOST_STEPS * count
    for end in range(1, count + 1):
        steps_left -= end - oldest
        if steps_left < 0:
            _size_long_lots(
                data.order_cost[part], data.holding_cost[part], count, demands, cheapest
            )
            break
        cheapest[end], held, quantity = math.inf, 0.0, 0
        for first in range(end - 1, oldest - 1, -1):
            cost = cheapest[first] + data.order_cost[part] + data.holding_cost[part] * held
            if cost < cheapest[end]:
                cheapest[end], demands[_LAST_LOT, end] = cost, first
            quantity += demands[_QUANTITY, first]
            held += float(quantity) * (
                demands[_PERIOD, first] - demands[_PERIOD, max(first - 1, 0)]
            )
        oldest = demands[
            _LAST_LOT, end
        ]  # their planning horizon: no later lot begins before this one
    return count


@kernel
def _size_long_lots(price: float, rate: float, count: int, demands: Ints, cheapest: Floats) -> None:
    """The same in linear time (after Wagelmans, van Hoesel and Kolen 1992).

    With Q units ordered in all, a last lot that begins at demand f costs `height[f] - slope[f] Q`
    plus a term that is the same for all f. A queue keeps the lines that are lowest for some Q.
    """
    height, slope, queue = np.zeros(count), np.zeros(count), np.zeros(count, np.int64)
    head, tail, ordered, saving = 0, 0, 0.0, 0.0
    for new in range(count):
        slope[new] = rate * (demands[_PERIOD, new] - demands[_PERIOD, 0])
        height[new] = saving + slope[new] * ordered
        while tail - head > 1:
            older, old = queue[tail - 2], queue[tail - 1]
            old_rise = (height[old] - height[older]) * (slope[new] - slope[old])
            if old_rise < (height[new] - height[old]) * (slope[old] - slope[older]):
                break
            tail -= 1
        queue[tail], tail, ordered = new, tail + 1, ordered + demands[_QUANTITY, new]
        while tail - head > 1:
            oldest, old = queue[head], queue[head + 1]
            if height[old] - height[oldest] >= (slope[old] - slope[oldest]) * ordered:
                break
            head += 1
        demands[_LAST_LOT, new + 1] = first = queue[head]
        saving = height[first] - slope[first] * ordered + price
    # Those sums cancel digits, so the chosen lots are priced anew.
    cheapest[count], end = 0.0, count
    while end:
        first = demands[_LAST_LOT, end]
        held = 0.0
        for demand in range(first, end):
            held += float(demands[_QUANTITY, demand]) * (
                demands[_PERIOD, demand] - demands[_PERIOD, first]
            )
        cheapest[count], end = cheapest[count] + price + rate * held, first


@kernel
def lots_of(part: int, count: int, demands: Ints) -> Ints:
    """Rows of part, period and quantity for the lots that `size_lots` chose, the last first."""
    lots, made, end = np.zeros((count, 3), np.int64), 0, count
    while end:
        first = demands[_LAST_LOT, end]
        lots[made, LOT_PART], lots[made, LOT_PERIOD] = part, demands[_PERIOD, first]
        for demand in range(first, end):
            lots[made, LOT_QUANTITY] += demands[_QUANTITY, demand]
        made, end = made + 1, first
    return lots[:made]
