"""Labels that pass one period at a time, for the dynamic programme that bounds the cost.

The key says what has started, which job each machine is running and, for permutation schedules,
the job order so far. The costs are the money spent, the periods until each resource is free, and
the age of each part's last order: less is better in each, since one may always idle.
An order arrives only in a period in which its part is used, since an earlier one only adds holding.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from optgap.bounds.labels import COMPLETE, WORK_PER_CALL, Labels, Path, widen
from optgap.bounds.tsasp_parts.remaining import AGES, inventory_to_go, waiting_to_go
from optgap.core.arrays import Floats, Ints
from optgap.core.jit import kernel
from optgap.core.rounding import below, next_multiple
from optgap.core.search import Search
from optgap.problems.tsasp_parts import PartsInstance, PartsPlan
from optgap.problems.tsasp_parts.arrays import PartsData, data_of
from optgap.problems.tsasp_parts.bounds import cost_step, horizon
from optgap.problems.tsasp_parts.facts import INVENTORY

_MOST_COMPONENTS, _MOST_PARTS, _MOST_PERIODS = 14, 8, 300
_NEVER = 1e6
"""The age of an order that does not exist, or that nothing more will be taken from."""


class ToGo(NamedTuple):
    inventory: Floats
    waiting: Floats
    last_release: int


def bound_cost(
    instance: PartsInstance,
    search: Search,
    plan_of: Callable[[PartsData, Ints], tuple[PartsPlan, float]],
) -> None:
    """`plan_of` adds the cheapest orders to start times, and gives the cost."""
    data = data_of(instance)
    if data.release.size > _MOST_COMPONENTS or instance.parts > _MOST_PARTS:
        return
    if horizon(instance) + instance.assembly.sum() > _MOST_PERIODS:
        return

    def finish(path: Path, cost: float) -> None:
        plan, cost = plan_of(data, path.astype(np.int64).reshape(data.duration.shape))
        search.offer(plan, (cost,))

    tables = [inventory_to_go(data, part) for part in range(instance.parts) if not search.done]
    if len(tables) < instance.parts:
        return
    inventory = np.array(tables)
    # A cost has a term for each use of a part, and a bound one for each pair of jobs.
    roundings = (data.release.size + 1) * (instance.parts + instance.jobs + 4)
    unit, least = cost_step(instance), float(inventory[:, -1, AGES].sum())
    INVENTORY.record(search.ledger.facts, next_multiple(below(least, roundings), unit))
    root = Labels(
        np.zeros((1, 3), np.int64),
        np.array([[0] * (2 + instance.machines) + [_NEVER] * instance.parts]),
        np.full((1, data.duration.size), -1, np.int16),
        np.zeros(1),
    )
    to_go = ToGo(inventory, waiting_to_go(data), int(data.release.max()))
    widen(search, root, partial(_pass_period, data, to_go), finish, roundings, unit)


@kernel
def _pass_period(
    data: PartsData, to_go: ToGo, labels: Labels, first: int, now: int, cutoff: float, out: Labels
) -> tuple[int, int]:
    resources, jobs = data.duration.shape
    options, counts = np.empty((resources, jobs + 1), np.int64), np.empty(resources, np.int64)
    start, free = np.empty_like(data.duration), np.empty(resources, np.int64)
    taken, count, work = np.empty(len(data.need), np.int64), 0, 0
    for label in range(first, len(labels.bounds)):
        if work > WORK_PER_CALL:
            return label, count
        before = count
        _load(labels, label, now, start, free)
        combinations = _list_options(data, start, free, now, options, counts)
        work += 4 * combinations * start.size
        for combination in range(combinations):
            _load(labels, label, now, start, free)
            spent = labels.costs[label, 0] + _begin(
                data, options, counts, combination, now, start, free, taken
            )
            if _is_pointless(data, to_go, start, free, now):
                continue
            completion = _completion_to_go(data, to_go, start, free, now + 1)
            left = 0
            for component in range(data.release.size):
                left |= (start[component // jobs, component % jobs] < 0) << component
            # Each part that is used now comes from its last order (bit 0) or from a new one.
            optional = 0
            for part in range(len(taken)):
                held = labels.costs[label, 1 + resources + part] * taken[part]
                usable = labels.costs[label, 1 + resources + part] < _NEVER
                if (
                    taken[part]
                    and usable
                    and data.holding_cost[part] * held < data.order_cost[part]
                ):
                    optional |= 1 << part
            reused = optional
            while reused >= 0:
                if count == len(out.bounds):
                    return label, before
                cost, bound, work = spent, completion, work + len(taken)
                for part in range(len(taken)):
                    age = labels.costs[label, 1 + resources + part]
                    if reused >> part & 1:
                        cost += data.holding_cost[part] * age * taken[part]
                    elif taken[part]:
                        cost, age = cost + data.order_cost[part], 0.0
                    rest = to_go.inventory[part, left]
                    older = min(age + 1, _NEVER) if rest[AGES] > 0 else _NEVER
                    bound += rest[AGES if older == _NEVER else min(int(older), AGES - 1)]
                    out.costs[count, 1 + resources + part] = older
                if cost + bound < cutoff:
                    out.costs[count, 0], out.bounds[count] = cost, cost + bound
                    _store(data, start, free, now + 1, out, count)
                    count += 1
                reused = (reused - 1) & optional if reused else -1
    return len(labels.bounds), count


@kernel
def _load(labels: Labels, label: int, now: int, start: Ints, free: Ints) -> None:
    for resource in range(len(free)):
        free[resource] = now + int(labels.costs[label, 1 + resource])
        for job in range(start.shape[1]):
            start[resource, job] = labels.paths[label, resource * start.shape[1] + job]


@kernel
def _list_options(
    data: PartsData, start: Ints, free: Ints, now: int, options: Ints, counts: Ints
) -> int:
    """What each resource can start now, after -1 for nothing. Returns the count of combinations."""
    assembler, combinations = len(free) - 1, 1
    for resource in range(len(free)):
        options[resource, 0], counts[resource] = -1, 1
        for job in range(start.shape[1] if free[resource] <= now else 0):
            possible = start[resource, job] < 0
            if resource < assembler:
                possible &= data.release[resource, job] <= now
            for machine in range(assembler if resource == assembler else 0):
                possible &= 0 <= start[machine, job] <= now - data.duration[machine, job]
            if possible:
                options[resource, counts[resource]] = job
                counts[resource] += 1
        combinations *= counts[resource]
    return combinations


@kernel
def _begin(
    data: PartsData,
    options: Ints,
    counts: Ints,
    combination: int,
    now: int,
    start: Ints,
    free: Ints,
    taken: Ints,
) -> float:
    """Start the jobs of one combination, and return the cost of an assembly among them."""
    cost = 0.0
    for part in range(len(taken)):
        taken[part] = 0
    for resource in range(len(free)):
        job = options[resource, combination % counts[resource]]
        combination //= counts[resource]
        if job >= 0:
            start[resource, job], free[resource] = now, now + data.duration[resource, job]
            if resource == len(free) - 1:
                cost = data.weight[job] * free[resource]
            for part in range(len(taken) if resource < len(free) - 1 else 0):
                taken[part] += data.need[part, resource, job]
    return cost


@kernel
def _is_pointless(data: PartsData, to_go: ToGo, start: Ints, free: Ints, now: int) -> bool:
    """Whether nothing at all runs although no lead time does, or two job orders disagree."""
    if free.max() <= now and now >= to_go.last_release:
        return True
    for resource in range(len(free) if data.permutation else 0):
        for job in range(start.shape[1]):
            for other in range(len(free) if start[resource, job] == now else 0):
                for rival in range(start.shape[1]):
                    earlier_there = start[other, rival] >= 0 and not (
                        0 <= start[other, job] <= start[other, rival]
                    )
                    if earlier_there and start[resource, rival] < 0:
                        return True
    return False


@kernel
def _completion_to_go(data: PartsData, to_go: ToGo, start: Ints, free: Ints, now: int) -> float:
    """The jobs not yet assembled, as each machine alone or the assembler alone would delay them."""
    assembler, jobs = len(free) - 1, start.shape[1]
    alone, weight, first_ready, unassembled = 0.0, 0.0, math.inf, 0
    for job in range(jobs):
        if start[assembler, job] < 0:
            ready = _ready(data, start, free, now, job)
            alone += data.weight[job] * (ready + data.duration[assembler, job])
            weight, first_ready = weight + data.weight[job], min(first_ready, ready)
            unassembled |= 1 << job
    if not unassembled:
        return 0.0
    bound = max(alone, weight * first_ready + to_go.waiting[assembler, unassembled])
    for machine in range(assembler):
        total, waiting = 0.0, 0
        for job in range(jobs):
            if unassembled >> job & 1:
                waiting |= (start[machine, job] < 0) << job
                base = max(free[machine], now)
                if start[machine, job] >= 0:
                    base = _ready(data, start, free, now, job)
                total += data.weight[job] * (base + data.duration[assembler, job])
        bound = max(bound, total + to_go.waiting[machine, waiting])
    return bound


@kernel
def _ready(data: PartsData, start: Ints, free: Ints, now: int, job: int) -> int:
    ready = max(free[-1], now)
    for machine in range(len(free) - 1):
        begin = start[machine, job]
        if begin < 0:
            begin = max(free[machine], now, data.release[machine, job])
        ready = max(ready, begin + data.duration[machine, job])
    return ready


@kernel
def _store(data: PartsData, start: Ints, free: Ints, now: int, out: Labels, row: int) -> None:
    resources, jobs = start.shape
    started = running = order = 0
    for resource in range(resources):
        out.costs[row, 1 + resource] = max(0, free[resource] - now)
        for job in range(jobs):
            out.paths[row, resource * jobs + job] = start[resource, job]
            if start[resource, job] >= 0:
                started |= 1 << resource * jobs + job
                if (
                    resource < resources - 1
                    and start[resource, job] + data.duration[resource, job] > now
                ):
                    running |= 1 << resource * jobs + job
    for job in range(jobs if data.permutation else 0):
        rank = 0
        for resource in range(resources if start[-1, job] < 0 else 0):
            place = 0
            for other in range(jobs):
                place += 0 <= start[resource, other] <= start[resource, job]
            rank = max(rank, place)
        order = order * 16 + rank
    whole = started + 1 == 1 << resources * jobs
    out.keys[row, 0], out.keys[row, 1], out.keys[row, 2] = (
        COMPLETE if whole else started,
        running,
        order,
    )
