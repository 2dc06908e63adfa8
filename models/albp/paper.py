"""The lexicographic model of Meng, Tang, Zhang and Qian (2020), equation by equation.

The upper level has the regular scenario alone. The lower level has them all, and keeps the
regular cycle time at its optimum. Times count in the instance's common unit, so that cycle times
are whole numbers, as in the paper, even when task times have decimals.
"""

import pyomo.environ as pyo

from optgap.models.formulation import Expression, Formulation, Known, Model, Relation
from optgap.problems.albp import AlbpInstance, AlbpPlan
from optgap.problems.albp.line import Line, line_of

REGULAR = 0
"""The scenario of regular operation, which the paper numbers 1."""


def build(instance: AlbpInstance, known: Known) -> Model:
    line = line_of(instance)
    model = pyo.ConcreteModel("albp paper")
    scenarios = range(len(instance.closed) if known.level else 1)
    model.TASKS = pyo.Set(initialize=range(instance.tasks))
    model.STATIONS = pyo.Set(initialize=range(instance.stations))
    model.SCENARIOS = pyo.Set(initialize=scenarios)
    model.CLOSURES = pyo.Set(initialize=scenarios[1:])
    model.ARCS = pyo.Set(dimen=2, initialize=line.arcs)
    model.OPEN = pyo.Set(
        dimen=2, initialize=[(j, s) for s in scenarios for j in instance.open_stations(s)]
    )

    model.assigned = pyo.Var(model.TASKS, model.STATIONS, model.SCENARIOS, domain=pyo.Binary)
    model.cycle = pyo.Var(model.SCENARIOS, domain=pyo.NonNegativeIntegers)

    @model.Expression(model.TASKS, model.SCENARIOS)
    def station(m: Model, task: int, scenario: int) -> Expression:
        """The number of the task's station, counted from 1."""
        return sum((j + 1) * m.assigned[task, j, scenario] for j in m.STATIONS)

    @model.Expression(model.OPEN)
    def station_load(m: Model, station: int, scenario: int) -> Expression:
        return sum(int(line.times[i]) * m.assigned[i, station, scenario] for i in m.TASKS)

    _add_assignment(model, instance)
    if known.level == 0:
        _add_upper_level(model, line)
    else:
        _add_lower_level(model, line, known)
    return model


def _add_assignment(model: Model, instance: AlbpInstance) -> None:
    @model.Constraint(model.CLOSURES)
    def closed_station_is_empty(m: Model, scenario: int) -> Relation:
        r"""Eq. (3): a station under maintenance holds no task.

        $$ \sum_i X_{i,j,s} = 0 \quad \forall s > 1,\ j \in J_s $$
        """
        return sum(m.assigned[i, instance.closed[scenario], scenario] for i in m.TASKS) == 0

    @model.Constraint(model.TASKS, model.SCENARIOS)
    def one_station_per_task(m: Model, task: int, scenario: int) -> Relation:
        r"""Eq. (4): each task goes to one open station.

        $$ \sum_{j \notin J_s} X_{i,j,s} = 1 \quad \forall i, s $$
        """
        return sum(m.assigned[task, j, scenario] for j in instance.open_stations(scenario)) == 1

    @model.Constraint(model.OPEN)
    def open_station_has_a_task(m: Model, station: int, scenario: int) -> Relation:
        r"""Eq. (5): every open station holds a task.

        $$ \sum_i X_{i,j,s} \ge 1 \quad \forall s,\ j \notin J_s $$
        """
        return sum(m.assigned[i, station, scenario] for i in m.TASKS) >= 1

    @model.Constraint(model.OPEN)
    def load_within_cycle(m: Model, station: int, scenario: int) -> Relation:
        r"""Eq. (6): no station has more work than the scenario's cycle time.

        $$ \sum_i t_i X_{i,j,s} \le CT_s \quad \forall s,\ j \notin J_s $$
        """
        return m.station_load[station, scenario] <= m.cycle[scenario]

    @model.Constraint(model.ARCS, model.SCENARIOS)
    def predecessor_not_downstream(m: Model, before: int, after: int, scenario: int) -> Relation:
        r"""Eq. (7): a task sits at or before the station of its successor.

        $$ \sum_j j X_{a,j,s} \le \sum_j j X_{b,j,s} \quad \forall (a,b) \in W,\ s $$
        """
        return m.station[before, scenario] <= m.station[after, scenario]


def _add_upper_level(model: Model, line: Line) -> None:
    @model.Objective()
    def regular_cycle_time(m: Model) -> Expression:
        r"""Eq. (1): minimise the cycle time of regular operation.

        $$ \min CT_1 $$
        """
        return float(line.unit) * m.cycle[REGULAR]


def _add_lower_level(model: Model, line: Line, known: Known) -> None:
    model.shift = pyo.Var(model.TASKS, model.CLOSURES, domain=pyo.NonNegativeReals)
    model.alteration = pyo.Var(domain=pyo.NonNegativeIntegers)

    @model.Constraint(model.STATIONS)
    def regular_cycle_stays_optimal(m: Model, station: int) -> Relation:
        r"""Eq. (9): regular operation keeps the cycle time that the upper level proved.

        $$ \sum_i t_i X_{i,j,1} \le CT_1^{\min} \quad \forall j $$
        """
        return m.station_load[station, REGULAR] <= line.in_units(known.settled[0])

    @model.Constraint(model.TASKS, model.CLOSURES)
    def shift_upstream(m: Model, task: int, scenario: int) -> Relation:
        r"""Eq. (11): a task's shift is at least the stations that it moves upstream.

        $$ Num_{i,s} \ge \sum_j j X_{i,j,1} - \sum_j j X_{i,j,s} \quad \forall i,\ s > 1 $$
        """
        return m.shift[task, scenario] >= m.station[task, REGULAR] - m.station[task, scenario]

    @model.Constraint(model.TASKS, model.CLOSURES)
    def shift_downstream(m: Model, task: int, scenario: int) -> Relation:
        r"""Eq. (12): a task's shift is at least the stations that it moves downstream.

        $$ Num_{i,s} \ge \sum_j j X_{i,j,s} - \sum_j j X_{i,j,1} \quad \forall i,\ s > 1 $$
        """
        return m.shift[task, scenario] >= m.station[task, scenario] - m.station[task, REGULAR]

    @model.Constraint()
    def total_alteration(m: Model) -> Relation:
        r"""Eq. (13): the task alteration is the sum of all shifts.

        $$ TA = \sum_{s > 1} \sum_i Num_{i,s} $$
        """
        return m.alteration == sum(m.shift.values())

    cycles = sum(model.cycle[scenario] for scenario in model.CLOSURES)
    add_second_objective(model, line, known, cycles, model.alteration)


def add_second_objective(
    model: Model, line: Line, known: Known, cycles: Expression, moves: Expression
) -> None:
    """Add the objective of a level after CT1. Both formulations use this.

    `cycles` is the sum of the maintenance cycle times, and `moves` is the task alteration TA.
    """
    steps = line.cycle_weight * cycles + line.move_weight * moves  # f2 / line.step, a whole number
    if known.level == 1:

        @model.Objective()
        def maintenance_cost(m: Model) -> Expression:
            r"""Eq. (2): minimise the maintenance cycle times and the task alteration.

            With unit weights both divisors are 1.

            $$ \min \sum_{s > 1} CT_s / CT^*_{\max} + TA / TA_{\max} $$
            """
            return float(line.step) * steps

        return

    @model.Constraint()
    def maintenance_cost_stays_optimal(m: Model) -> Relation:
        r"""With unit weights, the tie-break keeps the sum at its optimum.

        $$ \sum_{s > 1} CT_s + TA \le f_2^{\min} $$
        """
        return steps <= line.in_steps(known.settled[1])

    @model.Objective()
    def maintenance_cycle_times(m: Model) -> Expression:
        r"""With unit weights, ties go to the smaller cycle times.

        $$ \min \sum_{s > 1} CT_s $$
        """
        return float(line.unit) * cycles


def read_plan(instance: AlbpInstance, model: Model) -> AlbpPlan:
    """The upper level has no maintenance scenarios, so `plan_around` adds simple ones."""
    rows = tuple(
        tuple(round(pyo.value(model.station[task, scenario])) - 1 for task in model.TASKS)
        for scenario in model.SCENARIOS
    )
    return AlbpPlan(stations=rows) if len(rows) > 1 else line_of(instance).plan_around(rows[0])


def write_plan(instance: AlbpInstance, model: Model, plan: AlbpPlan) -> None:
    for (task, station, scenario), variable in model.assigned.items():
        variable.value = int(plan.stations[scenario][task] == station)
    for scenario, variable in model.cycle.items():
        variable.value = line_of(instance).cycle(plan.stations[scenario])
    if model.component("shift") is not None:
        for (task, scenario), variable in model.shift.items():
            variable.value = abs(plan.stations[scenario][task] - plan.stations[REGULAR][task])
        model.alteration.value = sum(variable.value for variable in model.shift.values())


def nonzeros(instance: AlbpInstance, known: Known) -> float:
    per_station = 3 * instance.tasks + 2 * len(instance.precedence)
    if known.level:
        per_station = (per_station + 4 * instance.tasks) * len(instance.closed)
    return instance.stations * per_station


def step(instance: AlbpInstance, level: int) -> float:
    return line_of(instance).step_of(level)


FORMULATION = Formulation(build, read_plan, write_plan, nonzeros, step)
