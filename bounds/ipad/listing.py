"""The cells, or intervals of Cmax, in which schedules and routes are listed.

The cells cover every plan that is no dearer than the known one. They start at the least possible
Cmax. They end at the greatest, or where one customer's tardiness alone would cost too much, even
with no time for driving.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from optgap.bounds.giving_up import check_time
from optgap.core.arrays import Floats, Ints
from optgap.core.jit import kernel
from optgap.core.search import Search
from optgap.problems.ipad import IpadInstance
from optgap.problems.ipad.bounds import makespan_range

CELLS = 24
MOST_COLUMNS = 20_000
"""The most production schedules that are listed, and also the most routes."""
_MARGIN = 1e-11
"""The share by which the range is widened, for the rounding of its ends."""
_ORDERED_PER_CALL = 7
"""One call of a kernel tries all orders of this many jobs or customers after a fixed prefix."""


def cell_edges(instance: IpadInstance, cutoff: float) -> Floats:
    """The ends of equally wide cells. `cutoff` is the known cost, raised for its rounding."""
    low, high = makespan_range(instance)
    penalised = instance.tardiness > 0
    with np.errstate(over="ignore"):
        too_late = instance.window[penalised, 1] + cutoff / instance.tardiness[penalised]
    high = max(low, too_late.min(initial=high))
    return np.linspace(low * (1 - _MARGIN), high * (1 + _MARGIN) or 1.0, CELLS + 1)


def prefixes(count: int, search: Search) -> Iterator[Ints]:
    """The beginnings of all orders of `count` things. The clock is looked at before each."""
    for prefix in itertools.permutations(range(count), max(1, count - _ORDERED_PER_CALL)):
        check_time(search)
        yield np.array(prefix)


@kernel
def cell_of(edges: Floats, makespan: float) -> int:
    return min(max(int((makespan - edges[0]) / (edges[1] - edges[0])), 0), CELLS - 1)
