"""The instances that a validation runs on, and their optima."""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache

import numpy as np

from optgap.core.errors import InputError
from optgap.core.instances import Instance
from optgap.core.values import Levels, as_levels
from optgap.engine.linear.record import fitted
from optgap.engine.problem import SMALL_SIZES, Problem
from optgap.engine.result import Result
from optgap.engine.runner import run
from optgap.engine.settings import Settings
from optgap.validation.checks.odd_numbers import Distortions

_PROOF_SECONDS = 10.0
_DOMINANT = 8
"""The large table's entries in a lopsided case. More, as a count, could defeat enumeration."""


def growing_cases(
    problem: Problem, count: int, seed: int, distortions: Distortions | None = None
) -> Iterator[Instance]:
    """The edge cases, then `count` random instances spread evenly over the sizes.

    With `distortions`, each random one is followed by a copy with odd numbers.
    """
    yield from problem.edge_cases()
    yield from _lopsided_cases(problem)
    kinds = list((distortions or {}).items())
    for number in range(count):
        size = SMALL_SIZES[number * len(SMALL_SIZES) // count]
        rng = np.random.default_rng([seed, number])
        instance = problem.small_instance(rng, size)
        yield instance.replace(name=f"random {number + 1} (size {size})")
        if kinds:
            kind, distort = kinds[number % len(kinds)]
            with suppress(InputError):  # its numbers may have left the limits
                name = f"random {number + 1} (size {size}, {kind})"
                yield distort(instance, rng).replace(name=name)


def _lopsided_cases(problem: Problem) -> Iterator[Instance]:
    """For each table, a tiny instance in which it is large and all others hold ones.

    A big M or a horizon whose formula forgets that table is too small there.
    """
    tables = [name for name, t in problem.instance_type.tables().items() if t.kind != "flag"]
    if len(tables) < 2:
        return
    tiny = problem.small_instance(np.random.default_rng(0), SMALL_SIZES[0])
    for axis in tiny.sizes:
        with suppress(InputError):
            while tiny.sizes[axis] > 1:
                tiny = tiny.without(axis, tiny.sizes[axis] - 1)
    ones = {name: np.ones_like(getattr(tiny, name)) for name in tables}
    for name in tables:
        with suppress(InputError):
            yield tiny.replace(**ones | {name: _DOMINANT * ones[name], "name": f"large {name}"})


@lru_cache(maxsize=1024)
def proven(problem: Problem, instance: Instance) -> Result | None:
    """An optimal plan or a proof that there is none; None if neither is found in time.

    Enumeration goes first, since it shares least with any model.
    """
    for method in dict.fromkeys(("enumerate", problem.default_method)):
        if method in problem.exact_methods:
            # No start from a user's decoder, which may be the very code under test.
            warm_start = False if problem.starting_searches else None
            settings = Settings(time_limit=_PROOF_SECONDS, warm_start=warm_start)
            result = uninterrupted(problem, instance, method, settings)
            if result.proof and result.status != "unbounded":
                return result
    return None


def uninterrupted(problem: Problem, instance: Instance, method: str, settings: Settings) -> Result:
    """Run a method. Ctrl-C must end the whole check, and not just this run."""
    result = run(fitted(problem, instance), instance, method, settings)
    if result.interrupted:
        raise KeyboardInterrupt
    return result


def levels_of(result: Result | None) -> Levels:
    """The objective, or nothing where there is no plan."""
    return () if result is None or result.objective is None else as_levels(result.objective)
