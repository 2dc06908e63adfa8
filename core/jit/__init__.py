"""Kernels: hot loops that numba compiles once that pays, outside a run's time limit.

Compiling takes seconds, and a small instance needs milliseconds of a kernel. So a kernel without
machine code on disk is first interpreted. It must compute the same either way.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property, update_wrapper
from types import FunctionType
from typing import Any, TypeVar, cast

import numba

from optgap.core.clock import Clock
from optgap.core.jit.compiling import Cached, MachineCode, stamp_of
from optgap.core.jit.interpreting import Abandoned, interpret, watched_range
from optgap.core.jit.timing import off_the_clock, watching

F = TypeVar("F", bound=Callable[..., Any])

FREE_SECONDS, FREE_SEARCHES = 3.0, 2
"""A process's first searches may interpret for this long in all, which is what compiling one large
kernel takes. A process that makes more searches is running a study, where compiling soon pays."""
SECONDS_PER_BYTE = 1e-4
"""A kernel may always be interpreted this long for each byte of its bytecode. That is about a fifth
of the time that compiling it would take."""


def kernel(function: F) -> F:
    """Mark a hot loop. Its arguments are numbers, arrays, random generators and tuples of them."""
    return function if numba.config.DISABLE_JIT else cast(F, Kernel(cast(FunctionType, function)))


def inlined(function: F) -> F:
    """Mark a step of a kernel's inner loop, which must cost no more than if written in place.

    numba counts the references to every array that a function is handed, which can take longer than
    the step itself. Here it does not, so the step must neither create nor return an array.
    """
    marked = kernel(function)
    if isinstance(marked, Kernel):
        marked.is_inlined = True
    return marked


class Kernel:
    """A function that is interpreted until its allowance of time is spent, and then compiled."""

    spent_by_all, searches = 0.0, 0
    """In this process: the seconds of interpreting, and the searches begun."""

    def __init__(self, function: FunctionType) -> None:
        update_wrapper(self, function)
        self.function = function
        self.is_inlined = False
        self.spent = 0.0
        self.interpreting: bool | None = None
        """None before the first call."""

    def __call__(self, *arguments: object, **named: object) -> object:
        if self.interpreting is not False:
            # Interpreting is a hundred times slower, so like compiling it is not the run's time.
            with off_the_clock(), suppress(Abandoned):
                return self._interpret(arguments, named)
            self.interpreting = False
        return self.compiled(*arguments, **named)

    def _interpret(self, arguments: tuple[object, ...], named: dict[str, object]) -> object:
        free = FREE_SECONDS - Kernel.spent_by_all if Kernel.searches <= FREE_SEARCHES else 0.0
        allowance = max(free, SECONDS_PER_BYTE * self.size - self.spent)
        if allowance <= 0 or (self.interpreting is None and self.compiled.is_on_disk):
            raise Abandoned
        self.interpreting, started = True, time.perf_counter()
        try:
            return interpret(self.interpreted, arguments, named, started + allowance)
        finally:
            seconds = time.perf_counter() - started
            self.spent += seconds
            Kernel.spent_by_all += seconds

    def __reduce__(self) -> str:
        """Pickle by name, like a plain function."""
        return self.function.__qualname__

    @cached_property
    def interpreted(self) -> FunctionType:
        return self._calling(lambda callee: callee.interpreted, range=watched_range)

    @cached_property
    def compiled(self) -> MachineCode:
        return MachineCode(self.function, self._cached, lambda: self._public)

    def _cached(self) -> Cached:
        from optgap.core.jit.dispatchers import CachedDispatcher  # can fail on another numba

        return CachedDispatcher(self._calling(lambda callee: callee._helper), self.stamp)

    @cached_property
    def _helper(self) -> object:
        from optgap.core.jit.dispatchers import Helper

        return Helper(self._calling(lambda callee: callee._helper), self.is_inlined)

    @cached_property
    def _public(self) -> Callable[..., object]:
        return numba.njit(self._calling(lambda callee: callee._public))

    @cached_property
    def stamp(self) -> str:
        """Changes with any source that the machine code was made from."""
        return stamp_of(self.function, [callee.stamp for callee in self._callees().values()])

    @cached_property
    def size(self) -> int:
        """The bytes of bytecode, with that of the kernels that it calls."""
        helpers = self._callees().values()
        return len(self.function.__code__.co_code) + sum(helper.size for helper in helpers)

    def _callees(self) -> dict[str, "Kernel"]:
        names, scope = self.function.__code__.co_names, self.function.__globals__
        return {name: scope[name] for name in names if isinstance(scope.get(name), Kernel)}

    def _calling(self, version: Callable[["Kernel"], object], **extra: object) -> FunctionType:
        """A copy of the function that calls one version of each other kernel."""
        original = self.function
        callees = {name: version(callee) for name, callee in self._callees().items()}
        scope = original.__globals__ | callees | extra
        return FunctionType(original.__code__, scope, None, original.__defaults__)


def expect_many_searches() -> None:
    """Say that compiling will pay, so that the first searches do not put it off."""
    Kernel.searches += FREE_SEARCHES


def expect_short_search() -> None:
    """Let the next search interpret for the rest of `FREE_SECONDS`, however many came before."""
    Kernel.searches = 0


@contextmanager
def compiling_apart(clock: Clock) -> Iterator[None]:
    """Stop the clock whenever a kernel is compiled, loaded from disk or interpreted."""
    Kernel.searches += 1
    with watching(clock):
        yield
