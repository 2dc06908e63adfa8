"""The grey wolf optimiser (Mirjalili, Mirjalili and Lewis 2014)."""

from functools import partial

import numpy as np

from optgap.core.arrays import Floats
from optgap.core.jit import kernel
from optgap.heuristics.keys.population import KeySpace, Leaders


def wolf_search(space: KeySpace, population: int) -> None:
    """The pack follows the three best vectors so far, in steps that shrink with the budget."""
    keys, fitness = space.start(population)
    pack = Leaders(3, keys, fitness)
    while not space.search.done:
        reach = 2 * (1 - space.search.progress)
        keys, fitness = space.spawn(population, partial(_hunt, keys, pack.keys, reach, space.rng))
        pack.update(keys, fitness)


@kernel
def _hunt(
    keys: Floats, leaders: Floats, reach: float, rng: np.random.Generator, first: int, last: int
) -> Floats:
    """Move each wolf to the mean of one random point near each leader. `reach` is the paper's a."""
    moved = np.empty((last - first, keys.shape[1]))
    for wolf in range(first, last):
        for key in range(keys.shape[1]):
            total = 0.0
            for leader in range(len(leaders)):
                guide = leaders[leader, key]
                stride = reach * (2 * rng.random() - 1)
                total += guide - stride * abs(2 * rng.random() * guide - keys[wolf, key])
            moved[wolf - first, key] = min(max(total / len(leaders), 0.0), 1.0)
    return moved
