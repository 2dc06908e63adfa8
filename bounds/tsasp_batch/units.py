"""Labels that add one unit at a time, for the dynamic programme that bounds the makespan.

Two partial plans with the same units made, products released and last type differ only in the
clock, the machine's age and the time at which the assembler is free; less is better in each.
Every next unit, maintenance and release is tried, but for a unit that would lose more to age than
a maintenance takes. A label's bound adds to it either all assembly left, or the least machining
left and the shortest assembly.
"""

import math
from functools import partial

import numpy as np

from optgap.bounds.labels import COMPLETE, WORK_PER_CALL, Labels, Path, widen
from optgap.core.arrays import Floats, Ints
from optgap.core.jit import kernel
from optgap.core.search import Search
from optgap.problems.tsasp_batch import BatchInstance, BatchPlan
from optgap.problems.tsasp_batch.arrays import BatchData, data_of

_MOST_PRODUCTS, _MOST_STATES = 12, 2_000_000


def bound_makespan(instance: BatchInstance, search: Search) -> None:
    totals, units, data = instance.requirement.sum(axis=0), instance.units, data_of(instance)
    states = math.prod((totals + 1).tolist()) * instance.types**2
    if instance.products > _MOST_PRODUCTS or states > _MOST_STATES or units > 200:
        return

    def finish(path: Path, makespan: float) -> None:
        plan = BatchPlan(
            components=tuple((path[:units] // 2).tolist()),
            maintenance_after=tuple((np.flatnonzero(path[:units] % 2) - 1).tolist()),
            products=tuple(path[units:].argsort(kind="stable").tolist()),
        )
        search.offer(plan, (makespan,))

    radix = np.append(1, (totals + 1).cumprod())
    needless = ~instance.requirement.any(axis=1)
    root = Labels(
        np.array([[0, sum(1 << int(i) for i in np.flatnonzero(needless)), instance.types]]),
        np.array([[0, 0, instance.assembly_time[needless].sum()]]),
        np.zeros((1, units + instance.products), np.int16),
        np.zeros(1),
    )
    expand = partial(_add_unit, data, radix, _time_to_finish(data, radix))
    widen(search, root, expand, finish, roundings=6 * units + instance.products + 4)


@kernel
def _time_to_finish(data: BatchData, radix: Ints) -> Floats:
    """`[units made, last type]`: the least machining left, if the age is the last unit's time."""
    types = len(data.time)
    rest = np.zeros((radix[-1], types))
    for made in range(radix[-1] - 2, -1, -1):
        for last in range(types):
            rest[made, last] = math.inf
            for kind in range(types):
                if made % radix[kind + 1] + radix[kind] < radix[kind + 1]:
                    step = data.time[kind] + data.setup * (kind != last)
                    step += min(data.maintenance, data.rate[kind] * data.time[last])
                    rest[made, last] = min(rest[made, last], step + rest[made + radix[kind], kind])
    return rest


@kernel
def _add_unit(
    data: BatchData,
    radix: Ints,
    rest: Floats,
    labels: Labels,
    first: int,
    layer: int,
    cutoff: float,
    out: Labels,
) -> tuple[int, int]:
    products, types = data.need.shape
    units = labels.paths.shape[1] - products
    stock, count, work = np.empty(types, np.int64), 0, 0
    for label in range(first, len(labels.bounds)):
        if count + (2 * types << products) > len(out.bounds) or work > WORK_PER_CALL:
            return label, count
        made, released, last = labels.keys[label, 0], labels.keys[label, 1], labels.keys[label, 2]
        work += products * types
        for kind in range(types):
            stock[kind] = made % radix[kind + 1] // radix[kind]
            for product in range(products):
                stock[kind] -= data.need[product, kind] * (released >> product & 1)
        for kind in range(types):
            if made % radix[kind + 1] + radix[kind] >= radix[kind + 1]:
                continue
            stock[kind] += 1
            covered = 0
            for product in range(products):
                if not released >> product & 1 and _covers(data, stock, 1 << product):
                    covered |= 1 << product
            for maintain in range(2 if layer else 1):
                age = 0.0 if maintain else labels.costs[label, 1]
                if data.rate[kind] * age > data.maintenance:
                    continue  # maintaining first ends this unit sooner, on a younger machine
                duration = data.time[kind] + data.rate[kind] * age
                clock = labels.costs[label, 0] + duration + data.setup * (kind != last)
                clock += data.maintenance * maintain
                finish = clock + rest[made + radix[kind], kind]
                group = covered
                while group >= 0:
                    work += products * types
                    if _covers(data, stock, group):
                        free, bound = _assemble(
                            data, released, group, labels.costs[label, 2], clock, finish
                        )
                        whole = layer + 1 == units
                        if bound < cutoff and (
                            not whole or (released | group) + 1 == 1 << products
                        ):
                            out.keys[count, 0] = COMPLETE if whole else made + radix[kind]
                            out.keys[count, 1], out.keys[count, 2] = released | group, kind
                            out.costs[count, 0], out.costs[count, 1] = clock, age + duration
                            out.costs[count, 2], out.bounds[count] = free, bound
                            for slot in range(units + products):
                                out.paths[count, slot] = labels.paths[label, slot]
                            out.paths[count, layer] = 2 * kind + maintain
                            for product in range(products):
                                if group >> product & 1:
                                    out.paths[count, units + product] = layer + 1
                            count += 1
                    group = (group - 1) & covered if group else -1
            stock[kind] -= 1
    return len(labels.bounds), count


@kernel
def _covers(data: BatchData, stock: Ints, group: int) -> bool:
    for kind in range(len(stock)):
        needed = 0
        for product in range(len(data.assembly)):
            needed += data.need[product, kind] * (group >> product & 1)
        if needed > stock[kind]:
            return False
    return True


@kernel
def _assemble(
    data: BatchData, released: int, group: int, free: float, clock: float, finish: float
) -> tuple[float, float]:
    """When the assembler is free after a group, and the bound: all the rest follows that, and
    some product follows the last unit.
    """
    free, waiting, shortest = max(free, clock), 0.0, math.inf
    for product in range(len(data.assembly)):
        if group >> product & 1:
            free += data.assembly[product]
        elif not released >> product & 1:
            waiting += data.assembly[product]
            shortest = min(shortest, data.assembly[product])
    return free, max(free + waiting, finish + shortest if shortest < math.inf else 0.0)
