"""Deciding what a user's argument stands for. Nothing here builds an instance."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from optgap.catalog import BUILT_IN, get_problem, problem_names
from optgap.catalog.own import recipes
from optgap.core.errors import InputError
from optgap.core.instances import Instance
from optgap.data.suite import Maker
from optgap.engine.linear.building import Recipe, inside_recipe
from optgap.files.json_text import parse_json
from optgap.files.text import read_text
from optgap.loading.bundled import data_folder, find_bundled
from optgap.loading.paths import PathLike, errors_prefixed
from optgap.problems.linear.instance import FILE_PROBLEM
from optgap.problems.linear.model_files import model_format

Source = Instance | PathLike
"""An instance, a path or a bundled name. After `register_model`, the model's data serve too."""

_SAVED_DATA_FIELDS = {"problem", "name", "data", "file", "generated"}


class BundledName(NamedTuple):
    """An instance that comes with optgap, such as "albp/table3-01"."""

    name: str
    make: Maker
    data_folder: Path | None


class FormatFile(NamedTuple):
    """A JSON instance, a workbook, or a file in a format that some `Problem` record lists."""

    path: PathLike


class ModelFile(NamedTuple):
    """An MPS or LP file."""

    path: PathLike


class UserData(NamedTuple):
    """A Python object for a registered model. `recipe` holds the functions of that model."""

    recipe: Recipe
    data: object


class UserFile(NamedTuple):
    """A file for the `read` function of a registered model."""

    recipe: Recipe
    path: PathLike


class SavedUserData(NamedTuple):
    """A registered model's data, in the JSON form that `optgap.write` saves."""

    recipe: Recipe
    path: PathLike
    fields: dict[str, Any]


Classified = Instance | BundledName | FormatFile | ModelFile | UserData | UserFile | SavedUserData


def classify(
    source: object, problem: str | None, data: PathLike | None, *, has_format_options: bool
) -> Classified:
    """Say which kind of source an argument is. The first kind below that fits it wins.

    `problem`, or the prefix in "NAME:FILE", says which problem the source belongs to. Failing
    that, options such as --stations show that it is not for a user's reader, which takes none.
    `data` is the folder of third-party files.
    """
    if problem is not None:
        get_problem(problem)  # refuses an unknown name
    if isinstance(source, Instance):
        return source
    if not isinstance(source, str | os.PathLike):
        return UserData(_recipe_for_data(source, problem), source)

    prefix, colon, rest = os.fspath(source).partition(":")
    if colon and not os.path.exists(source) and prefix in problem_names():
        problem, source = prefix, rest
    may_be_users = problem in recipes() or (problem is None and not has_format_options)
    if problem in (None, FILE_PROBLEM) and model_format(Path(source)):
        return ModelFile(source)
    with errors_prefixed(source):
        if problem == FILE_PROBLEM:
            raise InputError("the name must end in .mps or .lp, with or without .gz")
        if may_be_users and (found := _for_registered_model(source, problem)):
            return found
    if not os.path.isfile(source):
        folder = data_folder(data)
        if make := find_bundled(str(source), folder):
            return BundledName(str(source), make, folder)
    return FormatFile(source)


def _recipe_for_data(data: object, problem: str | None) -> Recipe:
    names = [name for name in recipes() if problem in (None, name)]
    if not names:
        raise InputError(
            f"expected an instance, a file or a bundled name, found {data!r:.60}. "
            "Plain data need a model: see register_model"
        )
    if len(names) > 1:
        raise InputError(f"say whose data these are with problem=, one of: {', '.join(names)}")
    return recipes()[names[0]]


def _for_registered_model(path: PathLike, problem: str | None) -> SavedUserData | UserFile | None:
    """The file as a registered model's source, or None if it is left to optgap's own readers."""
    # A user's reader that calls `optgap.read` wants our readers, and must not be called again.
    if not (recipes() and os.path.isfile(path)) or inside_recipe.get():
        return None
    if fields := _json_instance(Path(path)):
        if problem not in (None, fields["problem"]):
            # The seed and size are those of another problem's generator.
            fields = {name: value for name, value in fields.items() if name != "generated"}
        recipe = recipes().get(problem or fields["problem"])
        if recipe is None:
            return None
        if fields.keys() <= _SAVED_DATA_FIELDS:
            return SavedUserData(recipe, path, fields)
    # A user's reader goes before ours, which might take their file for another problem's.
    names = [problem] if problem else [name for name, recipe in recipes().items() if recipe.read]
    if len(names) > 1:
        raise InputError(
            f"the readers of {' and '.join(names)} are registered: say whose file this is, "
            f"as in {names[0]}:{Path(path)}"
        )
    return UserFile(recipes()[names[0]], path) if names else None


def _json_instance(path: Path) -> dict[str, Any] | None:
    """The fields of the file, if it is a JSON object whose "problem" is a known one."""
    with suppress(InputError):
        if re.match(r"\s*\{", text := read_text(path)):
            fields = parse_json(text)
            name = fields.get("problem")
            if name in (*problem_names(), FILE_PROBLEM) or str(name).strip().lower() in BUILT_IN:
                return fields
    return None
