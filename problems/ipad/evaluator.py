"""The definition of production, assembly and distribution: legal plans and their cost."""

import itertools
import math
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Generic, NamedTuple

import numpy as np

from optgap.core.decimals import Number, as_decimal, decimal_places, exact_sum, exactly
from optgap.core.instances import Evaluation
from optgap.core.values import tidy
from optgap.problems.ipad.instance import IpadInstance, IpadPlan
from optgap.problems.rules import each_exactly_once

_LONG_SUM = 1 + 1e-11
"""In doubles, the longest sum of times or of demands errs by less than this factor."""
_ROUNDED_LOAD = Decimal("1.000000000001")
"""Where demands have more digits than a double holds, a load may pass a capacity by this factor."""


class Timeline(NamedTuple, Generic[Number]):
    component_end: dict[int, list[Number]]
    """By job, when each machine finishes its component."""
    assembly_end: dict[int, Number]
    makespan: Number
    arrival: dict[int, Number]


def evaluate(instance: IpadInstance, plan: IpadPlan) -> Evaluation:
    """The total cost of Eq. (1), with each job's holding counted once.

    The arithmetic is exact, since a huge price may be paid on a tiny difference of late times.
    """
    if violations := tuple(_shape_violations(instance, plan)):
        return Evaluation(violations=violations)
    if violations := tuple(_violations(instance, plan)):
        return Evaluation(violations=violations, marginal=_nearly_fits(instance, plan))

    times = exact_timeline(instance, plan)
    travel = fixed = earliness = tardiness = Decimal(0)
    with exactly():
        for vehicle, route in enumerate(plan.routes):
            if route:
                fixed += as_decimal(instance.fixed_cost.item(vehicle))
                for here, there in itertools.pairwise([0, *(k + 1 for k in route), 0]):
                    travel += as_decimal(instance.travel_cost.item(vehicle, here, there))
        for customer, arrival in times.arrival.items():
            opens, closes = map(as_decimal, instance.window[customer].tolist())
            if arrival < opens:
                earliness += as_decimal(instance.earliness.item(customer)) * (opens - arrival)
            if arrival > closes:
                tardiness += as_decimal(instance.tardiness.item(customer)) * (arrival - closes)
        holding = holding_cost(instance, plan, times)
        total = travel + fixed + earliness + tardiness + holding
    breakdown = {
        "travel": travel,
        "fixed": fixed,
        "earliness": earliness,
        "tardiness": tardiness,
        "holding": holding,
        "cmax": times.makespan,
    }
    return Evaluation(
        levels=(float(total),),
        breakdown={name: tidy(float(value)) for name, value in breakdown.items()},
        magnitude=_magnitude(instance, times),
    )


def holding_cost(instance: IpadInstance, plan: IpadPlan, times: Timeline[Decimal]) -> Decimal:
    """A job is held from the end of its assembly, had it not waited, until the vehicles leave."""
    cost = Decimal(0)
    with exactly():
        for job, machine in enumerate(plan.assembly_machine):
            end = max(times.component_end[job]) + as_decimal(instance.assembly.item(job, machine))
            cost += as_decimal(instance.holding.item(job)) * (times.makespan - end)
    return cost


def _magnitude(instance: IpadInstance, times: Timeline[Decimal]) -> float:
    """Holding and penalties are prices on differences of times, which may be far larger than they.

    A penalty counts only if it applies, or would with a time that is rounded the other way. Each
    job and each stop rounds the clock again.
    """
    total = sum(instance.holding.tolist()) * float(times.makespan)
    for customer, time in times.arrival.items():
        arrival, (opens, closes) = float(time), instance.window[customer].tolist()
        if arrival <= opens * _LONG_SUM:
            total += instance.earliness.item(customer) * opens
        if arrival * _LONG_SUM >= closes:
            total += instance.tardiness.item(customer) * arrival
    return total * max(1, (instance.jobs + instance.customers) / 4)


def timeline(instance: IpadInstance, plan: IpadPlan) -> Timeline[float]:
    return _timeline(instance, plan, float)


def exact_timeline(instance: IpadInstance, plan: IpadPlan) -> Timeline[Decimal]:
    with exactly():
        return _timeline(instance, plan, as_decimal)


def _timeline(
    instance: IpadInstance, plan: IpadPlan, read: Callable[[float], Number]
) -> Timeline[Number]:
    """Machines never idle, assembly starts as early as it can, and vehicles never wait."""
    component_end, assembly_end = {}, {}
    assembler_free, clocks = [read(0)] * instance.assemblers, [read(0)] * instance.machines
    for position, job in enumerate(plan.sequence):
        previous = plan.sequence[position - 1]
        setups = instance.setup[:, previous, job] if position else instance.initial_setup[:, job]
        steps = zip(clocks, setups.tolist(), instance.processing[:, job].tolist(), strict=True)
        component_end[job] = clocks = [clock + read(a) + read(b) for clock, a, b in steps]
        machine = plan.assembly_machine[job]
        start = max(assembler_free[machine], *clocks)
        assembler_free[machine] = start + read(instance.assembly.item(job, machine))
        assembly_end[job] = assembler_free[machine]

    makespan, arrival = max(assembly_end.values()), {}
    for route in plan.routes:
        place, time = 0, makespan
        for customer in route:
            arrival[customer] = time + read(instance.travel_time.item(place, customer + 1))
            place, time = customer + 1, arrival[customer] + read(instance.service.item(customer))
    return Timeline(component_end, assembly_end, makespan, arrival)


def _shape_violations(instance: IpadInstance, plan: IpadPlan) -> Iterator[str]:
    yield from each_exactly_once(plan.sequence, instance.jobs, "job", "the sequence")
    if len(plan.assembly_machine) != instance.jobs:
        yield f"assembly_machine has {len(plan.assembly_machine)} entries for {instance.jobs} jobs"
    for job, machine in enumerate(plan.assembly_machine, 1):
        if not 0 <= machine < instance.assemblers:
            yield (
                f"job {job} is on assembly machine {machine + 1}, "
                f"but those are 1 to {instance.assemblers}"
            )
    if len(plan.routes) != instance.vehicles:
        yield f"the plan has {len(plan.routes)} routes for {instance.vehicles} vehicles"
    visits = itertools.chain.from_iterable(plan.routes)
    yield from each_exactly_once(visits, instance.customers, "customer", "the set of routes")


def _violations(instance: IpadInstance, plan: IpadPlan) -> Iterator[str]:
    for vehicle, route in enumerate(plan.routes):
        for customer in route:
            if not instance.allowed[customer, vehicle]:
                yield f"vehicle {vehicle + 1} may not serve customer {customer + 1}"
        load = math.fsum(instance.demand[customer].sum() for customer in route)
        capacity, carries = instance.capacity.item(vehicle), f"vehicle {vehicle + 1} carries"
        if load > capacity * _LONG_SUM:
            yield f"{carries} {tidy(load)}, above its capacity of {tidy(capacity)}"
        elif load * _LONG_SUM > capacity and (excess := _slight_excess(instance, route, capacity)):
            yield f"{carries} {excess:g} more than its capacity of {tidy(capacity)}"


def _nearly_fits(instance: IpadInstance, plan: IpadPlan) -> bool:
    return all(
        instance.allowed[list(route), vehicle].all()
        and instance.demand[list(route)].sum() <= instance.capacity[vehicle] * (1 + 1e-6)
        for vehicle, route in enumerate(plan.routes)
        if route
    )


def _slight_excess(instance: IpadInstance, route: tuple[int, ...], capacity: float) -> float:
    """By how much a load that doubles cannot tell from the capacity passes it, or 0."""
    with exactly():
        load, limit = exact_sum(instance.demand[list(route)]), as_decimal(capacity)
        if load <= limit or (load <= limit * _ROUNDED_LOAD and _has_rounded_loads(instance)):
            return 0.0
        return float(load - limit)


def _has_rounded_loads(instance: IpadInstance) -> bool:
    """Whether a demand or a capacity that can bind, or the total demand, fills a double."""
    total = float(instance.demand.sum())
    places = decimal_places(
        np.append(instance.demand, instance.capacity[instance.capacity < 2 * total])
    )
    return places is None or total >= 2.0**52 * 0.1**places
