"""The data and the decisions of two-stage assembly with batches."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from optgap.core.arrays import Floats, Ints, Table
from optgap.core.errors import InputError
from optgap.core.instances import Amount, Index, Instance, Plan

MAX_UNITS = 100_000


class BatchInstance(Instance):
    """One machine makes units of several types, and another assembles them into products.

    The first machine needs a setup at the start and at each change of type. It slows down with its
    age, the time spent on units since the last maintenance. Tables are read-only arrays that count
    from 0.

    Attributes
    ----------
    component_time : numpy.ndarray
        ``[type]``: the time of a unit on a fresh machine.
    deterioration : numpy.ndarray
        ``[type]``: a unit's extra time for each unit of the machine's age.
    assembly_time : numpy.ndarray
        ``[product]``: the assembly times.
    requirement : numpy.ndarray
        ``[product, type]``: the whole number of units that the product needs.
    setup : float
        The time of a setup.
    maintenance : float
        The time of a maintenance, which resets the age to 0.
    """

    problem: Literal["tsasp-batch"] = "tsasp-batch"
    component_time: Annotated[Floats, Table("type")]
    deterioration: Annotated[Floats, Table("type")]
    assembly_time: Annotated[Floats, Table("product")]
    requirement: Annotated[Ints, Table("product", "type", kind="whole")]
    setup: Amount
    maintenance: Amount

    @property
    def types(self) -> int:
        """The number of types of component."""
        return len(self.component_time)

    @property
    def products(self) -> int:
        """The number of products."""
        return len(self.assembly_time)

    @property
    def units(self) -> int:
        """The number of units that all products need together."""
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
    """The order of the units, the maintenances, and the order of assembly, all counted from 0.

    Attributes
    ----------
    components : tuple of int
        The type of each unit, in the order in which they are made.
    maintenance_after : tuple of int
        The positions in ``components`` that a maintenance follows. By default there are none.
    products : tuple of int
        The products in the order of assembly.
    """

    components: tuple[Index, ...]
    maintenance_after: tuple[Index, ...] = ()
    products: tuple[Index, ...]
