"""Machine code from numba: made by one process at a time, and checked when read from disk."""

import hashlib
import logging
import math
import pickle
import sqlite3
import time
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from types import FunctionType
from typing import Any

from numba.core import caching, event, serialize, types
from numba.core.registry import CPUDispatcher

COMPILER_AT_WORK = "numba:compiler_lock"
"""The event during which clocks stand still."""

_LONGEST_WAIT = 90.0
"""Seconds to wait for a process that compiles the same kernel. It may have been suspended."""

_QUIET_SECONDS = 5.0
"""After one notice of compiling, before the next."""

_log = logging.getLogger("optgap.compiling")
_last_notice = -math.inf


def stamp_of(function: FunctionType, callees: list[str]) -> str:
    """numba looks only at a kernel's own file, but also builds in what that file imports."""
    imported = [
        (name, value if isinstance(value, int | float) else getattr(value, "_fields", None))
        for name, value in function.__globals__.items()
        if isinstance(value, int | float | type)
    ]
    return hashlib.sha256(repr((imported, callees)).encode() + _source(function)).hexdigest()


def _source(function: FunctionType) -> bytes:
    try:
        return Path(function.__code__.co_filename).read_bytes()
    except OSError:
        return function.__code__.co_code


class Helper(CPUDispatcher):
    """A kernel as other kernels call it. Without an entrance from Python it compiles faster."""

    def __init__(self, function: FunctionType) -> None:
        options = {"nopython": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
        super().__init__(function, targetoptions=options)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        # numba would compile once more for each constant that is passed, such as a first index.
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)


class CachedDispatcher(CPUDispatcher):
    """A kernel as Python calls it. It is kept on disk with its helpers, where possible."""

    def __init__(self, function: FunctionType, stamp: str) -> None:
        super().__init__(function, targetoptions={"nopython": True, "no_cfunc_wrapper": True})
        self.files: _CheckedFiles | None = None
        with suppress(RuntimeError):
            self._cache = _Cache(function, stamp)
            self.files = self._cache.files

    @property
    def is_on_disk(self) -> bool:
        return self.files is not None and bool(self.files._load_index())

    def compile(self, sig: Any) -> Any:
        with event.trigger_event(COMPILER_AT_WORK):
            if self.files is None:
                _announce(self.py_func, "no folder can keep it: set NUMBA_CACHE_DIR")
                return super().compile(sig)
            if any(key[0] == sig for key in self.files._load_index()):
                return super().compile(sig)
            with _one_at_a_time(self.files.lock):  # whoever had to wait then finds it on disk
                return super().compile(sig)


class _Cache(caching.FunctionCache):
    def __init__(self, function: FunctionType, stamp: str) -> None:
        super().__init__(function)
        self.function = function
        self._cache_file = self.files = _CheckedFiles(
            self.cache_path, self._impl.filename_base, stamp
        )

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if (loaded := super().load_overload(sig, target_context)) is None:
            _announce(self.function, "only once, and outside the time limit")
        return loaded

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # a full disk costs the next process time, and no more
            super().save_overload(sig, data)


class _CheckedFiles(caching.IndexDataCacheFile):
    """A damaged file counts as absent. Damaged machine code could give any answer at all."""

    def __init__(self, folder: str, name: str, stamp: str) -> None:
        super().__init__(folder, name, stamp)
        self.lock, self.stamp = Path(folder, f"{name}.lock"), stamp

    def save(self, key: Any, data: Any) -> None:
        packed = serialize.dumps((key, self.stamp, data))
        super().save(key, (zlib.crc32(packed), packed))

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # unpickling raises nearly every kind
            checksum, packed = super().load(key)
            if checksum == zlib.crc32(packed):
                *made_for, data = pickle.loads(packed)
                return data if made_for == [key, self.stamp] else None
        return None

    def _load_index(self) -> dict[Any, str]:
        with suppress(Exception):
            return dict(super()._load_index())
        return {}


def _announce(function: FunctionType, remark: str) -> None:
    global _last_notice
    if time.monotonic() >= _last_notice + _QUIET_SECONDS:
        _last_notice = time.monotonic()
        name = f"{function.__module__}.{function.__name__}".removeprefix("optgap.")
        _log.warning("Compiling %s (%s)", name, remark)


@contextmanager
def _one_at_a_time(path: Path) -> Iterator[None]:
    """SQLite's lock is the one that works on every system and ends with its process."""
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
