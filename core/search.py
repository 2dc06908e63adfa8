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
"""The share of the time that may go into checking offered plans."""
_NEAR = 10
"""A kernel's value for a plan lies within this many times `Evaluation.noise` of the true one."""
_OVERRUN = 0.3
"""The seconds by which a search may plan to end late."""
_LONGEST_STEP = 1.0
"""Seconds. A longer step between two reads of `done` is not expected to happen again."""


class Search:
    """What a heuristic is given for one run: random numbers, a stopping rule and the best plan.

    A heuristic loops ``while not search.done``, adds its work to ``evaluations``, and calls
    ``offer``. It should depend on time only through ``done`` and ``progress``: then the same seed
    and evaluation budget give the same result. All values are minimised, so those of a maximised
    problem are negated.

    Parameters
    ----------
    ledger : Ledger
        The run's record of its best checked plan and its bounds.
    clock : Clock
        The run's clock and time limit.
    rng : numpy.random.Generator
        The seeded source of all random numbers.
    max_evaluations : float, optional
        The budget of evaluations. By default there is none.
    target : tuple of float, optional
        A value at which the search may stop.
    time_share : float, default 1
        The share of the clock's limit at which the search must stop.

    Attributes
    ----------
    evaluations : int
        The evaluations spent so far. The heuristic adds to it.
    best : tuple of float
        The value of the best plan offered, with its tie-break. It is empty before the first.
    time_limit : float
        The reading of the clock, in seconds, at which the search must stop.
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
        self._unchecked: Plan | Callable[[], Plan] | None = None
        self._next_check = self._check_seconds = self._step_seconds = 0.0
        self._last_look = math.inf
        self._last_compared: tuple[object, ...] = ()
        self._enough = False

    @property
    def done(self) -> bool:
        """Whether to stop, because of the budget, Ctrl-C, the target or a bound that is met."""
        seconds = self.clock.seconds
        longest = _LONGEST_STEP + 2 * self._check_seconds
        self._step_seconds = max(self._step_seconds, min(seconds - self._last_look, longest))
        self._last_look = seconds
        if self._unchecked is not None and seconds >= self._next_check:
            self.flush()
        if self.evaluations >= self.max_evaluations or self.clock.interrupted:
            return True
        return self.seconds_left <= 0 or self.ledger.infeasible or self._good_enough()

    @property
    def seconds_left(self) -> float:
        """The time left, less what the last step and the last check need on a huge instance."""
        last_step = max(self._step_seconds, self._check_seconds)  # a step may build a plan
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
        """Limit a ``with`` block to a share of the remaining budget.

        Parameters
        ----------
        share : float
            Inside the block, ``done`` is true once this share of the time or the evaluations that
            were left has been spent.
        """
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
        """Cut a number of evaluations down to what the budget has left.

        Parameters
        ----------
        wanted : int
            The evaluations that the next step would take.

        Returns
        -------
        int
            How many of them may be made.
        """
        return int(max(0, min(wanted, self.max_evaluations - self.evaluations)))

    def spend(self, evaluations: float) -> None:
        """Count work against the budget, without passing it.

        Parameters
        ----------
        evaluations : float
            The work, in units of one evaluation. It is rounded up.
        """
        self.evaluations += self.allowance(math.ceil(evaluations))

    def improves(self, value: Sequence[float]) -> bool:
        """Compare a value with the best so far.

        Parameters
        ----------
        value : sequence of float
            A plan's levels and tie-break.

        Returns
        -------
        bool
            Whether it is better than ``best``, or is the first.
        """
        return not self.best or compare(value, self.best) < 0

    def offer(self, plan: Plan | Callable[[], Plan], value: Sequence[float]) -> None:
        """Submit a plan, which is kept if it is the best so far.

        Checks take about a tenth of the time at most. So on a large instance the check may come
        later, and a plan that is soon bettered is neither checked nor reported.

        Parameters
        ----------
        plan : Plan or callable
            The plan, or a function without arguments that builds it when it is needed.
        value : sequence of float
            Its levels and tie-break.

        Raises
        ------
        VerificationError
            If the evaluator finds the plan illegal, or its value is wrong or beats a proven bound.
        """
        if self.improves(value):
            self.best, self._unchecked = tuple(value), plan
            if self.clock.seconds >= self._next_check:
                self.flush()

    def flush(self) -> None:
        """Have the evaluator check the best plan now, if it has not yet done so.

        Raises
        ------
        VerificationError
            If the evaluator finds the plan illegal, or its value is wrong or beats a proven bound.
        """
        if self._unchecked is not None:
            started, plan = self.clock.seconds, self._unchecked
            self.ledger.offer(plan() if callable(plan) else plan, self.best)
            self._unchecked, self._check_seconds = None, self.clock.seconds - started
            self._next_check = started + self._check_seconds / _CHECKING_SHARE
            self._last_look += self._check_seconds

    def _good_enough(self) -> bool:
        """Whether the best plan meets the bound or the target. Cached, as it is asked often."""
        best, ledger = self.best, self.ledger
        if (
            best
            and (values := (best, self.target, ledger.rank, *ledger.bound)) != self._last_compared
        ):
            self._enough = self._reaches(ledger.bound) or (
                bool(self.target) and self._reaches(self.target)
            )
            self._last_compared = values
        return bool(best) and self._enough

    def _reaches(self, goal: Sequence[float]) -> bool:
        """A claimed value that comes near the goal only prompts a check. The true value decides."""
        evaluation = self.ledger.evaluation
        allowance = _NEAR * evaluation.noise if evaluation else 0.0
        if compare(self.best, goal, allowance) > 0 and rank_order(self.best, goal) > 0:
            return False
        self.flush()
        return rank_order(self.ledger.rank, goal) <= 0
