"""The data and the decisions of line balancing."""

from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from optgap.problems.base import Index, Instance, Plan, Whole
from optgap.problems.errors import InputError
from optgap.problems.tables import Floats, Table
from optgap.problems.values import MAX_DECIMALS, common_unit


class AlbpInstance(Instance):
    """Tasks to spread over stations: once in regular operation, and once for each closure."""

    problem: Literal["albp"] = "albp"
    times: Annotated[Floats, Table("task")]
    precedence: tuple[tuple[Index, Index], ...] = ()
    stations: Whole
    maintenance: tuple[Index, ...] = ()
    weights: Literal["normalized", "unit"] = "normalized"

    @property
    def tasks(self) -> int:
        return len(self.times)

    @property
    def closed(self) -> tuple[int | None, ...]:
        """The closed station of each scenario, the regular one first."""
        return (None, *self.maintenance)

    def open_stations(self, scenario: int) -> list[int]:
        return [station for station in range(self.stations) if station != self.closed[scenario]]

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_stations()
        self._check_precedence()
        for task, time in enumerate(self.times):
            if common_unit([time]) is None:
                raise InputError(
                    f"times[{task + 1}] (task {task + 1}) is {time}: "
                    f"round it to at most {MAX_DECIMALS} decimals"
                )
        return self

    def _check_stations(self) -> None:
        if self.stations < 1:
            raise InputError(f"stations: is {self.stations}, but must be at least 1")
        if self.stations > self.tasks:
            raise InputError(
                f"stations: {self.stations} stations are more than the {self.tasks} tasks, "
                "and every station must hold a task"
            )
        for position, station in enumerate(self.maintenance, 1):
            if not 0 <= station < self.stations:
                raise InputError(
                    f"maintenance[{position}]: unknown station {station + 1}; "
                    f"the stations are 1 to {self.stations}"
                )
        if self.maintenance and self.stations == 1:
            raise InputError("maintenance: closing station 1 leaves no station open")

    def _check_precedence(self) -> None:
        sorter: TopologicalSorter[int] = TopologicalSorter()
        for position, (before, after) in enumerate(self.precedence, 1):
            for task in (before, after):
                if not 0 <= task < self.tasks:
                    raise InputError(
                        f"precedence[{position}]: unknown task {task + 1}; "
                        f"the tasks are 1 to {self.tasks}"
                    )
            sorter.add(after, before)
        try:
            sorter.prepare()
        except CycleError as error:
            cycle = " -> ".join(str(task + 1) for task in error.args[1])
            raise InputError(f"precedence: the tasks {cycle} form a cycle") from None

    def _fields_without(self, axis: str, index: int) -> dict[str, Any]:
        kept = [arc for arc in self.precedence if index not in arc]
        precedence = [[task - (task > index) for task in arc] for arc in kept]
        return super()._fields_without(axis, index) | {"precedence": precedence}


class AlbpPlan(Plan):
    """`stations[scenario][task]`, the regular scenario first."""

    stations: tuple[tuple[Index, ...], ...]
