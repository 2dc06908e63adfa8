"""The two encodings of Jung et al. (2018): the complete chromosome, and BSD.

The first holds a whole plan. The second holds only the order of the products, from which the
paper's rule of that name derives the batches and the maintenance.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Flags, Floats, Ints
from optgap.core.jit import kernel
from optgap.core.values import Levels
from optgap.heuristics.decoder import Decoder
from optgap.heuristics.keys.ordering import keys_of
from optgap.problems.tsasp_batch import BatchInstance, BatchPlan
from optgap.problems.tsasp_batch.arrays import BatchData, data_of

ENDLESS = 1e100
"""Without maintenance, times grow exponentially. They stop here, before they overflow."""


class Schedules(NamedTuple):
    """One plan a row."""

    kinds: Ints
    """`[row, position]`: the unit's type."""
    maintained: Flags
    """`[row, position]`: whether maintenance follows that unit."""
    products: Ints
    """In the order of their assembly."""

    def plan(self, row: int = 0) -> BatchPlan:
        return BatchPlan.model_construct(
            components=tuple(self.kinds[row].tolist()),
            maintenance_after=tuple(np.flatnonzero(self.maintained[row, :-1]).tolist()),
            products=tuple(self.products[row].tolist()),
        )


class _Needs(NamedTuple):
    """A product's types, in BSD's order, are `kinds[first[product] : first[product + 1]]`."""

    first: Ints
    kinds: Ints
    totals: Ints
    """By type, the units that all products need."""


class _BatchDecoder(Decoder):
    def __init__(self, instance: BatchInstance) -> None:
        self.data = data_of(instance)
        self.units, self.products = instance.units, instance.products

    def schedules(self, population: Floats) -> Schedules:
        raise NotImplementedError

    def fitness(self, population: Floats) -> Floats:
        return makespans(self.data, self.schedules(population))

    def decode(self, keys: Floats) -> tuple[BatchPlan, Levels] | None:
        schedules = self.schedules(keys.reshape(1, -1))
        makespan = float(makespans(self.data, schedules)[0])
        return (schedules.plan(), (makespan,)) if makespan < ENDLESS else None

    def _product_orders(self) -> Iterator[Floats]:
        return (keys_of(np.array(order)) for order in itertools.permutations(range(self.products)))


class CompleteDecoder(_BatchDecoder):
    """Keys for the product order, for the order of the units, and for maintenance after each."""

    def __init__(self, instance: BatchInstance) -> None:
        super().__init__(instance)
        self.segments = (self.products, self.units, self.units)
        self.kinds = np.repeat(np.arange(instance.types), instance.requirement.sum(axis=0))

    def schedules(self, population: Floats) -> Schedules:
        products, units, flags = np.split(population, [self.products, -self.units], axis=1)
        order = (-units).argsort(axis=1, kind="stable")
        return Schedules(self.kinds[order], flags >= 0.5, (-products).argsort(1, kind="stable"))

    def distinct_keys(self) -> Iterator[Floats] | None:
        """For each distinct order of the units, the best product order and maintenance."""
        if self.units > 9 or math.factorial(self.products) * 2**self.units > 100_000:
            return None
        patterns = list(itertools.product((0.0, 1.0), repeat=self.units))
        pairs = itertools.product(self._product_orders(), patterns)
        trials = np.array([[*order, *[0.0] * self.units, *pattern] for order, pattern in pairs])

        def best_with(kinds: tuple[int, ...]) -> Floats:
            trials[:, self.products : -self.units] = 1 - np.argsort(kinds) / self.units
            return trials[self.fitness(trials).argmin()].copy()

        return map(best_with, sorted(set(itertools.permutations(self.kinds.tolist()))))


class BsdDecoder(_BatchDecoder):
    """Keys for the product order alone. BSD makes each type in one batch, in order of first need.

    Within a product the type with more units goes first, then the longer one. Maintenance follows
    a unit if its rate times the age exceeds the maintenance time, as the paper's text has it.
    """

    def __init__(self, instance: BatchInstance) -> None:
        super().__init__(instance)
        self.segments = (self.products,)
        need = instance.requirement
        product, kind = np.divmod(np.flatnonzero(need), instance.types)
        order = np.lexsort((-instance.component_time[kind], -need[product, kind], product))
        first = np.searchsorted(product, np.arange(self.products + 1))
        self.needs = _Needs(first, kind[order], need.sum(axis=0))

    def schedules(self, population: Floats) -> Schedules:
        products = (-population).argsort(axis=1, kind="stable")
        return Schedules(*_batches(self.data, products, self.needs), products)

    def distinct_keys(self) -> Iterator[Floats]:
        return self._product_orders()


@kernel
def _batches(data: BatchData, products: Ints, needs: _Needs) -> tuple[Ints, Flags]:
    """BSD's `Schedules.kinds` and `Schedules.maintained` for each order of the products."""
    kinds = np.empty((len(products), needs.totals.sum()), np.int64)
    maintained = np.zeros(kinds.shape, np.bool_)
    for row in range(len(products)):
        left, position, age = needs.totals.copy(), 0, 0.0
        for product in products[row]:
            for kind in needs.kinds[needs.first[product] : needs.first[product + 1]]:
                while left[kind]:
                    age += data.time[kind] + data.rate[kind] * age
                    kinds[row, position] = kind
                    if data.rate[kind] * age > data.maintenance:
                        maintained[row, position], age = True, 0.0
                    left[kind] -= 1
                    position += 1
    return kinds, maintained


@kernel
def makespans(data: BatchData, schedules: Schedules) -> Floats:
    """The makespan of each row. Each product in turn is assembled once its units are made."""
    values = np.empty(len(schedules.kinds))
    for row in range(len(values)):
        products, kinds = schedules.products[row], schedules.kinds[row]
        stock, clock, age, free, position = np.zeros(len(data.time), np.int64), 0.0, 0.0, 0.0, 0
        for product in products:
            for kind in range(len(stock)):
                stock[kind] -= data.need[product, kind]
                while stock[kind] < 0:
                    made = kinds[position]
                    if position and schedules.maintained[row, position - 1]:
                        clock, age = clock + data.maintenance, 0.0
                    if position == 0 or kinds[position - 1] != made:
                        clock += data.setup
                    duration = min(data.time[made] + data.rate[made] * age, ENDLESS)
                    clock, age = clock + duration, age + duration
                    stock[made] += 1
                    position += 1
            free = max(free, clock) + data.assembly[product]
        values[row] = min(free, ENDLESS)
    return values
