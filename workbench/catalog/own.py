"""The registry of users' own problems, and the importing of the files that register them."""

import importlib
import importlib.util
import os
import re
import sys
from dataclasses import replace
from pathlib import Path
from types import FrameType

from optgap.core.errors import InputError
from optgap.engine.linear.building import Recipe
from optgap.engine.linear.record import RegisteredModel
from optgap.engine.problem import Problem
from optgap.problems.linear.instance import FILE_PROBLEM, ModelInstance

BUILT_IN = ("albp", "ipad", "tsasp-batch", "tsasp-parts", "ahfs")

FILES_VARIABLE = "OPTGAP_PROBLEMS"
"""The environment variable that lists problem files, as PATH lists folders.

Child processes inherit it, and so register the same problems.
"""

_problems: dict[str, Problem] = {}
_files: dict[str, Path] = {}
"""By problem, the file that registers it when it is imported."""
_loaded: set[Path] = set()
"""The problem files that this process has imported, or is importing."""


def registered() -> dict[str, Problem]:
    """Users' problems by name, those in the files of $OPTGAP_PROBLEMS included."""
    for file in _listed_files():
        _load(Path(file).absolute())
    return _problems


def recipes() -> dict[str, Recipe]:
    """By problem, the functions that `register_model` was given."""
    return {name: p.recipe for name, p in registered().items() if isinstance(p, RegisteredModel)}


def add_problem(problem: Problem, caller: FrameType) -> Problem:
    """Check and register a record, and give one with a decoder the generic metaheuristics.

    `caller` is the frame of the user's code that registers it, which tells the file.
    """
    from optgap.engine.pickling import make_picklable

    _check_record(problem)
    if not isinstance(problem, RegisteredModel) and problem.decoders:
        from optgap.heuristics.keys import generic_heuristics

        generic = generic_heuristics(dict(problem.decoders), next(iter(problem.decoders)))
        problem = replace(problem, heuristics=generic | dict(problem.heuristics))
    if not (problem.exact_methods or problem.heuristics):
        raise InputError(
            f"{problem.name} needs candidates, a decoder, a heuristic or a formulation"
        )
    for code in (problem.instance_type, problem.plan_type, problem.evaluate):
        make_picklable(code)
    _problems[problem.name] = problem
    _files.pop(problem.name, None)
    file = Path(caller.f_globals.get("__file__") or "").absolute()
    if caller.f_code.co_name == "<module>" and caller.f_globals["__name__"] == file.stem:
        # Importing this file registers the problem, so child processes can do the same.
        _files[problem.name] = file
        _loaded.add(file)
        _list_for_child_processes(file)
    return problem


def problem_file(name: str) -> Path | None:
    """The file that registers a problem when it is imported.

    None for a built-in one, or one that a script, notebook or function registered.
    """
    return _files.get(name)


def load_problem_file(path: str | os.PathLike[str]) -> None:
    """Import a file that registers a problem, here and in every process started from here."""
    file = Path(path).absolute()
    _load(file)
    _list_for_child_processes(file)


def _list_for_child_processes(file: Path) -> None:
    if str(file) not in _listed_files():
        os.environ[FILES_VARIABLE] = os.pathsep.join([*_listed_files(), str(file)])


def _listed_files() -> list[str]:
    return [file for file in os.environ.get(FILES_VARIABLE, "").split(os.pathsep) if file]


def _load(file: Path) -> None:
    """Import a problem file once. Any failure becomes an InputError that names the user's line."""
    if file in _loaded:
        return
    if not (file.is_file() and file.suffix == ".py"):
        raise InputError(f"problem file: there is no Python file {file}")
    if "." in file.stem or os.pathsep in str(file.relative_to(file.anchor)):
        raise InputError(f"problem file: rename {file}, which Python cannot import by that name")
    # As an ordinary module, its classes can be unpickled anywhere and imported by a heuristic.
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))
    importlib.invalidate_caches()
    spec = importlib.util.find_spec(file.stem)
    if not (spec and spec.origin and Path(spec.origin).resolve() == file.resolve()):
        raise InputError(f"problem file: rename {file}, as another module is called {file.stem}")
    known, imported = dict(_problems), file.stem in sys.modules
    _loaded.add(file)
    try:
        importlib.import_module(file.stem)
        if not imported and _problems == known:
            raise InputError("it never calls optgap.register or optgap.register_model")
    except (Exception, SystemExit) as error:
        from optgap.engine.plugins.user_errors import describe_error

        _loaded.discard(file)
        raise InputError(f"cannot load {file}: {describe_error(error)}") from None


def check_name(name: object) -> None:
    """Refuse a name that a user's problem cannot have."""
    if not (isinstance(name, str) and re.fullmatch(r"[a-z][a-z0-9_-]*", name)):
        raise InputError(f"name: {name!r:.40} must be lower-case letters, digits, - and _")
    if name in (*BUILT_IN, FILE_PROBLEM):
        raise InputError(f"name: {name} is built in; choose another")


def _check_record(problem: Problem) -> None:
    check_name(problem.name)
    named = problem.instance_type.model_fields["problem"].default
    if problem.instance_type is not ModelInstance and named != problem.name:
        raise InputError(
            f"{problem.instance_type.__name__} needs the field `problem: str = {problem.name!r}`"
        )
