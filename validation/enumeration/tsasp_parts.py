"""Brute force for two-stage assembly with parts ordering."""

import itertools
import math
from collections.abc import Iterator
from functools import cache, lru_cache

from optgap.problems.tsasp_parts import Order, PartsInstance, PartsPlan

_Starts = tuple[tuple[int, ...], ...]
"""By machine, the start of each job."""


def candidates(instance: PartsInstance) -> Iterator[PartsPlan]:
    """Every schedule of components, with the best of all assembly orders and order periods."""
    jobs = range(instance.jobs)
    durations, needs = instance.processing.T.tolist(), instance.requirement.T.tolist()
    assembly, weight = instance.assembly.tolist(), instance.weight.tolist()

    @lru_cache(maxsize=100_000)
    def assemble(ready: tuple[int, ...], order: tuple[int, ...] | None) -> tuple[float, list[int]]:
        """The weighted completion and the starts for an assembly order; the best for None."""
        if order is None:
            return min(assemble(ready, order) for order in itertools.permutations(jobs))
        starts, free = [0] * len(jobs), 0
        for job in order:
            starts[job] = max(free, ready[job])
            free = starts[job] + assembly[job]
        return sum(weight[job] * (starts[job] + assembly[job]) for job in jobs), starts

    @cache
    def buy(part: int, demand: tuple[tuple[int, int], ...]) -> tuple[float, list[Order]]:
        """The cheapest orders for a part's `demand`, as sorted pairs (period, quantity).

        An order that arrives before its first use only adds holding, so none is tried.
        """
        if not demand:
            return 0.0, []
        options = []
        for covered in range(1, len(demand) + 1):
            time, lot = demand[0][0], demand[:covered]
            held = sum(quantity * (used - time) for used, quantity in lot)
            cost = instance.order_cost[part] + instance.holding_cost[part] * held
            rest, orders = buy(part, demand[covered:])
            order = Order(part=part, time=time, quantity=sum(quantity for _, quantity in lot))
            options.append((float(cost + rest), [order, *orders]))
        return min(options, key=lambda option: option[0])

    cheapest = math.inf
    for starts in _schedules(instance):
        orders = {tuple(sorted(jobs, key=row.__getitem__)) for row in starts}
        if instance.permutation and len(orders) > 1:
            continue
        ready = tuple(
            max(s[j] + d[j] for s, d in zip(starts, durations, strict=True)) for j in jobs
        )
        cost, assembly_start = assemble(ready, orders.pop() if instance.permutation else None)
        purchases: list[Order] = []
        for part, need in enumerate(needs):
            uses = zip(itertools.chain(*starts), itertools.chain(*need), strict=True)
            part_cost, lots = buy(part, tuple(sorted(use for use in uses if use[1])))
            cost, purchases = cost + part_cost, purchases + lots
        if cost < cheapest:
            cheapest = cost
            yield PartsPlan(
                start=tuple(zip(*starts, strict=True)),
                assembly_start=tuple(assembly_start),
                orders=tuple(purchases),
            )


def _schedules(instance: PartsInstance) -> Iterator[_Starts]:
    """Every schedule of components: period by period, each free machine starts a job or idles.

    All idle together only while a lead time runs, since later such a period could be cut out.
    """
    release = ((instance.requirement > 0) * instance.lead_time).max(axis=2).T.tolist()
    durations, last_release = instance.processing.T.tolist(), max(map(max, release))
    first = min(map(min, release))
    # Each entry has the period, the starts so far (-1 for none), and when each machine is free.
    unfinished = [(first, ((-1,) * instance.jobs,) * instance.machines, (0,) * instance.machines)]
    while unfinished:
        time, starts, free = unfinished.pop()
        if min(map(min, starts)) >= 0:
            yield starts
            continue
        options = []
        for row, until, duration, earliest in zip(starts, free, durations, release, strict=True):
            startable = (j for j, start in enumerate(row) if start < 0 and earliest[j] <= time)
            options.append([(row, until)])
            for job in startable if until <= time else ():
                options[-1].append(((*row[:job], time, *row[job + 1 :]), time + duration[job]))
        for choice in itertools.product(*options):
            rows, frees = zip(*choice, strict=True)
            if max(frees) > time or time < last_release:
                unfinished.append((time + 1, rows, frees))
