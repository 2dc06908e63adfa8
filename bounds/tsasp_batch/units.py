"""The least makespan, by the dynamic programme of `labels.py` with one unit in each layer.

A product is released when the units that it needs are set aside for it, and joins the queue for
assembly. Two partial plans with the same units made, products released and last type differ only in
the clock, the machine's age and the time at which the assembler is free. Less is better in each.

Every next unit is tried, with and without maintenance before it, and with every set of products
that can then be released. The one exception is a unit that would lose more to age than a
maintenance takes. A label's bound is the later of two times: when the assembler is free plus all
assembly left, and the clock plus the least machining left and the shortest assembly left.
"""

import math
from functools import partial

import numpy as np

from optgap.bounds.labels import COMPLETE, WORK_PER_CALL, Labels, Path, widen
from optgap.core.arrays import Floats, Ints
from optgap.core.jit import inlined, kernel
from optgap.core.search import Search
from optgap.problems.tsasp_batch import BatchInstance, BatchPlan
from optgap.problems.tsasp_batch.arrays import BatchData, data_of

_MOST_PRODUCTS, _MOST_UNITS, _MOST_STATES = 12, 200, 2_000_000

_MADE, _RELEASED, _LAST_TYPE = range(3)
"""The keys. `_MADE` is a number whose digit of weight `radix[type]` counts that type's units.
`_RELEASED` is a bit mask of products."""
_CLOCK, _AGE, _ASSEMBLER_FREE = range(3)
"""The costs. A path holds 2 x type + (1 if maintenance comes first) for each unit, and then for
each product the number of units that were made at its release."""


def bound_makespan(instance: BatchInstance, search: Search) -> None:
    """Find and prove the least makespan if the instance is small, or raise the bound on the way.
    The search must have a plan.
    """
    totals, units, data = instance.requirement.sum(axis=0), instance.units, data_of(instance)
    states = math.prod((totals + 1).tolist()) * instance.types**2
    if instance.products > _MOST_PRODUCTS or states > _MOST_STATES or units > _MOST_UNITS:
        return

    def finish(path: Path, makespan: float) -> None:
        plan = BatchPlan(
            components=tuple((path[:units] // 2).tolist()),
            maintenance_after=tuple((np.flatnonzero(path[:units] % 2) - 1).tolist()),
            products=tuple(path[units:].argsort(kind="stable").tolist()),
        )
        search.offer(plan, (makespan,))

    radix = np.append(1, (totals + 1).cumprod())
    # Products that need no unit are assembled first. The last type is at first none that exists.
    needless = ~instance.requirement.any(axis=1)
    root = Labels(
        np.array([[0, sum(1 << int(i) for i in np.flatnonzero(needless)), instance.types]]),
        np.array([[0, 0, instance.assembly_time[needless].sum()]]),
        np.zeros((1, units + instance.products), np.int16),
        np.zeros(1),
    )
    expand = partial(_add_unit, data, radix, _time_to_finish(data, radix))
    # A unit adds at most six roundings to the clock, and a product one to the assembler's time.
    widen(search, root, expand, finish, roundings=6 * units + instance.products + 4)


@kernel
def _time_to_finish(data: BatchData, radix: Ints) -> Floats:
    """`[units made, last type]`: a lower bound on the machining left. The machine is at least as
    old as the last unit's time, so each unit loses that much to age, or follows a maintenance.
    """
    types = len(data.time)
    rest = np.zeros((radix[-1], types))
    for made in range(radix[-1] - 2, -1, -1):
        for last in range(types):
            rest[made, last] = math.inf
            for kind in range(types):
                if _is_unfinished(radix, made, kind):
                    step = data.time[kind] + data.setup * (kind != last)
                    step += min(data.maintenance, data.rate[kind] * data.time[last])
                    rest[made, last] = min(rest[made, last], step + rest[made + radix[kind], kind])
    return rest


@inlined
def _is_unfinished(radix: Ints, made: int, kind: int) -> bool:
    """Whether more units of this type are needed."""
    return made % radix[kind + 1] + radix[kind] < radix[kind + 1]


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
    """The `Expand` of `labels.py`. `rest` is from `_time_to_finish`."""
    products, types = data.need.shape
    is_last = layer + 1 == labels.paths.shape[1] - products
    stock, count, work = np.empty(types, np.int64), 0, 0
    for label in range(first, len(labels.bounds)):
        if count + (2 * types << products) > len(out.bounds) or work > WORK_PER_CALL:
            return label, count
        made, released = labels.keys[label, _MADE], labels.keys[label, _RELEASED]
        assembler_free = labels.costs[label, _ASSEMBLER_FREE]
        _count_stock(data, radix, made, released, stock)
        work += products * types
        for kind in range(types):
            if not _is_unfinished(radix, made, kind):
                continue
            stock[kind] += 1
            releasable = _releasable(data, stock, released)
            setup = data.setup * (kind != labels.keys[label, _LAST_TYPE])
            for maintain in range(2 if layer else 1):
                age = 0.0 if maintain else labels.costs[label, _AGE]
                if data.rate[kind] * age > data.maintenance:
                    continue  # maintaining first ends this unit sooner, on a younger machine
                duration = data.time[kind] + data.rate[kind] * age
                clock = labels.costs[label, _CLOCK] + duration + setup + data.maintenance * maintain
                finish = clock + rest[made + radix[kind], kind]
                group = releasable
                while group >= 0:  # each subset of the products that could be released alone
                    work += products * types
                    leaves_some = is_last and (released | group) + 1 != 1 << products
                    if not leaves_some and _covers(data, stock, group):
                        free, bound = _assemble(
                            data, released, group, assembler_free, clock, finish
                        )
                        if bound < cutoff:
                            key = COMPLETE if is_last else made + radix[kind]
                            keys, costs = (
                                (key, released | group, kind),
                                (clock, age + duration, free),
                            )
                            _write(out, count, keys, costs, bound)
                            _extend_path(
                                labels.paths[label],
                                out.paths[count],
                                layer,
                                2 * kind + maintain,
                                group,
                                products,
                            )
                            count += 1
                    group = (group - 1) & releasable if group else -1
            stock[kind] -= 1
    return len(labels.bounds), count


@inlined
def _count_stock(data: BatchData, radix: Ints, made: int, released: int, stock: Ints) -> None:
    """Fill in each type's units that are made and not set aside for a released product."""
    for kind in range(len(stock)):
        stock[kind] = made % radix[kind + 1] // radix[kind]
        for product in range(len(data.assembly)):
            stock[kind] -= data.need[product, kind] * (released >> product & 1)


@inlined
def _releasable(data: BatchData, stock: Ints, released: int) -> int:
    """The bit mask of the other products for each of which the stock suffices."""
    mask = 0
    for product in range(len(data.assembly)):
        if not released >> product & 1 and _covers(data, stock, 1 << product):
            mask |= 1 << product
    return mask


@inlined
def _write(
    out: Labels,
    row: int,
    keys: tuple[int, int, int],
    costs: tuple[float, float, float],
    bound: float,
) -> None:
    out.keys[row, _MADE], out.keys[row, _RELEASED], out.keys[row, _LAST_TYPE] = keys
    out.costs[row, _CLOCK], out.costs[row, _AGE], out.costs[row, _ASSEMBLER_FREE] = costs
    out.bounds[row] = bound


@inlined
def _extend_path(
    parent: Path, child: Path, layer: int, unit: int, group: int, products: int
) -> None:
    for slot in range(len(parent)):
        child[slot] = parent[slot]
    child[layer] = unit
    for product in range(products):
        if group >> product & 1:
            child[len(child) - products + product] = layer + 1


@kernel
def _covers(data: BatchData, stock: Ints, group: int) -> bool:
    """Whether the stock suffices for all products in the bit mask `group` together."""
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
    """When the assembler is free after a group that is released at `clock`, and the label's bound.

    All other products follow this group, and one of them follows the last unit, which ends no
    sooner than `finish`.
    """
    free, waiting, shortest = max(free, clock), 0.0, math.inf
    for product in range(len(data.assembly)):
        if group >> product & 1:
            free += data.assembly[product]
        elif not released >> product & 1:
            waiting += data.assembly[product]
            shortest = min(shortest, data.assembly[product])
    return free, max(free + waiting, finish + shortest if shortest < math.inf else 0.0)
