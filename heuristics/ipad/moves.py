"""Annealing on schedules and routes. A move recomputes only what it touches."""

import math
from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.core.jit import kernel
from optgap.problems.ipad.arrays import IpadData


class IpadState(NamedTuple):
    sequence: Ints
    machines: Ints
    tour: Ints
    """All routes in the order of the vehicles, each ended by -1."""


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
    """Returns the cost of `best`, and whether the search ended on a legal plan."""
    sequence, machines, tour = state
    jobs, fleet = len(sequence), len(data.capacity)
    clocks, trial_clocks = np.zeros((2, jobs + 1, data.steps.shape[2]))
    ready, trial_ready = np.zeros((2, jobs))
    free = np.empty(data.assembly.shape[1])
    _produce(data, sequence, 0, clocks, clocks, ready)
    makespan, holding = _assemble(data, sequence, machines, ready, free)

    routes, lengths = (
        np.empty((fleet + 2, len(data.orders)), np.int64),
        np.zeros(fleet + 2, np.int64),
    )
    owner, vehicle = np.empty(len(data.orders), np.int64), 0
    for stop in tour:
        if stop < 0:
            vehicle += 1
        else:
            routes[vehicle, lengths[vehicle]], owner[stop] = stop, vehicle
            lengths[vehicle] += 1
    costs, excess = np.zeros((2, fleet))
    trial_costs = np.empty(fleet)
    for vehicle in range(fleet):
        costs[vehicle], excess[vehicle] = _route(data, vehicle, routes, lengths, vehicle, makespan)

    if _total(holding, costs, excess) < best_cost:
        best_cost = _total(holding, costs, excess)
        _store(sequence, machines, routes, lengths, best)

    # A schedule move costs far more than a route move, so large instances try fewer of them.
    schedule_share = min(0.4, max(0.05, 30 / (jobs * data.steps.shape[2])))
    for _ in range(moves):
        threshold = -temperature * math.log(1 - rng.random())
        if rng.random() < schedule_share:
            here, there = int(rng.random() * jobs), int(rng.random() * jobs)
            job, swap = sequence[here], rng.random() < 0.5
            old_machine = machines[job]
            if rng.random() < 0.5:
                machines[job] = int(rng.random() * len(free))
                there = here if rng.random() < 0.6 else there
            _reorder(sequence, here, there, swap)
            first = jobs if here == there else min(here, there)
            for position in range(first):
                trial_ready[position] = ready[position]
            _produce(data, sequence, first, clocks, trial_clocks, trial_ready)
            new_makespan, new_holding = _assemble(data, sequence, machines, trial_ready, free)
            change = new_holding - holding
            for vehicle in range(fleet):
                trial_costs[vehicle] = costs[vehicle]
                if new_makespan != makespan and lengths[vehicle]:
                    cost, _ = _route(data, vehicle, routes, lengths, vehicle, new_makespan)
                    trial_costs[vehicle], change = cost, change + cost - costs[vehicle]
            if change > threshold:
                _reorder(sequence, there, here, swap)
                machines[job] = old_machine
                continue
            _produce(data, sequence, first, clocks, clocks, ready)
            makespan, holding, costs, trial_costs = new_makespan, new_holding, trial_costs, costs
        else:
            one, other = owner[int(rng.random() * len(owner))], int(rng.random() * fleet)
            _exchange(routes, lengths, one, other, rng)
            cost, over = _route(data, one, routes, lengths, fleet, makespan)
            change = cost - costs[one] + violation_price * (over - excess[one])
            other_cost, other_over = cost, over
            if other != one:
                other_cost, other_over = _route(data, other, routes, lengths, fleet + 1, makespan)
                change += other_cost - costs[other] + violation_price * (other_over - excess[other])
            if change > threshold:
                continue
            costs[one], excess[one], costs[other], excess[other] = (
                cost,
                over,
                other_cost,
                other_over,
            )
            for vehicle, draft in ((one, fleet), (other, fleet + (other != one))):
                lengths[vehicle] = lengths[draft]
                for position in range(lengths[draft]):
                    routes[vehicle, position] = routes[draft, position]
                    owner[routes[draft, position]] = vehicle
        if (change < 0 or best_cost == math.inf) and _total(holding, costs, excess) < best_cost:
            best_cost = _total(holding, costs, excess)
            _store(sequence, machines, routes, lengths, best)
    _store(sequence, machines, routes, lengths, state)
    return best_cost, _total(holding, costs, excess) < math.inf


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
    """Recompute the first stage from position `first`; `clocks[p]` is the time before it."""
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
    """The cost of a row of `routes` on a vehicle, and a measure of the rules that it breaks."""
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
    draft = len(routes) - 2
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
    if kind > 0.75:
        end, other_end = lengths[one], lengths[other]
    if kind > 0.92:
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
    for vehicle in range(len(routes) - 2):
        for position in range(lengths[vehicle] + 1):
            into.tour[slot] = routes[vehicle, position] if position < lengths[vehicle] else -1
            slot += 1
