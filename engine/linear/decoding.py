"""Calling a user's decoder in a separate process, and checking the form of its answers."""

import json
import math
import pickle
import threading
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple, TypeVar

import cloudpickle
import numpy as np

from optgap.core.arrays import Floats
from optgap.core.clock import Clock
from optgap.core.errors import InputError
from optgap.engine.plugins.child import set_aside, setting_compilation_aside
from optgap.engine.plugins.faults import Finding, PluginFault, agrees, malformed, spell
from optgap.engine.plugins.host import PATIENCE, Listener
from optgap.engine.plugins.isolation import kept_host
from optgap.engine.plugins.messages import Answer, Counted
from optgap.engine.plugins.user_errors import catching_user_errors, crash_of
from optgap.engine.worker import Send
from optgap.heuristics.encoded import LARGEST_KEY
from optgap.problems.linear.data import encode
from optgap.problems.linear.instance import Encoding, ModelInstance, plain_values

T = TypeVar("T")
Solution = list[int] | Floats
"""A permutation, or keys."""

LARGEST_COST = 1e100
_PLAIN_NUMBERS = frozenset({int, float, np.int64, np.float64})
_HEARTBEAT_SECONDS = 0.2
_LOADING_SECONDS = 1.0
"""For our own imports in the plug-in's process, on top of the patience."""
_MOST_SHOWN = 20


class Decoded(NamedTuple):
    """What a decoder says of one solution, as plain data. The model has yet to check it."""

    solution: list[float]
    values: dict[str, Any]
    objective: float


def encoding_of(instance: ModelInstance) -> Encoding:
    if instance.encoding is None:
        raise InputError(
            f"this instance was read before {instance.problem} had a decoder: read it again"
        )
    return instance.encoding


def solutions_of(encoding: Encoding, population: Floats) -> list[Any]:
    """The solution that each row of keys in [0, 1] stands for."""
    if encoding.is_permutation:
        return list(population.argsort(axis=1, kind="stable").tolist())
    return list(np.minimum(population, LARGEST_KEY))


def as_solution(encoding: Encoding, given: object) -> Solution:
    """A heuristic's permutation or keys. Raises InputError if it is neither."""
    size = encoding.size
    try:
        entries = np.asarray(given)
    except ValueError:
        entries = np.empty(0)
    fits = entries.shape == (size,) and entries.dtype.kind in "iuf"
    if encoding.is_permutation:
        if fits and (np.sort(entries) == np.arange(size)).all():
            return list(entries.astype(int).tolist())
        wanted = f"a permutation with each of 0 to {size - 1} once"
    elif fits and ((entries >= 0) & (entries <= 1)).all():
        return np.minimum(entries, LARGEST_KEY, dtype=float)
    else:
        wanted = f"{size} keys from 0 to 1"
    raise InputError(f"expected values by name, or {wanted}, found {given!r:.80}")


def solution_text(solution: Iterable[float]) -> str:
    entries = [f"{entry:.15g}" for entry in solution]
    return f"[{', '.join(entries[:_MOST_SHOWN])}{', ...' * (len(entries) > _MOST_SHOWN)}]"


class DecodeFunction:
    """The user's `decode` on one instance. Whatever it does wrong raises a PluginFault."""

    def __init__(self, instance: ModelInstance) -> None:
        self.instance, self.encoding = instance, encoding_of(instance)
        self.sign = -1.0 if instance.program.maximize else 1.0
        self.calls = 0
        self._decode, self._data = pickle.loads(self.encoding.pickled), instance.data
        self._untouched = cloudpickle.dumps(self._data)
        self._has_decoded = False

    def cost(self, solution: Solution) -> float:
        """The objective, negated if it is maximised, and infinite without a plan."""
        if not self._has_decoded:  # so that a fault shows before a long search, and not after it
            decoded = self.decoded(solution)
            return math.inf if decoded is None else self.sign * decoded.objective
        self.calls += 1
        try:
            answer = self._decode(self._data, solution.copy())
        except Exception as error:
            raise self._crashed(error, solution) from None
        if type(answer) is tuple and len(answer) == 2 and type(answer[1]) in _PLAIN_NUMBERS:
            objective = float(answer[1])
            if -LARGEST_COST < objective < LARGEST_COST:
                return self.sign * objective
        return math.inf if answer is None else self.sign * _objective_in(answer, solution)

    def decoded(self, solution: Solution, cost: float | None = None) -> Decoded | None:
        """The whole answer. `cost` is what an earlier call of `cost` gave for this solution."""
        self.calls += 1
        try:
            answer = self._decode(self._data, solution.copy())
        except Exception as error:
            raise self._crashed(error, solution) from None
        if self.calls == 1:
            self.check_data()
        objective = self.sign * math.inf if answer is None else _objective_in(answer, solution)
        if cost is not None and not agrees(self.sign * cost, objective):
            self.check_data()
            now = "no plan" if answer is None else spell([objective])
            raise malformed(
                f"decode gave {spell([self.sign * cost])} and then {now} for the same solution, "
                f"{solution_text(solution)}. It must draw no random numbers, and keep nothing "
                "from one call to the next"
            )
        if answer is None:
            return None
        try:
            values = plain_values(self.instance.program, answer[0])
        except InputError as error:
            raise malformed(
                f"the values that decode gave for {solution_text(solution)}: {error}"
            ) from None
        self._has_decoded = True
        return Decoded(np.asarray(solution).tolist(), values, objective)

    def check_data(self) -> None:
        """Raise a fault if `decode` has changed its data, which all calls share for speed."""
        try:
            if cloudpickle.dumps(self._data) == self._untouched:
                return
        except Exception:  # it has put something there that does not pickle
            pass
        now, before = self._data, self.instance.data
        _forget_reads(now, before, set())
        if _differ(now, before):
            keys = now if isinstance(now, dict) else ()
            changed = [key for key in keys if key not in before or _differ(now[key], before[key])]
            place = f"data[{changed[0]!r:.40}]" if changed else "its data"
            rule = (
                f"decode changed {place}, which all its calls share. Work on a copy, such as "
                "list(x), x.copy() or copy.deepcopy(x)"
            )
            raise PluginFault.of(Finding("changed data", rule))

    def _crashed(self, error: Exception, solution: Solution) -> PluginFault:
        self.check_data()  # the likelier cause, if it did change them
        crash, size = crash_of(error), self.encoding.size
        given = f"a list that orders 0 to {size - 1}"
        given = given if self.encoding.is_permutation else f"an array of {size} keys in [0, 1)"
        rule = (
            f"decode raised {crash.rule} on {solution_text(solution)}. It must take {given} in "
            "any arrangement, and return None where that gives no plan"
        )
        return PluginFault.of(replace(crash, rule=rule))


def _forget_reads(now: Any, before: Any, seen: set[int]) -> None:
    """Take out of `now` what mere reading has put there: defaults and cached properties."""
    if type(now) is not type(before) or isinstance(now, str | Real) or id(now) in seen:
        return
    seen.add(id(now))
    if isinstance(now, dict):
        for key, value in list(now.items()):
            if key in before:
                _forget_reads(value, before[key], seen)
            elif isinstance(now, defaultdict) and now.default_factory:
                default = now.default_factory()
                _forget_reads(value, default, set())
                if not _differ(value, default):
                    del now[key]
    elif isinstance(now, list | tuple):
        for entry, earlier in zip(now, before, strict=False):
            _forget_reads(entry, earlier, seen)
    elif isinstance(fields := getattr(now, "__dict__", None), dict) and not callable(now):
        for name in fields.keys() - vars(before).keys():
            if isinstance(getattr(type(now), name, None), cached_property):
                del fields[name]
        _forget_reads(fields, vars(before), seen)


def _differ(first: object, second: object) -> bool:
    return json.dumps(encode(first)) != json.dumps(encode(second))


def _objective_in(answer: Any, solution: Solution) -> float:
    is_pair = isinstance(answer, tuple | list) and len(answer) == 2
    if not is_pair or isinstance(answer[0], Real):
        raise malformed(
            f"decode gave {answer!r:.80} for {solution_text(solution)}. Return the pair (values by "
            "the model's names, objective), or None for no plan"
        )
    objective = answer[1]
    if isinstance(objective, bool) or not (
        isinstance(objective, Real) and -LARGEST_COST < float(objective) < LARGEST_COST
    ):
        raise malformed(
            f"decode gave the objective {objective!r:.40} for {solution_text(solution)}. Return a "
            "finite number there, or None in place of the whole pair for no plan"
        )
    return float(objective)


class Session(NamedTuple):
    """What a job in the plug-in's process works with."""

    function: DecodeFunction
    send: Send
    clock: Clock
    """It stops while numba compiles."""


def with_decoder(
    instance: ModelInstance,
    job: Callable[..., T],
    *arguments: object,
    hear: Listener | None = None,
    patience: float = PATIENCE,
) -> T:
    """`job(session, *arguments)`, from the process that is kept for the user's functions.

    It may take any time, but one call of the decoder that takes `patience` seconds is a hang.
    What the job sends goes to `hear`. Raises PluginFault, and KeyboardInterrupt on Ctrl-C.
    """
    with kept_host(f"{instance.problem}, its decoder", patience) as host:
        try:
            answer: T = host.call(
                _LOADING_SECONDS, _serve, instance, job, arguments, hear=hear, while_counting=True
            )
        except PluginFault as fault:
            if fault.finding.kind != "hang":
                raise
            rule = (
                f"one call of decode took over {patience:g} s. Look for a loop that never ends, "
                "and return None where a solution gives no plan"
            )
            raise PluginFault.of(replace(fault.finding, rule=rule)) from None
    return answer


def decode_each(
    session: Session, solutions: Iterable[tuple[Solution, float | None]]
) -> list[Decoded | None]:
    """A job for `with_decoder`. Each solution comes with its cost, if that is known."""
    return [session.function.decoded(solution, cost) for solution, cost in solutions]


def _serve(
    send: Send, instance: ModelInstance, job: Callable[..., object], arguments: tuple[object, ...]
) -> None:
    with catching_user_errors(sparing=InputError):
        with set_aside(send, Clock()):  # loading may import the user's file
            function = DecodeFunction(instance)
        clock = Clock()
        with _heartbeat(send, function), setting_compilation_aside(send, clock):
            answer = job(Session(function, send, clock), *arguments)
        function.check_data()
        send(Answer(answer))


@contextmanager
def _heartbeat(send: Send, function: DecodeFunction) -> Iterator[None]:
    """Tell the watchdog from a thread that calls go on, so that they need not read a clock."""
    ended = threading.Event()

    def beat() -> None:
        reported = 0
        while not ended.wait(_HEARTBEAT_SECONDS):
            if function.calls > reported:
                send(Counted(reported := function.calls))

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
