"""Our strongest heuristic for line balancing: beam search on CT1, then annealing on f2."""

import itertools
import math
from collections.abc import Callable
from functools import partial
from typing import cast

import numpy as np

from optgap.bounds.albp.chains import bound_second_level
from optgap.bounds.albp.closures import bound_by_closures
from optgap.bounds.albp.cycles import bound_maintenance_cycles, bound_regular_cycle
from optgap.core.arrays import Ints
from optgap.heuristics.albp.decoder import AlbpDecoder, plan_of
from optgap.heuristics.albp.shifts import ShiftRules, anneal
from optgap.heuristics.albp.stretches import anneal_stretches
from optgap.heuristics.annealing import cooling, typical
from optgap.heuristics.search import Search
from optgap.problems.albp import AlbpInstance, AlbpPlan
from optgap.problems.albp.graph import both_ways
from optgap.problems.albp.line import Line, line_of

LONG_LINE = 63
"""From this many tasks on, f2 is not proven, and annealing on the whole line finds little."""
_FIRST_LEVEL_SHARE = 0.8
"""Of the budget, the most that goes to CT1 if there is an f2 to improve."""
_TINY_LINE, _TINY_WORK = 12, 1_000
"""Up to so many tasks and units of work, the exact search needs no good plan to start from. That
saves compiling the annealing."""
_VERY_SHORT_LINE = 30
"""Below this many tasks, the exact search ends sooner than annealing by stretches would."""
_BRIEF_STARTS = 30
"""Fruitless new starts on a long line, after which a warm start ends."""
_STALL = 3
"""Fruitless stretches for each station, after which a search starts anew."""


def best(instance: AlbpInstance, search: Search, brief: bool = False) -> None:
    """Search until the budget ends or the plan is proven. A `brief` run, for a warm start, ends
    once annealing stops gaining.
    """
    line, decoder = line_of(instance), AlbpDecoder(instance)

    def along(regular: Ints) -> Ints:
        """A plan whose maintenance scenarios keep the task order of a regular assignment."""
        keys = np.tile(1 - regular / instance.stations, len(instance.closed))
        rows = decoder.rows(keys)
        rows[0] = regular
        return rows

    first = decoder.rows(np.tile(line.tails / max(line.total, 1), len(instance.closed)))[0]
    with search.phase(_FIRST_LEVEL_SHARE if instance.maintenance else 1.0):
        regular = bound_regular_cycle(
            line, search, first, lambda assignment: _offer(line, search, along(assignment))
        )

    def fresh(width: int = 9) -> Ints:
        """Another plan with the best CT1, from a beam of this width."""
        return along(regular.another(width))

    if instance.maintenance and not search.done:
        rows = along(regular.assignment)
        without_closed_station = rows[1] - (rows[1] > instance.maintenance[0])
        bound_maintenance_cycles(line, search, without_closed_station)
        (_long_line if instance.tasks >= LONG_LINE else _short_line)(line, search, fresh, brief)


def _short_line(line: Line, search: Search, fresh: Callable[..., Ints], brief: bool) -> None:
    """Anneal briefly, try to prove f2, and if that fails go on annealing."""
    with search.phase(0.97):
        annealed = len(line.times) > _TINY_LINE or line.total > _TINY_WORK
        if annealed:
            _anneal(line, search, fresh, patience=3)
        if len(line.times) >= _VERY_SHORT_LINE and not search.done:
            _stretches(line, search, _incumbent(line, search)[0], _STALL)
        search.flush()
        if len(search.ledger.settled) == 1 and not search.done:
            bound_second_level(line, search, partial(_offer, line, search), good_plan=annealed)
    if brief and not search.done:
        bound_by_closures(line, search)
    while not search.done:  # each annealer finds optima that the other misses
        _restart_stretches(line, search, fresh, patience=3)
        _anneal(line, search, fresh, patience=6)
        if brief:
            break


def _long_line(line: Line, search: Search, fresh: Callable[..., Ints], brief: bool) -> None:
    """Anneal the whole line briefly, and then by stretches. Only a warm start bounds f2."""
    with search.phase(0.1):
        _anneal(line, search, fresh, patience=3)
    if brief:
        with search.phase(0.3):
            bound_by_closures(line, search)
    _restart_stretches(line, search, fresh, _BRIEF_STARTS if brief else math.inf)


def _restart_stretches(
    line: Line, search: Search, fresh: Callable[..., Ints], patience: float
) -> None:
    """Anneal by stretches, from a fresh plan whenever the search stalls.

    The regular assignment soon stops changing, and limits what the scenarios can reach. The end of
    the budget goes to the best plan. `patience` counts starts without a better one.
    """
    if search.done:
        return
    rows, fruitless = _incumbent(line, search)[0], 0
    with search.phase(0.8):
        while not search.done and fruitless < patience:
            before = search.best
            _stretches(line, search, rows, _STALL)
            rows, fruitless = fresh(81), fruitless + 1 if search.best == before else 0
    if fruitless < patience:
        _stretches(line, search, _incumbent(line, search)[0], math.inf)


def _stretches(line: Line, search: Search, rows: Ints, stall: float) -> None:
    rules, offer = _incumbent(line, search)[1], partial(_offer, line, search)
    anneal_stretches(line, rules, rows, search, offer, stall * line.instance.stations)


def _incumbent(line: Line, search: Search) -> tuple[Ints, ShiftRules]:
    """The best plan as `[scenario, task]` stations, and the rules that keep its CT1."""
    search.flush()
    instance, rows = line.instance, np.array(cast(AlbpPlan, search.ledger.plan).stations)
    price = line.cycle_weight / line.move_weight
    price *= 1 + 1e-7 * (instance.weights == "unit")  # ties go to smaller cycle times
    closed = np.array([-1, *instance.maintenance])
    return rows, ShiftRules(*both_ways(line), closed, line.cycle(rows[0]), price)


def _anneal(line: Line, search: Search, fresh: Callable[..., Ints], patience: float) -> None:
    """Anneal the whole line, in cycles that start in turn from the best plan and from a fresh one.

    A line with little idle time has regular assignments that no shift or swap connects, so on a
    small one many short cycles beat a few long ones.
    """
    search.flush()
    if search.done:
        return
    instance, (start, rules) = line.instance, _incumbent(line, search)
    price = line.cycle_weight / line.move_weight
    typical_time = max(typical(line.times), 1.0)
    hot = max(1.0, price * typical_time)
    best_rows, best_cost = start.copy(), math.inf
    cycles = itertools.count()
    length, growth = 30 * start.size * instance.stations, 1 + min(0.5, instance.tasks / 600)
    # A move looks at a task's arcs and the loads in each scenario, and a gain copies the plan.
    each = instance.stations + 8 * len(line.arcs) // instance.tasks + instance.tasks // 10
    work = max(60, len(start) * each // 4)
    for stage in cooling(search, length, work, patience, instance.tasks, growth):
        if stage.restart:
            cycle = next(cycles)
            current = fresh() if cycle % 2 else best_rows.copy()
            strictness = hot / typical_time
        prices = np.full(len(start), price * stage.between(2 / instance.stations, 1.0))
        # A tight line that passes its cycle time may never get back, so some cycles forbid it.
        prices[0] = strictness if cycle % 3 else 1e9
        before = best_cost
        best_cost, within_cycle = anneal(
            rules,
            current,
            instance.stations,
            stage.moves,
            stage.between(hot, 0.15 * min(1.0, price * typical_time)),
            prices,
            best_rows,
            best_cost,
            search.rng,
        )
        # The regular scenario may pass its cycle time on the way, at a price that adapts.
        strictness = min(strictness * (0.7 if within_cycle else 1.5), 1e9)
        if best_cost < before:
            _offer(line, search, best_rows)


def _offer(line: Line, search: Search, rows: Ints) -> None:
    cycles = [line.cycle(row) for row in rows]
    value = line.rank(cycles[0], sum(cycles[1:]), int(np.abs(rows - rows[0]).sum()))
    if search.improves(value):
        search.offer(plan_of(rows), value)
