"""A strong model of two-stage assembly with batches.

The units of a type are numbered in the order in which they are made, so that a batch is a chain of
neighbours and even a fractional one needs its setup. `ageing` adds the machine's age, and
`releases` the assembly.
"""

from functools import partial

import numpy as np
import pyomo.environ as pyo

from optgap.models.formulation import MAX_NONZEROS, Expression, Formulation, Known, Model, Relation
from optgap.models.tsasp_batch.ageing import add_ageing, age_ranges, write_ageing
from optgap.models.tsasp_batch.paper import add_objective, read_machining
from optgap.models.tsasp_batch.releases import add_releases, read_products, write_releases
from optgap.models.tsasp_batch.values import times_of
from optgap.models.variables import choose, put, row
from optgap.problems.tsasp_batch import BatchInstance, BatchPlan


def build(instance: BatchInstance, known: Known) -> Model:
    needed = instance.requirement.sum(axis=0).tolist()
    model = pyo.ConcreteModel("tsasp-batch tight")
    model.TYPES = pyo.Set(initialize=np.flatnonzero(needed).tolist())
    model.UNITS = pyo.Set(
        dimen=2, initialize=[(j, q) for j in model.TYPES for q in range(needed[j])]
    )
    model.POSITIONS = pyo.Set(initialize=range(instance.units))
    model.LATER = pyo.Set(initialize=range(1, instance.units))
    # A unit leaves room for the earlier and the later ones of its type.
    places = {(j, q): range(q, instance.units - (needed[j] - 1 - q)) for j, q in model.UNITS}

    model.makes = pyo.Var(model.TYPES, model.POSITIONS, domain=pyo.Binary)
    model.made = pyo.Var(
        [(j, q, p) for j, q in places for p in places[j, q][:-1]], domain=pyo.Binary
    )
    model.stays = pyo.Var([(j, q, p) for j, q in places if q for p in places[j, q]], bounds=(0, 1))
    model.end = pyo.Var(model.POSITIONS, domain=pyo.NonNegativeReals)
    model.is_made = partial(_is_made, model)

    _add_sequence(model, needed)
    add_ageing(model, instance, age_ranges(instance, known))
    _add_completion(model, instance)
    add_releases(model, instance)
    add_objective(model)
    return model


def _is_made(m: Model, j: int, q: int, position: int) -> Expression:
    """1 if unit q of type j is made by this position; a constant where there is no choice."""
    return m.made[j, q, position] if (j, q, position) in m.made else int(position >= q)


def _add_sequence(model: Model, needed: list[int]) -> None:
    def made_at(j: int, q: int, position: int) -> Expression:
        return model.is_made(j, q, position) - model.is_made(j, q, position - 1)

    @model.Constraint(model.POSITIONS)
    def one_unit_per_position(m: Model, position: int) -> Relation:
        r"""Eq. (2): each position makes one unit.

        $$ \sum_j v_{jl} = 1 \quad \forall l $$
        """
        return sum(m.makes[j, position] for j in m.TYPES) == 1

    @model.Constraint(model.TYPES, model.POSITIONS)
    def demand_is_made(m: Model, j: int, position: int) -> Relation:
        r"""Eq. (5): a position makes a type if one of the needed units is made there.

        $$ v_{jl} = \sum_q (Y_{jql} - Y_{j,q,l-1}) \quad \forall j, l $$
        """
        return m.makes[j, position] == sum(made_at(j, q, position) for q in range(needed[j]))

    @model.Constraint([(j, p) for j, q, p in model.made if q == 0 and p])
    def made_stays_made(m: Model, j: int, position: int) -> Relation:
        r"""A first unit that is made by one position is made by the next.

        For the later units, the rows on batches imply this.

        $$ Y_{j,1,l-1} \le Y_{j1l} \quad \forall j, l $$
        """
        return m.made[j, 0, position - 1] <= m.made[j, 0, position]

    @model.Constraint(list(model.stays), ["here", "before"])
    def batch_joins_neighbours(m: Model, j: int, q: int, position: int, side: str) -> Relation:
        r"""Eq. (6): a unit stays in its batch only if the one before it is its neighbour.

        A type's first unit never does, so each type pays a whole setup in the relaxation too.

        $$ f_{jql} \le Y_{jql} - Y_{j,q,l-1}, \quad f_{jql} \le Y_{j,q-1,l-1} - Y_{j,q-1,l-2} $$
        """
        back = side == "before"
        return m.stays[j, q, position] <= made_at(j, q - back, position - back)

    @model.Constraint(list(model.stays))
    def units_come_in_order(m: Model, j: int, q: int, position: int) -> Relation:
        r"""A unit stays in the batch of the one before it, or comes two or more positions later.

        $$ Y_{jql} \le f_{jql} + Y_{j,q-1,l-2} \quad \forall j,\ q > 1,\ l $$
        """
        earlier = m.is_made(j, q - 1, position - 2)
        return row(m.is_made(j, q, position) <= m.stays[j, q, position] + earlier)


def _add_completion(model: Model, instance: BatchInstance) -> None:
    time, rate = instance.component_time, instance.deterioration

    @model.Constraint(model.POSITIONS)
    def unit_completion(m: Model, position: int) -> Relation:
        r"""Eqs. (7), (8): a unit ends after any maintenance and setup, its time and its wear.

        $$ C_l = C_{l-1} + \sigma z_l + \mu (1 - \sum_{j,q} f_{jql})
        + \sum_j (\alpha_j v_{jl} + \gamma_j A_{jl}) $$
        """
        work = sum(time[j] * m.makes[j, position] + rate[j] * m.age[j, position] for j in m.TYPES)
        if position == 0:
            return m.end[0] == instance.setup + work
        stays = sum(m.stays[j, q, position] for j, q in m.UNITS if (j, q, position) in m.stays)
        pause = instance.maintenance * m.maintained_before[position] + instance.setup * (1 - stays)
        return m.end[position] == m.end[position - 1] + pause + work


def read_plan(instance: BatchInstance, model: Model) -> BatchPlan:
    return BatchPlan(**read_machining(model), products=read_products(instance, model))


def write_plan(instance: BatchInstance, model: Model, plan: BatchPlan) -> None:
    times, kinds = times_of(instance, plan), plan.components
    choose(model.makes, [(j, position) for position, j in enumerate(kinds)])
    choose(model.made, [(j, q, p) for j, q, p in model.made if times.made[p, j] > q])
    staying = [p for p in model.LATER if kinds[p] == kinds[p - 1]]
    choose(model.stays, [(kinds[p], times.made[p, kinds[p]] - 1, p) for p in staying])
    put(model.end, dict(enumerate(times.end)))
    write_ageing(model, plan, times)
    write_releases(instance, model, plan, times)


def nonzeros(instance: BatchInstance, known: Known) -> float:
    units, types = instance.units, int(instance.requirement.any(axis=0).sum())
    sequence = units * (16 * units + types * instance.products)
    if sequence > MAX_NONZEROS:  # too large already, and the ranges would take long to make
        return sequence
    return sequence + 9 * units * sum(map(len, age_ranges(instance, known).values()))


FORMULATION = Formulation(build, read_plan, write_plan, nonzeros)
