"""optgap gap, optgap report and optgap calibrate."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from optgap.cli import common, solver_options
from optgap.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_SOURCES = Argument(
    metavar="SUITE|FILE...", help="Suites, bundled names and files, or one study.toml."
)
FirstSeed = Annotated[int | None, Option(metavar="N", help="The first seed; 0 by default.")]
Jobs = Annotated[int | None, Option(metavar="N", help="How many runs go on at once.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
Out = Annotated[
    Path | None, Option(metavar="DIR", help="Store the runs and the report here. A repeat resumes.")
]
BestKnown = Annotated[
    Path | None,
    Option(metavar="FILE", help="Published values and bounds: a table, JSON or MIPLIB's .solu."),
]
Columns = Annotated[
    str | None,
    Option(
        metavar="ROLE=HEADING,...",
        help="Your headings in --results, --best-known and task tables, as in instance=Model.",
    ),
]
Timeout = Annotated[
    float | None, Option(metavar="S", help="Kill a run that takes this long, and record a failure.")
]


def gap(
    sources: Annotated[list[str] | None, _SOURCES] = None,
    method: Annotated[
        list[str] | None,
        Option(metavar="M,M", help="The methods to compare; by default the problem's heuristics."),
    ] = None,
    heuristic: Annotated[
        list[str] | None, Option(metavar="FILE.py:FUNCTION", help="Your heuristic in Python.")
    ] = None,
    command: Annotated[
        list[str] | None, Option(metavar="CMD", help="Your heuristic in any language.")
    ] = None,
    model: Annotated[
        list[str] | None, Option(metavar="FILE.py:FUNCTION", help="Your Pyomo model.")
    ] = None,
    runs: common.Runs = None,
    seed: FirstSeed = None,
    time_limit: common.TimeLimit = None,
    evaluations: common.Evaluations = None,
    parameters: common.Assignments = None,
    reference: Annotated[
        str | None,
        Option(metavar="M", help="The exact method to measure against (tight), or none."),
    ] = None,
    exact_time_limit: Annotated[
        float | None, Option(metavar="S", help="Seconds for each exact run, if not --time-limit.")
    ] = None,
    confirm: Annotated[
        bool | None,
        Option("--confirm/--no-confirm", help="Seek a second proof of each optimum; the default."),
    ] = None,
    confirm_time_limit: Annotated[
        float | None, Option(metavar="S", help="Seconds for each second proof; 5 by default.")
    ] = None,
    certificate: Annotated[
        str | None,
        Option(metavar="DIR", help="Certify each optimum within its time limit, into this folder."),
    ] = None,
    no_certificate: solver_options.NoCertificate = False,
    solver: Annotated[
        str | None, Option(help="highs (the default), cbc, scip, gurobi, cplex or another.")
    ] = None,
    solver_option: solver_options.SolverOptions = None,
    threads: Annotated[int | None, Option(metavar="N", help="The solver's threads; 1.")] = None,
    log: Annotated[
        Path | None, Option(metavar="FILE", help="Store the solver's logs, and append them here.")
    ] = None,
    best_known: BestKnown = None,
    results: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="A table of runs made elsewhere, unchecked; repeatable."),
    ] = None,
    maximize: Annotated[
        bool | None,
        Option("--maximize/--minimize", help="For --results alone: higher or lower is better."),
    ] = None,
    all_methods: Annotated[
        bool, Option("--all-methods", help="Print the rows of every default method.")
    ] = False,
    long: Annotated[
        bool, Option("--long", help="Also print the long tables, which the report always has.")
    ] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    timeout: Timeout = None,
    out: Out = None,
    as_json: common.Json = False,
    data: common.Data = None,
    stations: common.Stations = None,
    maintenance: common.Maintenance = None,
    weights: common.Weights = None,
    layout: common.Layout = None,
    sheet: common.Sheet = None,
    columns: Columns = None,
) -> None:
    """Measure heuristics against proven optima, over instances and seeds."""
    from optgap.studies.design.study import make_study
    from optgap.studies.gap_study import conduct, publish, say_remarks
    from optgap.studies.reporting.terminal import print_findings

    methods = [name for text in method or () for name in _method_names(text)]
    methods += heuristic or ()
    methods += [f"command:{text}" for text in command or ()]
    methods += [f"model:{text}" for text in model or ()]
    study = make_study(
        sources or (),
        methods=methods or None,
        parameters=common.assignments(parameters) or None,
        runs=runs,
        seed=seed,
        time_limit=time_limit,
        evaluations=evaluations,
        reference=reference,
        exact_time_limit=exact_time_limit,
        confirm=confirm,
        confirm_time_limit=confirm_time_limit,
        certificate=solver_options.wanted_certificate(certificate, no_certificate),
        solver=solver,
        solver_options=solver_options.parsed(solver_option) or None,
        threads=threads,
        log=log,
        best_known=best_known,
        results=results or None,
        maximize=maximize,
        jobs=jobs,
        scheduler=scheduler,
        timeout=timeout,
        out=out,
        **_reading(data, stations, maintenance, weights, layout, sheet, columns),
    )
    findings = conduct(study)
    try:
        if as_json:
            say_remarks(findings)
            common.print_json(_records(findings.runs))
        else:
            print_findings(findings, all_methods, long)
    finally:  # a reader that leaves early, such as `head`, must not cost the report
        publish(study, findings)
    _exit(findings.runs, findings.pending)


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="The --out folder of a study.")],
) -> None:
    """Rebuild runs.csv, the tables, the plots and report.html, even of an unfinished study."""
    from optgap import studies

    print(studies.report(folder))


def calibrate(
    sources: Annotated[list[str], _SOURCES],
    method: Annotated[str, Option(metavar="M", help="The heuristic to tune.")],
    vary: Annotated[
        list[str], Option(metavar="NAME=A,B,C", help="A parameter and its values; repeatable.")
    ],
    design: Annotated[str | None, Option(help="l9 or grid. By default l9 where it fits.")] = None,
    runs: common.Runs = None,
    seed: FirstSeed = None,
    time_limit: common.TimeLimit = None,
    evaluations: common.Evaluations = None,
    parameters: common.Assignments = None,
    best_known: BestKnown = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    timeout: Timeout = None,
    out: Out = None,
    as_json: common.Json = False,
    data: common.Data = None,
    stations: common.Stations = None,
    maintenance: common.Maintenance = None,
    weights: common.Weights = None,
    layout: common.Layout = None,
    sheet: common.Sheet = None,
    columns: Columns = None,
) -> None:
    """Tune a heuristic's parameters with an L9 array or a grid, and show the main effects."""
    from optgap import studies

    factors: dict[str, list[float]] = {}
    for text in vary:
        name, _, values = text.partition("=")
        name = name.strip().replace("-", "_")
        if name in factors:
            raise InputError(f"--vary: {name} is named twice")
        factors[name] = common.numbers(values, f"--vary {name}")
    found = studies.calibrate(
        sources,
        method,
        factors,
        design=design,
        best_known=best_known,
        parameters=common.assignments(parameters) or None,
        runs=runs,
        seed=seed,
        time_limit=time_limit,
        evaluations=evaluations,
        jobs=jobs,
        scheduler=scheduler,
        timeout=timeout,
        out=out,
        **_reading(data, stations, maintenance, weights, layout, sheet, columns),
    )
    if as_json:
        tables = {"trials": _records(found.trials), "effects": _records(found.effects)}
        common.print_json(tables | {"best": found.best})
    else:
        print(*found.sheets().values(), sep="\n\n")
    _exit(found.runs, found.runs.attrs["pending"])


def _method_names(text: str) -> list[str]:
    """Split at commas, except within a command, which takes the rest of the text."""
    names, marker, command = f",{text}".partition(",command:")
    found = [name.strip() for name in names.split(",") if name.strip()]
    if not found and not marker:
        raise InputError("--method: name at least one method")
    return [*found, f"command:{command}"] if marker else found


def _reading(
    data: Path | None,
    stations: int | None,
    maintenance: str | None,
    weights: str | None,
    layout: str | None,
    sheet: str | None,
    columns: str | None,
) -> dict[str, Any]:
    closed = None if maintenance is None else common.numbers(maintenance, "--maintenance")
    return {
        "data": data,
        "stations": stations,
        "maintenance": closed,
        "weights": weights,
        "layout": layout,
        "sheet": sheet,
        "columns": columns,
    }


def _records(frame: "pd.DataFrame") -> list[dict[str, Any]]:
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def _exit(runs: "pd.DataFrame", pending: int) -> None:
    if pending:
        raise Exit(common.INTERRUPTED)
    if (runs["status"] == "failed").any():
        raise Exit(common.BAD_INPUT if runs.attrs["bad_input"] else common.FAULT)
    if not runs["objective"].count():
        raise Exit(common.NO_PLAN)
