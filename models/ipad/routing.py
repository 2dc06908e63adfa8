"""The rules of a route, Eqs. (13)-(15), (18) and (19), which both formulations use."""

import pyomo.environ as pyo

from optgap.core.arrays import Flags
from optgap.models.formulation import Expression, Model, Relation
from optgap.models.ipad.ranges import reachable
from optgap.models.variables import choose, chosen, follow_tour, put, row, tour_arcs
from optgap.problems.ipad import IpadInstance, IpadPlan

FACTORY = 0


def add_routes(model: Model, instance: IpadInstance, allowed: Flags) -> None:
    """Add a route for each vehicle, through the customers where it is `allowed`.

    Customers are the places 1, 2, ..., and `drives[v, a, b]` is the paper's W.
    """
    model.VEHICLES = pyo.Set(initialize=range(instance.vehicles))
    model.CUSTOMERS = pyo.Set(initialize=range(1, instance.customers + 1))
    places = {
        v: [FACTORY, *(k for k in model.CUSTOMERS if allowed[k - 1, v])] for v in model.VEHICLES
    }
    model.VISITS = pyo.Set(dimen=2, initialize=[(v, k) for v in places for k in places[v][1:]])
    model.LEGS = pyo.Set(
        dimen=3,
        initialize=[(v, a, b) for v in places for a in places[v] for b in places[v] if a != b],
    )
    model.drives = pyo.Var(model.LEGS, domain=pyo.Binary)
    model.stop_number = pyo.Var(model.CUSTOMERS, bounds=(1, instance.customers))
    orders = instance.demand.sum(axis=1)

    @model.Expression(model.VISITS)
    def visits(m: Model, v: int, k: int) -> Expression:
        """1 if vehicle v visits customer k."""
        return sum(m.drives[v, a, k] for a in places[v] if a != k)

    @model.Expression()
    def vehicle_cost(m: Model) -> Expression:
        reaches = reachable(instance)
        return sum(
            (instance.travel_cost[v, a, b] + instance.fixed_cost[v] * (a == FACTORY)) * drive
            for (v, a, b), drive in m.drives.items()
            if reaches[a, v] and reaches[b, v]  # Eq. (19) bars the others, whatever they cost
        )

    @model.Constraint(model.CUSTOMERS)
    def customer_is_served(m: Model, k: int) -> Relation:
        r"""Eq. (13): one vehicle that is allowed there visits each customer.

        $$ \sum_v \sum_e av_{kv} W_{vek} = 1 \quad \forall k $$
        """
        return row(sum(m.visits[v, k] for v in m.VEHICLES if (v, k) in m.VISITS) == 1)

    @model.Constraint(model.CUSTOMERS, model.CUSTOMERS)
    def no_subtour(m: Model, a: int, b: int) -> Relation:
        r"""Eq. (14): no loop avoids the factory.

        Repair: the subset rule is garbled in our copy and has exponentially many rows, so stops are
        numbered instead (Miller, Tucker and Zemlin 1960).

        $$ u_k \ge u_e + 1 - K (1 - \sum_v W_{vek}) \quad \forall e \ne k $$
        """
        if a == b:
            return pyo.Constraint.Skip
        unused = 1 - driven(m, a, b)
        return m.stop_number[b] >= m.stop_number[a] + 1 - instance.customers * unused

    @model.Constraint(model.VISITS)
    def vehicle_drives_on(m: Model, v: int, k: int) -> Relation:
        r"""Eq. (15): a vehicle that reaches a customer also leaves.

        $$ \sum_e W_{vek} = \sum_e W_{vke} \quad \forall v, k $$
        """
        return m.visits[v, k] == sum(m.drives[v, k, b] for b in places[v] if b != k)

    @model.Constraint(model.VEHICLES)
    def one_trip_per_vehicle(m: Model, v: int) -> Relation:
        r"""Eq. (18): a vehicle leaves the factory at most once.

        $$ \sum_k W_{v0k} \le 1 \quad \forall v $$
        """
        return row(sum(m.drives[v, FACTORY, k] for k in places[v][1:]) <= 1)

    @model.Constraint(model.VEHICLES)
    def load_within_capacity(m: Model, v: int) -> Relation:
        r"""Eq. (19): a vehicle carries no more than its capacity.

        $$ \sum_k \sum_e \sum_j pn_{jk} W_{vek} \le Ca_v \quad \forall v $$
        """
        load = sum(orders[k - 1] * m.visits[v, k] for k in places[v][1:])
        return row(load <= float(min(instance.capacity[v], orders.sum())))


def driven(model: Model, here: int, there: int) -> Expression:
    """1 if any vehicle drives this leg."""
    legs = ((v, here, there) for v in model.VEHICLES)
    return sum(model.drives[leg] for leg in legs if leg in model.LEGS)


def read_routes(model: Model) -> tuple[tuple[int, ...], ...]:
    legs = chosen(model.drives)
    tours = (follow_tour([(a, b) for u, a, b in legs if u == v], FACTORY) for v in model.VEHICLES)
    return tuple(tuple(place - 1 for place in tour) for tour in tours)


def write_routes(model: Model, plan: IpadPlan) -> None:
    tours = [[customer + 1 for customer in route] for route in plan.routes]
    choose(
        model.drives,
        [(v, *leg) for v, tour in enumerate(tours) for leg in tour_arcs(tour, FACTORY)],
    )
    put(model.stop_number, {k: number for tour in tours for number, k in enumerate(tour, 1)})
