"""Annealing on all scenarios at once: shift or swap tasks, at a cost of O(arcs of the task).

A cycle time is a maximum, which most moves leave unchanged. So each scenario has a target, and
the search pays for the target and for the loads above it.
"""

import math
from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.core.jit import kernel
from optgap.problems.albp.graph import AlbpGraph


class ShiftRules(NamedTuple):
    forward: AlbpGraph
    backward: AlbpGraph
    closed: Ints
    regular_cycle: int
    cycle_price: float
    """What a unit of a maintenance cycle time costs, where moving a task one station costs 1."""


@kernel
def anneal(
    rules: ShiftRules,
    assigned: Ints,
    stations: int,
    moves: int,
    temperature: float,
    overload_prices: Floats,
    best: Ints,
    best_cost: float,
    rng: np.random.Generator,
) -> tuple[float, bool]:
    """Returns the cost of `best`, and whether the search ended within the regular cycle time."""
    times = rules.forward.times
    scenarios, tasks = assigned.shape
    loads, counts = np.zeros((2, scenarios, stations), np.int64)
    shifts = 0
    for scenario in range(scenarios):
        for task in range(tasks):
            loads[scenario, assigned[scenario, task]] += times[task]
            counts[scenario, assigned[scenario, task]] += 1
            shifts += abs(assigned[scenario, task] - assigned[0, task])
    targets = np.full(scenarios, rules.regular_cycle)
    done = np.empty((2 * scenarios, 3), np.int64)  # scenario, task and origin, to undo a move
    for move in range(moves):
        if move % 64 == 0:
            aim(targets, loads, overload_prices, rules.cycle_price, temperature, rng)
        lead, task = int(rng.random() * scenarios), int(rng.random() * tasks)
        low, high = window(rules, assigned[lead], task, stations)
        origin = assigned[lead, task]
        goal = low + int(rng.random() * (high - low + 1))
        if rng.random() < 0.7:
            goal = origin + (1 if rng.random() < 0.5 else -1)
            goal += goal - origin if goal == rules.closed[lead] else 0
        if goal == origin or not low <= goal <= high or goal == rules.closed[lead]:
            continue
        partner = -1
        if rng.random() < 0.6:
            partner = int(rng.random() * tasks)
            while assigned[lead, partner] != goal:
                partner = partner + 1 if partner + 1 < tasks else 0

        # Scenarios that agree with the leading one may follow, which costs no alteration.
        together, count, change, shift_change, legal = rng.random() < 0.5, 0, 0.0, 0, True
        for scenario in range(scenarios):
            row = assigned[scenario]
            if scenario != lead and not (together and row[task] == origin):
                continue
            for mover, source, target in ((task, origin, goal), (partner, goal, origin)):
                if mover < 0 or row[mover] != source or target == rules.closed[scenario]:
                    continue
                low, high = window(rules, row, mover, stations)
                if not low <= target <= high:
                    legal = legal and scenario != lead
                    continue
                limit, time = targets[scenario], times[mover]
                overload = min(max(loads[scenario, target] + time - limit, 0), time)
                overload -= min(max(loads[scenario, source] - limit, 0), time)
                change += overload_prices[scenario] * overload
                shift_change += put(assigned, loads, counts, times, scenario, mover, target)
                done[count, 0], done[count, 1], done[count, 2] = scenario, mover, source
                count += 1
            legal = legal and counts[scenario, origin] > 0
            legal = legal and (counts[scenario, goal] > 0 or goal == rules.closed[scenario])
        change += shift_change
        if not legal or (change > 0 and rng.random() >= math.exp(-change / temperature)):
            for step in range(count - 1, -1, -1):
                put(assigned, loads, counts, times, done[step, 0], done[step, 1], done[step, 2])
            continue
        shifts += shift_change
        if fullest_load(loads, 0) <= rules.regular_cycle:
            best_cost = keep_best(assigned, loads, shifts, rules.cycle_price, best, best_cost)
    return best_cost, fullest_load(loads, 0) <= rules.regular_cycle


@kernel
def keep_best(
    assigned: Ints, loads: Ints, shifts: int, cycle_price: float, best: Ints, best_cost: float
) -> float:
    """Copy the plan to `best` if it is cheaper, and return the cost of `best`."""
    cost = float(shifts)
    for scenario in range(1, len(assigned)):
        cost += cycle_price * fullest_load(loads, scenario)
    if cost >= best_cost * (1 - 1e-13):
        return best_cost
    for scenario in range(len(assigned)):
        for task in range(assigned.shape[1]):
            best[scenario, task] = assigned[scenario, task]
    return cost


@kernel
def window(rules: ShiftRules, row: Ints, task: int, stations: int) -> tuple[int, int]:
    low, high = 0, stations - 1
    for arc in range(rules.backward.first_arc[task], rules.backward.first_arc[task + 1]):
        low = max(low, row[rules.backward.successors[arc]])
    for arc in range(rules.forward.first_arc[task], rules.forward.first_arc[task + 1]):
        high = min(high, row[rules.forward.successors[arc]])
    return low, high


@kernel
def put(
    assigned: Ints, loads: Ints, counts: Ints, times: Ints, scenario: int, task: int, station: int
) -> int:
    """Move a task, and return the change in task alteration."""
    origin, change = assigned[scenario, task], 0
    for other in range(1 if scenario == 0 else 0, len(assigned) if scenario == 0 else 1):
        change += abs(station - assigned[other, task]) - abs(origin - assigned[other, task])
    assigned[scenario, task] = station
    loads[scenario, origin] -= times[task]
    loads[scenario, station] += times[task]
    counts[scenario, origin] -= 1
    counts[scenario, station] += 1
    return change


@kernel
def fullest_load(loads: Ints, scenario: int) -> int:
    fullest = 0
    for station in range(loads.shape[1]):
        fullest = max(fullest, loads[scenario, station])
    return fullest


@kernel
def aim(
    targets: Ints,
    loads: Ints,
    overload_prices: Floats,
    cycle_price: float,
    temperature: float,
    rng: np.random.Generator,
) -> None:
    """Offer each maintenance scenario a new target near one of its loads."""
    for scenario in range(1, len(targets)):
        for _ in range(3):
            trial = loads[scenario, int(rng.random() * loads.shape[1])] - (rng.random() < 0.5)
            change = cycle_price * (trial - targets[scenario])
            for load in loads[scenario]:
                overload = max(load - trial, 0) - max(load - targets[scenario], 0)
                change += overload_prices[scenario] * overload
            if change <= 0 or rng.random() < math.exp(-change / temperature):
                targets[scenario] = trial
