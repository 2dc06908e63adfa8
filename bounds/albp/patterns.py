"""Refutes a cycle time by the linear programme of bin packing (Gilmore and Gomory 1961).

Give the tasks any weights. If no station can hold more than a weight W, and all tasks together
weigh more than `stations` x W, they do not fit. The programme's dual prices are the best such
weights. They are rounded to whole numbers and an exact knapsack finds W, so nothing rests on the
solver. A pattern says how many tasks of each size one station holds.
"""

import numpy as np
from scipy.sparse import csc_array

from optgap.bounds.prices import LinearProgramme
from optgap.core.arrays import Floats, Ints
from optgap.core.search import Search

_FINEST = 2_000
"""A longer cycle time is counted in coarser units. Tasks that fit still do when rounded down."""
_MOST_ROUNDS = 150
"""Of column generation, each of which adds one pattern."""
_WEIGHT_OF_STATION = 2**24
"""The whole number that stands for a price of 1."""


def cannot_be_packed(times: Ints, cycle: int, stations: int, search: Search) -> bool:
    """Whether it is proven that the tasks need more stations. None may be longer than `cycle`."""
    unit = cycle // _FINEST + 1
    sizes, counts = np.unique(times[times >= unit] // unit, return_counts=True)
    room = cycle // unit
    patterns = _first_fit(sizes, counts, room)
    if len(patterns) <= stations:
        return False
    programme = LinearProgramme(counts.astype(float), np.full(len(sizes), np.inf))
    for _ in range(_MOST_ROUNDS):
        programme.add_columns(np.ones(len(patterns)), csc_array(patterns.T))
        search.spend(len(times))
        solution = None if search.done else programme.solve(search.seconds_left)
        if solution is None or solution.objective <= stations:
            break
        weights = (solution.prices.clip(0, 1) * _WEIGHT_OF_STATION).astype(np.int64)
        pattern = _heaviest(sizes, counts, weights, room)
        if weights @ counts > stations * (weights @ pattern):
            return True
        if weights @ pattern <= _WEIGHT_OF_STATION:
            break
        patterns = pattern[None].astype(float)
    return False


def _first_fit(sizes: Ints, counts: Ints, room: int) -> Floats:
    """`[station, size]`: the counts when each station in turn takes the longest tasks that fit."""
    left, patterns = counts.copy(), []
    while left.any():
        pattern, free = np.zeros_like(counts), room
        while len(fitting := np.flatnonzero((sizes <= free) & (left > pattern))):
            kind = fitting[-1]
            pattern[kind] = min(left[kind], free // sizes[kind])
            free -= pattern[kind] * sizes[kind]
        left -= pattern
        patterns.append(pattern)
    return np.array(patterns, float)


def _heaviest(sizes: Ints, counts: Ints, weights: Ints, room: int) -> Ints:
    """The pattern of the greatest weight that fits, by dynamic programming over the room."""
    kinds = np.repeat(np.arange(len(sizes)), np.minimum(counts, room // sizes) * (weights > 0))
    best, taken = np.zeros(room + 1, np.int64), np.zeros((len(kinds), room + 1), bool)
    for row, (size, weight) in enumerate(zip(sizes[kinds], weights[kinds], strict=True)):
        heavier = best[:-size] + weight
        taken[row, size:] = heavier > best[size:]
        best[size:] = np.maximum(best[size:], heavier)
    pattern = np.zeros_like(counts)
    for row in reversed(range(len(kinds))):
        if taken[row, room]:
            pattern[kinds[row]] += 1
            room -= sizes[kinds[row]]
    return pattern
