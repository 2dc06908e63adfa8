"""The times that a plan implies, for writing it into a model."""

import numpy as np

from optgap.core.arrays import Floats
from optgap.problems.ahfs import AhfsInstance, AhfsPlan


def ends_of(instance: AhfsInstance, plan: AhfsPlan) -> tuple[Floats, Floats]:
    """When each part ends at each stage, as `[stage, part]`, and when each operation ends."""
    # The extra last row stays 0. As row -1 it is the arrival at stage 0.
    end = np.zeros((instance.stages + 1, instance.parts))
    for stage, queues in enumerate(plan.stages):
        for queue in queues:
            for previous, part in zip((None, *queue), queue, strict=False):
                free = 0 if previous is None else end[stage, previous]
                end[stage, part] = (
                    max(free, end[stage - 1, part]) + instance.processing[part, stage]
                )
    assembled = np.zeros(len(instance.assemblies))
    for number in plan.assembly:
        assembly = instance.assemblies[number]
        start = end[-2, list(assembly.parts)].max(initial=assembled.max())
        assembled[number] = start + assembly.time
    return end[:-1], assembled
