"""The genetic algorithm of Bahmani et al. (2023): children are blends, Eqs. (47) and (48)."""

import numpy as np

from optgap.heuristics.keys.population import KeySpace


def blend_search(
    space: KeySpace, population: int, crossover: float, mutation: float, sigma: float
) -> None:
    """`crossover` and `mutation` are the shares of the population that each breeds anew."""
    keys, fitness = space.start(population)
    pairs, mutants = round(min(crossover, 1) * population / 2), round(min(mutation, 1) * population)
    rng = space.rng
    while not space.search.done:
        mothers, fathers = keys[space.roulette(fitness, 2 * pairs).reshape(2, pairs)]
        share = rng.uniform(-sigma, sigma, (pairs, 1))
        mutated = keys[rng.integers(0, population, max(mutants, 1))]
        cells = rng.integers(0, space.dimension, len(mutated))
        mutated[np.arange(len(mutated)), cells] = rng.random(len(mutated))
        difference = share * (mothers - fathers)
        children = np.concatenate((fathers + difference, mothers - difference, mutated)).clip(0, 1)
        keys = np.concatenate((keys, children))
        fitness = np.concatenate((fitness, space.evaluate(children)))
        kept = fitness.argsort(kind="stable")[:population]
        keys, fitness = keys[kept], fitness[kept]
