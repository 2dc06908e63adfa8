"""The data and the decisions of line balancing."""

from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from optgap.core.arrays import Floats, Table
from optgap.core.errors import InputError
from optgap.core.instances import Index, Instance, Name, Plan, Whole
from optgap.core.limits import MAX_SCENARIOS, check_limit
from optgap.core.values import MAX_DECIMALS, has_few_decimals

Arc = Annotated[tuple[Index, Index], Field(title="before, after")]


class AlbpInstance(Instance):
    """A line to balance in regular operation, and again for each station under maintenance.

    Tasks and stations count from 0 here, and from 1 in files and in ``to_json()``.

    Attributes
    ----------
    times : numpy.ndarray
        ``times[task]``: the task times, with up to 6 decimals.
    precedence : tuple of (int, int)
        The arcs ``(before, after)``, which must form no cycle. By default there are none.
    stations : int
        The number of stations, at most one for each task.
    maintenance : tuple of int
        The closed station of each scenario after the regular one. By default there are none.
    weights : {"normalized", "unit"}
        Whether the second objective divides its two terms by their largest values, which is the
        default, or adds them as they are.
    task_names : tuple of str or None
        Optionally, a distinct name for each task.
    """

    problem: Literal["albp"] = "albp"
    times: Annotated[Floats, Table("task")]
    precedence: tuple[Arc, ...] = ()
    stations: Whole
    maintenance: tuple[Index, ...] = ()
    weights: Literal["normalized", "unit"] = "normalized"
    task_names: tuple[Name, ...] | None = None

    @property
    def tasks(self) -> int:
        """The number of tasks."""
        return len(self.times)

    @property
    def closed(self) -> tuple[int | None, ...]:
        """The closed station of each scenario, starting with None for the regular one."""
        return (None, *self.maintenance)

    def open_stations(self, scenario: int) -> list[int]:
        """The stations that work in a scenario. Scenario 0 is regular operation."""
        return [station for station in range(self.stations) if station != self.closed[scenario]]

    def label(self, task: int) -> str:
        """What a user calls a task: its name, or else its number."""
        return self.task_names[task] if self.task_names else str(task + 1)

    def mention(self, task: int) -> str:
        """The label within a sentence, where quotes tell a name from a number."""
        return repr(self.label(task)) if self.task_names else self.label(task)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_names()
        self._check_stations()
        self._check_precedence()
        for task, time in enumerate(self.times):
            if not has_few_decimals(time):
                raise InputError(
                    f"times[{task + 1}] (task {self.mention(task)}) is {time}: "
                    f"round it to at most {MAX_DECIMALS} decimals"
                )
        return self

    def _check_names(self) -> None:
        if self.task_names is None:
            return
        if len(self.task_names) != self.tasks:
            raise InputError(f"task_names: {len(self.task_names)} names for {self.tasks} tasks")
        first_use: dict[str, int] = {}
        for position, name in enumerate(self.task_names, 1):
            if not name.strip():
                raise InputError(f"task_names[{position}]: the name is blank")
            if first_use.setdefault(name, position) != position:
                raise InputError(
                    f"task_names[{position}]: {name!r} already names task {first_use[name]}"
                )

    def _check_stations(self) -> None:
        check_limit(len(self.maintenance), MAX_SCENARIOS, "scenarios", "maintenance")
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
            cycle = " -> ".join(self.mention(task) for task in error.args[1])
            raise InputError(f"precedence: the tasks {cycle} form a cycle") from None

    def _fields_without(self, axis: str, index: int) -> dict[str, Any]:
        kept = [arc for arc in self.precedence if index not in arc]
        precedence = [[task - (task > index) for task in arc] for arc in kept]
        names = self.task_names and self.task_names[:index] + self.task_names[index + 1 :]
        changes = {"precedence": precedence, "task_names": names}
        return super()._fields_without(axis, index) | changes


class AlbpPlan(Plan):
    """The station of each task in each scenario, counted from 0.

    Attributes
    ----------
    stations : tuple of tuple of int
        ``stations[scenario][task]``. The regular scenario comes first, and the others follow in the
        order of the instance's ``maintenance``.
    """

    stations: tuple[tuple[Index, ...], ...]
