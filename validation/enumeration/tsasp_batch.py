"""Brute force for two-stage assembly with batches."""

import itertools
from collections.abc import Iterator

from optgap.problems.tsasp_batch import BatchInstance, BatchPlan
from optgap.problems.tsasp_batch.evaluator import assembly_ends, machining


def candidates(instance: BatchInstance) -> Iterator[BatchPlan]:
    """Every order of units with every maintenance pattern, and the best product order for it."""
    products, gaps = range(instance.products), range(instance.units - 1)
    shortest = float("inf")
    blank = BatchPlan(components=(), products=tuple(products))
    for tried, (components, pattern) in enumerate(
        (order, pattern)
        for order in _arrangements(instance.requirement.sum(axis=0).tolist())
        for pattern in itertools.product((False, True), repeat=len(gaps))
    ):
        maintained = tuple(itertools.compress(gaps, pattern))
        plan = blank.model_copy(update={"components": components, "maintenance_after": maintained})
        units = machining(instance, plan)
        if tried % 1000 == 0:
            yield plan  # gives the caller a chance to stop at its time limit
        for order in itertools.permutations(products) if units[-1].end < shortest else ():
            plan = plan.model_copy(update={"products": order})
            if (makespan := assembly_ends(instance, plan, units)[-1]) < shortest:
                shortest = makespan
                yield plan


def _arrangements(counts: list[int]) -> Iterator[tuple[int, ...]]:
    """Every distinct sequence with these counts of each type."""
    unfinished: list[tuple[int, ...]] = [()]
    while unfinished:
        start = unfinished.pop()
        if len(start) == sum(counts):
            yield start
        unfinished += [(*start, kind) for kind, n in enumerate(counts) if start.count(kind) < n]
