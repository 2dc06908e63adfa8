"""The least cost, by the dynamic programme of `labels.py` with one period in each layer.

In each period every free resource starts a job or idles. A label's keys say what has started, which
job each machine is running and, for permutation schedules, the job order so far. Its costs are the
money spent, the periods until each resource is free, and the age of each part's last order. Less is
better in each, since one may always idle.

Three kinds of choice are left out, since each has an alternative that is no worse:

- An order in a period in which its part is not used. A later one holds less.
- Taking from the last order where holding that long costs as much as a new order.
- A period in which nothing runs, once all components are released. It can be cut out.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from optgap.bounds.labels import COMPLETE, WORK_PER_CALL, Labels, Path, widen
from optgap.bounds.tsasp_parts.remaining import AGES, NO_ORDER, inventory_to_go, waiting_to_go
from optgap.core.arrays import Floats, Ints
from optgap.core.jit import inlined, kernel
from optgap.core.rounding import below, next_multiple
from optgap.core.search import Search
from optgap.problems.tsasp_parts import PartsInstance, PartsPlan
from optgap.problems.tsasp_parts.arrays import PartsData, data_of
from optgap.problems.tsasp_parts.bounds import cost_step, horizon
from optgap.problems.tsasp_parts.facts import INVENTORY

_MOST_COMPONENTS, _MOST_PARTS, _MOST_PERIODS = 14, 8, 300
"""`remaining.py` has a table row for each set of components, and a rank must fit `_RANK_BASE`."""
_NEVER = 1e6
"""The age of an order that does not exist, or that nothing more will be taken from."""
_NOT_STARTED = -1
"""Stands for the start time of a component or assembly that has not begun."""
_NOTHING = -1
"""Stands for the job that a resource starts in a period in which it starts none."""

_STARTED, _RUNNING, _JOB_ORDER = range(3)
"""The keys. The first two are bit masks, with bit `resource x jobs + job`, and a path holds the
starts in that same order. The last has one digit for each job: its rank, until it is assembled."""
_RANK_BASE = 16
_SPENT, _BUSY = 0, 1
"""The costs. From `_BUSY` on there is one for each resource, and after those one for each part."""


class ToGo(NamedTuple):
    """The tables of `remaining.py`, with `inventory` stacked by part."""

    inventory: Floats
    waiting: Floats
    last_release: int


def bound_cost(
    instance: PartsInstance,
    search: Search,
    plan_of: Callable[[PartsData, Ints], tuple[PartsPlan, float]],
) -> None:
    """Find and prove the least cost if the instance is small, or raise the bound on the way.

    `plan_of` adds the cheapest orders to start times, and gives the cost. The search must have a
    plan.
    """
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
    unit, least = cost_step(instance), float(inventory[:, -1, NO_ORDER].sum())
    INVENTORY.record(search.ledger.facts, next_multiple(below(least, roundings), unit))
    root = Labels(
        np.zeros((1, 3), np.int64),
        np.array([[0] * (_BUSY + len(data.duration)) + [_NEVER] * instance.parts]),
        np.full((1, data.duration.size), _NOT_STARTED, np.int16),
        np.zeros(1),
    )
    to_go = ToGo(inventory, waiting_to_go(data), int(data.release.max()))
    widen(search, root, partial(_pass_period, data, to_go), finish, roundings, unit)


@kernel
def _pass_period(
    data: PartsData, to_go: ToGo, labels: Labels, first: int, now: int, cutoff: float, out: Labels
) -> tuple[int, int]:
    """The `Expand` of `labels.py`. It tries every combination of starts, and of orders."""
    resources, jobs = data.duration.shape
    options, counts = np.empty((resources, jobs + 1), np.int64), np.empty(resources, np.int64)
    start, free = np.empty_like(data.duration), np.empty(resources, np.int64)
    taken, count, work = np.empty(len(data.need), np.int64), 0, 0
    first_age = _BUSY + resources
    for label in range(first, len(labels.bounds)):
        if work > WORK_PER_CALL:
            return label, count
        before = count
        _load(labels, label, now, start, free)
        combinations = _list_options(data, start, free, now, options, counts)
        work += 4 * combinations * start.size
        for combination in range(combinations):
            _load(labels, label, now, start, free)
            assembly = _begin(data, options, counts, combination, now, start, free, taken)
            if _is_pointless(data, to_go, start, free, now):
                continue
            spent, ages = labels.costs[label, _SPENT] + assembly, labels.costs[label, first_age:]
            completion = _completion_to_go(data, to_go, start, free, now + 1)
            left = 0
            for component in range(data.release.size):
                left |= (start[component // jobs, component % jobs] == _NOT_STARTED) << component
            reused = reusable = _reusable(data, ages, taken)
            while reused >= 0:  # each subset of those parts comes from its last order
                if count == len(out.bounds):
                    return label, before
                new_ages, work = out.costs[count, first_age:], work + len(taken)
                cost, rest = _supply(
                    data, to_go, taken, reused, left, ages, new_ages, spent, completion
                )
                if cost + rest < cutoff:
                    out.costs[count, _SPENT], out.bounds[count] = cost, cost + rest
                    _store(data, start, free, now + 1, out, count)
                    count += 1
                reused = (reused - 1) & reusable if reused else -1
    return len(labels.bounds), count


@inlined
def _reusable(data: PartsData, ages: Floats, taken: Ints) -> int:
    """The bit mask of the parts that are used now, and are cheaper from their last order."""
    mask = 0
    for part in range(len(taken)):
        holding = data.holding_cost[part] * (ages[part] * taken[part])
        if taken[part] and ages[part] < _NEVER and holding < data.order_cost[part]:
            mask |= 1 << part
    return mask


@inlined
def _supply(
    data: PartsData,
    to_go: ToGo,
    taken: Ints,
    reused: int,
    left: int,
    ages: Floats,
    new_ages: Floats,
    spent: float,
    rest: float,
) -> tuple[float, float]:
    """Take the `reused` parts from their last orders, order the others, and fill in `new_ages`.

    Returns `spent` plus that cost, and `rest` plus a bound for the components that are `left`.
    """
    for part in range(len(taken)):
        age = ages[part]
        if reused >> part & 1:
            spent += data.holding_cost[part] * age * taken[part]
        elif taken[part]:
            spent, age = spent + data.order_cost[part], 0.0
        by_age = to_go.inventory[part, left]
        # Where all that is left of the part is free anyway, its age must not tell labels apart.
        new_ages[part] = age = min(age + 1, _NEVER) if by_age[NO_ORDER] > 0 else _NEVER
        rest += by_age[NO_ORDER if age == _NEVER else min(int(age), AGES - 1)]
    return spent, rest


@kernel
def _load(labels: Labels, label: int, now: int, start: Ints, free: Ints) -> None:
    """Unpack a label into `start[resource, job]`, and the time at which each resource is `free`."""
    for resource in range(len(free)):
        free[resource] = now + int(labels.costs[label, _BUSY + resource])
        for job in range(start.shape[1]):
            start[resource, job] = labels.paths[label, resource * start.shape[1] + job]


@kernel
def _list_options(
    data: PartsData, start: Ints, free: Ints, now: int, options: Ints, counts: Ints
) -> int:
    """List what each resource can start now, nothing first. Returns the number of combinations."""
    assembler, combinations = len(free) - 1, 1
    for resource in range(len(free)):
        options[resource, 0], counts[resource] = _NOTHING, 1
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
    """Start the jobs of one combination, and count in `taken` the parts that they use. Returns the
    weighted completion time of an assembly among them.
    """
    cost = 0.0
    for part in range(len(taken)):
        taken[part] = 0
    for resource in range(len(free)):
        job = options[resource, combination % counts[resource]]
        combination //= counts[resource]
        if job != _NOTHING:
            start[resource, job], free[resource] = now, now + data.duration[resource, job]
            if resource == len(free) - 1:
                cost = data.weight[job] * free[resource]
            for part in range(len(taken) if resource < len(free) - 1 else 0):
                taken[part] += data.need[part, resource, job]
    return cost


@kernel
def _is_pointless(data: PartsData, to_go: ToGo, start: Ints, free: Ints, now: int) -> bool:
    """Whether nothing runs although all components are released, or two resources of a permutation
    schedule disagree on the order of two jobs.
    """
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
    """A lower bound on the weighted completion time of the jobs whose assembly has not started.
    They queue for just one resource, whichever gives the most.
    """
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
        # Components that have not started queue for this machine. The others are just ready.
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
    """The earliest start of a job's assembly, if the job has to wait for no other that is
    unstarted.
    """
    ready = max(free[-1], now)
    for machine in range(len(free) - 1):
        begin = start[machine, job]
        if begin < 0:
            begin = max(free[machine], now, data.release[machine, job])
        ready = max(ready, begin + data.duration[machine, job])
    return ready


@kernel
def _store(data: PartsData, start: Ints, free: Ints, now: int, out: Labels, row: int) -> None:
    """Write a label's keys, path and busy times, as they are at `now`."""
    resources, jobs = start.shape
    started = running = order = 0
    for resource in range(resources):
        out.costs[row, _BUSY + resource] = max(0, free[resource] - now)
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
        order = order * _RANK_BASE + rank
    whole = started + 1 == 1 << resources * jobs
    out.keys[row, _STARTED] = COMPLETE if whole else started
    out.keys[row, _RUNNING], out.keys[row, _JOB_ORDER] = running, order
