"""Stopping a run's clock while kernels are compiled, loaded from disk or interpreted.

Only the first counts as compiling. Loading is mostly numba importing its own modules, so it counts
as starting up, and so does interpreting.
"""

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
        self.compiling_since: float | None = None

    def on_start(self, _event: object = None) -> None:
        if self.depth == 0:
            self.started, self.compiling_since = time.perf_counter(), None
        self.depth += 1

    def on_compile(self, _event: object = None) -> None:
        """From now until the outermost end, the time goes into compiling."""
        self.compiling_since = self.compiling_since or time.perf_counter()

    def on_end(self, _event: object = None) -> None:
        self.depth -= 1
        if self.depth == 0:
            now = time.perf_counter()
            compiling_since = self.compiling_since or now
            self.clock.set_aside += compiling_since - self.started
            self.clock.set_compiling_aside(now - compiling_since)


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


def compiling_begins() -> None:
    """Count the rest of the enclosing `off_the_clock` as compiling."""
    for stopwatch in _stopwatches:
        stopwatch.on_compile()


@contextmanager
def watching(clock: Clock) -> Iterator[None]:
    """Within, the clock stops for `off_the_clock`, and while numba compiles a user's function."""
    stopwatch = _Stopwatch(clock)
    with ExitStack() as stack:
        _stopwatches.append(stopwatch)
        stack.callback(_stopwatches.remove, stopwatch)
        with suppress(Exception):  # these events are no part of numba's stable interface
            from numba.core import event

            for name, on_start, on_end in (
                ("numba:compiler_lock", stopwatch.on_start, stopwatch.on_end),
                ("numba:compile", stopwatch.on_compile, lambda *_: None),
            ):
                listener = type(
                    "Listener", (event.Listener,), {"on_start": on_start, "on_end": on_end}
                )
                stack.enter_context(event.install_listener(name, listener()))
        yield
