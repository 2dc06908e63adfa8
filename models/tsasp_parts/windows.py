"""The periods in which each component, and each assembly, can start."""

from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Ints
from optgap.models.formulation import Known
from optgap.models.tsasp_parts.paper import durations_of, starts_of
from optgap.problems.tsasp_parts import PartsInstance
from optgap.problems.tsasp_parts.bounds import horizon, releases
from optgap.problems.tsasp_parts.facts import INVENTORY


class Windows(NamedTuple):
    """`[job, resource]`, with the assembler as the last resource."""

    earliest: Ints
    latest: Ints


def windows_of(instance: PartsInstance, known: Known) -> Windows:
    """The earliest and latest starts.

    Given a known plan, a job may be late only by so much that its delay alone does not make the
    total cost exceed that plan's.
    """
    duration, release, weight = durations_of(instance), releases(instance), instance.weight
    earliest = np.column_stack((release, (release + instance.processing).max(axis=1)))
    latest = horizon(instance) - duration
    latest[:, -1] += instance.assembly.sum()
    if known.upper is not None:
        one_order_each = instance.order_cost[instance.requirement.any(axis=(0, 1))].sum()
        least = max(one_order_each, INVENTORY.of(known.facts) or 0)
        spare = known.upper * (1 + 1e-9) - least - weight @ (earliest + duration)[:, -1]
        delay = np.divide(spare, weight, out=np.full(instance.jobs, np.inf), where=weight > 0)
        latest[:, -1] = np.minimum(latest[:, -1], earliest[:, -1] + np.floor(delay))
    latest[:, :-1] = np.minimum(latest[:, :-1], latest[:, -1:] - instance.processing)
    if known.plan is not None:  # keep the known plan feasible, however long it idles
        latest = np.maximum(latest, starts_of(known.plan))
    return Windows(earliest, latest)
