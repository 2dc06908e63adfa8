"""Single runs, each with its own budget and target, through a study's workers and store."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from types import MappingProxyType
from typing import NamedTuple

from optgap.catalog import get_problem
from optgap.loading import PathLike
from optgap.studies.design.cases import Case
from optgap.studies.design.study import Method, Study
from optgap.studies.design.tasks import Task, resolve_method
from optgap.studies.execution.dispatch import dispatching
from optgap.studies.execution.resuming import review_old_runs
from optgap.studies.storage import certificates
from optgap.studies.storage.run import Run
from optgap.studies.storage.store import writing


class RunRequest(NamedTuple):
    """One run, with HiGHS as its solver and no second proof. The fields are as in `solve`."""

    case: Case
    method: str
    seed: int = 0
    time_limit: float | None = None
    evaluations: int | None = None
    target: tuple[float, ...] = ()
    parameters: Mapping[str, float] = MappingProxyType({})
    from_scratch: bool = False
    """Whether a model gets no warm start, even if it usually has one."""
    certify: bool = False
    """Whether to seek a certificate, with all the time that the solver leaves."""


@contextmanager
def open_runs(
    out: PathLike | None, jobs: int = 1
) -> Iterator[Callable[[Sequence[RunRequest]], list[Run]]]:
    """Yield a function that makes the runs that the store lacks, and returns all their records.

    Failed and skipped runs have records too. Ctrl-C raises KeyboardInterrupt, after storing the
    runs that had ended. The design of a study in the same folder stays as it is.
    """
    study = Study.from_json({"out": out, "jobs": jobs})
    with writing(study.out) as store, dispatching(study, store) as dispatcher:

        def run(requests: Sequence[RunRequest]) -> list[Run]:
            review_old_runs(store, (request.case for request in requests))
            tasks = [_task(request) for request in requests]
            distinct = {t.key: (r.case, t) for r, t in zip(requests, tasks, strict=True)}
            missing = [work for key, work in distinct.items() if not store.is_done(key)]
            dispatcher.run(missing, len(missing))
            return [store.run(task.key) for task in tasks]

        yield run


def _task(request: RunRequest) -> Task:
    budget = {"time_limit": request.time_limit, "evaluations": request.evaluations}
    study = Study.from_json({"seed": request.seed, "certificate": False, **budget})
    method = Method.from_json({"name": request.method, "parameters": dict(request.parameters)})
    task = next(
        resolve_method(study, get_problem(request.case.problem), method).tasks(request.case)
    )
    if request.certify:
        task = task.with_options(certificate=certificates.FILES)
    target = [float(level) for level in request.target]
    return task.with_options(target=target, from_scratch=request.from_scratch)
