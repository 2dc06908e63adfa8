"""Deciding that a plug-in hangs or floods its output."""

import math
from pathlib import Path

from optgap.core import system
from optgap.core.clock import Clock
from optgap.engine.plugins.faults import Finding
from optgap.engine.plugins.messages import Preparing

MAX_OUTPUT_BYTES = 16 * 2**20

_PREPARING_SECONDS = 120.0
"""The longest that work off the clock, such as compiling, may take."""
_LOOK_SECONDS = 0.5
"""The time between two readings of the plug-in's processor time."""
_MOST_SLOWDOWN = 8
"""A plug-in that runs this many times slower than the wall clock is stopped all the same."""


class Watchdog(Clock):
    """A clock that expires on a hang or a flood, and then holds the finding.

    A busy machine must not look like a hang. So past its allowance a plug-in is left alone while
    it is still getting processor time and has had less of it than the allowance.
    """

    def __init__(self, pid: int, folder: Path, allowance: float) -> None:
        super().__init__(allowance)
        self.folder = folder
        self.finding: Finding | None = None
        self._cpu = system.CpuMeter(pid)
        self._preparing_since: float | None = None
        self.renew()

    def renew(self) -> None:
        """Let the allowance begin anew."""
        self._since, self._set_aside_before = self.seconds, self.set_aside
        self._cpu_at_start = self._cpu_at_look = self._cpu.read()
        self._next_look = _LOOK_SECONDS

    def preparing(self, message: Preparing) -> None:
        if not message.active and self._preparing_since is not None:
            seconds = self.seconds - self._preparing_since
            self.set_aside += seconds
            self.compile_seconds += seconds if message.compiling else 0.0
        self._preparing_since = self.seconds if message.active else None

    @property
    def expired(self) -> bool:
        if self.finding is None and not self.flooded() and self._hangs():
            self.finding = Finding("hang", f"no answer within {self.limit:g} s")
        return self.interrupted or self.finding is not None

    def flooded(self) -> bool:
        if sum(file.stat().st_size for file in self.folder.iterdir()) <= MAX_OUTPUT_BYTES:
            return False
        self.finding = Finding("output flood", f"it printed over {MAX_OUTPUT_BYTES >> 20} MB")
        return True

    def _hangs(self) -> bool:
        if self._preparing_since is not None:
            return self.seconds - self._preparing_since > _PREPARING_SECONDS
        seconds = self.seconds - self._since
        if seconds < self._next_look:
            return False
        before, self._cpu_at_look = self._cpu_at_look, self._cpu.read()
        self._next_look = seconds + _LOOK_SECONDS
        used = self._cpu_at_look - self._cpu_at_start - (self.set_aside - self._set_aside_before)
        asleep = math.isclose(before, self._cpu_at_look, abs_tol=0.015)
        return seconds >= self.limit and (
            asleep or used >= self.limit or seconds >= _MOST_SLOWDOWN * self.limit
        )
