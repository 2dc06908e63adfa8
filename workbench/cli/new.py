"""optgap new."""

import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from optgap.cli import common

COURSE_FOLDER = "optgap-course"


def new(
    kind: Annotated[str, Argument(metavar="heuristic|model|problem|course", help="What to start.")],
    name: Annotated[
        str | None,
        Argument(
            metavar="[NAME]",
            help="For a heuristic or a model, a built-in problem. For a problem, the name that "
            f"you give it. For the course, its folder: by default {COURSE_FOLDER}.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="PATH",
            help="The file to write, by default such as albp_heuristic.py, or the course's folder.",
        ),
    ] = None,
) -> None:
    """Write a starter file that passes validation as it is, or the lessons of the course.

    No file is ever overwritten.
    """
    from optgap.core.errors import InputError
    from optgap.starters import KINDS

    if kind == "course":
        if name and out:
            raise InputError("name the course's folder once: as an argument or with --out")
        _new_course(out or Path(name or COURSE_FOLDER))
    elif name is None and kind in KINDS:
        example = "my-depots" if kind == "problem" else "albp"
        raise InputError(f"name the problem too, as in: optgap new {kind} {example}")
    else:
        _new_starter(kind, name or "", out)


def _new_starter(kind: str, problem: str, out: Path | None) -> None:
    from optgap.core.system import join_command
    from optgap.starters import write_starter

    file = write_starter(kind, problem, out)
    print(file)
    loading, role = (
        (["--problem-file", str(file)], "heuristic") if kind == "problem" else ([], kind)
    )
    check = join_command(["optgap", *loading, "validate", problem, f"--{role}", f"{file}:{role}"])
    common.warn(f"check it with: {check}")


def _new_course(folder: Path) -> None:
    from optgap.core.system import join_command
    from optgap.starters import write_course

    written, kept = write_course(folder)
    for file in written:
        print(file)
    if kept:
        names = ", ".join(file.name for file in kept)
        common.warn(f"already in {folder}, and left as they are: {names}")
    # The lessons must run in the Python that has optgap, whichever one is first on the path.
    steps = (
        [] if find_spec("jupyterlab") else [[sys.executable, "-m", "pip", "install", "jupyterlab"]]
    )
    steps.append([sys.executable, "-m", "jupyterlab", str(folder)])
    common.warn(f"open the lessons with: {' && '.join(map(join_command, steps))}")
