"""A strong model of two-stage assembly with batches.

The machine's age flows along arcs from each position's type to the next, so deterioration is
linear. The makespan is the largest, over positions, of a unit's end plus the assembly of the
products not released before it, so there is no assembly order and no big M on time.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from optgap.models.formulation import Formulation, Known, Model
from optgap.models.tsasp_batch.paper import add_objective
from optgap.models.tsasp_batch.values import times_of
from optgap.models.variables import choose, chosen, put
from optgap.problems.tsasp_batch import BatchInstance, BatchPlan
from optgap.problems.tsasp_batch.bounds import least_time, longest_age


def build(instance: BatchInstance, known: Known) -> Model:
    model = pyo.ConcreteModel("tsasp-batch tight")
    model.TYPES = pyo.Set(initialize=np.flatnonzero(instance.requirement.sum(axis=0)).tolist())
    model.PRODUCTS = pyo.Set(initialize=np.flatnonzero(instance.requirement.sum(axis=1)).tolist())
    model.POSITIONS = pyo.Set(initialize=range(instance.units))
    model.LATER = pyo.Set(initialize=range(1, instance.units))
    model.ARCS = model.TYPES * model.TYPES * model.LATER

    model.makes = pyo.Var(model.TYPES, model.POSITIONS, domain=pyo.Binary)
    model.maintained_before = pyo.Var(model.LATER, domain=pyo.Binary)
    model.released = pyo.Var(model.PRODUCTS, range(instance.units - 1), domain=pyo.Binary)
    model.plain = pyo.Var(model.ARCS, bounds=(0, 1))
    model.fresh = pyo.Var(model.ARCS, bounds=(0, 1))
    model.carried = pyo.Var(model.ARCS, domain=pyo.NonNegativeReals)
    model.end = pyo.Var(model.POSITIONS, domain=pyo.NonNegativeReals)
    model.makespan = pyo.Var(bounds=(float(instance.assembly_time.sum()), None))

    _add_sequence(model, instance)
    _add_ageing(model, instance, _age_limits(instance, known))
    _add_releases(model, instance)
    add_objective(model)
    return model


def _age_limits(instance: BatchInstance, known: Known) -> list[float]:
    """By type, the oldest that the machine need be when a unit starts.

    Once a unit would lose more than the maintenance time, maintaining first ends it no later and
    leaves the machine younger. That drops legal plans, so it waits for a known one.
    """
    work = float(instance.requirement.sum(axis=0) @ instance.component_time)
    oldest = min(longest_age(instance), 100 * (work + instance.units * instance.maintenance))
    if known.plan is None:
        return [oldest] * instance.types
    times = times_of(instance, known.plan)
    limits = [
        min(oldest, instance.maintenance / r) if r else oldest for r in instance.deterioration
    ]
    for kind, age in zip(known.plan.components, times.age, strict=True):
        limits[kind] = max(limits[kind], age)  # the known plan stays a solution
    return limits


def _add_sequence(model: Model, instance: BatchInstance) -> None:
    @model.Constraint([*model.TYPES, "first"])
    def demand_is_made(m: Model, j: int | str) -> Any:
        r"""Eqs. (2), (5): one type comes first, and each is made as often as it is needed.

        $$ \sum_j v_{j1} = 1, \qquad \sum_l v_{jl} = \sum_i \rho_{ij} \quad \forall j $$
        """
        if isinstance(j, str):
            return sum(m.makes[kind, 0] for kind in m.TYPES) == 1
        return sum(m.makes[j, p] for p in m.POSITIONS) == int(instance.requirement[:, j].sum())

    @model.Constraint(model.TYPES, model.LATER, ["from", "to"])
    def arcs_form_a_path(m: Model, j: int, position: int, side: str) -> Any:
        r"""One arc, with maintenance (b) or without (a), leads from each position to the next.

        $$ \sum_h (a_{jhl} + b_{jhl}) = v_{j,l-1}, \quad \sum_h (a_{hjl} + b_{hjl}) = v_{jl} $$
        """
        arcs = [(j, h, position) if side == "from" else (h, j, position) for h in m.TYPES]
        total = sum(m.plain[arc] + m.fresh[arc] for arc in arcs)
        return total == m.makes[j, position - (side == "from")]

    @model.Constraint(model.LATER)
    def maintenance_is_whole(m: Model, position: int) -> Any:
        r"""The machine is maintained before a position, or it is not.

        $$ \sum_{j,h} b_{jhl} = z_l \quad \forall l > 1 $$
        """
        arcs = sum(m.fresh[j, h, position] for j in m.TYPES for h in m.TYPES)
        return arcs == m.maintained_before[position]

    @model.Constraint(model.TYPES, model.LATER)
    def a_type_needs_a_setup(m: Model, j: int, position: int) -> Any:
        r"""A cut: a type that is made at a position was set up at or before it.

        The sum of its units so far is at most its demand times those setups.

        $$ \sum_{a \le l} v_{ja} \le n_j (v_{j1} + \sum_{a \le l} \sum_{h \ne j}
        (a_{hja} + b_{hja})) \quad \forall j, l $$
        """
        arcs = [(h, j, p) for p in range(1, position + 1) for h in m.TYPES if h != j]
        setups = m.makes[j, 0] + sum(m.plain[arc] + m.fresh[arc] for arc in arcs)
        made = sum(m.makes[j, p] for p in range(position + 1))
        return made <= int(instance.requirement[:, j].sum()) * setups


def _add_ageing(model: Model, instance: BatchInstance, limits: list[float]) -> None:
    time, rate = instance.component_time, instance.deterioration

    @model.Expression(model.TYPES, model.POSITIONS)
    def age(m: Model, j: int, position: int) -> Any:
        return sum(m.carried[h, j, position] for h in m.TYPES) if position else 0

    @model.Constraint(model.TYPES, model.LATER)
    def age_flows_on(m: Model, j: int, position: int) -> Any:
        r"""Eqs. (13), (14): the age after a unit passes to the next, unless maintenance ends it.

        $$ \sum_h A_{jhl} \ge (1 + \gamma_j) \sum_h A_{h,j,l-1} + \alpha_j \sum_h a_{jhl}
        - (1 + \gamma_j) \bar A_j \sum_h b_{jhl} $$
        """
        kept = sum(m.plain[j, h, position] for h in m.TYPES)
        wiped = limits[j] * sum(m.fresh[j, h, position] for h in m.TYPES)
        after = (1 + rate[j]) * (m.age[j, position - 1] - wiped) + time[j] * kept
        return sum(m.carried[j, h, position] for h in m.TYPES) >= after

    @model.Constraint(model.ARCS, ["least", "most"])
    def age_rides_on_its_arc(m: Model, j: int, h: int, position: int, side: str) -> Any:
        r"""An arc without maintenance carries at least the time of the unit before it.

        $$ \alpha_j a_{jhl} \le A_{jhl} \le \bar A_h a_{jhl} \quad \forall j, h, l $$
        """
        arc = j, h, position
        if side == "least":
            return m.carried[arc] >= time[j] * m.plain[arc]
        return m.carried[arc] <= limits[h] * m.plain[arc]

    @model.Constraint(model.POSITIONS)
    def unit_completion(m: Model, position: int) -> Any:
        r"""Eqs. (7), (8): a unit ends after any maintenance and setup, its time and its wear.

        $$ C_l = C_{l-1} + \sigma z_l + \mu \sum_{j \ne h} (a_{jhl} + b_{jhl})
        + \sum_j (\alpha_j v_{jl} + \gamma_j \sum_h A_{hjl}) $$
        """
        work = sum(time[j] * m.makes[j, position] + rate[j] * m.age[j, position] for j in m.TYPES)
        if position == 0:
            return m.end[0] == instance.setup + work
        stays = sum(m.plain[j, j, position] + m.fresh[j, j, position] for j in m.TYPES)
        pause = instance.maintenance * m.maintained_before[position] + instance.setup * (1 - stays)
        return m.end[position] == m.end[position - 1] + pause + work


def _add_releases(model: Model, instance: BatchInstance) -> None:
    need, assembly = instance.requirement, instance.assembly_time

    def released(product: int, position: int) -> Any:
        return model.released[product, position] if position >= 0 else 0

    @model.Constraint(model.PRODUCTS, range(1, instance.units - 1))
    def released_stays_released(m: Model, i: int, position: int) -> Any:
        r"""A product that is released by one position is released by the next.

        $$ r_{i,l-1} \le r_{il} \quad \forall i, l $$
        """
        return m.released[i, position - 1] <= m.released[i, position]

    @model.Constraint(model.TYPES, range(instance.units - 1))
    def released_units_exist(m: Model, j: int, position: int) -> Any:
        r"""Eqs. (11), (12), (15): the released products need no more units than are made.

        $$ \sum_i \rho_{ij} r_{il} \le \sum_{a \le l} v_{ja} \quad \forall j, l $$
        """
        made = sum(m.makes[j, p] for p in range(position + 1))
        return sum(int(need[i, j]) * m.released[i, position] for i in m.PRODUCTS) <= made

    @model.Constraint(model.POSITIONS)
    def assembly_follows_release(m: Model, position: int) -> Any:
        r"""Eqs. (9), (10), (18): products not released before a unit are assembled after it.

        $$ C_{\max} \ge C_l + \sum_i \beta_i (1 - r_{i,l-1}) \quad \forall l $$
        """
        waiting = sum(assembly[i] * (1 - released(i, position - 1)) for i in m.PRODUCTS)
        return m.makespan >= m.end[position] + waiting

    for (product, position), variable in model.released.items():
        if position + 1 < need[product].sum():
            variable.setub(0)
    first = min(least_time(instance, counts) for counts in need)
    model.makespan.setlb((first + assembly.sum()) * (1 - 1e-12))


def read_plan(instance: BatchInstance, model: Model) -> BatchPlan:
    """Products are assembled in the order of their release."""
    head_start = dict.fromkeys(range(instance.products), instance.units)
    head_start |= dict.fromkeys(model.PRODUCTS, 0)
    for product, _ in chosen(model.released):
        head_start[product] += 1
    return BatchPlan(
        components=tuple(j for j, _ in sorted(chosen(model.makes), key=lambda pair: pair[1])),
        maintenance_after=tuple(position - 1 for position in chosen(model.maintained_before)),
        products=tuple(sorted(head_start, key=lambda product: -head_start[product])),
    )


def write_plan(instance: BatchInstance, model: Model, plan: BatchPlan) -> None:
    times, kinds = times_of(instance, plan), plan.components
    arcs = [(kinds[p - 1], kinds[p], p) for p in model.LATER]
    plain = [arc for arc in arcs if arc[2] - 1 not in plan.maintenance_after]
    choose(model.makes, [(j, position) for position, j in enumerate(kinds)])
    choose(model.maintained_before, [position + 1 for position in plan.maintenance_after])
    choose(model.plain, plain)
    choose(model.fresh, set(arcs) - set(plain))
    put(model.carried, {arc: times.age[arc[2]] for arc in plain})
    put(model.end, dict(enumerate(times.end)))
    releases = list(zip(plan.products, times.release, strict=True))
    choose(model.released, [(i, p) for i, first in releases for p in range(first, instance.units)])
    clock = 0.0
    for product, position in releases:
        clock = max(clock, times.end[position] * (position >= 0)) + instance.assembly_time[product]
    model.makespan.value = clock


def nonzeros(instance: BatchInstance, known: Known) -> float:
    types, units = instance.types, instance.units
    return units * types * (types * (14 + units) + instance.products)


FORMULATION = Formulation(build, read_plan, write_plan, nonzeros)
