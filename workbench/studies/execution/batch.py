"""Runs with budgets and targets of their own, through the same workers and store as a study."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from types import MappingProxyType
from typing import NamedTuple

from optgap.catalog import get_problem
from optgap.loading import PathLike
from optgap.studies.design.cases import Case
from optgap.studies.design.study import Method, Study
from optgap.studies.design.tasks import Task, entrant_of
from optgap.studies.execution.dispatch import dispatching
from optgap.studies.execution.resuming import review_old_runs
from optgap.studies.storage.run import Run
from optgap.studies.storage.store import writing


class Request(NamedTuple):
    """One run on HiGHS, without confirmation or certificate. The fields are those of `solve`."""

    case: Case
    method: str
    seed: int = 0
    time_limit: float | None = None
    evaluations: int | None = None
    target: tuple[float, ...] = ()
    parameters: Mapping[str, float] = MappingProxyType({})


@contextmanager
def open_runs(
    out: PathLike | None, jobs: int = 1
) -> Iterator[Callable[[Sequence[Request]], list[Run]]]:
    """Yield a function that makes the runs that the store lacks, and returns all their records.

    Failed and skipped runs have records too. Ctrl-C raises KeyboardInterrupt, after storing the
    runs that had ended. The design of a study in the same folder stays as it is.
    """
    study = Study.from_json({"out": out, "jobs": jobs})
    with writing(study.out) as store, dispatching(study, store) as dispatcher:

        def run(requests: Sequence[Request]) -> list[Run]:
            review_old_runs(store, (request.case for request in requests))
            tasks = [_task(request) for request in requests]
            distinct = {t.key: (r.case, t) for r, t in zip(requests, tasks, strict=True)}
            missing = [work for key, work in distinct.items() if not store.is_done(key)]
            dispatcher.run(missing, len(missing))
            return [store.run(task.key) for task in tasks]

        yield run


def _task(request: Request) -> Task:
    budget = {"time_limit": request.time_limit, "evaluations": request.evaluations}
    study = Study.from_json({"seed": request.seed, "certificate": False, **budget})
    method = Method.from_json({"name": request.method, "parameters": dict(request.parameters)})
    task = next(entrant_of(study, get_problem(request.case.problem), method).tasks(request.case))
    return task.with_options(target=[float(level) for level in request.target])
