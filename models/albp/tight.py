"""A strong model of line balancing, on variables "the task is done by this station".

With them precedence needs no station numbers (Ritt and Costa 2018), and a task's shift is the
count of stations at which two scenarios disagree. A variable exists only inside the task's window
of possible stations. With a known plan, the upper level holds only strictly shorter cycle times.
On the lower levels of a graph with few closed sets of tasks, `borders` adds cuts on the moves.
"""

import math

import pyomo.environ as pyo

from optgap.models.albp.borders import add_borders, write_borders
from optgap.models.albp.distances import distances_of
from optgap.models.albp.paper import REGULAR, add_second_objective, step
from optgap.models.albp.windows import Scenario, budget_of, scenarios_of
from optgap.models.formulation import (
    EmptyModelError,
    Expression,
    Formulation,
    Known,
    Model,
    Relation,
)
from optgap.models.variables import row
from optgap.problems.albp import AlbpInstance, AlbpPlan
from optgap.problems.albp.line import Line, line_of


def build(instance: AlbpInstance, known: Known) -> Model:
    line = line_of(instance)
    scenarios, budget = scenarios_of(line, known), budget_of(line, known)
    if distances := distances_of(line, scenarios, math.inf if budget is None else budget):
        scenarios = distances.scenarios
    model = pyo.ConcreteModel("albp tight")
    model.windows = scenarios
    model.TASKS = pyo.Set(initialize=range(instance.tasks))
    model.SCENARIOS = pyo.Set(initialize=range(len(scenarios)))
    model.POSITIONS = pyo.Set(
        dimen=2,
        initialize=[(p, s) for s in model.SCENARIOS for p in range(len(scenarios[s].stations))],
    )
    model.CHOICES = pyo.Set(
        dimen=3,
        initialize=[
            (task, position, s)
            for s, scenario in enumerate(scenarios)
            for task in model.TASKS
            for position in range(scenario.earliest[task], scenario.latest[task])
        ],
    )
    model.done = pyo.Var(model.CHOICES, domain=pyo.Binary)
    model.cycle = pyo.Var(
        model.SCENARIOS,
        domain=pyo.Integers,
        bounds=lambda m, s: (scenarios[s].shortest_cycle, scenarios[s].longest_cycle),
    )

    _add_order(model, line, scenarios)
    _add_loads(model, line, scenarios)
    if known.level:
        cycles = sum(model.cycle[s] for s in range(1, len(scenarios)))
        moves = _add_alteration(model, instance)
        if distances:
            add_borders(model, distances, lambda i, j: _done(model, i, j, REGULAR), moves)
        add_second_objective(model, line, known, cycles, sum(moves.values()))
        return model

    @model.Objective()
    def regular_cycle_time(m: Model) -> Expression:
        r"""Eq. (1): minimise the cycle time of regular operation.

        $$ \min CT_1 $$
        """
        return float(line.unit) * m.cycle[REGULAR]

    return model


def _done(m: Model, task: int, position: int, scenario: int) -> Expression:
    """1 if the task is at this position or before it. Outside its window that is a constant.

    A position counts only the stations that are open in the scenario.
    """
    if position < m.windows[scenario].earliest[task]:
        return 0
    if position >= m.windows[scenario].latest[task]:
        return 1
    return m.done[task, position, scenario]


def _at(m: Model, task: int, position: int, scenario: int) -> Expression:
    """1 if the task is at exactly this position."""
    return _done(m, task, position, scenario) - _done(m, task, position - 1, scenario)


def _add_order(model: Model, line: Line, scenarios: list[Scenario]) -> None:
    model.ARC_CHOICES = pyo.Set(
        dimen=4,
        initialize=[
            (before, after, position, s)
            for s, scenario in enumerate(scenarios)
            for before, after in line.arcs
            for position in range(scenario.earliest[after], scenario.latest[before])
        ],
    )

    @model.Constraint(model.CHOICES)
    def done_stays_done(m: Model, task: int, position: int, scenario: int) -> Relation:
        r"""A task that is done by one open station is done by the next.

        $$ y_{i,j,s} \le y_{i,j+1,s} \quad \forall i, j, s $$
        """
        if (task, position + 1, scenario) not in m.CHOICES:
            return pyo.Constraint.Skip
        return m.done[task, position, scenario] <= m.done[task, position + 1, scenario]

    @model.Constraint(model.ARC_CHOICES)
    def predecessor_done_first(
        m: Model, before: int, after: int, position: int, s: int
    ) -> Relation:
        r"""Eq. (7): wherever a task is done, so is its predecessor.

        These rows, one for each station, imply the single row for each arc and cut off more
        fractions. The LP bound need not rise.

        $$ y_{b,j,s} \le y_{a,j,s} \quad \forall (a,b) \in W,\ j, s $$
        """
        return row(_done(m, after, position, s) <= _done(m, before, position, s))


def _add_loads(model: Model, line: Line, scenarios: list[Scenario]) -> None:
    times = line.times.tolist()

    def candidates(position: int, scenario: int) -> list[int]:
        window = scenarios[scenario]
        return [i for i in model.TASKS if window.earliest[i] <= position <= window.latest[i]]

    @model.Constraint(model.POSITIONS)
    def open_station_has_a_task(m: Model, position: int, s: int) -> Relation:
        r"""Eq. (5): every open station holds a task.

        $$ \sum_i (y_{i,j,s} - y_{i,j-1,s}) \ge 1 \quad \forall j, s $$
        """
        return row(sum(_at(m, i, position, s) for i in candidates(position, s)) >= 1)

    @model.Constraint(model.POSITIONS)
    def load_within_cycle(m: Model, position: int, s: int) -> Relation:
        r"""Eq. (6): no station has more work than the scenario's cycle time.

        $$ \sum_i t_i (y_{i,j,s} - y_{i,j-1,s}) \le CT_s \quad \forall j, s $$
        """
        return sum(times[i] * _at(m, i, position, s) for i in candidates(position, s)) <= m.cycle[s]

    @model.Constraint(model.TASKS, model.SCENARIOS)
    def cycle_fits_the_position(m: Model, task: int, s: int) -> Relation:
        r"""A cut: a task's position demands the cycle time that fits all work before and after it.

        $$ \sum_j c_{i,j} (y_{i,j,s} - y_{i,j-1,s}) \le CT_s \quad \forall i, s $$
        """
        window = scenarios[s]
        positions = range(window.earliest[task], window.latest[task] + 1)
        needed = window.needed_cycle[task].tolist()
        if all(needed[position] == window.shortest_cycle for position in positions):
            return pyo.Constraint.Skip
        return (
            sum(needed[position] * _at(m, task, position, s) for position in positions)
            <= m.cycle[s]
        )


def _add_alteration(model: Model, instance: AlbpInstance) -> dict[tuple[int, int], Expression]:
    """Return the tasks that cross the border after each station, by scenario and station.

    Their sum is TA. A task crosses if it is done there in just one of the scenario and regular
    operation. That is |a - b| = 2 max(a - b, 0) - (a - b), which needs one row and not two.
    """
    differences = {}
    for s, closed in enumerate(instance.maintenance, 1):
        for task in model.TASKS:
            for station in range(instance.stations - 1):
                regular = _done(model, task, station, REGULAR)
                # From the closed station on, a position is one less than the station's number.
                other = _done(model, task, station - (station >= closed), s)
                differences[task, station, s] = (regular, other)
    undecided = [
        key for key, pair in differences.items() if not any(isinstance(y, int) for y in pair)
    ]
    model.CROSSINGS = pyo.Set(dimen=3, initialize=undecided)
    model.delayed = pyo.Var(model.CROSSINGS, bounds=(0, 1))

    @model.Constraint(model.CROSSINGS)
    def delay_is_counted(m: Model, task: int, station: int, s: int) -> Relation:
        r"""Eq. (8): a task is delayed at a station that it passes only during maintenance.

        $$ d_{i,j,s} \ge y_{i,j,1} - y_{i,j,s}, \quad
        TA = \sum_{i,j,s} (2 d_{i,j,s} - y_{i,j,1} + y_{i,j,s}) $$
        """
        regular, other = differences[task, station, s]
        return m.delayed[task, station, s] >= regular - other

    def disagreement(
        key: tuple[int, int, int], regular: Expression, other: Expression
    ) -> Expression:
        if isinstance(regular, int):
            return 1 - other if regular else other
        if isinstance(other, int):
            return 1 - regular if other else regular
        return 2 * model.delayed[key] - regular + other

    return {
        (s, j): sum(disagreement((i, j, s), *differences[i, j, s]) for i in model.TASKS)
        for s in range(1, len(instance.closed))
        for j in range(instance.stations - 1)
    }


def read_plan(instance: AlbpInstance, model: Model) -> AlbpPlan:
    positions = [list(scenario.earliest) for scenario in model.windows]
    for (task, _, scenario), variable in model.done.items():
        positions[scenario][task] += variable.value < 0.5
    rows = tuple(
        tuple(scenario.stations[position] for position in places)
        for scenario, places in zip(model.windows, positions, strict=True)
    )
    return AlbpPlan(stations=rows) if len(rows) > 1 else line_of(instance).plan_around(rows[0])


def write_plan(instance: AlbpInstance, model: Model, plan: AlbpPlan) -> None:
    for (task, position, s), variable in model.done.items():
        variable.value = int(plan.stations[s][task] <= model.windows[s].stations[position])
    for s, variable in model.cycle.items():
        variable.value = line_of(instance).cycle(plan.stations[s])
    if model.component("delayed") is not None:
        for (task, station, s), variable in model.delayed.items():
            variable.value = int(plan.stations[REGULAR][task] <= station < plan.stations[s][task])
    if model.component("pairs") is not None:
        write_borders(model, plan)


def nonzeros(instance: AlbpInstance, known: Known) -> float:
    try:
        scenarios = scenarios_of(line_of(instance), known)
    except EmptyModelError:
        return 0
    choices = sum(sum(scenario.latest) - sum(scenario.earliest) for scenario in scenarios)
    return choices * (10 + 2 * len(instance.precedence) / instance.tasks)


FORMULATION = Formulation(build, read_plan, write_plan, nonzeros, step, improving_levels=(0,))
