"""A heuristic for batches with deterioration and maintenance, to make your own.

    optgap validate tsasp-batch --heuristic tsasp_batch_heuristic.py:heuristic

Types, products and positions count from 0 here, and from 1 in files and messages.
"""

import numpy as np

from optgap.problems.tsasp_batch import BatchInstance, BatchPlan

TRIES = 20  # how many random plans to draw


def heuristic(
    instance: BatchInstance, rng: np.random.Generator, time_limit: float
) -> tuple[BatchPlan, float]:
    """Try random product orders and keep the best.

    You may return the plan alone. If you add its makespan, optgap checks that claim.
    """
    orders = [rng.permutation(len(instance.assembly_time)).tolist() for _ in range(TRIES)]
    return min((schedule(instance, order) for order in orders), key=lambda pair: pair[1])


def schedule(instance: BatchInstance, products: list[int]) -> tuple[BatchPlan, float]:
    """Make each product's units type by type, with maintenance wherever it pays at once.

    The machine's age is the time that it has worked since its last maintenance.
    """
    components: list[int] = []
    maintenance_after: list[int] = []
    now = age = assembled = 0.0
    for product in products:
        for kind, count in enumerate(instance.requirement[product]):
            for _ in range(count):
                if instance.deterioration[kind] * age > instance.maintenance:
                    maintenance_after.append(len(components) - 1)
                    now += instance.maintenance
                    age = 0.0
                if not components or components[-1] != kind:
                    now += instance.setup
                duration = instance.component_time[kind] + instance.deterioration[kind] * age
                now += duration
                age += duration
                components.append(kind)
        assembled = max(assembled, now) + instance.assembly_time[product]
    plan = BatchPlan(
        components=tuple(components),
        maintenance_after=tuple(maintenance_after),
        products=tuple(products),
    )
    return plan, assembled
