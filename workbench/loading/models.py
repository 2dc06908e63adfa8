"""Reading and writing the data and solutions of problems that a linear model defines."""

import math
import os
from pathlib import Path
from typing import Any

from optgap.core.errors import InputError
from optgap.engine.linear.building import Recipe
from optgap.files.json_text import format_json
from optgap.files.saving import saving
from optgap.files.text import doubts
from optgap.loading.paths import PathLike, errors_prefixed
from optgap.problems.linear.data import can_decode, decode
from optgap.problems.linear.instance import FILE_PROBLEM, Draw, ModelInstance, Values, evaluate
from optgap.problems.linear.model_files import read_unpacked
from optgap.problems.linear.solutions import format_solution, parse_answer

_CLAIM_TOLERANCE = 1e-6
"""How far the objective that a solution file states may be from that of its values."""


def from_user_data(recipe: Recipe, data: object) -> ModelInstance:
    """Build the model for these data, named by their `name` key or attribute if they have one."""
    made = recipe.from_data(data)
    name = data.get("name") if isinstance(data, dict) else getattr(data, "name", None)
    return made.replace(name=name) if isinstance(name, str) else made


def from_saved_data(recipe: Recipe, fields: dict[str, Any]) -> ModelInstance:
    """Build the model for data that `write` saved.

    Of objects that JSON cannot hold, the file has only a description. Those are made again from
    the user's file, or from the seed and size of their generator, and must fit that description.
    """
    if "data" in fields and can_decode(fields["data"]):
        return recipe.from_data(decode(fields["data"]))
    draw = fields.get("generated")
    if isinstance(fields.get("file"), str):
        made = recipe.from_file(Path(fields["file"]))
    elif isinstance(draw, dict) and draw.keys() == set(Draw._fields):
        if not all(type(number) is int and number >= 0 for number in draw.values()):
            raise InputError("generated: the seed and size must be whole numbers")
        made = recipe.from_draw(Draw(**draw))
    else:
        raise InputError("data: missing, or objects that JSON can only show")
    if "data" in fields and made.to_json()["data"] != fields["data"]:
        raise InputError(
            "data: these are objects that JSON can only show. They were made again from their "
            "source, and came out differently"
        )
    return made


def read_values(instance: ModelInstance, source: object) -> Values:
    """A model's solution from values by name, a solution file, or the output of `solve --json`."""
    from optgap.engine.linear.completing import complete

    program = instance.program
    if not isinstance(source, str | os.PathLike):
        if isinstance(source, dict) and "plan" in source and "plan" not in program.groups:
            source = _plan_in(source)  # a whole result, since no variable is called "plan"
        return complete(program, source)
    with errors_prefixed(source):
        answer = parse_answer(read_unpacked(Path(source)), program)
        plan = complete(program, _plan_in(answer))
    claimed, value = answer.get("objective"), evaluate(instance, plan).objective
    if isinstance(claimed, int | float) and isinstance(value, int | float):
        close = math.isclose(claimed, value, rel_tol=_CLAIM_TOLERANCE, abs_tol=_CLAIM_TOLERANCE)
        if not close:
            doubts.warning(f"{source}: it claims {claimed:.15g}, but its values give {value}")
    return plan


def _plan_in(answer: dict[str, Any]) -> object:
    if answer.get("plan") is None:
        raise InputError("it holds no solution")
    return answer["plan"]


def write_data_or_values(document: ModelInstance | Values, path: PathLike) -> None:
    """Save a model's data as JSON, or its solution as JSON or in MIPLIB's .sol format."""
    suffix, fields = Path(path).suffix.lower(), document.to_json()
    if isinstance(document, Values) and suffix == ".sol" and not document.conflict:
        text = format_solution(document.values)
    elif suffix != ".json":
        raise InputError(f"{path}: a model's data are written as .json, its plans as .json or .sol")
    elif isinstance(document, ModelInstance) and not can_save(document):
        raise InputError(
            f"{path}: JSON cannot hold this instance. Use plain lists, dicts and arrays as data, "
            "or write the model with `export`"
        )
    else:
        text = format_json(fields)
    with saving(path) as draft:
        draft.write_text(text, encoding="utf-8")


def can_save(instance: ModelInstance) -> bool:
    """Whether the instance could be built again from its JSON form."""
    if instance.problem == FILE_PROBLEM:
        return False
    return bool(instance.path or instance.draw) or can_decode(instance.to_json()["data"])
