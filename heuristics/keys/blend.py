"""The genetic algorithm of Bahmani et al. (2023): children are blends, Eqs. (47) and (48)."""

from functools import partial

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.heuristics.keys.population import KeySpace, survivors

_NO_MUTATION = -1


def blend_search(
    space: KeySpace, population: int, crossover: float, mutation: float, sigma: float
) -> None:
    """`crossover` and `mutation` are the numbers of children and of mutants, as shares of the
    population. A blend lies up to `sigma` times its parents' distance from one of them.
    """
    keys, fitness = space.start(population)
    pairs = round(min(crossover, 1) * population / 2)
    mutants = max(1, round(min(mutation, 1) * population))
    rng = space.rng
    while not space.search.done:
        mothers, fathers = space.roulette(fitness, 2 * pairs).reshape(2, pairs)
        share = rng.uniform(-sigma, sigma, pairs)
        mutated = rng.integers(0, population, mutants)
        redrawn = rng.integers(0, space.dimension, mutants)
        # A mutant is a blend of one row with itself, in which one key is then drawn anew.
        make = partial(
            _children,
            keys,
            np.concatenate((mothers, fathers, mutated)),
            np.concatenate((fathers, mothers, mutated)),
            np.concatenate((share, share, np.zeros(mutants))),
            np.concatenate((np.full(2 * pairs, _NO_MUTATION), redrawn)),
            rng,
        )
        keys, fitness = survivors((keys, fitness), space.spawn(2 * pairs + mutants, make))


def _children(
    keys: Floats,
    one: Ints,
    other: Ints,
    share: Floats,
    redrawn: Ints,
    rng: np.random.Generator,
    first: int,
    last: int,
) -> Floats:
    """Each child is its row of `other`, moved by its `share` towards its row of `one`."""
    rows = slice(first, last)
    base = keys[other[rows]]
    children = base + share[rows, None] * (keys[one[rows]] - base)
    mutants = np.flatnonzero(redrawn[rows] != _NO_MUTATION)
    children[mutants, redrawn[rows][mutants]] = rng.random(len(mutants))
    return children.clip(0, 1)
