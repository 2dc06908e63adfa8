"""Making a failing instance smaller and simpler while it still fails.

It works on the JSON form and the named axes, so it suits the instances of any problem.
"""

import copy
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from optgap.core.clock import Clock
from optgap.core.errors import InputError, OutOfTimeError
from optgap.core.instances import Instance
from optgap.engine.plugins.faults import PluginFault
from optgap.problems.linear.instance import Draw, ModelInstance

_Place = tuple[Any, ...]
"""The path to a value in nested JSON: a field's name, and then positions or names."""

_LABELS = ("problem", "name", "format")
_REMOVED = object()
_DRAWS = 40
"""How many instances of each size to ask a user's generator for."""


class Shrunk(NamedTuple):
    instance: Instance
    minimal: bool
    """Whether every single step from it was tried, and none kept the fault."""


def shrink(instance: Instance, fails: Callable[[Instance], bool], clock: Clock) -> Shrunk:
    """Drop elements and simplify numbers for as long as `fails` holds and the clock runs."""
    return _Shrinker(instance, fails, clock).run()


def smallest_draw(
    instance: ModelInstance,
    draw: Callable[[Draw], ModelInstance],
    fails: Callable[[Instance], bool],
    clock: Clock,
) -> Shrunk:
    """Look for a smaller failing instance among those of the user's generator.

    A user's data cannot be cut down directly, since only the generator knows what valid data are.
    """
    assert instance.draw is not None
    best = instance
    for size in range(1, instance.draw.size + 1):
        for seed in range(_DRAWS):
            if clock.expired:
                return Shrunk(best, minimal=False)
            with suppress(InputError, PluginFault):
                candidate = draw(Draw(seed, size))
                if _size(candidate) < _size(best) and fails(candidate):
                    best = candidate
        if best is not instance:
            break
    return Shrunk(best, minimal=True)


def _size(instance: ModelInstance) -> tuple[int, ...]:
    return *instance.sizes.values(), len(instance.shown)


class _Shrinker:
    """Tries small changes in turn, and keeps each one after which the instance still fails.

    Each kind of step returns whether it kept any.
    """

    def __init__(self, instance: Instance, fails: Callable[[Instance], bool], clock: Clock) -> None:
        self.best, self.fails, self.clock = instance, fails, clock
        self.data, self.complexity = instance.to_json(), _complexity(instance)
        self.tried: set[str] = set()

    def run(self) -> Shrunk:
        # A smaller instance makes every later try cheaper, so each success restarts the steps.
        steps = (
            self._drop_elements,
            self._drop_entries,
            self._simplify_tables,
            self._simplify_numbers,
        )
        try:
            while any(step() for step in steps):
                pass
        except OutOfTimeError:
            return Shrunk(self.best, minimal=False)
        return Shrunk(self.best, minimal=True)

    def _drop_elements(self) -> bool:
        """Remove single tasks, jobs or the like."""
        shrunk = False
        for axis in self.best.sizes:
            for index in reversed(range(self.best.sizes[axis])):
                if index < self.best.sizes[axis] > 1:
                    shrunk |= self._adopt(partial(self.best.without, axis, index))
        return shrunk

    def _drop_entries(self) -> bool:
        """Remove optional fields, and entries of lists that are no tables, such as arcs."""
        tables = self.best.tables()
        places = [at for at, _ in _walk(self.data) if len(at) == 1 or at[0] not in tables]
        return sum(self._put(place, _REMOVED) for place in reversed(places)) > 0

    def _simplify_tables(self) -> bool:
        """Simplify a whole table at once, which saves a try for each of its numbers."""
        shrunk = False
        for name, table in self.best.tables().items():
            if table.kind != "flag":
                array = getattr(self.best, name)
                plainer = np.zeros_like(array), np.minimum(np.ceil(array), 1), np.floor(array)
                shrunk |= any(self._put((name,), option.tolist()) for option in plainer)
        return shrunk

    def _simplify_numbers(self) -> bool:
        shrunk = False
        for place, value in list(_walk(self.data)):
            while isinstance(value, int | float):
                value = next((new for new in _simpler(value) if self._put(place, new)), None)
                shrunk |= value is not None
        return shrunk

    def _put(self, place: _Place, value: object) -> bool:
        """Try the instance with `value` at this place, or without it for `_REMOVED`."""
        data = holder = copy.deepcopy(self.data)
        try:
            for step in place[:-1]:
                holder = holder[step]
            if value is _REMOVED:
                del holder[place[-1]]
            else:
                holder[place[-1]] = value
        except LookupError:  # an earlier step took it away
            return False
        return self._adopt(partial(type(self.best).from_json, data))

    def _adopt(self, make: Callable[[], Instance]) -> bool:
        """Keep the instance from `make` if it is valid, new and simpler, and still fails."""
        candidate = None
        with suppress(InputError):
            candidate = make()
        if candidate is None or candidate.fingerprint in self.tried:
            return False
        if (complexity := _complexity(candidate)) >= self.complexity:
            return False
        if self.clock.expired:
            raise OutOfTimeError
        self.tried.add(candidate.fingerprint)
        if not self.fails(candidate):
            return False
        self.best, self.data, self.complexity = candidate, candidate.to_json(), complexity
        return True


def _walk(value: object, at: _Place = ()) -> Iterator[tuple[_Place, object]]:
    """Everything inside a JSON value, each container before its content."""
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            if at or key not in _LABELS:
                yield (*at, key), inner
                yield from _walk(inner, (*at, key))


def _simpler(value: float) -> Iterator[float]:
    """Simpler values, the largest step first. A flag becomes true, which usually allows more."""
    if isinstance(value, bool):
        yield from [] if value else [True]
        return
    whole, decimals = int(value), _decimals(value)
    if decimals:
        options = [0, 1, whole, whole + 1, 0.5, 0.1, whole + 0.5]
        options += [round(value, digits) for digits in range(1, decimals)]
        options += [round(value - step, decimals) for step in (whole, 1, 10**-decimals)]
    else:
        options = [0, 1, 2, *(whole - (whole >> shift) for shift in range(1, whole.bit_length()))]
    simpler = (new for new in options if (_decimals(new), abs(new)) < (decimals, abs(value)))
    yield from dict.fromkeys(simpler)


def _decimals(value: float) -> int:
    return len(np.format_float_positional(float(value), trim="-").partition(".")[2])


def _complexity(instance: Instance) -> tuple[float, ...]:
    """The counts of values, set options and decimals, and the sum of the numbers.

    Every step must lower this lexicographically, so shrinking ends.
    """
    values = [value for _, value in _walk(instance.to_json())]
    numbers = [(not v) if isinstance(v, bool) else v for v in values if isinstance(v, int | float)]
    options = sum(
        getattr(instance, name) != field.default
        for name, field in type(instance).model_fields.items()
        if name not in _LABELS and name not in instance.tables()
    )
    return len(values), options, sum(map(_decimals, numbers)), math.fsum(map(abs, numbers))
