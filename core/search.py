"""What every heuristic and every combinatorial bound is handed."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from optgap.core.clock import Clock
from optgap.core.instances import Plan
from optgap.core.ledger import Ledger
from optgap.core.values import Levels, compare, rank_order

_CHECKING_SHARE = 0.1
_NEAR = 10
"""A kernel's value for a plan lies within this many times `Evaluation.noise` of the true one."""
_OVERRUN = 0.3
"""The seconds by which a search may plan to end late."""
_LONGEST_STRIDE = 1.0
"""A longer time between two looks at the clock is a one-off, unless plans are slow to handle."""


class Search:
    """One run's random numbers, stopping rule and best plan.

    A heuristic loops `while not search.done`, adds its work to `evaluations`, and calls `offer`.
    It must take no other decision from the clock than through `progress`: then the same seed and
    evaluation budget give the same result.
    """

    def __init__(
        self,
        ledger: Ledger,
        clock: Clock,
        rng: np.random.Generator,
        max_evaluations: float = math.inf,
        target: Levels = (),
        time_share: float = 1.0,
    ) -> None:
        self.ledger = ledger
        self.clock = clock
        self.rng = rng
        self.max_evaluations = max_evaluations
        self.target = target
        self.time_limit = clock.limit * time_share
        self.evaluations = 0
        self.best: Levels = ()
        """The value of the best plan offered, with its tie-break; empty before the first."""
        self._unchecked: Plan | Callable[[], Plan] | None = None
        self._next_check = self._check_seconds = self._stride = 0.0
        self._last_look = math.inf
        self._judged: tuple[object, ...] = ()
        self._enough = False

    @property
    def done(self) -> bool:
        seconds = self.clock.seconds
        longest = _LONGEST_STRIDE + 2 * self._check_seconds
        self._stride = max(self._stride, min(seconds - self._last_look, longest))
        self._last_look = seconds
        if self._unchecked is not None and seconds >= self._next_check:
            self.flush()
        if self.evaluations >= self.max_evaluations or self.clock.interrupted:
            return True
        return self.seconds_left <= 0 or self.ledger.infeasible or self._good_enough()

    @property
    def seconds_left(self) -> float:
        """On a huge instance, the last step and the last check must fit within the limit too."""
        last_step = max(self._stride, self._check_seconds)  # it may write down a plan
        winding_up = max(0.0, last_step + self._check_seconds - _OVERRUN)
        return self.time_limit - winding_up - self.clock.seconds

    @property
    def progress(self) -> float:
        """The share of the budget that is spent, for schedules such as a falling temperature."""
        if math.isfinite(self.max_evaluations):
            return min(self.evaluations / self.max_evaluations, 1.0)
        seconds = self.clock.seconds
        return seconds / (seconds + left) if (left := self.seconds_left) > 0 else 1.0

    @contextmanager
    def phase(self, share: float) -> Iterator[None]:
        """Within, the search is `done` once it has spent this share of the budget that is left."""
        time_limit, max_evaluations = self.time_limit, self.max_evaluations
        now = self.clock.seconds
        self.time_limit = min(time_limit, now + share * (time_limit - now))
        if math.isfinite(max_evaluations):
            left = max_evaluations - self.evaluations
            self.max_evaluations = self.evaluations + math.ceil(share * left)
        try:
            yield
        finally:
            self.time_limit, self.max_evaluations = time_limit, max_evaluations

    def allowance(self, wanted: int) -> int:
        """How many of `wanted` further evaluations the budget has left."""
        return int(max(0, min(wanted, self.max_evaluations - self.evaluations)))

    def spend(self, evaluations: float) -> None:
        """Count work that is not whole evaluations, in units of what one would cost."""
        self.evaluations += self.allowance(math.ceil(evaluations))

    def improves(self, value: Sequence[float]) -> bool:
        return not self.best or compare(value, self.best) < 0

    def offer(self, plan: Plan | Callable[[], Plan], value: Sequence[float]) -> None:
        """Hand in a plan, or a function that makes it when needed, with its value."""
        if self.improves(value):
            self.best, self._unchecked = tuple(value), plan
            if self.clock.seconds >= self._next_check:
                self.flush()

    def flush(self) -> None:
        """Have the evaluator confirm the best plan.

        On large instances it is slow, so plans that are soon bettered go unchecked and unreported.
        """
        if self._unchecked is not None:
            started, plan = self.clock.seconds, self._unchecked
            self.ledger.offer(plan() if callable(plan) else plan, self.best)
            self._unchecked, self._check_seconds = None, self.clock.seconds - started
            self._next_check = started + self._check_seconds / _CHECKING_SHARE
            self._last_look += self._check_seconds

    def _good_enough(self) -> bool:
        """Asked after every batch, and so worked out anew only when a value has changed."""
        best, ledger = self.best, self.ledger
        if best and (values := (best, self.target, ledger.rank, *ledger.bound)) != self._judged:
            self._enough = self._reaches(ledger.bound) or (
                bool(self.target) and self._reaches(self.target)
            )
            self._judged = values
        return bool(best) and self._enough

    def _reaches(self, goal: Sequence[float]) -> bool:
        """A claimed value that comes near the goal only prompts a check. The true value decides."""
        evaluation = self.ledger.evaluation
        allowance = _NEAR * evaluation.noise if evaluation else 0.0
        if compare(self.best, goal, allowance) > 0 and rank_order(self.best, goal) > 0:
            return False
        self.flush()
        return rank_order(self.ledger.rank, goal) <= 0
