"""A MILP for line balancing with maintenance scenarios, to make your own.

    optgap validate albp --model albp_model.py:model

Tasks and stations count from 0 here, and from 1 in files and messages. Scenario 0 is regular
operation, and each further one closes a station.
"""

from collections.abc import Callable

import pyomo.environ as pyo

from optgap.models.formulation import Expression, Model, Relation
from optgap.problems.albp import AlbpInstance, AlbpPlan


def model(
    instance: AlbpInstance,
) -> tuple[Model, Callable[[], AlbpPlan], Callable[[AlbpPlan], None]]:
    """Return the Pyomo model, `read_plan` and `fix_plan`.

    `read_plan` turns the solved model into a plan. `fix_plan` fixes the variables to a given plan,
    so that `validate` can find legal plans that the model forbids. You may leave it out.
    """
    m = pyo.ConcreteModel()
    m.TASKS = pyo.Set(initialize=range(instance.tasks))
    m.STATIONS = pyo.Set(initialize=range(instance.stations))
    m.SCENARIOS = pyo.Set(initialize=range(len(instance.closed)))
    m.CLOSURES = pyo.Set(initialize=range(1, len(instance.closed)))
    m.ARCS = pyo.Set(initialize=sorted(set(instance.precedence)), dimen=2)

    m.placed = pyo.Var(m.TASKS, m.STATIONS, m.SCENARIOS, domain=pyo.Binary)
    m.cycle = pyo.Var(m.SCENARIOS, domain=pyo.NonNegativeReals)
    m.moved = pyo.Var(m.TASKS, m.CLOSURES, domain=pyo.NonNegativeReals)  # by how many stations

    @m.Expression(m.TASKS, m.SCENARIOS)
    def station(m: Model, task: int, s: int) -> Expression:
        return sum(k * m.placed[task, k, s] for k in m.STATIONS)

    @m.Constraint(m.TASKS, m.SCENARIOS)
    def one_station_each(m: Model, task: int, s: int) -> Relation:
        return sum(m.placed[task, k, s] for k in m.STATIONS) == 1

    @m.Constraint(m.STATIONS, m.SCENARIOS)
    def used_unless_closed(m: Model, k: int, s: int) -> Relation:
        tasks_here = sum(m.placed[task, k, s] for task in m.TASKS)
        return tasks_here == 0 if k == instance.closed[s] else tasks_here >= 1

    @m.Constraint(m.ARCS, m.SCENARIOS)
    def predecessor_not_downstream(m: Model, before: int, after: int, s: int) -> Relation:
        return m.station[before, s] <= m.station[after, s]

    @m.Constraint(m.STATIONS, m.SCENARIOS)
    def load_within_cycle(m: Model, k: int, s: int) -> Relation:
        return sum(instance.times[task] * m.placed[task, k, s] for task in m.TASKS) <= m.cycle[s]

    @m.Constraint(m.TASKS, m.CLOSURES, [1, -1])
    def distance_moved(m: Model, task: int, s: int, sign: int) -> Relation:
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
    """What the second objective charges for a unit of cycle time, and for a move by one station.

    Unless the instance asks for unit weights, each sum is divided by the most that it can be.
    """
    closures = len(instance.maintenance)
    if instance.weights == "unit" or not closures:
        return 1, 1
    largest_cycles = closures * sum(sorted(instance.times)[instance.stations - 2 :])
    largest_moves = closures * instance.tasks * (instance.stations - 1)
    return 1 / (largest_cycles or 1), 1 / largest_moves
