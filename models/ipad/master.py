"""The decomposed form of `tight`: choose one production schedule and a set of whole routes."""

import pyomo.environ as pyo

from optgap.models.formulation import Expression, Model, Relation
from optgap.models.ipad.windows import add_windows
from optgap.models.variables import chosen, row
from optgap.problems.ipad import IpadInstance, IpadPlan
from optgap.problems.ipad.bounds import leg_times
from optgap.problems.ipad.columns import Columns


def build_constraints(instance: IpadInstance, columns: Columns) -> Model:
    """The model without its objective, which is `holding_cost` plus `distribution_cost`."""
    model = pyo.ConcreteModel("ipad tight, decomposed")
    model.columns = columns
    model.CUSTOMERS = pyo.Set(initialize=range(1, instance.customers + 1))
    model.VEHICLES = pyo.Set(initialize=range(instance.vehicles))
    model.produce = pyo.Var(range(len(columns.productions)), domain=pyo.Binary)
    model.run = pyo.Var(range(len(columns.routes)), domain=pyo.Binary)
    productions = list(zip(columns.productions, model.produce.values(), strict=True))
    model.makespan = pyo.Expression(
        expr=sum((columns.start + p.makespan) * used for p, used in productions)
    )
    model.holding_cost = pyo.Expression(expr=sum(p.holding * used for p, used in productions))

    legs, costs = leg_times(instance), []
    # By customer, the driving time to it and the variable of each route that calls there.
    calls: dict[int, list[tuple[float, Expression]]] = {k: [] for k in model.CUSTOMERS}
    for (vehicle, customers), used in zip(columns.routes, model.run.values(), strict=True):
        places = [0, *(customer + 1 for customer in customers), 0]
        travel = instance.travel_cost[vehicle, places[:-1], places[1:]].sum()
        costs.append((instance.fixed_cost[vehicle] + travel) * used)
        for place, time in zip(places[1:-1], legs[places[:-2], places[1:-1]].cumsum(), strict=True):
            calls[place].append((time, used))
    model.vehicle_cost = pyo.Expression(expr=sum(costs))

    @model.Expression(model.CUSTOMERS)
    def drive(m: Model, k: int) -> Expression:
        return sum(time * used for time, used in calls[k])

    @model.Constraint()
    def one_production(m: Model) -> Relation:
        r"""One schedule is produced, which sets Cmax and the holding cost.

        $$ \sum_s \pi_s = 1 $$
        """
        return row(sum(m.produce.values()) == 1)

    @model.Constraint(model.CUSTOMERS)
    def customer_is_served(m: Model, k: int) -> Relation:
        r"""Eq. (13): one route calls at each customer.

        $$ \sum_{n \ni k} \theta_n = 1 \quad \forall k $$
        """
        return row(sum(used for _, used in calls[k]) == 1)

    @model.Constraint(model.VEHICLES)
    def one_trip_per_vehicle(m: Model, v: int) -> Relation:
        r"""Eq. (18): a vehicle runs at most one of its routes.

        $$ \sum_{n \in R_v} \theta_n \le 1 \quad \forall v $$
        """
        return row(
            sum(m.run[r] for r, route in enumerate(columns.routes) if route.vehicle == v) <= 1
        )

    add_windows(model, instance)
    return model


def read_plan(instance: IpadInstance, model: Model) -> IpadPlan:
    production = model.columns.productions[chosen(model.produce)[0]]
    routes = dict(model.columns.routes[index] for index in chosen(model.run))
    return IpadPlan(
        sequence=production.sequence,
        assembly_machine=production.assembly_machine,
        routes=tuple(routes.get(vehicle, ()) for vehicle in model.VEHICLES),
    )
