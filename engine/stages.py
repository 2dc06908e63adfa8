"""The stages of a run: a heuristic search in this process, and an exact method in a worker."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from optgap.core.clock import Clock
from optgap.core.errors import InputError
from optgap.core.instances import Instance
from optgap.core.ledger import Ledger
from optgap.core.search import Search
from optgap.core.values import Levels, Objective, as_levels, as_objective, signed
from optgap.engine import exact
from optgap.engine.problem import Problem
from optgap.engine.result import MilpRun, Status, TracePoint
from optgap.engine.settings import Settings
from optgap.engine.worker import Worker
from optgap.models.work import SolverWork

if TYPE_CHECKING:
    from optgap.heuristics.search import Heuristic

_GRACE_SECONDS = 0.25
"""How long an interrupted solver has to report its best plan before it is killed."""
_LATE_GRACE_SECONDS = 0.75
"""The same for solvers other than HiGHS, which give their plan only when they have stopped."""


class Stages:
    """The state of one run. Its stages share one ledger of plans and bounds, and one clock."""

    def __init__(
        self, problem: Problem, instance: Instance, settings: Settings, clock: Clock, floor: Levels
    ) -> None:
        self.problem, self.instance, self.settings, self.clock = problem, instance, settings, clock
        self.ledger = Ledger(instance, problem.judge, floor)
        self.ledger.on_change = self._extend_trace
        self.trace: list[TracePoint] = []
        self.evaluations = 0
        self.work = SolverWork()
        """The MILP solver's part, over all exact stages."""
        self.model: str | None = None
        self.certificates: tuple[str, ...] = ()

    def search(
        self,
        heuristic: "Heuristic",
        parameters: Mapping[str, float],
        budget: float,
        time_share: float = 1.0,
    ) -> bool:
        """Run a heuristic, and return whether time is left for another stage.

        On a huge instance a search stops early, to leave time for checking its plan. What is left
        of the limit is then too short to send that plan to a worker.
        """
        from optgap.core.jit import compiling_apart

        rng = np.random.default_rng(self.settings.seed)
        target = signed(self.settings.target, self.problem.maximize)
        search = Search(self.ledger, self.clock, rng, budget, target, time_share)
        with compiling_apart(self.clock):
            heuristic.run(self.instance, search, **parameters)
        search.flush()
        self.evaluations = int(search.evaluations)
        return search.time_limit < self.clock.limit or search.seconds_left > 0

    def in_worker(
        self, worker: Worker, method: str, can_get_plan: bool = False, confirming: bool = False
    ) -> Exception | None:
        """Run an exact method in the worker, and return the exception if it fails.

        After a failure its plans are kept, since they were checked, but its bounds are withdrawn.
        If such a plan beats a combinatorial bound from an earlier stage, VerificationError is
        raised.
        """
        ledger, earlier = self.ledger, self.work
        before, failure, last_report = ledger.bounds_by, None, self.clock.seconds
        job = exact.Job(
            self.problem,
            self.instance,
            method,
            self.settings,
            self.clock.remaining,
            ledger.floor,
            ledger.plan,
            before,
            ledger.facts,
            can_get_plan,
            confirming,
        )

        def receive(state: exact.State) -> None:
            nonlocal last_report
            last_report, self.work = self.clock.seconds, earlier.followed_by(state.work)
            self._adopt(state)

        grace = _GRACE_SECONDS if self.settings.solver == "highs" else _LATE_GRACE_SECONDS
        try:
            with self.clock.paused():
                worker.submit(exact.prepare, self.problem, method, self.settings.solver)
                worker.wait(Clock())
            worker.submit(exact.work, job)
            worker.wait(self.clock, receive, grace)
        except Exception as error:
            failure = error
            self._withdraw(before)
        if self.work.running_since is not None:  # it was killed in the middle of a call
            self.work.seconds += self.clock.seconds - last_report
        self.model = method
        return failure

    def _adopt(self, state: exact.State) -> None:
        """Take over a report from the worker. Its plan is checked again in this process."""
        ledger = self.ledger
        ledger.adopt(state.bounds_by)
        ledger.unbounded_by = state.unbounded_by
        ledger.notes += state.notes
        self.certificates = state.certificates
        if state.plan is not None:
            ledger.adopt_plan(state.plan)
        self._extend_trace()

    def _withdraw(self, before: dict[str, Levels]) -> None:
        """Go back to earlier bounds, which the best plan must not beat."""
        self.ledger.adopt(before)
        self.ledger.unbounded_by = None
        self.ledger.hold_plan_against_bounds()

    @property
    def milp(self) -> MilpRun | None:
        """Where the solver got to by itself, if it ran."""
        ledger, solver, work = self.ledger, self.settings.solver, self.work
        if not work.calls:
            return None
        count, maximize = len(ledger.floor), self.problem.maximize
        bounds = ledger.bounds_by.get(solver, ())[:count]
        status: Status = "feasible" if work.best else "unknown"
        objective = as_objective(signed(work.best[:count], maximize)) if work.best else None
        known = len(bounds) == count and all(map(math.isfinite, bounds))
        bound = as_objective(signed(bounds, maximize)) if known else None
        if solver in ledger.proofs:
            status, objective, bound = self.status, self.objective, self.bound
        trusted = work.doubt is None
        return MilpRun(
            solver, status, objective, bound, work.seconds, trusted, work.warm_started, self.model
        )

    @property
    def status(self) -> Status:
        if self.ledger.unbounded:
            return "unbounded"
        if self.ledger.plan is None:
            return "infeasible" if self.ledger.infeasible else "unknown"
        return "optimal" if self.ledger.optimal else "feasible"

    @property
    def proven(self) -> bool:
        return self.status in ("optimal", "infeasible", "unbounded")

    @property
    def objective(self) -> Objective | None:
        return self.ledger.evaluation.objective if self.ledger.evaluation else None

    @property
    def bound(self) -> Objective | None:
        """The bound as users see it, which equals the objective on each proven level."""
        ledger, maximize = self.ledger, self.problem.maximize
        settled = len(ledger.settled)
        shown = () if self.objective is None else signed(as_levels(self.objective), maximize)
        levels = [*shown[:settled], *ledger.bound[settled:]][: len(ledger.floor)]
        known = not (ledger.infeasible or ledger.unbounded) and all(map(math.isfinite, levels))
        return as_objective(signed(levels, maximize)) if known else None

    def _extend_trace(self) -> None:
        values = self.objective, self.bound
        # A bound that was withdrawn must not stay in the record.
        for at in reversed(range(len(self.trace))):
            withdrawn = self._rank_of(self.trace[at].bound) > self._rank_of(values[1])
            if self.ledger.infeasible or not withdrawn:
                break
            self.trace[at] = self.trace[at]._replace(bound=values[1])
        if values != (self.trace[-1][1:] if self.trace else (None, None)):
            self.trace.append(TracePoint(self.clock.seconds, *values))

    def _rank_of(self, bound: Objective | None) -> Levels:
        return () if bound is None else signed(as_levels(bound), self.problem.maximize)


def describe(failure: Exception) -> str:
    """A failure in one line. Only an unforeseen one needs its type."""
    words = " ".join(str(failure).split())
    ours = isinstance(failure, InputError) or type(failure).__module__.startswith("optgap")
    return words if ours else f"{type(failure).__name__}: {words[:200]}"
