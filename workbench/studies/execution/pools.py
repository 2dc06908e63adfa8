"""Where runs are sent: to processes on this machine, or to a Dask cluster."""

import os
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from optgap.core.errors import InputError
from optgap.display import say
from optgap.studies.design.study import Study
from optgap.studies.execution.executor import stop_workers

_CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Pool:
    """An executor, with what differs between this machine and a cluster."""

    executor: Executor
    capacity: Callable[[], int]
    """How many runs can go on at once just now."""
    share: Callable[[bytes], Any] = lambda payload: payload
    """Turns a pickled instance into an argument that many runs can take without a copy each."""
    run_errors: tuple[type[Exception], ...] = ()
    """The errors that mean one run is lost, and not the pool."""
    explain: Callable[[Exception], Exception] = lambda error: InputError(
        f"cannot start a worker process: {error}"
    )
    """Turns any other error into one that tells the user what to do."""


def open_pool(study: Study, name: str) -> AbstractContextManager[Pool]:
    """The study's pool. On leaving it, the worker processes of the study `name` are ended."""
    if study.scheduler is None:
        return _local(study.jobs or 1, name)
    return _cluster(study.scheduler, name)


@contextmanager
def _local(jobs: int, name: str) -> Iterator[Pool]:
    if jobs > (cores := os.cpu_count() or 1):
        say(f"{jobs} jobs share {cores} cores, so each run's time is stretched")
    executor = ThreadPoolExecutor(jobs)  # each thread only waits for its process
    try:
        yield Pool(executor, lambda: jobs)
    finally:
        stop_workers(name)
        executor.shutdown()


@contextmanager
def _cluster(address: str, name: str) -> Iterator[Pool]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install "dask[distributed]"') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler: cannot connect to {address}: {error}") from None

    def capacity() -> int:
        try:
            return sum(client.nthreads().values())
        except Exception as error:  # Dask raises several kinds, plain Exception among them
            raise _lost_cluster(error) from None

    def share(payload: bytes) -> Any:
        # Unlike scattered data, a task's result is made again when its worker is lost.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return client.submit(bytes, payload, pure=False)

    try:
        yield Pool(client.get_executor(pure=False), capacity, share, (KilledWorker,), _lost_cluster)
    finally:
        with suppress(Exception):  # the cluster may be gone
            client.run(stop_workers, name, on_error="ignore", callback_timeout=_CONNECT_SECONDS)
        client.close()


def _lost_cluster(error: BaseException) -> InputError:
    return InputError(
        f"scheduler: the cluster cannot go on ({type(error).__name__}: {error}). Every worker "
        "needs this version of optgap. With --out, repeating the command resumes the study"
    )
