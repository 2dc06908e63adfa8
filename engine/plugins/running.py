"""A plug-in as a method of `solve` and `gap`."""

from collections.abc import Mapping
from typing import NamedTuple

from optgap.core.clock import Clock
from optgap.core.errors import InputError
from optgap.core.ledger import Ledger
from optgap.core.values import Levels, as_objective, signed
from optgap.engine.plugins.answers import ask_heuristic, ask_model
from optgap.engine.plugins.checking import Checked, Unchecked, worth
from optgap.engine.plugins.faults import PluginFault, beaten, spell
from optgap.engine.plugins.host import TOLERATED_OVERRUN, Host
from optgap.engine.plugins.messages import ModelRequest, Terms
from optgap.engine.plugins.naming import Code, Plugin, parse, source_digest
from optgap.engine.plugins.progress import Progress
from optgap.engine.plugins.signature import Signature
from optgap.engine.problem import Problem
from optgap.engine.result import TracePoint
from optgap.engine.settings import DEFAULT_TIME_LIMIT, PLUGIN_TIME_LIMIT, Settings

_LONGEST_COUNTED_RUN = 3600.0
"""The time limit under an evaluation budget alone. Users' code may not cope with infinity."""

_signatures: dict[str, Signature] = {}


class PluginRun(NamedTuple):
    """What a plug-in's run leaves besides the entries in the ledger. Values have their own sign."""

    parameters: Mapping[str, float] = {}
    evaluations: int = 0
    evaluation_limit: int | None = None
    """None unless the heuristic counts its evaluations."""
    time_limit: float | None = None
    unchecked: Levels = ()
    """The value, where the plug-in gave no plan for it."""
    trace: tuple[TracePoint, ...] = ()
    """The improvements, where the heuristic reported any. They have no bounds."""
    trace_checked: bool = True


def signature_of(method: Code) -> Signature:
    """A plug-in's parameters. A file is loaded for this in a process of its own, once."""
    plugin = parse(method)
    if plugin.role != "heuristic":
        return Signature()
    if plugin.function is not None:
        return plugin.signature(plugin.function)
    if (digest := source_digest(method)) not in _signatures:
        with Host(plugin) as host:
            try:
                host.start()
            except PluginFault as fault:
                raise PluginFault(f"{plugin.method}: {fault}", fault.finding) from None
            _signatures[digest] = host.signature
    return _signatures[digest]


def run_plugin(
    plugin: Plugin, problem: Problem, ledger: Ledger, clock: Clock, settings: Settings
) -> PluginRun:
    """Set the clock's limit, and enter the plug-in's checked plan in the ledger.

    Its bounds prove nothing, and do not get in. Raises PluginFault.
    """
    if settings.start is not None or settings.warm_start:
        raise InputError(f"{plugin.method} is a plug-in, and those take no starting plan")
    default = DEFAULT_TIME_LIMIT if plugin.role == "model" else PLUGIN_TIME_LIMIT
    clock.limit = settings.time_limit or default
    outcome = PluginRun(time_limit=clock.limit)
    with Host(plugin) as host:
        try:
            if settings.parameters or not ledger.infeasible:
                with clock.paused():
                    host.start()
            given = host.signature.checked(settings.parameters, plugin.method)
            if plugin.role == "model" and not ledger.infeasible:
                _from_model(host, problem, ledger, clock, settings)
            elif not ledger.infeasible:
                outcome = _from_heuristic(host, problem, ledger, clock, settings, given)
        except KeyboardInterrupt:
            host.interrupted = True
        except PluginFault as fault:
            raise PluginFault(f"{plugin.method}: {fault}", fault.finding) from None
        clock.interrupted = host.interrupted
        if clock.seconds > clock.limit + TOLERATED_OVERRUN:
            ledger.note(
                f"{plugin.method} took {clock.seconds:.1f} s of the {clock.limit:g} s given"
            )
        stopped_at = clock.seconds
    clock.set_aside += clock.seconds - stopped_at
    return outcome


def _from_model(
    host: Host, problem: Problem, ledger: Ledger, clock: Clock, settings: Settings
) -> None:
    with clock.paused():  # the solvers' module is slow to import
        request = ModelRequest(settings.solver, clock.limit, settings.seed, tuning=settings.tuning)
    solved, checked = ask_model(host, problem, ledger.instance, request)
    if solved.doubt:
        ledger.note(f"no proof: {solved.doubt}")
    elif solved.status != "stopped":
        claim = "has no solution" if checked is None else "has no better solution"
        ledger.note(f"your model {claim}, but a plug-in's model is not taken as proof")
    if checked:
        ledger.keep(checked.plan, checked.evaluation)


def _from_heuristic(
    host: Host,
    problem: Problem,
    ledger: Ledger,
    clock: Clock,
    settings: Settings,
    given: dict[str, float],
) -> PluginRun:
    budget = settings.evaluations if host.signature.counts else None
    # An evaluation budget must give the same result on any machine, so it is not cut short.
    open_ended = budget is not None and settings.time_limit is None
    if open_ended:
        clock.limit = _LONGEST_COUNTED_RUN
    goals = signed(settings.target, problem.maximize), tuple(ledger.bound)
    terms = Terms(given, budget, tuple(filter(None, goals)), open_ended)

    began, progress = clock.seconds, Progress()
    try:
        answer = ask_heuristic(
            host, problem, ledger.instance, settings.seed, clock.limit, terms, progress
        )
    except KeyboardInterrupt:
        host.interrupted = True
        answer = progress.best(problem, ledger.instance, None)
    # Checking the answer can mean solving for what it left out, which is not its time.
    clock.set_aside += max(0.0, clock.seconds - began - host.seconds)
    clock.compile_seconds += host.compile_seconds

    if settings.evaluations and budget is None:
        ledger.note(
            f"{host.plugin.method} does not count evaluations, so only its time was limited"
        )
    if answer is not None:
        _enter(answer, progress, problem, ledger)
    points = progress.leading_to(answer, problem.maximize, host.seconds)
    return PluginRun(
        parameters=host.signature.parameters | given,
        evaluations=progress.evaluations,
        evaluation_limit=budget,
        time_limit=None if open_ended and clock.seconds < clock.limit else clock.limit,
        unchecked=answer.levels if isinstance(answer, Unchecked) else (),
        trace=tuple(TracePoint(began + p.seconds, as_objective(p.levels), None) for p in points),
        trace_checked=all(point.checked for point in points) and not isinstance(answer, Unchecked),
    )


def _enter(
    answer: Checked | Unchecked, progress: Progress, problem: Problem, ledger: Ledger
) -> None:
    """Enter a heuristic's answer in the ledger. A bare value that beats a bound is a fault."""
    bound = signed(ledger.bound, problem.maximize)
    claims = [point.levels for point in progress.points if not point.checked]
    for claim in [*claims, *([answer.levels] if isinstance(answer, Unchecked) else [])]:
        if finding := beaten(claim, bound, problem.maximize, "the proven bound"):
            raise PluginFault.of(finding)
    if isinstance(answer, Unchecked):
        return ledger.note("the value is unchecked, since the heuristic gave no plan for it")
    ledger.keep(answer.plan, answer.evaluation)
    for remark in answer.remarks:
        ledger.note(remark)
    if claims and beaten(claims[-1], answer.evaluation.levels, problem.maximize, "its plan"):
        ledger.note(
            f"it gave the value {spell(claims[-1])} without a plan, but its best plan "
            f"{worth(problem.maximize, answer.evaluation.levels)}"
        )
