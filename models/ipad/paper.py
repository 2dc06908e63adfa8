"""The linearised model of Bahmani, Adibi and Mehdizadeh (2023), Eqs. (1)-(34), repaired."""

import pyomo.environ as pyo

from optgap.models.formulation import Expression, Formulation, Known, Model, Relation
from optgap.models.ipad.paper_production import add_production, write_production
from optgap.models.ipad.ranges import drivable, drive_limits
from optgap.models.ipad.routing import FACTORY, add_routes, read_routes, write_routes
from optgap.models.ipad.values import times_of
from optgap.models.variables import chosen, put
from optgap.problems.ipad import IpadInstance, IpadPlan
from optgap.problems.ipad.bounds import leg_times, makespan_range


def build(instance: IpadInstance, known: Known) -> Model:
    model = pyo.ConcreteModel("ipad paper")
    add_production(model, instance)
    add_routes(model, instance, instance.allowed)
    _add_arrivals(model, instance)

    @model.Objective()
    def total_cost(m: Model) -> Expression:
        r"""Eq. (1): minimise travel, fixed, earliness, tardiness and holding costs.

        Repair: each job's holding counts once, and not once for each position.

        $$ \min \sum CO_{ekv} W_{vek} + \sum fc_v W_{v0k} + \sum (ep_k ET_{vk} + lp_k LT_{vk})
        + \sum_j ho_j (C_{\max} - \sum_r CT_{jr} - \sum_{r,l} q_{jl} Z_{jrl}) $$
        """
        penalties = sum(
            instance.earliness[k - 1] * m.early[v, k] + instance.tardiness[k - 1] * m.late[v, k]
            for v, k in m.VISITS
        )
        holding = (
            instance.holding.sum() * m.makespan
            - sum(instance.holding[j] * ready for (j, _), ready in m.ready.items())
            - sum(instance.holding[j] * instance.assembly[j, a] * z for (j, _, a), z in m.z.items())
        )
        return m.vehicle_cost + penalties + holding

    return model


def _add_arrivals(model: Model, instance: IpadInstance) -> None:
    legs = leg_times(instance) * drivable(instance)
    # By place, a time after which no vehicle arrives. The big Ms come from it.
    latest = makespan_range(instance)[1] + drive_limits(instance)[1]
    model.arrival = pyo.Var(
        model.VEHICLES, [FACTORY, *model.CUSTOMERS], bounds=lambda m, v, k: (0, latest[k])
    )
    model.early = pyo.Var(model.VISITS, domain=pyo.NonNegativeReals)
    model.late = pyo.Var(model.VISITS, domain=pyo.NonNegativeReals)

    @model.Constraint(model.LEGS, [-1, 1])
    def arrival_follows_the_leg(m: Model, v: int, a: int, b: int, sign: int) -> Relation:
        r"""Eq. (16): a vehicle arrives after the service and the drive from its last stop.

        Repair: one row for each arc, with the service time, and in both directions, since the
        print lets a vehicle wait to save earliness.

        $$ |\rho_{vk} - \rho_{ve} - se_e - ti_{ek}| \le M (1 - W_{vek}) \quad \forall v, e, k $$
        """
        if b == FACTORY:
            return pyo.Constraint.Skip
        delay = m.arrival[v, b] - m.arrival[v, a] - legs[a, b]
        big_m = latest[b] if sign > 0 else latest[a] + legs[a, b]
        return sign * delay <= big_m * (1 - m.drives[v, a, b])

    @model.Constraint(model.VEHICLES)
    def leaves_at_makespan(m: Model, v: int) -> Relation:
        r"""Eq. (17): vehicles leave when the last assembly ends.

        $$ \rho_{v0} = C_{\max} \quad \forall v $$
        """
        return m.arrival[v, FACTORY] == m.makespan

    @model.Constraint(model.VISITS)
    def earliness(m: Model, v: int, k: int) -> Relation:
        r"""Eq. (20): the time by which a visit precedes the window.

        $$ ET_{vk} \ge ed_k \sum_e W_{vek} - \rho_{vk} \quad \forall v, k $$
        """
        return m.early[v, k] >= instance.window[k - 1, 0] * m.visits[v, k] - m.arrival[v, k]

    @model.Constraint(model.VISITS)
    def tardiness(m: Model, v: int, k: int) -> Relation:
        r"""Eq. (21): the time by which a visit misses the window.

        $$ LT_{vk} \ge \rho_{vk} - ld_k \quad \forall v, k $$
        """
        return m.late[v, k] >= m.arrival[v, k] - instance.window[k - 1, 1]


def read_plan(instance: IpadInstance, model: Model) -> IpadPlan:
    return IpadPlan(**read_production(model), routes=read_routes(model))


def read_production(model: Model) -> dict[str, tuple[int, ...]]:
    """The plan's fields for production, from the variables z of either formulation."""
    placed = chosen(model.z)
    return {
        "sequence": tuple(job for job, _, _ in sorted(placed, key=lambda slot: slot[1])),
        "assembly_machine": tuple(machine for _, _, machine in sorted(placed)),
    }


def write_plan(instance: IpadInstance, model: Model, plan: IpadPlan) -> None:
    times = times_of(instance, plan)
    write_production(model, plan, times)
    write_routes(model, plan)
    arrival = {
        (v, customer + 1): times.makespan + times.drive[customer + 1]
        for v, route in enumerate(plan.routes)
        for customer in route
    }
    put(model.arrival, arrival | {(v, FACTORY): times.makespan for v in model.VEHICLES})
    window = instance.window
    put(model.early, {(v, k): max(0, window[k - 1, 0] - t) for (v, k), t in arrival.items()})
    put(model.late, {(v, k): max(0, t - window[k - 1, 1]) for (v, k), t in arrival.items()})


def nonzeros(instance: IpadInstance, known: Known) -> float:
    machines, jobs = instance.machines, instance.jobs
    production = jobs**2 * (machines * (10 * jobs + 3 * machines) + 20 * instance.assemblers)
    return production + 12 * instance.vehicles * instance.customers**2


FORMULATION = Formulation(build, read_plan, write_plan, nonzeros)
