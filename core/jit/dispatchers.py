"""Machine code on disk: made by one process at a time, and checked when it is read.

This file subclasses private parts of numba. It may raise on import, on construction or in a first
call, and `compiling.py` then does without it. What it must never do is go unused in silence, so
each class first makes sure that what it replaces is still there.
"""

import pickle
import sqlite3
import time
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from types import FunctionType

from numba.core import caching, serialize, types
from numba.core.registry import CPUDispatcher

from optgap.core.jit.compiling import announce
from optgap.core.jit.timing import off_the_clock

_LONGEST_WAIT = 90.0
"""Seconds to wait for a process that compiles the same kernel. It may have been suspended."""


def _require(owner: object, *names: str) -> None:
    """Raise AttributeError if numba no longer has something that we are about to replace."""
    for name in names:
        getattr(owner, name)


class Helper(CPUDispatcher):
    """A kernel as other kernels call it. With no wrapper for Python's calls, it compiles faster."""

    def __init__(self, function: FunctionType, inlined: bool) -> None:
        options = {"nopython": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
        # `_nrt` is reference counting. Unless it is set, a callee inherits it from its caller.
        options |= {"forceinline": inlined, "_nrt": not inlined}
        super().__init__(function, targetoptions=options)

    def get_call_template(self, args: tuple[object, ...], kws: object) -> object:
        # numba would compile once more for each constant that is passed, such as a first index.
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)


class CachedDispatcher(CPUDispatcher):
    """A kernel as Python calls it. It is kept on disk with its helpers, where possible."""

    def __init__(self, function: FunctionType, stamp: str) -> None:
        super().__init__(function, targetoptions={"nopython": True, "no_cfunc_wrapper": True})
        _require(super(), "compile", "signatures")
        _require(self, "_cache")
        self._failed_to_compile = False
        self.files: _CheckedFiles | None = None
        with suppress(RuntimeError):  # numba found no folder that it may write to
            self._cache = _Cache(function, stamp)
            self.files = self._cache.files

    @property
    def is_on_disk(self) -> bool:
        return self.files is not None and bool(self.files._load_index())

    @property
    def may_have_run(self) -> bool:
        """After a call has raised: whether that can have happened within the kernel."""
        return not self._failed_to_compile and bool(self.signatures)

    def compile(self, sig: object) -> object:
        """Load or make the machine code for one signature, which is a tuple of argument types."""
        self._failed_to_compile = True
        with off_the_clock(), ExitStack() as stack:
            if self.files is None:
                announce(self.py_func, "no folder can keep it: set NUMBA_CACHE_DIR")
            elif not any(key[0] == sig for key in self.files._load_index()):
                # Whoever has to wait here then finds the code on disk.
                stack.enter_context(_one_at_a_time(self.files.lock))
            entry_point = super().compile(sig)
        self._failed_to_compile = False
        return entry_point


class _Cache(caching.FunctionCache):
    """numba's cache of one function, with our files in place of its own."""

    def __init__(self, function: FunctionType, stamp: str) -> None:
        super().__init__(function)
        _require(super(), "load_overload", "save_overload")
        _require(self, "_cache_file")
        self.function = function
        self._cache_file = self.files = _CheckedFiles(
            self.cache_path, self._impl.filename_base, stamp
        )

    def load_overload(self, sig: object, target_context: object) -> object:
        self.files.checked = False
        if (loaded := super().load_overload(sig, target_context)) is None:
            announce(self.function, "only once, and outside the time limit")
        elif not self.files.checked:
            raise RuntimeError("numba has read machine code that we did not check")
        return loaded

    def save_overload(self, sig: object, data: object) -> None:
        with suppress(OSError):  # a full disk costs the next process time, and no more
            super().save_overload(sig, data)


class _CheckedFiles(caching.IndexDataCacheFile):
    """Cache files with a checksum and the stamp of their sources. One that is damaged or stale
    counts as absent, since its machine code could give any answer at all.
    """

    def __init__(self, folder: str, name: str, stamp: str) -> None:
        super().__init__(folder, name, stamp)
        _require(super(), "save", "load", "_load_index")
        self.lock, self.stamp = Path(folder, f"{name}.lock"), stamp
        self.checked = False
        """Set by `load`, to show that numba went through it."""

    def save(self, key: object, data: object) -> None:
        packed = serialize.dumps((key, self.stamp, data))
        super().save(key, (zlib.crc32(packed), packed))

    def load(self, key: object) -> object:
        self.checked = True
        with suppress(Exception):  # unpickling raises nearly every kind
            checksum, packed = super().load(key)
            if checksum == zlib.crc32(packed):
                *made_for, data = pickle.loads(packed)
                return data if made_for == [key, self.stamp] else None
        return None

    def _load_index(self) -> dict[tuple[object, ...], str]:
        with suppress(Exception):
            return dict(super()._load_index())
        return {}


@contextmanager
def _one_at_a_time(path: Path) -> Iterator[None]:
    """Hold a lock file. SQLite's lock works on every system, and ends with its process."""
    with ExitStack() as stack:
        give_up = time.monotonic() + _LONGEST_WAIT
        with suppress(sqlite3.Error):  # without a lock the work is only done twice
            lock = stack.enter_context(closing(sqlite3.connect(path, timeout=0.1)))
            while not _acquire(lock) and time.monotonic() < give_up:
                pass
        yield


def _acquire(lock: sqlite3.Connection) -> bool:
    try:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        return False
    return True
