"""Improves f2 on a long line by annealing one stretch of stations at a time.

On a whole long line, some station nearly always ends above the regular cycle time. A short stretch
often finds its way back, and is left as it was if it does not.
"""

import math
from collections.abc import Callable

import numpy as np

from optgap.core.arrays import Ints
from optgap.heuristics.albp.border_moves import MoveCosts
from optgap.heuristics.albp.borders import MOVES_IN_ROUND, anneal_stretch
from optgap.heuristics.albp.shifts import ShiftRules
from optgap.heuristics.search import Search
from optgap.problems.albp.line import Line

_STAGES, _HOT_STAGES = 10, 3
"""Plans of the hot stages do not count, or the best one would mostly be the start."""
_MOST_ROUNDS = 200
"""In one call of the kernel: about 20 milliseconds."""
_WHOLE_LINE_SHARE = 0.08
"""So often the scenarios are annealed on the whole line, with no fault allowed in regular
operation. That lets their cycle times change.
"""
_TOLERANCE = 0.5
"""A plan that is dearer by this many moves is still taken, to keep the search going."""
_FORBIDDEN = 1e9
_COLDEST = 0.15
"""The last temperature, in moves of one task by one station."""


def anneal_stretches(
    line: Line,
    rules: ShiftRules,
    rows: Ints,
    search: Search,
    offer: Callable[[Ints], None],
    patience: float,
) -> None:
    """Anneal random stretches of `rows`, which is `[scenario, task]` stations, and offer the gains.

    It ends with the budget, or after `patience` stretches that together gain next to nothing.
    """
    rng, stations, fruitless = search.rng, line.instance.stations, 0
    cost = rules.cycle_price * sum(map(line.cycle, rows[1:])) + np.abs(rows - rows[0]).sum()
    milestone = cost
    while fruitless < patience and not search.done:
        whole = rng.random() < _WHOLE_LINE_SHARE
        # Stretches have 2 to 9 stations, mostly few.
        width = stations if whole else min(stations, 2 + int(8 * rng.random() ** 2))
        start = np.clip(rng.integers(stations) - width // 2, 0, stations - width)
        moves = rng.uniform(500, 2000) * rows.size * width / stations
        stretch = int(start), int(start) + width - 1
        found, found_cost = _cool(line, rules, rows, stretch, whole, moves, search)
        if found_cost <= cost + _TOLERANCE:
            rows, cost = found, found_cost
            offer(rows)
        fruitless += 1
        if cost < milestone - _TOLERANCE:
            milestone, fruitless = cost, 0


def _cool(
    line: Line,
    rules: ShiftRules,
    rows: Ints,
    stretch: tuple[int, int],
    strict: bool,
    moves: float,
    search: Search,
) -> tuple[Ints, float]:
    """Anneal one stretch from hot to cold. Returns the best plan and its cost, infinite if none.

    If `strict`, regular operation may never pass its cycle time. The settings are drawn anew each
    time, since lines differ in which ones succeed.
    """
    rng, price = search.rng, rules.cycle_price
    hot, first_overload = rng.uniform(0.35, 0.7 if strict else 0.5), rng.uniform(0.1, 0.3)
    first_fault, last_fault = rng.uniform(0, 1), rng.uniform(1, 3)
    first_excess, hardening = rng.uniform(0.1, 0.3), rng.uniform(0.02, 0.1)
    current, best, best_cost = rows.copy(), rows.copy(), math.inf
    strictness = np.ones((2, line.instance.stations))
    rounds = math.ceil(moves / MOVES_IN_ROUND / _STAGES)
    calls = math.ceil(rounds / _MOST_ROUNDS)
    for call in range(_STAGES * calls):
        if search.done:
            break
        cooled = call / (_STAGES * calls - 1)
        move_costs = MoveCosts(
            temperature=hot * (_COLDEST / hot) ** cooled,
            overload=price * first_overload ** (1 - cooled),
            fault=_FORBIDDEN if strict else first_fault + (last_fault - first_fault) * cooled**2,
            excess=price * first_excess ** (1 - cooled),
            hardening=1 + hardening * cooled,
        )
        # With a cost to beat of minus infinity, nothing is recorded.
        beat = best_cost if call >= _HOT_STAGES * calls else -math.inf
        state = rules, line.precedes, current, stretch, rounds // calls, move_costs, strictness
        found = anneal_stretch(*state, best, beat, rng)
        best_cost = found if math.isfinite(found) else best_cost
        search.spend(rounds // calls * MOVES_IN_ROUND / len(line.times))
    return best, best_cost
