"""The worker processes that make a study's runs on one machine.

No run happens in the study's own process, so one that crashes or hangs costs only itself. Each
thread of the pool, local or Dask's, owns one worker process and waits for it.
"""

import threading
from dataclasses import dataclass, field

from optgap.core.clock import Clock
from optgap.engine.worker import Worker, WorkerDiedError
from optgap.studies.design.tasks import Task
from optgap.studies.execution.attempt import Context, attempt, load, unfinished
from optgap.studies.storage.run import Run

_LOADING_SECONDS = 600
"""How long a worker may take to start and to load an instance."""


@dataclass
class _Slot:
    """One thread's worker process."""

    worker: Worker = field(default_factory=Worker)
    fingerprint: str | None = None
    """Of the instance that the worker has loaded."""
    clock: Clock = field(default_factory=Clock)
    """The deadline of the current run. Another thread stops the run by interrupting it."""
    busy: threading.Lock = field(default_factory=threading.Lock)


_slots: dict[tuple[str, int], _Slot] = {}
"""By study and thread."""
_stopped_studies: set[str] = set()
_slots_lock = threading.Lock()


def execute(context: Context, task: Task, payload: bytes, timeout: float) -> Run | None:
    """Make one run on the pickled instance `payload`. None means that it was interrupted."""
    owner = context.study, threading.get_ident()
    with _slots_lock:
        if context.study in _stopped_studies:
            return None
        if owner not in _slots or not _slots[owner].worker.alive:
            if owner in _slots:
                _slots[owner].worker.kill()
            _slots[owner] = _Slot()
        slot = _slots[owner]
        slot.clock = Clock(_LOADING_SECONDS)
    with slot.busy:
        try:
            return _run(slot, context, task, payload, timeout)
        except WorkerDiedError as error:
            return unfinished(task, f"the run crashed: {error}")
        except Exception as error:
            slot.worker.kill()
            return unfinished(task, f"the worker could not start the run: {error}")


def stop_workers(study: str) -> None:
    """End a study's processes, cutting short the runs that are under way."""
    with _slots_lock:
        _stopped_studies.add(study)
        slots = [_slots.pop(owner) for owner in list(_slots) if owner[0] == study]
    for slot in slots:
        slot.clock.interrupted = True
    for slot in slots:
        with slot.busy:
            slot.worker.kill()


def _run(slot: _Slot, context: Context, task: Task, payload: bytes, timeout: float) -> Run | None:
    worker, clock = slot.worker, slot.clock
    if slot.fingerprint != task.fingerprint and not clock.interrupted:
        worker.submit(load, context, payload)
        worker.wait(clock)
        slot.fingerprint = task.fingerprint
    records: list[Run | None] = []
    if not clock.expired:
        clock.limit = clock.seconds + timeout
        worker.submit(attempt, task, timeout)
        worker.wait(clock, records.append)
    if records or clock.interrupted:
        return records[0] if records else None
    return unfinished(task, f"no answer after {timeout:g} s, so the run was killed (see --timeout)")
