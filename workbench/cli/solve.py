"""optgap solve and optgap check."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from optgap.cli import common, solver_options, validate
from optgap.core.errors import InputError

if TYPE_CHECKING:
    from optgap.engine.result import Result


def solve(
    instance: common.InstanceName,
    method: Annotated[
        str | None,
        Option(metavar="M", help="tight (the default), paper, enumerate, best, iwoa, ..."),
    ] = None,
    heuristic: validate.HeuristicFile = None,
    command: validate.Command = None,
    model: validate.ModelFile = None,
    solver: solver_options.Solver = "highs",
    options: solver_options.SolverOptions = None,
    threads: solver_options.Threads = 1,
    log: solver_options.Log = None,
    confirm: Annotated[
        bool, Option("--confirm", help="Seek a second, independent proof in the time left.")
    ] = False,
    certificate: Annotated[
        str | None,
        Option(metavar="DIR", help="Use the time left for exact proofs, and write them here."),
    ] = None,
    no_certificate: solver_options.NoCertificate = False,
    time_limit: common.TimeLimit = None,
    evaluations: common.Evaluations = None,
    seed: common.Seed = 0,
    target: Annotated[
        str | None, Option(metavar="VALUE", help="Stop a heuristic once it is this good.")
    ] = None,
    parameters: common.Assignments = None,
    warm_start: Annotated[
        bool | None, Option(help="Start the model from the best heuristic. Only tight does so.")
    ] = None,
    start: Annotated[Path | None, Option(metavar="PLAN", help="Start the model here.")] = None,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw the plan.")] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Save the plan: .json, or .sol for a model.")
    ] = None,
    as_json: common.Json = False,
    data: common.Data = None,
    stations: common.Stations = None,
    maintenance: common.Maintenance = None,
    weights: common.Weights = None,
    layout: common.Layout = None,
    sheet: common.Sheet = None,
    columns: common.Columns = None,
) -> None:
    """Solve one instance with one method."""
    from optgap import loading, plots
    from optgap.api import solving
    from optgap.engine.plugins.naming import chosen

    if plugin := chosen(heuristic, command, model):
        if method:
            raise InputError(f"give only one of --method and --{plugin.role}")
        method = plugin.method
    if plot:
        plots.check_picture_path(plot)
    case = common.read_instance(
        instance, data, stations, maintenance, weights, layout, sheet, columns
    )
    result = solving.solve(
        case,
        method,
        solver=solver,
        time_limit=time_limit,
        evaluations=evaluations,
        seed=seed,
        target=None if target is None else common.numbers(target, "--target"),
        parameters=common.assignments(parameters),
        warm_start=warm_start,
        start=start,
        confirm=confirm,
        certificate=solver_options.wanted_certificate(certificate, no_certificate),
        solver_options=solver_options.parsed(options),
        threads=threads,
        log=log,
    )
    for note in result.notes:
        common.warn(note)
    if result.interrupted:
        common.warn("interrupted; this is the best so far")
    try:
        if as_json:
            common.print_json(result.to_json())
        else:
            _print_result(result)
    finally:  # a reader such as `head` may close the output early
        if out and result.plan is not None:
            loading.write(result.plan, out)
        if plot and result.plan is not None:
            from optgap.plots import plans

            plans.plot(case, result, plot)
    if result.objective is None:
        raise Exit(common.NO_PLAN)


def check(
    instance: common.InstanceName,
    plan: Annotated[
        Path, Argument(help="A plan, the output of solve --json, or a solver's solution file.")
    ],
    as_json: common.Json = False,
    data: common.Data = None,
    stations: common.Stations = None,
    maintenance: common.Maintenance = None,
    weights: common.Weights = None,
    layout: common.Layout = None,
    sheet: common.Sheet = None,
    columns: common.Columns = None,
) -> None:
    """Ask the evaluator whether a plan is legal and what it costs."""
    from optgap.api import solving

    case = common.read_instance(
        instance, data, stations, maintenance, weights, layout, sheet, columns
    )
    evaluation = solving.check(case, plan)
    if as_json:
        common.print_json(evaluation.to_json())
    else:
        verdict = "yes" if evaluation.feasible else "no"
        _print_fields({"feasible": verdict, "objective": evaluation.objective})
        _print_fields(evaluation.breakdown)
        for violation in evaluation.violations:
            _print_fields({"violation": violation})
    if not evaluation.feasible:
        raise Exit(common.FAULT)


def _print_result(result: "Result") -> None:
    from optgap.display import show
    from optgap.problems.linear.instance import Values

    remark = f" (proof: {'+'.join(result.proofs)})" if result.proofs else ""
    _print_fields(
        {
            "instance": result.instance,
            "method": result.method,
            "status": result.status + (remark if result.checked else " (unchecked)"),
            "objective": result.objective,
            "bound": result.bound,
            "seconds": f"{result.seconds:.2f} (+{result.compile_seconds:.2f} to compile)",
        }
    )
    for file in result.certificates:
        _print_fields({"certificate": file})
    if result.proof == "solver" and "certificate" not in result.proofs:
        provers = " and ".join(result.proofs)
        _print_fields({"certificate": f"none, so this is the word of {provers}"})
    _print_fields(result.breakdown)
    if isinstance(result.plan, Values):
        return print(*map(show, result.plan.lines()), sep="\n")
    for name, value in (result.plan.to_json() if result.plan else {}).items():
        print(f"plan.{name}: {value}")


def _print_fields(fields: dict[str, Any]) -> None:
    from optgap.display import show

    for name, value in fields.items():
        print(f"{name.replace('_', ' ') + ':':<14} {show(_in_full(value))}")


def _in_full(value: object) -> object:
    """A table's six decimals would hide the digits that a proof is about."""
    if isinstance(value, tuple | list):
        return [_in_full(entry) for entry in value]
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else value
