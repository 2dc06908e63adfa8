"""A MILP for production, assembly and distribution, to make your own.

    optgap validate ipad --model ipad_model.py:model

Jobs, machines, customers and vehicles count from 0 here, and from 1 in files and messages.
The index p is a position in the sequence of jobs, k a machine, v a vehicle and c a customer.

Nothing may wait in this problem, and finishing late can save costs. So it is not enough to bound
a start from below: it must equal the latest of the times that it waits for.
"""

from collections.abc import Callable
from itertools import pairwise, permutations

import pyomo.environ as pyo

from optgap.models.formulation import Expression, Model, Relation
from optgap.problems.ipad import IpadInstance, IpadPlan

FACTORY = -1
"""The factory's number among the customers. Add 1 to either for its row in the travel tables."""


def model(
    instance: IpadInstance,
) -> tuple[Model, Callable[[], IpadPlan], Callable[[IpadPlan], None]]:
    """Return the Pyomo model, `read_plan` and `fix_plan`.

    `read_plan` turns the solved model into a plan. `fix_plan` fixes the variables to a given plan,
    so that `validate` can find legal plans that the model forbids. You may leave it out.
    """
    m = pyo.ConcreteModel()
    slowest_jobs = instance.processing.max(axis=0) + instance.assembly.max(axis=1)
    longest_setup = max(instance.setup.max(), instance.initial_setup.max())
    latest_makespan = (slowest_jobs + longest_setup).sum()
    add_production(m, instance, latest_makespan)
    add_routes(m, instance)
    add_arrivals(m, instance, latest_makespan)
    m.cost = pyo.Objective(expr=m.holding_cost + m.vehicle_cost + m.window_cost)

    def read_plan() -> IpadPlan:
        slots = sorted((p, job, a) for job, p, a in m.slot if m.slot[job, p, a].value > 0.5)
        routes = []
        for v in m.VEHICLES:
            after = {a: b for a, b in m.ARCS if m.drives[v, a, b].value > 0.5}
            route = [after.pop(FACTORY, FACTORY)]
            while route[-1] != FACTORY:
                route.append(after.pop(route[-1], FACTORY))
            routes.append(tuple(route[:-1]))
        return IpadPlan(
            sequence=tuple(job for _, job, _ in slots),
            assembly_machine=tuple(a for _, _, a in sorted(slots, key=lambda slot: slot[1])),
            routes=tuple(routes),
        )

    def fix_plan(plan: IpadPlan) -> None:
        for job, p, a in m.slot:
            m.slot[job, p, a].fix(int(plan.sequence[p] == job and plan.assembly_machine[job] == a))
        for v, a, b in m.drives:
            m.drives[v, a, b].fix(int((a, b) in pairwise([FACTORY, *plan.routes[v], FACTORY])))

    return m, read_plan, fix_plan


def maximum(m: Model, name: str, terms: list[Expression], big_m: float) -> Expression:
    """A new variable that equals the largest of `terms`, which lie within `big_m` of each other."""
    m.add_component(name, block := pyo.Block())
    which = range(len(terms))
    block.value = pyo.Var()
    block.largest = pyo.Var(which, domain=pyo.Binary)
    block.one_largest = pyo.Constraint(expr=sum(block.largest.values()) == 1)
    block.at_least = pyo.Constraint(which, rule=lambda b, i: b.value >= terms[i])
    block.at_most = pyo.Constraint(
        which, rule=lambda b, i: b.value <= terms[i] + big_m * (1 - b.largest[i])
    )
    return block.value


def add_production(m: Model, instance: IpadInstance, big_m: float) -> None:
    """Add the order of jobs and their assemblers, and so `m.makespan` and `m.holding_cost`."""
    jobs, assemblers = map(range, instance.assembly.shape)
    positions, machines = jobs, range(len(instance.processing))
    m.slot = pyo.Var(jobs, positions, assemblers, domain=pyo.Binary)  # a job's place and assembler
    # 1 if the second job has this position, and the first job the one before.
    m.follows = pyo.Var(list(permutations(jobs, 2)), positions[1:], bounds=(0, 1))
    m.ready = pyo.Var(jobs, positions, domain=pyo.NonNegativeReals)  # 0 unless the job is there
    m.at = pyo.Expression(jobs, positions, rule=lambda m, job, p: sum(m.slot[job, p, :]))

    @m.Constraint(jobs)
    def one_slot_each(m: Model, job: int) -> Relation:
        return sum(m.at[job, p] for p in positions) == 1

    @m.Constraint(positions)
    def one_job_each(m: Model, p: int) -> Relation:
        return sum(m.at[job, p] for job in jobs) == 1

    @m.Constraint(jobs, positions[1:])
    def has_a_predecessor(m: Model, job: int, p: int) -> Relation:
        return sum(m.follows[other, job, p] for other in jobs if other != job) == m.at[job, p]

    @m.Constraint(jobs, positions[1:])
    def has_a_successor(m: Model, job: int, p: int) -> Relation:
        return sum(m.follows[job, other, p] for other in jobs if other != job) == m.at[job, p - 1]

    def machine_time(k: int, p: int) -> Expression:
        """When machine k ends the component of the job in position p."""
        first_setup = sum(instance.initial_setup[k, job] * m.at[job, 0] for job in jobs)
        setups = sum(
            instance.setup[k, i, j] * m.follows[i, j, q] for i, j, q in m.follows if q <= p
        )
        work = sum(instance.processing[k, job] * m.at[job, q] for job, q in m.at if q <= p)
        return first_setup + setups + work

    def work_from(p: int, a: int) -> Expression:
        """The work of assembler a on the jobs from position p on."""
        return sum(instance.assembly[job, a] * m.slot[job, q, a] for job, q in m.at if q >= p)

    @m.Constraint(positions)
    def ready_with_last_component(m: Model, p: int) -> Relation:
        times = [machine_time(k, p) for k in machines]
        return sum(m.ready[:, p]) == maximum(m, f"components_{p}", times, big_m)

    @m.Constraint(jobs, positions)
    def ready_in_own_position(m: Model, job: int, p: int) -> Relation:
        return m.ready[job, p] <= big_m * m.at[job, p]

    # The last assembly ends a stretch of work that began when some job was ready.
    stretches = [sum(m.ready[:, p]) + work_from(p, a) for p in positions for a in assemblers]
    m.makespan = pyo.Expression(expr=maximum(m, "last_assembly", stretches, big_m))

    def waiting(job: int) -> Expression:
        duration = sum(instance.assembly[job, a] * sum(m.slot[job, :, a]) for a in assemblers)
        return m.makespan - sum(m.ready[job, :]) - duration

    m.holding_cost = pyo.Expression(expr=sum(instance.holding[job] * waiting(job) for job in jobs))


def add_routes(m: Model, instance: IpadInstance) -> None:
    """Add the arcs that each vehicle drives, from place a to place b, and `m.vehicle_cost`."""
    m.CUSTOMERS = pyo.Set(initialize=range(len(instance.demand)))
    m.VEHICLES = pyo.Set(initialize=range(len(instance.capacity)))
    m.ARCS = pyo.Set(initialize=list(permutations([FACTORY, *m.CUSTOMERS], 2)))
    m.drives = pyo.Var(m.VEHICLES, m.ARCS, domain=pyo.Binary)
    m.rank = pyo.Var(m.CUSTOMERS, bounds=(1, len(m.CUSTOMERS)))  # grows along each route
    m.serves = pyo.Expression(m.VEHICLES, m.CUSTOMERS, rule=lambda m, v, c: sum(m.drives[v, :, c]))
    m.used = pyo.Expression(m.VEHICLES, rule=lambda m, v: sum(m.drives[v, FACTORY, :]))

    @m.Constraint(m.CUSTOMERS)
    def served_once(m: Model, c: int) -> Relation:
        return sum(m.serves[:, c]) == 1

    @m.Constraint(m.VEHICLES, m.CUSTOMERS)
    def drives_on(m: Model, v: int, c: int) -> Relation:
        return sum(m.drives[v, c, :]) == m.serves[v, c]

    @m.Constraint(m.VEHICLES)
    def one_trip(m: Model, v: int) -> Relation:
        return m.used[v] <= 1

    @m.Constraint(m.VEHICLES, m.CUSTOMERS)
    def only_where_allowed(m: Model, v: int, c: int) -> Relation:
        return m.serves[v, c] <= int(instance.allowed[c, v])

    @m.Constraint(m.VEHICLES)
    def within_capacity(m: Model, v: int) -> Relation:
        load = sum(instance.demand[c].sum() * m.serves[v, c] for c in m.CUSTOMERS)
        return load <= instance.capacity[v]

    @m.Constraint(m.CUSTOMERS, m.CUSTOMERS)
    def no_loop_without_the_factory(m: Model, a: int, b: int) -> Relation:
        if a == b:
            return pyo.Constraint.Skip
        return m.rank[b] >= m.rank[a] + 1 - len(m.CUSTOMERS) * (1 - sum(m.drives[:, a, b]))

    travel = sum(instance.travel_cost[v, a + 1, b + 1] * m.drives[v, a, b] for v, a, b in m.drives)
    fixed = sum(instance.fixed_cost[v] * m.used[v] for v in m.VEHICLES)
    m.vehicle_cost = pyo.Expression(expr=travel + fixed)


def add_arrivals(m: Model, instance: IpadInstance, latest_makespan: float) -> None:
    """Add when each arc is begun and each customer is reached, and `m.window_cost`."""
    longest_trip = instance.travel_time.max(axis=0).sum() + instance.service.sum()
    latest = latest_makespan + longest_trip
    m.leaves = pyo.Var(m.ARCS, domain=pyo.NonNegativeReals)  # 0 unless the arc is driven
    m.early = pyo.Var(m.CUSTOMERS, domain=pyo.NonNegativeReals)
    m.late = pyo.Var(m.CUSTOMERS, domain=pyo.NonNegativeReals)
    m.driven = pyo.Expression(m.ARCS, rule=lambda m, a, b: sum(m.drives[:, a, b]))

    @m.Expression(m.CUSTOMERS)
    def arrival(m: Model, c: int) -> Expression:
        arcs = [(a, b) for a, b in m.ARCS if b == c]
        return sum(
            m.leaves[a, b] + instance.travel_time[a + 1, b + 1] * m.driven[a, b] for a, b in arcs
        )

    @m.Constraint(m.ARCS)
    def leaves_on_driven_arcs(m: Model, a: int, b: int) -> Relation:
        return m.leaves[a, b] <= latest * m.driven[a, b]

    @m.Constraint(m.CUSTOMERS)
    def leaves_after_service(m: Model, c: int) -> Relation:
        return sum(m.leaves[c, :]) == m.arrival[c] + instance.service[c]

    @m.Constraint(m.CUSTOMERS)
    def leaves_no_later_than_makespan(m: Model, c: int) -> Relation:
        return m.leaves[FACTORY, c] <= m.makespan

    @m.Constraint(m.CUSTOMERS)
    def leaves_no_sooner_than_makespan(m: Model, c: int) -> Relation:
        return m.leaves[FACTORY, c] >= m.makespan - latest_makespan * (1 - m.driven[FACTORY, c])

    @m.Constraint(m.CUSTOMERS)
    def earliness(m: Model, c: int) -> Relation:
        return m.early[c] >= instance.window[c, 0] - m.arrival[c]

    @m.Constraint(m.CUSTOMERS)
    def tardiness(m: Model, c: int) -> Relation:
        return m.late[c] >= m.arrival[c] - instance.window[c, 1]

    early = sum(instance.earliness[c] * m.early[c] for c in m.CUSTOMERS)
    late = sum(instance.tardiness[c] * m.late[c] for c in m.CUSTOMERS)
    m.window_cost = pyo.Expression(expr=early + late)
