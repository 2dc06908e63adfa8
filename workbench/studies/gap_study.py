"""Running a study from start to end."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd

from optgap.catalog import BUILT_IN
from optgap.core.errors import InputError
from optgap.display import say, show
from optgap.engine.settings import prepare_folder
from optgap.loading import PathLike
from optgap.studies.analysis.findings import Findings, findings_of
from optgap.studies.design.experiment import Experiment, experiment_of
from optgap.studies.design.study import (
    Instances,
    MethodSpec,
    Study,
    make_study,
    refusing_unknown_options,
)
from optgap.studies.execution.dispatch import dispatching
from optgap.studies.execution.resuming import (
    missing,
    planned_runs,
    replaces_old_run,
    review_old_runs,
)
from optgap.studies.reporting.remarks import remarks_on
from optgap.studies.storage import certificates
from optgap.studies.storage.store import ORIGINAL_FOLDER, Store, writing


@refusing_unknown_options
def gap(
    instances: Instances = (),
    methods: MethodSpec | Iterable[MethodSpec] | None = None,
    *,
    title: str | None = None,
    parameters: Mapping[str, float] | None = None,
    runs: int | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
    evaluations: int | None = None,
    reference: str | None = None,
    exact_time_limit: float | None = None,
    confirm: bool | float | None = None,
    confirm_time_limit: float | None = None,
    certificate: bool | PathLike | None = None,
    solver: str | None = None,
    solver_options: Mapping[str, bool | int | float | str] | None = None,
    threads: int | None = None,
    log: PathLike | None = None,
    best_known: PathLike | None = None,
    results: PathLike | Iterable[PathLike] | None = None,
    maximize: bool | None = None,
    problem: str | None = None,
    data: PathLike | None = None,
    stations: int | None = None,
    maintenance: Sequence[int] | None = None,
    weights: str | None = None,
    layout: str | None = None,
    sheet: str | None = None,
    columns: str | Mapping[str, str | Sequence[str]] | None = None,
    out: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
) -> pd.DataFrame:
    """Run methods on instances, and return a row for each run with its gap and reference.

    Every instance is read before the first run, so a bad file stops the study at once. Remarks on
    the results go to standard error. Ctrl-C returns the finished runs.

    The arguments are also the keys of a study file. One that is None takes the file's value, if
    there is one, and otherwise the default that is given below.

    Parameters
    ----------
    instances
        A suite such as ``"albp/table3"``, a bundled name, a file, an `Instance` or the data of a
        registered model; or a list or tuple of these, all of one problem; or one study file in
        TOML. A model's data are called ``NAME-1``, ``NAME-2`` and so on, unless `read` has named
        them. With ``results``, instances may be left out.
    methods
        The methods to compare, exact ones included. Each is a name or your own code, as for
        `solve`, or a dict with the key ``name`` and optionally ``label`` and ``parameters``. By
        default they are the problem's usual heuristics, or none beside ``results``.
    title
        The title of the gap table and the report. By default it names the problem.
    parameters
        Values by name, for every method that has such a parameter, yours included.
    runs
        How many runs each heuristic gets, on consecutive seeds; by default 1. An exact method runs
        once.
    seed
        The first seed; by default 0.
    time_limit
        Seconds for each run, with the defaults of `solve`. Results under a time limit depend on the
        machine and its load.
    evaluations
        How many plans a heuristic may evaluate; by default its own budget. Under this limit alone,
        a heuristic gives the same plan for the same seed, however many jobs run.
    reference
        The exact method that runs on every instance to prove its optimum, or ``"none"``. By default
        it is ``"tight"``, or else the problem's first. With ``"paper"`` the solver gets no help
        from a heuristic. A ``"model:..."`` of yours cannot be it, since its bounds prove nothing.
    exact_time_limit
        Seconds for each exact run; by default ``time_limit``, or else 60.
    confirm
        Whether the reference seeks a second, independent proof of each optimum, as it does by
        default. A number stands for ``confirm_time_limit``.
    confirm_time_limit
        Seconds for each second proof, beyond the time limit; by default 5.
    certificate
        A folder for a certificate of each optimum, which is a proof in exact arithmetic. The
        reference must then be a model, and may use the rest of its time limit. False seeks none. By
        default a solver's proof is followed by a try of 1 to 5 seconds, and no file is written.
    solver, solver_options, threads
        As for `solve`, in every exact run. By default it is HiGHS on one thread.
    log
        A file for the solver's logs. Each exact run's log is stored, and those that the file lacks
        are appended, each under a heading.
    best_known
        A file of published values and bounds to measure against: a CSV, Markdown or xlsx table with
        the columns instance, value and optionally bound, a JSON file, or MIPLIB's ``.solu``.
    results
        One or more files of runs made elsewhere, which are marked as unchecked: a CSV, Markdown or
        xlsx table, or JSON records, with the columns instance and objective, and optionally method,
        seed, seconds and status.
    maximize
        For ``results`` without instances: whether higher values are better. By default lower ones
        are, and a table that suggests otherwise is refused.
    problem, data, stations, maintenance, weights, layout
        As for `read`, for every instance.
    sheet
        The sheet of each instance's workbook. Without instances, that of the imported table.
    columns
        Headings that are not recognised, by role, such as ``{"instance": "Model"}`` or
        ``"instance=Model"``. Imported tables have the roles instance, method, objective, value,
        bound, seed, seconds, status and ignore. Task tables have those of `read`.
    out
        A folder in which to store the runs and write the `report`. A repeat resumes from the stored
        runs. By default nothing is kept.
    jobs
        How many runs go on at once on this machine. Under a time limit, use no more than there are
        idle cores. By default it is 1, but 2 for a built-in problem's default methods without
        ``out``, ``time_limit`` or ``threads``.
    scheduler
        The address of a Dask scheduler, whose cluster then makes the runs. It excludes ``jobs``.
    timeout
        Seconds, compiling included, after which a run is killed and recorded as failed. By default
        it is twice the run's time limits plus 120, or 3,600 if it has none.

    Returns
    -------
    pandas.DataFrame
        A row for each run, the reference's included. The main columns are ``instance``, ``method``,
        ``seed``, ``status``, ``objective``, ``reference`` (its kind), ``reference_value``, ``gap``
        (in percent), ``hit``, ``certified`` and ``seconds``. Those of an objective's second level
        end in ``_2``. The manual's page "Result columns" lists them all. A run that crashed, hung
        or was refuted raises nothing: it has the status ``"failed"``, and ``note`` says why.
        ``attrs["pending"]`` counts the runs that Ctrl-C left unmade.

    Raises
    ------
    InputError
        If an argument, an instance or an imported table is wrong, or ``out`` cannot be used.
    VerificationError
        If a checked plan contradicts a proof.

    Examples
    --------
    >>> import optgap
    >>> runs = optgap.gap("albp/table3-01", "iwoa", reference="enumerate", confirm=False)
    >>> runs[["method", "objective", "reference", "gap"]]
          method  objective       reference  gap
    0  enumerate       10.0  proven optimum  0.0
    1       iwoa       10.0  proven optimum  0.0
    """
    study = make_study(**locals())  # each argument is a field of `Study`
    findings = conduct(study)
    say_remarks(findings)
    publish(study, findings)
    return findings.runs


def conduct(study: Study) -> Findings:
    """Read the study's inputs, make the runs that its store lacks, and compute their gaps."""
    experiment = experiment_of(study)
    if study.certificate_folder:
        prepare_folder(study.certificate_folder)
    with writing(study.out) as store:
        review_old_runs(store, experiment.cases)
        store.save(run for runs in experiment.imported.values() for run in runs)
        store.begin(experiment.about, _design(store, experiment))
        experiment.imported.clear()  # the store has them now, and they may be many
        try:
            _make_missing_runs(study, store, experiment)
        except KeyboardInterrupt:
            say("interrupted" + ("; repeat the command to go on" if study.out else ""))
        if study.log is not None:
            _append_logs(store, Path(study.log))
        findings = findings_of(store)
        if folder := study.certificate_folder:
            count = certificates.write_files(store.certificate_files(), folder)
            say(f"{folder} holds {count} certificate{'s' * (count != 1)} of this study")
    findings.runs.attrs["pending"] = findings.pending
    failed = findings.runs[findings.runs["status"] == "failed"]
    causes = findings.details["cause"][failed.index]
    findings.runs.attrs["bad_input"] = bool(len(failed) and (causes == "bad input").all())
    if len(failed):
        first = ": ".join(failed.iloc[0][["instance", "method", "note"]])
        say(f"{len(failed)} of {findings.planned} runs failed. The first: {first}")
    return findings


def say_remarks(findings: Findings) -> None:
    for notice in remarks_on(findings):
        say(str(notice))


def publish(study: Study, findings: Findings) -> None:
    """Write the report, if the study has a folder."""
    if study.out is not None:
        from optgap.studies.reporting.folder import write_report  # SciPy and matplotlib load slowly

        say(f"wrote {write_report(findings, study.out)}")


def _design(store: Store, experiment: Experiment) -> Iterator[tuple[str, str, str]]:
    """The instance, method label and key of each run, with those of one instance together."""
    cases = {case.label: case for case in experiment.cases}
    for instance in dict.fromkeys([*cases, *experiment.imported]):
        if instance in cases:
            for planned in planned_runs(store, cases[instance], experiment.methods):
                yield instance, planned.label, planned.key
        for run in experiment.imported.get(instance, ()):
            yield instance, run.method, run.key


def _make_missing_runs(study: Study, store: Store, experiment: Experiment) -> None:
    cases, methods = experiment.cases, experiment.methods
    total = redone = 0
    for _, task in missing(store, cases, methods):
        total += 1
        redone += replaces_old_run(store, task)
    wanted = len(cases) * sum(len(method.seeds) for method in methods)
    if total < wanted and study.out:
        say(f"{total} of {wanted} runs are left to do")
    if redone:
        say(
            f"{redone} runs of an earlier optgap are made anew, since faults that have been "
            "corrected could have touched them. The old study stays whole in "
            f"{Path(study.out or '', ORIGINAL_FOLDER.format('*'))}"
        )
    # Users' code may not bear running twice at once, so only built-in code gets two jobs unasked.
    if study.is_quick_look and all(case.problem in BUILT_IN for case in cases):
        study = study.replace(jobs=min(2, os.cpu_count() or 1))
    with dispatching(study, store) as dispatcher:
        dispatcher.run(missing(store, cases, methods), total)


def _append_logs(store: Store, path: Path) -> None:
    """Append the stored solver logs that the file lacks.

    They go through the store so that the logs of parallel runs are not interleaved.
    """
    try:
        with path.open("a+", encoding="utf-8", errors="replace") as file:
            file.seek(0)
            present = {line for line in file if line.startswith("=== ")}
            for instance, label, key, text in store.logs():
                heading = f"=== {show(instance)}, {show(label)}, run {key[:12]} ===\n"
                if heading not in present:
                    file.write(f"{heading}{text}\n")
    except OSError as error:
        raise InputError(f"cannot write the log {path}: {error.strerror}") from None
