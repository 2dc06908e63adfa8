"""Writing a model as an LP or MPS file, for any other solver."""

from contextlib import suppress
from pathlib import Path

from optgap.api.solving import solve
from optgap.catalog import problem_of
from optgap.core.errors import InputError
from optgap.core.instances import Instance
from optgap.core.values import as_levels, compare, signed
from optgap.files.saving import saving
from optgap.files.text import doubts
from optgap.loading import PathLike, Source, read
from optgap.models.formulation import EmptyModelError, Known, Model
from optgap.models.linear.compiling import compile_model
from optgap.models.solvers.matrix import Matrix
from optgap.models.solvers.scaling import TRUSTED_SPAN, Scaled
from optgap.problems.linear.instance import ModelInstance
from optgap.problems.linear.writing import write_model_file


def export(
    instance: Source,
    path: PathLike,
    formulation: str | None = None,
    *,
    problem: str | None = None,
    level: int = 1,
    time_limit: float | None = None,
) -> None:
    """Write one level of a model as an LP or MPS file.

    The file means the same to Gurobi, CPLEX, SCIP and HiGHS. GLPK and CBC do not read whether an
    MPS file is maximised, so give them LP. A warning is logged if the model's numbers are large
    enough to mislead a solver.

    Parameters
    ----------
    instance
        An `Instance`, a path, a bundled name or the data of a registered model, as for `read`.
    path
        The file to write. Its suffix, ``.lp`` or ``.mps``, picks the format.
    formulation
        The formulation's name. By default it is ``"tight"``, or else the problem's first.
    problem
        The problem that ``instance`` belongs to. It is needed only if several models are
        registered.
    level
        The level of a lexicographic objective, counted from 1. For a later level the instance is
        solved first, and the earlier levels are fixed at their optimum.
    time_limit
        Seconds for proving that optimum. By default it is 60.

    Raises
    ------
    InputError
        If the suffix, formulation or level is unknown, the earlier levels were not proven in time,
        or the file cannot be written.
    ModelTooLargeError
        If the model would have over 3,000,000 nonzeros.

    Examples
    --------
    >>> import optgap, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     optgap.export("albp/table3-01", pathlib.Path(folder, "line.lp"), "paper")
    ...     optgap.read(pathlib.Path(folder, "line.lp")).problem
    'milp'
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
        if doubt := _numerical_warning(model):
            doubts.warning(f"{path}: {doubt}")


def _numerical_warning(model: Model) -> str | None:
    """Why the model's numbers may mislead another solver, which gets them without our scaling."""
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
    """The model of one level, counted from 1, without the tightening that a known plan allows."""
    problem = problem_of(instance)
    if formulation not in problem.formulations:
        known = ", ".join(problem.formulations) or "none"
        raise InputError(f"{problem.name} has no formulation {formulation!r}; it has: {known}")
    if not 1 <= level <= len(problem.levels):
        raise InputError(
            f"level: is {level}, but must be 1 to {len(problem.levels)} for {problem.name}"
        )
    settled: tuple[float, ...] = ()  # the optima of the earlier levels
    if level > 1:
        result = solve(instance, time_limit=time_limit)
        if result.objective is not None and result.bound is not None:
            settled = as_levels(result.objective)[: level - 1]
        if not settled or compare(settled, as_levels(result.bound or 0)):
            raise InputError(f"level {level} needs the optimum before it: raise the time limit")
        settled = signed(  # models minimise, so a maximised level is negated
            problem.evaluate(instance, result.plan).levels[: level - 1], problem.maximize
        )
    try:
        return problem.formulations[formulation].checked_build(instance, Known(settled))
    except EmptyModelError as error:
        raise InputError(f"the instance has no plan, so there is no model: {error}") from None
