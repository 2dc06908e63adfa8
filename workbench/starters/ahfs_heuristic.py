"""A heuristic for the hybrid flow shop with assembly, to make your own.

    optgap validate ahfs --heuristic ahfs_heuristic.py:heuristic

Parts, stages, machines and operations count from 0 here, and from 1 in files and messages.
"""

import numpy as np

from optgap.problems.ahfs import AhfsInstance, AhfsPlan

TRIES = 30  # how many random plans to draw


def heuristic(
    instance: AhfsInstance, rng: np.random.Generator, time_limit: float
) -> tuple[AhfsPlan, float]:
    """Try random part orders and keep the best.

    You may return the plan alone. If you add its makespan, optgap checks that claim.
    """
    orders = [rng.permutation(len(instance.processing)).tolist() for _ in range(TRIES)]
    return min((schedule(instance, order) for order in orders), key=lambda pair: pair[1])


def schedule(instance: AhfsInstance, order: list[int]) -> tuple[AhfsPlan, float]:
    """At each stage, the part that arrives first goes to the machine that is free first."""
    done = [0.0] * len(order)  # when each part left its latest stage
    stages = []
    for stage, machines in enumerate(instance.machines):
        free = [0.0] * machines
        queues: list[list[int]] = [[] for _ in free]
        for part in sorted(order, key=lambda part: done[part]):
            machine = free.index(min(free))
            start = max(free[machine], done[part])
            done[part] = free[machine] = start + instance.processing[part, stage]
            queues[machine].append(part)
        stages.append(tuple(map(tuple, queues)))
    assembly, makespan = assemble(instance, done)
    return AhfsPlan(stages=tuple(stages), assembly=tuple(assembly)), makespan


def assemble(instance: AhfsInstance, done: list[float]) -> tuple[list[int], float]:
    """Of the operations whose children are finished, take the one whose parts are there first.

    `done` holds when each part leaves the last stage. Return the order, and the makespan.
    """
    operations = instance.assemblies
    parts_there = [max((done[part] for part in op.parts), default=0) for op in operations]
    order: list[int] = []
    now = 0.0
    while len(order) < len(operations):
        waiting = [i for i in range(len(operations)) if i not in order]
        ready = [i for i in waiting if set(operations[i].children) <= set(order)]
        chosen = min(ready, key=lambda i: parts_there[i])
        now = max(now, parts_there[chosen]) + operations[chosen].time
        order.append(chosen)
    return order, now
