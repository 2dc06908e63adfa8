"""The definition of two-stage assembly with parts ordering: legal plans and their cost."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence

from optgap.problems.base import Evaluation
from optgap.problems.tsasp_parts.instance import PartsInstance, PartsPlan
from optgap.problems.values import tidy


def evaluate(instance: PartsInstance, plan: PartsPlan) -> Evaluation:
    violations = tuple(_shape_violations(instance, plan)) or (
        *_schedule_violations(instance, plan),
        *_stock_violations(instance, plan),
    )
    if violations:
        return Evaluation(violations=violations)

    costs = {
        "completion": math.fsum(
            instance.weight[job] * (start + instance.assembly[job])
            for job, start in enumerate(plan.assembly_start)
        ),
        "ordering": math.fsum(instance.order_cost[order.part] for order in plan.orders),
        "holding": math.fsum(
            instance.holding_cost[part] * stock * (later - time)
            for part in range(instance.parts)
            for (time, stock), (later, _) in itertools.pairwise(stock_levels(instance, plan, part))
        ),
    }
    breakdown = {name: tidy(cost) for name, cost in costs.items()}
    return Evaluation(levels=(math.fsum(costs.values()),), breakdown=breakdown)


def stock_levels(instance: PartsInstance, plan: PartsPlan, part: int) -> list[tuple[int, int]]:
    """Each period in which a part comes or goes, with the stock at its end."""
    change: Counter[int] = Counter()
    for order in plan.orders:
        if order.part == part:
            change[order.time] += order.quantity
    for starts, needs in zip(plan.start, instance.requirement[:, :, part].tolist(), strict=True):
        for start, need in zip(starts, needs, strict=True):
            if need:
                change[start] -= need
    times = sorted(change)
    return list(zip(times, itertools.accumulate(change[time] for time in times), strict=True))


def _shape_violations(instance: PartsInstance, plan: PartsPlan) -> Iterator[str]:
    if [len(row) for row in plan.start] != [instance.machines] * instance.jobs:
        yield f"start must have {instance.jobs} rows of {instance.machines} periods"
    if len(plan.assembly_start) != instance.jobs:
        yield f"assembly_start has {len(plan.assembly_start)} entries for {instance.jobs} jobs"
    for number, order in enumerate(plan.orders, 1):
        if not 0 <= order.part < instance.parts:
            yield f"order {number} is for part {order.part + 1}; parts are 1 to {instance.parts}"
        if order.quantity < 1:
            yield f"order {number} has the quantity {order.quantity}, but must bring at least 1"


def _schedule_violations(instance: PartsInstance, plan: PartsPlan) -> Iterator[str]:
    resources: dict[str, tuple[Sequence[int], Sequence[int]]] = {
        f"machine {i + 1}": ([row[i] for row in plan.start], instance.processing[:, i].tolist())
        for i in range(instance.machines)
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
        ready = max(plan.start[job] + instance.processing[job])
        if start < ready:
            yield f"job {job + 1} is assembled at {start}, but its components end at {ready}"


def _stock_violations(instance: PartsInstance, plan: PartsPlan) -> Iterator[str]:
    for order in plan.orders:
        if order.time < instance.lead_time[order.part]:
            yield (
                f"part {order.part + 1} arrives at {order.time}, "
                f"before its lead time of {instance.lead_time[order.part]}"
            )
    for part in range(instance.parts):
        levels = stock_levels(instance, plan, part)
        if short := [(time, stock) for time, stock in levels if stock < 0]:
            yield f"part {part + 1} is {-short[0][1]} short in period {short[0][0]}"
        elif levels and levels[-1][1]:
            yield f"part {part + 1} ends with {levels[-1][1]} in stock"
