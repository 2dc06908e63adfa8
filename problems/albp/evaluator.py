"""The definition of line balancing: which plans are legal, and what they cost."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from optgap.core.instances import Evaluation
from optgap.core.values import tidy
from optgap.problems.albp.instance import AlbpInstance, AlbpPlan


def evaluate(instance: AlbpInstance, plan: AlbpPlan) -> Evaluation:
    """Check a plan, and work out the pair (CT1, f2) of Eqs. (1) and (2).

    A scenario's cycle time is the load of its fullest station, and CT1 is that of regular
    operation. f2 adds two terms: CT*, the sum of the maintenance scenarios' cycle times, and the
    task alteration TA, the stations by which tasks move from their regular ones. Each is divided by
    its largest possible value, unless the weights are "unit".
    """
    violations = tuple(_shape_violations(instance, plan)) or tuple(_violations(instance, plan))
    if violations:
        return Evaluation(violations=violations)

    regular, *others = plan.stations
    cycle_times = [max(station_loads(instance, row)) for row in plan.stations]
    maintenance_cycles = math.fsum(cycle_times[1:])
    alteration = sum(int(np.abs(np.subtract(row, regular)).sum()) for row in others)
    largest_cycles, largest_alteration = normalizers(instance)

    if instance.weights == "unit":
        second = maintenance_cycles + alteration
    else:
        second = _share(maintenance_cycles, largest_cycles) + _share(alteration, largest_alteration)
    return Evaluation(
        levels=(cycle_times[0], second),
        tie_break=(maintenance_cycles,) if instance.weights == "unit" and others else (),
        breakdown={
            "cycle_times": [tidy(time) for time in cycle_times],
            "alteration": alteration,
            **_names_by_station(instance, plan),
        },
    )


def station_loads(instance: AlbpInstance, stations: Sequence[int]) -> list[float]:
    """The work at each station in one scenario."""
    work: list[list[float]] = [[] for _ in range(instance.stations)]
    for station, time in zip(stations, instance.times.tolist(), strict=True):
        work[station].append(time)
    return [math.fsum(times) for times in work]


def normalizers(instance: AlbpInstance) -> tuple[float, int]:
    """CT*max and TAmax of Eq. (14): the largest values that the two terms of f2 can take.

    With one station closed, the fullest holds all tasks except the shortest one for each other open
    station. A task can move at most from the first station to the last.
    """
    scenarios = len(instance.maintenance)
    fullest_station = math.fsum(sorted(instance.times.tolist())[max(instance.stations - 2, 0) :])
    return scenarios * fullest_station, scenarios * instance.tasks * (instance.stations - 1)


def _names_by_station(instance: AlbpInstance, plan: AlbpPlan) -> dict[str, list[str]]:
    """If tasks have names, those at each station, for the breakdown."""
    if not instance.task_names:
        return {}
    names: dict[str, list[str]] = {}
    for scenario, row in enumerate(plan.stations):
        prefix = f"scenario {scenario + 1}, " if instance.maintenance else ""
        for task in sorted(range(instance.tasks), key=row.__getitem__):
            names.setdefault(f"{prefix}station {row[task] + 1}", []).append(instance.label(task))
    return names


def _share(value: float, largest: float) -> float:
    return value / largest if largest else 0.0


def _shape_violations(instance: AlbpInstance, plan: AlbpPlan) -> Iterator[str]:
    """Whether the plan has a known station for each task in each scenario."""
    if len(plan.stations) != len(instance.closed):
        yield f"the plan has {len(plan.stations)} scenarios, not {len(instance.closed)}"
    for scenario, row in enumerate(plan.stations, 1):
        if len(row) != instance.tasks:
            yield f"scenario {scenario} places {len(row)} tasks, not {instance.tasks}"
        for task, station in enumerate(row[: instance.tasks]):
            if not 0 <= station < instance.stations:
                yield (
                    f"scenario {scenario}: task {instance.mention(task)} is at station "
                    f"{station + 1}, but the stations are 1 to {instance.stations}"
                )


def _violations(instance: AlbpInstance, plan: AlbpPlan) -> Iterator[str]:
    """The rules: a closed station is empty, an open one is not, and precedence holds."""
    arcs = np.fromiter(chain.from_iterable(instance.precedence), int).reshape(-1, 2)
    for scenario, (row, closed) in enumerate(zip(plan.stations, instance.closed, strict=True)):
        where = f"scenario {scenario + 1}"
        for task, station in enumerate(row):
            if station == closed:
                yield (
                    f"{where}: task {instance.mention(task)} is at station {station + 1}, "
                    "which is closed"
                )
        for station in sorted(set(range(instance.stations)) - {closed, *row}):
            yield f"{where}: station {station + 1} is open but holds no task"
        at = np.array(row)
        for before, after in arcs[at[arcs[:, 0]] > at[arcs[:, 1]]].tolist():
            yield (
                f"{where}: task {instance.mention(before)} (station {row[before] + 1}) is "
                f"downstream of its successor, task {instance.mention(after)} "
                f"(station {row[after] + 1})"
            )
