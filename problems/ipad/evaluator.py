"""The definition of production, assembly and distribution: legal plans and their cost."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from optgap.problems.base import Evaluation
from optgap.problems.ipad.instance import IpadInstance, IpadPlan
from optgap.problems.rules import each_exactly_once
from optgap.problems.values import compare, tidy


class Timeline(NamedTuple):
    component_end: dict[int, list[float]]
    """By job, when each machine finishes its component."""
    assembly_end: dict[int, float]
    makespan: float
    arrival: dict[int, float]


def evaluate(instance: IpadInstance, plan: IpadPlan) -> Evaluation:
    """The total cost of Eq. (1), with each job's holding counted once."""
    violations = tuple(_shape_violations(instance, plan)) or tuple(_violations(instance, plan))
    if violations:
        return Evaluation(violations=violations)

    times = timeline(instance, plan)
    used = [(vehicle, route) for vehicle, route in enumerate(plan.routes) if route]
    costs = {
        "travel": math.fsum(
            instance.travel_cost[vehicle, here, there]
            for vehicle, route in used
            for here, there in itertools.pairwise([0, *(customer + 1 for customer in route), 0])
        ),
        "fixed": math.fsum(instance.fixed_cost[vehicle] for vehicle, _ in used),
        "earliness": math.fsum(
            instance.earliness[customer] * max(0, instance.window[customer, 0] - arrival)
            for customer, arrival in times.arrival.items()
        ),
        "tardiness": math.fsum(
            instance.tardiness[customer] * max(0, arrival - instance.window[customer, 1])
            for customer, arrival in times.arrival.items()
        ),
        "holding": math.fsum(
            instance.holding[job]
            * (times.makespan - (max(times.component_end[job]) + instance.assembly[job, machine]))
            for job, machine in enumerate(plan.assembly_machine)
        ),
    }
    breakdown = {name: tidy(cost) for name, cost in costs.items()}
    return Evaluation(
        levels=(math.fsum(costs.values()),), breakdown=breakdown | {"cmax": tidy(times.makespan)}
    )


def timeline(instance: IpadInstance, plan: IpadPlan) -> Timeline:
    """Machines never idle, assembly starts as early as it can, and vehicles never wait."""
    component_end, assembly_end = {}, {}
    assembler_free = [0.0] * instance.assemblers
    clocks = instance.initial_setup[:, plan.sequence[0]]
    for position, job in enumerate(plan.sequence):
        if position:
            clocks = clocks + instance.setup[:, plan.sequence[position - 1], job]
        clocks = clocks + instance.processing[:, job]
        component_end[job] = clocks.tolist()
        machine = plan.assembly_machine[job]
        start = max(assembler_free[machine], *component_end[job])
        assembly_end[job] = assembler_free[machine] = start + instance.assembly[job, machine]

    makespan, arrival = max(assembly_end.values()), {}
    for route in plan.routes:
        place, time = 0, makespan
        for customer in route:
            arrival[customer] = time + instance.travel_time[place, customer + 1]
            place, time = customer + 1, arrival[customer] + instance.service[customer]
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
        if compare([load], [instance.capacity[vehicle]]) > 0:
            yield (
                f"vehicle {vehicle + 1} carries {tidy(load)}, "
                f"above its capacity of {tidy(instance.capacity[vehicle])}"
            )
