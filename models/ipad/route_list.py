"""Every route of every vehicle, less those that another order of the same stops always beats."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Flags, Floats
from optgap.problems.ipad import IpadInstance, IpadPlan
from optgap.problems.ipad.bounds import CAPACITY_NOISE, eligible, leg_times


class Route(NamedTuple):
    vehicle: int
    customers: tuple[int, ...]
    cost: float
    """Fixed and travel costs."""
    drives: Floats
    """By stop, the time since the factory."""


def route_count(instance: IpadInstance) -> int:
    """Before capacity and dominance thin them. Past 12 customers the count stops growing."""
    served = np.minimum(eligible(instance).sum(axis=0), 12).tolist()
    return sum(math.perm(count, stops) for count in served for stops in range(1, count + 1))


def routes_of(
    instance: IpadInstance, departures: tuple[float, float] | None, kept: IpadPlan | None
) -> Iterator[Route]:
    """With the range of Cmax as `departures`, beaten routes are left out, but not those `kept`."""
    legs, orders = leg_times(instance), instance.demand.sum(axis=1)
    for vehicle, may_serve in enumerate(eligible(instance).T):
        customers = np.flatnonzero(may_serve).tolist()
        for size in range(1, len(customers) + 1):
            shuffles = np.array(list(itertools.permutations(range(size))))
            for group in map(np.array, itertools.combinations(customers, size)):
                if math.fsum(orders[group]) > instance.capacity[vehicle] * CAPACITY_NOISE:
                    continue
                stops = group[shuffles]
                places = np.pad(stops + 1, ((0, 0), (1, 1)))
                drives = legs[places[:, :-2], places[:, 1:-1]].cumsum(axis=1)
                cost = instance.travel_cost[vehicle, places[:, :-1], places[:, 1:]].sum(axis=1)
                cost += instance.fixed_cost[vehicle]
                useful = np.ones(len(stops), dtype=bool)
                if departures:
                    useful = _unbeaten(instance, stops, drives, cost, *departures)
                if kept and len(kept.routes[vehicle]) == size:
                    useful |= (stops == kept.routes[vehicle]).all(axis=1)
                for n in np.flatnonzero(useful):
                    yield Route(vehicle, tuple(stops[n].tolist()), float(cost[n]), drives[n])


def _unbeaten(
    instance: IpadInstance,
    stops: np.ndarray,
    drives: Floats,
    cost: Floats,
    first: float,
    last: float,
) -> Flags:
    """A route's cost is convex in the time at which it leaves.

    So it lies above its tangent at the first departure, and the route that is cheapest then lies
    below its chord. If the tangent is above the chord at both ends, the route never wins.
    """
    opens, closes = instance.window[stops, 0], instance.window[stops, 1]
    early_price, late_price = instance.earliness[stops], instance.tardiness[stops]

    def total(departure: float) -> Floats:
        early, late = opens - departure - drives, departure + drives - closes
        return cost + (early_price * early.clip(0) + late_price * late.clip(0)).sum(axis=1)

    at_first, arrival = total(first), first + drives
    slope = (late_price * (arrival >= closes) - early_price * (arrival < opens)).sum(axis=1)
    best = at_first.argmin()
    useful: Flags = at_first + slope * (last - first) < total(last)[best]
    useful[best] = True
    return useful
