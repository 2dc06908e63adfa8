"""The cooling schedule that every problem's local search follows."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.heuristics.search import Search

_STAGES = 24
"""The least number of temperatures in a cycle."""
_MOST_WORK = 3_000_000
"""Elementary steps in one call of a kernel: a few milliseconds."""
_SAMPLE = 20_000
"""Of a larger table, `typical` looks at so many entries."""
_WIDE_GAP, _OUTLIER = 1e5, 50
"""A value is taken for "forbidden" if it is so many times the next smaller one, or the median."""


def negligible(values: Floats) -> float:
    """A number far below these values in any unit, to be added to a divisor that may be 0."""
    return 1e-9 * min(1.0, float(values.max()) or 1.0)


def typical(values: Floats | Ints) -> float:
    """The mean of the values, as the scale of a temperature. It leaves out those that stand for
    "forbidden", such as 10^9.
    """
    if values.size > _SAMPLE:
        values = values.flat[np.random.default_rng(0).integers(values.size, size=_SAMPLE)]
    positive = np.sort(values[values > 0])
    if not len(positive):
        return 0.0
    # Even most entries may be forbidden, so the median is taken below the highest wide gap.
    gaps = np.flatnonzero(positive[1:] / positive[:-1] > _WIDE_GAP)
    ordinary = positive[: gaps[-1] + 1] if len(gaps) else positive
    return float(values[values / _OUTLIER <= ordinary[len(ordinary) // 2]].mean())


def moves_per_call(work_per_move: int) -> int:
    """How many moves a kernel may make before its caller must look at the clock."""
    return max(1, _MOST_WORK // work_per_move)


class Stage(NamedTuple):
    """Some moves to be made at one temperature."""

    moves: int
    cooled: float
    """0 at the start of a cycle, and 1 at its end."""
    restart: bool
    """Whether a cycle begins here."""

    def between(self, hot: float, cold: float) -> float:
        """The value at this stage of something that goes geometrically from `hot` to `cold`."""
        return hot * (cold / hot) ** self.cooled


def cooling(
    search: Search,
    first_cycle: int,
    work_per_move: int,
    patience: float = math.inf,
    moves_per_evaluation: int = 1,
    growth: float = 1.5,
) -> Iterator[Stage]:
    """The stages of cycles of growing length, so that short and long budgets both end cold.

    The first cycle has `first_cycle` moves, each of about `work_per_move` elementary steps. The
    moves are charged to the budget here. It ends with the budget, or after `patience` cycles in a
    row without a better plan.
    """
    length, fruitless = float(first_cycle), 0
    while fruitless < patience:
        before, started, moved = search.best, search.progress, 0
        while True:
            if search.done:
                return
            budget_share = (search.progress - started) / max(1 - started, 1e-9)
            cooled = max(moved / length, budget_share)
            if cooled >= 1:
                break
            moves = max(1, min(int(length) // _STAGES, moves_per_call(work_per_move)))
            moves = min(moves, search.allowance(moves) * moves_per_evaluation)
            yield Stage(moves, cooled, restart=not moved)
            moved += moves
            search.spend(moves / moves_per_evaluation)
        fruitless = fruitless + 1 if search.best == before else 0
        length *= growth
