"""Lower bounds for line balancing."""

import numpy as np

from optgap.core.arrays import Ints
from optgap.core.values import Levels
from optgap.problems.albp.instance import AlbpInstance
from optgap.problems.albp.line import line_of


def lower_bound(instance: AlbpInstance) -> Levels:
    """Quick lower bounds on both objectives of line balancing.

    A cycle time is at least the mean load of the open stations, and at least the load of a station
    that must hold several of the longest tasks. Each maintenance scenario has one station less, and
    must move at least one task.

    Parameters
    ----------
    instance : AlbpInstance
        The line. A subclass that only adds rules may use this bound too.

    Returns
    -------
    tuple of float
        The pair ``(CT1, f2)``. No legal plan has a lower value on either level.

    Examples
    --------
    >>> from optgap.problems.albp import AlbpInstance
    >>> from optgap.problems.albp.bounds import lower_bound
    >>> lower_bound(AlbpInstance(times=[4, 3, 5], stations=2))
    (7.0, 0.0)
    """
    line = line_of(instance)
    scenarios = len(instance.maintenance)
    reduced = cycle_bound(line.times, instance.stations - 1) if scenarios else 0
    return line.rank(cycle_bound(line.times, instance.stations), scenarios * reduced, scenarios)[:2]


def cycle_bound(times: Ints, stations: int) -> int:
    """A lower bound on the cycle time: the mean load, or the pigeonhole bound if higher.

    Of the k x stations + 1 longest tasks some station holds k + 1, which take at least as long as
    the shortest k + 1 among them.
    """
    longest_first = np.sort(times)[::-1]
    crowded = (
        int(longest_first[k * stations - k : k * stations + 1].sum())
        for k in range((len(times) - 1) // stations + 1)
    )
    return max(-(-int(times.sum()) // stations), *crowded)
