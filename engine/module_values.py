"""Sending a user's code to another process together with the module variables that it reads.

A pickle only names a function of an importable module, and the other process imports that module
afresh. After `params.CAPACITY = 12` it would see the value in the file, and so prove the optimum
of another model. `dumps` therefore adds the present values, as cloudpickle does for a notebook.
"""

import importlib
import inspect
import io
import pickle
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import reduce
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from optgap.engine.pickling import enclosed_values, users_file

Values = dict[tuple[str, str], bytes]
"""Pickled values, by module and by name in it. A class's attribute is named `Class.attribute`."""

_WRAPPED = ("py_func", "__wrapped__", "__func__", "fget", "func")
"""Where numba's dispatchers, decorators, methods, properties and partials keep their function."""

_GENERATORS = ("random", "numpy.random._generator", "numpy.random.mtrand")
"""The modules of the random generators."""

_UNSET = object()

_received: dict[tuple[str, str], tuple[bytes, object]] = {}
"""For each variable, what this process was last sent, and the object that then held it."""


def dumps(content: object) -> bytes:
    """A pickle that, as it is loaded, also sets the variables that the code in `content` reads."""
    return dumps_and_values(content)[0]


def dumps_and_values(content: object) -> tuple[bytes, Values]:
    """The pickle that `dumps` gives, and the variables that it sets."""
    collector = _Collector()
    pickled = collector.pickle(content)
    values = collector.collect()
    return pickle.dumps(_WithValues(pickled, values)) if values else pickled, values


def values_read_by(content: object) -> Values:
    """The variables that the code in `content` reads, for a process that imports it by itself."""
    collector = _Collector()
    with suppress(Exception):
        collector.pickle(content)
    return collector.collect()


def restore(values: Values) -> None:
    """Give this process's modules the values that another process has sent."""
    # All are imported first, since importing one module may set the variables of another.
    for module, _ in values:
        with suppress(ImportError):  # its code travels by value, or fails with its own error
            importlib.import_module(module)
    for (module, path), pickled in values.items():
        if module not in sys.modules:
            continue
        *classes, name = path.split(".")
        owner = reduce(getattr, classes, sys.modules[module])
        present = vars(owner).get(name, _UNSET)
        last_sent, last_set = _received.get((module, path), (None, None))
        if pickled == last_sent and present is last_set:
            continue  # so that a cache which the code has filled since then survives
        if present is _UNSET or _pickled(present) != pickled:
            setattr(owner, name, present := pickle.loads(pickled))
        _received[module, path] = pickled, present


def _pickled(value: object) -> bytes | None:
    with suppress(Exception):
        return cloudpickle.dumps(value)
    return None


class _WithValues:
    def __init__(self, pickled: bytes, values: Values) -> None:
        self.arguments = pickled, values

    def __reduce__(self) -> tuple[object, ...]:
        return _load, self.arguments


def _load(pickled: bytes, values: Values) -> object:
    content = pickle.loads(pickled)
    restore(values)
    return content


class _NotingPickler(cloudpickle.Pickler):
    """Adds each function and class that it pickles to the list `noted`."""

    def __init__(self, stream: io.BytesIO, noted: list[object]) -> None:
        super().__init__(stream)
        self._noted = noted

    def reducer_override(self, value: object) -> Any:
        if callable(value):
            self._noted.append(value)
        return super().reducer_override(value)


class _Collector:
    """Follows the names in the user's functions and classes to the variables that they read."""

    def __init__(self) -> None:
        self._values: Values = {}
        self._waiting: list[object] = []
        self._by_value = cloudpickle.list_registry_pickle_by_value()

    def pickle(self, content: object) -> bytes:
        """Pickle `content`, and note the functions and classes in it."""
        stream = io.BytesIO()
        _NotingPickler(stream, self._waiting).dump(content)
        return stream.getvalue()

    def collect(self) -> Values:
        seen: dict[int, object] = {}
        while self._waiting:
            code = self._waiting.pop()
            if id(code) in seen:
                continue
            seen[id(code)] = code
            if isinstance(code, type):
                self._follow_class(code)
                continue
            for attribute in _WRAPPED:
                wrapped = inspect.getattr_static(code, attribute, None)
                if inspect.ismemberdescriptor(wrapped):
                    wrapped = getattr(code, attribute, None)
                self._waiting.append(wrapped)
            if isinstance(code, FunctionType):
                self._follow_function(code)
        return self._values

    def _follow_function(self, function: FunctionType) -> None:
        home = sys.modules.get(function.__globals__.get("__name__", ""))
        if home is not None and home.__name__ != "__main__" and not users_file(home):
            return
        names = sorted(set(_names_in(function.__code__)))
        own = {name: function.__globals__[name] for name in names if name in function.__globals__}
        # A name may also be that of a module which the function imports as it runs.
        reached: list[object] = [*own.values(), *map(sys.modules.get, names)]
        reached += function.__defaults__ or ()
        reached += enclosed_values(function)
        if home is not None and vars(home) is function.__globals__:
            reached.append(home)
        modules: set[ModuleType] = set()
        while reached:
            value = reached.pop()
            if not isinstance(value, ModuleType):
                self._waiting.append(value)
            elif value not in modules and (users_file(value) or _is_bare_folder(value)):
                modules.add(value)
                for name in filter(vars(value).__contains__, names):
                    reached.append(vars(value)[name])
                    self._note(value, name, vars(value)[name])

    def _follow_class(self, kind: type) -> None:
        home = sys.modules.get(kind.__module__)
        if home is None or not (users_file(home) or home.__name__ == "__main__"):
            return
        self._waiting += [*kind.__bases__, *vars(kind).values()]
        if vars(home).get(kind.__qualname__) is kind:
            for name, value in vars(kind).items():
                if not name.startswith("_") and not hasattr(type(value), "__get__"):
                    self._note(home, f"{kind.__qualname__}.{name}", value)

    def _note(self, module: ModuleType, path: str, value: object) -> None:
        key = module.__name__, path
        if key in self._values or key[0] in (*self._by_value, "__main__") or path.startswith("__"):
            return
        if type(value).__module__ in _GENERATORS:
            return  # with a copy of ours, every run would draw the same numbers
        # Importing restores modules, classes and compiled functions, and a module's own functions.
        is_code = isinstance(value, ModuleType | type) or hasattr(type(value), "__get__")
        is_code |= inspect.isroutine(value)  # such as `shuffle`, a method of a seeded generator
        is_foreign = isinstance(value, FunctionType) and value.__module__ != module.__name__
        if is_foreign or not is_code:
            with suppress(Exception):  # a lock, a connection or a solver's handle stays behind
                self._values[key] = self.pickle(value)


def _is_bare_folder(module: ModuleType) -> bool:
    """Whether it is a package without __init__.py, which may hold modules of the user's."""
    return vars(module).get("__file__") is None and "__path__" in vars(module)


def _names_in(code: CodeType) -> Iterator[str]:
    """The global names, attributes and imports that the code uses, in inner functions too."""
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_in(inner)
