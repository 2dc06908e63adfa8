"""Which of a study's runs the store already answers."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from optgap.core.ledger import CERTIFICATE
from optgap.studies.analysis.proof_kinds import solvers_trusted, strength
from optgap.studies.design.cases import Case
from optgap.studies.design.tasks import StudyMethod, Task
from optgap.studies.storage import certificates, legacy
from optgap.studies.storage.run import Run
from optgap.studies.storage.store import Store


class PlannedRun(NamedTuple):
    """One row of the design. For a proof that is reused, `key` is that of the earlier run."""

    label: str
    task: Task
    key: str


def review_old_runs(store: Store, cases: Iterable[Case]) -> None:
    """Judge the runs of earlier releases, once, now that their instances are at hand."""
    waiting = store.unreviewed()
    for case in cases:
        if keys := waiting.pop(case.fingerprint, None):
            instance = case.load()
            store.set_faults({key: legacy.fault_on(store.run(key), instance) for key in keys})


def entries(store: Store, case: Case, entrants: Sequence[StudyMethod]) -> Iterator[PlannedRun]:
    for entrant in entrants:
        for task in entrant.tasks(case):
            proof = _stored_proof(store, task) if entrant.is_reference else None
            yield PlannedRun(entrant.label, task, proof or task.key)


def missing(
    store: Store, cases: Sequence[Case], entrants: Sequence[StudyMethod]
) -> Iterator[tuple[Case, Task]]:
    """Instances with the same content, and labels with the same settings, share their runs."""
    distinct = list({repr(entrant.template): entrant for entrant in entrants}.values())
    for case in {case.fingerprint: case for case in cases}.values():
        for entry in entries(store, case, distinct):
            if not store.is_done(entry.key):
                yield case, entry.task


def replaces_old_run(store: Store, task: Task) -> bool:
    return store.has_old_run(task.fingerprint, task.method, task.seed)


def _stored_proof(store: Store, task: Task) -> str | None:
    """The key of the best attested run that settled the instance, if it will do for this task."""
    earlier = (task.with_options(revision=number) for number in legacy.EARLIER_EXACT_REVISIONS)
    runs = (run for version in (task, *earlier) for run in store.proofs(version.proof_key))
    fitting = [run for run in runs if _will_do(run, task)]
    return max(fitting, key=_merit).key if fitting else None


def _will_do(run: Run, task: Task) -> bool:
    """It has what the task asks for, or has sought it in vain with as large a budget."""
    proofs = legacy.standing_proofs(run)
    # What an earlier release tried says nothing about what this one would find.
    tried = {"certificate": certificates.NONE} if run.release else run.options
    wanted, sought = task.options.get("certificate"), tried.get("certificate")
    if wanted == certificates.FILES:
        in_vain = sought == wanted and (run.time_limit or 0) >= (task.time_limit or 0)
        if not (_has_files(run) or in_vain):
            return False
    if CERTIFICATE in proofs:
        return True
    budget = task.options.get("confirm", 0)
    if solvers_trusted(proofs) and sought == certificates.NONE != wanted:
        return False
    return len(proofs) > 1 or (bool(proofs) and tried.get("confirm", 0) >= budget)


def _has_files(run: Run) -> bool:
    return bool(run.certificates) and CERTIFICATE in run.proofs


def _merit(run: Run) -> tuple[int, ...]:
    return _has_files(run), *strength(legacy.standing_proofs(run))
