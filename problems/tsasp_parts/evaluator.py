"""The definition of two-stage assembly with parts ordering: legal plans and their cost."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from optgap.core.instances import Evaluation
from optgap.core.values import tidy
from optgap.problems.tsasp_parts.instance import PartsInstance, PartsPlan


class _Stock(NamedTuple):
    """The periods in which a part comes or goes, and its stock at the end of each."""

    times: list[int]
    levels: list[int]


def evaluate(instance: PartsInstance, plan: PartsPlan) -> Evaluation:
    """Check a plan, and add up its weighted completion times, order costs and holding costs."""
    if violations := tuple(_shape_violations(instance, plan)):
        return Evaluation(violations=violations)
    stocks = _stocks(instance, plan)
    violations = (*_schedule_violations(instance, plan), *_stock_violations(instance, plan, stocks))
    if violations:
        return Evaluation(violations=violations)

    order_cost = instance.order_cost.tolist()
    costs = {
        "completion": math.fsum(
            instance.weight[job] * (start + instance.assembly[job])
            for job, start in enumerate(plan.assembly_start)
        ),
        "ordering": math.fsum(order_cost[order.part] for order in plan.orders),
        "holding": math.fsum(
            price * stock * (later - time)
            for price, (times, levels) in zip(instance.holding_cost.tolist(), stocks, strict=True)
            for time, later, stock in zip(times, times[1:], levels, strict=False)
        ),
    }
    breakdown = {name: tidy(cost) for name, cost in costs.items()}
    return Evaluation(levels=(math.fsum(costs.values()),), breakdown=breakdown)


def stock_levels(instance: PartsInstance, plan: PartsPlan, part: int) -> list[tuple[int, int]]:
    """Each period in which a part comes or goes, with the stock at its end."""
    return list(zip(*_stocks(instance, plan)[part], strict=True))


def _stocks(instance: PartsInstance, plan: PartsPlan) -> list[_Stock]:
    """The stock of each part. Orders add to it, and a component takes its parts when it starts."""
    changes: list[dict[int, int]] = [{} for _ in range(instance.parts)]
    for order in plan.orders:
        change = changes[order.part]
        change[order.time] = change.get(order.time, 0) + order.quantity
    used = np.flatnonzero(instance.requirement)
    components, parts = np.divmod(used, instance.parts)
    starts, needs = np.ravel(plan.start)[components], instance.requirement.ravel()[used]
    for part, start, need in zip(parts.tolist(), starts.tolist(), needs.tolist(), strict=True):
        changes[part][start] = changes[part].get(start, 0) - need
    stocks = []
    for change in changes:
        times = sorted(change)
        stocks.append(_Stock(times, list(itertools.accumulate(change[time] for time in times))))
    return stocks


def _shape_violations(instance: PartsInstance, plan: PartsPlan) -> Iterator[str]:
    """Whether the plan has a start for all work, and orders only real parts."""
    if [len(row) for row in plan.start] != [instance.machines] * instance.jobs:
        yield f"start must have {instance.jobs} rows of {instance.machines} periods"
    if len(plan.assembly_start) != instance.jobs:
        yield f"assembly_start has {len(plan.assembly_start)} entries for {instance.jobs} jobs"
    parts = instance.parts
    for number, order in enumerate(plan.orders, 1):
        if not 0 <= order.part < parts:
            yield f"order {number} is for part {order.part + 1}; parts are 1 to {parts}"
        if order.quantity < 1:
            yield f"order {number} has the quantity {order.quantity}, but must bring at least 1"


def _schedule_violations(instance: PartsInstance, plan: PartsPlan) -> Iterator[str]:
    """The rules: no overlap, assembly after the components, and one job order if required."""
    resources: dict[str, tuple[Sequence[int], Sequence[int]]] = {
        f"machine {i + 1}": (starts, instance.processing[:, i].tolist())
        for i, starts in enumerate(zip(*plan.start, strict=True))
    }
    resources["the assembler"] = plan.assembly_start, instance.assembly.tolist()
    first_order = None
    for name, (starts, durations) in resources.items():
        order = sorted(range(instance.jobs), key=starts.__getitem__)
        first_order = first_order or order
        if starts[order[0]] < 0:
            yield f"job {order[0] + 1} starts on {name} at {starts[order[0]]}, before time 0"
        for job, following in itertools.pairwise(order):
            if starts[job] + durations[job] > starts[following]:
                yield f"jobs {job + 1} and {following + 1} overlap on {name} at {starts[following]}"
        if instance.permutation and order != first_order:
            yield f"{name} takes the jobs in another order than machine 1"
    for job, start in enumerate(plan.assembly_start):
        ready = (plan.start[job] + instance.processing[job]).max()
        if start < ready:
            yield f"job {job + 1} is assembled at {start}, but its components end at {ready}"


def _stock_violations(
    instance: PartsInstance, plan: PartsPlan, stocks: list[_Stock]
) -> Iterator[str]:
    """The rules: no arrival before the lead time, no shortage, and nothing left over."""
    lead_time = instance.lead_time.tolist()
    for order in plan.orders:
        if order.time < lead_time[order.part]:
            yield (
                f"part {order.part + 1} arrives at {order.time}, "
                f"before its lead time of {lead_time[order.part]}"
            )
    for part, (times, levels) in enumerate(stocks):
        if short := [(time, stock) for time, stock in zip(times, levels, strict=True) if stock < 0]:
            yield f"part {part + 1} is {-short[0][1]} short in period {short[0][0]}"
        elif levels and levels[-1]:
            yield f"part {part + 1} ends with {levels[-1]} in stock"
