"""The least alteration of one scenario, by a dynamic programme over pairs of closed sets.

A set of tasks is closed if it contains their predecessors. An assignment is a chain of closed sets:
the tasks done before each border between stations. A scenario's alteration is the sum, over the
borders, of the tasks that are in just one of its own set and the regular one. The programme is a
shortest path through those pairs of sets, on which both chains keep their cycle times.

Lists here run over the borders, both ends of the line included. A set is named by its position in
`Lattice.masks`.
"""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optgap.bounds.giving_up import TooLargeError, check_time
from optgap.core.arrays import Ints
from optgap.core.jit import kernel
from optgap.core.search import Search
from optgap.problems.albp.line import Line

Moves = NDArray[np.int16]

NO_WAY, NO_LOAD = 10_000, 2**62
"""The moves and the load of what is impossible. Three times NO_WAY still fits int16."""
_MOST_TASKS, _MOST_SETS = 62, 3_000
"""A set is a mask within one int64."""
_MOST_PAIRS, _MOST_WORK = 3e7, 1e11
"""The entries of one scenario's tables, and the elementary steps to fill them."""
_WORK_PER_CALL = 10**9


class Layers(NamedTuple):
    """The sets that an assignment may have at each border."""

    sets: list[Ints]
    cycle: int
    closed: int = -1
    """The closed station, if any. A chain has the same set at both its borders."""


class Lattice:
    """All closed sets, as bit masks with their work. The first is empty, and the last is full."""

    def __init__(self, line: Line, search: Search) -> None:
        if len(line.times) > _MOST_TASKS:
            raise TooLargeError
        self.line, self.search = line, search
        masks, work = np.zeros((2, 1), np.int64)
        for task in line.order:
            needed = sum(1 << before for before in line.predecessors[task])
            grown = masks & needed == needed
            masks = np.append(masks, masks[grown] | 1 << task)
            work = np.append(work, work[grown] + line.times[task])
            if len(masks) > _MOST_SETS:
                raise TooLargeError
        self.masks, self.work = masks, work

    def layers(self, cycle: int, stations: int) -> Layers:
        """The sets that lie on a whole chain within the cycle time."""
        left = self.line.total - self.work
        inner = [
            (self.work <= k * cycle) & (left <= (stations - k) * cycle) for k in range(1, stations)
        ]
        sets = [np.array([0]), *map(np.flatnonzero, inner), np.array([len(self.masks) - 1])]
        for border in range(1, stations):
            sets[border] = self._linked(sets[border], sets[border - 1], cycle, False)
        for border in range(stations - 1, 0, -1):
            sets[border] = self._linked(sets[border], sets[border + 1], cycle, True)
        return Layers(sets, cycle)

    def loads(self, layers: Layers, station: int) -> Ints:
        """`[set, next set]`: the load of the station between them."""
        check_time(self.search)
        before, after = layers.sets[station : station + 2]
        small, large = self.masks[before, None], self.masks[after]
        if station == layers.closed:
            return np.where(small == large, 0, NO_LOAD)
        grows = (small & large == small) & (small != large)
        return np.where(grows, self.work[after] - self.work[before, None], NO_LOAD)

    def crossing(self, own: Layers, regular: Layers) -> list[Moves]:
        """By border, `[set, regular set]`: the tasks that cross it."""
        sizes = np.array([[len(sets) for sets in each.sets] for each in (own, regular)], float)
        pairs = sizes.prod(axis=0)
        if pairs.sum() > _MOST_PAIRS or pairs[1:] @ sizes.sum(axis=0)[:-1] > _MOST_WORK:
            raise TooLargeError
        return [
            np.bitwise_count(self.masks[ours, None] ^ self.masks[theirs]).astype(np.int16)
            for ours, theirs in zip(own.sets, regular.sets, strict=True)
        ]

    def least_moves(
        self,
        own: Layers,
        regular: Layers,
        crossing: list[Moves],
        onward: bool,
        most: list[Moves] | None = None,
    ) -> list[Moves]:
        """By border, `[set, regular set]`: the least alteration from there on, or up to there.

        Chains are left out that pass `most` at some border, which is in the same form.
        """
        borders = range(len(crossing))[::-1] if onward else range(len(crossing))
        tables = {borders[0]: crossing[borders[0]]}
        for known, border in itertools.pairwise(borders):
            limit = np.int16(NO_WAY - 1) if most is None else most[border]
            hopeful = (crossing[border] + tables[known].min(initial=NO_WAY) <= limit).any(axis=1)
            # The two chains step independently: first the scenario's, then the regular one.
            if min(known, border) == own.closed:
                table = tables[known][hopeful]
            else:
                live = tables[known].min(axis=1, initial=NO_WAY) < NO_WAY
                ends = own.sets[border][hopeful], own.sets[known][live]
                table = self._step(*ends, own.cycle, onward, tables[known][live])
            ends = regular.sets[border], regular.sets[known]
            table = self._step(*ends, regular.cycle, onward, np.ascontiguousarray(table.T))
            moves = np.full_like(crossing[border], NO_WAY)
            moves[hopeful] = table.T + crossing[border][hopeful]
            tables[border] = np.where(moves <= limit, moves, np.int16(NO_WAY))
            self.search.spend(table.size / 100)
        return [tables[border] for border in range(len(crossing))]

    def _linked(self, sets: Ints, others: Ints, cycle: int, onward: bool) -> Ints:
        """Those of `sets` that one station links to any of `others`."""
        least = self._step(sets, others, cycle, onward, np.zeros((len(others), 1), np.int16))
        return sets[least[:, 0] == 0]

    def _step(self, sets: Ints, others: Ints, cycle: int, onward: bool, table: Moves) -> Moves:
        """For each of `sets`, the least of the rows of `table` whose set in `others` is one station
        away.

        Going backwards is the same as going onward on the complements of the sets.
        """
        masks, work = (self.masks, self.work) if onward else (~self.masks, -self.work)
        pieces, rows = [], 1 + _WORK_PER_CALL // (1 + table.size + 16 * len(table))
        for first in range(0, max(len(sets), 1), rows):
            check_time(self.search)
            some = sets[first : first + rows]
            limits = work[some] + cycle
            pieces.append(_least_over(masks[some], limits, masks[others], work[others], table))
        return np.concatenate(pieces)


@kernel
def _least_over(masks: Ints, limits: Ints, others: Ints, work: Ints, table: Moves) -> Moves:
    """For each mask, the least of the rows of `table` that belong to its proper supersets among
    `others`, whose work is within its limit.
    """
    least = np.full((len(masks), table.shape[1]), NO_WAY, np.int16)
    for row in range(len(masks)):
        mask, limit, ours = masks[row], limits[row], least[row]
        for other in range(len(table)):
            if others[other] & mask == mask and work[other] <= limit and others[other] != mask:
                theirs = table[other]
                for column in range(len(ours)):
                    ours[column] = theirs[column] if theirs[column] < ours[column] else ours[column]
    return least
