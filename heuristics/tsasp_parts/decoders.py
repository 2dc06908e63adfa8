"""Keys to job orders, started as early as possible, with optimal lot sizes."""

from collections.abc import Iterator

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.core.values import Levels
from optgap.heuristics.decoder import Decoder, every_order
from optgap.heuristics.tsasp_parts.costs import plan_of, time_schedule, total_costs
from optgap.problems.tsasp_parts import PartsInstance, PartsPlan
from optgap.problems.tsasp_parts.arrays import data_of


class PartsDecoder(Decoder):
    """A job order for each machine and the assembler, or one for all. It inserts no idle time."""

    def __init__(self, instance: PartsInstance, permutation: bool = False) -> None:
        self.data = data_of(instance)
        orders = 1 if permutation or instance.permutation else instance.machines + 1
        self.segments = (instance.jobs,) * orders

    def fitness(self, population: Floats) -> Floats:
        return total_costs(self.data, self._orders(population))

    def decode(self, keys: Floats) -> tuple[PartsPlan, Levels]:
        idle, start = np.zeros_like(self.data.duration), np.zeros_like(self.data.duration)
        time_schedule(self.data, self._orders(keys[None])[0], idle, start)
        plan, cost = plan_of(self.data, start)
        return plan, (cost,)

    def _orders(self, population: Floats) -> Ints:
        keys = population.reshape(len(population), len(self.segments), -1)
        orders = (-keys).argsort(axis=2, kind="stable")
        return orders.repeat(len(self.data.duration) // len(self.segments), axis=1)

    def distinct_keys(self) -> Iterator[Floats] | None:
        return every_order(self.segments)
