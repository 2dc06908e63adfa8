"""The genetic algorithm of Bahmani et al. (2023): children are blends, Eqs. (47) and (48)."""

from functools import partial

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.heuristics.keys.population import KeySpace, survivors


def blend_search(
    space: KeySpace, population: int, crossover: float, mutation: float, sigma: float
) -> None:
    """`crossover` and `mutation` are the shares of the population that each breeds anew."""
    keys, fitness = space.start(population)
    pairs = round(min(crossover, 1) * population / 2)
    mutants = max(1, round(min(mutation, 1) * population))
    rng = space.rng
    while not space.search.done:
        mothers, fathers = space.roulette(fitness, 2 * pairs).reshape(2, pairs)
        share = rng.uniform(-sigma, sigma, pairs)
        mutated = rng.integers(0, population, mutants)
        # A mutant is a blend of one row with itself, in which one cell is then drawn anew.
        make = partial(
            _children,
            keys,
            np.concatenate((mothers, fathers, mutated)),
            np.concatenate((fathers, mothers, mutated)),
            np.concatenate((share, share, np.zeros(mutants))),
            np.concatenate((np.full(2 * pairs, -1), rng.integers(0, space.dimension, mutants))),
            rng,
        )
        keys, fitness = survivors((keys, fitness), space.spawn(2 * pairs + mutants, make))


def _children(
    keys: Floats,
    one: Ints,
    other: Ints,
    share: Floats,
    cells: Ints,
    rng: np.random.Generator,
    first: int,
    last: int,
) -> Floats:
    rows = slice(first, last)
    base = keys[other[rows]]
    children = base + share[rows, None] * (keys[one[rows]] - base)
    mutants = np.flatnonzero(cells[rows] >= 0)
    children[mutants, cells[rows][mutants]] = rng.random(len(mutants))
    return children.clip(0, 1)
