"""Starting a plug-in's process, calling into it, and killing it if it hangs."""

import os
import pickle
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from optgap.core.errors import InputError
from optgap.engine.pickling import make_picklable
from optgap.engine.plugins import child
from optgap.engine.plugins.faults import Finding, PluginFault
from optgap.engine.plugins.messages import Answer, Counted, Preparing
from optgap.engine.plugins.naming import Plugin
from optgap.engine.plugins.signature import Signature
from optgap.engine.plugins.watchdog import Watchdog
from optgap.engine.worker import Worker, WorkerDiedError

Listener = Callable[[object, float], None]
"""Takes a message and the seconds at which it came."""

PATIENCE = 10.0
"""The seconds past its time limit after which a plug-in counts as hung."""

TOLERATED_OVERRUN = 1.0
"""The seconds past its time limit after which it earns a warning."""

_LOADING_PATIENCES = 3
"""Loading a plug-in may take this many times the patience."""
_HANDOVER_SECONDS = 0.75
"""How long an interrupted solver has to report its best solution."""
_TAIL_BYTES = 1000


class Host:
    """Runs one plug-in, and starts it afresh after it has died or been killed.

    The process is never shared with our own methods, since user code can change anything in it.
    """

    def __init__(self, plugin: Plugin, patience: float = PATIENCE) -> None:
        self.plugin = plugin
        self.patience = patience
        self.signature = Signature()
        """Known once it has started."""
        self.seconds = 0.0
        """What the last call took, without compiling and other preparations."""
        self.compile_seconds = 0.0
        """What the last call spent on compiling."""
        self.interrupted = False
        self._loading_allowance = _LOADING_PATIENCES * max(patience, PATIENCE)
        self._worker: Worker | None = None

    def __enter__(self) -> Self:
        self._scratch = tempfile.TemporaryDirectory(prefix="optgap-", ignore_cleanup_errors=True)
        self.folder = Path(self._scratch.name)
        (self.folder / child.PRINTED).touch()
        return self

    def __exit__(self, *_: object) -> None:
        if self._worker is not None:
            self._worker.kill()
        self._scratch.cleanup()

    def stop_if_outdated(self) -> None:
        """For a host that is kept while the user may edit and reload their modules."""
        if self._worker is not None and not self._worker.reusable():
            self._worker.kill()

    def start(self) -> None:
        if self._worker is not None and self._worker.alive:
            return
        if self._worker is not None:
            self._worker.kill()
        self._worker = Worker()
        make_picklable(self.plugin.function)
        try:
            loading = self.plugin, self.folder
            self.signature = self._watch(self._loading_allowance, child.load, loading)
        except PluginFault as fault:
            self._worker.kill()
            rule = f"while it was being loaded: {fault.finding.rule}"
            raise PluginFault.of(replace(fault.finding, rule=rule, while_loading=True)) from None
        except (pickle.PicklingError, TypeError, ImportError, AttributeError) as error:
            raise InputError(
                f"{self.plugin.method} cannot be sent to another process ({error}); "
                "name it as FILE.py:FUNCTION"
            ) from None

    def call(
        self,
        seconds: float,
        function: Callable[..., None],
        *arguments: object,
        hear: Listener | None = None,
        while_counting: bool = False,
    ) -> Any:
        """The Answer that `function(send, *arguments)` sends. Other messages go to `hear`.

        It is meant to take up to `seconds`: in all, or with `while_counting` between evaluations.
        """
        self.start()
        return self._watch(seconds + self.patience, function, arguments, hear, while_counting)

    def _watch(
        self,
        allowance: float,
        function: Callable[..., None],
        arguments: tuple[object, ...],
        hear: Listener | None = None,
        while_counting: bool = False,
    ) -> Any:
        """Make one call, and kill it after `allowance` seconds or a flood of output."""
        assert self._worker is not None
        for file in self.folder.iterdir():
            os.truncate(file, 0)
        watchdog = Watchdog(self._worker.pid, self.folder, allowance)
        replies: list[Any] = [None]

        def receive(message: object) -> None:
            if isinstance(message, Preparing):
                watchdog.preparing(message)
            elif isinstance(message, Answer):
                replies.append(message.content)
            elif hear is not None:
                hear(message, watchdog.seconds)
            if while_counting and isinstance(message, Counted):
                watchdog.renew()

        self._worker.submit(function, *arguments)
        # Only a solver has something to hand over when it is interrupted.
        grace = _HANDOVER_SECONDS if self.plugin.role == "model" else 0
        finding = None
        try:
            with watchdog.stopping_on_interrupt():
                self._worker.wait(watchdog, receive, grace)
        except WorkerDiedError as error:
            finding = Finding("crash", str(error))
        except PluginFault as fault:
            finding = fault.finding
        self.seconds, self.compile_seconds = watchdog.seconds, watchdog.compile_seconds
        self.interrupted = watchdog.interrupted
        if self.interrupted:
            if len(replies) == 1:
                raise KeyboardInterrupt
        elif watchdog.flooded() or watchdog.finding:
            self._worker.kill()
            raise self._with_output(watchdog.finding)
        elif finding:
            raise self._with_output(finding)
        return replies[-1]

    def _with_output(self, finding: Finding | None) -> PluginFault:
        assert finding is not None
        with open(self.folder / child.PRINTED, "rb") as printed:
            printed.seek(max(0, printed.seek(0, os.SEEK_END) - _TAIL_BYTES))
            lines = printed.read(_TAIL_BYTES).decode(errors="replace").strip().splitlines()[-8:]
        parts = [finding.details, "It last printed:" if lines else "", *lines]
        return PluginFault.of(replace(finding, details="\n".join(filter(None, parts))))
