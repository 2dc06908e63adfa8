"""A heuristic for production, assembly and distribution, to make your own.

    optgap validate ipad --heuristic ipad_heuristic.py:heuristic

Jobs, machines, customers and vehicles count from 0 here, and from 1 in files and messages.
In the travel tables, place 0 is the factory and place c + 1 is customer c.
"""

import numpy as np

from optgap.problems.ipad import IpadInstance, IpadPlan

TRIES = 50  # how many random plans to draw


def heuristic(
    instance: IpadInstance, rng: np.random.Generator, time_limit: float
) -> tuple[IpadPlan, float] | None:
    """Draw random plans and keep the best. None means that no plan was found.

    You may return the plan alone. If you add its cost, optgap checks that claim.
    """
    jobs, assemblers = instance.assembly.shape
    found = []
    for _ in range(TRIES):
        routes = random_routes(instance, rng)
        if routes is not None:
            plan = IpadPlan(
                sequence=tuple(rng.permutation(jobs)),
                assembly_machine=tuple(int(rng.integers(assemblers)) for _ in range(jobs)),
                routes=tuple(map(tuple, routes)),
            )
            found.append((plan, cost(instance, plan)))
    return min(found, key=lambda pair: pair[1], default=None)


def random_routes(instance: IpadInstance, rng: np.random.Generator) -> list[list[int]] | None:
    """Give each customer to a vehicle that may serve it and still has room."""
    room = instance.capacity.copy()
    routes: list[list[int]] = [[] for _ in room]
    for customer in rng.permutation(len(instance.demand)):
        load = instance.demand[customer].sum()
        fitting = np.flatnonzero(instance.allowed[customer] & (room >= load))
        if not len(fitting):
            return None
        vehicle = rng.choice(fitting)
        routes[vehicle].append(customer)
        room[vehicle] -= load
    return routes


def cost(instance: IpadInstance, plan: IpadPlan) -> float:
    """The costs of holding, and of each vehicle that is used."""
    departure, total = production(instance, plan)
    for vehicle, route in enumerate(plan.routes):
        if route:
            total += instance.fixed_cost[vehicle] + trip(instance, vehicle, route, departure)
    return total


def production(instance: IpadInstance, plan: IpadPlan) -> tuple[float, float]:
    """The end of the last assembly, when all vehicles leave, and the holding cost."""
    machine_time = np.zeros(len(instance.processing))
    assembler_time = np.zeros(instance.assembly.shape[1])
    unhindered_end = np.zeros(len(plan.sequence))  # if no job had to queue for its assembler
    previous = None
    for job in plan.sequence:
        if previous is None:
            machine_time += instance.initial_setup[:, job]
        else:
            machine_time += instance.setup[:, previous, job]
        machine_time += instance.processing[:, job]
        ready, assembler = machine_time.max(), plan.assembly_machine[job]
        duration = instance.assembly[job, assembler]
        assembler_time[assembler] = max(assembler_time[assembler], ready) + duration
        unhindered_end[job] = ready + duration
        previous = job
    makespan = assembler_time.max()
    return makespan, float(instance.holding @ (makespan - unhindered_end))


def trip(instance: IpadInstance, vehicle: int, route: tuple[int, ...], departure: float) -> float:
    """The cost of travel, earliness and tardiness on one route."""
    now, place, total = departure, 0, 0.0
    for customer in route:
        now += instance.travel_time[place, customer + 1]
        total += instance.travel_cost[vehicle, place, customer + 1]
        opens, closes = instance.window[customer]
        total += instance.earliness[customer] * max(0, opens - now)
        total += instance.tardiness[customer] * max(0, now - closes)
        now += instance.service[customer]
        place = customer + 1
    return total + instance.travel_cost[vehicle, place, 0]
