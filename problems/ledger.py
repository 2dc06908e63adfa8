"""The best checked plan and the best bound of one run."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from optgap.problems.base import Evaluation, Plan
from optgap.problems.errors import VerificationError
from optgap.problems.facts import Facts
from optgap.problems.values import Levels, compare, meets, signed

_LONG_SUM = 1e-11
"""The relative error of adding up the largest instances term by term."""


class Ledger:
    """Every method reports here, and only what the evaluator confirms gets in.

    `bound[level]` holds on that level for every plan that is no worse than the best one on the
    levels before. Every value here is one to minimise, as `Evaluation.rank` is.
    """

    def __init__(
        self, instance: Any, evaluate: Callable[[Any, Any], Evaluation], floor: Levels
    ) -> None:
        self.instance = instance
        self.evaluate = evaluate
        self.floor = floor
        """A lower bound on each reported level of every plan, optimal or not."""
        self.bound = list(floor)
        self.plan: Plan | None = None
        self.rank: Levels = ()
        self.evaluation: Evaluation | None = None
        self.infeasible = False
        self.unbounded = False
        self.facts = Facts()
        """Proven facts that a problem's warm start passes to its model."""
        self.notes: list[str] = []
        self.on_change: Callable[[], None] = lambda: None

    @property
    def settled(self) -> Levels:
        """The leading levels of the best plan that are proven optimal."""
        count = 0
        for value, bound in zip(self.rank, self.bound, strict=False):
            if not meets(bound, value):
                break
            count += 1
        return self.rank[:count]

    @property
    def noise(self) -> float:
        """By how much two ways to compute the best plan's value may differ through cancellation."""
        return _noise(self.evaluation) if self.evaluation else 0.0

    @property
    def optimal(self) -> bool:
        return len(self.settled) >= len(self.floor)

    @property
    def finished(self) -> bool:
        """Whether nothing is left to find, tie-breaks included."""
        solved = self.plan is not None and self.settled == self.rank
        return solved or self.infeasible or self.unbounded

    def offer(self, plan: Plan, claimed: Sequence[float] = ()) -> None:
        """Check a plan, and the value claimed for it, and keep it if it is the best so far."""
        evaluation = self.evaluate(self.instance, plan)
        if not evaluation.feasible:
            raise VerificationError(f"the method gave an illegal plan: {evaluation.violations[0]}")
        if _clear_order(claimed, evaluation):
            raise VerificationError(
                f"the method claims {list(claimed)} for a plan that costs {list(evaluation.rank)}"
            )
        self.keep(plan, evaluation)

    def keep(self, plan: Plan, evaluation: Evaluation) -> None:
        """Like `offer`, for a plan that the evaluator has just found feasible."""
        if self.plan is None or compare(evaluation.rank, self.rank) < 0:
            self.plan, self.evaluation, self.rank = plan, evaluation, evaluation.rank
            self._changed()

    def raise_bound(self, value: float, level: int = 0) -> None:
        """Record that no optimal plan is below `value` on this level."""
        self.bound += [-math.inf] * (level + 1 - len(self.bound))
        if value > self.bound[level]:
            self.bound[level] = value
            self._changed()

    def close(self) -> None:
        """Record that no plan is better than the best one, or that there is none."""
        self.infeasible = self.plan is None
        for level, value in enumerate(self.rank):
            self.raise_bound(value, level)
        self.on_change()

    def note(self, text: str) -> None:
        """Leave a remark for the user."""
        self.notes.append(text)
        self.on_change()

    def withdraw(self, bound: Sequence[float]) -> None:
        """Go back to an earlier bound, when what raised it since has proved unsound."""
        self.bound, self.infeasible, self.unbounded = list(bound), False, False
        self._changed()

    def _changed(self) -> None:
        if self.evaluation and self.infeasible:
            raise VerificationError("a checked plan exists, but it was proven that none does")
        if self.evaluation and _clear_order(self.bound, self.evaluation) > 0:
            maximize = self.evaluation.maximize
            raise VerificationError(
                f"a checked plan of value {list(signed(self.rank, maximize))} beats the "
                f"{'upper' if maximize else 'lower'} bound {list(signed(self.bound, maximize))}"
            )
        self.on_change()


def _noise(evaluation: Evaluation) -> float:
    return 10 * evaluation.noise


def _clear_order(values: Sequence[float], evaluation: Evaluation) -> int:
    """How values compare with a plan's, where rounding cannot be the cause."""
    for value, true in zip(values, evaluation.rank, strict=False):
        if order := compare([value], [true], _LONG_SUM * (1 + abs(true)) + _noise(evaluation)):
            return order
    return 0
