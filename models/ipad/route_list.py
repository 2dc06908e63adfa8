"""Listing each vehicle's routes, except where another order of the stops is never worse."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Flags, Floats, Ints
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
    """The number of routes before capacity and dominance remove any.

    A vehicle counts at most 12 customers, whose routes are far too many already.
    """
    served = np.minimum(eligible(instance).sum(axis=0), 12).tolist()
    return sum(math.perm(count, stops) for count in served for stops in range(1, count + 1))


def routes_of(
    instance: IpadInstance, departures: tuple[float, float] | None, kept: IpadPlan | None
) -> Iterator[Route]:
    """Yield the routes that fit their vehicles.

    If `departures` gives the range of Cmax, dominated routes are left out, except for those of the
    plan `kept`.
    """
    legs, orders = leg_times(instance), instance.demand.sum(axis=1)
    for vehicle, may_serve in enumerate(eligible(instance).T):
        customers = np.flatnonzero(may_serve).tolist()
        for size in range(1, len(customers) + 1):
            permutations = np.array(list(itertools.permutations(range(size))))
            for group in map(np.array, itertools.combinations(customers, size)):
                if math.fsum(orders[group]) > instance.capacity[vehicle] * CAPACITY_NOISE:
                    continue
                stops = group[permutations]
                places = np.pad(stops + 1, ((0, 0), (1, 1)))
                drives = legs[places[:, :-2], places[:, 1:-1]].cumsum(axis=1)
                cost = instance.travel_cost[vehicle, places[:, :-1], places[:, 1:]].sum(axis=1)
                cost += instance.fixed_cost[vehicle]
                useful = np.ones(len(stops), dtype=bool)
                if departures:
                    useful = _undominated(instance, stops, drives, cost, *departures)
                if kept and len(kept.routes[vehicle]) == size:
                    useful |= (stops == kept.routes[vehicle]).all(axis=1)
                for n in np.flatnonzero(useful):
                    yield Route(vehicle, tuple(stops[n].tolist()), float(cost[n]), drives[n])


def _undominated(
    instance: IpadInstance,
    stops: Ints,
    drives: Floats,
    cost: Floats,
    first: float,
    last: float,
) -> Flags:
    """Which orders of the same stops may be the cheapest for a departure from `first` to `last`.

    A route's cost is convex in its departure time, so it lies above its tangent at `first`. The
    route that is cheapest at `first` lies below its chord. If a route's tangent is not below that
    chord at either end, the route is never cheaper.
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
