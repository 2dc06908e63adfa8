"""A genetic algorithm on random keys: tournaments, two-point crossover and fresh keys."""

from functools import partial

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.core.jit import kernel
from optgap.heuristics.keys.population import KeySpace


def genetic_search(
    space: KeySpace, population: int, crossover: float, mutation: float, selection: float
) -> None:
    """Each generation, children replace the worst share `selection` of the population."""
    keys, fitness = space.start(population)
    count = min(max(round(selection * population), 1), population - 1)
    while not space.search.done:
        make = partial(_breed, keys, fitness, crossover, mutation, space.segment_ends, space.rng)
        worst = fitness.argsort(kind="stable")[-count:]
        keys[worst], fitness[worst] = space.spawn(count, make)


@kernel
def _breed(
    keys: Floats,
    fitness: Floats,
    crossover: float,
    mutation: float,
    segment_ends: Ints,
    rng: np.random.Generator,
    first: int,
    last: int,
) -> Floats:
    """Children of two tournament winners, crossed within each segment and mutated key by key."""
    children = np.empty((last - first, keys.shape[1]))
    for child in children:
        mother, father = keys[_tournament(fitness, rng)], keys[_tournament(fitness, rng)]
        crossed, start = rng.random() < crossover, 0
        for end in segment_ends:
            cut, other_cut = rng.random() * (end - start), rng.random() * (end - start)
            low, high = start + int(min(cut, other_cut)), start + int(max(cut, other_cut))
            for key in range(start, end):
                inherited = father[key] if crossed and low <= key <= high else mother[key]
                child[key] = rng.random() if rng.random() < mutation else inherited
            start = end
    return children


@kernel
def _tournament(fitness: Floats, rng: np.random.Generator) -> int:
    first, second = int(rng.random() * len(fitness)), int(rng.random() * len(fitness))
    return first if fitness[first] <= fitness[second] else second
