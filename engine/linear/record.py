"""The `Problem` that a user's model defines, and what its heuristics take and return."""

import importlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from numbers import Real
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from optgap.core.errors import InputError
from optgap.core.instances import Plan
from optgap.core.values import Levels
from optgap.engine.linear.building import Recipe
from optgap.engine.linear.decoding import (
    Decoded,
    DecodeFunction,
    as_solution,
    decode_each,
    with_decoder,
)
from optgap.engine.linear.encoded_search import DECODER
from optgap.engine.plugins.exchange import Exchange
from optgap.engine.problem import Lazy, Problem
from optgap.files.text import read_text
from optgap.problems.linear.instance import (
    FILE_PROBLEM,
    ModelInstance,
    Values,
    evaluate,
    plain_values,
)
from optgap.problems.linear.solutions import parse_answer

_DECODED = "$decoded"
"""Marks the plain form of a permutation or keys, with what the decoder made of them."""
_SEARCHING = "optgap.engine.linear.searching"
_STARTING_SHARE = 0.2
"""The share of the time limit for the search on a decoder. It is small, as that proves nothing."""

_loaded: list[DecodeFunction] = []


def _decode_function(instance: ModelInstance) -> DecodeFunction:
    """In a heuristic's process, the decoder is loaded once for each run."""
    if not _loaded or _loaded[0].instance is not instance:
        _loaded[:] = [DecodeFunction(instance)]
    return _loaded[0]


class ModelExchange(Exchange):
    """A heuristic gets the user's own data, and returns values by variable name."""

    def argument(self, instance: Any) -> object:
        return instance.data

    def prepare(self, instance: Any) -> None:
        importlib.import_module("optgap.engine.linear.solving")

    def is_encoded(self, instance: Any, answer: object) -> bool:
        if instance.encoding is None:
            return False
        if type(answer) is tuple:  # or else it is a pair with an objective, or a bare value
            return len(answer) > 1 and all(isinstance(entry, Real) for entry in answer)
        return isinstance(answer, list | range) or (
            isinstance(answer, np.ndarray) and answer.ndim > 0
        )

    def quick_value(self, instance: Any, plan: object) -> float | None:
        if not self.is_encoded(instance, plan):
            return None
        function = _decode_function(instance)
        return function.sign * function.cost(as_solution(instance.encoding, plan))

    def plain(self, instance: Any, plan: object) -> object:
        if not self.is_encoded(instance, plan):
            return plain_values(instance.program, plan)
        function = _decode_function(instance)
        decoded = function.decoded(as_solution(instance.encoding, plan))
        function.check_data()
        return decoded and {_DECODED: list(decoded)}

    def plan(self, problem: Problem, instance: Any, data: object) -> Plan:
        from optgap.engine.linear.completing import complete, without_gain_from_tolerance
        from optgap.engine.linear.disagreement import confirmed

        if self.is_encoded(instance, data):  # from a command, whose process has no decoder
            solution = as_solution(instance.encoding, data)
            (decoded,) = with_decoder(instance, decode_each, [(solution, None)])
            if decoded is None:
                return Values(values={}, conflict=(f"decode gives no plan for {data!r:.80}",))
            return confirmed(instance, decoded).plan
        if isinstance(data, dict) and _DECODED in data:
            return confirmed(instance, Decoded(*data[_DECODED])).plan
        return without_gain_from_tolerance(instance.program, complete(instance.program, data))

    def second_opinion(self, instance: Any, data: object, plan: Any, claimed: Levels) -> str:
        from optgap.engine.linear.disagreement import second_opinion

        if self.is_encoded(instance, data) or (isinstance(data, dict) and _DECODED in data):
            return ""  # the decoder and the model agree
        return second_opinion(instance, data, plan, claimed[0] if claimed else None, "heuristic")

    def remarks(self, instance: Any, data: object, plan: Any) -> Iterable[str]:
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

    def read_answer(self, instance: Any, file: Path) -> object:
        try:
            return parse_answer(read_text(file), instance.program)
        except InputError as error:
            raise InputError(f"standard output must be a solution file: {error}") from None


@cache
def model_problem(name: str, maximize: bool = False, has_decoder: bool = False) -> Problem:
    """The record for a model. It holds no code of the user's, so any process can make it."""
    if has_decoder:
        return replace(
            model_problem(name, maximize),
            decoders=Lazy(f"{_SEARCHING}:DECODERS", (DECODER,)),
            heuristics=Lazy(f"{_SEARCHING}:HEURISTICS"),
            starting_searches=Lazy(f"{_SEARCHING}:STARTING_SEARCHES", ("model",)),
            warm_start_share=_STARTING_SHARE,
        )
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
        plain = model_problem(recipe.problem, has_decoder=recipe.decode is not None)
        return cls(**vars(plain) | generators, recipe=recipe)


def fitted(problem: Problem, instance: object) -> Problem:
    """The problem for this instance. A model is minimised or maximised as it was built."""
    return problem_of_model(instance) if isinstance(instance, ModelInstance) else problem


def problem_of_model(instance: ModelInstance) -> Problem:
    return model_problem(instance.problem, instance.program.maximize, instance.encoding is not None)


def _no_generator(rng: object, size: int) -> NoReturn:
    raise InputError("model files have no generator: name some with --instance FILE")
