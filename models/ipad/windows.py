"""The price of arriving outside a time window, in every form of `tight`."""

import pyomo.environ as pyo

from optgap.models.formulation import Expression, Model, Relation
from optgap.models.ipad.values import PlanTimes
from optgap.models.variables import put
from optgap.problems.ipad import IpadInstance


def add_windows(model: Model, instance: IpadInstance) -> None:
    """The model must have `makespan`, `drive[place]` and `vehicle_cost`."""
    model.early = pyo.Var(model.CUSTOMERS, domain=pyo.NonNegativeReals)
    model.late = pyo.Var(model.CUSTOMERS, domain=pyo.NonNegativeReals)

    @model.Constraint(model.CUSTOMERS, ["opens", "closes"])
    def window_is_soft(m: Model, k: int, side: str) -> Relation:
        r"""Eqs. (20), (21): an arrival outside the window is early or late.

        $$ ed_k - ET_k \le C_{\max} + \mathit{drive}_k \le ld_k + LT_k \quad \forall k $$
        """
        if side == "opens":
            return m.makespan + m.drive[k] >= instance.window[k - 1, 0] - m.early[k]
        return m.makespan + m.drive[k] <= instance.window[k - 1, 1] + m.late[k]

    @model.Expression()
    def distribution_cost(m: Model) -> Expression:
        return m.vehicle_cost + sum(
            instance.earliness[k - 1] * m.early[k] + instance.tardiness[k - 1] * m.late[k]
            for k in m.CUSTOMERS
        )


def write_windows(instance: IpadInstance, model: Model, times: PlanTimes) -> None:
    arrival = {k: times.makespan + drive for k, drive in times.drive.items()}
    put(model.early, {k: max(0, instance.window[k - 1, 0] - t) for k, t in arrival.items()})
    put(model.late, {k: max(0, t - instance.window[k - 1, 1]) for k, t in arrival.items()})
