"""Random keys: the one interface between a problem and the generic metaheuristics."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import TypeVar

import numpy as np

from optgap.core.arrays import Floats
from optgap.core.instances import Plan
from optgap.core.values import Levels

AnyInstance = TypeVar("AnyInstance")
"""The type of one problem's instances, from which its decoders are built."""


class Decoder(ABC):
    """Turns a vector of keys in [0, 1] into a plan. It is built from one instance."""

    segments: tuple[int, ...]
    """The lengths of the parts of the vector. Crossovers work part by part."""

    @property
    def dimension(self) -> int:
        return sum(self.segments)

    @abstractmethod
    def fitness(self, population: Floats) -> Floats:
        """A finite cost for each row: lower is better, and any plan beats a row without one."""

    @abstractmethod
    def decode(self, keys: Floats) -> tuple[Plan, Levels] | None:
        """The plan and the value that the kernel gives it, or None if the keys yield no plan."""

    def distinct_keys(self) -> Iterator[Floats] | None:
        """Vectors that between them yield a best plan of this decoder; None if none are known."""
        return None


def every_order(segments: tuple[int, ...]) -> Iterator[Floats] | None:
    """Distinct keys for a decoder that only sorts each segment; None if there are too many."""
    if max(segments) > 8:
        return None
    orders = (itertools.permutations(np.linspace(0, 1, length)) for length in segments)
    return map(np.concatenate, itertools.product(*orders))
