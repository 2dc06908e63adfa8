"""The definition of the hybrid flow shop with assembly: legal plans and their makespan."""

import itertools
from collections.abc import Callable, Iterator

from optgap.core.decimals import Number, as_decimal, exactly
from optgap.core.instances import Evaluation
from optgap.core.values import tidy
from optgap.problems.ahfs.instance import AhfsInstance, AhfsPlan
from optgap.problems.rules import each_exactly_once


def evaluate(instance: AhfsInstance, plan: AhfsPlan) -> Evaluation:
    """Check a plan, and work out its makespan. All work starts as early as the plan allows."""
    if violations := tuple(_violations(instance, plan)):
        return Evaluation(violations=violations)
    if (instance.processing % 1).any() or any(a.time % 1 for a in instance.assemblies):
        # Whole times add up exactly in doubles. With decimals, the errors of thousands of
        # additions would show in the twelfth digit.
        with exactly():
            return _evaluation(instance, plan, as_decimal)
    return _evaluation(instance, plan, float)


def _evaluation(
    instance: AhfsInstance, plan: AhfsPlan, as_number: Callable[[float], Number]
) -> Evaluation:
    machined = part_ends(instance, plan, as_number)[-1]
    makespan = max(assembly_ends(instance, plan, machined, as_number).values())
    breakdown = {"machining_end": tidy(float(max(machined)))}
    return Evaluation(levels=(float(makespan),), breakdown=breakdown)


def part_ends(
    instance: AhfsInstance, plan: AhfsPlan, as_number: Callable[[float], Number]
) -> list[list[Number]]:
    """`[stage][part]`: when the part ends there.

    It starts once it has left the stage before and its machine is free. `as_number` turns each time
    of the instance into the type to calculate in.
    """
    ends, arrival = [], [as_number(0)] * instance.parts
    for machines, times in zip(plan.stages, instance.processing.T.tolist(), strict=True):
        arrival = list(arrival)
        for queue in machines:
            free = as_number(0)
            for part in queue:
                arrival[part] = free = max(free, arrival[part]) + as_number(times[part])
        ends.append(arrival)
    return ends


def assembly_ends(
    instance: AhfsInstance,
    plan: AhfsPlan,
    machined: list[Number],
    as_number: Callable[[float], Number],
) -> dict[int, Number]:
    """When each operation ends, given when each part is `machined`.

    An operation waits for its parts and for the one assembly machine. Its children need no check,
    since they came earlier on that machine.
    """
    ends: dict[int, Number] = {}
    free: Number = as_number(0)
    for number in plan.assembly:
        assembly = instance.assemblies[number]
        for part in assembly.parts:
            free = max(free, machined[part])
        ends[number] = free = free + as_number(assembly.time)
    return ends


def _violations(instance: AhfsInstance, plan: AhfsPlan) -> Iterator[str]:
    """The rules: each stage takes each part once, and each operation follows its children."""
    if len(plan.stages) != instance.stages:
        yield f"the plan has {len(plan.stages)} stages, not {instance.stages}"
    for stage, (machines, count) in enumerate(zip(plan.stages, instance.machines, strict=False), 1):
        if len(machines) > count:
            yield f"stage {stage} lists {len(machines)} machines, but has {count}"
        parts = itertools.chain.from_iterable(machines)
        yield from each_exactly_once(parts, instance.parts, "part", f"stage {stage}")
    count = len(instance.assemblies)
    yield from each_exactly_once(plan.assembly, count, "operation", "the assembly order")
    position = {number: place for place, number in enumerate(plan.assembly)}
    for number, assembly in enumerate(instance.assemblies):
        for child in assembly.children:
            if position.get(child, -1) > position.get(number, count):
                yield f"operation {number + 1} comes before its child, operation {child + 1}"
