"""Our strongest heuristic for the hybrid flow shop with assembly: annealing on dispatch orders."""

from collections.abc import Iterator

import numpy as np

from optgap.bounds.ahfs.refute import Refuter, bound_makespan
from optgap.core.arrays import Floats, Ints
from optgap.heuristics.ahfs.dispatch import plan_of, work_of
from optgap.heuristics.ahfs.moves import anneal
from optgap.heuristics.ahfs.rules import johnson_order
from optgap.heuristics.annealing import cooling, moves_per_call, typical
from optgap.heuristics.search import Search
from optgap.problems.ahfs import AhfsInstance
from optgap.problems.ahfs.shop import shop_of

_MILP_PARTS, _BRIEF_CYCLES = 12, 8
"""A warm start leaves a shop of up to so many parts to the MILP, after so many annealing cycles."""
_FIRST_EFFORT, _MOST_EFFORT = 500, 10**8
"""The nodes of one exact test. They double with each turn."""
_COMPLETING_MOVES, _COMPLETING_BATCH = 5_000, 500
_NEH_WORK = 2e8
"""Elementary steps for the first order, a fraction of a second. More is better spent annealing."""


def best(instance: AhfsInstance, search: Search, brief: bool = False) -> None:
    """Take turns, with about equal work: look for a shorter plan, and try to show there is none.

    A `brief` run, for a warm start, leaves a small shop to the MILP.
    """
    annealer, refuter = _Annealer(instance, search), Refuter(instance, search)
    effort, refuting = _FIRST_EFFORT, 0
    for cycle in annealer.cycles():
        if (
            brief
            and cycle >= _BRIEF_CYCLES
            and instance.parts <= _MILP_PARTS
            and not refuter.ran_out
        ):
            return  # more effort would refute no more, and the MILP can close a shop this small
        if cycle == 0 or refuting > search.evaluations / 2:
            continue
        spent, refuter.ran_out = search.evaluations, False
        bound_makespan(refuter, effort, annealer.complete)
        refuting += search.evaluations - spent
        effort = min(2 * effort, _MOST_EFFORT)


class _Annealer:
    """Holds the best first-stage order and biases (see `dispatch.py`), and improves them."""

    def __init__(self, instance: AhfsInstance, search: Search) -> None:
        self.instance, self.search, self.shop = instance, search, shop_of(instance)
        self.work, self.typical_time = work_of(self.shop), typical(self.shop.times) or 1.0
        self.order = johnson_order(instance, search, _NEH_WORK)
        self.bias = np.zeros_like(self.shop.times)
        self.hot = 0.15 * self.typical_time * min(1, (30 / instance.parts) ** 0.5)
        self._offer()

    def cycles(self) -> Iterator[int]:
        """Anneal, and yield each cycle's number before it begins.

        Even cycles keep the later stages first come, first served until they are nearly cold.
        """
        cycle, length = -1, 200 * min(self.instance.parts, 100)
        for stage in cooling(self.search, length, self.work, growth=2):
            if stage.restart:
                cycle += 1
                yield cycle
                order, bias = self.order.copy(), self.bias * (cycle % 2)
            bias_share = 0.4 if cycle % 2 else 0.3 * (stage.cooled > 0.7)
            self._anneal(
                order, bias, stage.moves, stage.between(self.hot, self.hot / 8), bias_share
            )

    def complete(self, beginning: Ints) -> None:
        """Put these parts first, in these orders, and polish the rest.

        Where assembly is the bottleneck only the first parts matter, and annealing can miss the
        few beginnings that keep it busy.
        """
        order = np.concatenate((beginning[0], self.order[~np.isin(self.order, beginning[0])]))
        bias, count = np.zeros_like(self.bias), beginning.shape[1]
        ahead = (np.arange(count) - count) * (1 + 2 * self.shop.times.sum())
        np.put_along_axis(bias, beginning, ahead[None], axis=1)
        moves = min(_COMPLETING_BATCH, moves_per_call(self.work))
        for _ in range(0, min(_COMPLETING_MOVES, 100 * len(order) ** 2), _COMPLETING_BATCH):
            self._anneal(order, bias, moves, self.hot / 30, 0.0)
            self.search.spend(moves)
            if self.search.done:
                break

    def _anneal(
        self, order: Ints, bias: Floats, moves: int, temperature: float, bias_share: float
    ) -> None:
        moves, kept = self.search.allowance(moves), (self.order, self.bias, self.cost)
        step, rng = 1.5 * self.typical_time, self.search.rng
        if (
            anneal(self.shop, order, bias, moves, temperature, bias_share, step, *kept, rng)
            < self.cost
        ):
            self._offer()

    def _offer(self) -> None:
        plan, self.cost = plan_of(self.shop, self.order, self.bias)
        self.search.offer(plan, (self.cost,))
