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
    """Run one method, by default `tight`, and return its checked result.

    Exact methods have 60 seconds unless `time_limit` says otherwise. A heuristic stops at the
    first of `time_limit`, `evaluations` and `target`; with neither limit it has a budget of its
    own. `warm_start` overrides whether a model begins with the best heuristic, and `start` gives
    it a plan instead. Ctrl-C returns the best plan so far, with `interrupted` set.

    `confirm` seeks a second, independent proof: in what is left of the time limit if it is True,
    or for that many further seconds. A better plan wins over a solver's claim, with a note. If it
    refutes one of our own bounds, VerificationError is raised. `problem` names the registered model
    that a data object belongs to, where there are several.

    After a solver's claim, a certificate in exact arithmetic is sought for a few seconds. With a
    folder as `certificate`, that may take the rest of the time limit, and the files are written
    there. With False, none is sought.

    Your own code is a method too: a function, "FILE.py:FUNCTION", "command:CMD" or
    "model:FILE.py:FUNCTION". If it fails or the evaluator refutes it, PluginFault is raised.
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
    """Ask the evaluator whether a plan is legal and what it costs.

    Parameters
    ----------
    instance
        Anything that `read` takes.
    plan
        A plan, a result, or the JSON of either. For a problem that a model defines, also values
        by name or a solver's solution file.
    problem
        Whose data `instance` is, if several models are registered.
    """
    instance = read(instance, problem=problem)
    return problem_of(instance).judge(instance, as_plan(instance, plan))


def generate(problem: str, *, seed: int = 0, **sizes: float) -> Instance:
    """A random instance. The same seed and sizes give the same one."""
    make = get_problem(problem).generate
    if make is None:
        raise InputError(f"{problem} has no generator")
    rng = np.random.default_rng(Settings(seed=seed).seed)
    options = with_overrides(generator_options(problem), sizes, f"the {problem} generator")
    try:
        return make(rng, **options).replace(name=f"{problem}-seed{seed}")
    except ValidationError as error:
        raise InputError(explain_faults(error)) from None


def generator_options(problem: str) -> dict[str, float]:
    make = get_problem(problem).generate
    parameters = inspect.signature(make).parameters.values() if make else ()
    return {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY}


def as_plan(instance: Instance, source: PlanSource) -> Plan:
    if isinstance(source, Result):
        if source.plan is None:
            raise InputError("the result holds no plan")
        source = source.plan
    if not isinstance(source, Plan):
        return read_plan(instance, source)
    if not isinstance(source, problem_of(instance).plan_type):
        raise InputError(f"a {type(source).__name__} is no plan for {instance.problem}")
    return source
