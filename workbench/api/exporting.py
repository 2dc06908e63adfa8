"""Writing a model as an LP or MPS file, for any other solver."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from optgap.api.solving import solve
from optgap.catalog import problem_of
from optgap.core.errors import InputError
from optgap.core.instances import Instance
from optgap.core.values import as_levels, compare, signed
from optgap.files.saving import saving
from optgap.files.text import doubts
from optgap.loading import PathLike, read
from optgap.models.formulation import EmptyModelError, Known, Model
from optgap.models.linear.compiling import compile_model
from optgap.models.solvers.matrix import Matrix
from optgap.models.solvers.scaling import TRUSTED_SPAN, Scaled
from optgap.problems.linear.instance import ModelInstance
from optgap.problems.linear.writing import write_model_file


def export(
    instance: Any,
    path: PathLike,
    formulation: str | None = None,
    *,
    problem: str | None = None,
    level: int = 1,
    time_limit: float | None = None,
) -> None:
    """Write one level of a model as a file that Gurobi, CPLEX, SCIP and HiGHS read alike.

    Parameters
    ----------
    instance
        Anything that `read` takes.
    path
        The file. Its suffix, .lp or .mps, picks the format.
    formulation
        By default `tight`, or the only one.
    problem
        Whose data `instance` is, if several models are registered.
    level
        Counted from 1. A later level fixes the earlier ones at their optimum.
    time_limit
        The seconds in which that optimum must be proven.
    """
    file_format = Path(path).suffix.lower().lstrip(".")
    if file_format not in ("lp", "mps"):
        raise InputError(f"{path}: the name must end in .lp or .mps")
    instance = read(instance, problem=problem)
    names = list(problem_of(instance).formulations)
    default = "tight" if "tight" in names or not names else names[0]
    with saving(path) as draft:
        model = build_model(instance, formulation or default, level, time_limit)
        if isinstance(instance, ModelInstance):
            program = instance.program
        elif isinstance(model, Matrix):
            raise InputError("only a formulation that builds a Pyomo model can be exported")
        else:
            program = compile_model(model).program
        write_model_file(program, draft, file_format)
        if doubt := _doubt(model):
            doubts.warning(f"{path}: {doubt}")


def _doubt(model: Model) -> str | None:
    """The file holds the instance's own numbers, which may mislead the solver that reads it."""
    with suppress(EmptyModelError, ValueError):
        matrix = model if isinstance(model, Matrix) else Matrix(model)
        if len(matrix.cost) and (doubt := Scaled(matrix).doubt):
            return doubt
        if (largest := abs(matrix.rows).max() if matrix.rows.nnz else 0) > TRUSTED_SPAN:
            return (
                f"the model has coefficients of up to {largest:.0e}, with which a solver can call "
                "a wrong plan optimal. `solve` rescales them; for another solver, use larger units"
            )
    return None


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
        settled = signed(
            problem.evaluate(instance, result.plan).levels[: level - 1], problem.maximize
        )
    try:
        return problem.formulations[formulation].checked_build(instance, Known(settled))
    except EmptyModelError as error:
        raise InputError(f"the instance has no plan, so there is no model: {error}") from None
