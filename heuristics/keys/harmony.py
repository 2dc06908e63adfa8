"""Harmony search, and the evolutionary variant HSEA of Jung et al. (2018)."""

import math

import numpy as np

from optgap.heuristics.keys.ordering import breed, keys_of
from optgap.heuristics.keys.population import KeySpace
from optgap.problems.tables import Floats


def harmony_search(
    space: KeySpace, population: int, memory: float, pitch: float, bandwidth: float
) -> None:
    keys, fitness = space.start(population)
    while not space.search.done:
        fresh = _improvise(space, keys, memory, pitch, bandwidth)
        keys, fitness = _survivors(space, keys, fitness, fresh)


def evolving_harmony_search(
    space: KeySpace,
    population: int,
    memory: float,
    pitch: float,
    bandwidth: float,
    crossover: float,
    mutation: float,
    stall: int,
) -> None:
    """Each round of harmonies is followed by breeding with random orders.

    After `stall` rounds without a better harmony, all but the best tenth are drawn anew.
    """
    keys, fitness = space.start(population)
    stalled = 0
    while not space.search.done:
        best = space.best_fitness
        fresh = _improvise(space, keys, memory, pitch, bandwidth)
        keys, fitness = _survivors(space, keys, fitness, fresh)
        if stalled >= stall:
            elite, stalled = math.ceil(population / 10), 0
            keys[elite:] = space.random(population - elite)
            fitness[elite:] = space.evaluate(keys[elite:])
        mixed = space.rng.permutation(np.concatenate((keys, space.random(population))))
        keys, fitness = _survivors(space, keys, fitness, breed(space, mixed, crossover, mutation))
        keys = keys_of((-keys).argsort(axis=1, kind="stable"))  # Eq. (19)
        stalled = 0 if space.best_fitness < best else stalled + 1


def _improvise(
    space: KeySpace, keys: Floats, memory: float, pitch: float, bandwidth: float
) -> Floats:
    """As many new harmonies as the memory holds, by Eq. (20)."""
    recall, adjust, fresh, step = space.rng.random((4, *keys.shape))
    remembered = np.take_along_axis(keys, space.rng.integers(0, len(keys), keys.shape), axis=0)
    harmonies = np.where(recall < memory, remembered, fresh)
    return (harmonies + (adjust < pitch) * (2 * step - 1) * bandwidth).clip(0, 1)


def _survivors(
    space: KeySpace, keys: Floats, fitness: Floats, fresh: Floats
) -> tuple[Floats, Floats]:
    """The best of old and new, in order. A new harmony wins a tie."""
    pool = np.concatenate((space.evaluate(fresh), fitness))
    kept = pool.argsort(kind="stable")[: len(keys)]
    return np.concatenate((fresh, keys))[kept], pool[kept]
