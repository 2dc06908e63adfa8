"""Bounds for two-stage assembly with batches."""

import math

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.core.rounding import below
from optgap.core.values import Levels
from optgap.problems.tsasp_batch.instance import BatchInstance


def least_wear(instance: BatchInstance) -> Floats:
    """By type, the least extra time for any unit but the very first.

    Either maintenance precedes it, or the machine has aged by at least the shortest unit's time.
    """
    youngest = instance.component_time[instance.requirement.any(axis=0)].min()
    return np.minimum(instance.maintenance, instance.deterioration * youngest)


def _least_time(instance: BatchInstance, wear: Floats, counts: Ints) -> float:
    """A lower bound on the time for these `counts` of units, with one setup for each type."""
    kinds = np.flatnonzero(counts)
    if not len(kinds):
        return 0.0
    worn = counts[kinds]
    # The first unit has no wear. It is left out here, as subtracting later could cancel digits.
    worn[wear[kinds].argmax()] -= 1
    work = counts[kinds] * instance.component_time[kinds] + worn * wear[kinds]
    return float(work.sum() + instance.setup * len(kinds))


def lower_bound(instance: BatchInstance) -> Levels:
    """All assembly follows the first product's units, and some assembly follows all units."""
    wear = least_wear(instance)
    first = min(_least_time(instance, wear, counts) for counts in instance.requirement)
    everything = _least_time(instance, wear, instance.requirement.sum(axis=0))
    assembly = instance.assembly_time
    bound = max(first + math.fsum(assembly), everything + assembly.min())
    return (below(float(bound), instance.types + 8),)
