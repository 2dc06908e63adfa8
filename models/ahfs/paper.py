"""The precedence model of Kayvanfar, Komaki, Sheikh and Teymourian, Eqs. (1)-(23), repaired.

Operations are numbered through all products, in place of the paper's pairs of indices.
"""

import itertools
from collections.abc import Iterable

import pyomo.environ as pyo

from optgap.models.ahfs.values import ends_of
from optgap.models.formulation import Expression, Formulation, Known, Model, Relation
from optgap.models.variables import choose, chosen, follow_tour, put, tour_arcs
from optgap.problems.ahfs import AhfsInstance, AhfsPlan
from optgap.problems.ahfs.shop import shop_of

DUMMY = -1
"""The paper's virtual part and operation 0, at which every queue starts and ends."""


def build(instance: AhfsInstance, known: Known) -> Model:
    shop = shop_of(instance)
    model = pyo.ConcreteModel("ahfs paper")
    model.PARTS = pyo.Set(initialize=range(instance.parts))
    model.STAGES = pyo.Set(initialize=range(instance.stages))
    model.OPERATIONS = pyo.Set(initialize=range(len(instance.assemblies)))
    model.MACHINES = pyo.Set(
        dimen=2, initialize=[(t, k) for t in model.STAGES for k in range(shop.machines[t])]
    )
    model.end = pyo.Var(model.STAGES, model.PARTS, domain=pyo.NonNegativeReals)
    model.assembled = pyo.Var(model.OPERATIONS, domain=pyo.NonNegativeReals)
    model.makespan = pyo.Var(domain=pyo.NonNegativeReals)

    _add_queues(model)
    _add_part_order(model, instance)
    _add_assembly_order(model, instance)
    add_precedence(model, instance)
    return model


def _ordered_tuples(items: Iterable[int], size: int) -> pyo.Set:
    """All ordered pairs or triples of different items."""
    return pyo.Set(dimen=size, initialize=list(itertools.permutations(items, size)))


def _add_queues(model: Model) -> None:
    """Give each machine a queue of parts, as a tour through the dummy part."""
    nodes = [DUMMY, *model.PARTS]
    model.ARCS = _ordered_tuples(nodes, 2)
    model.next = pyo.Var(model.ARCS, model.MACHINES, domain=pyo.Binary)
    model.on = pyo.Var(model.PARTS, model.MACHINES, domain=pyo.Binary)

    @model.Constraint(model.PARTS, model.MACHINES)
    def queue_continues(m: Model, j: int, t: int, k: int) -> Relation:
        r"""Eq. (2): a part with a predecessor on a machine also has a successor there.

        $$ \sum_i x^t_{ijm} = \sum_d x^t_{jdm} \quad \forall j, t, m $$
        """
        return sum(m.next[i, j, t, k] - m.next[j, i, t, k] for i in nodes if i != j) == 0

    @model.Constraint(model.PARTS, model.MACHINES)
    def queue_holds_its_parts(m: Model, i: int, t: int, k: int) -> Relation:
        r"""Eq. (3): a part has a successor on its own machine alone.

        $$ \sum_j x^t_{ijm} = w^t_{im} \quad \forall i, t, m $$
        """
        return sum(m.next[i, j, t, k] for j in nodes if j != i) == m.on[i, t, k]

    @model.Constraint(model.PARTS, model.STAGES)
    def one_machine_per_stage(m: Model, i: int, stage: int) -> Relation:
        r"""Eq. (4): a part uses one machine of each stage.

        $$ \sum_m w^t_{im} = 1 \quad \forall i, t $$
        """
        return sum(m.on[i, t, k] for t, k in m.MACHINES if t == stage) == 1

    @model.Constraint(model.MACHINES, ["ends", "starts"])
    def one_queue_per_machine(m: Model, t: int, k: int, side: str) -> Relation:
        r"""Eqs. (5), (6): a machine's queue has one start and one end.

        Repair: at most one, since the paper forbids an unused machine.

        $$ \sum_i x^t_{i0m} \le 1, \quad \sum_j x^t_{0jm} \le 1 \quad \forall t, m $$
        """
        arcs = [(i, DUMMY) if side == "ends" else (DUMMY, i) for i in m.PARTS]
        return sum(m.next[i, j, t, k] for i, j in arcs) <= 1


def _add_part_order(model: Model, instance: AhfsInstance) -> None:
    """Derive from the queues which part precedes which, and keep them from overlapping."""
    # By stage: no part ends later than if all work up to that stage were done one after another.
    big_m = instance.processing.sum(axis=0).cumsum()
    model.PAIRS, model.TRIPLES = _ordered_tuples(model.PARTS, 2), _ordered_tuples(model.PARTS, 3)
    model.before = pyo.Var(model.PAIRS, model.MACHINES, domain=pyo.Binary)

    @model.Constraint(model.PAIRS, model.MACHINES)
    def next_is_later(m: Model, i: int, j: int, t: int, k: int) -> Relation:
        r"""Eq. (7): a part precedes the one that follows it directly.

        $$ x^t_{ijm} \le y^t_{ijm} \quad \forall i, j, t, m $$
        """
        return m.next[i, j, t, k] <= m.before[i, j, t, k]

    @model.Constraint(model.PAIRS, model.MACHINES)
    def sharing_parts_are_ordered(m: Model, i: int, j: int, t: int, k: int) -> Relation:
        r"""Eqs. (8), (22), (23): two parts have an order on a machine if both use it.

        $$ w^t_{im} + w^t_{jm} - 1 \le y^t_{ijm} + y^t_{jim} \le (w^t_{im} + w^t_{jm}) / 2 $$
        """
        ordered, using = m.before[i, j, t, k] + m.before[j, i, t, k], m.on[i, t, k] + m.on[j, t, k]
        return ordered >= using - 1 if i < j else 2 * ordered <= using

    @model.Constraint(model.TRIPLES, model.MACHINES)
    def part_order_is_transitive(m: Model, i: int, j: int, d: int, t: int, k: int) -> Relation:
        r"""Eq. (9): if i precedes j and j precedes d, then i precedes d.

        Repair: an inequality. As an equation it has no solution.

        $$ y^t_{ijm} + y^t_{jdm} \le y^t_{idm} + 1 \quad \forall i, j, d, t, m $$
        """
        return m.before[i, j, t, k] + m.before[j, d, t, k] <= m.before[i, d, t, k] + 1

    @model.Constraint(model.PAIRS, model.STAGES)
    def parts_do_not_overlap(m: Model, i: int, j: int, stage: int) -> Relation:
        r"""Eq. (10): a part starts after any that precedes it on its machine.

        $$ C^t_i + P^t_j + M (\sum_m y^t_{ijm} - 1) \le C^t_j \quad \forall i, j, t $$
        """
        precedes = sum(m.before[i, j, t, k] for t, k in m.MACHINES if t == stage)
        start = m.end[stage, j] - instance.processing[j, stage]
        return m.end[stage, i] + big_m[stage] * (precedes - 1) <= start


def _add_assembly_order(model: Model, instance: AhfsInstance) -> None:
    """The same queue and order for the operations on the one assembly machine."""
    big_m = instance.processing.sum() + shop_of(instance).assembly_time.sum()
    nodes = [DUMMY, *model.OPERATIONS]
    model.JOB_ARCS = _ordered_tuples(nodes, 2)
    model.JOB_PAIRS, model.JOB_TRIPLES = (
        _ordered_tuples(model.OPERATIONS, 2),
        _ordered_tuples(model.OPERATIONS, 3),
    )
    model.assembled_next = pyo.Var(model.JOB_ARCS, domain=pyo.Binary)
    model.assembled_before = pyo.Var(model.JOB_PAIRS, domain=pyo.Binary)
    for parent, assembly in enumerate(instance.assemblies):
        # A child comes first. Eq. (17) implies that too, but not if their times are zero.
        for child in assembly.children:
            model.assembled_before[child, parent].setlb(1)

    @model.Constraint(nodes, ["successor", "predecessor"])
    def operations_form_a_queue(m: Model, g: int, side: str) -> Relation:
        r"""Eqs. (11), (12): each operation has one successor and one predecessor.

        Repair: the sums run over all products.

        $$ \sum_r xx_{gr} = 1, \quad \sum_r xx_{rg} = 1 \quad \forall g $$
        """
        arcs = [(g, r) if side == "successor" else (r, g) for r in nodes if r != g]
        return sum(m.assembled_next[arc] for arc in arcs) == 1

    @model.Constraint(model.JOB_PAIRS)
    def next_operation_is_later(m: Model, g: int, r: int) -> Relation:
        r"""Eq. (13): an operation precedes the one that follows it directly.

        $$ xx_{gr} \le yy_{gr} \quad \forall g, r $$
        """
        return m.assembled_next[g, r] <= m.assembled_before[g, r]

    @model.Constraint(model.JOB_PAIRS)
    def operations_are_ordered(m: Model, g: int, r: int) -> Relation:
        r"""Eq. (14): of two operations, one comes first.

        Repair: the paper repeats the first variable's indices.

        $$ yy_{gr} + yy_{rg} = 1 \quad \forall g < r $$
        """
        both = m.assembled_before[g, r] + m.assembled_before[r, g]
        return both == 1 if g < r else pyo.Constraint.Skip

    @model.Constraint(model.JOB_TRIPLES)
    def operation_order_is_transitive(m: Model, g: int, e: int, r: int) -> Relation:
        r"""Eq. (15): if g precedes e and e precedes r, then g precedes r.

        Repair: an inequality. As an equation it has no solution.

        $$ yy_{ge} + yy_{er} \le yy_{gr} + 1 \quad \forall g, e, r $$
        """
        return m.assembled_before[g, e] + m.assembled_before[e, r] <= m.assembled_before[g, r] + 1

    @model.Constraint(model.JOB_PAIRS)
    def operations_do_not_overlap(m: Model, g: int, r: int) -> Relation:
        r"""Eq. (18): an operation starts after any that precedes it.

        $$ Co_g - q_g \ge Co_r - M\, yy_{gr} \quad \forall g, r $$
        """
        start = m.assembled[g] - instance.assemblies[g].time
        return start >= m.assembled[r] - big_m * m.assembled_before[g, r]


def add_precedence(model: Model, instance: AhfsInstance) -> None:
    """The rows and the objective that both formulations share."""
    shop = shop_of(instance)

    @model.Constraint(model.STAGES, model.PARTS)
    def stages_in_order(m: Model, t: int, i: int) -> Relation:
        r"""A part is processed at a stage after it has left the one before.

        Repair: added. Nothing in the paper links a part's stages, or its first end to its time.

        $$ C^t_i \ge C^{t-1}_i + P^t_i, \quad C^0_i = 0 \quad \forall i, t $$
        """
        return m.end[t, i] >= (m.end[t - 1, i] if t else 0) + shop.times[t, i]

    @model.Constraint(model.PARTS)
    def operation_follows_its_parts(m: Model, i: int) -> Relation:
        r"""Eq. (16): an operation starts after its parts leave the last stage.

        $$ Co_r - q_r \ge C^S_i \quad \forall r,\ i \in Q_r $$
        """
        r = int(shop.operation_of[i])
        return m.assembled[r] - shop.assembly_time[r] >= m.end[m.STAGES.last(), i]

    @model.Constraint(model.OPERATIONS)
    def operation_follows_its_children(m: Model, e: int) -> Relation:
        r"""Eqs. (17), (19), (20): an operation ends before its parent starts, or by the makespan.

        $$ Co_r - q_r \ge Co_e \quad \forall e \in J_r, \qquad C_{\max} \ge Co_r $$
        """
        r = int(shop.parent[e])
        return m.assembled[e] <= (m.makespan if r < 0 else m.assembled[r] - shop.assembly_time[r])

    for number, assembly in enumerate(instance.assemblies):
        model.assembled[number].setlb(max(assembly.time, model.assembled[number].lb))

    @model.Objective()
    def least_makespan(m: Model) -> Expression:
        r"""Eq. (1): minimise the makespan.

        $$ \min C_{\max} $$
        """
        return m.makespan


def read_plan(instance: AhfsInstance, model: Model) -> AhfsPlan:
    arcs = chosen(model.next)
    stages = tuple(
        tuple(
            tuple(follow_tour([(i, j) for i, j, t, k in arcs if (t, k) == (stage, n)], DUMMY))
            for n in range(count)
        )
        for stage, count in enumerate(instance.machines)
    )
    return AhfsPlan(stages=stages, assembly=tuple(follow_tour(chosen(model.assembled_next), DUMMY)))


def write_plan(instance: AhfsInstance, model: Model, plan: AhfsPlan) -> None:
    queues = [
        (t, k, q) for t, row in enumerate(plan.stages) for k, q in enumerate(filter(None, row))
    ]
    choose(model.on, [(i, t, k) for t, k, queue in queues for i in queue])
    choose(model.next, [(*arc, t, k) for t, k, queue in queues for arc in tour_arcs(queue, DUMMY)])
    choose(
        model.before,
        [(*pair, t, k) for t, k, queue in queues for pair in itertools.combinations(queue, 2)],
    )
    choose(model.assembled_next, tour_arcs(plan.assembly, DUMMY))
    choose(model.assembled_before, itertools.combinations(plan.assembly, 2))
    write_times(instance, model, plan)


def write_times(instance: AhfsInstance, model: Model, plan: AhfsPlan) -> None:
    """Give the time variables, which both formulations share, their values under a plan."""
    end, assembled = ends_of(instance, plan)
    put(model.end, {key: end[key] for key in model.end})
    put(model.assembled, dict(enumerate(assembled)))
    put(model.makespan, {None: assembled.max()})


def nonzeros(instance: AhfsInstance, known: Known) -> float:
    machines = int(shop_of(instance).machines.sum())
    return 3 * (instance.parts**2 * (instance.parts + 3) * machines + len(instance.assemblies) ** 3)


def step(instance: AhfsInstance, level: int) -> float | None:
    return shop_of(instance).unit or None


FORMULATION = Formulation(build, read_plan, write_plan, nonzeros, step)
