"""Annealing on the first stage's order, and on the biases that steer the later stages."""

import math

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.core.jit import inlined, kernel
from optgap.heuristics.ahfs.dispatch import Timetable, assemble, blank_timetable, dispatch
from optgap.problems.ahfs.shop import Shop

_LEAST_GAIN = 1e-13
"""A share of the makespan. Less may be rounding."""
_BIAS_PENALTY = 3
"""In temperatures, for each bias that is not 0. It keeps useless ones from piling up."""
_OPERATION_SWAPS, _GATHERINGS, _PART_SWAPS = 0.15, 0.45, 0.7
"""A uniform number picks the first move whose limit it is below. Past them all, one part shifts."""


@kernel
def anneal(
    shop: Shop,
    order: Ints,
    bias: Floats,
    moves: int,
    temperature: float,
    bias_share: float,
    bias_step: float,
    best_order: Ints,
    best_bias: Floats,
    best_cost: float,
    rng: np.random.Generator,
) -> float:
    """Make so many moves on `order` and `bias`, keep the best of each, and return its makespan.

    `bias_share` of the moves change one bias by about `bias_step`, and recompute only the stages
    from its own on. `first_stale` is the first stage at which the table still holds a rejected
    move.
    """
    stages, parts = shop.times.shape
    table, energy, first_stale = blank_timetable(shop), math.inf, 0
    trial, target = table.order[0], best_cost - 0.3 * bias_step
    for position in range(parts):
        trial[position] = order[position]
    for move in range(moves + 1):
        stage, part, old_bias = 0, int(rng.random() * parts), 0.0
        if move and stages > 1 and rng.random() < bias_share:
            stage = 1 + int(rng.random() * (stages - 1))
            old_bias = bias[stage, part]
            drift = bias_step * (rng.random() - rng.random()) / (0.2 + rng.random())
            bias[stage, part] = 0.0 if old_bias and rng.random() < 0.6 else old_bias + drift
        elif move:
            _reorder(shop, trial, table.ids, rng)
        dispatch(shop, table, bias, min(stage, first_stale), parts)
        makespan = assemble(shop, table, parts)
        if makespan < best_cost * (1 - _LEAST_GAIN):
            best_cost = makespan
            for position in range(parts):
                best_order[position] = trial[position]
                for row in range(stages):
                    best_bias[row, position] = bias[row, position]
        new_energy = _energy(shop, table, makespan, target)
        new_biases = int(bias[stage, part] != 0) - int(old_bias != 0) if stage else 0
        penalty = _BIAS_PENALTY * temperature * new_biases
        if new_energy + penalty <= energy - temperature * math.log(1 - rng.random()):
            energy, first_stale = new_energy, stages
            for position in range(0 if stage else parts):
                order[position] = trial[position]
        else:
            first_stale, bias[stage, part] = stage, old_bias
            for position in range(0 if stage else parts):
                trial[position] = order[position]
    return best_cost


@inlined
def _energy(shop: Shop, table: Timetable, makespan: float, target: float) -> float:
    """What is annealed. Most moves leave the makespan as it is, so near misses count too."""
    energy = 0.5 * makespan + 0.3 * _lateness(shop, table, target)
    return energy + (0.2 * table.mean_finish[-1] + 0.2 * _mean(table.mean_finish))


@kernel
def _lateness(shop: Shop, table: Timetable, target: float) -> float:
    """By how much the operations are ready too late for a target makespan, in all."""
    total = left = 0.0
    for position in range(len(table.operations) - 1, -1, -1):
        operation = table.operations[position]
        left += shop.assembly_time[operation]
        total += max(0.0, table.ready[operation] + left - target)
    return total


@kernel
def _mean(values: Floats) -> float:
    """numpy's own mean rounds differently when it is compiled."""
    total = 0.0
    for value in values:
        total += value
    return total / len(values)


@kernel
def _reorder(shop: Shop, order: Ints, scratch: Ints, rng: np.random.Generator) -> None:
    """Make one random change to the first stage's order."""
    parts, choice = len(order), rng.random()
    here = int(rng.random() * parts)
    if parts > 20 and rng.random() < 0.4:  # both ends of a long order decide most
        here = int(rng.random() * 10) if rng.random() < 0.6 else parts - 1 - int(rng.random() * 10)
    reach = parts if rng.random() < 0.7 else min(parts, 6)
    there = (here + int(rng.random() * (2 * reach + 1)) - reach) % parts
    if (
        choice < _OPERATION_SWAPS
        and shop.operation_of[order[here]] != shop.operation_of[order[there]]
    ):
        _swap_operations(shop, order, here, there, scratch)
    elif choice < _GATHERINGS and len(shop.parent) > 1:
        # Gather all parts of one operation at another place, keeping their order.
        operation, left, right = shop.operation_of[order[here]], there, there
        for position in range(there - 1, -1, -1):
            if shop.operation_of[order[position]] == operation:
                _shift(order, position, left - 1)
                left -= 1
        for position in range(there, parts):
            if shop.operation_of[order[position]] == operation:
                _shift(order, position, right)
                right += 1
    elif choice < _PART_SWAPS:
        order[here], order[there] = order[there], order[here]
    else:
        _shift(order, here, there)


@kernel
def _swap_operations(shop: Shop, order: Ints, here: int, there: int, places: Ints) -> None:
    """The operations of two parts trade places, part for part."""
    first, second = shop.operation_of[order[here]], shop.operation_of[order[there]]
    ours = theirs = 0  # their places fill `places` from its two ends
    for position in range(len(order)):
        if shop.operation_of[order[position]] == first:
            places[ours] = position
            ours += 1
        elif shop.operation_of[order[position]] == second:
            theirs += 1
            places[-theirs] = position
    for pair in range(min(ours, theirs)):
        here, there = places[pair], places[-1 - pair]
        order[here], order[there] = order[there], order[here]


@kernel
def _shift(items: Ints, here: int, there: int) -> None:
    item, step = items[here], 1 if there > here else -1
    for slot in range(here, there, step):
        items[slot] = items[slot + step]
    items[there] = item
