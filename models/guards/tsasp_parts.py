"""The `tsasp_parts` formulations, with times and quantities divided by their common units.

Time is counted from the first possible start. Once the job sequences, and which purchase order
supplies which job, are fixed, the start times are constrained only by differences, and those are
multiples of the common unit. So some optimal plan starts everything on that grid, and orders
nothing before it is needed. A holding cost is capped where paying it once costs twice the known
plan.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from optgap.core.arrays import Ints
from optgap.core.decimals import exact_sum, exactly
from optgap.core.limits import MAX_VALUE
from optgap.core.rounding import float_below
from optgap.models import tsasp_parts
from optgap.models.formulation import Known, Restated
from optgap.models.guards.common import changed, guarded, lowered, prohibitive
from optgap.problems.tsasp_parts import Order, PartsInstance, PartsPlan
from optgap.problems.tsasp_parts.bounds import releases


@dataclass(frozen=True)
class _Grid:
    """Converts plans between the original instance and the restated one.

    Restated time t is `start + t * period`, and one restated unit of part p is `pack[p]` units.
    """

    start: int
    period: int
    pack: Ints

    def original(self, plan: PartsPlan) -> PartsPlan:
        return _mapped(plan, lambda t: self.start + t * self.period, lambda q, p: q * self.pack[p])

    def restated(self, plan: PartsPlan) -> PartsPlan | None:
        """None for a plan that is off the grid."""
        mapped = _mapped(
            plan,
            lambda t: max(t - self.start, 0) // self.period,
            lambda q, p: q // self.pack[p],
        )
        return mapped if self.original(mapped) == plan else None


def restate(instance: PartsInstance, known: Known) -> Restated:
    """The instance in its common units. The offset is what the time before the first start
    costs."""
    used = instance.requirement.any(axis=(0, 1))
    start = int(releases(instance).min())
    lead_time = np.maximum(instance.lead_time - start, 0) * used
    times = np.concatenate((instance.processing.ravel(), instance.assembly, lead_time))
    period = int(np.gcd.reduce(times))
    pack = np.maximum(np.gcd.reduce(instance.requirement, axis=(0, 1)), 1)
    with exactly():
        offset = float_below(start * exact_sum(instance.weight))
    price_cap = prohibitive(lowered(known, offset).upper)
    weight = instance.weight * period
    holding = np.minimum(instance.holding_cost * period * pack, price_cap) * used
    if max(weight.max(), holding.max()) > MAX_VALUE:
        return Restated(instance, known)

    restated = changed(
        instance,
        processing=instance.processing // period,
        assembly=instance.assembly // period,
        lead_time=lead_time // period,
        requirement=instance.requirement // pack,
        weight=weight,
        order_cost=instance.order_cost * used,
        holding_cost=holding,
    )
    if restated is instance:
        return Restated(instance, known)
    grid = _Grid(start, period, pack)
    plan = None if known.plan is None else grid.restated(known.plan)
    known = replace(lowered(known, offset), plan=plan)
    if plan is None:
        known = replace(known, upper=None)
    return Restated(restated, known, offset, grid.original)


def _mapped(
    plan: PartsPlan, time: Callable[[int], int], quantity: Callable[[int, int], int]
) -> PartsPlan:
    """The plan with `time(t)` for each time, and `quantity(q, part)` for each quantity."""
    return PartsPlan(
        start=tuple(tuple(map(time, row)) for row in plan.start),
        assembly_start=tuple(map(time, plan.assembly_start)),
        orders=tuple(
            Order(part=o.part, time=time(o.time), quantity=int(quantity(o.quantity, o.part)))
            for o in plan.orders
        ),
    )


FORMULATIONS = guarded(tsasp_parts.FORMULATIONS, restate=restate, always_feasible=True)
