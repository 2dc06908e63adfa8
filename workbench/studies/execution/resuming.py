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
    """One run of a study's design. Where a stored proof is reused, `key` is that of its run."""

    label: str
    task: Task
    key: str


def review_old_runs(store: Store, cases: Iterable[Case]) -> None:
    """Record what may be wrong with the runs of earlier releases on these instances.

    That takes the instance's data, which a store lacks, and is done only once for each run.
    """
    waiting = store.unreviewed()
    for case in cases:
        if keys := waiting.pop(case.fingerprint, None):
            instance = case.load()
            store.set_faults({key: legacy.fault_on(store.run(key), instance) for key in keys})


def planned_runs(store: Store, case: Case, methods: Sequence[StudyMethod]) -> Iterator[PlannedRun]:
    for method in methods:
        for task in method.tasks(case):
            proof = _stored_proof(store, task) if method.is_reference else None
            yield PlannedRun(method.label, task, proof or task.key)


def missing(
    store: Store, cases: Sequence[Case], methods: Sequence[StudyMethod]
) -> Iterator[tuple[Case, Task]]:
    """The runs still to be made.

    Instances with the same content, and labels with the same settings, share their runs.
    """
    distinct = list({repr(method.template): method for method in methods}.values())
    for case in {case.fingerprint: case for case in cases}.values():
        for planned in planned_runs(store, case, distinct):
            if not store.is_done(planned.key):
                yield case, planned.task


def replaces_old_run(store: Store, task: Task) -> bool:
    return store.has_old_run(task.fingerprint, task.method, task.seed)


def _stored_proof(store: Store, task: Task) -> str | None:
    """The key of the most trustworthy stored run that proved the instance and suffices, if any."""
    earlier = (task.with_options(revision=number) for number in legacy.EARLIER_EXACT_REVISIONS)
    runs = (run for version in (task, *earlier) for run in store.proofs(version.proof_key))
    fitting = [run for run in runs if _suffices(run, task)]
    return max(fitting, key=_merit).key if fitting else None


def _suffices(run: Run, task: Task) -> bool:
    """Whether a stored run has the proofs that the task asks for.

    Having sought them in vain with as large a budget is enough too.
    """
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
    """A sort key that prefers a run with certificate files, and then the stronger proofs."""
    return _has_files(run), *strength(legacy.standing_proofs(run))
