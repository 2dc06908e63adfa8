"""The bookkeeping that all random-key algorithms share."""

import math
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.core.errors import InputError
from optgap.heuristics.decoder import AnyInstance, Decoder
from optgap.heuristics.search import Heuristic, Search

Maker = Callable[[int, int], Floats]
"""Makes the rows from `first` up to `last` of a new population.

How the rows are split into calls depends on the clock, so it must not affect the random numbers
that a row gets.
"""

_BATCH_SECONDS = 0.02
"""A population is made and decoded in batches of about this long, to keep the deadline."""
_BATCH_GROWTH = 8
"""A batch is at most so many times the last, whose timing may mislead."""
_KEYS_PER_SLICE = 200_000
"""So many are sorted or drawn in about the time of a batch."""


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
        self._batch = 1

    def draw(self, first: int, last: int) -> Floats:
        """The maker of uniformly random rows."""
        return self.rng.random((last - first, self.dimension))

    def start(self, population: int, make: Maker | None = None) -> tuple[Floats, Floats]:
        """A first population, by default a random one, and its fitness."""
        if not 2 <= population <= 100_000:
            raise InputError(f"population: is {population}, but must be from 2 to 100,000")
        try:
            return self.spawn(population, make or self.draw)
        except MemoryError:
            raise InputError(
                f"population: {population:,} rows of {self.dimension:,} keys do not fit in memory"
            ) from None

    def spawn(self, count: int, make: Maker) -> tuple[Floats, Floats]:
        """`count` new rows and their fitness. Those past the end of the search get infinity."""
        search, clock = self.search, self.search.clock
        keys, fitness = np.zeros((count, self.dimension)), np.full(count, math.inf)
        first, allowed = 0, search.allowance(count)
        while first < allowed:
            # However late it is, one row is decoded, so that the search has a plan.
            if (first or self.best_fitness < math.inf) and search.done:
                break
            last, started = min(first + self._batch, allowed), clock.seconds
            keys[first:last] = make(first, last)
            fitness[first:last] = self.decoder.fitness(keys[first:last])
            search.evaluations += last - first
            fitting = (last - first) * _BATCH_SECONDS / max(clock.seconds - started, 1e-6)
            self._batch = max(1, min(int(fitting), _BATCH_GROWTH * self._batch))
            first = last
            # Where decoding is slow, offer a first plan at once. The search then learns how long
            # a check takes, and keeps that much time back for its last plan.
            if self.best_fitness == math.inf and fitting < 1 and clock.limit < math.inf:
                self._offer_best(keys, fitness)
        if first:
            self._offer_best(keys, fitness)
        return keys, fitness

    def _offer_best(self, keys: Floats, fitness: Floats) -> None:
        if fitness[best := int(fitness.argmin())] < self.best_fitness:
            self.best_keys, self.best_fitness = keys[best].copy(), float(fitness[best])
            if decoded := self.decoder.decode(self.best_keys):
                self.search.offer(*decoded)

    def evaluate(self, keys: Floats) -> Floats:
        """The fitness of rows that are made already."""
        return self.spawn(len(keys), lambda first, last: keys[first:last])[1]

    def slices(self, count: int) -> Iterator[slice]:
        """The rows in pieces, for work on them that may be left undone when the search ends."""
        step = max(1, _KEYS_PER_SLICE // self.dimension)
        for first in range(0, count, step):
            if self.search.done:
                return
            yield slice(first, min(first + step, count))

    def roulette(self, fitness: Floats, count: int) -> Ints:
        """Draw rows, each the likelier the further it is below the worst."""
        merit = fitness.max() - fitness
        wheel = (merit + (merit.mean() / len(fitness) or 1)).cumsum()
        return wheel.searchsorted(self.rng.random(count) * wheel[-1])


def survivors(
    old: tuple[Floats, Floats], new: tuple[Floats, Floats], *, distinct: bool = False
) -> tuple[Floats, Floats]:
    """The best keys and fitness of both, in order, and at most as many as `old` holds.

    The new row wins a tie. Many vectors decode to one plan, and a population that keeps the old
    ones cannot drift across such a plateau. With `distinct`, equal fitness counts once.
    """
    pool = np.concatenate((new[1], old[1]))
    ranked = np.unique(pool, return_index=True)[1] if distinct else pool.argsort(kind="stable")
    kept = ranked[: len(old[1])]
    return np.concatenate((new[0], old[0]))[kept], pool[kept]


class Leaders:
    """The best few vectors so far, of distinct fitness where the search has seen enough."""

    def __init__(self, count: int, keys: Floats, fitness: Floats) -> None:
        self.count = count
        self.keys: Floats = keys[:0]
        self.fitness: Floats = fitness[:0]
        self.update(keys, fitness)

    def update(self, keys: Floats, fitness: Floats) -> None:
        """As in the published algorithms, only a better vector displaces a leader."""
        known = self.fitness.tolist()
        if len(known) == self.count and set(fitness[fitness < known[-1]].tolist()) <= set(known):
            return
        rivals = np.unique(fitness, return_index=True)[1][: self.count]
        pool = np.concatenate((self.fitness, fitness[rivals]))
        chosen = np.unique(pool, return_index=True)[1][: self.count]
        self.keys, self.fitness = np.concatenate((self.keys, keys[rivals]))[chosen], pool[chosen]


def on_keys(
    algorithm: Callable[..., None],
    decoders: Mapping[str, Callable[[AnyInstance], Decoder]],
    decoder: str,
    summary: str,
    **parameters: float,
) -> Heuristic:
    """Bind `algorithm(space, **parameters)` to one of a problem's decoders."""
    make_decoder = decoders[decoder]

    def run(instance: AnyInstance, search: Search, **settings: float) -> None:
        algorithm(KeySpace(make_decoder(instance), search), **settings)

    return Heuristic(run, summary, parameters, decoder=decoder)
