"""The improved whale optimisation of Bahmani et al. (2023), Eqs. (41)-(46)."""

import math
from functools import partial

import numpy as np

from optgap.core.arrays import Floats
from optgap.core.jit import kernel
from optgap.heuristics.keys.population import KeySpace, survivors

_FLAT_TAIL = 40.0
"""Beyond this the density of Eq. (45) is 0 in floating point, and the square could overflow."""


def guided_whale_search(space: KeySpace, population: int, step: float) -> None:
    """Each key follows the whale with the best gain in fitness for its distance.

    Old and new whales then compete for the places, and those of equal fitness count once.
    `step` is the factor of Eq. (46), printed as 0.1.
    """
    keys, fitness = space.start(population)
    while not space.search.done:
        spread = min(float(fitness.max() - fitness.min()), _FLAT_TAIL)
        reach = step * (1 - math.exp(-(spread**2) / 2) / math.sqrt(2 * math.pi))
        moved = space.spawn(population, partial(_follow_guides, keys, fitness, reach, space.rng))
        keys, fitness = survivors((keys, fitness), moved, distinct=True)
        if len(keys) < population:
            fresh, fresh_fitness = space.spawn(population - len(keys), space.draw)
            keys, fitness = np.concatenate((keys, fresh)), np.concatenate((fitness, fresh_fitness))


@kernel
def _follow_guides(
    keys: Floats, fitness: Floats, reach: float, rng: np.random.Generator, first: int, last: int
) -> Floats:
    """Move each whale. For each key, its guide is the better whale with the most gain per
    distance.
    """
    whales, dimension = keys.shape
    moved = keys[first:last].copy()
    for whale in range(first, last):
        here, guide, best_ratio = keys[whale], moved[whale - first], np.zeros(dimension)
        for other in range(whales):
            gain = fitness[whale] - fitness[other]
            for key in range(dimension if gain > 0 else 0):
                ratio = gain / (abs(keys[other, key] - here[key]) + 1e-12)
                if ratio > best_ratio[key]:
                    best_ratio[key], guide[key] = ratio, keys[other, key]
        for key in range(dimension):
            distance = abs(2 * rng.random() * guide[key] - here[key])
            guide[key] = min(max(guide[key] - reach * (2 * rng.random() - 1) * distance, 0.0), 1.0)
    return moved
