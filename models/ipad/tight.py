"""The strong model of production, assembly and distribution, and a two-step variant.

Production and distribution are linked only by Cmax, when the vehicles leave. Each has two forms:

- Production has a variable for every sequence if jobs are few (`sequences.py`), and otherwise one
  for every change from job to job (`changes.py`).
- Distribution has a variable for every route if customers are few (`partition.py`), and otherwise
  one for every leg (`legs.py`).

If the warm start has listed all schedules and routes that might be optimal, `master.py` chooses
among those instead.
"""

import math
from dataclasses import replace

import pyomo.environ as pyo

from optgap.models.formulation import Expression, Formulation, Known, Model, Prover, Relation
from optgap.models.ipad import master, partition, sequences
from optgap.models.ipad.assembly import add_assembly, write_assembly
from optgap.models.ipad.changes import add_changes, write_changes
from optgap.models.ipad.legs import add_legs, write_legs
from optgap.models.ipad.paper import read_production
from optgap.models.ipad.routing import read_routes
from optgap.models.ipad.values import times_of
from optgap.models.ipad.windows import add_windows, write_windows
from optgap.problems.ipad import IpadInstance, IpadPlan
from optgap.problems.ipad.columns import COLUMNS


def build(instance: IpadInstance, known: Known) -> Model:
    return _with_total_cost(_constraints(instance, known))


def _constraints(instance: IpadInstance, known: Known) -> Model:
    """The model without its objective, which is `holding_cost` plus `distribution_cost`."""
    model = pyo.ConcreteModel("ipad tight")
    add_assembly(model, instance)
    if instance.jobs <= sequences.MOST_JOBS:
        sequences.add_sequences(model, instance)
    else:
        add_changes(model, instance)
    if routes := partition.few_routes(instance, known, model.makespan.bounds):
        partition.add_partition(model, instance, routes)
        add_windows(model, instance)
        partition.add_route_penalties(model, instance)
    else:
        add_legs(model, instance)
        add_windows(model, instance)
    return model


def _build_master(instance: IpadInstance, known: Known) -> Model:
    columns = COLUMNS.of(known.facts)
    assert columns is not None
    return _with_total_cost(master.build_constraints(instance, columns))


def _with_total_cost(model: Model) -> Model:
    @model.Objective()
    def total_cost(m: Model) -> Expression:
        r"""Eq. (1): minimise travel, fixed, earliness, tardiness and holding costs.

        The first two are summed over the legs driven, or over the routes run.

        $$ \min \sum CO_{ekv} W_{vek} + \sum fc_v W_{v0k} + \sum_k (ep_k ET_k + lp_k LT_k)
        + \sum_j ho_j (C_{\max} - \sum_r CT_r x_{jr} - \sum_{r,l} q_{jl} z_{jrl}) $$
        """
        return m.distribution_cost + m.holding_cost

    return model


def _solve(proof: Prover) -> None:
    """Solve the master problem if its columns are known, and otherwise the full model."""
    decomposed = Formulation(_build_master, master.read_plan)
    proof.solve_level(decomposed if COLUMNS.of(proof.ledger.facts) else None)


def build_two_step(instance: IpadInstance, known: Known) -> Model:
    """The paper's non-integrated model, Eqs. (35) and (36), which plans production first.

    It has three levels: the holding cost, then Cmax to break ties, then the cost of distribution.
    """
    model = _constraints(instance, known)
    goals = (model.holding_cost, model.makespan, model.distribution_cost)

    @model.Constraint(range(known.level))
    def earlier_step_stands(m: Model, level: int) -> Relation:
        r"""Production is settled before distribution is planned.

        $$ Z_1 \le Z_1^*, \quad C_{\max} \le C_{\max}^* $$
        """
        return goals[level] <= known.settled[level] * (1 + 1e-9)

    model.goal = pyo.Objective(expr=goals[known.level])
    return model


def read_plan(instance: IpadInstance, model: Model) -> IpadPlan:
    routes = partition.read_partition(model) if hasattr(model, "run") else read_routes(model)
    return IpadPlan(**read_production(model), routes=routes)


def write_plan(instance: IpadInstance, model: Model, plan: IpadPlan) -> None:
    times = times_of(instance, plan)
    write_assembly(instance, model, plan, times)
    write_windows(instance, model, times)
    if hasattr(model, "produce"):
        sequences.write_sequences(model, plan)
    else:
        write_changes(model, plan, times)
    if hasattr(model, "run"):
        partition.write_partition(model, plan)
    else:
        write_legs(model, plan, times)


def nonzeros(instance: IpadInstance, known: Known) -> float:
    production = instance.jobs**3 * (instance.machines + instance.assemblers + 2)
    if instance.jobs <= sequences.MOST_JOBS:
        production = 2 * instance.jobs * math.factorial(instance.jobs)
    return production + 10 * instance.vehicles * instance.customers**2


FORMULATION = Formulation(build, read_plan, write_plan, nonzeros, strategy=_solve)
TWO_STEP = replace(FORMULATION, build=build_two_step, strategy=None)
