"""One level of one formulation, as a MILP that stands alone."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from optgap.core.clock import Clock
from optgap.core.errors import VerificationError
from optgap.core.instances import Evaluation, Instance, Plan
from optgap.core.values import Levels, rank_order, signed, tidy
from optgap.engine import exact
from optgap.engine.problem import Problem
from optgap.engine.result import Result
from optgap.engine.settings import Settings
from optgap.engine.worker import Send, borrowed_worker
from optgap.models.families import Family, describe, families
from optgap.models.formulation import Formulation, Known, Model
from optgap.models.solvers.matrix import Matrix
from optgap.problems.linear.instance import ModelInstance
from optgap.validation.checks.cases import uninterrupted

_GRACE_SECONDS = 1.0
"""How long after the time limit a job may still hand over what its solver found."""


def level_name(problem: Problem, level: int) -> str:
    return problem.levels[level] if level < len(problem.levels) else "tie-break"


@dataclass(frozen=True)
class Stage:
    """One level of one formulation on one instance, with `seconds` for each solve.

    Its model is given the optima of the earlier levels, but no plan or bound from any other method.
    """

    problem: Problem
    instance: Instance
    name: str
    """The name of the formulation."""
    seconds: float
    settled: Levels = ()
    """The optima of the earlier levels, negated if the problem maximises."""

    @property
    def formulation(self) -> Formulation:
        return self.problem.formulations[self.name]

    @property
    def level(self) -> str:
        return level_name(self.problem, len(self.settled))

    def build(self) -> Model:
        return self.formulation.checked_build(self.instance, Known(self.settled))

    def families(self, model: Model) -> list[Family]:
        """The objective and the constraint families of a model from `build`."""
        if isinstance(self.instance, ModelInstance):
            program = self.instance.program
            parts = {program.objective_name: None} | {
                n: len(r) for n, r in program.families.items()
            }
            return [
                Family(name, *describe(program.descriptions.get(name, "")), rows, rows is None)
                for name, rows in parts.items()
            ]
        if isinstance(model, Matrix):
            return [Family("objective", "", "", "", "", None, is_objective=True)]
        return families(model)

    def matrix(self, model: Model, without: str | None = None) -> Matrix:
        """The model as a matrix, leaving out the constraint family `without`."""
        if not isinstance(model, Matrix):
            if without is not None:
                model.find_component(without).deactivate()
            return Matrix(model)
        if without is None or not isinstance(self.instance, ModelInstance):
            return model
        kept = np.ones(len(model.row_lower), bool)
        kept[self.instance.program.families[without]] = False
        return model.changed(
            rows=model.rows[kept],
            row_lower=model.row_lower[kept],
            row_upper=model.row_upper[kept],
            row_names=list(compress(model.row_names, kept)),
        )

    def own_sign(self, value: float) -> float:
        """Negate a value if this level is maximised: from the user's sign to ours, or back."""
        reported = len(self.settled) < len(self.problem.levels)
        return 0.0 - value if self.problem.maximize and reported else value

    def given_up(self, evaluation: Evaluation) -> str | None:
        """How a legal plan falls short of the earlier levels' optima, if it does."""
        for level, (value, optimum) in enumerate(zip(evaluation.rank, self.settled, strict=False)):
            if order := rank_order([value], [optimum]):
                name = level_name(self.problem, level)
                value, optimum = signed([value, optimum], self.problem.maximize)
                words = f"its {name} is {tidy(value)}, and the optimum is {tidy(optimum)}"
                if order < 0:
                    raise VerificationError(f"a checked plan beats a proof: {words}")
                return words
        return None

    def solve(self) -> Result:
        """Run it as a problem of its own, so that it gets the usual deadline and checks."""
        bare = Formulation(
            build=lambda instance, known: self.build(),
            read_plan=self.formulation.read_plan,
            step=lambda instance, level: self.formulation.step(instance, len(self.settled)),
            always_feasible=self.formulation.always_feasible,
        )
        alone = replace(
            self.problem,
            levels=(self.level,),
            evaluate=self._evaluate,
            lower_bound=None,
            infeasibility=lambda instance: None,
            formulations={self.name: bare},
            maximize=self.own_sign(1) < 0,
            warm_starts={},
            starting_searches={},
            decoders={},
        )
        settings = Settings(time_limit=self.seconds, certificate=False)
        return uninterrupted(alone, self.instance, self.name, settings)

    def _evaluate(self, instance: Instance, plan: Plan) -> Evaluation:
        """The evaluator for this level alone. A plan that misses an earlier optimum is illegal."""
        evaluation = self.problem.judge(instance, plan)
        if not evaluation.feasible:
            return evaluation
        if shortfall := self.given_up(evaluation):
            return Evaluation(violations=(shortfall,))
        value = self.own_sign(evaluation.rank[len(self.settled)])
        return Evaluation(levels=(value,), magnitude=evaluation.magnitude)

    def in_worker(self, job: Callable[..., None], *arguments: object) -> list[Any]:
        """What `job(send, stage, *arguments)` sends before it ends or is killed at the deadline."""
        messages: list[Any] = []
        with borrowed_worker() as worker:
            worker.submit(_prepare, self, job)
            worker.wait(Clock())
            worker.submit(job, self, *arguments)
            worker.wait(Clock(self.seconds), messages.append, _GRACE_SECONDS)
        return messages


def _prepare(send: Send, stage: Stage, job: Callable[..., None]) -> None:
    """Load what the job needs before its clock starts. Unpickling `job` imports its module."""
    exact.prepare(send, stage.problem, stage.name)
