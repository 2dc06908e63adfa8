"""Lower bounds on what the components not yet started must still cost, for every set of them.

Each table drops constraints and solves the rest exactly: a part's lots ignore the other parts and
all waiting, and a resource's completion times ignore the other resources and all releases.
A set is a bit mask in which machine i's component of job j is bit `i x jobs + j`.
"""

import math

import numpy as np

from optgap.core.arrays import Floats
from optgap.core.jit import kernel
from optgap.problems.tsasp_parts.arrays import PartsData

AGES = 9
"""The ages 0 to AGES - 1 have a column each. An older order is bounded by the last of them."""
NO_ORDER = AGES
"""The column for a part that has no order to take from."""


@kernel
def inventory_to_go(data: PartsData, part: int) -> Floats:
    """`[set, age]`: a lower bound on one part's cost, given the age of its last order.

    The set is split into lots, each served by one order. Within a lot, each machine runs its
    components back to back from the order's arrival, in the sequence that holds least (Smith 1956).
    All else is ignored.
    """
    jobs = data.release.shape[1]
    need, price = data.need[part].ravel(), data.holding_cost[part]
    users = 0
    for component in range(len(need)):
        users |= (need[component] > 0) << component
    # By lot: its least units x periods of waiting, and its units. Each adds its lowest component.
    held, quantity = np.zeros((2, 1 << len(need)))
    for lot in range(1, len(held)):
        low = 0
        while not lot >> low & 1:
            low += 1
        machine, job = low // jobs, low % jobs
        held[lot], quantity[lot] = held[lot & lot - 1], quantity[lot & lot - 1] + need[low]
        for other in range(job + 1, jobs):
            if lot >> machine * jobs + other & 1:  # one of each pair waits for the other
                held[lot] += min(
                    float(need[low]) * data.duration[machine, other],
                    float(need[machine * jobs + other]) * data.duration[machine, job],
                )
    cost = np.zeros((len(held), AGES + 1))
    for whole in range(1, len(held)):
        for age in range(AGES + 1):  # components that do not use the part change nothing
            cost[whole, age] = cost[whole & users, age] if whole & ~users else math.inf
        lot = 0 if whole & ~users else whole
        while lot:  # each subset as the first lot, from a new order or from the last one
            rest = price * held[lot] + cost[whole ^ lot, NO_ORDER]
            cost[whole, NO_ORDER] = min(cost[whole, NO_ORDER], rest + data.order_cost[part])
            for age in range(AGES):
                cost[whole, age] = min(cost[whole, age], rest + price * age * quantity[lot])
            lot = (lot - 1) & whole
        for age in range(AGES):
            cost[whole, age] = min(cost[whole, age], cost[whole, NO_ORDER])
    return cost


@kernel
def waiting_to_go(data: PartsData) -> Floats:
    """`[resource, set of jobs]`: their least weighted completion time on that resource alone.

    By Smith's rule (1956), each pair of jobs adds the cheaper of one waiting for the other.
    """
    resources, jobs = data.duration.shape
    cost = np.zeros((resources, 1 << jobs))
    for resource in range(resources):
        time = data.duration[resource]
        for group in range(1 << jobs):
            for job in range(jobs):
                if group >> job & 1:
                    cost[resource, group] += data.weight[job] * time[job]
                    for other in range(job):
                        wait = min(data.weight[job] * time[other], data.weight[other] * time[job])
                        cost[resource, group] += wait * (group >> other & 1)
    return cost
