"""What `optgap new` writes: a starter file to edit, or the lessons of the course.

There is a starter for a new problem, and a heuristic and a model for each built-in problem.
"""

import re
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

from optgap.catalog import get_problem
from optgap.catalog.own import check_name
from optgap.core.errors import InputError

__all__: list[str] = []

KINDS = ("heuristic", "model", "problem")


def starter_name(kind: str, problem: str) -> str:
    """The name of the starter's file, such as albp_heuristic.py."""
    return f"{problem.replace('-', '_')}_{kind}.py"


def starter_text(kind: str, problem: str, file_name: str = "FILE.py") -> str:
    """The starter's source. The commands that it suggests call its file `file_name`."""
    if kind not in KINDS:
        raise InputError(f"cannot start a {kind!r}: choose heuristic, model, problem or course")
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
    if not _create(target, text):
        raise InputError(f"{target} exists already; name another file with --out")
    return target


def write_course(folder: Path) -> tuple[list[Path], list[Path]]:
    """Copy each lesson that the folder lacks. Return the files written, and those left alone."""
    # Importing the package would load Pyomo and matplotlib, which copying does not need.
    package = find_spec("optgap.course")
    assert package and package.origin
    written: list[Path] = []
    kept: list[Path] = []
    for lesson in sorted(Path(package.origin).parent.glob("*.ipynb")):
        target = folder / lesson.name
        (written if _create(target, lesson.read_text(encoding="utf-8")) else kept).append(target)
    return written, kept


def _create(target: Path, text: str) -> bool:
    """Write a new file and its folders. Return False, and change nothing, if the name is taken."""
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {target.parent}: {error.strerror}") from None
    try:
        target.touch(exist_ok=False)
    except FileExistsError:
        return False
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror}") from None
    try:
        target.write_text(text, encoding="utf-8")
    except OSError as error:
        target.unlink()  # or a file cut short by a full disk would later pass for the user's work
        raise InputError(f"cannot write {target}: {error.strerror}") from None
    return True
