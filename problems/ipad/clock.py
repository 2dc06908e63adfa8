"""Shifting and scaling an instance's times so that floating point keeps them exact.

Holding and penalties are prices on differences of times. In doubles such a difference errs by a
share of the times themselves, which late timestamps or a huge price turn into real money. So times
are counted from the start of production and, where they have few decimals, in whole ticks, such as
hundredths.
"""

from decimal import Decimal
from typing import NamedTuple

import numpy as np

from optgap.core.decimals import as_decimal, decimal_places, mapped
from optgap.core.rounding import ROUNDOFF
from optgap.problems.ipad.instance import IpadInstance

TIMES = ("processing", "setup", "initial_setup", "assembly", "travel_time", "service", "window")
RATES = ("holding", "earliness", "tardiness")

FAR = 10
"""A start or a window is moved only if it is this many times later than the work can take."""
_MOST_TIMES = 200_000
"""Finding the decimals of more times than this would take over a few tenths of a second."""
_MOST_PLACES = 60
"""Scaling by more decimals would bring times or prices near the ends of a double's range."""
_HARMLESS = 1e-13
"""Times stay as they are if one rounding of them costs at most this share of the least cost."""


class Reclocked(NamedTuple):
    """An instance in which every plan costs the same as in the original.

    Its time t is `start + t / ticks` in the original.
    """

    instance: IpadInstance
    """It is not validated: a window may be negative, and a time may pass the limit on input."""
    start: float = 0.0
    ticks: float = 1.0
    whole: bool = False
    """Whether all times are known to be whole, so that sums below 2^53 are exact."""


def late_start(instance: IpadInstance) -> float:
    """The time before which nothing happens, if it is large enough to subtract, or else 0."""
    start = float(instance.initial_setup.min())
    return start if start > FAR * instance.processing.sum(axis=1).max() else 0.0


def in_ticks(instance: IpadInstance) -> Reclocked:
    """Shift and scale the times. Each new one is worked out exactly, and rounded once."""
    start, places = late_start(instance), time_places(instance)
    if not (start or places):
        return Reclocked(instance, whole=places == 0)
    ticks = Decimal(10 ** (places or 0))
    fields = {name: getattr(instance, name) for name in IpadInstance.model_fields}
    for name in TIMES:
        origin = as_decimal(start if name in ("initial_setup", "window") else 0)
        if origin or places:
            fields[name] = mapped(fields[name], factor=ticks, origin=origin)
    fields |= {name: fields[name] / float(ticks) for name in RATES}
    for name in (*TIMES, *RATES):
        fields[name].flags.writeable = False  # numba compiles apart for writable arrays
    whole = places is not None
    return Reclocked(IpadInstance.model_construct(**fields), start, float(ticks), whole)


def time_places(instance: IpadInstance) -> int | None:
    """The most decimals in any time, or None if there are too many decimals or times."""
    tables = [getattr(instance, name).ravel() for name in TIMES]
    if sum(map(len, tables)) > _MOST_TIMES:
        return None
    places = decimal_places(np.concatenate(tables))
    return places if places is not None and places <= _MOST_PLACES else None


def for_search(instance: IpadInstance) -> Reclocked:
    """The instance `in_ticks`, or as it is if rounding its times cannot matter to the cost."""
    price = max(getattr(instance, name).max() for name in RATES)
    production = instance.initial_setup.max() + instance.processing.sum(axis=1).max()
    time = max(production + instance.assembly.max(), instance.window.max())
    least_cost = (instance.fixed_cost + instance.travel_cost[:, 0, 1:].min(axis=1)).min()
    harmless = ROUNDOFF * price * time <= _HARMLESS * least_cost
    return Reclocked(instance) if harmless else in_ticks(instance)
