"""Orders and capacities as doubles that give the same verdict on a load as the evaluator."""

from decimal import Decimal

import numpy as np

from optgap.core.arrays import Floats
from optgap.core.decimals import decimal_places, mapped
from optgap.problems.ipad.bounds import CAPACITY_NOISE
from optgap.problems.ipad.instance import IpadInstance

_FEW_UNITS, _MOST_UNITS = 1e11, 2.0**52
"""Between these totals of demand, counted in its last decimal, loads are scaled to whole numbers.

Below them, the slack of `CAPACITY_NOISE` is far less than one such unit, and admits no overload.
Above them, sums are rounded in any case, and the evaluator allows the same slack.
"""


def orders_and_capacities(instance: IpadInstance) -> tuple[Floats, Floats]:
    """Each customer's total order and each vehicle's capacity, possibly rescaled.

    A vehicle can take exactly those orders whose sum is at most its capacity.
    """
    demand, total = instance.demand, float(instance.demand.sum())
    places = decimal_places(np.append(demand, instance.capacity[instance.capacity < 2 * total]))
    if places is None or not _FEW_UNITS * 0.1**places <= total < _MOST_UNITS * 0.1**places:
        return demand.sum(axis=1), instance.capacity * CAPACITY_NOISE
    units = Decimal(10**places)
    return mapped(demand, units).sum(axis=1), mapped(instance.capacity.clip(max=2 * total), units)
