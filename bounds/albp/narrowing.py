"""Drops the cycle times and the closed sets that no plan within a budget for f2 can use.

A longer cycle time needs no more moves. Take an interval of cycle times, and a pair of a scenario's
set and a regular set at one border (`pairs.py`). With that pair, the scenario costs at least the
interval's shortest time plus the moves at its longest. The pair is dropped if that passes the
budget, together with the least that the other scenarios cost with the same regular set. The
intervals are then halved, and the step is repeated on the sets that are left, which are soon few.
"""

from typing import NamedTuple

import numpy as np

from optgap.bounds.albp.pairs import NO_WAY, Lattice, Layers, Moves
from optgap.core.arrays import Ints
from optgap.problems.albp.line import Line

TOO_DEAR = 2**55
"""The cost of what is impossible. It is above every budget, which is at most 2^50."""
_MOST_LISTED = 200_000
"""Up to this many pairs of closed sets at neighbouring borders, we list the station loads that
they give and split an interval of cycle times by those. With more, it is cut in the middle."""


class Interval(NamedTuple):
    """A scenario's cycle times from `shortest` to `layers.cycle`, and the sets left for them."""

    shortest: int
    layers: Layers


def scenario_cost(line: Line, cycles: Ints | int, moves: Ints | Moves) -> Ints:
    """What a scenario with these cycle times and moves adds to f2, in steps of f2."""
    cost = line.cycle_weight * cycles + line.move_weight * moves.astype(np.int64)
    return np.where(moves < NO_WAY, np.minimum(cost, TOO_DEAR), TOO_DEAR)


class Narrowing:
    """What is left: the regular sets, and for each scenario its intervals of cycle times."""

    def __init__(self, lattice: Lattice, regular_cycle: int, shortest: int, budget: int) -> None:
        """Keeps all plans whose f2 is at most `budget` steps. `shortest` is a lower bound on every
        scenario's cycle time.
        """
        self.lattice, self.line, self.budget = lattice, lattice.line, budget
        line, closures = self.line, self.line.instance.maintenance
        self.regular = lattice.layers(regular_cycle, line.instance.stations)
        floor = line.cycle_weight * shortest + line.move_weight
        self.costs = [np.full((len(closures), len(sets)), floor) for sets in self.regular.sets]
        """By border, `[scenario, regular set]`: the least that the scenario costs."""
        longest = min(shortest + (budget - len(closures) * floor) // line.cycle_weight, line.total)
        self.intervals: list[list[Interval]] = [[] for _ in closures]
        if shortest <= longest:
            layers = lattice.layers(longest, line.instance.stations - 1)
            for intervals, closed in zip(self.intervals, closures, strict=True):
                sets = [*layers.sets[: closed + 1], *layers.sets[closed:]]
                intervals.append(Interval(shortest, Layers(sets, longest, closed)))

    @property
    def bound(self) -> int:
        """A lower bound on f2, in steps. It passes the budget if no plan is left."""
        least = (costs.sum(axis=0).min(initial=self.budget + 1) for costs in self.costs)
        return int(max(least)) if all(self.intervals) else self.budget + 1

    @property
    def is_final(self) -> bool:
        """Whether each interval is one cycle time."""
        return all(each.shortest == each.layers.cycle for row in self.intervals for each in row)

    def narrow(self, scenario: int) -> None:
        """Drop the pairs that are too dear for one scenario, and then halve its intervals."""
        spare = [self.budget - costs.sum(axis=0) + costs[scenario] for costs in self.costs]
        least, kept = [np.full(len(row), TOO_DEAR) for row in spare], []
        for shortest, layers in self.intervals[scenario]:
            most = [
                (row - self.line.cycle_weight * shortest) // self.line.move_weight for row in spare
            ]
            through = self._moves_through(
                layers, [m.clip(-1, NO_WAY - 1).astype(np.int16) for m in most]
            )
            useful = []
            for border, moves in enumerate(through):
                fewest = moves.min(axis=0, initial=NO_WAY)
                least[border] = np.minimum(
                    least[border], scenario_cost(self.line, shortest, fewest)
                )
                useful.append((moves < NO_WAY).any(axis=1))
            useful[layers.closed] &= useful[layers.closed + 1]
            useful[layers.closed + 1] = useful[layers.closed]
            if all(map(np.any, useful)):
                sets = [sets[flags] for sets, flags in zip(layers.sets, useful, strict=True)]
                kept += self._halves(Interval(shortest, layers._replace(sets=sets)))
        self.intervals[scenario] = kept
        for border, costs in enumerate(self.costs):
            costs[scenario] = np.maximum(costs[scenario], least[border])
            affordable = costs.sum(axis=0) <= self.budget
            self.costs[border] = costs[:, affordable]
            self.regular.sets[border] = self.regular.sets[border][affordable]

    def _moves_through(self, layers: Layers, most: list[Moves]) -> list[Moves]:
        """By border, `[set, regular set]`: the least alteration of chains through that pair.

        It is at least NO_WAY where that would pass `most`, which is given by border and regular
        set.
        """
        crossing = self.lattice.crossing(layers, self.regular)
        fewest = np.cumsum([0, *(table.min(initial=NO_WAY) for table in crossing)]).clip(max=NO_WAY)
        limits = [limit - int(earlier) for limit, earlier in zip(most, fewest, strict=False)]
        after = self.lattice.least_moves(layers, self.regular, crossing, True, limits)
        later = [table - here for table, here in zip(after, crossing, strict=True)]
        limits = [
            np.where(table < NO_WAY, limit - rest, -1)
            for table, limit, rest in zip(after, most, later, strict=True)
        ]
        before = self.lattice.least_moves(layers, self.regular, crossing, False, limits)
        return [a + b for a, b in zip(before, later, strict=True)]

    def _halves(self, interval: Interval) -> list[Interval]:
        """Split an interval of cycle times. Values that are no station's load can be left out."""
        shortest, layers = interval
        longest, stations = layers.cycle, range(len(layers.sets) - 1)
        if shortest == longest:
            return [interval]
        if sum(len(layers.sets[k]) * len(layers.sets[k + 1]) for k in stations) > _MOST_LISTED:
            middle = (shortest + longest) // 2
            ranges = [(shortest, middle), (middle + 1, longest)]
        else:
            loads = np.concatenate([self.lattice.loads(layers, k).ravel() for k in stations])
            cycles = np.unique(loads[(shortest <= loads) & (loads <= longest)])
            ranges = [(int(c[0]), int(c[-1])) for c in np.array_split(cycles, 2) if len(c)]
        return [Interval(low, layers._replace(cycle=high)) for low, high in ranges]
