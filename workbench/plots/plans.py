"""Drawing a checked plan of any problem."""

from typing import TYPE_CHECKING

from optgap.api.solving import PlanSource, as_plan
from optgap.catalog import problem_of
from optgap.core.errors import InputError
from optgap.display import show
from optgap.loading import PathLike, Source, read
from optgap.plots import drawing

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(instance: Source, plan: PlanSource, path: PathLike | None = None) -> "Figure":
    """Draw a legal plan, and save the picture if `path` is given."""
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
