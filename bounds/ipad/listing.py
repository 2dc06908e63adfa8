"""The cells of Cmax in which schedules and routes are listed, and the limits of that listing.

The cells cover every plan that is no dearer than the known one: they start at the least possible
Cmax, and end at the greatest, or where a customer who is reached at once is too late to afford.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.core.jit import kernel
from optgap.core.search import Search
from optgap.problems.ipad import IpadInstance
from optgap.problems.ipad.bounds import makespan_range

CELLS = 24
MOST_COLUMNS = 20_000


class GiveUpError(Exception):
    """There are too many columns, or the time is up."""


def cell_edges(instance: IpadInstance, cutoff: float) -> Floats:
    """`cutoff` lies above the known cost by more than its rounding."""
    low, high = makespan_range(instance)
    fined = instance.tardiness > 0
    with np.errstate(over="ignore"):
        too_late = instance.window[fined, 1] + cutoff / instance.tardiness[fined]
    high = max(low, too_late.min(initial=high))
    return np.linspace(low * (1 - 1e-11), high * (1 + 1e-11) or 1.0, CELLS + 1)


def openings(count: int, search: Search) -> Iterator[Ints]:
    """The starts of all orders of `count` things, long enough that the rest is quickly walked."""
    for opening in itertools.permutations(range(count), max(1, count - 7)):
        if search.done:
            raise GiveUpError
        yield np.array(opening)


@kernel
def cell_of(edges: Floats, makespan: float) -> int:
    return min(max(int((makespan - edges[0]) / (edges[1] - edges[0])), 0), CELLS - 1)
