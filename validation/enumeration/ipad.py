"""Brute force for production, assembly and distribution."""

import itertools
from collections.abc import Iterator
from decimal import Decimal

from optgap.problems.ipad import IpadInstance, IpadPlan, evaluate
from optgap.problems.ipad.evaluator import exact_timeline, holding_cost

_Routes = tuple[tuple[int, ...], ...]


def candidates(instance: IpadInstance) -> Iterator[IpadPlan]:
    """Plans among which one is optimal.

    Production affects the cost of distribution only through Cmax. So for each value of Cmax the
    schedule with the least holding cost is kept, and is combined with every legal set of routes.
    """
    some_routes = next(_legal_routes(instance), None)
    if some_routes is None:
        return
    cheapest: dict[Decimal, tuple[Decimal, IpadPlan]] = {}
    for sequence in itertools.permutations(range(instance.jobs)):
        for machines in itertools.product(range(instance.assemblers), repeat=instance.jobs):
            plan = IpadPlan(sequence=sequence, assembly_machine=machines, routes=some_routes)
            times = exact_timeline(instance, plan)
            holding = holding_cost(instance, plan, times)
            if times.makespan not in cheapest or holding < cheapest[times.makespan][0]:
                cheapest[times.makespan] = holding, plan
                yield plan
    for routes in _legal_routes(instance):
        for _, plan in cheapest.values():
            yield plan.model_copy(update={"routes": routes})


def _legal_routes(instance: IpadInstance) -> Iterator[_Routes]:
    jobs = range(instance.jobs)
    for owners in itertools.product(range(instance.vehicles), repeat=instance.customers):
        groups = tuple(
            tuple(customer for customer, owner in enumerate(owners) if owner == vehicle)
            for vehicle in range(instance.vehicles)
        )
        plan = IpadPlan(sequence=tuple(jobs), assembly_machine=(0,) * len(jobs), routes=groups)
        if evaluate(instance, plan).feasible:
            yield from _orders(groups)


def _orders(groups: _Routes) -> Iterator[_Routes]:
    """Every order of each vehicle's customers. `itertools.product` would list them all first."""
    if not groups:
        yield ()
        return
    for first in itertools.permutations(groups[0]):
        for rest in _orders(groups[1:]):
            yield (first, *rest)
