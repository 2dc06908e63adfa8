"""The fewest tasks that each maintenance scenario must move, border by border.

A border lies after each station but the last. The tasks before it are a closed set: one that holds
all its tasks' predecessors. A task crosses the border if it is in the regular set or in the
scenario's, but not in both. A short cycle time leaves the scenario few sets to choose from, so each
pair of a regular set and a cycle time has a least number of such moves.

Cycle times are grouped into intervals, called grades, which are narrowest near the least one.
"""

from dataclasses import dataclass, replace

import numpy as np

from optgap.core.arrays import Flags, Ints
from optgap.models.albp.closed_sets import closed_sets
from optgap.models.albp.windows import Scenario, narrowed
from optgap.models.formulation import EmptyModelError
from optgap.problems.albp.line import Line

_MOST_REGULAR_SETS = 3_000
"""The limit on regular sets over all borders together, since each needs a binary variable."""
_MOST_ENTRIES = 50_000_000
"""The limit on scenarios x stations x sets x tasks. More would take seconds to tabulate."""
_GROWTH = 6
"""A grade is this many times narrower than its distance from the least cycle time."""


@dataclass(frozen=True)
class Distances:
    """The tables of least moves, from which `borders.py` makes its cuts."""

    regular: list[Flags]
    """By border, `[set, task]`: the sets that regular operation can have there."""
    lows: Ints
    tops: Ints
    """By grade, its shortest and its longest cycle time."""
    moves: dict[tuple[int, int], Ints]
    """By scenario and border, `[regular set, grade]`: the least moves across that border."""
    scenarios: list[Scenario]
    """The scenarios, with their cycle times and their tasks' stations narrowed by these tables."""


def distances_of(line: Line, scenarios: list[Scenario], budget: float) -> Distances | None:
    """Tabulate the least moves, or return None if there are too many sets.

    Plans whose second objective f2 exceeds `budget`, counted in `line.step`, may be left out.
    """
    first, *others = scenarios
    if not others or not (sets := closed_sets(line)):
        return None
    stations, members = line.instance.stations, sets.members
    if len(others) * stations * members.size > _MOST_ENTRIES:
        return None
    # `[border, set]`: whether regular operation can have the set there.
    is_regular = sets.fit(np.array([first.longest_cycle]), stations)[:, :, 0]
    if is_regular.sum() > _MOST_REGULAR_SETS:
        return None
    shortest = sets.least_cycle(stations - 1, others[0].shortest_cycle)
    if not is_regular.any(axis=1).all() or shortest > others[0].longest_cycle:
        raise EmptyModelError("the tasks do not fit the stations")
    lows, tops = _grades(line, shortest, others[0].longest_cycle)

    # `[position, set]`: the first grade that lets a scenario have the set there. Before its first
    # station it has the empty set, and after its last the full one.
    ends = np.zeros((2, len(members), len(tops)), dtype=bool)
    ends[0, 0] = ends[1, -1] = True
    fits = np.concatenate((ends[:1], sets.fit(tops, stations - 1), ends[1:]))
    first_grade = len(tops) - fits.sum(axis=2)

    regular = [members[there] for there in is_regular]
    moves, nearest = {}, {}
    for border, own in enumerate(regular):
        distance = _differences(own, members)
        for s, closed in enumerate(line.instance.maintenance, 1):
            grade = first_grade[_open_before(border, closed)]
            moves[s, border] = _least_by_grade(distance, grade, len(tops))
            nearest[s, border] = distance.min(axis=0)

    # `[scenario, grade]`: `least` is the scenario's least cost in that grade. `spare` is what then
    # remains of the budget if all other scenarios cost their least.
    borders = range(stations - 1)
    least_moves = [sum(moves[s, b].min(axis=0) for b in borders) for s in range(1, len(scenarios))]
    least = float(line.cycle_weight) * lows + float(line.move_weight) * np.array(least_moves)
    budget *= 1 + 1e-12  # against rounding, where f2 has very many steps
    spare = budget - least.min(axis=1).sum() - (least - least.min(axis=1, keepdims=True))
    if spare.max() < 0:
        raise EmptyModelError("no plan is that cheap")

    # Keep for each scenario only the sets and grades whose extra moves the budget can pay for.
    never = line.total + 1  # longer than any cycle time
    windows = [narrowed(first, members, np.where(is_regular, first.longest_cycle, never))]
    for s, (scenario, closed) in enumerate(zip(others, line.instance.maintenance, strict=True), 1):
        usable = fits & (spare[s - 1] >= 0)
        for border in borders:
            extra = nearest[s, border][:, None] - moves[s, border].min(axis=0)
            usable[_open_before(border, closed)] &= float(line.move_weight) * extra <= spare[s - 1]
        needed = np.where(usable.any(axis=2), lows[usable.argmax(axis=2)], never)[1:-1]
        affordable = np.flatnonzero(spare[s - 1] >= 0)
        cycles = int(lows[affordable[0]]), int(tops[affordable[-1]])
        scenario = replace(scenario, shortest_cycle=cycles[0], longest_cycle=cycles[1])
        windows.append(narrowed(scenario, members, needed))
    return Distances(regular, lows, tops, moves, windows)


def _open_before(border: int, closed: int) -> int:
    """How many open stations lie before a border, which is a scenario's position there."""
    return border + (border < closed)


def _grades(line: Line, shortest: int, longest: int) -> tuple[Ints, Ints]:
    """The lowest and the highest cycle time of each grade.

    Within the narrowest grades, the cycle time changes f2 by about a quarter of what one move does.
    """
    narrowest = max(1, line.move_weight // (4 * line.cycle_weight))
    tops = [shortest]
    while tops[-1] < longest:
        tops.append(min(longest, tops[-1] + max(narrowest, (tops[-1] - shortest) // _GROWTH)))
    return np.array([shortest, *(top + 1 for top in tops[:-1])]), np.array(tops)


def _differences(first: Flags, second: Flags) -> Ints:
    """`[first set, second set]`: the tasks in just one of the two."""
    shared = first.astype(np.float32) @ second.T.astype(np.float32)
    return first.sum(axis=1)[:, None] + second.sum(axis=1) - 2 * shared.astype(np.int64)


def _least_by_grade(distance: Ints, first_grade: Ints, grades: int) -> Ints:
    """`[regular set, grade]`: the distance to the nearest set that the grade allows."""
    order = np.argsort(first_grade)
    last_allowed = np.searchsorted(first_grade[order], range(grades), side="right") - 1
    return np.minimum.accumulate(distance[:, order], axis=1)[:, last_allowed]
