"""Applying the reading options, such as --stations, that set a field of the instance."""

from optgap.core.errors import InputError
from optgap.core.instances import Instance
from optgap.engine.problem import Problem
from optgap.files.formats import ADVICE, Fields

Options = dict[str, object]
"""The reading options that the user gave, by name."""


def with_options(problem: Problem, fields: Fields, options: Options) -> Instance:
    """The instance with these JSON fields, where each option replaces the field of its name."""
    for name in options:
        if name not in problem.instance_type.model_fields:
            raise InputError(f"--{name} does not apply to this {problem.name} input")
    advice = fields.pop(ADVICE, "")
    requests = {name: text for form in problem.formats for name, text in form.asks_for.items()}
    for name, request in requests.items():
        if name not in fields and name not in options:
            raise InputError(f"{name}: {request}. {advice}" if advice else f"{name}: {request}")
    return problem.instance_type.from_json(fields | options)
