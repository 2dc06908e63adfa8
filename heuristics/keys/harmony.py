"""Harmony search, and the evolutionary variant HSEA of Jung et al. (2018)."""

import math
from functools import partial

import numpy as np

from optgap.core.arrays import Floats
from optgap.heuristics.keys.ordering import breeding, evenly_spaced
from optgap.heuristics.keys.population import KeySpace, survivors


def harmony_search(
    space: KeySpace,
    population: int,
    memory: float,
    pitch: float,
    bandwidth: float,
    *,
    plain_segments: int = 0,
) -> None:
    """Each round improvises as many harmonies as the memory holds, and the best of all stay.

    A key is recalled with the chance `memory`, and moved by up to `bandwidth` with the chance
    `pitch`. The last `plain_segments` segments of the keys stand for no order.
    """
    keys, fitness = space.start(population, partial(_first_harmonies, space, plain_segments))
    while not space.search.done:
        fresh = space.spawn(population, partial(_improvise, space, keys, memory, pitch, bandwidth))
        if not space.search.done:  # merging the largest memories would overrun the deadline
            keys, fitness = survivors((keys, fitness), fresh)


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

    After `stall` rounds in which no harmony enters the memory, all but its best tenth are drawn
    anew.
    """
    keys, fitness = space.start(population, partial(_first_harmonies, space, 0))
    stalled, random_mates = 0, np.zeros(keys.shape)
    while not space.search.done:
        fresh = space.spawn(population, partial(_improvise, space, keys, memory, pitch, bandwidth))
        stalled = 0 if fresh[1].min() <= fitness.max() else stalled + 1
        keys, fitness = survivors((keys, fitness), fresh)
        if stalled >= stall:
            elite, stalled = math.ceil(population / 10), 0
            keys[elite:], fitness[elite:] = space.spawn(population - elite, space.draw)
        for rows in space.slices(population):
            random_mates[rows] = space.draw(rows.start, rows.stop)
        pairs = space.rng.permutation(2 * population).reshape(-1, 2)
        make = breeding(space, np.concatenate((keys, random_mates)), pairs, crossover, mutation)
        keys, fitness = survivors((keys, fitness), space.spawn(population, make))
        for rows in space.slices(population):
            keys[rows] = evenly_spaced(keys[rows])  # Eq. (19)


def _first_harmonies(space: KeySpace, plain_segments: int, first: int, last: int) -> Floats:
    """Random harmonies, whose orders are spaced evenly by Eq. (19)."""
    keys, ends = space.draw(first, last), space.segment_ends
    for start, end in zip([0, *ends], ends[: len(ends) - plain_segments], strict=False):
        keys[:, start:end] = evenly_spaced(keys[:, start:end])
    return keys


def _improvise(
    space: KeySpace,
    keys: Floats,
    memory: float,
    pitch: float,
    bandwidth: float,
    first: int,
    last: int,
) -> Floats:
    """Each key is recalled from any harmony or drawn anew, and may then be moved by Eq. (20)."""
    draws = space.rng.random((last - first, 4, space.dimension))
    recall, choice, adjust, step = draws.transpose(1, 0, 2)
    remembered = keys[(choice * len(keys)).astype(np.int64), np.arange(space.dimension)]
    harmonies = np.where(recall < memory, remembered, choice)
    return (harmonies + (adjust < pitch) * (2 * step - 1) * bandwidth).clip(0, 1)
