"""One call of a solver on one level, with each of its claims checked."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Floats
from optgap.core.decimals import looks_rounded
from optgap.core.errors import SolverError, VerificationError
from optgap.core.instances import Evaluation
from optgap.core.ledger import BOUND, Ledger
from optgap.core.values import DOUBLE_ROUNDING, SOLVER_SHARE, Levels, compare
from optgap.models.formulation import EmptyModelError, Formulation, Known
from optgap.models.solvers import Matrix, Outcome, Request, settle, solve_matrix
from optgap.models.solvers.lost_digits import lost_digits
from optgap.models.solvers.presolve import Presolved, presolve, restrictions
from optgap.models.solvers.scaling import Scaled, Units

_LP_ROUNDING = 1e-11
"""The error of a solver's linear algebra, as a share of the terms that the objective adds."""
_MAX_STEPS = 1e13
"""Past this many steps in a value, floating point no longer tells its neighbours from it."""
_COARSE_STEPS = 1e7
"""Up to this many steps a solver's noise is far below one, so it may stop within a step."""


@dataclass(frozen=True)
class _Counting:
    """Where the objective has a step the solver counts in steps: a gap below one is a proof."""

    step: float | None
    typical: float
    """The size of the value, without its constant."""

    @property
    def unit(self) -> float:
        return self.step or 1.0

    @property
    def gap(self) -> float:
        return 0.9 if self.step and 0 < self.typical / self.step < _COARSE_STEPS else 0.0

    def rounded_up(self, bound: float) -> float:
        """The least value that a plan can have at or above a bound that is counted in steps."""
        return math.ceil(bound - 0.05) * self.step if self.step else bound


class _Prepared(NamedTuple):
    """The model for the solver."""

    presolved: Presolved
    doubt: str | None = None
    """Why its numbers are out of the solver's range, if they are."""
    units: Units | None = None


class Attempt:
    """A contradiction raises VerificationError. What the solver proves goes into the ledger."""

    def __init__(
        self, formulation: Formulation, ledger: Ledger, solver: str, known: Known | None = None
    ) -> None:
        """Builds the model for what is `known`: by default, for the ledger's first open level."""
        self.formulation, self.ledger, self.solver = formulation, ledger, solver
        known = known or known_of(ledger)
        self.level = known.level
        self.restated = formulation.restate(ledger.instance, known)
        improving = self.restated.known.plan is not None
        improving &= self.level in formulation.improving_levels
        # An improving model says nothing about plans that are no better than the known one.
        self.ceiling = ledger.rank[self.level] if improving else math.inf
        self.original = self._build()
        """None if the model plainly has no solution."""
        self.on_plan: Callable[[Levels], None] = lambda value: None
        """Told the value of each legal plan that the solver gives."""
        self._terms = 0.0

    @property
    def needs_solver(self) -> bool:
        """False if building the model has decided it, so that no solver can be credited."""
        return self.original is not None and len(self.original.cost) > 0

    @cached_property
    def lost_digits(self) -> str | None:
        return lost_digits(self.original) if self.original is not None else None

    @cached_property
    def out_of_range(self) -> str | None:
        """Why the solver will prove nothing, if presolve has left numbers too far apart."""
        return self._prepared.doubt if self.needs_solver else None

    def run(self, request: Request) -> Outcome:
        """Whether "infeasible" or "unbounded" holds for the instance is left to the caller."""
        outcome = Outcome("infeasible")
        if self.original is not None:
            outcome = self._solve(self._presolved, request, proving=not self.lost_digits)
            outcome = replace(outcome, doubt=self.lost_digits or outcome.doubt)
        solution = outcome.values
        if outcome.doubt:
            self._offer_if_legal(solution, self._presolved)
            return outcome
        if outcome.status == "infeasible" and math.isfinite(self.ceiling):
            self._raise_bound(self.ceiling)
            return replace(outcome, status="optimal")
        if solution is not None:
            self._check_claim(self._offer(solution, self._presolved), outcome)
        if outcome.bound is not None:
            self._accept_bound(outcome.bound - outcome.resolution)
            if outcome.status == "optimal" and self.ledger.plan is not None:
                self._close_gap(outcome.bound, outcome.resolution)
        return outcome

    def run_in_boxes(self, request: Request) -> Iterator[Outcome]:
        """Look for plans alone: in ever wider parts of the model, and last in all of it."""
        assert self.original is not None
        upper = self.restated.known.upper
        for box in [*restrictions(self.original, self._start), None]:
            part = self._presolved if box is None else presolve(box, upper)
            try:
                outcome = self._solve(part, request, proving=False)
            except SolverError:
                continue
            self._offer_if_legal(outcome.values, part)
            yield outcome

    def _build(self) -> Matrix | None:
        try:
            model = self.formulation.checked_build(self.restated.instance, self.restated.known)
            return model if isinstance(model, Matrix) else Matrix(model)
        except EmptyModelError:
            return None

    @cached_property
    def _prepared(self) -> _Prepared:
        original = self.original
        assert original is not None
        presolved = presolve(original, self.restated.known.upper)
        if not self.needs_solver:
            return _Prepared(presolved)
        scaled = Scaled(presolved.matrix, solver=self.solver)
        # The narrow range of a nearly fixed variable can widen a span that was in order.
        changed = presolved.matrix is not original
        if scaled.doubt and changed and not (plain := Scaled(original, solver=self.solver)).doubt:
            unchanged = Presolved(original, np.zeros_like(presolved.shift))
            return _Prepared(unchanged, None, plain.units)
        return _Prepared(presolved, scaled.doubt, scaled.units)

    @property
    def _presolved(self) -> Presolved:
        return self._prepared.presolved

    @cached_property
    def _counting(self) -> _Counting:
        known, offset = self.restated.known, self._presolved.matrix.offset
        value = known.upper if known.upper is not None else known.lower
        step = self.formulation.step(self.restated.instance, self.level)
        if step and max(abs(value or 0), abs(offset)) / step > _MAX_STEPS:
            step = None
        return _Counting(step, abs(value - offset) if value else 0.0)

    @cached_property
    def _start(self) -> Floats | None:
        plan, write_plan = self.restated.known.plan, self.formulation.write_plan
        assert self.original is not None
        if plan is None or write_plan is None or math.isfinite(self.ceiling):
            return None
        write_plan(self.restated.instance, self.original.model, plan)
        values = self.original.values().copy()
        if faults := self.original.faults(values):  # a solver would drop it in silence
            self.ledger.note(f"the model rejects its warm start at {faults[0]}")
            return None
        return values

    def _solve(self, part: Presolved, request: Request, proving: bool) -> Outcome:
        """The outcome counts its objective in steps, if there are any."""
        assert self.original is not None
        counting, start = self._counting, self._start
        self.original.fill_unused()
        matrix = part.matrix.changed(
            cost=part.matrix.cost / counting.unit, offset=part.matrix.offset / counting.unit
        )
        value = abs(self.ledger.rank[self.level]) if self.ledger.rank else 0.0
        request = replace(
            request,
            start=None if start is None else start - part.shift,
            absolute_gap=counting.gap,
            resolution=0.1 * SOLVER_SHARE * value / counting.unit or math.inf,
        )

        def on_solution(values: Floats) -> None:
            if self.formulation.plan_is_values or not self._offer_if_legal(values, part):
                self._offer_if_legal(settle(matrix, values, request), part)

        on_bound = self._accept_bound if proving else lambda bound: None
        watched = replace(request, on_solution=on_solution, on_bound=on_bound)
        units = self._prepared.units if part is self._presolved else None
        outcome = solve_matrix(matrix, self.solver, watched, units)
        return replace(outcome, values=None) if outcome.leaky and not proving else outcome

    def _offer_if_legal(self, values: Floats | None, part: Presolved) -> bool:
        with suppress(ValueError, LookupError):  # values that only nearly hold may be no plan
            return values is not None and self._offer(values, part).feasible
        return False

    def _offer(self, values: Floats, part: Presolved) -> Evaluation:
        assert self.original is not None
        self.original.load(part.original(values))
        plan = self.formulation.read_plan(self.restated.instance, self.original.model)
        plan = self.restated.original_plan(plan)
        evaluation = self.ledger.evaluate(self.ledger.instance, plan)
        if evaluation.feasible:
            varying = part.matrix.lower < part.matrix.upper
            self._terms = float(np.abs(part.matrix.cost * values)[varying].sum())
            self.on_plan(evaluation.rank)
            self.ledger.keep(plan, evaluation)
        return evaluation

    def _check_claim(self, evaluation: Evaluation, outcome: Outcome) -> None:
        if not evaluation.feasible:
            error = SolverError if evaluation.marginal else VerificationError
            raise error(f"the solver gave an illegal plan: {evaluation.violations[0]}")
        assert outcome.objective is not None
        claimed, value = self._in_own_units(outcome.objective), evaluation.rank[self.level]
        noise = self._solver_noise(outcome.resolution) + 10 * evaluation.noise
        # A solution may carry slack that the plan sheds, so only a claim that is too low is wrong.
        too_low = value > claimed + noise and not self._clipped(claimed)
        if too_low or compare(evaluation.rank, self.restated.known.settled) > 0:
            raise VerificationError(
                f"the solver claims {claimed:.10g} for a plan that costs {list(evaluation.rank)}"
            )

    def _clipped(self, claimed: float) -> bool:
        """Whether the plan may cost less in the restated instance, as only bad plans do."""
        upper = self.restated.known.upper
        changed = self.restated.instance is not self.ledger.instance
        return changed and upper is not None and claimed > upper + self.restated.offset

    def _close_gap(self, solver_bound: float, resolution: float) -> None:
        """The solver says that its bound meets the best plan. That counts if the bound, less all
        that the solver's arithmetic may have added to it, is within SOLVER_SHARE of the value.
        """
        best, bound = self.ledger.rank[self.level], self._in_own_units(solver_bound)
        error = resolution * self._counting.unit + _LP_ROUNDING * self._terms + self._rounding
        agrees = abs(best - bound) <= self._solver_noise(resolution)
        if agrees and best - (bound - error) <= SOLVER_SHARE * abs(best):
            self._raise_bound(best)

    def _accept_bound(self, solver_bound: float) -> None:
        """Enter a bound that the solver has reached, weakened by its tolerances."""
        counting = self._counting
        varying = abs(solver_bound * counting.unit - self._presolved.matrix.offset)
        share = 1e-9 if counting.step else SOLVER_SHARE
        error = share * max(self._terms, varying) + self._rounding
        bound = counting.rounded_up(solver_bound - error / counting.unit) + self.restated.offset
        self._raise_bound(min(bound, self.ceiling))

    def _raise_bound(self, value: float) -> None:
        self.ledger.raise_bound(value, self.level, self.solver if self.needs_solver else BOUND)

    def _in_own_units(self, solver_value: float) -> float:
        return solver_value * self._counting.unit + self.restated.offset

    def _solver_noise(self, resolution: float) -> float:
        """By how much a solver's value for a plan may differ from the evaluator's."""
        counting = self._counting
        noise = counting.step / 2 if counting.step else SOLVER_SHARE * self._terms + resolution
        return noise + self._rounding

    @cached_property
    def _rounding(self) -> float:
        """What doubles lose in the objective's constants, which may cancel each other."""
        assert self.original is not None
        matrix, offset = self._presolved.matrix, self.original.offset
        fixed = np.where(matrix.lower == matrix.upper, matrix.lower, 0)
        constants = [matrix.offset, offset * looks_rounded(offset), self.restated.offset]
        return DOUBLE_ROUNDING * float(np.abs([*constants, *(matrix.cost * fixed)]).sum())


def known_of(ledger: Ledger, level: int | None = None) -> Known:
    """For the first open level, or for a given one. No solver's claim is among it."""
    level = len(ledger.settled) if level is None else level
    own = ledger.bounds_by[BOUND]
    bound = own[level] if level < len(own) else -math.inf
    return Known(
        settled=ledger.settled[:level],
        plan=ledger.plan,
        upper=ledger.rank[level] if ledger.plan is not None else None,
        lower=bound if math.isfinite(bound) else None,
        facts=ledger.facts,
    )
