"""Telling users' modules from libraries, and getting their code to another process."""

import inspect
import os
import sys
import sysconfig
from contextlib import suppress
from functools import cache
from types import FunctionType

import cloudpickle


def make_picklable(code: object) -> None:
    """Have a function or class pickled by value if a fresh interpreter could not import it.

    That is so for a test file that pytest has loaded by its path, or after a change of folder.
    """
    module = inspect.getmodule(getattr(code, "func", code))
    if module is None or module.__name__ == "__main__":
        return
    package = module.__name__.partition(".")[0]
    specs = (finder.find_spec(package, None) for finder in sys.meta_path)
    found, home = next(filter(None, specs), None), users_file(sys.modules.get(package))
    if found is None or (home and os.path.realpath(found.origin or "") != os.path.realpath(home)):
        cloudpickle.register_pickle_by_value(module)


def enclosed_values(function: FunctionType) -> list[object]:
    """The values that a function takes from the functions around it."""
    values = []
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # not assigned yet
            values.append(cell.cell_contents)
    return values


def users_file(module: object) -> str | None:
    """The file of a module that is neither ours, nor Python's, nor an installed library's."""
    names = vars(module) if inspect.ismodule(module) else {}
    file = names.get("__file__")
    return file if isinstance(file, str) and is_users(str(names.get("__name__")), file) else None


@cache  # it is asked of every loaded module before each call to a worker
def is_users(name: str, file: str) -> bool:
    ours = name.partition(".")[0] == "optgap"
    installed = "site-packages" in file or "dist-packages" in file
    return not (ours or installed or os.path.normcase(file).startswith(_standard_library()))


def users_modules() -> dict[str, tuple[str, int]]:
    """The file and its time of change, for each of the user's modules that is imported."""
    stamps = {}
    for name, module in list(sys.modules.items()):
        if (file := users_file(module)) and os.path.isfile(file):
            stamps[name] = file, os.stat(file).st_mtime_ns
    return stamps


@cache
def _standard_library() -> str:
    return os.path.normcase(os.path.join(sysconfig.get_path("stdlib"), ""))
