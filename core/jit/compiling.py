"""Machine code for a kernel: from our disk cache if numba allows, or else from `numba.njit`.

The cache in `dispatchers.py` is built on private parts of numba. Where a release has changed them,
a kernel is compiled the public way, anew in each process. numba's own cache is no substitute: it
overlooks edits to the other files that a kernel calls, and would then run stale machine code.
"""

import hashlib
import logging
import math
import time
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Protocol

import numba

from optgap.core.jit.timing import compiling_begins, off_the_clock

_QUIET_SECONDS = 5.0
"""After one notice of compiling, before the next."""

_log = logging.getLogger("optgap.compiling")
_last_notice = -math.inf


class Cached(Protocol):
    """What is needed of `dispatchers.CachedDispatcher`, whose file may fail to import."""

    @property
    def is_on_disk(self) -> bool: ...

    @property
    def may_have_run(self) -> bool: ...

    def __call__(self, *arguments: object, **named: object) -> object: ...


class MachineCode:
    """A compiled kernel, as Python calls it."""

    def __init__(
        self,
        function: FunctionType,
        make_cached: Callable[[], Cached],
        make_public: Callable[[], Callable[..., object]],
    ) -> None:
        self.function, self._make_public = function, make_public
        self._public: Callable[..., object] | None = None
        self.cached: Cached | None
        """None once numba's private parts have failed us."""
        try:
            self.cached = make_cached()
        except Exception:  # a changed interface can raise anything
            self.cached = None

    @property
    def is_on_disk(self) -> bool:
        return self.cached is not None and self.cached.is_on_disk

    def __call__(self, *arguments: object, **named: object) -> object:
        if self.cached is not None:
            try:
                return self.cached(*arguments, **named)
            except Exception:
                # A kernel that has begun may have changed its arguments, so it is not repeated.
                if self.cached.may_have_run:
                    raise
                self.cached = None
        if self._public is not None:
            return self._public(*arguments, **named)
        with off_the_clock():  # the first call compiles
            announce(self.function, f"in each process, as numba {numba.__version__} cannot keep it")
            self._public = self._make_public()
            return self._public(*arguments, **named)


def stamp_of(function: FunctionType, callee_stamps: list[str]) -> str:
    """A hash of all that goes into a kernel's machine code.

    That is its file, the kernels that it calls, and the numbers and named tuples that it imports.
    """
    imported = [
        (name, value if isinstance(value, int | float) else getattr(value, "_fields", None))
        for name, value in function.__globals__.items()
        if isinstance(value, int | float | type)
    ]
    return hashlib.sha256(repr((imported, callee_stamps)).encode() + _source(function)).hexdigest()


def _source(function: FunctionType) -> bytes:
    try:
        return Path(function.__code__.co_filename).read_bytes()
    except OSError:
        return function.__code__.co_code


def announce(function: FunctionType, remark: str) -> None:
    """Note that compiling begins, and tell the user unless that was just done."""
    global _last_notice
    compiling_begins()
    if time.monotonic() >= _last_notice + _QUIET_SECONDS:
        _last_notice = time.monotonic()
        name = f"{function.__module__}.{function.__name__}".removeprefix("optgap.")
        _log.warning("Compiling %s (%s)", name, remark)
