"""Stopping a run's clock while kernels are compiled, loaded from disk or interpreted."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from optgap.core.clock import Clock


class _Stopwatch:
    """Sets aside on one clock the time between starts and ends, which may be nested."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.depth = 0
        self.started = 0.0

    def on_start(self, _event: object = None) -> None:
        if self.depth == 0:
            self.started = time.perf_counter()
        self.depth += 1

    def on_end(self, _event: object = None) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.clock.set_compiling_aside(time.perf_counter() - self.started)


_stopwatches: list[_Stopwatch] = []


@contextmanager
def off_the_clock() -> Iterator[None]:
    """Within, every clock that is being watched stands still."""
    stopwatches = list(_stopwatches)
    for stopwatch in stopwatches:
        stopwatch.on_start()
    try:
        yield
    finally:
        for stopwatch in stopwatches:
            stopwatch.on_end()


@contextmanager
def watching(clock: Clock) -> Iterator[None]:
    """Within, the clock stops for `off_the_clock`, and while numba compiles a user's function."""
    stopwatch = _Stopwatch(clock)
    with ExitStack() as stack:
        _stopwatches.append(stopwatch)
        stack.callback(_stopwatches.remove, stopwatch)
        with suppress(Exception):  # these events are no part of numba's stable interface
            from numba.core import event

            methods = {"on_start": stopwatch.on_start, "on_end": stopwatch.on_end}
            listener = type("Listener", (event.Listener,), methods)()
            stack.enter_context(event.install_listener("numba:compiler_lock", listener))
        yield
