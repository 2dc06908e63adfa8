"""Building a lesson's model, solving it with HiGHS alone, and asking the evaluator.

A model is a list of steps. Each is a function `step(m, instance)` that adds to a Pyomo model, and
one of them sets `m.read_plan`.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

import optgap
from optgap.catalog import problem_of
from optgap.core.clock import Clock
from optgap.models.formulation import Known
from optgap.models.solvers import Matrix, Request, Tuning, solve_matrix

Step = Callable[[Any, Any], object]

_ONE_TREE = Tuning(
    {
        "mip_heuristic_run_rins": False,
        "mip_heuristic_run_rens": False,
        "mip_heuristic_run_root_reduced_cost": False,
        "mip_allow_restart": False,
    }
)
"""These search smaller MILPs on the side. Without them the count of nodes covers all the search."""


class Run(NamedTuple):
    value: float | None
    """None if there is no solution, or none was found in time."""
    proven: bool
    nodes: int


def build(instance: Any, steps: Iterable[Step]) -> Any:
    m = pyo.ConcreteModel()
    for step in steps:
        step(m, instance)
    return m


def optgap_model(instance: Any, name: str, settled: tuple[float, ...] = ()) -> Any:
    """optgap's own formulation, given the optima of any earlier levels and nothing else."""
    formulation = problem_of(instance).formulations[name]
    m = formulation.build(instance, Known(settled))
    m.read_plan = lambda: formulation.read_plan(instance, m)
    return m


def solve(m: Any, time_limit: float = math.inf) -> Run:
    """The solution is left in the model's variables."""
    return _run(Matrix(m), time_limit)


def relax(m: Any) -> float:
    """The LP bound. The fractional solution is left in the model's variables."""
    matrix = Matrix(m)
    value = _run(matrix.changed(integer=np.zeros_like(matrix.integer)), math.inf).value
    assert value is not None, "the relaxation has no optimum"
    return round(value, 9)


def _run(matrix: Matrix, time_limit: float) -> Run:
    outcome = solve_matrix(matrix, "highs", Request(Clock(time_limit), tuning=_ONE_TREE))
    if outcome.values is None or outcome.objective is None:
        return Run(None, False, outcome.nodes)
    matrix.load(outcome.values)
    matrix.fill_unused()
    proven = outcome.status == "optimal" and not outcome.doubt and not outcome.leaky
    return Run(round(outcome.objective, 9), proven, outcome.nodes)


def try_out(m: Any, instance: Any) -> tuple[float | None, optgap.Evaluation]:
    """Print and return the model's optimum, and what the evaluator says of its plan."""
    value = solve(m).value
    verdict = optgap.check(instance, m.read_plan())
    print(f"model:     {value:g}")
    print("evaluator:", verdict.objective if verdict.feasible else verdict.violations[0])
    return value, verdict


def checked(m: Any, instance: Any, run: Run | None = None, level: int = 0) -> float:
    """The model's optimum, provided that it is the true cost of a legal plan."""
    value, proven, _ = run or solve(m)
    assert value is not None, "the model has no solution"
    assert proven, "the solver proved nothing, since the model's numbers are too far apart"
    verdict = optgap.check(instance, m.read_plan())
    assert verdict.feasible, f"the model's plan is illegal: {verdict.violations[0]}"
    cost = verdict.levels[level]
    assert math.isclose(value, cost, rel_tol=1e-6), (
        f"the model says {value:g} for a plan that costs {cost:g}"
    )
    return cost
