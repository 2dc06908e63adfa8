"""A MILP for the hybrid flow shop with assembly, to make your own.

    optgap validate ahfs --model ahfs_model.py:model

Parts, stages, machines and operations count from 0 here, and from 1 in files and messages.
The index s is a stage, k a machine of it, i an operation and p a position in the assembly order.
"""

from collections.abc import Callable
from itertools import permutations

import pyomo.environ as pyo

from optgap.models.formulation import Expression, Model, Relation
from optgap.problems.ahfs import AhfsInstance, AhfsPlan


def model(
    instance: AhfsInstance,
) -> tuple[Model, Callable[[], AhfsPlan], Callable[[AhfsPlan], None]]:
    """Return the Pyomo model, `read_plan` and `fix_plan`.

    `read_plan` turns the solved model into a plan. `fix_plan` fixes the variables to a given plan,
    so that `validate` can find legal plans that the model forbids. You may leave it out.
    """
    m = pyo.ConcreteModel()
    parts, stages = map(range, instance.processing.shape)
    operations = instance.assemblies
    positions = range(len(operations))
    machines = [(s, k) for s in stages for k in range(instance.machines[s])]
    pairs = list(permutations(parts, 2))
    big_m = instance.processing.sum()  # all parts are done by then, even one after another

    m.on = pyo.Var(parts, machines, domain=pyo.Binary)  # the part uses this machine
    m.before = pyo.Var(pairs, stages, domain=pyo.Binary)  # the first ends before the second starts
    m.start = pyo.Var(parts, stages, domain=pyo.NonNegativeReals)
    m.at = pyo.Var(positions, positions, domain=pyo.Binary)  # operation i has position p
    m.assembly_start = pyo.Var(positions, domain=pyo.NonNegativeReals)

    @m.Expression(parts, stages)
    def end(m: Model, part: int, s: int) -> Expression:
        return m.start[part, s] + instance.processing[part, s]

    @m.Expression(positions)
    def assembly_end(m: Model, p: int) -> Expression:
        return m.assembly_start[p] + sum(op.time * m.at[i, p] for i, op in enumerate(operations))

    @m.Constraint(parts, stages)
    def one_machine_each(m: Model, part: int, s: int) -> Relation:
        return sum(m.on[part, s, :]) == 1

    @m.Constraint(parts, stages[1:])
    def stage_after_stage(m: Model, part: int, s: int) -> Relation:
        return m.start[part, s] >= m.end[part, s - 1]

    @m.Constraint([(a, b) for a, b in pairs if a < b], machines)
    def ordered_on_a_shared_machine(m: Model, a: int, b: int, s: int, k: int) -> Relation:
        return m.before[a, b, s] + m.before[b, a, s] >= m.on[a, s, k] + m.on[b, s, k] - 1

    @m.Constraint(pairs, stages)
    def one_at_a_time(m: Model, a: int, b: int, s: int) -> Relation:
        return m.start[b, s] >= m.end[a, s] - big_m * (1 - m.before[a, b, s])

    @m.Constraint(positions)
    def one_position_each(m: Model, i: int) -> Relation:
        return sum(m.at[i, :]) == 1

    @m.Constraint(positions)
    def one_operation_each(m: Model, p: int) -> Relation:
        return sum(m.at[:, p]) == 1

    @m.Constraint([(i, child) for i, op in enumerate(operations) for child in op.children])
    def children_first(m: Model, i: int, child: int) -> Relation:
        return sum(p * (m.at[i, p] - m.at[child, p]) for p in positions) >= 1

    @m.Constraint(positions[1:])
    def one_assembly_at_a_time(m: Model, p: int) -> Relation:
        return m.assembly_start[p] >= m.assembly_end[p - 1]

    @m.Constraint([(i, part) for i, op in enumerate(operations) for part in op.parts], positions)
    def parts_first(m: Model, i: int, part: int, p: int) -> Relation:
        by_now = sum(m.at[i, q] for q in positions[: p + 1])  # 1 if i is at p or earlier
        return m.assembly_start[p] >= m.end[part, stages[-1]] - big_m * (1 - by_now)

    m.makespan = pyo.Objective(expr=m.assembly_end[positions[-1]])

    def read_plan() -> AhfsPlan:
        def queue(s: int, k: int) -> tuple[int, ...]:
            here = [part for part in parts if m.on[part, s, k].value > 0.5]
            # By the middle of its time, so that a part of no duration keeps its place.
            return tuple(sorted(here, key=lambda part: m.start[part, s].value + m.end[part, s]()))

        return AhfsPlan(
            stages=tuple(tuple(queue(s, k) for k in range(instance.machines[s])) for s in stages),
            assembly=tuple(i for p in positions for i in positions if m.at[i, p].value > 0.5),
        )

    def fix_plan(plan: AhfsPlan) -> None:
        for s, k in machines:
            queue = plan.stages[s][k]
            for part in parts:
                m.on[part, s, k].fix(int(part in queue))
            for a, b in permutations(queue, 2):
                m.before[a, b, s].fix(int(queue.index(a) < queue.index(b)))
        for i, p in m.at:
            m.at[i, p].fix(int(plan.assembly[p] == i))

    return m, read_plan, fix_plan
