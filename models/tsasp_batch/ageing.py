"""The machine's age in `tight`, bounded by the number of units since the last maintenance.

A run is the units between two maintenances. With one big M for all ages, the LP relaxation could
reset the whole age with a tenth of a maintenance. A run of a known length has a narrow range of
ages, so here the relaxation must pay for the maintenance that it uses.
"""

from itertools import accumulate

import numpy as np
import pyomo.environ as pyo

from optgap.models.formulation import Known, Model, Relation
from optgap.models.tsasp_batch.values import UnitTimes, longest_work, times_of
from optgap.models.variables import choose, may_prune, put, row
from optgap.problems.tsasp_batch import BatchInstance, BatchPlan

Ranges = dict[int, list[tuple[float, float]]]
"""By type, and by the units since maintenance, the least and the most age at a unit's start."""


def age_ranges(instance: BatchInstance, known: Known) -> Ranges:
    """The ranges of age. A type's list ends where even the least age is above its limit."""
    ranges, needed = {}, instance.requirement.sum(axis=0)
    for j, oldest in _age_limits(instance, known).items():
        others = needed - (np.arange(instance.types) == j)
        times = np.sort(np.repeat(instance.component_time, others)).tolist()
        rates = instance.deterioration[others > 0].tolist() or [0.0]
        least, most = _ages(times, min(rates)), _ages(times[::-1], max(rates))
        ranges[j] = [
            (low, max(low, min(high, oldest)))
            for low, high in zip(least, most, strict=True)
            if low <= oldest * (1 + 1e-12)
        ]
    return ranges


def _ages(times: list[float], rate: float) -> list[float]:
    """The age after 0, 1, 2, ... of these units, made in this order without maintenance.

    Early units age the machine most, since they slow all later ones. So the shortest first give the
    least age, and the longest first the most.
    """
    return list(accumulate(times, lambda age, time: (1 + rate) * age + time, initial=0.0))


def _age_limits(instance: BatchInstance, known: Known) -> dict[int, float]:
    """By type, the oldest that the machine need be when a unit starts.

    Once a unit would lose more than the maintenance time, maintaining first ends it no later and
    leaves the machine younger.
    """
    types = np.flatnonzero(instance.requirement.sum(axis=0)).tolist()
    limits = dict.fromkeys(types, float(longest_work(instance)[-1]))
    for j in types if may_prune(known) else ():
        if rate := instance.deterioration[j]:
            limits[j] = min(limits[j], instance.maintenance / rate)
    if known.plan is not None:  # keep the known plan feasible
        for j, age in zip(known.plan.components, times_of(instance, known.plan).age, strict=True):
            limits[j] = max(limits[j], age)
    return limits


def add_ageing(model: Model, instance: BatchInstance, ranges: Ranges) -> None:
    time, rate = instance.component_time, instance.deterioration

    def lengths(j: int, position: int) -> range:
        """How many units of its run can come before a unit of type j at this position."""
        return range(min(len(ranges[j]), position + 1))

    slots = [(j, k, p) for j, p in model.TYPES * model.POSITIONS for k in lengths(j, p)]
    model.maintained_before = pyo.Var(model.LATER, domain=pyo.Binary)
    model.in_run = pyo.Var(slots, bounds=(0, 1))
    model.runs_on = pyo.Var([slot for slot in slots if slot[2] + 1 in model.LATER], bounds=(0, 1))
    model.age = pyo.Var(model.TYPES, model.POSITIONS, domain=pyo.NonNegativeReals)

    @model.Constraint(model.TYPES, model.POSITIONS)
    def unit_has_a_place_in_its_run(m: Model, j: int, position: int) -> Relation:
        r"""A run is the units between two maintenances, and a unit has some number before it.

        $$ \sum_k u_{jkl} = v_{jl} \quad \forall j, l $$
        """
        return sum(m.in_run[j, k, position] for k in lengths(j, position)) == m.makes[j, position]

    @model.Constraint(model.LATER)
    def maintenance_starts_a_run(m: Model, position: int) -> Relation:
        r"""A unit is the first of its run if maintenance comes just before it.

        $$ \sum_j u_{j0l} = z_l \quad \forall l > 1 $$
        """
        return sum(m.in_run[j, 0, position] for j in m.TYPES) == m.maintained_before[position]

    @model.Constraint(list(model.runs_on))
    def only_a_unit_runs_on(m: Model, j: int, k: int, position: int) -> Relation:
        r"""A run can go on only from a unit that is in it.

        $$ c_{jkl} \le u_{jkl} \quad \forall j, k, l $$
        """
        return m.runs_on[j, k, position] <= m.in_run[j, k, position]

    @model.Constraint(sorted({(k, position) for _, k, position in model.runs_on}))
    def run_grows_by_one(m: Model, k: int, position: int) -> Relation:
        r"""Where a run goes on, the next unit has one more before it.

        $$ \sum_j u_{j,k+1,l+1} = \sum_j c_{jkl} \quad \forall k, l $$
        """
        going = sum(m.runs_on[j, k, position] for j in m.TYPES if k < len(ranges[j]))
        coming = sum(m.in_run[j, k + 1, position + 1] for j in m.TYPES if k + 1 < len(ranges[j]))
        return row(coming == going)

    @model.Constraint(model.TYPES, model.POSITIONS, ["least", "most"])
    def age_fits_the_run(m: Model, j: int, position: int, side: str) -> Relation:
        r"""The age lies between those after the shortest units and after the longest.

        It is 0 for a type that is not made here, so rate x age is linear.

        $$ \sum_k \underline{A}_{jk} u_{jkl} \le A_{jl} \le \sum_k \overline{A}_{jk} u_{jkl}
        \quad \forall j, l $$
        """
        limit = sum(
            ranges[j][k][side == "most"] * m.in_run[j, k, position] for k in lengths(j, position)
        )
        return m.age[j, position] >= limit if side == "least" else m.age[j, position] <= limit

    @model.Constraint(model.LATER)
    def age_flows_on(m: Model, position: int) -> Relation:
        r"""Eqs. (13), (14): the age after a unit passes to the next, unless its run ends.

        $$ \sum_j A_{j,l+1} \ge \sum_j (1 + \gamma_j) (A_{jl}
        - \sum_k \overline{A}_{jk} (u_{jkl} - c_{jkl})) + \sum_{j,k} \alpha_j c_{jkl} $$
        """
        last, after = position - 1, 0
        for j in m.TYPES:
            places = [(j, k, last) for k in lengths(j, last)]
            wiped = sum(ranges[j][key[1]][1] * (m.in_run[key] - m.runs_on[key]) for key in places)
            after += (1 + rate[j]) * (m.age[j, last] - wiped)
            after += time[j] * sum(m.runs_on[key] for key in places)
        return sum(m.age[j, position] for j in m.TYPES) >= after


def write_ageing(model: Model, plan: BatchPlan, times: UnitTimes) -> None:
    maintained, slots, before = set(plan.maintenance_after), [], 0
    for position, j in enumerate(plan.components):
        slots.append((j, before, position))
        before = 0 if position in maintained else before + 1
    choose(model.maintained_before, [position + 1 for position in maintained])
    choose(model.in_run, slots)
    choose(model.runs_on, [slot for slot in slots if slot[2] not in maintained])
    put(model.age, {(j, position): times.age[position] for j, _, position in slots})
