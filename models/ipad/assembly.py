"""The part of production that `tight` has at every size: positions, assemblers and Cmax."""

import numpy as np
import pyomo.environ as pyo

from optgap.core.arrays import Floats
from optgap.models.formulation import Expression, Model, Relation
from optgap.models.ipad import ranges
from optgap.models.ipad.values import PlanTimes
from optgap.models.variables import choose, put
from optgap.problems.ipad import IpadInstance, IpadPlan
from optgap.problems.ipad.bounds import makespan_range


def longest_stays(instance: IpadInstance) -> Floats:
    """By position, the most time from its job being ready for assembly until Cmax.

    That is the longest machining of all later positions, and then all assembly on one machine.
    """
    steps = np.sort(ranges.steps(instance).max(axis=(0, 1)))[::-1]
    later = np.append(0, steps[:-1].cumsum())[::-1]
    return np.minimum(later + instance.assembly.max(axis=1).sum(), makespan_range(instance)[1])


def add_assembly(model: Model, instance: IpadInstance) -> None:
    """Assign jobs to positions and assembly machines, and define Cmax.

    `ready[position]` is when that job's last component ends. The caller must add the rows that
    define it, from `sequences.py` or `changes.py`.
    """
    model.JOBS = pyo.Set(initialize=range(instance.jobs))
    model.RANKS = pyo.Set(initialize=range(instance.jobs))
    model.ASSEMBLERS = pyo.Set(initialize=range(instance.assemblers))
    model.z = pyo.Var(model.JOBS, model.RANKS, model.ASSEMBLERS, domain=pyo.Binary)
    model.critical = pyo.Var(model.RANKS, model.ASSEMBLERS, domain=pyo.Binary)
    model.ready = pyo.Var(model.RANKS, domain=pyo.NonNegativeReals)
    model.makespan = pyo.Var(bounds=makespan_range(instance))
    longest_stay = longest_stays(instance)

    @model.Expression(model.JOBS, model.RANKS)
    def x(m: Model, j: int, r: int) -> Expression:
        """1 if job j has position r."""
        return sum(m.z[j, r, a] for a in m.ASSEMBLERS)

    @model.Constraint(model.JOBS, ["job", "rank"])
    def jobs_match_ranks(m: Model, n: int, kind: str) -> Relation:
        r"""Eqs. (2)-(5): each job has one position and one assembly machine.

        $$ \sum_{r,l} z_{jrl} = 1 \quad \forall j, \qquad \sum_{j,l} z_{jrl} = 1 \quad \forall r $$
        """
        return sum(m.x[n, k] if kind == "job" else m.x[k, n] for k in m.JOBS) == 1

    @model.Expression(model.JOBS, model.RANKS)
    def assembly_time(m: Model, j: int, r: int) -> Expression:
        return sum(instance.assembly[j, a] * m.z[j, r, a] for a in m.ASSEMBLERS)

    @model.Constraint(model.RANKS, model.ASSEMBLERS, ["least", "most"])
    def makespan_is_the_longest_path(m: Model, r: int, a: int, side: str) -> Relation:
        r"""Eqs. (10)-(12): Cmax is the latest of a job's readiness plus the work from it onward.

        No assembly needs a start time of its own.

        $$ 0 \le C_{\max} - CT_r - \sum_{r' \ge r} \sum_j q_{jl} z_{jr'l}
        \le M (1 - \lambda_{rl}) \quad \forall r, l $$
        """
        work = sum(
            instance.assembly[j, a] * m.z[j, n, a] for j in m.JOBS for n in m.RANKS if n >= r
        )
        slack = m.makespan - m.ready[r] - work
        return slack >= 0 if side == "least" else slack <= longest_stay[r] * (1 - m.critical[r, a])

    @model.Constraint()
    def one_path_is_the_longest(m: Model) -> Relation:
        r"""One of those paths sets Cmax, which can then not grow to save earliness.

        $$ \sum_{r,l} \lambda_{rl} = 1 $$
        """
        return sum(m.critical.values()) == 1


def write_assembly(instance: IpadInstance, model: Model, plan: IpadPlan, times: PlanTimes) -> None:
    order, ready = plan.sequence, times.component_end.max(axis=0)
    choose(model.z, [(j, r, plan.assembly_machine[j]) for r, j in enumerate(order)])
    put(model.ready, dict(enumerate(ready)))
    put(model.makespan, {None: times.makespan})

    def path(key: tuple[int, int]) -> float:
        """When position r is ready, plus the work of assembly machine a from there on."""
        r, a = key
        on_machine = (j for j in order[r:] if plan.assembly_machine[j] == a)
        return ready[r] + sum(instance.assembly[j, a] for j in on_machine)

    choose(model.critical, [max(model.critical, key=path)])
