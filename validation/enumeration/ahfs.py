"""Brute force for the hybrid flow shop with assembly."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from optgap.problems.ahfs import AhfsInstance, AhfsPlan
from optgap.problems.ahfs.evaluator import assembly_ends

_Queues = tuple[tuple[int, ...], ...]
"""The parts of each machine of one stage, in order."""
_MOST_KEPT = 2000
"""How many vectors of end times a stage remembers. Forgetting one only means less pruning."""


def candidates(instance: AhfsInstance) -> Iterator[AhfsPlan]:
    """Plans among which one is optimal, from all queues and all legal assembly orders.

    Later stages see only when the parts arrive, and an earlier arrival never hurts. So a stage's
    queues are skipped if some that were tried before end every part at least as early. Only plans
    that improve on all earlier ones are yielded.
    """
    tried = [np.empty((0, instance.parts))] * instance.stages
    times, shortest = instance.processing.T.tolist(), math.inf

    def extend(stages: tuple[_Queues, ...], arrival: list[float]) -> Iterator[AhfsPlan]:
        nonlocal shortest
        stage = len(stages)
        if stage == instance.stages:
            for order in _assembly_orders(instance, ()):
                plan = AhfsPlan.model_construct(stages=stages, assembly=order)
                makespan = max(assembly_ends(instance, plan, arrival, float).values())
                if makespan < shortest:
                    shortest = makespan
                    yield plan
            return
        for queues in _all_queues(instance.parts, int(instance.machines[stage])):
            ends = list(arrival)
            for queue in queues:
                free = 0.0
                for part in queue:
                    ends[part] = free = max(free, ends[part]) + times[stage][part]
            if not (tried[stage] <= ends).all(axis=1).any():
                still_useful = (tried[stage] < ends).any(axis=1)
                tried[stage] = np.vstack((tried[stage][still_useful][-_MOST_KEPT:], ends))
                yield from extend((*stages, queues), ends)

    return extend((), [0.0] * instance.parts)


def _all_queues(parts: int, machines: int) -> Iterator[_Queues]:
    """Each way to share the parts among a stage's machines, and to order them there.

    Machines are identical, so only one numbering of the queues is tried. None is left empty while
    another has two parts, since moving a part to an empty machine delays nothing.
    """
    used = min(parts, machines)
    for order in itertools.permutations(range(parts)):
        for cuts in itertools.combinations(range(1, parts), used - 1):
            queues = [order[a:b] for a, b in itertools.pairwise((0, *cuts, parts))]
            if queues == sorted(queues):
                yield (*queues, *[()] * (machines - used))


def _assembly_orders(instance: AhfsInstance, done: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    if len(done) == len(instance.assemblies):
        yield done
    for number, assembly in enumerate(instance.assemblies):
        if number not in done and all(child in done for child in assembly.children):
            yield from _assembly_orders(instance, (*done, number))
