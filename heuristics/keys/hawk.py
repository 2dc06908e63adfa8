"""Harris hawks optimisation (Heidari et al. 2019)."""

import math
from functools import partial

import numpy as np

from optgap.core.arrays import Flags, Floats, Ints
from optgap.core.jit import kernel
from optgap.heuristics.keys.population import KeySpace

_LEVY_SIGMA = 0.6965745025576967
"""Mantegna's scale for Levy steps of exponent 1.5."""


def hawk_search(space: KeySpace, population: int, levy: float) -> None:
    """`levy` scales the Levy flights. Published versions have 0.01 or 1."""
    keys, fitness = space.start(population)
    while not space.search.done:
        energy = 2 * (1 - space.search.progress)
        centre, dives = keys.mean(axis=0), np.zeros(population, np.bool_)
        attack = partial(_attack, keys, centre, space.best_keys, energy, dives, space.rng)
        trial, trial_fitness = space.spawn(population, attack)
        # A dive that fails is tried again with a Levy flight, and then given up.
        failed = np.flatnonzero(dives & (trial_fitness >= fitness))
        flight = partial(_levy_flight, trial, failed, levy, space.rng)
        trial[failed], trial_fitness[failed] = space.spawn(len(failed), flight)
        moves = ~dives | (trial_fitness < fitness)
        keys[moves], fitness[moves] = trial[moves], trial_fitness[moves]


@kernel
def _attack(
    keys: Floats,
    centre: Floats,
    prey: Floats,
    energy: float,
    dives: Flags,
    rng: np.random.Generator,
    first: int,
    last: int,
) -> Floats:
    """Each hawk's next position. `dives` notes those that are taken only if they are better."""
    hawks, dimension = keys.shape
    trial = np.empty((last - first, dimension))
    for hawk in range(first, last):
        escape, jump = energy * (2 * rng.random() - 1), 2 * rng.random()
        # The paper's E and J. `heads` is its q >= 0.5 while exploring, and r >= 0.5 afterwards.
        heads, r1, r2 = rng.random() >= 0.5, rng.random(), rng.random()
        other = keys[int(rng.random() * hawks)]
        exploring, soft = abs(escape) >= 1, abs(escape) >= 0.5
        dives[hawk] = not exploring and not heads
        for key in range(dimension):
            here, target = keys[hawk, key], prey[key]
            if exploring and heads:
                there = other[key] - r1 * abs(other[key] - 2 * r2 * here)
            elif exploring:
                there = target - centre[key] - r1 * r2
            elif heads and soft:
                there = target - here - escape * abs(jump * target - here)
            elif heads:
                there = target - escape * abs(target - here)
            else:
                there = target - escape * abs(jump * target - (here if soft else centre[key]))
            trial[hawk - first, key] = min(max(there, 0.0), 1.0)
    return trial


@kernel
def _levy_flight(
    keys: Floats, rows: Ints, levy: float, rng: np.random.Generator, first: int, last: int
) -> Floats:
    """The given rows, each moved by a random step with heavy tails."""
    flown = np.empty((last - first, keys.shape[1]))
    for row in range(first, last):
        hawk = keys[rows[row]]
        for key in range(len(hawk)):
            spread = math.pow(abs(rng.standard_normal()) + 1e-300, 1 / 1.5)
            step = levy * _LEVY_SIGMA * rng.standard_normal() / spread
            flown[row - first, key] = min(max(hawk[key] + rng.random() * step, 0.0), 1.0)
    return flown
