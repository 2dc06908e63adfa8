"""The functions `objective` and `report`, which a user's heuristic may ask for."""

import math
from numbers import Integral

from optgap.core.clock import Clock
from optgap.core.instances import Instance
from optgap.core.values import Levels, Objective, compare, signed
from optgap.engine.plugins.checking import (
    Checked,
    Unchecked,
    check_answer,
    legal,
    plain_answer,
    rank_of,
    reading_an_answer,
)
from optgap.engine.plugins.faults import PluginFault, malformed
from optgap.engine.plugins.messages import Counted, Improved, Terms
from optgap.engine.problem import Problem
from optgap.engine.worker import Send

_COUNT_INTERVAL = 0.25
"""Seconds between reports that bring only the number of evaluations."""


class RunEnded(BaseException):
    """Unwinds a heuristic whose budget is spent. `except Exception` does not stop it."""


class Reporter:
    """The function `report`. It sends each improvement at once, so that Ctrl-C loses nothing."""

    def __init__(self, send: Send, problem: Problem, instance: Instance) -> None:
        self.send, self.problem, self.instance = send, problem, instance
        self.best: Levels = ()
        """The rank of the best checked plan."""
        self._best_claim: Levels = ()

    def __call__(self, found: object, value: object = None) -> None:
        """Take a plan, a plan and its value, or a bare number, as if it were returned."""
        given = found if value is None else (found, value)
        answer = plain_answer(self.problem.exchange, self.instance, given)
        if outcome := check_answer(self.problem, self.instance, answer):
            self.offer(outcome, answer.get("plan"))

    def offer(self, outcome: Checked | Unchecked, data: object) -> None:
        rank = rank_of(outcome, self.problem.maximize)
        if self.best and compare(rank, self.best) >= 0:
            return
        if isinstance(outcome, Checked):
            self.best = rank
            self.send(Improved(outcome.evaluation.levels, data))
        elif not self._best_claim or compare(rank, self._best_claim) < 0:
            self._best_claim = rank
            self.send(Improved(outcome.levels, None))


class CountingObjective:
    """`objective(plan)` is the evaluator's value, and infinitely bad for an illegal plan.

    It keeps the best plan. Called once the evaluations or the time are spent, or a plan is good
    enough, it ends the run.
    """

    def __init__(self, reporter: Reporter, terms: Terms, clock: Clock) -> None:
        self.evaluations = 0
        self._reporter, self._terms, self._clock = reporter, terms, clock
        self._next_count = 0.0

    @property
    def remaining(self) -> float:
        """The evaluations that are left; infinite without a limit."""
        return max(0, (self._terms.evaluations or math.inf) - self.evaluations)

    def __call__(self, plan: object) -> Objective:
        self.count()
        problem, instance = self._reporter.problem, self._reporter.instance
        with reading_an_answer():
            # As in our own searches, the model checks only what the decoder calls a new best.
            quick = problem.exchange.quick_value(instance, plan)
            if quick is not None and not self._may_be_best(quick):
                return quick
            data = problem.exchange.plain(instance, plan)
        try:
            checked = legal(problem, instance, data)
        except PluginFault as fault:
            if fault.finding.kind != "illegal plan":
                raise
            levels = (-math.inf if problem.maximize else math.inf,) * len(problem.levels)
        else:
            self._reporter.offer(checked, data)
            levels = checked.evaluation.levels
        return levels[0] if len(levels) == 1 else levels

    def _may_be_best(self, value: float) -> bool:
        best, rank = self._reporter.best, signed([value], self._reporter.problem.maximize)
        return math.isfinite(value) and (not best or compare(rank, best) < 0)

    def count(self, evaluations: int = 1) -> None:
        """Count evaluations that the heuristic is about to make with code of its own."""
        if not (isinstance(evaluations, Integral) and evaluations >= 0):
            raise malformed(f"objective.count: expected a whole number, found {evaluations!r:.60}")
        best = self._reporter.best
        good_enough = best and any(compare(best, goal) <= 0 for goal in self._terms.goals)
        if (
            evaluations > self.remaining
            or good_enough
            or (self.evaluations and self._clock.expired)
        ):
            raise RunEnded
        self.evaluations += int(evaluations)
        if self._clock.seconds >= self._next_count:
            self.send_count()

    def send_count(self) -> None:
        self._next_count = self._clock.seconds + _COUNT_INTERVAL
        self._reporter.send(Counted(self.evaluations))
