"""Production in `tight` for few jobs: a variable for each sequence.

A sequence fixes when each job is ready. So the maximum over the machines, and the product of a
job's holding cost and its wait, are numbers here, and need no big M.
"""

import itertools
from functools import reduce

import numpy as np
import pyomo.environ as pyo

from optgap.models.formulation import Expression, Model, Relation
from optgap.models.ipad import ranges
from optgap.models.variables import choose, weighted
from optgap.problems.ipad import IpadInstance, IpadPlan

MOST_JOBS = 8
"""Eight jobs have 40,320 sequences. With more, `changes.py` models production."""


def add_sequences(model: Model, instance: IpadInstance) -> None:
    """Add the rows that define `model.ready`, and the expression `model.holding_cost`."""
    orders = model.sequences = np.array(list(itertools.permutations(range(instance.jobs))))
    previous = np.column_stack((orders[:, 0], orders[:, :-1]))
    ends = (steps[previous, orders].cumsum(axis=1) for steps in ranges.steps(instance))
    ready = reduce(np.maximum, ends)  # `[sequence, position]`: when the last component ends
    # By sequence, the holding cost up to when the last position is ready.
    waiting = (instance.holding[orders] * (ready[:, -1:] - ready)).sum(axis=1)

    # These can be continuous, since binary z allow only one sequence. If they were binary,
    # presolve would spend long on probing each of them.
    model.produce = pyo.Var(range(len(orders)), bounds=(0, 1))
    produce = np.fromiter(model.produce.values(), dtype=object)
    # Bounds on Cmax. At best only the last job's assembly follows its components. At worst all
    # jobs from some position on are assembled one after another, each at its slowest.
    earliest = ready[:, -1] + instance.assembly.min(axis=1)[orders[:, -1]]
    from_here_on = instance.assembly.max(axis=1)[orders[:, ::-1]].cumsum(axis=1)[:, ::-1]
    model.makespan.bounds = float(earliest.min()), float((ready + from_here_on).max())

    @model.Constraint(model.JOBS, model.RANKS)
    def sequence_places_its_jobs(m: Model, j: int, r: int) -> Relation:
        r"""A job has a position if the chosen sequence puts it there.

        $$ x_{jr} = \sum_{s : s_r = j} \pi_s \quad \forall j, r $$
        """
        return m.x[j, r] == weighted(orders[:, r] == j, produce)

    @model.Constraint(model.RANKS)
    def sequence_sets_the_readiness(m: Model, r: int) -> Relation:
        r"""Eqs. (6)-(8): a position is ready when its slowest machine ends it in that sequence.

        $$ CT_r = \sum_s \hat{CT}_{rs} \pi_s \quad \forall r $$
        """
        return m.ready[r] == weighted(ready[:, r], produce)

    @model.Expression()
    def holding_cost(m: Model) -> Expression:
        """Each job is held until Cmax, except during its own assembly time."""
        after_the_last = instance.holding.sum() * (m.makespan - m.ready[m.RANKS.last()])
        assembly = sum(instance.holding[j] * m.assembly_time[j, r] for j, r in m.JOBS * m.RANKS)
        return weighted(waiting, produce) + after_the_last - assembly


def write_sequences(model: Model, plan: IpadPlan) -> None:
    choose(model.produce, np.flatnonzero((model.sequences == plan.sequence).all(axis=1)).tolist())
