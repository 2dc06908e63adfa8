"""Starting plans that follow the dual prices of the relaxation in `bounds/tsasp_batch/ageing.py`.

They mix types between two maintenances wherever the relaxation finds that this pays its setups.
"""

from collections.abc import Iterator

import numpy as np

from optgap.bounds.tsasp_batch.ageing import Ageing
from optgap.core.arrays import Ints
from optgap.core.search import Search
from optgap.heuristics.annealing import negligible
from optgap.problems.tsasp_batch.arrays import BatchData

_MOST_UNITS, _MOST_NEEDS = 3_000, 10_000
"""Past these sizes one start takes more than a fraction of a second."""
_LAST_ROUND = 0.05, 0.1, 0.15, 0.2, 0.35
"""The shares of the products whose units are left for a second round of batches."""


def priced_starts(data: BatchData, ageing: Ageing, search: Search) -> Iterator[Ints]:
    """States as in `moves.py`, in which maintenance has yet to be placed."""
    need = data.need[:, ageing.kinds]
    if need.sum() > _MOST_UNITS or need.size > _MOST_NEEDS:
        return
    assembly = data.assembly + negligible(data.assembly)
    by_assembly = np.argsort(need @ ageing.unit_price / assembly, kind="stable")
    for share in _LAST_ROUND:
        groups = np.split(by_assembly, [round((1 - share) * len(need))])
        kinds = _cheapest_steps(data, ageing, [need[group].sum(axis=0) for group in groups])
        search.spend(len(kinds))
        products = _by_release(need, kinds)
        yield np.concatenate((ageing.kinds[kinds], np.zeros_like(kinds), products))


def _cheapest_steps(data: BatchData, ageing: Ageing, rounds: list[Ints]) -> Ints:
    """An order of the units in `rounds`, which count them by type. It always makes the unit whose
    time, less its price, leads to the cheapest state.
    """
    time, rate = data.time[ageing.kinds], data.rate[ageing.kinds]
    every, points = np.arange(len(time)), np.arange(len(ageing.ages))
    kinds, last, age = [], -1, 0.0
    for left in rounds:
        while left.any():
            before = np.array([[age], [0.0]])  # without and with maintenance
            after = before + time + rate * before
            point = np.interp(after, ageing.ages, points)
            below = np.minimum(point.astype(np.int64), points[-2])
            low, high = ageing.to_go[every, below], ageing.to_go[every, below + 1]
            cost = after - before - ageing.unit_price + low + (point - below) * (high - low)
            cost += data.setup * (every != last) + np.array([[0], [data.maintenance]])
            choice = int(np.where(left > 0, cost, np.inf).argmin())
            last, age = choice % len(time), min(after.flat[choice], ageing.ages[-1])
            left[last] -= 1
            kinds.append(last)
    return np.array(kinds)


def _by_release(need: Ints, kinds: Ints) -> Ints:
    """An order of the products: always the one whose units are made first."""
    positions = np.argsort(kinds, kind="stable")
    taken = need.sum(axis=0).cumsum() - need.sum(axis=0) - 1
    waiting, order = list(range(len(need))), []
    while waiting:
        release = np.where(need[waiting] > 0, positions[taken + need[waiting]], -1).max(axis=1)
        order.append(waiting.pop(release.argmin()))
        taken += need[order[-1]]
    return np.array(order)
