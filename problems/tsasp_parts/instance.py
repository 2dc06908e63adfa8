"""The data and the decisions of two-stage assembly with parts ordering."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import StrictBool, model_validator

from optgap.core.arrays import OPTIONAL, Floats, Ints, Table
from optgap.core.instances import Document, Index, Instance, Plan, Total
from optgap.core.limits import MAX_PLAN_STEPS, check_limit

_RESCALE = (
    "Time counts in whole periods: rescale all times to a finer period, "
    "and the weights and holding costs with them"
)


class PartsInstance(Instance):
    """Each job has one component on each machine, which takes parts from stock when it starts."""

    problem: Literal["tsasp-parts"] = "tsasp-parts"
    processing: Annotated[Ints, Table("job", "machine", kind="whole", minimum=1, advice=_RESCALE)]
    assembly: Annotated[Ints, Table("job", kind="whole", minimum=1, advice=_RESCALE)]
    weight: Annotated[Floats, Table("job")]
    order_cost: Annotated[Floats, Table("part")]
    holding_cost: Annotated[Floats, Table("part")]
    requirement: Annotated[Ints, Table("job", "machine", "part", kind="whole")]
    lead_time: Annotated[Ints, Table("part", kind="whole", fill=0, advice=_RESCALE)] = OPTIONAL
    permutation: StrictBool = False

    @property
    def jobs(self) -> int:
        return len(self.assembly)

    @property
    def machines(self) -> int:
        return self.processing.shape[1]

    @property
    def parts(self) -> int:
        return len(self.order_cost)

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        check_limit(self.processing.size, MAX_PLAN_STEPS, "components", "processing")
        needs = int(np.count_nonzero(self.requirement))
        check_limit(needs, MAX_PLAN_STEPS, "entries above 0", "requirement")
        return self


class Order(Document):
    """`quantity` units of a part arrive in the period `time`."""

    part: Index
    time: Total
    quantity: Total


class PartsPlan(Plan):
    """`start[job][machine]` and `assembly_start[job]` are periods, counted from 0."""

    start: tuple[tuple[Total, ...], ...]
    assembly_start: tuple[Total, ...]
    orders: tuple[Order, ...]
