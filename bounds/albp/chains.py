"""The optimum of f2 for precedence graphs with few closed sets of tasks, by branch and bound.

An assignment is a chain of closed sets (`pairs.py`). The search is depth first, and adds one set at
a time to the chain of regular operation. For each scenario it keeps the cheapest way to each of
that scenario's own sets, at each cycle time that `narrowing.py` leaves. `pairs.py` gives the least
alteration still to come, and the sum over the scenarios is the bound. It relaxes only that all
scenarios must share the rest of the regular chain.
"""

import itertools
from collections.abc import Callable
from contextlib import suppress
from functools import reduce
from typing import NamedTuple

import numpy as np

from optgap.bounds.albp.narrowing import Interval, Narrowing, scenario_cost
from optgap.bounds.albp.pairs import Lattice, Layers, Moves
from optgap.bounds.giving_up import TooLargeError, check_time
from optgap.core.arrays import Ints
from optgap.core.errors import OutOfTimeError
from optgap.core.search import Search
from optgap.problems.albp.facts import REDUCED_CYCLE
from optgap.problems.albp.line import Line

_MOST_ENTRIES = 4e8
"""The most entries in the tables of all scenarios together. Each entry takes two bytes."""
_FIRST_REACH = 4
"""Without a good plan, the first budget for f2 lies this many moves above the lower bound."""


class _Scenario(NamedTuple):
    """One scenario's tables. Lists run over the borders, both ends of the line included."""

    sets: list[Ints]
    loads: list[Ints]
    """`[set, next set]`: the load of the station between them."""
    cycles: Ints
    """The cycle times that it may still have."""
    to_go: list[Moves]
    """`[cycle, set, regular set]`: the least alteration from this border on."""


class _Front(NamedTuple):
    """The chains of one scenario that may still be part of a better plan."""

    cycle: Ints
    """By chain, a position in `_Scenario.cycles`."""
    moves: Ints
    """By chain, its alteration so far."""
    chain: Ints
    """`[chain, border]`: a position in that border's `_Scenario.sets`."""


def bound_second_level(
    line: Line, search: Search, offer: Callable[[Ints], None], good_plan: bool = True
) -> None:
    """Find and prove the least f2, unless the line is too large. CT1 must be proven already.

    `offer` takes each better plan, as `[scenario, task]` stations. A poor plan rules out little, so
    without a `good_plan`, growing budgets for f2 are tried.
    """
    ledger = search.ledger
    if search.best[1] / line.step > 2**50:  # steps must stay exact in doubles
        return
    with suppress(TooLargeError, OutOfTimeError):
        lattice, reach = Lattice(line, search), line.move_weight * _FIRST_REACH
        while (lower := line.in_steps(ledger.bound[1])) < line.in_steps(search.best[1]):
            better = line.in_steps(search.best[1]) - 1
            _search_up_to(better if good_plan else min(better, lower + reach), lattice, offer)
            reach += reach // 2


def _search_up_to(budget: int, lattice: Lattice, offer: Callable[[Ints], None]) -> None:
    """Find the best plan whose f2 is at most so many steps, or show that there is none."""
    line, search, ledger = lattice.line, lattice.search, lattice.search.ledger
    regular_cycle, shortest = line.in_units(search.best[0]), REDUCED_CYCLE.of(ledger.facts)
    narrowing = Narrowing(lattice, regular_cycle, shortest, budget)
    last_round = False
    while narrowing.bound <= budget and not last_round:
        last_round = narrowing.is_final
        for scenario in range(len(narrowing.intervals)):
            narrowing.narrow(scenario)
            ledger.raise_bound(float(narrowing.bound * line.step), level=1)
    if narrowing.bound <= budget:
        _ChainSearch(narrowing, offer).run()
    search.flush()
    ledger.raise_bound(min(search.best[1], float((budget + 1) * line.step)), level=1)


class _ChainSearch:
    """The branch and bound, on what a final `Narrowing` has left."""

    def __init__(self, narrowing: Narrowing, offer: Callable[[Ints], None]) -> None:
        self.lattice, self.line = narrowing.lattice, narrowing.line
        self.search = self.lattice.search
        self.masks, self.regular, self.offer = narrowing.lattice.masks, narrowing.regular, offer
        self.budget = narrowing.budget
        self.stations = range(self.line.instance.stations)
        self.scenarios = [self._scenario(intervals) for intervals in narrowing.intervals]
        self.regular_steps = [
            self.lattice.loads(self.regular, k) <= self.regular.cycle for k in self.stations
        ]
        """By station, `[regular set, next regular set]`: whether one may follow the other."""
        self.seen: set[bytes] = set()
        """The nodes visited. Those with equal regular sets and fronts have equal continuations."""

    @property
    def to_beat(self) -> int:
        return min(self.budget + 1, self.line.in_steps(self.search.best[1]))

    def run(self) -> None:
        starts = [np.arange(len(scenario.cycles)) for scenario in self.scenarios]
        self._descend([0], [_Front(c, 0 * c, 0 * c[:, None]) for c in starts])

    def _scenario(self, intervals: list[Interval]) -> _Scenario:
        """The tables of all cycle times, on the sets that any of them has kept."""
        by_border = zip(*(each.layers.sets for each in intervals), strict=True)
        sets = [reduce(np.union1d, lists) for lists in by_border]
        cycles = [each.shortest for each in intervals]
        layers = [Layers(sets, cycle, intervals[0].layers.closed) for cycle in cycles]
        crossing = self.lattice.crossing(layers[0], self.regular)
        entries = len(cycles) * sum(table.size for table in crossing)
        entries += 4 * sum(len(a) * len(b) for a, b in itertools.pairwise(sets))  # int64 loads
        if entries * len(self.line.instance.maintenance) > _MOST_ENTRIES:
            raise TooLargeError
        tables = [self.lattice.least_moves(each, self.regular, crossing, True) for each in layers]
        loads = [self.lattice.loads(layers[0], station) for station in self.stations]
        to_go = [np.array(border) for border in zip(*tables, strict=True)]
        return _Scenario(sets, loads, np.array(cycles), to_go)

    def _descend(self, chain: list[int], fronts: list[_Front]) -> None:
        """Search all continuations of a regular chain."""
        border = len(chain)
        if border == len(self.regular.sets):
            return self._report(chain, fronts)
        check_time(self.search)
        self.search.spend(50)
        children = np.flatnonzero(self.regular_steps[border - 1][chain[-1]])
        fronts = [_advance(*pair) for pair in zip(self.scenarios, fronts, strict=True)]
        costs = []
        for scenario, front in zip(self.scenarios, fronts, strict=True):
            to_go = scenario.to_go[border][front.cycle[:, None], front.chain[:, -1:], children]
            costs.append(
                scenario_cost(
                    self.line, scenario.cycles[front.cycle, None], front.moves[:, None] + to_go
                )
            )
        least = np.array([cost.min(axis=0) for cost in costs])
        totals = least.sum(axis=0, dtype=float)
        for child in totals.argsort(kind="stable"):
            if (slack := self.to_beat - totals[child]) <= 0:
                break
            regular, narrowed = self.masks[self.regular.sets[border][children[child]]], []
            for scenario, front, cost in zip(self.scenarios, fronts, costs, strict=True):
                # A chain stays if it could give a better plan with the other scenarios' cheapest.
                rows = cost[:, child] < cost[:, child].min() + slack
                own = self.masks[scenario.sets[border][front.chain[rows, -1]]]
                moves = front.moves[rows] + np.bitwise_count(own ^ regular)
                narrowed.append(_Front(front.cycle[rows], moves, front.chain[rows]))
            parts = [(f.cycle, f.moves, f.chain[:, -1], [-1]) for f in narrowed]
            key = np.concatenate([[border, regular], *itertools.chain(*parts)]).tobytes()
            if key not in self.seen:
                self.seen.add(key)
                self._descend([*chain, children[child]], narrowed)

    def _report(self, chain: list[int], fronts: list[_Front]) -> None:
        """Offer the plan of a complete regular chain, with each scenario's cheapest chain."""
        chains = [(self.regular.sets, chain)]
        for scenario, front in zip(self.scenarios, fronts, strict=True):
            row = scenario_cost(self.line, scenario.cycles[front.cycle], front.moves).argmin()
            chains.append((scenario.sets, front.chain[row].tolist()))
        masks = self.masks[[[s[n] for s, n in zip(*pair, strict=True)][1:] for pair in chains]]
        # A task's station is the number of sets in the chain that do not yet hold it.
        self.offer((masks[..., None] >> np.arange(len(self.line.times)) & 1 == 0).sum(axis=1))


def _advance(scenario: _Scenario, front: _Front) -> _Front:
    """Add a station in every possible way, keeping the fewest moves for each cycle time and set."""
    loads = scenario.loads[front.chain.shape[1] - 1]
    order = front.moves.argsort(kind="stable")
    rows, sets = np.nonzero(
        loads[front.chain[order, -1]] <= scenario.cycles[front.cycle[order], None]
    )
    first = np.unique(front.cycle[order[rows]] * loads.shape[1] + sets, return_index=True)[1]
    rows, sets = order[rows[first]], sets[first]
    return _Front(front.cycle[rows], front.moves[rows], np.column_stack((front.chain[rows], sets)))
