"""The instances that a validation runs on, and their optima."""

from contextlib import suppress
from functools import lru_cache

import numpy as np

from optgap.problems.base import Instance
from optgap.problems.errors import InputError
from optgap.problems.values import Levels, as_levels
from optgap.validation.problem import SMALL_SIZES, Problem
from optgap.validation.result import Result
from optgap.validation.runner import run
from optgap.validation.settings import Settings

_PROOF_SECONDS = 10.0
_LOPSIDED_EVERY = 3


def growing_cases(problem: Problem, count: int, seed: int) -> list[Instance]:
    """The edge cases, then `count` random instances spread evenly over the sizes."""
    cases = list(problem.edge_cases())
    for number in range(count):
        size = SMALL_SIZES[number * len(SMALL_SIZES) // count]
        rng = np.random.default_rng([seed, number])
        instance = problem.small_instance(rng, size)
        if number % _LOPSIDED_EVERY == 1:
            instance = _lopsided(instance, rng)
        cases.append(instance.replace(name=f"random {number + 1} (size {size})"))
    return cases


def _lopsided(instance: Instance, rng: np.random.Generator) -> Instance:
    """Cap most tables at 1, so that the others dominate and a bound that forgets them shows.

    Raising numbers would do the same, but could put an instance beyond enumeration.
    """
    for name, table in instance.tables().items():
        if table.kind != "flag" and rng.random() < 0.6:
            with suppress(InputError):
                instance = instance.replace(**{name: np.minimum(getattr(instance, name), 1)})
    return instance


@lru_cache(maxsize=1024)
def proven(problem: Problem, instance: Instance) -> Result | None:
    """An optimal plan or a proof that there is none; None if neither is found in time.

    Enumeration goes first, since it shares least with any model.
    """
    for method in dict.fromkeys(("enumerate", problem.default_method)):
        if method in problem.exact_methods:
            result = uninterrupted(problem, instance, method, Settings(time_limit=_PROOF_SECONDS))
            if result.proof:
                return result
    return None


def uninterrupted(problem: Problem, instance: Instance, method: str, settings: Settings) -> Result:
    """Run a method. Ctrl-C must end the whole check, and not just this run."""
    result = run(problem, instance, method, settings)
    if result.interrupted:
        raise KeyboardInterrupt
    return result


def levels_of(result: Result | None) -> Levels:
    """The objective, or nothing where there is no plan."""
    return () if result is None or result.objective is None else as_levels(result.objective)
