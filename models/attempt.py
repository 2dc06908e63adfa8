"""One level's model, the calls of a solver on it, and the checks of what the solver claims.

Objective values occur in three scales. The *ledger's* are the evaluator's. Those of the *model* are
less by `Restated.offset`. The *solver's* are the model's divided by the objective's step, if it has
one.
"""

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
from optgap.models.solvers import Matrix, Outcome, Request, fix_and_resolve, solve_matrix
from optgap.models.solvers.lost_digits import lost_digits
from optgap.models.solvers.presolve import Presolved, presolve, restrictions
from optgap.models.solvers.scaling import Scaled, Units

_LP_ROUNDING = 1e-11
"""The error of a solver's linear algebra, as a share of the terms that the objective adds."""
_MAX_STEPS = 1e13
"""Past this many steps in a value, floating point no longer tells its neighbours from it."""
_COARSE_STEPS = 1e7
"""Up to this many steps in a value, a solver's error is far below one step."""
_STOPPING_GAP = 0.9
"""The gap, in steps, at which a solver may then stop: its bound rounds up to its plan's value."""
_ROUNDING_MARGIN = 0.05
"""A bound that exceeds a whole number of steps by at most this is not rounded up to the next."""
_STEP_BOUND_SHARE = 1e-9
"""The share by which a solver's bound is weakened before it is rounded up to a whole step."""


@dataclass(frozen=True)
class _ObjectiveScale:
    """The unit in which the solver sees the objective.

    If all plans' values are multiples of a `step`, that is the unit, and a gap below 1 is a proof.
    """

    step: float | None
    typical: float
    """The expected size of the objective without its constant, or 0 if that is unknown."""

    @property
    def unit(self) -> float:
        return self.step or 1.0

    @property
    def gap(self) -> float:
        """The absolute gap at which the solver may stop."""
        coarse = self.step and 0 < self.typical / self.step < _COARSE_STEPS
        return _STOPPING_GAP if coarse else 0.0

    def rounded_up(self, bound: float) -> float:
        """A solver's bound in the model's scale, raised to the next value that a plan can have."""
        return math.ceil(bound - _ROUNDING_MARGIN) * self.step if self.step else bound


class _Prepared(NamedTuple):
    """The presolved model, and what scaling has found out about it."""

    presolved: Presolved
    doubt: str | None = None
    """Why its numbers are out of the solver's range, if they are."""
    units: Units | None = None
    """Its scaling, kept so that each solve need not compute it again."""


class Attempt:
    """The model of one level, ready to be solved.

    Every solution passes the evaluator before it enters the ledger, and every bound is first
    weakened by the solver's tolerances. VerificationError is raised if the solver and the evaluator
    disagree.
    """

    def __init__(
        self, formulation: Formulation, ledger: Ledger, solver: str, known: Known | None = None
    ) -> None:
        """Build the model from `known`: by default, for the ledger's first unproven level."""
        self.formulation, self.ledger, self.solver = formulation, ledger, solver
        known = known or known_of(ledger)
        self.level = known.level
        self.restated = formulation.restate(ledger.instance, known)
        improving = self.restated.known.plan is not None
        improving &= self.level in formulation.improving_levels
        self.ceiling = ledger.rank[self.level] if improving else math.inf
        """The highest bound that this model can prove. One that admits only plans better than the
        known one says nothing about the rest, so its bounds end at that plan's value."""
        self.original = self._build()
        """The model before presolve, or None if building it showed that it has no solution."""
        self.on_plan: Callable[[Levels], None] = lambda value: None
        """Called with the value of each feasible plan that the solver gives."""
        self._term_sizes = 0.0
        """The sum of |cost * value| over the unfixed columns of the last feasible solution."""

    @property
    def needs_solver(self) -> bool:
        """False if the model is plainly infeasible or has no variables: no solver is credited."""
        return self.original is not None and len(self.original.cost) > 0

    @cached_property
    def lost_digits(self) -> str | None:
        """Why the model may not state the problem, if a big M has rounded some of its data away."""
        return lost_digits(self.original) if self.original is not None else None

    @cached_property
    def out_of_range(self) -> str | None:
        """Why the solver will prove nothing, if presolve has left numbers too far apart."""
        return self._prepared.doubt if self.needs_solver else None

    def run(self, request: Request) -> Outcome:
        """Solve the model, and enter its checked plans and its bound in the ledger.

        The caller decides whether "infeasible" or "unbounded" holds for the instance. The outcome
        is in the solver's scale.
        """
        outcome = Outcome("infeasible")
        if self.original is not None:
            outcome = self._solve(self._presolved, request, proving=not self.lost_digits)
            outcome = replace(outcome, doubt=self.lost_digits or outcome.doubt)
        solution = outcome.values
        if outcome.doubt:
            self._offer_if_legal(solution, self._presolved)
            return outcome
        if outcome.status == "infeasible" and math.isfinite(self.ceiling):
            # The model admits all plans that are better than the known one, and there is none.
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
        """Look for plans without proving anything: within ever wider bounds, and last in full."""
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
        # Presolve can push a model out of range, since the narrow bounds of a nearly fixed
        # variable are tiny numbers. Then the model is solved as it was built.
        changed = presolved.matrix is not original
        if scaled.doubt and changed and not (plain := Scaled(original, solver=self.solver)).doubt:
            unchanged = Presolved(original, np.zeros_like(presolved.shift))
            return _Prepared(unchanged, None, plain.units)
        return _Prepared(presolved, scaled.doubt, scaled.units)

    @property
    def _presolved(self) -> Presolved:
        return self._prepared.presolved

    @cached_property
    def _scale(self) -> _ObjectiveScale:
        known, offset = self.restated.known, self._presolved.matrix.offset
        value = known.upper if known.upper is not None else known.lower
        step = self.formulation.step(self.restated.instance, self.level)
        if step and max(abs(value or 0), abs(offset)) / step > _MAX_STEPS:
            step = None
        return _ObjectiveScale(step, abs(value - offset) if value else 0.0)

    @cached_property
    def _start(self) -> Floats | None:
        """The known plan as a warm start, if the model is meant to admit it and does."""
        plan, write_plan = self.restated.known.plan, self.formulation.write_plan
        assert self.original is not None
        if plan is None or write_plan is None or math.isfinite(self.ceiling):
            return None
        write_plan(self.restated.instance, self.original.model, plan)
        values = self.original.values().copy()
        if faults := self.original.faults(values):  # a solver would ignore it silently
            self.ledger.note(f"the model rejects its warm start at {faults[0]}")
            return None
        return values

    def _solve(self, part: Presolved, request: Request, proving: bool) -> Outcome:
        """Solve `part`, and offer each solution to the ledger as soon as it is found.

        If `proving`, bounds are entered as they rise. The outcome is in the solver's scale.
        """
        assert self.original is not None
        scale, start = self._scale, self._start
        self.original.fill_unused()
        matrix = part.matrix.changed(
            cost=part.matrix.cost / scale.unit, offset=part.matrix.offset / scale.unit
        )
        value = abs(self.ledger.rank[self.level]) if self.ledger.rank else 0.0
        # The solver must resolve a tenth of the gap that "optimal" may leave.
        request = replace(
            request,
            start=None if start is None else start - part.shift,
            absolute_gap=scale.gap,
            resolution=0.1 * SOLVER_SHARE * value / scale.unit or math.inf,
        )

        def on_solution(values: Floats) -> None:
            # A solution that leans on the solver's tolerances may be legal with whole integers.
            if self.formulation.plan_is_values or not self._offer_if_legal(values, part):
                self._offer_if_legal(fix_and_resolve(matrix, values, request), part)

        on_bound = self._accept_bound if proving else lambda bound: None
        watched = replace(request, on_solution=on_solution, on_bound=on_bound)
        units = self._prepared.units if part is self._presolved else None
        outcome = solve_matrix(matrix, self.solver, watched, units)
        return replace(outcome, values=None) if outcome.leaky and not proving else outcome

    def _offer_if_legal(self, values: Floats | None, part: Presolved) -> bool:
        """Like `_offer`, but return whether there was a feasible plan in the values."""
        with suppress(ValueError, LookupError):  # `read_plan` may fail on inexact values
            return values is not None and self._offer(values, part).feasible
        return False

    def _offer(self, values: Floats, part: Presolved) -> Evaluation:
        """Read the plan in a solution, evaluate it, and give it to the ledger if it is feasible."""
        assert self.original is not None
        self.original.load(part.original(values))
        plan = self.formulation.read_plan(self.restated.instance, self.original.model)
        plan = self.restated.original_plan(plan)
        evaluation = self.ledger.evaluate(self.ledger.instance, plan)
        if evaluation.feasible:
            varying = part.matrix.lower < part.matrix.upper
            self._term_sizes = float(np.abs(part.matrix.cost * values)[varying].sum())
            self.on_plan(evaluation.rank)
            self.ledger.keep(plan, evaluation)
        return evaluation

    def _check_claim(self, evaluation: Evaluation, outcome: Outcome) -> None:
        """Raise unless the solver's final plan is feasible and as good as the solver says."""
        if not evaluation.feasible:
            error = SolverError if evaluation.marginal else VerificationError
            raise error(f"the solver gave an illegal plan: {evaluation.violations[0]}")
        assert outcome.objective is not None
        claimed, value = self._in_ledger_scale(outcome.objective), evaluation.rank[self.level]
        noise = self._solver_noise(outcome.resolution) + 10 * evaluation.noise
        # A claim may be too high: the solution can hold slack, such as idle time, that the
        # evaluator does not count. It may not be too low, nor worsen a level that is proven.
        too_low = value > claimed + noise and not self._may_be_understated(claimed)
        if too_low or compare(evaluation.rank, self.restated.known.settled) > 0:
            raise VerificationError(
                f"the solver claims {claimed:.10g} for a plan that costs {list(evaluation.rank)}"
            )

    def _may_be_understated(self, claimed: float) -> bool:
        """Whether restating explains a claim below the plan's true cost.

        A restated instance may cap huge costs, but only in plans worse than the known one.
        """
        upper = self.restated.known.upper
        changed = self.restated.instance is not self.ledger.instance
        return changed and upper is not None and claimed > upper + self.restated.offset

    def _close_gap(self, solver_bound: float, resolution: float) -> None:
        """Raise the bound to the best plan's value, if the solver's "optimal" justifies that.

        The solver's bound must agree with that value. And after subtracting all that the solver's
        arithmetic may have added to it, it must be within SOLVER_SHARE of the value.
        """
        best, bound = self.ledger.rank[self.level], self._in_ledger_scale(solver_bound)
        error = (
            resolution * self._scale.unit + _LP_ROUNDING * self._term_sizes + self._constant_error
        )
        agrees = abs(best - bound) <= self._solver_noise(resolution)
        if agrees and best - (bound - error) <= SOLVER_SHARE * abs(best):
            self._raise_bound(best)

    def _accept_bound(self, solver_bound: float) -> None:
        """Enter a solver's bound: weakened by its possible error, then rounded up to a step."""
        scale = self._scale
        varying = abs(solver_bound * scale.unit - self._presolved.matrix.offset)
        share = _STEP_BOUND_SHARE if scale.step else SOLVER_SHARE
        error = share * max(self._term_sizes, varying) + self._constant_error
        bound = scale.rounded_up(solver_bound - error / scale.unit) + self.restated.offset
        self._raise_bound(min(bound, self.ceiling))

    def _raise_bound(self, value: float) -> None:
        self.ledger.raise_bound(value, self.level, self.solver if self.needs_solver else BOUND)

    def _in_ledger_scale(self, solver_value: float) -> float:
        return solver_value * self._scale.unit + self.restated.offset

    def _solver_noise(self, resolution: float) -> float:
        """By how much a solver's value for a plan may differ from the evaluator's."""
        scale = self._scale
        noise = scale.step / 2 if scale.step else SOLVER_SHARE * self._term_sizes + resolution
        return noise + self._constant_error

    @cached_property
    def _constant_error(self) -> float:
        """The rounding error in the objective's constants, which may be large and cancel."""
        assert self.original is not None
        matrix, offset = self._presolved.matrix, self.original.offset
        fixed = np.where(matrix.lower == matrix.upper, matrix.lower, 0)
        constants = [matrix.offset, offset * looks_rounded(offset), self.restated.offset]
        return DOUBLE_ROUNDING * float(np.abs([*constants, *(matrix.cost * fixed)]).sum())


def known_of(ledger: Ledger, level: int | None = None) -> Known:
    """What a model may assume on this level, which by default is the first unproven one.

    The lower bound is the combinatorial one alone, so that a solver's wrong bound on this level
    cannot be built into the model that checks it.
    """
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
