"""The time limit of one run."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Clock:
    """Counts a run's seconds, leaving out one-off costs such as compiling."""

    def __init__(self, limit: float = math.inf) -> None:
        self.limit = limit
        self.interrupted = False
        self.set_aside = 0.0
        """The seconds that do not count: for imports, for starting processes, and for compiling."""
        self.compile_seconds = 0.0
        """The part of `set_aside` that went into compiling."""
        self._started = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started - self.set_aside

    @property
    def remaining(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self.limit - self.seconds)

    @property
    def expired(self) -> bool:
        return self.interrupted or self.seconds >= self.limit

    @property
    def startup_seconds(self) -> float:
        """The part of `set_aside` that went into anything but compiling."""
        return max(0.0, self.set_aside - self.compile_seconds)

    def set_compiling_aside(self, seconds: float) -> None:
        """Take off the clock some seconds that have just been spent on compiling."""
        self.set_aside += seconds
        self.compile_seconds += seconds

    @contextmanager
    def paused(self, compiling: bool = False) -> Iterator[None]:
        """Stop the clock: while modules are imported or a process starts, or else for compiling."""
        before = self.seconds
        try:
            yield
        finally:
            seconds = self.seconds - before
            self.set_aside += seconds
            self.compile_seconds += seconds if compiling else 0.0

    @contextmanager
    def stopping_on_interrupt(self) -> Iterator[None]:
        """Let Ctrl-C run the clock out, so that the best plan is kept. A second one raises."""
        previous = signal.getsignal(signal.SIGINT)
        in_main_thread = threading.current_thread() is threading.main_thread()
        if not in_main_thread or previous in (None, signal.SIG_IGN):
            yield
            return

        def stop(*_: object) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupted = True

        signal.signal(signal.SIGINT, stop)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)
