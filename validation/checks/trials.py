"""Trying a user's heuristic or model on one instance."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

from optgap.core.errors import VerificationError
from optgap.core.instances import Instance, Plan
from optgap.core.values import Levels, rank_order, signed
from optgap.engine.linear.record import fitted
from optgap.engine.plugins.answers import (
    Checked,
    Unchecked,
    ask_heuristic,
    ask_model,
    solve_model,
    wrongly_costed,
)
from optgap.engine.plugins.faults import Finding, PluginFault, agrees, beaten, spell
from optgap.engine.plugins.host import TOLERATED_OVERRUN, Host
from optgap.engine.plugins.messages import ModelRequest, ModelSolution
from optgap.engine.problem import Problem
from optgap.problems.linear.instance import ModelInstance
from optgap.validation.checks.cases import levels_of, proven
from optgap.validation.checks.small_m import too_small_m

_PROBES = 3
"""How many solutions of a user's model are checked besides its optimum."""
HASTY_PATIENCE = 0.5
"""While a hang is being shrunk, a run counts as hung this many seconds after its limit."""
_SOLVER_SECONDS = 3.0


class Doubt(NamedTuple):
    """A warning about one instance, worded to follow "on 3 of 40 instances"."""

    cause: str
    detail: str = ""
    """What may differ between instances with the same cause, such as the variables concerned."""
    explains_undecided: bool = False
    """Whether this, and not the time limit, is why a model's optimum could not be checked."""

    def __str__(self) -> str:
        return f"{self.cause}: {self.detail}" if self.detail else self.cause


@dataclass(frozen=True)
class Trial:
    """The outcome on an instance that showed no fault."""

    objective: Levels = ()
    optimum: Levels = ()
    doubts: tuple[Doubt, ...] = ()
    decided: bool = True
    """False if time ran out before anything could be checked."""
    maximize: bool = False
    checked: bool = True
    """False if the heuristic gave a number without a plan."""


class Suspicion(NamedTuple):
    """Something that may be a fault of a user's model, but may also be intended."""

    headline: str
    evidence: str
    plan: Plan | None


class Examiner(ABC):
    """Tests one kind of code, such as a heuristic or a model, on one instance at a time."""

    problem: Problem
    cases: int
    """How many random instances it takes by default."""
    time_limit: float
    """The seconds for each run, unless the user gives a limit."""
    suspected: tuple[str, ...] = ("small M",)
    """The kinds of suspicion to look for with `suspicion`."""

    @abstractmethod
    def examine(self, instance: Instance, seed: int) -> Trial | Finding: ...

    def recurs(self, finding: Finding, instance: Instance, seed: int) -> Finding | None:
        """The same kind of fault on another instance, if it shows there."""
        outcome = self.examine(instance, seed)
        return outcome if isinstance(outcome, Finding) and outcome.kind == finding.kind else None

    def suspicion(self, kind: str, instance: Instance, seed: int) -> Suspicion | None:
        """Look for this kind of suspicion on an instance that showed no fault."""
        if not isinstance(instance, ModelInstance):
            return None
        found = too_small_m(instance, max(self.time_limit, _SOLVER_SECONDS))
        if found is None:
            return None
        evidence = f"{found.summary}. This row binds although it is switched off: {found.rows[0]}"
        return Suspicion("M may be too small", evidence, found.plan)

    @contextmanager
    def hurried(self) -> Iterator[None]:
        """Give up on a hang early. What is found in this way needs confirming."""
        yield


class _PluginExaminer(Examiner):
    """Tests a user's code that runs in the separate process of `host`."""

    def __init__(self, problem: Problem, host: Host, time_limit: float | None) -> None:
        self.problem, self.host = problem, host
        self.time_limit = time_limit or self.time_limit

    def examine(self, instance: Instance, seed: int) -> Trial | Finding:
        try:
            outcome = self._try(instance, seed)
        except PluginFault as fault:
            outcome = fault.finding
        if self.host.interrupted:
            raise KeyboardInterrupt
        return outcome

    @abstractmethod
    def _try(self, instance: Instance, seed: int) -> Trial | Finding: ...

    @contextmanager
    def hurried(self) -> Iterator[None]:
        patience = self.host.patience
        self.host.patience = min(patience, HASTY_PATIENCE)
        try:
            yield
        finally:
            self.host.patience = patience

    def _trial(self, instance: Instance, checked: Checked | None, doubts: list[Doubt]) -> Trial:
        """Compare a checked plan, if there is one, with the proven optimum."""
        truth, maximize = proven(self.problem, instance), fitted(self.problem, instance).maximize
        objective, optimum = checked.evaluation.levels if checked else (), levels_of(truth)
        if truth is None:
            doubts.append(
                Doubt("no optimum could be proven, so only legality and cost were checked")
            )
        elif checked:
            order = rank_order(signed(objective, maximize), signed(optimum, maximize))
            if not optimum or order < 0:
                raise VerificationError(
                    f"a checked plan of value {spell(objective)} refutes the method "
                    f"{truth.method} of {self.problem.name}, on {instance.to_json()}"
                )
            # A value that only rounding tells from the optimum counts as the optimum.
            pairs = zip(objective, optimum, strict=True)
            objective = tuple(a if rank_order([a], [b]) else b for a, b in pairs)
        for remark in checked.remarks if checked else ():
            cause, _, detail = remark.partition(": ")
            doubts.append(Doubt(f"its plan was {cause}", detail))
        return Trial(objective, optimum, tuple(doubts), maximize=maximize)


class HeuristicExaminer(_PluginExaminer):
    """Tests a user's heuristic. Every third instance is run twice with one seed."""

    cases, time_limit = 50, 0.2
    _REPEAT_EVERY = 3
    _tried = 0

    def _try(self, instance: Instance, seed: int) -> Trial:
        checked, doubts = self._ask(instance, seed), []
        if self.host.seconds > self.time_limit + TOLERATED_OVERRUN:
            doubts.append(
                Doubt(f"it ran over a second past its time limit of {self.time_limit:g} s")
            )
        if self._tried % self._REPEAT_EVERY == 0:
            again = self._ask(instance, seed)
            if (again and again[0]) != (checked and checked[0]):  # the plan or the number
                cause = "two runs with the same seed gave different results"
                reason = "it draws on other random numbers, or stops by the clock"
                doubts.append(Doubt(cause, reason))
        self._tried += 1
        if checked is None and levels_of(proven(self.problem, instance)):
            doubts.append(Doubt("it found no plan although there is one"))
        if isinstance(checked, Unchecked):
            return self._unchecked_trial(instance, checked.levels, doubts)
        return self._trial(instance, checked, doubts)

    def _unchecked_trial(self, instance: Instance, claimed: Levels, doubts: list[Doubt]) -> Trial:
        doubts.append(
            Doubt("it gave only a number, which is unchecked: return a plan to have it checked")
        )
        trial = self._trial(instance, None, doubts)
        pairs = zip(claimed, trial.optimum or claimed, strict=False)
        objective = tuple(best if agrees(value, best) else value for value, best in pairs)
        return replace(trial, objective=objective, checked=False)

    def recurs(self, finding: Finding, instance: Instance, seed: int) -> Finding | None:
        """As in `Examiner`, but without proving the optimum where the fault needs none."""
        try:
            checked = self._ask(instance, seed)
        except PluginFault as fault:
            return fault.finding if fault.finding.kind == finding.kind else None
        missed = finding.kind == "no plan" and not checked
        return finding if missed and levels_of(proven(self.problem, instance)) else None

    def _ask(self, instance: Instance, seed: int) -> Checked | Unchecked | None:
        problem = fitted(self.problem, instance)
        answer = ask_heuristic(self.host, problem, instance, seed, self.time_limit)
        if isinstance(answer, Unchecked) and (truth := proven(self.problem, instance)):
            finding = beaten(answer.levels, levels_of(truth), truth.maximize, "the proven optimum")
            if truth.status == "infeasible":
                rule = f"it claims {spell(answer.levels)}, but the instance has no plan"
                finding = Finding("impossible objective", rule)
            if finding:
                raise PluginFault.of(finding)
        return answer


class ModelExaminer(_PluginExaminer):
    """Tests a user's model: its plans must be legal and well costed, and reach the optimum."""

    cases, time_limit = 30, 3.0

    def __init__(self, problem: Problem, host: Host, time_limit: float | None, solver: str) -> None:
        super().__init__(problem, host, time_limit)
        self.solver = solver

    def _try(self, instance: Instance, seed: int) -> Trial | Finding:
        exchange = self.problem.exchange
        request = ModelRequest(
            self.solver, self.time_limit, seed, probes=_PROBES, exchange=exchange
        )
        outcome = self._judge(instance, request)
        # Presolve has been known to lose optima, so a careful solve must confirm a fault.
        if isinstance(outcome, Finding):
            outcome = self._judge(instance, request._replace(careful=True, probes=0))
        return outcome

    def _judge(self, instance: Instance, request: ModelRequest) -> Trial | Finding:
        solved, checked = ask_model(self.host, fitted(self.problem, instance), instance, request)
        doubts = []
        if solved.doubt:
            # Without its number the warning is the same on all instances, and is counted as one.
            reason = re.sub(r"a factor of \S+ in any units", "too much", solved.doubt)
            cause = "only the model's plans were checked"
            doubts.append(Doubt(cause, reason, explains_undecided=True))
        elif solved.status == "stopped":
            doubts.append(Doubt(f"the model was not solved to the end in {self.time_limit:g} s"))
        if unmodelled := self.problem.levels[solved.objectives :]:
            doubts.append(Doubt(f"the model has no objective for {', '.join(unmodelled)}"))
        trial = self._trial(instance, checked, doubts)
        optimum = trial.optimum
        if optimum and (
            solved.status == "infeasible" or _falls_short(solved.best, optimum, trial.maximize)
        ):
            return self._why_missed(instance, request, solved.best, solved.can_fix)
        objective = trial.objective[: solved.objectives]
        decided = solved.status != "stopped" or bool(solved.doubt and solved.best)
        return replace(trial, objective=objective, decided=decided)

    def _why_missed(
        self, instance: Instance, request: ModelRequest, best: ModelSolution | None, can_fix: bool
    ) -> Finding:
        """The model misses the optimum: it either cuts the optimal plan off or overprices it."""
        truth = proven(self.problem, instance)
        assert truth is not None and truth.plan is not None
        optimum = levels_of(truth)
        legal = f"this legal plan of {'value' if truth.maximize else 'cost'} {spell(optimum)}"
        own = f"its best is {spell(best.values)}" if best else "it has no solution"
        if can_fix:
            held = solve_model(self.host, instance, request._replace(fixed=truth.plan, probes=0))
            if held.status == "infeasible":
                by = f" through {', '.join(held.culprits)}" if held.culprits else ""
                return Finding("too strict", f"the model cuts off {legal}{by}; {own}", truth.plan)
            if held.best and _falls_short(held.best, optimum, truth.maximize):
                evaluation = self.problem.judge(instance, truth.plan)
                return wrongly_costed(held.best.values, Checked(truth.plan, evaluation))
        return Finding("too strict", f"the model cuts off or overprices {legal}; {own}", truth.plan)


def _falls_short(best: ModelSolution | None, optimum: Levels, maximize: bool) -> bool:
    """Whether a proven optimum of the model is worse than the true one."""
    if best is None:
        return False
    for value, true in zip(best.values[: best.proven], optimum, strict=False):
        if not agrees(value, true, best.noise):
            return (value > true) != maximize
    return False
