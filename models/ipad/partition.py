"""Distribution in `tight` for few customers: a variable for each route (Balinski and Quandt 1964).

A route fixes its load and the time to each stop, so no row is needed for capacity or subtours.
"""

from itertools import islice

import numpy as np
import pyomo.environ as pyo

from optgap.models.formulation import Expression, Known, Model, Relation
from optgap.models.ipad.route_list import Route, route_count, routes_of
from optgap.models.variables import choose, chosen, may_prune, row, weighted
from optgap.problems.ipad import IpadInstance, IpadPlan

_MOST_ROUTES = 10_000
_MOST_BEFORE_PRUNING = 600_000
"""The most routes to go through for dominated ones. Five vehicles and 8 customers have 548,000."""


def few_routes(instance: IpadInstance, known: Known, span: tuple[float, float]) -> list[Route]:
    """The routes to choose from, or none if they are too many. `span` is the range of Cmax."""
    prune = may_prune(known)
    if route_count(instance) > (_MOST_BEFORE_PRUNING if prune else _MOST_ROUTES):
        return []
    routes = list(
        islice(routes_of(instance, span if prune else None, known.plan), _MOST_ROUTES + 1)
    )
    return routes if len(routes) <= _MOST_ROUTES else []


def add_partition(model: Model, instance: IpadInstance, routes: list[Route]) -> None:
    """Add the routes, and the expressions `vehicle_cost` and `drive[place]`."""
    model.routes = routes
    model.VEHICLES = pyo.Set(initialize=range(instance.vehicles))
    model.CUSTOMERS = pyo.Set(initialize=range(1, instance.customers + 1))
    model.run = pyo.Var(range(len(routes)), domain=pyo.Binary)
    run = np.fromiter(model.run.values(), dtype=object)
    vehicles = np.array([route.vehicle for route in routes])
    # `[place, route]`: the time from the factory, or NaN where the route does not call.
    drives = model.drive_times = np.full((instance.customers + 1, len(routes)), np.nan)
    for n, route in enumerate(routes):
        drives[np.add(route.customers, 1), n] = route.drives
    model.vehicle_cost = pyo.Expression(expr=weighted(np.array([r.cost for r in routes]), run))

    @model.Expression(model.CUSTOMERS)
    def drive(m: Model, k: int) -> Expression:
        return weighted(np.nan_to_num(drives[k]), run)

    @model.Constraint(model.CUSTOMERS)
    def customer_is_served(m: Model, k: int) -> Relation:
        r"""Eq. (13): one route calls at each customer.

        $$ \sum_{n \ni k} \theta_n = 1 \quad \forall k $$
        """
        return row(weighted(~np.isnan(drives[k]), run) == 1)

    @model.Constraint(model.VEHICLES)
    def one_trip_per_vehicle(m: Model, v: int) -> Relation:
        r"""Eq. (18): a vehicle runs at most one of its routes.

        $$ \sum_{n \in R_v} \theta_n \le 1 \quad \forall v $$
        """
        return row(weighted(vehicles == v, run) <= 1)


def add_route_penalties(model: Model, instance: IpadInstance) -> None:
    """Add cuts that charge each route its own earliness and tardiness.

    The rows of `windows.py` see only the mean arrival. To them, half of an early route and half of
    a late one look punctual.
    """
    run = np.fromiter(model.run.values(), dtype=object)
    first, last = model.makespan.bounds

    @model.Constraint(model.CUSTOMERS, ["first", "last"])
    def each_route_pays_its_tardiness(m: Model, k: int, end: str) -> Relation:
        r"""A cut: a visit is as late as at the least Cmax, and nearly as late as at the largest.

        $$ LT_k \ge \sum_{n \ni k} (\underline{C}_{\max} + \hat{t}_{kn} - ld_k)^+ \theta_n, \quad
        LT_k \ge \sum_{n \ni k} (\overline{C}_{\max} + \hat{t}_{kn} - ld_k)^+ \theta_n
        - (\overline{C}_{\max} - C_{\max}) $$
        """
        departure, saved = (first, 0) if end == "first" else (last, last - m.makespan)
        late = np.fmax(departure + m.drive_times[k] - instance.window[k - 1, 1], 0)
        return m.late[k] >= weighted(late, run) - saved

    @model.Constraint(model.CUSTOMERS)
    def each_route_pays_its_earliness(m: Model, k: int) -> Relation:
        r"""A cut: a visit is as early as at the least Cmax, less the time by which Cmax is later.

        $$ ET_k \ge \sum_{n \ni k} (ed_k - \underline{C}_{\max} - \hat{t}_{kn})^+ \theta_n
        - (C_{\max} - \underline{C}_{\max}) \quad \forall k $$
        """
        early = np.fmax(instance.window[k - 1, 0] - first - m.drive_times[k], 0)
        return m.early[k] >= weighted(early, run) - (m.makespan - first)


def read_partition(model: Model) -> tuple[tuple[int, ...], ...]:
    running = dict(model.routes[n][:2] for n in chosen(model.run))
    return tuple(running.get(vehicle, ()) for vehicle in model.VEHICLES)


def write_partition(model: Model, plan: IpadPlan) -> None:
    choose(
        model.run, [n for n, r in enumerate(model.routes) if plan.routes[r.vehicle] == r.customers]
    )
