"""The data and the decisions of production, assembly and distribution."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from optgap.core.arrays import OPTIONAL, Flags, Floats, Table
from optgap.core.errors import InputError
from optgap.core.instances import Index, Instance, Plan


class IpadInstance(Instance):
    """Jobs to machine and assemble, and customers to deliver them to.

    Each job has one component on each machine, and is then assembled on one assembly machine. All
    vehicles leave when the last assembly ends. Tables are read-only arrays that count from 0. In
    the travel tables, place 0 is the factory and place ``k + 1`` is customer ``k``.

    Attributes
    ----------
    processing : numpy.ndarray
        ``[machine, job]``: the time of each component.
    setup : numpy.ndarray
        ``[machine, previous job, job]``: the setup times.
    initial_setup : numpy.ndarray
        ``[machine, job]``: the setup before a machine's first job. By default it is 0.
    assembly : numpy.ndarray
        ``[job, assembly machine]``: the assembly times.
    holding : numpy.ndarray
        ``[job]``: the cost of holding the job for a unit of time.
    demand : numpy.ndarray
        ``[customer, job]``: the quantities ordered.
    capacity : numpy.ndarray
        ``[vehicle]``: the largest load.
    fixed_cost : numpy.ndarray
        ``[vehicle]``: the cost of using the vehicle at all.
    travel_time : numpy.ndarray
        ``[from place, to place]``: the driving times.
    travel_cost : numpy.ndarray
        ``[vehicle, from place, to place]``: the cost of each leg.
    service : numpy.ndarray
        ``[customer]``: the time spent there.
    window : numpy.ndarray
        ``[customer]``: a pair of times, when the window opens and when it closes.
    earliness : numpy.ndarray
        ``[customer]``: the cost of each unit of time by which a vehicle arrives before the window.
    tardiness : numpy.ndarray
        ``[customer]``: the cost of each unit of time by which it arrives after the window.
    allowed : numpy.ndarray
        ``[customer, vehicle]``: whether the vehicle may serve the customer. By default all may.
    """

    problem: Literal["ipad"] = "ipad"
    processing: Annotated[Floats, Table("machine", "job")]
    setup: Annotated[Floats, Table("machine", "job", "job")]
    initial_setup: Annotated[Floats, Table("machine", "job", fill=0)] = OPTIONAL
    assembly: Annotated[Floats, Table("job", "assembly machine")]
    holding: Annotated[Floats, Table("job")]
    demand: Annotated[Floats, Table("customer", "job")]
    capacity: Annotated[Floats, Table("vehicle")]
    fixed_cost: Annotated[Floats, Table("vehicle")]
    travel_time: Annotated[Floats, Table("1+customer", "1+customer")]
    travel_cost: Annotated[Floats, Table("vehicle", "1+customer", "1+customer")]
    service: Annotated[Floats, Table("customer")]
    window: Annotated[Floats, Table("customer", ("opens", "closes"))]
    earliness: Annotated[Floats, Table("customer")]
    tardiness: Annotated[Floats, Table("customer")]
    allowed: Annotated[Flags, Table("customer", "vehicle", kind="flag", fill=True)] = OPTIONAL

    @property
    def machines(self) -> int:
        """The number of machines that make components."""
        return len(self.processing)

    @property
    def jobs(self) -> int:
        """The number of jobs."""
        return len(self.holding)

    @property
    def assemblers(self) -> int:
        """The number of assembly machines."""
        return self.assembly.shape[1]

    @property
    def customers(self) -> int:
        """The number of customers."""
        return len(self.demand)

    @property
    def vehicles(self) -> int:
        """The number of vehicles."""
        return len(self.capacity)

    @model_validator(mode="after")
    def _check_windows(self) -> Self:
        for customer, (opens, closes) in enumerate(self.window, 1):
            if opens > closes:
                raise InputError(f"window[{customer}]: opens at {opens:g}, after it closes")
        return self


class IpadPlan(Plan):
    """The order of the jobs, where each is assembled, and the routes, all counted from 0.

    Attributes
    ----------
    sequence : tuple of int
        The jobs in the order in which all machines take them.
    assembly_machine : tuple of int
        For each job, its assembly machine.
    routes : tuple of tuple of int
        For each vehicle, its customers in order, without the factory. A route may be empty.
    """

    sequence: tuple[Index, ...]
    assembly_machine: tuple[Index, ...]
    routes: tuple[tuple[Index, ...], ...]
