"""Particle swarm optimisation, with the constriction of Clerc and Kennedy (2002) by default."""

from functools import partial

import numpy as np

from optgap.core.arrays import Floats
from optgap.core.jit import kernel
from optgap.heuristics.keys.population import KeySpace


def particle_search(space: KeySpace, population: int, inertia: float, attraction: float) -> None:
    """Each particle keeps `inertia` of its speed, and is drawn to its own best and to the best of
    all.
    """
    own_best, own_fitness = space.start(population)
    keys, velocity = own_best, np.zeros(own_best.shape)
    while not space.search.done:
        fly = partial(
            _fly, keys, velocity, own_best, space.best_keys, inertia, attraction, space.rng
        )
        keys, fitness = space.spawn(population, fly)
        better = fitness <= own_fitness
        own_best[better], own_fitness[better] = keys[better], fitness[better]


@kernel
def _fly(
    keys: Floats,
    velocity: Floats,
    own_best: Floats,
    best: Floats,
    inertia: float,
    attraction: float,
    rng: np.random.Generator,
    first: int,
    last: int,
) -> Floats:
    """Update each particle's `velocity` in place, and return its new position."""
    moved = np.empty((last - first, len(best)))
    for particle in range(first, last):
        for key in range(len(best)):
            here = keys[particle, key]
            pull = rng.random() * (own_best[particle, key] - here)
            pull += rng.random() * (best[key] - here)
            speed = min(max(inertia * velocity[particle, key] + attraction * pull, -1.0), 1.0)
            velocity[particle, key] = speed
            moved[particle - first, key] = min(max(here + speed, 0.0), 1.0)
    return moved
