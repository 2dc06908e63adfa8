"""An instance as plain arrays, for the compiled kernels."""

from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.problems.tsasp_parts.bounds import releases
from optgap.problems.tsasp_parts.instance import PartsInstance


class PartsData(NamedTuple):
    duration: Ints
    """`[resource, job]`: the resources are the machines, and then the assembler."""
    release: Ints
    """`[machine, job]`"""
    need: Ints
    """`[part, machine, job]`"""
    weight: Floats
    order_cost: Floats
    holding_cost: Floats
    permutation: bool


def data_of(instance: PartsInstance) -> PartsData:
    need = np.zeros(instance.requirement.shape[::-1], np.int64)
    used = np.unravel_index(np.flatnonzero(instance.requirement), instance.requirement.shape)
    need[used[::-1]] = instance.requirement[used]  # far faster than a transpose, if large
    return PartsData(
        np.vstack((instance.processing.T, instance.assembly)).copy(),
        releases(instance).T.copy(),
        need,
        instance.weight,
        instance.order_cost,
        instance.holding_cost,
        instance.permutation,
    )
