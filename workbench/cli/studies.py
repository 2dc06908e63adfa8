"""optgap gap, optgap report and optgap calibrate."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from optgap.cli import common, solver_options, study_options
from optgap.cli.reading_options import StudyReadingOptions, with_reading_options
from optgap.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


@with_reading_options
def gap(
    sources: Annotated[list[str] | None, study_options.SOURCES] = None,
    method: Annotated[
        list[str] | None,
        Option(
            metavar="M,M",
            help="The methods to compare, exact ones included; repeatable. Your own code is "
            "written FILE.py:FUNCTION, model:FILE.py:FUNCTION or command:CMD, where a command "
            "takes the rest of the option. Default: the problem's usual heuristics, or none "
            "beside --results.",
        ),
    ] = None,
    heuristic: Annotated[
        list[str] | None,
        Option(
            metavar="FILE.py:FUNCTION", help="Add your heuristic in Python as a method; repeatable."
        ),
    ] = None,
    command: Annotated[
        list[str] | None,
        Option(metavar="CMD", help="Add your heuristic in any language as a method; repeatable."),
    ] = None,
    model: Annotated[
        list[str] | None,
        Option(
            metavar="FILE.py:FUNCTION",
            help="Add your Pyomo or PuLP model as a method; repeatable. Its plans are checked, "
            "but its bounds prove nothing, so it cannot be the reference.",
        ),
    ] = None,
    runs: study_options.Runs = None,
    seed: study_options.FirstSeed = None,
    time_limit: common.TimeLimit = None,
    evaluations: common.Evaluations = None,
    parameters: study_options.Parameters = None,
    reference: Annotated[
        str | None,
        Option(
            metavar="M",
            help="The exact method that runs on every instance to prove its optimum, or none. "
            "With paper, the solver gets no help from a heuristic. Default: tight, or else the "
            "problem's first.",
        ),
    ] = None,
    exact_time_limit: Annotated[
        float | None,
        Option(metavar="S", help="Seconds for each exact run. Default: --time-limit, or else 60."),
    ] = None,
    confirm: Annotated[
        bool | None,
        Option(
            "--confirm/--no-confirm",
            help="Whether the reference seeks a second, independent proof of each optimum. By "
            "default it does.",
        ),
    ] = None,
    confirm_time_limit: Annotated[
        float | None,
        Option(
            metavar="S", help="Seconds for each second proof, beyond the time limit. Default: 5."
        ),
    ] = None,
    certificate: Annotated[
        str | None,
        Option(
            metavar="DIR",
            help="Write a certificate of each optimum, a proof in exact arithmetic, to this "
            "folder. The reference must be a model, and may use the rest of its time limit for "
            "that. Default: a brief try, and no files.",
        ),
    ] = None,
    no_certificate: solver_options.NoCertificate = False,
    solver: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="The MILP solver of every exact run: highs, cbc, scip, gurobi, cplex, or another "
            "that Pyomo finds. Default: highs.",
        ),
    ] = None,
    solver_option: solver_options.SolverOptions = None,
    threads: Annotated[
        int | None, Option(metavar="N", help="How many threads the solver may use. Default: 1.")
    ] = None,
    log: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Store the solver's log of each exact run, and append those that this file "
            "lacks, each under a heading.",
        ),
    ] = None,
    best_known: study_options.BestKnown = None,
    results: Annotated[
        list[Path] | None,
        Option(
            metavar="FILE",
            help="Runs made elsewhere, which are marked as unchecked; repeatable. A CSV, Markdown "
            "or xlsx table, or JSON records, with the columns instance and objective, and "
            "optionally method, seed, seconds and status. With it, instances may be left out.",
        ),
    ] = None,
    maximize: Annotated[
        bool | None,
        Option(
            "--maximize/--minimize",
            help="For --results without instances: whether higher or lower values are better. "
            "Default: lower.",
        ),
    ] = None,
    all_methods: Annotated[
        bool,
        Option(
            "--all-methods",
            help="Print every method's rows. By default, in a wide table of the default methods, "
            "the later ones are cut to their means, and a very large study shows only its "
            "summary.",
        ),
    ] = False,
    long: Annotated[
        bool,
        Option(
            "--long",
            help="Also print the tables references, results and summary, which the report always "
            "has.",
        ),
    ] = False,
    jobs: study_options.Jobs = None,
    scheduler: study_options.Scheduler = None,
    timeout: study_options.Timeout = None,
    out: study_options.Out = None,
    as_json: Annotated[
        bool,
        Option(
            "--json", help="Print a JSON list with one object for each run, in place of the tables."
        ),
    ] = False,
    *,
    reading: StudyReadingOptions,
) -> None:
    """Measure heuristics against proven optima, over instances and seeds.

    It prints one row for each instance, with the reference value, its proofs, and each method's
    value, gap and seconds. Published values and runs made elsewhere can take part too. Every
    instance is read before the first run, with the same reading options. With --out, the study can
    be resumed, and ends by writing report.html.

    The exit status is 0 if no run failed; a model that is too large to build is only skipped. It is
    1 if a run crashed, hung or was refuted, or a plan contradicts a proof, 2 for bad input, and 3
    if no run found a plan. After Ctrl-C it is 130, and the finished runs are printed and stored.
    """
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
        **reading.keywords(),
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
    _exit_if_incomplete(findings.runs, findings.pending)


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="The --out folder of a study.")],
) -> None:
    """Rebuild a study's runs.csv, tables, plots and report.html.

    It needs only the stored runs, so it also works while the study runs or after it was killed. The
    tables are written as CSV, Markdown and LaTeX, and the plots as PNG and PDF. It prints the path
    of report.html.
    """
    from optgap import studies

    print(studies.report(folder))


@with_reading_options
def calibrate(
    sources: Annotated[list[str], study_options.SOURCES],
    method: Annotated[
        str,
        Option(
            metavar="M", help="The heuristic to tune: a built-in one, or yours as FILE.py:FUNCTION."
        ),
    ],
    vary: Annotated[
        list[str],
        Option(metavar="NAME=A,B,C", help="A parameter and the values to try for it; repeatable."),
    ],
    design: Annotated[
        str | None,
        Option(
            metavar="l9|grid",
            help="l9 makes the nine trials of Taguchi's L9 array, and grid tries every "
            "combination. Default: l9 for two to four parameters of three values each, and "
            "otherwise grid.",
        ),
    ] = None,
    runs: study_options.Runs = None,
    seed: study_options.FirstSeed = None,
    time_limit: common.TimeLimit = None,
    evaluations: common.Evaluations = None,
    parameters: study_options.Parameters = None,
    best_known: study_options.BestKnown = None,
    jobs: study_options.Jobs = None,
    scheduler: study_options.Scheduler = None,
    timeout: study_options.Timeout = None,
    out: study_options.Out = None,
    as_json: Annotated[
        bool, Option("--json", help="Print one JSON object with trials, effects and best.")
    ] = False,
    *,
    reading: StudyReadingOptions,
) -> None:
    """Tune a heuristic's parameters with an L9 array or a grid, and show the main effects.

    The main effect of a value is the mean result of the trials that used it. For each parameter,
    the value with the lowest mean gap to the best plan found is chosen. Main effects overlook
    interactions, so confirm the choice with `optgap gap`. The exit statuses are those of that
    command.
    """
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
        **reading.keywords(),
    )
    if as_json:
        tables = {"trials": _records(found.trials), "effects": _records(found.effects)}
        common.print_json(tables | {"best": found.best})
    else:
        print(*found.sheets().values(), sep="\n\n")
    _exit_if_incomplete(found.runs, found.runs.attrs["pending"])


def _method_names(text: str) -> list[str]:
    """Split at commas, except within a command, which takes the rest of the text."""
    names, marker, command = f",{text}".partition(",command:")
    found = [name.strip() for name in names.split(",") if name.strip()]
    if not found and not marker:
        raise InputError("--method: name at least one method")
    return [*found, f"command:{command}"] if marker else found


def _records(frame: "pd.DataFrame") -> list[dict[str, object]]:
    """The rows for JSON, with None in place of NaN."""
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def _exit_if_incomplete(runs: "pd.DataFrame", pending: int) -> None:
    """Set the exit status if runs are still to be made, one failed, or none found a plan."""
    if pending:
        raise Exit(common.INTERRUPTED)
    if (runs["status"] == "failed").any():
        raise Exit(common.BAD_INPUT if runs.attrs["bad_input"] else common.FAULT)
    if not runs["objective"].count():
        raise Exit(common.NO_PLAN)
