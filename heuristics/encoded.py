"""Simulated annealing on an encoding of which nothing is known but its kind and its length."""

import math
from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

from optgap.core.arrays import Floats
from optgap.heuristics.annealing import Stage, cooling
from optgap.heuristics.search import Search

T = TypeVar("T", list[int], Floats)

LARGEST_KEY = 1 - 1e-9
"""Below 1 by so much that `int(low + key * (high - low))` stays below `high`."""

_FIRST_CYCLE_MOVES = 60
"""For each entry of the encoding."""
_WORK_PER_MOVE = 15_000
"""The cost of one move in steps of compiled code, from which `cooling` sizes its stages. A
decoder in Python is slow, so this is set high: the budget is then checked every 200 moves."""
_SLOW_MOVE = 1e-4
"""Where a move takes this many seconds, the clock is read after each."""
_TRIAL_MOVES = 40
"""The changes in cost that are measured to set the temperatures."""
_HOT, _COLD = 0.3, 0.01
"""Temperatures, as shares of the median change that a move makes to a random solution."""
_SHIFTS, _SWAPS = 0.5, 0.7
"""Of the moves on a permutation, up to the first share shift, up to the second swap, and the
rest reverse a stretch, as a tour needs."""


def moved_order(order: list[int], here: int, there: int, draw: float) -> list[int]:
    """A copy with one entry shifted, two swapped, or the stretch between them reversed. `draw` is
    uniform in [0, 1), and picks among the three.
    """
    moved = order.copy()
    if draw < _SHIFTS:
        moved.insert(there, moved.pop(here))
    elif draw < _SWAPS:
        moved[here], moved[there] = moved[there], moved[here]
    else:
        first, last = (here, there + 1) if here < there else (there, here + 1)
        moved[first:last] = moved[first:last][::-1]
    return moved


def moved_keys(keys: Floats, here: int, there: int, draw: float) -> Floats:
    """A copy with one key set anew or two swapped, as the uniform number `draw` decides."""
    moved = keys.copy()
    if draw < _SWAPS:
        moved[here] = draw / _SWAPS * LARGEST_KEY
    else:
        moved[here], moved[there] = keys[there], keys[here]
    return moved


class Annealer(Generic[T]):
    """Anneals in cycles, each of which starts from the best solution so far.

    Parameters
    ----------
    search
        The budget and the random numbers.
    start
        The first solution.
    move
        `moved_order` or `moved_keys`.
    cost
        The value to minimise, which is infinite where there is no plan.
    offer
        Is told each new best solution and its cost, at most once a stage.
    """

    def __init__(
        self,
        search: Search,
        start: T,
        move: Callable[[T, int, int, float], T],
        cost: Callable[[T], float],
        offer: Callable[[T, float], None],
    ) -> None:
        self.search = search
        self.move: Callable[[T, int, int, float], T] = move
        self.cost: Callable[[T], float] = cost
        self.offer: Callable[[T, float], None] = offer
        self.current: T = start
        self.best: T = start
        self.value = self.best_value = cost(start)
        self._offered = math.inf
        self._changes: list[float] = []
        self._is_slow = True
        search.evaluations += 1
        self._offer_best()

    def run(self, patience: float = math.inf) -> None:
        """It ends with the budget, or after `patience` cycles in a row without a better plan."""
        first_cycle = _FIRST_CYCLE_MOVES * len(self.current)
        for stage in cooling(self.search, first_cycle, _WORK_PER_MOVE, patience):
            if stage.restart and self.best_value < math.inf:
                self.current, self.value = self.best, self.best_value
            self._walk(stage)
            self._offer_best()

    def _walk(self, stage: Stage) -> None:
        """Make one stage's moves."""
        rng, size, changes = self.search.rng, len(self.current), self._changes
        here = rng.integers(size, size=stage.moves)
        there = (here + rng.integers(1, max(size, 2), stage.moves)) % size
        scale = float(np.median(changes)) if changes else 0.0
        # A move is taken if it costs less than its allowance, which is the Metropolis rule.
        allowances = scale * stage.between(_HOT, _COLD) * rng.standard_exponential(stage.moves)
        draws = here.tolist(), there.tolist(), rng.random(stage.moves).tolist(), allowances.tolist()
        move, cost, current, value = self.move, self.cost, self.current, self.value
        measuring = len(changes) < _TRIAL_MOVES
        clock, deadline = self.search.clock, self.search.time_limit
        timed, started = self._is_slow, clock.seconds
        for made, (one, other, draw, allowance) in enumerate(zip(*draws, strict=True), 1):
            trial = move(current, one, other, draw)
            found = cost(trial)
            if measuring and 0 < abs(found - value) < math.inf:
                changes.append(abs(found - value))
            if found <= value + allowance:
                current, value = trial, found
                if found < self.best_value:
                    self.best, self.best_value = trial, found
            if timed and clock.seconds >= deadline:
                self.search.evaluations -= stage.moves - made  # `cooling` counts them all
                break
        self.current, self.value = current, value
        self._is_slow = clock.seconds - started > _SLOW_MOVE * stage.moves

    def _offer_best(self) -> None:
        if self.best_value < self._offered:
            self._offered = self.best_value
            self.offer(self.best, self.best_value)
