"""A heuristic for assembly with parts ordering, to make your own.

    optgap validate tsasp-parts --heuristic tsasp_parts_heuristic.py:heuristic

Jobs, machines and parts count from 0 here, and from 1 in files and messages. Time starts at 0.
"""

from collections import Counter

import numpy as np

from optgap.problems.tsasp_parts import Order, PartsInstance, PartsPlan

TRIES = 20  # how many random plans to draw


def heuristic(
    instance: PartsInstance, rng: np.random.Generator, time_limit: float
) -> tuple[PartsPlan, float]:
    """Try random job orders and keep the best.

    You may return the plan alone. If you add its cost, optgap checks that claim.
    """
    sequences = [rng.permutation(len(instance.assembly)).tolist() for _ in range(TRIES)]
    return min((schedule(instance, jobs) for jobs in sequences), key=lambda pair: pair[1])


def schedule(instance: PartsInstance, sequence: list[int]) -> tuple[PartsPlan, float]:
    """Run the jobs in one order everywhere, each as soon as its parts can be there."""
    start = np.zeros_like(instance.processing)
    assembly_start = np.zeros_like(instance.assembly)
    machine_free = np.zeros_like(instance.processing[0])
    assembler_free, cost = 0, 0.0
    for job in sequence:
        for machine, needs in enumerate(instance.requirement[job]):
            parts_there = instance.lead_time[needs > 0].max(initial=0)
            start[job, machine] = max(machine_free[machine], parts_there)
        machine_free = start[job] + instance.processing[job]
        assembly_start[job] = max(assembler_free, machine_free.max())
        assembler_free = assembly_start[job] + instance.assembly[job]
        cost += instance.weight[job] * assembler_free
    orders: list[Order] = []
    for part in range(len(instance.order_cost)):
        demand: Counter[int] = Counter()
        for (job, machine), time in np.ndenumerate(start):
            demand[int(time)] += instance.requirement[job, machine, part]
        lots, lots_cost = buy(instance, part, +demand)  # the plus drops periods of no demand
        orders += [Order(part=part, time=time, quantity=size) for time, size in lots.items()]
        cost += lots_cost
    plan = PartsPlan(
        start=start.tolist(), assembly_start=assembly_start.tolist(), orders=tuple(orders)
    )
    return plan, cost


def buy(instance: PartsInstance, part: int, demand: Counter[int]) -> tuple[dict[int, int], float]:
    """Add each demand to the last order, unless a new order is cheaper than holding it.

    `demand` holds units by period. Return the quantity ordered in each period, and the cost.
    """
    lots: dict[int, int] = {}
    cost = 0.0
    for time, quantity in sorted(demand.items()):
        last = max(lots, default=time)
        holding = instance.holding_cost[part] * quantity * (time - last)
        if lots and holding <= instance.order_cost[part]:
            lots[last] += quantity
            cost += holding
        else:
            lots[time] = quantity
            cost += instance.order_cost[part]
    return lots, cost
