"""What one cycle time implies: bin-packing weights, and the last station for each task.

Both relax the line. The weights ignore precedence: any tasks that fit one station weigh at most
its capacity, so tasks that outweigh k capacities need more than k stations. The last stations
keep precedence, but let a task's successors be split between stations.
"""

import numpy as np

from optgap.core.arrays import Flags, Ints
from optgap.core.jit import kernel

_KEPT = 3


def packing_weights(times: Ints, cycle: int) -> tuple[Ints, Ints]:
    """A few rows of task weights, each with a capacity that no station's weight can exceed.

    They are dual feasible functions (Fekete and Schepers 2001): tasks below a threshold count
    nothing and those that leave less than it count a whole station; then times are rounded down to
    shares of 1/k. The rows that demand the most stations are kept.
    """
    short = np.unique(times[2 * times <= cycle])
    thresholds = np.append(0, short[:: 1 + len(short) // 24])[:, None]
    rounded = np.where(times > cycle - thresholds, cycle, np.where(times < thresholds, 0, times))
    k = np.arange(1, 16)[:, None, None]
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

    Lay the stations end to end and count time from the end of the line. The successors that lie
    beyond a point push the task beyond that point plus their times, and no task spans two stations.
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
