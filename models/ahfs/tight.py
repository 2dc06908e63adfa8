"""A strong model of the hybrid flow shop with assembly.

It has a variable for the order of each pair, and none for direct successors. Identical machines are
numbered by their lowest part, which removes symmetric solutions. Each end time is bounded by the
work that must come before it (its head) and after it (its tail), and each big M is the most that
those bounds allow. Given a known plan, the model holds only strictly shorter ones.
"""

import itertools

import pyomo.environ as pyo

from optgap.models.ahfs.assembly import add_assembly_order, earliest_starts, precedes
from optgap.models.ahfs.paper import add_precedence, step, write_times
from optgap.models.formulation import (
    EmptyModelError,
    Formulation,
    Known,
    Model,
    Relation,
)
from optgap.models.variables import choose, chosen
from optgap.problems.ahfs import AhfsInstance, AhfsPlan
from optgap.problems.ahfs.shop import Shop, shop_of


def build(instance: AhfsInstance, known: Known) -> Model:
    shop = shop_of(instance)
    limit = float(shop.times.sum() + shop.assembly_time.sum())
    if known.upper is not None:
        limit = known.upper - shop.unit
    # `[stage, part]`: the machining and assembly that must follow.
    after = shop.tails + shop.chain[shop.operation_of]
    ready = earliest_starts(shop)

    model = pyo.ConcreteModel("ahfs tight")
    model.PARTS = pyo.Set(initialize=range(instance.parts))
    model.STAGES = pyo.Set(initialize=range(instance.stages))
    model.OPERATIONS = pyo.Set(initialize=range(len(instance.assemblies)))
    model.end = pyo.Var(
        model.STAGES,
        model.PARTS,
        bounds=lambda m, t, i: (shop.heads[t, i] + shop.times[t, i], limit - after[t, i]),
    )
    model.assembled = pyo.Var(
        model.OPERATIONS,
        bounds=lambda m, r: (
            ready[r] + shop.assembly_time[r],
            limit - shop.chain[r] + shop.assembly_time[r],
        ),
    )
    model.makespan = pyo.Var(bounds=(known.lower or 0, limit))
    for variable in model.component_data_objects(pyo.Var):
        if variable.lb > variable.ub + 1e-12 * limit:
            raise EmptyModelError("some part or operation cannot end in time")
        variable.setub(max(variable.bounds))  # rounding may put the upper below the lower

    _add_machines(model, shop)
    _add_part_order(model, shop)
    add_assembly_order(model, shop, ready)
    add_precedence(model, instance)
    return model


def _add_machines(model: Model, shop: Shop) -> None:
    model.MACHINES = pyo.Set(
        dimen=2, initialize=[(t, k) for t in model.STAGES for k in range(shop.machines[t])]
    )
    model.PLACES = pyo.Set(
        dimen=3, initialize=[(i, t, k) for i in model.PARTS for t, k in model.MACHINES if k <= i]
    )
    model.on = pyo.Var(model.PLACES, domain=pyo.Binary)

    @model.Constraint(model.PARTS, model.STAGES)
    def one_machine_per_stage(m: Model, i: int, t: int) -> Relation:
        r"""Eq. (4): a part uses one machine of each stage.

        $$ \sum_{m \le i} w^t_{im} = 1 \quad \forall i, t $$
        """
        return sum(m.on[i, t, k] for k in range(min(i + 1, shop.machines[t]))) == 1

    @model.Constraint(model.PLACES)
    def machines_in_order_of_first_part(m: Model, i: int, t: int, k: int) -> Relation:
        r"""Identical machines are numbered by their lowest part, which removes mirror images.

        $$ w^t_{im} \le \sum_{j < i} w^t_{j,m-1} \quad \forall i, t,\ m > 1 $$
        """
        if k == 0:
            return pyo.Constraint.Skip
        return m.on[i, t, k] <= sum(m.on[j, t, k - 1] for j in range(k - 1, i))

    @model.Constraint(model.MACHINES)
    def load_fits_the_makespan(m: Model, t: int, k: int) -> Relation:
        r"""A cut: a machine's work lies between the least head and the least tail.

        $$ \min_i h^t_i + \sum_i P^t_i w^t_{im} + \min_i (f^t_i + F_i) \le C_{\max}
        \quad \forall t, m $$
        """
        margin = shop.heads[t].min() + (shop.tails[t] + shop.chain[shop.operation_of]).min()
        return (
            margin + sum(shop.times[t, i] * m.on[i, t, k] for i in m.PARTS if i >= k) <= m.makespan
        )


def _add_part_order(model: Model, shop: Shop) -> None:
    model.PAIRS = pyo.Set(dimen=2, initialize=list(itertools.permutations(model.PARTS, 2)))
    model.before = pyo.Var(model.PAIRS, model.STAGES, domain=pyo.Binary)

    @model.Constraint(model.PAIRS, model.MACHINES)
    def sharing_parts_are_ordered(m: Model, i: int, j: int, t: int, k: int) -> Relation:
        r"""Eq. (8): of two parts on one machine, one comes first.

        $$ y^t_{ij} + y^t_{ji} \ge w^t_{im} + w^t_{jm} - 1 \quad \forall i < j, t, m $$
        """
        if not k <= i < j:
            return pyo.Constraint.Skip
        return m.before[i, j, t] + m.before[j, i, t] >= m.on[i, t, k] + m.on[j, t, k] - 1

    @model.Constraint(model.PAIRS, model.STAGES)
    def parts_do_not_overlap(m: Model, i: int, j: int, t: int) -> Relation:
        r"""Eq. (10): a part starts after any that precedes it.

        $$ C^t_i \le C^t_j - P^t_j + M (1 - y^t_{ij}) \quad \forall i, j, t $$
        """
        return precedes(m.end[t, i], m.end[t, j], shop.times[t, j], m.before[i, j, t])


def read_plan(instance: AhfsInstance, model: Model) -> AhfsPlan:
    """Order each machine's work by the midpoints in time, which works for zero times too."""
    shop = shop_of(instance)
    queues: list[list[list[int]]] = [[[] for _ in range(count)] for count in instance.machines]
    for i, t, k in chosen(model.on):
        queues[t][k].append(i)
    for t, row in enumerate(queues):
        middle = [model.end[t, i].value - shop.times[t, i] / 2 for i in model.PARTS]
        for queue in row:
            queue.sort(key=middle.__getitem__)
    middle = [model.assembled[r].value - shop.assembly_time[r] / 2 for r in model.OPERATIONS]
    for r in shop.bottom_up:  # the solver's noise must not put a parent before its child
        if shop.parent[r] >= 0 and 0 < middle[r] - middle[shop.parent[r]] < 1e-5:
            middle[shop.parent[r]] = middle[r]
    order = sorted(shop.bottom_up.tolist(), key=middle.__getitem__)
    return AhfsPlan.model_validate({"stages": queues, "assembly": order})


def write_plan(instance: AhfsInstance, model: Model, plan: AhfsPlan) -> None:
    queues = [
        (t, k, queue)
        for t, row in enumerate(plan.stages)
        for k, queue in enumerate(sorted(filter(None, row), key=min))
    ]
    choose(model.on, [(i, t, k) for t, k, queue in queues for i in queue])
    choose(
        model.before, [(*p, t) for t, _, queue in queues for p in itertools.combinations(queue, 2)]
    )
    choose(model.assembled_first, itertools.combinations(plan.assembly, 2))
    write_times(instance, model, plan)


def nonzeros(instance: AhfsInstance, known: Known) -> float:
    machines = int(shop_of(instance).machines.sum())
    return 3 * instance.parts**2 * (machines + instance.stages) + 5 * len(instance.assemblies) ** 2


FORMULATION = Formulation(build, read_plan, write_plan, nonzeros, step, improving_levels=(0,))
