"""Orders and capacities that doubles compare as the evaluator does."""

from decimal import Decimal

import numpy as np

from optgap.core.arrays import Floats
from optgap.core.decimals import decimal_places, mapped
from optgap.problems.ipad.bounds import CAPACITY_NOISE
from optgap.problems.ipad.instance import IpadInstance

_FEW_UNITS, _MOST_UNITS = 1e11, 2.0**52
"""Of all orders, in their last decimal. Below the first, `CAPACITY_NOISE` is far less than a unit.
From the second on, sums are rounded and the evaluator allows that noise too."""


def orders_and_capacities(instance: IpadInstance) -> tuple[Floats, Floats]:
    """In any unit: a vehicle can take the orders whose sum is at most its capacity."""
    demand, total = instance.demand, float(instance.demand.sum())
    places = decimal_places(np.append(demand, instance.capacity[instance.capacity < 2 * total]))
    if places is None or not _FEW_UNITS * 0.1**places <= total < _MOST_UNITS * 0.1**places:
        return demand.sum(axis=1), instance.capacity * CAPACITY_NOISE
    units = Decimal(10**places)
    return mapped(demand, units).sum(axis=1), mapped(instance.capacity.clip(max=2 * total), units)
