"""What one cycle time implies: bin-packing weights, and the last station for each task.

Both relax the line. The weights ignore precedence: any tasks that fit one station weigh at most
its capacity, so tasks that outweigh k capacities need more than k stations. The last stations
keep precedence, but let a task's successors be split between stations.
"""

import numpy as np

from optgap.core.arrays import Flags, Ints
from optgap.core.jit import kernel

_KEPT = 3
"""Rows of weights. Each is checked for every load, so more would slow the beam down."""
_MOST_THRESHOLDS, _MOST_SHARES = 24, 15
"""The rows are chosen among all pairs of a threshold and a k."""


def packing_weights(times: Ints, cycle: int) -> tuple[Ints, Ints]:
    """A few rows of task weights, each with a capacity that no station's weight can exceed.

    They compose two dual feasible functions (Fekete and Schepers 2001). First, a task below a
    threshold counts nothing, and one that leaves less than the threshold free counts a whole
    station. Second, a share x of the cycle time stays x if (k + 1) x is whole, and else becomes
    floor((k + 1) x) / k. That is multiplied by k (k + 1) to be whole. The rows that demand the most
    stations are kept.
    """
    short = np.unique(times[2 * times <= cycle])
    thresholds = np.append(0, short[:: 1 + len(short) // _MOST_THRESHOLDS])[:, None]
    rounded = np.where(times > cycle - thresholds, cycle, np.where(times < thresholds, 0, times))
    k = np.arange(1, _MOST_SHARES + 1)[:, None, None]
    shares, remainder = np.divmod(rounded * (k + 1), cycle)
    weights = np.where(remainder == 0, shares * k, shares * (k + 1)).reshape(-1, len(times))
    weights = np.concatenate((weights, rounded))
    capacities = np.append(k * (k + 1), cycle).repeat(len(thresholds))
    demand = weights.sum(axis=1) / capacities
    strongest = np.unique(-demand, return_index=True)[1][:_KEPT]
    return weights[strongest], capacities[strongest]


@kernel
def stations_to_end(times: Ints, precedes: Flags, last_first: Ints, cycle: int) -> Ints:
    """How many stations each task and its successors need (after Johnson 1988).

    Lay the stations end to end, and count time from the end of the line. `beyond[task]` is a bound
    on the time that lies after the task. If some successors all have at least t after them, the
    task has t plus their times. It has more if it would otherwise span two stations. `last_first`
    lists each task after its successors.
    """
    beyond = np.zeros(len(times), np.int64)
    farthest_first = np.empty(len(times), np.int64)
    for count, task in enumerate(last_first):
        work = 0
        for other in farthest_first[:count]:
            if precedes[task, other]:
                work += times[other]
                beyond[task] = max(beyond[task], beyond[other] + work)
        if beyond[task] % cycle + times[task] > cycle:
            beyond[task] += cycle - beyond[task] % cycle
        slot = count
        while slot and beyond[farthest_first[slot - 1]] < beyond[task]:
            farthest_first[slot] = farthest_first[slot - 1]
            slot -= 1
        farthest_first[slot] = task
    for task in range(len(times)):
        beyond[task] = max(1, -(-(beyond[task] + times[task]) // cycle))
    return beyond
