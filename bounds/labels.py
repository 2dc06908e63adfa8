"""Dynamic programming over partial plans, as a beam search that widens until it holds them all.

A label stands for one partial plan, and each layer extends every label by one decision. A label is
dropped for good only if its lower bound reaches the best known value, or another label dominates it
(`dominance.py`). Every better plan therefore extends a label that was dropped for lack of room, or
is a complete label. The least bound among those is a lower bound on the optimum.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optgap.bounds.dominance import undominated
from optgap.core.arrays import Floats, Ints
from optgap.core.rounding import below, next_multiple
from optgap.core.search import Search

COMPLETE = -1
"""The first key of a label that is a complete plan. Its bound is its value."""

WORK_PER_CALL = 10_000_000
"""After so many elementary steps an `Expand` returns, even if it has room for more children."""

Path = NDArray[np.int16]

_FIRST_BATCH, _BATCH = 1000, 64_000
"""The room for the children of one call of an `Expand`: at first, and once it has grown."""
_FIRST_WIDTH, _WIDENING, _WIDEST = 300, 6, 1_000_000
"""The labels kept in each layer: in the first sweep, the factor for the next, and the limit."""
_TIE = 1e-14
"""Labels within this share of the best plan are dropped, or every tie with it would be followed."""
_DOMINANCE_BATCH = 400_000
"""So many children are thinned out before their layer is complete, to save memory."""


class Labels(NamedTuple):
    """Partial plans, one in each row."""

    keys: Ints
    """What must be equal for one label to dominate another."""
    costs: Floats
    """What must be no larger."""
    paths: Path
    """The decisions so far."""
    bounds: Floats
    """No plan that extends the label costs less."""

    def take(self, rows: Ints | NDArray[np.bool_]) -> "Labels":
        return Labels(self.keys[rows], self.costs[rows], self.paths[rows], self.bounds[rows])

    def blank(self, count: int) -> "Labels":
        return Labels._make(np.empty((count, *column.shape[1:]), column.dtype) for column in self)


Expand = Callable[[Labels, int, int, float, Labels], tuple[int, int]]
"""Called with the parents, the first to expand, the layer, the cut-off and room for children.

Returns the next parent and the count of children. It makes no progress if one parent's children
do not fit.
"""


def widen(
    search: Search,
    root: Labels,
    expand: Expand,
    finish: Callable[[Path, float], None],
    roundings: int,
    unit: float | None = None,
) -> None:
    """Sweep with ever wider beams until the best plan is proven, raising the bound after each.

    `finish` takes the path and the value of a complete label. A label's bound is a sum of terms
    that are at least 0, each rounded at most `roundings` times. Every plan's value is a multiple of
    `unit`, if there is one.
    """
    width = _FIRST_WIDTH
    while not search.done and width <= _WIDEST:
        bound = _sweep(search, root, expand, finish, unit, width)
        if bound is None:
            return
        search.flush()
        cutoff = _cutoff(search, unit)
        search.ledger.raise_bound(next_multiple(below(min(bound, cutoff), roundings), unit))
        if bound >= cutoff:
            return
        width *= _WIDENING


def _cutoff(search: Search, unit: float | None) -> float:
    """A label whose bound is this or more leads to no better plan."""
    return search.best[0] - (unit / 2 if unit else _TIE * search.best[0])


def _sweep(
    search: Search,
    labels: Labels,
    expand: Expand,
    finish: Callable[[Path, float], None],
    unit: float | None,
    width: int,
) -> float | None:
    """One beam search through all layers. Returns the least bound of a label that was complete or
    was dropped for lack of room, or None if the search was cut short.
    """
    room, least_dropped, layer = labels.blank(_FIRST_BATCH), math.inf, 0
    while len(labels.bounds):
        children, first = [labels.take(np.arange(0))], 0
        while first < len(labels.bounds):
            following, count = expand(labels, first, layer, _cutoff(search, unit), room)
            search.spend(1 + count / 4)
            if (following == first and len(room.bounds) >= _BATCH) or search.done:
                return None
            first, batch = following, room.take(np.arange(count))
            if first < len(labels.bounds) and len(room.bounds) < _BATCH:
                room = room.blank(4 * len(room.bounds))
            complete = batch.keys[:, 0] == COMPLETE
            if complete.any():
                row = np.where(complete, batch.bounds, math.inf).argmin()
                finish(batch.paths[row], float(batch.bounds[row]))
                least_dropped = min(
                    least_dropped, float(batch.bounds[row])
                )  # also if `finish` does not keep it
            children.append(batch.take(~complete))
            if sum(len(batch.bounds) for batch in children[1:]) > _DOMINANCE_BATCH:
                best, dropped = _best_of(children, width)
                children, least_dropped = [best], min(least_dropped, dropped)
        labels, dropped = _best_of(children, width)
        least_dropped, layer = min(least_dropped, dropped), layer + 1
    return least_dropped


def _best_of(batches: list[Labels], width: int) -> tuple[Labels, float]:
    """The best `width` undominated labels, and the least bound of those that found no room."""
    pool = Labels(*map(np.concatenate, zip(*batches, strict=True)))
    # Among equal bounds, a label must come before those that it dominates.
    sums = pool.costs.sum(axis=1)
    weight = min(1e-9, 1e-6 * pool.bounds.max(initial=0) / (sums.max(initial=0) or 1))
    order = np.argsort(pool.bounds + weight * sums, kind="stable")
    kept = undominated(pool.keys, pool.costs, order, width + 1)
    if len(kept) <= width:
        return pool.take(kept), math.inf
    rest = order[np.flatnonzero(order == kept[width])[0] :]
    return pool.take(kept[:width]), float(pool.bounds[rest].min())
