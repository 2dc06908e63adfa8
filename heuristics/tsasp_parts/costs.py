"""Timing a schedule, and its cost with the cheapest orders.

A schedule is `order[resource]`, its jobs in turn, and `idle[resource, job]`, the periods that
pass before a job starts although it could. The assembler is the last resource.
"""

import gc

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.core.jit import kernel
from optgap.heuristics.tsasp_parts.lots import LOT_PERIOD, chronology, lots_of, scratch, size_lots
from optgap.problems.tsasp_parts import Order, PartsPlan
from optgap.problems.tsasp_parts.arrays import PartsData

_ORDER_STATE = Order(part=0, time=0, quantity=1).__getstate__()


def plan_of(data: PartsData, start: Ints) -> tuple[PartsPlan, float]:
    """The plan with these start times and the cheapest orders for them, and its cost."""
    events, demands, cheapest = chronology(start), *scratch(data)
    cost, lots = float((data.weight * (start[-1] + data.duration[-1])).sum()), []
    for part in range(len(data.need)):
        end = size_lots(data, part, start, events, demands, cheapest)
        cost += cheapest[end]
        lots.append(lots_of(part, end, demands))
    table = np.concatenate(lots)
    plan = PartsPlan.model_construct(
        start=tuple(map(tuple, start[:-1].T.tolist())),
        assembly_start=tuple(start[-1].tolist()),
        orders=_orders(table[table[:, LOT_PERIOD].argsort(kind="stable")]),
    )
    return plan, float(cost)


def _orders(table: Ints) -> tuple[Order, ...]:
    """The orders for rows of part, period and quantity.

    They are made as unpickling makes them, with the garbage collector off. For 500,000 orders,
    validation and the collector's repeated passes would each take seconds.
    """
    orders, state, collecting = [], _ORDER_STATE.copy(), gc.isenabled()
    gc.disable()
    try:
        for part, time, quantity in zip(*table.T.tolist(), strict=True):
            state["__dict__"] = {"part": part, "time": time, "quantity": quantity}
            orders.append(order := Order.__new__(Order))
            order.__setstate__(state)
    finally:
        if collecting:
            gc.enable()
    return tuple(orders)


@kernel
def time_schedule(data: PartsData, order: Ints, idle: Ints, start: Ints) -> float:
    """Fill `start[resource, job]`, and return the weighted completion time."""
    assembler, cost = len(order) - 1, 0.0
    for resource in range(len(order)):
        free = 0
        for job in order[resource]:
            if resource < assembler:
                free = max(free, data.release[resource, job]) + idle[resource, job]
            else:
                for machine in range(assembler):
                    free = max(free, start[machine, job] + data.duration[machine, job])
                cost += data.weight[job] * (free + data.duration[resource, job])
            start[resource, job] = free
            free += data.duration[resource, job]
    return cost


@kernel
def total_costs(data: PartsData, orders: Ints) -> Floats:
    """The cost of each schedule without idling."""
    costs, start = np.empty(len(orders)), np.empty_like(data.duration)
    idle, (demands, cheapest) = np.zeros_like(data.duration), scratch(data)
    for row in range(len(orders)):
        costs[row] = time_schedule(data, orders[row], idle, start)
        events = chronology(start)
        for part in range(len(data.need)):
            costs[row] += cheapest[size_lots(data, part, start, events, demands, cheapest)]
    return costs
