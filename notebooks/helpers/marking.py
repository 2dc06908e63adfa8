"""Marking an exercise on many instances, so that an answer cannot be fitted to one."""

import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

import optgap
from optgap.catalog import get_problem, problem_of

Case = TypeVar("Case")

Answer = Callable[..., Any]
"""The student's function. Each exercise says what it takes and returns."""


@dataclass(frozen=True)
class Marker(Generic[Case]):
    """Call it with an answer. It prints "Passed.", or "Not yet" with the reason and the case."""

    check: Callable[[Answer, Case], object]
    cases: Sequence[Case]
    overall: Callable[[list[Any]], object] | None

    def __call__(self, answer: Answer) -> None:
        scores = []
        for number, case in enumerate(self.cases):
            where = f"To see the case: {self.check.__name__}.cases[{number}]"
            try:
                scores.append(self.check(answer, case))
            except AssertionError as fault:
                print(f"Not yet: {fault}\n{where}")
                return
            except Exception as error:
                error.add_note(where)  # the traceback shows the student's own line
                raise
        try:
            if self.overall:
                self.overall(scores)
        except AssertionError as fault:
            print(f"Not yet: {fault}")
        else:
            print(f"Passed. It is right in all {len(self.cases)} cases.")


def marker(
    cases: Iterable[Case], overall: Callable[[list[Any]], object] | None = None
) -> Callable[[Callable[[Answer, Case], object]], Marker[Case]]:
    """Turn a function `check(answer, case)` of assertions into a marker that tries every case.

    For a goal that holds only on average, `check` returns a score, and `overall` makes its own
    assertions on the list of all scores.
    """
    return lambda check: Marker(check, list(cases), overall)


def seeded(draw: Callable[[np.random.Generator], Case], count: int) -> list[Case]:
    """Call `draw(rng)` so many times. The cases are random, but the same in every run."""
    return [draw(np.random.default_rng(seed)) for seed in range(count)]


def awkward_instances(problem: str, count: int) -> list[optgap.Instance]:
    """Small random instances as `validate` draws them, with odd shapes and numberings."""
    draw = get_problem(problem).small_instance
    return seeded(lambda rng: draw(rng, int(rng.integers(2, 6))), count)


@functools.cache
def true_optimum(instance: optgap.Instance) -> float:
    """The optimum of a tiny instance by brute force and the evaluator, without any model."""
    problem = problem_of(instance)
    assert problem.candidates, f"{problem.name} has no brute force"
    verdicts = (problem.evaluate(instance, plan) for plan in problem.candidates(instance))
    return min(verdict.levels[0] for verdict in verdicts if verdict.feasible)
