"""Sends the runs that the store lacks to the workers, and stores each as it ends."""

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
from optgap.studies.execution.executor import execute
from optgap.studies.execution.pools import Pool, open_pool
from optgap.studies.storage.run import Run
from optgap.studies.storage.store import Store

_UNLIMITED_TIMEOUT = 3600.0
"""Seconds after which a run without a time limit is killed."""
_COMPILE_ALLOWANCE = 120.0
"""Seconds added to a timeout, since a time limit does not count compiling."""
_QUEUED_PER_WORKER = 4
_FEW_RUNS = 4
"""Up to this many runs, interpreting the kernels may be quicker than compiling them."""
_POLL_SECONDS = 1.0
_LOG_SECONDS = 30.0
"""Between lines of progress, where standard error is not a terminal."""


Work = Iterable[tuple[Case, Task]]


class Dispatcher:
    """Makes runs and stores them.

    It starts no worker until there is work, and keeps the workers from one call to the next.
    """

    def __init__(self, study: Study, store: Store, stack: ExitStack) -> None:
        self.study, self.store, self.stack = study, store, stack
        self.name = uuid.uuid4().hex

    @cached_property
    def _pool(self) -> Pool:
        return self.stack.enter_context(open_pool(self.study, self.name))

    def run(self, work: Work, total: int) -> None:
        """Make `total` runs. Ctrl-C raises KeyboardInterrupt, once the ended ones are stored."""
        if not total:
            return
        pool, context_of = self._pool, cache(partial(self._context, total > _FEW_RUNS))
        with _progress(total) as advance:
            queue = _Queue(pool, self.store, advance)
            try:
                for case, group in groupby(work, itemgetter(0)):
                    payload = None
                    for _, task in group:
                        queue.make_room(task)
                        if payload is None:
                            payload = pool.share(cloudpickle.dumps(case.load()))
                        timeout = self.study.timeout or _timeout(task)
                        queue.submit(task, context_of(case.problem), payload, timeout)
                while queue.tasks:
                    queue.collect(_POLL_SECONDS)
            except KeyboardInterrupt:
                queue.collect(0)
                raise

    def _context(self, many_runs: bool, problem: str) -> Context:
        files = os.environ.get(FILES_VARIABLE, "")
        return Context(self.name, problem_code(problem), os.getcwd(), files, many_runs)


@contextmanager
def dispatching(study: Study, store: Store) -> Iterator[Dispatcher]:
    """A dispatcher whose workers are ended on leaving the block."""
    with ExitStack() as stack:
        yield Dispatcher(study, store, stack)


def _timeout(task: Task) -> float:
    """The default number of seconds after which a run counts as hung."""
    if not task.time_limit:
        return _UNLIMITED_TIMEOUT
    return 2 * (task.time_limit + task.options.get("confirm", 0)) + _COMPILE_ALLOWANCE


class _Queue:
    """The runs that are submitted and not yet stored. Keeping them few keeps memory flat."""

    def __init__(self, pool: Pool, store: Store, advance: Callable[[int], None]) -> None:
        self.pool, self.store, self.advance = pool, store, advance
        self.tasks: dict[Future[Run | None], Task] = {}
        self.capacity, self.checked_at = 1, 0.0
        self._check_capacity()

    def make_room(self, task: Task) -> None:
        """Wait until the queue, with this task, holds few runs and few distinct instances."""
        self.collect(0)
        while len(self.tasks) >= _QUEUED_PER_WORKER * max(self.capacity, 1) or (
            len({other.fingerprint for other in self.tasks.values()} - {task.fingerprint})
            > self.capacity
        ):
            self.collect(_POLL_SECONDS)

    def submit(self, task: Task, context: Context, payload: bytes, timeout: float) -> None:
        self.tasks[self.pool.executor.submit(execute, context, task, payload, timeout)] = task

    def collect(self, seconds: float) -> None:
        """Wait up to `seconds` for a run to end, and store all that have."""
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
        if time.monotonic() > self.checked_at + _POLL_SECONDS:
            self._check_capacity()

    def _record(self, future: Future[Run | None]) -> Run | None:
        try:
            return future.result()
        except self.pool.run_errors as error:
            return unfinished(self.tasks[future], str(error))
        except Exception as error:
            raise self.pool.explain(error) from None

    def _check_capacity(self) -> None:
        """Ask the pool again, since a cluster's workers come and go."""
        capacity = self.pool.capacity()
        if self.capacity and not capacity:
            say("the cluster has no workers; waiting for one")
        self.capacity, self.checked_at = capacity, time.monotonic()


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
