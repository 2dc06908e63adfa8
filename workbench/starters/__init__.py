"""Starter files: for each built-in problem, a heuristic and a model for users to edit."""

from importlib.resources import files
from pathlib import Path

from optgap.catalog import get_problem
from optgap.problems.errors import InputError

__all__: list[str] = []

KINDS = ("heuristic", "model")


def starter_name(kind: str, problem: str) -> str:
    return f"{problem.replace('-', '_')}_{kind}.py"


def starter_text(kind: str, problem: str) -> str:
    if kind not in KINDS:
        raise InputError(f"cannot start a {kind!r}: choose {' or '.join(KINDS)}")
    source = files(__name__) / starter_name(kind, get_problem(problem).name)
    if not source.is_file():
        raise InputError(f"{problem} is not built in, so it has no starter file")
    return source.read_text(encoding="utf-8")


def write_starter(kind: str, problem: str, path: Path | None = None) -> Path:
    """Copy a starter to a new file."""
    text, target = starter_text(kind, problem), path or Path(starter_name(kind, problem))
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
