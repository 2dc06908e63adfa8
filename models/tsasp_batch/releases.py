"""Assembly in `tight`: which products have their units by each position.

A product is released once all its units are made, and assembling in the order of release is
optimal. So the makespan is the largest, over positions, of a unit's end plus the assembly of the
products not released before it. That needs no assembly order and no big M on time.
"""

import itertools

import numpy as np
import pyomo.environ as pyo

from optgap.models.formulation import Model, Relation
from optgap.models.tsasp_batch.values import UnitTimes
from optgap.models.variables import choose, chosen, row
from optgap.problems.tsasp_batch import BatchInstance, BatchPlan

_MOST_PRODUCTS = 6
"""With up to this many products, each set of them gets a variable at each position."""


def add_releases(model: Model, instance: BatchInstance) -> None:
    need, assembly = instance.requirement, instance.assembly_time
    model.PRODUCTS = pyo.Set(initialize=np.flatnonzero(need.sum(axis=1)).tolist())
    model.EARLY = pyo.Set(initialize=range(instance.units - 1))
    model.released = pyo.Var(model.PRODUCTS, model.EARLY, domain=pyo.Binary)
    # Products that need no units are in no row. Only this bound counts their assembly.
    model.makespan = pyo.Var(bounds=(float(assembly.sum()), None))

    @model.Constraint(model.PRODUCTS, range(1, instance.units - 1))
    def released_stays_released(m: Model, i: int, position: int) -> Relation:
        r"""A product that is released by one position is released by the next.

        $$ r_{i,l-1} \le r_{il} \quad \forall i, l $$
        """
        return m.released[i, position - 1] <= m.released[i, position]

    @model.Constraint(model.POSITIONS)
    def assembly_follows_release(m: Model, position: int) -> Relation:
        r"""Eqs. (9), (10), (18): products not released before a unit are assembled after it.

        $$ C_{\max} \ge C_l + \sum_i \beta_i (1 - r_{i,l-1}) \quad \forall l $$
        """
        waiting = sum(
            assembly[i] * (1 - (m.released[i, position - 1] if position else 0)) for i in m.PRODUCTS
        )
        return m.makespan >= m.end[position] + waiting

    if len(model.PRODUCTS) <= _MOST_PRODUCTS:
        _add_sets(model, instance)
    else:
        _add_counts(model, instance)


def _add_sets(model: Model, instance: BatchInstance) -> None:
    """For few products: choose the whole set that is released by each position."""
    products = list(model.PRODUCTS)
    sets = model.sets = [
        group for size in range(len(products)) for group in itertools.combinations(products, size)
    ]
    needs = [instance.requirement[list(group)].sum(axis=0) for group in sets]
    fitting = {p: [s for s, need in enumerate(needs) if need.sum() <= p + 1] for p in model.EARLY}
    model.has_set = pyo.Var([(s, p) for p in fitting for s in fitting[p]], bounds=(0, 1))

    @model.Constraint(model.EARLY)
    def one_set_is_released(m: Model, position: int) -> Relation:
        r"""The products released by a position are one of the sets that need so few units.

        Without sets, the relaxation releases nine tenths of every product from nine tenths of
        the units, and leaves almost no assembly for the end.

        $$ \sum_s \pi_{sl} = 1 \quad \forall l $$
        """
        return sum(m.has_set[s, position] for s in fitting[position]) == 1

    @model.Constraint(model.PRODUCTS, model.EARLY)
    def set_names_its_products(m: Model, i: int, position: int) -> Relation:
        r"""A product is released if it is in that set.

        $$ r_{il} = \sum_{s \ni i} \pi_{sl} \quad \forall i, l $$
        """
        holding = (s for s in fitting[position] if i in sets[s])
        return m.released[i, position] == sum(m.has_set[s, position] for s in holding)

    @model.Constraint(model.UNITS, model.EARLY)
    def set_has_its_units(m: Model, j: int, q: int, position: int) -> Relation:
        r"""Eqs. (11), (12), (15): a set that needs q units of a type waits for the q-th.

        $$ \sum_{s : \sum_{i \in s} \rho_{ij} \ge q} \pi_{sl} \le Y_{jql} \quad \forall j, q, l $$
        """
        waiting = [m.has_set[s, position] for s in fitting[position] if needs[s][j] > q]
        return sum(waiting) <= m.is_made(j, q, position) if waiting else pyo.Constraint.Skip


def _add_counts(model: Model, instance: BatchInstance) -> None:
    """For many products: limit the released ones by counting units."""
    need = instance.requirement
    smallest_first = np.sort(need[list(model.PRODUCTS)].sum(axis=1)).cumsum()

    @model.Constraint(model.TYPES, model.EARLY)
    def released_units_exist(m: Model, j: int, position: int) -> Relation:
        r"""Eqs. (11), (12), (15): the released products need no more units than are made.

        $$ \sum_i \rho_{ij} r_{il} \le \sum_q Y_{jql} \quad \forall j, l $$
        """
        made = sum(m.is_made(j, q, position) for q in range(need[:, j].sum()))
        return row(sum(int(need[i, j]) * m.released[i, position] for i in m.PRODUCTS) <= made)

    @model.Constraint(model.EARLY)
    def few_units_release_few_products(m: Model, position: int) -> Relation:
        r"""A cut: no more products are released than the smallest ones that so many units make.

        $$ \sum_i r_{il} \le N_l \quad \forall l $$
        """
        most = int(np.searchsorted(smallest_first, position + 1, side="right"))
        return sum(m.released[i, position] for i in m.PRODUCTS) <= most


def read_products(instance: BatchInstance, model: Model) -> tuple[int, ...]:
    """The products in the order of release. Those that need no units come first."""
    positions_released = dict.fromkeys(range(instance.products), instance.units)
    positions_released |= dict.fromkeys(model.PRODUCTS, 0)
    for product, _ in chosen(model.released):
        positions_released[product] += 1
    return tuple(sorted(positions_released, key=lambda product: -positions_released[product]))


def write_releases(
    instance: BatchInstance, model: Model, plan: BatchPlan, times: UnitTimes
) -> None:
    release = dict(zip(plan.products, times.release, strict=True))
    released = {p: tuple(i for i in model.PRODUCTS if release[i] <= p) for p in model.EARLY}
    choose(model.released, [(i, p) for p, group in released.items() for i in group])
    if hasattr(model, "has_set"):
        choose(model.has_set, [(model.sets.index(group), p) for p, group in released.items()])
    clock = 0.0
    for product, position in release.items():
        clock = max(clock, times.end[position] * (position >= 0)) + instance.assembly_time[product]
    model.makespan.value = clock
