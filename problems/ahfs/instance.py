"""The data and the decisions of the hybrid flow shop with assembly."""

from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from optgap.core.arrays import Floats, Ints, Table
from optgap.core.errors import InputError
from optgap.core.instances import Amount, Document, Index, Instance, Plan
from optgap.core.limits import MAX_PLAN_STEPS, check_limit

MAX_MACHINES = 10_000


class Assembly(Document):
    """An operation that joins parts and the results of other operations, its children.

    Attributes
    ----------
    time : float
        Its time on the assembly machine.
    parts : tuple of int
        The parts that it takes, counted from 0. By default there are none.
    children : tuple of int
        The operations that must end before it, as positions in the instance's ``assemblies``. By
        default there are none.
    """

    time: Amount
    parts: tuple[Index, ...] = ()
    children: tuple[Index, ...] = ()


class AhfsInstance(Instance):
    """Parts pass stages of identical machines, and one machine assembles them into products.

    Tables are read-only arrays that count from 0.

    Attributes
    ----------
    machines : numpy.ndarray
        ``[stage]``: the number of identical machines.
    processing : numpy.ndarray
        ``[part, stage]``: the processing times.
    assemblies : tuple of Assembly
        The assembly operations, each with a ``time``, ``parts`` and ``children``. They form one
        tree for each product, and use each part once.
    """

    problem: Literal["ahfs"] = "ahfs"
    machines: Annotated[Ints, Table("stage", kind="whole", minimum=1)]
    processing: Annotated[Floats, Table("part", "stage")]
    assemblies: tuple[Assembly, ...]

    @property
    def parts(self) -> int:
        """The number of parts."""
        return len(self.processing)

    @property
    def stages(self) -> int:
        """The number of stages."""
        return len(self.machines)

    def bottom_up(self) -> list[int]:
        """The operations, each after its children."""
        graph = {number: assembly.children for number, assembly in enumerate(self.assemblies)}
        return list(TopologicalSorter(graph).static_order())

    @property
    def sizes(self) -> dict[str, int]:
        return {"stage": self.stages, "part": self.parts, "operation": len(self.assemblies)}

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_limit(self.processing.size, MAX_PLAN_STEPS, "processing times", "processing")
        if self.machines.max() > MAX_MACHINES:
            raise InputError(f"machines: a stage may have at most {MAX_MACHINES:,}")
        users = self._users("parts", "part", self.parts)
        for part in range(self.parts):
            if part not in users:
                raise InputError(f"assemblies: part {part + 1} is never used")
        self._users("children", "operation", len(self.assemblies))
        try:
            self.bottom_up()
        except CycleError as error:
            cycle = " -> ".join(str(number + 1) for number in error.args[1])
            raise InputError(f"assemblies: the operations {cycle} form a cycle") from None
        return self

    def _users(self, field: str, noun: str, count: int) -> dict[int, int]:
        """The operation that uses each part or child. None may be unknown or used twice."""
        users: dict[int, int] = {}
        for number, assembly in enumerate(self.assemblies, 1):
            for item in getattr(assembly, field):
                where = f"assemblies[{number}].{field}"
                if not 0 <= item < count:
                    raise InputError(f"{where}: unknown {noun} {item + 1}; they are 1 to {count}")
                if item in users:
                    raise InputError(
                        f"{where}: {noun} {item + 1} is used twice; operation {users[item]} has it"
                    )
                users[item] = number
        return users

    def _fields_without(self, axis: str, index: int) -> dict[str, Any]:
        """An operation's parts go to its neighbour in the list; its children become products."""
        assemblies = list(self.assemblies)
        if axis == "operation":
            removed = assemblies.pop(index)
            if assemblies:
                heir = assemblies[index - 1]
                assemblies[index - 1] = heir.replace(parts=heir.parts + removed.parts)
        if field := {"part": "parts", "operation": "children"}.get(axis):
            assemblies = [
                a.replace(**{field: [n - (n > index) for n in getattr(a, field) if n != index]})
                for a in assemblies
            ]
        return super()._fields_without(axis, index) | {"assemblies": assemblies}


class AhfsPlan(Plan):
    """The queue of each machine, and the order of assembly, all counted from 0.

    Attributes
    ----------
    stages : tuple of tuple of tuple of int
        ``stages[stage][machine]``: the machine's parts in order.
    assembly : tuple of int
        The assembly operations in order. Each must come after its children.
    """

    stages: tuple[tuple[tuple[Index, ...], ...], ...]
    assembly: tuple[Index, ...]
