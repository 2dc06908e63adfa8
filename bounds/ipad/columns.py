"""Lists every production schedule and route that could be part of a plan as good as the best.

These become the columns of a model. The range of Cmax is cut into cells (`listing.py`). Within a
cell, a route costs at least its travel, plus its earliness as at the cell's end, plus its tardiness
as at the cell's start. The best partition of the customers into such routes bounds the distribution
cost. A schedule or route is dropped only if, in every cell, it passes the known cost even with the
cheapest possible rest of the plan.
"""

import math

import numpy as np

from optgap.bounds.giving_up import TooLargeError, check_time
from optgap.bounds.ipad.listing import CELLS, MOST_COLUMNS, cell_edges, cell_of, prefixes
from optgap.bounds.ipad.schedules import list_productions
from optgap.core.arrays import Floats, Ints
from optgap.core.errors import OutOfTimeError
from optgap.core.jit import kernel
from optgap.core.search import Search
from optgap.problems.ipad.arrays import IpadData
from optgap.problems.ipad.clock import for_search
from optgap.problems.ipad.columns import COLUMNS, Columns, Production, Route

_MOST_JOBS = _MOST_CUSTOMERS = 11
_MOST_VEHICLES, _MOST_PARTITIONS = 200, 100_000_000
_ROUNDING = 3e-14
"""A relative allowance for rounding. It exceeds the error of adding up a few dozen times in
doubles, together with that of assigning the sum to a cell of Cmax."""
_MARGIN = 1e-9
"""The share of the known cost that covers the rounding of costs. It is far below a solver's."""
_FEW_TICKS = 1e14
"""Up to here, whole values of Cmax are exact, and no two are taken for the same."""
_VEHICLE, _LENGTH, _STOPS = range(3)
"""The columns of a listed route. Its customers follow from `_STOPS` on."""


def find_columns(data: IpadData, search: Search) -> None:
    """Leave the columns in the ledger's facts, if they can be listed. The search needs a plan."""
    if len(data.holding) > _MOST_JOBS or len(data.orders) > _MOST_CUSTOMERS:
        return
    fleet = len(data.capacity)
    if fleet > _MOST_VEHICLES or fleet**2 * 3 ** len(data.orders) > _MOST_PARTITIONS:
        return
    search.flush()
    known, clock = search.ledger.rank[0], for_search(search.ledger.instance)
    cutoff = known * (1 + _MARGIN)
    edges = cell_edges(clock.instance, cutoff)
    # Costs are prices on differences of times, so their rounding follows the times.
    time_error = _ROUNDING * edges[-1]
    prices = data.holding.sum() + data.earliness.sum() + data.tardiness.sum()
    if prices * time_error > _MARGIN * known and not (clock.whole and edges[-1] < _FEW_TICKS):
        return  # one schedule would stand for others that doubles cannot tell from it
    cutoff += data.holding.sum() * time_error
    try:
        productions, routes = _list_within(cutoff, data, edges, search)
    except (TooLargeError, OutOfTimeError):
        return
    productions = [p._replace(makespan=p.makespan / clock.ticks) for p in productions]
    COLUMNS.record(search.ledger.facts, Columns(productions, routes, clock.start))


def _list_within(
    cutoff: float, data: IpadData, edges: Floats, search: Search
) -> tuple[list[Production], list[Route]]:
    """Bound distribution, list the schedules that this leaves, and then list the routes."""
    fleet = len(data.capacity)
    subset_costs = np.full((fleet, 1 << len(data.orders), CELLS), math.inf)
    subset_costs[:, 0] = 0
    _routes(data, edges, np.full_like(subset_costs, cutoff), subset_costs, search, listing=False)
    distribution = _best_partition(subset_costs)[-1]
    productions = list_productions(data, edges, cutoff - distribution, search)

    holding = np.full(CELLS, math.inf)
    for production in productions:
        cell = cell_of(edges, production.makespan)
        holding[cell] = min(holding[cell], production.holding)
    others = []
    for vehicle in range(fleet):
        check_time(search)
        others.append(_best_partition(np.delete(subset_costs, vehicle, 0)))
    # A route may cost what holding and the other vehicles leave. Those serve the complement of
    # its customers, and reversing an axis of bit masks complements them.
    allowance = cutoff - holding - np.array(others)[:, ::-1]
    return productions, _routes(data, edges, allowance, subset_costs, search, listing=True)


def _routes(
    data: IpadData,
    edges: Floats,
    allowance: Floats,
    subset_costs: Floats,
    search: Search,
    listing: bool,
) -> list[Route]:
    """Fill in `subset_costs` and, if `listing`, return the routes that cost at most `allowance`.

    Both are `[vehicle, bit mask of customers, cell]`.
    """
    found: dict[Route, None] = {}
    out = np.empty((MOST_COLUMNS if listing else 0, _STOPS + len(data.orders)), np.int64)
    ceiling = allowance.max(axis=1)
    cells = np.flatnonzero((ceiling >= 0).any(axis=0))
    for prefix in prefixes(len(data.orders), search):
        count = _try_routes(data, prefix, edges, cells, allowance, ceiling, subset_costs, out)
        if count + len(found) >= MOST_COLUMNS:
            raise TooLargeError
        for vehicle, length, *stops in out[:count].tolist():
            found[Route(vehicle, tuple(stops[:length]))] = None
    return list(found)


@kernel
def _try_routes(
    data: IpadData,
    prefix: Ints,
    edges: Floats,
    cells: Ints,
    allowance: Floats,
    ceiling: Floats,
    subset_costs: Floats,
    out: Ints,
) -> int:
    """Go depth first through the routes that agree with `prefix`, on all vehicles at once.

    It lowers `subset_costs`, writes to `out` the routes within `allowance`, and returns their
    number. A route is not extended once it passes `ceiling[vehicle, cell]`, the greatest allowance,
    everywhere. Place 0 is the factory, and customer k is place k + 1.
    """
    customers, fleet = len(data.orders), len(data.capacity)
    stops, served = np.full(customers + 1, -1), np.zeros(customers + 1, np.int64)
    drive, load = np.zeros((2, customers + 1))
    penalty, travel = np.zeros((customers + 1, CELLS)), np.zeros((customers + 1, fleet))
    depth = count = 0
    while depth >= 0:
        stops[depth] += 1
        customer = stops[depth]
        if customer == customers:
            depth -= 1
            continue
        if served[depth] >> customer & 1 or (depth < len(prefix) and customer != prefix[depth]):
            continue
        place, new = stops[depth - 1] + 1 if depth else 0, depth + 1
        served[new], load[new] = served[depth] | 1 << customer, load[depth] + data.orders[customer]
        drive[new] = drive[depth] + data.legs[place, customer + 1]
        opens, closes = data.window[customer, 0], data.window[customer, 1]
        for cell in cells:
            early = max(0.0, opens - (edges[cell + 1] + drive[new]) * (1 + _ROUNDING))
            late = max(0.0, (edges[cell] + drive[new]) * (1 - _ROUNDING) - closes)
            here = data.earliness[customer] * early + data.tardiness[customer] * late
            penalty[new, cell] = penalty[depth, cell] + here
        alive = False
        for v in range(fleet):
            travel[new, v] = math.inf
            if data.allowed[customer, v] and load[new] <= data.capacity[v]:
                travel[new, v] = travel[depth, v] + data.travel_cost[v, place, customer + 1]
            so_far, wanted = data.fixed_cost[v] + travel[new, v], False
            for cell in cells:
                alive |= so_far + penalty[new, cell] <= ceiling[v, cell]
                cost = so_far + penalty[new, cell] + data.travel_cost[v, customer + 1, 0]
                subset_costs[v, served[new], cell] = min(subset_costs[v, served[new], cell], cost)
                wanted |= cost <= allowance[v, served[new], cell]
            if wanted and count < len(out):
                out[count, _VEHICLE], out[count, _LENGTH] = v, new
                for position in range(new):
                    out[count, _STOPS + position] = stops[position]
                count += 1
        if alive:
            depth, stops[new] = new, -1
    return count


@kernel
def _best_partition(subset_costs: Floats) -> Floats:
    """`[customers, cell]`: the least cost of serving a set of customers with these vehicles."""
    best = np.full(subset_costs.shape[1:], math.inf)
    for cell in range(CELLS):
        best[0, cell] = 0
    for vehicle in range(len(subset_costs)):
        for whole in range(len(best) - 1, 0, -1):
            part = whole
            while part:
                for cell in range(CELLS):
                    cost = subset_costs[vehicle, part, cell] + best[whole ^ part, cell]
                    best[whole, cell] = min(best[whole, cell], cost)
                part = (part - 1) & whole
    return best
