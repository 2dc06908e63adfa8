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
    """Draw a legal plan, such as a Gantt chart or the loads of the stations.

    Parameters
    ----------
    instance
        An `Instance`, a path, a bundled name or the data of a registered model, as for `read`.
    plan
        A `Plan`, a `Result`, or the JSON form of either as a path or a dict.
    path
        A ``.png``, ``.svg`` or ``.pdf`` file to save the picture in. By default it is not saved.

    Returns
    -------
    matplotlib.figure.Figure
        The picture, with the instance's name and the plan's objective as its title.

    Raises
    ------
    InputError
        If the plan is illegal, the problem has no plot, or the suffix is another.

    Examples
    --------
    >>> import optgap
    >>> line = optgap.read("albp/table3-01", maintenance=[])
    >>> figure = optgap.plot(line, {"stations": [[1, 1, 2, 2, 3, 3, 3]]})
    >>> len(figure.axes)
    1
    """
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
