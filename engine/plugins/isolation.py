"""Running a function that calls the user's code in a process that can be killed."""

import atexit
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from optgap.core import system
from optgap.core.errors import InputError
from optgap.engine.plugins.faults import PluginFault
from optgap.engine.plugins.host import PATIENCE, Host
from optgap.engine.plugins.messages import Answer
from optgap.engine.plugins.naming import Plugin
from optgap.engine.plugins.user_errors import catching_user_errors
from optgap.engine.worker import Send

T = TypeVar("T")

_NO_FUNCTION = Plugin("command", "your code")
"""A host loads nothing for a command."""

_CLASH = re.compile(r"ImportError|'cbclib' is not defined")
"""How python-mip and OR-Tools fail after one another, since each brings a CBC of its own."""

_kept: list[Host] = []
_one_at_a_time = threading.Lock()
system.after_fork(_kept.clear)


def run_isolated(
    label: str, function: Callable[..., T], *arguments: object, seconds: float = 60.0
) -> T:
    """`function(*arguments)`, from a process that is killed on a hang or a flood of output.

    The process is kept for the next call, and replaced if a library clashes with an earlier one.
    An InputError passes through, and any other failure raises a PluginFault that begins with
    `label`.
    """
    used = bool(_kept)
    try:
        return _in_kept_process(label, function, arguments, seconds)
    except PluginFault as fault:
        if not (used and _CLASH.search(fault.finding.rule)):
            raise
    with _one_at_a_time:
        _close()
    return _in_kept_process(label, function, arguments, seconds)


def _in_kept_process(
    label: str, function: Callable[..., T], arguments: tuple[object, ...], seconds: float
) -> T:
    with kept_host(label) as host:
        answer: T = host.call(seconds, _call, function, arguments)
    return answer


@contextmanager
def kept_host(label: str, patience: float = PATIENCE) -> Iterator[Host]:
    """The process that is kept for a problem's own functions. Faults are prefixed with `label`."""
    with _one_at_a_time:
        if not _kept:
            _kept.append(Host(_NO_FUNCTION).__enter__())
        host = _kept[0]
        host.stop_if_outdated()
        host.patience = patience
        try:
            yield host
        except PluginFault as fault:
            raise PluginFault(f"{label}: {fault}", fault.finding) from None
        if host.interrupted:
            raise KeyboardInterrupt


def _call(send: Send, function: Callable[..., object], arguments: tuple[object, ...]) -> None:
    with catching_user_errors(sparing=InputError):
        send(Answer(function(*arguments)))


@atexit.register
def _close() -> None:
    while _kept:
        _kept.pop().__exit__()
