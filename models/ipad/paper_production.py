"""Production and assembly in the model of Bahmani et al. (2023): Eqs. (2)-(12), (24)-(34).

Where the paper only bounds a time from below, we make it exact. A later Cmax can save earliness
and a later completion saves holding, so the solver would otherwise idle in ways that no plan can.

A rank is a position in the job sequence, and a slot is a triple (machine, job, rank).
"""

import pyomo.environ as pyo

from optgap.models.formulation import Model, Relation
from optgap.models.ipad.ranges import latest_assembly_ends, latest_ends
from optgap.models.ipad.values import PlanTimes
from optgap.models.variables import choose, put
from optgap.problems.ipad import IpadInstance, IpadPlan


def add_production(model: Model, instance: IpadInstance) -> None:
    model.MACHINES = pyo.Set(initialize=range(instance.machines))
    model.JOBS = pyo.Set(initialize=range(instance.jobs))
    model.RANKS = pyo.Set(initialize=range(instance.jobs))
    model.ASSEMBLERS = pyo.Set(initialize=range(instance.assemblers))
    model.SLOTS = model.MACHINES * model.JOBS * model.RANKS
    model.CHANGES = pyo.Set(
        dimen=4,
        initialize=[(i, j, k, r) for i, j, r in model.SLOTS for k in model.JOBS if r and k != j],
    )
    time = pyo.NonNegativeReals
    model.x = pyo.Var(model.SLOTS, domain=pyo.Binary)
    model.z = pyo.Var(model.JOBS, model.RANKS, model.ASSEMBLERS, domain=pyo.Binary)
    model.follows = pyo.Var(model.CHANGES, domain=pyo.Binary)
    model.is_last = pyo.Var(model.SLOTS, domain=pyo.Binary)
    model.waits = pyo.Var(model.RANKS, model.ASSEMBLERS, domain=pyo.Binary)
    model.ends_last = pyo.Var(model.ASSEMBLERS, domain=pyo.Binary)
    model.start = pyo.Var(model.SLOTS, domain=time)
    model.end = pyo.Var(model.SLOTS, domain=time)
    model.ready = pyo.Var(model.JOBS, model.RANKS, domain=time)
    model.ready_on = pyo.Var(model.JOBS, model.RANKS, model.ASSEMBLERS, domain=time)
    model.assembled = pyo.Var(model.RANKS, model.ASSEMBLERS, domain=time)
    model.makespan = pyo.Var(domain=time)
    _add_sequence(model)
    _add_components(model, instance)
    _add_job_completion(model, instance)
    _add_assembly(model, instance)


def _add_sequence(model: Model) -> None:
    @model.Constraint(model.MACHINES, model.JOBS)
    def one_rank_per_job(m: Model, i: int, j: int) -> Relation:
        r"""Eq. (2): a job has one position on each machine.

        Repair: the sum runs over positions, not machines.

        $$ \sum_r X_{ijr} = 1 \quad \forall i, j $$
        """
        return sum(m.x[i, j, r] for r in m.RANKS) == 1

    @model.Constraint(model.MACHINES, model.RANKS)
    def one_job_per_rank(m: Model, i: int, r: int) -> Relation:
        r"""Eq. (3): each position holds one job.

        $$ \sum_j X_{ijr} = 1 \quad \forall i, r $$
        """
        return sum(m.x[i, j, r] for j in m.JOBS) == 1

    @model.Constraint(model.SLOTS)
    def same_order_everywhere(m: Model, i: int, j: int, r: int) -> Relation:
        r"""Eq. (4): all machines run one sequence.

        $$ X_{ijr} = X_{i-1,j,r} \quad \forall i > 1, j, r $$
        """
        return m.x[i, j, r] == m.x[i - 1, j, r] if i else pyo.Constraint.Skip

    @model.Constraint(model.SLOTS)
    def one_assembler_per_job(m: Model, i: int, j: int, r: int) -> Relation:
        r"""Eq. (5): a job keeps its position and goes to one assembly machine.

        Repair: the sum runs over assembly machines.

        $$ \sum_l Z_{jrl} = X_{ijr} \quad \forall i, j, r $$
        """
        return sum(m.z[j, r, a] for a in m.ASSEMBLERS) == m.x[i, j, r]


def _add_components(model: Model, instance: IpadInstance) -> None:
    latest = latest_ends(instance)

    @model.Constraint(model.SLOTS, ["not before", "not after", "unused"])
    def starts_without_idling(m: Model, i: int, j: int, r: int, side: str) -> Relation:
        r"""Eq. (6): a component starts when the one before it ends.

        Repair: the paper allows a later start, against its assumption of no idle time. An unused
        slot starts at 0.

        $$ \sum_{j'} C_{i,j',r-1} - M (1 - X_{ijr}) \le S_{ijr} \le \sum_{j'} C_{i,j',r-1}, \quad
        S_{ijr} \le M X_{ijr} $$
        """
        free = sum(m.end[i, k, r - 1] for k in m.JOBS) if r else 0
        big_m = latest[i, r - 1] if r else 0
        if side == "not before":
            return m.start[i, j, r] >= free - big_m * (1 - m.x[i, j, r])
        return m.start[i, j, r] <= (free if side == "not after" else big_m * m.x[i, j, r])

    @model.Constraint(model.CHANGES, [24, 25, 26])
    def follows_is_a_product(m: Model, i: int, j: int, k: int, r: int, equation: int) -> Relation:
        r"""Eqs. (24)-(26): job j follows job j' if they hold neighbouring positions.

        $$ xx_{ijj'r} \le X_{ijr}, \quad xx_{ijj'r} \le X_{i,j',r-1}, \quad
        xx_{ijj'r} \ge X_{ijr} + X_{i,j',r-1} - 1 $$
        """
        here, before = m.x[i, j, r], m.x[i, k, r - 1]
        if equation == 26:
            return m.follows[i, j, k, r] >= here + before - 1
        return m.follows[i, j, k, r] <= (here if equation == 24 else before)

    @model.Constraint(model.SLOTS)
    def component_completion(m: Model, i: int, j: int, r: int) -> Relation:
        r"""Eq. (27): a component ends after its setup and its processing time.

        $$ C_{ijr} = S_{ijr} + \sum_{j'} ST_{ij'j} xx_{ijj'r} + p_{ij} X_{ijr} $$
        """
        setup = instance.initial_setup[i, j] * m.x[i, j, r]
        if r:
            setup = sum(instance.setup[i, k, j] * m.follows[i, j, k, r] for k in m.JOBS if k != j)
        return m.end[i, j, r] == m.start[i, j, r] + setup + instance.processing[i, j] * m.x[i, j, r]


def _add_job_completion(model: Model, instance: IpadInstance) -> None:
    big_m = latest_ends(instance).max(axis=0)

    @model.Constraint(model.SLOTS, [28, 29])
    def ready_with_the_last_component(m: Model, i: int, j: int, r: int, equation: int) -> Relation:
        r"""Eqs. (28), (29): a job is ready when the component marked as last ends.

        $$ |CT_{jr} - C_{ijr}| \le M (1 - \alpha_{ijr}) \quad \forall i, j, r $$
        """
        sign = -1 if equation == 28 else 1
        return sign * (m.ready[j, r] - m.end[i, j, r]) <= big_m[r] * (1 - m.is_last[i, j, r])

    @model.Constraint(model.SLOTS, model.MACHINES)
    def no_component_ends_later(m: Model, i: int, j: int, r: int, other: int) -> Relation:
        r"""Eq. (30): no component ends after the one marked as last.

        Repair: the relation sign is missing in our copy.

        $$ C_{i'jr} \le C_{ijr} + M (1 - \alpha_{ijr}) \quad \forall i \ne i', j, r $$
        """
        if other == i:
            return pyo.Constraint.Skip
        return m.end[other, j, r] <= m.end[i, j, r] + big_m[r] * (1 - m.is_last[i, j, r])

    @model.Constraint(model.JOBS, model.RANKS)
    def one_last_component(m: Model, j: int, r: int) -> Relation:
        r"""Eq. (31): one component is marked as last.

        $$ \sum_i \alpha_{ijr} = 1 \quad \forall j, r $$
        """
        return sum(m.is_last[i, j, r] for i in m.MACHINES) == 1

    @model.Constraint(model.JOBS, model.RANKS)
    def ready_only_at_its_rank(m: Model, j: int, r: int) -> Relation:
        r"""Eq. (9): a job has a completion time only at its own position.

        $$ CT_{jr} \le M X_{1jr} \quad \forall j, r $$
        """
        return m.ready[j, r] <= big_m[r] * m.x[0, j, r]


def _add_assembly(model: Model, instance: IpadInstance) -> None:
    latest_ready, latest = latest_ends(instance).max(axis=0), latest_assembly_ends(instance)

    @model.Constraint(model.JOBS, model.RANKS, model.ASSEMBLERS, [32, 33, 34])
    def ready_on_is_a_product(m: Model, j: int, r: int, a: int, equation: int) -> Relation:
        r"""Eqs. (32)-(34): a job's completion time counts only on its own assembly machine.

        $$ \beta_{jrl} \le M Z_{jrl}, \quad \beta_{jrl} \le CT_{jr}, \quad
        \beta_{jrl} \ge CT_{jr} - M (1 - Z_{jrl}) $$
        """
        big_m = latest_ready[r]
        if equation == 34:
            return m.ready_on[j, r, a] >= m.ready[j, r] - big_m * (1 - m.z[j, r, a])
        return m.ready_on[j, r, a] <= (big_m * m.z[j, r, a] if equation == 32 else m.ready[j, r])

    @model.Constraint(model.RANKS, model.ASSEMBLERS, ["machine", "job"], ["least", "most"])
    def assembly_completion(m: Model, r: int, a: int, cause: str, side: str) -> Relation:
        r"""Eqs. (10), (11): assembly starts when both the machine and the job are ready.

        Repair: a binary variable picks the larger of the two, so that the maximum is exact.

        $$ G_{rl} = \max(G_{r-1,l}, \sum_j \beta_{jrl}) + \sum_j q_{jl} Z_{jrl} $$
        """
        start = m.assembled[r, a] - sum(instance.assembly[j, a] * m.z[j, r, a] for j in m.JOBS)
        if cause == "machine":
            moment, switched_off = (m.assembled[r - 1, a] if r else 0), m.waits[r, a]
        else:
            moment, switched_off = sum(m.ready_on[j, r, a] for j in m.JOBS), 1 - m.waits[r, a]
        return start >= moment if side == "least" else start <= moment + latest[r, a] * switched_off

    @model.Constraint(model.RANKS, model.ASSEMBLERS)
    def makespan_covers_assembly(m: Model, r: int, a: int) -> Relation:
        r"""Eq. (12): Cmax is no earlier than any assembly's end.

        $$ C_{\max} \ge G_{rl} \quad \forall r, l $$
        """
        return m.makespan >= m.assembled[r, a]

    @model.Constraint([*model.ASSEMBLERS, "one"])
    def makespan_is_not_inflated(m: Model, a: int | str) -> Relation:
        r"""Eq. (12): Cmax is no later than the end of the machine that finishes last.

        Repair: added, since the paper lets Cmax grow to save earliness.

        $$ C_{\max} \le G_{Jl} + M (1 - \lambda_l) \quad \forall l, \qquad \sum_l \lambda_l = 1 $$
        """
        if a == "one":
            return sum(m.ends_last.values()) == 1
        return m.makespan <= m.assembled[m.RANKS.last(), a] + latest.max() * (1 - m.ends_last[a])


def write_production(model: Model, plan: IpadPlan, times: PlanTimes) -> None:
    ranks = list(enumerate(plan.sequence))
    slots = [(i, j, r) for i in model.MACHINES for r, j in ranks]
    ends, ready = times.component_end, times.component_end.max(axis=0)
    assigned = [(j, r, plan.assembly_machine[j]) for r, j in ranks]
    choose(model.x, slots)
    choose(model.z, assigned)
    choose(model.follows, [(i, j, plan.sequence[r - 1], r) for i, j, r in slots if r])
    choose(model.is_last, [(ends[:, r].argmax(), j, r) for j, r in model.JOBS * model.RANKS])
    choose(
        model.waits,
        [(r, a) for _, r, a in assigned if not r or ready[r] >= times.assembler_end[r - 1, a]],
    )
    choose(model.ends_last, [times.assembler_end[-1].argmax()])
    put(model.start, {(i, j, r): ends[i, r - 1] for i, j, r in slots if r})
    put(model.end, {(i, j, r): ends[i, r] for i, j, r in slots})
    put(model.ready, {(j, r): ready[r] for r, j in ranks})
    put(model.ready_on, {(j, r, a): ready[r] for j, r, a in assigned})
    put(model.assembled, {key: times.assembler_end[key] for key in model.assembled})
    model.makespan.value = times.makespan
