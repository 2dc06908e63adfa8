"""Running a kernel as plain Python, in a way that can be given up without a trace."""

import threading
import time
from collections.abc import Callable, Iterator

import numpy as np

_MOST_ENTRIES = 500_000
"""Arguments with more entries than this call for machine code, and are dear to back up."""

_call = threading.local()


class Abandoned(Exception):
    """The call must be made in machine code. Its arguments are as they were."""


def watched_range(*limits: int) -> range:
    """The `range` of interpreted kernels. Every long kernel calls it often, so it keeps the
    deadline.
    """
    if time.perf_counter() > _call.deadline:
        raise Abandoned
    return range(*limits)


def interpret(
    function: Callable[..., object],
    arguments: tuple[object, ...],
    named: dict[str, object],
    deadline: float,
) -> object:
    """Call the function. If it fails or passes the deadline, undo its changes to arrays and random
    generators, and raise `Abandoned`.
    """
    leaves = list(_leaves((*arguments, *named.values())))
    if sum(leaf.size for leaf in leaves if isinstance(leaf, np.ndarray)) > _MOST_ENTRIES:
        raise Abandoned
    arrays = [(a, a.copy()) for a in leaves if isinstance(a, np.ndarray) and a.flags.writeable]
    sources = [leaf.bit_generator for leaf in leaves if isinstance(leaf, np.random.Generator)]
    states = [(source, source.state) for source in sources]
    _call.deadline = deadline
    try:
        with np.errstate(all="ignore"):  # integers wrap around in silence, as in machine code
            return _plain(function(*arguments, **named))
    except Exception as error:  # out of time, or Python is stricter, as with math.exp(1000)
        for array, backup in arrays:
            array[...] = backup
        for source, state in states:
            source.state = state
        raise Abandoned from error


def _leaves(values: tuple[object, ...]) -> Iterator[object]:
    """The values, with tuples unpacked at any depth."""
    for value in values:
        if isinstance(value, tuple):
            yield from _leaves(value)
        else:
            yield value


def _plain(value: object) -> object:
    """Machine code returns Python's numbers, not numpy's."""
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_plain, value))
    return value.item() if isinstance(value, np.generic) else value
