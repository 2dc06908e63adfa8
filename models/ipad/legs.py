"""Distribution in `tight` for many customers: the driving time is a flow on the legs."""

import pyomo.environ as pyo

from optgap.models.formulation import Expression, Model, Relation
from optgap.models.ipad import ranges
from optgap.models.ipad.routing import FACTORY, add_routes, driven, write_routes
from optgap.models.ipad.values import PlanTimes
from optgap.models.variables import put, tour_arcs
from optgap.problems.ipad import IpadInstance, IpadPlan
from optgap.problems.ipad.bounds import eligible, leg_times


def add_legs(model: Model, instance: IpadInstance) -> None:
    """Add routes, and the expressions `vehicle_cost` and `drive[place]`, the time to get there."""
    add_routes(model, instance, eligible(instance))
    legs = leg_times(instance) * ranges.drivable(instance)
    shortest, longest = ranges.drive_limits(instance)
    places = [FACTORY, *model.CUSTOMERS]
    model.ONWARD = pyo.Set(
        dimen=2, initialize=[(a, b) for a in model.CUSTOMERS for b in places if a != b]
    )
    model.elapsed = pyo.Var(model.ONWARD, domain=pyo.NonNegativeReals)

    @model.Expression(model.CUSTOMERS)
    def drive(m: Model, k: int) -> Expression:
        return sum(m.elapsed[k, b] for b in places if b != k)

    @model.Constraint(model.CUSTOMERS)
    def driving_time_flows(m: Model, k: int) -> Relation:
        r"""Eq. (16): the time since the factory leaves a customer as it came in, plus that leg.

        $$ \sum_e t_{ke} = \sum_e (t_{ek} + (se_e + ti_{ek}) \sum_v W_{vek}) \quad \forall k $$
        """
        carried = sum(m.elapsed[a, k] for a in m.CUSTOMERS if a != k)
        return m.drive[k] == carried + sum(legs[a, k] * driven(m, a, k) for a in places if a != k)

    @model.Constraint(model.ONWARD, ["least", "most"])
    def time_rides_on_a_driven_leg(m: Model, a: int, b: int, side: str) -> Relation:
        r"""Time flows only where a vehicle drives, and at least the shortest way's worth.

        $$ \underline{t}_e \sum_v W_{vek} \le t_{ek} \le \overline{t}_e \sum_v W_{vek} $$
        """
        if side == "least":
            return m.elapsed[a, b] >= shortest[a] * driven(m, a, b)
        return m.elapsed[a, b] <= longest[a] * driven(m, a, b)


def write_legs(model: Model, plan: IpadPlan, times: PlanTimes) -> None:
    write_routes(model, plan)
    legs = [leg for route in plan.routes for leg in tour_arcs([k + 1 for k in route], FACTORY)]
    put(model.elapsed, {(a, b): times.drive[a] for a, b in legs if a != FACTORY})
