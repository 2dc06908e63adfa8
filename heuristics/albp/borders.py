"""Annealing on the tasks that can cross the borders within a stretch of stations.

A border lies between two neighbouring stations. Regular operation leaves so little idle time that
hardly any shift or swap keeps its cycle time. So the search may break it, and pays a penalty for
each overloaded station and for each border with too much or too little work before it. The latter
lets every border find its own exact fit. When a task moves in regular operation, each maintenance
scenario follows or not, as is cheaper for it.
"""

import math

import numpy as np

from optgap.core.arrays import Flags, Floats, Ints
from optgap.core.jit import kernel
from optgap.heuristics.albp.border_moves import (
    BORDER,
    DOWNSTREAM,
    REGULAR,
    STATION,
    UPSTREAM,
    MoveCosts,
    StretchState,
    add_following,
    draw_move,
    list_movable,
    make_move,
    penalty_change,
    scenario_change,
)
from optgap.heuristics.albp.shifts import (
    ShiftRules,
    fullest_load,
    keep_best,
    move_targets,
    station_range,
    tally,
)

MOVES_IN_ROUND = 1000
"""Between rounds, the targets, the penalties and the lists of movable tasks are renewed."""

_MOST_FOLLOWING_GAIN = 2
"""A regular move whose penalty passes this seldom pays, so the scenarios are not looked at."""
_HOPELESS = 12
"""A move that costs this many temperatures is rejected without drawing a random number."""
_FIRST_AIMS = 10
"""Steps of the target cycle times before the first round, to let them settle."""
_EASING, _STRICTEST = 0.99, 1e12
"""The factor by which a penalty falls with each round that it is not due, and its ceiling."""


@kernel
def anneal_stretch(
    rules: ShiftRules,
    precedes: Flags,
    assigned: Ints,
    stretch: tuple[int, int],
    rounds: int,
    move_costs: MoveCosts,
    strictness: Floats,
    best: Ints,
    best_cost: float,
    rng: np.random.Generator,
) -> float:
    """`strictness[row, k]` multiplies the penalty of station k, or of the border before it.

    Returns the cost of `best`, which keeps the regular cycle time.
    """
    times, closed, cycle = rules.forward.times, rules.closed, rules.regular_cycle
    forward, backward, temperature = rules.forward, rules.backward, move_costs.temperature
    arcs = forward.first_arc, forward.successors, backward.first_arc, backward.successors
    state, alteration = _state_of(rules, assigned, strictness.shape[1])
    loads, overload_prices = state.loads, np.full(len(assigned), move_costs.overload)
    for round_number in range(rounds):
        for _ in range(1 if round_number else _FIRST_AIMS):
            move_targets(state.targets, loads, overload_prices, rules.cycle_price, temperature, rng)
        list_movable(assigned, state.reach, stretch, state.movable, state.first_movable)
        _adapt(strictness, loads[REGULAR], state.idle, cycle, move_costs.hardening)
        for _ in range(MOVES_IN_ROUND):
            is_legal, move = draw_move(state, times, closed, precedes, stretch, rng)
            if not is_legal:
                continue
            if move.scenario != REGULAR:
                change = scenario_change(state, move, move_costs.overload)
            else:
                change = penalty_change(state, move, move_costs, strictness)
                if change > _MOST_FOLLOWING_GAIN + 4 * temperature:
                    continue
                change = add_following(change, state, move, times, closed, move_costs.overload)
            if change > _HOPELESS * temperature:
                continue
            if change > 0 and rng.random() >= math.exp(-change / temperature):
                continue
            alteration += make_move(state, move, times, arcs)
            if fullest_load(loads, REGULAR) <= cycle:
                best_cost = keep_best(
                    assigned, loads, alteration, rules.cycle_price, best, best_cost
                )
    return best_cost


@kernel
def _state_of(rules: ShiftRules, assigned: Ints, stations: int) -> tuple[StretchState, int]:
    """The state, and the alteration: how far all tasks are from their regular stations."""
    scenarios, tasks = assigned.shape
    loads, counts, alteration = tally(rules.forward.times, assigned, stations)
    reach = np.empty((scenarios, tasks, 2), np.int64)
    for scenario in range(scenarios):
        for task in range(tasks):
            low, high = station_range(rules, assigned[scenario], task, stations)
            reach[scenario, task, UPSTREAM], reach[scenario, task, DOWNSTREAM] = low, high
    idle = np.zeros(stations + 1, np.int64)
    for station in range(stations):
        idle[station + 1] = idle[station] + rules.regular_cycle - loads[REGULAR, station]
    targets, follows = np.full(scenarios, rules.regular_cycle), np.zeros(scenarios, np.int64)
    for scenario in range(1, scenarios):
        targets[scenario] = fullest_load(loads, scenario)
    movable = np.empty((scenarios, 2 * tasks), np.int64)
    first = np.empty((scenarios, 2 * stations + 1), np.int64)
    return StretchState(
        assigned, loads, counts, reach, idle, targets, follows, movable, first
    ), alteration


@kernel
def _adapt(strictness: Floats, loads: Ints, idle: Ints, cycle: int, hardening: float) -> None:
    """Raise the penalties that are due, and ease the others."""
    for k in range(len(loads)):
        for kind, due in ((STATION, loads[k] > cycle), (BORDER, not 0 <= idle[k] <= idle[-1])):
            strictness[kind, k] *= hardening if due else _EASING
            strictness[kind, k] = min(max(strictness[kind, k], 1.0), _STRICTEST)
