"""The pricing problem: a lower bound on any route's cost less its customers' prices.

It is solved for a group of vehicles by dynamic programming. Each of these relaxations can only
lower the cost of the cheapest route:

- A group has its vehicles' least costs and largest capacity, and serves whom any of them may.
- Cmax, when the vehicles leave, lies in an interval called a cell. Tardiness counts from the cell's
  start. Earliness counts from its end, and at the first stop alone. After that stop, then, being
  sooner is never worse.
- A route may visit a customer again, though not straight after the next one.

A label is a route so far. Another at the same customer dominates it if it has no more stops, cost,
time or load, and can go wherever it can. A label is barred only from the customer that it came
from, so two that came from different customers can together go anywhere. Labels for which there is
no room merge into one that has the least cost, time and load of them all, and may go anywhere.
"""

import math
from typing import NamedTuple

import numpy as np

from optgap.bounds.prices import ROUNDING
from optgap.core.arrays import Flags, Floats, Ints
from optgap.core.jit import kernel
from optgap.core.search import Search
from optgap.problems.ipad.arrays import IpadData

_MOST_GROUPS, _MOST_ARCS = 64, 200_000
"""Over all groups; larger fleets share their cost tables."""
_WIDTH = 24
"""Labels for each customer and number of stops."""
_LOOK_BACK = 72
"""Only this many of a customer's latest labels are tried for dominance."""
_CAPACITY_SLACK = 1 + 1e-9
"""No legal load is refused because of the order in which it was added up."""

_COST, _TIME, _LOAD = range(3)
"""The columns of `RouteLabels.values`."""
_BARRED, _PARENT, _PARENT_SLOT = range(3)
"""The columns of `RouteLabels.links`."""
_CUSTOMER, _SLOT = range(2)
"""The two numbers that name a label."""
_NOBODY = -1

Cell = tuple[float, float]


class Group(NamedTuple):
    """Vehicles of similar capacity, relaxed to one that is as good as the best in every respect."""

    vehicles: Ints
    leaving: Floats
    """By customer, the fixed cost and the trip from the factory."""
    between: Floats
    """`[to, from]`: the cost of a trip between customers."""
    returning: Floats
    """By customer, the trip back to the factory."""
    serves: Flags
    capacity: float
    """Infinite if it never binds."""
    most_stops: int


class Roads(NamedTuple):
    """What all vehicles share, with times shortened by more than any rounding adds."""

    first_leg: Floats
    legs: Floats
    """`[to, from]`"""
    orders: Floats
    closes: Floats
    """By customer, the end of its time window."""
    tardiness: Floats


class RouteLabels(NamedTuple):
    """Each customer's labels, in slots that are filled in order of the number of stops."""

    values: Floats
    """`[customer, slot]`: cost, time and load."""
    links: Ints
    """`[customer, slot]`: the customer that may not come next, and the label before this one."""
    layer: Ints
    """`[stops, customer]`: the first slot past the labels with that many stops."""
    cheapest: Floats
    """By last customer, the cost of the cheapest whole route."""
    before_last: Ints
    """The label that this route extends."""


class Routes:
    """The groups of vehicles of one instance, and their pricing problems."""

    def __init__(self, data: IpadData, upper: float) -> None:
        """`upper` is some plan's cost. Dearer trips are cut to it, to keep numbers in range."""
        self.data, self.upper = data, upper
        customers = len(data.orders)
        count = min(len(data.capacity), _MOST_GROUPS, max(1, _MOST_ARCS // customers**2))
        by_size = np.argsort(data.capacity, kind="stable")
        self.groups = [self._group(vehicles) for vehicles in np.array_split(by_size, count)]
        legs = data.legs * (1 - ROUNDING)
        closes = data.window[:, 1].copy()
        self.roads = Roads(legs[0, 1:], legs[1:, 1:].T.copy(), data.orders, closes, data.tardiness)
        stops = max(1, *(group.most_stops for group in self.groups))
        self._labels = RouteLabels(
            np.empty((customers, stops * _WIDTH, 3)),
            np.empty((customers, stops * _WIDTH, 3), np.int64),
            np.zeros((stops + 1, customers), np.int64),
            np.empty(customers),
            np.empty((customers, 2), np.int64),
        )

    def cost(self, group: Group, route: tuple[int, ...], cell: Cell) -> float:
        """A route's cost under the relaxations above."""
        roads, stops = self.roads, np.array(route)
        first, steps = route[0], (stops[1:], stops[:-1])
        time = cell[0] + roads.first_leg[first] + np.append(0, roads.legs[steps]).cumsum()
        cost = group.leaving[first] + group.between[steps].sum() + group.returning[route[-1]]
        cost += roads.tardiness[stops] @ (time - roads.closes[stops]).clip(min=0)
        return float(cost + self._earliness(cell, first))

    def price(
        self, group: Group, prices: Floats, cell: Cell, wanted: int, search: Search
    ) -> tuple[float, list[tuple[int, ...]]] | None:
        """A lower bound on a route's cost less its prices, and up to `wanted` of the cheapest
        routes. None if the time ran out.
        """
        roads, labels = self.roads, self._labels
        time = cell[0] * (1 - ROUNDING) + roads.first_leg
        cost = group.leaving + roads.tardiness * (time - roads.closes).clip(min=0) - prices
        cost += self._earliness(cell, slice(None))
        labels.values[:, 0] = np.column_stack((cost, time, roads.orders))
        labels.links[:, 0] = labels.before_last[:] = _NOBODY
        labels.layer[1] = group.serves
        labels.cheapest[:] = np.where(group.serves, cost + group.returning, np.inf)
        for stops in range(2, group.most_stops + 1):
            if search.done:
                return None
            _add_stop(roads, group, prices, labels, stops)
            search.spend(len(prices))
            if (labels.layer[stops] == labels.layer[stops - 1]).all():
                break
        ends = np.argsort(labels.cheapest, kind="stable")[:wanted]
        routes = [self._route(end) for end in ends.tolist() if labels.cheapest[end] < np.inf]
        return float(labels.cheapest.min()), routes

    def _earliness(self, cell: Cell, first: int | slice) -> Floats:
        arrival = (cell[1] + self.data.legs[0, 1:][first]) * (1 + ROUNDING)
        return self.data.earliness[first] * np.maximum(self.data.window[first, 0] - arrival, 0)

    def _route(self, last: int) -> tuple[int, ...]:
        route, (customer, slot) = [last], self._labels.before_last[last].tolist()
        while customer != _NOBODY:
            route.append(customer)
            customer, slot = self._labels.links[customer, slot, _PARENT:].tolist()
        return tuple(route[::-1])

    def _group(self, vehicles: Ints) -> Group:
        data = self.data
        travel = np.minimum(data.travel_cost[vehicles].min(axis=0), self.upper)
        leaving = data.fixed_cost[vehicles, None] + data.travel_cost[vehicles, 0, 1:]
        capacity = data.capacity[vehicles] * _CAPACITY_SLACK
        serves = (data.allowed[:, vehicles] & (data.orders[:, None] <= capacity)).sum(axis=1) > 0
        most_stops = int((np.sort(data.orders[serves]).cumsum() <= capacity.max()).sum())
        # A capacity that never binds would only keep labels from dominating.
        limit = math.inf if most_stops == serves.sum() else float(capacity.max())
        return Group(
            vehicles,
            np.minimum(leaving.min(axis=0), self.upper),
            travel[1:, 1:].T.copy(),
            travel[1:, 0].copy(),
            serves,
            limit,
            most_stops,
        )


@kernel
def _add_stop(roads: Roads, group: Group, prices: Floats, labels: RouteLabels, stops: int) -> None:
    """Extend the labels with one stop less by every customer."""
    values, links, layer = labels.values, labels.links, labels.layer
    customers, smallest = len(prices), roads.orders.min()
    width = values.shape[1] // (len(layer) - 1)
    found = np.empty((customers * width, 3))
    parents = np.empty((customers * width, 2), np.int64)
    for here in range(customers):
        count, end = 0, layer[stops - 1, here]
        for there in range(customers if group.serves[here] else 0):
            for slot in range(layer[stops - 2, there], layer[stops - 1, there]):
                load = values[there, slot, _LOAD] + roads.orders[here]
                if there == here or links[there, slot, _BARRED] == here or load > group.capacity:
                    continue
                time = values[there, slot, _TIME] + roads.legs[here, there]
                cost = values[there, slot, _COST] + group.between[here, there] - prices[here]
                cost += roads.tardiness[here] * max(0.0, time - roads.closes[here])
                if cost + group.returning[here] < labels.cheapest[here]:
                    labels.cheapest[here] = cost + group.returning[here]
                    labels.before_last[here, _CUSTOMER] = there
                    labels.before_last[here, _SLOT] = slot
                if stops == group.most_stops or load + smallest > group.capacity:
                    continue
                # Where capacity never binds, all of a customer's labels get the same load.
                load = load if group.capacity < math.inf else values[here, 0, _LOAD]
                if not _dominated(values, links, here, end, cost, time, load, there):
                    found[count, _COST], found[count, _TIME], found[count, _LOAD] = cost, time, load
                    parents[count, _CUSTOMER], parents[count, _SLOT] = there, slot
                    count += 1
        layer[stops, here] = _keep(values, links, here, end, width, found[:count], parents)


@kernel
def _keep(
    values: Floats, links: Ints, here: int, end: int, width: int, found: Floats, parents: Ints
) -> int:
    """Store a customer's new undominated labels from slot `end` on. Returns the next free slot."""
    limit = end + width
    for row in np.argsort(found[:, _COST], kind="mergesort"):
        cost, time, load = found[row, _COST], found[row, _TIME], found[row, _LOAD]
        previous = parents[row, _CUSTOMER]
        if _dominated(values, links, here, end, cost, time, load, previous):
            continue
        if end < limit:
            values[here, end, _COST], values[here, end, _TIME] = cost, time
            values[here, end, _LOAD], links[here, end, _PARENT_SLOT] = load, parents[row, _SLOT]
            links[here, end, _BARRED] = links[here, end, _PARENT] = previous
            end += 1
        else:  # merge it into the last label, which costs no more as they come in order of cost
            values[here, end - 1, _TIME] = min(values[here, end - 1, _TIME], time)
            values[here, end - 1, _LOAD] = min(values[here, end - 1, _LOAD], load)
            links[here, end - 1, _BARRED] = _NOBODY
    return end


@kernel
def _dominated(
    values: Floats,
    links: Ints,
    here: int,
    end: int,
    cost: float,
    time: float,
    load: float,
    barred: int,
) -> bool:
    """Whether the customer's labels before slot `end` dominate one with these values."""
    other = _NOBODY
    for slot in range(max(0, end - _LOOK_BACK), end):
        if (
            values[here, slot, _COST] <= cost
            and values[here, slot, _TIME] <= time
            and values[here, slot, _LOAD] <= load
        ):
            theirs = links[here, slot, _BARRED]
            if theirs in (_NOBODY, barred) or other not in (_NOBODY, theirs):
                return True
            other = theirs
    return False
