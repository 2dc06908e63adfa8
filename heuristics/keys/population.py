"""The bookkeeping that all random-key algorithms share."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from optgap.heuristics.decoder import Decoder
from optgap.heuristics.search import Heuristic, Search
from optgap.problems.errors import InputError
from optgap.problems.tables import Floats, Ints

_KEYS_PER_BATCH = 50_000
"""Large populations are decoded in batches, so that the clock is read often enough."""


class KeySpace:
    """Evaluates key vectors within a search's budget, and offers it each new best plan."""

    def __init__(self, decoder: Decoder, search: Search) -> None:
        self.decoder = decoder
        self.search = search
        self.rng = search.rng
        self.dimension = decoder.dimension
        self.segment_ends = np.cumsum(decoder.segments)
        self.best_keys: Floats = np.zeros(self.dimension)
        self.best_fitness = math.inf
        self._batch = max(1, _KEYS_PER_BATCH // self.dimension)

    def random(self, count: int) -> Floats:
        return self.rng.random((count, self.dimension))

    def start(self, population: int, first: Floats | None = None) -> tuple[Floats, Floats]:
        """A random population, led by `first` if given, and its fitness."""
        if not 2 <= population <= 100_000:
            raise InputError(f"population: is {population}, but must be from 2 to 100,000")
        keys = self.random(population)
        if first is not None:
            keys[0] = first
        return keys, self.evaluate(keys)

    def roulette(self, fitness: Floats, count: int) -> Ints:
        """Draw rows, each the likelier the further it is below the worst."""
        merit = fitness.max() - fitness
        wheel = (merit + (merit.mean() / len(fitness) or 1)).cumsum()
        return wheel.searchsorted(self.rng.random(count) * wheel[-1])

    def evaluate(self, keys: Floats) -> Floats:
        """The fitness of each row. Rows past the end of the budget get infinity."""
        fitness = np.full(len(keys), math.inf)
        allowed = self.search.allowance(len(keys))
        for first in range(0, allowed, self._batch):
            if first and self.search.done:
                break
            last = min(first + self._batch, allowed)
            fitness[first:last] = self.decoder.fitness(keys[first:last])
            self.search.evaluations += last - first
        if allowed and fitness[best := int(fitness.argmin())] < self.best_fitness:
            self.best_keys, self.best_fitness = keys[best].copy(), float(fitness[best])
            if decoded := self.decoder.decode(self.best_keys):
                self.search.offer(*decoded)
        return fitness


class Leaders:
    """The best few vectors so far, of distinct fitness where the search has seen enough."""

    def __init__(self, count: int, keys: Floats, fitness: Floats) -> None:
        self.count = count
        self.keys: Floats = keys[:0]
        self.fitness: Floats = fitness[:0]
        self.update(keys, fitness)

    def update(self, keys: Floats, fitness: Floats) -> None:
        if len(self.fitness) == self.count and fitness.min() >= self.fitness[-1]:
            return
        pool = np.concatenate((self.fitness, fitness))
        chosen = np.unique(pool, return_index=True)[1][: self.count]
        self.keys, self.fitness = np.concatenate((self.keys, keys))[chosen], pool[chosen]


def on_keys(
    algorithm: Callable[..., None],
    decoders: dict[str, Callable[[Any], Decoder]],
    decoder: str,
    summary: str,
    **parameters: float,
) -> Heuristic:
    """Bind `algorithm(space, **parameters)` to one of a problem's decoders."""
    make_decoder = decoders[decoder]

    def run(instance: Any, search: Search, **settings: float) -> None:
        algorithm(KeySpace(make_decoder(instance), search), **settings)

    return Heuristic(run, summary, parameters, decoder=decoder)
