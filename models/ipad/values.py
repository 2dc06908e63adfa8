"""The times that a plan implies, for writing it into a model."""

from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Floats
from optgap.problems.ipad import IpadInstance, IpadPlan
from optgap.problems.ipad.bounds import leg_times


class PlanTimes(NamedTuple):
    component_end: Floats
    """`[machine, position]`"""
    assembler_end: Floats
    """`[position, assembly machine]`: when it has done its jobs up to that position."""
    makespan: float
    drive: dict[int, float]
    """By place, the time from leaving the factory to arriving there."""


def times_of(instance: IpadInstance, plan: IpadPlan) -> PlanTimes:
    order = list(plan.sequence)
    setups = np.column_stack(
        (instance.initial_setup[:, order[0]], instance.setup[:, order[:-1], order[1:]])
    )
    component_end = (setups + instance.processing[:, order]).cumsum(axis=1)
    assembler_end = np.zeros((instance.jobs, instance.assemblers))
    for position, job in enumerate(order):
        assembler_end[position] = assembler_end[position - 1] if position else 0
        machine = plan.assembly_machine[job]
        start = max(assembler_end[position, machine], component_end[:, position].max())
        assembler_end[position, machine] = start + instance.assembly[job, machine]
    legs = leg_times(instance)
    drive: dict[int, float] = {}
    for route in plan.routes:
        places = [0, *(customer + 1 for customer in route)]
        drive |= dict(zip(places[1:], legs[places[:-1], places[1:]].cumsum(), strict=True))
    return PlanTimes(component_end, assembler_end, float(assembler_end.max()), drive)
