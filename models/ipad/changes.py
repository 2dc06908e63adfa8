"""Production in `tight` for many jobs, with a variable for each change from job to job.

The changes link neighbouring positions, and carry the sequence-dependent setup times.
"""

import itertools

import numpy as np
import pyomo.environ as pyo

from optgap.models.formulation import Expression, Model, Relation
from optgap.models.ipad import ranges
from optgap.models.ipad.assembly import longest_stays
from optgap.models.ipad.values import PlanTimes
from optgap.models.variables import choose, put
from optgap.problems.ipad import IpadInstance, IpadPlan


def add_changes(model: Model, instance: IpadInstance) -> None:
    """Add the rows that define `model.ready`, and the expression `model.holding_cost`."""
    _add_machines(model, instance)
    _add_readiness(model, instance)
    _add_stays(model, instance)


def _add_machines(model: Model, instance: IpadInstance) -> None:
    model.MACHINES = pyo.Set(initialize=range(instance.machines))
    pairs = list(itertools.permutations(model.JOBS, 2))
    model.CHANGES = pyo.Set(dimen=3, initialize=[(*p, r) for r in model.RANKS if r for p in pairs])
    model.change = pyo.Var(model.CHANGES, bounds=(0, 1))
    model.end = pyo.Var(model.MACHINES, model.RANKS, domain=pyo.NonNegativeReals)

    @model.Constraint(model.JOBS, range(1, instance.jobs), ["from", "to"])
    def changes_form_a_path(m: Model, j: int, r: int, side: str) -> Relation:
        r"""One change of job leads from each position to the next, as a flow.

        $$ \sum_{j'} y_{jj'r} = x_{j,r-1}, \quad \sum_{j'} y_{j'jr} = x_{jr}
        \quad \forall j,\ r > 1 $$
        """
        if side == "from":
            return sum(m.change[j, k, r] for k in m.JOBS if k != j) == m.x[j, r - 1]
        return sum(m.change[k, j, r] for k in m.JOBS if k != j) == m.x[j, r]

    @model.Constraint(model.MACHINES, model.RANKS)
    def machine_never_idles(m: Model, i: int, r: int) -> Relation:
        r"""Eqs. (6), (7): a position ends one setup and one processing time after the last.

        $$ C_{ir} = C_{i,r-1} + \sum_{j,j'} (ST_{ijj'} + p_{ij'}) y_{jj'r} \quad \forall i, r $$
        """
        work = instance.processing[i]
        if r == 0:
            first = instance.initial_setup[i] + work
            return m.end[i, r] == sum(first[j] * m.x[j, r] for j in m.JOBS)
        step = sum((instance.setup[i, j, k] + work[k]) * m.change[j, k, r] for j, k in pairs)
        return m.end[i, r] == m.end[i, r - 1] + step


def _add_readiness(model: Model, instance: IpadInstance) -> None:
    steps = ranges.steps(instance)
    # `[machine, position]`: how far it can have fallen behind the slowest machine.
    lag = np.sort((steps.max(axis=0) - steps).max(axis=1))[:, ::-1].cumsum(axis=1)
    model.is_last = pyo.Var(model.MACHINES, model.RANKS, domain=pyo.Binary)

    @model.Constraint(model.MACHINES, model.RANKS, ["least", "most"])
    def ready_with_the_last_component(m: Model, i: int, r: int, side: str) -> Relation:
        r"""Eq. (8): a position is ready when its slowest machine ends.

        $$ C_{ir} \le CT_r \le C_{ir} + M (1 - \alpha_{ir}) \quad \forall i, r $$
        """
        if side == "least":
            return m.ready[r] >= m.end[i, r]
        return m.ready[r] <= m.end[i, r] + lag[i, r] * (1 - m.is_last[i, r])

    @model.Constraint(model.RANKS)
    def one_machine_is_the_slowest(m: Model, r: int) -> Relation:
        r"""Eq. (31): each position has one machine that ends it last.

        $$ \sum_i \alpha_{ir} = 1 \quad \forall r $$
        """
        return sum(m.is_last[i, r] for i in m.MACHINES) == 1


def _add_stays(model: Model, instance: IpadInstance) -> None:
    """A job's stay is the time from its last component's end until the vehicles leave."""
    longest_stay, shortest_step = longest_stays(instance), ranges.steps(instance).min()
    model.stay = pyo.Var(model.JOBS, model.RANKS, domain=pyo.NonNegativeReals)

    @model.Expression()
    def holding_cost(m: Model) -> Expression:
        return sum(instance.holding[j] * (m.stay[j, r] - m.assembly_time[j, r]) for j, r in m.stay)

    @model.Constraint(model.RANKS)
    def stay_lasts_until_makespan(m: Model, r: int) -> Relation:
        r"""The job in a position stays from its readiness until the vehicles leave.

        $$ \sum_j w_{jr} = C_{\max} - CT_r \quad \forall r $$
        """
        return sum(m.stay[j, r] for j in m.JOBS) == m.makespan - m.ready[r]

    @model.Constraint(model.JOBS, model.RANKS, ["least", "most"])
    def stay_belongs_to_its_job(m: Model, j: int, r: int, side: str) -> Relation:
        r"""Only that job stays, and for at least its assembly and the least work after it.

        $$ \sum_l (q_{jl} + d_{jrl}) z_{jrl} \le w_{jr} \le M x_{jr} \quad \forall j, r $$
        """
        if side == "most":
            return m.stay[j, r] <= longest_stay[r] * m.x[j, r]
        after = (instance.jobs - 1 - r) * shortest_step + instance.assembly.min()
        return m.stay[j, r] >= sum(
            max(instance.assembly[j, a], after) * m.z[j, r, a] for a in m.ASSEMBLERS
        )


def write_changes(model: Model, plan: IpadPlan, times: PlanTimes) -> None:
    order, ready = plan.sequence, times.component_end.max(axis=0)
    choose(model.change, [(order[r - 1], j, r) for r, j in enumerate(order) if r])
    choose(model.is_last, [(times.component_end[:, r].argmax(), r) for r in model.RANKS])
    put(model.end, {key: times.component_end[key] for key in model.end})
    put(model.stay, {(j, r): times.makespan - ready[r] for r, j in enumerate(order)})
