"""The `Problem` of a model, and how it talks to heuristics and commands."""

import importlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NoReturn

from optgap.engine.linear.building import Recipe
from optgap.engine.plugins.exchange import Exchange
from optgap.engine.problem import Lazy, Problem
from optgap.problems.errors import InputError
from optgap.problems.files.text import read_text
from optgap.problems.linear.answers import given_values
from optgap.problems.linear.instance import (
    FILE_PROBLEM,
    ModelInstance,
    Values,
    evaluate,
    is_whole_plan,
)
from optgap.problems.linear.program import CONTINUOUS_GROUP
from optgap.problems.linear.solutions import parse_answer


class ModelExchange(Exchange):
    """The user's data go out, and values by name come back."""

    def argument(self, instance: Any) -> Any:
        return instance.data

    def prepare(self, instance: Any) -> None:
        importlib.import_module("optgap.engine.linear.solving")

    def plain(self, instance: Any, plan: Any) -> Any:
        if isinstance(plan, Values):
            return plan.to_json()
        program = instance.program
        if is_whole_plan(program, plan):
            return Values.from_json(plan).to_json()
        given = given_values(program, plan, CONTINUOUS_GROUP)  # `complete` settles the open ones
        return {program.names[column]: value for column, value in given.items()}

    def plan(self, problem: Any, instance: Any, data: Any) -> Values:
        from optgap.engine.linear.completing import complete, without_gain_from_tolerance

        return without_gain_from_tolerance(instance.program, complete(instance.program, data))

    def remarks(self, instance: Any, data: Any, plan: Any) -> Iterable[str]:
        return [f"filled in by the solver: {plan.filled_in}"] if plan.filled_in else []

    def question(
        self, instance: Any, words: Sequence[str], folder: Path
    ) -> tuple[Sequence[str], bytes]:
        """The last argument is the instance's file, or else a JSON file of its data."""
        path = instance.path
        if path is None:
            path = folder / "data.json"
            path.write_text(instance.shown, encoding="utf-8")
        return [*words, str(path)], json.dumps(instance.to_json()).encode() + b"\n"

    def read_answer(self, instance: Any, file: Path) -> Any:
        try:
            return parse_answer(read_text(file), instance.program)
        except InputError as error:
            raise InputError(f"standard output must be a solution file: {error}") from None


@cache
def model_problem(name: str, maximize: bool = False) -> Problem:
    """It holds none of the user's code, so any process can make it from an instance."""
    source = "an MPS or LP file" if name == FILE_PROBLEM else "your model"
    return Problem(
        name=name,
        summary=f"the problem that {source} defines",
        instance_type=ModelInstance,
        plan_type=Values,
        evaluate=evaluate,
        maximize=maximize,
        small_instance=_no_generator,
        formulations=Lazy("optgap.engine.linear.solving:FORMULATIONS", ("model",)),
        exchange=ModelExchange(),
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class RegisteredModel(Problem):
    """The record that `register_model` adds: it can make instances too."""

    recipe: Recipe

    @classmethod
    def of(cls, recipe: Recipe) -> "RegisteredModel":
        generators: dict[str, Any] = {
            "small_instance": recipe.small_instance,
            "generate": recipe.random_instance if recipe.generate else None,
        }
        return cls(**vars(model_problem(recipe.problem)) | generators, recipe=recipe)


def fitted(problem: Problem, instance: Any) -> Problem:
    """The problem for this instance. A model is minimised or maximised as it was built."""
    if isinstance(instance, ModelInstance):
        return model_problem(instance.problem, instance.program.maximize)
    return problem


def _no_generator(rng: object, size: int) -> NoReturn:
    raise InputError("model files have no generator: name some with --instance FILE")
