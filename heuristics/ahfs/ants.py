"""The paper's two ant colony algorithms, ACO-A and ACO-B, with variable neighbourhood search.

The paper prints their parameters but not their rules, so these are the standard ones of the ant
colony system (Dorigo and Gambardella 1997). Trails lie on "this item follows that one", and short
items are the more desirable. ACO-A orders the parts alone. ACO-B orders the operations first, and
then the parts of each.
"""

from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.core.jit import kernel
from optgap.heuristics.ahfs.decoder import AhfsDecoder
from optgap.heuristics.ahfs.rules import machining_times
from optgap.heuristics.annealing import moves_per_call, negligible
from optgap.heuristics.keys.ordering import keys_of
from optgap.heuristics.keys.population import KeySpace
from optgap.heuristics.search import Search
from optgap.problems.ahfs import AhfsInstance
from optgap.problems.ahfs.shop import shop_of

_NEIGHBOURS = 10
"""Tried in each step of the neighbourhood search."""
_HIGHEST_POWER = 30
"""A higher one could overflow, and would hardly change the choices."""


class Colony(NamedTuple):
    """The pheromone and the parameters for ordering one kind of item: parts or operations."""

    trail: Floats
    """`[previous item, item]`; the last row is for the first item."""
    appeal: Floats
    """By item, its heuristic desirability."""
    evaporation: float
    exploitation: float
    """The chance of taking the most attractive item, rather than drawing one."""


def _colony(lengths: Floats, power: float, evaporation: float, exploitation: float) -> Colony:
    mean, tiny = lengths.mean(), negligible(lengths)
    appeal = ((mean + tiny) / (lengths + 1e-3 * mean + tiny)) ** min(power, _HIGHEST_POWER)
    trail = np.ones((len(lengths) + 1, len(lengths)))
    return Colony(trail, appeal, min(float(evaporation), 1.0), float(exploitation))


def ant_search(
    instance: AhfsInstance,
    search: Search,
    ants: int,
    beta: float,
    rho: float,
    q0: float,
    vns: int,
    delta: float | None = None,
    rho2: float = 0.0,
    l0: float = 0.0,
) -> None:
    """ACO-B if `delta` is given, and else ACO-A, for which all parts count as one operation's.

    `beta`, `rho` and `q0` are the power of the desirability, the evaporation and the chance of
    exploiting, for parts. `delta`, `rho2` and `l0` are the same for operations. `vns` counts the
    rounds without a gain that end the neighbourhood search.
    """
    shop, space = shop_of(instance), KeySpace(AhfsDecoder(instance), search)
    parts = _colony(shop.times.sum(axis=0), beta, rho, q0)
    owner, parent = np.zeros(instance.parts, np.int64), np.array([-1])
    groups = _colony(np.ones(1), 1, 0, 1)
    if delta is not None:
        owner, parent = shop.operation_of, shop.parent
        groups = _colony(machining_times(instance) / (shop.assembly_time + 1), delta, rho2, l0)
    members = owner.argsort(kind="stable")
    first = np.searchsorted(owner[members], np.arange(len(parent) + 1))
    batch = moves_per_call(int((np.diff(first) ** 2).sum() + len(parent) ** 2))
    while not search.done:
        leader, leader_fitness = np.zeros(instance.parts), np.inf
        for sent in range(0, max(ants, 1), batch):
            count = min(batch, max(ants, 1) - sent)
            keys = keys_of(_walk(groups, parts, parent, members, first, count, search.rng))
            fitness = space.evaluate(keys)
            if fitness.min() < leader_fitness:
                leader, leader_fitness = keys[fitness.argmin()], fitness.min()
            if search.done:
                return
        _descend(space, leader, leader_fitness, vns)
        order = (-space.best_keys).argsort(kind="stable")
        _reinforce(parts, order)
        _reinforce(groups, np.array(list(dict.fromkeys(owner[order].tolist()))))


def _reinforce(colony: Colony, order: Ints) -> None:
    """The best order's trails move towards the item count, where fresh trails are 1."""
    arcs = np.append(-1, order[:-1]), order
    colony.trail[arcs] += colony.evaporation * (len(colony.appeal) - colony.trail[arcs])


def _descend(space: KeySpace, keys: Floats, fitness: float, rounds: int) -> None:
    """Try swaps, then insertions; go back to swaps on each gain; stop after `rounds` misses."""
    rows, misses, swapping = np.arange(_NEIGHBOURS), 0, True
    while misses < rounds and not space.search.done:
        trials = np.tile(keys, (_NEIGHBOURS, 1))
        here, there = space.rng.integers(0, len(keys), (2, _NEIGHBOURS))
        if swapping:
            trials[rows, here], trials[rows, there] = keys[there], keys[here]
        else:
            trials[rows, here] = space.rng.random(_NEIGHBOURS)
        values = space.evaluate(trials)
        if values.min() < fitness:
            keys, fitness, swapping = trials[values.argmin()], values.min(), True
        else:
            misses, swapping = misses + (not swapping), not swapping


@kernel
def _walk(
    groups: Colony,
    parts: Colony,
    parent: Ints,
    members: Ints,
    first: Ints,
    ants: int,
    rng: np.random.Generator,
) -> Ints:
    """Each ant's order of the parts, group by group, with every group after its children.

    Group g consists of the parts `members[first[g] : first[g + 1]]`.
    """
    orders = np.empty((ants, len(members)), np.int64)
    for order in orders:
        waiting, open_groups = np.zeros((2, len(parent)), np.int64)
        for above in parent:
            waiting[max(above, 0)] += above >= 0
        count, placed, group, part, left = 0, 0, -1, -1, members.copy()
        for candidate in range(len(parent)):
            open_groups[count] = candidate
            count += waiting[candidate] == 0
        while count:
            group = _pick(groups, group, open_groups, 0, count, rng)
            count -= 1
            if parent[group] >= 0:
                waiting[parent[group]] -= 1
                open_groups[count] = parent[group]
                count += waiting[parent[group]] == 0
            for end in range(first[group + 1], first[group], -1):
                order[placed] = part = _pick(parts, part, left, first[group], end, rng)
                placed += 1
    return orders


@kernel
def _pick(
    colony: Colony, previous: int, items: Ints, start: int, end: int, rng: np.random.Generator
) -> int:
    """Take one of `items[start:end]`, whose last then fills the gap, and evaporate its trail."""
    trail, total, chosen, top = colony.trail[previous], 0.0, start, -1.0
    for slot in range(start, end):
        weight = trail[items[slot]] * colony.appeal[items[slot]]
        total += weight
        if weight > top:
            chosen, top = slot, weight
    if rng.random() >= colony.exploitation:
        total *= rng.random()
        for slot in range(start, end):
            chosen, total = slot, total - trail[items[slot]] * colony.appeal[items[slot]]
            if total <= 0:
                break
    item, items[chosen] = items[chosen], items[end - 1]
    trail[item] += colony.evaporation * (1 - trail[item])
    return item
