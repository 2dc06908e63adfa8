"""The method names of plug-ins: FILE.py:FUNCTION, command:CMD and model:FILE.py:FUNCTION."""

import hashlib
import inspect
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from optgap.core import system
from optgap.core.errors import InputError
from optgap.engine.plugins.digests import code_digest, files_needed
from optgap.engine.plugins.signature import Signature, inspected
from optgap.engine.plugins.sources import with_imports

Role = Literal["heuristic", "command", "model"]
Code = str | Callable[..., Any]

_ARGUMENTS = {"heuristic": ("instance", "rng", "time_limit"), "model": ("instance",)}


@dataclass(frozen=True)
class Plugin:
    """A user's heuristic, external command or model, as named in the options."""

    role: Role
    method: str
    """Its name in results."""
    words: tuple[str, ...] = ()
    """A command's program and arguments."""
    file: Path | None = None
    function_name: str = ""
    function: Callable[..., Any] | None = None
    """Set where the user gave the function itself."""

    @property
    def option(self) -> list[str] | None:
        """How the command line names it; None for a function that no file offers."""
        if self.role == "command":
            return ["--command", system.join_command(self.words)]
        return [f"--{self.role}", f"{self.file}:{self.function_name}"] if self.file else None

    def signature(self, function: Callable[..., object]) -> Signature:
        """Raises InputError if the function does not suit the role."""
        return inspected(function, self.method, _ARGUMENTS[self.role])


def is_plugin(method: str) -> bool:
    """Whether a method name means a user's code. No built-in name has a colon or ends in .py."""
    return ":" in method or method.endswith(".py")


def source_digest(method: Code) -> str:
    """A hash that changes with a function, a file and its imports, or a command and its files."""
    if not isinstance(method, str):
        return code_digest(method)
    if not is_plugin(method):
        return ""
    plugin = parse(method)
    digest = hashlib.sha256(repr((plugin.role, plugin.words, plugin.function_name)).encode())
    program = [system.find_program(word) for word in plugin.words[:1]]
    for file in [plugin.file, *program, *plugin.words[1:]]:
        if file and os.path.isfile(file):
            try:
                with open(file, "rb") as stream:
                    digest.update(hashlib.file_digest(stream, "sha256").digest())
            except OSError as error:
                raise InputError(f"cannot read {file}: {error.strerror}") from None
    for name, content in imported_files(method).items():
        digest.update(f"{name}{content}".encode())
    return digest.hexdigest()


def imported_files(code: object) -> dict[str, str]:
    """A hash of each of the user's modules that a method's name, a function or a record needs."""
    if not isinstance(code, str):
        return files_needed(code)
    file = parse(code).file if is_plugin(code) else None
    if file is None:
        return {}
    found = with_imports({file.stem: file}, beside=file.parent)
    return {name: content for name, content in found.items() if name != file.stem}


def parse(method: Code) -> Plugin:
    """The plug-in that a method names. A function stands for a heuristic."""
    if isinstance(method, str):
        prefix, _, rest = method.partition(":")
        if prefix == "command":
            return plugin_for("command", rest)
        if prefix == "model":
            return plugin_for("model", rest)
    return plugin_for("heuristic", method)


def plugin_for(role: Role, code: Code) -> Plugin:
    prefix = "" if role == "heuristic" else f"{role}:"
    if callable(code) and role != "command":
        name = getattr(code, "__name__", type(code).__name__)
        return Plugin(role, prefix + name, (), _home_of(code, name), name, code)
    if not isinstance(code, str):
        raise InputError(f"--{role}: expected text, not {code!r:.60}")
    if role == "command":
        return Plugin(role, prefix + code, _words(code))
    file, _, name = code.rpartition(":")
    if not file.endswith(".py") or not name.isidentifier():
        raise InputError(f"--{role}: expected FILE.py:FUNCTION, not {code!r}")
    if not os.path.isfile(file):
        raise InputError(f"--{role}: there is no file {file!r}")
    return Plugin(role, prefix + code, (), Path(file).absolute(), name)


def chosen(heuristic: Code | None, command: str | None, model: Code | None) -> Plugin | None:
    """The one plug-in that these options name, if any."""
    options: dict[Role, Code | None] = {"heuristic": heuristic, "command": command, "model": model}
    given = [(role, code) for role, code in options.items() if code is not None]
    if len(given) > 1:
        raise InputError("give only one of --heuristic, --command and --model")
    return plugin_for(*given[0]) if given else None


def _words(command: str) -> tuple[str, ...]:
    try:
        words = system.split_command(command)
    except ValueError as error:
        raise InputError(f"--command: {str(error).lower()} in {command!r}") from None
    if not words:
        raise InputError("--command: the command is empty")
    if system.find_program(words[0]) is None:
        raise InputError(f"--command: {words[0]!r} is no program that can be run")
    return tuple(words)


def _home_of(function: Callable[..., object], name: str) -> Path | None:
    """The file from which the function can be loaded by this name, if there is one."""
    module = inspect.getmodule(function)
    file = getattr(module, "__file__", None)
    return Path(file).absolute() if file and getattr(module, name, None) is function else None
