"""The precedence graph as flat arrays, for the compiled kernels."""

from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Ints
from optgap.problems.albp.line import Line


class AlbpGraph(NamedTuple):
    """The successors of a task are `successors[first_arc[task] : first_arc[task + 1]]`."""

    times: Ints
    first_arc: Ints
    successors: Ints
    predecessor_count: Ints


@lru_cache(maxsize=4)
def both_ways(line: Line) -> tuple[AlbpGraph, AlbpGraph]:
    """The precedence graph, and the same with every arc reversed."""
    return _graph(line.times, line.successors), _graph(line.times, line.predecessors)


def _graph(times: Ints, neighbours: list[list[int]]) -> AlbpGraph:
    first_arc = np.cumsum([0, *map(len, neighbours)])
    after = np.fromiter(chain.from_iterable(neighbours), np.int64)
    return AlbpGraph(times, first_arc, after, np.bincount(after, minlength=len(times)))
