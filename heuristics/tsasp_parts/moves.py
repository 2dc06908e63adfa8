"""Annealing on job orders and idle time."""

import math

import numpy as np

from optgap.core.arrays import Ints
from optgap.core.jit import kernel
from optgap.heuristics.tsasp_parts.costs import time_schedule
from optgap.heuristics.tsasp_parts.lots import chronology, resort, scratch, size_lots
from optgap.problems.tsasp_parts.arrays import PartsData

ORDER, IDLE = range(2)
"""The two tables of a state. `costs.py` says what they mean."""
_ALL = -1
"""In place of a resource, where a move changes several."""
_IDLE_MOVES, _JOINT_MOVES = 0.3, 0.7
"""A uniform number picks the move. Below the first limit it changes idle time, below the second
every resource's order, and else one resource's order."""


@kernel
def anneal(
    data: PartsData,
    state: Ints,
    moves: int,
    temperature: float,
    best: Ints,
    best_cost: float,
    rng: np.random.Generator,
) -> float:
    """Make so many random moves on `state`, keep the best in `best`, and return its cost. Lots are
    sized anew only for the parts of the machines that a move changes.
    """
    trial, start = state.copy(), np.empty_like(data.duration)
    time_schedule(data, state[ORDER], state[IDLE], start)
    events, (demands, cheapest) = chronology(start), scratch(data)
    lots, trial_lots = np.zeros((2, len(data.need)))
    uses, energy = data.need.sum(axis=2) > 0, math.inf
    for move in range(moves + 1):
        changed = _propose(data, trial, rng) if move else _ALL
        cost = time_schedule(data, trial[ORDER], trial[IDLE], start)
        if not resort(events, start):
            events = chronology(start)
        for part in range(len(lots)):
            trial_lots[part] = lots[part]
            if changed == _ALL or (changed < uses.shape[1] and uses[part, changed]):
                trial_lots[part] = cheapest[size_lots(data, part, start, events, demands, cheapest)]
            cost += trial_lots[part]
        if cost < best_cost:
            best_cost = cost
            _copy(trial, best)
        if cost <= energy - temperature * math.log(1 - rng.random()):
            energy, lots, trial_lots = cost, trial_lots, lots
            _copy(trial, state)
        else:
            _copy(state, trial)
    return best_cost


@kernel
def _copy(source: Ints, target: Ints) -> None:
    for table in range(2):
        for resource in range(source.shape[1]):
            for job in range(source.shape[2]):
                target[table, resource, job] = source[table, resource, job]


@kernel
def _propose(data: PartsData, state: Ints, rng: np.random.Generator) -> int:
    """Make one random change to the state. Returns the resource that changed, or _ALL."""
    order, idle = state[ORDER], state[IDLE]
    resources, jobs = order.shape
    choice, here = rng.random(), int(rng.random() * jobs)
    aligning = min(0.5, 20 / jobs**2)  # in a long schedule, waiting delays too many jobs
    if choice < 0.12 * aligning:
        _align(data, state, order[0, here])
        return _ALL
    if choice < _IDLE_MOVES:
        machine = int(rng.random() * (resources - 1))
        job = order[machine, here]
        step = 1 + int(rng.random() ** 2 * data.duration[machine, job])
        change = step if rng.random() < 0.4 else -min(step, idle[machine, job])
        idle[machine, job] += change
        if here + 1 < jobs and rng.random() < 0.5:  # leave the later jobs where they are
            following = order[machine, here + 1]
            idle[machine, following] = max(0, idle[machine, following] - change)
        return machine

    changed = _ALL if data.permutation or choice < _JOINT_MOVES else int(rng.random() * resources)
    reach = jobs if rng.random() < 0.4 else min(jobs, 5)
    there = min(max(here + int(rng.random() * (2 * reach - 1)) - reach + 1, 0), jobs - 1)
    one, other = order[max(changed, 0), here], order[max(changed, 0), there]
    first = min(here, there)
    swap, reset_idle = rng.random() < 0.5, rng.random() < 0.3
    for resource in range(max(changed, 0), resources if changed == _ALL else changed + 1):
        row = order[resource]
        for position in range(jobs):
            here = position if row[position] == one else here
            there = position if row[position] == other else there
        step = there - here if swap else (1 if there > here else -1)
        while here != there:
            row[here], row[here + step] = row[here + step], row[here]
            here += step
        if reset_idle:
            idle[resource, one] = idle[resource, other] = 0
    if reset_idle and changed == _ALL and rng.random() < aligning:
        for position in range(first, min(first + 6, jobs)):
            _align(data, state, order[0, position])
    return changed


@kernel
def _align(data: PartsData, state: Ints, job: int) -> None:
    """Start all components of a job together, so that they can share their orders."""
    order, idle, latest = state[ORDER], state[IDLE], 0
    for machine in range(len(order) - 1):
        free = 0
        for other in order[machine]:
            free = max(free, data.release[machine, other])
            if other == job:
                break
            free += idle[machine, other] + data.duration[machine, other]
        idle[machine, job], latest = -free, max(latest, free)
    for machine in range(len(order) - 1):
        idle[machine, job] += latest
