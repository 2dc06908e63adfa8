"""A MILP for batches with deterioration and maintenance, to make your own.

    optgap validate tsasp-batch --model tsasp_batch_model.py:model

Types, products and positions count from 0 here, and from 1 in files and messages.
The index u is a unit's position on the machine, t a type and p a product. The machine's age is the
time that it has worked since its last maintenance.
"""

from collections.abc import Callable

import pyomo.environ as pyo

from optgap.models.formulation import Expression, Model, Relation
from optgap.problems.tsasp_batch import BatchInstance, BatchPlan


def model(
    instance: BatchInstance,
) -> tuple[Model, Callable[[], BatchPlan], Callable[[BatchPlan], None]]:
    """Return the Pyomo model, `read_plan` and `fix_plan`.

    `read_plan` turns the solved model into a plan. `fix_plan` fixes the variables to a given plan,
    so that `validate` can find legal plans that the model forbids. You may leave it out.
    """
    m = pyo.ConcreteModel()
    products, types = map(range, instance.requirement.shape)
    units = range(instance.requirement.sum())
    # oldest[u] bounds the age at which unit u starts, even without any maintenance.
    oldest = [0.0]
    for _ in units:
        oldest.append(
            oldest[-1] * (1 + instance.deterioration.max()) + instance.component_time.max()
        )

    m.made = pyo.Var(units, types, domain=pyo.Binary)  # the unit is of this type
    m.maintained = pyo.Var(units[:-1], domain=pyo.Binary)  # just after the unit
    m.waits_for = pyo.Var(products, units, domain=pyo.Binary)  # its assembly follows the unit
    m.set_up = pyo.Var(units, bounds=(0, 1))  # just before the unit
    m.age = pyo.Var(units, types, domain=pyo.NonNegativeReals)  # 0 unless that type is made
    m.makespan = pyo.Var(bounds=(instance.assembly_time.sum(), None))

    @m.Expression(units)
    def duration(m: Model, u: int) -> Expression:
        fresh = sum(instance.component_time[t] * m.made[u, t] for t in types)
        return fresh + sum(instance.deterioration[t] * m.age[u, t] for t in types)

    @m.Expression(units)
    def end(m: Model, u: int) -> Expression:
        work = sum(m.duration[v] + instance.setup * m.set_up[v] for v in units[: u + 1])
        return work + instance.maintenance * sum(m.maintained[v] for v in units[:u])

    @m.Constraint(units)
    def one_type_each(m: Model, u: int) -> Relation:
        return sum(m.made[u, :]) == 1

    @m.Constraint(types)
    def all_units_made(m: Model, t: int) -> Relation:
        return sum(m.made[:, t]) == instance.requirement[:, t].sum()

    @m.Constraint(units, types)
    def setup_on_change(m: Model, u: int, t: int) -> Relation:
        return m.set_up[u] >= m.made[u, t] - (m.made[u - 1, t] if u else 0)

    @m.Constraint(units, types)
    def age_goes_with_type(m: Model, u: int, t: int) -> Relation:
        return m.age[u, t] <= oldest[u] * m.made[u, t]

    @m.Constraint(units[:-1])
    def ages_unless_maintained(m: Model, u: int) -> Relation:
        reached = sum(m.age[u, :]) + m.duration[u]
        return sum(m.age[u + 1, :]) >= reached - oldest[u + 1] * m.maintained[u]

    @m.Constraint(products, units[:-1])
    def waits_for_earlier_units_too(m: Model, p: int, u: int) -> Relation:
        return m.waits_for[p, u] >= m.waits_for[p, u + 1]

    @m.Constraint(units, types)
    def released_products_have_their_units(m: Model, u: int, t: int) -> Relation:
        needed = sum(instance.requirement[p, t] * (1 - m.waits_for[p, u]) for p in products)
        return needed <= sum(m.made[v, t] for v in units[:u])

    @m.Constraint(units)
    def assembly_follows(m: Model, u: int) -> Relation:
        remaining = sum(instance.assembly_time[p] * m.waits_for[p, u] for p in products)
        return m.makespan >= m.end[u] + remaining

    m.cost = pyo.Objective(expr=m.makespan)

    def read_plan() -> BatchPlan:
        return BatchPlan(
            components=tuple(t for u in units for t in types if m.made[u, t].value > 0.5),
            maintenance_after=tuple(u for u in m.maintained if m.maintained[u].value > 0.5),
            products=tuple(
                sorted(products, key=lambda p: sum(m.waits_for[p, u].value for u in units))
            ),
        )

    def fix_plan(plan: BatchPlan) -> None:
        for u, t in m.made:
            m.made[u, t].fix(int(plan.components[u] == t))
        for u in m.maintained:
            m.maintained[u].fix(int(u in plan.maintenance_after))
        for position, p in enumerate(plan.products):
            needed = instance.requirement[list(plan.products[: position + 1])].sum(axis=0)
            for u in units:
                lacking = any(plan.components[:u].count(t) < needed[t] for t in types)
                m.waits_for[p, u].fix(int(lacking))

    return m, read_plan, fix_plan
