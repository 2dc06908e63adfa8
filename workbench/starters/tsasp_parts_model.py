"""A MILP for assembly with parts ordering, to make your own.

    optgap validate tsasp-parts --model tsasp_parts_model.py:model

Jobs, machines and parts count from 0 here, and from 1 in files and messages. Time starts at 0.
The assembler is treated as one more machine, after the others.
"""

from collections import Counter
from collections.abc import Callable
from itertools import combinations

import numpy as np
import pyomo.environ as pyo

from optgap.models.formulation import Expression, Model, Relation
from optgap.problems.tsasp_parts import Order, PartsInstance, PartsPlan


def model(
    instance: PartsInstance,
) -> tuple[Model, Callable[[], PartsPlan], Callable[[PartsPlan], None]]:
    """Return the Pyomo model, `read_plan` and `fix_plan`.

    `read_plan` turns the solved model into a plan. `fix_plan` fixes the variables to a given plan,
    so that `validate` can find legal plans that the model forbids. You may leave it out.
    """
    m = pyo.ConcreteModel()
    jobs, machines = map(range, instance.processing.shape)
    assembler = len(machines)
    duration = np.column_stack([instance.processing, instance.assembly])
    stations = range(assembler + 1)  # the machines and the assembler
    pairs = list(combinations(jobs, 2))
    horizon = int(instance.lead_time.max() + duration.sum())
    # A need is a (job, machine, part) with a requirement. An order best arrives just as a component
    # starts, so each order belongs to a need. A link (a, b) is a pair of needs of the same part.
    needs = [tuple(need) for need in np.argwhere(instance.requirement).tolist()]
    links = [
        (a, b)
        for a, need in enumerate(needs)
        for b, other in enumerate(needs)
        if need[2] == other[2]
    ]

    m.start = pyo.Var(jobs, stations, domain=pyo.NonNegativeIntegers, bounds=(0, horizon))
    m.before = pyo.Var(pairs, stations, domain=pyo.Binary)  # the first job precedes the second
    m.supplies = pyo.Var(links, domain=pyo.Binary)  # b takes its parts from the order of a
    m.held = pyo.Var(range(len(needs)), domain=pyo.NonNegativeReals)  # periods in stock

    def needed_at(a: int) -> Expression:
        return m.start[needs[a][:2]]

    @m.Constraint(pairs, stations, [True, False])
    def one_at_a_time(m: Model, i: int, j: int, k: int, forward: bool) -> Relation:
        first, second = (i, j) if forward else (j, i)
        otherwise = 1 - m.before[i, j, k] if forward else m.before[i, j, k]
        big_m = horizon + duration[first, k]
        return m.start[second, k] >= m.start[first, k] + duration[first, k] - big_m * otherwise

    @m.Constraint(pairs, machines if instance.permutation else [])
    def same_order_everywhere(m: Model, i: int, j: int, k: int) -> Relation:
        return m.before[i, j, k] == m.before[i, j, assembler]

    @m.Constraint(jobs, machines)
    def assembly_after_components(m: Model, job: int, k: int) -> Relation:
        return m.start[job, assembler] >= m.start[job, k] + duration[job, k]

    @m.Constraint(range(len(needs)))
    def after_lead_time(m: Model, a: int) -> Relation:
        return needed_at(a) >= instance.lead_time[needs[a][2]]

    @m.Constraint(range(len(needs)))
    def one_supply_each(m: Model, b: int) -> Relation:
        return sum(m.supplies[:, b]) == 1

    @m.Constraint([(a, b) for a, b in links if a != b])
    def supplier_has_an_order(m: Model, a: int, b: int) -> Relation:
        return m.supplies[a, b] <= m.supplies[a, a]

    @m.Constraint([(a, b) for a, b in links if a != b])
    def supplied_in_time(m: Model, a: int, b: int) -> Relation:
        return needed_at(a) <= needed_at(b) + horizon * (1 - m.supplies[a, b])

    @m.Constraint([(a, b) for a, b in links if a != b])
    def time_in_stock(m: Model, a: int, b: int) -> Relation:
        return m.held[b] >= needed_at(b) - needed_at(a) - horizon * (1 - m.supplies[a, b])

    cost = sum(instance.weight[j] * (m.start[j, assembler] + duration[j, assembler]) for j in jobs)
    for a, need in enumerate(needs):
        cost += instance.order_cost[need[2]] * m.supplies[a, a]
        cost += instance.holding_cost[need[2]] * instance.requirement[need] * m.held[a]
    m.cost = pyo.Objective(expr=cost)

    def read_plan() -> PartsPlan:
        ordered: Counter[tuple[int, int]] = Counter()
        for a, b in links:
            if m.supplies[a, b].value > 0.5:
                ordered[needs[a][2], round(needed_at(a).value)] += instance.requirement[needs[b]]
        return PartsPlan(
            start=tuple(tuple(round(m.start[job, k].value) for k in machines) for job in jobs),
            assembly_start=tuple(round(m.start[job, assembler].value) for job in jobs),
            orders=tuple(Order(part=p, time=t, quantity=size) for (p, t), size in ordered.items()),
        )

    def fix_plan(plan: PartsPlan) -> None:
        """Fix the schedule. The best orders for it are left to the solver."""
        for job in jobs:
            for k, time in enumerate([*plan.start[job], plan.assembly_start[job]]):
                m.start[job, k].fix(time)

    return m, read_plan, fix_plan
