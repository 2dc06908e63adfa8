"""Hands out the runs that the store lacks, and stores each as it ends."""

import os
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, contextmanager
from functools import cache, cached_property, partial
from importlib.util import find_spec
from itertools import groupby
from operator import itemgetter

import cloudpickle
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from optgap.catalog.own import FILES_VARIABLE
from optgap.display import say
from optgap.studies.design.cases import Case
from optgap.studies.design.study import Study
from optgap.studies.design.tasks import Task
from optgap.studies.design.user_code import problem_code
from optgap.studies.execution.attempt import Context, unfinished
from optgap.studies.execution.executor import carry_out
from optgap.studies.execution.pools import Pool, open_pool
from optgap.studies.storage.run import Run
from optgap.studies.storage.store import Store

_UNLIMITED_TIMEOUT = 3600.0
_COMPILE_ALLOWANCE = 120.0
_QUEUED_PER_WORKER = 4
_FEW_RUNS = 4
_POLL_SECONDS = 1.0
_LOG_SECONDS = 30.0


Work = Iterable[tuple[Case, Task]]


class Dispatcher:
    """Keeps its workers from one call to the next, and starts none until there is work."""

    def __init__(self, study: Study, store: Store, stack: ExitStack, usual_jobs: int) -> None:
        self.study, self.store, self.stack, self.usual_jobs = study, store, stack, usual_jobs
        self.name = uuid.uuid4().hex

    @cached_property
    def _pool(self) -> Pool:
        cores = os.cpu_count() or 1
        jobs = self.study.jobs or min(self.usual_jobs, cores)
        if jobs > cores:
            say(f"{jobs} jobs share {cores} cores, so each run's time is stretched")
        return self.stack.enter_context(open_pool(self.study, jobs, self.name))

    def run(self, work: Work, total: int) -> None:
        """Raises KeyboardInterrupt on Ctrl-C, after storing the runs that had ended."""
        if not total:
            return
        pool, context_of = self._pool, cache(partial(self._context, total > _FEW_RUNS))
        with _progress(total) as advance:
            flight = _Flight(pool, self.store, advance)
            try:
                for case, group in groupby(work, itemgetter(0)):
                    payload = None
                    for _, task in group:
                        flight.make_room(task)
                        if payload is None:
                            payload = pool.share(cloudpickle.dumps(case.load()))
                        timeout = self.study.timeout or _timeout(task)
                        flight.launch(task, context_of(case.problem), payload, timeout)
                while flight.tasks:
                    flight.collect(_POLL_SECONDS)
            except KeyboardInterrupt:
                flight.collect(0)
                raise

    def _context(self, many_runs: bool, problem: str) -> Context:
        files = os.environ.get(FILES_VARIABLE, "")
        return Context(self.name, problem_code(problem), os.getcwd(), files, many_runs)


@contextmanager
def dispatching(study: Study, store: Store, usual_jobs: int = 1) -> Iterator[Dispatcher]:
    """`usual_jobs` applies where the study names no number."""
    with ExitStack() as stack:
        yield Dispatcher(study, store, stack, usual_jobs)


def _timeout(task: Task) -> float:
    if not task.time_limit:
        return _UNLIMITED_TIMEOUT
    return 2 * (task.time_limit + task.options.get("confirm", 0)) + _COMPILE_ALLOWANCE


class _Flight:
    """The runs that are handed out. Few are at a time, which keeps memory flat."""

    def __init__(self, pool: Pool, store: Store, advance: Callable[[int], None]) -> None:
        self.pool, self.store, self.advance = pool, store, advance
        self.tasks: dict[Future[Run | None], Task] = {}
        self.width, self.measured = 1, 0.0
        self._measure()

    def make_room(self, task: Task) -> None:
        self.collect(0)
        while len(self.tasks) >= _QUEUED_PER_WORKER * max(self.width, 1) or (
            len({other.fingerprint for other in self.tasks.values()} - {task.fingerprint})
            > self.width
        ):
            self.collect(_POLL_SECONDS)

    def launch(self, task: Task, context: Context, payload: bytes, timeout: float) -> None:
        self.tasks[self.pool.executor.submit(carry_out, context, task, payload, timeout)] = task

    def collect(self, seconds: float) -> None:
        done = wait(self.tasks, seconds, FIRST_COMPLETED).done
        records: list[Run | None] = []
        try:
            for future in done:
                records.append(self._record(future))
        finally:
            self.store.save(filter(None, records))
        for future in done:
            del self.tasks[future]
        if None in records:
            raise KeyboardInterrupt
        self.advance(len(records))
        if time.monotonic() > self.measured + _POLL_SECONDS:
            self._measure()

    def _record(self, future: Future[Run | None]) -> Run | None:
        try:
            return future.result()
        except self.pool.run_errors as error:
            return unfinished(self.tasks[future], str(error))
        except Exception as error:
            raise self.pool.explain(error) from None

    def _measure(self) -> None:
        width = self.pool.width()
        if self.width and not width:
            say("the cluster has no workers; waiting for one")
        self.width, self.measured = width, time.monotonic()


@contextmanager
def _progress(total: int) -> Iterator[Callable[[int], None]]:
    """A bar with the time remaining in a terminal, and a line now and then in a log."""
    console = Console(stderr=True)
    live = bool(find_spec("ipywidgets")) if console.is_jupyter else console.is_terminal
    logged = not (console.is_terminal or console.is_jupyter)
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    bar = Progress(
        *columns, console=console, transient=True, disable=not live, speed_estimate_period=3600
    )
    runs = bar.add_task("runs", total=total)
    next_line = time.monotonic() + _LOG_SECONDS

    def advance(count: int) -> None:
        nonlocal next_line
        if count:
            bar.advance(runs, count)
        state = bar.tasks[0]
        if count and logged and time.monotonic() >= next_line and state.time_remaining:
            say(f"{state.completed:.0f} of {total} runs, about {state.time_remaining:.0f} s left")
            next_line = time.monotonic() + _LOG_SECONDS

    with bar:
        yield advance
