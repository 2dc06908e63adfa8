"""Bounds on Cmax, and on the holding cost for a given Cmax.

A step is a job's setup and processing on one machine, which depends on the job before it. A job is
ready when all machines have made its components.

Cmax is at least any weighted mean of the machines' ends, plus the last job's shortest assembly. For
fixed weights that is the length of a tour through the jobs. A tour gives each job one successor. So
with any price on each successor, it is no shorter than the sum of the prices plus each job's
cheapest choice net of its price. The assignment and linear programmes here only suggest the prices
and the weights.

A job is held from the end of its assembly, had it not waited, to Cmax. Let q of the n jobs follow
it. The last is then ready later by at least the q shortest steps of some machine. The job itself is
ready by the end of the n - q longest steps of some machine. Each fact bounds the holding time by
the job's position, and the cheapest way to give out the positions puts the dearest job last.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from optgap.bounds.prices import ROUNDING, LinearProgramme
from optgap.core.arrays import Floats, Ints
from optgap.core.search import Search
from optgap.problems.ipad.arrays import IpadData

_MOST_JOBS = 600
"""One assignment of this size takes some tens of milliseconds, and cannot be interrupted."""
_MOST_MACHINES, _MOST_ROUNDS = 40, 150
"""The busiest machines get a weight, and the weights are improved so many times."""
_CLOSE_ENOUGH = 3e-4
"""Improving stops once even the best possible weights would raise the bound by less than this
share."""


class ProductionBounds:
    """What the machines' shortest and longest steps say about every schedule."""

    def __init__(self, data: IpadData) -> None:
        self.data = data
        jobs = np.arange(len(data.steps))
        others = (jobs[:, None] != jobs[:-1])[:, :, None]
        following = data.steps[:-1].min(axis=0, where=others[:-1], initial=np.inf)
        longest = data.steps.max(axis=0, where=others, initial=0)
        tails = np.sort(following, axis=0)[:-1].cumsum(axis=0).min(axis=1)
        self._after = np.append(0, tails) * (1 - ROUNDING) + data.assembly.min()
        """By the number of jobs that follow a job, the least time from its being ready to Cmax."""
        heads = np.sort(longest, axis=0)[::-1].cumsum(axis=0).max(axis=1)
        self._ready = heads[::-1] * (1 + ROUNDING)
        """By the same number, the latest time at which it is ready."""
        # A machine's least load: each job has its shortest step after another job, except that the
        # job which saves most by it goes first.
        first = (following - data.steps[-1]).argmax(axis=0) == np.arange(len(following))[:, None]
        self._loads = np.where(first, data.steps[-1], following).sum(axis=0)
        self.latest_makespan = float(self._ready[0] + data.assembly.sum()) * (1 + ROUNDING)

    def least_holding(self, makespan: float) -> float:
        """A lower bound on the holding cost of any schedule whose Cmax is at least this."""
        waits = np.maximum(self._after, makespan * (1 - ROUNDING) - self._ready)
        dearest_first = np.argsort(-self.data.holding)
        holding = self.data.holding[dearest_first]
        assembly = self.data.assembly.max(axis=1)[dearest_first] * (1 + ROUNDING)
        own = holding @ waits * (1 - ROUNDING) - holding @ assembly
        return float(max(own, holding @ (waits - assembly.max()).clip(min=0)))

    def least_makespan(self, upper: float, search: Search) -> float:
        """A lower bound on Cmax. `upper` is about some schedule's Cmax, and only sets the scale."""
        data = self.data
        quickest = data.assembly.min(axis=1)
        assembly = data.steps[-1].max(axis=1).min() + quickest.sum() / data.assembly.shape[1]
        bound = max(assembly, self._loads.max() + quickest.min()) * (1 - ROUNDING)
        if len(quickest) <= _MOST_JOBS and upper > 0:
            machines = np.argsort(-self._loads, kind="stable")[:_MOST_MACHINES]
            # The last row and column stand for the start and the end of production.
            arcs = np.full((len(machines), len(quickest) + 1, len(quickest) + 1), upper)
            arcs[:, :, :-1] = np.moveaxis(data.steps[:, :, machines], 2, 0)
            arcs[:, :-1, -1] = quickest
            arcs = np.minimum(arcs / upper, 1)  # shortening an arc keeps the bound valid
            arcs[:, np.eye(arcs.shape[1], dtype=bool)] = 1
            bound = max(bound, upper * _assignment_bound(_best_mean(arcs, search)))
        return float(bound)


def _best_mean(arcs: Floats, search: Search) -> Floats:
    """The weighted mean of the machines' arcs whose least assignment is the longest found."""
    machines, nodes = len(arcs), np.arange(arcs.shape[1])
    # Mix the assignments found so far so that the longest machine is shortest. The dual prices of
    # the machines' rows are the next weights.
    programme = LinearProgramme(
        np.append(np.zeros(machines), 1), np.append(np.full(machines, np.inf), 1)
    )
    programme.add_columns(np.ones(1), sparse.csc_array(np.append(np.ones(machines), 0)[:, None]))
    best = weights = np.eye(machines)[0]
    longest = 0.0
    for _ in range(_MOST_ROUNDS):
        if search.done:
            break
        lengths = arcs[:, nodes, _successors(np.tensordot(weights, arcs, 1))].sum(axis=1)
        search.spend(len(nodes))
        if weights @ lengths > longest:
            best, longest = weights, weights @ lengths
        programme.add_columns(np.zeros(1), sparse.csc_array(np.append(-lengths, 1)[:, None]))
        solution = programme.solve(search.seconds_left)
        if solution is None or solution.objective <= longest * (1 + _CLOSE_ENOUGH):
            break
        weights = best + solution.prices[:-1].clip(min=0)  # half way, since prices swing
        weights /= weights.sum()
    return np.tensordot(best, arcs, 1)


def _successors(arcs: Floats) -> Ints:
    return linear_sum_assignment(arcs)[1]


def _assignment_bound(arcs: Floats) -> float:
    """A lower bound on every assignment. It holds for any prices, and they are chosen by shortest
    paths so that it is tight.
    """
    chosen, prices = _successors(arcs), np.zeros(len(arcs))
    own = arcs[np.arange(len(arcs)), chosen]
    for _ in range(len(arcs)):
        lower = (arcs - (own - prices[chosen])[:, None]).min(axis=0)
        if (lower >= prices - 1e-12).all():
            break
        prices = lower
    choices = (arcs - prices).min(axis=1)
    return float(prices.sum() + choices.sum() - ROUNDING * (abs(prices).sum() + abs(choices).sum()))
