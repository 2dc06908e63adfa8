"""Bounds for two-stage assembly with batches."""

import numpy as np

from optgap.problems.tables import Floats, Ints
from optgap.problems.tsasp_batch.instance import BatchInstance
from optgap.problems.values import Levels


def least_wear(instance: BatchInstance) -> Floats:
    """By type, the least that any unit but the first loses: to maintenance, or to some age."""
    youngest = instance.component_time[instance.requirement.any(axis=0)].min()
    return np.minimum(instance.maintenance, instance.deterioration * youngest)


def least_time(instance: BatchInstance, counts: Ints) -> float:
    """No sooner can these units be done: one setup a type, and their least wear."""
    wear = least_wear(instance)
    work = (counts * (instance.component_time + wear)).sum() + instance.setup * (counts > 0).sum()
    return float(work - wear[counts > 0].max(initial=0))


def lower_bound(instance: BatchInstance) -> Levels:
    """All assembly follows the first product's units, and some assembly follows all units."""
    first = min(least_time(instance, counts) for counts in instance.requirement)
    everything = least_time(instance, instance.requirement.sum(axis=0))
    assembly = instance.assembly_time
    return (float(max(first + assembly.sum(), everything + assembly.min())),)


def longest_age(instance: BatchInstance) -> float:
    """The age that the machine reaches, at most, if it is never maintained."""
    rate, age = float(instance.deterioration[instance.requirement.any(axis=0)].max()), 0.0
    times = np.repeat(instance.component_time, instance.requirement.sum(axis=0))
    for time in sorted(times.tolist(), reverse=True):
        age += time + rate * age
    return age
