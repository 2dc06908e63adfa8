"""Reading and writing the instances and plans of problems that a model defines."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from optgap.catalog import BUILT_IN, problem_names
from optgap.catalog.own import recipes
from optgap.core.errors import InputError
from optgap.core.instances import Instance, Plan
from optgap.engine.linear.building import Recipe, from_model_file, inside_recipe
from optgap.files.saving import saving
from optgap.files.text import doubts, format_json, parse_json, read_text
from optgap.problems.linear.data import can_decode, decode
from optgap.problems.linear.instance import FILE_PROBLEM, Draw, ModelInstance, Values, evaluate
from optgap.problems.linear.model_files import model_format, read_unpacked
from optgap.problems.linear.solutions import format_solution, parse_answer

_FIELDS = {"problem", "name", "data", "file", "generated"}
_CLAIM_TOLERANCE = 1e-6


def resolve(source: Any, problem: str | None = None, built_in: bool = False) -> Any:
    """A ModelInstance if the source is a model's; else what the other readers are to read.

    "NAME:FILE" says whose a file is, as `problem` does. `built_in` passes over users' readers.
    """
    if problem is not None and problem not in (*problem_names(), FILE_PROBLEM):
        raise InputError(
            f"unknown problem {problem!r:.40}; there are: {', '.join(problem_names())}"
        )
    if isinstance(source, Instance):
        return source
    if not isinstance(source, str | os.PathLike):
        return _from_data(source, problem)
    prefix, colon, rest = os.fspath(source).partition(":")
    if colon and not os.path.exists(source) and prefix in problem_names():
        problem, source = prefix, rest
    if problem not in (None, FILE_PROBLEM, *recipes()):
        return source
    with naming(source):
        passed_over = built_in and problem is None and not model_format(Path(source))
        return source if passed_over else _from_file(Path(source), problem) or source


def _from_data(data: Any, problem: str | None) -> ModelInstance:
    names = [name for name in recipes() if problem in (None, name)]
    if not names:
        raise InputError(
            f"expected an instance, a file or a bundled name, found {data!r:.60}. "
            "Plain data need a model: see register_model"
        )
    if len(names) > 1:
        raise InputError(f"say whose data these are with problem=, one of: {', '.join(names)}")
    made = recipes()[names[0]].from_data(data)
    name = data.get("name") if isinstance(data, dict) else getattr(data, "name", None)
    return made.replace(name=name) if isinstance(name, str) else made


def _from_file(path: Path, problem: str | None) -> ModelInstance | None:
    if problem == FILE_PROBLEM and not model_format(path):
        raise InputError("the name must end in .mps or .lp, with or without .gz")
    if model_format(path) and problem in (None, FILE_PROBLEM):
        return from_model_file(path)
    if not (recipes() and path.is_file()) or inside_recipe.get():
        return None
    if fields := _our_json(path):
        if problem not in (None, fields["problem"]):
            fields = {name: value for name, value in fields.items() if name != "generated"}
        recipe = recipes().get(problem or fields["problem"])
        if recipe is None:
            return None
        if fields.keys() <= _FIELDS:
            return _from_json(recipe, fields).replace(name=fields.get("name") or path.stem)
    # A user's reader goes before ours, which might take their file for another problem's.
    names = [problem] if problem else [name for name, r in recipes().items() if r.read]
    if len(names) > 1:
        raise InputError(
            f"the readers of {' and '.join(names)} are registered: say whose file this is, "
            f"as in {names[0]}:{path}"
        )
    return recipes()[names[0]].from_file(path) if names else None


def _our_json(path: Path) -> dict[str, Any] | None:
    """The fields of a JSON instance that names a known problem."""
    with suppress(InputError):
        if re.match(r"\s*\{", text := read_text(path)):
            fields = parse_json(text)
            name = fields.get("problem")
            if name in (*problem_names(), FILE_PROBLEM) or str(name).strip().lower() in BUILT_IN:
                return fields
    return None


def _from_json(recipe: Recipe, fields: dict[str, Any]) -> ModelInstance:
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


def read_values(instance: ModelInstance, source: Any) -> Values:
    """From values by name, a solution file, or the output of `solve --json`."""
    from optgap.engine.linear.completing import complete

    program = instance.program
    if not isinstance(source, str | os.PathLike):
        wrapped = isinstance(source, dict) and "plan" in source and "plan" not in program.groups
        return complete(program, _plan_in(source) if wrapped else source)
    with naming(source):
        answer = parse_answer(read_unpacked(Path(source)), program)
        plan = complete(program, _plan_in(answer))
    claimed, value = answer.get("objective"), evaluate(instance, plan).objective
    if isinstance(claimed, int | float) and isinstance(value, int | float):
        close = math.isclose(claimed, value, rel_tol=_CLAIM_TOLERANCE, abs_tol=_CLAIM_TOLERANCE)
        if not close:
            doubts.warning(f"{source}: it claims {claimed:.15g}, but its values give {value}")
    return plan


def _plan_in(answer: dict[str, Any]) -> Any:
    if answer.get("plan") is None:
        raise InputError("it holds no solution")
    return answer["plan"]


def write_modelled(document: Instance | Plan, path: str | os.PathLike[str]) -> None:
    """An instance as JSON, and a plan as JSON or as a .sol file in MIPLIB's format."""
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
    """Whether its JSON form can be read again."""
    if instance.problem == FILE_PROBLEM:
        return False
    return bool(instance.path or instance.draw) or can_decode(instance.to_json()["data"])


@contextmanager
def naming(path: str | os.PathLike[str]) -> Iterator[None]:
    """Put the file's name before any complaint about it."""
    try:
        yield
    except InputError as error:
        named = str(error).startswith(f"{Path(path).absolute()}: ")  # a user's reader called ours
        raise InputError(str(error) if named else f"{os.fspath(path)}: {error}") from None
