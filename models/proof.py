"""One exact solve: level by level, with every claim of the solver checked."""

import math
from typing import Any

from optgap.models.formulation import EmptyModelError, Formulation, Known
from optgap.models.solvers import solve_matrix
from optgap.models.solvers.matrix import Matrix, Outcome, Request
from optgap.problems.base import Evaluation
from optgap.problems.clock import Clock
from optgap.problems.errors import VerificationError
from optgap.problems.ledger import Ledger
from optgap.problems.tables import Floats
from optgap.problems.values import compare

SOLVER_TOLERANCE = 1e-7
"""The relative noise allowed in a solver's value where the objective has no step."""

_MAX_STEPS = 1e11
"""Past this many steps, floating point no longer tells neighbouring values apart."""


class Proof:
    def __init__(
        self, formulation: Formulation, ledger: Ledger, clock: Clock, solver: str, seed: int = 0
    ) -> None:
        self.formulation = formulation
        self.ledger = ledger
        self.instance = ledger.instance
        self.clock = clock
        self.solver = solver
        self.seed = seed
        self.nodes = 0

    @property
    def done(self) -> bool:
        return self.ledger.finished or self.clock.expired

    def run(self) -> None:
        (self.formulation.strategy or Proof.solve_levels)(self)

    def solve_levels(self) -> None:
        while not self.done and self.solve_level():
            pass

    def known(self) -> Known:
        ledger = self.ledger
        level = len(ledger.settled)
        bound = ledger.bound[level] if level < len(ledger.bound) else -math.inf
        return Known(
            settled=ledger.settled,
            plan=ledger.plan,
            upper=ledger.rank[level] if ledger.plan is not None else None,
            lower=bound if math.isfinite(bound) else None,
            facts=ledger.facts,
        )

    def solve_level(
        self, formulation: Formulation | None = None, seconds: float = math.inf
    ) -> bool:
        """Minimise the first open level, and return whether that settled it."""
        formulation = formulation or self.formulation
        level, bound = len(self.ledger.settled), list(self.ledger.bound)
        try:
            _Attempt(self, formulation).run(seconds, careful=False)
        except VerificationError as contradiction:
            self.ledger.bound = bound
            self.ledger.note(f"{contradiction}; solving again without presolve")
            _Attempt(self, formulation).run(seconds, careful=True)
        return len(self.ledger.settled) > level


class _Scale:
    """Has the solver count in steps of the objective, where a gap below one step is a proof."""

    def __init__(self, step: float | None, typical: float | None) -> None:
        self.step = step if step and abs(typical or 0) / step < _MAX_STEPS else None
        # Solvers' tolerances are absolute, so a tiny objective is scaled up.
        self.factor = 1 / self.step if self.step else max(1.0, 100 / abs(typical or 100))
        self.gap = 0.9 if self.step else 0.0

    def noise(self, value: float) -> float:
        return self.step / 2 if self.step else SOLVER_TOLERANCE * abs(value) + 1e-9

    def safe_bound(self, solver_bound: float) -> float:
        """A solver's bound in the evaluator's units, allowing for its noise."""
        if self.step:
            return math.ceil(solver_bound - 0.05) * self.step
        return solver_bound / self.factor - self.noise(solver_bound / self.factor)


class _Attempt:
    """One call of the solver on one level. A contradiction raises VerificationError."""

    def __init__(self, proof: Proof, formulation: Formulation) -> None:
        self.proof = proof
        self.ledger = proof.ledger
        self.formulation = formulation
        self.known = proof.known()
        self.level = self.known.level
        self.scale = _Scale(
            formulation.step(proof.instance, self.level), self.known.upper or self.known.lower
        )
        improving = self.known.plan is not None and self.level in formulation.improving_levels
        # An improving model says nothing about plans that are no better than the known one.
        self.ceiling = self.ledger.rank[self.level] if improving else math.inf

    def run(self, seconds: float, careful: bool) -> None:
        try:
            model = self.formulation.checked_build(self.proof.instance, self.known)
            matrix = Matrix(model, self.scale.factor)
        except EmptyModelError:
            return self._accept_infeasible()
        start = self._start(matrix)
        matrix.fill_unused()
        request = Request(
            self.proof.clock,
            seconds,
            start,
            self.scale.gap,
            seed=self.proof.seed,
            careful=careful,
            on_solution=lambda values: self._offer(matrix, values),
            on_bound=self._accept_bound,
        )
        outcome = solve_matrix(matrix, self.proof.solver, request)
        self.proof.nodes += outcome.nodes
        if outcome.status == "infeasible":
            return self._accept_infeasible()
        if outcome.values is not None:
            self._confirm(self._offer(matrix, outcome.values), outcome)
        if outcome.bound is not None:
            self._accept_bound(outcome.bound)

    def _start(self, matrix: Matrix) -> Floats | None:
        write_plan = self.formulation.write_plan
        if self.known.plan is None or write_plan is None or math.isfinite(self.ceiling):
            return None
        write_plan(self.proof.instance, matrix.model, self.known.plan)
        values = matrix.values()
        if faults := matrix.faults(values):  # a solver would drop it in silence
            self.ledger.note(f"the model rejects its warm start at {faults[0]}")
            return None
        return values

    def _offer(self, matrix: Matrix, values: Floats) -> Evaluation:
        matrix.load(values)
        plan: Any = self.formulation.read_plan(self.proof.instance, matrix.model)
        evaluation = self.ledger.evaluate(self.proof.instance, plan)
        if evaluation.feasible:
            self.ledger.keep(plan, evaluation)
        return evaluation

    def _confirm(self, evaluation: Evaluation, outcome: Outcome) -> None:
        if not evaluation.feasible:
            raise VerificationError(f"the solver gave an illegal plan: {evaluation.violations[0]}")
        assert outcome.objective is not None
        claimed, value = outcome.objective / self.scale.factor, evaluation.rank[self.level]
        noise = self.scale.noise(value)
        # A solution may carry slack that the plan sheds, so only a claim that is too low is wrong.
        if value > claimed + noise or compare(evaluation.rank, self.known.settled) > 0:
            raise VerificationError(
                f"the solver claims {claimed:.10g} for a plan that costs {list(evaluation.rank)}"
            )
        if outcome.status == "optimal" and outcome.bound is not None:
            best = self.ledger.rank[self.level]
            if abs(best - outcome.bound / self.scale.factor) <= noise:
                self.ledger.raise_bound(best, self.level)

    def _accept_bound(self, solver_bound: float) -> None:
        self.ledger.raise_bound(min(self.scale.safe_bound(solver_bound), self.ceiling), self.level)

    def _accept_infeasible(self) -> None:
        if self.known.plan is None and self.ledger.plan is None:
            self.ledger.close()
        elif math.isfinite(self.ceiling):
            self.ledger.raise_bound(self.ceiling, self.level)
        else:
            raise VerificationError("the solver finds no solution, but a checked plan exists")
