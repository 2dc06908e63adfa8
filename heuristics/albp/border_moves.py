"""Drawing, pricing and making one move of the annealing in `borders.py`.

A move shifts a task to another station or swaps two tasks, in one scenario. Maintenance scenarios
may follow a move in regular operation. The alteration is the sum of all tasks' distances from
their regular stations.
"""

from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Flags, Floats, Ints
from optgap.core.jit import inlined, kernel
from optgap.heuristics.albp.shifts import (
    move_task,
)

REGULAR, _NOBODY = 0, -1
"""The scenario in which no station is closed, and the partner in a move that is no swap."""
UPSTREAM, DOWNSTREAM = 0, 1
"""The two ways that a task can go."""
STATION, BORDER = 0, 1
"""The rows of `strictness`."""
_TASK, _PARTNER, _BOTH = 1, 2, 3
"""Bit sets of a move's two tasks."""
_SWAPS_BELOW, _JUMPS_FROM, _JUMPS_TO = 0.75, 0.66, 0.78
"""One uniform number picks the kind of move. A jump may pass stations, with or without a swap."""


class MoveCosts(NamedTuple):
    """The temperature and the penalties, where moving one task by one station costs 1."""

    temperature: float
    overload: float
    """For each unit of time by which a scenario's station passes its target."""
    fault: float
    """For each regular station or border that is out of range."""
    excess: float
    """For each unit of time by which it is."""
    hardening: float
    """The factor by which a penalty rises with each round that it is due."""


class StretchState(NamedTuple):
    """The current plan, and what is kept up to date with it."""

    assigned: Ints
    """`[scenario, task]`: its station."""
    loads: Ints
    """`[scenario, station]`: its work."""
    counts: Ints
    """`[scenario, station]`: its number of tasks."""
    reach: Ints
    """`[scenario, task, way]`: the farthest station that precedence allows."""
    idle: Ints
    """By border, the regular idle time before it. The last entry is that of the whole line."""
    targets: Ints
    """By scenario, the cycle time above which a load is penalised."""
    follows: Ints
    """By scenario, the bit set of the tasks that make the move under consideration."""
    movable: Ints
    first_movable: Ints
    """See `list_movable`."""


class Move(NamedTuple):
    """A task goes from `origin` to `goal`, and its partner, if any, the other way."""

    scenario: int
    task: int
    partner: int
    origin: int
    goal: int
    work: int
    """By which the goal's load rises."""


@inlined
def draw_move(
    state: StretchState,
    times: Ints,
    closed: Ints,
    precedes: Flags,
    stretch: tuple[int, int],
    rng: np.random.Generator,
) -> tuple[bool, Move]:
    """Whether a random move is legal, and the move. Half are in regular operation."""
    assigned, reach = state.assigned, state.reach
    movable, first = state.movable, state.first_movable
    scenario = REGULAR if rng.random() < 0.5 else 1 + int(rng.random() * (len(assigned) - 1))
    task = partner = origin = goal = work = _NOBODY
    is_legal = first[scenario, -1] > 0
    if is_legal:
        entry = movable[scenario, int(rng.random() * first[scenario, -1])]
        task, way = entry >> 1, entry & 1
        origin, step, kind = assigned[scenario, task], 2 * way - 1, rng.random()
        goal, work, farthest = origin + step, times[task], reach[scenario, task, way]
        if _JUMPS_FROM < kind < _JUMPS_TO:
            goal += step * int(rng.random() * abs(farthest - origin))
        goal += step if goal == closed[scenario] else 0
        is_legal = stretch[0] <= goal <= stretch[1] and step * (farthest - goal) >= 0
        if is_legal and kind < _SWAPS_BELOW:
            low, high = first[scenario, 2 * goal + 1 - way], first[scenario, 2 * goal + 2 - way]
            is_legal = low < high
            if is_legal:
                partner = movable[scenario, low + int(rng.random() * (high - low))] >> 1
                related = precedes[task, partner] or precedes[partner, task]
                held_back = step * (origin - reach[scenario, partner, 1 - way]) < 0
                is_legal = assigned[scenario, partner] == goal and not (related or held_back)
                work -= times[partner]
        elif is_legal:
            is_legal = state.counts[scenario, origin] > 1  # no station may be left empty
    return is_legal, Move(scenario, task, partner, origin, goal, work)


@inlined
def scenario_change(state: StretchState, move: Move, overload_price: float) -> float:
    """The cost of a move within one maintenance scenario."""
    scenario, task, partner, origin, goal, work = move
    target = state.targets[scenario]
    here, there = state.loads[scenario, origin] - target, state.loads[scenario, goal] - target
    change = overload_price * _overload(here, there, work)
    change += _farther(state.assigned[REGULAR, task], origin, goal)
    if partner != _NOBODY:
        change += _farther(state.assigned[REGULAR, partner], goal, origin)
    return change


@inlined
def penalty_change(state: StretchState, move: Move, costs: MoveCosts, strictness: Floats) -> float:
    """What a regular move adds to the penalties of its two stations and the borders between."""
    origin, goal, work, cycle = move.origin, move.goal, move.work, state.targets[REGULAR]
    here, there = state.loads[REGULAR, origin] - cycle, state.loads[REGULAR, goal] - cycle
    change = strictness[STATION, origin] * _penalised(costs, here, here - work)
    change += strictness[STATION, goal] * _penalised(costs, there, there + work)
    spare = state.idle[-1]  # the idle time before a border must lie between 0 and this
    for border in range(min(origin, goal) + 1, max(origin, goal) + 1):
        old = state.idle[border]
        new = old + (work if goal > origin else -work)
        penalty = _penalised(costs, max(-old, old - spare), max(-new, new - spare))
        change += strictness[BORDER, border] * penalty
    return change


@inlined
def add_following(
    change: float, state: StretchState, move: Move, times: Ints, closed: Ints, overload_price: float
) -> float:
    """Add what a regular move costs the scenarios. Each one's best choice goes to `follows`."""
    assigned, loads, counts, reach = state.assigned, state.loads, state.counts, state.reach
    _, task, partner, origin, goal, _ = move
    way = DOWNSTREAM if goal > origin else UPSTREAM
    for scenario in range(1, len(assigned)):
        free, target_load = 0, state.targets[scenario]
        for who, mover, source, target, side in (
            (_TASK, task, origin, goal, way),
            (_PARTNER, partner, goal, origin, 1 - way),
        ):
            if mover != _NOBODY:
                change += _farther(assigned[scenario, mover], source, target)
                within = (2 * side - 1) * (reach[scenario, mover, side] - target) >= 0
                if assigned[scenario, mover] == source and within:
                    free += who if target != closed[scenario] else 0
        gain, state.follows[scenario] = _following(
            free,
            (times[task], times[partner]),
            (counts[scenario, origin], counts[scenario, goal]),
            (loads[scenario, origin] - target_load, loads[scenario, goal] - target_load),
            abs(goal - origin),
            overload_price,
        )
        change -= gain
    return change


@inlined
def make_move(
    state: StretchState,
    move: Move,
    times: Ints,
    arcs: tuple[Ints, Ints, Ints, Ints],
) -> int:
    """Make the move, in the scenarios that follow too. Returns the change in alteration."""
    assigned, loads, counts, follows = state.assigned, state.loads, state.counts, state.follows
    lead, task, partner, origin, goal, work = move
    follows[lead], change = _TASK if partner == _NOBODY else _BOTH, 0
    for scenario in range(lead, len(assigned) if lead == REGULAR else lead + 1):
        for who, mover, target in ((_TASK, task, goal), (_PARTNER, partner, origin)):
            if follows[scenario] & who:
                change += move_task(assigned, loads, counts, times, scenario, mover, target)
                _renew_reach(arcs, assigned, state.reach, scenario, mover)
    if lead == REGULAR:
        for border in range(min(origin, goal) + 1, max(origin, goal) + 1):
            state.idle[border] += work if goal > origin else -work
    return change


@kernel
def _farther(other: int, source: int, target: int) -> int:
    """How much farther a task gets from the station `other` by going from source to target."""
    return abs(target - other) - abs(source - other)


@kernel
def _overload(here: int, there: int, moved: int) -> int:
    """The change in overload, where `here` and `there` are loads less the target."""
    return max(here - moved, 0) + max(there + moved, 0) - max(here, 0) - max(there, 0)


@kernel
def _penalised(move_costs: MoveCosts, old: int, new: int) -> float:
    """The change in a penalty, where a positive number says how far something is out of range."""
    faults = int(new > 0) - int(old > 0)
    return move_costs.fault * faults + move_costs.excess * (max(new, 0) - max(old, 0))


@kernel
def _following(
    free: int,
    times: tuple[int, int],
    counts: tuple[int, int],
    over: tuple[int, int],
    distance: int,
    overload_price: float,
) -> tuple[float, int]:
    """What a scenario gains at best by following a regular move, and which tasks then follow.

    `free` is the bit set of the tasks that could. Each pair is for the task and its partner, or for
    their stations. `over` is a load less the target.
    """
    most, chosen = 0.0, 0
    for who in range(1, free + 1):
        if who & free == who and (who == _BOTH or counts[who - 1] > 1):
            work = (times[0] if who & _TASK else 0) - (times[1] if who & _PARTNER else 0)
            saved = distance * (2 if who == _BOTH else 1)
            gain = saved - overload_price * _overload(over[0], over[1], work)
            if gain > most:
                most, chosen = gain, who
    return most, chosen


@inlined
def _renew_reach(
    arcs: tuple[Ints, Ints, Ints, Ints], assigned: Ints, reach: Ints, scenario: int, task: int
) -> None:
    """Work out `reach` anew for the direct predecessors and successors of a task that has moved."""
    first_after, after, first_before, before = arcs
    for arc in range(first_after[task], first_after[task + 1]):
        other, low = after[arc], assigned[scenario, task]
        for back in range(first_before[other], first_before[other + 1]):
            low = max(low, assigned[scenario, before[back]])
        reach[scenario, other, UPSTREAM] = low
    for arc in range(first_before[task], first_before[task + 1]):
        other, high = before[arc], assigned[scenario, task]
        for back in range(first_after[other], first_after[other + 1]):
            high = min(high, assigned[scenario, after[back]])
        reach[scenario, other, DOWNSTREAM] = high


@kernel
def list_movable(
    assigned: Ints, reach: Ints, stretch: tuple[int, int], movable: Ints, first: Ints
) -> None:
    """List the tasks that can go upstream or downstream, each as 2 x task + way.

    Those of one station and way begin at `first[scenario, 2 x station + way]`, and the last column
    of `first` counts them all. The lists go out of date within a round, so each move is checked.
    """
    for scenario in range(len(assigned)):
        first[scenario] = 0
        for filling in range(2):  # a counting sort
            for entry in range(movable.shape[1]):
                task, way = entry >> 1, entry & 1
                station = assigned[scenario, task]
                inside = stretch[0] < station + way <= stretch[1]
                if inside and reach[scenario, task, way] != station:
                    first[scenario, 2 * station + way] += -1 if filling else 1
                    if filling:
                        movable[scenario, first[scenario, 2 * station + way]] = entry
            for bucket in range(1, 0 if filling else first.shape[1]):
                first[scenario, bucket] += first[scenario, bucket - 1]
