"""The times that a plan implies, for writing it into a model, and how large they can be."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.problems.tsasp_batch import BatchInstance, BatchPlan


class UnitTimes(NamedTuple):
    age: Floats
    """By position, the machine's age when the unit starts."""
    end: Floats
    made: Ints
    """`[position, type]`: the units made up to and including that position."""
    release: list[int]
    """By place in the product order, the first position at which its units are all made."""


def times_of(instance: BatchInstance, plan: BatchPlan) -> UnitTimes:
    age, end = np.zeros((2, instance.units))
    clock = worn = 0.0
    for position, kind in enumerate(plan.components):
        if position - 1 in plan.maintenance_after:
            clock, worn = clock + instance.maintenance, 0.0
        changed = position == 0 or plan.components[position - 1] != kind
        duration = instance.component_time[kind] + instance.deterioration[kind] * worn
        clock += instance.setup * changed + duration
        age[position], end[position], worn = worn, clock, worn + duration
    made = np.eye(instance.types, dtype=np.int64)[list(plan.components)].cumsum(axis=0)
    needed = instance.requirement[list(plan.products)].cumsum(axis=0)
    release = [int((made >= need).all(axis=1).argmax()) if need.any() else -1 for need in needed]
    return UnitTimes(age, end, made, release)


def longest_work(instance: BatchInstance) -> Floats:
    """By position, the most time spent on units up to its end. No age exceeds it either.

    The worst case has the longest units first, at the highest rate, without maintenance. That grows
    exponentially, and a huge M misleads solvers. So it is capped at 100 times the time needed with
    a setup and a maintenance for every unit, which excludes only plans that are far from optimal.
    """
    needed = instance.requirement.sum(axis=0)
    times = np.sort(np.repeat(instance.component_time, needed))[::-1]
    growth = 1 + float(instance.deterioration[needed > 0].max())
    most = 100 * float(times.sum() + instance.units * (instance.setup + instance.maintenance))
    ages = accumulate(times.tolist(), lambda age, time: min(growth * age + time, most))
    return np.array(list(ages))
