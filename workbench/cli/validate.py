"""optgap validate and optgap audit."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from optgap.cli import common, solver_options

ProblemName = Annotated[str, Argument(metavar="PROBLEM", help="See `optgap list`.")]
HeuristicFile = Annotated[
    str | None, Option("--heuristic", metavar="FILE.py:FUNCTION", help="Your heuristic in Python.")
]
Command = Annotated[
    str | None, Option("--command", metavar="CMD", help="Your heuristic in any language.")
]
ModelFile = Annotated[
    str | None, Option("--model", metavar="FILE.py:FUNCTION", help="Your Pyomo model.")
]


def validate(
    problem: ProblemName,
    heuristic: HeuristicFile = None,
    command: Command = None,
    model: ModelFile = None,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Where a counterexample goes; by default counterexamples."),
    ] = None,
    instance: Annotated[
        list[str] | None, Option(metavar="FILE", help="Try only this instance; repeatable.")
    ] = None,
    cases: Annotated[int | None, Option(metavar="N", help="How many random instances.")] = None,
    seed: common.Seed = 0,
    time_limit: common.TimeLimit = None,
    solver: solver_options.Solver = "highs",
    patience: Annotated[
        float, Option(metavar="S", help="Seconds past the time limit that make a hang.")
    ] = 10.0,
    shrink_time: Annotated[
        float, Option(metavar="S", help="Seconds for shrinking; 0 for none.")
    ] = 20.0,
    odd_numbers: Annotated[
        bool,
        Option("--odd-numbers", help="Add other units, a forbidden entry, and a shifted clock."),
    ] = False,
    as_json: common.Json = False,
) -> None:
    """Test your heuristic or model, or else your decoder or our own methods."""
    from optgap.api import validating
    from optgap.api.verdict_report import describe

    replaying = instance and not shrink_time  # nothing new could be saved
    with redirect_stdout(sys.stderr):  # Pyomo logs to standard output while a model is built
        verdict = validating.validate(
            problem,
            heuristic,
            command=command,
            model=model,
            out=out or (None if replaying else "counterexamples"),
            instances=instance,
            cases=cases,
            seed=seed,
            time_limit=time_limit,
            solver=solver,
            patience=patience,
            shrink_time=shrink_time,
            odd_numbers=odd_numbers,
        )
    for warning in verdict.warnings:
        common.warn(f"warning: {warning}")
    if as_json:
        common.print_json(verdict.to_json())
    else:
        print(describe(verdict))
    if not verdict:
        raise Exit(common.FAULT)


def audit(
    instance: common.InstanceName,
    method: Annotated[
        str | None, Option(metavar="M,M", help="By default every heuristic with a decoder.")
    ] = None,
    runs: Annotated[int, Option(metavar="N", help="Runs of each heuristic.")] = 3,
    evaluations: Annotated[int, Option(metavar="N", help="The budget of each run.")] = 5000,
    seed: common.Seed = 0,
    time_limit: Annotated[
        float | None, Option(metavar="S", help="Seconds for proving the optimum.")
    ] = None,
    max_inputs: Annotated[
        int, Option(metavar="N", help="The most inputs of a decoder to enumerate.")
    ] = 200_000,
    as_json: common.Json = False,
    data: common.Data = None,
    stations: common.Stations = None,
    maintenance: common.Maintenance = None,
    weights: common.Weights = None,
    layout: common.Layout = None,
    sheet: common.Sheet = None,
    columns: common.Columns = None,
) -> None:
    """Split each heuristic's gap between its decoder and its search."""
    from optgap.api import auditing

    result = auditing.audit(
        common.read_instance(
            instance, data, stations, maintenance, weights, layout, sheet, columns
        ),
        None if method is None else [name.strip() for name in method.split(",")],
        runs=runs,
        evaluations=evaluations,
        seed=seed,
        time_limit=time_limit,
        max_inputs=max_inputs,
    )
    if as_json:
        common.print_json(result.to_json())
    else:
        print(result)
