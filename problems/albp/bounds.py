"""Lower bounds for line balancing."""

import numpy as np

from optgap.core.arrays import Ints
from optgap.core.values import Levels
from optgap.problems.albp.instance import AlbpInstance
from optgap.problems.albp.line import line_of


def lower_bound(instance: AlbpInstance) -> Levels:
    """Each scenario needs its own cycle time, and each closure moves at least one task."""
    line = line_of(instance)
    scenarios = len(instance.maintenance)
    reduced = cycle_bound(line.times, instance.stations - 1) if scenarios else 0
    return line.rank(cycle_bound(line.times, instance.stations), scenarios * reduced, scenarios)[:2]


def cycle_bound(times: Ints, stations: int) -> int:
    """The mean load, and the pigeonhole bound.

    Of the k x stations + 1 longest tasks some station holds k + 1, which take at least as long
    as the shortest k + 1 among them.
    """
    longest_first = np.sort(times)[::-1]
    crowded = (
        int(longest_first[k * stations - k : k * stations + 1].sum())
        for k in range((len(times) - 1) // stations + 1)
    )
    return max(-(-int(times.sum()) // stations), *crowded)
