"""Annealing on units, maintenance and products. Times are recomputed from the first change on.

A state is one array of three pieces: each unit's type, a flag for maintenance after each unit, and
the order of the products.
"""

import math

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.core.jit import kernel
from optgap.heuristics.tsasp_batch.decoders import ENDLESS
from optgap.problems.tsasp_batch.arrays import BatchData

_MACHINING_WEIGHT = 0.05
"""Most moves leave the makespan as it is, so the end of machining counts a little too."""
_LEAST_GAIN = 1e-13
"""A share of the makespan. Less may be rounding."""
_MOST_STEPS = 20_000_000
"""For placing maintenance."""
_CLOCK, _AGE = range(2)
"""The rows of `times`."""
_TOGGLES, _MAINTENANCE_SHIFTS, _PRODUCTS_ALONE, _PRODUCTS = 0.15, 0.3, 0.48, 0.55
"""A uniform number picks the first move whose limit it is below. From the third limit on, units
move, and up to the fourth a product moves with them."""


@kernel
def anneal(
    data: BatchData,
    state: Ints,
    moves: int,
    temperature: float,
    best: Ints,
    best_cost: float,
    rng: np.random.Generator,
) -> float:
    """Make so many random moves on `state`, keep the best in `best`, and return its makespan."""
    units = (len(state) - len(data.assembly)) // 2
    trial, stock = state.copy(), np.empty(len(data.time), np.int64)
    times, trial_times = np.zeros((2, 2, units + 1))
    _time_units(data, state, 0, times)
    _time_units(data, state, 0, trial_times)
    energy = _makespan(data, state, times, stock) + _MACHINING_WEIGHT * times[_CLOCK, units]
    for _ in range(moves):
        first = _propose(trial, units, rng)
        _time_units(data, trial, first, trial_times)
        makespan = _makespan(data, trial, trial_times, stock)
        new_energy = makespan + _MACHINING_WEIGHT * trial_times[_CLOCK, units]
        accepted = new_energy <= energy - temperature * math.log(1 - rng.random())
        if makespan < best_cost * (1 - _LEAST_GAIN):
            best_cost = makespan
            _copy(trial, best)
        energy = new_energy if accepted else energy
        _copy(trial if accepted else state, state if accepted else trial)
        source, target = (trial_times, times) if accepted else (times, trial_times)
        for position in range(first, units + 1):
            target[_CLOCK, position] = source[_CLOCK, position]
            target[_AGE, position] = source[_AGE, position]
    return best_cost


@kernel
def place_maintenance(data: BatchData, state: Ints) -> None:
    """Set the flags that end machining soonest: a shortest path over the maintenance positions.

    Where thousands of units can run without maintenance, only every few positions are tried.
    """
    units = (len(state) - len(data.assembly)) // 2
    # By position: the soonest time to be there just after maintenance, and the maintenance before.
    soonest, last_fresh = np.full(units + 1, np.inf), np.zeros(units + 1, np.int64)
    soonest[0] = 0.0
    next_fresh = 0
    for fresh in range(units):
        if fresh < next_fresh:
            continue
        age, run = 0.0, 0
        for position in range(fresh, units):
            loss = data.rate[state[position]] * age
            if loss > data.maintenance:  # maintenance here would be better
                break
            age, run = age + (data.time[state[position]] + loss), run + 1
            if soonest[fresh] + data.maintenance + age < soonest[position + 1]:
                soonest[position + 1] = soonest[fresh] + data.maintenance + age
                last_fresh[position + 1] = fresh
        next_fresh = fresh + 1 + run * units // _MOST_STEPS
    fresh = last_fresh[units]
    for position in range(units, 0, -1):
        state[units + position - 1] = position == fresh
        fresh = last_fresh[fresh] if position == fresh else fresh


@kernel
def _copy(source: Ints, target: Ints) -> None:
    for slot in range(len(source)):
        target[slot] = source[slot]


@kernel
def _propose(state: Ints, units: int, rng: np.random.Generator) -> int:
    """Change the state, and return the first position whose time may differ."""
    kinds, flags, products = state[:units], state[units : 2 * units], state[2 * units :]
    choice, here, first = rng.random(), int(rng.random() * units), units
    if choice < _TOGGLES:
        flags[here] = 1 - flags[here]
        return here
    if choice < _MAINTENANCE_SHIFTS:  # move one maintenance, or all the later ones, by a position
        end = min(here + 2, units) if rng.random() < 0.7 else units
        _rotate(flags, here, here + 1 if rng.random() < 0.5 else end - 1, end)
        return here
    if choice < _PRODUCTS:
        one, other = int(rng.random() * len(products)), int(rng.random() * len(products))
        low, high = min(one, other), max(one, other)
        if rng.random() < 0.5:
            products[one], products[other] = products[other], products[one]
        else:
            _rotate(products, low, low + 1 if one < other else high, high + 1)
        if choice < _PRODUCTS_ALONE:
            return units
    for _ in range(1 + (rng.random() < 0.2)):  # move a unit or its whole batch, and maybe another
        start = int(rng.random() * units)
        end, whole_batch = start + 1, rng.random() < 0.5
        while whole_batch and start > 0 and kinds[start - 1] == kinds[start]:
            start -= 1
        while whole_batch and end < units and kinds[end] == kinds[start]:
            end += 1
        goal, step = int(rng.random() * (units + 1)), 1 if rng.random() < 0.5 else -1
        joining = rng.random() < 0.5  # next to its own type, or else between any two batches
        while 0 < goal < units and (
            kinds[goal] != kinds[start] if joining else kinds[goal] == kinds[goal - 1]
        ):
            goal += step
        if goal < start or goal > end:
            low, middle, high = (goal, start, end) if goal < start else (start, end, goal)
            _rotate(kinds, low, middle, high)
            if rng.random() < 0.6:
                _rotate(flags, low, middle, high)
            first = min(first, low)
    return first


@kernel
def _rotate(items: Ints, start: int, middle: int, end: int) -> None:
    """Exchange the stretches on both sides of `middle`, by three reversals."""
    for low, high in ((start, middle), (middle, end), (start, end)):
        for step in range((high - low) // 2):
            items[low + step], items[high - 1 - step] = items[high - 1 - step], items[low + step]


@kernel
def _time_units(data: BatchData, state: Ints, first: int, times: Floats) -> None:
    """Fill `times[:, p]`, the clock and the age when p units are done, for p after `first`."""
    units = times.shape[1] - 1
    clock, age = times[_CLOCK, first], times[_AGE, first]
    for position in range(first, units):
        kind = state[position]
        if position and state[units + position - 1]:
            clock, age = clock + data.maintenance, 0.0
        if position == 0 or state[position - 1] != kind:
            clock += data.setup
        duration = min(data.time[kind] + data.rate[kind] * age, ENDLESS)
        clock, age = clock + duration, age + duration
        times[_CLOCK, position + 1], times[_AGE, position + 1] = clock, age


@kernel
def _makespan(data: BatchData, state: Ints, times: Floats, stock: Ints) -> float:
    for kind in range(len(stock)):
        stock[kind] = 0
    free, position = 0.0, 0
    for slot in range(len(state) - len(data.assembly), len(state)):
        for kind in range(len(stock)):
            stock[kind] -= data.need[state[slot], kind]
            while stock[kind] < 0:
                stock[state[position]] += 1
                position += 1
        free = max(free, times[_CLOCK, position]) + data.assembly[state[slot]]
    return free
