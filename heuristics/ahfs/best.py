"""Our strongest heuristic for the hybrid flow shop with assembly: annealing on dispatch orders."""

from collections.abc import Iterator

import numpy as np

from optgap.heuristics.ahfs.dispatch import anneal, plan_of
from optgap.heuristics.ahfs.refute import Refuter
from optgap.heuristics.ahfs.rules import johnson_order
from optgap.heuristics.annealing import cooling
from optgap.heuristics.search import Search
from optgap.problems.ahfs import AhfsInstance
from optgap.problems.ahfs.shop import shop_of

_MILP_PARTS = 12


def best(instance: AhfsInstance, search: Search) -> None:
    for _ in _cycles(instance, search):
        pass


def warm_start(instance: AhfsInstance, search: Search) -> None:
    """Take turns, with about equal work: look for a shorter plan, and try to show there is none."""
    refuter, effort, refuting = Refuter(instance, search), 500, 0
    for cycle in _cycles(instance, search):
        if cycle >= 8 and instance.parts <= _MILP_PARTS and not refuter.ran_out:
            return  # more effort would refute no more, and the MILP can close a shop this small
        if cycle == 0 or refuting > search.evaluations / 2:
            continue
        spent, refuter.ran_out = search.evaluations, False
        _raise_bound(refuter, search, effort)
        refuting, effort = refuting + search.evaluations - spent, min(2 * effort, 10**8)


def _raise_bound(refuter: Refuter, search: Search, effort: int) -> None:
    """Try just below the best plan, and then bisect, with less effort, for the best bound."""
    low = round(search.ledger.bound[0] / refuter.unit)
    high = trial = round(search.best[0] / refuter.unit) - 1
    while refuter.applies and low <= high and not search.done:
        if refuter.refutes(trial, effort):
            low = trial + 1
            search.flush()
            search.ledger.raise_bound(low * refuter.unit)
        else:
            high = trial - 1
        trial, effort = (low + high) // 2, max(100, effort // 8)


def _cycles(instance: AhfsInstance, search: Search) -> Iterator[int]:
    """Anneal, pausing before each cycle. Every other one keeps to first come, first served."""
    shop = shop_of(instance)
    best_order, best_bias = johnson_order(instance, search), np.zeros_like(shop.times)

    def offer() -> float:
        plan, makespan = plan_of(instance, shop, best_order, best_bias)
        search.offer(plan, (makespan,))
        return makespan

    best_cost, cycle = offer(), -1
    hot = 0.15 * shop.times.mean() * min(1, (30 / instance.parts) ** 0.5) + 1e-9
    for stage in cooling(search, 200 * min(instance.parts, 100), 8 * shop.times.size):
        if stage.restart:
            cycle += 1
            yield cycle
            order, bias = best_order.copy(), best_bias * (cycle % 2)
        share = 0.4 if cycle % 2 else 0.3 * (stage.cooled > 0.7)
        temperature = stage.between(hot, hot / 12)
        moves = search.allowance(stage.moves)
        cost = anneal(
            shop,
            order,
            bias,
            moves,
            temperature,
            share,
            best_order,
            best_bias,
            best_cost,
            search.rng,
        )
        if cost < best_cost:
            best_cost = offer()
