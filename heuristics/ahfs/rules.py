"""The methods that the paper compares with: the rules H1 and H2, and a genetic algorithm.

Both rules order the operations, and insert each one's parts by NEH (Nawaz, Enscore and Ham 1983).
"""

import heapq
import math

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.heuristics.ahfs.decoder import AhfsDecoder, OperationDecoder
from optgap.heuristics.ahfs.dispatch import best_slot, plan_of, work_of
from optgap.heuristics.annealing import moves_per_call
from optgap.heuristics.keys.ordering import keys_of, order_search
from optgap.heuristics.keys.population import KeySpace
from optgap.heuristics.search import Search
from optgap.problems.ahfs import AhfsInstance
from optgap.problems.ahfs.shop import Shop, shop_of

_SECONDS_PER_ENTRY = 2e-6
"""To write down and check a plan, for each part and stage."""


def machining_times(instance: AhfsInstance) -> Floats:
    """Eq. (24): by operation, its parts' work spread over the machines that they can use."""
    shop = shop_of(instance)
    return np.array(
        [
            np.ceil(
                shop.times[:, list(a.parts)].sum(axis=1) / shop.machines.clip(max=len(a.parts) or 1)
            ).sum()
            for a in instance.assemblies
        ]
    )


def johnson_order(instance: AhfsInstance, search: Search, most_work: float = math.inf) -> Ints:
    """Machining and assembly as two machines, by Johnson's rule (1954)."""
    first, second = machining_times(instance), shop_of(instance).assembly_time
    priority = np.where(first < second, first, first.max() + 1 + second.max() - second)
    return _parts_by_neh(instance, priority, search, most_work)


def h1(instance: AhfsInstance, search: Search) -> None:
    """Operations in the order of Johnson's rule."""
    _offer(instance, johnson_order(instance, search), search)


def h2(instance: AhfsInstance, search: Search) -> None:
    """Shortest total time first."""
    priority = machining_times(instance) + shop_of(instance).assembly_time
    _offer(instance, _parts_by_neh(instance, priority, search), search)


def _parts_by_neh(
    instance: AhfsInstance, priority: Floats, search: Search, most_work: float = math.inf
) -> Ints:
    """Take the first operation whose children are placed, and add its parts by NEH.

    NEH is cubic. Once the time or the work is spent, the remaining parts go longest first.
    """
    shop = shop_of(instance)
    work_per_part = work_of(shop) / instance.parts
    waiting = [len(assembly.children) for assembly in instance.assemblies]
    available = sorted((priority[n], n) for n, count in enumerate(waiting) if not count)
    order, placed = np.empty(instance.parts, np.int64), 0
    while available:
        _, number = heapq.heappop(available)
        parts = np.array(instance.assemblies[number].parts, np.int64)
        end = placed + len(parts)
        order[placed:end] = parts[np.argsort(-shop.times[:, parts].sum(axis=0), kind="stable")]
        for count in range(placed + 2, end + 1):
            most_work -= (count - placed) * count * work_per_part
            if most_work < 0 or not _insert(shop, order, placed, count, search):
                break
        placed, parent = end, shop.parent[number]
        if parent >= 0:
            waiting[parent] -= 1
            if not waiting[parent]:
                heapq.heappush(available, (priority[parent], parent))
    return order


def _insert(shop: Shop, order: Ints, start: int, count: int, search: Search) -> bool:
    """Move `order[count - 1]` to its best slot from `start` on. False if the time ran out."""
    trials, step = [], moves_per_call(work_of(shop) * count // len(order))
    for first in range(start, count, step):
        if _is_late(shop, search):
            return False
        trials.append(best_slot(shop, order, count, first, min(first + step, count)))
    _, slot = min(trials)
    order[slot:count] = order[count - 1], *order[slot : count - 1]
    return True


def _is_late(shop: Shop, search: Search) -> bool:
    """Whether to stop, so that the plan can still be checked in time. The search has not yet timed
    a check, so it is estimated here.
    """
    return search.done or search.seconds_left < _SECONDS_PER_ENTRY * shop.times.size


def _offer(instance: AhfsInstance, order: Ints, search: Search) -> None:
    shop = shop_of(instance)
    if _is_late(shop, search):
        search.ledger.note("the time ran out, so NEH may not have placed every part")
    plan, makespan = plan_of(shop, order, np.zeros_like(shop.times))
    search.offer(plan, (makespan,))
    search.spend(1)


def genetic(
    instance: AhfsInstance,
    search: Search,
    population: int,
    second_population: int,
    crossover: float,
    mutation: float,
) -> None:
    """Half the budget goes to the order of operations, and half to that of parts from there."""
    decoder = OperationDecoder(instance)
    operations = KeySpace(decoder, search)
    order_search(operations, population, crossover, mutation, shift=True, until=0.5)
    if not search.done:
        first = keys_of(decoder.orders(operations.best_keys[None])[0, 0])
        parts = KeySpace(AhfsDecoder(instance), search)
        order_search(parts, second_population, crossover, mutation, shift=True, first=first)
