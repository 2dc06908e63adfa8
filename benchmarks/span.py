"""Where a solver's claims begin to fail, by the span of a model's numbers.

python benchmarks/span.py [highs] [cbc] [scip] [gurobi] [cplex] [--every N]

Small instances get one huge number, or a huge big M, and reach the solver with no guard and no
limit on the span. The truth is enumeration, CP-SAT or a recursion. A claim is false if the
solver's bound is above the optimum by more than the tolerance, or if it says "infeasible".
"""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo
from ortools.sat.python import cp_model

import optgap
from harness import Bench
from optgap.catalog import get_problem
from optgap.core.clock import Clock
from optgap.core.errors import SolverError
from optgap.core.values import SOLVER_SHARE
from optgap.models.formulation import Known
from optgap.models.solvers import Matrix, Request, solve_matrix
from optgap.models.solvers.scaling import Scaled

_SEEDS = 24
_POWERS = range(4, 10)
_FIELDS = {
    "ipad": ("setup", "assembly", "travel_time"),
    "tsasp-batch": ("setup", "maintenance"),
    "ahfs": ("processing",),
    "albp": ("times",),
}


def built_in(name: str, seed: int, huge: float) -> tuple[Any, float] | None:
    problem, rng = get_problem(name), np.random.default_rng(seed)
    instance = problem.small_instance(rng, 3)
    field = _FIELDS[name][seed % len(_FIELDS[name])]
    values = np.array(getattr(instance, field), dtype=float)
    values.flat[rng.integers(values.size)] = huge
    if name == "albp":  # many digits in every time
        values = np.ceil(rng.uniform(0.1, 1, values.shape) * huge)
    instance = instance.replace(**{field: values if values.ndim else huge})
    truth = optgap.solve(instance, "enumerate")
    if truth.plan is None:
        return None
    model = problem.formulations[("paper", "tight")[seed // 3 % 2]].build(instance, Known())
    return model, optgap.check(instance, truth).levels[0]


def one_machine(seed: int, huge: float) -> tuple[Any, float]:
    """Weighted completion times with release dates, as people write it: with a generous M."""
    rng = np.random.default_rng(seed)
    time, weight, release = (rng.integers(1, top, 5).tolist() for top in (20, 9, 30))
    model = pyo.ConcreteModel()
    model.start = pyo.Var(range(5), bounds=lambda m, j: (release[j], None))
    model.first = pyo.Var(list(itertools.combinations(range(5), 2)), domain=pyo.Binary)
    model.apart = pyo.ConstraintList()
    for (j, k), first in model.first.items():
        model.apart.add(model.start[j] + time[j] <= model.start[k] + huge * (1 - first))
        model.apart.add(model.start[k] + time[k] <= model.start[j] + huge * first)
    model.cost = pyo.Objective(expr=sum(weight[j] * (model.start[j] + time[j]) for j in range(5)))

    def cost(order: tuple[int, ...]) -> float:
        ends = itertools.accumulate(order, lambda t, j: max(t, release[j]) + time[j], initial=0)
        return sum(weight[j] * end for j, end in zip(order, list(ends)[1:], strict=True))

    return model, min(map(cost, itertools.permutations(range(5))))


def job_shop(seed: int, huge: float) -> tuple[Any, float]:
    """Four jobs on four machines with a generous M. CP-SAT, which has no M, gives the optimum."""
    rng, four = np.random.default_rng(seed), range(4)
    time = rng.integers(1, 15, (4, 4)).tolist()
    model, peer = pyo.ConcreteModel(), cp_model.CpModel()
    model.start = pyo.Var(four, range(5), domain=pyo.NonNegativeReals)
    start = {key: peer.new_int_var(0, 250, "") for key in model.start}
    pairs = [(j, k, i) for j, k in itertools.combinations(four, 2) for i in four]
    model.first = pyo.Var(pairs, domain=pyo.Binary)
    model.rows = pyo.ConstraintList()
    for j in four:
        steps = [(j, i) for i in rng.permutation(4).tolist()]
        for before, after in itertools.pairwise([*steps, (0, 4)]):  # (0, 4) is the makespan
            model.rows.add(model.start[before] + time[j][before[1]] <= model.start[after])
            peer.add(start[before] + time[j][before[1]] <= start[after])
    for (j, k, i), first in model.first.items():
        model.rows.add(model.start[j, i] + time[j][i] <= model.start[k, i] + huge * (1 - first))
        model.rows.add(model.start[k, i] + time[k][i] <= model.start[j, i] + huge * first)
    for i in four:
        peer.add_no_overlap(
            peer.new_fixed_size_interval_var(start[j, i], time[j][i], "") for j in four
        )
    model.makespan = pyo.Objective(expr=model.start[0, 4])
    peer.minimize(start[0, 4])
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    assert solver.solve(peer) == cp_model.OPTIMAL
    return model, solver.objective_value


def lot_sizing(seed: int, huge: float) -> tuple[Any, float]:
    """Fixed charges over eight periods, where M only caps a quantity."""
    rng, periods = np.random.default_rng(seed), range(8)
    demand, charge = (rng.integers(5, top, 8).tolist() for top in (60, 200))
    model = pyo.ConcreteModel()
    model.make = pyo.Var(periods, domain=pyo.NonNegativeReals)
    model.stock = pyo.Var(periods, domain=pyo.NonNegativeReals)
    model.runs = pyo.Var(periods, domain=pyo.Binary)
    model.rows = pyo.ConstraintList()
    least = [0]
    for t in periods:
        model.rows.add(
            (model.stock[t - 1] if t else 0) + model.make[t] == demand[t] + model.stock[t]
        )
        model.rows.add(model.make[t] <= huge * model.runs[t])
        lots = (charge[s] + sum((u - s) * demand[u] for u in range(s, t + 1)) for s in range(t + 1))
        least.append(min(before + lot for before, lot in zip(least, lots, strict=True)))
    model.cost = pyo.Objective(
        expr=sum(charge[t] * model.runs[t] + model.stock[t] for t in periods)
    )
    return model, least[-1]


def cases(bench: Bench) -> Iterator[tuple[Matrix, float]]:
    makers = [one_machine, job_shop, lot_sizing, *(partial(built_in, name) for name in _FIELDS)]
    for seed, power, make in itertools.product(bench.some(range(_SEEDS)), _POWERS, makers):
        huge = round(10 ** (power - np.random.default_rng([seed, power]).random() * 0.7))
        if case := make(seed, huge):
            yield Matrix(case[0]), case[1]


def main(bench: Bench) -> None:
    counts: dict[int, Counter[str]] = defaultdict(Counter)
    for matrix, optimum in cases(bench):
        decade = counts[max(4, math.ceil(math.log10(Scaled(matrix).span)))]
        decade["models"] += 1
        for solver in bench.groups:
            try:
                outcome = solve_matrix(matrix, solver, Request(Clock(2)))
            except (SolverError, optgap.InputError):
                continue  # no claim
            too_high = (outcome.bound or -math.inf) > optimum * (1 + SOLVER_SHARE) + 1e-9
            decade[solver] += too_high or outcome.status == "infeasible"
    print("span up to", "models", *(f"false: {solver}" for solver in bench.groups), sep="\t")
    for power, decade in sorted(counts.items()):
        print(f"1e{power}", decade["models"], *(decade[s] for s in bench.groups), sep="\t")


if __name__ == "__main__":
    main(Bench(__doc__, ["highs", "cbc", "scip", "gurobi", "cplex"]))
