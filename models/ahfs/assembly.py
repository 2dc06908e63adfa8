"""The order of the assembly operations in `tight`, and what it says about their times."""

import itertools

import numpy as np
import pyomo.environ as pyo

from optgap.core.arrays import Floats
from optgap.models.formulation import Expression, Model, Relation
from optgap.problems.ahfs.shop import Shop


def precedes(
    first_end: Expression, second_end: Expression, second_time: float, switch: Expression
) -> Relation:
    """The row "if `switch` is 1, the first ends before the second starts".

    Its big M is the most by which the two can overlap, given the bounds of their end times.
    """
    widest_overlap = max(0.0, first_end.ub - (second_end.lb - second_time))
    return first_end <= second_end - second_time + widest_overlap * (1 - switch)


def earliest_starts(shop: Shop) -> Floats:
    """By operation, a time before which it cannot start.

    It waits for its children, for its slowest part, and for each stage to do the work on its parts,
    spread evenly over that stage's machines.
    """
    start = np.zeros(len(shop.assembly_time))
    for r in shop.bottom_up:
        if len(parts := np.flatnonzero(shop.operation_of == r)):
            times = shop.times[:, parts]
            margins = shop.heads[:, parts].min(axis=1) + shop.tails[:, parts].min(axis=1)
            shared = margins + times.sum(axis=1) / shop.machines
            start[r] = max(start[r], shared.max(), times.sum(axis=0).max())
        if (parent := shop.parent[r]) >= 0:
            start[parent] = max(start[parent], start[r] + shop.assembly_time[r])
    return start


def add_assembly_order(model: Model, shop: Shop, ready: Floats) -> None:
    """Order each pair of operations. `ready` has their `earliest_starts`."""
    operations, time = list(model.OPERATIONS), shop.assembly_time
    model.assembled_first = pyo.Var(list(itertools.combinations(operations, 2)), domain=pyo.Binary)
    # `[stage, operation]`: the time that the operation's parts take there.
    work = np.array([np.bincount(shop.operation_of, row, len(time)) for row in shop.times])
    for child in operations:  # it comes before all operations above it in its product's tree
        above = shop.parent[child]
        while above >= 0:
            pair = model.assembled_first[min(child, above), max(child, above)]
            pair.bounds = (1, 1) if child < above else (0, 0)
            above = shop.parent[above]

    def first(g: int, r: int) -> Expression:
        """1 if g precedes r. One variable serves both orders of a pair."""
        return model.assembled_first[g, r] if g < r else 1 - model.assembled_first[r, g]

    @model.Constraint(list(itertools.permutations(operations, 2)))
    def operations_do_not_overlap(m: Model, g: int, r: int) -> Relation:
        r"""Eq. (18): an operation starts after any that precedes it.

        $$ Co_g \le Co_r - q_r + M (1 - yy_{gr}) \quad \forall g, r $$
        """
        return precedes(m.assembled[g], m.assembled[r], time[r], first(g, r))

    @model.Constraint(model.OPERATIONS, ["before", "after"])
    def assembly_work_takes_its_time(m: Model, r: int, side: str) -> Relation:
        r"""A cut without big M: the work before an operation, and after it, must fit.

        $$ \min_g E_g + q_r + \sum_g q_g yy_{gr} \le Co_r \le C_{\max} - \sum_g q_g yy_{rg} $$
        """
        others = [g for g in operations if g != r]
        if side == "before":
            return (
                ready.min() + time[r] + sum(time[g] * first(g, r) for g in others) <= m.assembled[r]
            )
        return m.assembled[r] + sum(time[g] * first(r, g) for g in others) <= m.makespan

    @model.Constraint(operations, model.MACHINES)
    def own_parts_pass_each_machine(m: Model, r: int, t: int, k: int) -> Relation:
        r"""A cut without big M: an operation waits for all of its parts that share a machine.

        $$ Co_r - q_r \ge \min_{i \in Q_r} h^t_i + \sum_{i \in Q_r} P^t_i w^t_{im}
        + \min_{i \in Q_r} f^t_i \quad \forall r, t, m $$
        """
        parts = np.flatnonzero(shop.operation_of == r).tolist()
        if len(parts) <= shop.machines[t]:
            return pyo.Constraint.Skip
        load = sum(shop.times[t, i] * m.on[i, t, k] for i in parts if i >= k)
        margin = shop.heads[t, parts].min() + shop.tails[t, parts].min()
        return m.assembled[r] - time[r] >= margin + load

    @model.Constraint(operations, model.STAGES)
    def earlier_parts_pass_each_stage(m: Model, r: int, t: int) -> Relation:
        r"""A cut without big M: the parts of an operation, and of all earlier ones, share a stage.

        $$ Co_r - q_r \ge \min_i h^t_i + (W^t_r + \sum_g W^t_g yy_{gr}) / N_t + \min_i f^t_i
        \quad \forall r \text{ with parts},\ t $$
        """
        if r not in shop.operation_of:
            return pyo.Constraint.Skip
        earlier = work[t, r] + sum(work[t, g] * first(g, r) for g in operations if g != r)
        margin = shop.heads[t].min() + shop.tails[t].min()
        machines = int(shop.machines[t])
        return machines * (m.assembled[r] - time[r] - margin) >= earlier
