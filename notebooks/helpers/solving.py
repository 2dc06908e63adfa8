"""Building a lesson's model, solving it with HiGHS alone, and asking the evaluator.

A model is a list of steps. Each is a function `step(m, instance)` that adds to the Pyomo model
`m`. One of them sets `m.read_plan`, a function that turns the variables' values into a plan.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

import optgap
from optgap.catalog import problem_of
from optgap.core.clock import Clock
from optgap.models.formulation import EmptyModelError, Expression, Known, Model
from optgap.models.solvers import Matrix, Request, Tuning, solve_matrix

Step = Callable[[Model, Any], object]
"""Adds to a model, given an instance of a built-in problem or a lesson's own data."""

_SINGLE_SEARCH_TREE = Tuning(
    {
        "mip_heuristic_run_rins": False,
        "mip_heuristic_run_rens": False,
        "mip_heuristic_run_root_reduced_cost": False,
        "mip_allow_restart": False,
    }
)
"""Turns off HiGHS's restarts and its searches of smaller MILPs, whose nodes it does not count."""


class Run(NamedTuple):
    """What one call of the solver found."""

    value: float | None
    """The objective. None if the model is infeasible or unbounded, or time ran out first."""
    proven: bool
    nodes: int
    """How many subproblems branch and bound solved."""


def build(instance: object, steps: Iterable[Step]) -> Model:
    """A new Pyomo model, to which each step has added its part."""
    m = pyo.ConcreteModel()
    for step in steps:
        step(m, instance)
    return m


def optgap_model(instance: optgap.Instance, name: str, settled: tuple[float, ...] = ()) -> Model:
    """optgap's formulation `paper` or `tight`, built without help from a heuristic or a bound.

    For a later level of a lexicographic objective, `settled` holds the earlier levels' optima.
    """
    formulation = problem_of(instance).formulations[name]
    m = formulation.build(instance, Known(settled))
    m.read_plan = lambda: formulation.read_plan(instance, m)
    return m


def solve(m: Model, time_limit: float = math.inf) -> Run:
    """Solve the model with HiGHS, and leave the solution in its variables."""
    return _run(m, time_limit, relaxed=False)


def relax(m: Model) -> float:
    """Return the LP bound, and leave the fractional solution in the model's variables."""
    value = _run(m, math.inf, relaxed=True).value
    assert value is not None, "the relaxation has no optimum"
    return value


def _run(m: Model, time_limit: float, *, relaxed: bool) -> Run:
    try:
        matrix = Matrix(m)
    except EmptyModelError:  # a row of fixed variables alone is broken
        return Run(None, False, 0)
    if relaxed:
        matrix = matrix.changed(integer=np.zeros_like(matrix.integer))
    outcome = solve_matrix(matrix, "highs", Request(Clock(time_limit), tuning=_SINGLE_SEARCH_TREE))
    if outcome.values is None or outcome.objective is None:
        return Run(None, False, outcome.nodes)
    matrix.load(outcome.values)
    matrix.fill_unused()
    proven = outcome.status == "optimal" and not outcome.doubt and not outcome.leaky
    value = -outcome.objective if matrix.maximize else outcome.objective  # a Matrix minimises
    return Run(round(value, 9), proven, outcome.nodes)


@contextmanager
def pinned(m: Model, values: Iterable[tuple[Expression, float]]) -> Iterator[None]:
    """Within a `with` block, hold each variable or expression at its value.

    It adds rows, since Pyomo's `fix` would override the bounds that an answer has set.
    """
    m.pinned_values = pyo.ConstraintList()
    try:
        for expression, value in values:
            m.pinned_values.add(expression == value)
        yield
    finally:
        m.del_component(m.pinned_values)


def try_out(m: Model, instance: optgap.Instance) -> tuple[float, optgap.Evaluation]:
    """Print and return the model's optimum, and what the evaluator says of its plan."""
    value = solve(m).value
    assert value is not None, "the model has no solution"
    verdict = optgap.check(instance, m.read_plan())
    print(f"model:     {value:g}")
    print("evaluator:", verdict.objective if verdict.feasible else verdict.violations[0])
    return value, verdict


def checked(m: Model, instance: optgap.Instance, run: Run | None = None, level: int = 0) -> float:
    """The model's optimum, provided that it is the true cost of a legal plan.

    The model is solved, unless `run` says that it has been. `level` counts from 0, and says which
    part of a lexicographic objective the model minimises.
    """
    value, proven, _ = run or solve(m)
    assert value is not None, "the model has no solution"
    assert proven, "nothing is proven: the model's numbers differ too much in size for the solver"
    verdict = optgap.check(instance, m.read_plan())
    assert verdict.feasible, f"the model's plan is illegal: {verdict.violations[0]}"
    cost = verdict.levels[level]
    assert math.isclose(value, cost, rel_tol=1e-6), (
        f"the model says {value:g} for a plan that costs {cost:g}"
    )
    return cost
