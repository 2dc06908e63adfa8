"""A heuristic for line balancing with maintenance scenarios, to make your own.

    optgap validate albp --heuristic albp_heuristic.py:heuristic

Tasks and stations count from 0 here, and from 1 in files and messages. Scenario 0 is regular
operation, and each further one closes a station.
"""

import numpy as np

from optgap.problems.albp import AlbpInstance, AlbpPlan

TRIES = 50  # how many random plans to draw


def heuristic(
    instance: AlbpInstance, rng: np.random.Generator, time_limit: float
) -> tuple[AlbpPlan, float]:
    """Cut random task orders into stations, and keep the best.

    You may return the plan alone. If you add its cost, optgap checks that claim. The cost is the
    cycle time of regular operation, or the pair of that and the second objective, f2.
    """
    orders = [random_order(instance, rng) for _ in range(TRIES)]
    order = min(orders, key=lambda order: cycle_time(instance, fill(instance, order, scenario=0)))
    rows = [fill(instance, order, scenario) for scenario in range(len(instance.closed))]
    return AlbpPlan(stations=tuple(rows)), cycle_time(instance, rows[0])


def random_order(instance: AlbpInstance, rng: np.random.Generator) -> list[int]:
    """All tasks, each after its predecessors."""
    order: list[int] = []
    while len(order) < instance.tasks:
        blocked = {after for before, after in instance.precedence if before not in order}
        ready = sorted(set(range(instance.tasks)) - set(order) - blocked)
        order.append(int(rng.choice(ready)))
    return order


def fill(instance: AlbpInstance, order: list[int], scenario: int) -> tuple[int, ...]:
    """The station of each task, when the open stations are filled in turn to the mean load."""
    stations = instance.open_stations(scenario)
    mean_load = instance.times.sum() / len(stations)
    station_of = [0] * instance.tasks
    waiting = list(order)
    for position, station in enumerate(stations):
        to_come = len(stations) - 1 - position  # the later stations, which each need a task
        load = 0.0
        while True:
            task = waiting.pop(0)
            station_of[task] = station
            load += instance.times[task]
            if len(waiting) <= to_come or (to_come and load >= mean_load):
                break
    return tuple(station_of)


def cycle_time(instance: AlbpInstance, station_of: tuple[int, ...]) -> float:
    """The load of the busiest station."""
    return float(np.bincount(station_of, weights=instance.times).max())
