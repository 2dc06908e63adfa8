"""The definition of the hybrid flow shop with assembly: legal plans and their makespan."""

import itertools
from collections.abc import Iterator

from optgap.problems.ahfs.instance import AhfsInstance, AhfsPlan
from optgap.problems.base import Evaluation
from optgap.problems.rules import each_exactly_once
from optgap.problems.values import tidy


def evaluate(instance: AhfsInstance, plan: AhfsPlan) -> Evaluation:
    if violations := tuple(_violations(instance, plan)):
        return Evaluation(violations=violations)
    machined = part_ends(instance, plan)[-1]
    makespan = max(assembly_ends(instance, plan, machined).values())
    return Evaluation(levels=(makespan,), breakdown={"machining_end": tidy(max(machined))})


def part_ends(instance: AhfsInstance, plan: AhfsPlan) -> list[list[float]]:
    """`[stage][part]`. A part starts once it has left the last stage and its machine is free."""
    ends, arrival = [], [0.0] * instance.parts
    for machines, times in zip(plan.stages, instance.processing.T.tolist(), strict=True):
        arrival = list(arrival)
        for queue in machines:
            free = 0.0
            for part in queue:
                arrival[part] = free = max(free, arrival[part]) + times[part]
        ends.append(arrival)
    return ends


def assembly_ends(
    instance: AhfsInstance, plan: AhfsPlan, machined: list[float]
) -> dict[int, float]:
    """An operation waits for its parts, and for the machine, on which its children came earlier."""
    ends, free = {}, 0.0
    for number in plan.assembly:
        assembly = instance.assemblies[number]
        ends[number] = free = max([free, *(machined[p] for p in assembly.parts)]) + assembly.time
    return ends


def _violations(instance: AhfsInstance, plan: AhfsPlan) -> Iterator[str]:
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
