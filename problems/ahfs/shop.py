"""An instance as plain arrays, for the models, kernels and bounds."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.core.values import common_unit
from optgap.problems.ahfs.instance import AhfsInstance


class Shop(NamedTuple):
    times: Floats
    """`[stage, part]`"""
    machines: Ints
    """By stage, but no more than there are parts."""
    operation_of: Ints
    """By part, the operation that takes it."""
    assembly_time: Floats
    parent: Ints
    """By operation, the one that takes its result, or -1 for a product's last."""
    bottom_up: Ints
    """The operations, each after its children."""
    heads: Floats
    """`[stage, part]`: the part's time at earlier stages."""
    tails: Floats
    """`[stage, part]`: the part's time at later stages."""
    chain: Floats
    """By operation, its time and that of all operations above it."""
    unit: float
    """A number of which all times are whole multiples, or 0 if there is none."""


@lru_cache(maxsize=4)
def shop_of(instance: AhfsInstance) -> Shop:
    times = instance.processing.T.copy()
    assembly_time = np.array([assembly.time for assembly in instance.assemblies])
    operation_of, parent = np.empty(instance.parts, np.int64), np.full(len(assembly_time), -1)
    bottom_up, chain = instance.bottom_up(), assembly_time.copy()
    for number in reversed(bottom_up):
        assembly = instance.assemblies[number]
        operation_of[list(assembly.parts)], parent[list(assembly.children)] = number, number
        chain[list(assembly.children)] += chain[number]
    return Shop(
        times,
        np.minimum(instance.machines, instance.parts),
        operation_of,
        assembly_time,
        parent,
        np.array(bottom_up),
        _sums_before(times),
        _sums_before(times[::-1])[::-1].copy(),
        chain,
        float(common_unit([*np.unique(times), *assembly_time]) or 0),
    )


def _sums_before(times: Floats) -> Floats:
    """The sum of the earlier rows. Subtracting a row of 10^9 from a total would cancel digits."""
    sums = np.zeros_like(times)
    sums[1:] = times[:-1].cumsum(axis=0)
    return sums
