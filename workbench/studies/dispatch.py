"""Hands out the runs that the store lacks, and stores each as it ends."""

import os
import sys
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from importlib.util import find_spec
from typing import NamedTuple

import cloudpickle
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from optgap.catalog.own import FILES_VARIABLE
from optgap.studies.attempt import Context, unfinished
from optgap.studies.cases import Case
from optgap.studies.crew import carry_out
from optgap.studies.design import Entrant, Task
from optgap.studies.pools import Pool, open_pool
from optgap.studies.store import Record, Store
from optgap.studies.study import Study
from optgap.studies.user_code import problem_parcel

_UNLIMITED_TIMEOUT = 3600.0
_COMPILE_ALLOWANCE = 120.0
_QUEUED_PER_WORKER = 4
_POLL_SECONDS = 1.0
_LOG_SECONDS = 30.0


class Entry(NamedTuple):
    """One row of the design. For a proof that is reused, `key` is that of the earlier run."""

    label: str
    task: Task
    key: str


def entries(store: Store, case: Case, entrants: Sequence[Entrant]) -> Iterator[Entry]:
    for entrant in entrants:
        for task in entrant.tasks(case):
            proof = store.proof(task.proof_key) if entrant.is_reference else None
            yield Entry(entrant.label, task, proof or task.key)


def dispatch(study: Study, store: Store, cases: list[Case], entrants: list[Entrant]) -> None:
    """Raises KeyboardInterrupt on Ctrl-C, after storing the runs that had ended."""

    def missing(case: Case) -> Iterator[Task]:
        # Labels with the same settings share their runs.
        distinct = {repr(entrant.template): entrant for entrant in entrants}
        for entry in entries(store, case, list(distinct.values())):
            if not store.is_done(entry.key):
                yield entry.task

    cases = list({case.fingerprint: case for case in cases}.values())
    total = sum(1 for case in cases for _ in missing(case))
    if total < store.planned() and study.out:
        say(f"{total} of {store.planned()} runs are left to do")
    if not total:
        return
    if study.jobs > (os.cpu_count() or 1):
        say(f"{study.jobs} jobs share {os.cpu_count()} cores, so each run's time is stretched")
    files = os.environ.get(FILES_VARIABLE, "")
    context = Context(uuid.uuid4().hex, problem_parcel(cases[0].problem), os.getcwd(), files)
    with open_pool(study, context.study) as pool, _progress(total) as advance:
        flight = _Flight(pool, store, advance)
        try:
            for case in cases:
                payload = None
                for task in missing(case):
                    flight.make_room(task)
                    if payload is None:
                        payload = pool.share(cloudpickle.dumps(case.load()))
                    flight.launch(task, context, payload, study.timeout or _timeout(task))
            while flight.tasks:
                flight.collect(_POLL_SECONDS)
        except KeyboardInterrupt:
            flight.collect(0)
            raise


def say(text: str) -> None:
    print(f"optgap: {text}", file=sys.stderr)


def _timeout(task: Task) -> float:
    return 2 * task.time_limit + _COMPILE_ALLOWANCE if task.time_limit else _UNLIMITED_TIMEOUT


class _Flight:
    """The runs that are handed out. Few are at a time, which keeps memory flat."""

    def __init__(self, pool: Pool, store: Store, advance: Callable[[int], None]) -> None:
        self.pool, self.store, self.advance = pool, store, advance
        self.tasks: dict[Future[Record | None], Task] = {}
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
        records: list[Record | None] = []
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

    def _record(self, future: Future[Record | None]) -> Record | None:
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
