"""Starter files: a new problem, and a heuristic and a model for each built-in one."""

import re
from importlib.resources import files
from pathlib import Path

from optgap.catalog import get_problem
from optgap.catalog.own import check_name
from optgap.core.errors import InputError

__all__: list[str] = []

KINDS = ("heuristic", "model", "problem")


def starter_name(kind: str, problem: str) -> str:
    return f"{problem.replace('-', '_')}_{kind}.py"


def starter_text(kind: str, problem: str, file_name: str = "FILE.py") -> str:
    if kind not in KINDS:
        raise InputError(f"cannot start a {kind!r}: choose heuristic, model or problem")
    if kind == "problem":
        check_name(problem)
        template = (files(__name__) / "problem_template.py").read_text(encoding="utf-8")
        return template.replace("my-problem", problem).replace("FILE.py", file_name)
    source = files(__name__) / starter_name(kind, get_problem(problem).name)
    if not source.is_file():
        raise InputError(f"{problem} is not built in, so it has no starter file")
    return source.read_text(encoding="utf-8")


def write_starter(kind: str, problem: str, path: Path | None = None) -> Path:
    """Copy a starter to a new file."""
    target = path or Path(starter_name(kind, problem))
    plain = re.fullmatch(r"[\w.-]+", target.name)  # it goes into a docstring and into commands
    text = starter_text(kind, problem, target.name if plain else "FILE.py")
    if target.suffix != ".py":
        raise InputError(f"--out: {target} must be a file name that ends in .py")
    if target.exists():
        raise InputError(f"{target} exists already; name another file with --out")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror}") from None
    return target
