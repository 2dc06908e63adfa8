"""An instance as plain arrays, for the compiled kernels."""

from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Flags, Floats
from optgap.problems.ipad.bounds import leg_times
from optgap.problems.ipad.clock import for_search
from optgap.problems.ipad.instance import IpadInstance
from optgap.problems.ipad.loads import orders_and_capacities


class IpadData(NamedTuple):
    """The instance's tables. `orders` is each customer's total demand, `legs` as `leg_times`."""

    steps: Floats
    """`[previous job, job, machine]`: setup plus processing. The last row is for the first job."""
    assembly: Floats
    holding: Floats
    orders: Floats
    capacity: Floats
    allowed: Flags
    fixed_cost: Floats
    travel_cost: Floats
    legs: Floats
    window: Floats
    earliness: Floats
    tardiness: Floats


def data_of(instance: IpadInstance) -> IpadData:
    """The arrays, with times shifted and scaled by `for_search`."""
    instance = for_search(instance).instance
    steps = np.empty((instance.jobs + 1, instance.jobs, instance.machines))
    steps[:-1], steps[-1] = instance.setup.transpose(1, 2, 0), instance.initial_setup.T
    steps += instance.processing.T
    return IpadData(
        steps,
        instance.assembly,
        instance.holding,
        *orders_and_capacities(instance),
        instance.allowed,
        instance.fixed_cost,
        instance.travel_cost,
        leg_times(instance),
        instance.window,
        instance.earliness,
        instance.tardiness,
    )
