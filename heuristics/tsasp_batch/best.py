"""Our strongest heuristic for two-stage assembly with batches: annealing on whole plans."""

import math

import numpy as np

from optgap.heuristics.annealing import cooling
from optgap.heuristics.search import Search
from optgap.heuristics.tsasp_batch.decoders import BatchData, Schedules, data_of, makespans
from optgap.heuristics.tsasp_batch.moves import anneal
from optgap.heuristics.tsasp_batch.units import bound_makespan
from optgap.problems.tables import Ints
from optgap.problems.tsasp_batch import BatchInstance


def best(instance: BatchInstance, search: Search, patience: float = math.inf) -> None:
    data, units = data_of(instance), instance.units

    def offer(state: Ints) -> float:
        schedules = _as_schedules(state, units)
        makespan = float(makespans(data, schedules)[0])
        if search.improves((makespan,)):
            search.offer(schedules.plan(), (makespan,))
        return makespan

    best_state, best_cost = _batched(data, 1, 0.0), math.inf
    for rounds in (1, 2, 3, 4, 6):
        for tolerance in (1.0, 0.5, 0.25):
            if (cost := offer(state := _batched(data, rounds, tolerance))) < best_cost:
                best_state, best_cost = state, cost
        if search.done:
            return
    # Long sequences cannot afford to lose their batches, so they start colder.
    hot = (instance.setup + instance.maintenance + 0.1 * data.time.mean()) * min(
        1, 8 / units
    ) + 1e-9
    work = 4 * units + data.need.size
    for stage in cooling(search, 300 * units, work, patience):
        if stage.restart:
            state = best_state.copy()
        temperature = stage.between(hot, hot / 100)
        cost = anneal(data, state, stage.moves, temperature, best_state, best_cost, search.rng)
        if cost < best_cost:
            best_cost = offer(best_state)


def warm_start(instance: BatchInstance, search: Search) -> None:
    best(instance, search, patience=2)
    if not search.done:
        bound_makespan(instance, search)


def _as_schedules(state: Ints, units: int) -> Schedules:
    kinds, flags, products = np.split(state[None], [units, 2 * units], axis=1)
    return Schedules(kinds.copy(), flags > 0, products.copy())


def _batched(data: BatchData, rounds: int, tolerance: float) -> Ints:
    """Products in equal groups, those richest in assembly first; each group one batch a type.

    Maintenance comes when the next unit would lose the share `tolerance` of its time.
    """
    machining = (data.need * data.time).sum(axis=1)
    products = np.argsort(machining / (data.assembly + 1e-9), kind="stable")
    kinds: list[int] = []
    types = np.argsort(-data.rate, kind="stable")
    for group in np.array_split(products, rounds):
        kinds += np.repeat(types, data.need[group].sum(axis=0)[types]).tolist()
        types = types[::-1]  # the last type of one round opens the next, which saves a setup
    flags, age = [0] * len(kinds), 0.0
    for position, kind in enumerate(kinds):
        if position and data.rate[kind] * age > tolerance * data.maintenance:
            flags[position - 1], age = 1, 0.0
        age += data.time[kind] + data.rate[kind] * age
    return np.array([*kinds, *flags, *products])
