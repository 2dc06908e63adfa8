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
    """Jobs to machine and assemble, and the parts to order for them.

    Each job has one component on each machine, which takes its parts from stock when it starts. One
    assembler then joins the components. Time counts in whole periods. Tables are read-only arrays
    that count from 0.

    Attributes
    ----------
    processing : numpy.ndarray
        ``[job, machine]``: the periods that each component takes, at least 1.
    assembly : numpy.ndarray
        ``[job]``: the periods that its assembly takes, at least 1.
    weight : numpy.ndarray
        ``[job]``: the cost of each period until the job is assembled.
    order_cost : numpy.ndarray
        ``[part]``: the cost of each order, whatever its size.
    holding_cost : numpy.ndarray
        ``[part]``: the cost of one unit in stock for one period.
    requirement : numpy.ndarray
        ``[job, machine, part]``: the whole number of units that the component takes.
    lead_time : numpy.ndarray
        ``[part]``: the earliest period in which an order can arrive. By default it is 0.
    permutation : bool
        Whether all machines and the assembler must take the jobs in one order. By default not.
    """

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
        """The number of jobs."""
        return len(self.assembly)

    @property
    def machines(self) -> int:
        """The number of machines, without the assembler."""
        return self.processing.shape[1]

    @property
    def parts(self) -> int:
        """The number of kinds of part."""
        return len(self.order_cost)

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        check_limit(self.processing.size, MAX_PLAN_STEPS, "components", "processing")
        needs = int(np.count_nonzero(self.requirement))
        check_limit(needs, MAX_PLAN_STEPS, "entries above 0", "requirement")
        return self


class Order(Document):
    """A delivery of one kind of part.

    Attributes
    ----------
    part : int
        The part, counted from 0 here and from 1 in files.
    time : int
        The period in which it arrives. Periods count from 0, in files too.
    quantity : int
        The number of units, at least 1.
    """

    part: Index
    time: Total
    quantity: Total


class PartsPlan(Plan):
    """When all work starts, and the orders. Periods count from 0, in files too.

    Attributes
    ----------
    start : tuple of tuple of int
        ``start[job][machine]``: the period in which the component starts.
    assembly_start : tuple of int
        For each job, the period in which its assembly starts.
    orders : tuple of Order
        The deliveries. They must bring exactly what the components take, and in time.
    """

    start: tuple[tuple[Total, ...], ...]
    assembly_start: tuple[Total, ...]
    orders: tuple[Order, ...]
