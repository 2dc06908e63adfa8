"""All that differs between Linux, macOS and Windows. No other module asks which it is on."""

import ctypes
import errno
import io
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

PLATFORM: str = sys.platform
"""Read at each call, so that tests can stand in for another system."""

_WINDOWS = "win32"

_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36

_CREATE_SUSPENDED, _CREATE_NEW_PROCESS_GROUP, _CREATE_NO_WINDOW = 0x4, 0x200, 0x0800_0000
_PROCESS_TERMINATE, _PROCESS_SET_QUOTA = 0x1, 0x100
_EXTENDED_LIMIT_INFORMATION, _KILL_ON_JOB_CLOSE = 9, 0x2000

_SECONDS_TO_START = 0.02
"""The processor time credited to a process that was seen too early to have any."""


def tolerate_any_text() -> None:
    """Have the standard streams escape what their encoding lacks, as cp1252 lacks Greek."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and (
            stream.errors == "strict" or not stream.encoding.lower().startswith("utf")
        ):
            stream.reconfigure(errors="backslashreplace")


def fill_closed_streams() -> None:
    """Put the null device in place of each standard stream that is closed, as by `2>&-`.

    Otherwise the next pipe or file takes its number, and `print` sends errors to standard output.
    """
    while (number := os.open(os.devnull, os.O_RDWR)) <= 2:  # the lowest that is free
        os.set_inheritable(number, True)
    os.close(number)
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, os.fdopen(os.open(os.devnull, os.O_WRONLY), "w", encoding="utf-8"))


def split_command(command: str) -> list[str]:
    """A command's words. Raises ValueError. On Windows a backslash is part of a path."""
    if PLATFORM != _WINDOWS:
        return shlex.split(command)
    words = []
    # Single quotes group a whole word, as in PowerShell, but O'Brien is an ordinary name.
    pattern = r"""'([^']*)'(?!\S)|((?:\\[\\"]|[^\s"]|"(?:\\[\\"]|[^"])*+")++)|(")"""
    for single, word, unclosed in re.findall(pattern, command):
        if unclosed:
            raise ValueError("No closing quotation")
        words.append(single or re.sub(r'(\\*)"', _unescaped, word))
    return words


def _unescaped(found: re.Match[str]) -> str:
    """Before a double quote, two backslashes stand for one, and an odd one keeps the quote."""
    pairs, odd = divmod(len(found[1]), 2)
    return "\\" * pairs + '"' * odd


def join_command(words: Sequence[str]) -> str:
    """A command to paste into this system's shell. cmd.exe knows only double quotes."""
    if PLATFORM != _WINDOWS:
        return shlex.join(words)
    return " ".join(map(_quoted_for_windows, words))


def _quoted_for_windows(word: str) -> str:
    if re.fullmatch(r"[\w.:/\\=+-]+", word):
        return word
    escaped = re.sub(r'(\\*)("|\Z)', lambda m: m[1] * 2 + ('\\"' if m[2] else ""), word)
    return f'"{escaped}"'


def find_program(name: str) -> str | None:
    """The file that a command's first word stands for."""
    names = [name]
    if PLATFORM == _WINDOWS:  # before Python 3.12, `which` adds no suffix to a name with a folder
        suffixes = filter(None, os.environ.get("PATHEXT", ".COM;.EXE;.BAT;.CMD").split(";"))
        names = [*(name + suffix for suffix in suffixes), name]
    return next(filter(None, map(shutil.which, names)), None)


def startable(words: Sequence[str]) -> list[str]:
    """The words to start a program with. Windows itself adds only .exe to a name, not .bat."""
    found = find_program(words[0]) if PLATFORM == _WINDOWS else None
    return [found or words[0], *words[1:]]


def is_closed_pipe(error: OSError) -> bool:
    """Whether a write failed because the reader has gone. Windows calls that EINVAL."""
    return isinstance(error, BrokenPipeError) or (
        PLATFORM == _WINDOWS and error.errno == errno.EINVAL
    )


def is_failed_write(error: OSError) -> bool:
    """Whether a device is full or faulty, or a stream is not open for writing."""
    return error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EBADF)


@contextmanager
def draft_folder(parent: Path) -> Iterator[Path]:
    """A temporary folder whose files can be moved out with ordinary permissions.

    On Windows those made in a folder of `tempfile` stay readable by their owner alone.
    """
    folder = parent / f".draft-{os.urandom(6).hex()}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


class ProcessTree:
    """A child process and all that it starts. Ctrl-C in the terminal does not reach them."""

    def __init__(self, program: Sequence[str] | Callable[[], object], **options: Any) -> None:
        """`program` is a command's words, or where `can_fork()` a function to call in a fork."""
        fill_closed_streams()
        self._job: _Job | None = None
        self._killed = False
        self.root: subprocess.Popen[bytes] | _Fork
        if callable(program):
            self.root = _Fork(program)
        elif PLATFORM == _WINDOWS:
            import psutil

            # Held back until it is in the job: a virtual environment's python.exe starts
            # the real one at once.
            flags = _CREATE_SUSPENDED | _CREATE_NEW_PROCESS_GROUP | _CREATE_NO_WINDOW
            self.root = subprocess.Popen(program, creationflags=flags, **options)
            self._job = _Job(self.root.pid)
            psutil.Process(self.root.pid).resume()
        else:
            self.root = subprocess.Popen(program, start_new_session=True, **options)

    def interrupt(self) -> bool:
        """Send them all Ctrl-C. False on Windows, which has no such signal for one group."""
        if PLATFORM == _WINDOWS:
            return False
        self._signal(signal.SIGINT)
        return True

    def kill(self) -> None:
        if self._killed:
            return
        import psutil

        self._killed = True
        if self.root.returncode is None:  # otherwise its number may be another's by now
            for process in _family(self.root.pid)[1:]:
                with suppress(psutil.Error):
                    process.kill()
        if self._job is not None:
            self._job.close()
        else:  # the group can outlive its root
            self._signal(signal.SIGKILL)
        self.root.kill()
        self.root.wait()

    def _signal(self, number: int) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.root.pid, number)


def can_fork() -> bool:
    """Whether a copy of this process is safe: only on Linux, and while no second thread runs."""
    with suppress(OSError):
        return PLATFORM == "linux" and len(os.listdir("/proc/self/task")) == 1
    return False


class _Fork:
    """A copy of this process that calls one function. It acts as a Popen with two pipes does."""

    def __init__(self, main: Callable[[], object]) -> None:
        (its_input, our_output), (our_input, its_output) = os.pipe(), os.pipe()
        self.returncode: int | None = None
        self.pid = os.fork()
        if self.pid == 0:
            try:
                os.setsid()
                os.dup2(its_input, 0)
                os.dup2(its_output, 1)
                for end in {its_input, our_output, our_input, its_output} - {0, 1}:
                    os.close(end)
                main()
            except SystemExit as ending:
                os._exit(ending.code if isinstance(ending.code, int) else 1)
            finally:
                os._exit(1)  # it must never return into the parent's code
        os.close(its_input)
        os.close(its_output)
        self.stdin: IO[bytes] = os.fdopen(our_output, "wb")
        self.stdout: IO[bytes] = os.fdopen(our_input, "rb")

    def poll(self) -> int | None:
        return self.wait(os.WNOHANG)

    def wait(self, flags: int = 0) -> int | None:
        if self.returncode is None:
            try:
                ended, status = os.waitpid(self.pid, flags)
            except ChildProcessError:  # SIGCHLD is ignored, so the status is lost
                ended, status = self.pid, 0
            self.returncode = os.waitstatus_to_exitcode(status) if ended else None
        return self.returncode

    def kill(self) -> None:
        if self.poll() is None:
            os.kill(self.pid, signal.SIGKILL)


class _JobLimits(ctypes.Structure):
    """JOBOBJECT_EXTENDED_LIMIT_INFORMATION, with the fields that we leave at 0 run together."""

    class _Basic(ctypes.Structure):
        _fields_ = (
            ("user_times", ctypes.c_int64 * 2),
            ("flags", ctypes.c_uint32),
            ("working_set", ctypes.c_size_t * 2),
            ("processes", ctypes.c_uint32),
            ("affinity", ctypes.c_size_t),
            ("classes", ctypes.c_uint32 * 2),
        )

    _fields_ = (("basic", _Basic), ("io", ctypes.c_uint64 * 6), ("memory", ctypes.c_size_t * 4))


class _Job:
    """A Windows job, whose processes end when it is closed or its owner dies in any way.

    If Windows refuses one, the calls fail quietly, and `kill` still ends the live descendants.
    """

    def __init__(self, pid: int) -> None:
        self._kernel = kernel = _kernel32()
        self._handle = ctypes.c_void_p(kernel.CreateJobObjectW(None, None))
        limits = _JobLimits()
        limits.basic.flags = _KILL_ON_JOB_CLOSE
        kernel.SetInformationJobObject(
            self._handle, _EXTENDED_LIMIT_INFORMATION, ctypes.byref(limits), ctypes.sizeof(limits)
        )
        process = ctypes.c_void_p(
            kernel.OpenProcess(_PROCESS_SET_QUOTA | _PROCESS_TERMINATE, 0, pid)
        )
        kernel.AssignProcessToJobObject(self._handle, process)
        kernel.CloseHandle(process)

    def close(self) -> None:
        self._kernel.CloseHandle(self._handle)


def _kernel32() -> Any:
    kernel = vars(ctypes)["WinDLL"]("kernel32")
    kernel.CreateJobObjectW.restype = kernel.OpenProcess.restype = ctypes.c_void_p
    return kernel


def end_own_tree() -> None:
    """For the root of a ProcessTree whose parent has gone. On Windows the job ends the rest."""
    if PLATFORM != _WINDOWS:
        os.killpg(0, signal.SIGKILL)
    os._exit(0)


def adopt_orphans() -> None:
    """On Linux, keep even a daemon among this process's descendants, as a Windows job does."""
    _prctl(_PR_SET_CHILD_SUBREAPER, 1)


@contextmanager
def dying_with_parent() -> Iterator[None]:
    """On Linux, be killed if the parent dies, even in compiled code. So does a Windows job."""
    _prctl(_PR_SET_PDEATHSIG, 9)
    try:
        yield
    finally:
        _prctl(_PR_SET_PDEATHSIG, 0)


def _prctl(option: int, value: int) -> None:
    if PLATFORM == "linux":
        ctypes.CDLL(None).prctl(option, value, 0, 0, 0)


def after_fork(action: Callable[[], object]) -> None:
    """Have the child of each fork call `action`. Windows does not fork."""
    if PLATFORM != _WINDOWS:
        os.register_at_fork(after_in_child=action)


class CpuMeter:
    """The processor time of a process and of all its descendants, living or ended.

    Only Linux adds an ended child's time to its parent's. Elsewhere a process keeps the time
    that it had at the last reading.
    """

    def __init__(self, pid: int) -> None:
        self._pid = pid
        self._last_seen: dict[object, float] = {}

    def read(self) -> float:
        import psutil

        if PLATFORM == "linux":
            self._last_seen.clear()
        for process in _family(self._pid):
            with suppress(psutil.Error):
                own_and_ended = process.cpu_times()[:4]
                self._last_seen[process] = (
                    sum(own_and_ended)
                    if PLATFORM == "linux"
                    else sum(own_and_ended[:2]) + _SECONDS_TO_START
                )
        return sum(self._last_seen.values())


def _family(pid: int) -> list[Any]:
    """A process and its living descendants."""
    import psutil

    try:
        root = psutil.Process(pid)
        return [root, *root.children(recursive=True)]
    except psutil.Error:
        return []
