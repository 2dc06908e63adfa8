"""A plain time-indexed model with stock balances: our reconstruction of Yavari and Isvandi (2018).

It is built from their abstract and introduction, so it has no equation numbers. The assembler
counts as one more machine, the last.
"""

import itertools

import numpy as np
import pyomo.environ as pyo

from optgap.core.arrays import Ints
from optgap.models.formulation import Expression, Formulation, Known, Model, Relation
from optgap.models.variables import choose, chosen, put
from optgap.problems.tsasp_parts import Order, PartsInstance, PartsPlan
from optgap.problems.tsasp_parts.bounds import cost_step, horizon


def durations_of(instance: PartsInstance) -> Ints:
    """`[job, resource]`: the resources are the machines, and then the assembler."""
    return np.column_stack((instance.processing, instance.assembly))


def starts_of(plan: PartsPlan) -> Ints:
    """`[job, resource]`: the plan's starts, laid out as `durations_of`."""
    return np.column_stack((plan.start, plan.assembly_start))


def plan_from(starts: Ints, orders: list[Order]) -> PartsPlan:
    return PartsPlan(
        start=starts[:, :-1].tolist(), assembly_start=starts[:, -1].tolist(), orders=tuple(orders)
    )


def build(instance: PartsInstance, known: Known) -> Model:
    model = pyo.ConcreteModel("tsasp-parts paper")
    duration, end = durations_of(instance), horizon(instance)
    # By resource, the period by which some optimal plan has ended all its work there.
    ends = [*[end] * instance.machines, end + int(instance.assembly.sum())]
    model.JOBS = pyo.Set(initialize=range(instance.jobs))
    model.RESOURCES = pyo.Set(initialize=range(instance.machines + 1))
    model.PARTS = pyo.Set(initialize=np.flatnonzero(instance.requirement.any(axis=(0, 1))).tolist())
    model.PERIODS = pyo.Set(initialize=range(end))
    model.STARTS = pyo.Set(
        dimen=3,
        initialize=[
            (j, i, t)
            for j, i in model.JOBS * model.RESOURCES
            for t in range(ends[i] - duration[j, i] + 1)
        ],
    )
    model.starts = pyo.Var(model.STARTS, domain=pyo.Binary)
    model.ordered = pyo.Var(model.PARTS, model.PERIODS, domain=pyo.Binary)
    model.quantity = pyo.Var(model.PARTS, model.PERIODS, domain=pyo.NonNegativeIntegers)
    model.stock = pyo.Var(model.PARTS, model.PERIODS, domain=pyo.NonNegativeReals)

    @model.Expression(model.JOBS, model.RESOURCES)
    def start(m: Model, j: int, i: int) -> Expression:
        """The period in which the job starts on the resource."""
        return sum(t * m.starts[j, i, t] for t in range(ends[i] - duration[j, i] + 1))

    _add_schedule(model, instance, ends)
    if instance.permutation:
        _add_permutation(model, instance, ends)
    _add_stock(model, instance)

    @model.Objective()
    def total_cost(m: Model) -> Expression:
        r"""Minimise weighted completion times, order costs and holding costs.

        $$ \min \sum_j w_j (S_{jA} + a_j) + \sum_{p,t} (K_p y_{pt} + h_p I_{pt}) $$
        """
        return completion_cost(m, instance) + sum(
            instance.order_cost[p] * m.ordered[p, t] + instance.holding_cost[p] * m.stock[p, t]
            for p, t in m.stock
        )

    return model


def completion_cost(model: Model, instance: PartsInstance) -> Expression:
    return sum(
        instance.weight[j] * (model.start[j, instance.machines] + int(instance.assembly[j]))
        for j in model.JOBS
    )


def _add_schedule(model: Model, instance: PartsInstance, ends: list[int]) -> None:
    duration, assembler = durations_of(instance), instance.machines

    @model.Constraint(model.JOBS, model.RESOURCES)
    def starts_once(m: Model, j: int, i: int) -> Relation:
        r"""Each component, and each assembly, starts in one period.

        $$ \sum_t x_{jit} = 1 \quad \forall j, i $$
        """
        return sum(m.starts[j, i, t] for t in range(ends[i] - duration[j, i] + 1)) == 1

    @model.Constraint([(i, t) for i in model.RESOURCES for t in range(ends[i])])
    def one_job_at_a_time(m: Model, i: int, t: int) -> Relation:
        r"""In each period a machine runs at most one job.

        $$ \sum_j \sum_{s = t - d_{ji} + 1}^{t} x_{jis} \le 1 \quad \forall i, t $$
        """
        running = [(j, i, s) for j in m.JOBS for s in range(t - duration[j, i] + 1, t + 1)]
        return sum(m.starts[key] for key in running if key in m.STARTS) <= 1

    @model.Constraint(model.JOBS, range(instance.machines))
    def assembly_follows_components(m: Model, j: int, i: int) -> Relation:
        r"""A job is assembled after all its components end.

        $$ S_{jA} \ge S_{ji} + d_{ji}, \quad S_{ji} = \sum_t t\, x_{jit} \quad \forall j, i $$
        """
        return m.start[j, assembler] >= m.start[j, i] + int(duration[j, i])


def _add_permutation(model: Model, instance: PartsInstance, ends: list[int]) -> None:
    duration = durations_of(instance)
    model.PAIRS = pyo.Set(dimen=2, initialize=list(itertools.combinations(model.JOBS, 2)))
    model.before = pyo.Var(model.PAIRS, domain=pyo.Binary)

    @model.Constraint(model.PAIRS, model.RESOURCES, [True, False])
    def one_order_everywhere(m: Model, j: int, k: int, i: int, as_numbered: bool) -> Relation:
        r"""In a permutation schedule, two jobs keep one order on every machine.

        $$ S_{ki} \ge S_{ji} + d_{ji} - M (1 - b_{jk}), \quad
        S_{ji} \ge S_{ki} + d_{ki} - M b_{jk} $$
        """
        first, second = (j, k) if as_numbered else (k, j)
        otherwise = 1 - m.before[j, k] if as_numbered else m.before[j, k]
        return (
            m.start[second, i] >= m.start[first, i] + int(duration[first, i]) - ends[i] * otherwise
        )


def _add_stock(model: Model, instance: PartsInstance) -> None:
    totals = instance.requirement.sum(axis=(0, 1))

    @model.Constraint(model.PARTS, model.PERIODS)
    def stock_balance(m: Model, p: int, t: int) -> Relation:
        r"""Stock grows by what arrives, and falls by what starting components take.

        $$ I_{pt} = I_{p,t-1} + q_{pt} - \sum_{j,i} r_{jip} x_{jit} \quad \forall p, t $$
        """
        taken = sum(
            int(need) * m.starts[j, i, t]
            for (j, i), need in np.ndenumerate(instance.requirement[:, :, p])
            if (j, i, t) in m.STARTS
        )
        return m.stock[p, t] == (m.stock[p, t - 1] if t else 0) + m.quantity[p, t] - taken

    @model.Constraint(model.PARTS, model.PERIODS)
    def quantity_needs_an_order(m: Model, p: int, t: int) -> Relation:
        r"""Parts arrive only with an order, and not before their lead time.

        $$ q_{pt} \le R_p\, y_{pt} \quad \forall t \ge L_p,
        \qquad q_{pt} = 0 \quad \forall t < L_p $$
        """
        most = int(totals[p]) if t >= instance.lead_time[p] else 0
        return m.quantity[p, t] <= most * m.ordered[p, t]

    @model.Constraint(model.PARTS)
    def nothing_is_left(m: Model, p: int) -> Relation:
        r"""Stock ends at zero.

        $$ I_{pT} = 0 \quad \forall p $$
        """
        return m.stock[p, m.PERIODS.last()] == 0


def read_plan(instance: PartsInstance, model: Model) -> PartsPlan:
    starts = np.full((instance.jobs, instance.machines + 1), -1)
    for job, resource, time in chosen(model.starts):
        starts[job, resource] = time
    quantities = {key: round(model.quantity[key].value) for key in chosen(model.quantity)}
    return plan_from(
        starts, [Order(part=p, time=t, quantity=q) for (p, t), q in quantities.items()]
    )


def write_plan(instance: PartsInstance, model: Model, plan: PartsPlan) -> None:
    starts = starts_of(plan)
    choose(model.starts, [(j, i, t) for (j, i), t in np.ndenumerate(starts)])
    if instance.permutation:
        choose(model.before, [(j, k) for j, k in model.PAIRS if starts[j, 0] < starts[k, 0]])
    arriving, taken = np.zeros((2, instance.parts, max(len(model.PERIODS), starts.max() + 1)))
    for order in plan.orders:
        arriving[order.part, order.time] += order.quantity
    for (job, machine), time in np.ndenumerate(starts[:, :-1]):
        taken[:, time] += instance.requirement[job, machine]
    choose(model.ordered, [(order.part, order.time) for order in plan.orders])
    put(model.quantity, dict(np.ndenumerate(arriving)))
    put(model.stock, dict(np.ndenumerate((arriving - taken).cumsum(axis=1))))


def nonzeros(instance: PartsInstance, known: Known) -> float:
    operations = instance.jobs * (instance.machines + 1)
    per_period = durations_of(instance).sum() + 3 * operations + (instance.requirement > 0).sum()
    per_period += 2 * instance.jobs * operations * instance.permutation + 5 * instance.parts
    return float(horizon(instance) + instance.assembly.sum()) * float(per_period)


def step(instance: PartsInstance, level: int) -> float | None:
    return cost_step(instance)


FORMULATION = Formulation(build, read_plan, write_plan, nonzeros, step)
