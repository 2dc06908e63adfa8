"""Solving a user's Pyomo or PuLP model, in the plug-in's process."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from optgap.models.solvers import standard_form  # noqa: F401  before Pyomo and SciPy meet

# isort: split
import pulp
import pyomo.environ as pyo

from optgap.core.arrays import Floats
from optgap.core.clock import Clock
from optgap.core.errors import SolverError
from optgap.core.instances import Instance, Plan
from optgap.engine.plugins.checking import reading_an_answer
from optgap.engine.plugins.faults import PluginFault, agrees, malformed
from optgap.engine.plugins.messages import ModelRequest, ModelSolution, Solved
from optgap.engine.plugins.user_errors import catching_user_errors
from optgap.models import solvers
from optgap.models.linear.compiling import Compiled, compile_model
from optgap.models.linear.formulation import matrix_of
from optgap.models.solvers import Matrix, Outcome

_ANY_SOLUTION = 1e9
"""A gap at which the solver stops on its first solution."""

_ROUNDING = 1e-15
_NOT_INTEGRAL = (
    "the solver's optimum holds only with integers that are not quite whole, even under tight "
    "tolerances, so its bound proves nothing. Use a smaller big M"
)


def solve(build: Callable[..., Any], instance: Instance, request: ModelRequest) -> Solved:
    clock = Clock(request.seconds)
    with clock.stopping_on_interrupt():
        model = _UserModel(build, instance, request, clock)
        solved = model.optimise() if request.fixed is None else model.solve_fixed(request.fixed)
        return replace(solved, objectives=len(model.objectives), can_fix=model.fix_plan is not None)


class _UserModel:
    """A user's model once built, with its functions `read_plan` and perhaps `fix_plan`."""

    def __init__(
        self, build: Callable[..., Any], instance: Instance, request: ModelRequest, clock: Clock
    ) -> None:
        self.instance, self.request, self.clock = instance, request, clock
        with catching_user_errors():
            parts = build(request.exchange.argument(instance))
        if not (
            isinstance(parts, tuple)
            and len(parts) in (2, 3)
            and isinstance(parts[0], pyo.ConcreteModel | pulp.LpProblem)
            and all(map(callable, parts[1:]))
        ):
            raise malformed(
                "expected (model, read_plan) or (model, read_plan, fix_plan), with a Pyomo "
                f"ConcreteModel or a PuLP LpProblem and functions; found {parts!r:.120}"
            )
        self.model, self.read_plan = parts[:2]
        self.fix_plan: Callable[[Plan], object] | None = parts[2] if len(parts) == 3 else None
        self.objectives = self._components(pyo.Objective, active=True)
        if isinstance(self.model, pulp.LpProblem):
            self.objectives = [] if self.model.objective is None else [None]
            senses = [self.model.sense == pulp.LpMaximize]
        else:
            senses = [objective.sense == pyo.maximize for objective in self.objectives]
        if not self.objectives or (
            request.maximize is not None and set(senses) != {request.maximize}
        ):
            wanted = "maximised" if request.maximize else "minimised"
            raise malformed(f"the model needs an objective, and every objective must be {wanted}")

    def _components(self, kind: Any, **options: Any) -> list[Any]:
        is_pyomo = isinstance(self.model, pyo.ConcreteModel)
        return list(self.model.component_data_objects(kind, **options)) if is_pyomo else []

    def optimise(self) -> Solved:
        """Optimise the objectives in the order of their declaration."""
        best, doubt = None, ""
        first = compiled = self._compile(0)
        for level in range(len(self.objectives)):
            if best is not None:
                self._keep_level(level - 1, best.values[-1])
                compiled = self._compile(level)
            outcome = self._solve_to_the_end(matrix_of(compiled.program))
            doubt = doubt or outcome.doubt or ""
            if outcome.status == "unbounded" and not doubt:
                return Solved("unbounded")
            if outcome.values is None:
                break
            found = self._solution(compiled, outcome.values)
            earlier = best or ModelSolution(None, (), 0)
            proven = earlier.proven + (outcome.status == "optimal" and not doubt)
            noise = max(earlier.noise, found.noise)
            best = ModelSolution(found.plan, earlier.values + found.values, proven, noise)
            if outcome.status != "optimal":
                break
        if best is None:
            return Solved("stopped" if doubt else outcome.status, doubt=doubt)
        probes = tuple(self._probes(first))
        finished = best.proven == len(self.objectives)
        return Solved("optimal" if finished else "stopped", 0, best, probes, doubt=doubt)

    def _keep_level(self, level: int, value: float) -> None:
        """Add a row that holds an objective at its optimum while later ones are optimised."""
        # The value is settled, and a padded limit near 0 would widen the span of the numbers.
        objective, slack = self.objectives[level], 100 * _ROUNDING * abs(value)
        if not pyo.is_fixed(objective.expr):
            kept = (
                objective.expr >= value - slack
                if objective.sense == pyo.maximize
                else objective.expr <= value + slack
            )
            self.model.add_component(f"_optgap_settled_{level}", pyo.Constraint(expr=kept))

    def _probes(self, compiled: Compiled) -> Iterator[ModelSolution]:
        """Solutions under random objectives, which may expose a constraint that is missing."""
        rng, matrix = np.random.default_rng(self.request.seed), matrix_of(compiled.program)
        bounded = matrix.integer & np.isfinite(matrix.lower) & np.isfinite(matrix.upper)
        for _ in range(self.request.probes if bounded.any() else 0):
            randomised = matrix.changed(cost=rng.normal(size=len(bounded)) * bounded)
            found = self._solve(randomised, _ANY_SOLUTION).values
            if found is None:
                continue
            # The other variables take the values that the real objective gives them.
            pinned = matrix.changed(
                lower=np.where(bounded, np.round(found), matrix.lower),
                upper=np.where(bounded, np.round(found), matrix.upper),
            )
            outcome = self._solve(pinned)
            if outcome.status == "optimal" and outcome.values is not None:
                yield self._solution(compiled, outcome.values)

    def solve_fixed(self, plan: Plan) -> Solved:
        """Solve with the variables fixed at a plan, to get its value or what rules it out."""
        assert self.fix_plan is not None
        variables = self._components(pyo.Var)
        before = [variable.value if variable.fixed else None for variable in variables]
        try:
            with catching_user_errors():
                self.fix_plan(plan)
        except PluginFault as fault:
            return Solved("infeasible", culprits=(f"fix_plan, with {fault.finding.rule}",))
        sizes = (abs(v.value) for v in variables if v.fixed and v.value and v.is_continuous())
        slack = 1e-9 * min(1, max(sizes, default=1))
        for variable, was in zip(variables, before, strict=True):
            if variable.fixed and variable.value is not None:
                if was is not None and was != variable.value:
                    return Solved("infeasible", culprits=(f"the fixed value of {variable.name}",))
                low, high = variable.bounds
                below = low is not None and variable.value < low - slack
                if below or (high is not None and variable.value > high + slack):
                    return Solved("infeasible", culprits=(f"the bounds of {variable.name}",))
        solved = self.optimise()
        return (
            replace(solved, culprits=self._conflict()) if solved.status == "infeasible" else solved
        )

    def _conflict(self) -> tuple[str, ...]:
        """A minimal set of constraint families that is infeasible, by a deletion filter."""
        program = self._compile(0).program
        matrix = matrix_of(program).changed(cost=np.zeros_like(program.cost))
        needed = []
        for family, rows in program.families.items():
            without = matrix.changed(
                row_lower=matrix.row_lower.copy(), row_upper=matrix.row_upper.copy()
            )
            without.row_lower[rows], without.row_upper[rows] = -math.inf, math.inf
            if self._solve(without).status == "infeasible":
                matrix = without
            else:
                needed.append(family)
        return () if self.clock.expired else tuple(needed)

    def _compile(self, level: int) -> Compiled:
        for position, objective in enumerate(self.objectives if len(self.objectives) > 1 else ()):
            objective.activate() if position == level else objective.deactivate()
        try:
            return compile_model(self.model)
        except Exception as error:  # Pyomo raises many kinds on what it cannot evaluate
            reason = " ".join(str(error).split())[:300]
            raise malformed(f"the model is no mixed-integer linear program: {reason}") from None

    def _solve_to_the_end(self, matrix: Matrix) -> Outcome:
        """An outcome that is optimal only if the solution, with whole integers, meets the bound."""
        outcome = self._solve(matrix)
        if _misses_its_bound(outcome) and not self.request.careful and not self.clock.expired:
            again = self._solve(matrix, careful=True)
            found = [tried for tried in (again, outcome) if tried.values is not None]
            best = min(found, key=lambda tried: tried.objective or 0.0, default=again)
            outcome = best if _misses_its_bound(again) or again.status != "optimal" else again
        if _misses_its_bound(outcome):
            return replace(outcome, doubt=outcome.doubt or _NOT_INTEGRAL)
        return outcome

    def _solve(self, matrix: Matrix, gap: float = 0.0, careful: bool = False) -> Outcome:
        """A solution that holds only within the solver's tolerances is left out."""
        request = self.request
        options = solvers.Request(
            self.clock,
            absolute_gap=gap,
            seed=request.seed,
            careful=careful or request.careful,
            tuning=request.tuning or solvers.Tuning(),
        )
        try:
            outcome = solvers.solve_matrix(matrix, request.solver, options)
        except SolverError as error:
            return Outcome("stopped", doubt=f"the solver gave up on the model: {error}")
        if outcome.values is None:
            return outcome
        unsound = outcome.leaky or (outcome.doubt and matrix.faults(outcome.values, 1e-9))
        return replace(outcome, values=None) if unsound else outcome

    def _solution(self, compiled: Compiled, values: Floats) -> ModelSolution:
        program = compiled.program
        values = np.where(program.integer, np.round(values), values)
        compiled.load(values)
        with catching_user_errors():
            plan = self.read_plan()
        with reading_an_answer():
            plain = self.request.exchange.plain(self.instance, plan)
        # A continuous variable, such as a lateness, may be the difference of two timestamps.
        largest = np.abs(values).max(initial=0) * np.abs(program.cost[~program.integer]).sum()
        added = np.abs(program.cost) @ np.abs(values) + abs(program.offset) + largest
        value = math.fsum([*(program.cost * values), program.offset])
        return ModelSolution(plain, (value,), proven=0, noise=_ROUNDING * float(added))


def _misses_its_bound(outcome: Outcome) -> bool:
    if outcome.status != "optimal":
        return False
    if outcome.values is None or outcome.objective is None:
        return True
    bound = outcome.objective if outcome.bound is None else outcome.bound
    return outcome.objective > bound and not agrees(outcome.objective, bound)
