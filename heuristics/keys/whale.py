"""Whale optimisation (Mirjalili and Lewis 2016), with the three changes of Meng et al. (2020)."""

import math
from functools import partial

import numpy as np

from optgap.core.arrays import Flags, Floats, Ints
from optgap.core.errors import InputError
from optgap.core.jit import kernel
from optgap.heuristics.keys.population import KeySpace, Leaders


def whale_search(
    space: KeySpace,
    population: int,
    vectors: int = 1,
    *,
    leaders: int = 1,
    crossover: bool = False,
    stall: int = 0,
    regenerate: float = 0.0,
) -> None:
    """Whales spiral round the leaders, close in on them, or explore.

    The three changes are several `leaders`, `crossover` in place of exploring, and drawing the
    share `regenerate` anew after `stall` iterations without progress. The papers print the
    coefficients A and C as vectors. With `vectors=0` one number serves all keys of a move, as in
    Mirjalili's program.
    """
    if vectors not in (0, 1):
        raise InputError(f"vectors: must be 0 or 1, not {vectors}")
    keys, fitness = space.start(population)
    pack = Leaders(leaders, keys, fitness)
    stalled = 0
    while not space.search.done:
        best, renewed = space.best_fitness, np.zeros(population, np.bool_)
        if regenerate and stalled >= stall:
            others = np.delete(np.arange(population), fitness.argmin())
            renewed[space.rng.permutation(others)[: math.ceil(regenerate * population)]] = True
            stalled = 0
        reach = 2 * (1 - space.search.progress)
        rules = reach, bool(vectors), crossover, space.segment_ends
        keys, fitness = space.spawn(
            population, partial(_swim, keys, fitness, pack.keys, renewed, *rules, space.rng)
        )
        pack.update(keys, fitness)
        stalled = 0 if space.best_fitness < best else stalled + 1


@kernel
def _swim(
    keys: Floats,
    fitness: Floats,
    leaders: Floats,
    renewed: Flags,
    reach: float,
    vectors: bool,
    crossover: bool,
    segment_ends: Ints,
    rng: np.random.Generator,
    first: int,
    last: int,
) -> Floats:
    """Move each whale once, by Eqs. (15)-(28) of Meng et al. `reach` is their a."""
    whales, dimension = keys.shape
    moved = np.empty((last - first, dimension))
    for whale in range(first, last):
        here, there = keys[whale], moved[whale - first]
        # The first entry of A decides the move: by the text, |A| >= 1 has a chance of 1/2 at first.
        stride = reach * (2 * rng.random() - 1)
        if renewed[whale]:
            for key in range(dimension):
                there[key] = rng.random()
        elif rng.random() >= 0.5:
            _spiral(there, here, leaders, 2 * rng.random() - 1)
        elif abs(stride) < 1:
            _encircle(there, here, leaders, stride, reach, vectors, rng)
        elif crossover:
            _cross(there, here, keys[_better_whale(fitness, whale, rng)], segment_ends, rng)
        else:
            other = int(rng.random() * whales)
            _encircle(there, here, keys[other : other + 1], stride, reach, vectors, rng)
        for key in range(dimension):
            there[key] = min(max(there[key], 0.0), 1.0)
    return moved


@kernel
def _encircle(
    there: Floats,
    here: Floats,
    guides: Floats,
    stride: float,
    reach: float,
    vectors: bool,
    rng: np.random.Generator,
) -> None:
    """Eqs. (23)-(25): `stride` is an entry of A and `pull` one of C. All guides share them."""
    pull = 2 * rng.random()
    for key in range(len(here)):
        if vectors and key:
            stride, pull = reach * (2 * rng.random() - 1), 2 * rng.random()
        total = 0.0
        for guide in range(len(guides)):
            total += guides[guide, key] - stride * abs(pull * guides[guide, key] - here[key])
        there[key] = total / len(guides)


@kernel
def _spiral(there: Floats, here: Floats, guides: Floats, turn: float) -> None:
    """Eqs. (26)-(28) with b = 1. `turn` is l, which is printed as one number."""
    spiral = math.exp(turn) * math.cos(2 * math.pi * turn)
    for key in range(len(here)):
        total = 0.0
        for guide in range(len(guides)):
            total += guides[guide, key] + spiral * abs(guides[guide, key] - here[key])
        there[key] = total / len(guides)


@kernel
def _better_whale(fitness: Floats, whale: int, rng: np.random.Generator) -> int:
    """One of the whales that beat this one, each as likely; any whale for the best."""
    chosen, seen = int(rng.random() * len(fitness)), 0
    for other in range(len(fitness)):
        if fitness[other] < fitness[whale]:
            seen += 1
            if rng.random() * seen < 1:
                chosen = other
    return chosen


@kernel
def _cross(
    there: Floats, here: Floats, mate: Floats, segment_ends: Ints, rng: np.random.Generator
) -> None:
    """Two-point crossover with `mate` within each segment, written to `there`."""
    start = 0
    for end in segment_ends:
        first = start + int(rng.random() * (end - start))
        second = start + int(rng.random() * (end - start))
        for key in range(start, end):
            inside = min(first, second) <= key <= max(first, second)
            there[key] = mate[key] if inside else here[key]
        start = end
