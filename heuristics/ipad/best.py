"""Our strongest heuristic for production, assembly and distribution: annealing on whole plans."""

import math

import numpy as np

from optgap.heuristics.annealing import cooling, typical
from optgap.heuristics.ipad.decoder import packing
from optgap.heuristics.ipad.moves import END_OF_ROUTE, IpadState, anneal
from optgap.heuristics.search import Search
from optgap.problems.ipad import IpadInstance, IpadPlan
from optgap.problems.ipad.arrays import IpadData, data_of

_FAR_ABOVE = 1000
"""A cost of so many usual temperatures for each job and customer must contain a huge price."""


def best(instance: IpadInstance, search: Search, patience: float = math.inf) -> None:
    """Anneal until the budget ends, or `patience` cycles in a row bring no better plan."""
    data = data_of(instance)
    best_state, best_cost = _first_state(instance, data), math.inf

    def run(state: IpadState, moves: int, temperature: float, violation_price: float) -> bool:
        nonlocal best_cost
        best_cost, legal = anneal(
            data, state, moves, temperature, violation_price, best_state, best_cost, search.rng
        )
        if best_cost < math.inf and search.improves((best_cost,)):
            search.offer(_plan(best_state), (best_cost,))
        return legal

    hot = typical(instance.travel_cost) + typical(instance.holding) * typical(data.steps)
    hot += 0.3 * typical(data.legs) * (typical(instance.tardiness) + typical(instance.earliness))
    hot = hot or typical(instance.fixed_cost) or 1.0
    first_temperature, violation_price = hot, 10 * hot
    run(best_state, 0, hot, violation_price)  # the first state is a plan, if its packing is legal
    size = instance.jobs + instance.customers
    work = 300 + (instance.jobs * instance.machines + instance.assemblers) // 20
    work += (size + instance.vehicles) // 2
    for stage in cooling(search, 400 * size, work, patience):
        if stage.restart:
            state = IpadState(*(part.copy() for part in best_state))
            # Where a huge price cannot be avoided, every other cycle starts at its scale.
            dear = _FAR_ABOVE * hot * size < best_cost < math.inf
            first_temperature = best_cost / size if dear and first_temperature == hot else hot
            violation_price = 10 * first_temperature if search.best else violation_price
        # Capacity and eligibility may be broken on the way, at a price that adapts. Until there
        # is a plan the price has no ceiling, since every legal plan may be very dear.
        legal = run(
            state, stage.moves, stage.between(first_temperature, hot / 500), violation_price
        )
        violation_price = min(
            violation_price * (0.8 if legal else 2),
            1e6 * first_temperature if search.best else 1e100,
        )


def _first_state(instance: IpadInstance, data: IpadData) -> IpadState:
    """A quick start, in which the jobs that are dear to hold go last."""
    vehicles, _ = packing(data)
    routes = [np.flatnonzero(vehicles == vehicle) for vehicle in range(instance.vehicles)]
    return IpadState(
        instance.holding.argsort(kind="stable"),
        instance.assembly.argmin(axis=1),
        np.array([stop for route in routes for stop in (*route, END_OF_ROUTE)]),
    )


def _plan(state: IpadState) -> IpadPlan:
    routes = np.split(state.tour, np.flatnonzero(state.tour == END_OF_ROUTE) + 1)[:-1]
    return IpadPlan(
        sequence=tuple(state.sequence.tolist()),
        assembly_machine=tuple(state.machines.tolist()),
        routes=tuple(tuple(route[:-1].tolist()) for route in routes),
    )
