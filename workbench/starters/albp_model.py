"""A MILP for line balancing with maintenance scenarios, to make your own.

    optgap validate albp --model albp_model.py:model

Tasks and stations count from 0 here, and from 1 in files and messages. Scenario 0 is regular
operation, and each further one closes a station.
"""

from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo

from optgap.problems.albp import AlbpInstance, AlbpPlan


def model(instance: AlbpInstance) -> tuple[Any, Callable[[], AlbpPlan], Callable[[AlbpPlan], None]]:
    """The model, how to read its solution, and (optionally) how to hold it to a plan."""
    m = pyo.ConcreteModel()
    m.TASKS = pyo.Set(initialize=range(instance.tasks))
    m.STATIONS = pyo.Set(initialize=range(instance.stations))
    m.SCENARIOS = pyo.Set(initialize=range(len(instance.closed)))
    m.CLOSURES = pyo.Set(initialize=range(1, len(instance.closed)))
    m.ARCS = pyo.Set(initialize=sorted(set(instance.precedence)), dimen=2)

    m.placed = pyo.Var(m.TASKS, m.STATIONS, m.SCENARIOS, domain=pyo.Binary)
    m.cycle = pyo.Var(m.SCENARIOS, domain=pyo.NonNegativeReals)
    m.moved = pyo.Var(m.TASKS, m.CLOSURES, domain=pyo.NonNegativeReals)

    @m.Expression(m.TASKS, m.SCENARIOS)
    def station(m: Any, task: int, s: int) -> Any:
        return sum(k * m.placed[task, k, s] for k in m.STATIONS)

    @m.Constraint(m.TASKS, m.SCENARIOS)
    def one_station_each(m: Any, task: int, s: int) -> Any:
        return sum(m.placed[task, k, s] for k in m.STATIONS) == 1

    @m.Constraint(m.STATIONS, m.SCENARIOS)
    def used_unless_closed(m: Any, k: int, s: int) -> Any:
        tasks_here = sum(m.placed[task, k, s] for task in m.TASKS)
        return tasks_here == 0 if k == instance.closed[s] else tasks_here >= 1

    @m.Constraint(m.ARCS, m.SCENARIOS)
    def predecessor_not_downstream(m: Any, before: int, after: int, s: int) -> Any:
        return m.station[before, s] <= m.station[after, s]

    @m.Constraint(m.STATIONS, m.SCENARIOS)
    def load_within_cycle(m: Any, k: int, s: int) -> Any:
        return sum(instance.times[task] * m.placed[task, k, s] for task in m.TASKS) <= m.cycle[s]

    @m.Constraint(m.TASKS, m.CLOSURES, [1, -1])
    def distance_moved(m: Any, task: int, s: int, sign: int) -> Any:
        return m.moved[task, s] >= sign * (m.station[task, s] - m.station[task, 0])

    # Several objectives are minimised one after the other, in the order of their declaration.
    per_cycle, per_move = weights(instance)
    m.regular_cycle = pyo.Objective(expr=m.cycle[0])
    m.maintenance = pyo.Objective(
        expr=per_cycle * sum(m.cycle[s] for s in m.CLOSURES) + per_move * sum(m.moved.values())
    )

    def read_plan() -> AlbpPlan:
        rows = [[round(m.station[task, s]()) for task in m.TASKS] for s in m.SCENARIOS]
        return AlbpPlan(stations=tuple(map(tuple, rows)))

    def fix_plan(plan: AlbpPlan) -> None:
        for task, k, s in m.placed:
            m.placed[task, k, s].fix(int(plan.stations[s][task] == k))

    return m, read_plan, fix_plan


def weights(instance: AlbpInstance) -> tuple[float, float]:
    """What f2 charges for a unit of cycle time under maintenance, and for a move by one station."""
    closures = len(instance.maintenance)
    if instance.weights == "unit" or not closures:
        return 1, 1
    largest_cycles = closures * sum(sorted(instance.times)[instance.stations - 2 :])
    largest_moves = closures * instance.tasks * (instance.stations - 1)
    return 1 / (largest_cycles or 1), 1 / largest_moves
