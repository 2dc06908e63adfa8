"""The data and the decisions of two-stage assembly with batches."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from optgap.core.arrays import Floats, Ints, Table
from optgap.core.errors import InputError
from optgap.core.instances import Amount, Index, Instance, Plan

MAX_UNITS = 100_000


class BatchInstance(Instance):
    """One machine makes units of several types; another assembles them into products."""

    problem: Literal["tsasp-batch"] = "tsasp-batch"
    component_time: Annotated[Floats, Table("type")]
    deterioration: Annotated[Floats, Table("type")]
    assembly_time: Annotated[Floats, Table("product")]
    requirement: Annotated[Ints, Table("product", "type", kind="whole")]
    setup: Amount
    maintenance: Amount

    @property
    def types(self) -> int:
        return len(self.component_time)

    @property
    def products(self) -> int:
        return len(self.assembly_time)

    @property
    def units(self) -> int:
        return int(self.requirement.sum())

    @model_validator(mode="after")
    def _check_units(self) -> Self:
        if not 1 <= self.units <= MAX_UNITS:
            raise InputError(
                f"requirement: the products need {self.units:,} units, "
                f"but it must be 1 to {MAX_UNITS:,}"
            )
        return self


class BatchPlan(Plan):
    """The units' types in order, the positions that maintenance follows, and the product order."""

    components: tuple[Index, ...]
    maintenance_after: tuple[Index, ...] = ()
    products: tuple[Index, ...]
