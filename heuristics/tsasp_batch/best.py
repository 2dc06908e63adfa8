"""Our strongest heuristic for two-stage assembly with batches: annealing on whole plans."""

import math
from collections.abc import Iterator
from itertools import chain

import numpy as np

from optgap.core.arrays import Ints
from optgap.heuristics.annealing import cooling, negligible, typical
from optgap.heuristics.search import Search
from optgap.heuristics.tsasp_batch.decoders import Schedules, makespans
from optgap.heuristics.tsasp_batch.moves import anneal, place_maintenance
from optgap.problems.tsasp_batch import BatchInstance
from optgap.problems.tsasp_batch.arrays import BatchData, data_of

_LAST_TYPES = 20
"""So many types are each tried as the last batch of a starting plan."""
LONG_SEQUENCE = 40
"""From this many units on, the relaxation of ageing is worth its time."""


def best(instance: BatchInstance, search: Search, patience: float = math.inf) -> None:
    """Anneal from the best starting plan, until the budget ends or `patience` cycles in a row bring
    no better one. See `moves.py` for what a state is.
    """
    data, units = data_of(instance), instance.units

    def offer(state: Ints) -> float:
        schedules = _as_schedules(state, units)
        makespan = float(makespans(data, schedules)[0])
        if search.improves((makespan,)):
            search.offer(schedules.plan(), (makespan,))
        return makespan

    best_cost = math.inf
    # The bound needs only some plan, so it comes after the first, and a short run gets it too.
    starts = _starts(data)
    for state in chain([next(starts)], _priced_starts(instance, data, search), starts):
        if (cost := offer(state)) < best_cost:
            best_state, best_cost = state, cost
        if search.done:
            return
    # Long sequences cannot afford to lose their batches, so they start colder.
    usual = typical(data.time)
    interruptions = min(data.setup, 10 * usual) + min(data.maintenance, 10 * usual)
    hot = (interruptions + 0.1 * usual or 1.0) * min(1, 8 / units)
    work = 4 * units + data.need.size
    for stage in cooling(search, 300 * units, work, patience):
        if stage.restart:
            state = best_state.copy()
        temperature = stage.between(hot, hot / 100)
        cost = anneal(data, state, stage.moves, temperature, best_state, best_cost, search.rng)
        if cost < best_cost:
            best_cost = offer(best_state)


def _as_schedules(state: Ints, units: int) -> Schedules:
    kinds, flags, products = np.split(state[None], [units, 2 * units], axis=1)
    return Schedules(kinds.copy(), flags > 0, products.copy())


def _starts(data: BatchData) -> Iterator[Ints]:
    """Plans of few, long batches, which annealing is slow to form in a long sequence."""
    types = np.argsort(-data.rate, kind="stable")
    for rounds in (1, 2, 3, 4, 6):
        yield _batched(data, types, rounds)
    for last in types[-_LAST_TYPES:]:
        yield _batched(data, np.append(types[types != last], last), 1)


def _priced_starts(instance: BatchInstance, data: BatchData, search: Search) -> Iterator[Ints]:
    """Raise the bound by the relaxation of ageing, and yield plans that follow its prices."""
    if instance.units < LONG_SEQUENCE:
        return
    with search.clock.paused():  # scipy and HiGHS load slowly, and small instances need neither
        from optgap.bounds.tsasp_batch.ageing import bound_by_ageing
        from optgap.heuristics.tsasp_batch.priced import priced_starts
    if (ageing := bound_by_ageing(instance, search)) is not None:
        for state in priced_starts(data, ageing, search):
            place_maintenance(data, state)
            yield state


def _batched(data: BatchData, types: Ints, rounds: int) -> Ints:
    """A state that makes the products in `rounds` equal groups, with one batch of each type for
    each.

    Products with much assembly for their machining go first.
    """
    machining = np.einsum("pk,k->p", data.need, data.time)
    kinds: list[int] = []
    products: list[int] = []
    order = np.argsort(machining / (data.assembly + negligible(data.assembly)))
    for group in np.array_split(order, rounds):
        need, assembly = data.need[group], data.assembly[group]
        kinds += np.repeat(types, need.sum(axis=0)[types]).tolist()
        # Each product waits for its last batch, and those that share it follow Johnson's rule.
        batch, (rows, needed) = np.zeros(len(group), np.int64), np.nonzero(need)
        np.maximum.at(batch, rows, np.argsort(types)[needed])
        wait = need[np.arange(len(group)), types[batch]] * data.time[types[batch]]
        late = wait >= assembly
        products += group[np.lexsort((np.where(late, -assembly, wait), late, batch))].tolist()
        types = types[::-1]  # the last type of one round opens the next, which saves a setup
    state = np.array([*kinds, *[0] * len(kinds), *products])
    place_maintenance(data, state)
    return state
