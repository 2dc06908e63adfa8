"""Writing a model as an LP or MPS file, for any other solver."""

from pathlib import Path

from optgap.api import solve
from optgap.catalog import problem_of
from optgap.loading import PathLike, Source, read
from optgap.models.formulation import EmptyModelError, Known, Model
from optgap.problems.base import Instance
from optgap.problems.errors import InputError
from optgap.problems.values import as_levels, compare
from optgap.saving import saving


def export(
    instance: Source,
    path: PathLike,
    formulation: str = "tight",
    *,
    level: int = 1,
    time_limit: float | None = None,
) -> None:
    """Write one level of a model; the suffix, .lp or .mps, picks the format.

    A later level fixes the earlier ones at their optimum, which is proven within `time_limit`.
    """
    file_format = Path(path).suffix.lower().lstrip(".")
    if file_format not in ("lp", "mps"):
        raise InputError(f"{path}: the name must end in .lp or .mps")
    model = build_model(read(instance), formulation, level, time_limit)
    with saving(path) as draft:
        model.write(str(draft), format=file_format, io_options={"symbolic_solver_labels": True})


def build_model(
    instance: Instance, formulation: str, level: int = 1, time_limit: float | None = None
) -> Model:
    """The model of one level, counted from 1, built with no knowledge of a good plan."""
    problem = problem_of(instance)
    if formulation not in problem.formulations:
        known = ", ".join(problem.formulations) or "none"
        raise InputError(f"{problem.name} has no formulation {formulation!r}; it has: {known}")
    if not 1 <= level <= len(problem.levels):
        raise InputError(
            f"level: is {level}, but must be 1 to {len(problem.levels)} for {problem.name}"
        )
    settled: tuple[float, ...] = ()
    if level > 1:
        result = solve(instance, time_limit=time_limit)
        if result.objective is not None and result.bound is not None:
            settled = as_levels(result.objective)[: level - 1]
        if not settled or compare(settled, as_levels(result.bound or 0)):
            raise InputError(f"level {level} needs the optimum before it: raise the time limit")
    try:
        return problem.formulations[formulation].checked_build(instance, Known(settled))
    except EmptyModelError as error:
        raise InputError(f"the instance has no plan, so there is no model: {error}") from None
