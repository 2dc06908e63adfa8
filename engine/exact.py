"""The part of an exact run that happens in the worker process."""

import importlib
from dataclasses import replace
from typing import NamedTuple

from optgap.core.clock import Clock
from optgap.core.facts import Facts
from optgap.core.instances import Instance, Plan
from optgap.core.ledger import ENUMERATION, Ledger
from optgap.core.values import Levels
from optgap.engine.problem import Problem
from optgap.engine.settings import Settings
from optgap.engine.worker import Send
from optgap.models.formulation import Restated
from optgap.models.work import SolverWork
from optgap.problems.linear.instance import ModelInstance

_FOR_PYOMO = ("models.solvers.standard_form", "models.linear.compiling", "models.linear.from_pyomo")
_BOUND_INTERVAL = 0.05
"""Seconds between reports that bring only a better bound."""


class State(NamedTuple):
    """What the worker reports. A plan and the notes are sent only once."""

    plan: Plan | None
    bounds_by: dict[str, Levels]
    unbounded_by: str | None
    notes: tuple[str, ...]
    work: SolverWork
    """Its seconds include those of a call that is still running."""
    certificates: tuple[str, ...]


class Job(NamedTuple):
    """An exact method to run, with the plan, bounds and facts that the run has so far."""

    problem: Problem
    instance: Instance
    method: str
    settings: Settings
    seconds: float
    floor: Levels
    plan: Plan | None
    bounds_by: dict[str, Levels]
    facts: Facts
    can_get_plan: bool
    """Whether the parent can find a plan by a heuristic and try again. If so, the job may end
    early when the model's numbers are outside the solver's range."""
    confirming: bool
    """Whether this is the second proof of a status."""


def prepare(send: Send, problem: Problem, method: str, solver: str = "highs") -> None:
    """Import what the method needs, before its clock runs."""
    if method not in problem.formulations:
        return
    # A model file, or a registered model that has been built, is arrays already.
    needs_pyomo = problem.instance_type is not ModelInstance
    for module in (*(_FOR_PYOMO if needs_pyomo else ()), "models.proof", "engine.certifying"):
        importlib.import_module(f"optgap.{module}")
    importlib.import_module("optgap.models.solvers.back_ends").back_end(solver)
    importlib.import_module("numpy.ma")  # `np.unique` would import it on its first call
    problem.formulations[method]


def work(send: Send, job: Job) -> None:
    """Run a job in the worker. Each improvement is sent at once, so that a kill loses nothing."""
    clock = Clock(job.seconds)
    ledger = Ledger(job.instance, job.problem.judge, job.floor)
    if job.plan is not None:
        ledger.offer(job.plan)
    ledger.adopt(job.bounds_by)
    ledger.facts = job.facts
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
    from optgap.engine.certifying import Certifier
    from optgap.models.proof import Proof, ProofOptions

    settings, formulation = job.settings, job.problem.formulations[job.method]
    if job.confirming and job.method not in job.problem.warm_starts:
        # Restating and the feasibility model use the same derived data as the warm start, so an
        # independent proof must do without them.
        formulation = replace(formulation, restate=Restated, feasibility=None)
    options = ProofOptions(
        can_get_plan=job.can_get_plan,
        repeats=settings.repeat and not job.confirming,
        confirming=job.confirming,
    )
    if settings.certificate:
        folder = settings.certificate_folder
        certifier = Certifier(formulation, job.method, ledger, clock, folder)
        reporter.certificates = certifier.files
        options = replace(options, certify=certifier.seek, always_certifies=folder is not None)
    proof = Proof(
        formulation, ledger, clock, settings.solver, settings.seed, settings.tuning, options
    )
    reporter.work = proof.work
    proof.run()


def _enumerate(problem: Problem, ledger: Ledger, clock: Clock) -> None:
    assert problem.candidates is not None
    for plan in problem.candidates(ledger.instance):
        evaluation = problem.judge(ledger.instance, plan)
        if evaluation.feasible:
            ledger.keep(plan, evaluation)
        if clock.expired:
            return
    ledger.close(ENUMERATION)


class _Reporter:
    """Sends the changes of the worker's ledger to the parent process."""

    def __init__(self, ledger: Ledger, clock: Clock, send: Send) -> None:
        self.ledger, self.clock, self.send = ledger, clock, send
        self.work = SolverWork()
        self.certificates: list[str] = []
        self._plan, self._notes = ledger.plan, 0
        self._reported_milestones, self._bound, self._reported_at = (
            self._milestones(),
            ledger.bound,
            -_BOUND_INTERVAL,
        )

    def _milestones(self) -> tuple[object, ...]:
        """A change in any of these is reported at once."""
        ledger = self.ledger
        provers = [ledger.provers(level) for level in range(len(ledger.floor))]
        return provers, len(ledger.notes), self.work.running_since, len(self.certificates)

    def on_change(self) -> None:
        ledger = self.ledger
        if (
            ledger.plan is not self._plan
            or ledger.bound < self._bound
            or self.clock.seconds >= self._reported_at + _BOUND_INTERVAL
            or self._milestones() != self._reported_milestones
        ):
            self.report()

    def report(self) -> None:
        ledger, work, now = self.ledger, self.work, self.clock.seconds
        running = 0.0 if work.running_since is None else now - work.running_since
        self.send(
            State(
                None if ledger.plan is self._plan else ledger.plan,
                ledger.bounds_by,
                ledger.unbounded_by,
                tuple(ledger.notes[self._notes :]),
                replace(work, seconds=work.seconds + running),
                tuple(self.certificates),
            )
        )
        self._plan, self._notes = ledger.plan, len(ledger.notes)
        self._reported_milestones, self._bound, self._reported_at = (
            self._milestones(),
            ledger.bound,
            now,
        )
