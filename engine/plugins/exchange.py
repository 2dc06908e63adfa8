"""What a user's heuristic or command is handed, and how its answer becomes a plan."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from optgap.core.errors import InputError
from optgap.core.instances import Instance, Plan
from optgap.core.values import Levels
from optgap.engine.plugins.faults import malformed
from optgap.files.text import parse_json, read_text


class Exchange:
    """Converts between a problem's objects and what a user's heuristic takes and returns.

    This base class serves the built-in problems: the heuristic gets an Instance, and returns a plan
    or its JSON form. A subclass must pickle. An InputError about an answer becomes the fault
    "malformed output".
    """

    def argument(self, instance: Instance) -> object:
        """A heuristic's first argument. It is made in the plug-in's process."""
        return instance

    def prepare(self, instance: Instance) -> None:
        """Load what `plan` needs, before the clock of a heuristic that will call on it runs."""

    def is_encoded(self, instance: Instance, answer: object) -> bool:
        """Whether an answer is the input of the user's decoder, and no plan yet."""
        return False

    def quick_value(self, instance: Instance, plan: object) -> float | None:
        """The decoder's own, unchecked objective if `plan` is an input of the decoder."""
        return None

    def plain(self, instance: Instance, plan: object) -> object:
        """What a heuristic gave as its plan, as JSON data, in the plug-in's process."""
        return as_json(plan)

    def plan(self, problem: Any, instance: Instance, data: object) -> Plan:
        """The plan that the data stands for. The evaluator has yet to judge it."""
        try:
            return problem.plan_type.from_json(data)
        except InputError as error:
            fields = ", ".join(problem.plan_type.model_fields)
            raise InputError(
                f"{data!r:.200} is no plan with the fields {fields}: {error}"
            ) from None

    def remarks(self, instance: Instance, data: object, plan: Plan) -> Iterable[str]:
        """What the user should know about the step from the data to the plan."""
        return ()

    def second_opinion(self, instance: Instance, data: object, plan: Plan, claimed: Levels) -> str:
        """Text to add when a heuristic is refuted, if the evaluator may be the one at fault."""
        return ""

    def question(
        self, instance: Instance, words: Sequence[str], folder: Path
    ) -> tuple[Sequence[str], bytes]:
        """A command's words and its standard input. Files for it may go into `folder`."""
        return words, json.dumps(instance.to_json()).encode() + b"\n"

    def read_answer(self, instance: Instance, file: Path) -> object:
        """What a command printed, as a dict of "plan", "objective" or both, or as a number."""
        try:
            text = read_text(file)
        except InputError as error:
            raise InputError(f"standard output must be JSON text: {error}") from None
        try:
            return parse_json(text)
        except ValueError as error:
            found = f"{text[:200]!r} ({error})" if text.strip() else "nothing"
            raise InputError(
                f"standard output must be one JSON object, but holds {found}"
            ) from None


def as_json(answer: object) -> object:
    """Plans and numpy values as the lists and numbers that a command would have printed."""

    def plain(value: object) -> object:
        if isinstance(value, Plan):
            return value.to_json()
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        if isinstance(value, range):
            return list(value)
        if hasattr(value, "__float__"):
            return float(value)
        raise TypeError(f"it holds a value of type {type(value).__name__}")

    try:
        return json.loads(json.dumps(answer, default=plain))
    except (TypeError, ValueError, RecursionError) as error:
        raise malformed(f"the answer has no JSON form: {error}") from None
