"""Marking an exercise on many instances, so that an answer cannot be fitted to one."""

import copy
import functools
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
import pyomo.environ as pyo
from pyomo.core.pyomoobject import PyomoObject

import optgap
from optgap.catalog import get_problem, problem_of
from optgap.models.formulation import Model

Case = TypeVar("Case")

Answer = Callable[..., Any]
"""The student's function. Each exercise says what it takes and returns."""


@dataclass(frozen=True)
class Marker(Generic[Case]):
    """Call it with an answer. It prints "Passed.", or "Not yet" with the reason and the case."""

    check: Callable[[Answer, Case], object]
    cases: Sequence[Case]
    overall: Callable[[list[Any]], object] | None
    adds_to_model: bool

    def __call__(self, answer: Answer) -> None:
        hints: list[str] = []

        def on_copies(*arguments: Any, **named: Any) -> object:
            model = arguments[0].model() if self.adds_to_model else None
            before = _outline(model)
            result = answer(*_own_copy(arguments), **_own_copy(named))
            if model is None:
                assert result is not None, "your function returns nothing. Is a `return` missing?"
            elif _outline(model) == before:
                hints.append("Your function added nothing to the model that it was given.")
                if isinstance(result, pyo.Block) and result is not model:
                    hints.append("It returns a new model, which the marker does not look at.")
            return result

        scores = []
        for number, case in enumerate(self.cases):
            where = f"To see the case: {self.check.__name__}.cases[{number}]"
            hints.clear()
            try:
                scores.append(self.check(on_copies, case))
            except AssertionError as fault:
                print(f"Not yet: {fault}", *hints, where, sep="\n")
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


def _own_copy(value: Any) -> Any:
    """A copy that an answer may change. Pyomo's objects are shared, and instances cannot change."""
    if isinstance(value, PyomoObject | optgap.Instance):
        return value
    if type(value) in (list, tuple):
        return type(value)(map(_own_copy, value))
    if type(value) is dict:
        return {key: _own_copy(item) for key, item in value.items()}
    return copy.deepcopy(value)


def _outline(m: Model | None) -> object:
    """Enough of a model to tell whether rows, variables, bounds or a new objective were added."""
    if m is None:
        return None
    variables = [(v.bounds, v.fixed, v.is_integer()) for v in m.component_data_objects(pyo.Var)]
    goals = [str(goal.expr) for goal in m.component_data_objects(pyo.Objective)]
    return m.nconstraints(), variables, goals


def marker(
    cases: Iterable[Case],
    overall: Callable[[list[Any]], object] | None = None,
    *,
    adds_to_model: bool = False,
) -> Callable[[Callable[[Answer, Case], object]], Marker[Case]]:
    """Turn a function `check(answer, case)` of assertions into a marker that tries every case.

    For a goal that holds only on average, `check` returns a score, and `overall` makes its own
    assertions on the list of all scores.

    The answer gets copies of the data that `check` passes it, so it cannot change a case. It must
    return something, unless `adds_to_model` says that its job is to add to its first argument,
    which is a Pyomo model or a list of its rows.
    """
    return lambda check: Marker(check, list(cases), overall, adds_to_model)


def text_says(claim: str, holds: bool) -> None:
    """Remark on a claim of the text that a student's own numbers have made false, and go on."""
    if not holds:
        print(f"The text says that {claim}. With your numbers that is not so.", file=sys.stderr)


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
