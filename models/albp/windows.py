"""The cycle times and stations that remain possible, given what is known."""

from dataclasses import dataclass, replace

import numpy as np

from optgap.core.arrays import Flags, Ints
from optgap.models.formulation import EmptyModelError, Known
from optgap.problems.albp.facts import REDUCED_CYCLE
from optgap.problems.albp.line import Line


@dataclass(frozen=True)
class Scenario:
    """What remains possible in one scenario. Times are in the line's whole units.

    `stations` are the open ones, and a position is an index into that list. Each task's window runs
    from its `earliest` to its `latest` position.
    """

    stations: list[int]
    shortest_cycle: int
    longest_cycle: int
    earliest: list[int]
    latest: list[int]
    needed_cycle: Ints
    """`needed_cycle[task, position]`: the least cycle time that lets the task sit there."""


def scenarios_of(line: Line, known: Known) -> list[Scenario]:
    """The scenarios of the current level, the regular one first."""
    instance = line.instance
    regular = instance.open_stations(0)
    if known.level == 0:
        shortest = _even_load(line, instance.stations)
        if known.lower is not None:
            shortest = max(shortest, line.in_units(known.lower))
        longest = line.total if known.upper is None else line.in_units(known.upper) - 1
        return [_scenario(line, regular, shortest, longest)]

    settled = line.in_units(known.settled[0])
    scenarios = [_scenario(line, regular, settled, settled)]
    if count := len(instance.maintenance):
        shortest = max(_even_load(line, instance.stations - 1), REDUCED_CYCLE.of(known.facts))
        longest = line.total
        if (steps := budget_of(line, known)) is not None:
            # One scenario can spend only what the others, at their best, leave of the known f2.
            spare = (steps - line.move_weight * count) // line.cycle_weight
            longest = min(longest, spare - (count - 1) * shortest)
        for scenario in range(1, count + 1):
            scenarios.append(_scenario(line, instance.open_stations(scenario), shortest, longest))
    return scenarios


def _even_load(line: Line, stations: int) -> int:
    """A lower bound on the cycle time: the mean load, or the longest task."""
    return max(-(-line.total // stations), int(line.times.max()))


def budget_of(line: Line, known: Known) -> int | None:
    """The best known value of f2 as a multiple of `line.step`, if there is one."""
    value = known.settled[1] if known.level > 1 else known.upper
    return None if value is None else line.in_steps(value)


def narrowed(scenario: Scenario, members: Flags, needed: Ints) -> Scenario:
    """The scenario with narrower windows, from the closed sets that `members` lists.

    `needed[position, set]` is the least cycle time at which the set can be all that is done by that
    position. A task at a position is in the set that ends there, and not in the one before.
    """
    never, tasks = scenario.longest_cycle + 1, members.shape[1]
    by_task = np.broadcast_to(needed[:, :, None], (*needed.shape, tasks))
    inside = by_task.min(axis=1, where=members, initial=never)
    outside = by_task.min(axis=1, where=~members, initial=never)
    free = np.full((1, tasks), scenario.shortest_cycle)
    least = np.maximum(np.vstack((inside, free)), np.vstack((free, outside))).T
    return _with_windows(replace(scenario, needed_cycle=np.maximum(least, scenario.needed_cycle)))


def _scenario(line: Line, stations: list[int], shortest: int, longest: int) -> Scenario:
    """A task and its predecessors must fit up to its station, and its successors from there on."""
    up_to = np.arange(1, len(stations) + 1)
    needed = np.maximum(-(-line.heads[:, None] // up_to), -(-line.tails[:, None] // up_to[::-1]))
    return _with_windows(Scenario(stations, shortest, longest, [], [], needed))


def _with_windows(scenario: Scenario) -> Scenario:
    """The scenario with each task's window set to where its needed cycle time is allowed."""
    needed = np.maximum(scenario.needed_cycle, scenario.shortest_cycle)
    possible = needed <= scenario.longest_cycle
    if not possible.any(axis=1).all():
        raise EmptyModelError("some task fits no station")
    earliest = possible.argmax(axis=1)
    latest = len(scenario.stations) - 1 - possible[:, ::-1].argmax(axis=1)
    return replace(
        scenario, earliest=earliest.tolist(), latest=latest.tolist(), needed_cycle=needed
    )
