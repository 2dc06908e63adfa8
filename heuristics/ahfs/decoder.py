"""Keys to an order of the parts, which then take the first available machine at every stage."""

import itertools
from collections.abc import Iterator

import numpy as np

from optgap.heuristics.ahfs.dispatch import makespans, plan_of
from optgap.heuristics.decoder import Decoder
from optgap.problems.ahfs import AhfsInstance, AhfsPlan
from optgap.problems.ahfs.shop import shop_of
from optgap.problems.tables import Floats, Ints
from optgap.problems.values import Levels


class AhfsDecoder(Decoder):
    """One key for each part, larger first. Later stages serve the parts as they arrive."""

    def __init__(self, instance: AhfsInstance) -> None:
        self.instance, self.shop = instance, shop_of(instance)
        self.segments = (instance.parts,)

    def orders(self, population: Floats) -> Ints:
        return (-population).argsort(axis=1, kind="stable")

    def fitness(self, population: Floats) -> Floats:
        return makespans(self.shop, self.orders(population))

    def decode(self, keys: Floats) -> tuple[AhfsPlan, Levels]:
        order, bias = self.orders(keys[None])[0], np.zeros_like(self.shop.times)
        plan, makespan = plan_of(self.instance, self.shop, order, bias)
        return plan, (makespan,)

    def distinct_keys(self) -> Iterator[Floats]:
        return map(np.array, itertools.permutations(np.linspace(0, 1, self.dimension)))


class OperationDecoder(AhfsDecoder):
    """One key for each operation. Its parts follow each other, after those of its children."""

    def __init__(self, instance: AhfsInstance) -> None:
        super().__init__(instance)
        self.segments = (len(instance.assemblies),)

    def orders(self, population: Floats) -> Ints:
        urgency = population.copy()
        for operation in self.shop.bottom_up[::-1]:
            if (parent := self.shop.parent[operation]) >= 0:
                urgency[:, operation] = np.maximum(urgency[:, operation], urgency[:, parent] + 1e-9)
        return super().orders(urgency[:, self.shop.operation_of])
