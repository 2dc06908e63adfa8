"""Keys to an order of the parts, which then take the first available machine at every stage."""

from collections.abc import Iterator

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.core.values import Levels
from optgap.heuristics.ahfs.dispatch import bias_for, makespans, plan_of
from optgap.heuristics.decoder import Decoder, every_order
from optgap.problems.ahfs import AhfsInstance, AhfsPlan
from optgap.problems.ahfs.shop import shop_of


class AhfsDecoder(Decoder):
    """One key for each part, larger first. Later stages serve the parts as they arrive."""

    def __init__(self, instance: AhfsInstance) -> None:
        self.instance, self.shop = instance, shop_of(instance)
        self.segments = (instance.parts,)

    def orders(self, population: Floats) -> Ints:
        """`[row, stage]`: the parts in order, for the stages that the keys decide."""
        keys = population.reshape(len(population), -1, self.instance.parts)
        return (-keys).argsort(axis=2, kind="stable")

    def fitness(self, population: Floats) -> Floats:
        return makespans(self.shop, self.orders(population))

    def decode(self, keys: Floats) -> tuple[AhfsPlan, Levels]:
        orders = self.orders(keys[None])[0]
        plan, makespan = plan_of(self.shop, orders[0], bias_for(self.shop, orders))
        return plan, (makespan,)

    def distinct_keys(self) -> Iterator[Floats] | None:
        return every_order(self.segments)


class StageDecoder(AhfsDecoder):
    """One key for each part at each stage, so that parts can overtake. It reaches an optimum."""

    def __init__(self, instance: AhfsInstance) -> None:
        super().__init__(instance)
        self.segments *= instance.stages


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
