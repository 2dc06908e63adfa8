"""Running a plug-in on an instance, and checking its answer with the evaluator."""

from collections.abc import Sequence

from optgap.core.instances import Instance
from optgap.engine.plugins import child
from optgap.engine.plugins.checking import Checked, Unchecked, check_answer, legal, worth
from optgap.engine.plugins.faults import Finding, PluginFault, agrees, malformed, spell
from optgap.engine.plugins.host import Host
from optgap.engine.plugins.messages import ModelRequest, ModelSolution, Solved, Terms
from optgap.engine.plugins.progress import Progress
from optgap.engine.problem import Problem
from optgap.engine.settings import PLUGIN_TIME_LIMIT

__all__ = [
    "Checked",
    "Solved",
    "Unchecked",
    "ask_heuristic",
    "ask_model",
    "solve_model",
    "wrongly_costed",
]

_TIME_ALONE = Terms()


def ask_heuristic(
    host: Host,
    problem: Problem,
    instance: Instance,
    seed: int,
    time_limit: float,
    terms: Terms = _TIME_ALONE,
    progress: Progress | None = None,
) -> Checked | Unchecked | None:
    """The best that a heuristic or command gave; None if it found no plan. Raises PluginFault."""
    host.start()
    progress = progress or Progress()
    question = problem.exchange, instance, seed, time_limit
    if host.plugin.role == "command":
        answer = host.call(time_limit, child.call_command, *question, host.plugin, host.folder)
    else:
        answer = host.call(
            PLUGIN_TIME_LIMIT if terms.open_ended else time_limit,
            child.call_heuristic,
            *question,
            terms,
            problem if host.signature.tools else None,
            hear=progress.hear,
            while_counting=terms.open_ended,
        )
    return progress.best(problem, instance, check_answer(problem, instance, answer))


def ask_model(
    host: Host, problem: Problem, instance: Instance, request: ModelRequest
) -> tuple[Solved, Checked | None]:
    """Solve a user's model and check each solution. Raises PluginFault.

    A fault counts only if it recurs without presolve and with tight tolerances, so that the
    solver's noise and errors are not taken for faults of the model.
    """
    request = request._replace(exchange=problem.exchange, maximize=problem.maximize)
    try:
        solved = solve_model(host, instance, request)
        if solved.objectives > len(problem.levels):
            raise malformed(
                f"the model has {solved.objectives} active objectives, but {problem.name} has "
                f"only {', '.join(problem.levels)}"
            )
        if solved.status == "unbounded":
            rule = "the model is unbounded: its objective can be improved without end"
            raise PluginFault.of(Finding("too loose", rule))
        best = _confirmed(problem, instance, solved.best) if solved.best else None
        for solution in solved.probes:
            _confirmed(problem, instance, solution)
        return solved, best
    except PluginFault as fault:
        stopped = fault.finding.kind in ("hang", "output flood") or fault.finding.while_loading
        if request.careful or stopped or host.interrupted or host.seconds >= request.seconds:
            raise
        again = request._replace(careful=True, seconds=request.seconds - host.seconds)
    return ask_model(host, problem, instance, again)


def solve_model(host: Host, instance: Instance, request: ModelRequest) -> Solved:
    return host.call(request.seconds, child.solve_model, instance, request)


def _confirmed(problem: Problem, instance: Instance, solution: ModelSolution) -> Checked:
    """Check that a model's solution is a legal plan of the value that the model gives it."""
    lead = "the model accepts an illegal plan: "
    checked = legal(problem, instance, solution.plan, "too loose", lead)
    cost = checked.evaluation.levels[: len(solution.values)]
    noise = solution.noise + checked.evaluation.noise
    for level, (value, true) in enumerate(zip(solution.values, cost, strict=True)):
        # Short of the optimum a solution may carry slack, so only too good a value is wrong.
        too_good = (value < true) != problem.maximize
        if not agrees(value, true, noise) and (too_good or level < solution.proven):
            raise PluginFault.of(wrongly_costed(solution.values, checked))
    return checked


def wrongly_costed(values: Sequence[float], checked: Checked) -> Finding:
    cost = worth(checked.evaluation.maximize, checked.evaluation.levels[: len(values)])
    rule = f"the model gives {spell(values)} for a plan that {cost}"
    return Finding("wrongly costed", rule, checked.plan)
