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

_SUM_ERROR = 1 + 1e-11
"""In doubles, the longest sum of times or of demands errs by less than this factor."""
_ROUNDED_LOAD = Decimal("1.000000000001")
"""Where demands have more digits than a double holds, a load may pass a capacity by this factor."""


class Timeline(NamedTuple, Generic[Number]):
    """When everything happens under a plan, as floats or as exact decimals."""

    component_end: dict[int, list[Number]]
    """By job, when each machine finishes its component."""
    assembly_end: dict[int, Number]
    """By job."""
    makespan: Number
    """Cmax: when the last assembly ends and the vehicles leave."""
    arrival: dict[int, Number]
    """By customer."""


def evaluate(instance: IpadInstance, plan: IpadPlan) -> Evaluation:
    """Check a plan, and work out the total cost of Eq. (1), with each job's holding counted once.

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
    """A job is held from the end of its last component until the vehicles leave.

    Its own assembly time does not count, but any wait for the assembly machine does.
    """
    cost = Decimal(0)
    with exactly():
        for job, machine in enumerate(plan.assembly_machine):
            end = max(times.component_end[job]) + as_decimal(instance.assembly.item(job, machine))
            cost += as_decimal(instance.holding.item(job)) * (times.makespan - end)
    return cost


def _magnitude(instance: IpadInstance, times: Timeline[Decimal]) -> float:
    """How large the terms are that a method adds when it works out this cost in doubles.

    That tells how far its claimed cost may be off. Holding and penalties are prices on differences
    of times, and the times may be far larger than their differences. A penalty counts if it
    applies, or would after a rounding error. Each job and each stop adds one more rounding.
    """
    total = sum(instance.holding.tolist()) * float(times.makespan)
    for customer, time in times.arrival.items():
        arrival, (opens, closes) = float(time), instance.window[customer].tolist()
        if arrival <= opens * _SUM_ERROR:
            total += instance.earliness.item(customer) * opens
        if arrival * _SUM_ERROR >= closes:
            total += instance.tardiness.item(customer) * arrival
    return total * max(1, (instance.jobs + instance.customers) / 4)


def timeline(instance: IpadInstance, plan: IpadPlan) -> Timeline[float]:
    return _timeline(instance, plan, float)


def exact_timeline(instance: IpadInstance, plan: IpadPlan) -> Timeline[Decimal]:
    with exactly():
        return _timeline(instance, plan, as_decimal)


def _timeline(
    instance: IpadInstance, plan: IpadPlan, as_number: Callable[[float], Number]
) -> Timeline[Number]:
    """Machines never idle, assembly starts as early as it can, and vehicles never wait.

    `as_number` turns each time of the instance into the type to calculate in.
    """
    component_end, assembly_end = {}, {}
    assembler_free, clocks = (
        [as_number(0)] * instance.assemblers,
        [as_number(0)] * instance.machines,
    )
    for position, job in enumerate(plan.sequence):
        previous = plan.sequence[position - 1]
        setups = instance.setup[:, previous, job] if position else instance.initial_setup[:, job]
        steps = zip(clocks, setups.tolist(), instance.processing[:, job].tolist(), strict=True)
        component_end[job] = clocks = [clock + as_number(a) + as_number(b) for clock, a, b in steps]
        machine = plan.assembly_machine[job]
        start = max(assembler_free[machine], *clocks)
        assembler_free[machine] = start + as_number(instance.assembly.item(job, machine))
        assembly_end[job] = assembler_free[machine]

    makespan, arrival = max(assembly_end.values()), {}
    for route in plan.routes:
        place, time = 0, makespan
        for customer in route:
            arrival[customer] = time + as_number(instance.travel_time.item(place, customer + 1))
            place, time = (
                customer + 1,
                arrival[customer] + as_number(instance.service.item(customer)),
            )
    return Timeline(component_end, assembly_end, makespan, arrival)


def _shape_violations(instance: IpadInstance, plan: IpadPlan) -> Iterator[str]:
    """Whether the plan places each job and each customer once, on things that exist."""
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
    """The rules: a vehicle serves only where it is allowed, and within its capacity."""
    for vehicle, route in enumerate(plan.routes):
        for customer in route:
            if not instance.allowed[customer, vehicle]:
                yield f"vehicle {vehicle + 1} may not serve customer {customer + 1}"
        load = math.fsum(instance.demand[customer].sum() for customer in route)
        capacity, carries = instance.capacity.item(vehicle), f"vehicle {vehicle + 1} carries"
        if load > capacity * _SUM_ERROR:
            yield f"{carries} {tidy(load)}, above its capacity of {tidy(capacity)}"
        elif load * _SUM_ERROR > capacity and (excess := _slight_excess(instance, route, capacity)):
            yield f"{carries} {excess:g} more than its capacity of {tidy(capacity)}"


def _nearly_fits(instance: IpadInstance, plan: IpadPlan) -> bool:
    """Whether the plan's only fault is an overload within a solver's tolerance."""
    return all(
        instance.allowed[list(route), vehicle].all()
        and instance.demand[list(route)].sum() <= instance.capacity[vehicle] * (1 + 1e-6)
        for vehicle, route in enumerate(plan.routes)
        if route
    )


def _slight_excess(instance: IpadInstance, route: tuple[int, ...], capacity: float) -> float:
    """The exact overload, or 0, where doubles cannot tell the load from the capacity."""
    with exactly():
        load, limit = exact_sum(instance.demand[list(route)]), as_decimal(capacity)
        if load <= limit or (load <= limit * _ROUNDED_LOAD and _has_rounded_loads(instance)):
            return 0.0
        return float(load - limit)


def _has_rounded_loads(instance: IpadInstance) -> bool:
    """Whether demands, their total, or a capacity that matters need all digits of a double.

    Such numbers were probably rounded on their way in, as 1/3 is.
    """
    total = float(instance.demand.sum())
    places = decimal_places(
        np.append(instance.demand, instance.capacity[instance.capacity < 2 * total])
    )
    return places is None or total >= 2.0**52 * 0.1**places
