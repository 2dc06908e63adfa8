"""optgap solve and optgap check."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from optgap.cli import common, solver_options, validate
from optgap.cli.reading_options import ReadingOptions, with_reading_options
from optgap.core.errors import InputError

if TYPE_CHECKING:
    from optgap.core.instances import Instance
    from optgap.engine.result import Result


@with_reading_options
def solve(
    instance: common.InstanceName,
    method: Annotated[
        str | None,
        Option(
            metavar="M",
            help="An exact method (tight, paper, enumerate), best for the strongest heuristic, or "
            "another that `optgap list` shows. Default: tight, or else the problem's first, which "
            "is model for a model of your own.",
        ),
    ] = None,
    heuristic: validate.HeuristicFile = None,
    command: validate.Command = None,
    model: validate.ModelFile = None,
    solver: solver_options.Solver = "highs",
    options: solver_options.SolverOptions = None,
    threads: solver_options.Threads = 1,
    log: solver_options.Log = None,
    confirm: Annotated[
        bool,
        Option(
            "--confirm", help="Seek a second, independent proof in what is left of the time limit."
        ),
    ] = False,
    certificate: Annotated[
        str | None,
        Option(
            metavar="DIR",
            help="Let the search for certificates, which are proofs in exact arithmetic, take the "
            "rest of the time limit. One file for each level of the objective is written to this "
            "folder.",
        ),
    ] = None,
    no_certificate: solver_options.NoCertificate = False,
    time_limit: common.TimeLimit = None,
    evaluations: common.Evaluations = None,
    seed: common.Seed = 0,
    target: Annotated[
        str | None,
        Option(
            metavar="VALUE",
            help="Stop a heuristic once its objective is this good. Separate the values of "
            "several levels by commas.",
        ),
    ] = None,
    parameters: Annotated[
        list[str] | None,
        Option(
            "--set",
            metavar="NAME=VALUE",
            help="Set a parameter of the heuristic, yours included; repeatable.",
        ),
    ] = None,
    warm_start: Annotated[
        bool | None,
        Option(
            help="Whether a model starts from the best heuristic's plan and bounds. By default "
            "tight does, and so does a registered model with a decoder."
        ),
    ] = None,
    start: Annotated[
        Path | None,
        Option(
            metavar="PLAN",
            help="Start the model from the plan or solution in this file, in place of the warm "
            "start.",
        ),
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the plan in this .png, .svg or .pdf file.")
    ] = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Save the plan as .json, or a model's solution as .sol in MIPLIB's format.",
        ),
    ] = None,
    as_json: Annotated[
        bool,
        Option(
            "--json",
            help="Print all fields of the result as one JSON object, which `optgap check` takes "
            "as a plan.",
        ),
    ] = False,
    *,
    reading: ReadingOptions,
) -> None:
    """Solve one instance with one method, and print the checked result.

    The status is optimal (proven), feasible (a checked plan without a proof), infeasible (proven),
    unbounded, or unknown (no plan was found). A run ends within its time limit plus 10% and a
    second, but a first checked plan takes a few seconds at the largest input. Ctrl-C prints the
    best plan so far.

    The exit status is 0 if there is a plan, which need not be optimal, and 3 if there is none. It
    is 1 if your code fails, the evaluator refutes a claim or two proofs contradict each other, and
    2 for bad input or a model that is too large to build.
    """
    from optgap import loading, plots
    from optgap.api import solving
    from optgap.engine.plugins.naming import chosen

    if plugin := chosen(heuristic, command, model):
        if method:
            raise InputError(f"give only one of --method and --{plugin.role}")
        method = plugin.method
    if plot:
        plots.check_picture_path(plot)
    loaded = reading.read(instance)
    result = solving.solve(
        loaded,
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
            _print_result(result, loaded)
    finally:  # a reader such as `head` may close the output early
        if out and result.plan is not None:
            loading.write(result.plan, out)
        if plot and result.plan is not None:
            from optgap.plots import plans

            plans.plot(loaded, result, plot)
    if result.objective is None:
        raise Exit(common.NO_PLAN)


@with_reading_options
def check(
    instance: common.InstanceName,
    plan: Annotated[
        Path,
        Argument(
            help="A plan in JSON, the output of solve --json, or for a model a solver's solution "
            "file."
        ),
    ],
    as_json: Annotated[
        bool,
        Option(
            "--json",
            help="Print one JSON object with feasible, objective, violations and breakdown.",
        ),
    ] = False,
    *,
    reading: ReadingOptions,
) -> None:
    """Ask the evaluator whether a plan is legal and what it costs.

    Each rule that the plan breaks is named. The exit status is 0 for a legal plan, 1 for an illegal
    one, and 2 for bad input.
    """
    from optgap.api import solving

    loaded = reading.read(instance)
    evaluation = solving.check(loaded, plan)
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


def _print_result(result: "Result", instance: "Instance") -> None:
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
            "seconds": _seconds(result),
        }
    )
    for file in result.certificates:
        _print_fields({"certificate": file})
    if result.proof == "solver" and "certificate" not in result.proofs:
        provers = " and ".join(result.proofs)
        _print_fields({"certificate": f"none, so this is the word of {provers}"})
    _print_fields(result.breakdown)
    if isinstance(result.plan, Values):
        for line in result.plan.lines():
            print(show(line))
        if zeros := instance.sizes["variable"] - len(result.plan.values):
            others = (
                "the other variable" if zeros == 1 else f"each of the other {zeros:,} variables"
            )
            print(f"{others if result.plan.values else 'every variable'} is 0")
        return
    for name, value in (result.plan.to_json() if result.plan else {}).items():
        print(f"plan.{name}: {value}")


def _seconds(result: "Result") -> str:
    """The run's time, and beside it the one-off costs that its time limit does not cover."""
    costs = {"start": result.startup_seconds, "compile": result.compile_seconds}
    shown = [f"+{seconds:.2f} to {what}" for what, seconds in costs.items() if round(seconds, 2)]
    return f"{result.seconds:.2f}" + (f" ({', '.join(shown)})" if shown else "")


def _print_fields(fields: Mapping[str, object]) -> None:
    from optgap.display import show

    for name, value in fields.items():
        print(f"{name.replace('_', ' ') + ':':<14} {show(_in_full(value))}")


def _in_full(value: object) -> object:
    """Spell floats with all their digits: the usual six decimals could hide a gap."""
    if isinstance(value, tuple | list):
        return [_in_full(entry) for entry in value]
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else value
