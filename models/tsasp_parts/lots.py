"""Cuts that make a lot pay for its holding without a big M.

A lot is the components of one machine that take a part from the same order. A component's parts are
held at least while the earlier components of its lot are made. Where few jobs use a part on a
machine, each possible lot has a variable that carries this time.
"""

import itertools
import math
from collections import defaultdict

import numpy as np
import pyomo.environ as pyo

from optgap.models.formulation import Model, Relation
from optgap.models.tsasp_parts.orders import Lot
from optgap.models.variables import choose
from optgap.problems.tsasp_parts import PartsInstance

_MOST_USERS = 5
"""Lots are listed if at most this many jobs use the part. Five make 325 lots, and six 1,956."""


def lot_count(instance: PartsInstance) -> int:
    users = (instance.requirement > 0).sum(axis=0).ravel().tolist()
    return sum(math.perm(n, size) for n in users if n <= _MOST_USERS for size in range(1, n + 1))


def add_lots(model: Model, instance: PartsInstance) -> None:
    users = {
        (i, p): np.flatnonzero(instance.requirement[:, i, p]).tolist() for _, i, p in model.NEEDS
    }
    model.lots = [
        (i, p, jobs)
        for (i, p), candidates in users.items()
        if len(candidates) <= _MOST_USERS
        for size in range(1, len(candidates) + 1)
        for jobs in itertools.permutations(candidates, size)
    ]
    model.lot = pyo.Var(range(len(model.lots)), bounds=(0, 1))
    # By (j, i, k, p): the lots in which job j is and job k comes first, or comes before j.
    opened_by, following = defaultdict(list), defaultdict(list)
    for (i, p, jobs), lot in zip(model.lots, model.lot.values(), strict=True):
        for j in jobs:
            opened_by[j, i, jobs[0], p].append(lot)
        for k, j in itertools.combinations(jobs, 2):
            following[j, i, k, p].append(lot)

    @model.Constraint(list(opened_by))
    def lots_match_the_sources(m: Model, j: int, i: int, k: int, p: int) -> Relation:
        r"""A component is in a lot that begins with the one it joins, or with itself.

        $$ \sum_{l \ni c,\ l_1 = e} \lambda_l = z_{cep} \quad \forall c \ne e, \qquad
        \sum_{l_1 = c} \lambda_l = o_{cp} $$
        """
        source = m.opens[j, i, p] if j == k else m.takes[j, i, k, i, p]
        return sum(opened_by[j, i, k, p]) == source

    @model.Constraint(list(following))
    def lots_keep_the_job_order(m: Model, j: int, i: int, k: int, p: int) -> Relation:
        r"""A lot has its jobs in the machine's order.

        $$ \sum_{l \text{ with } k \text{ before } j} \lambda_l \le b_{kji}
        \quad \forall j \ne k,\ i, p $$
        """
        return sum(following[j, i, k, p]) <= m.precedes[k, j, i]

    @model.Constraint(model.NEEDS)
    def parts_are_held_through_the_lot(m: Model, j: int, i: int, p: int) -> Relation:
        r"""A cut: parts are held while the earlier components of their lot are made.

        Where the lots are too many to list, only the opener's time counts.

        $$ H_{cp} \ge \sum_k d_{ki} \sum_{l \text{ with } k \text{ before } j} \lambda_l
        \quad \forall c = (j,i),\ p $$
        """
        return m.held[j, i, p] >= sum(
            int(instance.processing[k, i])
            * sum(following.get((j, i, k, p), [m.takes[j, i, k, i, p]]))
            for k in users[i, p]
            if k != j
        )


def write_lots(model: Model, lots: list[Lot]) -> None:
    choose(model.lot, [number for number, lot in enumerate(model.lots) if lot in lots])
