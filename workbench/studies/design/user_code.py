"""Users' methods and problems: how a worker gets them, and a digest that changes with them."""

import hashlib
import inspect
import pickle
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any, NamedTuple, TypeGuard

import cloudpickle

from optgap.catalog import BUILT_IN, get_problem, problem_file
from optgap.core.errors import InputError
from optgap.engine import module_values
from optgap.engine.pickling import make_picklable
from optgap.engine.plugins.digests import code_digest, with_changed_values
from optgap.engine.plugins.naming import Code, imported_files, parse, source_digest
from optgap.engine.plugins.sources import with_imports
from optgap.engine.problem import Problem
from optgap.problems.linear.instance import ModelInstance


class UserCode(NamedTuple):
    """A method or problem in the form in which it is sent to a worker."""

    name: str
    digest: str = ""
    """Empty for what is built in."""
    pickled: bytes = b""
    """Empty where a worker can find the code by its name."""
    files: tuple[tuple[str, str], ...] = ()
    """The user's modules that the pickle needs, each with a hash of its file."""
    values: module_values.Values | None = None
    """The variables of the user's modules that the code reads, when the study begins."""

    def unpacked(self) -> Any:
        """Unpickle the code, and check that the modules that it imports here are unchanged.

        A pickle only names an importable function, and a worker imports whatever copy it has.
        """
        content, expected = pickle.loads(self.pickled), dict(self.files)
        for module, found in imported_files(content).items():
            if expected.get(module, found) != found:
                raise changed_code_error(f"the module {module} of {self.name}")
        module_values.restore(self.values or {})
        return content


def changed_code_error(name: str) -> InputError:
    """A result must not be stored under the key of code that did not produce it."""
    return InputError(f"the worker finds other code for {name} than the study began with")


def is_model(problem: Problem) -> bool:
    """Whether a user's model defines the problem. Its instances then hold the whole model."""
    return problem.instance_type is ModelInstance


def method_code(method: Code) -> UserCode:
    if isinstance(method, str):
        return UserCode(method, source_digest(method))
    return _pickled_code(parse(method).method, method, getattr(method, "func", method))


def problem_code(name: str) -> UserCode:
    if name in BUILT_IN or is_model(problem := get_problem(name)):
        return UserCode(name)
    if (file := problem_file(name)) is None:
        return _pickled_code(name, problem, problem.evaluate)
    digest = hashlib.sha256(file.read_bytes())
    for module, content in with_imports({file.stem: file}, beside=file.parent).items():
        if module != file.stem:
            digest.update(f"{module}{content}".encode())
    values = module_values.values_read_by(problem)
    return UserCode(name, with_changed_values(digest.hexdigest(), values), values=values)


def _pickled_code(name: str, content: object, function: object) -> UserCode:
    make_picklable(function)
    try:
        pickled = cloudpickle.dumps(content)
    except Exception as error:
        raise InputError(f"{name} cannot be sent to another process: {error}") from None
    files = imported_files(content)
    digest = code_digest(content)
    if list(files) == [getattr(content, "__module__", None)] and _is_only_a_name(content, pickled):
        # It depends on one file alone. This is the digest of format 1, so those stores resume.
        digest = hashlib.sha256(pickled + Path(inspect.getfile(content)).read_bytes()).hexdigest()
    values = module_values.values_read_by(content)
    return UserCode(
        name, with_changed_values(digest, values), pickled, tuple(files.items()), values
    )


def _is_only_a_name(content: object, pickled: bytes) -> TypeGuard[FunctionType]:
    """Whether a function was pickled by its importable name, and not with its code."""
    with suppress(Exception):
        return inspect.isfunction(content) and pickled == pickle.dumps(content, protocol=5)
    return False
