"""Applying the reading options, such as --stations, that set a field of the instance."""

from typing import Any

from optgap.core.errors import InputError
from optgap.core.instances import Instance
from optgap.engine.problem import Problem
from optgap.files.formats import ADVICE

Options = dict[str, object]
"""The reading options that the user gave, by name."""


def with_options(problem: Problem, fields: dict[str, Any], options: Options) -> Instance:
    """The instance with these JSON fields, where each option replaces the field of its name."""
    known = problem.instance_type.model_fields
    for name in options:
        if name not in known:
            raise InputError(f"--{name} does not apply to this {problem.name} input")
    advice = fields.pop(ADVICE, "")
    if "stations" in known and "stations" not in fields | options:
        ask = "stations: the file has no number of stations; give it with --stations M"
        raise InputError(f"{ask}. {advice}" if advice else ask)
    return problem.instance_type.from_json(fields | options)
