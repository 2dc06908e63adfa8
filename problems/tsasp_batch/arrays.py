"""An instance as plain arrays, for the compiled kernels."""

from typing import NamedTuple

from optgap.core.arrays import Floats, Ints
from optgap.problems.tsasp_batch.instance import BatchInstance


class BatchData(NamedTuple):
    """The instance's fields. `rate` is its deterioration, and `need` its requirement."""

    time: Floats
    rate: Floats
    assembly: Floats
    need: Ints
    setup: float
    maintenance: float


def data_of(instance: BatchInstance) -> BatchData:
    return BatchData(
        instance.component_time,
        instance.deterioration,
        instance.assembly_time,
        instance.requirement,
        instance.setup,
        instance.maintenance,
    )
