"""How far each scenario must stray from regular operation, border by border.

A border lies after each station but the last. The tasks before it are a closed set, and a scenario
moves across it the tasks that are in just one of its own set and the regular one. A short cycle
time leaves the scenario few sets to choose from, so each pair of a regular set and a cycle time
has a least number of such moves.
"""

from dataclasses import dataclass, replace

import numpy as np

from optgap.core.arrays import Flags, Ints
from optgap.models.albp.closed_sets import closed_sets
from optgap.models.albp.windows import Scenario, narrowed
from optgap.models.formulation import EmptyModelError
from optgap.problems.albp.line import Line

_MOST_REGULAR_SETS = 3_000
"""Over all borders. Each is a binary variable."""
_MOST_ENTRIES = 50_000_000
"""Of scenario x station x set x task. More would take seconds to tabulate."""
_GROWTH = 6
"""A grade is this many times narrower than its distance from the least cycle time."""


@dataclass(frozen=True)
class Distances:
    """Cycle times come in grades, which are narrow near the least one."""

    regular: list[Flags]
    """By border, `[set, task]`: the sets that regular operation can have there."""
    lows: Ints
    tops: Ints
    """By grade, its shortest and its longest cycle time."""
    moves: dict[tuple[int, int], Ints]
    """By scenario and border, `[regular set, grade]`: the least moves across that border."""
    scenarios: list[Scenario]
    """With the windows that the sets leave."""


def distances_of(line: Line, scenarios: list[Scenario], budget: float) -> Distances | None:
    """None if there are too many sets. Plans whose f2 passes `budget` steps may be left out."""
    first, *others = scenarios
    if not others or not (sets := closed_sets(line)):
        return None
    stations, members = line.instance.stations, sets.members
    if len(others) * stations * members.size > _MOST_ENTRIES:
        return None
    live = sets.fit(np.array([first.longest_cycle]), stations)[:, :, 0]
    if live.sum() > _MOST_REGULAR_SETS:
        return None
    shortest = sets.least_cycle(stations - 1, others[0].shortest_cycle)
    if not live.any(axis=1).all() or shortest > others[0].longest_cycle:
        raise EmptyModelError("the tasks do not fit the stations")
    lows, tops = _grades(line, shortest, others[0].longest_cycle)

    # `[position, set]`: the first grade that lets a scenario have the set there. Before its first
    # station it has the empty set, and after its last the full one.
    ends = np.zeros((2, len(members), len(tops)), dtype=bool)
    ends[0, 0] = ends[1, -1] = True
    fits = np.concatenate((ends[:1], sets.fit(tops, stations - 1), ends[1:]))
    first_grade = len(tops) - fits.sum(axis=2)

    regular = [members[there] for there in live]
    moves, nearest = {}, {}
    for border, own in enumerate(regular):
        apart = _differences(own, members)
        for s, closed in enumerate(line.instance.maintenance, 1):
            grade = first_grade[border + (border < closed)]
            moves[s, border] = _least_by_grade(apart, grade, len(tops))
            nearest[s, border] = apart.min(axis=0)

    # `[scenario, grade]`: its least cost, and what is left of the budget with the others' least.
    borders = range(stations - 1)
    least_moves = [sum(moves[s, b].min(axis=0) for b in borders) for s in range(1, len(scenarios))]
    least = float(line.cycle_weight) * lows + float(line.move_weight) * np.array(least_moves)
    budget *= 1 + 1e-12  # against rounding, where f2 has very many steps
    spare = budget - least.min(axis=1).sum() - (least - least.min(axis=1, keepdims=True))
    if spare.max() < 0:
        raise EmptyModelError("no plan is that cheap")

    never = line.total + 1
    windows = [narrowed(first, members, np.where(live, first.longest_cycle, never))]
    for s, (scenario, closed) in enumerate(zip(others, line.instance.maintenance, strict=True), 1):
        usable = fits & (spare[s - 1] >= 0)
        for border in borders:
            extra = nearest[s, border][:, None] - moves[s, border].min(axis=0)
            usable[border + (border < closed)] &= float(line.move_weight) * extra <= spare[s - 1]
        needed = np.where(usable.any(axis=2), lows[usable.argmax(axis=2)], never)[1:-1]
        affordable = np.flatnonzero(spare[s - 1] >= 0)
        cycles = int(lows[affordable[0]]), int(tops[affordable[-1]])
        scenario = replace(scenario, shortest_cycle=cycles[0], longest_cycle=cycles[1])
        windows.append(narrowed(scenario, members, needed))
    return Distances(regular, lows, tops, moves, windows)


def _grades(line: Line, shortest: int, longest: int) -> tuple[Ints, Ints]:
    """The narrowest grades are worth about a quarter of a move."""
    narrowest = max(1, line.move_weight // (4 * line.cycle_weight))
    tops = [shortest]
    while tops[-1] < longest:
        tops.append(min(longest, tops[-1] + max(narrowest, (tops[-1] - shortest) // _GROWTH)))
    return np.array([shortest, *(top + 1 for top in tops[:-1])]), np.array(tops)


def _differences(first: Flags, second: Flags) -> Ints:
    """`[first set, second set]`: the tasks in just one of the two."""
    shared = first.astype(np.float32) @ second.T.astype(np.float32)
    return first.sum(axis=1)[:, None] + second.sum(axis=1) - 2 * shared.astype(np.int64)


def _least_by_grade(apart: Ints, first_grade: Ints, grades: int) -> Ints:
    """`[regular set, grade]`: the distance to the nearest set that the grade allows."""
    order = np.argsort(first_grade)
    last_allowed = np.searchsorted(first_grade[order], range(grades), side="right") - 1
    return np.minimum.accumulate(apart[:, order], axis=1)[:, last_allowed]
