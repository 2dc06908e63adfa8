"""A hash of code and of all that it uses, which is the same in every session.

A pickle will not do for a function from a notebook's cell. It holds the cell's number and
temporary file, random names for classes, and sets in an order that changes with each start.
"""

import ast
import copyreg
import dis
import hashlib
import inspect
import pickle
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np
from pydantic import BaseModel

from optgap.engine.module_values import Values
from optgap.engine.pickling import enclosed_values, users_file
from optgap.engine.plugins.sources import files_of, with_imports

_PLAIN = (type(None), bool, int, float, complex, str, bytes)
_CODE_PARTS = (
    *("co_code", "co_consts", "co_names", "co_varnames", "co_freevars", "co_exceptiontable"),
    *("co_argcount", "co_posonlyargcount", "co_kwonlyargcount"),
)


def code_digest(content: object) -> str:
    """Changes with the code, its defaults, and the values, helpers and user's files it names."""
    try:
        return _Hasher().digest(content).hex()
    except RecursionError:  # this hash may vary between sessions, but it misses no change
        return hashlib.sha256(cloudpickle.dumps(content)).hexdigest()


def with_changed_values(digest: str, values: Values) -> str:
    """The digest, altered by each variable that no longer has the literal in its module's file.

    A variable that the file computes cannot be compared without running it, and is left out.
    """
    literals = {module: _literals_of(module) for module in {module for module, _ in values}}
    changed = {}
    for (module, name), pickled in sorted(values.items()):
        if name in literals[module]:
            present = code_digest(pickle.loads(pickled))
            if present != code_digest(literals[module][name]):
                changed[module, name] = present
    return code_digest((digest, changed)) if changed else digest


def _literals_of(module: str) -> dict[str, object]:
    """The variables to which a module's file assigns a literal, such as `CAPACITY = 7`."""
    literals: dict[str, object] = {}
    with suppress(OSError, SyntaxError, ValueError):
        for statement in ast.parse(Path(users_file(sys.modules[module]) or "").read_bytes()).body:
            match statement:
                case ast.Assign([target], value) | ast.AnnAssign(target, _, ast.expr() as value):
                    with suppress(ValueError, TypeError):
                        literal = ast.literal_eval(value)
                        if isinstance(target, ast.Tuple):
                            literals.update(
                                zip(map(ast.unparse, target.elts), literal, strict=True)
                            )
                        else:
                            literals[ast.unparse(target)] = literal
    return literals


def files_needed(content: object) -> dict[str, str]:
    """A hash of each of the user's modules that the code needs by import."""
    hasher = _Hasher()
    with suppress(RecursionError):
        hasher.digest(content)
    found = (value for value, _ in hasher.seen.values() if isinstance(value, _Files))
    return {name: digest for files in found for name, digest in files.items()}


class _Files(dict[str, str]):
    """The hashes of the user's modules, by name."""


class _Hasher:
    """Hashes an object by content, following its references and allowing for cycles."""

    def __init__(self) -> None:
        self.seen: dict[int, tuple[object, bytes]] = {}
        """Holds each object too, so that no other can take its id."""

    def digest(self, value: object) -> bytes:
        if type(value) in _PLAIN:
            text = value if type(value) is bytes else ascii(value).encode()
            return hashlib.sha256(type(value).__name__.encode() + text).digest()
        if id(value) not in self.seen:
            self.seen[id(value)] = value, b"a circle %d" % len(self.seen)
            parts = [self.digest(part) for part in _parts(value)]
            if isinstance(value, set | frozenset):
                parts.sort()
            whole = b"".join([type(value).__name__.encode(), *parts])
            self.seen[id(value)] = value, hashlib.sha256(whole).digest()
        return self.seen[id(value)][1]


def _parts(value: Any) -> list[object]:
    """The values whose hashes make up that of `value`."""
    if type(value) in (list, tuple, set, frozenset):
        return list(value)
    if type(value) in (dict, _Files):
        return [part for pair in value.items() for part in pair]
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return [str(value.dtype), value.shape, value.tobytes()]
    if isinstance(value, CodeType):
        return [getattr(value, name) for name in _CODE_PARTS]
    if isinstance(value, ModuleType):
        file = users_file(value)
        return [value.__name__, _Files(with_imports({value.__name__: Path(file)} if file else {}))]
    if isinstance(value, FunctionType | type):
        if home := _importable_from(value):
            return [home, value.__qualname__]
        return _class_parts(value) if isinstance(value, type) else _function_parts(value)
    return _object_parts(value)


def _importable_from(code: FunctionType | type) -> ModuleType | None:
    module = sys.modules.get(code.__module__)
    if module is None or code.__module__ == "__main__":
        return None
    # A library's class may go by no name. One made by a function may differ with each call.
    if isinstance(code, type) and "<locals>" not in code.__qualname__:
        return module
    return module if getattr(module, code.__qualname__, None) is code else None


def _function_parts(function: FunctionType) -> list[object]:
    known = function.__globals__
    names = _names_in(function.__code__, ("LOAD_GLOBAL", "LOAD_NAME"))
    used = {name: known[name] for name in names if name in known}
    inner_imports = _names_in(function.__code__, ("IMPORT_NAME",))
    imported = _Files(with_imports(dict(f for n in inner_imports for f in files_of(n, None))))
    enclosed = enclosed_values(function)
    defaults = function.__defaults__, function.__kwdefaults__
    return [function.__code__, defaults, enclosed, used, imported, vars(function)]


def _names_in(code: CodeType, operations: tuple[str, ...]) -> Iterator[str]:
    for instruction in dis.get_instructions(code):
        if instruction.opname in operations and instruction.argval:
            yield instruction.argval
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_in(inner, operations)


def _class_parts(kind: type) -> list[object]:
    """What the user wrote, without what Python and pydantic keep there for themselves."""
    written = {
        name: member
        for name, member in vars(kind).items()
        if inspect.isfunction(member)
        or not (name.startswith(("__", "_abc_")) or inspect.ismemberdescriptor(member))
    }
    fields = kind.model_fields if issubclass(kind, BaseModel) else {}
    declared = [(name, f.annotation, f.default, f.metadata) for name, f in fields.items()]
    return [kind.__name__, kind.__bases__, written, declared]


def _object_parts(value: Any) -> list[object]:
    kind = type(value)
    if isinstance(value, BaseModel):  # its other attributes are caches
        return [kind, *(getattr(value, name) for name in kind.model_fields)]
    if isinstance(value, property):
        return [value.fget, value.fset]
    if isinstance(value, cached_property):
        return [value.func]
    if callable(value) or isinstance(value, classmethod):
        # numba's dispatchers and caches pickle with a random number, or as a bare name.
        for wrapped in ("py_func", "__wrapped__"):
            if inspect.isfunction(inner := getattr(value, wrapped, None)):
                return [kind, inner, getattr(value, "targetoptions", None)]
    try:
        reducer = copyreg.dispatch_table.get(kind)
        recipe = reducer(value) if reducer else value.__reduce_ex__(4)
    except Exception:  # such as a lock or an open file
        return [kind, dict(value) if isinstance(value, Mapping) else None]
    if isinstance(recipe, str):
        return [kind, recipe]
    return [kind, *(list(part) if isinstance(part, Iterator) else part for part in recipe)]
