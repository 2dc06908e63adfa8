"""The part of an exact run that happens in the worker process."""

import importlib
from collections.abc import Callable
from typing import NamedTuple

from optgap.engine.problem import Problem
from optgap.engine.settings import Settings
from optgap.engine.worker import Send
from optgap.problems.base import Instance, Plan
from optgap.problems.clock import Clock
from optgap.problems.facts import Facts
from optgap.problems.ledger import Ledger
from optgap.problems.values import Levels

_BOUND_INTERVAL = 0.05
"""Seconds between reports that bring only a better bound."""


class State(NamedTuple):
    """What both processes know about the run."""

    plan: Plan | None
    bound: list[float]
    infeasible: bool = False
    unbounded: bool = False
    notes: tuple[str, ...] = ()
    nodes: int = 0
    doubt: str | None = None
    ended: bool = True


class Job(NamedTuple):
    problem: Problem
    instance: Instance
    method: str
    settings: Settings
    seconds: float
    floor: Levels
    state: State
    facts: Facts
    can_get_plan: bool
    """Whether to come back for a plan if the model's numbers are out of the solver's range."""


def prepare(send: Send, problem: Problem, method: str) -> None:
    """Import what the method needs, before its clock runs."""
    if method in problem.formulations:
        importlib.import_module("optgap.models.proof")
        problem.formulations[method]


def work(send: Send, job: Job) -> None:
    """Send each improvement as it is found, so that a kill loses nothing."""
    clock = Clock(job.seconds)
    ledger = Ledger(job.instance, job.problem.judge, job.floor)
    if job.state.plan is not None:
        ledger.offer(job.state.plan)
    ledger.bound, ledger.facts = job.state.bound, job.facts
    reporter = _Reporter(ledger, clock, send)
    ledger.on_change = reporter.on_change
    try:
        with clock.stopping_on_interrupt():
            if job.method in job.problem.formulations:
                _solve(job, ledger, clock, reporter)
            else:
                _enumerate(job.problem, ledger, clock)
    finally:
        reporter.report()


def _solve(job: Job, ledger: Ledger, clock: Clock, reporter: "_Reporter") -> None:
    from optgap.models.proof import Proof

    settings, formulation = job.settings, job.problem.formulations[job.method]
    proof = Proof(formulation, ledger, clock, settings.solver, settings.seed, settings.tuning)
    proof.can_get_plan = job.can_get_plan
    reporter.progress = lambda: (proof.nodes, proof.doubt, proof.ended)
    proof.run()


def _enumerate(problem: Problem, ledger: Ledger, clock: Clock) -> None:
    assert problem.candidates is not None
    for plan in problem.candidates(ledger.instance):
        evaluation = problem.judge(ledger.instance, plan)
        if evaluation.feasible:
            ledger.keep(plan, evaluation)
        if clock.expired:
            return
    ledger.close()


class _Reporter:
    def __init__(self, ledger: Ledger, clock: Clock, send: Send) -> None:
        self.ledger, self.clock, self.send = ledger, clock, send
        self.sent_plan, self.sent_notes = ledger.plan, 0
        self.sent_bound, self.sent_at = list(ledger.bound), -_BOUND_INTERVAL
        self.sent_settled = ledger.settled
        self.progress: Callable[[], tuple[int, str | None, bool]] = lambda: (0, None, True)
        """The solver's nodes so far, its doubt, and whether it came to its own end."""

    def on_change(self) -> None:
        ledger = self.ledger
        if (
            ledger.plan is not self.sent_plan
            or ledger.settled != self.sent_settled
            or ledger.bound < self.sent_bound
            or len(ledger.notes) > self.sent_notes
            or self.clock.seconds >= self.sent_at + _BOUND_INTERVAL
        ):
            self.report()

    def report(self) -> None:
        ledger = self.ledger
        plan = None if ledger.plan is self.sent_plan else ledger.plan
        notes = tuple(ledger.notes[self.sent_notes :])
        progress = self.progress()
        self.send(State(plan, ledger.bound, ledger.infeasible, ledger.unbounded, notes, *progress))
        self.sent_plan, self.sent_notes = ledger.plan, len(ledger.notes)
        self.sent_bound, self.sent_at = list(ledger.bound), self.clock.seconds
        self.sent_settled = ledger.settled
