"""Annealing on all scenarios at once: shift or swap tasks, at a cost of O(arcs of the task).

A cycle time is a maximum, which most moves leave unchanged. So each scenario has a target cycle
time, and the search pays for the target and for the loads above it. Scenario 0 is regular
operation. The alteration is the sum of all tasks' distances from their regular stations.
"""

import math
from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.core.jit import inlined, kernel
from optgap.problems.albp.graph import AlbpGraph

_MOVES_PER_TARGET = 64
_NEXT_STATION_SHARE, _SWAP_SHARE = 0.7, 0.6
"""Of the moves: those that go only one station, and those in which another task comes back."""
_NOBODY = -1
_SCENARIO, _TASK, _ORIGIN = range(3)
"""The columns of the log from which a move is undone."""
_LEAST_GAIN = 1e-13
"""A share of the cost. Less may be rounding."""


class ShiftRules(NamedTuple):
    """The line and its prices, as the annealing kernels need them."""

    forward: AlbpGraph
    backward: AlbpGraph
    closed: Ints
    """By scenario, its closed station; -1 in regular operation."""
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
    """Make so many random moves on `assigned`, and keep in `best` the cheapest legal plan.

    Returns the cost of `best`, and whether the search ended within the regular cycle time.
    """
    times = rules.forward.times
    scenarios, tasks = assigned.shape
    loads, counts, alteration = tally(times, assigned, stations)
    targets = np.full(scenarios, rules.regular_cycle)
    log = np.empty((2 * scenarios, 3), np.int64)
    for move in range(moves):
        if move % _MOVES_PER_TARGET == 0:
            move_targets(targets, loads, overload_prices, rules.cycle_price, temperature, rng)
        lead, task = int(rng.random() * scenarios), int(rng.random() * tasks)
        origin, goal = assigned[lead, task], _draw_goal(rules, assigned, lead, task, stations, rng)
        if goal == origin:
            continue
        partner = _NOBODY
        if rng.random() < _SWAP_SHARE:
            partner = int(rng.random() * tasks)
            while assigned[lead, partner] != goal:
                partner = partner + 1 if partner + 1 < tasks else 0

        # Scenarios that agree with the leading one may follow, which costs no alteration.
        together, count, change, altered, legal = rng.random() < 0.5, 0, 0.0, 0, True
        for scenario in range(scenarios):
            row = assigned[scenario]
            if scenario != lead and not (together and row[task] == origin):
                continue
            for mover, source, target in ((task, origin, goal), (partner, goal, origin)):
                if mover == _NOBODY or row[mover] != source or target == rules.closed[scenario]:
                    continue
                low, high = station_range(rules, row, mover, stations)
                if not low <= target <= high:
                    legal = legal and scenario != lead
                    continue
                limit, time = targets[scenario], times[mover]
                overload = min(max(loads[scenario, target] + time - limit, 0), time)
                overload -= min(max(loads[scenario, source] - limit, 0), time)
                change += overload_prices[scenario] * overload
                altered += move_task(assigned, loads, counts, times, scenario, mover, target)
                log[count, _SCENARIO], log[count, _TASK] = scenario, mover
                log[count, _ORIGIN] = source
                count += 1
            legal = legal and counts[scenario, origin] > 0
            legal = legal and (counts[scenario, goal] > 0 or goal == rules.closed[scenario])
        change += altered
        if not legal or (change > 0 and rng.random() >= math.exp(-change / temperature)):
            for step in range(count - 1, -1, -1):
                scenario, mover = log[step, _SCENARIO], log[step, _TASK]
                move_task(assigned, loads, counts, times, scenario, mover, log[step, _ORIGIN])
            continue
        alteration += altered
        if fullest_load(loads, 0) <= rules.regular_cycle:
            best_cost = keep_best(assigned, loads, alteration, rules.cycle_price, best, best_cost)
    return best_cost, fullest_load(loads, 0) <= rules.regular_cycle


@kernel
def tally(times: Ints, assigned: Ints, stations: int) -> tuple[Ints, Ints, int]:
    """The work and the number of tasks by `[scenario, station]`, and the alteration."""
    loads, counts = np.zeros((2, len(assigned), stations), np.int64)
    alteration = 0
    for scenario in range(len(assigned)):
        for task in range(len(times)):
            loads[scenario, assigned[scenario, task]] += times[task]
            counts[scenario, assigned[scenario, task]] += 1
            alteration += abs(assigned[scenario, task] - assigned[0, task])
    return loads, counts, alteration


@inlined
def _draw_goal(
    rules: ShiftRules,
    assigned: Ints,
    scenario: int,
    task: int,
    stations: int,
    rng: np.random.Generator,
) -> int:
    """A random open station that precedence allows the task, or else its own."""
    low, high = station_range(rules, assigned[scenario], task, stations)
    origin, closed = assigned[scenario, task], rules.closed[scenario]
    goal = low + int(rng.random() * (high - low + 1))
    if rng.random() < _NEXT_STATION_SHARE:
        goal = origin + (1 if rng.random() < 0.5 else -1)
        goal += goal - origin if goal == closed else 0
    return goal if low <= goal <= high and goal != closed else origin


@kernel
def keep_best(
    assigned: Ints, loads: Ints, alteration: int, cycle_price: float, best: Ints, best_cost: float
) -> float:
    """Copy the plan to `best` if it is cheaper, and return the cost of `best`."""
    cost = float(alteration)
    for scenario in range(1, len(assigned)):
        cost += cycle_price * fullest_load(loads, scenario)
    if cost >= best_cost * (1 - _LEAST_GAIN):
        return best_cost
    for scenario in range(len(assigned)):
        for task in range(assigned.shape[1]):
            best[scenario, task] = assigned[scenario, task]
    return cost


@inlined
def station_range(rules: ShiftRules, row: Ints, task: int, stations: int) -> tuple[int, int]:
    """The first and the last station that precedence allows a task, in one scenario's `row`."""
    low, high = 0, stations - 1
    for arc in range(rules.backward.first_arc[task], rules.backward.first_arc[task + 1]):
        low = max(low, row[rules.backward.successors[arc]])
    for arc in range(rules.forward.first_arc[task], rules.forward.first_arc[task + 1]):
        high = min(high, row[rules.forward.successors[arc]])
    return low, high


@kernel
def move_task(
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
def move_targets(
    targets: Ints,
    loads: Ints,
    overload_prices: Floats,
    cycle_price: float,
    temperature: float,
    rng: np.random.Generator,
) -> None:
    """Let each maintenance scenario try a few targets near its loads, by the Metropolis rule."""
    for scenario in range(1, len(targets)):
        for _ in range(3):
            trial = loads[scenario, int(rng.random() * loads.shape[1])] - (rng.random() < 0.5)
            change = cycle_price * (trial - targets[scenario])
            for load in loads[scenario]:
                overload = max(load - trial, 0) - max(load - targets[scenario], 0)
                change += overload_prices[scenario] * overload
            if change <= 0 or rng.random() < math.exp(-change / temperature):
                targets[scenario] = trial
