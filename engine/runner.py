"""Runs one method on one instance, and reports only what the evaluator confirms."""

import math
from dataclasses import replace
from typing import Any, Literal

from optgap.core.clock import Clock
from optgap.core.errors import InputError, ModelTooLargeError, SolverError
from optgap.core.instances import Instance
from optgap.core.ledger import BOUND, CERTIFICATE, ENUMERATION
from optgap.core.values import as_objective
from optgap.engine import exact
from optgap.engine.confirming import confirm
from optgap.engine.plugins.naming import Code, Plugin, is_plugin, parse
from optgap.engine.plugins.running import run_plugin
from optgap.engine.problem import Problem
from optgap.engine.result import Result
from optgap.engine.settings import DEFAULT_TIME_LIMIT, Settings, prepare_folder, with_overrides
from optgap.engine.stages import Stages, describe
from optgap.engine.worker import WorkerDiedError, borrowed_worker

_FALLBACK_EVALUATIONS = 2_000
_FALLBACK_SHARE = 0.3
"""The budget of `_find_first_plan`: evaluations, and a share of the time that is left."""


def run(problem: Problem, instance: Instance, method: Code, settings: Settings) -> Result:
    """Run an exact method, one of the problem's heuristics or a user's plug-in."""
    if settings.certificate_folder:
        if not (isinstance(method, str) and method in problem.formulations):
            models = ", ".join(problem.formulations) or "it has none"
            raise InputError(
                f"a certificate is about one of the models of {problem.name}: {models}"
            )
        prepare_folder(settings.certificate_folder)
    if not isinstance(method, str) or is_plugin(method):
        plugin = parse(method)
        stages = _begin(problem, instance, settings, Clock())
        return _result(stages, plugin.method, **_run_plugin(stages, plugin))
    is_exact = method in problem.exact_methods
    if not is_exact and method not in problem.heuristics:
        known = ", ".join([*problem.exact_methods, *problem.heuristics])
        raise InputError(f"{problem.name} has no method {method!r}; it has: {known}")
    if is_exact:
        with_overrides({}, settings.parameters, method)
    if (settings.start is not None or settings.warm_start) and method not in problem.formulations:
        raise InputError(f"only a model can start from a plan, and {method} is none")

    # An evaluation budget must give the same result on any machine, so no time limit is added.
    unlimited = not is_exact and settings.evaluations is not None
    clock = Clock(settings.time_limit or (math.inf if unlimited else DEFAULT_TIME_LIMIT))
    stages, fields = _begin(problem, instance, settings, clock), {}
    with clock.stopping_on_interrupt():
        if is_exact and (settings.certificate_folder or not stages.ledger.infeasible):
            _prove(stages, method)
        elif not stages.ledger.infeasible:
            fields = _search(stages, method)
    return _result(stages, method, **fields)


def _begin(problem: Problem, instance: Instance, settings: Settings, clock: Clock) -> Stages:
    """Set up a run with the problem's quick bound and its quick test of infeasibility."""
    stages = Stages(problem, instance, settings, clock, problem.floor(instance))
    if cause := problem.infeasibility(instance):
        stages.ledger.note(cause)
        stages.ledger.close()
    return stages


def _run_plugin(stages: Stages, plugin: Plugin) -> dict[str, Any]:
    """Take a plug-in's checked plan and none of its bounds. Returns the result's fields."""
    outcome = run_plugin(plugin, stages.problem, stages.ledger, stages.clock, stages.settings)
    stages.evaluations = outcome.evaluations
    fields: dict[str, Any] = {
        "time_limit": outcome.time_limit,
        "evaluation_limit": outcome.evaluation_limit,
        "parameters": outcome.parameters,
        "trace_checked": outcome.trace_checked,
    }
    if outcome.trace:
        stages.trace = [point._replace(bound=stages.bound) for point in outcome.trace]
    if outcome.unchecked:
        objective = as_objective(outcome.unchecked)
        fields |= {"objective": objective, "status": "feasible", "checked": False}
    return fields


def _search(stages: Stages, method: str) -> dict[str, Any]:
    """Run one of the problem's heuristics. Returns the result's fields."""
    settings = stages.settings
    with stages.clock.paused():
        heuristic = stages.problem.heuristics[method]
    parameters = with_overrides(heuristic.parameters, settings.parameters, method)
    budget = settings.evaluations or (math.inf if settings.time_limit else heuristic.evaluations)
    stages.search(heuristic, parameters, budget)
    limit = int(budget) if math.isfinite(budget) else None
    return {"evaluation_limit": limit, "parameters": parameters}


def _prove(stages: Stages, method: str) -> None:
    """Run an exact method: the warm start in this process, then the proof in a worker."""
    ledger, problem, clock = stages.ledger, stages.problem, stages.clock
    has_fallback = method in problem.formulations and bool(problem.decoders)
    has_fallback &= method not in problem.starting_searches  # its decoder runs first anyway
    with borrowed_worker() as worker:
        # The worker imports its solver while the warm start runs here.
        worker.submit(exact.prepare, problem, method, stages.settings.solver)
        has_time = ledger.infeasible or _warm_start(stages, method)
        has_work = not ledger.finished or stages.settings.certificate_folder
        failure = None
        if has_work and has_time and not clock.expired:
            failure = stages.in_worker(worker, method, can_get_plan=has_fallback)
    stuck = (stages.work.doubt or failure) and not isinstance(failure, ModelTooLargeError)
    if has_fallback and ledger.plan is None and stuck and not ledger.finished:
        _find_first_plan(stages)
        if not (failure or ledger.finished or clock.expired):
            with borrowed_worker() as worker:
                failure = stages.in_worker(worker, method)
    if failure:
        _note_or_raise(stages, failure)
    elif stages.work.doubt and not stages.proven:
        ledger.note(f"no proof: {stages.work.doubt}")
    if stages.settings.certificate_folder and CERTIFICATE not in ledger.proofs:
        word = f", so the status rests on {' and '.join(ledger.proofs)}" if stages.proven else ""
        ledger.note(f"no {'complete ' * bool(stages.certificates)}certificate was made{word}")


def _warm_start(stages: Stages, method: str) -> bool:
    """Get a first plan, from the user or a search. Returns whether time is left for a proof."""
    problem, settings, instance = stages.problem, stages.settings, stages.instance
    if settings.start is not None:
        evaluation = problem.judge(instance, settings.start)
        if not evaluation.feasible:
            raise InputError(f"the starting plan is illegal: {evaluation.violations[0]}")
        # Read it as a user's answer is read, since a solver may have written 92.999999 for 93.
        stages.ledger.offer(problem.exchange.plan(problem, instance, settings.start.to_json()))
    elif method in problem.formulations and settings.warm_start is not False:
        with stages.clock.paused():
            search = problem.warm_starts.get(
                problem.default_method if settings.warm_start else method
            ) or problem.starting_searches.get(method)
        if search:
            budget = settings.evaluations or search.evaluations
            return stages.search(search, search.parameters, budget, problem.warm_start_share)
    return True


def _find_first_plan(stages: Stages) -> None:
    """Run a short heuristic, for a solver that failed or met numbers outside its range.

    The value of any fair plan shows which huge numbers no good plan uses, so that the model can be
    built again without them. The heuristic itself proves nothing.
    """
    clock = stages.clock
    with clock.paused():
        heuristic = next((h for h in stages.problem.heuristics.values() if h.decoder), None)
    if heuristic and not clock.expired:
        spent = clock.seconds / clock.limit
        share = spent + _FALLBACK_SHARE * (1 - spent)
        stages.search(heuristic, heuristic.parameters, _FALLBACK_EVALUATIONS, share)


def _note_or_raise(stages: Stages, failure: Exception) -> None:
    """A failure becomes a note if there is a plan, or if it is only that the solver gave up."""
    if stages.ledger.plan is not None:
        stages.ledger.note(f"the solver could not go on from the best plan: {describe(failure)}")
    elif isinstance(failure, SolverError | WorkerDiedError):
        stages.ledger.note(f"the solver gave up: {describe(failure)}")
    else:
        raise failure


def _result(stages: Stages, method: str, **fields: Any) -> Result:
    """Assemble the result, confirmed if asked. `fields` are those of one kind of method only."""
    settings, clock, milp = stages.settings, stages.clock, stages.milp
    result = Result(
        problem=stages.problem.name,
        instance=stages.instance.name,
        method=method,
        seconds=clock.seconds,
        maximize=stages.problem.maximize,
        solver=milp.solver if milp else None,
        solver_options=dict(settings.solver_options),
        threads=settings.threads,
        milp=milp,
        seed=int(settings.seed),
        compile_seconds=clock.compile_seconds,
        startup_seconds=clock.startup_seconds,
        evaluations=stages.evaluations,
        time_limit=clock.limit if math.isfinite(clock.limit) else None,
        nodes=stages.work.nodes,
        interrupted=clock.interrupted,
        **_findings(stages, stages.ledger.proofs),
    )
    result = replace(result, **fields)
    wanted = settings.confirm and stages.proven and not clock.interrupted
    return _confirmed(stages, result) if wanted else result


def _findings(stages: Stages, proofs: tuple[str, ...]) -> dict[str, Any]:
    """The fields of the result that a confirmation may change."""
    ledger = stages.ledger
    return {
        "status": stages.status,
        "objective": stages.objective,
        "bound": stages.bound,
        "plan": ledger.plan,
        "breakdown": ledger.evaluation.breakdown if ledger.evaluation else {},
        "proof": _kind_of(proofs[0]) if proofs else None,
        "proofs": proofs,
        "certificates": stages.certificates,
        "notes": tuple(ledger.notes),
        "trace": tuple(stages.trace),
    }


def _kind_of(proof: str) -> Literal["solver", "bound", "enumeration"]:
    return "bound" if proof == BOUND else "enumeration" if proof == ENUMERATION else "solver"


def _confirmed(stages: Stages, result: Result) -> Result:
    """The result after seeking a second proof, on a clock of its own."""
    budget = stages.settings.confirm
    if budget is True:
        budget = (stages.settings.time_limit or DEFAULT_TIME_LIMIT) - result.seconds
    clock = Clock(max(budget, 0.0))
    proofs, milp = confirm(stages, result.method, clock)
    by_own_solver = proofs[:1] == (result.solver,)
    return replace(
        result,
        milp=result.milp if by_own_solver else milp or result.milp,
        compile_seconds=result.compile_seconds + clock.compile_seconds,
        startup_seconds=result.startup_seconds + clock.startup_seconds,
        interrupted=clock.interrupted,
        **_findings(stages, proofs),
    )
