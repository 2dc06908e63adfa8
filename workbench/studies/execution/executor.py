"""The processes that carry out a study's runs on one machine.

No run happens in the study's own process, so one that crashes or hangs costs only itself.
"""

import threading
from dataclasses import dataclass, field

from optgap.core.clock import Clock
from optgap.engine.worker import Worker, WorkerDiedError
from optgap.studies.design.tasks import Task
from optgap.studies.execution.attempt import Context, attempt, load, unfinished
from optgap.studies.storage.run import Run

_LOADING_SECONDS = 600


@dataclass
class _Hand:
    """One thread's process, with the instance that it holds."""

    worker: Worker = field(default_factory=Worker)
    fingerprint: str | None = None
    clock: Clock = field(default_factory=Clock)
    busy: threading.Lock = field(default_factory=threading.Lock)


_hands: dict[tuple[str, int], _Hand] = {}
_dismissed: set[str] = set()
_registry = threading.Lock()


def carry_out(context: Context, task: Task, payload: bytes, timeout: float) -> Run | None:
    """Make one run in the calling thread's process. None means that it was interrupted."""
    place = context.study, threading.get_ident()
    with _registry:
        if context.study in _dismissed:
            return None
        if place not in _hands or not _hands[place].worker.alive:
            if place in _hands:
                _hands[place].worker.kill()
            _hands[place] = _Hand()
        hand = _hands[place]
        hand.clock = Clock(_LOADING_SECONDS)
    with hand.busy:
        try:
            return _run(hand, context, task, payload, timeout)
        except WorkerDiedError as error:
            return unfinished(task, f"the run crashed: {error}")
        except Exception as error:
            hand.worker.kill()
            return unfinished(task, f"the worker could not start the run: {error}")


def dismiss(study: str) -> None:
    """End a study's processes, cutting short the runs that are under way."""
    with _registry:
        _dismissed.add(study)
        hands = [_hands.pop(place) for place in list(_hands) if place[0] == study]
    for hand in hands:
        hand.clock.interrupted = True
    for hand in hands:
        with hand.busy:
            hand.worker.kill()


def _run(hand: _Hand, context: Context, task: Task, payload: bytes, timeout: float) -> Run | None:
    worker, clock = hand.worker, hand.clock
    if hand.fingerprint != task.fingerprint and not clock.interrupted:
        worker.submit(load, context, payload)
        worker.wait(clock)
        hand.fingerprint = task.fingerprint
    records: list[Run | None] = []
    if not clock.expired:
        clock.limit = clock.seconds + timeout
        worker.submit(attempt, task, timeout)
        worker.wait(clock, records.append)
    if records or clock.interrupted:
        return records[0] if records else None
    return unfinished(task, f"no answer after {timeout:g} s, so the run was killed (see --timeout)")
