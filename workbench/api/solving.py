"""Solving, checking and generating, as the command line does."""

import inspect
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from optgap.catalog import get_problem, problem_of
from optgap.core.errors import InputError
from optgap.core.instances import Evaluation, Instance, Plan, explain_faults
from optgap.core.values import as_levels
from optgap.engine.plugins.naming import Code
from optgap.engine.result import Result
from optgap.engine.runner import run
from optgap.engine.settings import Settings, with_overrides
from optgap.loading import PathLike, Source, read, read_plan

PlanSource = Plan | Result | PathLike | dict[str, Any]
"""A plan, a result that holds one, or whatever `read_plan` takes."""


def solve(
    instance: Source,
    method: Code | None = None,
    *,
    solver: str = "highs",
    time_limit: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    target: float | Sequence[float] | None = None,
    parameters: Mapping[str, float] | None = None,
    warm_start: bool | None = None,
    start: PlanSource | None = None,
    confirm: bool | float = False,
    certificate: bool | PathLike | None = True,
    solver_options: Mapping[str, bool | int | float | str] | None = None,
    threads: int = 1,
    log: PathLike | None = None,
    problem: str | None = None,
) -> Result:
    """Run one method on one instance, and return its checked result.

    Ctrl-C ends the run and returns the best plan so far, with ``interrupted`` set. Exact methods
    run in a child process, so that the time limit can be enforced. A script needs no ``__main__``
    guard for that.

    Parameters
    ----------
    instance
        An `Instance`, a path, a bundled name or the data of a registered model, as for `read`.
    method
        An exact method (``"tight"``, ``"paper"``, ``"enumerate"``), ``"best"`` for the strongest
        heuristic, or another that `problems_table` lists. By default it is ``"tight"``, or else the
        problem's first, which is ``"model"`` for a model of your own. Your own code is a method
        too: a function ``heuristic(instance, rng, time_limit)``, ``"FILE.py:FUNCTION"``,
        ``"command:CMD"`` or ``"model:FILE.py:FUNCTION"``.
    solver
        The MILP solver: ``"highs"``, ``"cbc"``, ``"scip"``, ``"gurobi"``, ``"cplex"``, or another
        that Pyomo finds.
    time_limit
        Seconds for the run, including its warm start and model building but not compiling. By
        default it is 60, or 10 for a heuristic of your own. A built-in heuristic that is given only
        ``evaluations`` has no time limit.
    evaluations
        How many plans a heuristic or warm start may evaluate. Without a time limit, a heuristic
        gives the same plan for the same seed and budget. With neither limit, a built-in heuristic
        has a budget of its own.
    seed
        The random seed.
    target
        Stop a heuristic once its objective is this good. Give a sequence for several levels.
    parameters
        Values for the heuristic's parameters by name, such as ``{"population": 30}``.
    warm_start
        Whether a model starts from the best heuristic's plan and bounds. By default ``"tight"``
        does, and so does a registered model with a decoder.
    start
        A plan for a model to start from in place of the warm start, in any form that `check` takes.
    confirm
        Seek a second, independent proof: in what is left of the time limit if True, or for this
        many further seconds. If that finds a better plan than a solver claimed to be possible, the
        plan is returned with a note.
    certificate
        With True or None, a solver's proof is followed by a search for a proof in exact arithmetic,
        of 1 to 5 seconds within the time limit. With a folder, that may take the rest of the time
        limit, and one file for each level is written there. With False, none is sought.
    solver_options
        Options of the solver, under its own names. One that cuts off plans is refused. One that is
        not known to be harmless is used to find plans, but not for the proof.
    threads
        How many threads the solver may use.
    log
        A file to which the solver's log is appended.
    problem
        The problem that ``instance`` belongs to. It is needed only if several models are
        registered.

    Returns
    -------
    Result
        The ``status``, ``objective``, ``bound`` and ``plan``, and what proved the status. Finding
        no plan is no error: the status says why, and the objective is None.

    Raises
    ------
    InputError
        If the instance or an argument is wrong, or the solver is missing.
    ModelTooLargeError
        If the model would have over 3,000,000 nonzeros. If a warm start has found a plan, that is
        returned with a note instead.
    PluginFault
        If your own code fails, or the evaluator refutes its answer.
    VerificationError
        If a decoder, a bound or a proof contradicts the evaluator, or a model does while there is
        no plan to return.

    Examples
    --------
    >>> import optgap
    >>> result = optgap.solve("albp/table3-01", "enumerate")
    >>> result.status, result.proof, result.objective == result.bound
    ('optimal', 'enumeration', True)
    """
    instance = read(instance, problem=problem)
    record = problem_of(instance)
    settings = Settings(
        solver=solver,
        time_limit=time_limit,
        evaluations=evaluations,
        seed=seed,
        target=() if target is None else as_levels(target),
        parameters=parameters or {},
        warm_start=warm_start,
        start=None if start is None else as_plan(instance, start),
        confirm=confirm,
        certificate=True if certificate is None else certificate,  # type: ignore[arg-type]
        solver_options=solver_options or {},
        threads=threads,
        log=None if log is None else Path(log),
    )
    return run(record, instance, method or record.default_method, settings)


def check(instance: Source, plan: PlanSource, *, problem: str | None = None) -> Evaluation:
    """Ask the problem's evaluator whether a plan is legal and what it costs.

    Parameters
    ----------
    instance
        An `Instance`, a path, a bundled name or the data of a registered model, as for `read`.
    plan
        A `Plan`, a `Result`, or the JSON form of either as a path or a dict, which counts from 1.
        For a problem that a model defines, also values by name or a solver's solution file.
    problem
        The problem that ``instance`` belongs to. It is needed only if several models are
        registered.

    Returns
    -------
    Evaluation
        It has ``feasible``, ``objective``, ``breakdown``, and ``violations``, which names each
        broken rule. An illegal plan is no error, and its objective is None.

    Raises
    ------
    InputError
        If the instance or the plan cannot be read, or the plan is of another problem.

    Examples
    --------
    >>> import optgap
    >>> line = optgap.read("albp/table3-01", maintenance=[])
    >>> optgap.check(line, {"stations": [[1, 1, 2, 2, 3, 3, 3]]}).feasible
    True
    >>> optgap.check(line, {"stations": [[3, 1, 2, 2, 3, 3, 3]]}).feasible
    False
    """
    instance = read(instance, problem=problem)
    return problem_of(instance).judge(instance, as_plan(instance, plan))


def generate(problem: str, *, seed: int = 0, **sizes: float) -> Instance:
    """Make a random instance. The same seed and sizes give the same one.

    Parameters
    ----------
    problem
        The problem's name, such as ``"albp"``.
    seed
        The random seed.
    **sizes
        The options of that problem's generator, such as ``tasks=20``. They differ by problem, and
        ``optgap list`` shows them with their defaults. A registered model's only one is ``size``.

    Returns
    -------
    Instance
        An instance named after the problem and the seed.

    Raises
    ------
    InputError
        If the problem is unknown or has no generator, or a size is unknown or out of range.

    Examples
    --------
    >>> import optgap
    >>> line = optgap.generate("albp", seed=1, tasks=12)
    >>> line.name, line.sizes
    ('albp-seed1', {'task': 12})
    """
    make = get_problem(problem).generate
    if make is None:
        raise InputError(f"{problem} has no generator")
    Settings(seed=seed)  # refuses a bad seed
    rng = np.random.default_rng(seed)
    options = with_overrides(generator_options(problem), sizes, f"the {problem} generator")
    try:
        return make(rng, **options).replace(name=f"{problem}-seed{seed}")
    except ValidationError as error:
        raise InputError(explain_faults(error)) from None


def generator_options(problem: str) -> dict[str, float]:
    """The sizes that the problem's generator takes, with their defaults."""
    make = get_problem(problem).generate
    parameters = inspect.signature(make).parameters.values() if make else ()
    return {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY}


def as_plan(instance: Instance, source: PlanSource) -> Plan:
    """The plan that the source holds, which must be of the instance's problem."""
    if isinstance(source, Result):
        if source.plan is None:
            raise InputError("the result holds no plan")
        source = source.plan
    if not isinstance(source, Plan):
        return read_plan(instance, source)
    if not isinstance(source, problem_of(instance).plan_type):
        raise InputError(f"a {type(source).__name__} is no plan for {instance.problem}")
    return source
