"""A child process that runs functions and can be killed: what makes a deadline hard.

It is a fresh interpreter, or a copy of the command line made before any solver or user's code was
loaded. So a user's script needs no `__main__` guard, and no solver's state is forked. It is kept
between calls, because starting it takes longer than a small solve.
"""

import atexit
import gc
import importlib
import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from optgap.core import system
from optgap.core.clock import Clock
from optgap.engine import module_values
from optgap.engine.pickling import users_modules
from optgap.engine.worker_loop import INTERRUPT, NOTICES, listen, replies_in, serve, write_packet

__all__ = ["Send", "Worker", "WorkerDiedError", "borrowed_worker", "start_ahead"]

Send = Callable[[Any], None]

_COMMON_MODULES = ("optgap.engine.exact", "optgap.engine.linear.record")
"""What a run loads in both processes: numpy, pydantic and our own base, but no solver."""
_BLAS_THREADS = "OPENBLAS_NUM_THREADS"
_POLL_SECONDS = 0.02


class WorkerDiedError(RuntimeError):
    """The process ended in the middle of a call."""


class _Process(NamedTuple):
    """A worker's process before its first call."""

    tree: system.ProcessTree
    scratch: str
    """The folder for its temporary files, since a killed solver cannot tidy up."""

    def kill(self) -> None:
        self.tree.kill()
        with suppress(OSError):
            assert self.tree.root.stdin is not None
            self.tree.root.stdin.close()
        shutil.rmtree(self.scratch, ignore_errors=True)


def _start(*modules: str, fork: bool = False) -> _Process:
    """Start a process, as a fork or as a fresh interpreter that imports `modules` at once."""
    scratch = tempfile.mkdtemp(prefix="optgap-")
    if fork:
        return _Process(system.ProcessTree(lambda: serve(scratch)), scratch)
    program = f"import {', '.join([__name__, *modules])}, sys; {__name__}.serve(sys.argv[1])"
    tree = system.ProcessTree(
        [sys.executable, "-P", "-c", program, scratch],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=_environment(scratch),
    )
    return _Process(tree, scratch)


def _import_path() -> list[str]:
    return [folder for folder in sys.path if isinstance(folder, str)]


def _environment(scratch: str) -> dict[str, str]:
    # The current folder, "", joins the path once the worker's own imports are past shadowing.
    folders = os.pathsep.join(filter(None, _import_path()))
    return os.environ | {"PYTHONPATH": folders, _BLAS_THREADS: "1", "TMPDIR": scratch}


_started_ahead: list[_Process] = []


def start_ahead(count: int) -> None:
    """Start the processes of the next workers now, so that their imports cost little or nothing.

    Call it before numpy, a solver or any user's code is loaded. Where forking is safe, this
    process imports what both need and is then copied. Elsewhere they import side by side.
    """
    if system.can_fork():
        _import_without_threads(_COMMON_MODULES)
    for _ in range(count):
        _started_ahead.append(_start(*_COMMON_MODULES, fork=system.can_fork()))


def _import_without_threads(modules: tuple[str, ...]) -> None:
    """numpy would start threads for its linear algebra, and those rule out a fork."""
    threads = os.environ.get(_BLAS_THREADS)
    os.environ[_BLAS_THREADS] = "1"
    gc.disable()  # imports leave little garbage, and looking for it is a tenth of their time
    try:
        for module in modules:
            importlib.import_module(module)
    finally:
        gc.freeze()  # a collection would make each process copy all the memory that they share
        gc.enable()
        del os.environ[_BLAS_THREADS]
        os.environ.update({} if threads is None else {_BLAS_THREADS: threads})


def _forget_processes() -> None:
    """A fork must not use its parent's workers, nor hold their pipes open."""
    _idle.clear()
    while _started_ahead:
        root = _started_ahead.pop().tree.root
        for pipe in filter(None, (root.stdin, root.stdout)):
            pipe.close()


system.after_fork(_forget_processes)


class Worker:
    """The parent's handle on a worker process: `submit` calls to it, then `wait` for them."""

    def __init__(self) -> None:
        self._own = _started_ahead.pop() if _started_ahead else _start()
        self._tree = self._own.tree
        self._import_path = list(sys.path)
        self._process = self._tree.root
        self._inbox = listen(self._process.stdout, replies_in)
        self._calls = 0
        self._folder: str | None = None
        self._users_modules = users_modules()
        self.pid = self._process.pid
        self.submit(_follow_parent, _import_path(), _environment(self._own.scratch))

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def reusable(self) -> bool:
        """Whether it lives, and would import what this process would."""
        before, now = self._users_modules, users_modules()
        self._users_modules = before | now
        unchanged = all(before.get(name, stamp) == stamp for name, stamp in now.items())
        return self.alive and unchanged and self._import_path == sys.path

    def submit(self, function: Callable[..., object], *arguments: object) -> None:
        """Start `function(send, *arguments)`, after any earlier calls."""
        packet = module_values.dumps((function, arguments))
        if (folder := _current_folder()) != self._folder:
            self._folder = folder
            self.submit(_change_folder, folder)
        self._post(packet)
        self._calls += 1

    def _post(self, packet: bytes) -> None:
        try:
            write_packet(self._process.stdin, packet)
        except OSError as error:
            if not system.is_closed_pipe(error):  # `wait` reports the death
                raise

    def wait(self, clock: Clock, receive: Send = lambda message: None, grace: float = 0) -> bool:
        """Pass on what the calls send, and return whether they ended.

        When the clock runs out the process is interrupted, and killed `grace` seconds later.
        """
        kill_at = None
        try:
            while self._calls:
                if kill_at is None and clock.expired:
                    kill_at = time.perf_counter() + grace
                    if not self._tree.interrupt():
                        self._post(INTERRUPT)
                if kill_at is not None and time.perf_counter() >= kill_at:
                    self.kill()
                    return False
                try:
                    packet = self._inbox.get(timeout=_POLL_SECONDS)
                except queue.Empty:
                    if self.alive:
                        continue
                    packet = self._packet_after_death()
                self._handle(packet, receive)
        except BaseException as error:
            if self._calls:
                self.kill()
            if kill_at is not None and isinstance(error, WorkerDiedError):
                return False
            raise
        return True

    def _packet_after_death(self) -> bytes | None:
        self.kill()  # a fork of the process may be holding the pipe open
        with suppress(queue.Empty):
            return self._inbox.get(timeout=1)
        return None

    def _handle(self, packet: bytes | None, receive: Send) -> None:
        if packet is None:
            self.kill()
            raise WorkerDiedError(f"the process ended with status {self._process.returncode}")
        kind, content = pickle.loads(packet)
        if kind == "message":
            return receive(content)
        if kind == "notice":
            return NOTICES.warning("%s", content)
        self._calls -= 1
        if kind == "error":
            raise content

    def kill(self) -> None:
        """End the process and all that it started."""
        self._own.kill()


_idle: list[Worker] = []


@contextmanager
def borrowed_worker() -> Iterator[Worker]:
    """An idle worker or a new one, kept for the next caller unless it was killed."""
    worker = None
    with suppress(IndexError):
        while not (worker := _idle.pop()).reusable():
            worker.kill()
    if worker is None or not worker.alive:
        worker = Worker()
    try:
        yield worker
    finally:
        if worker.alive:
            _idle.append(worker)


@atexit.register
def _kill_idle() -> None:
    while _idle:
        _idle.pop().kill()
    while _started_ahead:
        _started_ahead.pop().kill()


def _current_folder() -> str | None:
    with suppress(OSError):  # it may have been deleted
        return os.getcwd()
    return None


def _follow_parent(send: Send, import_path: list[str], environment: dict[str, str]) -> None:
    """Copy the parent's import path and environment, which may have changed since the start."""
    sys.path[:] = import_path
    for name in os.environ.keys() - environment.keys():
        del os.environ[name]
    os.environ.update({name: text for name, text in environment.items() if os.getenv(name) != text})
    tempfile.tempdir = None  # a fork remembers its parent's


def _change_folder(send: Send, folder: str | None) -> None:
    with suppress(OSError):
        os.chdir(folder or os.curdir)
