"""Bounds on cost and on time for two-stage assembly with parts ordering."""

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.core.rounding import below, next_multiple
from optgap.core.values import Levels, common_unit
from optgap.problems.tsasp_parts.instance import PartsInstance


def releases(instance: PartsInstance) -> Ints:
    """`[job, machine]`: when all the parts of a component can have arrived."""
    release = np.zeros(instance.processing.size, np.int64)
    if instance.lead_time.any():
        component, part = np.divmod(np.flatnonzero(instance.requirement), instance.parts)
        np.maximum.at(release, component, instance.lead_time[part])
    return release.reshape(instance.processing.shape)


def horizon(instance: PartsInstance) -> int:
    """A period by which some optimal plan has ended every component.

    Once the last lead time has passed, a period in which every machine idles can be cut out.
    """
    # This avoids `releases` on purpose. The searches use that, and a bug in it must not reach the
    # `paper` model, against which they are checked.
    needed = instance.requirement.any(axis=(0, 1))
    return int(instance.lead_time[needed].max(initial=0)) + int(instance.processing.sum())


def cost_step(instance: PartsInstance) -> float | None:
    """Times and quantities are whole, so every cost is a multiple of the prices' common unit."""
    unit = common_unit([*instance.weight, *instance.order_cost, *instance.holding_cost])
    return None if unit is None else float(unit)


def lower_bound(instance: PartsInstance) -> Levels:
    bound = completion_bound(instance) + inventory_bound(instance)
    roundings = instance.jobs + instance.parts + 10
    return (next_multiple(below(bound, roundings), cost_step(instance)),)


def completion_bound(instance: PartsInstance) -> float:
    """A bound on the weighted completion times.

    It schedules each machine, and the assembler, alone and in the best order for it (Smith 1956).
    """
    release, weight = releases(instance), instance.weight
    ready = (release + instance.processing).max(axis=1)
    assembly = float((weight * instance.assembly).sum())
    bounds = [
        _weighted_completion(instance.processing[:, i], weight, release[:, i].min()) + assembly
        for i in range(instance.machines)
    ]
    bounds.append(_weighted_completion(instance.assembly, weight, ready.min()))
    return max(*bounds, float((weight * ready).sum()) + assembly)


def inventory_bound(instance: PartsInstance) -> float:
    """A bound on the cost of ordering and holding.

    Each used part is ordered at least once. On a machine, every component but the first then needs
    an order of its own, or parts that were held while another component ran.
    """
    rate = instance.holding_cost * instance.processing.min(axis=0)[:, None]
    # `[machine, part]`: the largest extra cost goes to `first`, which is free, and the rest add up.
    total, first = np.zeros((2, instance.machines, instance.parts))
    for need in instance.requirement:
        extra = np.minimum(rate * need, instance.order_cost)
        total += np.minimum(first, extra)
        first = np.maximum(first, extra)
    used = instance.requirement.any(axis=(0, 1))
    return float((instance.order_cost + total.max(axis=0))[used].sum())


def _weighted_completion(durations: Ints, weight: Floats, start: int) -> float:
    order = np.argsort(-weight / durations)
    return float((weight[order] * (start + durations[order].cumsum())).sum())
