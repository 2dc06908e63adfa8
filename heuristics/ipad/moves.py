"""Annealing on schedules and routes. A move recomputes only what it touches."""

import math
from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.core.jit import inlined, kernel
from optgap.problems.ipad.arrays import IpadData

END_OF_ROUTE = -1
_DRAFTS = 2
"""The rows of `_Fleet.routes`, after the vehicles' own, in which a move's new routes are tried."""


class IpadState(NamedTuple):
    """A plan, which may break the vehicles' capacity and eligibility."""

    sequence: Ints
    machines: Ints
    """By job, its assembly machine."""
    tour: Ints
    """All routes in the order of the vehicles, each followed by END_OF_ROUTE."""


class _Factory(NamedTuple):
    """The times of the current schedule, and room for those of a trial."""

    clocks: Floats
    """`[position, machine]`: the time at which it turns to the job in that position."""
    ready: Floats
    """By position, when all components of that job are made."""
    trial_clocks: Floats
    trial_ready: Floats
    free: Floats
    """By assembly machine; only scratch."""


class _Fleet(NamedTuple):
    """The current routes."""

    routes: Ints
    """`[vehicle, position]`: the customer."""
    lengths: Ints
    owner: Ints
    """By customer, its vehicle."""
    costs: Floats
    excess: Floats
    """By vehicle, how far it breaks the rules; 0 if it is legal."""
    trial_costs: Floats


@kernel
def anneal(
    data: IpadData,
    state: IpadState,
    moves: int,
    temperature: float,
    violation_price: float,
    best: IpadState,
    best_cost: float,
    rng: np.random.Generator,
) -> tuple[float, bool]:
    """Make so many random moves on `state`, and keep in `best` the cheapest legal plan.

    Returns the cost of `best`, and whether the search ended on a legal plan.
    """
    sequence, machines, tour = state
    clocks, trial_clocks = np.zeros((2, len(sequence) + 1, data.steps.shape[2]))
    ready, trial_ready = np.zeros((2, len(sequence)))
    factory = _Factory(clocks, ready, trial_clocks, trial_ready, np.empty(data.assembly.shape[1]))
    _produce(data, sequence, 0, clocks, clocks, ready)
    makespan, holding = _assemble(data, sequence, machines, ready, factory.free)
    fleet = _fleet_of(data, tour, makespan)
    routes, lengths, costs, excess = fleet.routes, fleet.lengths, fleet.costs, fleet.excess
    if _total(holding, costs, excess) < best_cost:
        best_cost = _total(holding, costs, excess)
        _store(sequence, machines, routes, lengths, best)

    # A schedule move costs far more than a route move, so large instances try fewer of them.
    schedule_share = min(0.4, max(0.05, 30 / (len(sequence) * data.steps.shape[2])))
    for _ in range(moves):
        threshold = -temperature * math.log(1 - rng.random())  # the Metropolis rule
        if rng.random() < schedule_share:
            change, makespan, holding = _try_schedule_move(
                data, state, factory, fleet, makespan, holding, threshold, rng
            )
        else:
            change = _try_route_move(data, fleet, makespan, violation_price, threshold, rng)
        if change > threshold:
            continue
        if (change < 0 or best_cost == math.inf) and _total(holding, costs, excess) < best_cost:
            best_cost = _total(holding, costs, excess)
            _store(sequence, machines, routes, lengths, best)
    _store(sequence, machines, routes, lengths, state)
    return best_cost, _total(holding, costs, excess) < math.inf


@kernel
def _fleet_of(data: IpadData, tour: Ints, makespan: float) -> _Fleet:
    vehicles, customers = len(data.capacity), len(data.orders)
    routes = np.empty((vehicles + _DRAFTS, customers), np.int64)
    lengths, owner = np.zeros(vehicles + _DRAFTS, np.int64), np.empty(customers, np.int64)
    vehicle = 0
    for stop in tour:
        if stop == END_OF_ROUTE:
            vehicle += 1
        else:
            routes[vehicle, lengths[vehicle]], owner[stop] = stop, vehicle
            lengths[vehicle] += 1
    costs, excess, trial_costs = np.zeros((3, vehicles))
    for vehicle in range(vehicles):
        costs[vehicle], excess[vehicle] = _route(data, vehicle, routes, lengths, vehicle, makespan)
    return _Fleet(routes, lengths, owner, costs, excess, trial_costs)


@inlined
def _try_schedule_move(
    data: IpadData,
    state: IpadState,
    factory: _Factory,
    fleet: _Fleet,
    makespan: float,
    holding: float,
    threshold: float,
    rng: np.random.Generator,
) -> tuple[float, float, float]:
    """Move a job, change its assembly machine, or both, unless that costs more than `threshold`.

    Returns the move's cost, and Cmax and the holding cost as they then are.
    """
    sequence, machines, _ = state
    clocks, ready, trial_clocks, trial_ready, free = factory
    routes, lengths, _, costs, _, trial_costs = fleet
    here, there = int(rng.random() * len(sequence)), int(rng.random() * len(sequence))
    job, swap = sequence[here], rng.random() < 0.5
    old_machine = machines[job]
    if rng.random() < 0.5:
        machines[job] = int(rng.random() * len(free))
        there = here if rng.random() < 0.6 else there
    _reorder(sequence, here, there, swap)
    first = len(sequence) if here == there else min(here, there)
    for position in range(first):
        trial_ready[position] = ready[position]
    _produce(data, sequence, first, clocks, trial_clocks, trial_ready)
    new_makespan, new_holding = _assemble(data, sequence, machines, trial_ready, free)
    change = new_holding - holding
    for vehicle in range(len(costs)):
        trial_costs[vehicle] = costs[vehicle]
        if new_makespan != makespan and lengths[vehicle]:
            cost, _ = _route(data, vehicle, routes, lengths, vehicle, new_makespan)
            trial_costs[vehicle], change = cost, change + cost - costs[vehicle]
    if change > threshold:
        _reorder(sequence, there, here, swap)
        machines[job] = old_machine
        return change, makespan, holding
    _produce(data, sequence, first, clocks, clocks, ready)
    for vehicle in range(len(costs)):
        costs[vehicle] = trial_costs[vehicle]
    return change, new_makespan, new_holding


@inlined
def _try_route_move(
    data: IpadData,
    fleet: _Fleet,
    makespan: float,
    violation_price: float,
    threshold: float,
    rng: np.random.Generator,
) -> float:
    """Change one route or two, unless that costs more than `threshold`. Returns the move's cost."""
    routes, lengths, owner, costs, excess, _ = fleet
    one, other = owner[int(rng.random() * len(owner))], int(rng.random() * len(costs))
    _exchange(routes, lengths, one, other, rng)
    draft, other_draft = len(costs), len(costs) + int(other != one)
    cost, over = _route(data, one, routes, lengths, draft, makespan)
    change = cost - costs[one] + violation_price * (over - excess[one])
    other_cost, other_over = cost, over
    if other != one:
        other_cost, other_over = _route(data, other, routes, lengths, other_draft, makespan)
        change += other_cost - costs[other] + violation_price * (other_over - excess[other])
    if change > threshold:
        return change
    costs[one], excess[one] = cost, over
    costs[other], excess[other] = other_cost, other_over
    for vehicle, row in ((one, draft), (other, other_draft)):
        lengths[vehicle] = lengths[row]
        for position in range(lengths[row]):
            routes[vehicle, position] = routes[row, position]
            owner[routes[row, position]] = vehicle
    return change


@kernel
def _total(holding: float, costs: Floats, excess: Floats) -> float:
    """The cost of a legal plan, and else infinity."""
    total = holding
    for vehicle in range(len(costs)):
        total += math.inf if excess[vehicle] else costs[vehicle]
    return total


@kernel
def _produce(
    data: IpadData, sequence: Ints, first: int, old: Floats, clocks: Floats, ready: Floats
) -> None:
    """Recompute `clocks` and `ready` from position `first` on, where `old` holds the clocks."""
    for position in range(first, len(sequence)):
        previous = sequence[position - 1] if position else len(sequence)
        before, after = (old if position == first else clocks)[position], clocks[position + 1]
        step, latest = data.steps[previous, sequence[position]], 0.0
        for machine in range(len(step)):
            after[machine] = before[machine] + step[machine]
            latest = after[machine] if after[machine] > latest else latest
        ready[position] = latest


@kernel
def _assemble(
    data: IpadData, sequence: Ints, machines: Ints, ready: Floats, free: Floats
) -> tuple[float, float]:
    """Cmax and the holding cost."""
    for machine in range(len(free)):
        free[machine] = 0.0
    makespan = holding = 0.0
    for position, job in enumerate(sequence):
        machine = machines[job]
        free[machine] = max(free[machine], ready[position]) + data.assembly[job, machine]
        makespan = max(makespan, free[machine])
    for position, job in enumerate(sequence):
        unhindered_end = ready[position] + data.assembly[job, machines[job]]
        holding += data.holding[job] * (makespan - unhindered_end)
    return makespan, holding


@kernel
def _route(
    data: IpadData, vehicle: int, routes: Ints, lengths: Ints, row: int, time: float
) -> tuple[float, float]:
    """The cost of a row of `routes` on a vehicle that leaves at `time`, and a measure of how far it
    breaks capacity and eligibility.
    """
    if lengths[row] == 0:
        return 0.0, 0.0
    cost, load, forbidden, place = data.fixed_cost[vehicle], 0.0, 0.0, 0
    for position in range(lengths[row]):
        customer = routes[row, position]
        time += data.legs[place, customer + 1]
        cost += data.travel_cost[vehicle, place, customer + 1]
        cost += data.earliness[customer] * max(0.0, data.window[customer, 0] - time)
        cost += data.tardiness[customer] * max(0.0, time - data.window[customer, 1])
        load += data.orders[customer]
        forbidden += not data.allowed[customer, vehicle]
        place = customer + 1
    if load > data.capacity[vehicle]:
        forbidden += 0.1 + lengths[row] * (1 - data.capacity[vehicle] / load)
    return cost + data.travel_cost[vehicle, place, 0], forbidden


@kernel
def _exchange(routes: Ints, lengths: Ints, one: int, other: int, rng: np.random.Generator) -> None:
    """Draft, in the last two rows, two routes that trade stretches or one that is reordered."""
    draft = len(routes) - _DRAFTS
    start = int(rng.random() * lengths[one])
    if one == other:
        lengths[draft] = 0
        _append(routes, lengths, draft, one, 0, lengths[one])
        for _ in range(1 + (rng.random() < 0.3)):
            _reorder(routes[draft], start, int(rng.random() * lengths[one]), rng.random() < 0.4)
        return
    other_start, kind = int(rng.random() * (lengths[other] + 1)), rng.random()
    end = min(start + 1 + (rng.random() < 0.2), lengths[one])
    other_end = min(other_start + (kind < 0.4), lengths[other])
    if kind > 0.75:  # trade the tails
        end, other_end = lengths[one], lengths[other]
    if kind > 0.92:  # trade the whole routes
        start = other_start = 0
    lengths[draft] = lengths[draft + 1] = 0
    _append(routes, lengths, draft, one, 0, start)
    _append(routes, lengths, draft, other, other_start, other_end)
    _append(routes, lengths, draft, one, end, lengths[one])
    _append(routes, lengths, draft + 1, other, 0, other_start)
    _append(routes, lengths, draft + 1, one, start, end)
    _append(routes, lengths, draft + 1, other, other_end, lengths[other])


@kernel
def _append(routes: Ints, lengths: Ints, target: int, source: int, start: int, end: int) -> None:
    for position in range(start, end):
        routes[target, lengths[target]] = routes[source, position]
        lengths[target] += 1


@kernel
def _reorder(items: Ints, here: int, there: int, swap: bool) -> None:
    """Swap two items, or shift the one at `here` to `there`."""
    item = items[here]
    if swap:
        items[here] = items[there]
    else:
        step = 1 if there > here else -1
        for position in range(here, there, step):
            items[position] = items[position + step]
    items[there] = item


@kernel
def _store(sequence: Ints, machines: Ints, routes: Ints, lengths: Ints, into: IpadState) -> None:
    for job in range(len(sequence)):
        into.sequence[job], into.machines[job] = sequence[job], machines[job]
    slot = 0
    for vehicle in range(len(routes) - _DRAFTS):
        for position in range(lengths[vehicle] + 1):
            is_stop = position < lengths[vehicle]
            into.tour[slot] = routes[vehicle, position] if is_stop else END_OF_ROUTE
            slot += 1
