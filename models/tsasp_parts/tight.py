"""A strong model of two-stage assembly with parts ordering, with no variable for a period.

The LP relaxation of a time-indexed model starts a small fraction of each job in many periods, and
so pays only fractions of orders. Here the variables say which job precedes which, and which
components share an order. So the model's size does not depend on the length of a period.
"""

import itertools

import numpy as np
import pyomo.environ as pyo

from optgap.models.formulation import Expression, Formulation, Known, Model, Relation
from optgap.models.tsasp_parts import paper
from optgap.models.tsasp_parts.lots import add_lots, lot_count, write_lots
from optgap.models.tsasp_parts.orders import add_orders, read_orders, write_orders
from optgap.models.tsasp_parts.windows import windows_of
from optgap.models.variables import choose, put
from optgap.problems.tsasp_parts import PartsInstance, PartsPlan

_MOST_JOBS_FOR_TRIPLES = 12
"""The transitivity cuts grow with the cube of the jobs, so larger models go without them."""


def build(instance: PartsInstance, known: Known) -> Model:
    model = pyo.ConcreteModel("tsasp-parts tight")
    earliest, latest = model.windows = windows_of(instance, known)
    model.JOBS = pyo.Set(initialize=range(instance.jobs))
    model.RESOURCES = pyo.Set(initialize=range(instance.machines + 1))
    model.start = pyo.Var(
        model.JOBS,
        model.RESOURCES,
        domain=pyo.Integers,
        bounds=lambda m, j, i: (int(earliest[j, i]), int(latest[j, i])),
    )
    _add_job_order(model, instance)
    _add_schedule(model, instance)
    add_orders(model, instance)
    add_lots(model, instance)

    @model.Objective()
    def total_cost(m: Model) -> Expression:
        r"""Minimise weighted completion, order costs, and holding from each arrival to its use.

        $$ \min \sum_j w_j (S_{jA} + a_j) + \sum_{c,p} (K_p z_{ccp} + h_p r_{cp} H_{cp}) $$
        """
        return paper.completion_cost(m, instance) + sum(
            instance.order_cost[p] * m.takes[j, i, j, i, p]
            + instance.holding_cost[p] * int(instance.requirement[j, i, p]) * m.held[j, i, p]
            for j, i, p in m.NEEDS
        )

    return model


def _add_job_order(model: Model, instance: PartsInstance) -> None:
    # A permutation schedule has one order, that of the first machine.
    model.QUEUES = pyo.Set(initialize=[0] if instance.permutation else model.RESOURCES)
    model.PAIRS = pyo.Set(dimen=2, initialize=list(itertools.permutations(model.JOBS, 2)))
    model.first = pyo.Var(
        list(itertools.combinations(model.JOBS, 2)), model.QUEUES, domain=pyo.Binary
    )
    few = instance.jobs <= _MOST_JOBS_FOR_TRIPLES

    @model.Expression(model.PAIRS, model.RESOURCES)
    def precedes(m: Model, j: int, k: int, i: int) -> Expression:
        """1 if job j precedes job k on resource i. One variable serves both orders."""
        queue = 0 if instance.permutation else i
        return m.first[j, k, queue] if j < k else 1 - m.first[k, j, queue]

    @model.Constraint(list(itertools.combinations(model.JOBS, 3)) if few else [], model.QUEUES)
    def order_is_transitive(m: Model, j: int, k: int, n: int, i: int) -> Relation:
        r"""A cut, for few jobs: no three jobs precede each other in a circle.

        $$ 1 \le b_{jki} + b_{kni} + b_{nji} \le 2 \quad \forall j < k < n,\ i $$
        """
        return 1, m.precedes[j, k, i] + m.precedes[k, n, i] + m.precedes[n, j, i], 2


def _add_schedule(model: Model, instance: PartsInstance) -> None:
    duration, assembler = paper.durations_of(instance).tolist(), instance.machines
    first_start = model.windows.earliest.min(axis=0).tolist()

    def work_before(j: int, queue: int, i: int) -> Expression:
        """The time on resource i of the jobs that precede j on the resource `queue`."""
        return sum(duration[k][i] * model.precedes[k, j, queue] for k in model.JOBS if k != j)

    @model.Constraint(model.PAIRS, model.RESOURCES)
    def jobs_do_not_overlap(m: Model, j: int, k: int, i: int) -> Relation:
        r"""A job starts after any that precedes it on the machine.

        $$ S_{ki} \ge S_{ji} + d_{ji} - M (1 - b_{jki}) \quad \forall j \ne k,\ i $$
        """
        widest_overlap = max(0, m.start[j, i].ub + duration[j][i] - m.start[k, i].lb)
        otherwise = 1 - m.precedes[j, k, i]
        return m.start[k, i] >= m.start[j, i] + duration[j][i] - widest_overlap * otherwise

    @model.Constraint(model.JOBS, range(assembler))
    def assembly_follows_components(m: Model, j: int, i: int) -> Relation:
        r"""A job is assembled after all its components end.

        $$ S_{jA} \ge S_{ji} + d_{ji} \quad \forall j, i $$
        """
        return m.start[j, assembler] >= m.start[j, i] + duration[j][i]

    @model.Constraint(model.JOBS, model.RESOURCES)
    def earlier_work_takes_its_time(m: Model, j: int, i: int) -> Relation:
        r"""A cut without big M: a job starts after all the work that precedes it on its machine.

        On one machine these rows alone give the best order (Smith 1956).

        $$ S_{ji} \ge \min_k \underline{S}_{ki} + \sum_k d_{ki} b_{kji} \quad \forall j, i $$
        """
        return m.start[j, i] >= first_start[i] + work_before(j, i, i)

    @model.Constraint(model.JOBS, range(0 if instance.permutation else assembler))
    def assembled_jobs_were_machined(m: Model, j: int, i: int) -> Relation:
        r"""A cut: an assembly follows its own component, and those of all jobs assembled earlier.

        $$ S_{jA} \ge \min_k \underline{S}_{ki} + d_{ji} + \sum_k d_{ki} b_{kjA}
        \quad \forall j, i $$
        """
        return m.start[j, assembler] >= first_start[i] + duration[j][i] + work_before(
            j, assembler, i
        )


def read_plan(instance: PartsInstance, model: Model) -> PartsPlan:
    starts = np.zeros((instance.jobs, instance.machines + 1), np.int64)
    for key, start in model.start.items():
        starts[key] = round(start.value)
    return paper.plan_from(starts, read_orders(instance, model, starts))


def write_plan(instance: PartsInstance, model: Model, plan: PartsPlan) -> None:
    starts = paper.starts_of(plan)
    put(model.start, {key: int(starts[key]) for key in model.start})
    choose(model.first, [(j, k, i) for j, k, i in model.first if starts[j, i] < starts[k, i]])
    write_lots(model, write_orders(model, plan))


def nonzeros(instance: PartsInstance, known: Known) -> float:
    users = (instance.requirement > 0).sum(axis=(0, 1)).astype(float)
    schedule = 9 * instance.jobs**2 * (instance.machines + 1)
    return schedule + 12 * float(users @ users) + 20 * lot_count(instance)


FORMULATION = Formulation(build, read_plan, write_plan, nonzeros, paper.step)
