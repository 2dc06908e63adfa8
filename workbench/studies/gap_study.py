"""Running a study from start to end."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from optgap.catalog import BUILT_IN
from optgap.core.errors import InputError
from optgap.display import say, show
from optgap.engine.settings import prepare_folder
from optgap.studies.analysis.findings import Findings, findings_of
from optgap.studies.design.experiment import Experiment, experiment_of
from optgap.studies.design.study import Study, make_study
from optgap.studies.execution.dispatch import dispatching
from optgap.studies.execution.resuming import entries, missing, replaces_old_run, review_old_runs
from optgap.studies.reporting.remarks import remarks_on
from optgap.studies.storage import certificates
from optgap.studies.storage.store import ORIGINAL_FOLDER, Store, writing


def gap(instances: Any = (), methods: Any = None, **options: Any) -> pd.DataFrame:
    """Run methods on instances, and return a row for each run with its gap and reference.

    `instances` is a suite, bundled name, file, `Instance` or data for a registered model, a list
    of them, or a TOML study file. A method is a name, your own function, or a dict of `name`,
    `label` and `parameters`. `options` are the other keys of a study file, such as `runs`,
    `evaluations`, `time_limit`, `best_known`, `results`, `jobs` and `out`; docs/studies.md lists
    them. With `out`, runs are stored, a repeat resumes, and the report is written. `certificate`
    is a folder for the optima's certificates, or False to seek none. Ctrl-C returns the finished
    runs, and `attrs["pending"]` counts the others.
    """
    study = make_study(instances, methods=methods, **options)
    findings = conduct(study)
    say_remarks(findings)
    publish(study, findings)
    return findings.runs


def conduct(study: Study) -> Findings:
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
    if study.out is not None:
        from optgap.studies.reporting.folder import write_report  # SciPy and matplotlib load slowly

        say(f"wrote {write_report(findings, study.out)}")


def _design(store: Store, experiment: Experiment) -> Iterator[tuple[str, str, str]]:
    """The runs of one instance stand together."""
    cases = {case.label: case for case in experiment.cases}
    for instance in dict.fromkeys([*cases, *experiment.imported]):
        if instance in cases:
            for entry in entries(store, cases[instance], experiment.entrants):
                yield instance, entry.label, entry.key
        for run in experiment.imported.get(instance, ()):
            yield instance, run.method, run.key


def _make_missing_runs(study: Study, store: Store, experiment: Experiment) -> None:
    cases, entrants = experiment.cases, experiment.entrants
    total = redone = 0
    for _, task in missing(store, cases, entrants):
        total += 1
        redone += replaces_old_run(store, task)
    ours = len(cases) * sum(len(entrant.seeds) for entrant in entrants)
    if total < ours and study.out:
        say(f"{total} of {ours} runs are left to do")
    if redone:
        say(
            f"{redone} runs of an earlier optgap are made anew, since faults that have been "
            "corrected could have touched them. The old study stays whole in "
            f"{Path(study.out or '', ORIGINAL_FOLDER.format('*'))}"
        )
    # Users' code may not bear running twice at once, so only ours gets a second job unasked.
    quick = study.is_quick_look and all(case.problem in BUILT_IN for case in cases)
    with dispatching(study, store, usual_jobs=2 if quick else 1) as dispatcher:
        dispatcher.run(missing(store, cases, entrants), total)


def _append_logs(store: Store, path: Path) -> None:
    """From the store, so that runs which went on at once, or on other machines, stand apart."""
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
