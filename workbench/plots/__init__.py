"""Pictures of plans. matplotlib loads only when one is drawn."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from optgap.problems.errors import InputError
from optgap.saving import saving

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from optgap.api import PlanSource
    from optgap.loading import PathLike, Source

__all__: list[str] = []

_FORMATS = (".png", ".svg", ".pdf")


def plot(instance: "Source", plan: "PlanSource", path: "PathLike | None" = None) -> "Figure":
    """Draw a legal plan, and save the picture if `path` is given."""
    from optgap.api import as_plan
    from optgap.catalog import problem_of
    from optgap.display import show
    from optgap.loading import read

    instance = read(instance)
    problem, plan = problem_of(instance), as_plan(instance, plan)
    evaluation = problem.evaluate(instance, plan)
    if problem.plot is None:
        raise InputError(f"{problem.name} has no plot")
    if not evaluation.feasible:
        raise InputError(f"cannot draw an illegal plan: {evaluation.violations[0]}")
    with drawing(path) as figure:
        problem.plot(figure, instance, plan)
        values = zip(problem.levels, evaluation.levels, strict=True)
        summary = ", ".join(f"{name} {show(float(value))}" for name, value in values)
        figure.suptitle(f"{show(instance.name or problem.name)}: {summary}")
    return figure


def check_picture_path(path: "PathLike") -> None:
    if Path(path).suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: a picture's name must end in {', '.join(_FORMATS)}")


@contextmanager
def drawing(path: "PathLike | None" = None) -> "Iterator[Figure]":
    """A new figure in the house style, saved at the end if `path` is given."""
    import matplotlib
    from matplotlib.figure import Figure

    if path is not None:
        check_picture_path(path)
    # Without parse_math, dollar signs in a user's name stay text.
    with matplotlib.rc_context(
        {
            "text.parse_math": False,
            "axes.titlesize": 10,
            "axes.spines.top": False,
            "axes.spines.right": False,
        }
    ):
        figure = Figure(figsize=(9, 5), layout="constrained")
        yield figure
        if path is not None:
            with saving(path) as draft:
                figure.savefig(draft, dpi=130)
