"""Moth-flame optimisation (Mirjalili 2015)."""

import math
from functools import partial

import numpy as np

from optgap.core.arrays import Floats
from optgap.core.jit import kernel
from optgap.heuristics.keys.population import KeySpace, survivors


def moth_search(space: KeySpace, population: int) -> None:
    """Moths circle the flames, which are the best vectors so far. Ever fewer flames are used."""
    moths, fitness = space.start(population)
    flames = moths, np.full(population, math.inf)  # so bad that the first moths replace them
    while not space.search.done:
        flames = survivors(flames, (moths, fitness))
        progress = space.search.progress
        in_use = flames[0][: round(population - progress * (population - 1))]
        circle = partial(_circle, moths, in_use, -1 - progress, space.rng)
        moths, fitness = space.spawn(population, circle)


@kernel
def _circle(
    moths: Floats, flames: Floats, closest: float, rng: np.random.Generator, first: int, last: int
) -> Floats:
    """Move each moth on a logarithmic spiral round its flame. `closest` is the paper's r."""
    moved = np.empty((last - first, moths.shape[1]))
    for moth in range(first, last):
        flame = flames[min(moth, len(flames) - 1)]
        for key in range(len(flame)):
            turn = closest + (1 - closest) * rng.random()
            spiral = math.exp(turn) * math.cos(2 * math.pi * turn)
            position = flame[key] + spiral * abs(flame[key] - moths[moth, key])
            moved[moth - first, key] = min(max(position, 0.0), 1.0)
    return moved
