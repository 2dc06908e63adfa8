"""Dispatching parts to the first available machine.

The first stage takes the parts in a given order. A later stage takes them by arrival time plus a
bias: without bias that is first come, first served, and with it any order can be had. Assembly
takes the operation that is ready first, which is optimal for given parts (Lawler 1973).
"""

import math
from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.core.jit import kernel
from optgap.problems.ahfs import AhfsPlan
from optgap.problems.ahfs.shop import Shop

_FEW_MACHINES = 16
"""Up to so many, a scan finds the first free machine faster than a heap."""
_MOST_SHIFTS = 24
"""For each part, before insertion sort gives way to heap sort."""


class Timetable(NamedTuple):
    """A schedule, in arrays that are used again for the next."""

    order: Ints
    """`[stage, position]`: the part."""
    machine: Ints
    """`[stage, part]`"""
    end: Floats
    """`[stage, part]`"""
    ready: Floats
    """By operation, when all parts that go into it are machined."""
    operations: Ints
    """In the order in which they are ready."""
    mean_finish: Floats
    """The mean time at which a stage's machines finish."""
    scratch: Floats
    ids: Ints
    """With `scratch`, room for a heap."""


@kernel
def blank_timetable(shop: Shop) -> Timetable:
    return Timetable(
        np.zeros(shop.times.shape, np.int64),
        np.zeros(shop.times.shape, np.int64),
        np.zeros(shop.times.shape),
        np.zeros(len(shop.parent)),
        np.arange(len(shop.parent)),
        np.zeros(len(shop.times)),
        np.zeros(shop.times.shape[1]),
        np.arange(shop.times.shape[1]),
    )


def work_of(shop: Shop) -> int:
    """About how many elementary steps one schedule takes."""
    crowd = min(int(shop.machines.max()), 100)
    return (8 + crowd // 2) * shop.times.size + 10 * len(shop.parent)


def plan_of(shop: Shop, order: Ints, bias: Floats) -> tuple[AhfsPlan, float]:
    """The plan for an order at the first stage and `[stage, part]` biases, and its makespan."""
    table = blank_timetable(shop)
    table.order[0] = order
    dispatch(shop, table, bias, 0, len(order))
    makespan = assemble(shop, table, len(order))
    stages = []
    for parts, machines, count in zip(table.order, table.machine, shop.machines, strict=True):
        queues: list[list[int]] = [[] for _ in range(count)]
        for part, machine in zip(parts.tolist(), machines[parts].tolist(), strict=True):
            queues[machine].append(part)
        stages.append(tuple(map(tuple, queues)))
    operations = shop.bottom_up[table.ready[shop.bottom_up].argsort(kind="stable")]
    plan = AhfsPlan.model_construct(stages=tuple(stages), assembly=tuple(operations.tolist()))
    return plan, makespan


def bias_for(shop: Shop, orders: Ints) -> Floats:
    """The bias that makes the first stages follow these orders, whenever the parts arrive."""
    bias = np.zeros_like(shop.times)
    bias[: len(orders)] = orders.argsort(axis=1) * (1 + 2 * shop.times.sum())
    return bias


@kernel
def dispatch(shop: Shop, table: Timetable, bias: Floats, first_stage: int, count: int) -> None:
    """Schedule the first `count` parts of `table.order[0]`, from one stage on."""
    for stage in range(first_stage, len(shop.times)):
        if stage and not _sort_by_insertion(table, bias, stage, count):
            _sort_by_heap(table, bias, stage, count)
        _serve(shop, table, stage, count)


@kernel
def _sort_by_insertion(table: Timetable, bias: Floats, stage: int, count: int) -> bool:
    """Order a stage by arrival plus bias. It gives up, and returns False, unless that is nearly the
    order of the stage before, as it mostly is.
    """
    order, end, scratch = table.order, table.end, table.scratch
    shifts_left = _MOST_SHIFTS * count
    for position in range(count):
        part, slot = order[stage - 1, position], position
        priority = end[stage - 1, part] + bias[stage, part]
        while slot and scratch[slot - 1] > priority:
            order[stage, slot], scratch[slot] = order[stage, slot - 1], scratch[slot - 1]
            slot -= 1
        order[stage, slot], scratch[slot] = part, priority
        shifts_left -= position - slot
        if shifts_left < 0:
            return False
    return True


@kernel
def _sort_by_heap(table: Timetable, bias: Floats, stage: int, count: int) -> None:
    """The same order as `_sort_by_insertion`, in O(n log n) whatever the input."""
    keys, positions = table.scratch, table.ids
    for position in range(count):
        part = table.order[stage - 1, position]
        keys[position] = table.end[stage - 1, part] + bias[stage, part]
        positions[position] = position
    for slot in range(count // 2 - 1, -1, -1):
        _sink(keys, positions, count, slot)
    for size in range(count - 1, -1, -1):
        table.order[stage, count - 1 - size] = table.order[stage - 1, positions[0]]
        keys[0], positions[0] = keys[size], positions[size]
        _sink(keys, positions, size, 0)


@kernel
def _sink(keys: Floats, ids: Ints, size: int, slot: int) -> None:
    """Restore a heap whose top is the least key, and among equal keys the least id."""
    key, number = keys[slot], ids[slot]
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        if child + 1 < size and _is_before(
            keys[child + 1], ids[child + 1], keys[child], ids[child]
        ):
            child += 1
        if _is_before(key, number, keys[child], ids[child]):
            break
        keys[slot], ids[slot], slot = keys[child], ids[child], child
    keys[slot], ids[slot] = key, number


@kernel
def _is_before(key: float, number: int, other_key: float, other_number: int) -> bool:
    return key < other_key or (key == other_key and number < other_number)


@kernel
def _serve(shop: Shop, table: Timetable, stage: int, count: int) -> None:
    """Give each part of a stage's order to the machine that is free first."""
    order, end, free, ids = table.order, table.end, table.scratch, table.ids
    machines = shop.machines[stage]
    for machine in range(machines):
        free[machine], ids[machine] = 0.0, machine
    scanned = machines if machines <= _FEW_MACHINES else 1
    for position in range(count):
        part, first = order[stage, position], 0
        for machine in range(1, scanned):
            first = machine if free[machine] < free[first] else first
        arrival = end[stage - 1, part] if stage else 0.0
        end[stage, part] = free[first] = max(free[first], arrival) + shop.times[stage, part]
        table.machine[stage, part] = ids[first]
        if scanned < machines:
            _sink(free, ids, machines, 0)
    table.mean_finish[stage] = 0.0
    for machine in range(machines):
        table.mean_finish[stage] += free[machine] / machines


@kernel
def assemble(shop: Shop, table: Timetable, count: int) -> float:
    """The makespan, once the first `count` parts have been dispatched."""
    ready, operations, last = table.ready, table.operations, len(shop.times) - 1
    for operation in range(len(ready)):
        ready[operation] = 0.0
    for position in range(count):
        part = table.order[0, position]
        ready[shop.operation_of[part]] = max(ready[shop.operation_of[part]], table.end[last, part])
    for operation in shop.bottom_up:
        if shop.parent[operation] >= 0:
            ready[shop.parent[operation]] = max(ready[shop.parent[operation]], ready[operation])
    _sort_by(ready, operations)
    free = 0.0
    for operation in operations:
        free = max(free, ready[operation]) + shop.assembly_time[operation]
    return free


@kernel
def _sort_by(keys: Floats, items: Ints) -> None:
    """Shell sort, in place: it needs no memory, and is quick on the order left by the last call."""
    gap = max(1, len(items) // 6)
    while gap:
        for position in range(gap, len(items)):
            item, slot = items[position], position
            while slot >= gap and keys[items[slot - gap]] > keys[item]:
                items[slot] = items[slot - gap]
                slot -= gap
            items[slot] = item
        gap = max(1, gap // 4) if gap > 1 else 0


@kernel
def makespans(shop: Shop, orders: Ints) -> Floats:
    """`orders[row, stage]` is given for the first stages; the rest serve parts as they arrive."""
    table, bias = blank_timetable(shop), np.zeros(shop.times.shape)
    values, (_, given, parts) = np.empty(len(orders)), orders.shape
    for row in range(len(orders)):
        for stage in range(given):
            for position in range(parts):
                table.order[stage, position] = orders[row, stage, position]
            _serve(shop, table, stage, parts)
        dispatch(shop, table, bias, given, parts)
        values[row] = assemble(shop, table, parts)
    return values


@kernel
def best_slot(shop: Shop, order: Ints, count: int, first: int, last: int) -> tuple[float, int]:
    """Try part `order[count - 1]` in the slots from `first` up to `last`.

    Returns the soonest end of machining the first `count` parts, and the slot that gives it.
    """
    table, bias = blank_timetable(shop), np.zeros(shop.times.shape)
    shortest, best = math.inf, first
    for slot in range(first, last):
        for position in range(count):
            table.order[0, position] = order[position - (position > slot)]
        table.order[0, slot] = order[count - 1]
        dispatch(shop, table, bias, 0, count)
        finish = 0.0
        for position in range(count):
            finish = max(finish, table.end[-1, table.order[0, position]])
        if finish < shortest:
            shortest, best = finish, slot
    return shortest, best
