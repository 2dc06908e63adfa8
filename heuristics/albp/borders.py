"""Annealing on the tasks that can cross the borders within a stretch of stations.

Regular operation leaves so little idle time that hardly any shift or swap keeps its cycle time. So
the search may break it, and pays a fine for each overloaded station and for each border with too
much or too little work before it. The latter lets every border find its own exact fit. When a task
moves in regular operation, each scenario follows or not, as is cheaper for it.
"""

import math
from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Flags, Floats, Ints
from optgap.core.jit import kernel
from optgap.heuristics.albp.shifts import ShiftRules, aim, fullest_load, keep_best, put, window

MOVES_IN_ROUND = 1000

_UPSTREAM, _DOWNSTREAM = 0, 1
_STATION, _BORDER = 0, 1
_TASK, _PARTNER, _BOTH = 1, 2, 3
_MOST_FOLLOWING_GAIN = 2
"""A regular move that is fined by more than this seldom pays, so the scenarios are not asked."""
_EASING = 0.99


class MoveCosts(NamedTuple):
    """Costs count in moves of one task by one station."""

    temperature: float
    overload: float
    """For each unit of time by which a scenario's station passes its target."""
    fault: float
    """For each regular station or border that is out of range."""
    excess: float
    """For each unit of time by which it is."""
    hardening: float
    """The factor by which a fine rises with each round that it is due."""


@kernel
def anneal_stretch(
    rules: ShiftRules,
    precedes: Flags,
    assigned: Ints,
    stretch: tuple[int, int],
    rounds: int,
    move_costs: MoveCosts,
    strictness: Floats,
    best: Ints,
    best_cost: float,
    rng: np.random.Generator,
) -> float:
    """`strictness[0 or 1, k]` multiplies the fine of station k, or of the border before it.

    Returns the cost of `best`, which keeps the regular cycle time.
    """
    times, closed, cycle = rules.forward.times, rules.closed, rules.regular_cycle
    forward, backward = rules.forward, rules.backward
    arcs = forward.first_arc, forward.successors, backward.first_arc, backward.successors
    (scenarios, tasks), stations = assigned.shape, strictness.shape[1]
    loads, counts = np.zeros((2, scenarios, stations), np.int64)
    reach, shifts = np.empty((scenarios, tasks, 2), np.int64), 0
    for scenario in range(scenarios):
        for task in range(tasks):
            loads[scenario, assigned[scenario, task]] += times[task]
            counts[scenario, assigned[scenario, task]] += 1
            shifts += abs(assigned[scenario, task] - assigned[0, task])
            low, high = window(rules, assigned[scenario], task, stations)
            reach[scenario, task, _UPSTREAM], reach[scenario, task, _DOWNSTREAM] = low, high
    idle = np.zeros(stations + 1, np.int64)  # before each border
    for station in range(stations):
        idle[station + 1] = idle[station] + cycle - loads[0, station]
    spare, follows = idle[stations], np.zeros(scenarios, np.int64)
    targets, overload_prices = np.full(scenarios, cycle), np.full(scenarios, move_costs.overload)
    for scenario in range(1, scenarios):
        targets[scenario] = fullest_load(loads, scenario)
    movable = np.empty((scenarios, 2 * tasks), np.int64)
    first = np.empty((scenarios, 2 * stations + 1), np.int64)

    for move in range(rounds * MOVES_IN_ROUND):
        if move % MOVES_IN_ROUND == 0:
            for _ in range(1 if move else 10):
                aim(targets, loads, overload_prices, rules.cycle_price, move_costs.temperature, rng)
            _list_movable(assigned, reach, stretch, movable, first)
            _adapt(strictness, loads[0], idle, cycle, move_costs.hardening)
        lead = 0 if rng.random() < 0.5 else 1 + int(rng.random() * (scenarios - 1))
        if first[lead, -1] == 0:
            continue
        entry = movable[lead, int(rng.random() * first[lead, -1])]
        task, way = entry >> 1, entry & 1
        origin, step, kind = assigned[lead, task], 2 * way - 1, rng.random()
        goal = origin + step
        if 0.66 < kind < 0.78:  # a jump, with or without a swap
            goal += step * int(rng.random() * abs(reach[lead, task, way] - origin))
        goal += step if goal == closed[lead] else 0
        if not stretch[0] <= goal <= stretch[1] or step * (reach[lead, task, way] - goal) < 0:
            continue
        partner, moved = -1, times[task]
        if kind < 0.75:  # a swap
            low, high = first[lead, 2 * goal + 1 - way], first[lead, 2 * goal + 2 - way]
            if low == high:
                continue
            partner = movable[lead, low + int(rng.random() * (high - low))] >> 1
            related = precedes[task, partner] or precedes[partner, task]
            held_back = step * (origin - reach[lead, partner, 1 - way]) < 0
            if assigned[lead, partner] != goal or related or held_back:
                continue
            moved -= times[partner]
        elif counts[lead, origin] == 1:
            continue

        here, there = loads[lead, origin] - targets[lead], loads[lead, goal] - targets[lead]
        if lead:
            change = move_costs.overload * _overload(here, there, moved)
            change += _farther(assigned[0, task], origin, goal)
            change += _farther(assigned[0, partner], goal, origin) if partner >= 0 else 0
        else:
            change = strictness[_STATION, origin] * _fined(move_costs, here, here - moved)
            change += strictness[_STATION, goal] * _fined(move_costs, there, there + moved)
            for border in range(min(origin, goal) + 1, max(origin, goal) + 1):
                old, new = idle[border], idle[border] + step * moved
                fine = _fined(move_costs, max(-old, old - spare), max(-new, new - spare))
                change += strictness[_BORDER, border] * fine
            if change > _MOST_FOLLOWING_GAIN + 4 * move_costs.temperature:
                continue
            for scenario in range(1, scenarios):
                free = 0
                for who, mover, source, target, side in (
                    (_TASK, task, origin, goal, way),
                    (_PARTNER, partner, goal, origin, 1 - way),
                ):
                    if mover >= 0:
                        change += _farther(assigned[scenario, mover], source, target)
                        within = (2 * side - 1) * (reach[scenario, mover, side] - target) >= 0
                        if assigned[scenario, mover] == source and within:
                            free += who if target != closed[scenario] else 0
                gain, follows[scenario] = _following(
                    free,
                    (times[task], times[partner]),
                    (counts[scenario, origin], counts[scenario, goal]),
                    (
                        loads[scenario, origin] - targets[scenario],
                        loads[scenario, goal] - targets[scenario],
                    ),
                    abs(goal - origin),
                    move_costs.overload,
                )
                change -= gain
        if change > 12 * move_costs.temperature:
            continue
        if change > 0 and rng.random() >= math.exp(-change / move_costs.temperature):
            continue

        follows[lead] = _BOTH if partner >= 0 else _TASK
        for scenario in range(lead, lead + 1 if lead else scenarios):
            for who, mover, target in ((_TASK, task, goal), (_PARTNER, partner, origin)):
                if follows[scenario] & who:
                    shifts += put(assigned, loads, counts, times, scenario, mover, target)
                    _renew_reach(arcs, assigned, reach, scenario, mover)
        if not lead:
            for border in range(min(origin, goal) + 1, max(origin, goal) + 1):
                idle[border] += step * moved
        if fullest_load(loads, 0) <= cycle:
            best_cost = keep_best(assigned, loads, shifts, rules.cycle_price, best, best_cost)
    return best_cost


@kernel
def _farther(other: int, source: int, target: int) -> int:
    """The change in alteration if a task goes from source to target, and its twin stays."""
    return abs(target - other) - abs(source - other)


@kernel
def _overload(here: int, there: int, moved: int) -> int:
    """The change in overload, where `here` and `there` are loads less the target."""
    return max(here - moved, 0) + max(there + moved, 0) - max(here, 0) - max(there, 0)


@kernel
def _fined(move_costs: MoveCosts, old: int, new: int) -> float:
    """The change in a fine, where positive numbers are out of range."""
    faults = int(new > 0) - int(old > 0)
    return move_costs.fault * faults + move_costs.excess * (max(new, 0) - max(old, 0))


@kernel
def _following(
    free: int,
    times: tuple[int, int],
    counts: tuple[int, int],
    over: tuple[int, int],
    distance: int,
    overload_price: float,
) -> tuple[float, int]:
    """What a scenario gains at best by following, and which of the `free` movers then follow."""
    most, chosen = 0.0, 0
    for who in range(1, free + 1):
        if who & free == who and (who == _BOTH or counts[who - 1] > 1):
            work = (times[0] if who & _TASK else 0) - (times[1] if who & _PARTNER else 0)
            saved = distance * (2 if who == _BOTH else 1)
            gain = saved - overload_price * _overload(over[0], over[1], work)
            if gain > most:
                most, chosen = gain, who
    return most, chosen


@kernel
def _renew_reach(
    arcs: tuple[Ints, Ints, Ints, Ints], assigned: Ints, reach: Ints, scenario: int, task: int
) -> None:
    """For the neighbours of a task that has moved."""
    first_after, after, first_before, before = arcs
    for arc in range(first_after[task], first_after[task + 1]):
        other, low = after[arc], assigned[scenario, task]
        for back in range(first_before[other], first_before[other + 1]):
            low = max(low, assigned[scenario, before[back]])
        reach[scenario, other, _UPSTREAM] = low
    for arc in range(first_before[task], first_before[task + 1]):
        other, high = before[arc], assigned[scenario, task]
        for back in range(first_after[other], first_after[other + 1]):
            high = min(high, assigned[scenario, after[back]])
        reach[scenario, other, _DOWNSTREAM] = high


@kernel
def _adapt(strictness: Floats, loads: Ints, idle: Ints, cycle: int, hardening: float) -> None:
    for k in range(len(loads)):
        for kind, due in ((_STATION, loads[k] > cycle), (_BORDER, not 0 <= idle[k] <= idle[-1])):
            strictness[kind, k] *= hardening if due else _EASING
            strictness[kind, k] = min(max(strictness[kind, k], 1.0), 1e12)


@kernel
def _list_movable(
    assigned: Ints, reach: Ints, stretch: tuple[int, int], movable: Ints, first: Ints
) -> None:
    """List as 2 x task + way the tasks that can go a way. Those of one station and way begin at
    `first[scenario, 2 x station + way]`. The lists age within a round, so moves check them.
    """
    for scenario in range(len(assigned)):
        first[scenario] = 0
        for filling in range(2):  # a counting sort
            for entry in range(movable.shape[1]):
                task, way = entry >> 1, entry & 1
                station = assigned[scenario, task]
                inside = stretch[0] < station + way <= stretch[1]
                if inside and reach[scenario, task, way] != station:
                    first[scenario, 2 * station + way] += -1 if filling else 1
                    if filling:
                        movable[scenario, first[scenario, 2 * station + way]] = entry
            for bucket in range(1, 0 if filling else first.shape[1]):
                first[scenario, bucket] += first[scenario, bucket - 1]
