"""Cross-checks of a problem's own models, solvers, bounds, heuristics and decoders.

Each check raises VerificationError at the first disagreement.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, pairwise
from typing import Any

import numpy as np

from optgap.core.errors import ModelTooLargeError, VerificationError
from optgap.core.instances import Evaluation, Instance, Plan
from optgap.core.values import Levels, as_levels, compare, rank_order, signed
from optgap.engine.linear.record import fitted
from optgap.engine.plugins.faults import Finding, spell
from optgap.engine.problem import Problem
from optgap.engine.result import Result
from optgap.engine.settings import DEFAULT_TIME_LIMIT, Settings
from optgap.validation.checks.cases import levels_of, uninterrupted
from optgap.validation.checks.trials import Doubt, Examiner, Trial

_HEURISTIC_EVALUATIONS = 300


def exact_runs(problem: Problem) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """A label, a formulation and its settings, for each way to prove an optimum by MILP."""
    from optgap.models.solvers import available

    for name in problem.formulations:
        yield name, name, {}
        # Without its warm start a model cannot lean on the combinatorial bounds.
        if name in problem.warm_starts:
            yield f"{name} without a warm start", name, {"warm_start": False}
        if name == problem.default_method and available("cbc"):
            yield f"{name} on CBC", name, {"warm_start": False, "solver": "cbc"}


class CrossCheck:
    """Compares all of a problem's own methods on one instance."""

    def __init__(
        self, problem: Problem, instance: Instance, time_limit: float = DEFAULT_TIME_LIMIT
    ) -> None:
        self.problem = fitted(problem, instance)
        self.instance, self.time_limit = instance, time_limit
        self.unfinished: list[str] = []
        """The exact runs that stopped at the time limit. What they had by then was checked."""
        self.doubts: set[str] = set()
        """Other reasons why a run proved nothing."""

    def truth(self) -> Result | None:
        """The proven result that all others are compared with, by enumeration if possible."""
        if not self.problem.exact_methods:
            return None
        method = "enumerate" if self.problem.candidates else self.problem.default_method
        result = self._run(method, method, time_limit=self.time_limit)
        if result.status == "unbounded":
            self.doubts.add("the model is unbounded")
            return None
        self._require_proof(method, result, levels_of(result))
        return result if result.proof else None

    def exact_methods(self, truth: Result) -> None:
        """Every formulation must prove the same optimum, and the quick bound must allow it."""
        optimum, runs = levels_of(truth), list(exact_runs(self.problem))
        if truth.plan is not None and (name := self.problem.default_method) != "enumerate":
            # A known plan makes a model use cut-offs and dominance rules. These must be right both
            # for an optimal plan and for a poor one.
            runs.append((f"{name} from an optimal plan", name, {"start": truth.plan}))
            for _, plan, _ in islice(self._decoded_plans(1), 1):
                runs.append((f"{name} from a decoded plan", name, {"start": plan}))
        for label, method, options in runs:
            try:
                result = self._run(label, method, time_limit=self.time_limit, **options)
            except ModelTooLargeError:
                self.doubts.add(f"the model {method} was too large to build")
                continue
            self._require_proof(label, result, optimum)
            self._require_bracket(label, result, optimum)
        if optimum and self.problem.lower_bound:
            floor = self.problem.lower_bound(self.instance)
            holds = all(self._order([a], [b]) <= 0 for a, b in zip(floor, optimum, strict=True))
            claim = "upper bound {} is below" if self.problem.maximize else "lower bound {} exceeds"
            _require(holds, f"the {claim.format(spell(floor))} the optimum {spell(optimum)}")

    def heuristics(self, truth: Result | None) -> None:
        """No heuristic may beat the optimum, or claim a bound beyond it."""
        for method in self.problem.heuristics:
            result = self._run(method, method, evaluations=_HEURISTIC_EVALUATIONS)
            if truth is not None:
                self._require_bracket(method, result, levels_of(truth))

    def decoded_values(self) -> None:
        """A decoded plan has one value: in its kernel, in the evaluator and in each model."""
        for name, plan, claimed in self._decoded_plans(2):
            evaluation = self.problem.judge(self.instance, plan)
            source = f"the plan {plan.to_json()} of the decoder {name}"
            _require(evaluation.feasible, f"{source} is illegal: {evaluation.violations[:1]}")
            _require(
                _close(claimed, evaluation.rank, 1e-11, evaluation.noise),
                f"{source} costs {spell(evaluation.rank)}, not {spell(claimed)}",
            )
            for model, formulation in self.problem.formulations.items():
                if formulation.write_plan is not None:
                    with suppress(ModelTooLargeError):
                        self._same_in_model(model, plan, evaluation, source)

    def fitness_order(self) -> int:
        """A decoder's fitness must sort random keys as their plans' values do.

        Returns the fewest plans that were compared for any decoder.
        """
        counts = []
        for name, make in self.problem.decoders.items():
            decoder = make(self.instance)
            keys = np.random.default_rng(1).random((30, decoder.dimension))
            decoded = [decoder.decode(row) for row in keys[decoder.fitness(keys).argsort()]]
            ranks = [pair[1] for pair in decoded if pair]
            plans = [pair[0] for pair in decoded if pair]
            noise = 2 * max((self.problem.judge(self.instance, p).noise for p in plans), default=0)
            # Fitness packs all levels into one float, so a huge first one costs the others digits.
            noise += 1e-14 * max((abs(rank[0]) for rank in ranks if len(rank) > 1), default=0)
            _require(
                all(decoded[: len(ranks)])
                and all(compare(*pair, noise) <= 0 for pair in pairwise(ranks)),
                f"the fitness of the decoder {name} orders keys otherwise than their plans' values",
            )
            counts.append(len(ranks))
        return min(counts, default=0)

    def _same_in_model(self, name: str, plan: Plan, evaluation: Evaluation, source: str) -> None:
        """The model must accept the plan, and give it the evaluator's value on each level."""
        from optgap.models.formulation import Known
        from optgap.models.solvers.matrix import Matrix
        from optgap.models.solvers.scaling import Scaled

        formulation = self.problem.formulations[name]
        assert formulation.write_plan is not None
        rank = evaluation.rank
        for level, value in enumerate(rank):
            model = formulation.checked_build(self.instance, Known(rank[:level]))
            matrix = model if isinstance(model, Matrix) else Matrix(model)
            # A model whose numbers are too far apart is never trusted with a proof in any case.
            if len(matrix.cost) and Scaled(matrix).doubt:
                return
            formulation.write_plan(self.instance, model, plan)
            faults = matrix.faults(matrix.values())
            _require(not faults, f"the model {name} rejects {source} at {', '.join(faults[:3])}")
            cost = float(matrix.cost @ matrix.values() + matrix.offset)
            terms = float(np.abs(matrix.cost) @ np.abs(matrix.values()) + abs(matrix.offset))
            _require(
                _close([cost], [value], 1e-6, evaluation.noise + 1e-14 * terms),
                f"the model {name} gives {cost} for {source}, which costs {value}",
            )

    def _decoded_plans(self, count: int) -> Iterator[tuple[str, Plan, Levels]]:
        rng = np.random.default_rng(0)
        for name, make in self.problem.decoders.items():
            decoder = make(self.instance)
            corners = [np.zeros(decoder.dimension), np.ones(decoder.dimension)]
            for keys in [*rng.random((count, decoder.dimension)), *corners]:
                if decoded := decoder.decode(keys):
                    yield name, *decoded

    def _run(self, label: str, method: str, **options: Any) -> Result:
        try:
            # A certificate or a second solve would correct the very errors that are sought here.
            settings = Settings(**options, certificate=False, repeat=False)
            return uninterrupted(self.problem, self.instance, method, settings)
        except VerificationError as error:
            raise VerificationError(f"{label}: {error}") from error

    def _require_proof(self, label: str, result: Result, optimum: Levels) -> None:
        """The run must prove this optimum, unless time ran out or its solver is untrusted."""
        if not result.proof and result.milp and not result.milp.trusted:
            return self.doubts.add("a model proved nothing, its numbers being too far apart")
        _require(not (optimum and result.notes), f"{label}: {'; '.join(result.notes)}")
        # CBC is told to stop a little early, so that it can hand over its plan.
        if not result.proof and result.seconds >= 0.8 * self.time_limit:
            return self.unfinished.append(label)
        _require(
            result.status == ("optimal" if optimum else "infeasible")
            and _close(levels_of(result), optimum, 1e-9)
            and result.bound == result.objective,
            _contradiction(label, result, optimum),
        )

    def _require_bracket(self, label: str, result: Result, optimum: Levels) -> None:
        """The optimum must lie between the run's bound and its objective."""
        if not optimum:
            holds = result.plan is None
        else:
            bound = () if result.bound is None else as_levels(result.bound)
            holds = self._order(bound, optimum) <= 0 <= self._order(levels_of(result), optimum)
            holds &= result.status != "infeasible"
        _require(holds, _contradiction(label, result, optimum))

    def _order(self, first: Sequence[float], second: Sequence[float]) -> int:
        """-1 if the first is the better."""
        maximize = self.problem.maximize
        return rank_order(signed(first, maximize), signed(second, maximize))


class OwnExaminer(Examiner):
    """Tests a problem's own methods against each other, with `CrossCheck`."""

    cases, time_limit = 10, 3.0

    def __init__(self, problem: Problem, time_limit: float | None) -> None:
        self.problem = problem
        self.time_limit = time_limit or self.time_limit

    def examine(self, instance: Instance, seed: int) -> Trial | Finding:
        check = CrossCheck(self.problem, instance, self.time_limit)
        try:
            check.decoded_values()
            check.fitness_order()
            truth = check.truth()
            check.heuristics(truth)
            if truth is not None:
                check.exact_methods(truth)
        except VerificationError as error:
            return Finding("disagreement", str(error))
        doubts = [f"{label} did not finish in {self.time_limit:g} s" for label in check.unfinished]
        doubts += sorted(check.doubts)
        if truth is None:
            doubts.append("no optimum could be proven, so only the heuristics' plans were checked")
        return Trial(
            optimum=levels_of(truth),
            doubts=tuple(map(Doubt, doubts)),
            maximize=check.problem.maximize,
        )


def _require(holds: bool, disagreement: str) -> None:
    if not holds:
        raise VerificationError(disagreement)


def _close(
    first: Sequence[float], second: Sequence[float], tolerance: float, noise: float = 0.0
) -> bool:
    return len(first) == len(second) and all(
        math.isclose(a, b, rel_tol=tolerance, abs_tol=noise)
        for a, b in zip(first, second, strict=True)
    )


def _contradiction(label: str, result: Result, optimum: Levels) -> str:
    truth = f"the optimum is {spell(optimum)}" if optimum else "there is no plan"
    values = f"objective {result.objective} and bound {result.bound}"
    return f"{label} ends {result.status} with {values}, but {truth}"
