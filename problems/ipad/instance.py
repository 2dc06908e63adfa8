"""The data and the decisions of production, assembly and distribution."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from optgap.core.arrays import OPTIONAL, Flags, Floats, Table
from optgap.core.errors import InputError
from optgap.core.instances import Index, Instance, Plan


class IpadInstance(Instance):
    """In the travel tables, place 0 is the factory and place k + 1 is customer k."""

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
        return len(self.processing)

    @property
    def jobs(self) -> int:
        return len(self.holding)

    @property
    def assemblers(self) -> int:
        return self.assembly.shape[1]

    @property
    def customers(self) -> int:
        return len(self.demand)

    @property
    def vehicles(self) -> int:
        return len(self.capacity)

    @model_validator(mode="after")
    def _check_windows(self) -> Self:
        for customer, (opens, closes) in enumerate(self.window, 1):
            if opens > closes:
                raise InputError(f"window[{customer}]: opens at {opens:g}, after it closes")
        return self


class IpadPlan(Plan):
    """The job order, `assembly_machine[job]`, and each vehicle's customers in order."""

    sequence: tuple[Index, ...]
    assembly_machine: tuple[Index, ...]
    routes: tuple[tuple[Index, ...], ...]
