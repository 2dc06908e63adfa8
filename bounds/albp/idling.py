"""The idle time that every line within a cycle time leaves before each border between stations.

For any line, an exhaustive beam holds one that has done no less work by each station, since
`loads.py` leaves out a load only for one that is at least as good. So while a beam misses nothing,
its least idle time bounds that of all lines. Idle time never falls from one border to the next.
"""

import numpy as np

from optgap.bounds.albp.beam import BACK, FRONT, Beam, widest
from optgap.bounds.albp.packing import packing_weights
from optgap.core.arrays import Ints
from optgap.core.search import Search
from optgap.problems.albp.line import Line

_WIDTH, _BUDGET_SHARE = 20_000, 0.15
"""For the beam from each end. The share is of the budget that is left."""


def forced_idle(line: Line, cycle: int, search: Search) -> Ints:
    """`[end, count]`: the least idle time in so many stations at that end. A line must exist."""
    stations = line.instance.stations
    idle, least = stations * cycle - line.total, np.zeros((2, stations + 1), np.int64)
    for end in (FRONT, BACK) if idle else ():
        beam = Beam(line, stations, cycle, packing_weights(line.times, cycle), search)
        with search.phase(_BUDGET_SHARE):
            beam.run(end, min(_WIDTH, widest(line, stations)), only_exhaustive=True)
        least[end, 1 : 1 + len(beam.most_slack)] = idle - np.array(beam.most_slack, np.int64)
    return np.maximum.accumulate(least, axis=1)
