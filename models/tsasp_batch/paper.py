"""The model of Jung, Woo, Koh and Kim (2018), Eqs. (1)-(18) in their linear form, repaired."""

import numpy as np
import pyomo.environ as pyo

from optgap.core.arrays import Floats
from optgap.models.formulation import Expression, Formulation, Known, Model, Relation
from optgap.models.tsasp_batch.values import longest_work, times_of
from optgap.models.variables import choose, chosen, put
from optgap.problems.tsasp_batch import BatchInstance, BatchPlan

START = -1
"""The position before the first unit, at which a product that needs nothing is available."""


def build(instance: BatchInstance, known: Known) -> Model:
    model = pyo.ConcreteModel("tsasp-batch paper")
    model.TYPES = pyo.Set(initialize=np.flatnonzero(instance.requirement.sum(axis=0)).tolist())
    model.PRODUCTS = pyo.Set(initialize=range(instance.products))
    model.RANKS = pyo.Set(initialize=range(instance.products))
    model.POSITIONS = pyo.Set(initialize=range(instance.units))
    model.LATER = pyo.Set(initialize=range(1, instance.units))
    model.MOMENTS = pyo.Set(initialize=range(START, instance.units))

    amount = pyo.NonNegativeReals
    model.makes = pyo.Var(model.TYPES, model.POSITIONS, domain=pyo.Binary)
    model.assembles = pyo.Var(model.PRODUCTS, model.RANKS, domain=pyo.Binary)
    model.repeats = pyo.Var(model.TYPES, model.LATER, domain=pyo.Binary)
    model.maintained_before = pyo.Var(model.LATER, domain=pyo.Binary)
    model.lacks = pyo.Var(model.RANKS, model.MOMENTS, domain=pyo.Binary)
    model.released_at = pyo.Var(model.RANKS, model.MOMENTS, domain=pyo.Binary)
    model.unit_end = pyo.Var(model.POSITIONS, domain=amount)
    model.not_ageing = pyo.Var(model.POSITIONS, domain=amount)
    model.shortage = pyo.Var(model.RANKS, model.TYPES, model.MOMENTS, domain=amount)
    model.release = pyo.Var(model.RANKS, domain=amount)
    model.product_end = pyo.Var(model.RANKS, domain=amount)
    model.makespan = pyo.Var(domain=amount)

    pauses = np.arange(1, instance.units + 1) * (instance.setup + instance.maintenance)
    big_m = longest_work(instance) + pauses  # by position, the latest end
    _add_sequences(model, instance)
    _add_machining(model, instance, big_m)
    _add_availability(model, instance)
    _add_assembly(model, instance, big_m)
    add_objective(model)
    return model


def add_objective(model: Model) -> None:
    @model.Objective()
    def least_makespan(m: Model) -> Expression:
        r"""Eq. (1): minimise the makespan.

        $$ \min C_{\max} $$
        """
        return m.makespan


def _add_sequences(model: Model, instance: BatchInstance) -> None:
    @model.Constraint(model.POSITIONS)
    def one_unit_per_position(m: Model, position: int) -> Relation:
        r"""Eq. (2): each position makes one unit.

        $$ \sum_j v_{jl} = 1 \quad \forall l $$
        """
        return sum(m.makes[j, position] for j in m.TYPES) == 1

    @model.Constraint(model.RANKS)
    def one_product_per_rank(m: Model, k: int) -> Relation:
        r"""Eq. (3): each place in the assembly order holds one product.

        $$ \sum_i w_{ik} = 1 \quad \forall k $$
        """
        return sum(m.assembles[i, k] for i in m.PRODUCTS) == 1

    @model.Constraint(model.PRODUCTS)
    def one_rank_per_product(m: Model, i: int) -> Relation:
        r"""Eq. (4): each product is assembled once.

        $$ \sum_k w_{ik} = 1 \quad \forall i $$
        """
        return sum(m.assembles[i, k] for k in m.RANKS) == 1

    @model.Constraint(model.TYPES)
    def demand_is_made(m: Model, j: int) -> Relation:
        r"""Eq. (5): as many units of a type are made as the products need.

        $$ \sum_l v_{jl} = \sum_i \rho_{ij} \quad \forall j $$
        """
        return sum(m.makes[j, p] for p in m.POSITIONS) == int(instance.requirement[:, j].sum())

    @model.Constraint(model.TYPES, model.LATER, ["a", "b"])
    def repeat_is_recognised(m: Model, j: int, position: int, part: str) -> Relation:
        r"""Eqs. (6a)-(6c): a position repeats a type if it and the one before make that type.

        $$ 2 f_{jl} \le v_{jl} + v_{j,l-1} \le f_{jl} + 1, \quad x_l = \sum_j f_{jl} $$
        """
        both = m.makes[j, position] + m.makes[j, position - 1]
        repeats = m.repeats[j, position]
        return both <= repeats + 1 if part == "a" else both >= 2 * repeats


def _add_machining(model: Model, instance: BatchInstance, big_m: Floats) -> None:
    @model.Expression(model.LATER)
    def pause(m: Model, position: int) -> Expression:
        """The time for maintenance and setup just before the position."""
        changes = 1 - sum(m.repeats[j, position] for j in m.TYPES)
        return instance.maintenance * m.maintained_before[position] + instance.setup * changes

    @model.Constraint()
    def first_unit_completion(m: Model) -> Relation:
        r"""Eq. (7): the first unit takes a setup and its time.

        Repair: maintenance follows a unit, so none is charged here.

        $$ ctc_1 \ge \mu + \sum_j \alpha_j v_{j1} $$
        """
        time = sum(instance.component_time[j] * m.makes[j, 0] for j in m.TYPES)
        return m.unit_end[0] >= instance.setup + time

    @model.Constraint(model.TYPES, model.LATER)
    def unit_completion(m: Model, j: int, position: int) -> Relation:
        r"""Eq. (8): a unit follows any maintenance and setup, and is slowed by the machine's age.

        Repair: the maintenance charged is the one after the previous unit, and the age is the one
        at this unit's start.

        $$ ctc_l \ge ctc_{l-1} + \pi_l + \gamma_j (ctc_{l-1} + \pi_l - cts_l) + \alpha_j
        - M (1 - v_{jl}), \quad \pi_l = \sigma z_{l-1} + \mu (1 - x_l) $$
        """
        start = m.unit_end[position - 1] + m.pause[position]
        time, rate = instance.component_time[j], instance.deterioration[j]
        unless_made = (time + rate * big_m[position]) * (1 - m.makes[j, position])
        age = start - m.not_ageing[position]
        return m.unit_end[position] >= start + time + rate * age - unless_made

    @model.Constraint(model.POSITIONS, ["a", "b"])
    def time_that_does_not_age(m: Model, position: int, part: str) -> Relation:
        r"""Eqs. (13), (14): setups do not age the machine, nor does anything before a maintenance.

        Repair: as printed, these bounds do not give the age of the paper's own example.

        $$ cts_1 \le \mu, \quad cts_l \le cts_{l-1} + \pi_l + M z_{l-1}, \quad
        cts_l \le ctc_{l-1} + \pi_l $$
        """
        if position == 0:
            return m.not_ageing[0] <= instance.setup if part == "a" else pyo.Constraint.Skip
        if part == "a":
            earlier = m.not_ageing[position - 1] + big_m[position] * m.maintained_before[position]
        else:
            earlier = m.unit_end[position - 1]
        return m.not_ageing[position] <= earlier + m.pause[position]


def _add_availability(model: Model, instance: BatchInstance) -> None:
    """A moment is the end of a position, or `START`. A rank is a place in assembly."""

    @model.Constraint(model.RANKS, model.TYPES, model.MOMENTS)
    def shortage_is_counted(m: Model, k: int, j: int, moment: int) -> Relation:
        r"""Eqs. (11), (12), (15): the units that the first k products need and that are not made.

        $$ loc_{kjl} \ge \sum_i \sum_{k' \le k} \rho_{ij} w_{ik'} - \sum_{l' \le l} v_{jl'} $$
        """
        needed = sum(
            int(instance.requirement[i, j]) * m.assembles[i, a]
            for i in m.PRODUCTS
            for a in range(k + 1)
        )
        return m.shortage[k, j, moment] >= needed - sum(m.makes[j, a] for a in range(moment + 1))

    @model.Constraint(model.RANKS, model.MOMENTS)
    def shortage_is_flagged(m: Model, k: int, moment: int) -> Relation:
        r"""Eq. (17): any shortage marks the product as not yet available.

        $$ M y_{kl} \ge \sum_j loc_{kjl} \quad \forall k, l $$
        """
        return instance.units * m.lacks[k, moment] >= sum(m.shortage[k, j, moment] for j in m.TYPES)


def _add_assembly(model: Model, instance: BatchInstance, big_m: Floats) -> None:
    @model.Constraint(model.RANKS)
    def one_release(m: Model, k: int) -> Relation:
        r"""Eq. (9d): each product is released at one position.

        Repair: this holds for every product, and one that needs no units may leave at time 0.

        $$ \sum_l g_{kl} = 1 \quad \forall k $$
        """
        return sum(m.released_at[k, moment] for moment in m.MOMENTS) == 1

    @model.Constraint(model.RANKS, model.MOMENTS)
    def release_follows_the_units(m: Model, k: int, moment: int) -> Relation:
        r"""Eqs. (9b), (9c), (16): a release is no earlier than its position, where nothing lacks.

        Repair: the paper covers only the first product, and in our copy bounds d only from above.

        $$ d_k \ge ctc_l + M y_{kl} - 2 M (1 - g_{kl}) \quad \forall k, l $$
        """
        end, latest = (m.unit_end[moment], big_m[moment]) if moment != START else (0, 0)
        elsewhere = (latest + big_m[-1]) * (1 - m.released_at[k, moment])
        return m.release[k] >= end + big_m[-1] * m.lacks[k, moment] - elsewhere

    @model.Constraint(model.RANKS, ["units", "assembler"])
    def product_completion(m: Model, k: int, cause: str) -> Relation:
        r"""Eqs. (9a), (10a)-(10c): assembly follows the release and the previous product.

        $$ ctp_k \ge \max(ctp_{k-1}, d_k) + \sum_i \beta_i w_{ik} \quad \forall k $$
        """
        start = m.release[k] if cause == "units" else m.product_end[k - 1] if k else 0
        time = sum(instance.assembly_time[i] * m.assembles[i, k] for i in m.PRODUCTS)
        return m.product_end[k] >= start + time

    @model.Constraint(model.RANKS)
    def makespan_covers_products(m: Model, k: int) -> Relation:
        r"""Eq. (18): the makespan is no earlier than any product's end.

        $$ C_{\max} \ge ctp_k \quad \forall k $$
        """
        return m.makespan >= m.product_end[k]


def read_plan(instance: BatchInstance, model: Model) -> BatchPlan:
    products = tuple(i for i, _ in sorted(chosen(model.assembles), key=lambda pair: pair[1]))
    return BatchPlan(**read_machining(model), products=products)


def read_machining(model: Model) -> dict[str, tuple[int, ...]]:
    """The plan's fields for the first stage, from the variables of either formulation."""
    return {
        "components": tuple(j for j, _ in sorted(chosen(model.makes), key=lambda pair: pair[1])),
        "maintenance_after": tuple(position - 1 for position in chosen(model.maintained_before)),
    }


def write_plan(instance: BatchInstance, model: Model, plan: BatchPlan) -> None:
    times, kinds = times_of(instance, plan), list(plan.components)
    choose(model.makes, [(j, position) for position, j in enumerate(kinds)])
    choose(model.assembles, [(i, k) for k, i in enumerate(plan.products)])
    choose(model.repeats, [(kinds[p], p) for p in model.LATER if kinds[p] == kinds[p - 1]])
    choose(model.maintained_before, [position + 1 for position in plan.maintenance_after])
    choose(model.released_at, enumerate(times.release))
    choose(
        model.lacks, [(k, n) for k, last in enumerate(times.release) for n in range(START, last)]
    )
    duration = instance.component_time[kinds] + instance.deterioration[kinds] * times.age
    put(model.unit_end, dict(enumerate(times.end)))
    put(model.not_ageing, dict(enumerate(times.end - duration - times.age)))

    needed = instance.requirement[list(plan.products)].cumsum(axis=0)
    made = np.vstack((times.made, np.zeros(instance.types)))  # the last row serves as START
    put(
        model.shortage, {(k, j, n): max(0, needed[k, j] - made[n, j]) for k, j, n in model.shortage}
    )
    clock = 0.0
    for k, product in enumerate(plan.products):
        model.release[k].value = np.append(times.end, 0)[times.release[k]]
        clock = max(clock, model.release[k].value) + instance.assembly_time[product]
        model.product_end[k].value = model.makespan.value = clock


def nonzeros(instance: BatchInstance, known: Known) -> float:
    rows = instance.products * instance.types * instance.units
    return rows * (instance.products**2 + instance.units) / 2


FORMULATION = Formulation(build, read_plan, write_plan, nonzeros)
