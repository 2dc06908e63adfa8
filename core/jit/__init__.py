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
from numba.core import event

from optgap.core.clock import Clock
from optgap.core.jit.compiling import COMPILER_AT_WORK, CachedDispatcher, Helper, stamp_of
from optgap.core.jit.interpreting import Abandoned, interpret, watched_range

F = TypeVar("F", bound=Callable[..., Any])

FREE_SECONDS, FREE_SEARCHES = 3.0, 2
"""A process's first searches interpret for this long in all, which is one large kernel's price.
One that makes more searches is a study, where machine code soon pays."""
SECONDS_PER_BYTE = 1e-4
"""Of a kernel's bytecode: it is always interpreted this long, about a fifth of its price."""


def kernel(function: F) -> F:
    """Mark a hot loop. Its arguments are numbers, arrays, random generators and tuples of them."""
    return function if numba.config.DISABLE_JIT else cast(F, Kernel(cast(FunctionType, function)))


class Kernel:
    spent_by_all, searches = 0.0, 0

    def __init__(self, function: FunctionType) -> None:
        update_wrapper(self, function)
        self.function = function
        self.spent = 0.0
        self.interpreting: bool | None = None
        """None before the first call."""

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if self.interpreting is not False:
            # A hundred times slower than the real thing, this counts as a cost of starting.
            with event.trigger_event(COMPILER_AT_WORK), suppress(Abandoned):
                return self._interpret(arguments, named)
            self.interpreting = False
        return self.compiled(*arguments, **named)

    def _interpret(self, arguments: tuple[Any, ...], named: dict[str, Any]) -> Any:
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
        return self.function.__qualname__

    @cached_property
    def interpreted(self) -> FunctionType:
        return self._calling(lambda callee: callee.interpreted, range=watched_range)

    @cached_property
    def compiled(self) -> CachedDispatcher:
        return CachedDispatcher(self._calling(lambda callee: callee.helper), self.stamp)

    @cached_property
    def helper(self) -> Helper:
        return Helper(self._calling(lambda callee: callee.helper))

    @cached_property
    def stamp(self) -> str:
        """Changes with any source that the machine code was made from."""
        return stamp_of(self.function, [callee.stamp for callee in self._callees().values()])

    @cached_property
    def size(self) -> int:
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
    """Then the first ones need not try to get by without machine code."""
    Kernel.searches += FREE_SEARCHES


class _CompileWatch(event.Listener):
    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.depth = 0
        self.started = 0.0

    def on_start(self, _: object) -> None:
        if self.depth == 0:
            self.started = time.perf_counter()
        self.depth += 1

    def on_end(self, _: object) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.clock.set_aside += time.perf_counter() - self.started


@contextmanager
def compiling_apart(clock: Clock) -> Iterator[None]:
    """Stop the clock whenever a kernel is compiled, loaded from disk or interpreted."""
    Kernel.searches += 1
    with event.install_listener(COMPILER_AT_WORK, _CompileWatch(clock)):
        yield
