"""Bounds on cost and on times, and plain causes of infeasibility."""

import math

import numpy as np

from optgap.core.arrays import Flags, Floats
from optgap.core.rounding import ROUNDOFF, below
from optgap.core.values import Levels
from optgap.problems.ipad.clock import in_ticks
from optgap.problems.ipad.instance import IpadInstance

CAPACITY_NOISE = 1 + 1e-12
"""Sums of decimal demands may pass a capacity that they meet exactly by this factor."""


def eligible(instance: IpadInstance) -> Flags:
    """`[customer, vehicle]`: the vehicle is allowed there and can carry the order."""
    fits = instance.demand.sum(axis=1)[:, None] <= instance.capacity * CAPACITY_NOISE
    return instance.allowed & fits


def infeasibility(instance: IpadInstance) -> str | None:
    """A plain reason why the instance has no plan, or None. It may still have none."""
    orders = instance.demand.sum(axis=1)
    for customer in np.flatnonzero(~eligible(instance).any(axis=1)):
        if not instance.allowed[customer].any():
            return f"no vehicle is allowed to serve customer {customer + 1}"
        largest = instance.capacity[instance.allowed[customer]].max()
        return (
            f"customer {customer + 1} orders {orders[customer]:g} units, "
            f"but the largest vehicle allowed there holds {largest:g}"
        )
    if orders.sum() > instance.capacity.sum() * CAPACITY_NOISE:
        return f"the orders total {orders.sum():g}, but the fleet holds {instance.capacity.sum():g}"
    return None


def makespan_range(instance: IpadInstance) -> tuple[float, float]:
    """Bounds on Cmax, from each job's shortest setup and from its longest."""
    others = ~np.eye(instance.jobs, dtype=bool)
    shortest = instance.setup.min(axis=1, where=others, initial=np.inf)
    longest = instance.setup.max(axis=1, where=others, initial=0)
    if instance.jobs == 1:
        shortest = longest = instance.initial_setup
    # Exactly one job takes its initial setup instead.
    least = (instance.initial_setup + _sum_of_others(shortest)).min(axis=1)
    most = (instance.initial_setup + _sum_of_others(longest)).max(axis=1)
    work = instance.processing.sum(axis=1)
    return (
        float((work + least).max() + instance.assembly.min()),
        float((work + most).max() + instance.assembly.max(axis=1).sum()),
    )


def _sum_of_others(table: Floats) -> Floats:
    """For each entry, the sum of the others in its row.

    They are added up, since subtracting an entry of 10^9 from the row's sum would cancel digits.
    """
    others = np.zeros_like(table)
    others[:, 1:] += table[:, :-1].cumsum(axis=1)
    others[:, :-1] += table[:, :0:-1].cumsum(axis=1)[:, ::-1]
    return others


def leg_times(instance: IpadInstance) -> Floats:
    """`[from, to]`: from arriving at one place to arriving at the next."""
    return instance.travel_time + np.append(0, instance.service)[:, None]


def drive_range(instance: IpadInstance) -> tuple[Floats, float]:
    """The shortest time from the factory to each customer, and a bound on the longest."""
    legs = leg_times(instance)
    shortest, reached = np.full(len(legs), np.inf), np.zeros(len(legs), bool)
    shortest[0] = 0
    for _ in legs:  # Dijkstra (1959)
        nearest = np.where(reached, np.inf, shortest).argmin()
        reached[nearest] = True
        shortest = np.minimum(shortest, shortest[nearest] + legs[nearest])
    return shortest[1:], float(legs[:, 1:].max(axis=0).sum())


def lower_bound(instance: IpadInstance) -> Levels:
    """A lower bound on the total cost.

    Each customer is entered by its cheapest leg, and no sooner than by the shortest way after the
    least Cmax. At least one vehicle leaves and returns. Holding and earliness are at least 0.
    """
    others = ~np.eye(instance.customers + 1, dtype=bool)
    entering = instance.travel_cost.min(axis=1, where=others, initial=np.inf)
    allowed = eligible(instance).T | ~eligible(instance).any(axis=1)
    travel = entering[:, 1:].min(axis=0, where=allowed, initial=np.inf)
    vehicle = (instance.fixed_cost + entering[:, 0]).min()
    costs = np.concatenate(([vehicle], travel, _least_tardiness(instance)))
    bound = math.fsum(costs)
    # A sum of whole numbers is exact. Any other is lowered by what rounding may have added.
    return (bound if bound < 2**53 and not (costs % 1).any() else below(bound, 6),)


def _least_tardiness(instance: IpadInstance) -> Floats:
    """By customer, the least cost of tardiness.

    The arrival is lowered by its possible rounding error before the window's end is subtracted,
    since that error may be large beside the difference.
    """
    clock = in_ticks(instance)
    instance = clock.instance
    arrival = makespan_range(instance)[0] + drive_range(instance)[0]
    roundings = instance.jobs + instance.customers + 10
    exact = clock.whole & (arrival < 2**53)
    arrival = np.where(exact, arrival, arrival * (1 - roundings * ROUNDOFF))
    return instance.tardiness * np.maximum(0, arrival - instance.window[:, 1])
