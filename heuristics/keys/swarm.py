"""The whale swarm algorithm (Zeng, Gao and Li 2017): follow the nearest better whale."""

import math
from functools import partial

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.core.jit import kernel
from optgap.heuristics.keys.population import KeySpace


def swarm_search(space: KeySpace, population: int, intensity: float, attenuation: float) -> None:
    """Every whale but the best ones moves. The search ends if all are equal, as none can move."""
    keys, fitness = space.start(population)
    while not space.search.done and len(movers := np.flatnonzero(fitness > fitness.min())):
        follow = partial(_follow, keys, fitness, movers, intensity, attenuation, space.rng)
        keys[movers], fitness[movers] = space.spawn(len(movers), follow)


@kernel
def _follow(
    keys: Floats,
    fitness: Floats,
    movers: Ints,
    intensity: float,
    attenuation: float,
    rng: np.random.Generator,
    first: int,
    last: int,
) -> Floats:
    """Move towards the nearest better whale, by up to intensity x exp(-attenuation x distance)
    times the way there.
    """
    whales, dimension = keys.shape
    moved = np.empty((last - first, dimension))
    for row, whale in enumerate(movers[first:last]):
        guide, nearest = whale, math.inf
        for other in range(whales):
            if fitness[other] < fitness[whale]:
                distance = 0.0
                for key in range(dimension):
                    distance += (keys[other, key] - keys[whale, key]) ** 2
                if distance < nearest:
                    guide, nearest = other, distance
        longest_step = intensity * math.exp(-attenuation * math.sqrt(nearest))
        for key in range(dimension):
            step = rng.random() * longest_step * (keys[guide, key] - keys[whale, key])
            moved[row, key] = min(max(keys[whale, key] + step, 0.0), 1.0)
    return moved
