"""optgap new."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from optgap.cli import common


def new(
    kind: Annotated[str, Argument(metavar="heuristic|model|problem", help="What to start.")],
    problem: Annotated[str, Argument(metavar="PROBLEM", help="Ours, or your new one's name.")],
    out: Annotated[
        Path | None, Option(metavar="FILE.py", help="By default such as albp_heuristic.py.")
    ] = None,
) -> None:
    """Write a starter file that passes validation as it is."""
    from optgap.core.system import join_command
    from optgap.starters import write_starter

    file = write_starter(kind, problem, out)
    print(file)
    loading, role = (
        (["--problem-file", str(file)], "heuristic") if kind == "problem" else ([], kind)
    )
    check = join_command(["optgap", *loading, "validate", problem, f"--{role}", f"{file}:{role}"])
    common.warn(f"check it with: {check}")
